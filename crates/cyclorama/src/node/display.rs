//! The drawing thread: it holds the loaded shows, draws and presents on cue, and recovers from a lost device.

use std::collections::HashMap;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use glam::UVec2;
use lock::codec;
use net::{Cue, Files, Report, ShowId};
use render::{Canvas, Desktop, Gpu, Placing, Sheet, Slate};
use tokio::sync::mpsc::UnboundedSender;

use super::Options;
use super::drill::{Drill, Mishap};
use super::loaded::Loaded;
use super::trace::{Entry, Trace, unix_ns};
use crate::signal;
use crate::wire::{Frame, Note};

const SLATE_EVERY: Duration = Duration::from_millis(500);
const SLATE_SIZE: UVec2 = UVec2::new(640, 400);
/// A device that fails this often within a minute is given up, for systemd to start the node anew.
const FAILURES: usize = 10;

const UNREADABLE: &str = "the master sent a frame that this release cannot read";

pub enum Job {
    Cue(Cue),
    /// A show has been built, on this device.
    Built(ShowId, Arc<Gpu>, Result<Box<Loaded>>),
    Stop,
}

pub struct Display<'a> {
    options: &'a Options,
    gpu: Arc<Gpu>,
    desktop: Option<&'a Desktop>,
    reports: UnboundedSender<Report>,
    jobs: mpsc::Sender<Job>,
    /// `None` while it is being built.
    shows: HashMap<ShowId, Option<Box<Loaded>>>,
    /// The frame that waits to be presented. It comes before the canvases, so that it is dropped first.
    drawn: Option<(Entry, Vec<Option<Sheet>>)>,
    canvases: Vec<Canvas>,
    placings: Vec<Placing>,
    slate: Option<Slate>,
    /// What the slate says, while there are no frames.
    status: Option<String>,
    trace: Trace,
    drill: Drill,
    failures: Vec<Instant>,
}

impl<'a> Display<'a> {
    pub fn new(
        options: &'a Options,
        gpu: Arc<Gpu>,
        desktop: Option<&'a Desktop>,
        reports: UnboundedSender<Report>,
        jobs: mpsc::Sender<Job>,
    ) -> Result<Self> {
        Ok(Self {
            options,
            gpu,
            desktop,
            reports,
            jobs,
            shows: HashMap::new(),
            drawn: None,
            canvases: Vec::new(),
            placings: Vec::new(),
            slate: None,
            status: (!options.tethered).then(|| format!("waiting for the master at {}", options.master)),
            trace: Trace::open(options.display.trace.as_deref(), &options.name)?,
            drill: Drill::from_environment(&options.name)?,
            failures: Vec::new(),
        })
    }

    pub fn run(mut self, queue: &mpsc::Receiver<Job>) -> Result<()> {
        loop {
            let done = match queue.recv_timeout(SLATE_EVERY) {
                Ok(Job::Stop) => return Ok(()),
                Ok(Job::Cue(cue)) => self.follow(cue),
                Ok(Job::Built(show, gpu, outcome)) if Arc::ptr_eq(&gpu, &self.gpu) => self.take_delivery(show, outcome),
                Ok(Job::Built(..)) => Ok(()),
                Err(_) => self.show_slate(),
            };
            match done {
                Err(error) if matches!(error.downcast_ref(), Some(render::Error::Device(_))) => self.recover(error)?,
                done => done?,
            }
        }
    }

    fn report(&self, report: Report) {
        drop(self.reports.send(report));
    }

    fn tell(&self, note: &Note) {
        self.report(Report::Note(codec::encode(note).into()));
    }

    fn report_loaded(&self, show: ShowId) {
        self.tell(&Note::Adapter(self.gpu.describe()));
        self.report(Report::Loaded { show, vsync: self.desktop.is_some() && !self.gpu.is_software() });
    }

    fn follow(&mut self, cue: Cue) -> Result<()> {
        match cue {
            Cue::Keep(wanted) => {
                self.shows.retain(|show, _| wanted.contains(show));
                self.status.iter_mut().for_each(|status| *status = "getting ready".to_owned());
            }
            Cue::Load(show, files) => match self.shows.get(&show) {
                Some(Some(_)) => self.report_loaded(show),
                Some(None) => {}
                None => self.build(show, files),
            },
            Cue::Draw { ticket, frame, show, state, own } => {
                let start = Instant::now();
                self.draw(frame, show, codec::decode(&state).context(UNREADABLE)?, &own)?;
                self.report(Report::Drawn { ticket, took: start.elapsed() });
            }
            Cue::Present { locked } => {
                let Some((entry, sheets)) = self.drawn.take() else { return Ok(()) };
                let (present_ns, now) = (unix_ns(), Instant::now());
                let presented = self.gpu.present(sheets.into_iter().flatten());
                self.report(Report::Presented(now));
                self.trace.write(&Entry { present_ns, locked, ..entry });
                presented?;
            }
            Cue::Alone(status) => {
                self.status = Some(status);
                self.show_slate()?;
            }
        }
        Ok(())
    }

    /// On another thread, so that frames go on meanwhile.
    fn build(&mut self, show: ShowId, files: Files) {
        self.shows.insert(show, None);
        let (gpu, jobs, name, fullscreen) =
            (self.gpu.clone(), self.jobs.clone(), self.options.name.clone(), self.options.fullscreen);
        let sets = self.shows.values().flatten().map(|loaded| loaded.set.clone()).collect();
        std::thread::spawn(move || {
            let outcome = Loaded::new(&gpu, &files, &name, fullscreen, sets).map(Box::new);
            drop(jobs.send(Job::Built(show, gpu, outcome)));
        });
    }

    fn take_delivery(&mut self, show: ShowId, outcome: Result<Box<Loaded>>) -> Result<()> {
        self.gpu.health()?;
        if self.shows.remove(&show).is_none() {
            return Ok(());
        }
        match outcome {
            Ok(loaded) => {
                // Windows open before the node joins the barrier, so that nobody waits for them.
                if self.shows.is_empty() {
                    self.arrange(&loaded.placings)?;
                }
                self.shows.insert(show, Some(loaded));
                self.report_loaded(show);
            }
            Err(error) => {
                tracing::error!("cannot load the show: {error:#}");
                self.status.iter_mut().for_each(|status| *status = "cannot load the show; see the log".to_owned());
                self.report(Report::Failed { show, reason: format!("cannot load the show: {error:#}") });
            }
        }
        Ok(())
    }

    /// A sheet that is never presented does not go back to its surface, so the surface is made anew.
    fn abandon_frame(&mut self) {
        if self.drawn.take().is_some() {
            self.canvases.iter_mut().for_each(Canvas::lose_surface);
        }
    }

    fn arrange(&mut self, placings: &[Placing]) -> Result<()> {
        if self.placings != placings || self.canvases.is_empty() {
            self.abandon_frame();
            self.canvases.clear();
            self.placings = placings.to_vec();
            self.canvases = match self.desktop {
                Some(desktop) => desktop.arrange(placings.to_vec())?,
                None => placings.iter().map(|placing| Canvas::offscreen(&self.gpu, placing.size)).collect(),
            };
        }
        Ok(())
    }

    fn acquire(&mut self) -> Result<Vec<Option<Sheet>>, render::Error> {
        self.abandon_frame();
        self.canvases.iter_mut().map(|canvas| canvas.acquire(&self.gpu)).collect()
    }

    fn draw(&mut self, number: u64, show: ShowId, mut frame: Frame, agents: &[u8]) -> Result<()> {
        let Some(mut loaded) = self.shows.get_mut(&show).and_then(Option::take) else {
            self.report(Report::Withdrawn { reason: "it no longer holds the show, and loads it again".to_owned() });
            return Ok(());
        };
        frame.state.unpack(agents, &loaded.set.1.scene.figures).context(UNREADABLE)?;
        for mishap in self.drill.strike() {
            match mishap {
                Mishap::Slow(delay) => std::thread::sleep(delay),
                Mishap::LoseDevice => self.gpu.sabotage(),
                Mishap::LoseSurface => self.canvases.iter_mut().for_each(Canvas::lose_surface),
            }
        }
        self.status = None;
        self.arrange(&loaded.placings)?;
        let sheets = self.acquire()?;
        loaded.stage.draw(number, &frame.state, &sheets.iter().map(Option::as_ref).collect::<Vec<_>>())?;
        for (output, picture) in frame
            .photograph
            .map(|scale| loaded.stage.glimpse(&frame.state, scale))
            .transpose()?
            .into_iter()
            .flatten()
            .enumerate()
        {
            if picture.rgb.len() < lock::limits::MESSAGE - 1024 {
                self.tell(&Note::Picture { frame: number, output, picture });
            }
        }
        let ready_ns = unix_ns();
        let state = if self.trace.is_on() {
            blake3::hash(&codec::encode(&frame.state)).to_hex()[..32].to_owned()
        } else {
            String::new()
        };
        let entry = Entry {
            frame: number,
            state,
            ready_ns,
            present_ns: 0,
            locked: false,
            time: frame.state.time,
            show: hex::encode(&show[..4]),
        };
        self.drawn = Some((entry, sheets));
        self.shows.insert(show, Some(loaded));
        Ok(())
    }

    fn show_slate(&mut self) -> Result<()> {
        let Some(status) = self.status.clone().filter(|_| self.desktop.is_some()) else { return Ok(()) };
        let (title, monitor) =
            (format!("cyclorama {}", self.options.name), self.options.fullscreen.then(|| "1".to_owned()));
        let first = [Placing { title, size: SLATE_SIZE, position: None, monitor }];
        self.arrange(&if self.placings.is_empty() { first.to_vec() } else { self.placings.clone() })?;
        let sheets = self.acquire()?;
        let slate = self.slate.get_or_insert_with(|| Slate::new(&self.gpu, &self.options.name));
        sheets.iter().flatten().try_for_each(|sheet| slate.draw(&self.gpu, sheet, &status))?;
        Ok(self.gpu.present(sheets.into_iter().flatten())?)
    }

    fn recover(&mut self, mut error: anyhow::Error) -> Result<()> {
        tracing::warn!("{error:#}; opening it again");
        self.report(Report::Withdrawn { reason: format!("{error:#}; it leaves the barrier and starts over") });
        (self.drawn, self.slate) = (None, None);
        self.canvases.clear();
        self.shows.clear();
        while !signal::stopping() {
            self.failures.retain(|failure| failure.elapsed() < Duration::from_secs(60));
            if self.failures.len() == FAILURES {
                return Err(error.context("giving up on the graphics device"));
            }
            self.failures.push(Instant::now());
            match Gpu::open(self.options.display.quality.quality) {
                Ok(gpu) => {
                    self.gpu = gpu;
                    break;
                }
                Err(cause) => error = cause.into(),
            }
            std::thread::sleep(Duration::from_secs(1));
        }
        Ok(())
    }
}
