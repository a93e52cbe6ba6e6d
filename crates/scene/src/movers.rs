//! What moves without being an agent: doors, and crates that go to and fro.

use glam::{Affine3A, Quat, Vec2, Vec3, Vec3Swizzles};
use serde::Deserialize;

use crate::model::{self, Mesh, Paint, Sculpt};
use crate::{Color, polygon};

#[derive(Debug, Clone, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Door {
    /// What commands call it.
    pub name: String,
    /// The rectangle that it fills when shut.
    #[schemars(with = "[[f32; 2]; 2]")]
    pub area: [Vec2; 2],
    /// The height of its sill.
    #[serde(default)]
    pub elevation: f32,
    /// Above that.
    #[serde(default = "door_height")]
    pub height: f32,
    /// Whether it is at first.
    #[serde(default)]
    pub shut: bool,
}

#[derive(Debug, Clone, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Crate {
    /// On the ground.
    #[schemars(with = "[f32; 2]")]
    pub position: Vec2,
    /// The height of its foot.
    #[serde(default)]
    pub elevation: f32,
    /// Width, height and depth.
    #[serde(default = "crate_size")]
    #[schemars(with = "[f32; 3]")]
    pub size: Vec3,
    /// To the right.
    #[serde(default)]
    pub yaw: f32,
    /// The other end of its run.
    #[schemars(with = "Option<[f32; 2]>")]
    pub to: Option<Vec2>,
    /// Metres a second on that run.
    #[serde(default = "crate_speed")]
    pub speed: f32,
}

fn door_height() -> f32 {
    2.15
}

fn crate_size() -> Vec3 {
    Vec3::splat(0.9)
}

fn crate_speed() -> f32 {
    0.5
}

impl Door {
    /// How far it slides, along its length, to open.
    pub fn travel(&self) -> Vec2 {
        let size = (self.area[1] - self.area[0]).abs();
        size * Vec2::AXES[size.max_position()] * -0.97
    }

    pub(crate) fn mesh(&self) -> (Mesh, Affine3A) {
        let mesh = Sculpt::default()
            .paint(Paint::satin(Color::hex(0xc8321e)))
            .prism(&polygon::rectangle(self.area), 0.0, self.height, true)
            .finish();
        (mesh, Affine3A::from_translation(Vec3::Y * self.elevation))
    }
}

impl Crate {
    /// Its corners on the ground when it has moved by `shift`.
    pub fn outline(&self, shift: Vec2) -> Vec<Vec2> {
        let (half, turn) = (self.size.xz() / 2.0, Vec2::from_angle(self.yaw.to_radians()));
        polygon::rectangle([-half, half])
            .into_iter()
            .map(|corner| self.position + shift + turn.rotate(corner))
            .collect()
    }

    pub(crate) fn mesh(&self) -> (Mesh, Affine3A) {
        let mut mesh = model::built_in("crate").unwrap_or_default();
        let [low, high] = mesh.bounds();
        mesh.vertices.iter_mut().for_each(|vertex| vertex.position *= self.size / (high - low));
        (
            mesh,
            Affine3A::from_rotation_translation(
                Quat::from_rotation_y(-self.yaw.to_radians()),
                self.position.extend(self.elevation).xzy(),
            ),
        )
    }
}
