//! All that a robot knows in one tick: its own pose, its sensor's hits and its team's part of the blackboard.
//! Vectors here are forward and right of the robot.

use glam::Vec2;
use scene::{Target, Weights};

use super::sensor::{self, Identity, Scan};
use crate::blackboard::Team;
use crate::body::{Body, Status};
use crate::ground::Solid;
use crate::world::World;

/// A place that the blackboard names.
#[derive(Debug, Clone, Copy)]
pub(super) struct Errand {
    pub offset: Vec2,
    pub radius: f32,
    pub target: Target,
}

/// A point where a ray hit something.
#[derive(Debug, Clone, Copy)]
pub(super) struct Echo {
    pub ray: usize,
    pub point: Vec2,
    /// From the robot's rim.
    pub gap: f32,
    pub identity: Identity,
}

pub(super) struct Knowledge<'a> {
    pub me: &'a Body,
    scan: &'a Scan,
    pub errand: Option<Errand>,
    /// The team's last goal, once this robot has been there.
    pub visited: Option<Errand>,
    pub weights: Weights,
    pub speed: f32,
    pub range: f32,
    /// The gap below which something ahead is avoided.
    pub separation: f32,
    pub may_recover: bool,
    /// How many of its team have tasks left, and how many of all teams have the errand among theirs.
    pub at_work: u32,
    pub crew: u32,
}

impl<'a> Knowledge<'a> {
    pub fn new(me: &'a Body, scan: &'a Scan, team: &Team, task: Option<Target>, world: &World<'_>) -> Self {
        let errand = |target| {
            let (_, centre, radius) = world.scene.place(target);
            Errand { offset: me.local(centre - me.position), radius, target }
        };
        let group = &world.scene.groups[usize::from(me.group)];
        let sent = |team: &&Team| {
            matches!(me.status, Status::Dousing(_)) && task.is_some_and(|task| team.tasks.contains(&task))
        };
        Self {
            me,
            scan,
            errand: task.map(errand),
            visited: team.tasks.last().filter(|_| task.is_none()).copied().map(errand),
            weights: team.weights,
            speed: team.speed,
            range: team.sensor_range,
            separation: team.sensor_range * group.separation,
            may_recover: group.recovery,
            at_work: team.at_work,
            crew: world.teams.iter().filter(sent).map(|team| team.at_work).sum(),
        }
    }

    pub fn echo(&self, ray: usize) -> Option<Echo> {
        let sensor::Hit { distance, identity } = self.scan[ray];
        (identity != Identity::Nothing).then(|| Echo {
            ray,
            point: sensor::direction(ray) * distance,
            gap: distance - self.me.radius,
            identity,
        })
    }

    pub fn echoes(&self) -> impl Iterator<Item = Echo> + Clone {
        (0..sensor::RAYS).filter_map(|ray| self.echo(ray))
    }

    /// Working team-mates with their headings, each once however many rays hit it.
    pub fn mates(&self) -> impl Iterator<Item = (Echo, Vec2)> + Clone {
        self.echoes().filter_map(|echo| match echo.identity {
            Identity::Agent { group, status: Status::Busy, heading, .. } if group == self.me.group => {
                (self.scan[(echo.ray + 1) % sensor::RAYS].identity != echo.identity).then_some((echo, heading))
            }
            _ => None,
        })
    }

    /// What will not move out of the way: walls and disabled robots, but not the fire that it is sent to.
    pub fn walls(&self) -> impl Iterator<Item = Echo> + Clone {
        self.echoes().filter(|echo| match echo.identity {
            Identity::Fixed(Solid::Fire(fire)) => {
                self.errand.is_none_or(|errand| errand.target != Target::Fire(fire.into()))
            }
            Identity::Agent { status, .. } => status == Status::Disabled,
            _ => true,
        })
    }

    /// How far the robot could go in a direction before it met one of `echoes`.
    pub fn free_run(&self, direction: Vec2, echoes: impl Iterator<Item = Echo>) -> f32 {
        let in_path = echoes.filter(|echo| {
            echo.point.dot(direction) > 0.0 && {
                // Further out the rays are wider apart than the robot, and the nearest one speaks for the gap.
                echo.point.perp_dot(direction).abs() < self.me.radius.max(0.16 * echo.point.length())
            }
        });
        in_path.map(|echo| echo.point.dot(direction) - self.me.radius).fold(self.range, f32::min)
    }
}
