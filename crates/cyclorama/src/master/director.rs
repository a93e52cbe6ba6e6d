//! Answers the network's calls: makes each frame's state, changes shows, and hears what the nodes report.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use bytes::Bytes;
use lock::{Event, codec};
use net::Order;
use scene::Scene;
use screen::{Installation, Picture};

use super::checkpoint::{self, Checkpoint};
use super::controls::{self, Wish};
use super::health::Health;
use super::player::Player;
use super::{Programme, ShowOptions};
use crate::demo::Troupe;
use crate::picture::Composer;
use crate::wire::{Frame, Note};
use crate::{signal, still};

/// After a longer stall the show goes on from where it was, rather than leap.
const LONGEST_STEP: Duration = Duration::from_millis(500);
const PICTURE_AFTER: Duration = Duration::from_secs(3);
const REMIND_EVERY: Duration = Duration::from_secs(10);

/// The picture of the screen that was asked for.
enum Photograph {
    Wanted(PathBuf),
    Arriving(PathBuf, BTreeMap<String, Picture>),
    Saving(JoinHandle<Result<()>>),
}

pub struct Director<'a> {
    options: &'a ShowOptions,
    installation: Arc<Installation>,
    scene: Arc<Scene>,
    scene_hash: lock::Hash,
    composer: Composer,
    player: Player,
    paused: bool,
    edits: mpsc::Receiver<Programme>,
    staged: Option<Programme>,
    checkpoints: Option<mpsc::SyncSender<Checkpoint>>,
    photograph: Option<Photograph>,
    troupe: Option<Troupe>,
    health: Health,
    /// The latest frame's number, and when the first and the latest went out.
    frame: Option<(u64, Instant, Instant)>,
    reported: Instant,
    outcome: Option<Result<()>>,
}

impl<'a> Director<'a> {
    pub fn new(
        first: Programme,
        edits: mpsc::Receiver<Programme>,
        options: &'a ShowOptions,
        picture: Option<PathBuf>,
        troupe: Option<Troupe>,
    ) -> Self {
        let Programme { production, installation, mut composer, mut simulation, scene_hash } = first;
        (composer.pattern, composer.stamp) = (options.pattern.pattern, options.stamp);
        let (saved, checkpoints) = options.state.as_deref().map(checkpoint::open).unzip();
        let mut paused = false;
        if let Some(saved) = saved.flatten() {
            match if saved.scene_hash == scene_hash {
                simulation.restore(&saved.simulation)
            } else {
                Err("the scene has changed".to_owned())
            } {
                Ok(()) => {
                    tracing::info!(
                        "resuming from the checkpoint at {:.2} s of the run with seed {}",
                        simulation.time(),
                        simulation.seed()
                    );
                    composer.rig.succeed(&saved.rig);
                    paused = saved.paused;
                }
                Err(cause) => tracing::warn!("starting afresh, not from the checkpoint: {cause}"),
            }
        }
        let mut health = Health::default();
        health.enrol(&production.roster);
        Self {
            options,
            installation,
            scene: simulation.scene().clone(),
            scene_hash,
            composer,
            player: Player::new(simulation, !options.once, checkpoints.is_some()),
            paused,
            edits,
            staged: None,
            checkpoints,
            photograph: picture.map(Photograph::Wanted),
            troupe,
            health,
            frame: None,
            reported: Instant::now(),
            outcome: None,
        }
    }

    pub fn finish(mut self) -> Result<Health> {
        drop(self.troupe.take());
        self.develop();
        if let Some(Photograph::Saving(saving)) = self.photograph {
            saving.join().map_err(|_| anyhow!("the picture could not be made"))??;
        }
        self.outcome.unwrap_or(Ok(())).map(|()| self.health)
    }

    /// A change to the installation alone leaves the run going.
    fn change_to(&mut self, Programme { production, installation, mut composer, simulation, scene_hash }: Programme) {
        composer.succeed(&self.composer);
        if scene_hash != self.scene_hash {
            self.scene = simulation.scene().clone();
            self.player = Player::new(simulation, !self.options.once, self.checkpoints.is_some());
        }
        self.health.enrol(&production.roster);
        self.troupe.iter_mut().for_each(|troupe| troupe.cast(&production.roster));
        (self.installation, self.composer, self.scene_hash) = (installation, composer, scene_hash);
    }

    /// Saves the pictures that have come, which are all that will.
    fn develop(&mut self) {
        let arriving = self.photograph.take_if(|photograph| matches!(photograph, Photograph::Arriving(..)));
        let Some(Photograph::Arriving(path, mut pictures)) = arriving else { return };
        let installation = self.installation.clone();
        self.photograph = Some(Photograph::Saving(std::thread::spawn(move || {
            let pictures: Vec<_> = installation.outputs().map(|(label, _)| pictures.remove(&label)).collect();
            let saved = still::save(&path, &screen::unroll(&installation, &pictures));
            saved
                .inspect(|()| tracing::info!("saved a picture of the screen as {}", path.display()))
                .inspect_err(|error| tracing::error!("{error:#}"))
        })));
    }

    fn hear(&mut self, node: &str, note: Note) {
        match (note, &mut self.photograph) {
            (Note::Input(input), _) => match controls::apply(input, &mut self.composer, &self.scene) {
                Some(Wish::Pause) => {
                    self.paused ^= true;
                    tracing::info!("{}", if self.paused { "paused" } else { "going on" });
                }
                Some(Wish::Restart) => (self.player.restart, self.paused) = (true, false),
                Some(Wish::Shift(by)) => self.player.shift += by,
                Some(Wish::Quit) if self.troupe.is_some() => self.outcome = Some(Ok(())),
                _ => {}
            },
            (Note::Picture(output, picture), Some(Photograph::Arriving(_, pictures))) => {
                let sender =
                    self.installation.nodes.iter().find(|known| known.name == node && output < known.outputs.len());
                pictures.extend(sender.map(|node| (node.label(output), picture)));
            }
            _ => {}
        }
    }
}

impl net::Director for Director<'_> {
    fn frame(&mut self, number: u64, show: u64) -> Bytes {
        if let Some(programme) = self.staged.take_if(|staged| staged.production.serial == show) {
            tracing::info!("the edit is applied from frame {number}");
            self.change_to(programme);
        }
        let now = Instant::now();
        let (first, latest) = self.frame.map_or((now, now), |(_, first, latest)| (first, latest));
        self.frame = Some((number, first, now));
        self.health.count_frame(now);
        let elapsed = (now - latest).min(LONGEST_STEP);
        let (before, after, share) =
            self.player.advance(if self.paused { 0.0 } else { elapsed.as_secs_f64() }, self.composer.focus());
        let state = self.composer.compose(&before, &after, share, elapsed.as_secs_f32());

        self.develop();
        let due = now - first > PICTURE_AFTER || self.options.frames == Some(number + 1);
        let photograph = due && matches!(self.photograph, Some(Photograph::Wanted(_)));
        if let Some(Photograph::Wanted(path)) = self.photograph.take_if(|_| photograph) {
            self.photograph = Some(Photograph::Arriving(path, BTreeMap::new()));
        }
        codec::encode(&Frame { state, photograph }).into()
    }

    fn event(&mut self, event: Event) {
        self.health.note(&event, self.frame.map_or(0, |(number, ..)| number));
        match event {
            Event::Refused(refusal) => tracing::warn!("refused a node: {refusal}"),
            Event::Trouble { node, reason } if self.troupe.is_some() && self.frame.is_none() => {
                self.outcome = Some(Err(anyhow!("{node}: {reason}")))
            }
            Event::Trouble { node, reason } => tracing::error!("{node}: {reason}"),
            Event::Abandoned { show } if self.staged.take_if(|staged| staged.production.serial == show).is_some() => {
                tracing::error!("a node cannot load the edit, so the last good version stays");
            }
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
        if let Some((simulation, checkpoints)) = self.player.saves.try_recv().ok().zip(self.checkpoints.as_ref()) {
            let _ = checkpoints.try_send(Checkpoint {
                scene_hash: self.scene_hash,
                paused: self.paused,
                rig: self.composer.rig.clone(),
                simulation,
            });
        }
        if self.frame.is_none() && self.reported.elapsed() > REMIND_EVERY && !self.health.missing().is_empty() {
            self.reported = Instant::now();
            tracing::info!("waiting for {}", self.health.missing().join(", "));
        } else if self.reported.elapsed().as_secs_f64() > self.options.report {
            self.reported = Instant::now();
            tracing::info!("{}", self.health.table());
        }
        let edit = self.edits.try_recv().ok()?;
        Some(Order::Stage(self.staged.insert(edit).production.clone()))
    }
}
