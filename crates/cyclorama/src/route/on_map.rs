//! `route` on a MovingAI map, whose pairs come from a scenario file.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use glam::{IVec2, ivec2};
use input::{Fault, decode_text, read_limited};
use nav::grid::{Going, Grid, Search};
use rayon::prelude::*;
use scene::{GridMap, limits};

use crate::{print, signal};

/// Paths that are held at a time.
const BATCH: usize = 1024;

pub fn run(map: &Path, scenarios: &Path) -> Result<()> {
    let map = GridMap::parse(&map.display().to_string(), &read_limited(map, limits::MAP_FILE)?)?;
    let going = map.free.iter().map(|&free| if free { Going::Easy } else { Going::Blocked });
    let grid = Grid::new(map.size, going.collect(), |_, _| true);
    let (pairs, start) = (read(scenarios, &grid)?, Instant::now());
    print::line("reachable,length_xz,path")?;
    for pairs in pairs.chunks(BATCH) {
        signal::carry_on()?;
        let one = |search: &mut Search, &[start, goal]: &[usize; 2]| {
            search.path(&grid, start, goal).map_or("0,,".to_owned(), |path| row(&grid, &path))
        };
        pairs.par_iter().map_init(Search::default, one).collect::<Vec<_>>().into_iter().try_for_each(print::line)?;
    }
    tracing::info!("{} queries at {:.0} a second", pairs.len(), pairs.len() as f64 / start.elapsed().as_secs_f64());
    Ok(())
}

/// The path is given by its ends and the cells where it turns.
fn row(grid: &Grid, path: &[usize]) -> String {
    let places: Vec<_> = path.iter().map(|&cell| grid.place(cell)).collect();
    let length = places.windows(2).fold(0.0, |length, leg| length + (leg[1] - leg[0]).as_dvec2().length());
    let turns = places.windows(3).filter(|three| three[1] - three[0] != three[2] - three[1]).map(|three| &three[1]);
    let corners = places.first().into_iter().chain(turns).chain(places.last());
    format!("1,{length:.4},{}", corners.map(|at| format!("{} 0 {}", at.x, at.y)).collect::<Vec<_>>().join(";"))
}

/// A row is a bucket, a map's name, its width and height, the start, the goal and the best length.
fn read(path: &Path, grid: &Grid) -> Result<Vec<[usize; 2]>, Fault> {
    let (text, mut pairs) = (decode_text(&read_limited(path, super::pairs::SIZE)?), Vec::new());
    let remedy = "give a .scen file: `version 1`, then rows of bucket, map, width, height, start x and y, goal x and y, and length";
    let mut begun = false;
    for (line, row) in (1..).zip(text.lines()) {
        let fault = |cause: String, remedy| Fault::new(path.display(), cause, remedy).on_line(&text, line);
        let commas = !row.contains(['\t', ';']) && row.matches(',').count() > 1;
        let parts = row.split(|mark: char| mark.is_whitespace() || mark == ';' || (commas && mark == ','));
        let words: Vec<_> = parts.map(|word| word.trim_matches('"')).filter(|word| !word.is_empty()).collect();
        let numbers: Option<Vec<i32>> =
            words.iter().rev().skip(1).take(6).rev().map(|word| word.parse().ok()).collect();
        let (size, ends) = match (&words[..], numbers.as_deref()) {
            (_, Some(&[width, height, a, b, c, d])) if words.len() >= 9 => {
                (ivec2(width, height), [ivec2(a, b), ivec2(c, d)])
            }
            ([first, ..], _) if first.parse::<u32>().is_ok() || (begun && !first.starts_with('#')) => {
                return Err(fault("this is not a row of a scenario".to_owned(), remedy));
            }
            ([first, ..], _) => {
                begun |= first.eq_ignore_ascii_case("version");
                continue;
            }
            ([], _) => continue,
        };
        if size != grid.size() {
            let cause = format!(
                "this row is for a map of {} × {}, but the map is {} × {}",
                size.x,
                size.y,
                grid.size().x,
                grid.size().y
            );
            return Err(fault(cause, "give the map that these scenarios were made for"));
        }
        let cell = |end: IVec2| {
            grid.index(end)
                .ok_or_else(|| fault(format!("{end} is outside the map"), "x is the column and y the row, both from 0"))
        };
        pairs.push([cell(ends[0])?, cell(ends[1])?]);
        begun = true;
    }
    if begun { Ok(pairs) } else { Err(Fault::new(path.display(), "it holds no scenarios", remedy)) }
}
