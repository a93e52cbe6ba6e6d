//! One triangle in configuration space: the convex set of places at which the box's foot would make the box touch it.

use glam::{DVec2, Vec3Swizzles};

use super::cell::{Line, Plane};
use super::{MARGIN, Walker};
use crate::index::bounds;
use crate::soup::Triangle;

/// A face that is steeper than this counts as upright, which only ever makes the prism larger.
const UPRIGHT: f64 = 1000.0;

/// A face whose normal points further up than this is a bank rather than a wall.
const BANK: f64 = 0.1;

pub(super) struct Prism {
    /// Its outline on the ground, exactly.
    sides: Vec<Line>,
    /// Its top is the lowest of these, and its bottom the highest of those.
    pub tops: Vec<Plane>,
    pub bottoms: Vec<Plane>,
    /// The triangle's own lowest and highest point.
    pub heights: [f64; 2],
    /// The triangle's longest extent on the ground.
    pub size: f64,
    pub is_floor: bool,
}

impl Prism {
    pub fn new(triangle: &Triangle, walker: &Walker) -> Self {
        let corners = triangle.map(|corner| corner.as_dvec3());
        let edges = [0, 1, 2].map(|at| corners[(at + 1) % 3] - corners[at]);
        let normal = edges[0].cross(edges[1]);

        let mut sides = Vec::with_capacity(7);
        let across =
            edges.iter().filter_map(|edge| edge.xz().perp().try_normalize()).flat_map(|normal| [normal, -normal]);
        for (at, normal) in [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].into_iter().chain(across).enumerate() {
            let reaches = corners.map(|corner| normal.dot(corner.xz()));
            let offset = reaches.into_iter().fold(f64::MIN, f64::max);
            let is_face = at < 4 || reaches.iter().filter(|&&reach| reach > offset - 1e-9).count() > 1;
            if is_face && sides.iter().all(|side: &Line| !side.normal.abs_diff_eq(normal, 1e-9)) {
                sides.push(Line { normal, offset }.widened(walker.radius));
            }
        }

        // The faces of a sum of two polytopes come from a face of either, or from an edge of each.
        let bevels = edges.iter().flat_map(|edge| [DVec2::X * edge.y / edge.x, DVec2::Y * edge.y / edge.z]);
        let slopes =
            [DVec2::ZERO, -normal.xz() / normal.y].into_iter().chain(bevels).filter(|slope| slope.length() < UPRIGHT);
        let [mut tops, bottoms] = [1.0, -1.0].map(|up: f64| {
            let mut planes = Vec::<Plane>::new();
            for slope in slopes.clone() {
                let reaches = corners.map(|corner| up * (corner.y - slope.dot(corner.xz())));
                let reach = reaches.into_iter().fold(f64::MIN, f64::max);
                let is_face = planes.is_empty() || reaches.iter().filter(|&&other| other > reach - 1e-7).count() > 1;
                if is_face && planes.iter().all(|plane| !plane.slope.abs_diff_eq(slope, 1e-9)) {
                    let offset = up * (reach + (walker.radius + MARGIN) * slope.abs().element_sum());
                    planes.push(Plane { slope, offset: if up > 0.0 { offset } else { offset - walker.height } });
                }
            }
            planes
        });
        let heights = [f64::min, f64::max].map(|pick| pick(pick(corners[0].y, corners[1].y), corners[2].y));
        let level = normal.normalize_or_zero().y.abs();
        let is_floor = normal.length() > 1e-12 && level >= walker.slope.to_radians().cos() - 1e-6;
        // The box may ride over the slanted side of a step, but not up the foot of a steep bank.
        if !is_floor && level > BANK && heights[1] - heights[0] > walker.step() {
            tops.retain(|top| top.slope.length() <= walker.slope.to_radians().tan());
        }
        let [low, high] = bounds(corners.map(|corner| corner.xz()));
        Self { sides, tops, bottoms, heights, size: (high - low).max_element(), is_floor }
    }

    /// Where it is in the way. That is a little more than where it carries, so a strip that nobody can stand on lies
    /// along the foot of every step that is too high, and floors that touch are always linked.
    pub fn blocking(&self) -> impl Iterator<Item = Line> {
        self.sides.iter().map(|side| side.widened(MARGIN))
    }

    pub fn carrying(&self) -> impl Iterator<Item = Line> {
        self.sides.iter().map(|side| side.widened(-MARGIN))
    }

    pub fn top(&self, at: DVec2) -> f64 {
        self.top_face(at).at(at)
    }

    pub fn top_face(&self, at: DVec2) -> &Plane {
        self.tops.iter().fold(&self.tops[0], |best, plane| if plane.at(at) < best.at(at) { plane } else { best })
    }

    pub fn bottom_face(&self, at: DVec2) -> &Plane {
        self.bottoms.iter().fold(&self.bottoms[0], |best, plane| if plane.at(at) > best.at(at) { plane } else { best })
    }
}
