//! The commands that run to an end, and what they say to bad input.

use std::os::unix::fs::PermissionsExt;

use rustix::process::Signal;

use crate::site::{ROAMING, Site, installation, wait_until};

#[test]
fn equal_seeds_give_equal_output_on_any_number_of_threads() {
    let site = Site::new();
    let output = site.run("sim fire --json --seed 5 --runs 3 --threads 1");
    assert_eq!(output, site.run("sim fire --json --seed 5 --runs 3 --threads 4"));
    assert_eq!(output.lines().nth(1), site.run("sim fire --json --seed 6").lines().next());
    let runs: Vec<serde_json::Value> = output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        runs.iter().zip(5..).all(|(run, seed)| run["seed"] == seed && run["finished"] == true && run["agents"] == 50)
    );
    assert!(
        runs[0]["state"] != runs[1]["state"]
            && (runs[0]["time"].as_f64().unwrap() / 0.05).round() == runs[0]["ticks"].as_f64().unwrap()
    );
}

#[test]
fn every_built_in_scene_and_experiment_runs() {
    let site = Site::new();
    for scene in ["fire", "drill", "trap", "gap", "parade", "building"] {
        assert!(site.run(&format!("sim {scene} --until 600")).contains(": finished"), "{scene}");
    }
    for experiment in ["team-size", "scale", "sensor-range", "cohesion", "paths"] {
        assert!(
            site.run(&format!("experiment {experiment} --seeds 1 --until 1 --measure spread")).contains(",spread,1,"),
            "{experiment}"
        );
    }
    assert!(
        site.read("results/paths/paths.svg").contains("<polyline")
            && site.read("results/cohesion/offsets.svg").contains("<polyline")
    );
}

#[test]
fn trajectories_have_a_row_for_each_agent_and_tick_and_names_stay_text() {
    let site = Site::new();
    site.write("scene.toml", ROAMING.replace("'a'", "'=1+1, \"x\"'"));
    site.run("sim scene.toml --until 2 --trajectories t.csv");
    let text = site.read("t.csv");
    assert!(text.starts_with("time,id,group,x,y,z,heading\n"));
    let rows: Vec<(f64, u32, String, f32, f32, f32, f32)> =
        csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect();
    assert_eq!((rows.len(), rows[163].0, rows[163].1, rows[163].2.as_str()), (41 * 4, 2.0, 3, "'=1+1, \"x\""));
    // Heading 0 faces −Z, and positive turns right.
    let (before, after) = (&rows[159], &rows[163]);
    assert!(((after.3 - before.3).atan2(before.5 - after.5).to_degrees() - after.6).abs() < 0.1);

    site.write("long.toml", ROAMING);
    let mut interrupted = site.start("sim long.toml --until 1000000 --trajectories t.csv");
    let drafts = || {
        site.path("")
            .read_dir()
            .unwrap()
            .filter(|entry| entry.as_ref().unwrap().file_name().to_string_lossy().starts_with(".draft"))
            .count()
    };
    wait_until("the writing to begin", || drafts() == 1);
    interrupted.signal(Signal::INT);
    assert!(interrupted.end() == Some(1) && site.read("t.csv") == text && drafts() == 0);
}

#[test]
fn an_experiment_sweeps_keys_and_agrees_with_sim() {
    let site = Site::new();
    let summary = site.run("experiment gap --sweep group.sensor_range=2.5,15 --sweep group.red.recovery=false,true --seeds 4 --until 60 --out out");
    assert_eq!(summary, site.read("out/summary.csv"));
    for row in [
        "group.sensor_range,group.red.recovery,measure,runs,mean,low,high",
        "2.5,true,finished,4,1,0.5101,1",
        "15,false,finished,4,0,0,0.4899",
    ] {
        assert!(summary.lines().any(|line| line == row), "{summary}");
    }
    let run: serde_json::Value = serde_json::from_str(&site.run("sim gap --seed 3 --json")).unwrap();
    assert!(site.read("out/runs.csv").contains(&format!("2.5,true,3,1,{}\n", run["time"].as_f64().unwrap())));
    assert!(site.read("out/time.svg").contains("red.recovery = true"));
}

#[test]
fn a_key_is_for_its_owner_alone_and_is_not_overwritten() {
    let site = Site::new();
    site.run("keygen key");
    let key = site.read("key");
    assert_eq!(site.path("key").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert!(site.start("keygen key").end() == Some(2) && site.read("key") == key);
    site.run("keygen key --force");
    assert_ne!(site.read("key"), key);
}

#[test]
fn bad_input_is_told_with_its_file_line_and_cause() {
    let site = Site::new();
    let room = installation(2, [8, 8], "");
    for (text, expected) in [
        (room.replace("radius", "raduis"), ["bad.toml, line 3", "did you mean `radius`"]),
        (room.replace("yaw = 12", "yaw = nan"), ["bad.toml, line 14", "not a finite number"]),
        (room.replace("eye = [0,", "eye = [4,"), ["bad.toml, line 4", "the eye is outside the screen"]),
        (room.replace("n1", "N0"), ["bad.toml, line 11", "duplicate node name"]),
        (room.replace("n1", "../n1"), ["bad.toml, line 11", "cannot name a node"]),
        (room.replace("[8, 8]", "[80000, 8]"), ["bad.toml, line 8", "from 1 to 8192"]),
        (room.replace("left = 14", "left = -14"), ["bad.toml, line 9", "no width"]),
        (ROAMING.replace("count = 4", "count = 4000"), ["bad.toml, line 9", "cannot fit their start"]),
    ] {
        site.write("bad.toml", &text);
        let kind = if text.contains("screen") { "installation" } else { "scene" };
        for command in ["check bad.toml".to_owned(), format!("demo --offscreen --{kind} bad.toml")] {
            let mut process = site.start(&command);
            assert!(
                process.end() == Some(2) && expected.iter().all(|part| process.log().contains(part)),
                "{command}: {expected:?}"
            );
        }
    }
    site.write("room.toml", room.replace("n1", "Screen"));
    for (command, expected) in [
        ("sim fier", "did you mean `fire`"),
        ("sim reality-centre", "no built-in scene"),
        ("sim fire --until nan", "give a number"),
        ("render --installation room.toml --out .", "both be called"),
        ("node --name ../x --master 127.0.0.1 --key key", "letters, digits"),
        ("node --name x --master 127.0.0.1 --key room.toml", "not a cluster key"),
        ("experiment gap --sweep group.sped=1,2", "did you mean `speed`"),
    ] {
        let mut process = site.start(command);
        assert!(process.end() == Some(2) && process.log().contains(expected), "{command}");
    }
}

#[test]
fn a_missing_adapter_is_told_and_the_simulation_needs_none() {
    let mut site = Site::new();
    site.environment.extend(["VK_ICD_FILENAMES", "VK_DRIVER_FILES"].map(|name| (name, "none.json".to_owned())));
    site.run("keygen key");
    for command in [
        "demo",
        "render --installation seminar-room --out .",
        "node --offscreen --name a --master 127.0.0.1:9 --key key",
    ] {
        let mut process = site.start(command);
        assert!(process.end() == Some(1) && process.log().contains("mesa-vulkan-drivers"), "{command}");
    }
    site.run("sim gap");
}
