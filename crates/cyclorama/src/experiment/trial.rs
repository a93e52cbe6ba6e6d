//! One run of an experiment, and what is measured in it.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::ValueEnum;
use glam::{Vec2, Vec3Swizzles};
use render::{Gpu, Sheet, Stage};
use scene::Activity;
use sim::{Gauge, Simulation};

use super::plan::{Cell, Extra, Plan};
use crate::picture::{Animator, Composer, Reel};
use crate::sources::INSTALLATIONS;
use crate::{demo, simulate};

/// Simulated seconds between the points of a plotted path, and the most agents that are plotted.
const SAMPLE: f64 = 0.2;
const PLOTTED: usize = 50;
/// A frame rate is taken over this many frames, this many simulated seconds into the run.
const FRAMES: (u32, f64) = (3, 5.0);

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum Measure {
    /// Share of runs that finish
    Finished,
    /// Share of agents that reach their last goal
    Arrived,
    /// Seconds to finish, of runs that do
    Time,
    /// Mean seconds from entering to the last goal
    TravelTime,
    /// Share of the baseline's travel time saved
    Saving,
    /// People to a square metre
    Density,
    /// Metres a second
    Speed,
    /// People a second across the line
    Flow,
    /// Mean metres from the team's mean position
    Spread,
    /// Metres travelled to the last goal
    PathLength,
    /// Metres on the shortest path
    ShortestLength,
    /// Actual path over shortest path
    PathRatio,
    /// Milliseconds a tick, on one core
    TickMs,
    /// Frames a second, all six outputs of the demo
    FrameRate,
}

impl Measure {
    pub fn name(self) -> String {
        self.to_possible_value().map_or_else(String::new, |value| value.get_name().to_owned())
    }

    pub fn meaning(self) -> String {
        self.to_possible_value().and_then(|value| value.get_help().map(ToString::to_string)).unwrap_or_default()
    }

    pub fn is_share(self) -> bool {
        matches!(self, Self::Finished | Self::Arrived)
    }

    pub fn is_gauged(self) -> bool {
        matches!(self, Self::Density | Self::Speed | Self::Flow)
    }

    pub fn is_timed(self) -> bool {
        matches!(self, Self::TickMs | Self::FrameRate)
    }
}

/// One agent on its way to its last goal.
#[derive(Default, Clone)]
pub struct Track {
    pub group: usize,
    /// Time, position, and offset from its team's mean position.
    pub points: Vec<(f64, Vec2, Vec2)>,
    pub shortest: Vec<Vec2>,
}

pub struct Trial {
    pub seed: u64,
    /// In the order of the plan's measures.
    pub values: Vec<Option<f64>>,
    /// Kept for the first seed only.
    pub tracks: Vec<Track>,
}

fn mean(values: impl Iterator<Item = f32>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + f64::from(value), count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// Each agent's offset from the mean position of its team; `None` for one that has left.
fn offsets(simulation: &Simulation) -> Vec<Option<Vec2>> {
    let mut sums = vec![(Vec2::ZERO, 0.0); simulation.scene().groups.len()];
    let present = || {
        simulation.agent_states().map(|agent| {
            (agent.activity != Activity::Absent).then_some((usize::from(agent.group), agent.position.xz()))
        })
    };
    present().flatten().for_each(|(group, at)| sums[group] = (sums[group].0 + at, sums[group].1 + 1.0));
    present().map(|agent| agent.map(|(group, at)| at - sums[group].0 / sums[group].1)).collect()
}

impl Trial {
    pub fn run(plan: &Plan, cell: &Cell, seed: u64, gpu: Option<&Arc<Gpu>>) -> Result<Self> {
        let mut simulation = cell.first.again(seed)?;
        let frame_rate = gpu.map(|gpu| frame_rate(gpu, simulation.clone())).transpose()?;
        let plotted = seed == plan.seeds().start && !plan.plots.is_empty();
        let wants_paths = (plotted && plan.plots.contains(&Extra::Paths))
            || plan.measures.iter().any(|measure| matches!(measure, Measure::ShortestLength | Measure::PathRatio));
        let shortest = if wants_paths { simulation.shortest_paths() } else { Vec::new() };
        let track = |(id, agent): (usize, scene::AgentState)| Track {
            group: agent.group.into(),
            points: Vec::new(),
            shortest: shortest.get(id).cloned().flatten().unwrap_or_default(),
        };
        let mut tracks: Vec<_> =
            simulation.agent_states().enumerate().take(if plotted { PLOTTED } else { 0 }).map(track).collect();

        let agents = simulation.agent_states().count();
        let (mut travelled, mut spreads, mut gauge) = (vec![None; agents], Vec::new(), cell.gauge.clone());
        // When each agent entered, and when it arrived.
        let mut times = vec![[None; 2]; agents];
        let (mut ticking, mut resumed, mut next_sample) = (Duration::ZERO, Instant::now(), 0.0);
        simulate::play(&mut simulation, plan.until, |simulation| {
            ticking += resumed.elapsed();
            gauge.iter_mut().for_each(|gauge| gauge.watch(simulation));
            let now = simulation.time();
            let offsets = if now >= next_sample { offsets(simulation) } else { Vec::new() };
            next_sample += if offsets.is_empty() { 0.0 } else { SAMPLE };
            spreads.extend(mean(offsets.iter().flatten().map(|offset| offset.length())).map(|spread| spread as f32));
            for (id, (agent, arrived)) in simulation.agent_states().zip(simulation.arrivals()).enumerate() {
                if let (Some(track), Some(&Some(offset)), None) = (tracks.get_mut(id), offsets.get(id), travelled[id]) {
                    track.points.push((simulation.time(), agent.position.xz(), offset));
                }
                travelled[id] = travelled[id].or(arrived.then_some(agent.travelled));
                for (time, has_come) in times[id].iter_mut().zip([agent.activity != Activity::Absent, arrived]) {
                    *time = time.or(has_come.then_some(now));
                }
            }
            resumed = Instant::now();
            Ok(())
        })?;

        let length = |path: &Vec<Vec2>| path.windows(2).map(|leg| leg[0].distance(leg[1])).sum::<f32>();
        let pairs =
            || travelled.iter().zip(&shortest).filter_map(|(actual, path)| actual.zip(path.as_ref().map(length)));
        let value = |measure: &Measure| match measure {
            Measure::Finished => Some(f64::from(simulation.is_finished())),
            Measure::Arrived => mean(travelled.iter().map(|distance| f32::from(distance.is_some()))),
            Measure::Time => simulation.is_finished().then(|| simulation.time()),
            // A saving is made from this once the baseline's runs are known.
            Measure::TravelTime | Measure::Saving => {
                mean(times.iter().filter_map(|&[entered, arrived]| Some((arrived? - entered?) as f32)))
            }
            Measure::Density => gauge.as_ref().and_then(Gauge::density),
            Measure::Speed => gauge.as_ref().and_then(Gauge::speed),
            Measure::Flow => gauge.as_ref().and_then(Gauge::flow),
            Measure::Spread => mean(spreads.iter().copied()),
            Measure::PathLength => mean(travelled.iter().flatten().copied()),
            Measure::ShortestLength => mean(pairs().map(|(_, shortest)| shortest)),
            Measure::PathRatio => {
                mean(pairs().filter(|&(_, shortest)| shortest > 0.0).map(|(actual, shortest)| actual / shortest))
            }
            Measure::TickMs => {
                (simulation.ticks() > 0).then(|| ticking.as_secs_f64() * 1000.0 / simulation.ticks() as f64)
            }
            Measure::FrameRate => frame_rate,
        };
        Ok(Self { seed, values: plan.measures.iter().map(value).collect(), tracks })
    }
}

/// Draws the built-in installation's six outputs one after another in this process, at the size that `demo` would.
fn frame_rate(gpu: &Arc<Gpu>, simulation: Simulation) -> Result<f64> {
    let (installation, scene) =
        (INSTALLATIONS.open(Path::new("reality-centre"))?.installation()?, simulation.scene().clone());
    let scale = demo::fitting_scale(&installation, gpu.is_software(), None);
    let composer = Composer::new(scene.clone(), &installation, scale);
    let state = Animator::new(composer, Box::new(Reel::new(simulation))).frame(FRAMES.1)?;
    let mut stage = Stage::new(
        gpu,
        installation.clone(),
        0..installation.outputs().count(),
        scale,
        render::Set::new(gpu, scene, &installation)?,
    )?;
    let sheets: Vec<_> = stage.sizes().into_iter().map(|size| Sheet::offscreen(gpu, size)).collect();
    let sheets = Vec::from_iter(sheets.iter().map(Some));
    let mut draw = || stage.draw(0, &state, &sheets).map(drop);
    draw()?;
    let start = Instant::now();
    (0..FRAMES.0).try_for_each(|_| draw())?;
    Ok(f64::from(FRAMES.0) / start.elapsed().as_secs_f64())
}
