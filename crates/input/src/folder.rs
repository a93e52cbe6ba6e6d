//! The files that a document names. The master reads them from disk and remembers them; a node is handed the same
//! set and never turns a name into a path.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Fault;

/// Reads an ordinary file of at most `limit` bytes, refusing a larger one before reading it.
pub fn read_limited(path: &Path, limit: u64) -> Result<Arc<[u8]>, Fault> {
    let unreadable = |error: io::Error| {
        Fault::new(path.display(), format!("cannot read it: {error}"), "check the path and its permissions")
    };
    let metadata = path.metadata().map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(Fault::new(path.display(), "it is not an ordinary file", "name a file, not a folder or a device"));
    }
    if metadata.len() > limit {
        let cause = format!("it holds {} bytes, and the limit is {limit}", metadata.len());
        return Err(Fault::new(path.display(), cause, "check that this is the right file, or make it smaller"));
    }
    File::open(path).and_then(|file| read_exactly(file, metadata.len() as usize)).map_err(unreadable)
}

/// Without a second copy in memory.
pub fn read_exactly(mut source: impl Read, length: usize) -> io::Result<Arc<[u8]>> {
    let mut bytes: Arc<[u8]> = std::iter::repeat_n(0, length).collect();
    source.read_exact(Arc::make_mut(&mut bytes)).map(|()| bytes)
}

/// Files by the names that a document gives them, relative to the document.
#[derive(Debug, Default, Clone)]
pub struct Folder {
    root: Option<PathBuf>,
    files: BTreeMap<String, Arc<[u8]>>,
    asked_for: Vec<PathBuf>,
}

impl Folder {
    /// The folder that holds `document`.
    pub fn beside(document: &Path) -> Self {
        Self { root: Some(document.parent().unwrap_or(Path::new("")).to_owned()), ..Self::default() }
    }

    /// A fixed set of files with no disk behind it.
    pub fn holding(files: BTreeMap<String, Arc<[u8]>>) -> Self {
        Self { files, ..Self::default() }
    }

    pub fn read(&mut self, name: &str, limit: u64) -> Result<Arc<[u8]>, Fault> {
        if name.contains(char::is_control) {
            let remedy = "a backslash starts an escape: write paths with / or in 'single quotes'";
            return Err(Fault::new(name.escape_debug(), "this name holds a control character", remedy));
        }
        let name = name.replace('\\', "/");
        if let Some(bytes) = self.files.get(&name) {
            return Ok(bytes.clone());
        }
        let Some(root) = &self.root else {
            return Err(Fault::new(name, "there is no such file", "put it beside the file that names it"));
        };
        let path = in_any_case(root, &name);
        self.asked_for.push(path.clone());
        let bytes = read_limited(&path, limit)?;
        self.files.insert(name, bytes.clone());
        Ok(bytes)
    }

    /// Every file read so far.
    pub fn files(&self) -> &BTreeMap<String, Arc<[u8]>> {
        &self.files
    }

    /// Every path tried so far, found or not.
    pub fn paths(&self) -> &[PathBuf] {
        &self.asked_for
    }
}

/// Files made on Windows often name each other in the wrong letter case. A single match is taken.
pub fn in_any_case(root: &Path, name: &str) -> PathBuf {
    Path::new(name).components().fold(root.to_owned(), |folder, part| {
        let exact = folder.join(part);
        if exact.exists() {
            return exact;
        }
        let entries = folder.join(".").read_dir().into_iter().flatten().flatten();
        let alike: Vec<_> = entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(part)).collect();
        if let [only] = &alike[..] { folder.join(only.file_name()) } else { exact }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_names_are_found_and_a_handed_set_never_touches_the_disk() {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir(root.path().join("My Models")).unwrap();
        let path = root.path().join("My Models/Desk.obj");
        std::fs::write(&path, "v").unwrap();
        let mut folder = Folder::beside(&root.path().join("scene.toml"));
        assert!(folder.read("my models\\DESK.OBJ", 0).unwrap_err().to_string().contains("the limit is 0"));
        assert_eq!(*folder.read("my models\\DESK.OBJ", 9).unwrap(), *b"v");

        let mut handed = Folder::holding(folder.files().clone());
        assert_eq!(*handed.read("my models\\DESK.OBJ", 9).unwrap(), *b"v");
        assert!(handed.read(path.to_str().unwrap(), 9).is_err());
    }
}
