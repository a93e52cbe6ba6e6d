//! How a failure is told, and which exit status it gets.

use std::io::Write;
use std::process::ExitCode;

/// The command line is at fault.
#[derive(Debug)]
pub struct Usage(pub String);

impl std::fmt::Display for Usage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// 2 for bad usage or a bad input file, and 1 for what failed while running.
pub fn report(error: &anyhow::Error) -> ExitCode {
    // Whoever reads the output has seen enough.
    if error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    let _ = writeln!(std::io::stderr(), "error: {error:#}");
    let misnamed = matches!(error.downcast_ref(), Some(net::Error::Refused(_)));
    ExitCode::from(if misnamed || error.is::<input::Fault>() || error.is::<Usage>() { 2 } else { 1 })
}
