//! Dijkstra's search outward from some cells, with tolls, for as far as its caller is interested.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

use super::{Grid, in_cells};

/// Zero stands for a cell that was not reached, so that a short search on a large grid touches little memory.
#[derive(Debug)]
pub struct Reach {
    /// Each cost, plus one.
    costs: Vec<u32>,
    /// The step by which each cell was entered, plus one.
    steps: Vec<u8>,
}

impl Reach {
    /// `toll` multiplies the cost of entering a cell. `settled` hears of each cell and its distance, nearest first.
    pub fn new(
        grid: &Grid,
        starts: &[usize],
        toll: impl Fn(usize) -> u32,
        mut settled: impl FnMut(usize, f32) -> ControlFlow<()>,
    ) -> Self {
        let (mut costs, mut steps) = (vec![0_u32; grid.cells()], vec![0; grid.cells()]);
        let entry = |cost: u32, cell: usize| Reverse(u64::from(cost) << 32 | cell as u64);
        let mut open: BinaryHeap<_> = starts.iter().map(|&start| entry(1, start)).collect();
        starts.iter().for_each(|&start| costs[start] = 1);
        while let Some(Reverse(packed)) = open.pop() {
            let (cost, cell) = ((packed >> 32) as u32, packed as u32 as usize);
            if cost != costs[cell] {
                continue;
            }
            if settled(cell, in_cells(cost - 1)).is_break() {
                break;
            }
            for (way, next) in grid.ways(cell) {
                let cost = cost.saturating_add(grid.cost(cell, way) * toll(next));
                if costs[next] == 0 || cost < costs[next] {
                    (costs[next], steps[next]) = (cost, way as u8 + 1);
                    open.push(entry(cost, next));
                }
            }
        }
        Self { costs, steps }
    }

    /// A search that ends when it has settled all of `wanted`, which is sorted and has no cell twice.
    pub fn covering(grid: &Grid, starts: &[usize], toll: impl Fn(usize) -> u32, wanted: &[usize]) -> Self {
        let mut left = wanted.len();
        Self::new(grid, starts, toll, |cell, _| {
            left -= usize::from(wanted.binary_search(&cell).is_ok());
            if left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    }

    /// In cells.
    pub fn distance(&self, cell: usize) -> Option<f32> {
        self.costs[cell].checked_sub(1).map(in_cells)
    }

    /// The cells from this one back to a start.
    pub fn way_back(&self, grid: &Grid, cell: usize) -> impl Iterator<Item = usize> {
        let back =
            move |&cell: &usize| self.steps[cell].checked_sub(1).map(|way| grid.step(cell, usize::from(way ^ 2)));
        std::iter::successors(Some(cell), back)
    }
}
