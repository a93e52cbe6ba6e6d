//! Measures how the beams cover the screen: spans, overlaps, density and unlit gaps.

use std::collections::BTreeMap;

use glam::{DVec2, UVec2};
use serde::Serialize;

use crate::Installation;
use crate::projector::Beam;

/// Samples per degree of arc, and down the screen's height.
const COLUMNS_PER_DEGREE: f64 = 10.0;
const ROWS: u32 = 41;

/// How an installation lights its screen. Angles are degrees about the screen's axis, positive to the right.
#[derive(Debug, Clone, Serialize)]
pub struct Survey {
    pub outputs: Vec<Span>,
    pub overlaps: Vec<Overlap>,
    /// The size of the unrolled screen at the outputs' mean density.
    pub pixels: UVec2,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Span {
    pub name: String,
    pub resolution: UVec2,
    /// The leftmost and rightmost angle lit; `None` if the beam misses the screen.
    pub span: Option<[f64; 2]>,
    pub pixels_per_degree: f64,
    /// The middle of what it lights, as a place on the unrolled screen.
    #[serde(skip)]
    pub middle: DVec2,
}

#[derive(Debug, Clone, Serialize)]
pub struct Overlap {
    pub between: [String; 2],
    pub degrees: f64,
}

impl Survey {
    pub fn new(installation: &Installation) -> Self {
        let screen = &installation.screen;
        let columns = (screen.arc * COLUMNS_PER_DEGREE).ceil() as u32;
        let grid = DVec2::new(columns.into(), ROWS.into());
        let outputs: Vec<_> = installation.outputs().map(|(name, output)| (name, output, output.beam())).collect();

        let mut lit = vec![Vec::new(); outputs.len()];
        let mut shared = BTreeMap::<_, u32>::new();
        let mut dark_rows = vec![0; columns as usize];
        for column in 0..columns {
            let mut pairs = Vec::new();
            for row in 0..ROWS {
                let place = (DVec2::new(column.into(), row.into()) + 0.5) / grid;
                let point = screen.point(place);
                let beams: Vec<_> =
                    (0..outputs.len()).filter(|&at| installation.source(&outputs[at].2, point).is_some()).collect();
                dark_rows[column as usize] += u32::from(beams.is_empty());
                for (index, &a) in beams.iter().enumerate() {
                    lit[a].push(place);
                    pairs.extend(beams[..index].iter().map(|&b| (b, a)));
                }
            }
            pairs.sort_unstable();
            pairs.dedup();
            pairs.into_iter().for_each(|pair| *shared.entry(pair).or_default() += 1);
        }

        let edge = |place: &DVec2, side: f64| screen.azimuth(place.x + side * 0.5 / grid.x);
        let spans: Vec<_> = (outputs.iter().zip(&lit))
            .map(|((name, output, beam), lit)| {
                let middle = lit.get(lit.len() / 2).map_or(DVec2::splat(0.5), |median| {
                    DVec2::new(median.x, lit.iter().map(|place| place.y).sum::<f64>() / lit.len() as f64)
                });
                Span {
                    name: name.clone(),
                    resolution: output.resolution,
                    span: lit.first().zip(lit.last()).map(|(first, last)| [edge(first, -1.0), edge(last, 1.0)]),
                    pixels_per_degree: density(installation, beam, output.resolution, lit),
                    middle,
                }
            })
            .collect();

        let densities: Vec<_> =
            spans.iter().filter(|span| span.span.is_some()).map(|span| span.pixels_per_degree).collect();
        let width = screen.arc * densities.iter().sum::<f64>() / densities.len().max(1) as f64;
        let missing = spans.iter().filter(|span| span.span.is_none());
        let mut warnings: Vec<_> = missing
            .map(|span| format!("the beam of `{}` misses the screen; check its yaw and position", span.name))
            .collect();
        warnings.extend(gaps(installation, &dark_rows));
        let overlap = |((a, b), count): ((usize, usize), u32)| Overlap {
            between: [spans[a].name.clone(), spans[b].name.clone()],
            degrees: f64::from(count) * screen.arc / grid.x,
        };
        Self {
            overlaps: shared.into_iter().map(overlap).collect(),
            pixels: (screen.size() / screen.size().x * width).round().as_uvec2().max(UVec2::ONE),
            outputs: spans,
            warnings,
        }
    }
}

/// Mean pixels per degree of arc over the places that a beam lights.
fn density(installation: &Installation, beam: &Beam, resolution: UVec2, lit: &[DVec2]) -> f64 {
    const NUDGE: f64 = 1e-6;
    let pixel = |place| Some(beam.project(installation.screen.point(place))? * resolution.as_dvec2());
    let moved = lit.iter().filter_map(|&place| Some(pixel(place)?.distance(pixel(place + DVec2::X * NUDGE)?)));
    moved.sum::<f64>() / lit.len().max(1) as f64 / (NUDGE * installation.screen.arc)
}

fn gaps(installation: &Installation, dark_rows: &[u32]) -> Vec<String> {
    let angle = |column: usize| installation.screen.azimuth(column as f64 / dark_rows.len() as f64);
    let mut warnings = Vec::new();
    let mut start = 0;
    for run in dark_rows.chunk_by(|a, b| (*a == 0, *a == ROWS) == (*b == 0, *b == ROWS)) {
        let rows = run.iter().copied().max().unwrap_or(0);
        if rows > 0 {
            let (from, to, share) = (angle(start), angle(start + run.len()), 100 * rows / ROWS);
            warnings.push(format!("unlit gap from {from:.1}° to {to:.1}°, over up to {share}% of the screen's height"));
        }
        start += run.len();
    }
    warnings
}
