//! The screen's surface, and the two ways to name a point on it: in the room, and on the unrolled screen.

use glam::{DVec2, DVec3, Vec3Swizzles};
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Shape {
    Cylinder,
}

/// Part of a cylinder about the room's Y axis, centred on −Z.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Surface {
    shape: Shape,
    pub radius: f64,
    /// Degrees.
    pub arc: f64,
    pub bottom: f64,
    pub top: f64,
}

impl Surface {
    /// Width and height in metres when unrolled.
    pub fn size(&self) -> DVec2 {
        DVec2::new(self.radius * self.arc.to_radians(), self.top - self.bottom)
    }

    /// The room's point at `place`, which runs from (0, 0) at the top left to (1, 1) at the bottom right.
    pub fn point(&self, place: DVec2) -> DVec3 {
        let (sin, cos) = ((place.x - 0.5) * self.arc.to_radians()).sin_cos();
        DVec3::new(self.radius * sin, self.top - place.y * self.size().y, -self.radius * cos)
    }

    /// Degrees to the right of the screen's centre at this fraction of its width.
    pub(crate) fn azimuth(&self, across: f64) -> f64 {
        (across - 0.5) * self.arc
    }

    /// Whether a point of the endless cylinder is part of the screen.
    pub(crate) fn holds(&self, point: DVec3) -> bool {
        (self.bottom..=self.top).contains(&point.y) && point.x.atan2(-point.z).abs() <= self.arc.to_radians() / 2.0
    }

    /// How many lengths of `direction` lie between `origin` and where the ray leaves the endless cylinder, and
    /// whether it truly does. A miss gives its closest approach, so that a warp mesh stays whole past the rim.
    pub(crate) fn exit(&self, origin: DVec3, direction: DVec3) -> (f64, bool) {
        let (from, along) = (origin.xz(), direction.xz());
        let (a, half_b) = (along.length_squared().max(1e-18), from.dot(along));
        let discriminant = half_b * half_b - a * (from.length_squared() - self.radius * self.radius);
        let reach = (discriminant.max(0.0).sqrt() - half_b) / a;
        (reach.max(1e-3), discriminant > 0.0 && reach > 1e-3)
    }

    /// Whether light from `origin` reaches `point` on the side that the audience sees.
    pub(crate) fn faces(&self, point: DVec3, origin: DVec3) -> bool {
        (point - origin).xz().dot(point.xz()) > 0.0
    }
}
