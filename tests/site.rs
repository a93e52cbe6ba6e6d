//! A scratch folder in which to run the program, and the processes that run there.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_cyclorama");
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub fn wait_for<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = found() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

/// An installation of this many nodes, `n0` and on, side by side.
pub fn installation(nodes: usize, resolution: [u32; 2], keys: &str) -> String {
    let node = |at: usize| {
        let yaw = 24.0 * (at as f32 - (nodes - 1) as f32 / 2.0);
        format!(
            "[[node]]\nname = 'n{at}'\n[[node.output]]\nresolution = {resolution:?}\n\
             projector = {{ position = [0, 1.7, 0], yaw = {yaw}, fov = {{ left = 14, right = 14, up = 23, down = 23 }} }}\n"
        )
    };
    let screen =
        format!("screen = {{ shape = 'cylinder', radius = 3, arc = {}, bottom = 0.5, top = 2.9 }}", 24 * nodes);
    format!("format = 1\n{keys}\n{screen}\nviewer.eye = [0, 1.7, 0]\n{}", (0..nodes).map(node).collect::<String>())
}

/// Robots that roam for ever, seen from a camera that is not the default one.
pub const ROAMING: &str = "format = 1\nbackground = '#203040'\nlight.shadows = false\ncamera = { position = [1, 0, 9], yaw = 5 }\n\
    world.bounds = [[-6, -6], [6, 6]]\n[[group]]\nname = 'a'\ncount = 4\nstart = [[-3, -3], [3, 3]]\n";

#[derive(Debug, Clone, serde::Deserialize)]
pub struct Shown {
    pub frame: u64,
    pub state: String,
    pub ready_ns: u64,
    pub present_ns: u64,
    pub locked: bool,
    pub time: f64,
    pub show: String,
}

pub struct Site {
    folder: tempfile::TempDir,
    pub environment: Vec<(&'static str, String)>,
    /// Two clusters on two cores would starve each other.
    _turn: MutexGuard<'static, ()>,
}

impl Site {
    pub fn new() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        Self {
            _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner),
            folder: tempfile::tempdir().unwrap(),
            environment: Vec::new(),
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// Starts a program whose arguments are separated by spaces.
    pub fn spawn(&self, program: &str, arguments: &str) -> Process {
        let [out, log] = [(); 2].map(|()| tempfile::NamedTempFile::new_in(&self.folder).unwrap().keep().unwrap().1);
        let mut command = Command::new(program);
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.folder)
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_DISPLAY");
        command.env("XDG_CACHE_HOME", self.path("cache")).envs(self.environment.iter().cloned());
        command.stdin(Stdio::null()).stdout(File::create(&out).unwrap()).stderr(File::create(&log).unwrap());
        Process {
            child: command
                .spawn()
                .unwrap_or_else(|error| panic!("cannot start {program}; tests/run installs it: {error}")),
            out,
            log,
        }
    }

    pub fn start(&self, arguments: &str) -> Process {
        self.spawn(PROGRAM, arguments)
    }

    /// Runs a command that must succeed, and gives its output.
    pub fn run(&self, arguments: &str) -> String {
        self.start(arguments).succeed()
    }

    pub fn trace(&self, node: &str) -> Vec<Shown> {
        let text = self.read(&format!("trace/{node}.jsonl"));
        text.split_inclusive('\n')
            .filter(|line| line.ends_with('\n'))
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}

/// It is killed when dropped.
pub struct Process {
    child: Child,
    out: PathBuf,
    log: PathBuf,
}

impl Process {
    pub fn output(&self) -> String {
        fs::read_to_string(&self.out).unwrap()
    }

    pub fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap_or_default()
    }

    /// Waits until the log has `text`, and gives the rest of that line.
    pub fn says(&self, text: &str) -> String {
        wait_for(text, || Some(self.log().split_once(text)?.1.split_once('\n')?.0.to_owned()))
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn children(&self) -> Vec<u32> {
        let ids = fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        ids.filter(|&id| status(id, "PPid") == Some(self.id().to_string())).collect()
    }

    pub fn signal(&self, signal: Signal) {
        send(self.id(), signal);
    }

    /// Waits for its exit status; none if a signal ended it.
    pub fn end(&mut self) -> Option<i32> {
        let status = wait_for("the process to end", || self.child.try_wait().unwrap());
        assert!(!self.log().contains("panicked"));
        status.code()
    }

    pub fn succeed(&mut self) -> String {
        assert_eq!(self.end(), Some(0));
        self.output()
    }

    /// Stops it as a service manager would, and gives its output.
    pub fn stop(&mut self) -> String {
        self.signal(Signal::TERM);
        self.succeed()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
        if std::thread::panicking() {
            eprintln!("--- log of process {}:\n{}", self.id(), self.log());
        }
    }
}

pub fn send(id: u32, signal: Signal) {
    kill_process(Pid::from_raw(id as i32).unwrap(), signal).unwrap();
}

/// The first word of a field of the kernel's status of a process.
pub fn status(id: u32, field: &str) -> Option<String> {
    let text = fs::read_to_string(format!("/proc/{id}/status")).ok()?;
    Some(
        text.lines()
            .find_map(|line| line.strip_prefix(field)?.strip_prefix(':'))?
            .split_whitespace()
            .next()?
            .to_owned(),
    )
}

/// Gives the site a virtual display, which lasts as long as the process.
pub fn display(site: &mut Site, server: &str, arguments: &str) -> Process {
    let server = site.spawn(server, &format!("-displayfd 1 -noreset -nolisten tcp {arguments}"));
    let number = wait_for("the display", || server.output().strip_suffix('\n').map(str::to_owned));
    site.environment.push(("DISPLAY", format!(":{number}")));
    server
}

/// A file of the data that lie beside the checkout. Without them, this says that the test is passed over.
pub fn shared(name: &str) -> Option<Vec<u8>> {
    let found = std::fs::read(format!("{}/../../../shared/data/{name}", env!("CARGO_MANIFEST_DIR")));
    found.inspect_err(|_| println!("skipped: shared/data/{name} is absent")).ok()
}

/// The Python that `tests/run` sets up.
pub fn python() -> String {
    concat!(env!("CARGO_MANIFEST_DIR"), "/../../target/python/bin/python").to_owned()
}
