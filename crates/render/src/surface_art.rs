//! What lies on the screen's surface itself, whole across seams: test patterns and the frames of insets.

use glam::{Affine3A, UVec2, Vec2, Vec3, Vec4, vec2, vec3};
use scene::{Color, FrameState, InsetState, Pattern};
use screen::{Installation, Surface, Survey, Tile};

use crate::sprites::{PICTURE, Sprites, ink};

const LARGEST_INSET: u32 = 4096;
const BARS: [u32; 8] = [0xffffff, 0xffff00, 0x00ffff, 0x00ff00, 0xff00ff, 0xff0000, 0x0000ff, 0x000000];

/// The screen, as it stands in the world for one frame. Places on it run from (0, 0) at the top left to (1, 1).
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wall<'a> {
    surface: &'a Surface,
    /// The part of it that insets are laid in.
    front: [Vec2; 2],
    pub world_from_room: Affine3A,
    /// Pixels per radian.
    pub detail: f32,
}

/// The light behind a pattern, on the channel at this index.
pub(crate) fn ground(pattern: Pattern, channel: usize) -> Vec3 {
    match pattern {
        Pattern::White => Vec3::ONE,
        Pattern::Grey => Color::hex(0x808080).light(),
        Pattern::Grid | Pattern::Bars | Pattern::Black => Vec3::ZERO,
        Pattern::Identify => {
            Color::hex([0xa83232, 0x2f7d3a, 0x2b56b3, 0x9a7414, 0x7b3aa0, 0x17808a][channel % 6]).light()
        }
    }
}

impl<'a> Wall<'a> {
    pub fn new(installation: &'a Installation, state: &FrameState) -> Self {
        let front = installation.survey().front.map(|corner| corner.as_vec2());
        Self {
            surface: &installation.screen,
            front,
            world_from_room: state.camera.world_from_local(),
            detail: state.detail.max(1.0),
        }
    }

    fn point(&self, place: Vec2) -> Vec3 {
        self.world_from_room.transform_point3(self.surface.locate(place.as_dvec2()).0.as_vec3())
    }

    /// A pixel's size as a place.
    fn pixel(&self) -> Vec2 {
        (self.surface.radius / f64::from(self.detail) / self.surface.size).as_vec2()
    }

    /// Cuts an area into parts that follow the surface: each with its own area, and its corners in the world.
    fn tiles(&self, area: [Vec2; 2]) -> impl Iterator<Item = ([Vec2; 2], [Vec3; 4])> {
        let placed = |Tile { area, corners }| {
            (
                area.map(|place| place.as_vec2()),
                corners.map(|point| self.world_from_room.transform_point3(point.as_vec3())),
            )
        };
        self.surface.tiles(area.map(|place| place.as_dvec2())).into_iter().map(placed)
    }

    fn fill(&self, sprites: &mut Sprites<'_>, area: [Vec2; 2], color: Vec4) {
        self.tiles(area).for_each(|(_, corners)| sprites.quad(corners, [Vec2::ZERO; 2], [1.0; 2], color));
    }

    /// Level or upright, and so many pixels wide.
    fn rule(&self, sprites: &mut Sprites<'_>, ends: [Vec2; 2], pixels: f32, color: Vec4) {
        let width = pixels * self.surface.radius as f32 / self.detail;
        self.tiles(ends).for_each(|(_, [from, _, to, _])| sprites.line([from, to], width, color));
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
                for (at, output) in survey.spans.iter().enumerate() {
                    let Some([left, right]) = output.span else { continue };
                    let (middle, room) =
                        (output.middle.as_vec2(), (right - left).min(60.0).to_radians() as f32 * self.detail * 0.55);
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

    /// Cells about the middle of the screen, with the angle or the distance written along it.
    fn grid(&self, sprites: &mut Sprites<'_>) {
        let ((step, cell), unit) = (self.surface.grid(), if self.surface.is_flat() { " m" } else { "°" });
        for axis in [1, 0] {
            for (line, at) in self.surface.lines(axis).chain([(1, 0.0), (1, 1.0)]) {
                let ends = [0.0, 1.0].map(|along| Vec2::AXES[axis] * at as f32 + Vec2::AXES[1 - axis] * along);
                self.rule(sprites, ends, 1.6, ink(if line == 0 { vec3(1.0, 0.6, 0.0) } else { Vec3::ONE }, 1.0));
            }
        }
        let (cell, pixels) = (cell.as_vec2(), cell.y as f32 / self.pixel().y * 0.29);
        let down = self.surface.lines(1).find(|(line, _)| *line == 0).map_or(0.5, |(_, down)| down as f32);
        for (line, across) in self.surface.lines(0).filter(|(line, _)| line % 2 == 0) {
            let place = vec2(across as f32, down) + cell * vec2(0.5, 0.25);
            if self.surface.locate(place.as_dvec2()).1 {
                self.write(sprites, &format!("{}{unit}", f64::from(line) * step), place, pixels);
            }
        }
    }

    pub fn ring(&self, sprites: &mut Sprites<'_>, mark: Vec2) {
        let rim = |step: u8| {
            self.point(
                mark + Vec2::from_angle(f32::from(step) * std::f32::consts::TAU / 24.0)
                    * self.surface.grid().1.as_vec2()
                    * 0.3,
            )
        };
        let width = 3.0 * self.surface.radius as f32 / self.detail;
        (0..24).for_each(|step| sprites.line([rim(step), rim(step + 1)], width, ink(vec3(0.1, 1.0, 0.3), 1.0)));
    }

    /// The pixels that an inset is drawn with.
    pub fn film(&self, inset: &InsetState) -> UVec2 {
        let [low, high] = self.area(inset);
        ((high - low) / self.pixel()).ceil().as_uvec2().clamp(UVec2::ONE, UVec2::splat(LARGEST_INSET))
    }

    fn area(&self, inset: &InsetState) -> [Vec2; 2] {
        inset.area.map(|share| self.front[0] + (self.front[1] - self.front[0]) * share)
    }

    /// The corners of all tiles of an inset, for culling.
    pub fn outline(&self, inset: &InsetState) -> impl Iterator<Item = [Vec3; 4]> {
        self.tiles(self.area(inset)).map(|(_, corners)| corners)
    }

    /// The bound picture on the inset's area.
    pub fn inset_picture(&self, sprites: &mut Sprites<'_>, inset: &InsetState) {
        let [low, high] = self.area(inset);
        for (area, corners) in self.tiles([low, high]) {
            sprites.quad(corners, area.map(|place| (place - low) / (high - low)), [PICTURE; 2], Vec4::ONE);
        }
    }

    pub fn inset_frame(&self, sprites: &mut Sprites<'_>, inset: &InsetState) {
        let ([low, high], pixels) = (self.area(inset), (0.016 * self.detail).max(11.0));
        for ends in [
            [low, high.with_y(low.y)],
            [low.with_y(high.y), high],
            [low, high.with_x(low.x)],
            [low.with_x(high.x), high],
        ] {
            self.rule(sprites, ends, pixels / 8.0, ink(Vec3::splat(0.012), 1.0));
        }
        if !inset.title.is_empty() {
            let line = self.pixel() * pixels;
            let middle = low + line * vec2(sprites.atlas.width(&inset.title) / 2.0 + 0.3, 0.58);
            sprites.plaque(&inset.title, Vec3::ONE, |at| self.point(middle + at * vec2(1.0, -1.0) * line));
        }
    }
}
