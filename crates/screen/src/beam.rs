//! A pinhole: from a place in its image to a ray, and from a point in the room back to its image.

use glam::{DMat3, DVec2, DVec3, EulerRot};

use crate::file::{Fov, Projector, Rectangle};

/// From yaw, pitch and roll in degrees.
pub(crate) fn orientation([yaw, pitch, roll]: [f64; 3]) -> DMat3 {
    DMat3::from_euler(EulerRot::YXZ, -yaw.to_radians(), pitch.to_radians(), -roll.to_radians())
}

pub(crate) fn angles(orientation: DMat3) -> [f64; 3] {
    let (yaw, pitch, roll) = orientation.to_euler(EulerRot::YXZ);
    [-yaw, pitch, -roll].map(f64::to_degrees)
}

/// Places in its image run from (0, 0) at the top left to (1, 1).
#[derive(Debug, Clone, Copy)]
pub(crate) struct Beam {
    pub origin: DVec3,
    room_from_image: DMat3,
    image_from_room: DMat3,
}

impl Beam {
    fn new(origin: DVec3, room_from_image: DMat3) -> Self {
        Self { origin, room_from_image, image_from_room: room_from_image.inverse() }
    }

    pub fn aimed(origin: DVec3, angles: [f64; 3], Fov { left, right, up, down }: Fov) -> Self {
        let [left, right, up, down] = [left, right, up, down].map(|angle| angle.to_radians().tan());
        let lens = DMat3::from_cols(DVec3::X * (left + right), DVec3::NEG_Y * (up + down), DVec3::new(-left, up, -1.0));
        Self::new(origin, orientation(angles) * lens)
    }

    /// Its rays end on the plane.
    pub fn through(origin: DVec3, plane: &Plane) -> Self {
        Self::new(origin, DMat3::from_cols(plane.right, plane.down, plane.corner - origin))
    }

    pub fn ray(&self, place: DVec2) -> DVec3 {
        self.room_from_image * place.extend(1.0)
    }

    /// A point's place in the image, times its depth, and that depth.
    pub fn image(&self, point: DVec3) -> DVec3 {
        self.image_from_room * (point - self.origin)
    }

    /// Where `point` lies in the image's plane, within its edges or not; `None` behind the lens.
    pub fn project(&self, point: DVec3) -> Option<DVec2> {
        let image = self.image(point);
        (image.z > 0.0).then(|| image.truncate() / image.z)
    }
}

impl Fov {
    pub fn is_sound(&self) -> bool {
        [self.left, self.right, self.up, self.down].iter().all(|angle| angle.abs() <= 89.0)
            && (self.left + self.right).min(self.up + self.down) >= 0.1
    }

    /// With `left` and `down` counted the other way.
    pub fn negated(self) -> Self {
        Self { left: -self.left, down: -self.down, ..self }
    }
}

impl Projector {
    pub fn beam(&self) -> Beam {
        Beam::aimed(self.position.into(), [self.yaw, self.pitch, self.roll], self.fov)
    }
}

/// A rectangle in the room: its top left corner and two sides.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Plane {
    pub corner: DVec3,
    pub right: DVec3,
    pub down: DVec3,
}

impl Plane {
    pub fn of(rectangle: &Rectangle) -> Self {
        let corner = rectangle.upper_left.into();
        Self {
            corner,
            right: DVec3::from(rectangle.upper_right) - corner,
            down: DVec3::from(rectangle.lower_left) - corner,
        }
    }

    pub fn rectangle(&self) -> Rectangle {
        let [lower_left, upper_left, upper_right] =
            [self.down, DVec3::ZERO, self.right].map(|side| (self.corner + side).into());
        Rectangle { lower_left, upper_left, upper_right, bezel: None }
    }

    pub fn at(&self, place: DVec2) -> DVec3 {
        self.corner + self.right * place.x + self.down * place.y
    }

    pub fn size(&self) -> DVec2 {
        DVec2::new(self.right.length(), self.down.length())
    }

    pub fn part(&self, [low, high]: [DVec2; 2]) -> Self {
        Self { corner: self.at(low), right: self.right * (high.x - low.x), down: self.down * (high.y - low.y) }
    }

    /// Toward the viewer.
    pub fn normal(&self) -> DVec3 {
        self.down.cross(self.right).normalize_or_zero()
    }

    pub fn faces(&self, eye: DVec3) -> bool {
        self.normal().dot(eye - self.corner) > 0.01
    }

    /// Why it is no rectangle to look at from there.
    pub fn check(&self, eye: DVec3) -> Result<(), &'static str> {
        if self.size().min_element() < 0.001
            || self.down.cross(self.right).length() < 0.01 * self.size().element_product()
        {
            Err("its corners lie in a line")
        } else if self.right.dot(self.down).abs() > 0.035 * self.size().element_product() {
            Err("it is skewed: its corner is over 2° from a right angle")
        } else if !self.faces(eye) {
            Err("the eye is on its plane or behind it")
        } else {
            Ok(())
        }
    }
}
