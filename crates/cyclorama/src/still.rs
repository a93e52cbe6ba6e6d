//! `cyclorama render`: one frame or a sequence, drawn by the nodes' own code with no network and no window.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use glam::DVec3;
use image::ImageEncoder;
use input::Fault;
use render::{Gpu, Set, Stage};
use screen::{Head, Installation, Picture};

use crate::cli::{PatternOption, QualityOption, between};
use crate::failure::Usage;
use crate::master::{Bill, Piece};
use crate::picture::{Animator, Composer};
use crate::sources::INSTALLATIONS;
use crate::{print, signal};

/// Frames in a sequence, whose numbers have six digits.
const MOST_FRAMES: f64 = 1e6;

#[derive(clap::Args)]
pub struct Options {
    /// A file, or a built-in's name
    #[arg(long, value_name = "I")]
    installation: PathBuf,
    /// A scene or a recording
    #[arg(long, visible_alias = "replay", value_name = "S", default_value = crate::guest::first_scene())]
    scene: PathBuf,
    /// The folder for NODE.png and screen.png
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The simulated time to show, in seconds
    #[arg(long, value_name = "T", default_value_t = 0.0, value_parser = between(0.0, scene::limits::TIME))]
    time: f64,
    /// Write a numbered sequence of frames, from --time up to this time or the recording's end
    #[arg(long, value_name = "T", value_parser = between(0.0, scene::limits::TIME))]
    until: Option<f64>,
    /// Frames in each second of a sequence
    #[arg(long, value_name = "N", default_value_t = 30.0, requires = "until", value_parser = between(0.001, 1000.0))]
    fps: f64,
    /// Write the whole screen alone, and not each projector's picture
    #[arg(long)]
    screen_only: bool,
    /// A share of each output's resolution
    #[arg(long, value_name = "F", default_value_t = 1.0, value_parser = between(0.01, 4.0))]
    scale: f64,
    /// Where the viewer's eye is, in place of the installation's
    #[arg(long, num_args = 3, value_names = ["X", "Y", "Z"], allow_negative_numbers = true, action = clap::ArgAction::Set)]
    eye: Option<Vec<f64>>,
    #[command(flatten)]
    pattern: PatternOption,
    #[command(flatten)]
    quality: QualityOption,
}

pub fn run(options: &Options) -> Result<()> {
    let installation = INSTALLATIONS.open(&options.installation)?.installation()?;
    let names = file_names(&installation)
        .map_err(|cause| Fault::new(options.installation.display(), cause, "rename the node"))?;
    let head = options.eye.as_deref().map(|eye| Head::turned(DVec3::from_slice(eye), [0.0; 3]));
    if head.is_some_and(|head| !installation.admits(head.eye)) {
        return Err(Usage("that eye is outside the screen; give a point inside, in metres".to_owned()).into());
    }
    let mut bill = Bill::open(&options.scene)?;
    let frames =
        count_frames(options, if let Bill::Replay(recording, _) = &bill { recording.duration() } else { f64::MAX })?;
    let (mut gpu, mut current, bar) = (None, None::<(f64, Animator, Stage)>, print::progress(frames, "frames"));
    for frame in 0..frames {
        let time = options.time + frame as f64 / options.fps;
        let start = match &mut bill {
            Bill::Replay(recording, position) => {
                *position = time;
                recording.acts[recording.act_at(time)].start()
            }
            Bill::Scene(_) => 0.0,
        };
        let (_, animator, stage) = match current.take().filter(|(begun, ..)| *begun == start) {
            Some(act) => current.insert(act),
            None => {
                let Piece { scene, feed, .. } = bill.piece(&mut Vec::new())?;
                let opened = gpu.take().map_or_else(
                    || {
                        Gpu::open(options.quality.quality)
                            .inspect(|gpu| tracing::info!("drawing with {}", gpu.describe()))
                    },
                    Ok,
                );
                let mut animator = Animator::new(Composer::new(scene.clone(), &installation, options.scale), feed);
                (animator.composer.pattern, animator.composer.head) = (options.pattern.pattern, head);
                let gpu = gpu.insert(opened?);
                let set = Set::new(gpu, scene, &installation)?;
                current.insert((
                    start,
                    animator,
                    Stage::new(gpu, installation.clone(), 0..names.len() - 1, options.scale, set)?,
                ))
            }
        };
        std::fs::create_dir_all(&options.out)
            .with_context(|| format!("cannot make the folder {}", options.out.display()))?;
        let mut state = animator.frame(time - start)?;
        let packed = animator.composer.sieve.whole(&state);
        state.unpack(&packed, &animator.composer.scene.figures).context("the agents are out of range")?;
        let mut pictures: Vec<_> = stage.photograph(frame, &state)?.into_iter().map(Some).collect();
        pictures.push(Some(screen::unroll(&installation, &pictures)));
        signal::carry_on()?;
        for (name, picture) in
            names.iter().zip(pictures.iter().flatten()).skip(if options.screen_only { names.len() - 1 } else { 0 })
        {
            let path = options.out.join(if options.until.is_some() {
                format!("{name}-{frame:06}.png")
            } else {
                format!("{name}.png")
            });
            save(&path, picture)?;
            bar.suspend(|| print::line(path.display().to_string()))?;
        }
        bar.inc(1);
    }
    bar.finish_and_clear();
    Ok(())
}

fn count_frames(options: &Options, end: f64) -> Result<u64, Usage> {
    let frames = ((options.until.unwrap_or(options.time).min(end) - options.time) * options.fps + 1e-6).floor() + 1.0;
    match frames {
        _ if options.time > end => Err(Usage(format!("the recording ends at {end} s; give an earlier --time"))),
        ..1.0 => Err(Usage("--until is before --time".to_owned())),
        ..=MOST_FRAMES => Ok(frames as u64),
        _ => Err(Usage(format!("that is {frames} frames, and the limit is {MOST_FRAMES}; lower --fps or --until"))),
    }
}

/// One for each output, then the screen's.
fn file_names(installation: &Installation) -> Result<Vec<String>, String> {
    let names: Vec<_> = installation.outputs().map(|(label, _)| label).chain(["screen".to_owned()]).collect();
    match names
        .iter()
        .enumerate()
        .find(|&(at, name)| names[..at].iter().any(|other| other.to_lowercase() == name.to_lowercase()))
    {
        Some((_, name)) => Err(format!("two pictures would both be called {name}.png")),
        None => Ok(names),
    }
}

pub fn png(Picture { size, rgb }: &Picture) -> image::ImageResult<Vec<u8>> {
    let mut bytes = Vec::new();
    image::codecs::png::PngEncoder::new(&mut bytes)
        .write_image(rgb, size.x, size.y, image::ExtendedColorType::Rgb8)
        .map(|()| bytes)
}

pub fn save(path: &Path, picture: &Picture) -> Result<()> {
    input::write_atomically(path, &png(picture)?).with_context(|| format!("cannot write {}", path.display()))
}
