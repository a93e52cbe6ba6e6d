//! Makes all that a show needs from an installation, and a scene or a recording.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use input::Fault;
use net::{Bundle, Production};
use scene::Scene;
use screen::{Installation, Survey};

use super::draft::Draft;
use crate::guest;
use crate::picture::{Composer, Feed};
use crate::recording::{Recording, Replay};
use crate::sources::{INSTALLATIONS, SCENES, Source};
use crate::wire::{self, Staging};

/// What is to be shown.
#[derive(Clone)]
pub enum Bill {
    Scene(Box<Draft>),
    /// From this second on.
    Replay(Arc<Recording>, f64),
}

/// One scene, ready to run.
pub struct Piece {
    pub source: Source,
    pub scene: Arc<Scene>,
    pub feed: Box<dyn Feed>,
    /// The recording, its act, and the second to begin at.
    pub replay: Option<(Arc<Recording>, usize, f64)>,
}

type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> (PathBuf, Stamp) {
    (path.to_owned(), path.metadata().and_then(|about| Ok((about.modified()?, about.len()))).ok())
}

impl Bill {
    pub fn open(name: &Path) -> Result<Self, Fault> {
        Ok(if Recording::is_one(name) {
            Self::Replay(Recording::open(name)?, 0.0)
        } else {
            Self::Scene(Draft::open(&SCENES, name)?.into())
        })
    }

    pub fn name(&self) -> String {
        match self {
            Self::Scene(draft) => draft.name().to_owned(),
            Self::Replay(recording, _) => recording.path.display().to_string(),
        }
    }

    /// Adds to `read` every file that it reads or looks for.
    pub fn piece(&self, read: &mut Vec<(PathBuf, Stamp)>) -> Result<Piece, Fault> {
        let (mut source, replay) = match self {
            Self::Scene(draft) => (draft.source(), None),
            Self::Replay(recording, position) => {
                let act = recording.act_at(*position);
                (recording.source(act)?, Some((recording.clone(), act, *position)))
            }
        };
        let scene = source.scene();
        read.extend(source.folder.paths().iter().map(|path| stamp(path)));
        let scene = scene?;
        let feed: Box<dyn Feed> = match &replay {
            None => guest::feed(crate::compiled::simulation(&scene, scene.seed)?),
            Some((recording, act, _)) => Box::new(Replay::new(recording, *act, &scene)?),
        };
        Ok(Piece { source, scene, feed, replay })
    }
}

/// One good version of everything.
pub struct Programme {
    pub production: Production,
    pub installation: Arc<Installation>,
    pub composer: Composer,
    pub piece: Piece,
    /// The hash of the scene and its models.
    pub scene_hash: lock::Hash,
}

#[derive(Clone)]
pub struct Loader {
    pub room: Draft,
    pub bill: Bill,
    pub staging: Staging,
    serial: u64,
    /// The scene that was loaded last.
    pub loaded: Option<Source>,
    /// Every file that the last try read or looked for, as it was then.
    pub watched: Vec<(PathBuf, Stamp)>,
}

impl Loader {
    pub fn new(installation: &Path, scene: &Path, staging: Staging) -> Result<Self, Fault> {
        Ok(Self {
            room: Draft::open(&INSTALLATIONS, installation)?,
            bill: Bill::open(scene)?,
            staging,
            serial: 0,
            loaded: None,
            watched: Vec::new(),
        })
    }

    /// The watched files as they are now.
    pub fn look(&self) -> Vec<(PathBuf, Stamp)> {
        self.watched.iter().map(|(path, _)| stamp(path)).collect()
    }

    /// Adds the installation's file and the scene's to those watched, as they are now.
    pub fn watch_own_files(&mut self) {
        let scene = if let Bill::Scene(draft) = &self.bill { draft.path() } else { None };
        let own = Vec::from_iter(self.room.path().into_iter().chain(scene).map(stamp));
        self.watched.retain(|(path, _)| own.iter().all(|(known, _)| known != path));
        self.watched.extend(own);
    }

    fn produce(&mut self, room: &Source, installation: &Installation, scene: &Source) -> Result<Production, Fault> {
        let bundle = Bundle::new(&wire::pack(room, scene, self.staging));
        self.serial += 1;
        Ok(Production {
            serial: self.serial,
            bundle: bundle.map_err(|cause| Fault::new(scene.document.name(), cause, "use fewer or smaller models"))?,
            roster: installation.nodes.iter().map(|node| node.name.clone()).collect(),
            period: Duration::from_secs_f64(1.0 / installation.refresh),
            patience: Duration::from_secs_f64(installation.patience),
        })
    }

    pub fn load(&mut self) -> Result<Programme, Fault> {
        self.watched.clear();
        self.watch_own_files();
        let mut room = self.room.source();
        let installation = room.installation();
        self.watched.extend(room.folder.paths().iter().map(|path| stamp(path)));
        let (installation, piece) = (installation?, self.bill.piece(&mut self.watched)?);
        Survey::fine(&installation)
            .warnings
            .iter()
            .for_each(|warning| tracing::warn!("{}: {warning}", room.document.name()));
        let production = self.produce(&room, &installation, &piece.source)?;
        let composer = Composer::new(piece.scene.clone(), &installation, self.staging.scale);
        self.loaded = Some(piece.source.clone());
        Ok(Programme { production, installation, composer, scene_hash: piece.source.hash(), piece })
    }

    /// The installation alone, for the scene that is running.
    pub fn load_room(&mut self) -> Result<(Production, Arc<Installation>), Fault> {
        let mut room = self.room.source();
        let installation = room.installation()?;
        let scene =
            self.loaded.clone().ok_or_else(|| Fault::new(room.document.name(), "no scene is running", "choose one"))?;
        Ok((self.produce(&room, &installation, &scene)?, installation))
    }
}
