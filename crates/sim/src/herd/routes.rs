//! The field down which each strategy takes a flock. All lead to the heart of the goal: its roomiest place.

use glam::Vec2;
use nav::grid::{Field, Reach};
use rayon::prelude::*;
use scene::{Goal, Group, Scene, Strategy};

use crate::raster::Raster;

/// A way costs double where walls are this many of a sheep's radii off, and ever more as they close in.
const ELBOW_ROOM: f32 = 4.5;
/// What a step off the medial axis costs, in steps along it.
const OFF_AXIS: f32 = 6.0;
/// Metres within which the medial axis heeds walls.
const OPEN: f32 = 64.0;
/// The most cells of a flock's start from which its goal is looked for.
const SEEDS: usize = 64;

pub(super) fn nearest_wall(raster: &Raster, point: Vec2, reach: f32, scratch: &mut Vec<u32>) -> Option<Vec2> {
    let reaches = std::iter::successors(Some(reach.min(4.0)), |&last| (last < reach).then(|| reach.min(2.0 * last)));
    reaches.into_iter().find_map(|reach| {
        raster.ground.near(point, reach, scratch);
        let walls = scratch.iter().map(|&edge| raster.ground.edges[edge as usize].nearest(point));
        walls.min_by_key(|wall| wall.distance_squared(point).to_bits())
    })
}

/// Of the goal's cells that the flock can get to, the one that is furthest from both walls and rim.
fn heart(scene: &Scene, flock: &Group, goal: &Goal, raster: &Raster) -> Option<usize> {
    let ([a, b], margin) = (flock.start, raster.lattice.cell + 2.0 * flock.start_sigma.unwrap_or(0.0));
    let start: Vec<_> = raster
        .lattice
        .within([a.min(b) - margin, a.max(b) + margin])
        .map(|place| raster.lattice.index(place))
        .collect();
    let is_floor = |&cell: &usize| raster.grid.is_free(cell) && raster.ground.is_floor(scene, raster.point(cell));
    let start: Vec<_> = start.iter().copied().step_by(start.len().div_ceil(SEEDS) | 1).filter(is_floor).collect();
    let (cells, mut scratch) = (raster.cells_of(goal.position, goal.radius), Vec::new());
    let reach = Reach::covering(&raster.grid, &start, |_| 1, &cells);
    let room = |cell: usize| {
        let point = raster.point(cell);
        let wall =
            nearest_wall(raster, point, goal.radius, &mut scratch).map_or(f32::INFINITY, |wall| wall.distance(point));
        (cell, wall.min(goal.radius - point.distance(goal.position)))
    };
    let reached = cells.into_iter().filter(|&cell| reach.distance(cell).is_some());
    reached.map(room).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(cell, _)| cell)
}

pub(crate) fn field(scene: &Scene, flock: &Group, goal: &Goal, strategy: Strategy, raster: &Raster) -> Field {
    let (grid, heart) = (&raster.grid, heart(scene, flock, goal, raster));
    let reach = match strategy {
        Strategy::Deform => return Field::shortest(grid, heart.as_slice()),
        Strategy::Drive => 4.0 * ELBOW_ROOM * flock.radius,
        Strategy::MedialAxis => OPEN,
    };
    let wall = |scratch: &mut Vec<u32>, cell| nearest_wall(raster, raster.point(cell), reach, scratch);
    let walls: Vec<_> = (0..grid.cells()).into_par_iter().with_min_len(4096).map_init(Vec::new, wall).collect();
    let cost = |cell: usize| {
        let Some(wall) = walls[cell] else { return 1.0 };
        let offset = wall - raster.point(cell);
        // On the medial axis, a neighbour's nearest wall is another one.
        let parts = |next: usize| {
            walls[next].is_some_and(|other| {
                other.distance(wall) > 2.0 * raster.lattice.cell
                    && offset.normalize().dot((other - raster.point(next)).normalize()) < 0.5
            })
        };
        let is_off_axis = strategy == Strategy::MedialAxis && !grid.neighbours(cell).any(parts);
        (1.0 + (ELBOW_ROOM * flock.radius).powi(2) / offset.length_squared()) * if is_off_axis { OFF_AXIS } else { 1.0 }
    };
    Field::shortest(&grid.weighted(cost), heart.as_slice())
}
