//! Keeps bodies apart. It vetoes whatever part of a move would touch anything, and lets the rest go ahead. For a robot
//! this is the metalevel; it works on what is really there, since a thin corner can hide between two rays.
//!
//! Toward a wall an agent may use the whole gap, and toward another agent half of it. Both keep to that at once, so
//! they cannot overlap whatever the other chooses.

use glam::Vec2;

use crate::body::Body;
use crate::raster::Raster;
use crate::world::{Nearby, World};

/// Metres always left between things, which is more than rounding can take.
const SKIN: f32 = 0.002;

/// Lists each direction in which a move of this length is limited, with the room that there is.
pub(crate) fn feel(me: &Body, length: f32, world: &World<'_>, Nearby { bodies, edges, limits, .. }: &mut Nearby) {
    let give = 2.0 * me.radius * (1.0 - world.scene.groups[usize::from(me.group)].girth);
    let disc = |other: &Body| (other.position, other.radius - if other.group == me.group { give } else { 0.0 }, 0.5);
    let others = bodies.iter().map(|&index| disc(&world.bodies[index as usize]));
    limits.clear();
    for (point, radius, share) in others.chain(edges.iter().map(|edge| (edge.nearest(me.position), 0.0, 1.0))) {
        if point.distance_squared(me.position) > (radius + me.radius + SKIN + length / share).powi(2) {
            continue;
        }
        let (direction, distance) = (point - me.position).normalize_and_length();
        let room = (distance - radius - me.radius - SKIN).max(0.0) * share;
        limits.extend((room < length).then_some((direction, room)));
    }
}

/// The nearest allowed move slides along one limit, or goes straight as far as it may.
pub(crate) fn permit(wanted: Vec2, limits: &[(Vec2, f32)]) -> Vec2 {
    let slides =
        limits.iter().map(|&(direction, room)| wanted - direction * (wanted.dot(direction) - room + 1e-6).max(0.0));
    let shortened = |step: Vec2| {
        let share = |&(direction, room): &(Vec2, f32)| {
            if step.dot(direction) > room { room / step.dot(direction) } else { 1.0 }
        };
        step * limits.iter().map(share).fold(1.0, f32::min)
    };
    slides
        .chain([wanted])
        .map(shortened)
        .min_by(|a, b| a.distance_squared(wanted).total_cmp(&b.distance_squared(wanted)))
        .unwrap_or_default()
}

/// As much of a move as walls allow.
pub(crate) fn slide(me: &Body, wanted: Vec2, world: &World<'_>, nearby: &mut Nearby) -> Vec2 {
    let agents = std::mem::take(&mut nearby.bodies);
    feel(me, wanted.length(), world, nearby);
    nearby.bodies = agents;
    permit(wanted, &nearby.limits)
}

/// As much of a move as walls, agents and the edge of the floor allow.
pub(crate) fn step(me: &Body, wanted: Vec2, world: &World<'_>, nearby: &mut Nearby) -> Vec2 {
    if wanted == Vec2::ZERO {
        return wanted;
    }
    feel(me, wanted.length(), world, nearby);
    let made = permit(wanted, &nearby.limits);
    let falls = |raster: &Raster| !raster.has_floor(me.position + made) && raster.has_floor(me.position);
    if world.atlas.raster(me.group).is_some_and(falls) { Vec2::ZERO } else { made }
}
