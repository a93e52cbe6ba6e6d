//! Loads the installation and the scene, and loads them again when their files change.

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::time::{Duration, SystemTime};

use input::Fault;
use net::{Bundle, Production};
use screen::{Installation, Survey};
use sim::Simulation;

use crate::picture::Composer;
use crate::sources::{INSTALLATIONS, SCENES};
use crate::wire::{self, Staging};

const POLL: Duration = Duration::from_millis(200);

/// One good version of everything.
pub struct Programme {
    pub production: Production,
    pub installation: Arc<Installation>,
    pub composer: Composer,
    pub simulation: Simulation,
    /// The hash of the scene and its models.
    pub scene_hash: lock::Hash,
}

type Stamp = Option<(SystemTime, u64)>;

pub struct Loader {
    installation: PathBuf,
    scene: PathBuf,
    pub staging: Staging,
    serial: u64,
    /// Every file that the last try read or looked for, as it was then.
    watched: Vec<(PathBuf, Stamp)>,
}

fn stamp(path: &Path) -> Stamp {
    path.metadata().and_then(|about| Ok((about.modified()?, about.len()))).ok()
}

impl Loader {
    pub fn new(installation: &Path, scene: &Path, staging: Staging) -> Self {
        Self { installation: installation.to_owned(), scene: scene.to_owned(), staging, serial: 0, watched: Vec::new() }
    }

    pub fn load(&mut self) -> Result<Programme, Fault> {
        self.watched = [&self.installation, &self.scene].map(|path| (path.clone(), stamp(path))).into();
        let (room, mut stage) = (INSTALLATIONS.open(&self.installation)?, SCENES.open(&self.scene)?);
        let (installation, scene) = (room.installation()?, stage.scene());
        self.watched.extend(stage.folder.paths().iter().map(|path| (path.clone(), stamp(path))));
        let scene = scene?;
        let simulation = crate::compiled::simulation(&scene, scene.seed)?;
        Survey::new(&installation)
            .warnings
            .iter()
            .for_each(|warning| tracing::warn!("{}: {warning}", room.document.name()));

        let mut scene_hash = blake3::Hasher::new();
        for bytes in stage.folder.files().values().map(|bytes| &bytes[..]).chain([stage.document.text().as_bytes()]) {
            scene_hash.update(bytes);
        }
        let bundle = Bundle::new(&wire::pack(&room, &stage, self.staging));
        self.serial += 1;
        let production = Production {
            serial: self.serial,
            bundle: bundle.map_err(|cause| Fault::new(stage.document.name(), cause, "use fewer or smaller models"))?,
            roster: installation.nodes.iter().map(|node| node.name.clone()).collect(),
            period: Duration::from_secs_f64(1.0 / installation.refresh),
            patience: Duration::from_secs_f64(installation.patience),
        };
        let composer = Composer::new(scene, &installation, self.staging.scale);
        Ok(Programme { production, installation, composer, simulation, scene_hash: scene_hash.finalize().into() })
    }

    /// Yields each good edit, and reports each bad one.
    pub fn watch(mut self) -> mpsc::Receiver<Programme> {
        let (edits, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let mut seen = Vec::new();
            loop {
                std::thread::sleep(POLL);
                let now: Vec<_> = self.watched.iter().map(|(path, _)| (path.clone(), stamp(path))).collect();
                // An editor may still be writing, so a change must stand for one more look.
                if now != self.watched && now == seen {
                    match self.load() {
                        Ok(programme) => drop(edits.send(programme)),
                        Err(fault) => {
                            tracing::error!("the edit is not applied, and the last good version stays:\n{fault}")
                        }
                    }
                }
                seen = now;
            }
        });
        receiver
    }
}
