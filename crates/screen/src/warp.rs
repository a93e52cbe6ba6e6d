//! A mesh that says which place of a view each place of a channel shows. Both run from (0, 0) at the top left to (1, 1).

mod binary;
mod pfm;
#[cfg(test)]
mod tests;
mod text;

use std::sync::OnceLock;

use glam::{DVec2, DVec3, UVec2};
use input::{Fault, Folder};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::file::{Frustum, Values, WarpFile};
use crate::limits;
pub(crate) use text::{frustum_file, stored_frustum};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Corner {
    pub place: DVec2,
    /// A place of the view, or a point of the room.
    pub value: DVec3,
    /// A factor on its pixel values.
    pub intensity: f64,
}

impl Corner {
    fn new(place: DVec2, value: DVec2) -> Self {
        Self { place, value: value.extend(0.0), intensity: 1.0 }
    }

    pub fn mix(corners: [Self; 3], shares: DVec3) -> Self {
        let [a, b, c] = corners;
        Self {
            place: a.place * shares.x + b.place * shares.y + c.place * shares.z,
            value: a.value * shares.x + b.value * shares.y + c.value * shares.z,
            intensity: DVec3::new(a.intensity, b.intensity, c.intensity).dot(shares),
        }
    }
}

/// The weights of a triangle's corners at a point.
pub(crate) fn shares([a, b, c]: [DVec2; 3], at: DVec2) -> DVec3 {
    DVec3::new((b - at).perp_dot(c - at), (c - at).perp_dot(a - at), (a - at).perp_dot(b - at))
        / (b - a).perp_dot(c - a)
}

type Index = RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>;

#[derive(Debug, Default)]
pub(crate) struct Warp {
    pub corners: Vec<Corner>,
    triangles: Vec<[u32; 3]>,
    /// By place and by value.
    indices: [OnceLock<Index>; 2],
    /// If its values are an even grid: its cells along a side, and how far it reaches past the edges.
    even: Option<(u32, f64)>,
}

/// A warp, and what else its file says.
#[derive(Default)]
pub(crate) struct Reading {
    pub warp: Warp,
    /// The view that it was made for, and that view's eye.
    pub frustum: Option<(Frustum, DVec3)>,
    pub wants_fisheye: bool,
    /// The keys that it was read with, guesses included.
    pub keys: WarpFile,
}

impl Warp {
    /// Leaves out the triangles that have no area or touch a corner that is not a number.
    fn new(corners: Vec<Corner>, triangles: impl Iterator<Item = [u32; 3]>) -> Self {
        let is_sound = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|at| corners[at as usize]);
            [a, b, c].iter().all(|it| it.place.is_finite() && it.value.is_finite() && it.intensity >= 0.0)
                && (b.place - a.place).perp_dot(c.place - a.place).abs() > 1e-14
        };
        Self { triangles: triangles.filter(is_sound).collect(), corners, ..Self::default() }
    }

    /// From corners row by row.
    fn grid(corners: Vec<Corner>, columns: usize) -> Self {
        let (row, rows) = (columns as u32, (corners.len() / columns) as u32);
        let cells = (1..rows).flat_map(|y| (1..row).map(move |x| (y - 1) * row + x - 1));
        Self::new(corners, cells.flat_map(|at| [[at, at + row, at + 1], [at + 1, at + row, at + row + 1]]))
    }

    /// The identity, reaching this far past the edges.
    pub fn plain(cells: u32, margin: f64) -> Self {
        let places = lattice(UVec2::splat(cells)).map(|share| share * (1.0 + 2.0 * margin) - margin);
        Self {
            even: Some((cells, margin)),
            ..Self::grid(places.map(|place| Corner::new(place, place)).collect(), cells as usize + 1)
        }
    }

    pub fn moved(&self, shift: impl Fn(DVec2) -> DVec2) -> Self {
        let corners = self.corners.iter().map(|corner| Corner { place: corner.place + shift(corner.place), ..*corner });
        Self { even: self.even, ..Self::new(corners.collect(), self.triangles.iter().copied()) }
    }

    /// `aspect` is the channel's width over its height.
    pub fn read(keys: &WarpFile, folder: &mut Folder, aspect: f64, is_right_eye: bool) -> Result<Reading, Fault> {
        let (name, kind) = (&*keys.file, keys.file.rsplit('.').next().unwrap_or_default().to_lowercase());
        let mut bytes = |limit| folder.read(name, limit);
        let plain = |warp| Reading { warp, keys: keys.clone(), ..Reading::default() };
        let reading = match &*kind {
            "pfm" => pfm::read(keys, &bytes(limits::FILE)?, is_right_eye)?,
            "sgc" => Reading { keys: keys.clone(), ..binary::sciss(name, &bytes(limits::FILE)?)? },
            "csv" => plain(text::domeprojection(name, &bytes(limits::TEXT_FILE)?)?),
            "simcad" => plain(text::simcad(name, &bytes(input::Tree::SIZE_LIMIT)?)?),
            "obj" => plain(text::obj(name, &bytes(limits::TEXT_FILE)?)?),
            "data" => Reading { wants_fisheye: true, ..plain(text::bourke(name, &bytes(limits::TEXT_FILE)?, aspect)?) },
            _ => {
                return Err(Fault::new(
                    name,
                    format!("a warp of the kind `.{kind}` is not supported"),
                    "give a .csv, .sgc, .simcad, .pfm, .data or .obj file",
                ));
            }
        };
        reading
            .warp
            .check(reading.keys.values == Some(Values::Room))
            .map_err(|cause| Fault::new(name, cause, "check the file, and what its values mean"))?;
        Ok(reading)
    }

    fn check(&self, is_room: bool) -> Result<(), &'static str> {
        let covered = |[a, b, c]: [DVec2; 3]| {
            (a.max(b).max(c).clamp(DVec2::ZERO, DVec2::ONE) - a.min(b).min(c).clamp(DVec2::ZERO, DVec2::ONE))
                .element_product()
        };
        let cover = |side| self.triangles().map(|triangle| covered(Self::outline(triangle, side))).sum::<f64>();
        let farthest = if is_room { limits::REACH } else { 100.0 };
        if self
            .triangles()
            .flatten()
            .any(|it| it.place.abs().max_element() > 100.0 || it.value.abs().max_element() > farthest)
        {
            Err("its values are far out of range")
        } else if cover(0) < 1e-4 || (!is_room && cover(1) < 1e-6) {
            Err("it shows nothing: no triangle carries a part of the view into the output")
        } else if cover(0) > 100.0 || (!is_room && cover(1) > 1000.0) {
            Err("its triangles lie over each other many times")
        } else {
            Ok(())
        }
    }

    pub fn triangle(&self, at: usize) -> [Corner; 3] {
        self.triangles[at].map(|corner| self.corners[corner as usize])
    }

    pub fn triangles(&self) -> impl ExactSizeIterator<Item = [Corner; 3]> {
        (0..self.triangles.len()).map(|at| self.triangle(at))
    }

    fn outline(triangle: [Corner; 3], side: usize) -> [DVec2; 3] {
        triangle.map(|corner| if side == 0 { corner.place } else { corner.value.truncate() })
    }

    fn near(&self, side: usize, [low, high]: [DVec2; 2]) -> impl Iterator<Item = [Corner; 3]> {
        let index = self.indices[side].get_or_init(|| {
            let bounds = |[a, b, c]: [DVec2; 3]| {
                Rectangle::from_corners((a.min(b).min(c) - 1e-7).into(), (a.max(b).max(c) + 1e-7).into())
            };
            let leaf = |(at, triangle)| GeomWithData::new(bounds(Self::outline(triangle, side)), at);
            RTree::bulk_load(self.triangles().enumerate().map(leaf).collect())
        });
        index
            .locate_in_envelope_intersecting(AABB::from_corners(low.into(), high.into()))
            .map(|leaf| self.triangle(leaf.data))
    }

    /// The triangles that may show a part of this area of the view.
    pub fn showing(&self, area: [DVec2; 2]) -> impl Iterator<Item = [Corner; 3]> {
        self.near(1, area)
    }

    /// In an even grid, Newton's method from triangle to triangle is much quicker than the index. `None` if it does not settle.
    fn walk(&self, side: usize, at: DVec2) -> Option<Option<Corner>> {
        let ((cells, margin), mut value) = (self.even?, at);
        for _ in 0..6 {
            let exact = (value + margin) / (1.0 + 2.0 * margin) * f64::from(cells);
            let cell = exact.as_uvec2().min(UVec2::splat(cells - 1));
            let (first, row) = (cell.y * (cells + 1) + cell.x, cells + 1);
            let apex = if (exact - cell.as_dvec2()).element_sum() < 1.0 { first } else { first + row + 1 };
            let triangle = [apex, first + 1, first + row].map(|corner| self.corners[corner as usize]);
            let shares = shares(Self::outline(triangle, side), at);
            if side == 1 || shares.min_element() > -1e-9 {
                return Some((shares.min_element() > -1e-5).then(|| Corner::mix(triangle, shares)));
            }
            value = Corner::mix(triangle, shares).value.truncate();
        }
        None
    }

    fn find(&self, side: usize, at: DVec2) -> Option<Corner> {
        if let Some(found) = self.walk(side, at) {
            return found;
        }
        self.near(side, [at; 2]).find_map(|triangle| {
            let shares = shares(Self::outline(triangle, side), at);
            (shares.is_finite() && shares.min_element() > -1e-5).then(|| Corner::mix(triangle, shares))
        })
    }

    pub fn at_place(&self, place: DVec2) -> Option<Corner> {
        self.find(0, place)
    }

    pub fn at_value(&self, value: DVec2) -> Option<Corner> {
        self.find(1, value)
    }
}

/// The corners of a grid over the unit square, row by row.
pub(crate) fn lattice(cells: UVec2) -> impl Iterator<Item = DVec2> + Clone {
    (0..=cells.y).flat_map(move |y| (0..=cells.x).map(move |x| UVec2::new(x, y).as_dvec2() / cells.as_dvec2()))
}
