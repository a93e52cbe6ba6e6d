//! What users have stored still opens whole. Each folder in `stored` has a file of every kind in one format version, and
//! none of them is ever written again. The key there guards nothing.

use serde_json::{Value, json};

use crate::operator::Operator;
use crate::site::Site;

/// Large enough for its areas to be kept: a floor with a hole in it.
fn floor() -> String {
    let corners = (0..26 * 26).map(|at| format!("v {} 0 {}\n", at % 26, at / 26));
    let cells = (0..25 * 26).filter(|at| at % 26 < 25 && (at % 26 != 12 || at / 26 > 20));
    corners.chain(cells.map(|at| format!("f {} {} {} {}\n", at + 1, at + 27, at + 28, at + 2))).collect()
}

#[test]
fn files_of_format_1_open_whole() {
    let site = Site::new();
    std::os::unix::fs::symlink(concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/stored/1"), site.path("kept"))
        .unwrap();
    site.spawn("cp", "-R kept/. .").succeed();
    site.spawn("chmod", "600 sample.key").succeed();
    let check = |name| serde_json::from_str::<Value>(&site.run(&format!("check {name} --json"))).unwrap();
    let (room, scene, recording) = (check("room.toml"), check("scene.toml"), check("visit.rec"));
    let views =
        Vec::from_iter(room["outputs"].as_array().unwrap().iter().map(|output| output["view"].as_str().unwrap()));
    assert_eq!((views, &room["eye"]), (vec!["projector", "panel", "frustum", "fisheye"], &json!([0.0, 1.6, 0.2])));
    assert_eq!(
        [&scene["agents"], &scene["events"], &recording["whole"], &recording["duration"]],
        [&json!(16), &json!(1), &json!(true), &json!(1.0)]
    );
    assert_eq!(site.run("experiment experiment.toml").lines().count(), 3);

    let mut master = site
        .start("master --installation room.toml --scene scene.toml --key sample.key --listen 127.0.0.1:0 --console 0");
    assert_eq!(master.says("with key "), "c70b7d98");
    master.stop();
    let operator = Operator::demo(&site, "--scene scene.toml --paused");
    assert_eq!(operator.status()["viewpoints"], json!(["Door"]));
    operator.order("scene", json!({ "scene": "visit.rec" }));
    operator.order("live", json!({}));
    assert!((operator.agent(0)[0] + 7.1805).abs() < 0.001);

    site.write("floor.obj", floor());
    site.write("pairs.csv", "start_x,start_y,start_z,goal_x,goal_y,goal_z\n5,0,5,20,0,5");
    let mut route = site.start("route floor.obj --pairs pairs.csv --verbose");
    assert!(route.succeed().contains("\n1,35.9315,") && route.log().contains("the areas come from the cache"));
}
