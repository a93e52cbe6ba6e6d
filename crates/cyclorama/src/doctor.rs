//! `cyclorama doctor`: what this PC has, what it lacks, and what to do about that.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use glam::UVec2;
use net::{Address, ClusterKey};
use render::{Desktop, Gpu, Placing};

use crate::{print, signal};

#[derive(clap::Args)]
pub struct Options {
    /// The cluster key to check
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// The master to call, without joining it
    #[arg(long, value_name = "ADDR", requires = "key")]
    master: Option<Address>,
    /// Print a JSON object for each check
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Finding {
    check: &'static str,
    /// `ok`, `note` or `fault`.
    verdict: &'static str,
    found: String,
    advice: &'static str,
}

fn ok(check: &'static str, found: impl ToString) -> Finding {
    Finding { check, verdict: "ok", found: found.to_string(), advice: "" }
}

fn note(check: &'static str, found: impl ToString, advice: &'static str) -> Finding {
    Finding { verdict: "note", advice, ..ok(check, found) }
}

fn fault(check: &'static str, found: impl ToString, advice: &'static str) -> Finding {
    Finding { verdict: "fault", ..note(check, found, advice) }
}

pub fn run(options: &Options) -> Result<()> {
    let gpu = Gpu::open(None);
    let mut findings = vec![match &gpu {
        Ok(gpu) if gpu.is_software() => {
            note("adapter", gpu.describe(), "this does for a demo; for a show, install the GPU's Vulkan driver")
        }
        Ok(gpu) => ok("adapter", gpu.describe()),
        Err(error) => fault("adapter", error, "`vulkaninfo --summary` shows what the drivers offer"),
    }];
    findings.extend(Desktop::run(|_| {}, |desktop| windows(desktop, gpu.as_deref().ok())).unwrap_or_else(|_| {
        vec![
            note(
                "monitors",
                "there is no display",
                "a master needs none; on a node, set DISPLAY (the node service uses :7)",
            ),
            note("present modes", "not checked", "they need a display"),
        ]
    }));
    let key = options.key.as_ref().map(|path| (path, ClusterKey::read(path)));
    findings.push(match &key {
        None => note("key", "not checked", "give --key FILE"),
        Some((_, Err(error))) => {
            fault("key", error.summary(), "copy the master's key here, or make the first with `cyclorama keygen FILE`")
        }
        Some((path, Ok(key))) if is_public(path) => {
            fault("key", format!("{}, which every user can read", key.fingerprint()), "run `chmod o= FILE`")
        }
        Some((_, Ok(key))) => ok("key", format!("{}; every PC must show the same", key.fingerprint())),
    });
    findings.push(match (&options.master, key) {
        (Some(master), Some((_, Ok(key)))) => reach(master, &key)?,
        _ => note("master", "not checked", "give --master ADDR and a good --key"),
    });
    for finding @ Finding { check, verdict, found, advice } in &findings {
        let advice = if advice.is_empty() { String::new() } else { format!("\n{:21}{advice}", "") };
        print::line(if options.json {
            serde_json::to_string(finding)?
        } else {
            format!("{verdict:<6}{check:<15}{found}{advice}")
        })?;
    }
    ensure!(findings.iter().all(|finding| finding.verdict != "fault"), "mend the faults above, then run this again");
    Ok(())
}

fn windows(desktop: &Desktop, gpu: Option<&Gpu>) -> Vec<Finding> {
    let monitors = desktop.monitors().unwrap_or_default();
    let describe = |(at, monitor): (usize, &render::Monitor)| {
        let rate = monitor.refresh.map_or(String::new(), |rate| format!(", {rate:.2} Hz"));
        ok(
            "monitors",
            format!(
                "{} or {:?}: {} × {} at {}{rate}",
                at + 1,
                monitor.name,
                monitor.size.x,
                monitor.size.y,
                monitor.position
            ),
        )
    };
    let mut findings: Vec<_> = monitors.iter().enumerate().map(describe).collect();
    if findings.is_empty() {
        findings.push(fault("monitors", "the display has none", "switch the projector on, and check its cable"));
    }
    let trial = Placing { title: "cyclorama doctor".to_owned(), size: UVec2::splat(64), position: None, monitor: None };
    findings.push(
        match gpu.map(|gpu| {
            desktop.arrange(vec![trial])?.iter().map(|canvas| canvas.present_modes(gpu)).collect::<Result<Vec<_>, _>>()
        }) {
            None => note("present modes", "not checked", "they need an adapter"),
            Some(Ok(modes)) if modes.concat().is_empty() => {
                fault("present modes", "none", "connect the projector to the GPU that draws")
            }
            Some(Ok(modes)) => ok(
                "present modes",
                format!("{}; nodes use Fifo, which waits for vertical sync", modes.concat().join(", ")),
            ),
            Some(Err(error)) => fault("present modes", error, "check that this user may use the display"),
        },
    );
    findings
}

#[cfg(unix)]
fn is_public(path: &std::path::Path) -> bool {
    path.metadata().is_ok_and(|about| std::os::unix::fs::MetadataExt::mode(&about) & 0o004 != 0)
}

#[cfg(not(unix))]
fn is_public(_: &std::path::Path) -> bool {
    false
}

fn reach(master: &Address, key: &ClusterKey) -> Result<Finding> {
    Ok(match signal::runtime()?.block_on(net::probe(master, key)) {
        Ok(trip) if trip.as_millis() < 5 => ok("master", format!("{master} answers in {trip:.1?}")),
        Ok(trip) => note(
            "master",
            format!("{master} answers in {trip:.1?}"),
            "every frame waits this long; use a cable and one switch",
        ),
        Err(error @ net::Error::Link(_)) => fault(
            "master",
            format!("{master}: {error}"),
            "start the master, check its address, and let its UDP port through the firewall",
        ),
        Err(error) => {
            fault("master", format!("{master}: {error}"), "run `cyclorama doctor` on the master, and compare")
        }
    })
}
