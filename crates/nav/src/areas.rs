//! The compiled areas, and the questions that need no search: where a point is, how high the box stands there, and how
//! far it gets in a straight line.

use glam::{DVec2, DVec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use crate::compile::{Line, Plane, Walker};
use crate::index::{Index, bounds};
use crate::soup::{Soup, Triangle};

/// Metres by which a point may be outside an area and still count as in it.
const SLACK: f64 = 1e-5;

/// Metres within which a line counts as passing through a corner, and how often it may change sides along borders.
const GRAZING: f64 = 1e-6;
const SIDE_CHANGES: u32 = 64;

/// How well the box is supported.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Footing {
    #[default]
    Firm,
    /// Part of it is over a drop.
    Ledge,
    /// Its middle is over a drop.
    Overhang,
}

/// A convex piece of floor, in which the box can go straight from any point to any other.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Area {
    pub corners: Vec<DVec2>,
    #[serde(skip)]
    pub cuts: Vec<u64>,
    pub plane: Plane,
    pub error: f64,
    pub footing: Footing,
    pub zones: Vec<u32>,
    pub gates: Vec<u32>,
    /// The stretches of its outline that are no gate.
    pub walls: Vec<[DVec2; 2]>,
    /// Equal for areas that are connected.
    pub island: u32,
    pub in_solid: bool,
}

/// A reachability. Its ends run round the first of its areas.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Gate {
    pub ends: [DVec2; 2],
    pub areas: [u32; 2],
    pub middle: DVec3,
}

/// What the compiler finds, in a form that can be stored.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Layout {
    pub(crate) areas: Vec<Area>,
    pub(crate) gates: Vec<Gate>,
}

pub(crate) fn nearest_on([from, to]: [DVec2; 2], point: DVec2) -> DVec2 {
    from + (to - from) * ((point - from).dot(to - from) / (to - from).length_squared().max(1e-18)).clamp(0.0, 1.0)
}

pub(crate) fn edges(corners: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> + Clone {
    (0..corners.len()).map(|at| [corners[at], corners[(at + 1) % corners.len()]])
}

impl Area {
    pub fn middle(&self) -> DVec3 {
        self.lift(self.corners.iter().sum::<DVec2>() / self.corners.len() as f64)
    }

    pub fn lift(&self, point: DVec2) -> DVec3 {
        point.extend(self.plane.at(point)).xzy()
    }

    fn holds(&self, point: DVec2) -> bool {
        edges(&self.corners).all(|[from, to]| {
            let inward = (to - from).perp_dot(point - from);
            inward >= 0.0 || inward * inward <= SLACK * SLACK * from.distance_squared(to)
        })
    }

    pub fn nearest(&self, point: DVec2) -> DVec2 {
        let rim = edges(&self.corners).map(|edge| nearest_on(edge, point));
        if edges(&self.corners).all(|[from, to]| (to - from).perp_dot(point - from) >= 0.0) {
            point
        } else {
            rim.min_by(|a, b| a.distance_squared(point).total_cmp(&b.distance_squared(point))).unwrap_or(point)
        }
    }
}

impl Gate {
    pub fn beyond(&self, area: u32) -> u32 {
        self.areas[0] ^ self.areas[1] ^ area
    }

    /// Its ends as they run round this one of its areas.
    pub fn seen_from(&self, area: u32) -> [DVec2; 2] {
        if area == self.areas[0] { self.ends } else { [self.ends[1], self.ends[0]] }
    }
}

/// A place where the box can stand.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Spot {
    pub point: DVec2,
    pub area: u32,
}

#[derive(Debug)]
pub struct Areas {
    pub(crate) walker: Walker,
    pub(crate) layout: Layout,
    pub(crate) soup: Soup,
    index: Index,
}

impl Areas {
    /// `layout` must have been compiled from these triangles, for this walker.
    pub fn new(triangles: Vec<Triangle>, walker: Walker, layout: Layout) -> Self {
        let soup = Soup::new(triangles);
        Self {
            index: Index::new(layout.areas.iter().map(|area| bounds(area.corners.iter().copied()))),
            walker,
            layout,
            soup,
        }
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn walker(&self) -> Walker {
        self.walker
    }

    pub(crate) fn area(&self, area: u32) -> &Area {
        &self.layout.areas[area as usize]
    }

    pub(crate) fn gate(&self, gate: u32) -> &Gate {
        &self.layout.gates[gate as usize]
    }

    /// How many areas there are, and how many reachabilities between them.
    pub fn counts(&self) -> (usize, usize) {
        (self.layout.areas.len(), self.layout.gates.len())
    }

    /// Every area that is not inside a solid, by number, with its footing and its corners at about its height.
    pub fn outlines(&self) -> impl Iterator<Item = (u32, Footing, Vec<DVec3>)> {
        self.outlines_near(DVec3::ZERO, usize::MAX)
    }

    /// The same for no more than the `count` that are nearest to a point.
    pub fn outlines_near(&self, point: DVec3, count: usize) -> impl Iterator<Item = (u32, Footing, Vec<DVec3>)> {
        let open = (0..).zip(&self.layout.areas).filter(|(_, area)| !area.in_solid);
        let mut nearest: Vec<_> =
            open.map(|(at, area)| (area.middle().distance_squared(point).to_bits(), at)).collect();
        if nearest.len() > count {
            nearest.select_nth_unstable(count);
        }
        let outline =
            |at: u32, area: &Area| (at, area.footing, area.corners.iter().map(|&corner| area.lift(corner)).collect());
        nearest.into_iter().take(count).map(move |(_, at)| outline(at, self.area(at)))
    }

    pub fn footing(&self, spot: Spot) -> Footing {
        self.area(spot.area).footing
    }

    pub fn are_connected(&self, a: Spot, b: Spot) -> bool {
        self.area(a.area).island == self.area(b.area).island
    }

    /// The nearest place to stand, if one is within `sideways` metres on the ground and `upright` in height. Without a
    /// height, the lowest floor is meant.
    pub fn locate(&self, point: DVec2, height: Option<f64>, [sideways, upright]: [f64; 2]) -> Option<Spot> {
        let mut best = (f64::MAX, None);
        self.index.visit([point - sideways - SLACK, point + sideways + SLACK], |at| {
            let area = &self.layout.areas[at];
            let spot = Spot { point: area.nearest(point), area: at as u32 };
            let aside = spot.point.distance(point);
            let roughly = height
                .map_or(0.0, |height| (area.plane.at(spot.point) - height).abs() - area.error - self.walker.step());
            if area.in_solid || aside > sideways || roughly > upright + 2.0 * self.walker.radius {
                return;
            }
            // On a slope or a stair the box stands higher than the floor under its middle.
            let (foot, sag) = (self.height(spot), 2.0 * self.walker.radius * area.plane.slope.length().min(1.0));
            let off = height.map_or(0.0, |height| (height - foot).max(foot - sag - height).max(0.0));
            let shakiness = if area.footing == Footing::Overhang { self.walker.radius } else { 0.0 };
            let score = aside.hypot(off) + shakiness + if height.is_none() { foot * 10.0 } else { 0.0 };
            if off <= upright && (score, at) < (best.0, best.1.map_or(0, |spot: Spot| spot.area as usize)) {
                best = (score, Some(spot));
            }
        });
        best.1
    }

    /// The exact height of the box's foot.
    pub fn height(&self, spot: Spot) -> f64 {
        self.support(spot, self.walker.radius).unwrap_or_else(|| self.area(spot.area).plane.at(spot.point))
    }

    /// The highest point of this floor within a square of half width `radius`, if there is any.
    pub fn support(&self, Spot { point, area }: Spot, radius: f64) -> Option<f64> {
        let (level, leeway) = (self.area(area).plane.at(point), self.walker.flatness() + self.walker.step());
        let (band, mut foot) = ([level - leeway - 2.0 * (self.walker.radius - radius), level + leeway + 0.01], None);
        self.soup.spans(point, radius, band, |_, high| {
            foot = if (band[0]..=band[1]).contains(&high) { Some(high.max(foot.unwrap_or(high))) } else { foot }
        });
        foot
    }

    /// Goes straight toward `to` through the gates that `pass` allows, given each and the area beyond it. Returns the
    /// last area, and whether `to` is in it.
    pub(crate) fn trace(&self, from: Spot, to: DVec2, mut pass: impl FnMut(u32, u32) -> bool) -> (u32, bool) {
        let (along, mut area, mut entered) = ((to - from.point).normalize_or_zero(), from.area, u32::MAX);
        let aside = |end: DVec2| along.perp_dot(end - from.point);
        let mut side_changes = 0..SIDE_CHANGES;
        for _ in 0..self.layout.gates.len() {
            let gates = || {
                self.area(area)
                    .gates
                    .iter()
                    .filter(|&&gate| gate != entered)
                    .map(|&gate| (gate, self.gate(gate).seen_from(area)))
            };
            let grazed = |[a, b]: [DVec2; 2]| aside(a).abs() <= GRAZING && aside(b).abs() <= GRAZING;
            let crossed = |[a, b]: [DVec2; 2]| {
                aside(a) <= GRAZING && aside(b) >= -GRAZING && aside(b) > aside(a) && (b - a).perp_dot(to - a) < -1e-12
            };
            let mut open = |gate: u32| pass(gate, self.gate(gate).beyond(area));
            let exit = gates().find(|&(gate, ends)| crossed(ends) && !grazed(ends) && open(gate)).or_else(|| {
                // A line that runs along a border may go on at its other side.
                let reach = |[a, b]: [DVec2; 2]| along.dot(a).max(along.dot(b));
                let ahead = |&(_, ends): &(u32, [DVec2; 2])| {
                    grazed(ends)
                        && reach(ends) >= along.dot(from.point)
                        && ends.iter().any(|&end| along.dot(end - to) < 0.0)
                };
                let last = gates().filter(ahead).max_by(|a, b| reach(a.1).total_cmp(&reach(b.1)));
                last.filter(|&(gate, _)| !self.area(area).holds(to) && side_changes.next().is_some() && open(gate))
            });
            let Some((gate, _)) = exit.filter(|_| along != DVec2::ZERO) else { break };
            (area, entered) = (self.gate(gate).beyond(area), gate);
        }
        (area, self.area(area).holds(to))
    }

    /// Visits the areas that can be walked to within `reach`, and gives the lines that bound them there.
    pub(crate) fn borders(
        &self,
        from: Spot,
        reach: f64,
        open: impl Fn(u32) -> bool,
        mut border: impl FnMut([DVec2; 2]),
    ) {
        let (mut reached, mut next) = (vec![from.area], 0);
        let near = |edge| nearest_on(edge, from.point).distance_squared(from.point) <= reach * reach;
        while let Some(&area) = reached.get(next) {
            self.area(area).walls.iter().copied().filter(|&wall| near(wall)).for_each(&mut border);
            for gate in self.area(area).gates.iter().map(|&gate| self.gate(gate)).filter(|gate| near(gate.ends)) {
                if !open(gate.beyond(area)) {
                    border(gate.seen_from(area));
                } else if !reached.contains(&gate.beyond(area)) {
                    reached.push(gate.beyond(area));
                }
            }
            next += 1;
        }
    }
}

/// The way from a point toward a border, and how far it is. On the border itself, that is straight out of the area.
pub(crate) fn toward([from, to]: [DVec2; 2], point: DVec2) -> (DVec2, f64) {
    let (direction, distance) = (nearest_on([from, to], point) - point).normalize_and_length();
    if distance > SLACK { (direction, distance) } else { (Line::along(from, to).normal, 0.0) }
}
