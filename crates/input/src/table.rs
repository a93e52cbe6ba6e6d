//! A table with named columns, as a spreadsheet may have saved it: with a title, empty rows, any separator, decimal
//! commas, and headings in any letter case and order.

use crate::Fault;

/// A finite number, written with a point or a comma.
pub fn number(text: &str) -> Option<f64> {
    let value = text.parse().or_else(|_| text.replace(',', ".").replace('−', "-").parse());
    value.ok().filter(|value: &f64| value.abs() < 1e12)
}

fn tidy(heading: &str) -> String {
    heading.to_lowercase().replace([' ', '-'], "_")
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All).from_reader(text.as_bytes())
}

pub struct Table<'a> {
    name: &'a str,
    text: &'a str,
    needed: &'a [&'a str],
    headings: Vec<String>,
    separator: u8,
    /// The header's line, counted from 1.
    header: usize,
}

pub struct Row<'a> {
    table: &'a Table<'a>,
    cells: &'a csv::StringRecord,
    pub line: usize,
}

impl<'a> Table<'a> {
    /// Lines that may stand above the header.
    const TITLE: usize = 100;

    /// The header is the line that names most of the `needed` columns. It must name each of them once.
    pub fn new(name: &'a str, text: &'a str, needed: &'a [&'a str]) -> Result<Self, Fault> {
        let readings = (1..).zip(text.lines().take(Self::TITLE)).flat_map(|(header, line)| {
            [b',', b';', b'\t'].map(|separator| {
                let cells = reader(line, separator).records().next().and_then(Result::ok).unwrap_or_default();
                Self { name, text, needed, headings: cells.iter().map(tidy).collect(), separator, header }
            })
        });
        let named = |table: &Self| needed.iter().filter(|name| table.has(name)).count();
        let table = readings.filter(|table| named(table) > 1).min_by_key(|table| usize::MAX - named(table));
        let table = table.ok_or_else(|| Fault::new(name, "there is no header", remedy(needed)))?;
        for name in needed {
            let cause = match table.headings.iter().filter(|known| known == name).count() {
                0 => format!("the column `{name}` is missing"),
                1 => continue,
                _ => format!("the column `{name}` is given twice"),
            };
            return Err(table.fault(table.header, cause));
        }
        Ok(table)
    }

    pub fn has(&self, column: &str) -> bool {
        self.headings.iter().any(|known| known == column)
    }

    fn fault(&self, line: usize, cause: String) -> Fault {
        Fault::new(self.name, cause, remedy(self.needed)).on_line(self.text, line)
    }

    /// Visits each row that is not empty.
    pub fn each(&self, mut visit: impl FnMut(Row<'_>) -> Result<(), Fault>) -> Result<(), Fault> {
        let body = &self.text[self.text.split_inclusive('\n').take(self.header).map(str::len).sum::<usize>()..];
        let (mut reader, mut cells) = (reader(body, self.separator), csv::StringRecord::new());
        while reader.read_record(&mut cells).map_err(|error| self.fault(self.header, error.to_string()))? {
            // The reader counts a row from before the empty lines that precede it.
            let empty =
                |at: &csv::Position| body.bytes().skip(at.byte() as usize).take_while(|&byte| byte == b'\n').count();
            let line = self.header + cells.position().map_or(0, |at| at.line() as usize + empty(at));
            if cells.iter().skip(self.headings.len()).any(|cell| !cell.is_empty()) {
                let cause = "this row has more cells than the header; decimal commas need semicolons between cells";
                return Err(self.fault(line, cause.to_owned()));
            }
            if !cells.iter().all(str::is_empty) {
                visit(Row { table: self, cells: &cells, line })?;
            }
        }
        Ok(())
    }
}

fn remedy(needed: &[&str]) -> String {
    format!("give a header with {}, then rows of numbers", needed.join(","))
}

impl Row<'_> {
    /// Empty if there is no such column.
    pub fn text(&self, column: &str) -> &str {
        self.table
            .headings
            .iter()
            .position(|known| known == column)
            .and_then(|at| self.cells.get(at))
            .unwrap_or_default()
    }

    pub fn number(&self, column: &str) -> Result<f64, Fault> {
        let cell = self.text(column);
        number(cell)
            .ok_or_else(|| self.table.fault(self.line, format!("`{column}` is {cell:?}, which is not a finite number")))
    }
}
