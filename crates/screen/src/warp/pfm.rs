//! Warps in PFM files. Nothing in such a file says what its values mean, so that is a setting, or a guess.

use glam::{DVec2, DVec3};
use input::Fault;

use super::{Corner, Reading, Warp};
use crate::file::{Values, WarpFile};
use crate::limits;

struct Pfm<'a> {
    width: usize,
    height: usize,
    is_little: bool,
    values: &'a [[u8; 4]],
}

impl<'a> Pfm<'a> {
    fn parse(mut bytes: &'a [u8]) -> Result<Self, String> {
        // Exactly one blank follows the last word, since a value may begin with another.
        let mut word = || {
            let rest = bytes.trim_ascii_start();
            let end = rest.iter().take(64).position(u8::is_ascii_whitespace)?;
            bytes = &rest[end + 1..];
            std::str::from_utf8(&rest[..end]).ok()
        };
        match word() {
            Some("PF") => {}
            Some("Pf") => return Err("it has one channel, and a warp needs three".to_owned()),
            _ => return Err("it does not begin with `PF`".to_owned()),
        }
        let mut header =
            || Some((word()?.parse::<usize>().ok()?, word()?.parse::<usize>().ok()?, input::number(word()?)?));
        let (width, height, scale) = header().ok_or("its header does not give a width, a height and a scale")?;
        let length = (width as u128).saturating_mul(height as u128).saturating_mul(12);
        // A header that ends in CRLF.
        let bytes = bytes.strip_prefix(b"\n").filter(|rest| rest.len() as u128 == length).unwrap_or(bytes);
        if width.min(height) < 2 || length > bytes.len() as u128 {
            return Err(format!(
                "its header promises {width} × {height} cells, but it holds {}; a warp has 2 × 2 or more",
                bytes.len() / 12
            ));
        }
        Ok(Self { width, height, is_little: scale < 0.0, values: bytes.as_chunks().0 })
    }

    fn cell(&self, x: usize, y: usize) -> DVec3 {
        let read = if self.is_little { f32::from_le_bytes } else { f32::from_be_bytes };
        DVec3::from_array([0, 1, 2].map(|channel| read(self.values[(y * self.width + x) * 3 + channel]).into()))
    }

    /// Of the first two channels over some columns and rows, leaving out empty cells.
    fn mean(&self, columns: std::ops::Range<usize>, rows: std::ops::Range<usize>) -> DVec2 {
        let thinned = |range: std::ops::Range<usize>| range.clone().step_by(range.len() / 64 + 1);
        let cells = thinned(rows).flat_map(|y| thinned(columns.clone()).map(move |x| self.cell(x, y).truncate()));
        let sum: DVec3 =
            cells.filter(|cell| cell.is_finite() && *cell != DVec2::ZERO).map(|cell| cell.extend(1.0)).sum();
        sum.truncate() / sum.z.max(1.0)
    }

    fn guess(&self) -> Values {
        let quarter = |at: usize| self.mean(at * self.width / 4..(at + 1) * self.width / 4, 0..self.height).x;
        let [a, b, c, d] = [0, 1, 2, 3].map(quarter);
        if self.mean(0..self.width, 0..self.height).min_element() < 0.12 && (d - a).abs() < 0.5 {
            Values::Offset
        } else if self.width >= 8 && self.width.is_multiple_of(2) && (b - a).min(b - c).min(d - c) > 0.1 {
            Values::TwoEyes
        } else {
            Values::Lookup
        }
    }

    /// Whether it would show a mirror image, top to bottom, with its first row at the top.
    fn seems_bottom_up(&self, width: usize) -> bool {
        let across = self.mean(width / 2..width, 0..self.height) - self.mean(0..width / 2, 0..self.height);
        let down = self.mean(0..width, self.height / 2..self.height) - self.mean(0..width, 0..self.height / 2);
        across.x > 0.0 && down.y > 0.0 && across.perp_dot(down) > 0.0
    }
}

pub(super) fn read(keys: &WarpFile, bytes: &[u8], is_right_eye: bool) -> Result<Reading, Fault> {
    let fault = |cause| Fault::new(&keys.file, cause, "copy or export the whole file again");
    let pfm = Pfm::parse(bytes).map_err(fault)?;
    let values = keys.values.unwrap_or_else(|| pfm.guess());
    let width = if values == Values::TwoEyes { pfm.width / 2 } else { pfm.width };
    let first = if values == Values::TwoEyes && is_right_eye { width } else { 0 };
    let is_absolute = matches!(values, Values::Lookup | Values::TwoEyes);
    let bottom_up = keys.bottom_up.unwrap_or_else(|| is_absolute && pfm.seems_bottom_up(width));
    let margin = if keys.centres.unwrap_or(values == Values::TwoEyes) { 0.5 } else { 0.0 };
    if width < 2 {
        return Err(fault("it is too narrow to hold two eyes".to_owned()));
    }

    let picks = |count: usize| {
        let kept = count.min(limits::SAMPLES);
        (0..kept)
            .map(move |at| at * (count - 1) / (kept - 1))
            .map(move |at| (at, (at as f64 + margin) / (count as f64 - 1.0 + 2.0 * margin)))
    };
    let cell = |x, y| pfm.cell(first + x, if bottom_up { pfm.height - 1 - y } else { y });
    let cells = Vec::from_iter(
        picks(pfm.height)
            .flat_map(|(y, down)| picks(width).map(move |(x, across)| (DVec2::new(across, down), cell(x, y)))),
    );
    let is_zero = |value: DVec3| value.truncate() == DVec2::ZERO && (values != Values::Room || value.z == 0.0);
    // One such cell is the view's corner. Several are cells that miss the screen.
    let has_holes = values != Values::Offset && cells.iter().filter(|(_, value)| is_zero(*value)).count() > 1;
    let corner = |&(place, value): &(DVec2, DVec3)| match values {
        _ if has_holes && is_zero(value) => Corner::new(place, DVec2::NAN),
        Values::Lookup | Values::TwoEyes => Corner::new(place, DVec2::new(value.x, 1.0 - value.y)),
        Values::Offset => Corner::new(place + DVec2::new(value.x, -value.y), place),
        Values::Room => Corner { place, value: value * keys.scale.unwrap_or(1.0), intensity: 1.0 },
    };
    let keys =
        WarpFile { values: Some(values), bottom_up: keys.bottom_up.or(bottom_up.then_some(true)), ..keys.clone() };
    Ok(Reading {
        warp: Warp::grid(cells.iter().map(corner).collect(), width.min(limits::SAMPLES)),
        keys,
        ..Reading::default()
    })
}
