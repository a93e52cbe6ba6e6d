//! A scene's models on the GPU: one buffer of vertices, one of indices, and the textures.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use scene::model::{Model, Shading, Texture};
use wgpu::BindingResource::{Sampler, TextureView};
use wgpu::TextureFormat::{Rgba8Unorm, Rgba8UnormSrgb};

use crate::Gpu;
use crate::pipelines::{Kind, Skin};

struct Piece {
    indices: Range<u32>,
    first_vertex: i32,
    skin: Skin,
    two_sided: bool,
    paint: Option<wgpu::BindGroup>,
}

/// Instances of one level of one model.
#[derive(Debug, Clone)]
pub(crate) struct Run {
    pub model: usize,
    pub level: usize,
    pub instances: Range<u32>,
}

pub(crate) struct Stock {
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    /// By model, then level.
    pieces: Vec<Vec<Vec<Piece>>>,
}

impl Stock {
    /// Takes the models' geometry, which the CPU needs no longer.
    pub fn new(gpu: &Gpu, models: &mut [Model]) -> Self {
        let (mut vertices, mut indices, mut views) = (Vec::new(), Vec::new(), HashMap::new());
        let white =
            Arc::new(Texture { image: image::RgbaImage::from_pixel(1, 1, image::Rgba([255; 4])), repeats: true });
        let mut paint = |textures: &[Option<Arc<Texture>>; 3]| {
            let repeats = textures.iter().flatten().all(|texture| texture.repeats);
            let sampler =
                gpu.sampler(if repeats { wgpu::AddressMode::Repeat } else { wgpu::AddressMode::ClampToEdge }, None);
            let [base, finish, emission] =
                [(0, Rgba8UnormSrgb), (1, Rgba8Unorm), (2, Rgba8UnormSrgb)].map(|(at, format)| {
                    let texture = textures[at].as_ref().unwrap_or(&white);
                    views
                        .entry((Arc::as_ptr(texture), format))
                        .or_insert_with(|| gpu.picture(&texture.image, format))
                        .clone()
                });
            gpu.bind(
                &gpu.pipelines.paint,
                &[Sampler(&sampler), TextureView(&base), TextureView(&finish), TextureView(&emission)],
            )
        };
        let mut level = |level: &mut scene::model::Level| {
            let first_vertex = vertices.len() as i32;
            vertices.extend(std::mem::take(&mut level.vertices));
            let piece = |part: &mut scene::model::Part| {
                let start = indices.len() as u32;
                indices.extend(std::mem::take(&mut part.indices));
                let (skin, paint) = match &part.shading {
                    Shading::Plain => (Skin::Plain, None),
                    Shading::Tiled => (Skin::Tiled, None),
                    Shading::Textured(textures) => (Skin::Textured, Some(paint(textures))),
                };
                Piece { indices: start..indices.len() as u32, first_vertex, skin, two_sided: part.two_sided, paint }
            };
            level.parts.iter_mut().map(piece).collect()
        };
        let pieces = models.iter_mut().map(|model| model.levels.iter_mut().map(&mut level).collect()).collect();
        Self {
            vertices: gpu.buffer(wgpu::BufferUsages::VERTEX, &vertices),
            indices: gpu.buffer(wgpu::BufferUsages::INDEX, &indices),
            pieces,
        }
    }

    /// Draws the runs, lit or into the shadow map, and counts the draw calls and triangles.
    pub fn draw(
        &self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass<'_>,
        instances: &wgpu::Buffer,
        runs: &[Run],
        shadow: bool,
    ) -> crate::Tally {
        pass.set_vertex_buffer(0, self.vertices.slice(..));
        pass.set_vertex_buffer(1, instances.slice(..));
        pass.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint32);
        let (mut bound, mut tally) = (None, crate::Tally::default());
        for run in runs {
            for &Piece { ref indices, first_vertex, skin, two_sided, ref paint } in &self.pieces[run.model][run.level] {
                let kind = if shadow {
                    Kind::Shadow { textured: paint.is_some(), two_sided }
                } else {
                    Kind::Surface { skin, two_sided }
                };
                if bound.replace(kind) != Some(kind) {
                    pass.set_pipeline(&gpu.pipelines.get(kind));
                }
                paint.iter().for_each(|paint| pass.set_bind_group(2, paint, &[]));
                pass.draw_indexed(indices.clone(), first_vertex, run.instances.clone());
                tally += crate::Tally {
                    draw_calls: 1,
                    triangles: indices.len() / 3 * run.instances.len(),
                    ..Default::default()
                };
            }
        }
        tally
    }
}
