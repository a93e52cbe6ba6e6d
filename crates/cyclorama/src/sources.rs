//! Finds an installation, scene or experiment: a file, or one of those built into the program.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use input::{Document, Fault, Folder, nearest};
use scene::Scene;
use screen::Installation;

use crate::recording::Recording;

/// One kind of file, and its built-in examples by name.
pub struct Shelf {
    kind: &'static str,
    built_in: &'static [(&'static str, &'static str)],
}

macro_rules! shelf {
    ($kind:literal: $($name:literal),+) => {
        Shelf { kind: $kind, built_in: &[$(($name, include_str!(concat!("../../../configs/", $kind, "s/", $name, ".toml")))),+] }
    };
}

pub const INSTALLATIONS: Shelf = shelf!("installation": "reality-centre", "seminar-room", "stereo-centre");
pub const SCENES: Shelf = shelf!("scene": "fire", "drill", "trap", "gap", "hall", "parade", "building", "crossing", "bottleneck", "train", "passage", "corridor", "counterflow", "gate", "plaza", "park", "room", "empty-yard", "s-yard", "spiral", "broken-t", "pillars", "jagged", "pasture", "city");
pub const EXPERIMENTS: Shelf = shelf!("experiment": "team-size", "scale", "sensor-range", "cohesion", "paths", "rules", "one-way", "flows", "strolls", "yards", "broken-t-table", "growing-flocks", "randomness");

#[derive(Clone)]
pub struct Source {
    pub document: Document,
    pub folder: Folder,
    /// `None` if it is built in.
    pub path: Option<PathBuf>,
}

impl Shelf {
    /// With the scene of a program that brings its own.
    pub fn all(&self) -> impl Iterator<Item = (&'static str, &'static str)> + Clone + use<> {
        self.built_in.iter().copied().chain(crate::guest::scene().filter(|_| self.kind == "scene"))
    }

    pub fn text(&self, name: &Path) -> Option<&'static str> {
        self.all().find(|(known, _)| name.as_os_str().eq_ignore_ascii_case(known)).map(|(_, text)| text)
    }

    /// A file comes before a built-in of the same name.
    pub fn open(&self, name: &Path) -> Result<Source, Fault> {
        match self.text(name).filter(|_| !name.is_file()) {
            Some(text) => Ok(Source {
                document: Document::new(name.display().to_string(), text),
                folder: Folder::default(),
                path: None,
            }),
            None if name.extension().is_none() && !name.exists() => {
                let cause = format!("there is no such file, and no built-in {} of this name", self.kind);
                Err(Fault::new(
                    name.display(),
                    cause,
                    nearest(&name.to_string_lossy(), self.all().map(|(known, _)| known)),
                ))
            }
            None if Recording::is_one(name) => Err(Fault::new(
                name.display(),
                format!("this is a recording, and no {}", self.kind),
                "play it with demo, master or render --replay",
            )),
            None => Ok(Source {
                document: Document::read(name)?,
                folder: Folder::beside(name),
                path: Some(name.to_owned()),
            }),
        }
    }
}

impl Source {
    /// Of its text and of the files read so far.
    pub fn hash(&self) -> lock::Hash {
        let mut hash = blake3::Hasher::new();
        for bytes in self.folder.files().values().map(|bytes| &bytes[..]).chain([self.document.text().as_bytes()]) {
            hash.update(bytes);
        }
        hash.finalize().into()
    }

    pub fn is_installation(&self) -> Result<bool, Fault> {
        Ok(self.document.has("screen")? || self.document.has("node")? || self.document.has("viewer")?)
    }

    pub fn installation(&mut self) -> Result<Arc<Installation>, Fault> {
        if !self.is_installation()? && (self.document.has("group")? || self.document.has("world")?) {
            return Err(Fault::new(self.document.name(), "this is a scene, not an installation", "give it to --scene"));
        }
        Installation::parse(&self.document, &mut self.folder).map(Arc::new)
    }

    /// Logs what the scene's models have had to leave out.
    pub fn scene(&mut self) -> Result<Arc<Scene>, Fault> {
        if self.is_installation()? {
            return Err(Fault::new(
                self.document.name(),
                "this is an installation, not a scene",
                "give it to --installation",
            ));
        }
        let scene = Scene::parse(&self.document, &mut self.folder)?;
        scene.warnings.iter().for_each(|warning| tracing::warn!("{}", warning.replace(char::is_control, " ")));
        Ok(Arc::new(scene))
    }
}
