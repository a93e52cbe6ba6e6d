//! `cyclorama import` and `cyclorama export`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use screen::Importer;

use crate::failure::Usage;
use crate::sources::INSTALLATIONS;
use crate::{check, cli, print};

#[derive(clap::Args)]
pub struct ImportOptions {
    /// An MPCDI file, an SGCT cluster in JSON or XML, or a warp for each projector
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The installation to write. The files that it names go into a folder beside it.
    #[arg(long, value_name = "INSTALLATION")]
    out: PathBuf,
    /// A folder with the meshes and masks that the file names; it may be given several times
    #[arg(long, value_name = "DIR")]
    search: Vec<PathBuf>,
    /// The outputs' resolution, if the file gives none
    #[arg(long, value_name = "WxH", value_parser = cli::pair(screen::limits::OUTPUT_SIDE))]
    resolution: Option<[u32; 2]>,
    /// Replace files that are there already
    #[arg(long)]
    force: bool,
}

#[derive(clap::Args)]
pub struct ExportOptions {
    /// A file, or a built-in's name
    installation: PathBuf,
    /// The MPCDI file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Write the screen's points for a moving eye (the profile a3), and not frusta (3d)
    #[arg(long)]
    points: bool,
    /// Replace a file that is there already
    #[arg(long)]
    force: bool,
}

pub fn check_free(path: &Path, force: bool) -> Result<(), Usage> {
    if force || path.symlink_metadata().is_err() {
        return Ok(());
    }
    Err(Usage(format!("{} is there already; choose another name, or give --force to replace it", path.display())))
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let written = std::fs::create_dir_all(path.with_file_name("")).and_then(|()| input::write_atomically(path, bytes));
    written.with_context(|| format!("cannot write {}", path.display()))
}

pub fn import(options: &ImportOptions) -> Result<()> {
    let ImportOptions { files, out, force, .. } = options;
    check_free(out, *force)?;
    if out.canonicalize().is_ok_and(|out| files.iter().any(|file| file.canonicalize().is_ok_and(|file| file == out))) {
        return Err(Usage(format!("{} is being imported; give --out another name", out.display())).into());
    }
    if files.len() > screen::limits::NODES {
        return Err(Usage(format!("that is {} files, and the limit is {}", files.len(), screen::limits::NODES)).into());
    }
    let folder = format!("{}-files", out.file_stem().unwrap_or_default().to_string_lossy().replace('\\', "_"));
    let mut importer = Importer::new(folder, options.search.clone(), options.resolution);
    files.iter().filter(|file| !Importer::is_view_of(file, files)).try_for_each(|file| importer.read(file))?;
    let import = importer.finish(
        &Vec::from_iter(files.iter().map(|file| file.file_name().unwrap_or_default().to_string_lossy())).join(", "),
    )?;

    let place = |name: &str| out.with_file_name("").join(name);
    let is_there = |name: &str, bytes: &[u8]| {
        input::read_limited(&place(name), bytes.len() as u64).is_ok_and(|old| *old == *bytes)
    };
    let new = Vec::from_iter(import.files.iter().filter(|(name, bytes)| !is_there(name, bytes)));
    new.iter().try_for_each(|(name, _)| check_free(&place(name), *force))?;
    new.iter().try_for_each(|(name, bytes)| write(&place(name), bytes))?;
    write(out, import.text.as_bytes())?;

    let mut lines = vec![format!("took {}\n", check::installation(&import.installation).0)];
    let copied = Vec::from_iter(import.files.keys().cloned());
    for (heading, list) in [("copied", &copied), ("guessed", &import.guessed), ("not used", &import.unused)] {
        lines.extend(list.iter().map(|item| format!("{heading}: {}", item.replace(char::is_control, " "))));
    }
    lines.push(format!("wrote {}", out.display()));
    Ok(print::line(lines.join("\n"))?)
}

pub fn export(options: &ExportOptions) -> Result<()> {
    check_free(&options.out, options.force)?;
    let installation = INSTALLATIONS.open(&options.installation)?.installation()?;
    let (bytes, profile) =
        screen::export(&installation, options.points, &jiff::Timestamp::now().strftime("%F %T").to_string())?;
    write(&options.out, &bytes)?;
    Ok(print::line(format!(
        "wrote {}, with the profile {profile}; MPCDI holds no nodes, stereo or tracker, and a gamma only with a map",
        options.out.display()
    ))?)
}
