//! A projector as a pinhole: from a place in its image to a ray, and from a point in the room back to its image.

use glam::{DMat3, DVec2, DVec3};
use serde::Deserialize;

/// The pose and lens as a file gives them, in degrees.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Projector {
    pub position: DVec3,
    #[serde(default)]
    pub yaw: f64,
    #[serde(default)]
    pub pitch: f64,
    #[serde(default)]
    pub roll: f64,
    pub fov: Lens,
}

/// Angles from the optical axis to the image's four edges. One is negative when the lens is shifted past the axis.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Lens {
    pub left: f64,
    pub right: f64,
    pub up: f64,
    pub down: f64,
}

/// A projector ready for geometry. Places in its image run from (0, 0) at the top left to (1, 1).
#[derive(Debug, Clone, Copy)]
pub(crate) struct Beam {
    pub origin: DVec3,
    room_from_image: DMat3,
    image_from_room: DMat3,
}

impl Projector {
    pub fn beam(&self) -> Beam {
        let room_from_projector = DMat3::from_rotation_y(-self.yaw.to_radians())
            * DMat3::from_rotation_x(self.pitch.to_radians())
            * DMat3::from_rotation_z(-self.roll.to_radians());
        let Lens { left, right, up, down } = self.fov;
        let [left, right, up, down] = [left, right, up, down].map(|angle| angle.to_radians().tan());
        let projector_from_image =
            DMat3::from_cols(DVec3::X * (left + right), DVec3::NEG_Y * (up + down), DVec3::new(-left, up, -1.0));
        let room_from_image = room_from_projector * projector_from_image;
        Beam { origin: self.position, room_from_image, image_from_room: room_from_image.inverse() }
    }
}

impl Beam {
    pub fn ray(&self, place: DVec2) -> DVec3 {
        self.room_from_image * place.extend(1.0)
    }

    /// Where `point` lies in the image's plane, within its edges or not; `None` behind the lens.
    pub fn project(&self, point: DVec3) -> Option<DVec2> {
        let image = self.image_from_room * (point - self.origin);
        (image.z > 0.0).then(|| image.truncate() / image.z)
    }
}
