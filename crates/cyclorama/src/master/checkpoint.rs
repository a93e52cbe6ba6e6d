//! Checkpoints, written in turn to two files so that one is always whole.
//!
//! A file holds a signature, the format's version as 32 bits, the BLAKE3 hash of the rest, and the rest in bincode.

use std::path::{Path, PathBuf};
use std::sync::mpsc;

use lock::codec;
use serde::{Deserialize, Serialize};

use crate::picture::Rig;

const SIGNATURE: &[u8] = b"cyclorama checkpoint\n";
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    pub scene_hash: lock::Hash,
    pub paused: bool,
    pub rig: Rig,
    pub simulation: Vec<u8>,
}

fn slot(folder: &Path, sequence: u64) -> PathBuf {
    folder.join(format!("checkpoint-{}", sequence % 2))
}

fn read(path: &Path) -> Result<(u64, Checkpoint), String> {
    let bytes = input::read_limited(path, 1 << 30).map_err(|fault| fault.summary())?;
    let parts = bytes
        .strip_prefix(SIGNATURE)
        .and_then(<[u8]>::split_first_chunk)
        .and_then(|(format, rest)| Some((format, rest.split_first_chunk()?)));
    match parts {
        Some((format, _)) if u32::from_le_bytes(*format) != FORMAT => Err("it is from another release".to_owned()),
        Some((_, (hash, body))) if blake3::hash(body) == *hash => {
            codec::decode(body).map_err(|error| error.to_string())
        }
        _ => Err("it is torn or damaged".to_owned()),
    }
}

/// The newest whole checkpoint in `folder`, and a way to write more. Writing never waits for the disk.
pub fn open(folder: &Path) -> (Option<Checkpoint>, mpsc::SyncSender<Checkpoint>) {
    let whole = |path: PathBuf| {
        read(&path).inspect_err(|cause| tracing::warn!("passing over {}: {cause}", path.display())).ok()
    };
    let newest = [0, 1]
        .map(|at| slot(folder, at))
        .into_iter()
        .filter(|path| path.exists())
        .filter_map(whole)
        .max_by_key(|(sequence, _)| *sequence);
    let (sender, checkpoints) = mpsc::sync_channel::<Checkpoint>(1);
    let (folder, mut sequence) = (folder.to_owned(), newest.as_ref().map_or(0, |(sequence, _)| sequence + 1));
    std::thread::spawn(move || {
        let mut failing = false;
        for checkpoint in checkpoints {
            let body = codec::encode(&(sequence, checkpoint));
            let bytes = [SIGNATURE, &FORMAT.to_le_bytes(), blake3::hash(&body).as_bytes(), &body].concat();
            match input::write_atomically(&slot(&folder, sequence), &bytes) {
                Ok(()) => (sequence, failing) = (sequence + 1, false),
                Err(_) if std::mem::replace(&mut failing, true) => {}
                Err(error) => tracing::warn!(
                    "cannot write checkpoints in {}: {error}; the show goes on without",
                    folder.display()
                ),
            }
        }
    });
    (newest.map(|(_, checkpoint)| checkpoint), sender)
}
