//! Benchmarks of the real program, each beside a baseline from the same run. Name some to run only those:
//! `cargo bench --workspace --bench bench -- demo faults`.
#![expect(dead_code, reason = "the tests use the rest of the shared modules")]

mod browser;
mod cluster;
mod operator;
mod peer;
mod rounds;
mod scale;
mod site;
mod yards;

use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use browser::Browser;
use cluster::{Cluster, Network, evictions};
use operator::Operator;
use rustix::process::Signal;
use serde_json::{Value, json};
use site::{Site, display, installation, status, wait_for};

fn main() {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if let [word, kind, address, name] = &wanted[..]
        && word == "echo"
    {
        return rounds::echo(kind, address.parse().unwrap(), name);
    }
    let all: [(&str, fn()); 14] = [
        ("lock", rounds::lock),
        ("peers", scale::peers),
        ("growth", scale::growth),
        ("frames", scale::frames),
        ("rooms", rooms),
        ("demo", demo),
        ("robots", robots),
        ("areas", peer::areas),
        ("crowds", crowds),
        ("herding", herding),
        ("console", console),
        ("faults", faults),
        ("loss", loss),
        ("soak", soak),
    ];
    for (name, bench) in all.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name))
    {
        println!("\n{name}");
        bench();
    }
}

fn megabytes(id: u32, field: &str) -> f64 {
    status(id, field).map_or(0.0, |kilobytes| kilobytes.parse::<f64>().unwrap() / 1000.0)
}

fn pause(seconds: f64) {
    std::thread::sleep(Duration::from_secs_f64(seconds));
}

fn now_ns() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_nanos() as u64
}

/// `demo` at its defaults in six windows, through a whole run of the scene.
fn demo() {
    let mut site = Site::new();
    let _server = display(&mut site, "Xvfb", "-screen 0 1920x1080x24");
    let [white, fire] = ["--pattern white", ""].map(|flags| {
        let mut demo = site.start(&format!("demo --json {flags}"));
        demo.says("is in lock");
        pause(32.0);
        let memory = demo.children().into_iter().map(|id| megabytes(id, "VmHWM")).fold(0.0, f64::max);
        let report: Value = serde_json::from_str(&demo.stop()).unwrap();
        let (rate, longest) = (report["frame_rate"].as_f64().unwrap(), report["longest_frame_ms"].as_f64().unwrap());
        println!("  demo {flags:15}  {rate:.1} frames/s, {:.1} ms a frame, the longest {longest:.0} ms; at most {memory:.0} MB a node", 1000.0 / rate);
        rate
    });
    println!("  the scene takes {:.1} times as long as white", white / fire);
}

/// Milliseconds a tick on one core, over the first half minute.
fn tick_ms(site: &Site, scene: &str) -> f64 {
    let summary = site.run(&format!("experiment {scene} --measure tick_ms --seeds 2 --until 30"));
    summary.lines().nth(1).unwrap().rsplit(',').nth(2).unwrap().parse().unwrap()
}

fn robots() {
    let tick = tick_ms(&Site::new(), "hall");
    println!("  5,000 robots: {tick:.1} ms a tick of 50 ms on one core, {:.1} times real time", 50.0 / tick);
}

/// Crowds against real time, and the harmonic field of 512 × 512 cells beside a search of the same grid.
fn crowds() {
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
fn herding() {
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

/// What a watcher costs the demo, how soon a command shows, and the map under 10,000 agents.
fn console() {
    let site = Site::new();
    let demo = Operator::of(site.start("demo --offscreen --console 0 --paused"));
    demo.process.says("is in lock");
    demo.step(200);
    // The page's own requests are made without a browser, which at a site runs on another machine.
    let mut socket = demo.socket();
    let mut frames = [0, 0];
    for turn in 0..16 {
        let (first, start, is_watched) =
            (demo.status()["frame"].as_u64().unwrap(), Instant::now(), matches!(turn % 4, 1 | 2));
        let is_running = || start.elapsed().as_secs() < 3;
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while is_watched && start.elapsed().as_secs_f64() < 2.6 {
                    demo.authorised("/api/preview", None);
                    pause(1.0_f64.min(2.9 - start.elapsed().as_secs_f64()).max(0.0));
                }
            });
            while is_running() {
                if is_watched {
                    socket.send("next".into()).unwrap();
                    (0..2).for_each(|_| drop(socket.read().unwrap()));
                } else {
                    pause(0.05);
                }
            }
        });
        frames[usize::from(is_watched)] +=
            ((demo.status()["frame"].as_u64().unwrap() - first) as f64 * 3000.0 / start.elapsed().as_secs_f64()) as u64;
    }
    println!(
        "  watched, the demo keeps {:.3} of its {:.1} frames/s",
        frames[1] as f64 / frames[0] as f64,
        frames[0] as f64 / 24_000.0
    );
    drop(demo);

    site.write("room.toml", installation(6, [16, 24], ""));
    site.write("scene.toml", site::ROAMING);
    let demo = Operator::demo(&site, "--scene scene.toml --trace trace --record orders.rec");
    let sent = [(); 40].map(|()| {
        pause(0.137);
        let sent = now_ns();
        demo.order("go", json!({ "group": "a" }));
        sent
    });
    pause(1.5);
    let told: Value = serde_json::from_str(&site.run("check orders.rec --json")).unwrap();
    let trace = site.trace("n0");
    // A command shows in the first frame that lies past the tick at which it was taken.
    let delay = |(sent, command): (&u64, &Value)| {
        trace.iter().find(|shown| Some(shown.time) > command["time"].as_f64()).unwrap().present_ns - sent
    };
    let mut delays = Vec::from_iter(sent.iter().zip(told["commands"].as_array().unwrap()).map(delay));
    delays.sort_unstable();
    let [median, worst] = [20, 39].map(|at| delays[at] as f64 / 1e6);
    println!(
        "  a command shows after {median:.0} ms, at worst {worst:.0}: {:.2} of a tick and three frames at 60 Hz",
        worst / 100.0
    );
    drop(demo);

    site.run("keygen key");
    let rates = [50, 10_000].map(|count| {
        let group = format!("name = 'a'\nbehaviour = 'pedestrian'\ncount = {count}\nstart = [[-90, -60], [40, 60]]\ngoals = ['g']");
        site.write("scene.toml", format!("format = 1\nworld.bounds = [[-100, -70], [100, 70]]\n[[goal]]\nname = 'g'\nposition = [90, 0]\n[[group]]\n{group}"));
        let master = Operator::of(site.start("master --installation room.toml --scene scene.toml --key key --listen 127.0.0.1:0 --console 0"));
        let count = "new Promise(done => { let frames = 0; const next = () => requestAnimationFrame(() => next(frames++)); next(); setTimeout(() => done(frames / 5), 5000) })";
        Browser::open(&site, &master.link).value(count).as_f64().unwrap()
    });
    println!(
        "  the map draws 10,000 agents {:.0} times a second, {:.2} of its rate with 50",
        rates[1],
        rates[1] / rates[0]
    );
}

/// Warps and blend maps beside filling as much memory, and how soon a nudge is on all nodes.
fn rooms() {
    let site = Site::new();
    site.run("init large.toml --projectors 6 --resolution 2160x3840");
    let start = Instant::now();
    let room = screen::Installation::parse(&input::Document::new("", site.read("large.toml")), &mut Default::default())
        .unwrap();
    for channel in &room.channels {
        std::hint::black_box((
            screen::Patch::cover(&room, channel, channel.size),
            screen::Shade::new(&room, channel, channel.size),
        ));
    }
    let (took, start) = (start.elapsed().as_secs_f64(), Instant::now());
    room.channels
        .iter()
        .for_each(|channel| drop(std::hint::black_box(vec![1_u32; channel.size.element_product() as usize])));
    println!(
        "  six 4K outputs' warps and blend maps: {took:.2} s, {:.1} times as long as filling their memory",
        took / start.elapsed().as_secs_f64()
    );

    let demo = Operator::of(site.start("demo --offscreen --console 0 --trace trace"));
    demo.order("aim", json!({ "channel": "left-inner" }));
    demo.process.says("is in lock");
    let crossing = demo.get("channels")[2]["crossings"][20].clone();
    let sent = Vec::from_iter((1..=21).map(|step| {
  pause(0.3);
  let (sent, x) = (now_ns(), crossing["pixel"][0].as_f64().unwrap() + f64::from(step) / 4.0);
  demo.order("pin", json!({ "channel": "left-inner", "across": crossing["mark"][0], "down": crossing["mark"][1], "x": x, "y": crossing["pixel"][1] }));
  sent
 }));
    pause(1.5);
    let trace = site.trace("left-inner");
    let changes = trace.chunk_by(|a, b| a.show == b.show).skip(1);
    let mut delays = Vec::from_iter(changes.zip(sent).map(|(frames, sent)| (frames[0].present_ns - sent) as f64 / 1e6));
    delays.sort_by(f64::total_cmp);
    let frame = 1000.0 / demo.status()["frame_rate"].as_f64().unwrap();
    println!(
        "  in the demo a nudge shows after {:.0} ms, which is {:.1} frames; at worst {:.0} ms",
        delays[10],
        delays[10] / frame,
        delays[20]
    );
}

fn seven_pcs(scene: Option<&str>, keys: &str) -> Option<Cluster> {
    let site = Site::new();
    site.write("room.toml", installation(6, [32, 48], keys));
    scene.iter().for_each(|name| site.write("scene.toml", site.run(&format!("check {name} --toml"))));
    Network::new().map(|network| {
        Cluster::start(site, 6, if scene.is_some() { "--state state" } else { "--pattern white" }, Some(network))
    })
}

/// How long each fault stalls the others, and how long the way back takes.
fn faults() {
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
fn loss() {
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
fn soak() {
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
