//! Lower bounds on the cost between two places, from their costs to a few far-flung portals (Goldberg and Harrelson).
//! They are measured with nothing disabled, and disabling only makes ways longer, so they always hold.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{FAR, Router};

const LANDMARKS: usize = 16;
const UNREACHED: u32 = u32::MAX;

/// A place's cost to each landmark.
pub(super) type Bearings = [u32; LANDMARKS];

pub(super) fn bound(a: &Bearings, b: &Bearings) -> u64 {
    a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max().map_or(0, u64::from)
}

/// The bearings of a place, from its cost to each portal of its cluster and that portal's bearings.
pub(super) fn by_way_of<'a>(portals: impl Iterator<Item = (u64, &'a Bearings)>) -> Bearings {
    portals.fold([UNREACHED; LANDMARKS], |best, (cost, bearings)| {
        std::array::from_fn(|at| best[at].min(bearings[at].saturating_add(cost.min(UNREACHED.into()) as u32)))
    })
}

impl Router {
    /// Each portal's bearings. Every island gets its own landmarks, each as far as can be from those before.
    pub(super) fn survey(&self) -> Vec<Bearings> {
        let mut bearings = vec![[UNREACHED; LANDMARKS]; self.map.portals.len()];
        let island =
            |&portal: &u32| self.areas.area(self.areas.gate(self.map.portals[portal as usize]).areas[0]).island;
        let mut portals: Vec<_> = (0..bearings.len() as u32).collect();
        portals.sort_by_key(island);
        for portals in portals.chunk_by(|a, b| island(a) == island(b)) {
            for landmark in 0..LANDMARKS {
                let remoteness = |&&portal: &&u32| bearings[portal as usize].into_iter().min();
                let mut open =
                    BinaryHeap::from_iter(portals.iter().max_by_key(remoteness).map(|&portal| Reverse((0, portal))));
                open.iter().for_each(|&Reverse((_, portal))| bearings[portal as usize][landmark] = 0);
                while let Some(Reverse((cost, portal))) = open.pop() {
                    let sides = self.sides(portal).filter(|_| cost == bearings[portal as usize][landmark]);
                    for (cluster, _, hops) in Vec::from_iter(sides) {
                        for (&other, hop) in self.map.clusters[cluster as usize]
                            .portals
                            .iter()
                            .zip(hops)
                            .filter(|(_, hop)| hop.cost < FAR)
                        {
                            let (cost, known) = (
                                (u64::from(cost) + hop.cost).min(UNREACHED.into()) as u32,
                                &mut bearings[other as usize][landmark],
                            );
                            if cost < *known {
                                *known = cost;
                                open.push(Reverse((cost, other)));
                            }
                        }
                    }
                }
            }
        }
        bearings
    }
}
