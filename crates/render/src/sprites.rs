//! Builds the unlit, blended quads of one pass: discs, blobs, lines and text.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4};

use crate::lens::{Frustum, Viewer};
use crate::text::Atlas;

/// What `shape` holds in its third part, as `sprite.wgsl` reads it.
const BLOB: f32 = 0.0;
pub(crate) const PICTURE: f32 = -1.0;

#[repr(C)]
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
pub(crate) struct SpriteVertex {
    sight: [f32; 4],
    shape: [f32; 3],
    color: [f32; 4],
}

/// Light at an opacity, premultiplied.
pub(crate) fn ink(light: Vec3, opacity: f32) -> Vec4 {
    light.extend(1.0) * opacity
}

fn corners([a, b]: [Vec2; 2]) -> [Vec2; 4] {
    [a, Vec2::new(b.x, a.y), b, Vec2::new(a.x, b.y)]
}

pub(crate) struct Sprites<'a> {
    pub vertices: &'a mut Vec<SpriteVertex>,
    pub atlas: &'a Atlas,
    pub viewer: Viewer,
    pub frustum: Frustum,
    /// What is added goes in front of the whole scene.
    pub on_top: bool,
}

impl Sprites<'_> {
    pub fn quad(&mut self, points: [Vec3; 4], places: [Vec2; 2], shapes: [f32; 2], color: Vec4) {
        if self.frustum.touches(&points, 0.0) {
            let (places, on_top) = (corners(places), f32::from(u8::from(self.on_top)));
            self.vertices.extend([0, 1, 2, 0, 2, 3].map(|at| SpriteVertex {
                sight: (points[at] - self.viewer.eye).extend(on_top).into(),
                shape: places[at].extend(shapes[usize::from(at == 1 || at == 2)]).into(),
                color: color.into(),
            }));
        }
    }

    /// A rectangle on any surface that `place` maps into the world.
    pub fn fill(&mut self, area: [Vec2; 2], color: Vec4, place: impl Fn(Vec2) -> Vec3) {
        self.quad(corners(area).map(place), [Vec2::ZERO; 2], [1.0; 2], color);
    }

    /// The same, showing a part of the bound picture.
    pub fn picture(&mut self, area: [Vec2; 2], part: [Vec2; 2], color: Vec4, place: impl Fn(Vec2) -> Vec3) {
        self.quad(corners(area).map(place), part, [PICTURE; 2], color);
    }

    /// `place` is given points about the middle of the line, in line heights with up positive.
    pub fn text(&mut self, text: &str, color: Vec4, place: impl Fn(Vec2) -> Vec3) {
        for (area, part) in self.atlas.lay_out(text) {
            self.picture(area, part, color, &place);
        }
    }

    /// Text on a dark plate.
    pub fn plaque(&mut self, text: &str, light: Vec3, place: impl Fn(Vec2) -> Vec3) {
        let half = Vec2::new(self.atlas.width(text) / 2.0 + 0.3, 0.58);
        self.fill([-half, half], ink(Vec3::splat(0.008), 0.86), &place);
        self.text(text, ink(light, 1.0), place);
    }

    fn billboard(&mut self, centre: Vec3, radii: Vec2, shape: f32, color: Vec4) {
        let ([right, up], unit) = (self.viewer.facing(centre), [Vec2::NEG_ONE, Vec2::ONE]);
        self.quad(
            corners(unit).map(|at| centre + right * at.x * radii.x + up * at.y * radii.y),
            unit,
            [shape; 2],
            color,
        );
    }

    pub fn blob(&mut self, centre: Vec3, radii: Vec2, color: Vec4) {
        self.billboard(centre, radii, BLOB, color);
    }

    /// The exact outline of a sphere, with an edge one pixel soft.
    pub fn sphere(&mut self, centre: Vec3, radius: f32, color: Vec4) {
        let distance = if self.viewer.parallel.is_some() { f32::INFINITY } else { centre.distance(self.viewer.eye) };
        if distance > radius {
            let (centre, rim) = (
                centre - self.viewer.toward(centre) * radius * radius / distance,
                radius * (1.0 - (radius / distance).powi(2)).sqrt(),
            );
            let pixel = self.viewer.pixel_at(centre);
            let reach = rim.max(pixel / 2.0) + pixel / 2.0;
            self.billboard(centre, Vec2::splat(reach), reach / pixel, color);
        }
    }

    /// `width` is in metres. A line that would be thinner than a pixel is drawn a pixel wide.
    pub fn line(&mut self, ends: [Vec3; 2], width: f32, color: Vec4) {
        let Some(side) = (ends[1] - ends[0]).cross(self.viewer.toward(ends[0])).try_normalize() else { return };
        let pixels = ends.map(|end| self.viewer.pixel_at(end));
        let [a, b] = pixels.map(|pixel| width.max(pixel) / 2.0 + pixel / 2.0);
        let points = [ends[0] - side * a, ends[1] - side * b, ends[1] + side * b, ends[0] + side * a];
        self.quad(points, [Vec2::NEG_Y, Vec2::Y], [a / pixels[0], b / pixels[1]], color);
    }
}
