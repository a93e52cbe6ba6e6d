//! Convex cells of a 2D BSP: cut in two, and joined again where the cut proves needless.
//!
//! Every edge remembers the cut that made it and its side of that cut. Neighbours are later found by those names, so no
//! tolerance decides whether two edges lie on one line.

use glam::{DMat2, DVec2};
use serde::{Deserialize, Serialize};

use crate::areas::Footing;

/// Metres. A line that enters a cell by less than this does not cut it.
pub(crate) const EPSILON: f64 = 1e-6;

/// The points with `normal · point ≤ offset`.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Line {
    pub normal: DVec2,
    pub offset: f64,
}

impl Line {
    /// The inside of a polygon's edge.
    pub fn along(from: DVec2, to: DVec2) -> Self {
        let normal = -(to - from).normalize_or_zero().perp();
        Self { normal, offset: normal.dot(from) }
    }

    /// How far outside a point is.
    pub fn at(&self, point: DVec2) -> f64 {
        self.normal.dot(point) - self.offset
    }

    /// Moved out to hold a square of this half width about each of its points.
    pub fn widened(self, radius: f64) -> Self {
        Self { offset: self.offset + radius * self.normal.abs().element_sum(), ..self }
    }
}

/// A height for each point of the ground.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Plane {
    pub slope: DVec2,
    pub offset: f64,
}

impl Plane {
    pub fn at(&self, point: DVec2) -> f64 {
        self.slope.dot(point) + self.offset
    }

    /// Where it is at most `gap` above another. `None` if the two are parallel.
    pub fn meeting(&self, other: &Self, gap: f64) -> Option<Line> {
        let (normal, steepness) = (self.slope - other.slope).normalize_and_length();
        (steepness > 1e-9).then(|| Line { normal, offset: (other.offset + gap - self.offset) / steepness })
    }
}

/// The outline of all places at which a square of this half width touches the hull of some points.
pub(crate) fn grown(points: &[DVec2], radius: f64) -> Vec<DVec2> {
    let square = [DVec2::ONE, DVec2::NEG_ONE, DVec2::new(1.0, -1.0), DVec2::new(-1.0, 1.0)];
    let mut points: Vec<_> = points.iter().flat_map(|&at| square.map(|corner| at + corner * radius)).collect();
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut hull = Vec::<DVec2>::new();
    for _ in 0..2 {
        let start = hull.len();
        for &point in &points {
            while matches!(hull[start..], [.., a, b] if (b - a).perp_dot(point - a) <= 1e-9) {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        points.reverse();
    }
    hull
}

/// A name for a cut or a branch of the tree, from its parent's. The lowest bit is left for the side.
pub(super) fn child(name: u64, branch: u64) -> u64 {
    let mixed = (name ^ (branch + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (mixed ^ mixed >> 29).wrapping_mul(0x94d0_49bb_1331_11eb).rotate_left(31) & !1
}

#[derive(Debug, Clone, Default)]
pub(super) struct Cell {
    pub corners: Vec<DVec2>,
    /// For the edge that starts at each corner.
    pub cuts: Vec<u64>,
}

impl Cell {
    /// The least and the most by which its corners are outside a line.
    pub fn range(&self, line: &Line) -> (f64, f64) {
        self.corners.iter().map(|&corner| line.at(corner)).fold((f64::MAX, f64::MIN), |(low, high), at| {
            (if at < low { at } else { low }, if at > high { at } else { high })
        })
    }

    pub fn is_cut_by(&self, line: &Line) -> bool {
        let (low, high) = self.range(line);
        low < -EPSILON && high > EPSILON
    }

    /// Of the sides of a convex shape, the one that cuts most off this cell.
    pub fn deepest_cut(&self, sides: impl Iterator<Item = Line>) -> Option<Line> {
        sides.filter(|side| self.is_cut_by(side)).max_by(|a, b| self.range(a).1.total_cmp(&self.range(b).1))
    }

    /// The part inside the line, and the part outside.
    pub fn split(&self, line: &Line, name: u64) -> [Self; 2] {
        [(1.0, name), (-1.0, name | 1)].map(|(sign, cut)| {
            let mut part = Self {
                corners: Vec::with_capacity(self.corners.len() + 1),
                cuts: Vec::with_capacity(self.corners.len() + 1),
            };
            let outside =
                |corner| Some(line.at(corner) * sign).filter(|depth| depth.abs() > EPSILON / 2.0).unwrap_or(0.0);
            for (at, &from) in self.corners.iter().enumerate() {
                let to = self.corners[(at + 1) % self.corners.len()];
                let (a, b) = (outside(from), outside(to));
                if a <= 0.0 {
                    part.corners.push(from);
                    part.cuts.push(if a == 0.0 && b > 0.0 { cut } else { self.cuts[at] });
                }
                if a * b < 0.0 {
                    part.corners.push(from.lerp(to, a / (a - b)));
                    part.cuts.push(if a < 0.0 { cut } else { self.cuts[at] });
                }
            }
            part
        })
    }

    fn edge(&self, at: usize) -> [DVec2; 2] {
        [self.corners[at], self.corners[(at + 1) % self.corners.len()]]
    }
}

/// A cell in which the box can stand.
#[derive(Debug, Clone)]
pub(super) struct Fragment {
    pub cell: Cell,
    pub plane: Plane,
    /// How far the floor may be from the plane.
    pub error: f64,
    pub footing: Footing,
    pub zones: Vec<u32>,
}

impl Fragment {
    /// The two as one, across these edges, if that is convex and flat enough.
    fn joined(&self, own_edge: usize, other: &Self, other_edge: usize, flatness: f64) -> Option<Self> {
        let (mut cell, both) = (Cell::default(), [self, other]);
        for (part, edge) in [(&self.cell, own_edge), (&other.cell, other_edge)] {
            for at in (1..part.corners.len()).map(|step| (edge + step) % part.corners.len()) {
                cell.corners.push(part.corners[at]);
                cell.cuts.push(part.cuts[at]);
            }
        }
        for seam in [self.cell.corners.len() - 1, 0] {
            let before = (seam + cell.corners.len() - 1) % cell.corners.len();
            if cell.cuts[before] == cell.cuts[seam] {
                cell.corners.remove(seam);
                cell.cuts.remove(seam);
            } else if cell.range(&Line::along(cell.corners[before], cell.corners[seam])).1 > EPSILON {
                return None;
            }
        }
        let points =
            || both.iter().flat_map(|part| part.cell.corners.iter().map(|&corner| (corner, part.plane.at(corner))));
        let count = points().count() as f64;
        let (middle, level) = points()
            .fold((DVec2::ZERO, 0.0), |(middle, level), (at, height)| (middle + at / count, level + height / count));
        // Least squares, held level across a sliver.
        let start = (DMat2::IDENTITY * 1e-4, DVec2::ZERO);
        let (spread, lean) = points().fold(start, |(spread, lean), (at, height)| {
            let at = at - middle;
            (spread + DMat2::from_cols(at * at.x, at * at.y), lean + at * (height - level))
        });
        let slope = spread.inverse() * lean;
        let plane = Plane { slope, offset: level - slope.dot(middle) };
        let stray = |part: &&Self| {
            part.error
                + part.cell.corners.iter().map(|&at| (plane.at(at) - part.plane.at(at)).abs()).fold(0.0, f64::max)
        };
        let error = both.iter().map(stray).fold(0.0, f64::max);
        (error <= flatness && cell.corners.len() >= 3).then(|| Self { cell, plane, error, ..self.clone() })
    }
}

/// The fragments from both sides of a cut, with those joined that share a whole edge on it and are alike.
pub(super) fn join(
    mut inside: Vec<Fragment>,
    mut outside: Vec<Fragment>,
    name: u64,
    flatness: f64,
    step: f64,
) -> Vec<Fragment> {
    let on_cut = |fragments: &[Fragment], cut| -> Vec<_> {
        fragments
            .iter()
            .enumerate()
            .filter_map(|(at, part)| Some((at, part.cell.cuts.iter().position(|&own| own == cut)?)))
            .collect()
    };
    let (mut candidates, mut taken) = (on_cut(&outside, name | 1), Vec::new());
    for (at, edge) in on_cut(&inside, name) {
        let (own, [from, to]) = (&inside[at], inside[at].cell.edge(edge));
        let merged = candidates.iter().enumerate().find_map(|(index, &(other, other_edge))| {
            let (other, [other_from, other_to]) = (&outside[other], outside[other].cell.edge(other_edge));
            let level = |end| (own.plane.at(end) - other.plane.at(end)).abs() <= step + 2.0 * flatness;
            let alike =
                from.abs_diff_eq(other_to, EPSILON) && to.abs_diff_eq(other_from, EPSILON) && level(from) && level(to);
            (alike && (own.footing, &own.zones) == (other.footing, &other.zones))
                .then(|| own.joined(edge, other, other_edge, flatness))
                .flatten()
                .map(|merged| (index, merged))
        });
        if let Some((index, merged)) = merged {
            inside[at] = merged;
            taken.push(candidates.swap_remove(index).0);
        }
    }
    taken.sort_unstable();
    taken.into_iter().rev().for_each(|at| drop(outside.swap_remove(at)));
    inside.append(&mut outside);
    inside
}
