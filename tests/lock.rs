//! `demo`: its traces, its processes, and what it does with no display.

use rustix::process::Signal;

use crate::cluster::assert_locked;
use crate::site::{ROAMING, Site, installation, send, status, wait_for, wait_until};

const NODES: [&str; 6] = ["left-outer", "left-middle", "left-inner", "right-inner", "right-middle", "right-outer"];

#[test]
fn every_present_follows_every_ready_with_equal_states_from_frame_0() {
    let mut site = Site::new();
    site.environment.push(("CYCLORAMA_DRILL", "left-inner:slow=60@3".into()));
    let report: serde_json::Value =
        serde_json::from_str(&site.run("demo --offscreen --scale 0.1 --frames 40 --trace trace --json")).unwrap();
    let traces = NODES.map(|node| site.trace(node));
    for trace in &traces {
        assert_eq!(
            Vec::from_iter(trace.iter().map(|shown| (shown.frame, shown.locked))),
            Vec::from_iter((0..40).map(|frame| (frame, true)))
        );
    }
    assert_locked(&traces);
    assert!(traces[0][0].time == 0.0 && traces[0][39].time > 0.3 && traces[0][0].state != traces[0][39].state);
    let slow = &report["nodes"][2];
    assert!(slow["draw_ms"]["p99"].as_f64() > Some(60.0) && slow["late_frames"].as_u64() >= Some(13), "{slow}");
    assert!(
        report["nodes"][0]["barrier_wait_ms"]["p99"].as_f64() > Some(10.0)
            && slow["round_trip_ms"]["median"].as_f64() > Some(0.0)
    );
}

#[test]
fn with_no_display_it_says_so_and_saves_the_first_frame_as_render_draws_it() {
    let site = Site::new();
    site.write("scene.toml", ROAMING);
    let mut demo = site.start("demo --installation seminar-room --scene scene.toml --scale 0.2 --frames 1");
    demo.succeed();
    assert!(demo.log().contains("there is no display"));
    site.run("render --installation seminar-room --scene scene.toml --scale 0.2 --out .");
    let [live, still] = ["cyclorama-screen.png", "screen.png"].map(|name| image::open(site.path(name)).unwrap());
    assert!(live == still && live.as_bytes().iter().any(|&value| value > 100));
}

#[test]
fn no_process_outlives_a_demo_however_it_ends_and_a_killed_node_is_started_again() {
    for signal in [Signal::INT, Signal::TERM, Signal::KILL] {
        let site = Site::new();
        site.write("room.toml", installation(3, [32, 32], ""));
        let mut demo = site.start("demo --offscreen --installation room.toml --pattern grey");
        demo.says("is in lock");
        let killed = demo.children()[0];
        send(killed, Signal::KILL);
        let nodes =
            wait_for("a new node", || Some(demo.children()).filter(|ids| ids.len() == 3 && !ids.contains(&killed)));
        wait_until("its lock", || demo.log().matches("is in lock").count() >= 4);
        send(nodes[0], Signal::STOP);
        demo.signal(signal);
        assert_eq!(demo.end(), (signal != Signal::KILL).then_some(0));
        wait_until("the nodes to end", || nodes.iter().all(|&id| status(id, "State").is_none_or(|state| state == "Z")));
    }
}

#[test]
fn a_finished_scene_starts_again() {
    let site = Site::new();
    site.write("room.toml", installation(1, [16, 16], ""));
    site.write("scene.toml", format!("{ROAMING}goals = ['g']\n[[goal]]\nname = 'g'\nposition = [0, 0]\nradius = 9"));
    let _demo = site.start("demo --offscreen --installation room.toml --scene scene.toml --trace trace");
    wait_until("the time to start over", || {
        site.trace("n0").windows(2).any(|pair| pair[0].time > 3.0 && pair[1].time < 1.0)
    });
}
