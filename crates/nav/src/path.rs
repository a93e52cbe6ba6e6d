//! From a route to a path. A string is pulled taut through the route's gates; then lines of sight between its corners
//! look for shortcuts through other areas, and it is pulled taut again.

use glam::{DVec2, DVec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use crate::Router;
use crate::areas::{Areas, Footing, Spot};

const ROUNDS: usize = 12;
/// The most areas that are tried round one corner.
const TURNS: u32 = 5;
/// Heights along a path are true to this many metres, and a step is found to within as many.
const FINE: f64 = 0.004;

/// Straight legs, from the start to the goal.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Path {
    pub corners: Vec<Spot>,
    /// The worst on the way.
    pub footing: Footing,
}

/// Gates, each with the area that it leads into.
type Corridor = Vec<(u32, u32)>;

/// The taut string's corners, each with how many gates lie before it.
fn pull(areas: &Areas, corridor: &Corridor, from: Spot, to: Spot) -> Vec<(Spot, usize)> {
    let ends = |at: usize| corridor.get(at).map_or([to.point; 2], |&(gate, area)| areas.gate(gate).seen_from(area));
    let (mut corners, mut apex, mut at) = (vec![(from, 0)], from.point, 0);
    // The funnel's left and right side.
    let mut sides = [(apex, 0); 2];
    'gates: while at <= corridor.len() {
        for (side, (end, sign)) in ends(at).into_iter().zip([1.0, -1.0]).enumerate() {
            let (own, (other, other_at)) = (sides[side].0 - apex, sides[1 - side]);
            if own.perp_dot(end - apex) * sign > 0.0 {
                continue;
            }
            if (other - apex).perp_dot(end - apex) * sign >= 0.0 {
                sides[side] = (end, at);
                continue;
            }
            if other_at == corridor.len() {
                break 'gates;
            }
            corners.push((Spot { point: other, area: corridor[other_at].1 }, other_at + 1));
            (apex, sides, at) = (other, [(other, other_at); 2], other_at + 1);
            continue 'gates;
        }
        at += 1;
    }
    corners.push((to, corridor.len()));
    corners
}

impl Router {
    /// `None` if the goal cannot be reached.
    pub fn path(&mut self, from: Spot, to: Spot) -> Option<Path> {
        let is_easy = self.areas.footing(from) == Footing::Firm && !self.is_disabled(from.area);
        if is_easy && self.walk(from, to.point, Footing::Firm).is_some_and(|end| end.area == to.area) {
            return Some(Path::through(vec![from, to], Footing::Firm));
        }
        let (_, mut corridor) = self.route(from, to)?;
        let mut corners = pull(&self.areas, &corridor, from, to);
        for _ in 0..ROUNDS {
            let Some(shorter) = self.shortcut(&corridor, &corners).or_else(|| self.unhook(&corridor, &corners)) else {
                break;
            };
            corridor = shorter;
            corners = pull(&self.areas, &corridor, from, to);
        }
        let footing = corridor.iter().map(|&(_, area)| self.areas.area(area).footing).fold(Footing::Firm, Ord::max);
        Some(Path::through(corners.into_iter().map(|(spot, _)| spot).collect(), footing))
    }

    /// The corridor with every corner left out that can be seen past; `None` if none can.
    fn shortcut(&self, corridor: &Corridor, corners: &[(Spot, usize)]) -> Option<Corridor> {
        let (mut shorter, mut sight, mut at, mut changed) = (Vec::with_capacity(corridor.len()), Vec::new(), 0, false);
        while at + 1 < corners.len() {
            let (from, first) = corners[at];
            let (mut reached, kept) = (at + 1, shorter.len());
            shorter.extend(&corridor[first..corners[reached].1]);
            while let Some(&(to, last)) = corners.get(reached + 1) {
                let worst = corridor[first..last]
                    .iter()
                    .map(|&(_, area)| self.areas.area(area).footing)
                    .fold(self.areas.footing(from), Ord::max);
                sight.clear();
                let (area, arrived) = self.areas.trace(from, to.point, |gate, area| {
                    let passes = !self.is_disabled(area) && self.areas.area(area).footing <= worst;
                    sight.extend(passes.then_some((gate, area)));
                    passes
                });
                if !arrived || !self.turn_about(to, area, TURNS, &|_, _| true, &mut sight) {
                    break;
                }
                shorter.truncate(kept);
                shorter.extend(&sight);
                (reached, changed) = (reached + 1, true);
            }
            at = reached;
        }
        changed.then_some(shorter)
    }

    /// A string may be caught on a corner of the areas that is no corner of the world. This gives the corridor that goes
    /// round the other side of each such corner; `None` if there is none.
    fn unhook(&self, corridor: &Corridor, corners: &[(Spot, usize)]) -> Option<Corridor> {
        let (mut freed, mut done, mut changed) = (Vec::with_capacity(corridor.len()), 0, false);
        for bend in corners.windows(3) {
            let (corner, after) = bend[1];
            if after <= done || (corner.point - bend[0].0.point).perp_dot(bend[2].0.point - corner.point).abs() < 1e-6 {
                continue;
            }
            let touching = |&&(gate, _): &&(u32, u32)| self.touches(gate, corner);
            let first = after - corridor[done..after].iter().rev().take_while(touching).count().max(1);
            let last = after + corridor[after..].iter().take_while(touching).count();
            let (old, start) = (&corridor[first..last], self.areas.gate(corridor[first].0).beyond(corridor[first].1));
            let worst = old
                .iter()
                .map(|&(_, area)| self.areas.area(area).footing)
                .fold(self.areas.area(start).footing, Ord::max);
            let may = |gate, area| self.areas.area(area).footing <= worst && old.iter().all(|&(used, _)| used != gate);
            let mut other_way = Vec::new();
            if self.turn_about(Spot { area: corridor[last - 1].1, ..corner }, start, TURNS, &may, &mut other_way) {
                freed.extend(corridor[done..first].iter().chain(&other_way));
                (done, changed) = (last, true);
            }
        }
        freed.extend(&corridor[done..]);
        changed.then_some(freed)
    }

    fn touches(&self, gate: u32, spot: Spot) -> bool {
        crate::areas::nearest_on(self.areas.gate(gate).ends, spot.point).distance_squared(spot.point) < 1e-12
    }

    /// A corner belongs to several areas. Adds the gates round it that lead from `area` into the spot's own.
    fn turn_about(
        &self,
        spot: Spot,
        area: u32,
        turns: u32,
        may: &dyn Fn(u32, u32) -> bool,
        corridor: &mut Corridor,
    ) -> bool {
        if area == spot.area || turns == 0 {
            return area == spot.area;
        }
        for &gate in &self.areas.area(area).gates {
            let beyond = self.areas.gate(gate).beyond(area);
            let is_new = corridor.iter().rev().take(2).all(|&(_, earlier)| earlier != beyond);
            if self.touches(gate, spot) && is_new && may(gate, beyond) && !self.is_disabled(beyond) {
                corridor.push((gate, beyond));
                if self.turn_about(spot, beyond, turns - 1, may, corridor) {
                    return true;
                }
                corridor.pop();
            }
        }
        false
    }
}

impl Path {
    fn through(mut corners: Vec<Spot>, footing: Footing) -> Self {
        corners.dedup_by(|next, kept| next.point.distance_squared(kept.point) < 1e-12);
        Self { corners, footing }
    }

    /// On the ground plane.
    pub fn length(&self) -> f64 {
        self.corners.windows(2).map(|leg| leg[0].point.distance(leg[1].point)).sum()
    }

    /// The box's foot along the path, with a point wherever the floor bends or steps.
    pub fn points(&self, areas: &Areas) -> Vec<DVec3> {
        let lift = |spot: Spot| spot.point.extend(areas.height(spot)).xzy();
        let mut points = Vec::from_iter(self.corners.first().copied().map(lift));
        for leg in self.corners.windows(2) {
            let (mut from, first) = (leg[0], points.len() - 1);
            let length = from.point.distance(leg[1].point);
            let (count, at) =
                ((length / areas.walker.radius).ceil(), |share: f64| leg[0].point.lerp(leg[1].point, share));
            for piece in (0..count as u32).map(f64::from) {
                // The floor can step only where the box meets or leaves a triangle, so it is sampled on both sides of those.
                let (ends, hair) = ([piece, piece + 1.0].map(|end| at(end / count)), FINE / 4.0 * count / length);
                let mut shares: Vec<_> = areas
                    .soup
                    .crossings(ends, areas.walker.radius)
                    .into_iter()
                    .flat_map(|share| [share - hair, share + hair])
                    .collect();
                shares.retain(|share| (hair / 2.0..1.0 - hair / 2.0).contains(share));
                shares.sort_by(f64::total_cmp);
                shares.dedup_by(|next, kept| *next - *kept < hair / 2.0);
                for share in shares.into_iter().chain([1.0]).map(|share| (piece + share) / count) {
                    let to = if share == 1.0 { leg[1] } else { advance(areas, from, at(share)) };
                    refine(areas, from, lift(to), &mut points);
                    from = to;
                }
            }
            let fine = points.split_off(first + 1);
            simplify(&fine, &mut points);
        }
        points
    }
}

fn advance(areas: &Areas, from: Spot, to: DVec2) -> Spot {
    Spot { point: to, area: areas.trace(from, to, |_, _| true).0 }
}

/// Adds points from the last one to `end`, halving until the floor is straight between them.
fn refine(areas: &Areas, from: Spot, end: DVec3, points: &mut Vec<DVec3>) {
    let start = points[points.len() - 1];
    let middle = advance(areas, from, from.point.midpoint(end.xz()));
    let height = areas.height(middle);
    // A rise and a dip can cancel out at the middle, so uneven ground is always sampled closely.
    let (run, bend) = (from.point.distance(end.xz()), (height - (start.y + end.y) / 2.0).abs());
    if (run > FINE && bend > FINE / 2.0) || (run > 20.0 * FINE && bend > 1e-6) {
        refine(areas, from, middle.point.extend(height).xzy(), points);
        return refine(areas, middle, end, points);
    }
    points.push(end);
}

/// Adds those of the points that keep the line from the last one within [`FINE`] of them all.
fn simplify(fine: &[DVec3], points: &mut Vec<DVec3>) {
    let (Some(&start), Some((&end, between))) = (points.last(), fine.split_last()) else { return };
    let stray = |at: &DVec3| {
        (at.y - start.y - (end.y - start.y) * at.xz().distance(start.xz()) / end.xz().distance(start.xz())).abs()
    };
    match between.iter().map(stray).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|worst| worst.1 > FINE) {
        Some((at, _)) => [&fine[..=at], &fine[at + 1..]].into_iter().for_each(|half| simplify(half, points)),
        None => points.push(end),
    }
}
