//! Checkpoints, written in turn to two files so that one is always whole.

use std::path::{Path, PathBuf};
use std::sync::mpsc;

use serde::{Deserialize, Serialize};

use super::performance::Performance;
use super::scenes::Scenes;
use super::{Bill, Loader, Programme};
use crate::picture::Rig;
use crate::sealed::Seal;

const SEAL: Seal = Seal { signature: b"cyclorama checkpoint\n", format: 2 };

#[derive(Serialize, Deserialize)]
struct Checkpoint {
    /// The scene on the command line, and the one that the operator has chosen since.
    given: String,
    chosen: String,
    scene_hash: lock::Hash,
    paused: bool,
    speed: f64,
    blackout: bool,
    rig: Rig,
    simulation: Vec<u8>,
}

/// Writes checkpoints, and never waits for the disk.
pub struct Keeper {
    given: String,
    sender: mpsc::SyncSender<Checkpoint>,
    /// The pause and the speed of the run that was resumed.
    pub pace: Option<(bool, f64)>,
}

impl Keeper {
    /// Makes `first` go on from the newest whole checkpoint in `folder`, if it can.
    pub fn open(folder: &Path, loader: &mut Loader, scenes: &Scenes, first: &mut Programme) -> Self {
        let (given, (saved, sender)) = (loader.bill.name(), open(folder));
        let resumed = saved.map(|saved| saved.resume(loader, scenes, first)).transpose();
        let pace = resumed.inspect_err(|cause| tracing::warn!("starting afresh, not from the checkpoint: {cause}"));
        Self { given, sender, pace: pace.ok().flatten() }
    }

    pub fn keep(&self, show: &mut Performance) {
        let Some(simulation) = show.player.saved.take() else { return };
        let _ = self.sender.try_send(Checkpoint {
            given: self.given.clone(),
            chosen: show.files.0.clone(),
            scene_hash: show.scene_hash,
            paused: show.player.is_paused(),
            speed: show.player.speed,
            blackout: show.composer.blackout,
            rig: show.composer.rig.clone(),
            simulation,
        });
    }
}

impl Checkpoint {
    fn resume(self, loader: &mut Loader, scenes: &Scenes, first: &mut Programme) -> Result<(bool, f64), String> {
        if self.scene_hash != first.scene_hash && self.given == loader.bill.name() {
            let mut other = loader.clone();
            let bill = scenes.find(&self.chosen).ok().and_then(|path| Bill::open(&path).ok());
            other.bill = bill.ok_or("the chosen scene has gone")?;
            if let Some(programme) = other.load().ok().filter(|programme| programme.scene_hash == self.scene_hash) {
                (*loader, *first) = (other, programme);
            }
        }
        if self.scene_hash != first.scene_hash {
            return Err("the scene has changed".to_owned());
        }
        first.piece.feed.restore(&self.simulation)?;
        first.composer.rig.succeed(&self.rig);
        first.composer.blackout = self.blackout;
        if self.blackout {
            tracing::warn!("the screen stays blacked out, as it was; the console or `ctl blackout off` lights it");
        }
        Ok((self.paused, self.speed))
    }
}

fn slot(folder: &Path, sequence: u64) -> PathBuf {
    folder.join(format!("checkpoint-{}", sequence % 2))
}

/// The newest whole checkpoint in `folder`, and a way to write more.
fn open(folder: &Path) -> (Option<Checkpoint>, mpsc::SyncSender<Checkpoint>) {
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
