//! Results on standard output, progress on standard error, and users' text kept as text in both.

use std::borrow::Cow;
use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressStyle};

/// Like `println!`, but a closed pipe is an error and not a panic, and no name can carry a terminal's control codes.
pub fn line(text: impl AsRef<str>) -> io::Result<()> {
    writeln!(
        io::stdout(),
        "{}",
        text.as_ref().replace(|letter: char| letter.is_control() && letter != '\n', "\u{fffd}")
    )
}

/// Rows in columns: the first to the left, and the rest to the right.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let cell = |(column, text): (usize, &String)| {
        if column == 0 { format!("{text:<0$}", width(0)) } else { format!("{text:>0$}", width(column) + 2) }
    };
    rows.iter().map(|row| row.iter().enumerate().map(cell).collect::<String>()).collect::<Vec<_>>().join("\n")
}

/// A spreadsheet would run text that begins like a formula, so such text gets an apostrophe.
pub fn csv_text(text: &str) -> Cow<'_, str> {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if formula { format!("'{text}").into() } else { text.into() }
}

/// Shown only on a terminal.
pub fn progress(count: u64, things: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} {msg}, {eta} left");
    ProgressBar::new(count).with_message(things).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}
