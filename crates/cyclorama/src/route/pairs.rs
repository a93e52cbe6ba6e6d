//! The table of start and goal points.

use std::path::Path;

use glam::DVec3;
use input::{Fault, Table, decode_text, read_limited};

const COLUMNS: [&str; 6] = ["start_x", "start_y", "start_z", "goal_x", "goal_y", "goal_z"];
/// Room for two million pairs.
pub const SIZE: u64 = 128 << 20;

/// Each pair with its line.
pub fn read(path: &Path) -> Result<Vec<(usize, [DVec3; 2])>, Fault> {
    let (name, text, mut pairs) = (path.display().to_string(), decode_text(&read_limited(path, SIZE)?), Vec::new());
    Table::new(&name, &text, &COLUMNS)?.each(|row| {
        let numbers = COLUMNS.iter().map(|column| row.number(column)).collect::<Result<Vec<_>, _>>()?;
        pairs.push((row.line, [DVec3::from_slice(&numbers), DVec3::from_slice(&numbers[3..])]));
        Ok(())
    })?;
    Ok(pairs)
}
