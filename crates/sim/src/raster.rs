//! A ground as a grid for discs of one size. Each cell has a point to stand on: its centre, or near a wall the best
//! place in it. So a door is found even if it is narrower than a cell, and a wall bars the way however thin it is.

mod gaps;

use std::sync::Arc;

use glam::{IVec2, Vec2, Vec3Swizzles, ivec2};
use nav::grid::{Field, Going, Grid};
use rayon::prelude::*;
use scene::{Scene, polygon};

use crate::ground::{BAND, Ground};

/// Metres from a wall to a walker's rim: the least that counts as a way through, and what it likes to have.
const LEAST: f32 = 0.004;
const COMFORT: f32 = 0.08;
/// Cells of its path along which it looks for the furthest point that it can walk straight to.
const PULL: usize = 5;

/// Where the cells lie.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lattice {
    pub origin: Vec2,
    pub cell: f32,
    pub size: IVec2,
}

impl Lattice {
    pub fn place(&self, point: Vec2) -> IVec2 {
        ((point - self.origin) / self.cell).as_ivec2().clamp(IVec2::ZERO, self.size - 1)
    }

    pub fn centre(&self, place: IVec2) -> Vec2 {
        self.origin + (place.as_vec2() + 0.5) * self.cell
    }

    pub fn index(&self, place: IVec2) -> usize {
        (place.y * self.size.x + place.x) as usize
    }

    /// The cells that a rectangle touches.
    pub fn within(&self, [low, high]: [Vec2; 2]) -> impl Iterator<Item = IVec2> + use<> {
        let (low, high) = (self.place(low), self.place(high));
        (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| ivec2(x, y)))
    }
}

#[derive(Debug)]
pub(crate) struct Raster {
    pub lattice: Lattice,
    pub grid: Grid,
    pub ground: Arc<Ground>,
    pub radius: f32,
    /// Each point's offset from its centre, in 200ths of a cell; `None` with no wall within two cells.
    nudges: Vec<Option<[i8; 2]>>,
    /// In a mesh world, which cells have a floor.
    floor: Vec<bool>,
}

fn floor(scene: &Scene, level: f32, lattice: &Lattice) -> Vec<bool> {
    let mut floor = vec![false; scene.terrain.iter().len() * lattice.size.element_product() as usize];
    let triangles = scene.terrain.iter().flat_map(|mesh| mesh.triangles());
    for corners in triangles.filter(|corners| corners.iter().all(|corner| (corner.y - level).abs() <= BAND[0])) {
        let corners @ [a, b, c] = corners.map(|corner| corner.xz());
        for place in lattice.within([a.min(b).min(c), a.max(b).max(c)]) {
            let (centre, mut edges) = (lattice.centre(place), polygon::edges(&corners));
            floor[lattice.index(place)] |= polygon::contains(&corners, centre)
                || edges.any(|edge| polygon::nearest_on_edge(edge, centre).distance(centre) < 1e-3);
        }
    }
    floor
}

fn nudged(lattice: &Lattice, cell: usize, nudge: Option<[i8; 2]>) -> Vec2 {
    let centre = lattice.centre(ivec2(cell as i32 % lattice.size.x, cell as i32 / lattice.size.x));
    centre + Vec2::from(nudge.unwrap_or_default().map(f32::from)) * (lattice.cell / 200.0)
}

impl Raster {
    pub fn new(scene: &Scene, ground: Arc<Ground>, radius: f32, lattice: Lattice) -> Self {
        let (floor, in_gaps) = (floor(scene, ground.level, &lattice), gaps::nudges(&ground, radius, &lattice));
        let survey = |edges: &mut Vec<u32>, cell: usize| {
            let centre = nudged(&lattice, cell, None);
            ground.near(centre, radius + COMFORT + 2.0 * lattice.cell, edges);
            let is_near = !edges.is_empty();
            edges.retain(|&edge| {
                ground.edges[edge as usize].nearest(centre).distance(centre) < radius + COMFORT + 0.71 * lattice.cell
            });
            let room = |nudge: [i8; 2]| {
                let point = nudged(&lattice, cell, Some(nudge));
                let gaps = edges.iter().map(|&edge| ground.edges[edge as usize].nearest(point).distance_squared(point));
                gaps.fold((radius + COMFORT).powi(2), f32::min)
            };
            if floor.get(cell) == Some(&false) {
                return (Going::Blocked, Some([0; 2]));
            }
            if let Some(&nudge) = in_gaps.get(&cell).filter(|&&nudge| room(nudge) >= (radius + LEAST).powi(2)) {
                return (Going::Tight, Some(nudge));
            }
            if room([0; 2]) >= (radius + COMFORT).powi(2) {
                return (Going::Easy, is_near.then_some([0; 2]));
            }
            let nudges = [0, -49, 49, -98, 98].into_iter().flat_map(|y| [0, -49, 49, -98, 98].map(|x| [x, y]));
            let (room, nudge) = nudges
                .map(|nudge| (room(nudge), nudge))
                .fold((0.0, [0; 2]), |best, next| if next.0 > best.0 + 1e-5 { next } else { best });
            (if room >= (radius + LEAST).powi(2) { Going::Tight } else { Going::Blocked }, Some(nudge))
        };
        let cells = (0..lattice.size.element_product() as usize).into_par_iter().with_min_len(4096);
        let (going, nudges): (Vec<_>, Vec<_>) = cells.map_init(Vec::new, survey).unzip();
        let grid = Grid::new(lattice.size, going, |a, b| {
            let run = || [a, b].map(|cell| nudged(&lattice, cell, nudges[cell]));
            nudges[a].is_none()
                || nudges[b].is_none()
                || ground.is_clear(run(), radius + 0.75 * LEAST, None, &mut Vec::new())
        });
        Self { lattice, grid, ground, radius, nudges, floor }
    }

    pub fn point(&self, cell: usize) -> Vec2 {
        nudged(&self.lattice, cell, self.nudges[cell])
    }

    pub fn cell_at(&self, point: Vec2) -> usize {
        self.lattice.index(self.lattice.place(point))
    }

    pub fn is_near_wall(&self, cell: usize) -> bool {
        self.nudges[cell].is_some()
    }

    pub fn has_floor(&self, point: Vec2) -> bool {
        self.floor.is_empty() || self.floor[self.cell_at(point)]
    }

    /// Whether it can walk straight between two points, if need be brushing past a corner.
    pub fn is_clear(&self, run: [Vec2; 2], scratch: &mut Vec<u32>) -> bool {
        self.ground.is_clear(run, 0.9 * self.radius, None, scratch) && self.has_floor(run[0].midpoint(run[1]))
    }

    /// The nearest cell whose point can be got to from here.
    pub fn locate(&self, at: Vec2, scratch: &mut Vec<u32>) -> Option<usize> {
        let own = self.cell_at(at);
        let mut serves = |cell: usize| {
            self.grid.neighbours(cell).next().is_some()
                && (!self.is_near_wall(cell)
                    || self.ground.is_clear([at, self.point(cell)], 0.5 * self.radius, None, scratch))
        };
        if serves(own) {
            return Some(own);
        }
        let around = self
            .lattice
            .within([at - 1.5 * self.lattice.cell, at + 1.5 * self.lattice.cell])
            .map(|place| self.lattice.index(place));
        around.filter(|&cell| serves(cell)).min_by_key(|&cell| self.point(cell).distance_squared(at).to_bits())
    }

    /// The cells from which a disc on the ground is entered: those in it, or for a small one those next to it.
    pub fn cells_of(&self, centre: Vec2, radius: f32) -> Vec<usize> {
        let (reach, mut scratch) = (radius + 1.5 * self.lattice.cell, Vec::new());
        let cells = || {
            let places = self.lattice.within([centre - reach, centre + reach]);
            places.map(|place| self.lattice.index(place)).filter(|&cell| self.grid.is_free(cell))
        };
        let inside: Vec<_> = cells().filter(|&cell| self.point(cell).distance(centre) < 0.98 * radius).collect();
        let beside = |&cell: &usize| {
            let (point, rim) = (self.point(cell), centre.move_towards(self.point(cell), 0.98 * radius));
            point.distance(centre) < reach
                && self.ground.is_clear([point, rim], self.radius + LEAST, None, &mut scratch)
        };
        if inside.is_empty() { cells().filter(beside).collect() } else { inside }
    }

    /// A point to walk straight to from `at`, which lies in `cell`. `None` in the goal.
    pub fn aim(&self, field: &Field, cell: usize, at: Vec2, scratch: &mut Vec<u32>) -> Option<Vec2> {
        field.next(&self.grid, cell)?;
        let ahead = at + field.heading(cell) * (2.0 * self.lattice.cell).max(0.6);
        if !self.is_near_wall(cell)
            || (self.grid.is_easy(cell) && self.ground.is_clear([at, ahead], self.radius, None, scratch))
        {
            return Some(ahead);
        }
        let mut points = field.descent(&self.grid, cell).take(PULL).map(|cell| self.point(cell));
        let own = points
            .next()
            .filter(|own| own.distance(at) > 0.02)
            .or_else(|| field.next(&self.grid, cell).map(|next| self.point(next)));
        points.take_while(|&point| self.is_clear([at, point], scratch)).last().or(own)
    }
}
