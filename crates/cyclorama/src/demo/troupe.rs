//! The node processes of a demo. Each gets the key through its standard input and stops when that closes, so the key
//! never touches a disk and no node outlives the demo, however that ends.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use net::ClusterKey;

const LOOK_EVERY: Duration = Duration::from_millis(100);
/// A node that is killed is started again after this long, so that the gap can be seen.
const RESTART_AFTER: Duration = Duration::from_millis(500);
/// One that dies this often within a minute ends the demo.
const DEATHS: usize = 10;
const PARTING: Duration = Duration::from_millis(1500);

#[derive(Default)]
struct Part {
    process: Option<Child>,
    deaths: Vec<Instant>,
    dismissed: bool,
}

pub struct Troupe {
    program: PathBuf,
    key: ClusterKey,
    flags: Vec<OsString>,
    parts: BTreeMap<String, Part>,
    next_look: Instant,
}

impl Troupe {
    pub fn new(key: ClusterKey, flags: Vec<OsString>) -> Result<Self> {
        Ok(Self { program: std::env::current_exe()?, key, flags, parts: BTreeMap::new(), next_look: Instant::now() })
    }

    /// Sets which nodes there should be.
    pub fn cast(&mut self, roster: &[String]) {
        roster.iter().for_each(|name| _ = self.parts.entry(name.clone()).or_default());
        for (name, part) in &mut self.parts {
            part.dismissed = !roster.contains(name);
            part.process.iter_mut().filter(|_| part.dismissed).for_each(|process| drop(process.stdin.take()));
        }
    }

    /// Starts what is missing. A node that fails by itself has said why, and fails the demo.
    pub fn tend(&mut self) -> Result<()> {
        if Instant::now() < self.next_look {
            return Ok(());
        }
        self.next_look = Instant::now() + LOOK_EVERY;
        let crowded = std::thread::available_parallelism().is_ok_and(|cores| self.parts.len() >= cores.get());
        for (name, part) in &mut self.parts {
            if let Some(status) = part.process.as_mut().map(Child::try_wait).transpose()?.flatten() {
                part.process = None;
                part.deaths.retain(|death| death.elapsed() < Duration::from_secs(60));
                part.deaths.push(Instant::now());
                ensure!(
                    part.dismissed || (status.code().unwrap_or(0) == 0 && part.deaths.len() < DEATHS),
                    "node {name} failed ({status})"
                );
            }
            if part.process.is_none()
                && !part.dismissed
                && part.deaths.last().is_none_or(|death| death.elapsed() > RESTART_AFTER)
            {
                let mut command = Command::new(&self.program);
                command
                    .args(["node", "--name", name, "--key", "-", "--tethered"])
                    .args(&self.flags)
                    .stdin(Stdio::piped())
                    .stdout(Stdio::null());
                // With a node for every core, the software rasteriser's own threads only get in each other's way.
                if crowded && std::env::var_os("LP_NUM_THREADS").is_none() {
                    command.env("LP_NUM_THREADS", "0");
                }
                let process =
                    part.process.insert(command.spawn().with_context(|| format!("cannot start node {name}"))?);
                // If it has died already, the next look finds that out.
                process.stdin.iter().for_each(|mut pipe| drop(pipe.write_all(self.key.to_text().as_bytes())));
            }
        }
        Ok(())
    }
}

impl Drop for Troupe {
    fn drop(&mut self) {
        let mut processes: Vec<_> = self.parts.values_mut().filter_map(|part| part.process.take()).collect();
        processes.iter_mut().for_each(|process| drop(process.stdin.take()));
        let deadline = Instant::now() + PARTING;
        for mut process in processes {
            while matches!(process.try_wait(), Ok(None)) && Instant::now() < deadline {
                std::thread::sleep(Duration::from_millis(5));
            }
            let _ = process.kill().and_then(|()| process.wait());
        }
    }
}
