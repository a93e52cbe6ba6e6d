//! The world as square cells with eight neighbours each. Costs are octile, and no step cuts a corner.

mod detour;
mod dissection;
mod field;
mod harmonic;
mod local_map;
mod reach;
mod search;
#[cfg(test)]
mod tests;

use glam::{IVec2, ivec2};
use rayon::prelude::*;

pub use field::Field;
pub use local_map::LocalMap;
pub use reach::Reach;
pub use search::Search;

/// The four straight steps, then the diagonal that follows each.
const STEPS: [IVec2; 8] =
    [ivec2(1, 0), ivec2(0, 1), ivec2(-1, 0), ivec2(0, -1), ivec2(1, 1), ivec2(-1, 1), ivec2(-1, -1), ivec2(1, -1)];
/// Whole numbers whose ratio is √2 to seven digits, so that equal paths tie exactly.
const STRAIGHT: u32 = 985;
const DIAGONAL: u32 = 1393;
const UNREACHED: u32 = u32::MAX;

/// What it costs to leave a cell, in halves of the distance.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Going {
    Blocked = 0,
    Easy = 2,
    /// Half as dear again, to keep paths off walls.
    Tight = 3,
}

#[derive(Debug, Clone)]
pub struct Grid {
    size: IVec2,
    /// What it costs to leave each cell, in halves of the distance.
    going: Vec<u8>,
    /// A bit for each of the steps that can be made.
    links: Vec<u8>,
}

impl Grid {
    /// `going` runs row by row. `joined` may forbid a step between two free cells, as for a thin wall.
    pub fn new(size: IVec2, going: Vec<Going>, joined: impl Fn(usize, usize) -> bool + Sync) -> Self {
        let mut grid =
            Self { size, links: vec![0; going.len()], going: going.into_iter().map(|going| going as u8).collect() };
        for ways in [[0, 1], [4, 5]] {
            let allowed = |from: usize, way: usize| {
                let Some(to) = grid.index(grid.place(from) + STEPS[way]).filter(|&to| grid.is_free(to)) else {
                    return false;
                };
                let beside = |cell: usize, first: usize| {
                    [first, first + 1].iter().all(|way| grid.links[cell] >> (way % 4) & 1 == 1)
                };
                (way < 4 || (beside(from, way) && beside(to, way + 2))) && joined(from, to)
            };
            let found: Vec<_> = (0..grid.cells())
                .into_par_iter()
                .with_min_len(4096)
                .map(|from| ways.map(|way| grid.is_free(from) && allowed(from, way)))
                .collect();
            for (from, open) in found.into_iter().enumerate() {
                for (way, _) in ways.into_iter().zip(open).filter(|&(_, open)| open) {
                    let to = grid.step(from, way);
                    grid.links[from] |= 1 << way;
                    grid.links[to] |= 1 << (way ^ 2);
                }
            }
        }
        grid
    }

    pub fn size(&self) -> IVec2 {
        self.size
    }

    pub fn cells(&self) -> usize {
        self.going.len()
    }

    pub fn index(&self, place: IVec2) -> Option<usize> {
        (place.cmpge(IVec2::ZERO) & place.cmplt(self.size)).all().then(|| (place.y * self.size.x + place.x) as usize)
    }

    pub fn place(&self, cell: usize) -> IVec2 {
        ivec2(cell as i32 % self.size.x, cell as i32 / self.size.x)
    }

    /// The same cells and steps. Leaving a cell costs this multiple of the distance, from 1 to 127.
    pub fn weighted(&self, cost: impl Fn(usize) -> f32) -> Self {
        let going = |cell| if self.is_free(cell) { (2.0 * cost(cell)).round().max(2.0) as u8 } else { 0 };
        Self { size: self.size, going: (0..self.cells()).map(going).collect(), links: self.links.clone() }
    }

    pub fn is_easy(&self, cell: usize) -> bool {
        self.going[cell] == Going::Easy as u8
    }

    pub fn is_free(&self, cell: usize) -> bool {
        self.going[cell] != Going::Blocked as u8
    }

    fn step(&self, cell: usize, way: usize) -> usize {
        cell.wrapping_add_signed((STEPS[way].y * self.size.x + STEPS[way].x) as isize)
    }

    /// Each step that can be made from a cell, and where it leads.
    fn ways(&self, cell: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        let links = self.links[cell];
        (0..8).filter(move |way| links >> way & 1 == 1).map(move |way| (way, self.step(cell, way)))
    }

    pub fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> + Clone {
        self.ways(cell).map(|(_, next)| next)
    }

    /// The cost of a step out of `cell`.
    fn cost(&self, cell: usize, way: usize) -> u32 {
        u32::from(self.going[cell]) * if way < 4 { STRAIGHT } else { DIAGONAL }
    }
}

fn in_cells(cost: u32) -> f32 {
    cost as f32 / (Going::Easy as u32 * STRAIGHT) as f32
}
