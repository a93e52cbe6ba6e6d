//! The screen's surface, and the two ways to name a point on it: in the room, and as a place on the unrolled screen,
//! from (0, 0) at the top left to (1, 1) at the bottom right.

mod dome;
mod walls;

use glam::{DVec2, DVec3, UVec2, Vec3Swizzles};

use crate::beam::Plane;
use crate::facets::Facets;
pub(crate) use dome::Dome;
use walls::Wall;

/// Between the lines of the test grid: degrees on a curved screen, and metres on walls.
const GRID: (f64, f64) = (5.0, 0.25);
/// The degrees across and up that an audience has before it.
const FRONT: DVec2 = DVec2::new(150.0, 55.0);

#[derive(Debug)]
enum Form {
    /// About the room's Y axis, centred on −Z. Its arc is the surface's.
    Cylinder {
        bottom: f64,
        top: f64,
    },
    Dome(Dome),
    Walls(Vec<Wall>, Facets),
    /// Unrolled as a panorama from the eye.
    Mesh(Dome, Facets),
}

#[derive(Debug)]
pub struct Surface {
    form: Form,
    /// Or how far it is from the eye.
    pub radius: f64,
    /// Its width in degrees at that radius.
    pub arc: f64,
    /// Width and height in metres when unrolled.
    pub size: DVec2,
}

/// A part of the screen that is as good as flat.
#[derive(Debug, Clone, Copy)]
pub struct Tile {
    pub area: [DVec2; 2],
    /// Clockwise from the top left.
    pub corners: [DVec3; 4],
}

fn corners([a, b]: [DVec2; 2]) -> [DVec2; 4] {
    [a, a.with_x(b.x), b, b.with_x(a.x)]
}

impl Surface {
    pub(crate) fn cylinder(radius: f64, arc: f64, bottom: f64, top: f64) -> Self {
        Self {
            form: Form::Cylinder { bottom, top },
            radius,
            arc,
            size: DVec2::new(radius * arc.to_radians(), top - bottom),
        }
    }

    pub(crate) fn dome(dome: Dome) -> Self {
        Self {
            form: Form::Dome(dome),
            radius: dome.radius,
            arc: dome.arc,
            size: dome.degrees().map(f64::to_radians) * dome.radius,
        }
    }

    /// There must be one, and each must face the eye.
    pub(crate) fn walls(planes: &[Plane], eye: DVec3) -> Self {
        let walls = walls::unfold(planes, eye);
        let halves = |wall: &Wall| {
            let [a, b, c, d] = corners([DVec2::ZERO, DVec2::ONE]).map(|corner| wall.plane.at(corner));
            [[a, b, c], [a, c, d]]
        };
        let size = walls.iter().map(|wall| wall.area[1]).fold(DVec2::ZERO, DVec2::max);
        let radius = walls[0].plane.normal().dot(eye - walls[0].plane.corner).max(0.1);
        let facets = Facets::new(walls.iter().flat_map(halves).collect());
        Self { form: Form::Walls(walls, facets), radius, arc: (size.x / radius).to_degrees(), size }
    }

    pub(crate) fn mesh(triangles: Vec<[DVec3; 3]>, eye: DVec3) -> Self {
        // The sides of a large triangle can reach higher than its corners.
        let steps = (4000 / triangles.len().max(1)).clamp(1, 32);
        let rim = |&[a, b, c]: &[DVec3; 3]| {
            (0..steps).flat_map(move |step| {
                [(a, b), (b, c), (c, a)].map(|(from, to)| from.lerp(to, step as f64 / steps as f64))
            })
        };
        let (mut dome, facets) = (Dome::around(eye, 0.0, triangles.iter().flat_map(rim)), Facets::new(triangles));
        (dome.low, dome.high) = (
            facets.cast(eye, DVec3::NEG_Y).map_or(dome.low, |_| -90.0),
            facets.cast(eye, DVec3::Y).map_or(dome.high, |_| 90.0),
        );
        Self { form: Form::Mesh(dome, facets), ..Self::dome(dome) }
    }

    pub fn shape(&self) -> &'static str {
        match self.form {
            Form::Cylinder { .. } => "cylinder",
            Form::Dome(_) => "dome",
            Form::Walls(..) => "walls",
            Form::Mesh(..) => "mesh",
        }
    }

    /// A cylinder's bottom and top.
    pub fn heights(&self) -> Option<[f64; 2]> {
        if let Form::Cylinder { bottom, top } = self.form { Some([bottom, top]) } else { None }
    }

    pub fn is_flat(&self) -> bool {
        matches!(self.form, Form::Walls(..))
    }

    /// The axis along which unrolling keeps lengths.
    pub(crate) fn true_axis(&self) -> usize {
        usize::from(matches!(self.form, Form::Dome(_) | Form::Mesh(..)))
    }

    pub(crate) fn facets(&self) -> Option<&Facets> {
        if let Form::Walls(_, facets) | Form::Mesh(_, facets) = &self.form { Some(facets) } else { None }
    }

    /// The room's point at a place, and whether the screen is there. Past its rim the surface is carried on.
    pub fn locate(&self, place: DVec2) -> (DVec3, bool) {
        match &self.form {
            Form::Cylinder { top, .. } => {
                let (sin, cos) = ((place.x - 0.5) * self.arc.to_radians()).sin_cos();
                (DVec3::new(self.radius * sin, top - place.y * self.size.y, -self.radius * cos), true)
            }
            Form::Dome(dome) => (dome.centre + dome.direction(place) * dome.radius, true),
            Form::Walls(walls, _) => {
                let at = place * self.size;
                let nearest = walls.iter().min_by(|a, b| a.distance(at).total_cmp(&b.distance(at)));
                nearest.map_or((DVec3::ZERO, false), |wall| (wall.point(at), wall.distance(at) < 1e-6))
            }
            Form::Mesh(dome, facets) => {
                let direction = dome.direction(place);
                let reach = facets.cast(dome.centre, direction).map(|hit| hit.reach);
                (dome.centre + direction * reach.unwrap_or(dome.radius), reach.is_some())
            }
        }
    }

    pub(crate) fn point(&self, place: DVec2) -> Option<DVec3> {
        let (point, is_there) = self.locate(place);
        is_there.then_some(point)
    }

    /// Cuts an area, which may be a line, into tiles.
    pub fn tiles(&self, [low, high]: [DVec2; 2]) -> Vec<Tile> {
        let degrees = match &self.form {
            Form::Cylinder { .. } => DVec2::new(0.5, f64::MAX),
            Form::Dome(_) | Form::Mesh(..) => DVec2::splat(2.0),
            Form::Walls(walls, _) => {
                let tile = |wall: &Wall| {
                    let area = [low.max(wall.area[0] / self.size - 1e-6), high.min(wall.area[1] / self.size + 1e-6)];
                    area[0]
                        .cmple(area[1])
                        .all()
                        .then(|| Tile { area, corners: corners(area).map(|place| wall.point(place * self.size)) })
                };
                return walls.iter().filter_map(tile).collect();
            }
        };
        let counts = (((high - low) * self.size / self.radius).map(f64::to_degrees) / degrees)
            .ceil()
            .clamp(DVec2::ONE, DVec2::splat(1000.0));
        let tile = |cell: UVec2| {
            let area = [cell, cell + 1].map(|corner| low + (high - low) * corner.as_dvec2() / counts);
            Tile { area, corners: corners(area).map(|place| self.locate(place).0) }
        };
        (0..counts.y as u32).flat_map(|y| (0..counts.x as u32).map(move |x| UVec2::new(x, y))).map(tile).collect()
    }

    /// The step of the test grid, in degrees or, if the screen is flat, in metres; and its cell as a place.
    pub fn grid(&self) -> (f64, DVec2) {
        let (step, metres) =
            if self.is_flat() { (GRID.1, GRID.1) } else { (GRID.0, GRID.0.to_radians() * self.radius) };
        let coarser = ((self.size / metres).max_element() / 100.0).ceil();
        (step * coarser, metres * coarser / self.size)
    }

    /// The grid's lines along an axis, counted from the middle of the screen or of its front wall, and where each is.
    pub fn lines(&self, axis: usize) -> impl Iterator<Item = (i32, f64)> + Clone + use<> {
        let [low, high] = if self.is_flat() { self.front() } else { [DVec2::ZERO, DVec2::ONE] };
        let (cell, middle) = (self.grid().1[axis], low.midpoint(high)[axis]);
        let [before, after] = [middle, 1.0 - middle].map(|side| (side / cell + 1e-9) as i32);
        (-before..=after).map(move |line| (line, (middle + f64::from(line) * cell).clamp(0.0, 1.0)))
    }

    /// The part that is before the audience.
    pub(crate) fn front(&self) -> [DVec2; 2] {
        let across = if self.arc > 200.0 { FRONT.x / self.arc / 2.0 } else { 0.5 };
        let [top, bottom] = match &self.form {
            Form::Cylinder { .. } => [0.0, 1.0],
            Form::Dome(dome) | Form::Mesh(dome, _) => {
                let low = dome.low.max((-FRONT.y / 2.0).min(dome.high - FRONT.y));
                [low + FRONT.y, low].map(|angle| ((dome.high - angle) / dome.degrees().y).max(0.0))
            }
            Form::Walls(walls, _) => {
                let ahead = walls.iter().filter(|wall| wall.plane.normal().dot(walls[0].plane.normal()) > 0.6);
                return ahead
                    .fold([DVec2::MAX, DVec2::MIN], |[low, high], wall| [low.min(wall.area[0]), high.max(wall.area[1])])
                    .map(|at| at / self.size);
            }
        };
        [DVec2::new(0.5 - across, top), DVec2::new(0.5 + across, bottom)]
    }

    /// Whether an eye there sees the screen from its inside.
    pub(crate) fn admits(&self, eye: DVec3) -> bool {
        match &self.form {
            Form::Cylinder { .. } => eye.xz().length() <= self.radius * 0.999,
            Form::Dome(dome) => eye.distance(dome.centre) <= self.radius * 0.999,
            Form::Walls(walls, _) => walls.iter().all(|wall| wall.plane.faces(eye)),
            Form::Mesh(dome, facets) => facets.cast(dome.centre, eye - dome.centre).is_none_or(|hit| hit.reach > 1.01),
        }
    }

    /// Where a point of an endless cylinder or a whole sphere is unrolled to.
    pub(crate) fn place(&self, point: DVec3) -> DVec2 {
        match &self.form {
            Form::Cylinder { top, .. } => {
                DVec2::new(point.x.atan2(-point.z) / self.arc.to_radians() + 0.5, (top - point.y) / self.size.y)
            }
            Form::Dome(dome) => dome.place(point),
            Form::Walls(..) | Form::Mesh(..) => DVec2::splat(0.5),
        }
    }

    pub(crate) fn holds(&self, point: DVec3) -> bool {
        (self.place(point) - 0.5).abs().max_element() <= 0.5 + 1e-9
    }

    /// From the axis or the centre, leaving out what runs along the axis.
    fn radial(&self, origin: DVec3, ray: DVec3) -> (DVec3, DVec3) {
        if let Form::Dome(dome) = &self.form {
            (origin - dome.centre, ray)
        } else {
            (origin.with_y(0.0), ray.with_y(0.0))
        }
    }

    /// How many lengths of a ray lie between its origin and the surface, and whether it truly gets there. It leaves an
    /// endless cylinder or a whole sphere. A miss gives its closest approach, so that a mesh stays whole past the rim.
    pub(crate) fn reach(&self, origin: DVec3, ray: DVec3) -> (f64, bool) {
        if let Some(facets) = self.facets() {
            return facets.cast(origin, ray).map_or((self.radius, false), |hit| (hit.reach, true));
        }
        let (from, along) = self.radial(origin, ray);
        let (a, half_b) = (along.length_squared().max(1e-18), from.dot(along));
        let discriminant = half_b * half_b - a * (from.length_squared() - self.radius * self.radius);
        let reach = (discriminant.max(0.0).sqrt() - half_b) / a;
        (reach.max(1e-3), discriminant > 0.0 && reach > 1e-3)
    }

    /// Whether light from `origin` ends at this point of it.
    pub(crate) fn is_lit(&self, point: DVec3, origin: DVec3) -> bool {
        if let Some(facets) = self.facets() {
            return facets.cast(origin, point - origin).is_none_or(|hit| hit.reach > 0.999);
        }
        let (outward, ray) = self.radial(point, point - origin);
        outward.dot(ray) > 0.0
    }
}
