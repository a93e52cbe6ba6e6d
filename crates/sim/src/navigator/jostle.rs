//! How navigators get past each other. They sidestep in good time, to the right if it is all one. Where there is no room
//! for that, whoever has less far to go has the right of way; the other gives way, and passes that right on to whoever is
//! behind. The winner only gains by advancing and the loser only loses by backing, so they never swap and never deadlock.

use glam::Vec2;
use serde::{Deserialize, Serialize};

use crate::body::Body;
use crate::world::World;

/// Seconds ahead at which a collision begins to be avoided.
const HORIZON: f32 = 1.6;
/// Seconds for which it waits after giving way.
const DEFERENCE: f32 = 0.2;
/// A right of way weakens by this many metres each time that it is passed on, so that it cannot go round in a circle.
const HANDOVER: f32 = 0.02;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Manners {
    giving_way: f32,
}

impl Manners {
    /// The move that it makes instead of `wish`. If it gives way, it takes on the other's rank.
    pub fn adjust(
        &mut self,
        me: &mut Body,
        id: usize,
        wish: Vec2,
        world: &World<'_>,
        near: &[u32],
        in_sight: impl Fn(&Body) -> bool,
    ) -> Vec2 {
        let (dt, onward) = (world.scene.step as f32, wish.normalize_or_zero());
        let stride = world.teams[usize::from(me.group)].speed * dt;
        let (mut sidestep, mut pusher, mut claim) = (Vec2::ZERO, None, (me.rank, id));
        for (index, other) in near.iter().map(|&index| (index as usize, &world.bodies[index as usize])) {
            let (offset, contact) = (other.position - me.position, me.radius + other.radius);
            let in_its_way = offset.dot(other.intent) < 0.0
                && offset.perp_dot(other.intent).abs() < 1.02 * contact
                && offset.length() < 1.2 * contact;
            if in_its_way && other.insists && (other.rank, index) > claim {
                (pusher, claim) = (Some(other), (other.rank, index));
            }
            let closing = onward * stride / dt - other.intent * other.speed;
            let time = offset.dot(closing) / closing.length_squared().max(1e-6);
            let miss = offset - closing * time;
            // One who goes the same way is followed, not overtaken.
            let danger = (1.0 - time / HORIZON).min(1.0) * (1.0 - miss.length() / (1.3 * contact)).max(0.0);
            if time > 0.0 && danger > 0.0 && other.intent.dot(onward) < 0.5 && wish != Vec2::ZERO && in_sight(other) {
                sidestep += onward.perp() * danger * if miss.dot(onward.perp()) > 0.1 * contact { -1.0 } else { 1.0 };
            }
        }
        self.giving_way -= dt;
        if let Some(other) = pusher {
            let away = (me.position - other.position).normalize_or_zero();
            let aside = other.intent.perp() * away.dot(other.intent.perp()).signum();
            (self.giving_way, me.rank) = (DEFERENCE, other.rank - HANDOVER);
            return (away + 0.6 * aside).normalize_or_zero() * stride;
        }
        match self.giving_way {
            left if left > 0.0 => Vec2::ZERO,
            _ if sidestep == Vec2::ZERO => wish,
            _ => (onward + 1.5 * sidestep.clamp_length_max(0.7)).normalize_or_zero() * stride,
        }
    }
}
