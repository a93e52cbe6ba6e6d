//! Changes the show, one change at a time: for the operator, and when its files change. A change that fails anywhere
//! leaves the last good version in place.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use console::{Edit, Refusal, Result, Stagecraft, choose};

use super::director::{Change, Line};
use super::draft::Draft;
use super::programme::{Bill, Loader};
use super::scenes::Scenes;
use super::viewpoints;
use crate::picture::Composer;
use crate::sources::{INSTALLATIONS, SCENES, Shelf};

const POLL: Duration = Duration::from_millis(200);

pub struct Workshop {
    loader: Mutex<Loader>,
    pub scenes: Scenes,
    /// The share of their resolution at which outputs are drawn.
    pub scale: f64,
    pub(super) line: Line,
}

fn draft(loader: &mut Loader) -> Result<&mut Draft> {
    match &mut loader.bill {
        Bill::Scene(draft) => Ok(draft),
        Bill::Replay(..) => Err(Refusal::Conflict("a recording cannot be edited; choose a scene".to_owned())),
    }
}

/// Reads a file again, unless that would lose edits.
fn refresh(shelf: &Shelf, draft: &mut Draft) -> std::result::Result<(), input::Fault> {
    match draft.has_changed_on_disk() {
        true if draft.editing().unsaved => {
            tracing::warn!("{} has changed, but the console's unsaved edits stay", draft.name())
        }
        true => *draft = Draft::open(shelf, Path::new(draft.name()))?,
        false => {}
    }
    Ok(())
}

impl Workshop {
    pub fn open(loader: Loader, scenes: Scenes, line: Line) -> Arc<Self> {
        let workshop = Arc::new(Self { scale: loader.staging.scale, loader: Mutex::new(loader), scenes, line });
        let watcher = workshop.clone();
        std::thread::spawn(move || watcher.watch());
        workshop
    }

    pub(super) fn loader(&self) -> MutexGuard<'_, Loader> {
        self.loader.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn watch(&self) {
        self.publish(&mut self.loader());
        let mut seen = Vec::new();
        loop {
            std::thread::sleep(POLL);
            let mut loader = self.loader();
            let now = loader.look();
            // An editor may still be writing, so a change must stand for one more look.
            if now != loader.watched && now == seen {
                loader.watched.clone_from(&now);
                let reread = |loader: &mut Loader| {
                    refresh(&INSTALLATIONS, &mut loader.room)?;
                    Ok(draft(loader).map_or(Ok(()), |draft| refresh(&SCENES, draft))?)
                };
                if let Err(refusal) = self.change(&mut loader, Change::Edit, reread) {
                    tracing::error!("the edit is not applied, and the last good version stays: {refusal}");
                }
            }
            seen = now;
        }
    }

    /// Tells the director what the status says of files.
    pub(super) fn publish(&self, loader: &mut Loader) {
        let (name, editing) = (loader.bill.name(), draft(loader).map(|draft| draft.editing()).unwrap_or_default());
        let viewpoints = viewpoints::list(&self.scenes, &name).inspect_err(|refusal| tracing::warn!("{refusal}"));
        let viewpoints = viewpoints.into_iter().flatten().map(|(name, _)| name).collect();
        let name = Path::new(&name).file_name().unwrap_or_default().display().to_string();
        let room = (
            Path::new(loader.room.name()).file_name().unwrap_or_default().display().to_string(),
            loader.room.editing(),
        );
        self.line
            .tell(move |director| (director.show.files, director.show.room_file) = ((name, editing, viewpoints), room));
    }

    /// Returns when the change is on the screen.
    pub(super) fn change(
        &self,
        loader: &mut Loader,
        kind: Change,
        alter: impl FnOnce(&mut Loader) -> Result<()>,
    ) -> Result<()> {
        let earlier = (loader.room.clone(), loader.bill.clone(), loader.loaded.clone());
        let outcome = alter(loader).and_then(|()| {
            let (done, answer) = mpsc::channel();
            if kind == Change::Room {
                let (production, installation) = loader.load_room()?;
                let (serial, scene) = (production.serial, self.line.ask(|director| director.show.scene.clone())?);
                let composer = Composer::new(scene, &installation, self.scale);
                self.line.tell(move |director| {
                    director.stage(production, Box::new(move |show| show.refit(serial, installation, composer)), done)
                });
            } else {
                let programme = loader.load()?;
                self.line.tell(move |director| {
                    director.stage(
                        programme.production.clone(),
                        Box::new(move |show| show.change_to(programme, kind)),
                        done,
                    )
                });
            }
            answer.recv().map_err(|_| Refusal::Failed("a node cannot load it; see the master's log".to_owned()))
        });
        if outcome.is_err() {
            (loader.room, loader.bill, loader.loaded) = earlier;
            loader.watch_own_files();
        }
        self.publish(loader);
        outcome
    }

    /// Goes to a second of the recording that lies in another act.
    pub fn cue(&self, position: f64) -> Result<()> {
        self.change(&mut self.loader(), Change::Act, |loader| {
            if let Bill::Replay(_, from) = &mut loader.bill {
                *from = position;
            }
            Ok(())
        })
    }

    pub fn edit(&self, edit: &Edit) -> Result<()> {
        self.change(&mut self.loader(), Change::Edit, |loader| {
            let (draft, scene) = (draft(loader)?, self.line.ask(|director| director.show.scene.clone())?);
            draft.edit(&console::edit::apply(&scene, edit)?);
            Ok(())
        })
    }

    pub fn obey(&self, order: &Stagecraft) -> Result<()> {
        let (loader, scenes) = (&mut *self.loader(), &self.scenes);
        let saved_as = |loader: &Loader, name| {
            let mut all = viewpoints::list(scenes, &loader.bill.name())?;
            Ok::<_, Refusal>(all.swap_remove(choose("viewpoint", name, all.iter().map(|(name, _)| &**name))?))
        };
        match order {
            Stagecraft::Scene { discard: false, .. } if draft(loader).is_ok_and(|draft| draft.editing().unsaved) => {
                return Err(Refusal::Conflict("the scene has unsaved edits; save them, or discard them".to_owned()));
            }
            Stagecraft::Scene { scene, .. } => self.change(loader, Change::Scene, |loader| {
                loader.bill = Bill::open(&scenes.find(scene)?)?;
                Ok(())
            })?,
            Stagecraft::Undo {} => self.change(loader, Change::Edit, |loader| {
                draft(loader)?.undo()?;
                // The file may have changed while edits hid it.
                Ok(refresh(&SCENES, draft(loader)?)?)
            })?,
            Stagecraft::Redo {} => self.change(loader, Change::Edit, |loader| draft(loader)?.redo())?,
            Stagecraft::Revert {} => self.change(loader, Change::Edit, |loader| {
                *draft(loader)? = Draft::open(&SCENES, Path::new(&loader.bill.name()))?;
                Ok(())
            })?,
            Stagecraft::Save { name } => self.save(loader, name.as_deref())?,
            Stagecraft::Viewpoint { name } => {
                let (_, pose) = saved_as(loader, name)?;
                self.line.tell(move |director| director.show.steered_rig().look(pose));
            }
            Stagecraft::SaveViewpoint { name } => {
                let pose = self.line.ask(|director| director.show.composer.rig.destination())?;
                viewpoints::set(scenes, &loader.bill.name(), name, Some(pose))?;
            }
            Stagecraft::ForgetViewpoint { name } => {
                viewpoints::set(scenes, &loader.bill.name(), &saved_as(loader, name)?.0, None)?
            }
        }
        self.publish(loader);
        Ok(())
    }

    fn save(&self, loader: &mut Loader, name: Option<&str>) -> Result<()> {
        let draft = draft(loader)?;
        let mut source = draft.source();
        let names_files = source.scene().is_ok() && !source.folder.files().is_empty();
        let path = match (name, draft.path()) {
            (None, Some(own)) if self.scenes.holds(own) => own.to_owned(),
            (None, _) => {
                self.scenes.place(&Path::new(draft.name()).file_name().unwrap_or_default().to_string_lossy())?
            }
            (Some(name), _) => self.scenes.place(name)?,
        };
        let folder = |path: &Path| path.with_file_name(".").canonicalize().ok();
        if names_files && draft.path().and_then(folder) != folder(&path) {
            return Err(Refusal::Conflict(
                "the scene names files beside it, so it can be saved only in their folder".to_owned(),
            ));
        }
        draft.save(&path)?;
        loader.watch_own_files();
        Ok(())
    }
}
