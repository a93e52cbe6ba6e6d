//! One projector's share of a frame: the films of its patches, and the pass that warps and blends them.

use glam::{Mat4, UVec2};
use screen::{BlendMap, Installation, Patch};
use wgpu::BindingResource::{Sampler, TextureView};
use wgpu::BufferUsages as Usage;

use crate::Gpu;
use crate::pipelines::Kind;
use crate::views::Film;

pub(crate) struct Facet {
    pub clip_from_room: Mat4,
    pub film: Film,
    vertices: wgpu::Buffer,
    indices: (wgpu::Buffer, u32),
    binding: wgpu::BindGroup,
}

pub(crate) struct Output {
    /// Its place among all outputs of the installation.
    pub index: usize,
    pub size: UVec2,
    pub facets: Vec<Facet>,
}

impl Output {
    pub fn new(gpu: &Gpu, installation: &Installation, index: usize, output: &screen::Output, scale: f64) -> Self {
        let size = output.scaled(scale);
        let weights = BlendMap::new(installation, output, size).weights;
        let blend = gpu.upload(size, wgpu::TextureFormat::R16Uint, 1, bytemuck::cast_slice(&weights));
        let linear = wgpu::FilterMode::Linear;
        let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: linear,
            min_filter: linear,
            ..Default::default()
        });
        let facet = |patch: Patch| {
            let film = Film::new(gpu, patch.texture_size);
            let values = gpu.buffer(
                Usage::UNIFORM,
                &[&patch.clip_from_room.to_cols_array()[..], &[1.0 / output.gamma as f32]].concat(),
            );
            let vertices: Vec<_> =
                patch.vertices.iter().flat_map(|vertex| vertex.place.into_iter().chain(vertex.point)).collect();
            Facet {
                clip_from_room: patch.clip_from_room,
                vertices: gpu.buffer(Usage::VERTEX, &vertices),
                indices: (gpu.buffer(Usage::INDEX, &patch.indices), patch.indices.len() as u32),
                binding: gpu.bind(
                    &gpu.pipelines.warp,
                    &[values.as_entire_binding(), TextureView(&film.light), Sampler(&sampler), TextureView(&blend)],
                ),
                film,
            }
        };
        Self { index, size, facets: Patch::cover(installation, output, size).into_iter().map(facet).collect() }
    }

    pub fn warp(&self, gpu: &Gpu, pass: &mut wgpu::RenderPass<'_>, format: wgpu::TextureFormat) {
        pass.set_pipeline(&gpu.pipelines.get(Kind::Warp(format)));
        for facet in &self.facets {
            pass.set_bind_group(0, &facet.binding, &[]);
            pass.set_vertex_buffer(0, facet.vertices.slice(..));
            pass.set_index_buffer(facet.indices.0.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(0..facet.indices.1, 0, 0..1);
        }
    }
}
