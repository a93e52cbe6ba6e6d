//! From a projector's image to the eye's view: the tightest off-axis frustum that covers what the image lights, the
//! texture size that matches its pixels, and a mesh that says which point of the screen each pixel lands on.
//!
//! An ordinary output is one [`Patch`]. Seen from close by, a beam can span more than one frustum holds at an even
//! density; its image is then halved until each part fits.

use glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Mat4, UVec2};

use crate::projector::Beam;
use crate::{Installation, Output, limits};

/// Nothing nearer to the eye than this many metres is drawn. There is no far limit.
const NEAR: f64 = 0.05;
/// The mesh is refined until it strays from the true rays by less than this many pixels.
const TOLERANCE: f64 = 0.05;
const MOST_CELLS: u32 = 256;
const MOST_HALVINGS: u32 = 8;
/// Samples along each side of a part when fitting its frustum.
const SAMPLES: u32 = 48;

/// A corner of the warp mesh.
#[derive(Debug, Clone, Copy)]
pub struct WarpVertex {
    /// In the output's image, from (0, 0) at the top left to (1, 1).
    pub place: [f32; 2],
    /// The screen's point in the room, homogeneous and scaled so that it interpolates linearly across the image.
    pub point: [f32; 4],
}

/// One view from the eye, and the mesh that carries it into part of an output's image.
#[derive(Debug, Clone)]
pub struct Patch {
    /// Depth is reversed: 1 at the near plane and 0 at infinity.
    pub clip_from_room: Mat4,
    pub texture_size: UVec2,
    pub vertices: Vec<WarpVertex>,
    pub indices: Vec<u32>,
}

impl Patch {
    /// The patches of an output drawn at `size`. There are none if it misses the screen.
    pub fn cover(installation: &Installation, output: &Output, size: UVec2) -> Vec<Self> {
        let whole =
            Part { installation, beam: output.beam(), pixels: size.as_dvec2(), min: DVec2::ZERO, max: DVec2::ONE };
        let mut patches = Vec::new();
        whole.cover(0, &mut patches);
        patches
    }
}

/// A rectangle of an output's image.
#[derive(Clone, Copy)]
struct Part<'a> {
    installation: &'a Installation,
    beam: Beam,
    pixels: DVec2,
    min: DVec2,
    max: DVec2,
}

struct Frustum {
    clip_from_room: DMat4,
    texels: DVec2,
}

fn lattice(cells: UVec2) -> impl Iterator<Item = DVec2> {
    (0..=cells.y).flat_map(move |y| (0..=cells.x).map(move |x| UVec2::new(x, y).as_dvec2() / cells.as_dvec2()))
}

impl Part<'_> {
    fn place(&self, fraction: DVec2) -> DVec2 {
        self.min + (self.max - self.min) * fraction
    }

    fn point(&self, place: DVec2) -> DVec4 {
        let ray = self.beam.ray(place);
        let (reach, _) = self.installation.screen.exit(self.beam.origin, ray);
        (self.beam.origin / reach + ray).extend(1.0 / reach)
    }

    fn sight(&self, place: DVec2) -> DVec3 {
        let point = self.point(place);
        (point.truncate() - self.installation.eye() * point.w).normalize()
    }

    fn cover(&self, halvings: u32, patches: &mut Vec<Patch>) {
        let lit = self.lit_places();
        if lit.is_empty() {
            return;
        }
        let own_pixels = (self.max - self.min) * self.pixels + 8.0;
        let frustum = self.fit(&lit);
        let economical =
            frustum.as_ref().is_some_and(|fit| fit.texels.element_product() < 3.0 * own_pixels.element_product());
        if economical || halvings == MOST_HALVINGS {
            patches.extend(frustum.map(|frustum| self.patch(&frustum, own_pixels)));
            return;
        }
        let span = |axis: DVec2| {
            let sight = |along: f64| self.sight(self.place(0.5 + axis * along));
            sight(-0.5).angle_between(sight(0.0)) + sight(0.0).angle_between(sight(0.5))
        };
        let axis = if span(DVec2::X) > span(DVec2::Y) { DVec2::X } else { DVec2::Y };
        Self { max: self.place(1.0 - axis * 0.5), ..*self }.cover(halvings + 1, patches);
        Self { min: self.place(axis * 0.5), ..*self }.cover(halvings + 1, patches);
    }

    /// Samples that land on the screen, with their neighbours, so that the screen's rim is enclosed.
    fn lit_places(&self) -> Vec<DVec2> {
        let step = 1.0 / f64::from(SAMPLES);
        let lands = |fraction: DVec2| self.installation.landing(&self.beam, self.place(fraction)).is_some();
        let near_screen =
            |&fraction: &DVec2| lattice(UVec2::splat(2)).any(|by| lands(fraction + (by * 2.0 - 1.0) * step));
        lattice(UVec2::splat(SAMPLES)).filter(near_screen).map(|fraction| self.place(fraction)).collect()
    }

    /// `None` if the places span too wide an angle for one frustum.
    fn fit(&self, lit: &[DVec2]) -> Option<Frustum> {
        let centre = lit.iter().sum::<DVec2>() / lit.len() as f64;
        let forward = self.sight(centre);
        if lit.iter().any(|&place| self.sight(place).dot(forward) < 0.35) {
            return None;
        }
        // The view rolls with the projector, so that texels line up with its pixels.
        let pixel = 1.0 / self.pixels;
        let across = (self.sight(centre + pixel * DVec2::X) - forward).reject_from(forward);
        let right = across.try_normalize().unwrap_or_else(|| forward.any_orthonormal_vector());
        let view_from_room = DMat3::from_cols(right, right.cross(forward), -forward).transpose();
        let tangent = |place: DVec2| {
            let view = view_from_room * self.sight(place);
            view.truncate() / -view.z
        };

        let (mut low, mut high, mut finest) = (DVec2::INFINITY, DVec2::NEG_INFINITY, DVec2::INFINITY);
        for &place in lit {
            let here = tangent(place);
            let [dx, dy] = [DVec2::X, DVec2::Y].map(|axis| tangent(place + pixel * axis) - here);
            finest = finest.min(DVec2::new(dx.x.hypot(dy.x), dx.y.hypot(dy.y)));
            (low, high) = (low.min(here), high.max(here));
        }
        // A texel of margin keeps bilinear filtering inside the texture.
        let finest = finest.max(DVec2::splat(1e-9));
        let (low, high) = (low - finest, high + finest);
        let (extent, middle) = (high - low, high + low);
        let clip_from_view = DMat4::from_cols(
            DVec4::X * 2.0 / extent.x,
            DVec4::Y * 2.0 / extent.y,
            DVec4::new(middle.x / extent.x, middle.y / extent.y, 0.0, -1.0),
            DVec4::Z * NEAR,
        );
        let view_from_room = DMat4::from_mat3(view_from_room) * DMat4::from_translation(-self.installation.eye());
        Some(Frustum { clip_from_room: clip_from_view * view_from_room, texels: (extent / finest).ceil() })
    }

    fn patch(&self, frustum: &Frustum, own_pixels: DVec2) -> Patch {
        let mut cells = UVec2::splat(2);
        for axis in [0, 1] {
            while cells[axis] < MOST_CELLS && self.stray(cells, axis) > TOLERANCE {
                cells[axis] *= 2;
            }
        }
        let vertex = |fraction| {
            let place = self.place(fraction);
            WarpVertex { place: place.as_vec2().into(), point: self.point(place).as_vec4().into() }
        };
        let row = cells.x + 1;
        let corners = (0..cells.y).flat_map(|y| (0..cells.x).map(move |x| y * row + x));
        let largest = (own_pixels.max_element() * 3.0).min(f64::from(limits::OUTPUT_SIDE));
        Patch {
            clip_from_room: frustum.clip_from_room.as_mat4(),
            texture_size: frustum.texels.clamp(DVec2::ONE, DVec2::splat(largest)).as_uvec2(),
            vertices: lattice(cells).map(vertex).collect(),
            indices: corners.flat_map(|at| [at, at + row, at + 1, at + 1, at + row, at + row + 1]).collect(),
        }
    }

    /// The worst error in pixels, seen from the eye, at the middle of a cell's edge along `axis`. The second axis
    /// also answers for the cell's diagonal.
    fn stray(&self, cells: UVec2, axis: usize) -> f64 {
        let half = (self.max - self.min) / cells.as_dvec2() / 2.0;
        let edges = [half * DVec2::AXES[axis], half * DVec2::new(1.0, -1.0)];
        let error = |place: DVec2, half: DVec2| {
            let between = self.point(place - half) + self.point(place + half);
            let sight = (between.truncate() - self.installation.eye() * between.w).normalize();
            let pixel = self.sight(place + DVec2::AXES[axis] / self.pixels).distance(self.sight(place));
            sight.distance(self.sight(place)) / pixel
        };
        let places = lattice(UVec2::splat(16)).map(|fraction| self.place(fraction));
        let lit = places.filter(|&place| self.installation.landing(&self.beam, place).is_some());
        // The diagonal carries the first axis's error too, so it is allowed twice as much.
        let worst = |place| (0..=axis).map(|edge| error(place, edges[edge]) / (edge + 1) as f64).fold(0.0, f64::max);
        lit.map(worst).fold(0.0, f64::max)
    }
}
