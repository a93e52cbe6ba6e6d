//! Builds meshes from boxes, prisms and turned shapes.

use std::f32::consts::{PI, TAU};

use glam::{Affine3A, Quat, Vec2, Vec3, Vec3Swizzles};

use super::{Clip, Mesh, Part, Shading, Vertex, pack, pack_emission, pack_light, pack_normal};
use crate::{Color, polygon};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Paint {
    light: Vec3,
    metal: f32,
    roughness: f32,
    tint: f32,
    emission: Vec3,
}

impl Paint {
    pub fn matte(color: Color) -> Self {
        Self { light: color.light(), roughness: 0.9, ..Self::default() }
    }

    pub fn satin(color: Color) -> Self {
        Self { roughness: 0.5, ..Self::matte(color) }
    }

    pub fn metal(color: Color) -> Self {
        Self { metal: 0.8, roughness: 0.4, ..Self::matte(color) }
    }

    pub fn glowing(color: Color, strength: f32) -> Self {
        Self { emission: color.light() * strength, ..Self::matte(color).darker(0.1) }
    }

    /// Takes the colour of the team or the prop.
    pub fn tinted() -> Self {
        Self { tint: 1.0, ..Self::satin(Color::WHITE) }
    }

    pub fn rough(self) -> Self {
        Self { roughness: 1.0, ..self }
    }

    pub fn darker(self, factor: f32) -> Self {
        Self { light: self.light * factor, ..self }
    }
}

#[derive(Default)]
pub(crate) struct Sculpt {
    mesh: Mesh,
    paint: Paint,
    joint: Option<u16>,
}

impl Sculpt {
    pub fn paint(&mut self, paint: Paint) -> &mut Self {
        self.paint = paint;
        self
    }

    pub fn shading(&mut self, shading: Shading) -> &mut Self {
        self.mesh.parts.push(Part { shading, ..Part::default() });
        self
    }

    /// What follows moves with this joint.
    pub fn joint(&mut self, joint: u16) -> &mut Self {
        self.joint = Some(joint);
        self
    }

    fn vertex(&mut self, position: Vec3, normal: Vec3) -> u32 {
        let Paint { light, metal, roughness, tint, emission } = self.paint;
        self.mesh.vertices.push(Vertex {
            position,
            normal: pack_normal(normal),
            color: pack_light(light, 1.0),
            finish: pack([metal, roughness, tint, 0.0]),
            emission: pack_emission(emission),
            joints: [self.joint.unwrap_or(0), 0, 0, 0],
            weights: [if self.joint.is_some() { 255 } else { 0 }, 0, 0, 0],
            ..Vertex::default()
        });
        self.mesh.vertices.len() as u32 - 1
    }

    fn triangle(&mut self, corners: [u32; 3]) {
        if self.mesh.parts.is_empty() {
            self.shading(Shading::Plain);
        }
        self.mesh.parts.last_mut().into_iter().for_each(|part| part.indices.extend(corners));
    }

    /// A flat convex face whose corners run anticlockwise as seen from its front.
    pub fn face(&mut self, corners: &[Vec3]) -> &mut Self {
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
        let indices: Vec<_> = corners.iter().map(|&corner| self.vertex(corner, normal)).collect();
        indices[1..].windows(2).for_each(|pair| self.triangle([indices[0], pair[0], pair[1]]));
        self
    }

    /// A rectangle that faces +Z.
    pub fn panel(&mut self, centre: Vec3, size: Vec2) -> &mut Self {
        let corners: Vec<_> =
            polygon::rectangle([-size / 2.0, size / 2.0]).iter().map(|at| centre + at.extend(0.0)).collect();
        self.face(&corners)
    }

    pub fn block(&mut self, centre: Vec3, size: Vec3) -> &mut Self {
        self.wedge(centre, size, 1.0, Quat::IDENTITY)
    }

    /// A turned box whose top is `taper` times as wide as its base.
    pub fn wedge(&mut self, centre: Vec3, size: Vec3, taper: f32, turn: Quat) -> &mut Self {
        let ring = |height: f32, width: f32| {
            [(-1.0, 1.0), (1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)]
                .map(|(x, z)| centre + turn * (Vec3::new(x * width, height, z * width) * size / 2.0))
        };
        let (mut base, top) = (ring(-1.0, 1.0), ring(1.0, taper));
        for at in 0..4 {
            self.face(&[base[at], base[(at + 1) % 4], top[(at + 1) % 4], top[at]]);
        }
        base.reverse();
        if base.iter().any(|corner| corner.y > 1e-3) {
            self.face(&base);
        }
        self.face(&top)
    }

    /// A square bar between two points.
    pub fn bar(&mut self, from: Vec3, to: Vec3, width: f32) -> &mut Self {
        let turn = Quat::from_rotation_arc(Vec3::Y, (to - from).normalize());
        self.wedge((from + to) / 2.0, Vec3::new(width, from.distance(to), width), 1.0, turn)
    }

    /// Spins a profile of radii and heights, from the bottom up, about the turned Y axis. Sharp bends stay sharp.
    pub fn lathe(&mut self, centre: Vec3, turn: Quat, profile: &[Vec2], sides: u32) -> &mut Self {
        self.spin(Affine3A::from_rotation_translation(turn, centre), profile, sides)
    }

    fn spin(&mut self, placed: Affine3A, profile: &[Vec2], sides: u32) -> &mut Self {
        let facing: Vec<_> = profile.windows(2).map(|pair| -(pair[1] - pair[0]).perp().normalize()).collect();
        let normals = placed.matrix3.inverse().transpose();
        for (at, own) in facing.iter().enumerate() {
            let first = self.mesh.vertices.len() as u32;
            for (point, neighbour) in [(profile[at], at.wrapping_sub(1)), (profile[at + 1], at + 1)] {
                let normal =
                    *own + facing.get(neighbour).copied().filter(|other| other.dot(*own) > 0.6).unwrap_or_default();
                for side in 0..sides {
                    let round = Vec2::from_angle(TAU * side as f32 / sides as f32);
                    let spun = |flat: Vec2| (round * flat.x).extend(flat.y).xzy();
                    self.vertex(placed.transform_point3(spun(point)), normals * spun(normal));
                }
            }
            for side in 0..sides {
                let (a, b) = (first + side, first + (side + 1) % sides);
                if profile[at].x > 0.0 {
                    self.triangle([a, a + sides, b]);
                }
                if profile[at + 1].x > 0.0 {
                    self.triangle([b, a + sides, b + sides]);
                }
            }
        }
        self
    }

    /// A closed cylinder or cone between two points.
    pub fn rod(&mut self, from: Vec3, to: Vec3, radii: [f32; 2], sides: u32) -> &mut Self {
        let length = from.distance(to);
        let mut profile =
            vec![Vec2::ZERO, Vec2::new(radii[0], 0.0), Vec2::new(radii[1], length), Vec2::new(0.0, length)];
        profile.dedup();
        self.lathe(from, Quat::from_rotation_arc(Vec3::Y, (to - from) / length), &profile, sides)
    }

    pub fn ball(&mut self, centre: Vec3, radii: Vec3, sides: u32) -> &mut Self {
        let rings = sides / 2 + 1;
        let at = |ring: u32| Vec2::from_angle(PI * (ring as f32 / rings as f32 - 0.5));
        let profile: Vec<_> =
            (0..=rings).map(|ring| if ring % rings == 0 { at(ring).with_x(0.0) } else { at(ring) }).collect();
        self.spin(Affine3A::from_scale_rotation_translation(radii, Quat::IDENTITY, centre), &profile, sides)
    }

    /// The sides of a polygon on the ground between two heights, and perhaps its top.
    pub fn prism(&mut self, outline: &[Vec2], bottom: f32, top: f32, capped: bool) -> &mut Self {
        let mut corners = outline.to_vec();
        if polygon::area(&corners) > 0.0 {
            corners.reverse();
        }
        let at = |corner: Vec2, height: f32| corner.extend(height).xzy();
        for [a, b] in polygon::edges(&corners) {
            self.face(&[at(a, bottom), at(b, bottom), at(b, top), at(a, top)]);
        }
        if capped { self.cap(&corners, top) } else { self }
    }

    /// A level polygon that faces up.
    pub fn cap(&mut self, corners: &[Vec2], height: f32) -> &mut Self {
        let mut triangles = Vec::<u32>::new();
        earcut::Earcut::new().earcut(corners.iter().map(|corner| corner.as_dvec2().to_array()), &[], &mut triangles);
        let indices: Vec<_> = corners.iter().map(|corner| self.vertex(corner.extend(height).xzy(), Vec3::Y)).collect();
        for &[a, b, c] in triangles.as_chunks().0 {
            let clockwise = polygon::area(&[a, b, c].map(|index| corners[index as usize])) > 0.0;
            self.triangle(if clockwise { [a, c, b] } else { [a, b, c] }.map(|index| indices[index as usize]));
        }
        self
    }

    /// A rectangle of ground whose colour wanders, as that of grass does, and is plain at its rim.
    pub fn mottled(&mut self, [low, high]: [Vec2; 2]) -> &mut Self {
        const STEPS: u32 = 28;
        let (plain, first) = (self.paint, self.mesh.vertices.len() as u32);
        for (x, y) in (0..=STEPS).flat_map(|y| (0..=STEPS).map(move |x| (x, y))) {
            let chance = |salt: u32| {
                ((x * 31 + y * y * 17 + x * x * y + salt)
                    .wrapping_mul(0x9e37_79b1)
                    .rotate_left(13)
                    .wrapping_mul(0x85eb_ca6b)
                    >> 24) as f32
                    / 255.0
                    - 0.5
            };
            let strength = f32::from(x % STEPS > 0 && y % STEPS > 0);
            self.paint.light = plain.light * (Vec3::ONE + strength * (0.3 * chance(0) + Vec3::X * 0.3 * chance(7)));
            self.vertex((low + (high - low) * Vec2::new(x as f32, y as f32) / STEPS as f32).extend(0.0).xzy(), Vec3::Y);
        }
        for corner in (0..STEPS).flat_map(|y| (0..STEPS).map(move |x| first + y * (STEPS + 1) + x)) {
            self.triangle([corner, corner + STEPS + 1, corner + 1]);
            self.triangle([corner + 1, corner + STEPS + 1, corner + STEPS + 2]);
        }
        self.paint(plain)
    }

    /// Adds a clip of one second from its pose at each angle round the cycle.
    pub fn clip(&mut self, name: &str, pose: impl Fn(f32) -> Vec<Affine3A>) -> &mut Self {
        const STEPS: u32 = 48;
        let poses = (0..=STEPS).map(|step| pose(TAU * step as f32 / STEPS as f32)).collect();
        self.mesh.clips.push(Clip { name: name.to_owned(), duration: 1.0, poses });
        self
    }

    pub fn finish(&mut self) -> Mesh {
        std::mem::take(&mut self.mesh)
    }
}
