//! One output's share of a frame: the films of its channels' patches, and the pass that warps and blends them.

use std::cell::Cell;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, UVec2, Vec3, Vec4};
use half::f16;
use scene::FrameState;
use screen::{Channel, Exposure, Filter, Installation, Map, Patch, Shade};
use wgpu::BindingResource::{Sampler, TextureView};
use wgpu::{BufferUsages as Usage, TextureFormat};

use crate::Gpu;
use crate::pipelines::Kind;
use crate::views::Film;

/// As `Warp` in `warp.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
struct WarpValues {
    clip_from_room: Mat4,
    area: Vec4,
    tint: Vec3,
    inverse_gamma: f32,
    /// The powers of the alpha and beta maps; negative for a grey one.
    map_gammas: [f32; 2],
    greyness: f32,
    unblended: f32,
}

/// One eye's view of a patch.
pub(crate) struct Facet {
    /// Its channel's index in the installation.
    pub channel: usize,
    pub film: Film,
    patch: Arc<Patch>,
    exposure: Exposure,
    has_maps: bool,
    /// The last eye, and the values for it.
    aimed: Cell<(Vec3, WarpValues)>,
    values: wgpu::Buffer,
    mesh: [wgpu::Buffer; 2],
    binding: wgpu::BindGroup,
}

pub(crate) struct Output {
    pub size: UVec2,
    pub facets: Vec<Facet>,
}

impl Facet {
    /// The point between the eyes for this frame, and the frustum from its own eye.
    pub fn aim(&self, gpu: &Gpu, installation: &Installation, state: &FrameState) -> (Vec3, Mat4) {
        let [head, right] = state.head.unwrap_or([installation.eye.as_vec3(), Vec3::X]);
        let centre = head + (installation.channels[self.channel].eye - installation.eye).as_vec3();
        let eye = centre
            + self.patch.right.unwrap_or(right)
                * (installation.separation / 2.0) as f32
                * self.exposure.side as i8 as f32;
        let ((last, mut values), unblended) = (self.aimed.get(), f32::from(u8::from(state.aim.is_some())));
        if (last, values.unblended) != (eye, unblended) {
            (values.clip_from_room, values.unblended) = (self.patch.clip_from_room(eye), unblended);
            gpu.queue.write_buffer(&self.values, 0, bytemuck::bytes_of(&values));
            self.aimed.set((eye, values));
        }
        (centre, values.clip_from_room)
    }

    pub fn is_shown(&self, state: &FrameState) -> bool {
        state.aim.is_none_or(|aim| !aim.solo || aim.channel == self.channel)
    }
}

/// The texture, and its power as [`WarpValues`] has it.
fn upload(gpu: &Gpu, map: Option<&Map>, neutral: f16) -> (wgpu::TextureView, f32) {
    let Some(Map { texels, gamma }) = map else {
        return (gpu.upload(UVec2::ONE, TextureFormat::R16Float, 1, &neutral.to_ne_bytes()), -1.0);
    };
    let half = |value: &u16| f16::from_f32(f32::from(*value) / 65535.0);
    let (values, format, sign): (Vec<_>, _, _) = match texels.channels {
        1 => (texels.values.iter().map(half).collect(), TextureFormat::R16Float, -1.0),
        _ => (
            texels.values.chunks(3).flat_map(|rgb| rgb.iter().chain(&[0]).map(half)).collect(),
            TextureFormat::Rgba16Float,
            1.0,
        ),
    };
    (gpu.upload(texels.size, format, 1, bytemuck::cast_slice(&values)), sign * *gamma as f32)
}

fn facets(
    gpu: &Gpu,
    installation: &Installation,
    (index, channel): (usize, &Channel),
    gamma: f64,
    scale: f64,
) -> Vec<Facet> {
    let pixels = installation.pixels(channel, scale);
    let shade = Shade::new(installation, channel, pixels);
    let shade = gpu.upload(shade.size, TextureFormat::Rg16Uint, 1, bytemuck::cast_slice(&shade.values));
    let (alpha, beta) = (upload(gpu, channel.alpha.as_ref(), f16::ONE), upload(gpu, channel.beta.as_ref(), f16::ZERO));
    let linear = wgpu::FilterMode::Linear;
    let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        mag_filter: linear,
        min_filter: linear,
        ..Default::default()
    });
    let mut facets = Vec::new();
    for patch in Patch::cover(installation, channel, pixels).into_iter().map(Arc::new) {
        let mesh = [gpu.buffer(Usage::VERTEX, &patch.vertices), gpu.buffer(Usage::INDEX, &patch.indices)];
        facets.extend(channel.exposures.iter().map(|&exposure| {
            let fixed = WarpValues {
                area: (exposure.area[0].as_vec2(), exposure.area[1].as_vec2()).into(),
                tint: channel.tint().as_vec3(),
                inverse_gamma: 1.0 / gamma as f32,
                map_gammas: [alpha.1, beta.1],
                // Through a red filter, green and blue things would be lost.
                greyness: f32::from(u8::from(exposure.filter == Filter::Red)),
                ..Default::default()
            };
            let (film, values) = (Film::new(gpu, patch.texture_size), gpu.buffer(Usage::UNIFORM, &[fixed]));
            let [light, shade, alpha, beta] = [&film.light, &shade, &alpha.0, &beta.0].map(TextureView);
            Facet {
                channel: index,
                binding: gpu.bind(
                    &gpu.pipelines.warp,
                    &[values.as_entire_binding(), light, Sampler(&sampler), shade, alpha, beta],
                ),
                has_maps: channel.alpha.is_some() || channel.beta.is_some(),
                aimed: Cell::new((Vec3::NAN, fixed)),
                patch: patch.clone(),
                mesh: mesh.clone(),
                exposure,
                values,
                film,
            }
        }));
    }
    facets
}

impl Output {
    /// `index` is its place among all outputs of the installation.
    pub fn new(gpu: &Gpu, installation: &Installation, index: usize, output: &screen::Output, scale: f64) -> Self {
        let own = installation.channels.iter().enumerate().filter(|(_, channel)| channel.output == index);
        Self {
            size: output.scaled(scale),
            facets: own.flat_map(|channel| facets(gpu, installation, channel, output.gamma, scale)).collect(),
        }
    }

    pub fn warp(&self, gpu: &Gpu, pass: &mut wgpu::RenderPass<'_>, format: TextureFormat, state: &FrameState) {
        for facet in self.facets.iter().filter(|facet| facet.is_shown(state)) {
            pass.set_pipeline(&gpu.pipelines.get(Kind::Warp {
                format,
                filter: facet.exposure.filter,
                has_maps: facet.has_maps,
            }));
            pass.set_bind_group(0, &facet.binding, &[]);
            pass.set_vertex_buffer(0, facet.mesh[0].slice(..));
            pass.set_index_buffer(facet.mesh[1].slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(0..facet.patch.indices.len() as u32, 0, 0..1);
        }
    }
}
