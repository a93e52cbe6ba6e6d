//! The grid maps of the MovingAI benchmarks (Sturtevant, 2012).

use glam::{IVec2, ivec2};
use input::{Fault, decode_text};

use crate::limits;

#[derive(Debug, Clone)]
pub struct GridMap {
    /// Columns and rows.
    pub size: IVec2,
    /// Row by row from the top.
    pub free: Vec<bool>,
}

impl GridMap {
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Self, Fault> {
        let text = decode_text(bytes);
        let remedy = "give the lines `type octile`, `height H`, `width W` and `map`, then H rows of W characters";
        let fault = |line, cause: String| Fault::new(name, cause, remedy).on_line(&text, line);
        let padding = |mark: char| mark.is_whitespace() || [';', ',', '"'].contains(&mark);
        let mut lines = (1..)
            .zip(text.lines())
            .map(|(line, row)| (line, row.trim_matches(padding)))
            .filter(|(_, row)| !row.is_empty());
        let mut size = IVec2::ZERO;
        loop {
            let (line, row) = lines.next().ok_or_else(|| Fault::new(name, "the line `map` is missing", remedy))?;
            match Vec::from_iter(row.to_lowercase().split(padding).filter(|word| !word.is_empty()).take(3))[..] {
                [key @ ("width" | "height"), value] => {
                    let side = value.parse().ok().filter(|side| (1..=limits::MAP_SIDE).contains(side));
                    size[usize::from(key == "height")] =
                        side.ok_or_else(|| fault(line, format!("the {key} must be from 1 to {}", limits::MAP_SIDE)))?;
                }
                ["map"] if size.min_element() > 0 => break,
                ["map"] => return Err(fault(line, "the width or the height is missing".to_owned())),
                _ => {}
            }
        }
        let (mut free, mut rows) = (Vec::new(), 0);
        for (line, row) in lines {
            rows += 1;
            if rows > size.y || row.chars().count() != size.x as usize {
                let cause = format!(
                    "row {rows} has {} cells, but the map is {} wide and {} high",
                    row.chars().count(),
                    size.x,
                    size.y
                );
                return Err(fault(line, cause));
            }
            for mark in row.chars() {
                free.push(match mark.to_ascii_uppercase() {
                    '.' | 'G' | 'S' => true,
                    '@' | 'O' | 'T' | 'W' => false,
                    _ => {
                        return Err(fault(
                            line,
                            format!("{mark:?} is no kind of cell: . G S are free, and @ O T W blocked"),
                        ));
                    }
                });
            }
        }
        if rows < size.y {
            return Err(Fault::new(
                name,
                format!("it ends after {rows} of its {} rows", size.y),
                "copy the whole file again",
            ));
        }
        Ok(Self { size, free })
    }

    /// The blocked cells, gathered into rectangles.
    pub(crate) fn blocks(&self) -> Vec<[IVec2; 2]> {
        let (mut done, mut blocks, width) = (self.free.clone(), Vec::new(), self.size.x as usize);
        for first in 0..done.len() {
            let run = done[first..(first / width + 1) * width].iter().take_while(|&&done| !done).count();
            let rows = (first..done.len())
                .step_by(width)
                .take_while(|&start| run > 0 && !done[start..start + run].contains(&true))
                .count();
            (0..rows).for_each(|row| done[first + row * width..][..run].fill(true));
            let corner = ivec2((first % width) as i32, (first / width) as i32);
            blocks.extend((run > 0).then_some([corner, corner + ivec2(run as i32, rows as i32)]));
        }
        blocks
    }
}

#[test]
fn blocks_cover_exactly_the_blocked_cells_and_faults_name_their_line() {
    let parse = |text: &str| GridMap::parse("a.map", text.as_bytes()).map_err(|fault| fault.to_string());
    let map = parse("A title\r\nTYPE OCTILE\r\nHeight 3\r\nwidth 4\r\nMap\r\n.@t.\r\n\r\n.@@@\r\n@...").unwrap();
    assert_eq!(map.blocks(), [[ivec2(1, 0), ivec2(3, 2)], [ivec2(3, 1), ivec2(4, 2)], [ivec2(0, 2), ivec2(1, 3)]]);
    for (text, expected) in [
        ("height 1\nwidth 99999999\nmap", "line 2: the width must be"),
        ("height 2\nwidth 2\nmap\n..\n.", "line 5: row 2 has 1 cells"),
        ("height 2\nwidth 2\nmap\n..", "after 1 of its 2 rows"),
        ("height 1\nwidth 2\nmap\n.é", "line 4: 'é' is no kind"),
        ("", "`map` is missing"),
    ] {
        assert!(parse(text).unwrap_err().contains(expected), "{text}");
    }
}
