//! Other people's simulations: through the library, and through the socket.

use std::path::Path;

use serde_json::{Value, json};

use crate::operator::{Operator, store};
use crate::site::{PROGRAM, python, wait_until};

#[test]
fn the_example_runs_with_stock_nodes_the_console_and_a_recording() {
    let (site, example) = (store(), Path::new(PROGRAM).with_file_name("examples/swirl"));
    assert!(include_str!("../examples/swirl.rs").lines().count() < 80);
    site.run("keygen key");
    let flags = "master --installation room.toml --scene own --key key --listen 127.0.0.1:0 --console 0 --paused --record swirl.rec";
    let mut master = Operator::of(site.spawn(example.to_str().unwrap(), flags));
    let address = master.process.says("listening on ").split(' ').next().unwrap().to_owned();
    let _nodes =
        ["n0", "n1"].map(|name| site.start(&format!("node --name {name} --master {address} --key key --offscreen")));
    wait_until("the nodes", || {
        master.status()["nodes"].as_array().unwrap().iter().all(|node| node["state"] == "locked")
    });
    let middle = || (0..300).step_by(15).map(|id| master.agent(id)[0]).sum::<f64>() / 20.0;
    let (before, picture) = (middle(), master.picture());
    master.order("set", json!({ "group": "dancers", "key": "speed", "value": 10 }));
    master.order("send-to", json!({ "group": "dancers", "x": 15, "z": 0 }));
    master.step(80);
    assert!(middle() > before + 10.0 && master.picture() != picture);
    master.order("stop", json!({ "group": "dancers" }));
    let halted = [(); 2].map(|()| (master.step(2), master.agent(7)).1);
    assert_eq!(halted[0], halted[1]);
    master.process.stop();

    let replay = Operator::demo(&site, "--replay swirl.rec --paused");
    replay.order("live", json!({}));
    assert!((replay.agent(7)[0] - halted[0][0]).abs() < 0.01);
}

#[test]
fn places_that_come_over_the_socket_are_shown_and_bad_ones_are_not() {
    let site = store();
    site.write(
        "scene.toml",
        site.read("scenes/store.toml") + "[[group]]\nname = 'guests'\nbehaviour = 'external'\ncount = 3\n",
    );
    let operator = Operator::demo(&site, "--scene scene.toml");
    let mut socket = operator.socket();
    let rows = [[2.0, -3.0, 1.0], [f32::NAN, 0.0, 0.0], [1e30, 0.0, f32::INFINITY], [5.0; 3]];
    socket.send(Vec::from_iter(rows.as_flattened().iter().flat_map(|part| part.to_le_bytes())).into()).unwrap();
    let guests = || {
        Vec::from_iter(
            operator.get("agents")["agents"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|agent| agent["id"].as_u64() >= Some(5))
                .cloned(),
        )
    };
    wait_until("the guest", || guests().len() == 1);
    assert!(
        guests()[0]["position"] == json!([2.0, 0.0, -3.0])
            && (guests()[0]["heading"].as_f64().unwrap() - 1.0).abs() < 0.1
    );
    socket.send(Vec::new().into()).unwrap();
    wait_until("the guest to leave", || guests() == Vec::<Value>::new());
    socket.send(vec![0; 13].into()).unwrap();
    assert!(socket.read().unwrap().is_close());
}

#[test]
fn the_python_example_drives_the_screen_from_jupedsim() {
    if !Path::new(&python()).exists() {
        return println!("skipped: there is no Python with JuPedSim; tests/run installs it");
    }
    let site = store();
    site.write("door.toml", include_str!("../examples/jupedsim/door.toml"));
    site.write("drive.py", include_str!("../examples/jupedsim/drive.py"));
    let operator = Operator::demo(&site, "--scene door.toml");
    let _driver = site.spawn(&python(), &format!("drive.py {} {}", operator.address, operator.token));
    let xs = || {
        Vec::from_iter(
            operator.get("agents")["agents"]
                .as_array()
                .unwrap()
                .iter()
                .map(|agent| agent["position"][0].as_f64().unwrap()),
        )
    };
    wait_until("the crowd", || xs().len() == 100);
    wait_until("the first to pass the door", || xs().iter().any(|&x| x > 4.5));
}

#[test]
fn bench_tells_what_holds_the_refresh_rate() {
    let site = store();
    let bench = |refresh: &str| {
        site.write("own.toml", site.read("room.toml").replace("refresh = 30", refresh));
        serde_json::from_str::<Value>(
            &site.run("bench --installation own.toml --scene scenes/store.toml --frames 1 --json"),
        )
        .unwrap()
    };
    for report in [bench("refresh = 1"), bench("refresh = 10000")] {
        let (budget, rows) = (800.0 / report["refresh"].as_f64().unwrap(), report["rows"].as_array().unwrap());
        let held = rows.iter().take_while(|row| row["frame_ms"].as_f64() <= Some(budget)).last();
        assert_eq!(
            (&report["holds"], &rows[rows.len() - 1]["agents"]),
            (held.map_or(&Value::Null, |row| &row["agents"]), &json!(5))
        );
        assert_eq!((&rows[0]["agents"], &rows[0]["bytes_per_agent"]), (&json!(0), &Value::Null));
    }
    assert_eq!(site.start("bench --scene scenes/store.toml --agents 6").end(), Some(2));
}
