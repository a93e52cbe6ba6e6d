//! The recent past of a show, tick by tick. Its clock counts ticks, and runs on through restarts.

use std::collections::VecDeque;
use std::sync::Arc;

use scene::{Overlays, Pose, Snapshot};

/// How far back an operator can go: seconds, and bytes.
const HISTORY: (f64, usize) = (600.0, 256 << 20);
/// A trail has this many points, this many seconds apart.
pub const TRAIL: (usize, f64) = (24, 0.25);

/// How a state was seen.
#[derive(Debug, Clone, Copy)]
pub struct View {
    pub pose: Pose,
    pub inside: Option<u32>,
    pub overlays: Overlays,
    pub insets: bool,
}

#[derive(Clone)]
pub struct Take {
    pub tick: u64,
    pub snapshot: Arc<Snapshot>,
    /// Only a recording has one.
    pub view: Option<View>,
}

/// A time between two takes of one run.
pub struct Moment<'a> {
    pub before: &'a Take,
    pub after: &'a Take,
    pub share: f32,
    /// The states that trails pass through, newest first.
    pub past: Vec<&'a Snapshot>,
}

pub struct Timeline {
    step: f64,
    /// Never empty.
    takes: VecDeque<Take>,
    bytes: usize,
}

impl Timeline {
    pub fn new(step: f64, first: Take) -> Self {
        Self { step, bytes: first.snapshot.bytes(), takes: [first].into() }
    }

    pub fn start(&self) -> u64 {
        self.takes[0].tick
    }

    pub fn newest(&self) -> &Take {
        &self.takes[self.takes.len() - 1]
    }

    /// It replaces any that are not older.
    pub fn push(&mut self, take: Take) {
        while let Some(replaced) = self.takes.pop_back_if(|last| last.tick >= take.tick) {
            self.bytes -= replaced.snapshot.bytes();
        }
        self.bytes += take.snapshot.bytes();
        self.takes.push_back(take);
    }

    /// Forgets what is beyond the limits, but nothing that is needed from `clock` on.
    pub fn trim(&mut self, clock: f64) {
        while self.takes.get(1).is_some_and(|next| (next.tick as f64) < clock)
            && (self.bytes > HISTORY.1 || (clock - self.start() as f64) * self.step > HISTORY.0)
        {
            self.bytes -= self.takes.pop_front().map_or(0, |take| take.snapshot.bytes());
        }
    }

    fn index(&self, tick: u64) -> usize {
        self.takes.partition_point(|take| take.tick <= tick).saturating_sub(1)
    }

    pub fn between(&self, first: u64, last: u64) -> impl Iterator<Item = &Take> {
        self.takes
            .range(self.index(first)..)
            .skip_while(move |take| take.tick < first)
            .take_while(move |take| take.tick <= last)
    }

    /// The tick at which the run of this take began.
    pub fn outset(&self, take: &Take) -> u64 {
        take.tick.saturating_sub((take.snapshot.time / self.step).round() as u64)
    }

    pub fn at(&self, clock: f64) -> Moment<'_> {
        let index = self.index(clock as u64);
        let before = &self.takes[index];
        // Nobody glides from where one run ended to where the next begins.
        let goes_on = |after: &&Take| clock > before.tick as f64 && after.snapshot.time > before.snapshot.time;
        let after = self.takes.get(index + 1).filter(goes_on).unwrap_or(before);
        let share = ((clock - before.tick as f64) / (after.tick - before.tick).max(1) as f64).clamp(0.0, 1.0) as f32;
        let (apart, oldest) = ((TRAIL.1 / self.step).round().max(1.0) as u64, self.outset(before).max(self.start()));
        let ticks = (0..=before.tick / apart).rev().map(|point| point * apart).take_while(|&tick| tick >= oldest);
        let past = ticks.take(TRAIL.0).map(|tick| &*self.takes[self.index(tick)].snapshot).collect();
        Moment { before, after, share, past }
    }
}
