//! `cyclorama schema`: the keys of both kinds of file, for editors and for people, from the types that read them.

use std::collections::VecDeque;

use anyhow::Result;
use serde_json::Value;

use crate::print;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// The JSON Schema of installations
    Installation,
    /// The JSON Schema of scenes
    Scene,
    /// Both, as Markdown
    Reference,
}

#[derive(clap::Args)]
pub struct Options {
    #[arg(ignore_case = true)]
    kind: Kind,
}

pub fn run(options: &Options) -> Result<()> {
    let [installation, scene] = [screen::schema(), scene::schema()].map(|schema| tidy(schema.to_value()));
    Ok(print::line(match options.kind {
        Kind::Installation => format!("{installation:#}"),
        Kind::Scene => format!("{scene:#}"),
        Kind::Reference => format!(
            "# Reference\n\n`cyclorama schema reference` writes this page.\n{}{}",
            reference(&installation),
            reference(&scene).trim_end()
        ),
    })?)
}

/// TOML has no null, so a default that holds one only marks a key as unset. Numbers lose the noise of single precision.
fn tidy(value: Value) -> Value {
    let is_null = |value: &Value| *value == "null" || value["type"] == "null";
    match value {
        Value::Object(members) => {
            let is_unset = |(key, value): &(String, Value)| {
                key == "default" && (value.to_string().contains("null") || *value == usize::MAX)
            };
            members.into_iter().filter(|member| !is_unset(member)).map(|(key, value)| (key, tidy(value))).collect()
        }
        Value::Array(items) => items.into_iter().filter(|item| !is_null(item)).map(tidy).collect(),
        Value::Number(number) if number.is_f64() => number.as_f64().map(|number| (number * 1e6).round() / 1e6).into(),
        other => other,
    }
}

/// The schema that this one stands for, and its name if it has one.
fn resolve<'a>(root: &'a Value, schema: &'a Value) -> (&'a Value, &'a str) {
    let schema = schema.pointer("/anyOf/0").unwrap_or(schema);
    schema["$ref"].as_str().and_then(|name| Some((root.pointer(&name[1..])?, name))).unwrap_or((schema, ""))
}

fn kind(root: &Value, schema: &Value) -> String {
    let (schema, _) = resolve(root, schema);
    let choices = schema["oneOf"].as_array().map_or(std::slice::from_ref(schema), Vec::as_slice);
    let words =
        choices.iter().flat_map(|choice| choice["enum"].as_array().into_iter().flatten().chain(choice.get("const")));
    let words = Vec::from_iter(words.filter_map(Value::as_str).map(|word| format!("`{word}`")));
    match (schema["type"].as_str().or(schema["type"][0].as_str()), schema["maxItems"].as_u64()) {
        _ if !words.is_empty() => words.join(", "),
        _ if schema.get("pattern").is_some() => "colour".to_owned(),
        (Some("array"), Some(count)) => format!("{count} × {}", kind(root, &schema["items"])),
        (Some("array"), None) => format!("list of {}", kind(root, &schema["items"])),
        (Some("object"), _) => "table".to_owned(),
        (name, _) => name.unwrap_or_default().to_owned(),
    }
}

fn reference(root: &Value) -> String {
    let text = |schema: &Value, key| schema[key].as_str().unwrap_or_default().replace('\n', " ");
    let mut page = format!("\n## {}\n\n{}\n", text(root, "title"), text(root, "description"));
    let (mut waiting, mut told) = (VecDeque::from([(String::new(), root)]), Vec::<(&str, String)>::new());
    while let Some((path, table)) = waiting.pop_front() {
        page += &if path.is_empty() { String::new() } else { format!("\n### `{path}`\n") };
        page += "\n| key | kind | default | meaning |\n|---|---|---|---|\n";
        for (key, schema) in table["properties"].as_object().into_iter().flatten() {
            let (mut kind, own) = (kind(root, schema), format!("{path}.{key}").trim_start_matches('.').to_owned());
            let (inner, name) = resolve(root, schema.get("items").unwrap_or(schema));
            let is_table = inner.get("properties").is_some();
            match told.iter().find(|(known, _)| *known == name) {
                Some((_, first)) => kind += &format!(", as `{first}`"),
                // A viewport has the keys of its output.
                None if is_table && key != "viewport" => {
                    told.push((name, own.clone()));
                    waiting.push_back((own, inner));
                }
                None => {}
            }
            let is_needed = table["required"].as_array().is_some_and(|keys| keys.contains(&key.as_str().into()));
            let default = schema.get("default").filter(|_| !is_table).map(|value| format!("`{value}`"));
            let default = if is_needed { "required".to_owned() } else { default.unwrap_or_default() };
            page += &format!("| `{key}` | {kind} | {default} | {} |\n", text(schema, "description"));
        }
    }
    page
}
