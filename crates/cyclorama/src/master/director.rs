//! Answers the network's calls: makes each frame's state, changes shows, and hears what the nodes report.

use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use bytes::Bytes;
use console::Refusal;
use lock::{Event, codec};
use net::{Order, Production};

use super::checkpoint::Keeper;
use super::health::Health;
use super::performance::Performance;
use super::photograph::{Photographer, Size};
use super::tracking::Tracking;
use super::workshop::Workshop;
use super::{Programme, ShowOptions, controls};
use crate::demo::Troupe;
use crate::recording::Recorder;
use crate::wire::{Frame, Note};
use crate::{signal, still};

/// After a longer stall the show goes on from where it was, rather than leap.
const LONGEST_STEP: Duration = Duration::from_millis(500);
const PICTURE_AFTER: Duration = Duration::from_secs(3);
const REMIND_EVERY: Duration = Duration::from_secs(10);

type Takeover = Box<dyn FnOnce(&mut Performance) + Send>;
pub type Errand = Box<dyn FnOnce(&mut Director) + Send>;

/// How other threads reach the director. Errands run between frames, so they must be brief.
#[derive(Clone)]
pub struct Line(pub mpsc::Sender<Errand>, pub Arc<tokio::sync::Notify>);

impl Line {
    pub fn tell(&self, errand: impl FnOnce(&mut Director) + Send + 'static) {
        drop(self.0.send(Box::new(errand)));
        self.1.notify_one();
    }

    pub fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Director) -> T + Send + 'static,
    ) -> console::Result<T> {
        let (asker, answer) = mpsc::channel();
        self.tell(move |director| drop(asker.send(question(director))));
        answer.recv().map_err(|_| Refusal::Failed("the master is stopping".to_owned()))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    /// The same scene or installation, with other contents.
    Edit,
    /// Another act of the recording.
    Act,
    /// The installation alone.
    Room,
    Scene,
}

pub struct Director {
    pub show: Performance,
    pub health: Health,
    pub photographer: Photographer,
    options: ShowOptions,
    workshop: Arc<Workshop>,
    errands: mpsc::Receiver<Errand>,
    /// The next show, and who waits for it. Then the same, until the network has it.
    staged: Option<(Production, Takeover, mpsc::Sender<()>)>,
    unsent: Option<Production>,
    tracking: Tracking,
    checkpoints: Option<Keeper>,
    /// The picture that the command line asks for, before and after it is taken.
    picture: Option<PathBuf>,
    saving: Option<JoinHandle<Result<()>>>,
    troupe: Option<Troupe>,
    /// The latest frame's number, and when the first and the latest went out.
    frame: Option<(u64, Instant, Instant)>,
    reported: Instant,
    outcome: Option<Result<()>>,
}

impl Director {
    pub fn new(
        mut first: Programme,
        workshop: Arc<Workshop>,
        errands: mpsc::Receiver<Errand>,
        checkpoints: Option<Keeper>,
        options: ShowOptions,
        troupe: Option<Troupe>,
    ) -> Result<Self> {
        (first.composer.pattern, first.composer.stamp) = (options.pattern.pattern, options.stamp);
        let (paused, speed) = checkpoints.as_ref().and_then(|keeper| keeper.pace).unwrap_or((false, 1.0));
        let mut health = Health::default();
        health.enrol(&first.production.roster);
        let mut show = Performance::new(
            first,
            options.record.as_deref().map(Recorder::create).transpose()?,
            checkpoints.is_some(),
        );
        (show.player.repeats, show.player.speed) = (!options.once, speed);
        show.player.pause(paused || options.paused);
        Ok(Self {
            show,
            health,
            photographer: Photographer::default(),
            picture: options.picture.clone(),
            options,
            workshop,
            errands,
            staged: None,
            unsent: None,
            tracking: Tracking::default(),
            checkpoints,
            saving: None,
            troupe,
            frame: None,
            reported: Instant::now(),
            outcome: None,
        })
    }

    pub fn finish(mut self) -> Result<Health> {
        drop(self.troupe.take());
        self.photographer.develop(&self.show.installation);
        self.show.record();
        self.show.recorder.map_or(Ok(()), Recorder::finish)?;
        self.saving.map_or(Ok(()), |saving| saving.join().map_err(|_| anyhow!("the picture could not be made"))?)?;
        self.outcome.unwrap_or(Ok(())).map(|()| self.health)
    }

    /// `done` is answered when the production is on the screen, and dropped if it will not be.
    pub fn stage(&mut self, production: Production, takeover: Takeover, done: mpsc::Sender<()>) {
        self.unsent = Some(production.clone());
        self.staged = Some((production, takeover, done));
    }

    fn begin(&mut self, serial: u64) {
        let Some((production, takeover, done)) = self.staged.take_if(|(staged, ..)| staged.serial == serial) else {
            return;
        };
        tracing::info!("the edit is applied from frame {}", self.health.frames());
        self.health.enrol(&production.roster);
        self.troupe.iter_mut().for_each(|troupe| troupe.cast(&production.roster));
        takeover(&mut self.show);
        let _ = done.send(());
    }

    fn save_picture(&mut self, path: PathBuf) {
        let (asker, negatives) = mpsc::channel();
        self.photographer.ask(Size::Full, asker);
        self.saving = Some(std::thread::spawn(move || {
            let picture =
                negatives.recv().ok().and_then(|negatives| negatives.unroll()).context("no node sent a picture");
            let saved = picture.and_then(|picture| still::save(&path, &picture));
            saved
                .inspect(|()| tracing::info!("saved a picture of the screen as {}", path.display()))
                .inspect_err(|error| tracing::error!("{error:#}"))
        }));
    }

    fn hear(&mut self, node: &str, note: Note) {
        match note {
            Note::Input(render::Input::Close | render::Input::Escape) if self.troupe.is_some() => {
                self.outcome = Some(Ok(()))
            }
            Note::Input(input) => controls::apply(input, &mut self.show),
            Note::Adapter(adapter) => self.health.set_adapter(node, &adapter),
            Note::Picture { frame, output, picture } if self.frame.is_some_and(|(latest, ..)| latest == frame) => {
                let sender = self
                    .show
                    .installation
                    .nodes
                    .iter()
                    .find(|known| known.name == node && output < known.outputs.len());
                sender
                    .map(|node| node.label(output))
                    .into_iter()
                    .zip([picture])
                    .for_each(|(label, picture)| self.photographer.receive(label, picture));
            }
            Note::Picture { .. } => {}
        }
    }
}

impl net::Director for Director {
    fn frame(&mut self, number: u64, show: u64) -> lock::State {
        self.photographer.develop(&self.show.installation);
        self.begin(show);
        let now = Instant::now();
        let (first, latest) = self.frame.map_or((now, now), |(_, first, latest)| (first, latest));
        self.frame = Some((number, first, now));
        self.health.count_frame(now);
        self.tracking.latest(&self.show.installation).into_iter().for_each(|head| self.show.composer.head = Some(head));
        let state = self.show.frame((now - latest).min(LONGEST_STEP).as_secs_f64());
        if let Some(path) =
            self.picture.take_if(|_| now - first > PICTURE_AFTER || self.options.frames == Some(number + 1))
        {
            self.save_picture(path);
        }
        let own = self.show.composer.sieve.share(&state).into_iter().map(Bytes::from).collect();
        let photograph = self.photographer.expose(&self.show.installation, self.workshop.scale);
        lock::State { shared: codec::encode(&Frame { state, photograph }).into(), own }
    }

    fn event(&mut self, event: Event) {
        self.health.note(&event, self.frame.map_or(0, |(number, ..)| number));
        match event {
            Event::Refused(refusal) => tracing::warn!("refused a node: {refusal}"),
            Event::Trouble { node, reason } if self.troupe.is_some() && self.frame.is_none() => {
                self.outcome = Some(Err(anyhow!("{node}: {reason}")))
            }
            Event::Trouble { node, reason } => tracing::error!("{node}: {reason}"),
            Event::Started { show, .. } => self.begin(show),
            Event::Abandoned { show } => drop(self.staged.take_if(|(staged, ..)| staged.serial == show)),
            Event::Note { node, note } => codec::decode(&note).into_iter().for_each(|note| self.hear(&node, note)),
            _ => {}
        }
    }

    fn order(&mut self) -> Option<Order> {
        if let Some(Err(error)) = self.troupe.as_mut().filter(|_| !signal::stopping()).map(Troupe::tend) {
            self.outcome = Some(Err(error));
        }
        if signal::stopping() || self.outcome.is_some() {
            return Some(Order::Stop);
        }
        while let Ok(errand) = self.errands.try_recv() {
            errand(self);
        }
        let show = &mut self.show;
        if let Some(position) = show.cue.take() {
            let workshop = self.workshop.clone();
            std::thread::spawn(move || workshop.cue(position).inspect_err(|refusal| tracing::error!("{refusal}")));
        }
        self.checkpoints.iter().for_each(|keeper| keeper.keep(show));
        if self.frame.is_none() && self.reported.elapsed() > REMIND_EVERY && !self.health.missing().is_empty() {
            self.reported = Instant::now();
            tracing::info!("waiting for {}", self.health.missing().join(", "));
        } else if self.reported.elapsed().as_secs_f64() > self.options.report {
            self.reported = Instant::now();
            tracing::info!("{}", self.health.table());
        }
        self.unsent.take().map(Order::Stage)
    }
}
