//! A* from the goal outward, a region at a time. A region is a square of cells, and its portals are the cells that a
//! step from another region leads to. The queue holds regions, each ranked by the best of its waiting portals, and a
//! region is taken up again if a portal becomes cheaper. So the result is exact.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use glam::IVec2;

use super::{DIAGONAL, Going, Grid, STEPS, STRAIGHT, UNREACHED};

/// Cells along a region's side.
const REGION: i32 = 16;

/// The buffers of a search, which the next one uses again.
#[derive(Debug, Default)]
pub struct Search {
    pub(super) costs: Vec<u32>,
    waiting: Vec<bool>,
    /// Each region's rank, and its portals that have become cheaper.
    regions: Vec<(u32, Vec<IVec2>)>,
    open: BinaryHeap<Reverse<(u32, usize)>>,
    inside: VecDeque<IVec2>,
}

fn octile(offset: IVec2) -> u32 {
    let (long, short) = (offset.abs().max_element() as u32, offset.abs().min_element() as u32);
    Going::Easy as u32 * ((long - short) * STRAIGHT + short * DIAGONAL)
}

impl Search {
    /// The cells of a cheapest path, both ends included.
    pub fn path(&mut self, grid: &Grid, start: usize, goal: usize) -> Option<Vec<usize>> {
        if !grid.is_free(start) || !grid.is_free(goal) {
            return None;
        }
        self.run(grid, &[goal], Some(start));
        let onward = |&cell: &usize| {
            let steps = grid.ways(cell).filter(|_| cell != goal);
            steps.min_by_key(|&(way, next)| self.costs[next].saturating_add(grid.cost(cell, way))).map(|(_, next)| next)
        };
        (self.costs[start] != UNREACHED).then(|| std::iter::successors(Some(start), onward).collect())
    }

    /// Without a `start` it goes on until every cell has its cost.
    pub(super) fn run(&mut self, grid: &Grid, goals: &[usize], start: Option<usize>) {
        let across = (grid.size + REGION - 1) / REGION;
        let region_of = |place: IVec2| (place.y / REGION * across.x + place.x / REGION) as usize;
        let aim = start.map(|start| grid.place(start));
        self.costs.clear();
        self.costs.resize(grid.cells(), UNREACHED);
        self.waiting.clear();
        self.waiting.resize(grid.cells(), false);
        self.regions.resize(across.element_product() as usize, Default::default());
        for (rank, portals) in &mut self.regions {
            *rank = UNREACHED;
            portals.clear();
        }
        self.open.clear();
        for &goal in goals {
            self.costs[goal] = 0;
            self.offer(region_of(grid.place(goal)), goal, grid.place(goal), aim);
        }
        while let Some(Reverse((rank, region))) = self.open.pop() {
            if start.is_some_and(|start| self.costs[start] <= rank) {
                break;
            }
            if self.regions[region].0 != rank {
                continue;
            }
            self.regions[region].0 = UNREACHED;
            self.inside.extend(self.regions[region].1.drain(..));
            while let Some(place) = self.inside.pop_front() {
                let cell = (place.y * grid.size.x + place.x) as usize;
                self.waiting[cell] = false;
                for (way, next) in grid.ways(cell) {
                    let cost = self.costs[cell].saturating_add(grid.cost(next, way));
                    if cost >= self.costs[next] {
                        continue;
                    }
                    self.costs[next] = cost;
                    let beyond = place + STEPS[way];
                    if region_of(beyond) != region {
                        self.offer(region_of(beyond), next, beyond, aim);
                    } else if !std::mem::replace(&mut self.waiting[next], true) {
                        self.inside.push_back(beyond);
                    }
                }
            }
        }
    }

    fn offer(&mut self, region: usize, portal: usize, place: IVec2, aim: Option<IVec2>) {
        let (rank, portals) = &mut self.regions[region];
        if !std::mem::replace(&mut self.waiting[portal], true) {
            portals.push(place);
        }
        let estimate = self.costs[portal].saturating_add(aim.map_or(0, |aim| octile(aim - place)));
        if estimate < *rank {
            *rank = estimate;
            self.open.push(Reverse((estimate, region)));
        }
    }
}
