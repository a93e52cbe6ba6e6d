//! The sun's shadow map. It covers the same ground on every node, so shadows agree across seams. What never moves is
//! drawn into it once, and copied for each frame.

use glam::camera::rh::{proj::directx::orthographic, view::look_to_mat4};
use glam::{BVec3, Mat4, UVec2, Vec3, Vec3Swizzles};
use wgpu::TextureUsages as Usage;

use crate::pipelines::SHADOW_FORMAT;
use crate::{Gpu, Quality};

/// A larger world has shadows this many metres each way from the eye, moved in steps of a quarter of that.
const REACH: f32 = 48.0;

pub(crate) struct Shadow {
    pub fixed: wgpu::Texture,
    pub current: wgpu::Texture,
    pub binding: wgpu::BindGroup,
    /// The box that `fixed` was drawn for.
    pub drawn_for: Option<[Vec3; 2]>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct SunView {
    pub region: [Vec3; 2],
    pub shadow_from_world: Mat4,
    /// Metres.
    pub texel: f32,
}

pub(crate) fn to_sun(light: &scene::Light) -> Vec3 {
    let elevation = light.sun_elevation.to_radians();
    (scene::heading_vector(light.sun_yaw.to_radians()) * elevation.cos()).extend(elevation.sin()).xzy()
}

impl Shadow {
    pub fn new(gpu: &Gpu, wanted: bool) -> Self {
        let side = match gpu.quality {
            _ if !wanted => 1,
            Quality::Full => 4096,
            Quality::Light => 1024,
        };
        let [fixed, current] = [Usage::COPY_SRC, Usage::COPY_DST | Usage::TEXTURE_BINDING]
            .map(|usage| gpu.texture(UVec2::splat(side), SHADOW_FORMAT, 1, usage | Usage::RENDER_ATTACHMENT));
        let (view, sampler) = (
            current.create_view(&Default::default()),
            gpu.sampler(wgpu::AddressMode::ClampToEdge, Some(wgpu::CompareFunction::LessEqual)),
        );
        let binding = gpu.bind(
            &gpu.pipelines.shadow,
            &[wgpu::BindingResource::TextureView(&view), wgpu::BindingResource::Sampler(&sampler)],
        );
        Self { fixed, current, binding, drawn_for: None }
    }

    /// The sun's view of the part of `bounds` near the eye.
    pub fn aim(&self, [low, high]: [Vec3; 2], eye: Vec3, to_sun: Vec3) -> SunView {
        let half = ((high - low) / 2.0).min(Vec3::splat(REACH));
        let centre = ((eye / (REACH / 4.0)).round() * (REACH / 4.0)).max(low + half).min(high - half);
        let sun_from_world = look_to_mat4(Vec3::ZERO, -to_sun, if to_sun.y > 0.999 { Vec3::Z } else { Vec3::Y });
        let corner = |at: u32| {
            sun_from_world.transform_point3(Vec3::select(BVec3::new(at & 1 > 0, at & 2 > 0, at & 4 > 0), half, -half))
        };
        let size = (0..8).map(corner).fold(Vec3::ZERO, Vec3::max) * 1.05 + 0.5;
        // Whole texels, so that edges stay put when the region moves.
        let texel = size.truncate() * 2.0 / self.current.width() as f32;
        let middle = sun_from_world.transform_point3(centre);
        let middle = ((middle.truncate() / texel).round() * texel).extend(middle.z);
        // Long shadows fall on ground beyond the box.
        let far = size.z + 2.0 * half.y / to_sun.y;
        let clip_from_sun =
            orthographic(-size.x, size.x, -size.y, size.y, -size.z, far) * Mat4::from_translation(-middle);
        SunView {
            region: [centre - half, centre + half],
            shadow_from_world: clip_from_sun * sun_from_world,
            texel: texel.max_element(),
        }
    }
}
