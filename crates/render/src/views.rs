//! One pass over the scene: its uniform values, the textures that it draws into, and an inset's camera.

use bytemuck::{Pod, Zeroable};
use glam::camera::rh::proj::directx::{orthographic, perspective_infinite_reverse};
use glam::{Mat4, UVec2, Vec2, Vec3, Vec4};
use scene::{InsetState, Lens};
use wgpu::TextureUsages as Usage;

use crate::Gpu;
use crate::lens::Viewer;
use crate::pipelines::{DEPTH_FORMAT, SCENE_FORMAT};

/// As `View` in `view.wgsl`.
#[repr(C)]
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
pub(crate) struct ViewValues {
    pub clip_from_sight: Mat4,
    pub sight_from_clip: Mat4,
    pub shadow_from_world: Mat4,
    pub eye: Vec3,
    pub haze: f32,
    pub to_sun: Vec3,
    pub exposure: f32,
    pub haze_light: Vec3,
    pub fire_count: u32,
    pub shadow: Vec4,
    pub fires: [Vec4; 4],
}

/// A uniform buffer of [`ViewValues`].
pub(crate) struct ViewBuffer(wgpu::Buffer);

impl ViewBuffer {
    pub fn new(gpu: &Gpu) -> Self {
        Self(gpu.buffer(wgpu::BufferUsages::UNIFORM, &[ViewValues::default()]))
    }

    pub fn bind(&self, gpu: &Gpu, values: &ViewValues, joints: &wgpu::Buffer) -> wgpu::BindGroup {
        gpu.queue.write_buffer(&self.0, 0, bytemuck::bytes_of(values));
        gpu.bind(&gpu.pipelines.view, &[self.0.as_entire_binding(), joints.as_entire_binding()])
    }
}

/// Where a pass over the scene leaves its light.
pub(crate) struct Film {
    pub size: UVec2,
    pub light: wgpu::TextureView,
    pub values: ViewBuffer,
    samples: Option<wgpu::TextureView>,
    depth: wgpu::TextureView,
}

impl Film {
    pub fn new(gpu: &Gpu, size: UVec2) -> Self {
        let view = |format, samples, usage| {
            gpu.texture(size, format, samples, usage | Usage::RENDER_ATTACHMENT).create_view(&Default::default())
        };
        let samples = gpu.pipelines.samples;
        Self {
            size,
            light: view(SCENE_FORMAT, 1, Usage::TEXTURE_BINDING),
            values: ViewBuffer::new(gpu),
            samples: (samples > 1).then(|| view(SCENE_FORMAT, samples, Usage::empty())),
            depth: view(DEPTH_FORMAT, samples, Usage::empty()),
        }
    }

    pub fn expose<'a>(&self, encoder: &'a mut wgpu::CommandEncoder, ground: Vec3) -> wgpu::RenderPass<'a> {
        let (color, resolve) =
            self.samples.as_ref().map_or((&self.light, None), |samples| (samples, Some(&self.light)));
        begin(encoder, Some((color, resolve, ground)), Some((&self.depth, wgpu::LoadOp::Clear(0.0))))
    }
}

/// A pass that clears a colour target, and perhaps resolves it into another.
pub(crate) fn begin<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    color: Option<(&wgpu::TextureView, Option<&wgpu::TextureView>, Vec3)>,
    depth: Option<(&wgpu::TextureView, wgpu::LoadOp<f32>)>,
) -> wgpu::RenderPass<'a> {
    let color = color.map(|(view, resolve_target, ground)| {
        let load =
            wgpu::LoadOp::Clear(wgpu::Color { r: ground.x.into(), g: ground.y.into(), b: ground.z.into(), a: 1.0 });
        Some(wgpu::RenderPassColorAttachment {
            view,
            depth_slice: None,
            resolve_target,
            ops: wgpu::Operations { load, store: wgpu::StoreOp::Store },
        })
    });
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: color.as_slice(),
        depth_stencil_attachment: depth.map(|(view, load)| wgpu::RenderPassDepthStencilAttachment {
            view,
            depth_ops: Some(wgpu::Operations { load, store: wgpu::StoreOp::Store }),
            stencil_ops: None,
        }),
        ..Default::default()
    })
}

/// The viewer of an inset of this size in pixels, and its projection.
pub(crate) fn inset_camera(inset: &InsetState, size: Vec2) -> (Viewer, Mat4) {
    const NEAR: f32 = 0.05;
    const FAR: f32 = 500.0;
    let sight_from_camera = inset.pose.world_from_local().matrix3;
    let (pixel, parallel, clip_from_camera) = match inset.lens {
        Lens::Perspective(across) => {
            let pixel = 2.0 * (across / 2.0).tan() / size.x;
            (
                [0.0, pixel],
                None,
                perspective_infinite_reverse(2.0 * (pixel * size.y / 2.0).atan(), size.x / size.y, NEAR),
            )
        }
        Lens::Plan(extent) => {
            let pixel = (extent / size).max_element();
            let half = size * pixel / 2.0;
            (
                [pixel, 0.0],
                Some(sight_from_camera * Vec3::NEG_Z),
                orthographic(-half.x, half.x, -half.y, half.y, FAR, 0.0),
            )
        }
    };
    let viewer = Viewer { eye: inset.pose.position, pixel, parallel, inside: inset.inside };
    (viewer, clip_from_camera * Mat4::from_mat3a(sight_from_camera.transpose()))
}
