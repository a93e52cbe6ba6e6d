//! One walker's own A*, round what the shared field knows nothing of. The field is its heuristic.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::{Field, Grid, in_cells};

/// The most cells that one search takes up.
const BUDGET: usize = 20_000;

impl Field {
    /// The cheapest way from `start` to the goal, or to a cell that is `gain` cells nearer to it. `toll` multiplies the
    /// cost of entering a cell, or bars it.
    pub fn detour(
        &self,
        grid: &Grid,
        start: usize,
        gain: f32,
        toll: impl Fn(usize) -> Option<u32>,
    ) -> Option<Vec<usize>> {
        let enough = (self.distance(start)? - gain).max(0.0);
        let mut reached = HashMap::from([(start, (0_u32, start))]);
        // Of equal estimates, the one nearest to the goal comes first.
        let mut open = BinaryHeap::from([Reverse((self.costs[start], self.costs[start], start))]);
        for _ in 0..BUDGET {
            let Reverse((estimate, left, cell)) = open.pop()?;
            let (spent, _) = reached[&cell];
            if in_cells(left) <= enough {
                let back = |cell: &usize| (*cell != start).then(|| reached[cell].1);
                let mut path: Vec<_> = std::iter::successors(Some(cell), back).collect();
                path.reverse();
                return Some(path);
            }
            for (way, next) in grid.ways(cell).filter(|_| estimate == spent.saturating_add(left)) {
                let (Some(toll), left) = (toll(next), self.costs[next]) else { continue };
                let spent = spent.saturating_add(grid.cost(cell, way) * toll);
                if reached.get(&next).is_none_or(|&(known, _)| spent < known) {
                    reached.insert(next, (spent, cell));
                    open.push(Reverse((spent.saturating_add(left), left, next)));
                }
            }
        }
        None
    }
}
