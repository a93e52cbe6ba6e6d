//! Large crowds beside RVO2 and JuPedSim, their growth, and what they cost to send and to draw.

use serde_json::Value;

use crate::site::{Site, python, status};

const TICKS: u32 = 100;

/// Two teams, mixed in a square at so many a square metre, that cross it in opposite directions. Gives the peers' arguments.
fn layout(site: &Site, behaviour: &str, count: u32, density: f32) -> String {
    let (inner, radius) =
        ((count as f32 / density).sqrt().round() / 2.0, if behaviour == "robot" { 0.25 } else { 0.18 });
    let (half, far) = (inner + 22.0, inner + 20.0);
    let team = |name, x: f32| {
        format!(
            "[[goal]]\nname = '{name}'\nposition = [{x}, 0]\n[[group]]\nname = '{name}'\nbehaviour = '{behaviour}'\ncount = {}\n\
             speed = 1.34\nstart = [[-{inner}, -{inner}], [{inner}, {inner}]]\ngoals = ['{name}']\n",
            count / 2
        )
    };
    site.write(
        "scene.toml",
        format!(
            "format = 1\nworld = {{ bounds = [[-{half}, -{half}], [{half}, {half}]], cell = 1 }}\n{}{}",
            team("a", far),
            team("b", -far)
        ),
    );
    format!("start.csv {TICKS} {half} {radius} {far} 0 -{far} 0")
}

/// Agent steps a second, the last state's hash, and the most bytes of memory.
fn ours(site: &Site, threads: u32, ticks: u32) -> (f64, String, f64) {
    let (mut run, mut memory) =
        (site.start(&format!("sim scene.toml --json --threads {threads} --until {}", ticks / 20)), 0.0);
    while let Some(kilobytes) = status(run.id(), "VmHWM") {
        memory = 1024.0 * kilobytes.parse::<f64>().unwrap();
        crate::pause(0.01);
    }
    let line = run.succeed();
    (run.says("real time, ").split(' ').next().unwrap().parse().unwrap(), line, memory)
}

/// The best of three, since the machine is shared.
fn best(rate: impl Fn() -> f64) -> f64 {
    (0..3).map(|_| rate()).fold(0.0, f64::max)
}

pub fn peers() {
    let mut site = Site::new();
    site.environment.push(("OMP_NUM_THREADS", "1".to_owned()));
    site.write("crowd.py", include_str!("../peer/crowd.py"));
    for (what, behaviour, density) in [
        ("robots", "robot", 0.25),
        ("pedestrians in the open", "pedestrian", 0.25),
        ("pedestrians in a jam", "pedestrian", 3.0),
    ] {
        let arguments = layout(&site, behaviour, 10_000, density);
        site.run("sim scene.toml --until 0 --trajectories start.csv");
        let peer = |name| {
            site.spawn(&python(), &format!("crowd.py {name} {arguments}")).succeed().trim().parse::<f64>().unwrap()
        };
        let (own, rvo) = (best(|| ours(&site, 1, TICKS).0), best(|| peer("rvo")));
        println!("  10,000 {what}: {own:.0} agent steps a second, {:.2} times RVO2's {rvo:.0}", own / rvo);
        if behaviour == "pedestrian" {
            let other = peer("jupedsim");
            println!("    and {:.1} times JuPedSim's {other:.0}", own / other);
        }
    }
}

pub fn growth() {
    let site = Site::new();
    for behaviour in ["robot", "pedestrian"] {
        layout(&site, behaviour, 10_000, 0.25);
        let small = best(|| ours(&site, 1, 40).0);
        layout(&site, behaviour, 100_000, 0.25);
        let [(_, one, memory), (_, two, _)] = [1, 2].map(|threads| ours(&site, threads, 20));
        assert_eq!(one, two);
        let text = site.read("scene.toml");
        site.write("scene.toml", text.replace("count = 50000", "count = 1"));
        let (.., world) = ours(&site, 1, 20);
        site.write("scene.toml", text);
        let [large, both] = [1, 2].map(|threads| best(|| ours(&site, threads, 40).0));
        println!(
            "  {behaviour}s: one of 100,000 costs {:.2} times one of 10,000; {:.0} bytes each, and {:.0} with the world; two threads are {:.2} times one, with an equal result",
            small / large,
            (memory - world) / 1e5,
            memory / 1e5,
            both / large
        );
    }
}

/// The reality centre at full size.
pub fn frames() {
    let site = Site::new();
    for (scene, counts) in [("city", "50,10000,100000"), ("plaza", "50,10000"), ("fire", "50")] {
        let report: Value =
            serde_json::from_str(&site.run(&format!("bench --scene {scene} --agents {counts} --json"))).unwrap();
        for row in report["rows"].as_array().unwrap() {
            let [frame, cpu, master, bytes, rate] =
                ["frame_ms", "cpu_ms", "master_ms", "bytes_per_agent", "mbit_per_s"]
                    .map(|key| row[key].as_f64().unwrap());
            println!(
                "  {scene}, {} agents: {bytes:.1} bytes each, {rate:.0} Mbit/s, packed in {master:.1} ms; a node's CPU {cpu:.1} ms; its frame {frame:.0} ms, {:.1} times that of 50",
                row["agents"],
                frame / report["rows"][0]["frame_ms"].as_f64().unwrap()
            );
        }
    }
}
