//! `cyclorama node`. One thread serves the network, one draws, and the main thread serves the windows, so that
//! heartbeats never wait for a GPU or a window system.

mod display;
mod drill;
mod loaded;
mod trace;

use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use anyhow::Result;
use lock::codec;
use net::{Address, Cache, Client, ClusterKey, Report};
use render::{Desktop, Gpu, Input};

use crate::cli::{QualityOption, between};
use crate::signal;
use crate::wire::Note;
use display::{Display, Job};

#[derive(clap::Args)]
pub struct Options {
    /// This PC's name in the installation
    #[arg(long, value_name = "NODE", value_parser = |name: &str| screen::Node::check_name(name).map(|()| name.to_owned()))]
    name: String,
    /// The master's host, and its port if that is not 7145
    #[arg(long, value_name = "ADDR")]
    master: Address,
    /// The cluster key; - reads it from standard input
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    /// Fill this PC's monitors from left to right with the outputs that name none
    #[arg(long)]
    fullscreen: bool,
    /// Keep models and maps here [default: the user's cache folder]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// The most that the cache may hold
    #[arg(long, value_name = "MB", default_value_t = 4096.0, value_parser = between(0.0, 1e7))]
    cache_size: f64,
    #[command(flatten)]
    display: DisplayOptions,
    /// Part of a demo: stop with the master, or when standard input closes
    #[arg(long, hide = true)]
    tethered: bool,
}

#[derive(clap::Args)]
pub struct DisplayOptions {
    /// Draw every frame in full, but open no window
    #[arg(long)]
    pub offscreen: bool,
    /// Append a line to DIR/NODE.jsonl for each frame shown
    #[arg(long, value_name = "DIR")]
    pub trace: Option<PathBuf>,
    #[command(flatten)]
    pub quality: QualityOption,
}

pub fn run(options: &Options) -> Result<()> {
    #[cfg(target_os = "linux")]
    if options.tethered {
        // This reaches even a node that is frozen.
        rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
    }
    let key = read_key(&options.key)?;
    if options.tethered {
        std::thread::spawn(|| {
            let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
            signal::stop();
        });
    }
    let cache = cache_folder(options).map(|folder| Cache::new(folder, (options.cache_size * 1e6) as u64));
    let client = Client {
        name: options.name.clone(),
        master: options.master.clone(),
        key,
        cache,
        stop_with_master: options.tethered,
    };
    let ((reports, heard), (jobs, queue)) = (tokio::sync::mpsc::unbounded_channel(), mpsc::channel());
    let inputs = reports.clone();
    let on_input = move |input| match input {
        Input::Close if !options.tethered => signal::stop(),
        _ => drop(inputs.send(Report::Note(codec::encode(&Note::Input(input)).into()))),
    };
    let work = move |desktop: Option<&Desktop>| {
        let gpu = Gpu::open(options.display.quality.quality)?;
        if !options.tethered {
            tracing::info!("{} is drawing with {}", options.name, gpu.describe());
        }
        let display = Display::new(options, gpu, desktop, reports.clone(), jobs.clone())?;
        let runtime = signal::runtime()?;
        let quit = reports.clone();
        let network = std::thread::spawn(move || {
            runtime.spawn(async move {
                while !signal::stopping() {
                    tokio::time::sleep(Duration::from_millis(50)).await;
                }
                drop(quit.send(Report::Quit));
            });
            let outcome = runtime.block_on(client.run(|cue| drop(jobs.send(Job::Cue(cue))), heard));
            // A name lookup may still be blocking.
            runtime.shutdown_background();
            drop(jobs.send(Job::Stop));
            outcome
        });
        let shown = display.run(&queue);
        drop(reports.send(Report::Quit));
        let linked = network.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        shown.and(linked.map_err(Into::into))
    };
    if options.display.offscreen { work(None) } else { Desktop::run(on_input, |desktop| work(Some(desktop)))? }
}

fn read_key(path: &Path) -> Result<ClusterKey> {
    if path != Path::new("-") {
        return Ok(ClusterKey::read(path)?);
    }
    let lines: Vec<_> = std::io::stdin().lock().take(4096).lines().take(2).collect::<Result<_, _>>()?;
    Ok(ClusterKey::parse("standard input", &lines.join("\n"))?)
}

/// A demo's nodes keep nothing.
fn cache_folder(options: &Options) -> Option<PathBuf> {
    let default = crate::compiled::cache_folder().map(|folder| folder.join(&options.name));
    options.cache.clone().or(default).filter(|_| !options.tethered && options.cache_size > 0.0)
}
