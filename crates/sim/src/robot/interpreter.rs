//! The interpreter: from knowledge to a wish, which is a direction and, by its length, a share of full speed.

use std::f32::consts::TAU;

use glam::Vec2;
use rand::RngExt;
use rand_pcg::Pcg32;
use scene::Target;
use serde::{Deserialize, Serialize};

use super::Robot;
use super::knowledge::{Errand, Knowledge};
use super::sensor::{self, Identity, RAYS};
use crate::body::Status;
use crate::fire;

const AHEAD: usize = 0;
const RIGHT: usize = 1;
const LEFT: usize = RAYS - 1;
/// A wish this short turns the robot and does not move it.
const ON_THE_SPOT: f32 = 1e-6;

pub(super) fn choose(known: &Knowledge<'_>, robot: &mut Robot, dt: f32) -> Vec2 {
    match (known.me.status, known.errand) {
        (Status::Done, _) => return make_room(known),
        (Status::Dousing(_), Some(fire)) => return ring(known, fire),
        _ => {}
    }
    if !known.may_recover {
        return flock(known);
    }
    let along_wall = known.errand.and_then(|errand| robot.recovery.steer(known, errand, &mut robot.rng, dt));
    robot.jam.escape(known, &mut robot.rng, dt).or(along_wall).unwrap_or_else(|| flock(known))
}

/// The weighted sum of the four rules.
fn flock(known: &Knowledge<'_>) -> Vec2 {
    let Some(avoidance) = avoid(known).or((known.weights.avoidance == 0.0).then_some(Vec2::X)) else {
        return Vec2::NEG_Y * ON_THE_SPOT;
    };
    let alignment = known.mates().min_by(|a, b| a.0.gap.total_cmp(&b.0.gap)).map_or(Vec2::ZERO, |(_, heading)| heading);
    let cohesion = known.mates().map(|(echo, _)| echo.point).sum::<Vec2>().normalize_or_zero();
    let goal = known.errand.map_or(Vec2::ZERO, |errand| errand.offset.normalize_or_zero());
    let weights = known.weights;
    let wanted = alignment * weights.alignment + cohesion * weights.cohesion + goal * weights.goal;
    let sum = wanted + avoidance * weights.avoidance;
    match wanted.try_normalize() {
        // With the way clear and its goal behind it, it turns before it drives on.
        Some(wanted) if avoidance == Vec2::X && goal.x < 0.0 && wanted.x < 0.0 => wanted,
        _ => sum.normalize_or_zero(),
    }
}

/// The paper's cases for the three forward rays. `None` if all three are blocked.
fn avoid(known: &Knowledge<'_>) -> Option<Vec2> {
    let blocked = |ray| {
        known.echo(ray).is_some_and(|echo| match echo.identity {
            // One that has arrived makes way, and one that goes the same way is followed until it is near.
            Identity::Agent { status: Status::Done, .. } => false,
            Identity::Agent { status: Status::Busy, heading, .. } if heading.x > 0.5 => {
                echo.gap < known.separation / 2.0
            }
            // What lies beyond the goal is not in the way.
            _ => {
                echo.gap < known.separation
                    && known.errand.is_none_or(|errand| echo.gap < errand.offset.length() - errand.radius)
            }
        })
    };
    avoidance_ray([LEFT, AHEAD, RIGHT].map(blocked)).map(sensor::direction)
}

fn avoidance_ray(blocked: [bool; 3]) -> Option<usize> {
    match blocked {
        [true, true, true] => None,
        [false, false, false] => Some(AHEAD),
        [false, true, _] | [_, false, true] => Some(LEFT),
        [true, _, false] => Some(RIGHT),
    }
}

/// Away from all that is nearer than the gap which `keep` gives for it, the more so the nearer.
fn repulsion(known: &Knowledge<'_>, keep: impl Fn(Identity) -> f32) -> Vec2 {
    let push =
        |echo: super::knowledge::Echo| -sensor::direction(echo.ray) * (1.0 - echo.gap / keep(echo.identity)).max(0.0);
    known.echoes().map(push).sum::<Vec2>() / 3.0
}

/// Circles the fire, on a ring that is wider for a larger crew, keeping its distance from the robot in front.
fn ring(known: &Knowledge<'_>, fire: Errand) -> Vec2 {
    let (size, inward) = (known.me.radius, fire.offset.normalize_or(Vec2::X));
    let edge = fire.radius + size;
    let radius = (known.crew as f32 * 3.2 * size / TAU).clamp(edge + 0.25 * fire::REACH, edge + 0.7 * fire::REACH);
    let onward = inward.perp();
    let pace = 0.8 * (known.free_run(onward, known.echoes()) / (2.0 * size)).clamp(0.0, 1.0);
    (onward * pace + inward * (fire.offset.length() - radius).clamp(-0.6, 0.6) + repulsion(known, |_| size))
        .clamp_length_max(1.0)
}

/// Having arrived, it stays, but gives way to those who have not, and leaves their goal if it is crowded.
fn make_room(known: &Knowledge<'_>) -> Vec2 {
    let size = known.me.radius;
    let keep = |identity| match identity {
        Identity::Agent { status: Status::Busy | Status::Dousing(_), .. } => 3.0 * size,
        Identity::Agent { .. } => 1.6 * size,
        _ => 0.5 * size,
    };
    let in_the_way = |goal: &Errand| {
        known.at_work > 0 && matches!(goal.target, Target::Goal(_)) && goal.offset.length() < goal.radius + size
    };
    let crowded = known.echoes().any(|echo| matches!(echo.identity, Identity::Agent { status: Status::Busy, .. }));
    let onward = known.visited.filter(|goal| crowded && in_the_way(goal)).map_or(Vec2::ZERO, |_| Vec2::X * 0.5);
    Some(repulsion(known, keep) * 1.5 + onward)
        .filter(|wish| wish.length() > 0.1)
        .unwrap_or_default()
        .clamp_length_max(1.0)
}

/// Notices when a robot that wants to move has got nowhere, and then backs it off in a random open direction.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Jam {
    spot: Vec2,
    /// Seconds spent near `spot`; below zero while it backs off.
    time: f32,
    way_out: Vec2,
}

impl Jam {
    /// How long it waits, as the time in which it could have gone this many of its radii.
    const PATIENCE: f32 = 15.0;

    fn escape(&mut self, known: &Knowledge<'_>, rng: &mut Pcg32, dt: f32) -> Option<Vec2> {
        let (me, unit) = (known.me, known.me.radius / known.speed.max(0.01));
        self.time += dt;
        if self.time < 0.0 {
            return Some(me.local(self.way_out));
        }
        if me.position.distance(self.spot) > 2.0 * me.radius {
            (self.spot, self.time) = (me.position, 0.0);
        } else if self.time > (Self::PATIENCE * unit).max(2.0) {
            let candidates = [(); 3].map(|()| Vec2::from_angle(rng.random_range(0.0..TAU)));
            let room = |direction: &Vec2| known.free_run(*direction, known.echoes());
            self.way_out = me.world(candidates.into_iter().max_by(|a, b| room(a).total_cmp(&room(b)))?);
            self.time = -0.4 - rng.random_range(1.0..4.0) * unit;
        }
        None
    }
}

#[test]
fn the_forward_rays_follow_the_papers_cases() {
    let turn = |blocked: &str| avoidance_ray(['l', 'a', 'r'].map(|ray| blocked.contains(ray)));
    assert_eq!(
        ["", "a", "la", "r", "ar", "l", "lar"].map(turn),
        [Some(AHEAD), Some(LEFT), Some(RIGHT), Some(LEFT), Some(LEFT), Some(RIGHT), None]
    );
}
