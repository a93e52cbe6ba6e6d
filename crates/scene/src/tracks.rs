//! Recorded trajectories: our own CSV, and the text files of the Jülich pedestrian data archive.

use std::collections::BTreeMap;

use glam::{DVec3, Vec3, dvec3};
use input::{Fault, Table, decode_text, number};

use crate::file::{Group, Unit};
use crate::limits;

const COLUMNS: [&str; 4] = ["time", "id", "x", "z"];

/// One person's times and places, in order. It is never empty.
#[derive(Debug, Clone)]
pub struct Track(Vec<(f64, Vec3)>);

impl Track {
    /// Its first and last time.
    pub fn span(&self) -> [f64; 2] {
        [self.0[0].0, self.0[self.0.len() - 1].0]
    }

    /// Before its first time and after its last, it stands still.
    pub fn at(&self, time: f64) -> Vec3 {
        let after = self.0.partition_point(|point| point.0 <= time);
        match (self.0[after.saturating_sub(1)], self.0.get(after).filter(|_| after > 0)) {
            (before, Some(after)) => before.1.lerp(after.1, ((time - before.0) / (after.0 - before.0)) as f32),
            (only, None) => only.1,
        }
    }
}

/// A line of the file, whom it names, a time, and a position in metres.
type Sample = (usize, (String, i64), f64, DVec3);

pub(crate) fn read(name: &str, bytes: &[u8], group: &Group) -> Result<Vec<Track>, Fault> {
    let text = decode_text(bytes);
    let is_ours = text.lines().take(100).map(str::to_lowercase).any(|line| {
        let words: Vec<_> = line.split([',', ';', '\t']).map(|word| word.trim_matches([' ', '"'])).collect();
        words.contains(&"time") && words.contains(&"id")
    });
    let (turn, mut tracks) =
        (glam::DQuat::from_rotation_y(-f64::from(group.yaw).to_radians()), BTreeMap::<_, Vec<_>>::new());
    let mut add = |(line, who, time, at): Sample| {
        let fault = |cause: &str, remedy| Err(Fault::new(name, cause, remedy).on_line(&text, line));
        let at = (turn * at).as_vec3() + Vec3::new(group.offset.x, group.elevation.unwrap_or(0.0), group.offset.y);
        if !(0.0..=limits::TIME).contains(&time) || at.abs().max_element() > limits::REACH {
            return fault("this time or position is out of range", "check the file's unit and frame rate");
        }
        tracks.entry(who).or_default().push((time, at, line));
        if tracks.len() > limits::AGENTS {
            return fault("there are more than a million people", "check that the first column is the person's number");
        }
        Ok(())
    };
    if is_ours { ours(name, &text, group, &mut add) } else { archive(name, &text, group, &mut add) }?;
    if tracks.is_empty() {
        return Err(Fault::new(name, "it holds no trajectories", "check the file, and the group's `only`"));
    }
    let track = |mut points: Vec<(f64, Vec3, usize)>| {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let Some(pair) = points.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let cause = format!("line {} has the same person at the same time", pair[0].2);
            return Err(Fault::new(name, cause, "give each run a file of its own").on_line(&text, pair[1].2));
        }
        Ok(Track(points.into_iter().map(|(time, at, _)| (time, at)).collect()))
    };
    tracks.into_values().map(track).collect()
}

fn ours(name: &str, text: &str, group: &Group, add: &mut impl FnMut(Sample) -> Result<(), Fault>) -> Result<(), Fault> {
    let (table, metres) = (Table::new(name, text, &COLUMNS)?, group.unit.unwrap_or(Unit::M).metres());
    table.each(|row| {
        if group
            .only
            .as_ref()
            .is_some_and(|only| !only.eq_ignore_ascii_case(row.text("group").trim_start_matches('\'')))
        {
            return Ok(());
        }
        let id = row.text("id");
        let whole =
            id.parse().ok().or(number(id).filter(|id| id.fract() == 0.0 && id.abs() < 1e15).map(|id| id as i64));
        let who = whole.map_or_else(|| (id.to_owned(), 0), |id| (String::new(), id));
        let height = if table.has("y") { row.number("y")? } else { 0.0 };
        add((row.line, who, row.number("time")?, dvec3(row.number("x")?, height, row.number("z")?) * metres))
    })
}

/// Rows of id, frame, x, y and perhaps a height. Its y becomes −z, so that nothing is mirrored.
fn archive(
    name: &str,
    text: &str,
    group: &Group,
    add: &mut impl FnMut(Sample) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let (mut unit, mut rate, mut begun) = (group.unit, group.frame_rate, false);
    for (line, row) in (1..).zip(text.lines()) {
        let row = row.trim_matches([' ', '\t', '"']);
        let commas = !row.contains([' ', '\t', ';']);
        let parts = row.split(|mark| [' ', '\t', ';'].contains(&mark) || (commas && mark == ','));
        let words: Vec<_> = parts.map(|word| word.trim_matches('"')).filter(|word| !word.is_empty()).take(4).collect();
        match words.iter().map(|word| number(word)).collect::<Vec<_>>()[..] {
            [] => {}
            [Some(id), Some(frame), Some(x), Some(y)] if id.fract() == 0.0 => {
                let (Some(unit), Some(rate)) = (unit, rate) else {
                    let missing =
                        if unit.is_none() { "whether it is in metres or centimetres" } else { "its frame rate" };
                    let remedy = "give the group `unit` (\"m\", \"cm\" or \"mm\") and `frame_rate`";
                    return Err(Fault::new(name, format!("the file does not say {missing}"), remedy));
                };
                add((line, (String::new(), id as i64), frame / rate, dvec3(x, 0.0, -y) * unit.metres()))?;
                begun = true;
            }
            [None, ..] if !begun || row.starts_with('#') => {
                let remark = row.to_lowercase();
                let says =
                    |unit: &str| remark.split([' ', '\t', ';', ',']).any(|word| word.strip_prefix("x/") == Some(unit));
                unit = unit.or([("m", Unit::M), ("cm", Unit::Cm), ("mm", Unit::Mm)]
                    .into_iter()
                    .find(|(word, _)| says(word))
                    .map(|(_, unit)| unit));
                let after = remark
                    .split_once("framerate")
                    .map(|(_, rest)| rest.split([':', ' ', '\t', ';', 'f']).find_map(number));
                rate = rate.or(after.flatten().filter(|&rate| rate > 0.0));
            }
            _ => {
                let remedy = "give rows of id, frame, x and y; or CSV with the header time,id,group,x,y,z,heading";
                return Err(Fault::new(name, "this row does not begin with four numbers", remedy).on_line(text, line));
            }
        }
    }
    Ok(())
}
