//! `cyclorama demo`: a master, and a real process for each node, on this machine.

mod troupe;

use std::ffi::OsString;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use anyhow::Result;
use glam::UVec2;
use net::{ClusterKey, Server};
use render::{Desktop, Gpu};
use screen::Installation;

use crate::cli::between;
use crate::master::{self, Loader, ShowOptions};
use crate::node::DisplayOptions;
use crate::signal;
use crate::sources::INSTALLATIONS;
use crate::wire::Staging;
pub use troupe::Troupe;

/// Pixels in all windows that two cores draw ten times a second or more.
const SOFTWARE_PIXELS: f64 = 600_000.0;
/// Pixels of the desktop's height left for title bars and panels.
const TRIM: u32 = 100;
const PICTURE: &str = "cyclorama-screen.png";

#[derive(clap::Args)]
pub struct Options {
    /// A file, or a built-in's name
    #[arg(long, value_name = "I", default_value = "reality-centre")]
    installation: PathBuf,
    /// A scene, or a recording to replay
    #[arg(long, visible_alias = "replay", value_name = "S", default_value = crate::guest::first_scene())]
    scene: PathBuf,
    /// A share of each output's resolution [default: what fits the desktop and, without a GPU, still moves well]
    #[arg(long, value_name = "F", value_parser = between(0.01, 4.0))]
    scale: Option<f64>,
    #[command(flatten)]
    show: ShowOptions,
    #[command(flatten)]
    display: DisplayOptions,
}

pub fn fitting_scale(installation: &Installation, software: bool, desktop: Option<UVec2>) -> f64 {
    let sizes: Vec<_> = installation.outputs().map(|(_, output)| output.resolution.as_dvec2()).collect();
    let (width, height) =
        (sizes.iter().map(|size| size.x).sum::<f64>(), sizes.iter().map(|size| size.y).fold(0.0, f64::max));
    let fits =
        desktop.map_or(1.0, |size| (f64::from(size.x) / width).min(f64::from(size.y.saturating_sub(TRIM)) / height));
    let moves = if software {
        (SOFTWARE_PIXELS / sizes.iter().map(|size| size.element_product()).sum::<f64>()).sqrt()
    } else {
        1.0
    };
    ((fits.min(moves) * 100.0).floor() / 100.0).clamp(0.01, 1.0)
}

pub fn run(options: &Options) -> Result<()> {
    let installation = INSTALLATIONS.open(&options.installation)?.installation()?;
    let monitors = (!options.display.offscreen && render::has_display())
        .then(|| Desktop::run(|_| {}, Desktop::monitors)?)
        .and_then(Result::ok);
    let desktop = monitors.iter().flatten().map(|monitor| monitor.size).find(|size| size.min_element() > 1);
    // A fault in a file is told before a missing adapter.
    let gpu = Gpu::open(options.display.quality.quality).map(|gpu| (gpu.is_software(), gpu.describe()));
    let scale = options
        .scale
        .unwrap_or_else(|| fitting_scale(&installation, gpu.as_ref().is_ok_and(|(software, _)| *software), desktop));
    let mut loader = Loader::new(&options.installation, &options.scene, Staging { scale, side_by_side: true })?;
    let first = loader.load()?;
    tracing::info!("drawing at {scale} of full size with {}", gpu?.1);

    let mut show = options.show.clone();
    if monitors.is_some() {
        tracing::info!("{}", master::KEYS);
    } else if !options.display.offscreen {
        let path = show.picture.get_or_insert(PICTURE.into()).display();
        tracing::warn!(
            "there is no display, so the same cluster runs offscreen: open the console's link below in a browser to see and steer it. It also saves a picture of the screen as {path}. Ctrl-C stops it"
        );
    }
    let (key, runtime) = (ClusterKey::generate()?, signal::runtime()?);
    runtime.block_on(async {
        let server = Server::bind(SocketAddr::from((Ipv4Addr::LOCALHOST, 0)), &key)?;
        let mut flags: Vec<OsString> = vec!["--master".into(), server.address().to_string().into()];
        flags.extend(monitors.is_none().then(|| "--offscreen".into()));
        flags.extend(options.display.trace.iter().flat_map(|folder| ["--trace".into(), folder.into()]));
        flags.extend(options.display.quality.quality.map(|quality| format!("--quality={quality:?}").into()));
        let mut troupe = Troupe::new(key, flags)?;
        troupe.cast(&first.production.roster);
        master::present(server, loader, first, show, Some(troupe)).await
    })
}
