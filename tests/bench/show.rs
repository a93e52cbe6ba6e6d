//! What an operator sees: the demo's rate, the console's cost, and how soon a change shows.

use std::time::Instant;

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::operator::Operator;
use crate::site::{self, Site, display, installation};
use crate::{megabytes, now_ns, pause};

/// `demo` at its defaults in six windows, through a whole run of the scene.
pub fn demo() {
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

/// What a watcher costs the demo, how soon a command shows, and the map under 10,000 agents.
pub fn console() {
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
pub fn rooms() {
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
