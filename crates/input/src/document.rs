//! A TOML file with a format version. Types stay plain: a check names a [`Key`], and the document finds its line.

use std::fmt::{self, Display};
use std::ops::{Range, RangeInclusive};
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::{Fault, decode_text, read_limited};

/// The path to a value, such as `node.2.output.0.gamma`.
#[derive(Debug, Clone, Default)]
pub struct Key(Vec<String>);

impl Key {
    pub fn and(&self, part: impl Display) -> Self {
        let mut parts = self.0.clone();
        parts.extend(part.to_string().split('.').map(str::to_owned));
        Self(parts)
    }

    pub fn new(path: impl Display) -> Self {
        Self::default().and(path)
    }
}

impl Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.iter().rfind(|part| part.parse::<usize>().is_err()).map_or("", String::as_str))
    }
}

/// The text of a TOML file and the name to call it by.
#[derive(Debug, Clone)]
pub struct Document {
    name: String,
    text: String,
}

impl Document {
    /// Bytes in a TOML file: room for some 100,000 walls.
    pub const SIZE_LIMIT: u64 = 16 << 20;

    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }

    pub fn read(path: &Path) -> Result<Self, Fault> {
        Ok(Self::new(path.display().to_string(), decode_text(&read_limited(path, Self::SIZE_LIMIT)?)))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Reads the whole document, whose `format` must lie between 1 and `newest`. Keys and fixed words may be in any
    /// letter case.
    pub fn parse<T: DeserializeOwned>(&self, newest: u32) -> Result<T, Fault> {
        let mut root = self.root()?;
        self.check_format(root.get_ref(), newest)?;
        loop {
            let error = match T::deserialize(toml::de::Deserializer::from(root.clone())) {
                Ok(value) => return self.check_lengths::<T>(root).map(|()| value),
                Err(error) => error,
            };
            let quoted: Vec<_> = error.message().split('`').skip(1).step_by(2).collect();
            match (error.message().starts_with("unknown variant"), &quoted[..]) {
                (true, [found, known @ ..]) if known.contains(&found.to_lowercase().as_str()) => {
                    let span = error.span().unwrap_or(0..self.text.len());
                    let values = root.get_mut().iter_mut().map(|(_, value)| value);
                    if values.map(|value| lower_word(value, found, &span)).sum::<usize>() == 0 {
                        return Err(self.explain(&error, &quoted));
                    }
                }
                _ => return Err(self.explain(&error, &quoted)),
            }
        }
    }

    /// The reader that knows lines passes over the surplus items of a fixed list, so `[0, 1,7, 0]` would be a point. The
    /// plain one counts them.
    fn check_lengths<T: DeserializeOwned>(&self, root: Spanned<DeTable<'_>>) -> Result<(), Fault> {
        let Ok(plain) = toml::Value::deserialize(toml::de::Deserializer::from(root)) else { return Ok(()) };
        match serde_path_to_error::deserialize::<_, T>(plain) {
            Err(error) if error.inner().message().contains("fewer elements") => {
                let key = Key::new(error.path().to_string().replace('[', ".").replace(']', ""));
                Err(self.fault(
                    &key,
                    format!("`{key}` has too many items"),
                    "write decimals with a point, or remove some",
                ))
            }
            _ => Ok(()),
        }
    }

    /// Whether the top level has this key.
    pub fn has(&self, key: &str) -> Result<bool, Fault> {
        Ok(self.root()?.get_ref().contains_key(key))
    }

    /// A fault at `key`, or at the nearest table above it if the key is left to its default.
    pub fn fault(&self, key: &Key, cause: impl Into<String>, remedy: impl Into<String>) -> Fault {
        let fault = Fault::new(&self.name, cause, remedy);
        let Ok(root) = self.root() else { return fault };
        let root = DeValue::Table(root.into_inner());
        let (mut value, mut span) = (&root, None);
        for part in &key.0 {
            let child = part.parse::<usize>().map_or_else(|_| value.get(part.as_str()), |index| value.get(index));
            let Some(child) = child else { break };
            (value, span) = (child.get_ref(), Some(child.span()));
        }
        match span {
            Some(span) => fault.at(&self.text, span),
            None => fault,
        }
    }

    /// Refuses a value outside its range.
    pub fn within<T: PartialOrd + Display>(&self, key: &Key, value: T, range: RangeInclusive<T>) -> Result<(), Fault> {
        if range.contains(&value) {
            return Ok(());
        }
        let remedy = format!("give a value from {} to {}", range.start(), range.end());
        Err(self.fault(key, format!("`{key}` is {value}, which is out of range"), remedy))
    }

    /// Refuses a list that is longer than its limit.
    pub fn at_most(&self, key: &Key, count: usize, limit: usize) -> Result<(), Fault> {
        if count <= limit {
            return Ok(());
        }
        let cause = format!("`{key}` has {count} entries, and the limit is {limit}");
        Err(self.fault(&key.and(limit), cause, "remove some"))
    }

    fn root(&self) -> Result<Spanned<DeTable<'_>>, Fault> {
        let root = DeTable::parse(&self.text).map_err(|error| self.syntax_fault(&error))?;
        Ok(Spanned::new(root.span(), self.tidy_table(root.into_inner())?))
    }

    fn tidy_table<'a>(&self, table: DeTable<'a>) -> Result<DeTable<'a>, Fault> {
        let mut tidy = DeTable::new();
        for (key, mut value) in table {
            self.tidy_value(&mut value)?;
            let lower = Spanned::new(key.span(), key.get_ref().to_lowercase().into());
            if tidy.insert(lower, value).is_some() {
                let cause = format!("`{}` is given twice, in different letter case", key.get_ref());
                return Err(Fault::new(&self.name, cause, "spell it one way").at(&self.text, key.span()));
            }
        }
        Ok(tidy)
    }

    fn tidy_value(&self, value: &mut Spanned<DeValue<'_>>) -> Result<(), Fault> {
        let span = value.span();
        match value.get_mut() {
            DeValue::Table(table) => *table = self.tidy_table(std::mem::take(table))?,
            DeValue::Array(items) => items.iter_mut().try_for_each(|item| self.tidy_value(item))?,
            DeValue::Float(number) if !number.as_str().parse::<f32>().is_ok_and(f32::is_finite) => {
                let cause = format!("`{}` is not a finite number", number.as_str());
                return Err(Fault::new(&self.name, cause, "replace NaN or infinity with an ordinary number")
                    .at(&self.text, span));
            }
            _ => {}
        }
        Ok(())
    }

    fn check_format(&self, root: &DeTable<'_>, newest: u32) -> Result<(), Fault> {
        let Some(format) = root.get("format") else {
            return Err(Fault::new(
                &self.name,
                "`format` is missing",
                format!("begin the file with `format = {newest}`"),
            ));
        };
        let number = format.get_ref().as_integer().and_then(|n| u32::from_str_radix(n.as_str(), n.radix()).ok());
        let (cause, remedy) = match number {
            Some(1..) if number <= Some(newest) => return Ok(()),
            Some(later @ 1..) => (
                format!("format {later} is newer than this release, which reads up to format {newest}"),
                "upgrade cyclorama".to_owned(),
            ),
            _ => ("`format` is not a version number".to_owned(), format!("write `format = {newest}`")),
        };
        Err(Fault::new(&self.name, cause, remedy).at(&self.text, format.span()))
    }

    fn syntax_fault(&self, error: &toml::de::Error) -> Fault {
        let span = error.span().unwrap_or(0..0);
        let before = &self.text[..self.text.floor_char_boundary(span.start)];
        let line = self.text[before.rfind('\n').map_or(0, |at| at + 1)..].lines().next().unwrap_or("");
        let decimal_comma = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
        let remedy = if !line.contains(['=', '[', ']']) {
            "if this line is a title or a remark, begin it with #"
        } else if line.contains(['“', '”', '‘', '’', '\u{a0}', '−']) {
            "a word processor has changed quotes, spaces or minus signs here: retype them as plain ones"
        } else if line.contains('\\') {
            "a backslash starts an escape: write paths with / or in 'single quotes'"
        } else if line.contains(';') || line.as_bytes().windows(3).any(decimal_comma) {
            "write decimals with a point, and separate a list's items with commas"
        } else {
            "write `key = value`, with text in double quotes"
        };
        Fault::new(&self.name, format!("this is not valid TOML: {}", error.message()), remedy).at(&self.text, span)
    }

    fn explain(&self, error: &toml::de::Error, quoted: &[&str]) -> Fault {
        let message = error.message();
        let (cause, remedy) = match quoted {
            [found, known @ ..] if message.starts_with("unknown field") => {
                (format!("unknown key `{found}`"), nearest(found, known.iter().copied()))
            }
            [found, known @ ..] if message.starts_with("unknown variant") => {
                (format!("unknown value `{found}`"), nearest(found, known.iter().copied()))
            }
            [missing] if message.starts_with("missing field") => {
                (format!("`{missing}` is missing"), format!("add `{missing}` here"))
            }
            _ => (in_plain_words(message), "correct this value".to_owned()),
        };
        let fault = Fault::new(&self.name, cause, remedy);
        match error.span() {
            Some(span) => fault.at(&self.text, span),
            None => fault,
        }
    }
}

/// Lowers the case of `word` where it is a value within `span`, or a value of the table that starts there.
fn lower_word(value: &mut Spanned<DeValue<'_>>, word: &str, span: &Range<usize>) -> usize {
    let meant = span.contains(&value.span().start);
    let inner = if meant { &(0..usize::MAX) } else { span };
    match value.get_mut() {
        DeValue::Table(table) => table.iter_mut().map(|(_, item)| lower_word(item, word, inner)).sum(),
        DeValue::Array(items) => items.iter_mut().map(|item| lower_word(item, word, span)).sum(),
        DeValue::String(text) if meant && text == word => {
            *text = word.to_lowercase().into();
            1
        }
        _ => 0,
    }
}

fn in_plain_words(message: &str) -> String {
    let whole = "a whole number, zero or more";
    [
        ("f32", "a number"),
        ("f64", "a number"),
        ("u32", whole),
        ("u64", whole),
        ("usize", whole),
        ("a sequence", "a list"),
    ]
    .iter()
    .fold(message.to_owned(), |text, (rust, plain)| {
        text.replace(&format!("expected {rust}"), &format!("expected {plain}"))
    })
}

/// Advice for a name that is not among the `known` ones: the likeliest one, and the choice.
pub fn nearest<'a>(found: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 24;
    let known: Vec<_> = known.into_iter().collect();
    let found: String = found.to_lowercase().chars().take(100).collect();
    let likeness = |name: &str| strsim::normalized_damerau_levenshtein(&found, &name.to_lowercase());
    let best = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let choice = known[..known.len().min(LISTED)].join(", ") + if known.len() > LISTED { ", …" } else { "" };
    match best {
        None => "none is defined".to_owned(),
        Some(best) if likeness(best) >= 0.5 => format!("did you mean `{best}`? The choices are: {choice}"),
        Some(_) => format!("the choices are: {choice}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, serde::Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Shape {
        Round,
    }

    #[derive(Debug, PartialEq, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Sample {
        format: u32,
        name: Option<String>,
        radius: Option<f32>,
        shape: Option<Shape>,
        corners: Option<Vec<[f32; 2]>>,
    }

    fn parse(text: &str) -> Result<Sample, String> {
        Document::new("a.toml", text).parse(1).map_err(|fault| fault.to_string())
    }

    #[test]
    fn letter_case_matters_only_in_names() {
        let sample = parse("FORMAT = 1\nName = 'Round'\nShape = 'Round'").unwrap();
        assert_eq!((sample.name.as_deref(), sample.shape), (Some("Round"), Some(Shape::Round)));
    }

    #[test]
    fn faults_name_line_cause_and_remedy() {
        for (text, expected) in [
            ("format = 1\nraduis = 2", ["a.toml, line 2", "did you mean `radius`"]),
            ("format = 1\n\nradius = nan", ["line 3", "not a finite number"]),
            ("format = 1\nradius = 1e99", ["line 2", "not a finite number"]),
            ("format = 1\nradius = 2,5", ["line 2", "with a point"]),
            ("format = 1\ncorners = [\n[0, 1],\n[0, 1,5]]", ["line 4: `corners` has too many", "with a point"]),
            ("format = 1\nradius = 'é'", ["line 2", "expected a number"]),
            ("My room\nformat = 1", ["line 1", "begin it with #"]),
            ("format = 2\nlater = 1", ["format 2 is newer", "upgrade"]),
            ("", ["`format` is missing", "format = 1"]),
            ("format = 1\nname = 'a'\nNAME = 'b'", ["twice", "letter case"]),
            (&format!("format = 1\nname = {}", "[".repeat(100_000)), ["line 2", "not valid TOML"]),
        ] {
            let message = parse(text).unwrap_err();
            assert!(expected.iter().all(|part| message.contains(part)), "{message}");
        }
    }
}
