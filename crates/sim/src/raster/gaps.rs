//! Gaps with less than a cell to spare. The points of the cells that lead through one are set on its axis, so that each
//! can be walked to from the last however the gap lies on the lattice.

use std::collections::HashMap;

use glam::{IVec2, Vec2, ivec2};
use rayon::prelude::*;

use super::{LEAST, Lattice};
use crate::ground::Ground;

/// Points tried along an axis, to a cell.
const SAMPLES: f32 = 6.0;

/// The middle of each gap between a corner and a wall, and the unit vector through it.
fn axes(ground: &Ground, radius: f32, cell: f32) -> Vec<[Vec2; 2]> {
    let from_corner = |(edges, scratch): &mut (Vec<u32>, Vec<u32>), corner: Vec2| {
        ground.near(corner, 2.0 * radius + cell, edges);
        let spans = edges.iter().map(|&edge| ground.edges[edge as usize].nearest(corner) - corner);
        let is_open = |span: &Vec2| {
            span.length() >= 2.0 * (radius + LEAST)
                && ground.is_clear([corner + span / 2.0; 2], 0.499 * span.length(), None, scratch)
        };
        spans.filter(is_open).map(|span| [corner + span / 2.0, span.perp().normalize()]).collect::<Vec<_>>()
    };
    ground
        .edges
        .par_iter()
        .with_min_len(1024)
        .map(|edge| edge.ends[0])
        .map_init(Default::default, from_corner)
        .flatten_iter()
        .collect()
}

pub(super) fn nudges(ground: &Ground, radius: f32, lattice: &Lattice) -> HashMap<usize, [i8; 2]> {
    let (mut nudges, reach) = (HashMap::<usize, IVec2>::new(), (SAMPLES * (radius / lattice.cell + 1.0)) as i32);
    for [middle, through] in axes(ground, radius, lattice.cell) {
        let mut last = None;
        for point in (-reach..=reach).map(|sample| middle + through * (sample as f32 * lattice.cell / SAMPLES)) {
            let place = lattice.place(point);
            // No step cuts a corner, so where the axis does, a cell beside it serves too.
            for place in [place, ivec2(last.replace(place).unwrap_or(place).x, place.y)] {
                let nudge = ((point - lattice.centre(place)) * (200.0 / lattice.cell)).round().as_ivec2();
                let known = nudges.entry(lattice.index(place)).or_insert(nudge);
                *known = std::cmp::min_by_key(*known, nudge, |nudge| nudge.length_squared());
            }
        }
    }
    let narrow = |(cell, nudge): (usize, IVec2)| Some((cell, [nudge.x.try_into().ok()?, nudge.y.try_into().ok()?]));
    nudges.into_iter().filter_map(narrow).collect()
}
