//! What a simulation shows of itself after a tick. Every behaviour's overlays leave through here, as lines.

use glam::{Vec2, Vec3, Vec3Swizzles};
use scene::{Activity, AgentState, Color, Line, Target};

use crate::Simulation;
use crate::body::Status;
use crate::robot::Nearby;
use crate::robot::sensor::{self, Identity};

const MISS: Color = Color::hex(0xff2a1f);
const HIT: Color = Color::hex(0x22e05a);
const RECOVERING: Color = Color::hex(0xffb000);

#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    pub time: f64,
    /// By id, absent ones included.
    pub agents: Vec<AgentState>,
    pub fires: Vec<f32>,
    pub strokes: Vec<Stroke>,
}

/// The overlay that a stroke belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layer {
    Rays,
    Paths,
    Trails,
}

#[derive(Debug, Clone, Copy)]
pub struct Stroke {
    pub layer: Layer,
    /// The agent whose movement between ticks it shares, at each end that does.
    pub carriers: [Option<u32>; 2],
    pub line: Line,
}

impl Simulation {
    pub fn agent_states(&self) -> impl Iterator<Item = AgentState> {
        self.state.bodies.iter().map(|body| AgentState {
            position: body.position.extend(self.ground.level).xzy(),
            heading: body.heading(),
            group: body.group,
            travelled: body.travelled,
            pace: (body.speed / (0.6 * self.state.teams[usize::from(body.group)].speed).max(0.01) * 255.0) as u8,
            activity: match body.status {
                Status::Busy | Status::Done => Activity::Moving,
                Status::Dousing(fire) => Activity::Dousing(fire),
                Status::Disabled => Activity::Disabled,
                Status::Gone => Activity::Absent,
            },
        })
    }

    /// Whether each agent is at its last goal, or spraying it if that is a fire.
    pub fn arrivals(&self) -> impl Iterator<Item = bool> {
        self.state.bodies.iter().map(|body| {
            match (self.state.teams[usize::from(body.group)].tasks.last(), body.status) {
                (Some(&Target::Fire(last)), Status::Dousing(fire)) => last == usize::from(fire),
                (Some(Target::Goal(_)), Status::Done | Status::Gone) => true,
                _ => false,
            }
        })
    }

    /// The state, with the overlays of the agents in `watched`.
    pub fn snapshot(&self, watched: &[u32]) -> Snapshot {
        let (world, mut nearby, mut strokes) = (self.world(), Nearby::default(), Vec::new());
        for &id in watched {
            let Some(me) = world.bodies.get(id as usize).filter(|body| body.is_at_work()) else { continue };
            let (team, robot) = (&world.teams[usize::from(me.group)], &self.state.robots[id as usize]);
            let mut draw = |layer, ends: [Vec2; 2], height: f32, color, opacity, width| {
                let [from, to]: [Vec3; 2] =
                    ends.map(|end| (me.position + end).extend(self.ground.level + height).xzy());
                strokes.push(Stroke { layer, carriers: [Some(id); 2], line: Line { from, to, color, opacity, width } });
            };

            world.gather(id as usize, &mut nearby);
            for (ray, hit) in sensor::scan(me, team.sensor_range, &world, &nearby).iter().enumerate() {
                let (color, opacity) = if hit.identity == Identity::Nothing { (MISS, 110) } else { (HIT, 220) };
                draw(
                    Layer::Rays,
                    [me.radius, hit.distance].map(|reach| me.world(sensor::direction(ray)) * reach),
                    me.radius,
                    color,
                    opacity,
                    10,
                );
            }
            if let Some(&task) = team.tasks.get(robot.progress).filter(|_| me.status == Status::Busy) {
                // A robot has no map, so its plan is a straight line, or for the moment the wall.
                let (end, color) = match robot.is_recovering() {
                    true => (me.facing * 6.0 * me.radius, RECOVERING),
                    false => (self.scene.place(task).1 - me.position, self.scene.figures[usize::from(me.group)].color),
                };
                draw(Layer::Paths, [Vec2::ZERO, end], 0.03, color, 150, 25);
            }
        }
        Snapshot { time: self.time(), agents: self.agent_states().collect(), fires: self.state.fires.clone(), strokes }
    }
}
