//! Sets up the log and the signals, and runs a command.

use std::io::IsTerminal;
use std::process::ExitCode;

use tracing::Level;
use tracing_subscriber::prelude::*;

use crate::cli::{self, Command};
use crate::{
    bench, check, ctl, demo, doctor, exchange, experiment, failure, init, keygen, manual, master, node, route, schema,
    signal, simulate, still,
};

/// The `cyclorama` program: it reads the command line, and does what that says.
#[doc(hidden)]
pub fn main() -> ExitCode {
    #[cfg(target_os = "linux")]
    if std::env::var_os("XDG_RUNTIME_DIR").is_none()
        && std::fs::read_dir("/proc/self/task").is_ok_and(|threads| threads.count() == 1)
    {
        // Mesa's device selection would look for Wayland there, and print errors that mean nothing.
        #[expect(unsafe_code, reason = "there is no other thread")]
        unsafe {
            std::env::set_var("NODEVICE_SELECT", "1");
        }
    }
    let cli = cli::Cli::read();
    let (ours, others) = if cli.verbose { (Level::DEBUG, Level::WARN) } else { (Level::INFO, Level::ERROR) };
    let log = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_ansi(std::io::stderr().is_terminal());
    let filter = tracing_subscriber::filter::Targets::new().with_target("cyclorama", ours).with_default(others);
    // A program that brings its own simulation may have its own log.
    drop(
        tracing_subscriber::registry().with(log.with_target(false).log_internal_errors(false)).with(filter).try_init(),
    );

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
        Command::Bench(options) => bench::run(&options),
        Command::Ctl(options) => ctl::run(&options),
        Command::Doctor(options) => doctor::run(&options),
        Command::Manual(options) => manual::run(&options),
    });
    outcome.map_or_else(|error| failure::report(&error), |()| ExitCode::SUCCESS)
}
