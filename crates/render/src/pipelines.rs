//! The shaders and their pipelines. Each pipeline is built when first needed, since a software rasteriser compiles slowly.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use screen::Filter;
use wgpu::{
    BindGroupLayout, BindingType, CompareFunction, RenderPipeline, TextureFormat, TextureSampleType, VertexAttribute,
};

/// Light in the eye's view, before warp and blend.
pub(crate) const SCENE_FORMAT: TextureFormat = TextureFormat::Rgba16Float;
pub(crate) const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth32Float;
pub(crate) const SHADOW_FORMAT: TextureFormat = TextureFormat::Depth16Unorm;

macro_rules! wgsl {
    ($($name:literal),+) => { concat!($(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),+) };
}

const SURFACE: &str = wgsl!("view", "light", "place", "surface");
const SHADOW: &str = wgsl!("view", "place", "shadow");
const SKY: &str = wgsl!("view", "light", "sky");
const SPRITE: &str = wgsl!("view", "sprite");
const WARP: &str = wgsl!("warp");

const MESH_VERTEX: &[VertexAttribute] = &wgpu::vertex_attr_array![
    0 => Float32x3, 1 => Float32x3, 2 => Float32x2, 3 => Snorm8x4, 4 => Unorm8x4, 5 => Unorm8x4, 6 => Unorm8x4, 7 => Uint16x4, 8 => Unorm8x4
];
const INSTANCE: &[VertexAttribute] =
    &wgpu::vertex_attr_array![9 => Float32x4, 10 => Float32x4, 11 => Float32x4, 12 => Float32x4, 13 => Uint32];
const SPRITE_VERTEX: &[VertexAttribute] = &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x3, 2 => Float32x4];
const WARP_VERTEX: &[VertexAttribute] = &wgpu::vertex_attr_array![0 => Float32x2, 1 => Float32x4, 2 => Float32];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Skin {
    Plain,
    Tiled,
    Textured,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Surface {
        skin: Skin,
        two_sided: bool,
    },
    Shadow {
        textured: bool,
        two_sided: bool,
    },
    Sky,
    /// Without `pictured` there is no text and no picture, which spares a software rasteriser the texture.
    Sprite {
        pictured: bool,
    },
    /// Sprites straight onto an output.
    Flat(TextureFormat),
    Warp {
        format: TextureFormat,
        filter: Filter,
        has_maps: bool,
    },
}

pub(crate) struct Pipelines {
    device: wgpu::Device,
    pub samples: u32,
    pub view: BindGroupLayout,
    pub shadow: BindGroupLayout,
    pub paint: BindGroupLayout,
    pub picture: BindGroupLayout,
    pub warp: BindGroupLayout,
    built: Mutex<HashMap<Kind, RenderPipeline>>,
}

impl Pipelines {
    pub fn new(device: &wgpu::Device, samples: u32) -> Self {
        let layout = |types: &[BindingType]| {
            let entry = |(binding, &ty)| wgpu::BindGroupLayoutEntry {
                binding,
                visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
                ty,
                count: None,
            };
            let entries: Vec<_> = (0..).zip(types).map(entry).collect();
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
        };
        let buffer = |ty| BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let texture = |sample_type| BindingType::Texture {
            sample_type,
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let (uniform, color) =
            (buffer(wgpu::BufferBindingType::Uniform), texture(TextureSampleType::Float { filterable: true }));
        let sampler = BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
        Self {
            device: device.clone(),
            samples,
            view: layout(&[uniform, buffer(wgpu::BufferBindingType::Storage { read_only: true })]),
            shadow: layout(&[
                texture(TextureSampleType::Depth),
                BindingType::Sampler(wgpu::SamplerBindingType::Comparison),
            ]),
            paint: layout(&[sampler, color, color, color]),
            picture: layout(&[color, sampler]),
            warp: layout(&[uniform, color, sampler, texture(TextureSampleType::Uint), color, color]),
            built: Mutex::default(),
        }
    }

    /// The lock is not held while building, so a show that is loading does not hold up the one that is running.
    pub fn get(&self, kind: Kind) -> RenderPipeline {
        let built = || self.built.lock().unwrap_or_else(PoisonError::into_inner);
        let known = built().get(&kind).cloned();
        known.unwrap_or_else(|| {
            let pipeline = self.build(kind);
            built().insert(kind, pipeline.clone());
            pipeline
        })
    }

    fn build(&self, kind: Kind) -> RenderPipeline {
        let (view, paint) = (Some(&self.view), Some(&self.paint));
        let (source, fragment, groups, attributes): (_, _, &[_], &[_]) = match kind {
            Kind::Surface { skin: Skin::Plain, .. } => {
                (SURFACE, Some("plain"), &[view, Some(&self.shadow)], &[MESH_VERTEX, INSTANCE])
            }
            Kind::Surface { skin: Skin::Tiled, .. } => {
                (SURFACE, Some("tiled"), &[view, Some(&self.shadow)], &[MESH_VERTEX, INSTANCE])
            }
            Kind::Surface { .. } => {
                (SURFACE, Some("textured"), &[view, Some(&self.shadow), paint], &[MESH_VERTEX, INSTANCE])
            }
            Kind::Shadow { textured: false, .. } => (SHADOW, None, &[view], &[MESH_VERTEX, INSTANCE]),
            Kind::Shadow { .. } => (SHADOW, Some("textured"), &[view, None, paint], &[MESH_VERTEX, INSTANCE]),
            Kind::Sky => (SKY, Some("fragment"), &[view], &[]),
            Kind::Sprite { pictured: false } => (SPRITE, Some("plain"), &[view], &[SPRITE_VERTEX]),
            Kind::Sprite { .. } | Kind::Flat(_) => {
                (SPRITE, Some("pictured"), &[view, Some(&self.picture)], &[SPRITE_VERTEX])
            }
            Kind::Warp { format, .. } => (
                WARP,
                Some(if format.has_srgb_suffix() { "onto_srgb" } else { "fragment" }),
                &[Some(&self.warp)],
                &[WARP_VERTEX],
            ),
        };
        let (format, depth) = match kind {
            Kind::Surface { .. } => (Some(SCENE_FORMAT), Some((DEPTH_FORMAT, true, CompareFunction::Greater))),
            Kind::Sky | Kind::Sprite { .. } => {
                (Some(SCENE_FORMAT), Some((DEPTH_FORMAT, false, CompareFunction::GreaterEqual)))
            }
            Kind::Shadow { .. } => (None, Some((SHADOW_FORMAT, true, CompareFunction::Less))),
            Kind::Flat(format) | Kind::Warp { format, .. } => (Some(format), None),
        };
        let blend = matches!(kind, Kind::Sprite { .. } | Kind::Flat(_))
            .then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
        let write_mask = match kind {
            Kind::Warp { filter: Filter::Red, .. } => wgpu::ColorWrites::RED,
            Kind::Warp { filter: Filter::Cyan, .. } => wgpu::ColorWrites::GREEN | wgpu::ColorWrites::BLUE,
            _ => wgpu::ColorWrites::ALL,
        };
        let targets: Vec<_> =
            format.iter().map(|&format| Some(wgpu::ColorTargetState { format, blend, write_mask })).collect();
        let buffer = |(&attributes, step_mode): (&&'static [VertexAttribute], _)| {
            Some(wgpu::VertexBufferLayout {
                array_stride: attributes.iter().map(|attribute| attribute.format.size()).sum(),
                step_mode,
                attributes,
            })
        };
        let buffers: Vec<_> =
            attributes.iter().zip([wgpu::VertexStepMode::Vertex, wgpu::VertexStepMode::Instance]).map(buffer).collect();
        let one_sided = matches!(kind, Kind::Surface { two_sided: false, .. } | Kind::Shadow { two_sided: false, .. });
        let module = &self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let constants: &[_] = match kind {
            Kind::Surface { .. } if self.samples > 1 => &[("SOFT_SHADOWS", 1.0)],
            Kind::Warp { has_maps: true, .. } => &[("HAS_MAPS", 1.0)],
            _ => &[],
        };
        let layout = wgpu::PipelineLayoutDescriptor { label: None, bind_group_layouts: groups, immediate_size: 0 };
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(&format!("{kind:?}")),
            layout: Some(&self.device.create_pipeline_layout(&layout)),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some("vertex"),
                compilation_options: Default::default(),
                buffers: &buffers,
            },
            primitive: wgpu::PrimitiveState { cull_mode: one_sided.then_some(wgpu::Face::Back), ..Default::default() },
            depth_stencil: depth.map(|(format, write, compare)| wgpu::DepthStencilState {
                format,
                depth_write_enabled: Some(write),
                depth_compare: Some(compare),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState {
                count: if format.is_some() && depth.is_some() { self.samples } else { 1 },
                ..Default::default()
            },
            fragment: fragment.map(|entry| wgpu::FragmentState {
                module,
                entry_point: Some(entry),
                compilation_options: wgpu::PipelineCompilationOptions { constants, ..Default::default() },
                targets: &targets,
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

#[test]
fn every_shader_is_valid_without_a_gpu() {
    use wgpu::naga::{front, valid};
    for source in [SURFACE, SHADOW, SKY, SPRITE, WARP] {
        let module = front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
        let checked =
            valid::Validator::new(valid::ValidationFlags::all(), valid::Capabilities::empty()).validate(&module);
        assert!(checked.is_ok(), "{}", checked.unwrap_err().emit_to_string(source));
    }
}
