//! Wavefront OBJ as people save it, made plain for a parser.

use crate::{Fault, decode_text, number};

const NUMERIC: [&str; 11] = ["v", "vt", "vn", "f", "Ka", "Kd", "Ks", "Ke", "Ns", "Ni", "d"];
const NAMING: [&str; 6] = ["o", "g", "usemtl", "newmtl", "mtllib", "map_Kd"];

/// Mends letter case, separators and decimal commas, and joins continued lines. It names the nameless material that some
/// exporters write, and spells out a grey that is given as one number. A line of words among the numbers is a title.
pub fn tidy(bytes: &[u8]) -> String {
    let mut tidy = String::with_capacity(bytes.len());
    for line in decode_text(bytes).replace("\\\n", " ").lines() {
        let is_gap = |mark: char| mark.is_whitespace() || mark == ';';
        let line = line.trim_matches(is_gap);
        let (first, rest) = line.split_once(is_gap).unwrap_or((line, ""));
        let known = |words: &[&'static str]| words.iter().copied().find(|word| word.eq_ignore_ascii_case(first));
        let mut cells = rest.split('#').next().unwrap_or_default().split(is_gap).filter(|cell| !cell.is_empty());
        match (known(&NUMERIC), known(&NAMING)) {
            (Some(word), _)
                if !tidy.trim_start().is_empty()
                    || cells.clone().all(|cell| !cell.starts_with(char::is_alphabetic)) =>
            {
                let grey = word.starts_with('K') && cells.clone().count() < 3;
                let grey = grey.then(|| [cells.next().unwrap_or("0"); 3]);
                tidy += word;
                for cell in grey.into_iter().flatten().chain(cells) {
                    tidy.push(' ');
                    tidy.extend(cell.trim_end_matches(',').chars().map(|mark| if mark == ',' { '.' } else { mark }));
                }
            }
            (_, Some(word)) => tidy.extend([word, " ", if rest.is_empty() { "-" } else { rest }]),
            _ => {}
        }
        tidy.push('\n');
    }
    tidy
}

/// A corner's position and texture coordinates.
pub type Corner = ([f64; 3], Option<[f64; 2]>);

/// The faces alone, at double precision, as at most `limit` triangles. Normals are passed over, even those that do not exist.
pub fn triangles(name: &str, bytes: &[u8], limit: usize) -> Result<Vec<[Corner; 3]>, Fault> {
    fn pick<T: Copy>(list: &[T], index: &str) -> Option<T> {
        let index: isize = index.parse().ok()?;
        list.get(if index < 0 { list.len().checked_add_signed(index)? } else { (index as usize).checked_sub(1)? })
            .copied()
    }
    let text = tidy(bytes);
    let (mut positions, mut coordinates, mut triangles) = (Vec::new(), Vec::new(), Vec::new());
    for (line, row) in (1..).zip(text.lines()) {
        let fault = |cause: &str| {
            Fault::new(name, cause, "export it again, whole, with fewer faces if need be").on_line(&text, line)
        };
        let mut cells = row.split(' ');
        let kind = cells.next();
        let mut next = || cells.next().and_then(number).ok_or_else(|| fault("a finite number is missing here"));
        match kind {
            Some("v") => positions.push([next()?, next()?, next()?]),
            Some("vt") => coordinates.push([next()?, next()?]),
            Some("f") => {
                let corner = |cell: &str| {
                    let mut indices = cell.split('/');
                    let own = indices.next()?;
                    let texture = match indices.next().filter(|index| !index.is_empty()) {
                        Some(index) => Some(pick(&coordinates, index)?),
                        None => pick(&coordinates, own),
                    };
                    Some((pick(&positions, own)?, texture))
                };
                let corners: Option<Vec<_>> = cells.take(limit + 3).map(corner).collect();
                let corners = corners.filter(|corners| corners.len() > 2);
                let corners =
                    corners.ok_or_else(|| fault("this face names a corner that does not exist, or has under three"))?;
                triangles.extend(corners[1..].windows(2).map(|pair| [corners[0], pair[0], pair[1]]));
            }
            _ => {}
        }
        if triangles.len().max(positions.len().max(coordinates.len()) / 3) > limit {
            return Err(fault(&format!("it is over the limit of {limit} triangles")));
        }
    }
    Ok(triangles)
}

#[test]
fn a_spreadsheet_s_copy_reads_like_the_clean_file() {
    let clean = triangles("a", b"v 0 0 0\nv 1.5 0 0\nv 0 1 0\nv 1 1 0\nvt 0.5 1\nf 1/1/9 2/1 4/-1 3/1", 9).unwrap();
    let saved = b"V mesh of ours\r\nV;0;0;0;\r\n;;;\r\nV;1,5;0;0\r\nv 0, 1, 0\r\nv 1 1 0 # top\r\nVT;0,5;1\r\nF;1/1;2/1;4/1;3/1";
    assert!(clean.len() == 2 && clean == triangles("a", saved, 9).unwrap());
    assert!(triangles("a", b"v 0 0 0\nf 1 1 2", 9).unwrap_err().to_string().contains("line 2"));
}
