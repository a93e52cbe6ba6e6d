//! Writes a recording on a thread of its own. Trouble with the disk ends the recording, and never the show.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use input::Fault;
use lock::codec;

use super::chunk::{self, Kind};
use super::row::Row;
use super::{FORMAT, SIGNATURE, Script};
use crate::picture::{Take, View};
use crate::sources::Source;

/// States are written after this much real time, and at each whole second of the recording.
const LINGER: Duration = Duration::from_millis(500);
/// Or when they hold this many bytes.
const BATCH: usize = 8 << 20;
/// Bytes that may wait for the disk.
const BACKLOG: usize = 512 << 20;

enum Entry {
    Act(Source, f64),
    State(Take, View),
    Command(u64, serde_json::Value),
}

pub struct Recorder {
    pub path: PathBuf,
    entries: mpsc::Sender<Entry>,
    backlog: Arc<AtomicUsize>,
    trouble: Arc<OnceLock<String>>,
    thread: JoinHandle<()>,
}

fn give_up(trouble: &OnceLock<String>, cause: String) {
    trouble.get_or_init(|| {
        tracing::error!("the recording has stopped, and the show goes on: {cause}");
        cause
    });
}

impl Recorder {
    pub fn create(path: &Path) -> Result<Self, Fault> {
        let file = File::create_new(path).map_err(|error| {
            Fault::new(
                path.display(),
                format!("cannot record here: {error}"),
                "name a new file in a folder that exists",
            )
        })?;
        let ((entries, queue), backlog, trouble) =
            (mpsc::channel(), Arc::<AtomicUsize>::default(), Arc::<OnceLock<_>>::default());
        let writer = Writer { file, files: Vec::new(), start: 0.0, step: 0.0, end: 0.0, rows: Vec::new(), begun: None };
        let (waiting, told) = (backlog.clone(), trouble.clone());
        let thread = std::thread::spawn(move || {
            writer.run(&queue, &waiting).unwrap_or_else(|error| give_up(&told, error.to_string()))
        });
        Ok(Self { path: path.to_owned(), entries, backlog, trouble, thread })
    }

    pub fn trouble(&self) -> Option<String> {
        self.trouble.get().cloned()
    }

    fn send(&self, entry: Entry) {
        if self.trouble.get().is_none() {
            drop(self.entries.send(entry));
        }
    }

    /// Ticks count from 0 again, and are `step` seconds long.
    pub fn act(&self, source: &Source, step: f64) {
        self.send(Entry::Act(source.clone(), step));
    }

    pub fn state(&self, take: &Take, view: View) {
        if self.backlog.fetch_add(take.snapshot.bytes(), Ordering::Relaxed) > BACKLOG {
            give_up(&self.trouble, "the disk cannot keep up".to_owned());
        }
        self.send(Entry::State(take.clone(), view));
    }

    pub fn command(&self, tick: u64, command: serde_json::Value) {
        self.send(Entry::Command(tick, command));
    }

    pub fn finish(self) -> anyhow::Result<()> {
        drop(self.entries);
        drop(self.thread.join());
        self.trouble.get().map_or(Ok(()), |cause| Err(anyhow::anyhow!("{} is cut short: {cause}", self.path.display())))
    }
}

struct Writer {
    file: File,
    files: Vec<blake3::Hash>,
    /// In seconds: the act's start, its tick, and the latest state.
    start: f64,
    step: f64,
    end: f64,
    rows: Vec<Row>,
    /// When the first of the rows came, its second, and the bytes of all.
    begun: Option<(Instant, f64, usize)>,
}

impl Writer {
    fn run(mut self, queue: &mpsc::Receiver<Entry>, backlog: &AtomicUsize) -> io::Result<()> {
        self.file.write_all(&[&SIGNATURE[..], &FORMAT.to_le_bytes()].concat())?;
        loop {
            match queue.recv_timeout(LINGER / 2) {
                Ok(Entry::Act(source, step)) => self.act(&source, step)?,
                Ok(Entry::State(take, view)) => {
                    backlog.fetch_sub(take.snapshot.bytes(), Ordering::Relaxed);
                    self.state(&take, view)?;
                }
                Ok(Entry::Command(tick, mut command)) => {
                    command["position"] = self.position(tick).into();
                    self.write(Kind::Command, [self.position(tick); 2], command.to_string().as_bytes())?;
                }
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                Err(_) => break,
            }
            if self.begun.is_some_and(|(then, _, bytes)| then.elapsed() > LINGER || bytes > BATCH) {
                self.flush()?;
            }
        }
        self.flush()?;
        self.write(Kind::End, [self.end; 2], &[])?;
        self.file.sync_all()
    }

    fn position(&self, tick: u64) -> f64 {
        ((self.start + tick as f64 * self.step) * 1e9).round() / 1e9
    }

    fn write(&mut self, kind: Kind, span: [f64; 2], contents: &[u8]) -> io::Result<()> {
        self.file.write_all(&chunk::encode(kind, span, contents))
    }

    fn act(&mut self, source: &Source, step: f64) -> io::Result<()> {
        self.flush()?;
        (self.start, self.step) = (self.end + self.step, step);
        let mut script: Script = (source.document.name().to_owned(), source.document.text().to_owned(), Vec::new());
        for (name, bytes) in source.folder.files() {
            let hash = blake3::hash(bytes);
            let at = self.files.iter().position(|known| *known == hash).unwrap_or(self.files.len());
            if at == self.files.len() {
                self.files.push(hash);
                self.write(Kind::File, [self.position(0); 2], bytes)?;
            }
            script.2.push((name.clone(), at as u32));
        }
        self.end = self.position(0);
        self.write(Kind::Act, [self.end; 2], &codec::encode(&script))
    }

    fn state(&mut self, take: &Take, view: View) -> io::Result<()> {
        let position = self.position(take.tick);
        let completes_a_second = std::mem::replace(&mut self.end, position).floor() < position.floor();
        self.rows.push(Row::new(take, view));
        self.begun.get_or_insert((Instant::now(), position, 0)).2 += take.snapshot.bytes();
        if completes_a_second { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        let Some((_, first, _)) = self.begun.take() else { return Ok(()) };
        let rows = codec::encode(&std::mem::take(&mut self.rows));
        self.write(Kind::States, [first, self.end], &rows)
    }
}
