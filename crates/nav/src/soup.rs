//! The world's triangles, asked directly: how high a box rests, and what a ray hits.

use glam::{DVec2, DVec3, Vec3, Vec3Swizzles};

use crate::index::{Index, bounds};

pub type Triangle = [Vec3; 3];

#[derive(Debug, Default)]
pub(crate) struct Soup {
    pub triangles: Vec<Triangle>,
    index: Index,
}

impl Soup {
    pub fn new(triangles: Vec<Triangle>) -> Self {
        Self {
            index: Index::new(triangles.iter().map(|corners| bounds(corners.map(|corner| corner.xz().as_dvec2())))),
            triangles,
        }
    }

    /// Gives the lowest and highest point, within a square, of each triangle that reaches between two heights.
    pub fn spans(&self, centre: DVec2, radius: f64, [lowest, highest]: [f64; 2], mut visit: impl FnMut(f64, f64)) {
        self.index.visit([centre - radius, centre + radius], |at| {
            let corners = self.triangles[at].map(|corner| corner.as_dvec3() - centre.extend(0.0).xzy());
            if corners.iter().all(|corner| corner.y < lowest) || corners.iter().all(|corner| corner.y > highest) {
                return;
            }
            let (mut kept, mut count) = ([DVec3::ZERO; 8], 3);
            kept[..3].copy_from_slice(&corners);
            for (axis, sign) in [(0, 1.0), (0, -1.0), (2, 1.0), (2, -1.0)] {
                let (before, before_count) = (kept, std::mem::take(&mut count));
                for at in 0..before_count {
                    let (from, to) = (before[at], before[(at + 1) % before_count]);
                    let [a, b] = [from, to].map(|corner| radius - corner[axis] * sign);
                    for corner in
                        (a >= 0.0).then_some(from).into_iter().chain((a * b < 0.0).then(|| from.lerp(to, a / (a - b))))
                    {
                        kept[count.min(7)] = corner;
                        count = (count + 1).min(8);
                    }
                }
            }
            if let Some((low, high)) =
                kept[..count].iter().map(|corner| (corner.y, corner.y)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            {
                visit(low, high);
            }
        });
    }

    /// The shares of a straight move at which a square of this half width meets or leaves a triangle, as seen from above.
    pub fn crossings(&self, [from, to]: [DVec2; 2], radius: f64) -> Vec<f64> {
        let mut shares = Vec::new();
        self.index.visit([from.min(to) - radius, from.max(to) + radius], |at| {
            let corners = self.triangles[at].map(|corner| corner.xz().as_dvec2() - from);
            let across = [0, 1, 2].map(|at| (corners[(at + 1) % 3] - corners[at]).perp());
            let (mut meets, mut leaves) = (0.0_f64, 1.0_f64);
            for axis in across.into_iter().chain(DVec2::AXES).filter(|axis| *axis != DVec2::ZERO) {
                let (reaches, room) =
                    (DVec3::from(corners.map(|corner| corner.dot(axis))), radius * axis.abs().element_sum());
                let [a, b] = [reaches.min_element() - room, reaches.max_element() + room]
                    .map(|reach| reach / axis.dot(to - from));
                (meets, leaves) = (meets.max(a.min(b)), leaves.min(a.max(b)));
            }
            shares.extend([meets, leaves].into_iter().filter(|_| meets < leaves));
        });
        shares
    }

    /// Whether the first triangle that the segment meets is met from behind; `None` if it meets none.
    pub fn meets_a_back(&self, from: DVec3, along: DVec3) -> Option<bool> {
        let mut first = (1.0, None);
        self.index.visit(bounds([from.xz(), (from + along).xz()]), |at| {
            let [a, b, c] = self.triangles[at].map(|corner| corner.as_dvec3() - from);
            let (normal, sides) =
                ((b - a).cross(c - a), [a.cross(b), b.cross(c), c.cross(a)].map(|edge| edge.dot(along)));
            let share = a.dot(normal) / along.dot(normal);
            if (sides.iter().all(|&side| side >= 0.0) || sides.iter().all(|&side| side <= 0.0))
                && share > 0.0
                && share < first.0
            {
                first = (share, Some(along.dot(normal) > 0.0));
            }
        });
        first.1
    }
}
