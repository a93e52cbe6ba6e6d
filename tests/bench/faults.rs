//! What faults, packet loss and long runs cost a cluster.

use std::time::Instant;

use rustix::process::Signal;
use serde_json::Value;

use crate::cluster::{Cluster, Network, evictions};
use crate::site::{Site, installation, status, wait_for};
use crate::{megabytes, now_ns, pause};

fn seven_pcs(scene: Option<&str>, keys: &str) -> Option<Cluster> {
    let site = Site::new();
    site.write("room.toml", installation(6, [32, 48], keys));
    scene.iter().for_each(|name| site.write("scene.toml", site.run(&format!("check {name} --toml"))));
    Network::new().map(|network| {
        Cluster::start(site, 6, if scene.is_some() { "--state state" } else { "--pattern white" }, Some(network))
    })
}

/// How long each fault stalls the others, and how long the way back takes.
pub fn faults() {
    let Some(mut cluster) = seven_pcs(Some("gap"), "") else { return };
    let longest_gap = |cluster: &Cluster, since: u64| {
        let trace = cluster.trace(0);
        trace
            .windows(2)
            .filter(|pair| pair[1].present_ns > since)
            .map(|pair| pair[1].present_ns - pair[0].present_ns)
            .max()
            .unwrap()
            / 1_000_000
    };
    let back = |cluster: &Cluster, nodes: std::ops::Range<usize>, since: u64| {
        let first = |at| {
            wait_for("the lock", || cluster.trace(at).into_iter().find(|shown| shown.locked && shown.ready_ns > since))
        };
        nodes.map(|at| (first(at).present_ns - since) / 1_000_000).max().unwrap()
    };
    let since = now_ns();
    pause(3.0);
    println!("  no fault: the longest frame takes {} ms", longest_gap(&cluster, since));
    for fault in ["node killed", "node frozen", "cable pulled", "master killed"] {
        let (mut stalls, mut returns) = (Vec::new(), Vec::new());
        for _ in 0..5 {
            let (since, order) = (now_ns(), |cluster: &Cluster, order| cluster.network.as_ref().unwrap().order(order));
            match fault {
                "node killed" => cluster.nodes[5].signal(Signal::KILL),
                "node frozen" => cluster.nodes[5].signal(Signal::STOP),
                "cable pulled" => order(&cluster, "cut n5"),
                _ => cluster.master.signal(Signal::KILL),
            }
            pause(if fault == "master killed" { 0.0 } else { 3.0 });
            let mended = now_ns();
            match fault {
                "node killed" => cluster.nodes[5] = cluster.node(5),
                "node frozen" => cluster.nodes[5].signal(Signal::CONT),
                "cable pulled" => order(&cluster, "mend n5"),
                _ => cluster.restart_master(),
            }
            pause(3.0);
            returns.push(back(&cluster, 0..6, mended + 20_000_000) + 20);
            stalls.push(longest_gap(&cluster, since));
        }
        println!("  {fault}: the longest frame elsewhere {stalls:?} ms; all in lock again after {returns:?} ms");
    }
}

/// The frame rate under packet loss, beside the clean one.
pub fn loss() {
    let Some(mut cluster) = seven_pcs(None, "") else { return };
    let mut clean = None;
    for percent in [0, 1, 5] {
        cluster.network.as_ref().unwrap().order(&format!("loss {percent}"));
        let since = now_ns();
        pause(20.0);
        let rate =
            cluster.trace(0).iter().filter(|shown| (since..since + 20_000_000_000).contains(&shown.present_ns)).count()
                as f64
                / 20.0;
        println!("  {percent}% loss: {rate:.1} frames/s, {:.3} of the clean rate", rate / *clean.get_or_insert(rate));
    }
    println!("  evictions: {}", evictions(&cluster.report()));
}

/// 200,000 small frames as fast as they will go, with memory at the end beside memory near the start.
pub fn soak() {
    const FRAMES: u64 = 200_000;
    let site = Site::new();
    site.write("room.toml", installation(6, [8, 8], "refresh = 10000"));
    site.write("scene.toml", "format = 1\nbackground = '#102030'");
    let demo =
        site.start(&format!("demo --offscreen --installation room.toml --scene scene.toml --frames {FRAMES} --json"));
    demo.says("is in lock");
    let (start, nodes, mut samples) = (Instant::now(), demo.children(), Vec::new());
    while demo.output().is_empty() && status(demo.id(), "State").is_some_and(|state| state != "Z") {
        samples
            .push((megabytes(demo.id(), "VmRSS"), nodes.iter().map(|&id| megabytes(id, "VmRSS")).fold(0.0, f64::max)));
        pause(1.0);
    }
    let report: Value = serde_json::from_str(&demo.output()).unwrap();
    let (early, late) = (samples[samples.len() / 10], samples[samples.len() - 3]);
    println!(
        "  {} frames in {:.0?}, {} evictions, the longest {:.0} ms",
        report["frames"],
        start.elapsed(),
        evictions(&report),
        report["longest_frame_ms"].as_f64().unwrap()
    );
    println!(
        "  from a tenth of the way to the end: master {:.1} to {:.1} MB, largest node {:.1} to {:.1} MB",
        early.0, late.0, early.1, late.1
    );
}
