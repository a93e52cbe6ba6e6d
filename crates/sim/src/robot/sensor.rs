//! The sensor: 20 level rays, 18° apart, each of which reports only the first thing that it hits.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use glam::Vec2;

use crate::body::{Body, Status};
use crate::ground::Solid;
use crate::world::{Nearby, World};

pub(crate) const RAYS: usize = 20;
/// Ray 0 points ahead, and the rest follow round to the right.
pub(crate) const SPACING: f32 = TAU / RAYS as f32;

/// The rays, padded to whole vectors of eight.
const LANES: usize = RAYS.next_multiple_of(8);

/// The rays' forward parts, then their parts to the right: two flat arrays, which the compiler turns into vector code.
static FAN: LazyLock<[[f32; LANES]; 2]> =
    LazyLock::new(|| [0, 1].map(|axis| std::array::from_fn(|ray| Vec2::from_angle(SPACING * ray as f32)[axis])));

pub(crate) fn direction(ray: usize) -> Vec2 {
    Vec2::new(FAN[0][ray], FAN[1][ray])
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Identity {
    Nothing,
    Fixed(Solid),
    /// `heading` is in the sensing robot's frame.
    Agent {
        id: u32,
        group: u16,
        status: Status,
        heading: Vec2,
    },
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Hit {
    /// From the robot's centre; the end of the ray if it hit nothing.
    pub distance: f32,
    pub identity: Identity,
}

pub(crate) type Scan = [Hit; RAYS];

/// `range` is measured from the robot's rim.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(crate) fn scan(me: &Body, range: f32, world: &World<'_>, nearby: &Nearby) -> Scan {
    const EDGE: u32 = 1 << 31;
    let [forward, right] = &*FAN;
    let (mut distances, mut things) = ([me.radius + range; LANES], [u32::MAX; LANES]);
    let mut record = |ray: usize, hits: bool, distance: f32, thing: u32| {
        let first = hits & (distance < distances[ray]);
        distances[ray] = if first { distance } else { distances[ray] };
        things[ray] = if first { thing } else { things[ray] };
    };
    for &index in &nearby.bodies {
        let other = &world.bodies[index as usize];
        let centre = me.local(other.position - me.position);
        let beyond = centre.length_squared() - other.radius * other.radius;
        for ray in 0..LANES {
            let along = centre.x * forward[ray] + centre.y * right[ray];
            let chord = along * along - beyond;
            record(ray, (along > 0.0) & (chord >= 0.0), along - chord.abs().sqrt(), index);
        }
    }
    for (index, edge) in (0..).zip(&nearby.edges) {
        let [a, b] = edge.ends.map(|end| me.local(end - me.position));
        for ray in 0..LANES {
            let [side_a, side_b] = [a, b].map(|end| forward[ray] * end.y - right[ray] * end.x);
            let distance = a.perp_dot(b) / (side_b - side_a);
            record(ray, (side_a * side_b <= 0.0) & (distance > 0.0), distance, EDGE | index);
        }
    }
    std::array::from_fn(|ray| {
        let identity = match things[ray] {
            u32::MAX => Identity::Nothing,
            thing if thing & EDGE != 0 => Identity::Fixed(nearby.edges[(thing ^ EDGE) as usize].solid),
            id => {
                let other = &world.bodies[id as usize];
                Identity::Agent { id, group: other.group, status: other.status, heading: me.local(other.facing) }
            }
        };
        Hit { distance: distances[ray], identity }
    })
}
