//! The operator's page in a real browser, against a real demo.

use rustix::process::Signal;
use serde_json::json;

use crate::browser::Browser;
use crate::operator::{Operator, store};
use crate::site::{send, wait_until};

const ENTER: char = '\u{e007}';
const DOWN: char = '\u{e015}';

/// Where a point of the store's ground is on the page.
fn on_map(browser: &Browser, [x, z]: [f64; 2]) -> [f64; 2] {
    let [left, top, width, height] = browser.place("map");
    let scale = 0.88 * (width / 20.0).min(height / 12.0);
    [left + width / 2.0 + x * scale, top + height / 2.0 + z * scale]
}

#[test]
fn an_operator_runs_a_visit() {
    let site = store();
    let operator = Operator::demo(&site, "--scene scenes/store.toml --paused");
    let browser = Browser::open(&site, &operator.link);
    let stroke = |pointer, points: &[[f64; 2]]| {
        browser.stroke(pointer, &Vec::from_iter(points.iter().map(|&point| on_map(&browser, point))))
    };
    let comes =
        |what: &str, pointer: &str, value| wait_until(what, || operator.status().pointer(pointer) == Some(&value));
    browser.sees("<img src=x onerror=alert(1)>");
    assert_eq!(browser.value("[document.images.length, location.hash]"), json!([1, ""]));
    wait_until("the preview", || browser.value("document.images[0].naturalWidth").as_u64() > Some(50));

    browser.press("Play");
    wait_until("the team to face east", || (operator.agent(0)[2] - 90.0).abs() < 30.0);
    stroke("mouse", &[[-8.0, 0.0]]);
    wait_until("the team to turn west", || (operator.agent(0)[2] + 90.0).abs() < 30.0);
    browser.press("Pause");
    comes("the pause", "/paused", json!(true));
    let time = operator.order("pause", json!({}))["time"].as_f64().unwrap();
    browser.press("Step");
    browser.sees(&format!("{:.2} s", time + 0.05));

    browser.press("Fire or door");
    stroke("touch", &[[0.0, -4.0]]);
    comes("the fire", "/fires/0", json!(1.0));
    stroke("touch", &[[-8.0, 4.1]]);
    comes("the door", "/doors/0", json!(true));
    browser.press("Eyes");
    let [x, z, _] = operator.agent(4);
    stroke("mouse", &[[x, z]]);
    comes("the agent's eyes", "/camera/agent", json!(4));
    browser.press("Plots");
    browser.press("Download trajectories");
    wait_until("the download", || site.read("trajectories.csv").contains(",'=1+1,"));
    browser.press("View");
    browser.press("Labels");
    comes("the labels", "/overlays/labels", json!(true));

    browser.press("Edit");
    stroke("touch", &[[8.0, 0.0], [7.0, 1.0], [6.0, 2.0]]);
    browser.sees("not saved");
    browser.press("Wall");
    stroke("mouse", &[[-5.0, -5.0]]);
    browser.type_keys(&format!("{DOWN}{DOWN}{DOWN}{DOWN}{ENTER}"));
    browser.sees("Height");
    browser.press("Crate");
    stroke("mouse", &[[5.0, -4.0]]);
    browser.sees("Yaw");
    browser.press("Undo");
    wait_until("the crate to go", || operator.get("map")["crates"] == json!([]));
    browser.press("Save");
    browser.sees("Saved.");
    let saved = site.read("scenes/store.toml");
    assert!(
        ["# Our store", "# by the door", "[[wall]]"].iter().all(|part| saved.contains(part))
            && !saved.contains("crate"),
        "{saved}"
    );

    browser.ask("refresh", &json!({}));
    browser.press("Cluster");
    browser.sees("evicted 0");
    operator.order("scene", json!({ "scene": "store" }));
    let goal = &operator.get("map")["goals"][0]["points"][0];
    assert!((goal[0].as_f64().unwrap() - 6.0).hypot(goal[1].as_f64().unwrap() - 2.0) < 0.1, "{goal}");
    assert_eq!(browser.errors(), Vec::<serde_json::Value>::new());
}

#[test]
fn the_page_names_a_lost_node_and_outlasts_its_master() {
    let site = store();
    let flags = "--scene scenes/store.toml --state state";
    let mut operator = Operator::demo(&site, flags);
    let browser = Browser::open(&site, &operator.link);
    let troubled = || {
        browser.value("[...document.querySelectorAll('#nodes .bad, #nodes .warn')].map(node => node.innerText).join()")
    };
    let is_n1 = |id: &u32| std::fs::read_to_string(format!("/proc/{id}/cmdline")).unwrap().contains("n1\0");
    send(operator.process.children().into_iter().find(is_n1).unwrap(), Signal::KILL);
    wait_until("the node's name", || troubled().as_str().unwrap().contains("n1: "));
    wait_until("its return", || troubled() == "");

    operator.process.signal(Signal::KILL);
    operator.process.end();
    browser.sees("The master does not answer");
    let operator = Operator::demo(&site, &format!("{flags} --console {}", operator.address));
    wait_until("the page to recover", || !browser.shows("does not answer"));
    browser.press("Blackout");
    wait_until("the blackout", || operator.status()["blackout"] == true);
    assert_eq!(browser.errors(), Vec::<serde_json::Value>::new());
}
