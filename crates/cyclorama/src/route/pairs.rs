//! The table of start and goal points, as a spreadsheet may have saved it.

use std::path::Path;

use glam::DVec3;
use input::{Fault, decode_text, read_limited};

const COLUMNS: [&str; 6] = ["start_x", "start_y", "start_z", "goal_x", "goal_y", "goal_z"];
/// Room for two million pairs.
const SIZE: u64 = 128 << 20;

/// Each pair with its line. Lines above the header are taken for a title.
pub fn read(path: &Path) -> Result<Vec<(u64, [DVec3; 2])>, Fault> {
    let text = decode_text(&read_limited(path, SIZE)?);
    let fault = |cause: String| {
        Fault::new(
            path.display(),
            cause,
            format!("give a header with {}, then a row of numbers for each pair", COLUMNS.join(",")),
        )
    };
    let tidy = |name: &str| name.to_lowercase().replace([' ', '-'], "_");
    let named = |line: &&str| COLUMNS.iter().filter(|column| tidy(line).contains(*column)).count() > 1;
    let above = text.lines().position(|line| named(&line)).ok_or_else(|| fault("there is no header".to_owned()))?;
    let table = &text[text.split_inclusive('\n').take(above).map(str::len).sum::<usize>()..];
    let separator = [b',', b';', b'\t']
        .into_iter()
        .max_by_key(|&mark| table.bytes().take_while(|&byte| byte != b'\n').filter(|&byte| byte == mark).count());
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator.unwrap_or(b','))
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(table.as_bytes());
    let header: Vec<_> = reader.headers().map_err(|error| fault(error.to_string()))?.iter().map(tidy).collect();
    let column = |name: &&str| match header.iter().filter(|known| known == name).count() {
        1 => Ok(header.iter().position(|known| known == name).unwrap_or(0)),
        count => Err(fault(format!(
            "line {}: the column `{name}` is {}",
            above + 1,
            if count == 0 { "missing" } else { "given twice" }
        ))),
    };
    let columns = COLUMNS.iter().map(column).collect::<Result<Vec<_>, _>>()?;

    let mut pairs = Vec::new();
    for row in reader.records() {
        let row = row.map_err(|error| fault(error.to_string()))?;
        if row.iter().all(str::is_empty) {
            continue;
        }
        // The reader counts a row from before the empty lines that precede it.
        let line = row.position().map_or(0, |at| {
            at.line() + table.bytes().skip(at.byte() as usize).take_while(|&byte| byte == b'\n').count() as u64
        }) + above as u64;
        if row.iter().skip(header.len()).any(|cell| !cell.is_empty()) {
            return Err(fault(format!(
                "line {line} has more cells than the header; decimal commas need semicolons between cells"
            )));
        }
        let number = |(&at, name): (&usize, &str)| {
            let cell = row.get(at).unwrap_or_default();
            let value = cell.replace(',', ".").replace('−', "-").parse().ok().filter(|value: &f64| value.abs() < 1e9);
            value.ok_or_else(|| fault(format!("line {line}: `{name}` is {cell:?}, which is not a finite number")))
        };
        let numbers = columns.iter().zip(COLUMNS).map(number).collect::<Result<Vec<_>, _>>()?;
        pairs.push((line, [DVec3::from_slice(&numbers), DVec3::from_slice(&numbers[3..])]));
    }
    Ok(pairs)
}
