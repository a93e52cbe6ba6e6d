//! The console's API and `ctl`, against a real demo.

use std::io::Write;
use std::net::TcpStream;

use serde_json::json;

use crate::operator::{Operator, STORE, store};
use crate::site::{wait_for, wait_until};

const SCENE: &str = "--scene scenes/store.toml";

#[test]
fn ctl_runs_the_show() {
    let site = store();
    let operator = Operator::demo(&site, &format!("{SCENE} --paused --trace trace"));
    let ctl = |words: &str| operator.ctl(&site, words).succeed();
    let status = || serde_json::from_str::<serde_json::Value>(&ctl("status --json")).unwrap();
    assert_eq!(
        (&status()["time"], &status()["paused"], &status()["nodes"][1]["state"]),
        (&json!(0.0), &json!(true), &json!("locked"))
    );
    assert!(status()["nodes"][0]["adapter"].is_string() && ctl("status").contains("n1"));
    ctl("step");
    assert_eq!(status()["time"], 0.05);

    // With no command the console's run is the one that `sim` makes.
    ctl("step 39");
    ctl("trajectories live.csv");
    site.run("sim scenes/store.toml --until 2 --trajectories alone.csv");
    assert!(site.read("live.csv") == site.read("alone.csv") && site.read("live.csv").contains(",'=1+1,"));

    let then = operator.agent(3);
    for words in
        ["send-to =1+1 -2.5 -1", "light BIN", "shut hatch", "set =1+1 epsilon -0.5", "move east 8 2", "step 400"]
    {
        ctl(words);
    }
    let ([x, z, _], now) = (operator.agent(3), status());
    assert!((x + 2.5).hypot(z + 1.0) < 1.5 && now["groups"][1]["settings"]["epsilon"] == -0.5, "{x} {z} {now}");
    assert_eq!((&now["fires"], &now["doors"], &now["shifts"][1]), (&json!([1.0]), &json!([true]), &json!([0.0, 2.0])));
    ctl("seek 2");
    assert_eq!((operator.agent(3), &status()["timeline"]["live"]), (then, &json!(false)));
    ctl("live");
    assert_eq!(status()["time"], 22.0);
    let plots = operator.get("plots");
    assert_eq!(
        (plots["times"].as_array().unwrap().last(), plots["arrived"][1].as_array().unwrap().last()),
        (Some(&json!(22.0)), Some(&json!(1.0)))
    );
    ctl("restart 7");
    assert_eq!((&status()["time"], &status()["seed"]), (&json!(0.0), &json!(7)));

    for (words, level) in [("pattern white", 255), ("blackout on", 0)] {
        ctl(words);
        let picture = operator.picture();
        assert!(
            (2..picture.width() - 2).all(|x| picture.get_pixel(x, picture.height() / 2)[1].abs_diff(level) < 8),
            "{words}"
        );
    }
    for (words, said) in [
        ("send nobody east", "no group called"),
        ("speed 0", "from 0.01"),
        ("scene ../room.toml", "no scene called"),
        ("camera eye 9", "no agent 9"),
    ] {
        let mut refused = operator.ctl(&site, words);
        assert!(refused.end() == Some(2) && refused.log().contains(said), "{words}");
    }

    let show = site.trace("n0").pop().unwrap().show;
    ctl("scene gap");
    let changed =
        |node| wait_for("the new scene", || site.trace(node).into_iter().find(|shown| shown.show != show)).frame;
    assert_eq!(changed("n0"), changed("n1"));
    assert!(operator.text("/metrics").contains("cyclorama_node_locked{node=\"n1\"} 1\n"));
}

#[test]
fn a_restarted_master_goes_on_with_the_operator_s_choices() {
    let (site, flags) = (store(), format!("{SCENE} --state state"));
    let mut operator = Operator::demo(&site, &flags);
    assert_eq!(operator.order("stop", json!({ "group": "=1+1" }))["groups"][1]["stopped"], true);
    for words in ["scene gap", "speed 2", "blackout on", "look 1 2 3 90 0", "save-viewpoint far"] {
        operator.ctl(&site, words).succeed();
    }
    assert!(site.read("scenes/viewpoints.toml").contains("[1.0, 2.0, 3.0]"));
    let (chosen, files) = (std::time::SystemTime::now(), ["state/checkpoint-0", "state/checkpoint-1"]);
    let is_new = |name| site.path(name).metadata().is_ok_and(|file| file.modified().unwrap() > chosen);
    wait_until("checkpoints", || files.into_iter().all(is_new));
    operator.process.stop();
    let status = Operator::demo(&site, &flags).status();
    assert_eq!([&status["scene"], &status["speed"], &status["blackout"]], [&json!("gap"), &json!(2.0), &json!(true)]);
    assert!(status["time"].as_f64() > Some(2.0));
    assert_eq!(Operator::demo(&site, "--scene trap --state state").status()["scene"], "trap");
}

#[test]
fn only_the_operator_gets_in() {
    let site = store();
    let operator = Operator::demo(&site, SCENE);
    let bearer = format!("Bearer {}", operator.token);
    let routes = operator.get("openapi.json")["paths"].as_object().unwrap().clone();
    for (route, methods) in &routes {
        let body = methods.get("post").map(|_| r#"{"command": "resume"}"#);
        let code = |headers: &[_]| operator.call(route, headers, body).0;
        assert_eq!([code(&[]), code(&[("Authorization", "Bearer wrong")])], [401; 2], "{route}");
        for foreign in [("Origin", "http://elsewhere.example"), ("Host", "elsewhere.example"), ("Origin", "null")] {
            assert_eq!(code(&[("Authorization", &bearer), foreign]), 403, "{route}");
        }
        assert_eq!(code(&[("Authorization", &bearer)]) == 200, route != "/api/socket", "{route}");
    }
    assert!(routes.len() > 10 && operator.call("/", &[], None).0 == 200);
    for (body, code) in [
        (&*" ".repeat(66_000), 413),
        ("{", 400),
        (&"[".repeat(9000), 400),
        (r#"{"command": "speed", "factor": 1e999}"#, 400),
    ] {
        assert_eq!(operator.authorised("/api/command", Some(body)).0, code);
    }
    assert!((0..100_000).any(|_| operator.call("/icon.svg", &[], None).0 == 429));
}

#[test]
fn clients_that_stall_hold_nobody() {
    let site = store();
    let operator = Operator::demo(&site, SCENE);
    let mut socket = operator.socket();
    socket.send("next".into()).unwrap();
    assert!(socket.read().unwrap().is_text() && socket.read().unwrap().len() == 5 * 12);
    (0..1000).for_each(|_| socket.send("next".into()).unwrap());
    let mut half = TcpStream::connect(&operator.address).unwrap();
    half.write_all(b"POST /api/command HTTP/1.1\r\nHost: local").unwrap();
    let frame = operator.status()["frame"].as_u64().unwrap();
    wait_until("more frames", || operator.status()["frame"].as_u64() > Some(frame + 20));
}

#[test]
fn tls_is_served_with_a_certificate_that_is_made_once() {
    let site = store();
    let start = || Operator::of(site.start("demo --offscreen --installation room.toml --console 0 --tls tls"));
    let operator = start();
    assert!(
        operator.link.starts_with("https://")
            && operator.ctl(&site, "--certificate tls/cert.pem status").succeed().contains("fire")
    );
    assert_eq!(site.start(&format!("ctl --console {} status", operator.link)).end(), Some(1));
    let certificate = site.read("tls/cert.pem");
    assert!(start().token != operator.token && site.read("tls/cert.pem") == certificate);
}

#[test]
fn edits_are_saved_only_in_the_folder_and_never_over_a_change() {
    let site = store();
    let crlf = STORE.replace('\n', "\r\n");
    site.write("scenes/store.toml", &crlf);
    site.write("secret.toml", "format = 1");
    std::os::unix::fs::symlink(site.path("secret.toml"), site.path("scenes/link.toml")).unwrap();
    let operator = Operator::demo(&site, SCENE);
    let refusal = |command, keys| operator.attempt(command, keys).unwrap_err();
    let shift = |x: f32| operator.attempt("shift", json!({ "kind": "goal", "index": 0, "x": x, "z": 0 }));
    assert!(shift(50.0).unwrap_err().1.contains("outside the world") && refusal("undo", json!({})).0 == 409);
    assert_eq!(shift(-1.0).unwrap()["editing"]["unsaved"], true);
    assert_eq!(refusal("scene", json!({ "scene": "fire" })).0, 409);
    operator.order("save", json!({}));
    assert_eq!(site.read("scenes/store.toml"), crlf.replace("[8, 0]", "[7.0, 0.0]"));

    operator.order("undo", json!({}));
    site.write("scenes/store.toml", format!("{STORE}# Someone else's\n"));
    operator.process.says("unsaved edits stay");
    assert!(refusal("save", json!({})).1.contains("has changed") && site.read("scenes/store.toml").contains("Someone"));
    for name in ["../secret", "link", "/tmp/x", ".hidden", "a\\b", ""] {
        assert_eq!(refusal("save", json!({ "name": name })).0, 400, "{name}");
    }
    assert_eq!(operator.order("save", json!({ "name": "my store" }))["scene"], "my store.toml");
    assert_eq!((site.read("scenes/my store.toml"), refusal("save", json!({ "name": "store" })).0), (crlf, 409));
    for scene in ["link.toml", "../secret.toml", site.path("secret.toml").to_str().unwrap()] {
        assert_eq!(refusal("scene", json!({ "scene": scene })).0, 400, "{scene}");
    }

    let camera = |key: &str| operator.status()["camera"][key].clone();
    operator.order("look", json!({ "x": 1, "y": 2, "z": 3, "yaw": 0, "pitch": 0 }));
    wait_until("the camera", || camera("position") == json!([1.0, 2.0, 3.0]));
    operator.order("save-viewpoint", json!({ "name": "Gallery" }));
    assert_eq!(operator.order("scene", json!({ "scene": "STORE.toml" }))["viewpoints"], json!([]));
    assert_eq!(operator.order("scene", json!({ "scene": "my store" }))["viewpoints"], json!(["Gallery"]));
    operator.order("viewpoint", json!({ "name": "gallery" }));
    wait_until("the viewpoint", || camera("position") == json!([1.0, 2.0, 3.0]));
}
