//! The robot of Al-Hudhud, Ayesh, Istance and Turner (2005). Each tick it senses, files what it sensed with what the
//! blackboard says, has its interpreter choose a move, and has the bumper, its metalevel, veto what would touch anything.
//!
//! The interpreter sees only [`Knowledge`]: it has no map, and no view of the world but the sensor's.

mod interpreter;
mod knowledge;

mod recovery;
pub(crate) mod sensor;

use glam::Vec2;
use rand_pcg::Pcg32;
use scene::{AtGoal, Target};
use serde::{Deserialize, Serialize};

use crate::blackboard::Team;
use crate::body::{Body, Status};
use crate::bumper;
use crate::fire;
use crate::ground::Solid;
use crate::world::{Nearby, World};
use interpreter::Jam;
use knowledge::Knowledge;
use recovery::Recovery;

/// Radians a second: the paper's 18° in a tick of the default length.
const TURN_RATE: f32 = std::f32::consts::TAU;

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
        (me.intent, me.rank, me.insists) = (Vec2::ZERO, Body::HEEDLESS, true);
        if me.can_move() {
            me.status = self.review_tasks(&me, team, world, nearby);
        }
        if !team.stopped && me.can_move() {
            world.gather(id, team.sensor_range, true, nearby);
            let scan = sensor::scan(&me, team.sensor_range, world, nearby);
            let knowledge = Knowledge::new(&me, &scan, team, team.tasks.get(self.progress).copied(), world);
            let wish = interpreter::choose(&knowledge, self, dt);
            let turn = if wish == Vec2::ZERO { 0.0 } else { wish.to_angle() };
            let made = turn.clamp(-TURN_RATE * dt, TURN_RATE * dt);
            me.facing = me.world(Vec2::from_angle(made)).normalize();
            // It turns on the spot until it faces roughly the right way.
            let pace = wish.length().min(1.0) * libm::cosf(turn - made).max(0.0);
            me.intent = if me.status == Status::Busy { me.facing } else { Vec2::ZERO };
            bumper::feel(&me, pace * team.speed * dt, world, nearby);
            step = bumper::permit(me.facing * pace * team.speed * dt, &nearby.limits);
        }
        me.advance(step, dt);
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
                        world.ground(me.group).is_clear(
                            [me.position, centre],
                            0.0,
                            Some(Solid::Fire(at as u16)),
                            &mut nearby.scratch,
                        )
                    };
                    let reaches = !team.stopped && distance < radius + fire::REACH + me.radius && in_sight();
                    return if reaches { Status::Dousing(at as u16) } else { Status::Busy };
                }
                _ => self.take_up(self.progress + 1),
            }
        }
        match world.teams[usize::from(me.group)].at_goal {
            _ if team.tasks.is_empty() => Status::Busy,
            Some(AtGoal::Leave) => Status::Gone,
            _ => Status::Done,
        }
    }
}
