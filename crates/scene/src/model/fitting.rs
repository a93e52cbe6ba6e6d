//! Brings a world's mesh into metres with Y up, and notices when that seems not to have been done.

use glam::{Quat, Vec3};

use super::{Mesh, pack_normal};
use crate::limits;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Up {
    #[default]
    Y,
    Z,
}

pub struct Fitting {
    pub scale: f32,
    pub up: Up,
    /// Degrees.
    pub yaw: f32,
}

impl Fitting {
    /// Gives hints, or the cause and the remedy if the mesh is too large. `how` says how to scale it and how to turn it up.
    pub fn apply(&self, mesh: &mut Mesh, how: [&str; 2]) -> Result<Vec<String>, (String, String)> {
        let upright = |vector: Vec3| if self.up == Up::Z { Vec3::new(vector.x, vector.z, -vector.y) } else { vector };
        let turn = |vector| {
            if self.yaw == 0.0 {
                upright(vector)
            } else {
                Quat::from_rotation_y(-self.yaw.to_radians()) * upright(vector)
            }
        };
        for vertex in &mut mesh.vertices {
            vertex.position = turn(vertex.position) * self.scale;
            vertex.normal = pack_normal(turn(Vec3::from_slice(&vertex.normal.map(f32::from))));
        }
        mesh.clips.clear();

        let ([low, high], millimetres) = (mesh.bounds(), format!("if it is in millimetres, give {}", how[0]));
        let (size, reach) = (high - low, low.abs().max(high.abs()).max_element());
        if reach > limits::REACH {
            return Err((
                format!("the mesh reaches {reach} m from the origin, and the limit is {} m", limits::REACH),
                millimetres,
            ));
        }
        // Floors are most of a building's surface, and it is wider than it is high.
        let facing = mesh.triangles().map(|[a, b, c]| (b - a).cross(c - a).abs()).sum::<Vec3>();
        let hints = [
            (size.max_element() > 2500.0, format!("it is {:.0} m across; {millimetres}", size.max_element())),
            (
                facing.z > 1.5 * facing.y && size.z < size.y,
                format!("it seems to lie on its side; if its Z axis is up, give {}", how[1]),
            ),
        ];
        Ok(hints.into_iter().filter_map(|(applies, hint)| applies.then_some(hint)).collect())
    }
}
