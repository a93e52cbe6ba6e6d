//! `cyclorama init`.

use std::path::PathBuf;

use anyhow::Result;
use input::{Document, Folder};
use screen::{Installation, Layout, Measurements, limits};

use crate::cli::{between, pair};
use crate::failure::Usage;
use crate::{check, exchange, print};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Shape {
    /// Projectors in a fan at its middle
    Cylinder,
    /// One fisheye projector
    Dome,
    /// Three walls and a floor
    Cave,
    /// Flat panels
    Wall,
}

#[derive(clap::Args)]
pub struct Options {
    /// The installation to write. Lengths are metres, and angles degrees.
    file: PathBuf,
    #[arg(long, ignore_case = true, default_value = "cylinder")]
    shape: Shape,
    /// Of a cylinder or dome
    #[arg(long, default_value_t = 3.5, value_parser = between(0.1, limits::REACH))]
    radius: f64,
    /// How far round a cylinder goes
    #[arg(long, default_value_t = 145.0, value_parser = between(1.0, 360.0))]
    arc: f64,
    /// Of a cave or wall
    #[arg(long, default_value_t = 4.0, value_parser = between(0.1, limits::REACH))]
    width: f64,
    /// From the screen's lower edge to its upper
    #[arg(long, default_value_t = 2.4, value_parser = between(0.1, limits::REACH))]
    height: f64,
    /// The lower edge's height above the floor [default: 0.5, or 0 for a cave]
    #[arg(long, value_parser = between(0.0, limits::REACH))]
    bottom: Option<f64>,
    /// Of a cave, or from the viewer to a wall
    #[arg(long, visible_alias = "distance", default_value_t = 3.0, value_parser = between(0.1, limits::REACH))]
    depth: f64,
    /// How far a dome's front dips
    #[arg(long, default_value_t = 0.0, allow_negative_numbers = true, value_parser = between(0.0, 90.0))]
    tilt: f64,
    /// The projectors of a cylinder, for each eye
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..=limits::NODES as i64))]
    projectors: u32,
    /// The least share of a picture that its neighbour overlaps
    #[arg(long, default_value_t = 0.15, value_parser = between(0.0, 0.5))]
    overlap: f64,
    /// A wall's columns and rows
    #[arg(long, value_name = "CxR", default_value = "2x2", value_parser = pair(limits::NODES as u32))]
    panels: [u32; 2],
    /// The frame round each panel's picture
    #[arg(long, default_value_t = 0.0, value_parser = between(0.0, 1.0))]
    bezel: f64,
    /// Of each output
    #[arg(long, value_name = "WxH", default_value = "1920x1200", value_parser = pair(limits::OUTPUT_SIDE))]
    resolution: [u32; 2],
    /// Above the floor
    #[arg(long, default_value_t = 1.7, value_parser = between(0.0, limits::REACH))]
    eye_height: f64,
    /// Give each eye its own outputs
    #[arg(long)]
    stereo: bool,
    /// Replace a file that is there already
    #[arg(long)]
    force: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let Options {
        radius,
        arc,
        width,
        height,
        depth,
        tilt,
        projectors,
        overlap,
        panels,
        bezel,
        resolution,
        eye_height,
        stereo,
        ..
    } = *options;
    exchange::check_free(&options.file, options.force)?;
    let layout = match options.shape {
        Shape::Cylinder => Layout::Cylinder { radius, arc, projectors, overlap },
        Shape::Dome => Layout::Dome { radius, tilt },
        Shape::Cave => Layout::Cave { width, depth },
        Shape::Wall => Layout::Wall { width, distance: depth, panels, bezel },
    };
    let bottom = options.bottom.unwrap_or(if options.shape == Shape::Cave { 0.0 } else { 0.5 });
    let measurements = Measurements { layout, bottom, height, eye_height, resolution, stereo };
    let text = measurements.text(&options.file.file_stem().unwrap_or_default().to_string_lossy()).map_err(Usage)?;
    let installation = Installation::parse(&Document::new("", &text), &mut Folder::default())
        .map_err(|fault| Usage(format!("these measurements make no room: {}", fault.cause())))?;
    exchange::write(&options.file, text.as_bytes())?;
    Ok(print::line(format!("{}\nwrote {}", check::installation(&installation).0, options.file.display()))?)
}
