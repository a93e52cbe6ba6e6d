//! Cuts the areas where the box would dangle over a ledge, and where it would touch a zone.

use glam::DVec2;
use rayon::prelude::*;

use super::cell::{Cell, EPSILON, Fragment, Line, child, grown, join};
use super::{MARGIN, Walker, Zone};
use crate::areas::{Area, Footing, Layout};
use crate::index::{Index, bounds};
use crate::soup::Soup;

#[derive(Clone, Copy)]
enum Mark {
    Ledge(Footing),
    Zone(u32),
}

#[derive(Clone)]
struct Stencil {
    sides: Vec<Line>,
    mark: Mark,
}

impl Stencil {
    fn new(outline: &[DVec2], radius: f64, mark: Mark) -> Self {
        let corners = grown(outline, radius);
        Self {
            sides: (0..corners.len()).map(|at| Line::along(corners[at], corners[(at + 1) % corners.len()])).collect(),
            mark,
        }
    }

    fn touches(&self, points: &[DVec2]) -> bool {
        self.sides.iter().all(|side| points.iter().any(|&at| side.at(at) < -EPSILON))
    }
}

/// An edge is a wall if something just beyond it rises above the box's foot or meets its head, and otherwise a ledge.
fn is_ledge(area: &Area, [from, to]: [DVec2; 2], soup: &Soup, walker: &Walker) -> bool {
    let (middle, mut walled) = (from.midpoint(to), false);
    let foot = area.plane.at(middle) + area.error;
    let band = [foot + walker.step() / 2.0, foot + walker.step() + walker.height];
    soup.spans(middle + Line::along(from, to).normal * 4.0 * MARGIN, walker.radius, band, |low, high| {
        walled |= high > band[0] && low < band[1]
    });
    !walled
}

pub(super) fn carve(layout: &Layout, soup: &Soup, walker: &Walker, zones: &[Zone]) -> Vec<Fragment> {
    let Layout { areas, gates } = layout;
    let spread = |(at, area): (usize, &Area)| {
        let mut marked = Vec::new();
        for &edge in area.walls.iter().filter(|&&edge| is_ledge(area, edge, soup, walker)) {
            for (reach, footing) in [(1.0, Footing::Overhang), (2.0, Footing::Ledge)] {
                // It spreads through gates only, so it marks no other floor, and nothing behind a wall.
                let (stencil, mut reached, mut next) =
                    (Stencil::new(&edge, reach * walker.radius, Mark::Ledge(footing)), vec![at as u32], 0);
                while let Some(&area) = reached.get(next) {
                    for gate in areas[area as usize].gates.iter().map(|&gate| &gates[gate as usize]) {
                        if !reached.contains(&gate.beyond(area)) && stencil.touches(&gate.ends) {
                            reached.push(gate.beyond(area));
                        }
                    }
                    next += 1;
                }
                marked.push((stencil, reached));
            }
        }
        marked
    };
    let mut marked: Vec<_> = areas.par_iter().enumerate().flat_map_iter(spread).collect();
    let index = Index::new(areas.iter().map(|area| bounds(area.corners.iter().copied())).take(if zones.is_empty() {
        0
    } else {
        usize::MAX
    }));
    for (number, Zone { outline, heights }) in (0..).zip(zones) {
        let ([low, high], mut reached) = (bounds(outline.iter().copied()), Vec::new());
        index.visit([low - 2.0 * walker.radius, high + 2.0 * walker.radius], |at| {
            let [near_low, near_high] = bounds(areas[at].corners.iter().copied());
            let foot = areas[at].plane.at(low.midpoint(high).clamp(near_low, near_high));
            reached.extend((foot < heights[1] && foot + walker.height > heights[0]).then_some(at as u32));
        });
        marked.push((Stencil::new(outline, walker.radius + MARGIN, Mark::Zone(number)), reached));
    }

    let mut stencils = vec![Vec::new(); areas.len()];
    for (stencil, reached) in &marked {
        reached.iter().for_each(|&area| stencils[area as usize].push(stencil));
    }
    let cut = |(at, (area, stencils)): (usize, (&Area, Vec<&Stencil>))| {
        let cell = Cell { corners: area.corners.clone(), cuts: area.cuts.clone() };
        let whole = Fragment { cell, plane: area.plane, error: area.error, footing: Footing::Firm, zones: Vec::new() };
        stamp(whole, stencils, child(1, at as u64), walker)
    };
    areas.par_iter().zip(stencils).enumerate().flat_map_iter(cut).collect()
}

fn stamp(mut fragment: Fragment, mut stencils: Vec<&Stencil>, name: u64, walker: &Walker) -> Vec<Fragment> {
    stencils.retain(|stencil| {
        let covers = stencil.sides.iter().all(|side| fragment.cell.range(side).1 <= EPSILON);
        match stencil.mark {
            Mark::Ledge(footing) if covers => fragment.footing = fragment.footing.max(footing),
            Mark::Zone(zone) if covers => fragment.zones.push(zone),
            _ => {}
        }
        !covers && stencil.touches(&fragment.cell.corners)
    });
    fragment.zones.sort_unstable();
    stencils.retain(|stencil| !matches!(stencil.mark, Mark::Ledge(footing) if footing <= fragment.footing));
    // The widest stencils go first, which leaves the firm middle of an area in few pieces.
    let wide = |stencil: &&&Stencil| !matches!(stencil.mark, Mark::Ledge(Footing::Overhang));
    let (before, after) = stencils.split_at(stencils.len() / 2);
    let in_turn = after.iter().chain(before);
    let Some(line) = in_turn
        .clone()
        .filter(wide)
        .chain(in_turn)
        .find_map(|stencil| fragment.cell.deepest_cut(stencil.sides.iter().copied()))
    else {
        return vec![fragment];
    };
    let [inside, outside] = fragment.cell.split(&line, name).map(|cell| Fragment { cell, ..fragment.clone() });
    let (inside, outside) =
        (stamp(inside, stencils.clone(), child(name, 0), walker), stamp(outside, stencils, child(name, 1), walker));
    join(inside, outside, name, walker.flatness() + MARGIN, walker.step())
}
