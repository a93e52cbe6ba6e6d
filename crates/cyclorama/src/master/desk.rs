//! The master as its console sees it. All but a moment's work is done on the console's threads.

use std::io::{self, Write};
use std::sync::{Arc, mpsc};

use console::status::{self, Choice, Plots, Status, Vitals};
use console::{Order, Refusal, Result, Show, limits};
use glam::{Vec2, Vec3Swizzles};
use image::codecs::jpeg::JpegEncoder;
use scene::{Activity, Focus, Scene, Setting, Snapshot};
use screen::Picture;

use super::director::{Director, Line};
use super::performance::MODES;
use super::photograph::Size;
use super::workshop::Workshop;
use crate::cli::PATTERNS;
use crate::picture::Feed;
use crate::recording::Replay;
use crate::still;
use crate::trajectories::Trajectories;

/// The most points in a plot, and the most agents that are averaged for all of them.
const POINTS: (usize, usize) = (240, 2_000_000);
const JPEG_QUALITY: u8 = 80;

pub struct Desk {
    pub line: Line,
    pub workshop: Arc<Workshop>,
}

fn status(Director { show, health, .. }: &mut Director) -> Status {
    show.player.collect();
    let (moment, mut view, rig) = (show.player.moment(), show.composer.view(), &show.composer.rig);
    let (before, now) = (&moment.before.snapshot, &moment.after.snapshot);
    // An order is there a moment before it is on the screen.
    let teams = if show.player.is_live() { &show.player.timeline.newest().snapshot.teams } else { &now.teams };
    let [start, end] = match &show.replay {
        Some((recording, _)) => [0.0, recording.duration()],
        None => [show.player.timeline.start() as f64, show.player.frontier()].map(|ticks| show.seconds(ticks)),
    };
    let team = |(group, team): (&scene::Group, &scene::TeamState)| status::Team {
        name: group.name.clone(),
        arrived: team.arrived,
        stopped: team.stopped,
        bound_for: team.bound_for.map(Into::into),
        settings: Setting::ALL.map(Setting::name).into_iter().zip(team.settings).collect(),
    };
    let overlays = view.overlays.switches().into_iter().map(|(name, on)| (name, *on)).chain([("insets", view.insets)]);
    let (scene, editing, viewpoints) = show.files.clone();
    Status {
        frame: health.frames().saturating_sub(1),
        time: before.time + (now.time - before.time) * f64::from(moment.share),
        paused: show.player.is_paused(),
        nodes: health.nodes(),
        frame_rate: health.recent_rate(),
        speed: show.player.speed,
        repeat: show.player.repeats,
        scene,
        show: show.serial,
        seed: now.seed,
        finished: now.finished,
        timeline: status::Timeline {
            position: show.position(),
            start,
            end,
            live: show.replay.is_none() && show.player.is_live(),
        },
        replay: show.replay.is_some(),
        recording: show
            .recorder
            .as_ref()
            .map(|it| status::Recording { file: it.path.display().to_string(), trouble: it.trouble() }),
        pattern: PATTERNS.iter().find(|(_, it)| Some(*it) == show.composer.pattern).map(|(name, _)| (*name).to_owned()),
        blackout: show.composer.blackout,
        overlays: overlays.map(|(name, on)| (name.to_owned(), on)).collect(),
        camera: status::Camera {
            mode: MODES.iter().find(|(_, mode)| *mode == rig.mode).map_or("free", |(name, _)| name),
            agent: rig.agent,
            position: view.pose.position.into(),
            yaw: view.pose.yaw.to_degrees(),
            pitch: view.pose.pitch.to_degrees(),
            arc: show.installation.screen.arc,
        },
        viewpoints,
        groups: show.scene.groups.iter().zip(teams).map(team).collect(),
        fires: now.fires.clone(),
        doors: now.doors.clone(),
        shifts: now.shifts.iter().map(Vec2::to_array).collect(),
        editing,
        room: status::Room {
            name: show.room_file.0.clone(),
            version: show.room_serial,
            editing: show.room_file.1,
            eye: show.composer.head.map_or(show.installation.eye, |head| head.eye).as_vec3().into(),
            aim: show.composer.aim.map(|aim| show.installation.channels[aim.channel].name.clone()),
            solo: show.composer.aim.is_some_and(|aim| aim.solo),
        },
    }
}

/// Each team's mean distance from its mean position.
fn spreads(snapshot: &Snapshot) -> Vec<f32> {
    let present = || {
        snapshot
            .agents
            .iter()
            .filter(|agent| agent.activity != Activity::Absent)
            .map(|agent| (usize::from(agent.group), agent.position.xz()))
    };
    let (mut sums, mut spreads) = (vec![(Vec2::ZERO, 0.0); snapshot.teams.len()], vec![0.0; snapshot.teams.len()]);
    present().for_each(|(team, at)| sums[team] = (sums[team].0 + at, sums[team].1 + 1.0));
    present().for_each(|(team, at)| spreads[team] += at.distance(sums[team].0 / sums[team].1) / sums[team].1);
    spreads
}

impl Desk {
    /// The run that is on the screen, as far back as it is kept, and up to what is shown.
    fn run(&self) -> Result<(Arc<Scene>, Vec<Arc<Snapshot>>)> {
        self.line.ask(|Director { show, .. }| {
            let (timeline, now) = (&show.player.timeline, show.player.moment().before);
            (
                show.scene.clone(),
                timeline.between(timeline.outset(now), now.tick).map(|take| take.snapshot.clone()).collect(),
            )
        })
    }

    fn photograph(&self, size: Size) -> Result<Picture> {
        let (sender, developed) = mpsc::channel();
        self.line.tell(move |director| director.photographer.ask(size, sender));
        let none = |_| Refusal::Failed("no node is drawing".to_owned());
        developed
            .recv_timeout(limits::STALL)
            .map_err(none)?
            .unroll()
            .ok_or_else(|| none(mpsc::RecvTimeoutError::Timeout))
    }
}

impl Show for Desk {
    fn status(&self) -> Result<Status> {
        self.line.ask(status)
    }

    fn obey(&self, order: Order) -> Result<()> {
        let note = serde_json::to_value(&order).map_err(|error| Refusal::Wrong(error.to_string()))?;
        match &order {
            Order::Stagecraft(order) => self.workshop.obey(order)?,
            Order::Edit(edit) => self.workshop.edit(edit)?,
            // It is no part of the show, so a recording does not note it.
            Order::Align(order) => return self.workshop.align(order),
            _ => {}
        }
        let cue = self.line.ask(move |Director { show, .. }| {
            match &order {
                Order::Transport(order) => show.transport(order)?,
                Order::Steer(order) => show.steer(order)?,
                Order::View(order) => show.view(order)?,
                Order::Stagecraft(_) | Order::Edit(_) | Order::Align(_) => {}
            }
            show.note(note);
            Ok::<_, Refusal>(show.cue.take())
        })??;
        cue.map_or(Ok(()), |position| self.workshop.cue(position))?;
        let _ = self.line.ask(|director| director.show.player.settled())?.recv_timeout(limits::STALL);
        Ok(())
    }

    fn moment(&self) -> Result<(Arc<Scene>, Arc<Snapshot>)> {
        self.line.ask(|Director { show, .. }| (show.scene.clone(), show.player.moment().before.snapshot.clone()))
    }

    fn place(&self, agents: Vec<[f32; 3]>) {
        crate::guest::post(agents);
    }

    fn health(&self) -> Result<Vec<Vitals>> {
        self.line.ask(|director| director.health.vitals())
    }

    fn channels(&self) -> Result<Vec<status::Channel>> {
        Ok(super::alignment::channels(&*self.line.ask(|director| director.show.installation.clone())?))
    }

    fn plots(&self) -> Result<Plots> {
        let (scene, run) = self.run()?;
        let points = POINTS.0.min(POINTS.1 / run.last().map_or(1, |now| now.agents.len() + 1)).max(2);
        let run = Vec::from_iter(run.iter().rev().step_by(run.len().div_ceil(points).max(1)).rev());
        let by_column = |rows: Vec<Vec<f32>>, columns| {
            (0..columns).map(|at: usize| rows.iter().map(|row| row[at]).collect()).collect()
        };
        let arrived = |now: &Snapshot| {
            scene
                .groups
                .iter()
                .zip(&now.teams)
                .map(|(group, team)| team.arrived as f32 / group.count.max(1) as f32)
                .collect()
        };
        Ok(Plots {
            times: run.iter().map(|now| now.time).collect(),
            arrived: by_column(run.iter().map(|now| arrived(now)).collect(), scene.groups.len()),
            spread: by_column(run.iter().map(|now| spreads(now)).collect(), scene.groups.len()),
            fires: by_column(run.iter().map(|now| now.fires.clone()).collect(), scene.fires.len()),
        })
    }

    fn scenes(&self) -> Result<Vec<Choice>> {
        Ok(self.workshop.scenes.list())
    }

    fn preview(&self) -> Result<Vec<u8>> {
        let (Picture { size, rgb }, mut jpeg) = (self.photograph(Size::Preview)?, Vec::new());
        let encoded = JpegEncoder::new_with_quality(&mut jpeg, JPEG_QUALITY).encode(
            &rgb,
            size.x,
            size.y,
            image::ExtendedColorType::Rgb8,
        );
        encoded.map(|()| jpeg).map_err(|error| Refusal::Failed(error.to_string()))
    }

    fn picture(&self) -> Result<Vec<u8>> {
        still::png(&self.photograph(Size::Full)?).map_err(|error| Refusal::Failed(error.to_string()))
    }

    fn trajectories(&self, out: &mut dyn Write) -> io::Result<()> {
        let failed = |cause: &dyn std::fmt::Display| io::Error::other(cause.to_string());
        let place = self.line.ask(|Director { show, .. }| {
            (show.replay.clone(), show.player.timeline.outset(show.player.moment().before))
        });
        let ((scene, run), (replay, outset)) =
            self.run().and_then(|run| Ok((run, place?))).map_err(|refusal| failed(&refusal))?;
        let mut table = Trajectories::new(out, &scene)?;
        let Some((recording, act)) = replay else {
            run.iter().try_for_each(|now| table.add(now.time, now.agents.iter().copied()))?;
            return table.finish().map(drop);
        };
        // A recording has the whole run.
        let (mut replay, mut latest) =
            (Replay::new(&recording, act, &scene).map_err(|fault| failed(&fault))?, f64::MIN);
        replay.seek(outset);
        while replay.ticks() < outset && replay.tick() {}
        loop {
            let now = replay.take(&Focus::default()).snapshot;
            if std::mem::replace(&mut latest, now.time) >= now.time {
                return table.finish().map(drop);
            }
            table.add(now.time, now.agents.iter().copied())?;
            replay.tick();
        }
    }
}
