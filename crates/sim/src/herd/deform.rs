//! DEFORM, of Harrison, Vo and Lien (2010): shepherds stand behind those parts of the flock's blob that lie outside a
//! compact blob round its foremost sheep.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use glam::Vec2;
use nav::grid::Reach;

use super::Herd;

/// Cells of the target blob for each sheep, as in the authors' program.
const CELLS: usize = 2;

/// Free cells in rings round one.
fn grow(herd: &Herd<'_>, seed: usize) -> Vec<usize> {
    let mut cells = Vec::new();
    let add = |cell, _| {
        cells.push(cell);
        if cells.len() < CELLS * herd.sheep.len() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    Reach::new(&herd.raster.grid, &[seed], |_| 1, add);
    cells.sort_unstable();
    cells
}

/// The cells in neither blob that are beside the flock's, and further than it from the target.
fn candidates(herd: &Herd<'_>, flock: &BTreeSet<usize>, target: &[usize]) -> BTreeSet<usize> {
    let (grid, is_outside) = (&herd.raster.grid, |cell: &usize| target.binary_search(cell).is_err());
    let astray = flock.iter().copied().filter(is_outside).filter(|&cell| herd.field.distance(cell).is_some());
    let pairs: Vec<_> = astray
        .flat_map(|cell| grid.neighbours(cell).map(move |next| [cell, next]))
        .filter(|[_, next]| is_outside(next) && !flock.contains(next))
        .collect();
    let wanted: BTreeSet<_> = pairs.iter().flatten().copied().collect();
    let reach = Reach::covering(grid, target, |_| 1, &Vec::from_iter(wanted));
    pairs
        .into_iter()
        .filter(|&[cell, next]| reach.distance(next) > reach.distance(cell))
        .map(|[_, next]| next)
        .collect()
}

pub(super) fn steering_points(herd: &Herd<'_>, target: &mut Vec<usize>) -> Vec<usize> {
    let (raster, count) = (herd.raster, herd.dogs.len());
    let flock = super::blob(raster, herd.flock.radius, herd.sheep.iter().map(|sheep| sheep.position));
    let foremost = herd.sheep.iter().fold(&herd.sheep[0], |best, next| if next.left < best.left { next } else { best });
    let left = |cell: &usize| herd.field.distance(*cell).unwrap_or(0.0);
    // A flock inside its target would have no steering points, so the target moves on until it has.
    let found = herd.field.descent(&raster.grid, foremost.cell).find_map(|seed| {
        *target = grow(herd, seed);
        Some(candidates(herd, &flock, target)).filter(|points| points.iter().any(|point| left(point) > left(&seed)))
    });
    let points = Vec::from_iter(found.unwrap_or_default());
    if points.len() <= count {
        return points;
    }
    // Equal wedges fill the angle over which there are points.
    let offset = |&cell: &usize| raster.point(cell) - foremost.position;
    let middle = points.iter().map(offset).sum::<Vec2>().normalize_or(Vec2::X);
    let angle = |cell: &usize| libm::atan2f(middle.perp_dot(offset(cell)), middle.dot(offset(cell)));
    let (low, high) = points.iter().map(angle).fold((0.0_f32, 0.0_f32), |(low, high), at| (low.min(at), high.max(at)));
    let mut wedges = vec![None; count];
    for point in points {
        let wedge = &mut wedges[(((angle(&point) - low) / (high - low) * count as f32) as usize).min(count - 1)];
        *wedge = wedge.filter(|known| left(known) >= left(&point)).or(Some(point));
    }
    wedges.into_iter().flatten().collect()
}
