//! Hierarchical routes. Gates are the graph's nodes, and costs are whole millimetres between their middles, so two ways
//! of adding them up agree exactly.
//!
//! Areas form clusters, and a gate between two clusters is a portal. Each cluster has a table of the ways from all its
//! gates to each of its portals. For a goal, the portals' costs are found only as far as they are needed, and kept.

mod landmarks;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::sync::Arc;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use crate::areas::{Areas, Footing, Spot, toward};

use landmarks::Bearings;

const CLUSTER: usize = 64;
/// Bytes that the goals' caches may take together. Beyond that, the one that was used longest ago goes.
const CACHE: usize = 64 << 20;
const NONE: u32 = u32::MAX;
const FAR: u64 = u64::MAX / 4;

/// The cost from a gate, the area to cross next, and the gate at its far side.
#[derive(Debug, Clone, Copy)]
struct Hop {
    cost: u64,
    area: u32,
    gate: u32,
}

const NOWHERE: Hop = Hop { cost: FAR, area: NONE, gate: NONE };

#[derive(Debug, Default)]
struct Cluster {
    /// Its portals come first.
    gates: Vec<u32>,
    portals: Vec<u32>,
}

/// What follows from the areas alone.
#[derive(Debug, Default)]
struct Map {
    cluster_of: Vec<u32>,
    clusters: Vec<Cluster>,
    /// Each gate's place in the clusters of its two areas.
    places: Vec<[u32; 2]>,
    /// Each portal's gate.
    portals: Vec<u32>,
}

#[derive(Debug, Clone)]
struct Goal {
    /// For the gates of the goal's own cluster.
    local: Vec<Hop>,
    /// For each portal: its cost so far, the cluster to cross, and the place there of the next portal.
    portals: Vec<Hop>,
    open: BinaryHeap<Reverse<(u64, u32)>>,
    settled: Vec<bool>,
    aim: DVec3,
    used: u64,
}

#[derive(Debug, Clone)]
pub struct Router {
    pub(crate) areas: Arc<Areas>,
    map: Arc<Map>,
    /// For each cluster, and each of its portals, the way there from each of its gates.
    tables: Vec<Arc<Vec<Vec<Hop>>>>,
    /// The same with nothing disabled.
    open_tables: Vec<Arc<Vec<Vec<Hop>>>>,
    /// For each portal.
    bearings: Arc<[Bearings]>,
    shut: Vec<bool>,
    disabled: Vec<bool>,
    goals: HashMap<(u32, [u64; 2]), Goal>,
    clock: u64,
}

fn gather(areas: &mut [(u32, DVec3)], clusters: &mut Vec<Vec<u32>>) {
    if areas.len() <= CLUSTER {
        return clusters.push(areas.iter().map(|&(area, _)| area).collect());
    }
    let [low, high] =
        areas.iter().fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[low, high], &(_, at)| [low.min(at), high.max(at)]);
    let axis = (high - low).max_position();
    areas.sort_by(|a, b| a.1[axis].total_cmp(&b.1[axis]));
    let (first, second) = areas.split_at_mut(areas.len() / 2);
    gather(first, clusters);
    gather(second, clusters);
}

impl Map {
    fn new(areas: &Areas) -> Self {
        // Storeys part before rooms do, and islands share no cluster.
        let mut all: Vec<_> =
            (0..).zip(&areas.layout.areas).map(|(at, area)| (at, area.middle() * DVec3::new(1.0, 4.0, 1.0))).collect();
        all.sort_by_key(|&(at, _)| areas.area(at).island);
        let mut members = Vec::new();
        all.chunk_by_mut(|a, b| areas.area(a.0).island == areas.area(b.0).island)
            .for_each(|island| gather(island, &mut members));
        let mut map =
            Self { cluster_of: vec![0; all.len()], places: vec![[0; 2]; areas.layout.gates.len()], ..Self::default() };
        for (cluster, members) in (0..).zip(&members) {
            members.iter().for_each(|&area| map.cluster_of[area as usize] = cluster);
            map.clusters.push(Cluster::default());
        }
        for portals in [true, false] {
            for (at, gate) in (0..).zip(&areas.layout.gates) {
                let sides = gate.areas.map(|area| map.cluster_of[area as usize] as usize);
                if (sides[0] != sides[1]) == portals {
                    map.places[at as usize] = sides.map(|side| map.clusters[side].gates.len() as u32);
                    for &side in &sides[..1 + usize::from(portals)] {
                        map.clusters[side].gates.push(at);
                        map.clusters[side].portals.extend(portals.then_some(map.portals.len() as u32));
                    }
                    map.portals.extend(portals.then_some(at));
                }
            }
        }
        map
    }
}

impl Router {
    pub fn new(areas: Arc<Areas>) -> Self {
        let (map, disabled) = (Arc::new(Map::new(&areas)), vec![false; areas.layout.areas.len()]);
        let mut router = Self {
            areas,
            map,
            tables: Vec::new(),
            open_tables: Vec::new(),
            bearings: Arc::default(),
            shut: Vec::new(),
            disabled,
            goals: HashMap::new(),
            clock: 0,
        };
        router.tables =
            (0..router.map.clusters.len() as u32).into_par_iter().map(|cluster| router.table(cluster)).collect();
        (router.open_tables, router.bearings) = (router.tables.clone(), router.survey().into());
        router
    }

    pub fn areas(&self) -> &Arc<Areas> {
        &self.areas
    }

    pub fn cluster(&self, area: u32) -> u32 {
        self.map.cluster_of[area as usize]
    }

    /// How many clusters there are, and how many portals.
    pub fn counts(&self) -> (usize, usize) {
        (self.map.clusters.len(), self.map.portals.len())
    }

    pub fn is_disabled(&self, area: u32) -> bool {
        self.disabled[area as usize]
    }

    /// Disables the areas of the zones that are shut, and enables the rest.
    pub fn shut(&mut self, zones: &[bool]) {
        if self.shut == zones {
            return;
        }
        self.shut = zones.to_vec();
        self.disable(
            self.areas
                .layout
                .areas
                .iter()
                .map(|area| area.zones.iter().any(|&zone| zones.get(zone as usize) == Some(&true)))
                .collect(),
        );
    }

    pub(crate) fn disable(&mut self, disabled: Vec<bool>) {
        let mut changed: Vec<_> = (0..disabled.len())
            .filter(|&at| disabled[at] != self.disabled[at])
            .map(|at| self.map.cluster_of[at])
            .collect();
        changed.sort_unstable();
        changed.dedup();
        self.disabled = disabled;
        self.goals.clear();
        changed.into_iter().for_each(|cluster| self.tables[cluster as usize] = self.table(cluster));
    }

    /// Whether a move from `from` may enter an area. One who is caught in a disabled area may cross others to get out.
    pub(crate) fn admits(&self, from: Spot, area: u32) -> bool {
        !self.is_disabled(area) || self.is_disabled(from.area)
    }

    /// Where a straight move arrives, if nothing stops it and it finds no worse footing than this or that of its start.
    pub fn walk(&self, from: Spot, to: DVec2, footing: Footing) -> Option<Spot> {
        let worst = footing.max(self.areas.footing(from));
        let (area, arrived) =
            self.areas.trace(from, to, |_, area| self.admits(from, area) && self.areas.area(area).footing <= worst);
        // Rounding must not add up and carry it out of its area.
        arrived.then(|| Spot { point: self.areas.area(area).nearest(to), area })
    }

    /// The direction and distance of each wall, disabled area or footing worse than this within `reach`.
    pub fn borders(&self, from: Spot, reach: f64, footing: Footing, mut border: impl FnMut((DVec2, f64))) {
        let open =
            |area| self.admits(from, area) && self.areas.area(area).footing <= footing.max(self.areas.footing(from));
        self.areas.borders(from, reach, open, |edge| border(toward(edge, from.point)));
    }

    /// The way out of a disabled area: toward the nearest one that is enabled.
    pub fn way_out(&self, from: Spot) -> Option<DVec2> {
        let mut best = None::<(DVec2, f64)>;
        let (mut reached, mut next) = (vec![from.area], 0);
        while let Some(&area) = reached.get(next) {
            for gate in self.areas.area(area).gates.iter().map(|&gate| self.areas.gate(gate)) {
                let (beyond, way) = (gate.beyond(area), toward(gate.seen_from(area), from.point));
                if !self.is_disabled(beyond) {
                    best = best.filter(|best| best.1 <= way.1).or(Some(way));
                } else if !reached.contains(&beyond) {
                    reached.push(beyond);
                }
            }
            next += 1;
        }
        best.map(|(direction, _)| direction)
    }

    /// Routes keep off ledges unless the way round is several times as long.
    pub(crate) fn cost(&self, area: u32, from: DVec3, to: DVec3) -> u64 {
        let weight = match self.areas.area(area).footing {
            Footing::Firm => 1000.0,
            Footing::Ledge => 3000.0,
            Footing::Overhang => 12_000.0,
        };
        (from.distance(to) * weight) as u64 + 2
    }

    fn place(&self, gate: u32, cluster: u32) -> usize {
        self.map.places[gate as usize][usize::from(self.cluster(self.areas.gate(gate).areas[0]) != cluster)] as usize
    }

    /// Dijkstra within one cluster.
    fn flood(&self, cluster: u32, seeds: impl Iterator<Item = (u32, Hop)>) -> Vec<Hop> {
        let (mut hops, mut open) = (vec![NOWHERE; self.map.clusters[cluster as usize].gates.len()], BinaryHeap::new());
        for (gate, hop) in seeds {
            hops[self.place(gate, cluster)] = hop;
            open.push(Reverse((hop.cost, gate)));
        }
        while let Some(Reverse((cost, gate))) = open.pop() {
            let (own, from) = (hops[self.place(gate, cluster)], self.areas.gate(gate));
            for area in from.areas.into_iter().filter(|&area| {
                cost == own.cost && area != own.area && self.cluster(area) == cluster && !self.is_disabled(area)
            }) {
                for &other in &self.areas.area(area).gates {
                    let (cost, hop) = (
                        cost + self.cost(area, from.middle, self.areas.gate(other).middle),
                        &mut hops[self.place(other, cluster)],
                    );
                    if cost < hop.cost {
                        *hop = Hop { cost, area, gate };
                        open.push(Reverse((cost, other)));
                    }
                }
            }
        }
        hops
    }

    fn table(&self, cluster: u32) -> Arc<Vec<Vec<Hop>>> {
        let toward = |&portal: &u32| {
            self.flood(cluster, [(self.map.portals[portal as usize], Hop { cost: 0, ..NOWHERE })].into_iter())
        };
        Arc::new(self.map.clusters[cluster as usize].portals.iter().map(toward).collect())
    }

    /// A portal's two clusters, each with the portal's place there and the ways to it.
    fn sides(&self, portal: u32) -> impl Iterator<Item = (u32, u32, &[Hop])> {
        let gate = self.map.portals[portal as usize];
        let places =
            self.areas.gate(gate).areas.map(|area| self.cluster(area)).into_iter().zip(self.map.places[gate as usize]);
        places.map(|(cluster, place)| (cluster, place, &self.tables[cluster as usize][place as usize][..]))
    }

    /// The cost between a spot and each gate of its area.
    fn doorsteps(&self, spot: Spot) -> impl Iterator<Item = (u32, u64)> {
        let area = self.areas.area(spot.area);
        area.gates
            .iter()
            .map(move |&gate| (gate, self.cost(spot.area, area.lift(spot.point), self.areas.gate(gate).middle)))
    }

    fn new_goal(&mut self, to: Spot) -> Goal {
        let (cluster, count) = (self.cluster(to.area), self.map.portals.len());
        while (self.goals.len() + 1) * (count * size_of::<Hop>() + (8 << 10)) > CACHE
            && let Some(oldest) = self.goals.iter().min_by_key(|(_, goal)| goal.used).map(|(&key, _)| key)
        {
            self.goals.remove(&oldest);
        }
        let local =
            self.flood(cluster, self.doorsteps(to).map(|(gate, cost)| (gate, Hop { cost, area: to.area, gate: NONE })));
        let mut goal = Goal {
            portals: vec![NOWHERE; count],
            open: BinaryHeap::new(),
            settled: vec![false; count],
            aim: DVec3::NAN,
            used: 0,
            local,
        };
        for (&portal, hop) in
            self.map.clusters[cluster as usize].portals.iter().zip(&goal.local).filter(|(_, hop)| hop.cost < FAR)
        {
            goal.portals[portal as usize] = Hop { cost: hop.cost, area: cluster, gate: NONE };
            goal.open.push(Reverse((0, portal)));
        }
        goal
    }

    /// The cheapest route's cost, and each gate that it passes with the area that it then enters.
    pub(crate) fn route(&mut self, from: Spot, to: Spot) -> Option<(u64, Vec<(u32, u32)>)> {
        if !self.areas.are_connected(from, to) || self.is_disabled(from.area) || self.is_disabled(to.area) {
            return None;
        }
        if from.area == to.area {
            return Some((0, Vec::new()));
        }
        let key = (to.area, to.point.to_array().map(f64::to_bits));
        let mut goal = self.goals.remove(&key).unwrap_or_else(|| self.new_goal(to));
        self.clock += 1;
        goal.used = self.clock;
        let route =
            self.search(&mut goal, from, to).map(|(cost, gate, portal)| (cost, self.unfold(&goal, from, gate, portal)));
        self.goals.insert(key, goal);
        route
    }

    /// A* from the goal over the portals, taken up where it last stopped. Gives the cost, the first gate, and the place of
    /// the first portal.
    fn search(&self, goal: &mut Goal, from: Spot, to: Spot) -> Option<(u64, u32, u32)> {
        let (home, start) = (self.cluster(from.area), self.areas.area(from.area).lift(from.point));
        let doorsteps: Vec<_> = self.doorsteps(from).map(|(gate, cost)| (gate, self.place(gate, home), cost)).collect();
        let by = |hops: &[Hop], rest: u64, portal: u32| {
            doorsteps
                .iter()
                .map(|&(gate, place, cost)| (cost + hops[place].cost + rest, gate, portal))
                .min()
                .unwrap_or((FAR, NONE, NONE))
        };
        let (exits, table) = (&self.map.clusters[home as usize].portals, &self.tables[home as usize]);
        let mut best = if home == self.cluster(to.area) { by(&goal.local, 0, NONE) } else { (FAR, NONE, NONE) };
        for (place, &portal) in (0..).zip(exits).filter(|&(_, &portal)| goal.settled[portal as usize]) {
            best = best.min(by(&table[place as usize], goal.portals[portal as usize].cost, place));
        }

        // Where the start lies is judged by the open tables, like the portals' bearings.
        let ways_out = exits.iter().zip(self.open_tables[home as usize].iter());
        let here = landmarks::by_way_of(
            ways_out.map(|(&portal, hops)| (by(hops, 0, NONE).0, &self.bearings[portal as usize])),
        );
        let guess = |portal: u32| landmarks::bound(&here, &self.bearings[portal as usize]);
        if std::mem::replace(&mut goal.aim, start) != start {
            let waiting =
                goal.open.drain().map(|Reverse((_, portal))| portal).filter(|&portal| !goal.settled[portal as usize]);
            goal.open =
                waiting.map(|portal| Reverse((goal.portals[portal as usize].cost + guess(portal), portal))).collect();
        }
        // Ties are settled too, and broken by number, so that a route does not depend on what was asked before.
        while let Some(&Reverse((_, portal))) = goal.open.peek().filter(|Reverse((bound, _))| *bound <= best.0) {
            goal.open.pop();
            if std::mem::replace(&mut goal.settled[portal as usize], true) {
                continue;
            }
            let cost = goal.portals[portal as usize].cost;
            for (cluster, place, hops) in self.sides(portal) {
                if cluster == home {
                    best = best.min(by(hops, cost, place));
                }
                for (&other, hop) in self.map.clusters[cluster as usize]
                    .portals
                    .iter()
                    .zip(hops)
                    .filter(|&(&other, hop)| hop.cost < FAR && other != portal)
                {
                    let (known, new) =
                        (&mut goal.portals[other as usize], Hop { cost: cost + hop.cost, area: cluster, gate: place });
                    if (new.cost, new.area, new.gate) < (known.cost, known.area, known.gate) {
                        *known = new;
                        goal.open.push(Reverse((new.cost + guess(other), other)));
                    }
                }
            }
        }
        (best.0 < FAR).then_some(best)
    }

    fn unfold(&self, goal: &Goal, from: Spot, mut gate: u32, mut portal: u32) -> Vec<(u32, u32)> {
        let (mut cluster, mut area, mut corridor) = (self.cluster(from.area), from.area, Vec::with_capacity(64));
        while gate != NONE {
            let hops = if portal == NONE { &goal.local } else { &self.tables[cluster as usize][portal as usize] };
            let hop = hops[self.place(gate, cluster)];
            if hop.area == NONE {
                let onward = goal.portals[self.map.clusters[cluster as usize].portals[portal as usize] as usize];
                (cluster, portal) = (onward.area, onward.gate);
                continue;
            }
            if std::mem::replace(&mut area, hop.area) != hop.area {
                corridor.push((gate, area));
            }
            gate = hop.gate;
        }
        corridor
    }
}
