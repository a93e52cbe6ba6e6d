//! From a channel's triangles to the eye's views: the tightest off-axis frustum that covers them, and the texture size
//! that matches their pixels.
//!
//! An ordinary channel is one [`Patch`]. One that spans more than a frustum holds at an even density is halved until each
//! part fits. For stereo all round, it is first cut into sectors, each with the eyes of a head that faces it. Sectors are
//! fixed in the room, so neighbours agree.

use std::collections::{BTreeMap, HashMap};

use glam::{DMat2, DMat3, DMat4, DVec2, DVec3, DVec4, Mat4, UVec2, Vec3};

use crate::file::Gaze;
use crate::mesh::{self, Triangle, Vertex, clip, fan};
use crate::{Channel, Installation, Side, limits};

/// Nothing nearer to the eye than this many metres is drawn. There is no far limit.
const NEAR: f64 = 0.05;
const MOST_HALVINGS: u32 = 6;
/// Texels for each pixel, above which a part is halved; and texels that are not worth a pass of their own.
const WASTE: (f64, f64) = (2.5, 20_000.0);
const SECTORS: i32 = 60;

/// One view from the eye, and the mesh that carries it into part of a channel.
#[derive(Debug, Clone)]
pub struct Patch {
    pub texture_size: UVec2,
    /// A place, a homogeneous point of the room, and a factor on the light.
    pub vertices: Vec<[f32; 7]>,
    pub indices: Vec<u32>,
    /// From the left eye to the right, if that does not follow the head.
    pub right: Option<Vec3>,
    view_from_room: DMat3,
}

struct Fit {
    view_from_room: DMat3,
    texels: DVec2,
}

fn sector_right(sector: f64) -> DVec3 {
    let (sin, cos) = (sector * std::f64::consts::TAU / f64::from(SECTORS)).sin_cos();
    DVec3::new(cos, 0.0, sin)
}

fn sectors(triangles: Vec<Triangle>, eye: DVec3) -> BTreeMap<i32, Vec<Triangle>> {
    let sight = |vertex: &Vertex| vertex.point.truncate() - eye * vertex.point.w;
    let sector = |vertex: Vertex| {
        (sight(&vertex).x.atan2(-sight(&vertex).z) / std::f64::consts::TAU * f64::from(SECTORS)).round() as i32
    };
    let mut sorted = BTreeMap::<_, Vec<_>>::new();
    for triangle in triangles {
        let [a, b, c] = triangle.map(sector);
        let (first, last) = (a.min(b).min(c), a.max(b).max(c));
        for sector in if last - first < SECTORS / 2 { first..=last } else { 1..=SECTORS } {
            let mut piece = triangle.to_vec();
            for side in [-1.0, 1.0] {
                let inward = sector_right(f64::from(sector) + side / 2.0) * -side;
                clip(&mut piece, |vertex| sight(vertex).dot(inward));
            }
            sorted.entry(sector.rem_euclid(SECTORS)).or_default().extend(fan(&piece));
        }
    }
    sorted
}

/// What a channel's parts share.
struct Cutter {
    eye: DVec3,
    pixels: DVec2,
    gamma: f64,
    right: Option<Vec3>,
}

impl Cutter {
    fn sides(&self, [a, b, c]: &Triangle) -> DMat2 {
        DMat2::from_cols((b.place - a.place) * self.pixels, (c.place - a.place) * self.pixels)
    }

    fn area(&self, triangle: &Triangle) -> f64 {
        self.sides(triangle).determinant().abs() / 2.0
    }

    fn sight(&self, vertex: &Vertex) -> DVec3 {
        (vertex.room() - self.eye).normalize_or_zero()
    }

    /// `None` if they are not all well before the eye.
    fn fit(&self, triangles: &[Triangle], forward: DVec3) -> Option<Fit> {
        let forward = forward.try_normalize()?;
        let (across, down) = forward.any_orthonormal_pair();
        let tangent = |vertex: &Vertex| {
            let sight = vertex.room() - self.eye;
            (sight.dot(forward) > 0.02 * sight.length())
                .then(|| DVec2::new(sight.dot(across), sight.dot(down)) / sight.dot(forward))
        };
        let tangents = triangles
            .iter()
            .map(|[a, b, c]| Some([tangent(a)?, tangent(b)?, tangent(c)?]))
            .collect::<Option<Vec<_>>>()?;
        let per_pixel = |(triangle, [a, b, c]): (&Triangle, &[DVec2; 3])| {
            (DMat2::from_cols(b - a, c - a) * self.sides(triangle).inverse(), self.area(triangle))
        };
        let slopes =
            Vec::from_iter(triangles.iter().zip(&tangents).step_by((triangles.len() / 2000) | 1).map(per_pixel));
        // The view rolls with the output, so that texels line up with its pixels.
        let right = slopes.iter().map(|(slope, area)| slope.x_axis * *area).sum::<DVec2>().normalize_or(DVec2::X);
        let unroll = DMat2::from_cols(right, right.perp()).transpose();
        // The finest pixels set the density, but for a few that may be flaws of a warp.
        let finest = |axis: usize| {
            let mut steps =
                Vec::from_iter(slopes.iter().map(|(slope, area)| ((unroll * *slope).row(axis).length(), *area)));
            steps.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut spare = 0.03 * steps.iter().map(|(_, area)| area).sum::<f64>();
            steps
                .iter()
                .find(|(_, area)| {
                    spare -= area;
                    spare < 0.0
                })
                .map_or(1.0, |(step, _)| step.max(1e-9))
        };
        let [low, high] = tangents
            .iter()
            .flatten()
            .map(|&at| unroll * at)
            .fold([DVec2::MAX, DVec2::MIN], |[low, high], at| [low.min(at), high.max(at)]);
        let right = across * right.x + down * right.y;
        Some(Fit {
            view_from_room: DMat3::from_cols(right, right.cross(forward), -forward).transpose(),
            texels: ((high - low) / DVec2::new(finest(0), finest(1)) - 0.01).ceil(),
        })
    }

    fn cover(&self, triangles: &mut [Triangle], halvings: u32, patches: &mut Vec<Patch>) {
        let (mut normal, mut sight, mut area) = (DVec3::ZERO, DVec3::ZERO, 0.0);
        for triangle @ [a, b, c] in &*triangles {
            let (face, own) = ((b.room() - a.room()).cross(c.room() - a.room()), self.area(triangle));
            normal += face * face.dot(self.sight(a)).signum();
            (sight, area) = (sight + (self.sight(a) + self.sight(b) + self.sight(c)) * own, area + own);
        }
        // A view that is square to the screen stays good wherever the eye goes, so it is preferred.
        let fits = [(normal, 1.0), (sight, 1.5)].into_iter().filter_map(|(forward, cost)| {
            self.fit(triangles, forward).map(|fit| (cost * fit.texels.element_product(), fit))
        });
        let (best, allowed) = (fits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, fit)| fit), WASTE.0 * area + WASTE.1);
        if best.as_ref().is_some_and(|fit| fit.texels.element_product() < allowed)
            || halvings == MOST_HALVINGS
            || triangles.len() < 2
        {
            return patches.extend(best.map(|fit| self.patch(triangles, &fit, 2.0 * allowed)));
        }
        let middle = |[a, b, c]: &Triangle| (a.place + b.place + c.place) * self.pixels;
        let [low, high] =
            triangles.iter().map(middle).fold([DVec2::MAX, DVec2::MIN], |[low, high], at| [low.min(at), high.max(at)]);
        let (axis, half) = ((high - low).max_position(), triangles.len() / 2);
        triangles.select_nth_unstable_by(half, |a, b| middle(a)[axis].total_cmp(&middle(b)[axis]));
        let (first, second) = triangles.split_at_mut(half);
        self.cover(first, halvings + 1, patches);
        self.cover(second, halvings + 1, patches);
    }

    fn patch(&self, triangles: &[Triangle], fit: &Fit, most: f64) -> Patch {
        let (mut vertices, mut known) = (Vec::new(), HashMap::new());
        let index = |&Vertex { place, point, intensity }: &Vertex| {
            let vertex = [place.x, place.y, point.x, point.y, point.z, point.w, intensity.powf(self.gamma)]
                .map(|value| value as f32);
            *known.entry(vertex.map(f32::to_bits)).or_insert_with(|| {
                vertices.push(vertex);
                vertices.len() as u32 - 1
            })
        };
        let indices = triangles.iter().flatten().map(index).collect();
        let texels = fit.texels * (most / fit.texels.element_product()).sqrt().min(1.0);
        // A texel of margin keeps bilinear filtering inside the texture.
        let texture_size = (texels.max(DVec2::ONE) + 2.0).as_uvec2().min(UVec2::splat(limits::OUTPUT_SIDE));
        Patch { texture_size, vertices, indices, right: self.right, view_from_room: fit.view_from_room }
    }
}

impl Patch {
    /// The patches of a channel that is drawn with this many pixels. There are none if it misses the screen.
    pub fn cover(installation: &Installation, channel: &Channel, pixels: UVec2) -> Vec<Self> {
        let (mut triangles, mut patches) = (mesh::triangles(channel, pixels.as_dvec2()), Vec::new());
        let cutter = Cutter { eye: channel.eye, pixels: pixels.as_dvec2(), gamma: channel.gamma, right: None };
        if installation.gaze == Gaze::Around && channel.exposures[0].side != Side::Both {
            for (sector, mut triangles) in sectors(triangles, channel.eye) {
                Cutter { right: Some(sector_right(sector.into()).as_vec3()), ..cutter }.cover(
                    &mut triangles,
                    0,
                    &mut patches,
                );
            }
        } else {
            cutter.cover(&mut triangles, 0, &mut patches);
        }
        patches
    }

    /// Its frustum from an eye. Depth is reversed: 1 at the near plane and 0 at infinity.
    pub fn clip_from_room(&self, eye: Vec3) -> Mat4 {
        let turn = self.view_from_room.as_mat3();
        let tangent = |vertex: &[f32; 7]| {
            let view = turn * (Vec3::from_slice(&vertex[2..]) - eye * vertex[5]);
            (view.truncate() / (-view.z).max(0.01 * view.length())).as_dvec2()
        };
        let [low, high] = self
            .vertices
            .iter()
            .map(tangent)
            .fold([DVec2::MAX, DVec2::MIN], |[low, high], at| [low.min(at), high.max(at)]);
        let texels = self.texture_size.as_dvec2();
        let (extent, middle) = (((high - low) * texels / (texels - 2.0)).max(DVec2::splat(1e-6)), high + low);
        let clip_from_view = DMat4::from_cols(
            DVec4::X * 2.0 / extent.x,
            DVec4::Y * 2.0 / extent.y,
            DVec4::new(middle.x / extent.x, middle.y / extent.y, 0.0, -1.0),
            DVec4::Z * NEAR,
        );
        (clip_from_view * DMat4::from_mat3(self.view_from_room) * DMat4::from_translation(-eye.as_dvec3())).as_mat4()
    }
}
