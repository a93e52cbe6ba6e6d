//! A node's record of the frames that it has shown, a JSON object on each line.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result};

#[derive(serde::Serialize)]
pub struct Entry {
    pub frame: u64,
    pub state: String,
    pub ready_ns: u64,
    pub present_ns: u64,
    /// Whether the barrier waited for this node.
    pub locked: bool,
    /// Simulated seconds.
    pub time: f64,
    /// The first digits of the hash of the installation and scene that it was drawn with.
    pub show: String,
}

pub fn unix_ns() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos() as u64
}

pub struct Trace(Option<File>);

impl Trace {
    pub fn open(folder: Option<&Path>, name: &str) -> Result<Self> {
        let open = |folder: &Path| {
            let file = std::fs::create_dir_all(folder)
                .and_then(|()| File::options().create(true).append(true).open(folder.join(format!("{name}.jsonl"))));
            file.with_context(|| format!("cannot write a trace in {}", folder.display()))
        };
        folder.map(open).transpose().map(Self)
    }

    pub fn is_on(&self) -> bool {
        self.0.is_some()
    }

    /// One write for each line, so a killed node leaves whole lines. A full disk ends the trace and not the show.
    pub fn write(&mut self, entry: &Entry) {
        let Some(file) = &mut self.0 else { return };
        if let Err(error) =
            serde_json::to_string(entry).map_err(Into::into).and_then(|line| file.write_all((line + "\n").as_bytes()))
        {
            tracing::error!("the trace ends here: {error}");
            self.0 = None;
        }
    }
}
