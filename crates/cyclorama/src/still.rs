//! `cyclorama render`: one frame, drawn by the nodes' own code with no network and no window.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use image::ImageEncoder;
use input::{AtomicFile, Fault};
use render::{Gpu, Stage};
use screen::{Installation, Picture};

use crate::cli::{PatternOption, QualityOption, between};
use crate::picture::{Composer, Reel};
use crate::sources::{INSTALLATIONS, SCENES};
use crate::{print, signal};

#[derive(clap::Args)]
pub struct Options {
    #[arg(long, value_name = "I")]
    installation: PathBuf,
    #[arg(long, value_name = "S", default_value = "fire")]
    scene: PathBuf,
    /// The folder for NODE.png and screen.png
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The simulated time to show, in seconds
    #[arg(long, value_name = "T", default_value_t = 0.0, value_parser = between(0.0, scene::limits::TIME))]
    time: f64,
    /// A share of each output's resolution
    #[arg(long, value_name = "F", default_value_t = 1.0, value_parser = between(0.01, 4.0))]
    scale: f64,
    #[command(flatten)]
    pattern: PatternOption,
    #[command(flatten)]
    quality: QualityOption,
}

pub fn run(options: &Options) -> Result<()> {
    let installation = INSTALLATIONS.open(&options.installation)?.installation()?;
    let names = file_names(&installation)
        .map_err(|cause| Fault::new(options.installation.display(), cause, "rename the node"))?;
    let scene = SCENES.open(&options.scene)?.scene()?;
    let mut reel = Reel::new(crate::compiled::simulation(&scene, scene.seed)?);
    let gpu = Gpu::open(options.quality.quality)?;
    tracing::info!("drawing with {}", gpu.describe());
    std::fs::create_dir_all(&options.out)
        .with_context(|| format!("cannot make the folder {}", options.out.display()))?;

    let mut composer = Composer::new(scene.clone(), &installation, options.scale);
    composer.pattern = options.pattern.pattern;
    while reel.simulation.time() + scene.step < options.time {
        signal::carry_on()?;
        reel.tick(composer.focus().eye);
    }
    let before = reel.snapshot(&composer.focus());
    reel.tick(composer.focus().eye);
    composer.rig.skip_ahead(&scene, options.time as f32);
    let after = reel.snapshot(&composer.focus());
    let state = composer.compose(&before, &after, ((options.time - before.time) / scene.step) as f32, 0.0);

    let mut stage = Stage::new(&gpu, installation.clone(), 0..names.len() - 1, options.scale, scene)?;
    let mut pictures: Vec<_> = stage.photograph(0, &state)?.into_iter().map(Some).collect();
    pictures.push(Some(screen::unroll(&installation, &pictures)));
    signal::carry_on()?;
    for (name, picture) in names.iter().zip(pictures.iter().flatten()) {
        let path = options.out.join(name);
        save(&path, picture)?;
        print::line(path.display().to_string())?;
    }
    Ok(())
}

/// One for each output, then the screen's.
fn file_names(installation: &Installation) -> Result<Vec<String>, String> {
    let names: Vec<_> = installation
        .outputs()
        .map(|(label, _)| label)
        .chain(["screen".to_owned()])
        .map(|label| label + ".png")
        .collect();
    match names
        .iter()
        .enumerate()
        .find(|&(at, name)| names[..at].iter().any(|other| other.to_lowercase() == name.to_lowercase()))
    {
        Some((_, name)) => Err(format!("two pictures would both be called {name}")),
        None => Ok(names),
    }
}

pub fn save(path: &Path, picture: &Picture) -> Result<()> {
    let write = || {
        let mut file = AtomicFile::create(path)?;
        image::codecs::png::PngEncoder::new(&mut file).write_image(
            &picture.rgb,
            picture.size.x,
            picture.size.y,
            image::ExtendedColorType::Rgb8,
        )?;
        anyhow::Ok(file.commit()?)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
