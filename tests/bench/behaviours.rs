//! Each behaviour against real time.

use std::time::Instant;

use crate::site::{self, Site};
use crate::yards;

/// Milliseconds a tick on one core, over the first half minute.
pub fn tick_ms(site: &Site, scene: &str) -> f64 {
    let summary = site.run(&format!("experiment {scene} --measure tick_ms --seeds 2 --until 30"));
    summary.lines().nth(1).unwrap().rsplit(',').nth(2).unwrap().parse().unwrap()
}

pub fn robots() {
    let tick = tick_ms(&Site::new(), "hall");
    println!("  5,000 robots: {tick:.1} ms a tick of 50 ms on one core, {:.1} times real time", 50.0 / tick);
}

/// Crowds against real time, and the harmonic field of 512 × 512 cells beside a search of the same grid.
pub fn crowds() {
    let site = Site::new();
    let plaza = site.run("check plaza --toml");
    let few = "--sweep group.count=250 --sweep group.behaviour=stroller";
    site.write(
        "small.toml",
        plaza.replace("[[-110.0, -110.0], [110.0, 110.0]]", "[[-110.0, -110.0], [110.0, 110.0]]\ncell = 1.0"),
    );
    for (what, scene) in [("20,000 pedestrians", "plaza"), ("1,000 strollers", &format!("small.toml {few}"))] {
        let tick = tick_ms(&site, scene);
        println!("  {what}: {tick:.1} ms a tick of 50 ms on one core, {:.1} times real time", 50.0 / tick);
    }
    let [search, harmonic] = ["pedestrian", "stroller"].map(|behaviour| {
        let world = "[world]\nbounds = [[0, 0], [128, 128]]\ncell = 0.25\n[[goal]]\nname = 'g'\nposition = [120, 120]";
        let group =
            format!("name = 'a'\nbehaviour = '{behaviour}'\ncount = 1\nstart = [[1, 1], [2, 2]]\ngoals = ['g']");
        site.write("field.toml", format!("format = 1\n{world}\n[[group]]\n{group}"));
        let start = Instant::now();
        site.run("sim field.toml --until 0 --threads 1");
        start.elapsed().as_secs_f64()
    });
    println!(
        "  a scene with a field of 512 × 512 loads in {harmonic:.2} s, {:.1} times as long as with a search",
        harmonic / search
    );
}

/// A large flock against real time. Then, on the authors' yards, the paper's experiments, into the build folder.
pub fn herding() {
    let site = Site::new();
    let flock = "name = 'flock'\nbehaviour = 'sheep'\ncount = 2000\nstart = [[-70, -30], [-10, 30]]\ngoals = ['fold']";
    let dogs = "name = 'dogs'\nbehaviour = 'shepherd'\ncount = 50\nstart = [[-90, -30], [-80, 30]]\nflock = 'flock'";
    let world = "world.bounds = [[-100, -70], [100, 70]]\n[[goal]]\nname = 'fold'\nposition = [55, 0]\nradius = 35";
    site.write("large.toml", format!("format = 1\n{world}\n[[group]]\n{flock}\n[[group]]\n{dogs}"));
    let tick = tick_ms(&site, "large.toml");
    println!(
        "  2,000 sheep and 50 shepherds: {tick:.1} ms a tick of 50 ms on one core, {:.1} times real time",
        50.0 / tick
    );
    if !yards::write(&site) {
        return;
    }
    for plan in ["broken-t-table", "yards", "randomness", "growing-flocks"] {
        let (start, out) = (Instant::now(), format!("{}/{plan}", env!("CARGO_TARGET_TMPDIR")));
        let mut run = std::process::Command::new(site::PROGRAM);
        run.args(["experiment", plan, "--seed", "5000", "--out", &out, "--scenes"]).arg(site.path(""));
        assert!(run.status().unwrap().success());
        println!("  {plan}: {:.0?}; tables and plots are in {out}", start.elapsed());
    }
}
