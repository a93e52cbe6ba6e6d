//! SIGINT and SIGTERM ask the running command to stop. One that has not within a few seconds is ended.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::Result;

const GRACE: Duration = Duration::from_secs(4);

static STOPPING: AtomicBool = AtomicBool::new(false);

pub fn stopping() -> bool {
    STOPPING.load(Ordering::Relaxed)
}

/// For work that has no result unless it is finished.
pub fn carry_on() -> Result<()> {
    anyhow::ensure!(!stopping(), "interrupted before it was finished; no file was changed");
    Ok(())
}

pub fn stop() {
    if !STOPPING.swap(true, Ordering::Relaxed) {
        std::thread::spawn(|| {
            std::thread::sleep(GRACE);
            tracing::error!("did not stop within {GRACE:?}; ending now");
            std::process::exit(1);
        });
    }
}

pub fn runtime() -> std::io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()
}

pub fn listen() -> Result<()> {
    let runtime = runtime()?;
    let _entered = runtime.enter();
    #[cfg(unix)]
    let (mut interrupt, mut terminate) = {
        use tokio::signal::unix::{SignalKind, signal};
        // Once this is handled, a limit on a file's size fails the write and does not end the program.
        drop(signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?);
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?)
    };
    #[cfg(windows)]
    let (mut interrupt, mut terminate) = (tokio::signal::windows::ctrl_c()?, tokio::signal::windows::ctrl_close()?);
    std::thread::spawn(move || {
        runtime.block_on(async { tokio::select!(_ = interrupt.recv() => {}, _ = terminate.recv() => {}) });
        stop();
    });
    Ok(())
}
