//! Checkpoints, written in turn to two files so that one is always whole.

use std::path::{Path, PathBuf};
use std::sync::mpsc;

use serde::{Deserialize, Serialize};

use crate::picture::Rig;

use crate::sealed::Seal;

const SEAL: Seal = Seal { signature: b"cyclorama checkpoint\n", format: 2 };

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

/// The newest whole checkpoint in `folder`, and a way to write more. Writing never waits for the disk.
pub fn open(folder: &Path) -> (Option<Checkpoint>, mpsc::SyncSender<Checkpoint>) {
    let newest = [0, 1]
        .into_iter()
        .filter_map(|at| SEAL.read::<(u64, Checkpoint)>(&slot(folder, at)))
        .max_by_key(|(sequence, _)| *sequence);
    let (sender, checkpoints) = mpsc::sync_channel::<Checkpoint>(1);
    let (folder, mut sequence) = (folder.to_owned(), newest.as_ref().map_or(0, |(sequence, _)| sequence + 1));
    std::thread::spawn(move || {
        let mut failing = false;
        for checkpoint in checkpoints {
            match SEAL.write(&slot(&folder, sequence), &(sequence, checkpoint)) {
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
