//! What the operator's orders do to the installation.

use std::path::Path;

use console::{Align, Refusal, Result, choose, status};
use glam::{DVec2, Vec2};
use scene::Aim;
use screen::{Adjustment, Channel, Installation};

use super::director::Change;
use super::draft::Draft;
use super::programme::Loader;
use super::workshop::Workshop;
use crate::sources::INSTALLATIONS;

pub fn channels(installation: &Installation) -> Vec<status::Channel> {
    let crossing = |screen::Crossing { mark, pixel, residual }| status::Crossing {
        mark: mark.into(),
        point: installation.screen.locate(mark).0.into(),
        pixel: pixel.into(),
        residual,
    };
    let channel = |channel: &Channel| status::Channel {
        name: channel.name.clone(),
        resolution: channel.size.into(),
        view: channel.view(),
        crossings: installation.crossings(channel).into_iter().map(crossing).collect(),
        residual: channel.residual(),
        settings: channel.settings(),
    };
    installation.channels.iter().map(channel).collect()
}

impl Workshop {
    pub fn align(&self, order: &Align) -> Result<()> {
        let loader = &mut *self.loader();
        let room = self.line.ask(|director| director.show.installation.clone())?;
        let find = |name: &str| choose("channel", name, room.channels.iter().map(|channel| &*channel.name));
        let (name, adjustment, subject) = match *order {
            Align::Aim { ref channel, across, down, solo } => {
                let mark = across.zip(down).map(|mark| Vec2::from(mark).clamp(Vec2::ZERO, Vec2::ONE));
                let aim = channel.as_deref().map(find).transpose()?.map(|channel| Aim { channel, solo, mark });
                return self.line.ask(move |director| director.show.composer.aim = aim);
            }
            Align::Pin { ref channel, across, down, x, y } => (
                channel,
                Adjustment::Pin { mark: DVec2::new(across, down), pixel: DVec2::new(x, y) },
                Some(format!("{across} {down}")),
            ),
            Align::Unpin { across, down, .. } if across.is_some() != down.is_some() => {
                return Err(Refusal::Wrong("give both `across` and `down`, or neither".to_owned()));
            }
            Align::Unpin { ref channel, across, down } => {
                (channel, Adjustment::Unpin(across.zip(down).map(DVec2::from)), None)
            }
            Align::Solve { ref channel } => (channel, Adjustment::Solve, None),
            Align::Adjust { ref channel, ref key, value } => {
                let settings = room.channels[find(channel)?].settings();
                let (key, _) = settings[choose("setting", key, settings.iter().map(|(name, _)| *name))?];
                (channel, Adjustment::Set(key, value), Some(key.to_owned()))
            }
            Align::UndoRoom {} => return self.change(loader, Change::Room, |loader| loader.room.undo()),
            Align::RedoRoom {} => return self.change(loader, Change::Room, |loader| loader.room.redo()),
            Align::RevertRoom {} => {
                let draft = Draft::open(&INSTALLATIONS, Path::new(loader.room.name()))?;
                return self.change(loader, Change::Edit, |loader| {
                    loader.room = draft;
                    Ok(())
                });
            }
            Align::SaveRoom { ref name } => return self.save_room(loader, name.as_deref()),
        };
        let channel = &room.channels[find(name)?];
        let text = room.adjust(loader.room.source().document.text(), channel, &adjustment);
        let text = text.map_err(|cause| Refusal::Wrong(format!("`{}` stays as it is: {cause}", channel.name)))?;
        self.change(loader, Change::Room, |loader| {
            match subject {
                Some(subject) => loader.room.edit_in_gesture(&text, format!("{} {subject}", channel.name)),
                None => loader.room.edit(&text),
            }
            Ok(())
        })
    }

    fn save_room(&self, loader: &mut Loader, name: Option<&str>) -> Result<()> {
        let (mut source, room) = (loader.room.source(), &mut loader.room);
        let path = match (name, room.path()) {
            (None, Some(own)) => own.to_owned(),
            _ => self.scenes.place(name.unwrap_or(room.name()))?,
        };
        let folder = |path: &Path| path.with_file_name(".").canonicalize().ok();
        if source.installation().is_ok()
            && !source.folder.files().is_empty()
            && room.path().and_then(folder) != folder(&path)
        {
            return Err(Refusal::Conflict(
                "the installation names files beside it, so it can be saved only in their folder".to_owned(),
            ));
        }
        if room.is_at(&path) && !room.has_changed_on_disk() {
            room.keep_previous()?;
        }
        room.save(&path)?;
        tracing::info!("saved the installation as {}", path.display());
        loader.watch_own_files();
        self.publish(loader);
        Ok(())
    }
}
