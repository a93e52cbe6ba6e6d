//! Simple polygons on the ground, as `[x, z]` corners in either winding.

use glam::Vec2;

pub fn edges(corners: &[Vec2]) -> impl Iterator<Item = [Vec2; 2]> + Clone {
    (0..corners.len()).map(|at| [corners[at], corners[(at + 1) % corners.len()]])
}

/// The corners of the rectangle with these opposite corners.
pub fn rectangle([a, b]: [Vec2; 2]) -> Vec<Vec2> {
    let (low, high) = (a.min(b), a.max(b));
    vec![low, Vec2::new(high.x, low.y), high, Vec2::new(low.x, high.y)]
}

/// Positive if the corners run clockwise as seen from above.
pub fn area(corners: &[Vec2]) -> f32 {
    edges(corners).map(|[a, b]| (a - corners[0]).perp_dot(b - corners[0])).sum::<f32>() / 2.0
}

pub fn contains(corners: &[Vec2], point: Vec2) -> bool {
    let crosses = |&[a, b]: &[Vec2; 2]| {
        (a.y > point.y) != (b.y > point.y) && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
    };
    edges(corners).filter(crosses).count() % 2 == 1
}

pub fn nearest_on_edge([a, b]: [Vec2; 2], point: Vec2) -> Vec2 {
    a + (b - a) * ((point - a).dot(b - a) / (b - a).length_squared().max(1e-12)).clamp(0.0, 1.0)
}

/// Whether two edges cross at a point inside both.
pub fn cross([a, b]: [Vec2; 2], [c, d]: [Vec2; 2]) -> bool {
    let straddles = |a: Vec2, b: Vec2, c: Vec2, d: Vec2| (b - a).perp_dot(c - a) * (b - a).perp_dot(d - a) < 0.0;
    straddles(a, b, c, d) && straddles(c, d, a, b)
}

pub(crate) fn crosses_itself(corners: &[Vec2]) -> bool {
    edges(corners).enumerate().any(|(at, edge)| edges(corners).skip(at + 2).any(|other| cross(edge, other)))
}
