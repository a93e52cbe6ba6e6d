//! Edge blending. Each beam claims a point of the screen more strongly the further the point lies from the edges of
//! its image; a beam's weight is its share of all claims, so the weights sum to one in emitted light.

use glam::{DVec2, UVec2};
use rayon::prelude::*;

use crate::{Installation, Output};

/// The share of light that each pixel of an output gives, row by row: 0 is none and 65535 is all.
#[derive(Debug, Clone)]
pub struct BlendMap {
    pub size: UVec2,
    pub weights: Vec<u16>,
}

/// Squared, so that a beam fades in with zero slope and leaves no Mach band at its edge.
fn claim(place: DVec2) -> f64 {
    (place * (1.0 - place)).element_product().powi(2)
}

impl BlendMap {
    /// The map of one of the installation's outputs, drawn at `size`.
    pub fn new(installation: &Installation, output: &Output, size: UVec2) -> Self {
        let own = output.beam();
        let beams: Vec<_> = installation.outputs().map(|(_, other)| other.beam()).collect();
        let mut weights = vec![0; size.element_product() as usize];
        weights.par_chunks_mut(size.x as usize).enumerate().for_each(|(y, row)| {
            for (x, weight) in row.iter_mut().enumerate() {
                let place = (DVec2::new(x as f64, y as f64) + 0.5) / size.as_dvec2();
                let Some(point) = installation.landing(&own, place) else { continue };
                let total: f64 = beams.iter().filter_map(|beam| installation.source(beam, point)).map(claim).sum();
                *weight = (claim(place) / total * f64::from(u16::MAX)).round() as u16;
            }
        });
        Self { size, weights }
    }
}
