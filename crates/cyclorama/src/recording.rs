//! Recordings: a signature, the format's version as 32 bits, and chunks that are only ever appended. So a file that is
//! cut short anywhere opens up to its last whole chunk.
//!
//! Each scene that was shown is an act: its files, its text, then its states and the operator's commands.

mod chunk;
mod recorder;
mod replay;
mod row;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use input::{Document, Fault, Folder};
use serde::de::DeserializeOwned;

use crate::sources::Source;
use chunk::{Chunk, Kind};
pub use recorder::Recorder;
pub use replay::Replay;

const SIGNATURE: &[u8; 20] = b"cyclorama recording\n";
const FORMAT: u32 = 1;
/// A month, at a few in a second.
const CHUNKS: usize = 10_000_000;

/// A scene's name and text, and each of its files by name and by its place among the recording's.
type Script = (String, String, Vec<(String, u32)>);

pub struct Act {
    script: Chunk,
    /// Never empty.
    states: Vec<Chunk>,
}

impl Act {
    /// Seconds from the recording's start.
    pub fn start(&self) -> f64 {
        self.script.span[0]
    }

    pub fn end(&self) -> f64 {
        self.states.last().map_or(0.0, |chunk| chunk.span[1])
    }
}

pub struct Recording {
    pub path: PathBuf,
    /// Never empty.
    pub acts: Vec<Act>,
    /// Whether its writer closed it.
    pub is_whole: bool,
    files: Vec<Chunk>,
    commands: Vec<Chunk>,
}

fn fault(path: &Path, cause: impl std::fmt::Display) -> Fault {
    Fault::new(path.display(), format!("cannot play this recording: {cause}"), "use another copy, or record it again")
}

impl Recording {
    pub fn is_one(path: &Path) -> bool {
        let mut start = [0; SIGNATURE.len()];
        path.is_file()
            && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == *SIGNATURE
    }

    /// Reads the chunks' headers alone.
    pub fn open(path: &Path) -> Result<Arc<Self>, Fault> {
        let (mut file, mut start) = (File::open(path).map_err(|error| fault(path, error))?, [0; SIGNATURE.len() + 4]);
        file.read_exact(&mut start).map_err(|_| fault(path, "it ends before its first state"))?;
        if start[SIGNATURE.len()..] != FORMAT.to_le_bytes() {
            let cause = format!("this recording is in a format that is newer than format {FORMAT} of this release");
            return Err(Fault::new(path.display(), cause, "upgrade cyclorama"));
        }
        let mut chunks = Vec::from_iter(Chunk::scan(&file, start.len() as u64).take(CHUNKS + 1));
        if chunks.len() > CHUNKS {
            return Err(fault(path, format!("it has more than {CHUNKS} chunks")));
        }
        chunks.pop_if(|last| last.read(&file).is_err());
        let mut recording =
            Self { path: path.to_owned(), acts: Vec::new(), is_whole: false, files: Vec::new(), commands: Vec::new() };
        for chunk in chunks {
            match chunk.kind {
                Kind::File => recording.files.push(chunk),
                Kind::Act => recording.acts.push(Act { script: chunk, states: Vec::new() }),
                Kind::States => recording.acts.last_mut().into_iter().for_each(|act| act.states.push(chunk)),
                Kind::Command => recording.commands.push(chunk),
                Kind::End => recording.is_whole = true,
            }
        }
        recording.acts.retain(|act| !act.states.is_empty());
        if recording.acts.is_empty() {
            return Err(fault(path, "it ends before its first state"));
        }
        if !recording.is_whole {
            tracing::warn!("{} was cut short; it plays up to {:.2} s", path.display(), recording.duration());
        }
        Ok(Arc::new(recording))
    }

    pub fn duration(&self) -> f64 {
        self.acts.last().map_or(0.0, Act::end)
    }

    pub fn act_at(&self, position: f64) -> usize {
        self.acts.partition_point(|act| act.start() <= position).saturating_sub(1)
    }

    fn bytes(&self, chunk: &Chunk) -> Result<Vec<u8>, Fault> {
        let bytes = File::open(&self.path).and_then(|file| chunk.read(&file));
        bytes.map_err(|error| fault(&self.path, format!("at {:.2} s: {error}", chunk.span[0])))
    }

    fn read<T: DeserializeOwned>(&self, chunk: &Chunk) -> Result<T, Fault> {
        lock::codec::decode(&self.bytes(chunk)?).map_err(|error| fault(&self.path, error))
    }

    pub fn source(&self, act: usize) -> Result<Source, Fault> {
        let ((name, text, files), mut total): (Script, _) = (self.read(&self.acts[act].script)?, 0);
        let file = |(name, at): (String, u32)| {
            let bytes =
                self.bytes(self.files.get(at as usize).ok_or_else(|| fault(&self.path, "a file is missing"))?)?;
            total += bytes.len() as u64;
            (total <= lock::limits::SHOW)
                .then(|| (name, bytes.into()))
                .ok_or_else(|| fault(&self.path, "its files are too large"))
        };
        let folder = Folder::holding(files.into_iter().map(file).collect::<Result<_, _>>()?);
        Ok(Source { document: Document::new(name, text), folder, path: None })
    }

    /// Checks every chunk of states against its hash.
    pub fn verify(&self) -> Result<(), Fault> {
        self.acts.iter().flat_map(|act| &act.states).try_for_each(|chunk| self.bytes(chunk).map(drop))
    }

    /// Each as the API takes it, with its `position` in the recording and its `time` in the run.
    pub fn commands(&self) -> Result<Vec<serde_json::Value>, Fault> {
        let command = |chunk| serde_json::from_slice(&self.bytes(chunk)?).map_err(|error| fault(&self.path, error));
        self.commands.iter().map(command).collect()
    }
}
