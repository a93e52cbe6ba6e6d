//! A file as the operator has edited it, with its undo history, and the rules for saving it.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use console::status::Editing;
use console::{Refusal, Result};
use input::{Document, Fault, Folder};

use super::scenes::VIEWPOINTS;
use crate::sources::{Shelf, Source};

/// Edits that can be taken back, and the bytes that they may hold.
const UNDO: (usize, usize) = (200, 64 << 20);

/// Edits of one thing that follow each other this closely are one gesture.
const GESTURE: Duration = Duration::from_millis(1500);

#[derive(Clone)]
pub struct Draft {
    /// As it was read or last saved.
    saved: Source,
    /// Of the file's bytes then.
    hash: Option<blake3::Hash>,
    has_crlf: bool,
    text: Arc<str>,
    undo: Vec<Arc<str>>,
    redo: Vec<Arc<str>>,
    /// What the last edit changed, and when.
    gesture: Option<(String, Instant)>,
}

fn bytes_of(path: &Path) -> Option<Arc<[u8]>> {
    input::read_limited(path, Document::SIZE_LIMIT).ok()
}

impl Draft {
    pub fn open(shelf: &Shelf, name: &Path) -> std::result::Result<Self, Fault> {
        // Read first, so that a change between the two readings stops a save and is not lost to it.
        let (bytes, saved) = (bytes_of(name), shelf.open(name)?);
        let has_crlf = bytes.as_ref().is_some_and(|bytes| bytes.contains(&b'\r'));
        let (hash, text) = (bytes.map(|bytes| blake3::hash(&bytes)), saved.document.text().into());
        Ok(Self { saved, hash, has_crlf, text, undo: Vec::new(), redo: Vec::new(), gesture: None })
    }

    pub fn name(&self) -> &str {
        self.saved.document.name()
    }

    /// `None` if it is built in.
    pub fn path(&self) -> Option<&Path> {
        self.saved.path.as_deref()
    }

    pub fn source(&self) -> Source {
        Source { document: Document::new(self.name(), &*self.text), ..self.saved.clone() }
    }

    pub fn editing(&self) -> Editing {
        Editing {
            unsaved: *self.text != *self.saved.document.text(),
            can_undo: !self.undo.is_empty(),
            can_redo: !self.redo.is_empty(),
        }
    }

    pub fn has_changed_on_disk(&self) -> bool {
        self.path().is_some_and(|path| bytes_of(path).map(|bytes| blake3::hash(&bytes)) != self.hash)
    }

    pub fn edit(&mut self, text: &str) {
        self.undo.push(std::mem::replace(&mut self.text, text.into()));
        self.undo.drain(..self.undo.len().saturating_sub(UNDO.0.min(1 + UNDO.1 / (text.len() + 1))));
        self.redo.clear();
        self.gesture = None;
    }

    /// A drag or a slider's move is taken back as a whole.
    pub fn edit_in_gesture(&mut self, text: &str, subject: String) {
        if self.redo.is_empty()
            && self.gesture.as_ref().is_some_and(|(last, then)| *last == subject && then.elapsed() < GESTURE)
        {
            self.text = text.into();
        } else {
            self.edit(text);
        }
        self.gesture = Some((subject, Instant::now()));
    }

    pub fn undo(&mut self) -> Result<()> {
        let text = self.undo.pop().ok_or(Refusal::Conflict("there is nothing to undo".to_owned()))?;
        self.redo.push(std::mem::replace(&mut self.text, text));
        Ok(())
    }

    pub fn redo(&mut self) -> Result<()> {
        let text = self.redo.pop().ok_or(Refusal::Conflict("there is nothing to redo".to_owned()))?;
        self.undo.push(std::mem::replace(&mut self.text, text));
        Ok(())
    }

    /// Whether this is the file that it came from.
    pub fn is_at(&self, path: &Path) -> bool {
        self.path()
            .and_then(|own| own.canonicalize().ok())
            .is_some_and(|own| path.canonicalize().is_ok_and(|path| path == own))
    }

    /// Copies its file to the first free name of `FILE.1.bak`, `FILE.2.bak` and so on.
    pub fn keep_previous(&self) -> Result<()> {
        let Some((path, bytes)) = self.path().and_then(|path| Some((path, bytes_of(path)?))) else { return Ok(()) };
        let copy = (1..)
            .map(|number| path.with_added_extension(format!("{number}.bak")))
            .find(|copy| copy.symlink_metadata().is_err())
            .unwrap_or_default();
        input::write_atomically(&copy, &bytes).map_err(|error| {
            Refusal::Failed(format!("cannot write {}: {error}; save under a new name", copy.display()))
        })
    }

    /// Over its own file if that is as it was, or as a new one.
    pub fn save(&mut self, path: &Path) -> Result<()> {
        let name = path.file_name().unwrap_or_default().display();
        if path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(VIEWPOINTS)) {
            return Err(Refusal::Conflict(format!("{name} is for the viewpoints; choose another name")));
        }
        if self.is_at(path) && self.has_changed_on_disk() {
            return Err(Refusal::Conflict(format!(
                "{name} has changed since it was read; save under a new name, or revert"
            )));
        }
        if !self.is_at(path) && path.symlink_metadata().is_ok() {
            return Err(Refusal::Conflict(format!("{name} is there already; choose another name")));
        }
        let text = if self.has_crlf { self.text.replace('\n', "\r\n") } else { self.text.to_string() };
        let written = std::fs::create_dir_all(path.with_file_name(""))
            .and_then(|()| input::write_atomically(path, text.as_bytes()));
        written.map_err(|error| Refusal::Failed(format!("cannot write {}: {error}", path.display())))?;
        let document = Document::new(path.display().to_string(), &*self.text);
        (self.saved, self.hash) = (
            Source { document, folder: Folder::beside(path), path: Some(path.to_owned()) },
            Some(blake3::hash(text.as_bytes())),
        );
        Ok(())
    }
}
