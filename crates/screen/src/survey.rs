//! Measures how the channels cover the screen: spans, overlaps, density and unlit gaps.

use std::collections::BTreeMap;

use glam::{DVec2, UVec2};
use serde::Serialize;

use crate::warp::lattice;
use crate::{Channel, Installation, Side, Surface};

/// Samples per degree of arc, and down the screen's height: for reports, and for drawing, which waits for it at each nudge.
const FINE: (f64, u32) = (10.0, 41);
pub(crate) const QUICK: (f64, u32) = (1.5, 15);
/// A channel that nowhere keeps this share of its light is as good as dark.
const DIM: f64 = 0.02;

/// How an installation lights its screen. Angles are degrees along the unrolled screen, from its middle to the right.
#[derive(Debug, Clone)]
pub struct Survey {
    /// One for each channel.
    pub spans: Vec<Span>,
    pub overlaps: Vec<Overlap>,
    /// The size of the unrolled screen at the channels' mean density.
    pub pixels: UVec2,
    /// The part of the unrolled screen that is lit and before the audience.
    pub front: [DVec2; 2],
    pub warnings: Vec<String>,
    /// The light of the brightest black.
    pub(crate) black: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct Span {
    pub name: String,
    pub resolution: UVec2,
    /// The leftmost and rightmost angle lit; `None` if it misses the screen.
    pub span: Option<[f64; 2]>,
    pub pixels_per_degree: f64,
    pub view: &'static str,
    pub eyes: &'static str,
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
    /// To a tenth of a degree. [`Installation::survey`] is rougher.
    pub fn fine(installation: &Installation) -> Self {
        Self { pixels: installation.survey().pixels, ..Self::new(installation, FINE) }
    }

    pub(crate) fn new(installation: &Installation, (per_degree, rows): (f64, u32)) -> Self {
        let Installation { screen, channels, .. } = installation;
        let columns = (screen.arc.clamp(40.0, 150.0) * per_degree).ceil() as u32;
        let grid = DVec2::new(columns.into(), rows.into());
        let is_alone = channels.iter().all(Channel::is_preview);
        let shown = Vec::from_iter((0..channels.len()).filter(|&at| is_alone || !channels[at].is_preview()));
        let eyes = Vec::from_iter(
            [Side::Left, Side::Right].into_iter().filter(|&eye| channels.iter().any(|it| it.exposure(eye).is_some())),
        );

        let (mut lit, mut dark_rows) = (vec![Vec::new(); channels.len()], vec![0; columns as usize]);
        let (mut shared, mut black, mut beams) = (BTreeMap::<_, u32>::new(), 0.0_f64, Vec::new());
        for column in 0..columns {
            let mut pairs = Vec::new();
            for place in (0..rows).map(|row| (DVec2::new(column.into(), row.into()) + 0.5) / grid) {
                let Some(point) = screen.point(place) else { continue };
                beams.splice(.., shown.iter().filter_map(|&at| Some((at, channels[at].source(point)?))));
                beams.iter().for_each(|&(at, _)| lit[at].push(place));
                let mut is_dark = false;
                for &eye in &eyes {
                    let seen = || beams.iter().filter(|(at, _)| channels[*at].exposure(eye).is_some());
                    is_dark |=
                        !seen().any(|&(at, source)| channels[at].claim(source).1 > 0.0 || channels[at].mask.is_some());
                    black = black.max(seen().map(|(at, _)| channels[*at].black()).sum());
                    pairs.extend(
                        seen().enumerate().flat_map(|(index, &(a, _))| seen().take(index).map(move |&(b, _)| (b, a))),
                    );
                }
                dark_rows[column as usize] += u32::from(is_dark);
            }
            pairs.sort_unstable();
            pairs.dedup();
            pairs.into_iter().for_each(|pair| *shared.entry(pair).or_default() += 1);
        }

        let spans =
            Vec::from_iter(channels.iter().zip(lit).map(|(channel, lit)| span(screen, channel, lit, 1.0 / grid.x)));
        let densities =
            Vec::from_iter(spans.iter().filter(|span| span.span.is_some()).map(|span| span.pixels_per_degree));
        let width = screen.arc * densities.iter().sum::<f64>() / densities.len().max(1) as f64;
        let missing = shown.iter().map(|&at| &spans[at]).filter(|span| span.span.is_none());
        let mut warnings = Vec::from_iter(
            missing.map(|span| format!("the beam of `{}` misses the screen; check its yaw and position", span.name)),
        );
        warnings.extend(gaps(screen, &dark_rows, rows).into_iter().filter(|_| !installation.is_implied));
        let is_dark = |channel: &&Channel| lattice(UVec2::splat(24)).all(|place| channel.opening(place) < DIM);
        warnings.extend(channels.iter().filter(is_dark).map(|channel| {
            format!("the `alpha` or `mask` of `{}` takes nearly all its light; white lets light through", channel.name)
        }));
        let overlap = |((a, b), count): ((usize, usize), u32)| Overlap {
            between: [spans[a].name.clone(), spans[b].name.clone()],
            degrees: f64::from(count) * screen.arc / grid.x,
        };
        Self {
            overlaps: shared.into_iter().map(overlap).collect(),
            pixels: (screen.size / screen.size.x * width).round().as_uvec2().max(UVec2::ONE),
            front: front(installation),
            spans,
            warnings,
            black,
        }
    }
}

/// `lit` runs from left to right.
fn span(screen: &Surface, channel: &Channel, mut lit: Vec<DVec2>, column: f64) -> Span {
    // On a screen that goes all round, a span may cross the back.
    let gaps = lit.windows(2).map(|pair| pair[1].x - pair[0].x).zip(1..);
    let widest = gaps
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|(gap, _)| screen.arc == 360.0 && *gap > 1.5 * column + 1.0 - (lit[lit.len() - 1].x - lit[0].x));
    if let Some((_, first)) = widest {
        lit[..first].iter_mut().for_each(|place| place.x += 1.0);
        lit.rotate_left(first);
    }
    const NUDGE: f64 = 1e-5;
    let (axis, pixels) = (screen.true_axis(), channel.size.as_dvec2());
    let pixel = |place| Some(channel.place(screen.point(place)?)? * pixels);
    let moved = lit
        .iter()
        .step_by((lit.len() / 2000) | 1)
        .filter_map(|&place| Some(pixel(place)?.distance(pixel(place + DVec2::AXES[axis] * NUDGE)?)));
    let (sum, count) =
        moved.filter(|moved| *moved < 1e5 * NUDGE).fold((0.0, 0), |(sum, count), moved| (sum + moved, count + 1));
    let edge = |place: &DVec2, side: f64| (place.x + side * column / 2.0 - 0.5) * screen.arc;
    Span {
        name: channel.name.clone(),
        resolution: channel.size,
        span: lit.first().zip(lit.last()).map(|(first, last)| [edge(first, -1.0), edge(last, 1.0)]),
        pixels_per_degree: sum / f64::from(count.max(1)) / (NUDGE * (screen.size[axis] / screen.radius).to_degrees()),
        view: channel.view(),
        eyes: channel.eyes(),
        middle: lit.get(lit.len() / 2).map_or(DVec2::splat(0.5), |median| {
            DVec2::new(median.x % 1.0, lit.iter().map(|place| place.y).sum::<f64>() / lit.len() as f64)
        }),
    }
}

/// The outline of a mesh or of frusta is no rectangle when unrolled, so the front shrinks until it fits.
fn front(Installation { screen, channels, is_implied, .. }: &Installation) -> [DVec2; 2] {
    let [low, high] = screen.front();
    let lights = |channel: &Channel, point| channel.source(point).is_some_and(|place| channel.opening(place) > 0.0);
    let is_lit = |place| screen.point(place).is_some_and(|point| channels.iter().any(|channel| lights(channel, point)));
    let fits = |&[low, high]: &[DVec2; 2]| {
        lattice(UVec2::splat(2)).all(|share| is_lit(low + (high - low) * (0.01 + 0.98 * share)))
    };
    let mut smaller =
        (0..12).map(|step| 0.02 * f64::from(step)).map(|share| [low.lerp(high, share), high.lerp(low, share)]);
    let is_ragged = !screen.is_flat() && (*is_implied || screen.facets().is_some());
    smaller.find(|area| !is_ragged || fits(area)).unwrap_or([low, high])
}

fn gaps(screen: &Surface, dark_rows: &[u32], all: u32) -> Vec<String> {
    let angle = |column: usize| (column as f64 / dark_rows.len() as f64 - 0.5) * screen.arc;
    let mut warnings = Vec::new();
    let mut start = 0;
    for run in dark_rows.chunk_by(|a, b| (*a == 0, *a == all) == (*b == 0, *b == all)) {
        let rows = run.iter().copied().max().unwrap_or(0);
        if rows > 0 {
            let (from, to, share) = (angle(start), angle(start + run.len()), 100 * rows / all);
            warnings.push(format!("unlit gap from {from:.1}° to {to:.1}°, over up to {share}% of the screen's height"));
        }
        start += run.len();
    }
    warnings
}
