//! Part of a sphere, unrolled by azimuth and elevation.

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

/// Angles are degrees.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dome {
    pub centre: DVec3,
    pub radius: f64,
    pub room_from_dome: DMat3,
    pub arc: f64,
    pub low: f64,
    pub high: f64,
}

impl Dome {
    pub fn whole(centre: DVec3, radius: f64, tilt: f64) -> Self {
        Self {
            centre,
            radius,
            room_from_dome: DMat3::from_rotation_x(-tilt.to_radians()),
            arc: 360.0,
            low: -90.0,
            high: 90.0,
        }
    }

    /// The part about `centre` that holds these points.
    pub fn around(centre: DVec3, tilt: f64, points: impl Iterator<Item = DVec3>) -> Self {
        let whole = Self::whole(centre, 1.0, tilt);
        let (mut low, mut high, mut distances) = (DVec2::splat(90.0), DVec2::splat(-90.0), DVec2::ZERO);
        for point in points {
            let angles = whole.angles(point);
            (low, high, distances) =
                (low.min(angles), high.max(angles), distances + DVec2::new(point.distance(centre), 1.0));
        }
        let (arc, pole) =
            (2.0 * high.x.max(-low.x), |angle: f64| if angle.abs() > 84.0 { 90_f64.copysign(angle) } else { angle });
        let (radius, low) = ((distances.x / distances.y).max(0.1), pole(low.y).min(89.0));
        Self {
            radius,
            arc: if arc > 345.0 { 360.0 } else { arc.max(1.0) },
            low,
            high: pole(high.y).max(low + 1.0),
            ..whole
        }
    }

    fn angles(&self, point: DVec3) -> DVec2 {
        let local = self.room_from_dome.transpose() * (point - self.centre);
        DVec2::new(local.x.atan2(-local.z), local.y.atan2(local.xz().length())).map(f64::to_degrees)
    }

    pub fn degrees(&self) -> DVec2 {
        DVec2::new(self.arc, self.high - self.low)
    }

    pub fn direction(&self, place: DVec2) -> DVec3 {
        let across = DVec2::from_angle(((place.x - 0.5) * self.arc).to_radians());
        let up = DVec2::from_angle((self.high - place.y * (self.high - self.low)).to_radians());
        self.room_from_dome * DVec3::new(across.y * up.x, up.y, -across.x * up.x)
    }

    pub fn place(&self, point: DVec3) -> DVec2 {
        let angles = self.angles(point);
        DVec2::new(angles.x + self.arc / 2.0, self.high - angles.y) / self.degrees()
    }
}
