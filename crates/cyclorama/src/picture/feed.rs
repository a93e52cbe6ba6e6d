//! Where a show's states come from: a simulation or a recording.

use std::sync::Arc;

use scene::{Command, Focus, Stroke};
use sim::Simulation;

use super::Take;

pub trait Feed: Send {
    /// The ticks so far, through all restarts.
    fn ticks(&self) -> u64;
    /// Moves on, unless it has ended.
    fn tick(&mut self) -> bool;
    fn take(&mut self, focus: &Focus) -> Take;
    /// Whether the run has done what it is for.
    fn is_finished(&self) -> bool {
        false
    }
    fn apply(&mut self, _: Command) {}
    /// Begins a run at the next tick, with this seed or the next.
    fn restart(&mut self, _seed: Option<u64>) {}
    /// Goes to this tick or an earlier one, if it can.
    fn seek(&mut self, _tick: u64) {}
    fn save(&self) -> Vec<u8> {
        Vec::new()
    }
    fn restore(&mut self, _saved: &[u8]) -> Result<(), String> {
        Err("this show keeps no state".to_owned())
    }
}

/// Seconds for which the same agents and areas keep their overlays.
const GLANCE: f64 = 0.25;

/// A simulation as a feed.
pub struct Reel {
    pub simulation: Simulation,
    ticks: u64,
    /// Which glance it is, and the agents near the eye then.
    watched: (Option<u64>, Vec<u32>),
    /// The outlines of areas, which change slowly.
    areas: Option<Vec<Stroke>>,
}

impl Reel {
    pub fn new(simulation: Simulation) -> Self {
        Self { simulation, ticks: 0, watched: Default::default(), areas: None }
    }
}

impl Feed for Reel {
    fn ticks(&self) -> u64 {
        self.ticks
    }

    fn tick(&mut self) -> bool {
        self.simulation.tick();
        self.ticks += 1;
        true
    }

    fn take(&mut self, focus: &Focus) -> Take {
        let glance = Some((self.simulation.time() / GLANCE) as u64);
        if self.watched.0 != glance {
            (self.watched, self.areas) = ((glance, super::watched(self.simulation.agent_states(), focus.eye)), None);
        }
        let mut snapshot = self.simulation.snapshot(&self.watched.1, focus);
        if focus.overlays.areas || focus.overlays.clusters {
            snapshot.strokes.extend(&*self.areas.get_or_insert_with(|| self.simulation.area_strokes(focus.eye)));
        }
        snapshot.strokes.retain(|stroke| stroke.layer.is_in(&focus.overlays));
        snapshot.strokes.shrink_to_fit();
        Take { tick: self.ticks, snapshot: Arc::new(snapshot), view: None }
    }

    fn is_finished(&self) -> bool {
        self.simulation.is_finished() && self.simulation.agents() > 0
    }

    fn apply(&mut self, command: Command) {
        self.simulation.apply(command);
    }

    fn restart(&mut self, seed: Option<u64>) {
        // A seed with which the agents do not fit is passed over.
        let seeds = [seed.unwrap_or(self.simulation.seed().wrapping_add(1)), self.simulation.scene().seed];
        let passed = |fault: &input::Fault| tracing::warn!("passing over a seed: {}", fault.summary());
        if let Some(next) = seeds.into_iter().find_map(|seed| self.simulation.again(seed).inspect_err(passed).ok()) {
            *self = Self { ticks: self.ticks, ..Self::new(next) };
        }
        self.ticks += 1;
    }

    fn save(&self) -> Vec<u8> {
        self.simulation.save()
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), String> {
        self.simulation.restore(saved)?;
        let (time, seed) = (self.simulation.time(), self.simulation.seed());
        tracing::info!("resuming from the checkpoint at {time:.2} s of the run with seed {seed}");
        Ok(())
    }
}
