//! What the master and its nodes put into the lock's files, frames and notes.

use anyhow::{Context, Result};
use input::{Document, Folder};
use lock::codec;
use net::Files;
use render::Input;
use scene::FrameState;
use screen::Picture;
use serde::{Deserialize, Serialize};

use crate::sources::Source;

/// How the outputs are shown.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Staging {
    /// A share of each output's resolution.
    pub scale: f64,
    /// All windows stand in a row on one desktop, and monitors are not filled.
    pub side_by_side: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Frame {
    pub state: FrameState,
    /// Each node is to send back its pictures of this frame, at this share of their size.
    pub photograph: Option<f32>,
}

#[derive(Serialize, Deserialize)]
pub enum Note {
    Input(Input),
    /// One of the node's outputs, by its index.
    Picture {
        frame: u64,
        output: usize,
        picture: Picture,
    },
    Adapter(String),
}

pub fn pack(installation: &Source, scene: &Source, staging: Staging) -> Files {
    let mut files = Files::from([("staging".to_owned(), codec::encode(&staging).into())]);
    for (kind, source) in [("installation", installation), ("scene", scene)] {
        files.insert(kind.to_owned(), source.document.text().as_bytes().into());
        files.extend(source.folder.files().iter().map(|(name, bytes)| (format!("{kind}/{name}"), bytes.clone())));
    }
    files
}

fn file<'a>(files: &'a Files, name: &str) -> Result<&'a [u8]> {
    Ok(files.get(name).with_context(|| format!("the master sent no {name}"))?)
}

/// The `installation` or the `scene`, with the files that it names.
pub fn unpack(files: &Files, kind: &str) -> Result<Source> {
    let named = files
        .iter()
        .filter_map(|(name, bytes)| Some((name.strip_prefix(kind)?.strip_prefix('/')?.to_owned(), bytes.clone())));
    Ok(Source {
        document: Document::new(kind, String::from_utf8_lossy(file(files, kind)?)),
        folder: Folder::holding(named.collect()),
        path: None,
    })
}

pub fn staging(files: &Files) -> Result<Staging> {
    Ok(codec::decode(file(files, "staging")?)?)
}
