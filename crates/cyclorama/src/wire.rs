//! What the master and its nodes put into the lock's files, frames and notes.

use std::sync::Arc;

use anyhow::{Context, Result};
use input::{Document, Folder};
use lock::codec;
use net::Files;
use render::Input;
use scene::{FrameState, Scene};
use screen::{Installation, Picture};
use serde::{Deserialize, Serialize};

use crate::sources::Source;

const BESIDE_SCENE: &str = "scene/";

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
    let named = scene.folder.files().iter().map(|(name, bytes)| (format!("{BESIDE_SCENE}{name}"), bytes.clone()));
    let own = [
        ("installation", installation.document.text().as_bytes()),
        ("scene", scene.document.text().as_bytes()),
        ("staging", &codec::encode(&staging)),
    ];
    own.map(|(name, bytes)| (name.to_owned(), bytes.into())).into_iter().chain(named).collect()
}

pub fn unpack(files: &Files) -> Result<(Arc<Installation>, Arc<Scene>, Staging)> {
    let file = |name: &str| files.get(name).with_context(|| format!("the master sent no {name}"));
    let document = |name| anyhow::Ok(Document::new(name, String::from_utf8_lossy(file(name)?)));
    let named =
        files.iter().filter_map(|(name, bytes)| Some((name.strip_prefix(BESIDE_SCENE)?.to_owned(), bytes.clone())));
    let scene = Scene::parse(&document("scene")?, &mut Folder::holding(named.collect()))?;
    Ok((Installation::parse(&document("installation")?)?.into(), scene.into(), codec::decode(file("staging")?)?))
}
