//! `cyclorama sim`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result};
use input::AtomicFile;
use rayon::prelude::*;

use serde::Serialize;
use sim::Simulation;

use crate::cli::between;
use crate::failure::Usage;
use crate::sources::SCENES;
use crate::trajectories::Trajectories;
use crate::{print, signal};

/// Simulated seconds after which a run that has not finished is given up, unless told otherwise.
pub const DEFAULT_UNTIL: f64 = 3600.0;
pub const MOST_RUNS: u64 = 1_000_000;

#[derive(clap::Args)]
pub struct Options {
    /// A file, or a built-in's name
    scene: PathBuf,
    /// The first seed [default: the scene's]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many runs, with consecutive seeds
    #[arg(long, visible_alias = "seeds", value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..=MOST_RUNS))]
    runs: u64,
    /// Stop at this simulated time, in seconds
    #[arg(long, value_name = "T", default_value_t = DEFAULT_UNTIL, value_parser = between(0.0, scene::limits::TIME))]
    until: f64,
    #[command(flatten)]
    threads: Threads,
    /// Write every agent's place at every tick; with several runs, each file's name ends in its seed
    #[arg(long, value_name = "CSV")]
    trajectories: Option<PathBuf>,
    /// Print a JSON object for each run
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub struct Threads {
    /// How many threads to use; results are the same for any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn start(&self) -> Result<()> {
        Ok(rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from)).build_global()?)
    }
}

/// Ticks until it has finished or its time is up, showing `watch` the start and every tick.
pub fn play(simulation: &mut Simulation, until: f64, mut watch: impl FnMut(&Simulation) -> Result<()>) -> Result<()> {
    watch(simulation)?;
    while !simulation.is_finished() && simulation.time() < until {
        signal::carry_on()?;
        simulation.tick();
        watch(simulation)?;
    }
    Ok(())
}

#[derive(Serialize)]
struct Outcome {
    seed: u64,
    finished: bool,
    time: f64,
    ticks: u64,
    agents: usize,
    state: String,
}

pub fn run(options: &Options) -> Result<()> {
    options.threads.start()?;
    let scene = SCENES.open(&options.scene)?.scene()?;
    let first = options.seed.unwrap_or(scene.seed);
    let last = first
        .checked_add(options.runs - 1)
        .ok_or_else(|| Usage(format!("seeds go up to {}; lower --seed or --runs", u64::MAX)))?;
    let model = crate::compiled::simulation(&scene, first)?;
    let one = |&seed: &u64| {
        let mut simulation = model.again(seed)?;
        match &options.trajectories {
            None => play(&mut simulation, options.until, |_| Ok(()))?,
            Some(path) => {
                let path = if options.runs == 1 { path.clone() } else { numbered(path, seed) };
                record(&mut simulation, options.until, &path)
                    .with_context(|| format!("cannot write {}", path.display()))?;
            }
        }
        let (finished, time, ticks) = (simulation.is_finished(), simulation.time(), simulation.ticks());
        anyhow::Ok(Outcome { seed, finished, time, ticks, agents: simulation.agents(), state: simulation.hash() })
    };

    let (start, bar, mut ticks, mut steps) = (Instant::now(), print::progress(options.runs, "runs"), 0, 0);
    for seeds in Vec::from_iter(first..=last).chunks(4 * rayon::current_num_threads()) {
        for outcome in seeds.par_iter().map(one).inspect(|_| bar.inc(1)).collect::<Result<Vec<_>>>()? {
            (ticks, steps) = (ticks + outcome.ticks, steps + outcome.ticks * outcome.agents as u64);
            let Outcome { seed, time, ticks, agents, state, .. } = &outcome;
            let verdict = if outcome.finished { "finished" } else { "not finished" };
            let plain = format!("seed {seed}: {verdict} after {time} s, {ticks} ticks, {agents} agents, state {state}");
            let line = if options.json { serde_json::to_string(&outcome)? } else { plain };
            bar.suspend(|| print::line(line))?;
        }
    }
    bar.finish_and_clear();
    let took = start.elapsed().as_secs_f64();
    tracing::info!(
        "{ticks} ticks in {took:.2} s: {:.1} times real time, {:.0} agent steps a second",
        ticks as f64 * scene.step / took,
        steps as f64 / took
    );
    Ok(())
}

fn numbered(path: &Path, seed: u64) -> PathBuf {
    let extension = path.extension().map_or(String::new(), |extension| format!(".{}", extension.display()));
    path.with_file_name(format!("{}-{seed}{extension}", path.file_stem().unwrap_or_default().display()))
}

fn record(simulation: &mut Simulation, until: f64, path: &Path) -> Result<()> {
    let mut table = Trajectories::new(AtomicFile::create(path)?, simulation.scene())?;
    play(simulation, until, |simulation| Ok(table.add(simulation.time(), simulation.agent_states())?))?;
    Ok(table.finish()?.commit()?)
}
