//! The show as it runs: its scene, its clock and its view, and what the operator's orders do to them.

use std::sync::Arc;

use console::status::Editing;
use console::{Refusal, Result, Steer, Transport, View, choose, limits};
use glam::{DVec3, Vec2, Vec3};
use scene::{CameraMode, Command, FrameState, Pose, Scene};
use screen::{Head, Installation};

use super::director::Change;
use super::player::{CURTAIN, Player};
use super::programme::{Piece, Programme};
use crate::cli::PATTERNS;
use crate::picture::{Composer, Rig};
use crate::recording::{Recorder, Recording};

pub const MODES: [(&str, CameraMode); 4] = [
    ("free", CameraMode::Free),
    ("orbit", CameraMode::Orbit),
    ("follow", CameraMode::Follow),
    ("eye", CameraMode::Eye),
];

pub struct Performance {
    /// That of the production that brought the scene, and of the one that brought the installation.
    pub serial: u64,
    pub room_serial: u64,
    pub installation: Arc<Installation>,
    pub scene: Arc<Scene>,
    pub scene_hash: lock::Hash,
    pub composer: Composer,
    pub player: Player,
    /// The recording that is played, and its act.
    pub replay: Option<(Arc<Recording>, usize)>,
    pub recorder: Option<Recorder>,
    /// The scene's name, its edits and its viewpoints.
    pub files: (String, Editing, Vec<String>),
    /// The installation's name and edits.
    pub room_file: (String, Editing),
    /// A second of the recording that lies in another act, and is wanted.
    pub cue: Option<f64>,
    /// The first tick that the recorder lacks.
    unrecorded: u64,
    /// Real seconds for which a recording's act has been at its end.
    ended_for: f64,
    saves: bool,
}

impl Performance {
    pub fn new(programme: Programme, recorder: Option<Recorder>, saves: bool) -> Self {
        let Programme { production, installation, composer, piece: Piece { source, scene, feed, replay }, scene_hash } =
            programme;
        recorder.iter().for_each(|recorder| recorder.act(&source, scene.step));
        let mut show = Self {
            serial: production.serial,
            room_serial: production.serial,
            room_file: Default::default(),
            player: Player::new(feed, scene.step, composer.focus(), saves && replay.is_none()),
            replay: replay.as_ref().map(|(recording, act, _)| (recording.clone(), *act)),
            installation,
            scene,
            scene_hash,
            composer,
            recorder,
            files: Default::default(),
            cue: None,
            unrecorded: 0,
            ended_for: 0.0,
            saves,
        };
        replay.into_iter().for_each(|(_, _, position)| show.seek(position));
        show
    }

    /// A change to the installation alone leaves the run going.
    pub fn refit(&mut self, serial: u64, installation: Arc<Installation>, mut composer: Composer) {
        composer.succeed(&self.composer, &installation, false);
        (self.room_serial, self.installation, self.composer) = (serial, installation, composer);
    }

    pub fn change_to(&mut self, mut programme: Programme, change: Change) {
        programme.composer.succeed(&self.composer, &programme.installation, change == Change::Scene);
        if change == Change::Edit && programme.scene_hash == self.scene_hash {
            (self.serial, self.installation, self.composer) =
                (programme.production.serial, programme.installation, programme.composer);
            self.room_serial = self.serial;
            return;
        }
        let mut next = Self::new(programme, self.recorder.take(), self.saves);
        (next.player.speed, next.player.repeats) = (self.player.speed, self.player.repeats);
        next.player.pause(self.player.is_paused());
        *self = Self { files: std::mem::take(&mut self.files), room_file: std::mem::take(&mut self.room_file), ..next };
    }

    /// The frame that comes `elapsed` real seconds after the last.
    pub fn frame(&mut self, elapsed: f64) -> FrameState {
        self.player.advance(elapsed, self.composer.focus());
        let state = self.composer.compose(&self.player.moment(), elapsed as f32);
        self.record();
        if let Some((recording, act)) = self.replay.as_ref().filter(|_| !self.player.is_paused()) {
            let has_ended = self.position() + self.scene.step / 2.0 > recording.acts[*act].end();
            let earlier = std::mem::replace(&mut self.ended_for, 0.0);
            self.ended_for = if has_ended { earlier + elapsed.max(1e-6) } else { 0.0 };
            match recording.acts.get(act + 1).map(|next| next.start()) {
                Some(next) if has_ended && earlier == 0.0 => self.seek(next),
                None if self.player.repeats && self.ended_for > CURTAIN => self.seek(0.0),
                _ => {}
            }
        }
        state
    }

    /// Hands the recorder the takes that the clock has passed.
    pub fn record(&mut self) {
        let Some(recorder) = &self.recorder else { return };
        for take in self.player.timeline.between(self.unrecorded, self.player.clock() as u64) {
            recorder.state(take, self.composer.view());
            self.unrecorded = take.tick + 1;
        }
    }

    /// Notes an order in the recording, at the tick where the simulation would take it.
    pub fn note(&self, mut order: serde_json::Value) {
        let Some(recorder) = &self.recorder else { return };
        let (newest, tick) = (self.player.timeline.newest(), self.player.next_tick());
        let time = newest.snapshot.time + tick.saturating_sub(newest.tick) as f64 * self.scene.step;
        order["time"] = ((time * 1e9).round() / 1e9).into();
        recorder.command(tick, order);
    }

    /// Seconds on the timeline.
    pub fn seconds(&self, ticks: f64) -> f64 {
        let start = self.replay.as_ref().map_or(0.0, |(recording, act)| recording.acts[*act].start());
        ((start + ticks * self.scene.step) * 1e9).round() / 1e9
    }

    pub fn position(&self) -> f64 {
        self.seconds(self.player.clock())
    }

    fn seek(&mut self, position: f64) {
        let (start, step) = (self.seconds(0.0), self.scene.step);
        let tick = |position: f64| ((position - start) / step).round() as u64;
        self.ended_for = self.ended_for.min(1e-6);
        match &self.replay {
            None => self.player.scrub(tick(position)),
            Some((recording, act)) if recording.act_at(position) == *act => {
                self.player.seek(tick(position.min(recording.acts[*act].end())))
            }
            Some(_) => self.cue = Some(position),
        }
    }

    pub fn transport(&mut self, order: &Transport) -> Result<()> {
        match *order {
            Transport::Pause {} => self.player.pause(true),
            Transport::Resume {} => self.player.pause(false),
            Transport::Step { ticks } => match ticks.unwrap_or(1) {
                ticks @ 1..=limits::STEP if self.replay.is_some() => {
                    self.player.pause(true);
                    self.seek(self.seconds(self.player.clock().floor() + f64::from(ticks)));
                }
                ticks @ 1..=limits::STEP => self.player.step(ticks.into()),
                _ => return Err(Refusal::Wrong(format!("step by 1 to {} ticks", limits::STEP))),
            },
            Transport::Speed { factor } if limits::SPEED.contains(&factor) => self.player.speed = factor,
            Transport::Speed { .. } => {
                return Err(Refusal::Wrong(format!(
                    "give a speed from {} to {}",
                    limits::SPEED.start(),
                    limits::SPEED.end()
                )));
            }
            Transport::Seek { to } => self.seek(to),
            Transport::Live {} => self.seek(f64::MAX),
            Transport::Restart { .. } if self.replay.is_some() => self.seek(0.0),
            Transport::Restart { seed } => self.player.restart(seed),
            Transport::Repeat { on } => self.player.repeats = on,
        }
        Ok(())
    }

    pub fn apply(&mut self, command: Command) -> Result<()> {
        if self.replay.is_some() {
            return Err(Refusal::Conflict("a recording takes no orders; choose a scene".to_owned()));
        }
        self.player.apply(command);
        Ok(())
    }

    pub fn steer(&mut self, order: &Steer) -> Result<()> {
        self.apply(order.command(&self.scene)?)
    }

    pub fn steered_rig(&mut self) -> &mut Rig {
        self.composer.steered = true;
        &mut self.composer.rig
    }

    pub fn view(&mut self, order: &View) -> Result<()> {
        let composer = &mut self.composer;
        match *order {
            View::Pattern { ref pattern } => {
                let names = PATTERNS.iter().map(|(name, _)| *name).chain(["none", "off", "scene"]);
                composer.pattern = PATTERNS
                    .get(choose("pattern", pattern.as_deref().unwrap_or("none"), names)?)
                    .map(|(_, pattern)| *pattern);
                composer.aim = None;
            }
            View::Blackout { on } => composer.blackout = on,
            View::Overlay { ref name, on } => {
                let mut switches =
                    Vec::from_iter(composer.overlays.switches().into_iter().chain([("insets", &mut composer.insets)]));
                let at = choose("overlay", name, switches.iter().map(|(name, _)| *name))?;
                (*switches[at].1, composer.steered) = (on, true);
            }
            View::Camera { ref mode, agent } => {
                let (_, mode) = MODES[choose("camera mode", mode, MODES.map(|(name, _)| name))?];
                let agents = self.player.moment().before.snapshot.agents.len();
                let needed =
                    agent.or(matches!(mode, CameraMode::Follow | CameraMode::Eye).then_some(composer.rig.agent));
                if let Some(agent) = needed.filter(|&agent| agent as usize >= agents) {
                    return Err(Refusal::Wrong(format!(
                        "there is no agent {agent}; the scene has {agents}, counted from 0"
                    )));
                }
                let rig = self.steered_rig();
                (rig.mode, rig.agent) = (mode, agent.unwrap_or(rig.agent));
            }
            View::Look { x, y, z, yaw, pitch } | View::Nudge { right: x, up: y, forward: z, yaw, pitch } => {
                let (position, turn) = (Vec3::new(x, y, z), Vec2::new((yaw % 360.0).to_radians(), pitch.to_radians()));
                if !position.is_finite() || !turn.is_finite() {
                    return Err(Refusal::Wrong("give finite numbers".to_owned()));
                }
                match order {
                    View::Look { .. } => self.steered_rig().look(Pose { position, yaw: turn.x, pitch: turn.y }),
                    _ => self.steered_rig().nudge(position, turn),
                }
            }
            View::Eye { x, y, z, yaw, pitch, roll } => {
                let head = Head::turned(DVec3::new(x, y, z), [yaw, pitch, roll].map(Option::unwrap_or_default));
                if !self.installation.admits(head.eye) || !head.right.is_finite() {
                    return Err(Refusal::Wrong(
                        "that eye is outside the screen; give a point inside, in metres".to_owned(),
                    ));
                }
                composer.head = Some(head);
            }
            View::EyeHome {} => composer.head = None,
            View::Home {} => {
                composer.rig.go_home(&self.scene);
                composer.steered = false;
            }
        }
        Ok(())
    }
}
