//! What is wrong with a user's file, told so that they can mend it.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::{Document, Key};

/// Longer lines are named but not quoted.
const LONGEST_QUOTE: usize = 400;

/// A fault in an input: the file, the place where known, the cause and what to do.
#[derive(Debug, Clone)]
pub struct Fault {
    file: String,
    cause: String,
    remedy: String,
    place: Option<Box<Place>>,
}

#[derive(Debug, Clone)]
struct Place {
    line: usize,
    text: String,
    span: Range<usize>,
}

impl Fault {
    pub fn new(file: impl fmt::Display, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { file: file.to_string(), cause: cause.into(), remedy: remedy.into(), place: None }
    }

    /// The file, the place and the cause on one line.
    pub fn summary(&self) -> String {
        match &self.place {
            Some(place) => format!("{}, line {}: {}", self.file, place.line, self.cause),
            None => format!("{}: {}", self.file, self.cause),
        }
    }

    pub fn line(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.line)
    }

    pub fn cause(&self) -> &str {
        &self.cause
    }

    pub fn remedy(&self) -> &str {
        &self.remedy
    }

    /// The same fault, told from the place where `document` names the faulty file.
    pub fn named_in(self, document: &Document, key: &Key) -> Self {
        document.fault(key, self.summary(), self.remedy)
    }

    /// Points the fault at a whole line of the file's text, counted from 1.
    pub fn on_line(self, text: &str, line: usize) -> Self {
        let start = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
        self.at(text, start..text.len())
    }

    /// Points the fault at a range of bytes in the file's text.
    pub fn at(mut self, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |newline| start + newline);
        let end = text.floor_char_boundary(span.end.clamp(start, line_end));
        self.place = Some(Box::new(Place {
            line: text[..start].matches('\n').count() + 1,
            text: text[line_start..line_end].to_owned(),
            span: start - line_start..end - line_start,
        }));
        self
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let title = self.summary();
        let mut report = Group::with_title(Level::ERROR.no_name().primary_title(&title));
        if let Some(place) = self.place.as_ref().filter(|place| place.text.len() <= LONGEST_QUOTE) {
            let quote = Snippet::source(&place.text).path(&self.file).line_start(place.line);
            report = report.element(quote.annotation(AnnotationKind::Primary.span(place.span.clone())));
        }
        let remedy = self.remedy.replace(char::is_control, " ");
        f.write_str(&Renderer::plain().render(&[report.element(Level::HELP.message(&remedy))]))
    }
}

impl std::error::Error for Fault {}
