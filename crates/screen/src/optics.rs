//! A channel's view: which point of the room each place of its undistorted picture shows.

use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3, DVec4};

use crate::Surface;
use crate::beam::{Beam, Plane};
use crate::facets::Facets;

#[derive(Debug)]
pub(crate) enum Optics {
    /// It stops at the screen's rim.
    Projector(Beam, Arc<Surface>),
    Frustum(Beam, Arc<Surface>),
    /// The beam runs from the eye through the picture. The plane is the housing.
    Panel(Beam, Plane),
    Fisheye(Fisheye, Arc<Surface>),
    /// The warp's values are points of the room, and these are its triangles.
    Room(Facets),
}

#[derive(Debug)]
pub(crate) struct Fisheye {
    pub origin: DVec3,
    pub room_from_lens: DMat3,
    /// Radians from the axis to the circle.
    pub half: f64,
    /// The picture's size in radii of the circle.
    pub extent: DVec2,
}

impl Optics {
    /// The point for a warp's value, and whether it is shown. It is homogeneous, and scaled so that on a plane it
    /// interpolates linearly across the picture.
    pub fn cast(&self, value: DVec3) -> (DVec4, bool) {
        let end = |origin: DVec3, ray: DVec3, surface: &Surface| {
            let (reach, hits) = surface.reach(origin, ray);
            ((origin / reach + ray).extend(1.0 / reach), hits)
        };
        match self {
            Self::Projector(beam, surface) => {
                let (point, hits) = end(beam.origin, beam.ray(value.truncate()), surface);
                (point, hits && surface.holds(point.truncate() / point.w))
            }
            Self::Frustum(beam, surface) => end(beam.origin, beam.ray(value.truncate()), surface),
            Self::Panel(beam, _) => ((beam.origin + beam.ray(value.truncate())).extend(1.0), true),
            Self::Fisheye(lens, surface) => {
                let at = (value.truncate() - 0.5) * lens.extent;
                let (sin, cos) = (at.length() * lens.half).sin_cos();
                let ray = lens.room_from_lens * (at.normalize_or_zero() * DVec2::new(sin, -sin)).extend(-cos);
                let (point, hits) = end(lens.origin, ray, surface);
                (point, hits && at.length() <= 1.0 + 1e-3)
            }
            Self::Room(_) => (value.extend(1.0), true),
        }
    }

    /// Whether anything between these values may be shown.
    pub fn may_show(&self, values: [DVec3; 3]) -> bool {
        let bounds = |[a, b, c]: [DVec2; 3]| [a.min(b).min(c), a.max(b).max(c)];
        match self {
            Self::Projector(beam, surface) => {
                let ends = values
                    .map(|value| (beam.ray(value.truncate()), surface.reach(beam.origin, beam.ray(value.truncate()))));
                let [low, high] = bounds(ends.map(|(ray, (reach, _))| surface.place(beam.origin + ray * reach)));
                ends.iter().any(|(_, (_, hits))| *hits) && low.max_element() < 1.002 && high.min_element() > -0.002
            }
            Self::Fisheye(lens, _) => {
                let [low, high] = bounds(values.map(|value| (value.truncate() - 0.5) * lens.extent));
                DVec2::ZERO.max(low).min(high).length() <= 1.0
            }
            _ => true,
        }
    }

    /// The place that shows a point of the screen, within the picture's edges or not.
    pub fn project(&self, point: DVec3) -> Option<DVec2> {
        match self {
            Self::Projector(beam, _) | Self::Frustum(beam, _) | Self::Panel(beam, _) => beam.project(point),
            Self::Fisheye(lens, _) => {
                let local = lens.room_from_lens.transpose() * (point - lens.origin);
                let radius = local.truncate().length().atan2(-local.z) / lens.half;
                (radius <= 1.0).then(|| DVec2::new(local.x, -local.y).normalize_or_zero() * radius / lens.extent + 0.5)
            }
            Self::Room(_) => None,
        }
    }

    /// The pinhole and the triangles that it shines on, if that is how it is.
    pub fn on_facets(&self) -> Option<(&Beam, &Surface, &Facets)> {
        let (Self::Projector(beam, surface) | Self::Frustum(beam, surface)) = self else { return None };
        Some((beam, surface, surface.facets()?))
    }
}
