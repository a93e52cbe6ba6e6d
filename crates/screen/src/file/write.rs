//! Writes an installation as a person would.

use toml_edit::{Item, Table, Value};

use super::File;

const HEADED: [&str; 11] =
    ["screen", "wall", "viewer", "tracker", "node", "output", "viewport", "projector", "panel", "frustum", "fisheye"];

/// To a millionth, which is a thousandth of a pixel.
pub(crate) fn round(value: &mut Value) {
    match value {
        Value::Float(number) => *value = ((number.value() * 1e6).round() / 1e6 + 0.0).into(),
        Value::Array(items) => items.iter_mut().for_each(round),
        Value::InlineTable(table) => table.iter_mut().for_each(|(_, value)| round(value)),
        _ => {}
    }
}

fn expand(table: &mut Table) {
    for (key, item) in table.iter_mut() {
        item.as_value_mut().into_iter().for_each(round);
        if HEADED.contains(&key.get()) {
            *item = match std::mem::take(item).into_array_of_tables() {
                Ok(list) => Item::ArrayOfTables(list),
                Err(other) => other.into_table().map_or_else(|other| other, Item::Table),
            };
        }
        item.as_table_mut().into_iter().for_each(expand);
        item.as_array_of_tables_mut().into_iter().flat_map(|list| list.iter_mut()).for_each(expand);
    }
}

impl File {
    /// With the remarks as comments above it.
    pub fn text(&self, remarks: &[String]) -> String {
        let mut document = toml_edit::ser::to_document(self).unwrap_or_default();
        expand(document.as_table_mut());
        let comment = |remark: &String| format!("# {}\n", remark.replace(char::is_control, " "));
        remarks.iter().map(comment).chain([document.to_string()]).collect()
    }
}
