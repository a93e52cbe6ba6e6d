//! Runs a feed on a thread of its own, a little ahead of the frames, and keeps the clock. A slow tick then slows the
//! agents and never the display, and a slow display changes no result.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use scene::{Command, Focus};

use crate::picture::{Feed, Moment, TRAIL, Take, Timeline};

/// Simulated seconds for which a finished scene stays before it starts again.
pub const CURTAIN: f64 = 4.0;
/// No display shows ticks that are closer together than this.
const FINEST: f64 = 0.008;
const SAVE_EVERY: Duration = Duration::from_secs(2);
/// How many frames the feed is ahead. Each adds to the time that a command takes to show.
const LEAD: f64 = 1.2;

/// These are met strictly in order, so the player knows the tick at which each takes effect.
enum Request {
    Reach { tick: u64, focus: Focus, repeats: bool },
    Apply(Command),
    Restart(Option<u64>),
    Seek(u64),
    Answer(mpsc::Sender<()>),
}

enum News {
    /// With the real seconds that it took.
    Take(Take, f64),
    /// The timeline begins anew.
    Cut(Vec<Take>),
    Saved(Vec<u8>),
}

pub struct Player {
    requests: mpsc::Sender<Request>,
    news: mpsc::Receiver<News>,
    pub timeline: Timeline,
    step: f64,
    /// In ticks: what is shown, the most that has been, and the most that the feed was asked for.
    clock: f64,
    frontier: f64,
    asked: u64,
    /// Where the clock is to go as soon as the timeline reaches there.
    bound: Option<u64>,
    /// Real seconds that frames and takes have lately taken.
    pace: (f64, f64),
    focus: Focus,
    paused: bool,
    pub speed: f64,
    pub repeats: bool,
    /// The feed's state, every few seconds.
    pub saved: Option<Vec<u8>>,
}

fn serve(
    mut feed: Box<dyn Feed>,
    step: f64,
    saves: bool,
    requests: &mpsc::Receiver<Request>,
    news: &mpsc::Sender<News>,
) -> Option<()> {
    let (mut seen, mut finished_for, mut taken, mut last_save) = (Focus::default(), 0.0, 0, Instant::now());
    loop {
        let mut has_changed = true;
        match requests.recv().ok()? {
            Request::Reach { tick, focus, repeats } => {
                // While paused there is no next tick to bring a changed overlay, so the last one is taken again.
                has_changed = Focus { eye: seen.eye, ..focus } != std::mem::replace(&mut seen, focus);
                let mut start = Instant::now();
                while feed.ticks() < tick {
                    if repeats && finished_for > CURTAIN {
                        feed.restart(None);
                    } else if !feed.tick() {
                        break;
                    }
                    finished_for = if feed.is_finished() { finished_for + step } else { 0.0 };
                    if feed.ticks() >= tick || feed.ticks().abs_diff(taken) as f64 * step >= FINEST {
                        news.send(News::Take(feed.take(&seen), start.elapsed().as_secs_f64())).ok()?;
                        (taken, start, has_changed) = (feed.ticks(), Instant::now(), false);
                    }
                }
            }
            Request::Apply(command) => feed.apply(command),
            Request::Restart(seed) => {
                feed.restart(seed);
                finished_for = 0.0;
            }
            Request::Seek(tick) => {
                feed.seek(tick.saturating_sub((TRAIL.0 as f64 * TRAIL.1 / step) as u64));
                let mut takes = vec![feed.take(&seen)];
                while feed.ticks() < tick && feed.tick() {
                    takes.push(feed.take(&seen));
                }
                news.send(News::Cut(takes)).ok()?;
            }
            Request::Answer(asker) => {
                let _ = asker.send(());
                continue;
            }
        }
        if has_changed {
            news.send(News::Take(feed.take(&seen), 0.0)).ok()?;
        }
        if saves && last_save.elapsed() > SAVE_EVERY {
            last_save = Instant::now();
            news.send(News::Saved(feed.save())).ok()?;
        }
    }
}

impl Player {
    pub fn new(mut feed: Box<dyn Feed>, step: f64, focus: Focus, saves: bool) -> Self {
        let ((requests, heard), (told, news), first) = (mpsc::channel(), mpsc::channel(), feed.take(&focus));
        std::thread::spawn(move || serve(feed, step, saves, &heard, &told));
        let (asked, timeline) = (first.tick, Timeline::new(step, first));
        let (clock, pace) = (asked as f64, (0.0, 0.0));
        Self {
            requests,
            news,
            timeline,
            step,
            clock,
            frontier: clock,
            asked,
            bound: None,
            pace,
            focus,
            paused: false,
            speed: 1.0,
            repeats: true,
            saved: None,
        }
    }

    fn ask(&self, request: Request) {
        drop(self.requests.send(request));
    }

    fn reach(&mut self, tick: u64) {
        self.asked = self.asked.max(tick);
        self.ask(Request::Reach { tick: self.asked, focus: self.focus, repeats: self.repeats });
    }

    /// Answers when all that has been asked so far is done.
    pub fn settled(&self) -> mpsc::Receiver<()> {
        let (asker, answer) = mpsc::channel();
        self.ask(Request::Answer(asker));
        answer
    }

    /// Takes in what the feed has made.
    pub fn collect(&mut self) {
        for news in self.news.try_iter() {
            match news {
                News::Take(take, took) => {
                    self.pace.1 = took.max(0.9 * self.pace.1);
                    self.timeline.push(take);
                }
                News::Cut(takes) => {
                    self.timeline = Timeline::new(self.step, takes[0].clone());
                    takes.into_iter().for_each(|take| self.timeline.push(take));
                }
                News::Saved(state) => self.saved = Some(state),
            }
        }
        let held = self.timeline.start()..=self.timeline.newest().tick;
        if let Some(tick) = self.bound.take_if(|tick| held.contains(tick)) {
            self.clock = tick as f64;
        }
        self.clock = self.clock.clamp(*held.start() as f64, *held.end() as f64);
        self.frontier = self.frontier.max(self.clock);
    }

    /// Moves on by real `seconds`, or as far as the feed has got.
    pub fn advance(&mut self, seconds: f64, focus: Focus) {
        self.timeline.trim(self.clock);
        let rate = if self.paused { 0.0 } else { self.speed / self.step };
        (self.clock, self.focus, self.pace.0) = (self.clock + seconds * rate, focus, seconds.max(0.9 * self.pace.0));
        self.collect();
        let lead = LEAD * self.pace.0 * rate + (self.pace.1 * rate).min(2.0);
        self.reach((self.bound.map_or(self.clock, |tick| tick as f64) + lead).ceil() as u64);
    }

    pub fn moment(&self) -> Moment<'_> {
        self.timeline.at(self.clock)
    }

    pub fn clock(&self) -> f64 {
        self.clock
    }

    /// The latest time that has been shown, in ticks.
    pub fn frontier(&self) -> f64 {
        self.frontier
    }

    pub fn is_live(&self) -> bool {
        self.clock >= self.frontier
    }

    pub fn is_paused(&self) -> bool {
        self.paused
    }

    /// The tick at which a command would take effect.
    pub fn next_tick(&self) -> u64 {
        self.asked
    }

    /// A live show comes to rest where its feed is, so that the next command acts on what is seen.
    pub fn pause(&mut self, paused: bool) {
        if paused && !self.paused && self.bound.is_none() {
            self.bound = Some(if self.is_live() { self.asked } else { self.clock.ceil() as u64 });
        }
        self.paused = paused;
    }

    pub fn step(&mut self, ticks: u64) {
        self.pause(true);
        let tick = self.bound.unwrap_or(self.clock as u64) + ticks;
        self.bound = Some(tick);
        self.reach(tick);
    }

    /// Goes to a tick that the timeline holds, or to the present.
    pub fn scrub(&mut self, tick: u64) {
        self.bound = Some(if tick as f64 >= self.frontier { self.asked } else { tick.max(self.timeline.start()) });
    }

    /// Goes to any tick of a recording.
    pub fn seek(&mut self, tick: u64) {
        (self.bound, self.asked, self.frontier) = (Some(tick), tick, f64::INFINITY);
        self.ask(Request::Seek(tick));
    }

    /// The past cannot be changed, so a command that is given there leads back to the present.
    pub fn apply(&mut self, command: Command) {
        if !self.is_live() {
            self.scrub(u64::MAX);
        }
        self.ask(Request::Apply(command));
    }

    pub fn restart(&mut self, seed: Option<u64>) {
        self.asked += 1;
        self.bound = Some(self.asked);
        self.ask(Request::Restart(seed));
    }
}
