//! The command line, and the wiring of master and nodes.

mod access;
mod check;
mod cli;
mod compiled;
mod ctl;
mod demo;
mod doctor;
mod exchange;
mod experiment;
mod failure;
mod init;
mod keygen;
mod manual;
mod master;
mod node;
mod picture;
mod print;
mod recording;
mod route;
mod schema;
mod sealed;
mod signal;
mod simulate;
mod sources;
mod still;
mod trajectories;
mod wire;

use std::io::IsTerminal;
use std::process::ExitCode;

use cli::Command;
use tracing::Level;
use tracing_subscriber::prelude::*;

fn main() -> ExitCode {
    #[cfg(target_os = "linux")]
    if std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // Mesa's device selection would look for Wayland there, and print errors that mean nothing.
        #[expect(unsafe_code, reason = "no other thread exists yet")]
        unsafe {
            std::env::set_var("NODEVICE_SELECT", "1");
        }
    }
    let cli = cli::Cli::read();
    let (ours, others) = if cli.verbose { (Level::DEBUG, Level::WARN) } else { (Level::INFO, Level::ERROR) };
    let log = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_ansi(std::io::stderr().is_terminal());
    let filter = tracing_subscriber::filter::Targets::new().with_target("cyclorama", ours).with_default(others);
    tracing_subscriber::registry().with(log.with_target(false).log_internal_errors(false)).with(filter).init();

    let outcome = signal::listen().and_then(|()| match cli.command {
        Command::Demo(options) => demo::run(&options),
        Command::Master(options) => master::run(&options),
        Command::Node(options) => node::run(&options),
        Command::Keygen(options) => keygen::run(&options),
        Command::Init(options) => init::run(&options),
        Command::Import(options) => exchange::import(&options),
        Command::Export(options) => exchange::export(&options),
        Command::Schema(options) => schema::run(&options),
        Command::Check(options) => check::run(&options),
        Command::Render(options) => still::run(&options),
        Command::Sim(options) => simulate::run(&options),
        Command::Route(options) => route::run(&options),
        Command::Experiment(options) => experiment::run(&options),
        Command::Ctl(options) => ctl::run(&options),
        Command::Doctor(options) => doctor::run(&options),
        Command::Manual(options) => manual::run(&options),
    });
    outcome.map_or_else(|error| failure::report(&error), |()| ExitCode::SUCCESS)
}
