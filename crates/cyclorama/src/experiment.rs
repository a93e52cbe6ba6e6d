//! `cyclorama experiment`: a scene, keys to sweep and seeds in; tables with 95% intervals and plots out.

mod estimate;
mod plan;
mod plot;
mod trial;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rayon::prelude::*;

use crate::cli::between;
use crate::simulate::{MOST_RUNS, Threads};
use crate::{print, signal};
use estimate::Estimate;
use plan::{Cell, Plan};
use trial::{Measure, Trial};

#[derive(clap::Args)]
pub struct Options {
    /// An experiment, or a scene to sweep with the flags below
    experiment: PathBuf,
    /// The folder for the tables and plots [default: results/ and the experiment's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Take its scenes from this folder, as NAME or NAME.toml
    #[arg(long, value_name = "DIR")]
    scenes: Option<PathBuf>,
    /// A key of the scene and its values, such as group.count=5,10,20; may be given several times
    #[arg(long, value_name = "KEY=VALUES")]
    sweep: Vec<String>,
    /// What to measure [default: finished, time]
    #[arg(long, value_delimiter = ',')]
    measure: Vec<Measure>,
    /// How many seeds for each combination of values [default: 30]
    #[arg(long, visible_alias = "runs", value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MOST_RUNS))]
    seeds: Option<u64>,
    /// The first seed [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u32>,
    /// Give a run up at this simulated time [default: 600]
    #[arg(long, value_name = "T", value_parser = between(0.0, scene::limits::TIME))]
    until: Option<f64>,
    #[command(flatten)]
    threads: Threads,
}

pub fn run(options: &Options) -> Result<()> {
    options.threads.start()?;
    let (plan, cells) = Plan::read(options)?;
    let out = options
        .out
        .clone()
        .unwrap_or_else(|| Path::new("results").join(options.experiment.file_stem().unwrap_or_default()));
    std::fs::create_dir_all(&out).with_context(|| format!("cannot make the folder {}", out.display()))?;
    let gpu = plan.measures.contains(&Measure::FrameRate).then(|| render::Gpu::open(None)).transpose()?;
    gpu.iter().for_each(|gpu| tracing::info!("frame rates are those of {}", gpu.describe()));

    let runs: Vec<_> = cells.iter().flat_map(|cell| plan.seeds().map(move |seed| (cell, seed))).collect();
    let bar = print::progress(runs.len() as u64, "runs");
    let one = |&(cell, seed): &(&Cell, u64)| Trial::run(&plan, cell, seed, gpu.as_ref()).inspect(|_| bar.inc(1));
    let mut trials: Vec<_> = if plan.measures.iter().any(|measure| measure.is_timed()) {
        // One run at a time on one thread, so that a tick's time is that of one core.
        rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .build()?
            .install(|| runs.iter().map(one).collect::<Result<_>>())?
    } else {
        runs.par_iter().map(one).collect::<Result<_>>()?
    };
    bar.finish_and_clear();
    signal::carry_on()?;

    compare(&plan, &mut trials);
    let results: Vec<_> = cells.iter().zip(trials.chunks(plan.seeds().count())).collect();
    let summary = summary(&plan, &results)?;
    let mut files =
        vec![("summary.csv".to_owned(), summary.clone()), ("runs.csv".to_owned(), each_run(&plan, &results)?)];
    files.extend(plot::all(&plan, &results)?);
    for (name, text) in &files {
        let path = out.join(name);
        input::write_atomically(&path, text.as_bytes()).with_context(|| format!("cannot write {}", path.display()))?;
    }
    tracing::info!(
        "wrote {} into {}",
        files.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(", "),
        out.display()
    );
    Ok(print::line(summary.trim_end())?)
}

/// Turns travel times into savings. The baseline is the run with the same seed and the last value of the last sweep.
fn compare(plan: &Plan, trials: &mut [Trial]) {
    let (seeds, values) = (plan.seeds().count(), plan.sweep.last().map_or(1, |sweep| sweep.values.len()));
    for at in (0..plan.measures.len()).filter(|&at| plan.measures[at] == Measure::Saving) {
        for rivals in trials.chunks_mut(seeds * values) {
            for run in 0..rivals.len() {
                let baseline = rivals[rivals.len() - seeds + run % seeds].values[at].filter(|&time| time > 0.0);
                rivals[run].values[at] =
                    rivals[run].values[at].zip(baseline).map(|(time, baseline)| 1.0 - time / baseline);
            }
        }
    }
}

type Results<'a> = [(&'a Cell, &'a [Trial])];

/// A table whose first columns are the swept keys.
fn csv<'a>(
    plan: &Plan,
    headings: impl IntoIterator<Item = String>,
    rows: impl Iterator<Item = (&'a Cell, Vec<String>)>,
) -> Result<String> {
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(plan.sweep.iter().map(|sweep| print::csv_text(&sweep.key).into_owned()).chain(headings))?;
    for (cell, row) in rows {
        table.write_record(cell.values.iter().map(|value| print::csv_text(value).into_owned()).chain(row))?;
    }
    Ok(String::from_utf8(table.into_inner()?)?)
}

fn number(value: Option<f64>) -> String {
    value.map_or(String::new(), |value| ((value * 1e4).round() / 1e4).to_string())
}

fn each_run(plan: &Plan, results: &Results<'_>) -> Result<String> {
    let row = |trial: &Trial| {
        [trial.seed.to_string()].into_iter().chain(trial.values.iter().map(|&value| number(value))).collect()
    };
    let headings = ["seed".to_owned()].into_iter().chain(plan.measures.iter().map(|measure| measure.name()));
    csv(plan, headings, results.iter().flat_map(|&(cell, trials)| trials.iter().map(move |trial| (cell, row(trial)))))
}

fn summary(plan: &Plan, results: &Results<'_>) -> Result<String> {
    let row = |trials: &[Trial], at: usize| {
        let Estimate { runs, mean, interval } =
            Estimate::of(plan.measures[at], trials.iter().filter_map(|trial| trial.values[at]));
        vec![
            plan.measures[at].name(),
            runs.to_string(),
            number(mean),
            number(interval.map(|[low, _]| low)),
            number(interval.map(|[_, high]| high)),
        ]
    };
    let rows =
        (0..plan.measures.len()).flat_map(|at| results.iter().map(move |&(cell, trials)| (cell, row(trials, at))));
    csv(plan, ["measure", "runs", "mean", "low", "high"].map(String::from), rows)
}
