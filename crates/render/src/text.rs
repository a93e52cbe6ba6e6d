//! Glyphs of DejaVu Sans in one texture, and lines of text laid out from them.

use std::collections::{BTreeMap, BTreeSet};

use ab_glyph::{Font, FontRef, ScaleFont};
use glam::{UVec2, Vec2};
use image::{Rgba, RgbaImage};

use crate::Gpu;

/// Pixels: a line's height, and the square that each glyph sits in with room for its smaller levels.
const LINE: f32 = 48.0;
const CELL: u32 = 64;
const COLUMNS: u32 = 16;
const MOST_GLYPHS: usize = 1024;

pub(crate) struct Atlas {
    pub binding: wgpu::BindGroup,
    /// Each glyph's corners in the texture, and its advance in line heights.
    glyphs: BTreeMap<char, ([Vec2; 2], f32)>,
}

/// A glyph's top left and bottom right about the middle of its line, in line heights with up positive, and in the texture.
pub(crate) type Glyph = ([Vec2; 2], [Vec2; 2]);

impl Atlas {
    /// Printable ASCII, and whatever else is in `texts`.
    pub fn new<'a>(gpu: &Gpu, texts: impl Iterator<Item = &'a str>) -> Self {
        let font = FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is sound");
        let font = font.as_scaled(LINE);
        let letters: BTreeSet<_> = (' '..='~').chain(['°']).chain(texts.flat_map(str::chars)).collect();
        let size =
            UVec2::new(COLUMNS, (letters.len().min(MOST_GLYPHS) as u32).div_ceil(COLUMNS).next_power_of_two()) * CELL;
        let (mut image, mut glyphs) = (RgbaImage::new(size.x, size.y), BTreeMap::new());
        let margin = (CELL as f32 - LINE) / 2.0;
        for (at, letter) in (0..).zip(letters).take(MOST_GLYPHS) {
            let (cell, mut glyph) = (UVec2::new(at % COLUMNS, at / COLUMNS) * CELL, font.scaled_glyph(letter));
            glyphs.insert(
                letter,
                ([cell, cell + CELL].map(|corner| corner.as_vec2() / size.as_vec2()), font.h_advance(glyph.id) / LINE),
            );
            glyph.position = ab_glyph::point(margin, margin + font.ascent());
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let origin = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                let pixel =
                    cell + (UVec2::new(x, y) + Vec2::new(origin.x, origin.y).as_uvec2()).min(UVec2::splat(CELL - 1));
                image.put_pixel(pixel.x, pixel.y, Rgba([(coverage * 255.0) as u8; 4]));
            });
        }
        Self { binding: picture_binding(gpu, &gpu.picture(&image, wgpu::TextureFormat::Rgba8Unorm)), glyphs }
    }

    fn glyphs(&self, text: &str) -> impl Iterator<Item = &([Vec2; 2], f32)> {
        text.chars().filter_map(|letter| self.glyphs.get(&letter).or(self.glyphs.get(&'?')))
    }

    /// In line heights.
    pub fn width(&self, text: &str) -> f32 {
        self.glyphs(text).map(|(_, advance)| advance).sum()
    }

    pub fn lay_out(&self, text: &str) -> impl Iterator<Item = Glyph> {
        let side = CELL as f32 / LINE;
        let mut left = -self.width(text) / 2.0 - (side - 1.0) / 2.0;
        self.glyphs(text).map(move |&(places, advance)| {
            left += advance;
            ([Vec2::new(left - advance, side / 2.0), Vec2::new(left - advance + side, -side / 2.0)], places)
        })
    }
}

/// Makes a texture the one that sprites show.
pub(crate) fn picture_binding(gpu: &Gpu, view: &wgpu::TextureView) -> wgpu::BindGroup {
    let sampler = gpu.sampler(wgpu::AddressMode::ClampToEdge, None);
    gpu.bind(
        &gpu.pipelines.picture,
        &[wgpu::BindingResource::TextureView(view), wgpu::BindingResource::Sampler(&sampler)],
    )
}
