//! Runs the simulation on a thread of its own, a little ahead of the frames. A slow tick then slows the agents and
//! never the display, and a slow display changes no result.

use std::collections::VecDeque;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use glam::Vec2;
use scene::Command;
use sim::{Focus, Simulation, Snapshot};

use crate::picture::Reel;

/// Simulated seconds for which a finished scene stays before it starts again.
const CURTAIN: f64 = 4.0;
/// No display shows ticks that are closer together than this.
const FINEST: f64 = 0.008;
const SAVE_EVERY: Duration = Duration::from_secs(2);

/// A snapshot, with its time on a clock that runs on through restarts.
struct Take {
    clock: f64,
    snapshot: Arc<Snapshot>,
}

struct Request {
    horizon: f64,
    focus: Focus,
    restart: bool,
    shift: Vec2,
}

pub struct Player {
    requests: mpsc::Sender<Request>,
    incoming: mpsc::Receiver<Take>,
    /// The simulation's state, every few seconds.
    pub saves: mpsc::Receiver<Vec<u8>>,
    /// Never empty; the first is not later than the clock.
    takes: VecDeque<Take>,
    clock: f64,
    pub restart: bool,
    /// How far the operator has moved the chosen agent's goal since the last frame.
    pub shift: Vec2,
}

impl Player {
    pub fn new(simulation: Simulation, repeats: bool, saves: bool) -> Self {
        let ((requests, asked), (taken, incoming), (saved, saves_made)) =
            (mpsc::channel::<Request>(), mpsc::channel(), mpsc::channel());
        let mut reel = Reel::new(simulation);
        let first = Take { clock: 0.0, snapshot: Arc::new(reel.snapshot(&Focus::default())) };
        std::thread::spawn(move || {
            let (scene, mut clock, mut shown, mut finished_for) = (reel.simulation.scene().clone(), 0.0, 0.0, 0.0);
            let (mut last_save, mut drawn) = (Instant::now(), Focus::default());
            while let Ok(first) = asked.recv() {
                let Request { horizon, focus, mut restart, shift } = asked.try_iter().fold(first, |older, newer| {
                    Request { restart: older.restart || newer.restart, shift: older.shift + newer.shift, ..newer }
                });
                if let Some(goal) = reel.simulation.goal_of(focus.chosen as usize).filter(|_| shift != Vec2::ZERO) {
                    reel.simulation
                        .apply(Command::Move { goal, position: reel.simulation.scene().goals[goal].position + shift });
                }
                // While paused there is no next tick to bring a changed overlay, so the last one is taken again.
                if std::mem::replace(&mut drawn, Focus { eye: Default::default(), ..focus }) != drawn
                    || shift != Vec2::ZERO
                {
                    let _ = taken.send(Take { clock, snapshot: Arc::new(reel.snapshot(&focus)) });
                }
                while clock < horizon || restart {
                    if std::mem::take(&mut restart) || (repeats && finished_for > CURTAIN) {
                        // A seed with which the agents do not fit is passed over.
                        let next = reel.simulation.again(reel.simulation.seed().wrapping_add(1));
                        reel = next.or_else(|_| reel.simulation.again(scene.seed)).map_or(reel, Reel::new);
                    } else {
                        reel.tick(focus.eye);
                    }
                    clock += scene.step;
                    finished_for = if reel.simulation.is_finished() && reel.simulation.agents() > 0 {
                        finished_for + scene.step
                    } else {
                        0.0
                    };
                    if clock >= shown + FINEST {
                        shown = clock;
                        let _ = taken.send(Take { clock, snapshot: Arc::new(reel.snapshot(&focus)) });
                    }
                }
                if saves && last_save.elapsed() > SAVE_EVERY {
                    last_save = Instant::now();
                    let _ = saved.send(reel.simulation.save());
                }
            }
        });
        Self {
            requests,
            incoming,
            saves: saves_made,
            takes: [first].into(),
            clock: 0.0,
            restart: false,
            shift: Vec2::ZERO,
        }
    }

    /// Moves on by `seconds`, or as far as the simulation has got. Gives the snapshots on either side, and the share
    /// of the way between them.
    pub fn advance(&mut self, seconds: f64, focus: Focus) -> (Arc<Snapshot>, Arc<Snapshot>, f32) {
        for take in self.incoming.try_iter() {
            if self.takes.pop_back_if(|last| last.clock == take.clock).is_some() && seconds == 0.0 {
                self.clock = take.clock;
            }
            self.takes.push_back(take);
        }
        self.clock = (self.clock + seconds).min(self.takes.back().map_or(0.0, |take| take.clock));
        while self.takes.get(1).is_some_and(|take| take.clock <= self.clock) {
            self.takes.pop_front();
        }
        let horizon = self.clock + 2.0 * seconds + 0.1;
        let _ = self.requests.send(Request {
            horizon,
            focus,
            restart: std::mem::take(&mut self.restart),
            shift: std::mem::take(&mut self.shift),
        });
        let before = &self.takes[0];
        // Nobody glides from where one run ended to where the next begins.
        match self.takes.get(1).filter(|after| after.snapshot.time > before.snapshot.time) {
            Some(after) => (
                before.snapshot.clone(),
                after.snapshot.clone(),
                ((self.clock - before.clock) / (after.clock - before.clock)) as f32,
            ),
            None => (before.snapshot.clone(), before.snapshot.clone(), 0.0),
        }
    }
}
