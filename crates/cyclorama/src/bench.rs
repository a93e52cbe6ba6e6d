//! `cyclorama bench`: how many agents this PC draws at its installation's refresh rate.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use lock::codec;
use render::{Gpu, Set, Sheet, Stage};
use scene::{Activity, FrameState};
use serde::Serialize;

use crate::cli::{QualityOption, between};
use crate::failure::Usage;
use crate::master::{Bill, Piece};
use crate::picture::{Animator, Composer};
use crate::sources::INSTALLATIONS;
use crate::{print, signal};

/// The share of a frame's time that drawing may take. The rest is for the network and the barrier.
const BUDGET: f64 = 0.8;
/// Steps from the largest count that holds toward the next.
const REFINEMENTS: usize = 3;

#[derive(clap::Args)]
pub struct Options {
    /// A file, or a built-in's name
    #[arg(long, value_name = "I", default_value = "reality-centre")]
    installation: PathBuf,
    /// The scene whose agents are drawn
    #[arg(long, value_name = "S", default_value = "city")]
    scene: PathBuf,
    /// The node whose slice to draw [default: each in turn, and the slowest counts]
    #[arg(long, value_name = "NODE")]
    name: Option<String>,
    /// Time just these numbers of the scene's agents
    #[arg(long, value_name = "N", value_delimiter = ',')]
    agents: Vec<usize>,
    /// Frames to time for each number
    #[arg(long, value_name = "N", default_value_t = 9, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    frames: u32,
    /// A share of each output's resolution
    #[arg(long, value_name = "F", default_value_t = 1.0, value_parser = between(0.01, 4.0))]
    scale: f64,
    #[command(flatten)]
    quality: QualityOption,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// Times are medians on the slowest node.
#[derive(Serialize, Default)]
struct Row {
    agents: usize,
    frame_ms: f64,
    /// Unpacking, and all else before submission.
    cpu_ms: f64,
    gpu_ms: Option<f64>,
    /// Sorting and packing them for all nodes.
    master_ms: f64,
    bytes_per_agent: Option<f64>,
    /// To all nodes, at the refresh rate.
    mbit_per_s: f64,
}

fn median(times: impl Iterator<Item = Duration>) -> Option<f64> {
    let mut times = Vec::from_iter(times);
    times.sort();
    times.get(times.len() / 2).map(|time| time.as_secs_f64() * 1000.0)
}

struct Rig {
    composer: Composer,
    state: FrameState,
    /// Each with its node's index.
    stages: Vec<(usize, Stage, Vec<Sheet>)>,
    refresh: f64,
    frames: u32,
}

impl Rig {
    /// With the agents thinned out evenly.
    fn time(&mut self, agents: usize) -> Result<Row> {
        let (all, figures) = (&self.state.agents, &self.composer.scene.figures);
        let mut state =
            FrameState { agents: (0..agents).map(|at| all[at * all.len() / agents]).collect(), ..self.state.clone() };
        let share = || (Instant::now(), self.composer.sieve.share(&state));
        let master_ms = median((0..self.frames).map(|_| share().0.elapsed())).unwrap_or(0.0);
        let (packs, shared, mut sent) = (share().1, codec::encode(&state).len(), 0);
        for pack in &packs {
            state.unpack(pack, figures).context("the agents are out of range")?;
            sent += state.agents.len();
        }
        let bytes: usize = packs.iter().map(Vec::len).sum();
        let mbit_per_s = (bytes + shared * packs.len()) as f64 * 8e-6 * self.refresh;
        let bytes_per_agent = (sent > 0).then(|| bytes as f64 / sent as f64);
        let mut row = Row { agents, master_ms, bytes_per_agent, mbit_per_s, ..Row::default() };
        for (node, stage, sheets) in &mut self.stages {
            let (sheets, mut times) = (Vec::from_iter(sheets.iter().map(Some)), Vec::new());
            for frame in 0..=self.frames {
                signal::carry_on()?;
                let start = Instant::now();
                state.unpack(&packs[*node], figures);
                let (unpacking, tally) = (start.elapsed(), stage.draw(0, &state, &sheets)?);
                times.extend((frame > 0).then_some((start.elapsed(), unpacking + tally.cpu, tally.gpu)));
            }
            row.frame_ms = row.frame_ms.max(median(times.iter().map(|time| time.0)).unwrap_or(0.0));
            row.cpu_ms = row.cpu_ms.max(median(times.iter().map(|time| time.1)).unwrap_or(0.0));
            row.gpu_ms = median(times.iter().filter_map(|time| time.2)).map(|own| own.max(row.gpu_ms.unwrap_or(0.0)));
        }
        Ok(row)
    }
}

pub fn run(options: &Options) -> Result<()> {
    let installation = INSTALLATIONS.open(&options.installation)?.installation()?;
    let names = installation.nodes.iter().map(|node| &*node.name);
    let only = options
        .name
        .as_ref()
        .map(|name| console::choose("node", name, names))
        .transpose()
        .map_err(|refusal| Usage(refusal.to_string()))?;
    let Piece { scene, feed, .. } = Bill::open(&options.scene)?.piece(&mut Vec::new())?;
    let mut animator = Animator::new(Composer::new(scene.clone(), &installation, options.scale), feed);
    let mut state = animator.frame(1.0)?;
    state.agents.retain(|agent| agent.activity != Activity::Absent);
    let all = state.agents.len();
    if options.agents.iter().any(|&count| count > all) {
        return Err(Usage(format!(
            "the scene has {all} agents after a second; ask for no more, or choose another --scene"
        ))
        .into());
    }
    let gpu = Gpu::open(options.quality.quality)?;
    let (set, mut stages, mut first) = (Set::new(&gpu, scene, &installation)?, Vec::new(), 0);
    for (at, node) in installation.nodes.iter().enumerate() {
        if only.is_none_or(|only| only == at) {
            let mut stage =
                Stage::new(&gpu, installation.clone(), first..first + node.outputs.len(), options.scale, set.clone())?;
            stage.time_frames();
            let sheets = stage.sizes().into_iter().map(|size| Sheet::offscreen(&gpu, size)).collect();
            stages.push((at, stage, sheets));
        }
        first += node.outputs.len();
    }
    let (refresh, budget) = (installation.refresh, 1000.0 * BUDGET / installation.refresh);
    let mut rig = Rig { composer: animator.composer, state, stages, refresh, frames: options.frames };
    let usual = [0, 100, 1000, 10_000, 100_000].into_iter().filter(|&count| count < all).chain([all]);
    let counts = if options.agents.is_empty() { usual.collect() } else { options.agents.clone() };
    let mut rows = counts.into_iter().map(|count| rig.time(count)).collect::<Result<Vec<_>>>()?;
    let held = |rows: &[Row]| rows.iter().take_while(|row| row.frame_ms <= budget).count();
    rows.sort_by_key(|row| row.agents);
    for _ in (0..REFINEMENTS).filter(|_| options.agents.is_empty()) {
        let at = held(&rows);
        if (1..rows.len()).contains(&at) {
            rows.insert(at, rig.time((rows[at - 1].agents.max(1) * rows[at].agents).isqrt())?);
        }
    }
    let holds = held(&rows).checked_sub(1).map(|at| rows[at].agents);
    if options.json {
        let json = serde_json::json!({ "adapter": gpu.describe(), "refresh": refresh, "scale": options.scale, "holds": holds, "rows": rows });
        return Ok(print::line(json.to_string())?);
    }
    let headings =
        ["agents", "frame ms", "CPU ms", "GPU ms", "master ms", "bytes each", "Mbit/s"].map(String::from).to_vec();
    let cells = |row: &Row| {
        let figures = [
            Some(row.frame_ms),
            Some(row.cpu_ms),
            row.gpu_ms,
            Some(row.master_ms),
            row.bytes_per_agent,
            Some(row.mbit_per_s),
        ];
        [row.agents.to_string()]
            .into_iter()
            .chain(figures.map(|figure| figure.map_or("-".to_owned(), |figure| format!("{figure:.1}"))))
            .collect()
    };
    let verdict = match holds {
        None if rows[0].agents == 0 => "not even the scene without agents is".to_owned(),
        None => format!("not even {} agents are", rows[0].agents),
        Some(count) if count == all => format!("all {all} agents are"),
        Some(count) => format!("{count} agents are"),
    };
    let table = print::table(&Vec::from_iter([headings].into_iter().chain(rows.iter().map(cells))));
    Ok(print::line(format!(
        "{}\n{table}\n{verdict} drawn within the {budget:.1} ms that {refresh} frames a second leave",
        gpu.describe()
    ))?)
}
