//! The robot of Al-Hudhud, Ayesh, Istance and Turner (2005). Each tick it senses, files what it sensed with what the
//! blackboard says, has its interpreter choose a move, and has its metalevel veto what would touch anything.
//!
//! The interpreter sees only [`Knowledge`]: it has no map, and no view of the world but the sensor's.

mod interpreter;
mod knowledge;
mod metalevel;
mod recovery;
pub(crate) mod sensor;

use glam::Vec2;
use rand_pcg::Pcg32;
use scene::{AtGoal, Scene, Target};
use serde::{Deserialize, Serialize};

use crate::blackboard::Team;
use crate::body::{Body, Status};
use crate::fire;
use crate::grid::Grid;
use crate::ground::{Ground, Solid};
use interpreter::Jam;
use knowledge::Knowledge;
use recovery::Recovery;

/// Radians a second: the paper's 18° in a tick of the default length.
const TURN_RATE: f32 = std::f32::consts::TAU;

/// The state before the tick, which all agents share while they decide.
pub(crate) struct World<'a> {
    pub scene: &'a Scene,
    pub ground: &'a Ground,
    pub grid: &'a Grid,
    pub bodies: &'a [Body],
    pub teams: &'a [Team],
    pub fires: &'a [f32],
    /// The largest radius, and the longest move in one tick, of any agent.
    pub largest: f32,
    pub longest_move: f32,
}

/// What is near one agent. It is kept between agents, so that a tick allocates nothing for each.
#[derive(Default)]
pub(crate) struct Nearby {
    pub bodies: Vec<u32>,
    pub edges: Vec<u32>,
    pub limits: Vec<(Vec2, f32)>,
}

impl World<'_> {
    /// Lists all that agent `id` could sense or touch in this tick.
    pub fn gather(&self, id: usize, nearby: &mut Nearby) {
        let me = &self.bodies[id];
        let reach = me.radius + self.teams[usize::from(me.group)].sensor_range.max(2.0 * self.longest_move + 0.01);
        self.ground.near(me.position, reach, &mut nearby.edges);
        nearby.bodies.clear();
        self.grid.visit(me.position, reach + self.largest, |index| {
            let other = &self.bodies[index as usize];
            if index as usize != id && other.position.distance_squared(me.position) < (reach + other.radius).powi(2) {
                nearby.bodies.push(index);
            }
        });
    }
}

/// What a robot remembers.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Robot {
    /// How many of its team's tasks it has done.
    pub progress: usize,
    recovery: Recovery,
    jam: Jam,
    rng: Pcg32,
}

impl Robot {
    pub fn new(rng: Pcg32) -> Self {
        Self { progress: 0, recovery: Recovery::default(), jam: Jam::default(), rng }
    }

    pub fn take_up(&mut self, task: usize) {
        (self.progress, self.recovery) = (task, Recovery::default());
    }

    pub fn is_recovering(&self) -> bool {
        self.recovery.is_following()
    }

    /// Agent `id` after this tick.
    pub fn decide(&mut self, id: usize, world: &World<'_>, nearby: &mut Nearby) -> Body {
        let (mut me, dt) = (world.bodies[id], world.scene.step as f32);
        let team = &world.teams[usize::from(me.group)];
        let mut step = Vec2::ZERO;
        if !matches!(me.status, Status::Disabled | Status::Gone) {
            me.status = self.review_tasks(&me, team, world, nearby);
        }
        if !team.stopped && !matches!(me.status, Status::Disabled | Status::Gone) {
            world.gather(id, nearby);
            let scan = sensor::scan(&me, team.sensor_range, world, nearby);
            let knowledge = Knowledge::new(&me, &scan, team, team.tasks.get(self.progress).copied(), world);
            let wish = interpreter::choose(&knowledge, self, dt);
            let turn = if wish == Vec2::ZERO { 0.0 } else { wish.to_angle() };
            let made = turn.clamp(-TURN_RATE * dt, TURN_RATE * dt);
            me.facing = me.world(Vec2::from_angle(made)).normalize();
            // It turns on the spot until it faces roughly the right way.
            let pace = wish.length().min(1.0) * libm::cosf(turn - made).max(0.0);
            step = metalevel::permit(&me, me.facing * pace * team.speed * dt, world, nearby);
        }
        me.position += step;
        me.travelled += step.length();
        me.speed += (step.length() / dt - me.speed) * (dt / 0.2).min(1.0);
        me
    }

    fn review_tasks(&mut self, me: &Body, team: &Team, world: &World<'_>, nearby: &mut Nearby) -> Status {
        while let Some(&task) = team.tasks.get(self.progress) {
            let (_, centre, radius) = world.scene.place(task);
            let distance = centre.distance(me.position);
            match task {
                Target::Goal(_) if distance > radius => return Status::Busy,
                Target::Fire(at) if world.fires[at] > 0.0 => {
                    let mut in_sight = || {
                        world.ground.is_clear(
                            [me.position, centre],
                            0.0,
                            Some(Solid::Fire(at as u16)),
                            &mut nearby.edges,
                        )
                    };
                    let reaches = !team.stopped && distance < radius + fire::REACH + me.radius && in_sight();
                    return if reaches { Status::Dousing(at as u16) } else { Status::Busy };
                }
                _ => self.take_up(self.progress + 1),
            }
        }
        match world.scene.groups[usize::from(me.group)].at_goal {
            _ if team.tasks.is_empty() => Status::Busy,
            Some(AtGoal::Leave) => Status::Gone,
            _ => Status::Done,
        }
    }
}
