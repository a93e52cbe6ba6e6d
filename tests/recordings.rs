//! Recordings: made by a demo, and played by a demo and by `render`.

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::operator::{Operator, STORE, store};
use crate::site::{PROGRAM, Site, wait_until};

fn about(site: &Site, file: &str) -> Value {
    serde_json::from_str(&site.run(&format!("check {file} --json"))).unwrap()
}

#[test]
fn a_replay_has_the_originals_states_and_needs_no_other_file() {
    let site = store();
    site.write("scenes/slab.obj", "v 0 0 0\nv 2 0 0\nv 0 3 0\nf 1 2 3\n");
    site.write(
        "scenes/store.toml",
        format!("{STORE}[[prop]]\nmodel = 'slab.obj'\nposition = [-3, 5]\nsolid = false\n"),
    );
    let mut live = Operator::demo(&site, "--scene scenes/store.toml --paused --record show.rec");
    live.step(20);
    live.order("send", json!({ "group": "=1+1", "goal": "east" }));
    live.step(60);
    let (original, picture) = (live.text("/api/trajectories"), live.picture());
    live.order("scene", json!({ "scene": "gap" }));
    live.step(10);
    let second = live.text("/api/trajectories");
    live.process.stop();
    std::fs::remove_dir_all(site.path("scenes")).unwrap();

    let told = about(&site, "show.rec");
    assert_eq!(
        (&told["whole"], &told["duration"], &told["acts"][1]["scene"]),
        (&json!(true), &json!(4.55), &json!("gap"))
    );
    assert_eq!(
        told["commands"][1],
        json!({ "command": "send", "group": "=1+1", "goal": "east", "time": 1.0, "position": 1.0 })
    );

    let replay = Operator::demo(&site, "--replay show.rec --paused");
    assert!(replay.text("/api/trajectories") == original && original.lines().count() == 1 + 5 * 81);
    assert_eq!(replay.order("seek", json!({ "to": 3.95 }))["time"], 3.95);
    assert!(replay.step(1)["time"] == 4.0 && replay.picture() == picture);
    assert_eq!(replay.attempt("stop", json!({ "group": "=1+1" })).unwrap_err().0, 409);
    replay.order("resume", json!({}));
    wait_until("the second scene's end", || replay.status()["timeline"]["position"] == 4.55);
    assert!(replay.text("/api/trajectories") == second);
    assert_eq!(replay.order("seek", json!({ "to": 1 }))["groups"][1]["name"], "=1+1");
    drop(replay);

    let flags = "render --installation room.toml --replay show.rec --out out --screen-only";
    assert_eq!(site.run(&format!("{flags} --time 3.5 --until 99 --fps 2")).lines().count(), 3);
    assert!(image::open(site.path("out/screen-000001.png")).unwrap().into_rgb8() == picture);
    assert_eq!(site.start(&format!("{flags} --time 5")).end(), Some(2));
    assert_eq!(site.start("demo --offscreen --installation room.toml --record show.rec").end(), Some(2));

    // Cut anywhere, it opens or is refused. With a byte changed, it is never taken for what it was.
    let bytes = std::fs::read(site.path("show.rec")).unwrap();
    let lengths = (0..bytes.len()).step_by(bytes.len() / 23).map(|at| {
        site.write("flipped.rec", [&bytes[..at], &[!bytes[at]], &bytes[at + 1..]].concat());
        let mut flipped = site.start("check flipped.rec --json");
        assert!(flipped.end() == Some(2) || serde_json::from_str::<Value>(&flipped.output()).unwrap() != told, "{at}");
        site.write("cut.rec", &bytes[..at]);
        (site.start("check cut.rec").end() != Some(2)).then(|| about(&site, "cut.rec")["duration"].as_f64().unwrap())
    });
    let lengths = Vec::from_iter(lengths);
    assert!(lengths.is_sorted() && lengths[0].is_none() && lengths.contains(&Some(3.0)), "{lengths:?}");
}

#[test]
fn a_recording_outlasts_a_killed_master_and_a_full_disk() {
    let site = store();
    let mut killed = Operator::demo(&site, "--scene scenes/store.toml --record killed.rec");
    wait_until("two seconds", || killed.status()["time"].as_f64() > Some(2.5));
    killed.process.signal(Signal::KILL);
    killed.process.end();
    let told = about(&site, "killed.rec");
    assert!(told["whole"] == false && told["duration"].as_f64() >= Some(2.0), "{told}");

    // A limit on the size of files fails a write as a full disk does.
    site.run("keygen key");
    let flags = "--installation room.toml --scene scenes/store.toml --key key --listen 127.0.0.1:0 --console 0 --once --record full.rec";
    let mut full = Operator::of(site.spawn("prlimit", &format!("--fsize=16000 {PROGRAM} master {flags}")));
    full.step(400);
    wait_until("the trouble", || full.status()["recording"]["trouble"].is_string());
    assert!(full.step(1)["time"].as_f64() > Some(20.0));
    full.process.signal(Signal::TERM);
    assert!(full.process.end() == Some(1) && about(&site, "full.rec")["duration"].as_f64() >= Some(1.0));
    site.run("render --installation room.toml --replay full.rec --time 1 --out out");
}
