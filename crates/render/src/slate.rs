//! What is drawn straight onto an output, unwarped: the frame stamp, and the slate of a node that has no master.

use glam::{Mat4, Vec2, Vec3, Vec4, vec2, vec3};

use crate::gpu::Stream;
use crate::lens::{Frustum, Viewer};
use crate::pipelines::Kind;
use crate::sprites::{Sprites, ink};
use crate::text::Atlas;
use crate::views::{ViewBuffer, ViewValues, begin};
use crate::{Error, Gpu, Sheet};

const STAMP_BITS: u32 = 24;
const STAMP_SQUARE: f32 = 4.0;

/// Draws sprites whose positions are pixels of one sheet.
pub(crate) struct Flat {
    values: ViewBuffer,
    vertices: Stream,
    no_joints: Stream,
}

impl Flat {
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            values: ViewBuffer::new(gpu),
            vertices: Stream::new(gpu, wgpu::BufferUsages::VERTEX),
            no_joints: Stream::new(gpu, wgpu::BufferUsages::STORAGE),
        }
    }

    fn draw(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass<'_>,
        sheet: &Sheet,
        atlas: &Atlas,
        build: impl FnOnce(&mut Sprites<'_>),
    ) {
        let (mut vertices, viewer) =
            (Vec::new(), Viewer { eye: Vec3::ZERO, pixel: [1.0, 0.0], parallel: Some(Vec3::NEG_Z), inside: None });
        build(&mut Sprites { vertices: &mut vertices, atlas, viewer, frustum: Frustum::EVERYTHING, on_top: true });
        self.vertices.write(gpu, &vertices);
        let clip_from_sight = Mat4::from_translation(vec3(-1.0, 1.0, 0.0))
            * Mat4::from_scale((vec2(2.0, -2.0) / sheet.size().as_vec2()).extend(1.0));
        pass.set_pipeline(&gpu.pipelines.get(Kind::Flat(sheet.texture.format())));
        pass.set_bind_group(
            0,
            &self.values.bind(gpu, &ViewValues { clip_from_sight, ..Default::default() }, &self.no_joints.buffer),
            &[],
        );
        pass.set_bind_group(1, &atlas.binding, &[]);
        pass.set_vertex_buffer(0, self.vertices.buffer.slice(..));
        pass.draw(0..vertices.len() as u32, 0..1);
    }

    /// The frame's number in the top left corner, lowest bit first.
    pub fn stamp(&mut self, gpu: &Gpu, pass: &mut wgpu::RenderPass<'_>, sheet: &Sheet, atlas: &Atlas, frame: u64) {
        self.draw(gpu, pass, sheet, atlas, |sprites| {
            for bit in 0..STAMP_BITS {
                let corner = Vec2::X * bit as f32 * STAMP_SQUARE;
                sprites.fill([corner, corner + STAMP_SQUARE], ink(Vec3::splat((frame >> bit & 1) as f32), 1.0), |at| {
                    at.extend(0.0)
                });
            }
        });
    }
}

/// A node's name and one line on why it shows nothing else, dim enough not to trouble an audience.
pub struct Slate {
    name: String,
    atlas: Atlas,
    flat: Flat,
}

impl Slate {
    pub fn new(gpu: &Gpu, name: &str) -> Self {
        Self { name: name.to_owned(), atlas: Atlas::new(gpu, [name].into_iter()), flat: Flat::new(gpu) }
    }

    pub fn draw(&mut self, gpu: &Gpu, sheet: &Sheet, status: &str) -> Result<(), Error> {
        let (mut encoder, size) = (gpu.encoder(), sheet.size().as_vec2());
        let mut pass = begin(&mut encoder, Some((&sheet.view(), None, vec3(0.03, 0.035, 0.05))), None);
        self.flat.draw(gpu, &mut pass, sheet, &self.atlas, |sprites| {
            let unit = size.min_element() / 10.0;
            for (text, height, down, grey) in [(self.name.as_str(), 1.0, -0.4, 0.55), (status, 0.42, 0.6, 0.38)] {
                let height = (unit * height).min(0.9 * size.x / sprites.atlas.width(text).max(1.0));
                let place = |at: Vec2| (size / 2.0 + vec2(at.x, -at.y) * height + Vec2::Y * unit * down).extend(0.0);
                sprites.text(text, Vec4::splat(grey).with_w(1.0), place);
            }
        });
        drop(pass);
        gpu.finish(encoder)
    }
}
