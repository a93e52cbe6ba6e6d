//! `cyclorama master`, and the part of it that `demo` shares.

mod alignment;
mod checkpoint;
mod controls;
mod desk;
mod director;
mod draft;
mod health;
mod performance;
mod photograph;
mod player;
mod programme;
mod scenes;
mod tracking;
mod viewpoints;
mod workshop;

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use anyhow::{Context, Result};
use net::{Address, ClusterKey, Server};

use crate::access::ConsoleOptions;
use crate::cli::{PatternOption, between};
use crate::demo::Troupe;
use crate::failure::Usage;
use crate::wire::Staging;
use crate::{print, signal};
use checkpoint::Keeper;
pub use controls::KEYS;
use desk::Desk;
use director::{Director, Line};
pub use programme::{Bill, Loader, Piece, Programme};
use scenes::Scenes;
use workshop::Workshop;

#[derive(clap::Args)]
pub struct Options {
    /// A file, or a built-in's name
    #[arg(long, value_name = "I")]
    installation: PathBuf,
    /// A scene, or a recording to replay
    #[arg(long, visible_alias = "replay", value_name = "S")]
    scene: PathBuf,
    /// The cluster key
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    /// The UDP address to listen on
    #[arg(long, value_name = "ADDR", default_value_t = Address::from(std::net::SocketAddr::from(([0; 4], net::DEFAULT_PORT))))]
    listen: Address,
    #[command(flatten)]
    show: ShowOptions,
}

#[derive(Clone, clap::Args)]
pub struct ShowOptions {
    /// Wait for all nodes, show this many frames, then stop
    #[arg(long, value_name = "N")]
    frames: Option<u64>,
    #[command(flatten)]
    pattern: PatternOption,
    /// Show the frame's number in each window's top left corner
    #[arg(long)]
    stamp: bool,
    /// Keep checkpoints in this folder, and resume from them
    #[arg(long, alias = "state-dir", value_name = "DIR")]
    state: Option<PathBuf>,
    /// Record the show in this new file
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// The folder in which the console opens and saves scenes [default: the scene's, or ./scenes]
    #[arg(long, value_name = "DIR")]
    scenes: Option<PathBuf>,
    #[command(flatten)]
    console: ConsoleOptions,
    /// Begin paused
    #[arg(long)]
    paused: bool,
    /// Do not start the scene again when it has finished
    #[arg(long)]
    once: bool,
    /// Save a picture of the whole screen from the nodes' own output, after three seconds or at the last frame
    #[arg(long, value_name = "PNG")]
    pub picture: Option<PathBuf>,
    /// Log each node's timings at this interval
    #[arg(long, value_name = "SECONDS", default_value_t = 60.0, value_parser = between(0.1, 1e9))]
    report: f64,
    /// Print the closing report as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let key = ClusterKey::read(&options.key)?;
    let mut loader = Loader::new(&options.installation, &options.scene, Staging { scale: 1.0, side_by_side: false })?;
    let first = loader.load()?;
    let address =
        options.listen.resolve().map_err(|error| Usage(format!("cannot listen on {}: {error}", options.listen)))?;
    let runtime = signal::runtime()?;
    let server = runtime.block_on(async { Server::bind(address, &key) })?;
    tracing::info!("listening on {} with key {}", server.address(), key.fingerprint());
    runtime.block_on(present(server, loader, first, options.show.clone(), None))
}

/// Runs the show until it is stopped, then prints how the nodes did.
pub async fn present(
    server: Server,
    mut loader: Loader,
    mut first: Programme,
    options: ShowOptions,
    troupe: Option<Troupe>,
) -> Result<()> {
    if let Some(folder) = &options.state {
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot make the state folder {}", folder.display()))?;
    }
    let (console, as_json) = (options.console.open(options.state.as_deref())?, options.json);
    let ((sender, errands), frames) = (mpsc::channel(), options.frames);
    let (line, scenes) =
        (Line(sender, Arc::default()), Scenes::new(options.scenes.as_deref(), Path::new(&loader.bill.name())));
    let checkpoints = options.state.as_deref().map(|folder| Keeper::open(folder, &mut loader, &scenes, &mut first));
    let (production, wait_for_all) = (first.production.clone(), frames.is_some() || troupe.is_some());
    let workshop = Workshop::open(loader, scenes, line.clone());
    let mut director = Director::new(first, workshop.clone(), errands, checkpoints, options, troupe)?;
    tracing::info!("the console is at {}", console.link());
    console.serve(Arc::new(Desk { line: line.clone(), workshop }))?;
    server.run(production, wait_for_all, frames, &mut director, &line.1).await;
    let health = director.finish()?;
    Ok(print::line(if as_json { health.json().to_string() } else { health.table() })?)
}
