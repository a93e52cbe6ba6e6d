//! The scenes folder, which is all of the disk that the console can name.

use std::path::{Path, PathBuf};

use console::status::Choice;
use console::{Refusal, Result};
use input::Document;

use crate::recording::Recording;
use crate::sources::SCENES;

/// Entries of the folder that are looked at.
const LISTED: usize = 2000;
pub const VIEWPOINTS: &str = "viewpoints.toml";

#[derive(Clone)]
pub struct Scenes(PathBuf);

impl Scenes {
    /// The given folder, or that of the first scene, or `scenes` if that is built in.
    pub fn new(given: Option<&Path>, first: &Path) -> Self {
        let beside = first.is_file().then(|| first.with_file_name(""));
        Self(given.map(Path::to_owned).or(beside).unwrap_or("scenes".into()))
    }

    /// Whether the file is inside, wherever links lead.
    pub fn holds(&self, path: &Path) -> bool {
        let real = |path: &Path| Path::new(".").join(path).canonicalize().ok();
        real(path).zip(real(&self.0)).is_some_and(|(path, folder)| path.is_file() && path.starts_with(folder))
    }

    pub fn list(&self) -> Vec<Choice> {
        let choice = |path: PathBuf| {
            let is_scene = || {
                let has = |document: &Document, key| document.has(key).unwrap_or(false);
                path.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("toml"))
                    && Document::read(&path).is_ok_and(|document| {
                        has(&document, "format")
                            && !["screen", "node", "viewpoint", "sweep"].iter().any(|key| has(&document, key))
                    })
            };
            let kind = if Recording::is_one(&path) { "recording" } else { is_scene().then_some("file")? };
            Some(Choice { name: path.file_name()?.to_str()?.to_owned(), kind })
        };
        let paths = self.0.join(".").read_dir().into_iter().flatten().flatten().take(LISTED).map(|entry| entry.path());
        let mut files =
            Vec::from_iter(paths.filter(|path| self.holds(path) && !path.ends_with(VIEWPOINTS)).filter_map(choice));
        files.sort_by_key(|choice| choice.name.to_lowercase());
        files.extend(SCENES.all().map(|(name, _)| Choice { name: (*name).to_owned(), kind: "built-in" }));
        files
    }

    /// A built-in's name, or the path of a file inside. What lies outside is never told from what does not exist.
    pub fn find(&self, name: &str) -> Result<PathBuf> {
        if SCENES.text(Path::new(name)).is_some() && !Path::new(name).is_file() {
            return Ok(name.into());
        }
        let known = self.list();
        let listed = console::choose("scene", name, known.iter().map(|choice| &*choice.name));
        let spellings = [name, &format!("{name}.toml"), listed.as_ref().map_or(name, |&at| &known[at].name)]
            .map(|name| self.0.join(name));
        let outside = Refusal::Wrong(format!("`{name}` is not in the scenes folder"));
        spellings.into_iter().find(|path| self.holds(path)).ok_or(listed.err().unwrap_or(outside))
    }

    /// Where a file of this name is saved.
    pub fn place(&self, name: &str) -> Result<PathBuf> {
        let name = name.trim();
        let is_plain = |letter: char| !letter.is_control() && !r#"/\:*?"<>|"#.contains(letter);
        if name.is_empty() || name.len() > 200 || name.starts_with('.') || !name.chars().all(is_plain) {
            return Err(Refusal::Wrong(
                r#"give a plain name of up to 200 bytes, with no dot in front and none of / \ : * ? " < > |"#
                    .to_owned(),
            ));
        }
        let path =
            self.0.join(if name.to_lowercase().ends_with(".toml") { name.to_owned() } else { format!("{name}.toml") });
        if path.symlink_metadata().is_ok() && !self.holds(&path) {
            return Err(Refusal::Wrong(format!("`{name}` leads out of the scenes folder; choose another name")));
        }
        Ok(path)
    }
}
