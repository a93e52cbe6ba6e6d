//! Edge blending and black lift. Each beam claims a point of the screen more strongly the further the point lies from the
//! edges of its picture; a beam's weight is its share of all claims, so the weights sum to one in emitted light. Where
//! fewer beams overlap than elsewhere, they make up the black that is missing.

use glam::{DVec2, UVec2};
use rayon::prelude::*;

use crate::optics::Optics;
use crate::{Channel, Installation, Side};

/// Pixels along the side of a block that is interpolated if it is smooth, and how smooth it must be.
const BLOCK: u32 = 16;
const TOLERANCE: f64 = 4e-4;

/// For each pixel of a channel, row by row: the square roots of its weight and of its lift, from 0 to 65535.
#[derive(Debug, Clone)]
pub struct Shade {
    pub size: UVec2,
    pub values: Vec<[u16; 2]>,
}

impl Channel {
    pub(crate) fn blends(&self) -> bool {
        self.keys.blend.unwrap_or(self.keys.projector.is_some()) && !self.is_preview()
    }

    pub(crate) fn black(&self) -> f64 {
        self.keys.black.filter(|_| self.blends()).unwrap_or(0.0)
    }

    /// Its claim, and how much light its crop and mask let through. With the usual ramp the claim is squared, so that a
    /// beam fades in with zero slope and leaves no Mach band at its edge.
    pub(crate) fn claim(&self, place: DVec2) -> (f64, f64) {
        let crop = self.keys.crop.unwrap_or_default();
        let inner = (place - DVec2::new(crop.left, crop.top))
            / (1.0 - DVec2::new(crop.left + crop.right, crop.top + crop.bottom));
        let depth = (4.0 * inner * (1.0 - inner)).max(DVec2::ZERO).element_product();
        let open =
            if depth > 0.0 { self.mask.as_ref().map_or(1.0, |mask| mask.light(place).max_element()) } else { 0.0 };
        (open * self.keys.ramp.map_or(depth * depth, |ramp| depth.powf(ramp)), open)
    }
}

struct Shader<'a> {
    channel: &'a Channel,
    neighbours: Vec<&'a Channel>,
    /// The brightest black on the screen.
    black: f64,
    size: UVec2,
    /// A mask may have detail as fine as a pixel.
    is_masked: bool,
}

impl Shader<'_> {
    fn at(&self, pixel: UVec2) -> DVec2 {
        let place = (pixel.as_dvec2() + 0.5) / self.size.as_dvec2();
        let Some(point) = self.channel.landing(place) else { return DVec2::ZERO };
        let (own, mut open) = self.channel.claim(place);
        let (mut total, mut black) = (own, self.channel.black());
        for (other, place) in self.neighbours.iter().filter_map(|other| Some((other, other.source(point)?))) {
            let (claim, lets) = other.claim(place);
            (total, open, black) = (total + claim, open.max(lets), black + other.black());
        }
        if own > 0.0 {
            DVec2::new(own / total * open, (self.black - black).clamp(0.0, 1.0)).map(f64::sqrt)
        } else {
            DVec2::ZERO
        }
    }

    /// From `low` up to but not including `high`, into rows that begin at `top`.
    fn fill(&self, rows: &mut [[u16; 2]], top: u32, low: UVec2, high: UVec2) {
        let mut paint = |value: &dyn Fn(UVec2) -> DVec2| {
            for (x, y) in (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| (x, y))) {
                rows[((y - top) * self.size.x + x) as usize] =
                    (value(UVec2::new(x, y)) * 65535.0 + 0.5).as_u16vec2().into();
            }
        };
        if self.is_masked || (high - low).min_element() <= 4 {
            return paint(&|pixel| self.at(pixel));
        }
        let (last, middle) = (high - 1, (low + high) / 2);
        let [a, b, c, d] = [low, low.with_x(last.x), last.with_x(low.x), last].map(|pixel| self.at(pixel));
        let step = (last - low).as_dvec2().recip();
        let between = |pixel: UVec2| {
            let share = (pixel - low).as_dvec2() * step;
            a.lerp(b, share.x).lerp(c.lerp(d, share.x), share.y)
        };
        let probes = [middle, middle.with_x(low.x), middle.with_x(last.x), middle.with_y(low.y), middle.with_y(last.y)];
        if probes.into_iter().all(|pixel| self.at(pixel).abs_diff_eq(between(pixel), TOLERANCE)) {
            return paint(&between);
        }
        for (from, to) in [
            (low, middle),
            (low.with_x(middle.x), middle.with_x(high.x)),
            (low.with_y(middle.y), middle.with_y(high.y)),
            (middle, high),
        ] {
            self.fill(rows, top, from, to);
        }
    }
}

impl Shade {
    /// That of a channel that is drawn with this many pixels.
    pub fn new(installation: &Installation, channel: &Channel, size: UVec2) -> Self {
        let has_rim = matches!(channel.optics, Optics::Projector(..) | Optics::Fisheye(..));
        if !has_rim && !channel.blends() && channel.mask.is_none() && channel.keys.crop.is_none() {
            return Self { size: UVec2::ONE, values: vec![[u16::MAX, 0]] };
        }
        let eye = if channel.exposure(Side::Left).is_some() { Side::Left } else { Side::Right };
        let is_neighbour = |other: &&Channel| {
            channel.blends() && other.blends() && other.exposure(eye).is_some() && !std::ptr::eq(*other, channel)
        };
        let neighbours = Vec::from_iter(installation.channels.iter().filter(is_neighbour));
        let has_black = neighbours.iter().any(|other| other.black() > 0.0) || channel.black() > 0.0;
        let is_masked = neighbours.iter().any(|other| other.mask.is_some()) || channel.mask.is_some();
        let shader = Shader {
            black: if has_black { installation.survey().black } else { 0.0 },
            is_masked,
            channel,
            neighbours,
            size,
        };
        let mut values = vec![[0; 2]; size.element_product() as usize];
        values.par_chunks_mut((size.x * BLOCK) as usize).enumerate().for_each(|(band, rows)| {
            for left in (0..size.x).step_by(BLOCK as usize) {
                let low = UVec2::new(left, band as u32 * BLOCK);
                shader.fill(rows, low.y, low, (low + BLOCK).min(size));
            }
        });
        Self { size, values }
    }
}
