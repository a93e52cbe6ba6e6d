//! What lies on the screen's surface itself, whole across seams: test patterns and the frames of insets.

use glam::{Affine3A, Vec2, Vec3, Vec4, vec2, vec3};
use scene::{Color, InsetState, Pattern};
use screen::{Surface, Survey};

use crate::sprites::{Sprites, ink};

/// Degrees between the grid's lines, and between corners of what follows the curve.
const GRID: f32 = 5.0;
const FACET: f32 = 0.5;
const BARS: [u32; 8] = [0xffffff, 0xffff00, 0x00ffff, 0x00ff00, 0xff00ff, 0xff0000, 0x0000ff, 0x000000];

/// The screen, as it stands in the world for one frame. Places on it run from (0, 0) at the top left to (1, 1).
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wall {
    pub surface: Surface,
    pub world_from_room: Affine3A,
    /// Pixels per radian.
    pub detail: f32,
}

/// The light behind a pattern, on the output at this index.
pub(crate) fn ground(pattern: Pattern, output: usize) -> Vec3 {
    match pattern {
        Pattern::White => Vec3::ONE,
        Pattern::Grey => Color::hex(0x808080).light(),
        Pattern::Grid | Pattern::Bars | Pattern::Black => Vec3::ZERO,
        Pattern::Identify => {
            Color::hex([0xa83232, 0x2f7d3a, 0x2b56b3, 0x9a7414, 0x7b3aa0, 0x17808a][output % 6]).light()
        }
    }
}

impl Wall {
    fn point(&self, place: Vec2) -> Vec3 {
        self.world_from_room.transform_point3(self.surface.point(place.as_dvec2()).as_vec3())
    }

    /// A pixel's size as a place.
    pub fn pixel(&self) -> Vec2 {
        (self.surface.radius / f64::from(self.detail) / self.surface.size()).as_vec2()
    }

    /// Cuts an area into upright strips that follow the curve, each with its share of the width.
    fn strips(&self, [low, high]: [Vec2; 2]) -> impl Iterator<Item = ([Vec2; 2], [f32; 2])> {
        let count = ((high.x - low.x) * self.surface.arc as f32 / FACET).ceil().clamp(1.0, 1000.0);
        (0..count as u32).map(move |strip| {
            let shares = [strip, strip + 1].map(|edge| edge as f32 / count);
            let [left, right] = shares.map(|share| low.x + (high.x - low.x) * share);
            ([low.with_x(left), high.with_x(right)], shares)
        })
    }

    fn fill(&self, sprites: &mut Sprites<'_>, area: [Vec2; 2], color: Vec4) {
        self.strips(area).for_each(|(strip, _)| sprites.fill(strip, color, |place| self.point(place)));
    }

    fn write(&self, sprites: &mut Sprites<'_>, text: &str, middle: Vec2, pixels: f32) {
        sprites.text(text, Vec4::ONE, |at| self.point(middle + at * vec2(1.0, -1.0) * self.pixel() * pixels));
    }

    pub fn pattern(&self, sprites: &mut Sprites<'_>, pattern: Pattern, survey: &Survey) {
        match pattern {
            Pattern::White | Pattern::Grey | Pattern::Black => {}
            Pattern::Grid => self.grid(sprites),
            Pattern::Bars => {
                let part = |at: usize, of: usize, top: f32, bottom: f32| {
                    [vec2(at as f32 / of as f32, top), vec2((at + 1) as f32 / of as f32, bottom)]
                };
                for (at, color) in BARS.into_iter().enumerate() {
                    self.fill(sprites, part(at, BARS.len(), -0.01, 0.7), ink(Color::hex(color).light(), 1.0));
                }
                for step in 0..16 {
                    self.fill(sprites, part(step, 16, 0.7, 1.01), ink(Color([step as u8 * 17; 3]).light(), 1.0));
                }
            }
            Pattern::Identify => {
                for (at, output) in survey.outputs.iter().enumerate() {
                    let Some([left, right]) = output.span else { continue };
                    let (middle, room) =
                        (output.middle.as_vec2(), (right - left).to_radians() as f32 * self.detail * 0.55);
                    let size = (room / sprites.atlas.width(&output.name)).min(room / 6.0);
                    let line = Vec2::Y * self.pixel() * size;
                    self.write(sprites, &(at + 1).to_string(), middle - line * 1.8, size * 2.5);
                    self.write(sprites, &output.name, middle, size);
                    self.write(
                        sprites,
                        &format!("{} x {}", output.resolution.x, output.resolution.y),
                        middle + line * 1.2,
                        size * 0.6,
                    );
                }
            }
        }
    }

    /// Square cells about the middle of the screen, with the angle written along it.
    fn grid(&self, sprites: &mut Sprites<'_>) {
        let size = self.surface.size().as_vec2();
        let cell = self.surface.radius as f32 * GRID.to_radians() / size;
        let width = 1.6 * self.pixel().x * size.x;
        let color = |line: i32| ink(if line == 0 { vec3(1.0, 0.6, 0.0) } else { Vec3::ONE }, 1.0);
        let lines = |cell: f32| {
            let half = (0.5 / cell).min(1000.0) as i32;
            (-half..=half).map(move |line| (line, 0.5 + line as f32 * cell)).chain([(1, 0.0), (1, 1.0)])
        };
        for (line, down) in lines(cell.y) {
            for (ends, _) in self.strips([vec2(0.0, down), vec2(1.0, down)]) {
                sprites.line(ends.map(|end| self.point(end)), width, color(line));
            }
        }
        for (line, across) in lines(cell.x) {
            sprites.line([0.0, 1.0].map(|down| self.point(vec2(across, down))), width, color(line));
            if line % 2 == 0 {
                self.write(
                    sprites,
                    &format!("{}°", line as f32 * GRID),
                    vec2(across, 0.5) + cell * vec2(0.5, 0.25),
                    self.detail * 0.025,
                );
            }
        }
    }

    /// The corners of all strips of an inset and its frame, for culling.
    pub fn outline(&self, inset: &InsetState) -> impl Iterator<Item = [Vec3; 4]> {
        self.strips(inset.area).map(|([a, b], _)| [a, b, a.with_x(b.x), b.with_x(a.x)].map(|place| self.point(place)))
    }

    /// The bound picture on the inset's area.
    pub fn inset_picture(&self, sprites: &mut Sprites<'_>, inset: &InsetState) {
        for (strip, [left, right]) in self.strips(inset.area) {
            sprites.picture(strip, [vec2(left, 0.0), vec2(right, 1.0)], Vec4::ONE, |place| self.point(place));
        }
    }

    pub fn inset_frame(&self, sprites: &mut Sprites<'_>, inset: &InsetState) {
        let ([low, high], pixels) = (inset.area, (0.016 * self.detail).max(11.0));
        let (line, width) = (self.pixel() * pixels, self.pixel().x * self.surface.size().x as f32 * pixels / 8.0);
        let color = ink(Vec3::splat(0.012), 1.0);
        for down in [low.y, high.y] {
            self.strips([low.with_y(down), high.with_y(down)])
                .for_each(|(ends, _)| sprites.line(ends.map(|end| self.point(end)), width, color));
        }
        for across in [low.x, high.x] {
            sprites.line([low, high].map(|end| self.point(end.with_x(across))), width, color);
        }
        if !inset.title.is_empty() {
            let middle = low + line * vec2(sprites.atlas.width(&inset.title) / 2.0 + 0.3, 0.58);
            sprites.plaque(&inset.title, Vec3::ONE, |at| self.point(middle + at * vec2(1.0, -1.0) * line));
        }
    }
}
