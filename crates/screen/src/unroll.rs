//! What the audience sees: the light of all projectors, summed on the unrolled screen.

use glam::{DVec2, DVec3, UVec2};
use rayon::prelude::*;

use crate::{Installation, Side, limits};

/// Encoded 8-bit RGB pixels, row by row from the top left.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Picture {
    pub size: UVec2,
    pub rgb: Vec<u8>,
}

impl Picture {
    /// Whether there are exactly as many pixels as the size says, and at least one.
    pub fn is_whole(&self) -> bool {
        !self.rgb.is_empty() && self.rgb.len() as u128 == u128::from(self.size.x) * u128::from(self.size.y) * 3
    }

    /// At a place in an area, bilinear in light, where `emitted` gives the light of each pixel value.
    fn light(&self, area: [DVec2; 2], place: DVec2, emitted: &[f64; 256]) -> DVec3 {
        let [corner, size] = area.map(|part| part * self.size.as_dvec2());
        let at = corner + (place * size - 0.5).min(size - 1.0).max(DVec2::ZERO);
        let texel = |x, y| {
            let at = (at.as_uvec2() + UVec2::new(x, y)).min(self.size - 1);
            let first = (at.y * self.size.x + at.x) as usize * 3;
            DVec3::from_array([0, 1, 2].map(|channel| emitted[usize::from(self.rgb[first + channel])]))
        };
        let row = |y| texel(0, y).lerp(texel(1, y), at.x.fract());
        row(0).lerp(row(1), at.y.fract())
    }
}

fn srgb(light: f64) -> u8 {
    let encoded = if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
    (encoded * 255.0).round() as u8
}

/// Sums `pictures`, one per output in file order, into an sRGB picture of about their density. An output without a
/// picture stays dark. Of a stereo pair it shows the left eye's.
pub fn unroll(installation: &Installation, pictures: &[Option<Picture>]) -> Picture {
    let (mut scale, mut sources, outputs) = (0.0_f64, Vec::new(), Vec::from_iter(installation.outputs()));
    let eye = if installation.channels.iter().any(|channel| channel.exposure(Side::Left).is_some()) {
        Side::Left
    } else {
        Side::Right
    };
    for (channel, exposure) in
        installation.channels.iter().filter_map(|channel| Some((channel, channel.exposure(eye)?)))
    {
        let Some(picture) = pictures.get(channel.output).and_then(Option::as_ref).filter(|picture| picture.is_whole())
        else {
            continue;
        };
        scale = scale.max(f64::from(picture.size.x) / f64::from(outputs[channel.output].1.resolution.x));
        let emitted = std::array::from_fn(|value| (value as f64 / 255.0).powf(channel.gamma));
        sources.push((channel, exposure.area, picture, emitted));
    }
    let wanted = installation.survey().pixels.as_dvec2() * scale;
    let shrink = (f64::from(limits::OUTPUT_SIDE) / wanted.max_element()).min(1.0);
    let size = (wanted * shrink).round().as_uvec2().max(UVec2::ONE);
    let mut rgb = vec![0; size.element_product() as usize * 3];
    rgb.par_chunks_mut(size.x as usize * 3).enumerate().for_each(|(y, row)| {
        for (x, pixel) in row.chunks_mut(3).enumerate() {
            // Pixels that straddle the screen's rim are black, so the outermost rows are taken from just inside it.
            let inside = (DVec2::new(x as f64, y as f64) + 0.5).min(size.as_dvec2() - 1.5).max(DVec2::splat(1.5));
            let Some(point) = installation.screen.point(inside / size.as_dvec2()) else { continue };
            let lights = sources.iter().filter_map(|(channel, area, picture, emitted)| {
                Some(picture.light(*area, channel.source(point)?, emitted))
            });
            pixel.copy_from_slice(&lights.sum::<DVec3>().to_array().map(srgb));
        }
    });
    Picture { size, rgb }
}
