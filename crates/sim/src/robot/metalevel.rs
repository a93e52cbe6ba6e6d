//! The metalevel: it vetoes whatever part of a move would touch anything, and lets the rest go ahead. It works like a
//! bumper, on what is really there, since a thin corner can hide between two rays.
//!
//! Toward a wall a robot may use the whole gap, and toward another robot half of it. Both keep to that at once, so
//! they cannot overlap whatever the other chooses.

use glam::Vec2;

use super::{Nearby, World};
use crate::body::Body;

/// Metres always left between things, which is more than rounding can take.
const SKIN: f32 = 0.002;

pub(super) fn permit(me: &Body, wanted: Vec2, world: &World<'_>, nearby: &mut Nearby) -> Vec2 {
    let Nearby { bodies, edges, limits } = nearby;
    let others =
        bodies.iter().map(|&index| &world.bodies[index as usize]).map(|other| (other.position, other.radius, 0.5));
    let walls = edges.iter().map(|&index| (world.ground.edges[index as usize].nearest(me.position), 0.0, 1.0));
    let length = wanted.length();
    limits.clear();
    for (point, radius, share) in others.chain(walls) {
        let (direction, distance) = (point - me.position).normalize_and_length();
        let room = (distance - radius - me.radius - SKIN).max(0.0) * share;
        if room < length {
            limits.push((direction, room));
        }
    }
    // The nearest allowed move slides along one limit, or goes straight as far as it may.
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
