//! Changes to a TOML file that keep its comments and layout, whatever the letter case of its keys.

use toml_edit::{ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike, Value};

fn spelling(table: &dyn TableLike, key: &str) -> String {
    table.iter().map(|(known, _)| known).find(|known| known.to_lowercase() == key).unwrap_or(key).to_owned()
}

pub fn entry<'a>(table: &'a mut dyn TableLike, key: &str) -> Option<&'a mut Item> {
    table.get_mut(&spelling(table, key))
}

/// The tables of a list, in either way of writing one.
pub fn tables<'a>(table: &'a mut dyn TableLike, key: &str) -> Vec<&'a mut dyn TableLike> {
    match entry(table, key) {
        Some(Item::ArrayOfTables(list)) => list.iter_mut().map(|table| table as _).collect(),
        Some(Item::Value(Value::Array(list))) => {
            list.iter_mut().filter_map(|item| Some(item.as_inline_table_mut()? as _)).collect()
        }
        _ => Vec::new(),
    }
}

/// `None` for what TOML cannot hold.
pub fn value(value: &impl serde::Serialize) -> Option<Value> {
    value.serialize(toml_edit::ser::ValueSerializer::new()).ok()
}

/// Keeps the spaces and the comment round the old value.
pub fn replace(old: &mut Value, mut new: Value) {
    *new.decor_mut() = old.decor().clone();
    *old = new;
}

pub fn set(table: &mut dyn TableLike, key: &str, new: Value) {
    match (entry(table, key), new) {
        (Some(Item::Table(old)), Value::InlineTable(new)) => new.into_iter().for_each(|(key, new)| set(old, &key, new)),
        (Some(Item::Value(old)), new) => replace(old, new),
        (_, new) => drop(table.insert(&spelling(table, key), Item::Value(new))),
    }
}

pub fn unset(table: &mut dyn TableLike, key: &str) {
    table.remove(&spelling(table, key));
}

/// Adds a table to the end of a list at the top level.
pub fn append(document: &mut DocumentMut, key: &str, keys: Vec<(&str, Value)>) {
    let key = spelling(document.as_table(), key);
    match document.entry(&key).or_insert(Item::ArrayOfTables(ArrayOfTables::new())) {
        Item::ArrayOfTables(list) => list.push(Table::from_iter(keys)),
        Item::Value(Value::Array(list)) => list.push(InlineTable::from_iter(keys)),
        _ => {}
    }
}

/// The first table after this position in the file.
fn next(table: &mut Table, after: Option<isize>) -> Option<&mut Table> {
    if table.position() > after {
        return Some(table);
    }
    let children = table.iter_mut().flat_map(|(_, item)| match item {
        Item::Table(table) => vec![table],
        Item::ArrayOfTables(list) => list.iter_mut().collect(),
        _ => Vec::new(),
    });
    children.filter_map(|child| next(child, after)).min_by_key(|table| table.position())
}

/// Takes a table out of a list at the top level. The comments above it may be a heading, so they stay.
pub fn remove(document: &mut DocumentMut, key: &str, index: usize) {
    let text = |raw: Option<&toml_edit::RawString>| raw.and_then(|raw| raw.as_str()).unwrap_or_default().to_owned();
    let (above, position) = match entry(document.as_table_mut(), key) {
        Some(Item::ArrayOfTables(list)) if index < list.len() => {
            let gone = list.remove(index);
            (text(gone.decor().prefix()), gone.position())
        }
        Some(Item::Value(Value::Array(list))) if index < list.len() => return drop(list.remove(index)),
        _ => return,
    };
    match next(document.as_table_mut(), position) {
        _ if !above.contains('#') => {}
        Some(table) => {
            let both = above + &text(table.decor().prefix());
            table.decor_mut().set_prefix(both);
        }
        None => document.set_trailing(above + &text(Some(document.trailing()))),
    }
}
