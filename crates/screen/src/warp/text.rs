//! Warps in text: Domeprojection's CSV, SimCAD, Paul Bourke's meshes, and OBJ.

use glam::{DVec2, DVec3, UVec2};
use input::{Fault, Folder, Table, Tree, decode_text, number};

use super::{Corner, Warp, lattice};
use crate::file::{Fov, Frustum};
use crate::limits;

const REMEDY: &str = "copy or export the whole file again";
const CORNERS: usize = limits::TRIANGLES / 2;

pub(super) fn domeprojection(name: &str, bytes: &[u8]) -> Result<Warp, Fault> {
    let (text, mut cells) = (decode_text(bytes), Vec::new());
    let fault = |line, cause: &str| Fault::new(name, cause, REMEDY).on_line(&text, line);
    Table::new(name, &text, &["x", "y", "u", "v", "column", "row"])?.each(|row| {
        let pair = |a, b| Ok::<_, Fault>(DVec2::new(row.number(a)?, row.number(b)?));
        let cell = pair("column", "row")?;
        if cell != cell.round().abs() || cell.max_element() >= CORNERS as f64 || cells.len() == CORNERS {
            return Err(fault(
                row.line,
                &format!("its column and row are not those of a grid of up to {CORNERS} points"),
            ));
        }
        cells.push(((cell.y as usize, cell.x as usize), row.line, Corner::new(pair("x", "y")?, pair("u", "v")?)));
        Ok(())
    })?;
    cells.sort_by_key(|(cell, ..)| *cell);
    let columns = 1 + cells.iter().map(|((_, column), ..)| *column).max().unwrap_or(0);
    let wrong = cells.iter().enumerate().find(|(at, (cell, ..))| *cell != (at / columns, at % columns));
    match wrong.or(cells.last().filter(|_| cells.len() % columns > 0).map(|last| (cells.len(), last))) {
        Some((at, &(_, line, _))) => Err(fault(
            line,
            &format!("column {} of row {} is missing, or one is given twice", at % columns, at / columns),
        )),
        None => Ok(Warp::grid(cells.into_iter().map(|(.., corner)| corner).collect(), columns)),
    }
}

/// The name of the file that holds the view of a Domeprojection or SimCAD warp.
pub(crate) fn frustum_file(warp: &str) -> String {
    let (folder, file) = warp.split_at(warp.rfind(['/', '\\']).map_or(0, |at| at + 1));
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem).to_lowercase();
    match stem.strip_prefix("warpmap") {
        Some(number) => format!("{folder}frustum{number}.csv"),
        None => format!("{folder}{}_frustum.csv", stem.trim_end_matches("_mesh")),
    }
}

/// That file's view and eye, if there is such a file. Its angles may be signed, and its lengths millimetres.
pub(crate) fn stored_frustum(name: &str, folder: &mut Folder) -> Result<Option<(Frustum, DVec3)>, Fault> {
    const COLUMNS: [&str; 10] = ["x", "y", "z", "heading", "pitch", "bank", "left", "right", "bottom", "top"];
    let Ok(bytes) = folder.read(name, Tree::SIZE_LIMIT) else { return Ok(None) };
    let (text, mut found) = (decode_text(&bytes), None);
    Table::new(name, &text, &COLUMNS)?.each(|row| {
        let mut values = [0.0; 10];
        values.iter_mut().zip(COLUMNS).try_for_each(|(value, column)| row.number(column).map(|read| *value = read))?;
        found = found.or(Some(values));
        Ok(())
    })?;
    let [x, y, z, yaw, pitch, roll, left, right, down, up] =
        found.ok_or_else(|| Fault::new(name, "it has no row of values", REMEDY))?;
    let (fov, eye) = (Fov { left, right, up, down }, DVec3::new(x, y, z));
    let fov = [fov, fov.negated()].into_iter().skip(usize::from(left < 0.0 && down < 0.0)).find(Fov::is_sound);
    let eye = if eye.abs().max_element() > 20.0 { eye / 1000.0 } else { eye };
    let fov = fov
        .filter(|_| eye.length() < limits::REACH)
        .ok_or_else(|| Fault::new(name, "its angles span no view, or its eye is out of range", REMEDY))?;
    Ok(Some((Frustum { yaw, pitch, roll, fov, distance: None }, eye)))
}

pub(super) fn simcad(name: &str, bytes: &[u8]) -> Result<Warp, Fault> {
    let tree = Tree::parse(name, bytes)?;
    let geometry = tree.need(&tree.root, "GeometryDefinition")?;
    let offsets = |axis| {
        let list = tree.need(geometry, axis)?;
        let (range, words) =
            (tree.number(list, "range")?, list.text().split(|mark: char| mark.is_whitespace() || mark == ';'));
        let offsets: Option<Vec<_>> =
            words.filter(|word| !word.is_empty()).take(CORNERS).map(|word| Some(number(word)? / range)).collect();
        offsets
            .filter(|_| range > 0.0)
            .ok_or_else(|| tree.fault(list, "this is not a positive range and a list of numbers", REMEDY))
    };
    let (xs, ys) = (offsets("X-FlatParameters")?, offsets("Y-FlatParameters")?);
    let side = xs.len().isqrt();
    if xs.len() != ys.len() || side * side != xs.len() || side < 2 {
        return Err(tree.fault(
            geometry,
            format!("its {} and {} offsets do not make one square grid", xs.len(), ys.len()),
            REMEDY,
        ));
    }
    let corner = |(value, (x, y))| Corner::new(value + DVec2::new(x, y), value);
    Ok(Warp::grid(lattice(UVec2::splat(side as u32 - 1)).zip(xs.into_iter().zip(ys)).map(corner).collect(), side))
}

pub(super) fn bourke(name: &str, bytes: &[u8], aspect: f64) -> Result<Warp, Fault> {
    let text = decode_text(bytes);
    let fault = |line, cause: &str| Fault::new(name, cause, REMEDY).on_line(&text, line);
    let numbers = |row: &str| {
        let commas = !row.trim().contains([' ', '\t', ';']);
        let cells = row.split(|mark: char| mark.is_whitespace() || mark == ';' || (commas && mark == ','));
        cells
            .filter(|cell| !cell.is_empty())
            .take(6)
            .map(|cell| number(cell.trim_end_matches(',')))
            .collect::<Option<Vec<_>>>()
    };
    let rows = (1..).zip(text.lines().map(numbers)).filter(|(_, row)| row.as_ref().is_none_or(|row| !row.is_empty()));
    let mut rows = rows.skip_while(|(_, row)| row.is_none()).map(|(line, row)| (line, row.unwrap_or_default()));
    let [(_, kind), (line, size)] = [(); 2].map(|()| rows.next().unwrap_or_default());
    let (is_polar, columns, count) = match (&kind[..], &size[..]) {
        (&[kind @ (1.0 | 2.0)], &[x @ 2.0..=1e5, y @ 2.0..=1e5]) if x * y <= CORNERS as f64 => {
            (kind == 1.0, x as usize, x as usize * y as usize)
        }
        _ => {
            return Err(fault(
                line,
                &format!("it does not begin with its type, 1 or 2, and the size of a grid of up to {CORNERS} points"),
            ));
        }
    };
    let mut corners = Vec::new();
    for (line, row) in rows.take(count) {
        let [x, y, u, v, intensity] = row[..] else {
            return Err(fault(line, "this row is not the five numbers x, y, u, v and intensity"));
        };
        let (place, value) = (DVec2::new(x / aspect, -y) / 2.0 + 0.5, DVec2::new(u, 1.0 - v));
        let is_drawn = (value - 0.5).abs().max_element() < 0.501;
        corners
            .push(Corner { intensity: if is_drawn { intensity.min(4.0) } else { -1.0 }, ..Corner::new(place, value) });
    }
    if corners.len() < count {
        return Err(Fault::new(name, format!("it ends after {} of its {count} points", corners.len()), REMEDY));
    }
    if !is_polar {
        return Ok(Warp::grid(corners, columns));
    }
    // It closes on itself along whichever way goes round, which is the way whose ends lie nearer together.
    let gap = |a: usize, b: usize| corners[a].place.distance(corners[b].place);
    let (row, column) = (count / columns / 2 * columns, columns / 2);
    Ok(if gap(row, row + columns - 1) < gap(column, count - columns + column) {
        Warp::grid(corners.chunks(columns).flat_map(|row| row.iter().chain(&row[..1])).copied().collect(), columns + 1)
    } else {
        Warp::grid([&corners[..], &corners[..columns]].concat(), columns)
    })
}

pub(super) fn obj(name: &str, bytes: &[u8]) -> Result<Warp, Fault> {
    let triangles = input::obj::triangles(name, bytes, limits::TRIANGLES)?;
    let corner = |&([x, y, _], texture): &input::obj::Corner| {
        texture.map(|[u, v]| Corner::new(DVec2::new(x, -y) / 2.0 + 0.5, DVec2::new(u, 1.0 - v)))
    };
    let corners: Option<_> = triangles.iter().flatten().map(corner).collect();
    let corners =
        corners.ok_or_else(|| Fault::new(name, "a corner has no texture coordinates", "export it with `vt` lines"))?;
    Ok(Warp::new(corners, (0..triangles.len() as u32).map(|at| [0, 1, 2].map(|corner| 3 * at + corner))))
}
