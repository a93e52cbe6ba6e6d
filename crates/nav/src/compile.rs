//! The compiler, as a short list of stages: floors, links, ledges and zones, links again, and solids.

mod carve;
mod cell;
mod floors;
mod links;
mod prism;

use glam::{DVec2, DVec3, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use crate::areas::{Areas, Layout};
use crate::index::bounds;
use crate::soup::{Soup, Triangle};
pub(crate) use cell::{Line, Plane, grown};

/// The box keeps this many metres from what it must not touch, and rests on at least as much of what carries it.
pub(crate) const MARGIN: f64 = 0.001;

const GRAIN: f64 = (1 << 30) as f64;

/// An upright box that does not turn, and what it can walk on.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Walker {
    /// Half its width.
    pub radius: f64,
    pub height: f64,
    /// The highest step, which must be lower than the box.
    pub climb: f64,
    /// The steepest floor, in degrees.
    pub slope: f64,
}

impl Walker {
    /// Steps lower than this are taken as part of the floor, whatever the climb.
    const SMALLEST_CLIMB: f64 = 0.02;

    pub(crate) fn step(&self) -> f64 {
        self.climb.max(Self::SMALLEST_CLIMB) + 3.0 * MARGIN
    }

    /// How far an area's floor may stray from its plane, and still be told from the floor above.
    pub(crate) fn flatness(&self) -> f64 {
        (self.height - self.step()) / 5.0
    }
}

/// A convex place, such as a doorway, whose areas can be disabled. They are those in which the box would touch it.
#[derive(Debug, Clone, Serialize)]
pub struct Zone {
    pub outline: Vec<DVec2>,
    pub heights: [f64; 2],
}

/// Calls `progress` with a number of triangles as each block is done; the numbers sum to all of them.
pub fn compile(triangles: Vec<Triangle>, walker: Walker, zones: &[Zone], progress: &(dyn Fn(f64) + Sync)) -> Areas {
    // It works about the world's own corner, so that where the world lies changes nothing.
    let origin =
        triangles.iter().flatten().map(|corner| corner.floor().with_y(0.0)).reduce(Vec3::min).unwrap_or_default();
    let (soup, shift) = (
        Soup::new(triangles.iter().map(|corners| corners.map(|corner| corner - origin)).collect()),
        origin.xz().as_dvec2(),
    );
    let zones = &Vec::from_iter(
        zones.iter().map(|zone| Zone { outline: zone.outline.iter().map(|at| at - shift).collect(), ..*zone }),
    );
    let plain = links::link(floors::find(&soup.triangles, &walker, progress), &walker);
    let mut layout = links::link(carve::carve(&plain, &soup, &walker, zones), &walker);
    mark_solids(&mut layout, &soup, &walker);
    // Rounded to a nanometre first, the way back is exact.
    let back = |point: DVec2| (point * GRAIN).round() / GRAIN + shift;
    for area in &mut layout.areas {
        area.corners.iter_mut().chain(area.walls.as_flattened_mut()).for_each(|corner| *corner = back(*corner));
        area.plane.offset -= area.plane.slope.dot(shift);
    }
    for gate in &mut layout.gates {
        (gate.ends, gate.middle) = (gate.ends.map(back), back(gate.middle.xz()).extend(gate.middle.y).xzy());
    }
    Areas::new(triangles, walker, layout)
}

/// A closed box that stands on a floor has room inside. Such an island is known by seeing only the backs of faces, all
/// round and overhead, while a larger one lies round it at the same height.
fn mark_solids(layout: &mut Layout, soup: &Soup, walker: &Walker) {
    let mut islands = Vec::<([DVec2; 2], [f64; 2], DVec3)>::new();
    for area in &layout.areas {
        let middle = area.middle();
        if area.island as usize == islands.len() {
            islands.push(([middle.xz(); 2], [middle.y; 2], middle));
        }
        let (extent, [low, high], _) = &mut islands[area.island as usize];
        (*extent, *low, *high) =
            (bounds(area.corners.iter().chain(&*extent).copied()), low.min(middle.y), high.max(middle.y));
    }
    let is_solid = |&([low, high], _, middle): &([DVec2; 2], [f64; 2], DVec3)| {
        let (eye, reach) =
            (middle + DVec3::Y * walker.height / 2.0, (high - low).max_element() + 4.0 * walker.radius + 1.0);
        let rays = [DVec3::Y * 1000.0, DVec3::X * reach, DVec3::NEG_X * reach, DVec3::Z * reach, DVec3::NEG_Z * reach];
        let surrounds = |([a, b], [bottom, top], _): &([DVec2; 2], [f64; 2], DVec3)| {
            (*a, *b) != (low, high)
                && a.cmple(low).all()
                && b.cmpge(high).all()
                && (bottom - walker.step()..=top + walker.step()).contains(&middle.y)
        };
        rays.iter().all(|&ray| soup.meets_a_back(eye, ray) == Some(true)) && islands.iter().any(surrounds)
    };
    let solid: Vec<_> = islands.iter().map(is_solid).collect();
    layout.areas.iter_mut().for_each(|area| area.in_solid = solid[area.island as usize]);
}
