//! XML and JSON as one kind of tree, with names in any letter case. It remembers what was asked for, so that an
//! importer can tell what it has not used.

use std::cell::Cell;
use std::collections::BTreeSet;

use quick_xml::events::{BytesStart, Event};
use serde_json::Value;

use crate::{Fault, decode_text, number};

const DEPTH: usize = 64;
const ELEMENTS: usize = 200_000;

/// An element, an attribute, or a member of an object. A list of objects is several of one name.
#[derive(Debug, Default)]
pub struct Element {
    pub name: String,
    text: String,
    children: Vec<Element>,
    /// Its first byte, in XML.
    start: Option<usize>,
    is_used: Cell<bool>,
}

pub struct Tree {
    name: String,
    text: String,
    pub root: Element,
}

impl Tree {
    /// Bytes in such a file. The largest in use are SimCAD grids of a few hundred kilobytes.
    pub const SIZE_LIMIT: u64 = 4 << 20;

    /// Lines of title above the document are passed over.
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Self, Fault> {
        if bytes.len() as u64 > Self::SIZE_LIMIT {
            let cause = format!("it holds {} bytes, and the limit is {}", bytes.len(), Self::SIZE_LIMIT);
            return Err(Fault::new(name, cause, "check that this is the right file"));
        }
        let text = decode_text(bytes);
        let title = text
            .split_inclusive('\n')
            .take_while(|line| !line.trim_start().starts_with(['<', '{']) && !line.contains('\0'));
        let (lines, start) = title.fold((0, 0), |(lines, bytes), line| (lines + 1, bytes + line.len()));
        let remedy = "copy the whole file again, or mend it here";
        let root = match text[start..].trim_start().chars().next() {
            Some('<') => xml(&text, start).map_err(|(cause, at)| Fault::new(name, cause, remedy).at(&text, at..at))?,
            // Each value follows one of these marks.
            Some('{') if text.matches([',', '[', '{']).count() > ELEMENTS => {
                return Err(Fault::new(name, format!("it is over the limit of {ELEMENTS} elements"), remedy));
            }
            Some('{') => {
                let value = serde_json::from_str(&text[start..]).map_err(|error| {
                    let remedy = "mend it here; JSON has no comments, and its decimals have a point";
                    Fault::new(name, format!("this is not valid JSON: {error}"), remedy)
                        .on_line(&text, lines + error.line())
                })?;
                json(String::new(), value)
            }
            _ => return Err(Fault::new(name, "it is neither XML nor JSON", "check that this is the right file")),
        };
        Ok(Self { name: name.to_owned(), text, root })
    }

    pub fn is_json(&self) -> bool {
        self.root.start.is_none()
    }

    pub fn fault(&self, at: &Element, cause: impl Into<String>, remedy: impl Into<String>) -> Fault {
        let fault = Fault::new(&self.name, cause, remedy);
        match at.start {
            Some(start) => fault.at(&self.text, start..self.text.len()),
            None => fault,
        }
    }

    /// The child of any of these names, which are separated by `|`.
    pub fn need<'a>(&self, parent: &'a Element, names: &str) -> Result<&'a Element, Fault> {
        let name = names.split('|').next().unwrap_or_default();
        let within = if parent.name.is_empty() { "the file".to_owned() } else { format!("`{}`", parent.name) };
        parent.child(names).ok_or_else(|| self.fault(parent, format!("{within} has no `{name}`"), "add it"))
    }

    pub fn number(&self, parent: &Element, names: &str) -> Result<f64, Fault> {
        let found = self.need(parent, names)?;
        number(found.text()).ok_or_else(|| {
            let start = String::from_iter(found.text().chars().take(40));
            self.fault(found, format!("`{}` is {start:?}, which is not a finite number", found.name), "give a number")
        })
    }

    pub fn number_or(&self, parent: &Element, names: &str, default: f64) -> Result<f64, Fault> {
        parent.child(names).map_or(Ok(default), |_| self.number(parent, names))
    }

    /// The names of what was never asked for, without what lies inside them.
    pub fn unused(&self) -> BTreeSet<&str> {
        let (mut unused, mut open) = (BTreeSet::new(), vec![&self.root]);
        while let Some(element) = open.pop() {
            for child in &element.children {
                if child.is_used.get() {
                    open.push(child);
                } else {
                    unused.insert(&*child.name);
                }
            }
        }
        unused
    }
}

impl Element {
    pub fn text(&self) -> &str {
        self.text.trim()
    }

    /// The children of any of these names, which are separated by `|`.
    pub fn all(&self, names: &str) -> impl Iterator<Item = &Self> {
        let is_meant = move |child: &&Self| names.split('|').any(|name| name.eq_ignore_ascii_case(&child.name));
        self.children.iter().filter(is_meant).inspect(|child| child.is_used.set(true))
    }

    pub fn child<'a>(&'a self, names: &str) -> Option<&'a Self> {
        self.all(names).next()
    }

    /// A child's text, unless it is empty.
    pub fn word(&self, names: &str) -> Option<&str> {
        self.child(names).map(Self::text).filter(|text| !text.is_empty())
    }

    pub fn flag(&self, names: &str) -> Option<bool> {
        self.word(names).map(|word| word.eq_ignore_ascii_case("true") || word == "1")
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.children.iter().map(|child| &*child.name)
    }
}

fn json(name: String, value: Value) -> Element {
    let mut element = Element { name, ..Element::default() };
    match value {
        Value::Object(members) => {
            for (name, member) in members {
                match member {
                    Value::Array(items) => {
                        element.children.extend(items.into_iter().map(|item| json(name.clone(), item)))
                    }
                    Value::Null => {}
                    member => element.children.push(json(name, member)),
                }
            }
        }
        Value::String(text) => element.text = text,
        other => element.text = other.to_string(),
    }
    element
}

fn opened(tag: &BytesStart<'_>, start: usize) -> Result<Element, quick_xml::Error> {
    let named =
        |name: &[u8]| Element { name: String::from_utf8_lossy(name).into(), start: Some(start), ..Element::default() };
    let mut element = named(tag.local_name().as_ref());
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute?;
        let text = quick_xml::escape::unescape(&String::from_utf8_lossy(&attribute.value))?.into_owned();
        element.children.push(Element { text, ..named(attribute.key.as_ref()) });
    }
    Ok(element)
}

/// A fault is its cause and its byte.
fn xml(text: &str, start: usize) -> Result<Element, (String, usize)> {
    let mut reader = quick_xml::Reader::from_str(&text[start..]);
    let config = reader.config_mut();
    (config.expand_empty_elements, config.check_end_names) = (true, false);
    let (mut open, mut count) = (Vec::<Element>::new(), 0);
    loop {
        let at = start + reader.buffer_position() as usize;
        let invalid = |error: &dyn std::fmt::Display| (format!("this is not valid XML: {error}"), at);
        let words = match reader.read_event().map_err(|error| invalid(&error))? {
            Event::Start(tag) => {
                let element = opened(&tag, at).map_err(|error| invalid(&error))?;
                count += 1 + element.children.len();
                if open.len() == DEPTH || count > ELEMENTS {
                    return Err((format!("it is over the limit of {ELEMENTS} elements, or of {DEPTH} levels"), at));
                }
                open.push(element);
                continue;
            }
            Event::End(tag) => {
                let closed = open
                    .pop()
                    .filter(|element| element.name.as_bytes().eq_ignore_ascii_case(tag.local_name().as_ref()));
                let closed = closed.ok_or_else(|| invalid(&"this closes an element that is not open"))?;
                let Some(parent) = open.last_mut() else { return Ok(closed) };
                parent.children.push(closed);
                continue;
            }
            Event::Text(words) => String::from_utf8_lossy(&words).into_owned(),
            Event::CData(words) => String::from_utf8_lossy(&words).into_owned(),
            Event::GeneralRef(name) => {
                let reference = format!("&{};", String::from_utf8_lossy(&name));
                quick_xml::escape::unescape(&reference).map_err(|error| invalid(&error))?.into_owned()
            }
            Event::DocType(kind) if kind.contains(&b'[') => {
                return Err(("it declares XML entities in a DOCTYPE, which are never expanded".to_owned(), at));
            }
            Event::Eof => return Err(("it ends before its last element is closed".to_owned(), at)),
            _ => continue,
        };
        open.last_mut().into_iter().for_each(|element| element.text += &words);
    }
}

#[test]
fn both_kinds_read_alike_and_faults_name_their_line() {
    let xml = "Our room\r\n<?xml version='1.0'?><A><Node X='1,5'><n>a &amp; b</N></Node><node x='2' more=''/></A>";
    for text in [xml, r#"{"node": [{"X": 1.5, "n": "a & b"}, {"x": 2, "more": {"y": 1}}]}"#] {
        let tree = Tree::parse("f", text.as_bytes()).unwrap();
        let xs = Vec::from_iter(tree.root.all("nodes|node").map(|node| tree.number(node, "x").unwrap()));
        assert_eq!((xs, tree.root.child("node").unwrap().word("n")), (vec![1.5, 2.0], Some("a & b")));
        assert_eq!(tree.unused(), ["more"].into());
    }
    for (text, expected) in [
        ("<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>", "entities"),
        ("<a>\n<b></a>", "line 2"),
        ("<a>\n<b>", "ends before"),
        (&"<a>".repeat(100_000), "levels"),
        (&r#"{"a":"#.repeat(100_000), "recursion"),
        (&format!(r#"{{"a": [{}0]}}"#, "{},".repeat(ELEMENTS)), "elements"),
        ("title\n{\n\"a\": 1,5}", "line 3"),
    ] {
        assert!(Tree::parse("f", text.as_bytes()).err().unwrap().to_string().contains(expected), "{expected}");
    }
}
