//! `cyclorama manual`: man pages and shell completions, from the same definitions as `--help`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;

use crate::cli::Cli;

#[derive(clap::Args)]
pub struct Options {
    /// The folder to write into
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(Options { out }: &Options) -> Result<()> {
    let write = || {
        std::fs::create_dir_all(out)?;
        for shell in [Shell::Bash, Shell::Zsh, Shell::Fish] {
            clap_complete::generate_to(shell, &mut Cli::command(), "cyclorama", out)?;
        }
        clap_mangen::generate_to(Cli::command(), out)
    };
    write().with_context(|| format!("cannot write into {}", out.display()))
}
