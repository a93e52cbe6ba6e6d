//! Triangle meshes with materials and clips, wherever they come from: a file, or the built-in set.

mod building;
mod creatures;
mod detail;
mod fitting;
mod furniture;
mod gltf_clips;
mod gltf_file;
mod obj_file;
mod outdoors;
mod sculpt;
#[cfg(test)]
mod tests;
mod texture;

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Vec2, Vec3, Vec3Swizzles};
use input::{Fault, Folder};

use crate::{Color, limits, polygon};
pub use detail::{Level, Model};
pub use fitting::{Fitting, Up};
pub(crate) use furniture::hearth;
pub(crate) use sculpt::{Paint, Sculpt};
pub use texture::Texture;

/// Colours are the square root of linear light, which spends eight bits about as evenly as sRGB does.
#[repr(C)]
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
pub struct Vertex {
    pub position: Vec3,
    /// Its position in the next coarser level of detail.
    pub coarse: Vec3,
    pub uv: Vec2,
    pub normal: [i8; 4],
    /// Base colour and opacity.
    pub color: [u8; 4],
    /// Metal, roughness, how much of the instance's tint it takes, and the opacity below which it is cut out.
    pub finish: [u8; 4],
    /// Colour, and the square root of a sixteenth of its strength.
    pub emission: [u8; 4],
    pub joints: [u16; 4],
    /// All zero for a vertex that does not move.
    pub weights: [u8; 4],
}

#[derive(Debug, Clone, Default)]
pub enum Shading {
    #[default]
    Plain,
    /// A floor with tiles a metre wide.
    Tiled,
    /// Base colour, metal and roughness, and emission. One that is missing is white.
    Textured([Option<Arc<Texture>>; 3]),
}

/// Triangles that are drawn alike. Their fronts run anticlockwise.
#[derive(Debug, Clone, Default)]
pub struct Part {
    pub indices: Vec<u32>,
    pub shading: Shading,
    pub two_sided: bool,
}

/// An animation, as a matrix per joint at even steps from its start to its end.
#[derive(Debug, Clone)]
pub struct Clip {
    pub name: String,
    pub duration: f32,
    pub poses: Vec<Vec<Affine3A>>,
}

impl Clip {
    /// Each joint's matrix at `turns` through the clip, which repeats.
    #[inline]
    pub fn pose(&self, turns: f64) -> impl Iterator<Item = Affine3A> {
        let step = (turns - turns.floor()) as f32 * (self.poses.len() - 1) as f32;
        let before = (step as usize).min(self.poses.len() - 2);
        self.poses[before].iter().zip(&self.poses[before + 1]).map(move |(a, b)| blend(a, b, step - before as f32))
    }
}

#[inline]
pub fn blend(a: &Affine3A, b: &Affine3A, share: f32) -> Affine3A {
    Affine3A {
        matrix3: a.matrix3 * (1.0 - share) + b.matrix3 * share,
        translation: a.translation.lerp(b.translation, share),
    }
}

/// What a built-in creature was drawn for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Gait {
    pub radius: f32,
    pub stride: f32,
}

#[derive(Debug, Clone)]
pub struct Mesh {
    pub vertices: Vec<Vertex>,
    pub parts: Vec<Part>,
    pub clips: Vec<Clip>,
    pub(crate) gait: Option<Gait>,
    /// Its outline on the floor, where that is not its bounding rectangle.
    pub(crate) footprint: Option<Vec<Vec2>>,
    /// Its colour where a scene gives none.
    pub(crate) tint: Color,
    pub(crate) casts_shadow: bool,
}

impl Default for Mesh {
    fn default() -> Self {
        Self {
            vertices: Vec::new(),
            parts: Vec::new(),
            clips: Vec::new(),
            gait: None,
            footprint: None,
            tint: Color::WHITE,
            casts_shadow: true,
        }
    }
}

fn bounds(points: impl Iterator<Item = Vec3>) -> [Vec3; 2] {
    points.map(|at| [at; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
}

impl Mesh {
    pub fn bounds(&self) -> [Vec3; 2] {
        bounds(self.triangles().flatten())
    }

    pub fn triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        let corners = self.parts.iter().flat_map(|part| part.indices.as_chunks().0);
        corners.map(|triangle: &[u32; 3]| triangle.map(|index| self.vertices[index as usize].position))
    }

    /// The height of every triangle above or below a ground position, and how far upward it faces.
    pub fn surfaces_at(&self, at: Vec2) -> impl Iterator<Item = (f32, f32)> {
        self.triangles().filter(move |corners| polygon::contains(&corners.map(|corner| corner.xz()), at)).filter_map(
            move |[a, b, c]| {
                let normal = (b - a).cross(c - a).try_normalize().filter(|normal| normal.y != 0.0)?;
                Some((a.y - normal.xz().dot(at - a.xz()) / normal.y, normal.y))
            },
        )
    }

    pub(crate) fn outline(&self) -> Vec<Vec2> {
        self.footprint.clone().unwrap_or_else(|| polygon::rectangle(self.bounds().map(|corner| corner.xz())))
    }

    /// Adds triangles from a file. Without normals they are shaded flat.
    fn add(&mut self, vertices: &[Vertex], has_normals: bool, mut part: Part) -> Result<(), String> {
        if self.parts.iter().map(|part| part.indices.len()).sum::<usize>() + part.indices.len() > 3 * limits::TRIANGLES
        {
            return Err(format!("it has more than the limit of {} triangles", limits::TRIANGLES));
        }
        if let Some(index) = part.indices.iter().find(|&&index| index as usize >= vertices.len()) {
            return Err(format!("a face names vertex {index}, but there are only {}", vertices.len()));
        }
        if !vertices.iter().all(|vertex| vertex.position.abs().cmplt(Vec3::splat(1e12)).all()) {
            return Err("a position is not a finite number".to_owned());
        }
        if has_normals {
            let mut used = std::collections::HashMap::new();
            for index in &mut part.indices {
                *index = *used.entry(*index).or_insert_with(|| {
                    self.vertices.push(vertices[*index as usize]);
                    self.vertices.len() as u32 - 1
                });
            }
        } else {
            for triangle in part.indices.as_chunks_mut::<3>().0 {
                let corners = triangle.map(|index| vertices[index as usize]);
                let [a, b, c] = corners.map(|vertex| vertex.position);
                *triangle = [0, 1, 2].map(|corner| self.vertices.len() as u32 + corner);
                self.vertices
                    .extend(corners.map(|vertex| Vertex { normal: pack_normal((b - a).cross(c - a)), ..vertex }));
            }
        }
        let same = |a: &Option<Arc<Texture>>, b: &Option<Arc<Texture>>| {
            a.as_ref().map(Arc::as_ptr) == b.as_ref().map(Arc::as_ptr)
        };
        let alike = |other: &&mut Part| match (&other.shading, &part.shading) {
            _ if other.two_sided != part.two_sided => false,
            (Shading::Textured(a), Shading::Textured(b)) => a.iter().zip(b).all(|(a, b)| same(a, b)),
            (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b),
        };
        match self.parts.iter_mut().find(alike) {
            Some(other) => other.indices.append(&mut part.indices),
            None => self.parts.push(part),
        }
        Ok(())
    }
}

fn pack_normal(normal: Vec3) -> [i8; 4] {
    (normal.normalize_or(Vec3::Y).extend(0.0) * 127.0).round().to_array().map(|part| part as i8)
}

fn pack(fractions: [f32; 4]) -> [u8; 4] {
    fractions.map(|fraction| (fraction * 255.0).round() as u8)
}

fn pack_light(light: Vec3, fourth: f32) -> [u8; 4] {
    pack([light.x.sqrt(), light.y.sqrt(), light.z.sqrt(), fourth])
}

fn pack_emission(light: Vec3) -> [u8; 4] {
    let strength = light.max_element().max(1.0);
    pack_light(light / strength, (strength / 16.0).sqrt())
}

type Maker = (&'static str, fn() -> Mesh);

pub(crate) fn built_in_names() -> impl Iterator<Item = &'static str> {
    creatures::ALL.iter().chain(furniture::ALL).chain(outdoors::ALL).map(|(name, _)| *name)
}

pub fn built_in(name: &str) -> Option<Mesh> {
    creatures::ALL
        .iter()
        .chain(furniture::ALL)
        .chain(outdoors::ALL)
        .find(|(known, _)| *known == name)
        .map(|(_, make)| make())
}

/// Reads a glTF or OBJ file. What it has to pass over, it names in `warnings`.
pub fn load(name: &str, folder: &mut Folder, warnings: &mut Vec<String>) -> Result<Mesh, Fault> {
    let read = match name.rsplit('.').next().unwrap_or_default().to_lowercase().as_str() {
        "gltf" | "glb" => gltf_file::read,
        "obj" => obj_file::read,
        _ => return Err(Fault::new(name, "this kind of model is not supported", "export it as .glb, .gltf or .obj")),
    };
    let bytes = folder.read(name, limits::MODEL_FILE)?;
    let base = name.rfind(['/', '\\']).map_or("", |slash| &name[..=slash]);
    let mut beside =
        |file: &str| folder.read(&format!("{base}{file}"), limits::MODEL_FILE).map_err(|fault| fault.summary());
    let mesh =
        read(&bytes, &mut beside, warnings).map_err(|cause| Fault::new(name, cause, "export the model again"))?;
    if mesh.triangles().next().is_none() {
        return Err(Fault::new(name, "it holds no triangles", "export surfaces, not points or lines"));
    }
    Ok(mesh)
}

/// Reads a file that a model names.
type Beside<'a> = dyn FnMut(&str) -> Result<Arc<[u8]>, String> + 'a;
