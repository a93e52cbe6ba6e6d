//! Where a view is seen from, and which part of it a pass covers. Looks follow from the [`Viewer`] alone; the
//! [`Frustum`] only decides what can be skipped.

use glam::{Mat4, Vec3, Vec4};

/// What all slices of one view share.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Viewer {
    pub eye: Vec3,
    /// A pixel's size in metres is `pixel[0] + pixel[1] × distance`.
    pub pixel: [f32; 2],
    /// The way that a parallel view looks.
    pub parallel: Option<Vec3>,
    /// The agent that it looks out of.
    pub inside: Option<u32>,
}

impl Viewer {
    /// Metres per pixel at a point of the world.
    pub fn pixel_at(&self, point: Vec3) -> f32 {
        self.pixel[0] + self.pixel[1] * point.distance(self.eye)
    }

    pub fn toward(&self, point: Vec3) -> Vec3 {
        self.parallel.unwrap_or_else(|| (point - self.eye).normalize_or(Vec3::NEG_Z))
    }

    /// Right and up for something at `point` that faces the eye's position and stands upright.
    pub fn facing(&self, point: Vec3) -> [Vec3; 2] {
        let toward = self.toward(point);
        let right = toward.cross(Vec3::Y).normalize_or(Vec3::X);
        [right, right.cross(toward)]
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Frustum {
    eye: Vec3,
    /// The four sides, facing inward, with the eye as origin: their x, y, z and constant parts.
    sides: [Vec4; 4],
}

impl Frustum {
    pub const EVERYTHING: Self = Self { eye: Vec3::ZERO, sides: [Vec4::ZERO, Vec4::ZERO, Vec4::ZERO, Vec4::ONE] };

    pub fn new(eye: Vec3, clip_from_sight: Mat4) -> Self {
        let [x, y, w] = [0, 1, 3].map(|row| clip_from_sight.row(row));
        Self::between(eye, [w + x, w - x, w + y, w - y])
    }

    pub fn between(eye: Vec3, planes: [Vec4; 4]) -> Self {
        let [a, b, c, d] = planes.map(|plane| plane / plane.truncate().length());
        Self { eye, sides: [0, 1, 2, 3].map(|part| Mat4::from_cols(a, b, c, d).row(part)) }
    }

    /// Whether anything within `radius` of all between these points may be in view.
    #[inline]
    pub fn touches(&self, points: &[Vec3], radius: f32) -> bool {
        let [x, y, z, w] = self.sides;
        let depths = points.iter().map(|&point| point - self.eye).map(|at| x * at.x + y * at.y + z * at.z + w);
        depths.fold(Vec4::MIN, Vec4::max).cmpge(Vec4::splat(-radius)).all()
    }
}
