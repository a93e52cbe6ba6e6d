//! The commands, and the flags that several of them share.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use render::Quality;
use scene::Pattern;

use crate::{
    bench, check, ctl, demo, doctor, exchange, experiment, init, keygen, manual, master, node, route, schema, simulate,
    still,
};

/// A cluster renderer for a curved reality-centre screen.
///
/// Wherever a command takes an installation, a scene or an experiment, give a TOML file or the name of a built-in one.
/// The exit status is 0 when done, 1 after a failure while running, and 2 for bad usage or a bad input file.
#[derive(Parser)]
#[command(name = "cyclorama", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Log more
    #[arg(long, short, global = true)]
    pub verbose: bool,
}

impl Cli {
    pub fn read() -> Self {
        let signed = |ctl: clap::Command| ctl.mut_subcommands(|word| word.allow_negative_numbers(true));
        Self::from_arg_matches(&Self::command().mut_subcommand("ctl", signed).get_matches())
            .unwrap_or_else(|error| error.exit())
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a master and all its nodes on this machine, a window for each projector
    #[command(after_help = master::KEYS)]
    Demo(demo::Options),
    /// Run the simulation and send its frames to the nodes
    #[command(after_help = master::KEYS)]
    Master(master::Options),
    /// Draw one PC's slice of the screen
    Node(node::Options),
    /// Write a new cluster key
    Keygen(keygen::Options),
    /// Write an installation from a few measurements
    Init(init::Options),
    /// Turn another tool's calibration or cluster file into an installation
    Import(exchange::ImportOptions),
    /// Write an installation as MPCDI
    Export(exchange::ExportOptions),
    /// Print the JSON Schema of installations or scenes, or a reference of their keys
    Schema(schema::Options),
    /// Validate an installation, a scene or a recording, and print what it says
    Check(check::Options),
    /// Write each projector's picture, and the whole screen, as PNG files
    Render(still::Options),
    /// Run the simulation alone, at full speed
    Sim(simulate::Options),
    /// Find paths through a mesh, or across a map
    Route(route::Options),
    /// Sweep a scene's keys over many seeds, and write tables and plots
    Experiment(experiment::Options),
    /// Measure how many agents this PC draws at the refresh rate
    Bench(bench::Options),
    /// Operate a running master
    Ctl(ctl::Options),
    /// Check this PC's adapter, monitors, key and way to the master
    Doctor(doctor::Options),
    /// Write the man pages and shell completions
    Manual(manual::Options),
}

/// Parses a number within limits.
pub fn between(low: f64, high: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        text.parse()
            .ok()
            .filter(|value| (low..=high).contains(value))
            .ok_or_else(|| format!("give a number from {low} to {high}"))
    }
}

/// Parses two whole numbers like `1920x1200`.
pub fn pair(most: u32) -> impl Fn(&str) -> Result<[u32; 2], String> + Clone {
    move |text| {
        let part = |part: &str| part.trim().parse().ok().filter(|value| (1..=most).contains(value));
        text.split_once(['x', 'X', '×'])
            .and_then(|(a, b)| Some([part(a)?, part(b)?]))
            .ok_or_else(|| format!("give two numbers from 1 to {most}, with an x between"))
    }
}

fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    let pick = move |text: String| {
        choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(&text)).map(|(_, value)| *value).ok_or("unknown")
    };
    PossibleValuesParser::new(choices.map(|(name, _)| name)).try_map(pick)
}

pub const PATTERNS: [(&str, Pattern); 5] = [
    ("white", Pattern::White),
    ("grey", Pattern::Grey),
    ("grid", Pattern::Grid),
    ("bars", Pattern::Bars),
    ("identify", Pattern::Identify),
];

#[derive(Clone, Args)]
pub struct PatternOption {
    /// Show a test pattern in place of the scene
    #[arg(long, value_name = "P", ignore_case = true, value_parser = one_of(PATTERNS))]
    pub pattern: Option<Pattern>,
}

#[derive(Args)]
pub struct QualityOption {
    /// Anti-aliasing and shadows [default: full on a GPU, light on a software rasteriser]
    #[arg(long, ignore_case = true, value_parser = one_of([("full", Quality::Full), ("light", Quality::Light)]))]
    pub quality: Option<Quality>,
}
