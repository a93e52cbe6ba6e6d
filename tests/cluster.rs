//! A master and its nodes as separate processes, on loopback or each in a network namespace of its own.

use std::collections::BTreeMap;

use crate::site::{PROGRAM, Process, ROAMING, Shown, Site, installation, wait_until};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/namespaces");

/// Seven network namespaces, removed when dropped.
pub struct Network(String);

impl Network {
    /// `None`, saying so, where namespaces cannot be made.
    pub fn new() -> Option<Self> {
        let network = Self(format!("cyclorama{}", std::process::id()));
        let made = network.try_to("up");
        if !made {
            eprintln!("skipped: network namespaces need root, iproute2 and nftables");
        }
        made.then_some(network)
    }

    fn try_to(&self, order: &str) -> bool {
        std::process::Command::new("bash").arg(SCRIPT).arg(&self.0).args(order.split(' ')).status().unwrap().success()
    }

    pub fn order(&self, order: &str) {
        assert!(self.try_to(order), "{order}");
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        self.try_to("down");
    }
}

/// Processes come first, so that they end before their folder and their network do.
pub struct Cluster {
    pub master: Process,
    pub nodes: Vec<Process>,
    pub address: String,
    flags: String,
    pub network: Option<Network>,
    pub site: Site,
}

fn launch(site: &Site, network: Option<&Network>, host: &str, arguments: &str) -> Process {
    match network {
        Some(Network(name)) => site.spawn("ip", &format!("netns exec {name}-{host} ./program {arguments}")),
        None => site.start(arguments),
    }
}

const MASTER: &str = "master --installation room.toml --scene scene.toml --key key --json";

impl Cluster {
    /// Starts the master, on `room.toml` and `scene.toml` if the site has them, and waits until this many nodes are in lock.
    pub fn start(site: Site, nodes: usize, flags: &str, network: Option<Network>) -> Self {
        for (name, default) in [("room.toml", installation(nodes, [32, 48], "")), ("scene.toml", ROAMING.to_owned())] {
            if !site.path(name).exists() {
                site.write(name, default);
            }
        }
        site.run("keygen key");
        std::os::unix::fs::symlink(PROGRAM, site.path("program")).unwrap();
        let listen = if network.is_some() { "10.145.0.100:7145" } else { "127.0.0.1:0" };
        let master = launch(&site, network.as_ref(), "master", &format!("{MASTER} {flags} --listen {listen}"));
        let address = master.says("listening on ").split(' ').next().unwrap().to_owned();
        let mut cluster = Self { master, nodes: Vec::new(), address, flags: flags.to_owned(), network, site };
        cluster.nodes = (0..nodes).map(|at| cluster.node(at)).collect();
        cluster.await_lock(0..nodes);
        cluster
    }

    /// It has a window if the site has a display.
    pub fn node(&self, at: usize) -> Process {
        let offscreen =
            if self.site.environment.iter().any(|(name, _)| *name == "DISPLAY") { "" } else { "--offscreen" };
        let arguments = format!("node --name n{at} --master {} --key key --trace trace {offscreen}", self.address);
        launch(&self.site, self.network.as_ref(), &format!("n{at}"), &arguments)
    }

    pub fn restart_master(&mut self) {
        self.master.end();
        self.master = launch(
            &self.site,
            self.network.as_ref(),
            "master",
            &format!("{MASTER} {} --listen {}", self.flags, self.address),
        );
    }

    pub fn trace(&self, at: usize) -> Vec<Shown> {
        self.site.trace(&format!("n{at}"))
    }

    /// Waits until these nodes have shown ten more frames together, in lock.
    pub fn await_lock(&self, nodes: std::ops::Range<usize>) {
        let before: Vec<_> = nodes.clone().map(|at| (at, self.trace(at).len())).collect();
        wait_until("the lock", || {
            let traces: Vec<_> = before.iter().map(|&(at, seen)| self.trace(at).split_off(seen)).collect();
            let everywhere = |shown: &&Shown| {
                traces.iter().all(|trace| {
                    trace.iter().any(|other| other.locked && (other.frame, &other.state) == (shown.frame, &shown.state))
                })
            };
            traces[0].iter().rev().take(40).filter(everywhere).count() >= 10
        });
    }

    /// The promise of the lock, over all that the nodes have traced under one master.
    pub fn assert_no_early_or_unequal_frame(&self) {
        assert_locked(&(0..self.nodes.len()).map(|at| self.trace(at)).collect::<Vec<_>>());
    }

    /// Stops the master and gives its report.
    pub fn report(&mut self) -> serde_json::Value {
        serde_json::from_str(&self.master.stop()).unwrap()
    }
}

pub fn assert_locked(traces: &[Vec<Shown>]) {
    let mut frames = BTreeMap::<_, Vec<_>>::new();
    traces.iter().flatten().for_each(|shown| frames.entry(shown.frame).or_default().push(shown));
    for (frame, all) in frames {
        let last_ready = all.iter().filter(|shown| shown.locked).map(|shown| shown.ready_ns).max().unwrap_or(0);
        assert!(all.iter().all(|shown| shown.present_ns >= last_ready), "frame {frame} was shown early: {all:?}");
        assert!(
            all.iter().all(|shown| (&shown.state, &shown.show) == (&all[0].state, &all[0].show)),
            "frame {frame} differs: {all:?}"
        );
    }
}

pub fn evictions(report: &serde_json::Value) -> u64 {
    report["nodes"].as_array().unwrap().iter().map(|node| node["evictions"].as_u64().unwrap()).sum()
}
