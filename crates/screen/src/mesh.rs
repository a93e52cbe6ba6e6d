//! The triangles that say which point of the room each place of a channel shows. On a curved screen they are refined
//! until they follow it; on flat faces they are cut along the creases, and are exact.

use std::collections::HashSet;
use std::ops::{Add, Mul};

use glam::{DVec2, DVec3, DVec4};

use crate::beam::Beam;
use crate::facets::Facets;
use crate::optics::Optics;
use crate::warp::{Corner, Warp, shares};
use crate::{Channel, Surface, limits};

/// In pixels: how far a triangle may stray from the true rays as the eye sees it, and how far from the surface.
const TOLERANCE: (f64, f64) = (0.05, 0.4);
/// Along each side of a picture without a warp.
const CELLS: u32 = 16;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Vertex {
    pub place: DVec2,
    /// Homogeneous.
    pub point: DVec4,
    pub intensity: f64,
}

pub(crate) type Triangle = [Vertex; 3];

impl Vertex {
    pub fn room(&self) -> DVec3 {
        self.point.truncate() / self.point.w
    }
}

impl Add for Vertex {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            place: self.place + other.place,
            point: self.point + other.point,
            intensity: self.intensity + other.intensity,
        }
    }
}

impl Mul<f64> for Vertex {
    type Output = Self;

    fn mul(self, by: f64) -> Self {
        Self { place: self.place * by, point: self.point * by, intensity: self.intensity * by }
    }
}

/// Keeps the part of a convex polygon where a linear function is not negative.
pub(crate) fn clip<T: Copy + Add<Output = T> + Mul<f64, Output = T>>(polygon: &mut Vec<T>, inside: impl Fn(&T) -> f64) {
    if polygon.iter().all(|corner| inside(corner) >= 0.0) {
        return;
    }
    let whole = std::mem::take(polygon);
    for (from, to) in whole.iter().zip(whole.iter().cycle().skip(1)) {
        let (a, b) = (inside(from), inside(to));
        polygon.extend((a >= 0.0).then_some(*from));
        polygon.extend((a * b < 0.0).then(|| *from * (b / (b - a)) + *to * (a / (a - b))));
    }
}

pub(crate) fn fan(polygon: &[Vertex]) -> impl Iterator<Item = Triangle> {
    let triangles = polygon.windows(2).skip(1).map(|pair| [polygon[0], pair[0], pair[1]]);
    triangles.filter(|[a, b, c]| (b.place - a.place).perp_dot(c.place - a.place).abs() > 1e-13)
}

impl Channel {
    /// Points of the room, and a distance: all that it shows lies within that of the shape that they span.
    pub fn outline(&self) -> (Vec<DVec3>, f64) {
        let mut points = Vec::from_iter(triangles(self, self.size.as_dvec2() / 4.0).iter().flatten().map(Vertex::room));
        let cell =
            0.004 * points.iter().map(|point| point.distance(self.eye)).sum::<f64>() / points.len().max(1) as f64;
        let mut taken = HashSet::new();
        points.retain(|point| taken.insert((point / cell).floor().as_ivec3()));
        (points, 2.0 * cell)
    }
}

/// The triangles of a channel that is drawn with this many pixels.
pub(crate) fn triangles(channel: &Channel, pixels: DVec2) -> Vec<Triangle> {
    let facets = channel.optics.on_facets();
    let plain =
        Warp::plain(if facets.is_some() || matches!(channel.optics, Optics::Panel(..)) { 1 } else { CELLS }, 0.0);
    let (warp, mut all) = (channel.warp.as_ref().unwrap_or(&plain), Vec::new());
    let keep = |polygon: &mut Vec<Vertex>| {
        for axis in [0, 1] {
            clip(polygon, |vertex| vertex.place[axis]);
            clip(polygon, |vertex| 1.0 - vertex.place[axis]);
        }
        all.extend(fan(polygon));
    };
    match facets {
        Some((beam, surface, facets)) => cut(warp, beam, surface, facets, keep),
        None => refine(warp, channel, pixels, keep),
    }
    all
}

fn cut(warp: &Warp, beam: &Beam, surface: &Surface, facets: &Facets, mut keep: impl FnMut(&mut Vec<Vertex>)) {
    for facet in &facets.triangles {
        let mut seen = facet.to_vec();
        clip(&mut seen, |&point| beam.image(point).z - 1e-3);
        for axis in [0, 1] {
            clip(&mut seen, |&point| beam.image(point)[axis] + beam.image(point).z / 2.0);
            clip(&mut seen, |&point| 1.5 * beam.image(point).z - beam.image(point)[axis]);
        }
        if seen.is_empty() || !surface.is_lit(seen.iter().sum::<DVec3>() / seen.len() as f64, beam.origin) {
            continue;
        }
        // Until the warp has had its say, `place` is a place of the view.
        let vertex = |&point: &DVec3| {
            Vertex { place: beam.image(point).truncate(), point: point.extend(1.0), intensity: 0.0 }
                * beam.image(point).z.recip()
        };
        let seen = Vec::from_iter(seen.iter().map(vertex));
        for triangle in warp.showing(
            seen.iter().fold([DVec2::MAX, DVec2::MIN], |[low, high], it| [low.min(it.place), high.max(it.place)]),
        ) {
            let (outline, mut piece) = (triangle.map(|corner| corner.value.truncate()), seen.clone());
            (0..3).for_each(|corner| clip(&mut piece, |vertex| shares(outline, vertex.place)[corner]));
            for vertex in &mut piece {
                Corner { place: vertex.place, intensity: vertex.intensity, .. } =
                    Corner::mix(triangle, shares(outline, vertex.place));
            }
            keep(&mut piece);
        }
    }
}

fn refine(warp: &Warp, channel: &Channel, pixels: DVec2, mut keep: impl FnMut(&mut Vec<Vertex>)) {
    let optics = &channel.optics;
    let vertex = |corner: Corner| Vertex {
        place: corner.place,
        point: optics.cast(corner.value).0,
        intensity: corner.intensity,
    };
    let is_wanted = |&[a, b, c]: &[Corner; 3]| {
        a.place.min(b.place).min(c.place).max_element() < 1.0
            && a.place.max(b.place).max(c.place).min_element() > 0.0
            && optics.may_show([a.value, b.value, c.value])
    };
    let wanted = Vec::from_iter(warp.triangles().filter(is_wanted));
    // In tolerances, at the middle of a side.
    let stray = |triangle: &[Corner; 3], side: usize| {
        let middle = Corner::mix(*triangle, (1.0 - DVec3::AXES[side]) / 2.0);
        let [a, b] = [1, 2].map(|end| vertex(triangle[(side + end) % 3]));
        let [from, to, true_, drawn] = [a, b, vertex(middle), a + b].map(|vertex| vertex.room() - channel.eye);
        let seen =
            true_.normalize().distance(drawn.normalize()) / from.normalize().distance(to.normalize()) / TOLERANCE.0;
        let worst =
            seen.max(true_.distance(drawn) / from.distance(to) / TOLERANCE.1) * ((a.place - b.place) * pixels).length();
        Some(worst).filter(|worst| worst.is_finite() && optics.cast(middle.value).1)
    };
    let sample = wanted.iter().step_by((wanted.len() / 2000) | 1);
    let mut strays = Vec::from_iter(sample.flat_map(|triangle| (0..3).filter_map(|side| stray(triangle, side))));
    strays.sort_by(f64::total_cmp);
    // The error falls with the square of the steps.
    let most = (limits::TRIANGLES / 4 / wanted.len().max(1)).isqrt().max(1) as u32;
    let steps = strays.get(strays.len() * 99 / 100).map_or(1, |worst| worst.sqrt().ceil() as u32).clamp(1, most);

    let mut polygon = Vec::new();
    for triangle in wanted {
        let corner = |(x, y): (u32, u32)| {
            Corner::mix(triangle, DVec3::new(x.into(), y.into(), (steps - x - y).into()) / f64::from(steps))
        };
        for (x, y) in (0..steps).flat_map(|x| (0..steps - x).map(move |y| (x, y))) {
            let pair = [[(x, y), (x + 1, y), (x, y + 1)], [(x + 1, y + 1), (x, y + 1), (x + 1, y)]];
            let parts = pair.into_iter().take(if x + y + 1 < steps { 2 } else { 1 }).map(|part| part.map(corner));
            for part in parts.filter(|part| steps == 1 || is_wanted(part)) {
                polygon.splice(.., part.map(vertex));
                keep(&mut polygon);
            }
        }
    }
}
