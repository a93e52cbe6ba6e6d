//! `cyclorama keygen`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use net::ClusterKey;

use crate::failure::Usage;

#[derive(clap::Args)]
pub struct Options {
    /// Where to write it; only its owner can read it
    file: PathBuf,
    /// Replace the file if there is one
    #[arg(long)]
    force: bool,
}

pub fn run(Options { file, force }: &Options) -> Result<()> {
    // An empty file, as `mktemp` leaves, holds nothing to lose.
    let occupied = file.metadata().ok().map(|about| !about.is_file() || about.len() > 0);
    if occupied == Some(true) && !(*force && file.is_file()) {
        let advice = "PCs that hold the old key could no longer join, so choose another name or add --force";
        return Err(Usage(format!("{} exists already; {advice}", file.display())).into());
    }
    let key = ClusterKey::generate()?;
    key.write(file, occupied.is_some()).with_context(|| format!("cannot write {}", file.display()))?;
    tracing::info!("wrote key {} to {}; copy it to every PC", key.fingerprint(), file.display());
    Ok(())
}
