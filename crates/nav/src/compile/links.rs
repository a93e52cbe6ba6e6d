//! Reachabilities: where two areas share a stretch of one cut at about one height, there is a gate. What is left of an
//! edge is a wall or a ledge.

use glam::DVec2;
use rayon::prelude::*;

use super::Walker;
use super::cell::{EPSILON, Fragment};
use crate::areas::{Area, Gate, Layout};

/// A long gate is divided into pieces of about this many metres, and at most so many. Routes are measured between the
/// middles of gates.
const GATE: (f64, f64) = (3.0, 6.0);

struct Edge {
    cut: u64,
    area: u32,
    ends: [DVec2; 2],
}

pub(super) fn link(fragments: Vec<Fragment>, walker: &Walker) -> Layout {
    let mut edges = Vec::new();
    let mut layout = Layout::default();
    for (area, Fragment { cell, plane, error, footing, zones }) in (0..).zip(fragments) {
        let ends = |at: usize| [cell.corners[at], cell.corners[(at + 1) % cell.corners.len()]];
        edges.extend(cell.cuts.iter().enumerate().map(|(at, &cut)| Edge { cut, area, ends: ends(at) }));
        layout.areas.push(Area {
            corners: cell.corners,
            cuts: cell.cuts,
            plane,
            error,
            footing,
            zones,
            ..Area::default()
        });
    }
    edges.par_sort_by_key(|edge| edge.cut);
    // Linked floors are a step apart at most, and others the box's height at least.
    let apart = (walker.step() + walker.height) / 2.0;
    edges.chunk_by(|a, b| a.cut | 1 == b.cut | 1).for_each(|edges| pair(edges, apart, &mut layout));

    let (mut islands, mut seen) = (0, vec![false; layout.areas.len()]);
    for first in 0..layout.areas.len() {
        let mut open = if std::mem::replace(&mut seen[first], true) { continue } else { vec![first] };
        while let Some(area) = open.pop() {
            layout.areas[area].island = islands;
            let beyond =
                layout.areas[area].gates.iter().map(|&gate| layout.gates[gate as usize].beyond(area as u32) as usize);
            open.extend(beyond.filter(|&other| !std::mem::replace(&mut seen[other], true)));
        }
        islands += 1;
    }
    layout
}

/// Pairs the edges on the two sides of one cut.
fn pair(edges: &[Edge], apart: f64, layout: &mut Layout) {
    let vector = |edge: &Edge| (edge.ends[1] - edge.ends[0]) * if edge.cut & 1 == 0 { 1.0 } else { -1.0 };
    let along = edges.iter().map(vector).sum::<DVec2>().normalize_or_zero();
    let span = |edge: &Edge| if edge.cut & 1 == 0 { edge.ends } else { [edge.ends[1], edge.ends[0]] };
    let mut order: Vec<_> = edges.iter().map(|edge| (edge, span(edge), Vec::<[DVec2; 2]>::new())).collect();
    order.sort_by(|a, b| a.1[0].dot(along).total_cmp(&b.1[0].dot(along)));
    for first in 0..order.len() {
        for second in first + 1..order.len() {
            let ((a, [_, a_end], _), (b, [from, b_end], _)) = (&order[first], &order[second]);
            let (from, to) = (*from, if a_end.dot(along) < b_end.dot(along) { *a_end } else { *b_end });
            if from.dot(along) >= a_end.dot(along) {
                break;
            }
            let areas = if a.cut & 1 == 0 { [a.area, b.area] } else { [b.area, a.area] };
            let height = |at| areas.map(|area| layout.areas[area as usize].plane.at(at));
            let [own, other] = height(from.midpoint(to));
            if a.cut == b.cut || (to - from).dot(along) < EPSILON || (own - other).abs() > apart {
                continue;
            }
            let pieces = (from.distance(to) / GATE.0).round().clamp(1.0, GATE.1);
            for piece in 0..pieces as u32 {
                let ends = [piece, piece + 1]
                    .map(|end| if end == pieces as u32 { to } else { from.lerp(to, f64::from(end) / pieces) });
                let middle = ends[0].midpoint(ends[1]);
                let level = areas.iter().map(|&area| layout.areas[area as usize].plane.at(middle)).sum::<f64>() / 2.0;
                areas.iter().for_each(|&area| layout.areas[area as usize].gates.push(layout.gates.len() as u32));
                layout.gates.push(Gate { ends, areas, middle: glam::DVec3::new(middle.x, level, middle.y) });
            }
            [first, second].into_iter().for_each(|at| order[at].2.push([from, to]));
        }
    }
    for (edge, [mut reached, end], mut open) in order {
        open.sort_by(|a, b| a[0].dot(along).total_cmp(&b[0].dot(along)));
        for [from, to] in open.into_iter().chain([[end; 2]]) {
            if (from - reached).dot(along) > 10.0 * EPSILON {
                layout.areas[edge.area as usize].walls.push(if edge.cut & 1 == 0 {
                    [reached, from]
                } else {
                    [from, reached]
                });
            }
            reached = to;
        }
    }
}
