//! Paths round obstacles that the areas know nothing of. Each obstacle's outline is widened by the box. The way is
//! followed until it meets one, and then both ways round it, which makes a tree; each branch that arrives is shortened,
//! and the shortest wins.

use glam::DVec2;

use crate::Router;
use crate::areas::{Footing, Spot, edges, nearest_on};
use crate::compile::{Line, grown};

/// The most nodes in a tree. When they run out, the branch that came nearest is taken.
const BUDGET: usize = 160;
/// Metres by which a way may graze an outline.
const GRAZE: f64 = 1e-4;

/// Where the box must not go.
#[derive(Debug, Clone)]
pub struct Obstacle {
    outline: Vec<DVec2>,
}

#[derive(Debug, Clone, Default)]
pub struct Detour {
    /// From the start, if need be by way of a point outside all outlines.
    pub path: Vec<DVec2>,
    /// Whether it ends at the goal, or at the nearest point to it outside all outlines.
    pub arrives: bool,
    pub branches: Vec<[DVec2; 2]>,
}

impl Obstacle {
    /// The hull of these corners on the ground, for a box of this half width.
    pub fn new(corners: &[DVec2], radius: f64) -> Self {
        Self { outline: grown(corners, radius) }
    }

    pub fn outline(&self) -> &[DVec2] {
        &self.outline
    }

    fn side(&self, edge: usize) -> Line {
        Line::along(self.outline[edge], self.outline[(edge + 1) % self.outline.len()])
    }

    pub fn holds(&self, point: DVec2) -> bool {
        (0..self.outline.len()).all(|edge| self.side(edge).at(point) < -GRAZE)
    }

    /// The share of the way at which it enters, and by which edge.
    fn entry(&self, from: DVec2, to: DVec2) -> Option<(f64, usize)> {
        let (mut enters, mut leaves) = ((f64::MIN, 0), 1.0_f64);
        for edge in 0..self.outline.len() {
            let [a, b] = [from, to].map(|end| self.side(edge).at(end) + GRAZE);
            match (a >= 0.0, b >= 0.0) {
                (true, true) => return None,
                (true, false) if a / (a - b) > enters.0 => enters = (a / (a - b), edge),
                (false, true) => leaves = leaves.min(a / (a - b)),
                _ => {}
            }
        }
        (enters.0 < leaves).then_some((enters.0.max(0.0), enters.1))
    }

    pub fn blocks(&self, from: DVec2, to: DVec2) -> bool {
        self.entry(from, to).is_some()
    }
}

struct Node {
    spot: Spot,
    parent: usize,
    /// The obstacle and the edge that it is to follow, and whether forward; `None` to head for the goal.
    following: Option<(usize, usize, bool)>,
}

/// The nearest points outside all outlines come first: on an edge of one that holds the point, or where two cross.
fn exits(point: DVec2, obstacles: &[Obstacle]) -> Vec<DVec2> {
    let all = || obstacles.iter().flat_map(|obstacle| edges(&obstacle.outline));
    let mut exits = vec![point];
    if obstacles.iter().any(|obstacle| obstacle.holds(point)) {
        for [a, b] in all() {
            let crossing = |[c, d]: [DVec2; 2]| {
                Some((c - a).perp_dot(d - c) / (b - a).perp_dot(d - c)).filter(|share| (0.0..=1.0).contains(share))
            };
            exits.extend(all().filter_map(crossing).map(|share| a.lerp(b, share)).chain([nearest_on([a, b], point)]));
        }
        exits.sort_by(|a, b| a.distance_squared(point).total_cmp(&b.distance_squared(point)));
    }
    exits.into_iter().filter(|&exit| obstacles.iter().all(|obstacle| !obstacle.holds(exit))).take(8).collect()
}

impl Router {
    /// A way from `from` to `to` that enters no obstacle and no wall. It sets out toward `via`, if that corner of the
    /// route is under an obstacle, and otherwise straight for `to`.
    pub fn detour(&self, from: Spot, via: Option<DVec2>, to: Spot, obstacles: &[Obstacle]) -> Detour {
        let walk = |from, to| self.walk(from, to, Footing::Ledge);
        let outside = |spot: Spot| exits(spot.point, obstacles).into_iter().find_map(|exit| walk(spot, exit));
        let (Some(start), goal) = (outside(from), outside(to).unwrap_or(to).point) else { return Detour::default() };
        let first_met = |from, to| {
            let met = obstacles
                .iter()
                .enumerate()
                .filter_map(|(at, obstacle)| obstacle.entry(from, to).map(|(share, edge)| (share, at, edge)));
            met.min_by(|a, b| a.0.total_cmp(&b.0))
        };

        let (mut nodes, mut followed, mut next) =
            (vec![Node { spot: start, parent: 0, following: None }], Vec::new(), 0);
        while let Some(&Node { spot, following, .. }) = nodes.get(next).filter(|_| nodes.len() < BUDGET) {
            let end = following.map_or(via.filter(|_| next == 0).unwrap_or(goal), |(at, edge, forward)| {
                obstacles[at].outline[(edge + usize::from(forward)) % obstacles[at].outline.len()]
            });
            let met = first_met(spot.point, end);
            // It stops a hair short of what it meets.
            let reach = met.map_or(end, |(share, ..)| {
                spot.point.move_towards(end, (share * spot.point.distance(end) - 2.0 * GRAZE).max(0.0))
            });
            let onward = match (met, following) {
                (Some((_, at, edge)), None) => vec![Some((at, edge, true)), Some((at, edge, false))],
                (Some((_, at, edge)), Some((.., forward))) => vec![Some((at, edge, forward))],
                (None, Some((at, edge, forward))) => {
                    let count = obstacles[at].outline.len();
                    let onward = Some((at, (edge + if forward { 1 } else { count - 1 }) % count, forward));
                    if obstacles[at].blocks(reach, goal) { vec![onward] } else { vec![None, onward] }
                }
                (None, None) => vec![None],
            };
            // A branch ends at a wall, at the goal, and where an edge has been followed that way before.
            if let Some(spot) = walk(spot, reach).filter(|_| spot.point.distance(goal) > GRAZE) {
                for following in onward {
                    if following.is_none() || !followed.contains(&(following, (spot.point * 1000.0).round())) {
                        followed.push((following, (spot.point * 1000.0).round()));
                        nodes.push(Node { spot, parent: next, following });
                    }
                }
            }
            next += 1;
        }

        let shortened = |leaf: usize| {
            let mut branch: Vec<_> = std::iter::successors(Some(leaf), |&at| (at > 0).then(|| nodes[at].parent))
                .map(|at| nodes[at].spot)
                .collect();
            let mut path = vec![from.point];
            while let Some(here) = branch.pop() {
                path.push(here.point);
                let in_sight =
                    |there: &Spot| first_met(here.point, there.point).is_none() && walk(here, there.point).is_some();
                branch.truncate(branch.iter().position(in_sight).map_or(branch.len(), |furthest| furthest + 1));
            }
            path.dedup();
            path
        };
        let length = |path: &Vec<DVec2>| path.windows(2).map(|leg| leg[0].distance(leg[1])).sum::<f64>();
        let left = |&at: &usize| nodes[at].spot.point.distance(goal);
        let best = (0..nodes.len())
            .filter(|at| left(at) <= GRAZE)
            .map(shortened)
            .min_by(|a, b| length(a).total_cmp(&length(b)));
        let nearest = || shortened((0..nodes.len()).min_by(|a, b| left(a).total_cmp(&left(b))).unwrap_or(0));
        let branches = nodes.iter().skip(1).map(|node| [nodes[node.parent].spot.point, node.spot.point]).collect();
        Detour { arrives: best.is_some(), path: best.unwrap_or_else(nearest), branches }
    }
}
