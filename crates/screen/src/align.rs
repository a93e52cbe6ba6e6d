//! Alignment by hand. A pin says which pixel of a channel lands on a mark of the screen. The picture is bent smoothly
//! through all pins; solving moves as much of that bend as it can into the projector's pose and lens.

mod solve;

use glam::{DMat2, DVec2, UVec2};
use input::amend;
use nalgebra::DMatrix;
use toml_edit::{DocumentMut, Value};

use crate::file::{Pin, round};
use crate::warp::{Warp, lattice};
use crate::{Channel, Installation, Surface};

/// Marks that are nearer to each other than this, as places, are the same.
const SAME: f64 = 1e-4;

#[derive(Debug, Clone, PartialEq)]
pub enum Adjustment {
    Pin {
        mark: DVec2,
        pixel: DVec2,
    },
    /// One pin, or all.
    Unpin(Option<DVec2>),
    Solve,
    /// One of [`Channel::settings`].
    Set(&'static str, f64),
}

/// A crossing of the test grid, or another pinned mark.
#[derive(Debug, Clone, Copy)]
pub struct Crossing {
    pub mark: DVec2,
    pub pixel: DVec2,
    /// If it is pinned: how many pixels the smooth correction carries it.
    pub residual: Option<f64>,
}

/// How alike the corrections at two places are: much for a shift, less for a stretch, and a Matérn term for the rest.
/// So one pin moves the whole picture, three can turn and stretch it, and more bend it.
fn kinship(a: DVec2, b: DVec2) -> f64 {
    let apart = a.distance(b) / 0.35;
    1000.0 + 30.0 * (a - 0.5).dot(b - 0.5) + (1.0 + apart) * (-apart).exp()
}

impl Channel {
    fn pins(&self) -> &[Pin] {
        self.keys.pins.as_deref().unwrap_or_default()
    }

    /// Its warp through its pins, and their residuals, if it has any.
    pub(crate) fn bent(&self, screen: &Surface) -> Result<Option<(Warp, Vec<f64>)>, &'static str> {
        let (pins, size) = (self.pins(), self.size.as_dvec2());
        if pins.is_empty() {
            return Ok(None);
        }
        let places: Option<Vec<_>> = pins
            .iter()
            .map(|pin| self.place(screen.locate(pin.mark.into()).0).filter(|at| (at - 0.5).abs().max_element() < 1.0))
            .collect();
        let places = places.ok_or("a mark lies far outside its picture")?;
        let shifts = Vec::from_iter(pins.iter().zip(&places).map(|(pin, place)| DVec2::from(pin.pixel) / size - place));
        let kin = DMatrix::from_fn(pins.len(), pins.len(), |a, b| {
            kinship(places[a], places[b]) + if a == b { 1e-7 } else { 0.0 }
        });
        let weights =
            kin.cholesky()
                .ok_or("two lie on one mark")?
                .solve(&DMatrix::from_fn(pins.len(), 2, |at, axis| shifts[at][axis]));
        let shift = |place: DVec2| {
            (0..)
                .zip(&places)
                .map(|(at, &pin)| DVec2::new(weights[(at, 0)], weights[(at, 1)]) * kinship(place, pin))
                .sum::<DVec2>()
        };
        let stretch = |place: DVec2| {
            let [across, down] =
                [DVec2::X, DVec2::Y].map(|axis| axis + (shift(place + axis * 1e-3) - shift(place)) / 1e-3);
            DMat2::from_cols(across, down).determinant()
        };
        if !lattice(UVec2::splat(24)).chain(places.iter().copied()).all(|place| (0.2..5.0).contains(&stretch(place))) {
            return Err("they would fold or tear the picture");
        }
        let warp = self.warp.as_ref().map_or_else(|| Warp::plain(60, 0.25).moved(shift), |warp| warp.moved(shift));
        if self.view() == "room"
            && self.warp.as_ref().is_some_and(|own| own.triangles().len() != warp.triangles().len())
        {
            return Err("they would flatten a part of the picture");
        }
        Ok(Some((warp, shifts.iter().map(|shift| (shift * size).length()).collect())))
    }

    /// What a slider can set: each name, lowest value, value and highest value.
    pub fn settings(&self) -> Vec<(&'static str, [f64; 3])> {
        let (keys, crop) = (&self.keys, self.keys.crop.unwrap_or_default());
        let [red, green, blue] = keys.white.unwrap_or([1.0; 3]).map(|part| [0.5, part, 1.0]);
        let [left, right, top, bottom] = [crop.left, crop.right, crop.top, crop.bottom].map(|part| [0.0, part, 0.45]);
        let colour = [
            ("gain", [0.2, keys.gain.unwrap_or(1.0), 1.0]),
            ("gamma", [1.2, self.gamma, 3.0]),
            ("red", red),
            ("green", green),
            ("blue", blue),
        ];
        let blend = [("black", [0.0, self.black(), 0.02]), ("ramp", [0.5, keys.ramp.unwrap_or(2.0), 4.0])];
        let crop = [("crop_left", left), ("crop_right", right), ("crop_top", top), ("crop_bottom", bottom)];
        colour.into_iter().chain(blend.into_iter().filter(|_| self.blends())).chain(crop).collect()
    }

    /// The root mean square and the largest of its pins' residuals, in pixels.
    pub fn residual(&self) -> Option<[f64; 2]> {
        let squares = self.residuals.iter().map(|it| it * it).sum::<f64>();
        self.residuals
            .iter()
            .copied()
            .reduce(f64::max)
            .map(|worst| [(squares / self.residuals.len() as f64).sqrt(), worst])
    }
}

/// One to a line.
fn pin_list(pins: &[Pin]) -> Option<Value> {
    let mut list = amend::value(&pins)?;
    round(&mut list);
    let items = list.as_array_mut()?;
    items.iter_mut().for_each(|pin| pin.decor_mut().set_prefix("\n  "));
    items.set_trailing(if pins.is_empty() { "" } else { "\n" });
    items.set_trailing_comma(true);
    Some(list)
}

impl Installation {
    /// Those that a channel shows or has pinned.
    pub fn crossings(&self, channel: &Channel) -> Vec<Crossing> {
        let pins = channel.pins().iter().zip(&channel.residuals);
        let pinned = pins.map(|(pin, &residual)| Crossing {
            mark: pin.mark.into(),
            pixel: pin.pixel.into(),
            residual: Some(residual),
        });
        let marks = self
            .screen
            .lines(1)
            .flat_map(|(_, down)| self.screen.lines(0).map(move |(_, across)| DVec2::new(across, down)));
        let loose = marks.filter(|mark| channel.pins().iter().all(|pin| mark.distance(pin.mark.into()) > SAME));
        let shown = |mark| {
            Some(Crossing {
                mark,
                pixel: channel.source(self.screen.point(mark)?)? * channel.size.as_dvec2(),
                residual: None,
            })
        };
        pinned.chain(loose.filter_map(shown)).collect()
    }

    /// The installation's text with one change, and its comments and layout as they were.
    pub fn adjust(&self, text: &str, channel: &Channel, adjustment: &Adjustment) -> Result<String, String> {
        fn rounded(value: &impl serde::Serialize) -> Option<Value> {
            amend::value(value).map(|mut value| {
                round(&mut value);
                value
            })
        }
        let others =
            |mark: DVec2| channel.pins().iter().copied().filter(move |pin| mark.distance(pin.mark.into()) > SAME);
        let (mut white, mut crop) = (channel.keys.white.unwrap_or([1.0; 3]), channel.keys.crop.unwrap_or_default());
        let (key, value) = match *adjustment {
            Adjustment::Pin { mark, pixel } => (
                "pins",
                pin_list(&Vec::from_iter(others(mark).chain([Pin { mark: mark.into(), pixel: pixel.into() }]))),
            ),
            Adjustment::Unpin(mark) => ("pins", pin_list(&Vec::from_iter(mark.into_iter().flat_map(others)))),
            Adjustment::Solve => ("projector", rounded(&solve::solve(&self.screen, channel)?)),
            Adjustment::Set(name, value) => {
                let parts = ["red", "green", "blue"].into_iter().zip(&mut white);
                let edges = [
                    ("crop_left", &mut crop.left),
                    ("crop_right", &mut crop.right),
                    ("crop_top", &mut crop.top),
                    ("crop_bottom", &mut crop.bottom),
                ];
                let found = parts.chain(edges).find(|(known, _)| *known == name).map(|(_, part)| *part = value);
                match found {
                    Some(()) if name.starts_with("crop") => ("crop", rounded(&crop)),
                    Some(()) => ("white", rounded(&white)),
                    None => (name, rounded(&value)),
                }
            }
        };
        let mut document: DocumentMut = text.parse().map_err(|error| format!("{error}"))?;
        let (node, output, viewport) = channel.path;
        let path = [("node", Some(node)), ("output", Some(output)), ("viewport", viewport.filter(|_| key != "gamma"))];
        let table = path.into_iter().try_fold(document.as_table_mut() as _, |table, (list, at)| match at {
            Some(at) => amend::tables(table, list).into_iter().nth(at),
            None => Some(table),
        });
        let (table, value) = table.zip(value).ok_or("the file has changed meanwhile")?;
        amend::set(table, key, value);
        Ok(document.to_string())
    }
}
