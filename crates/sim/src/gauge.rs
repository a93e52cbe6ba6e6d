//! Measures a crowd as laboratories do: density and speed in an area, and flow across a line.

use glam::{Vec2, Vec3Swizzles};
use scene::{Activity, polygon};
use serde::Deserialize;

use crate::Simulation;

/// Seconds between samples. A speed is taken from the sample before to the one after.
const SAMPLE: f64 = 0.2;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Gauge {
    area: [Vec2; 2],
    line: [Vec2; 2],
    /// The first and the last simulated second that count.
    window: [f64; 2],
    #[serde(skip)]
    tally: Tally,
}

#[derive(Debug, Clone, Default)]
struct Tally {
    /// The last two samples, each with its time.
    past: [(f64, Vec<Option<Vec2>>); 2],
    has_crossed: Vec<bool>,
    samples: f64,
    people: f64,
    /// Their sum and their number.
    speeds: (f64, f64),
    crossings: f64,
    seconds: f64,
}

impl Gauge {
    pub fn new(area: [Vec2; 2], line: [Vec2; 2], window: [f64; 2]) -> Self {
        Self { area, line, window, tally: Tally::default() }
    }

    /// To be called after every tick.
    pub fn watch(&mut self, simulation: &Simulation) {
        let (time, tally, [a, b]) = (simulation.time(), &mut self.tally, self.area);
        let [(before, earlier), (middle, places)] = &tally.past;
        if time < middle + SAMPLE - 1e-6 {
            return;
        }
        let now: Vec<_> = simulation
            .agent_states()
            .map(|agent| (agent.activity != Activity::Absent).then_some(agent.position.xz()))
            .collect();
        let counts = (self.window[0]..self.window[1]).contains(middle);
        tally.has_crossed.resize(now.len(), false);
        for (id, at) in places.iter().enumerate().filter_map(|(id, at)| Some((id, (*at)?))) {
            let crosses = now[id].is_some_and(|to| polygon::cross(self.line, [at, to]));
            tally.crossings += f64::from(crosses && !std::mem::replace(&mut tally.has_crossed[id], true) && counts);
            if counts && at.clamp(a.min(b), a.max(b)) == at {
                tally.people += 1.0;
                if let Some((from, to)) = earlier.get(id).copied().flatten().zip(now[id]) {
                    tally.speeds =
                        (tally.speeds.0 + f64::from(from.distance(to)) / (time - before), tally.speeds.1 + 1.0);
                }
            }
        }
        if counts {
            (tally.samples, tally.seconds) = (tally.samples + 1.0, tally.seconds + time - middle);
        }
        tally.past = [std::mem::take(&mut tally.past[1]), (time, now)];
    }

    /// People to a square metre.
    pub fn density(&self) -> Option<f64> {
        let area = f64::from((self.area[0] - self.area[1]).abs().element_product());
        Some(self.tally.people / self.tally.samples / area).filter(|value| value.is_finite())
    }

    pub fn speed(&self) -> Option<f64> {
        Some(self.tally.speeds.0 / self.tally.speeds.1).filter(|value| value.is_finite())
    }

    /// People a second who cross the line for the first time, in either direction.
    pub fn flow(&self) -> Option<f64> {
        Some(self.tally.crossings / self.tally.seconds).filter(|value| value.is_finite())
    }
}
