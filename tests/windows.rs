//! Real windows on a virtual display, read back by screenshots.

use std::collections::BTreeSet;

use rustix::process::Signal;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, ImageFormat};
use x11rb::rust_connection::RustConnection;

use crate::cluster::Cluster;
use crate::site::{Process, ROAMING, Site, display, installation, wait_for, wait_until};

const SIZE: [u32; 2] = [112, 80];

struct Screen {
    connection: RustConnection,
    _server: Process,
}

impl Screen {
    fn new(site: &mut Site) -> Self {
        let server = display(site, "Xvfb", "-screen 0 1000x400x24");
        Self { connection: x11rb::connect(Some(&site.environment.last().unwrap().1)).unwrap().0, _server: server }
    }

    /// One screenshot, as rows of green values.
    fn shoot(&self) -> Vec<Vec<u8>> {
        let root = self.connection.setup().roots[0].root;
        let image =
            self.connection.get_image(ImageFormat::Z_PIXMAP, root, 0, 0, 1000, 400, !0).unwrap().reply().unwrap();
        image.data.chunks(4000).map(|row| row.iter().skip(1).step_by(4).copied().collect()).collect()
    }

    fn stamps<const N: usize>(&self, corners: [[usize; 2]; N]) -> [u32; N] {
        let rows = self.shoot();
        corners.map(|[x, y]| (0..24).map(|bit| u32::from(rows[y + 2][x + 4 * bit + 2] > 127) << bit).sum())
    }
}

fn tool(site: &Site, program: &str, arguments: &str) -> String {
    site.spawn(program, arguments).succeed()
}

fn window(site: &Site, node: &str) -> String {
    wait_for("a window", || {
        let mut search = site.spawn("xdotool", &format!("search --onlyvisible --name ^cyclorama.{node}$"));
        (search.end() == Some(0)).then(|| search.output().trim().to_owned())
    })
}

/// Left, top, width and height.
fn geometry(site: &Site, window: &str) -> [usize; 4] {
    let text = tool(site, "xwininfo", &format!("-id {window}"));
    ["Absolute upper-left X:", "Absolute upper-left Y:", "Width:", "Height:"]
        .map(|name| text.split_once(name).unwrap().1.split_whitespace().next().unwrap().parse().unwrap())
}

/// The widest difference between the six windows' stamps in any screenshot, while one node is slowed.
fn widest_skew(keys: &str) -> u32 {
    let mut site = Site::new();
    let screen = Screen::new(&mut site);
    site.environment.push(("CYCLORAMA_DRILL", "n3:slow=150@4".into()));
    site.write("room.toml", installation(6, SIZE, keys));
    site.write("scene.toml", ROAMING);
    let _demo = site.start("demo --installation room.toml --scene scene.toml --scale 1 --stamp");
    let places = [0, 1, 2, 3, 4, 5].map(|at| geometry(&site, &window(&site, &format!("n{at}"))));
    assert!(
        places.windows(2).all(|pair| pair[1] == [pair[0][0] + SIZE[0] as usize, pair[0][1], 112, 80]),
        "{places:?}"
    );
    let corners = places.map(|[x, y, ..]| [x, y]);
    wait_until("the first frames", || screen.stamps(corners).iter().all(|&stamp| stamp > 0));
    let (mut frames, mut widest) = (BTreeSet::new(), 0);
    wait_until("eighty frames", || {
        let stamps = screen.stamps(corners);
        widest = widest.max(stamps.iter().max().unwrap() - stamps.iter().min().unwrap());
        frames.insert(stamps[0]);
        frames.len() > 80
    });
    widest
}

#[test]
fn stamps_on_six_windows_never_differ_by_more_than_one_with_a_node_slowed() {
    assert!(widest_skew("") <= 1);
}

#[test]
fn the_same_screenshots_show_a_node_that_the_barrier_does_not_wait_for() {
    assert!(widest_skew("patience = 0.01") > 1);
}

#[test]
fn keys_and_mouse_go_through_the_master_and_windows_resize_minimise_and_close() {
    let mut site = Site::new();
    let _screen = Screen::new(&mut site);
    let _manager = site.spawn("openbox", "");
    wait_until("the window manager", || site.spawn("wmctrl", "-m").end() == Some(0));
    site.write("room.toml", installation(2, SIZE, ""));
    site.write("scene.toml", ROAMING);
    let mut demo = site.start("demo --installation room.toml --scene scene.toml --scale 1 --trace trace");
    let windows = ["n0", "n1"].map(|node| window(&site, node));
    let xdotool = |arguments: String| tool(&site, "xdotool", &arguments);
    let last_ten = |same: bool| {
        let seen = site.trace("n0").len();
        wait_until("the picture to stand or to move", || {
            let trace = site.trace("n0").split_off(seen);
            trace.len() > 10
                && trace[trace.len() - 10..].windows(2).all(|pair| (pair[0].state == pair[1].state) == same)
        });
        site.trace("n0").pop().unwrap()
    };
    last_ten(false);
    xdotool(format!("windowactivate --sync {} key space", windows[1]));
    let mut paused = last_ten(true);
    let drag = format!(
        "mousemove --window {} 30 30 mousedown 1 sleep 0.1 mousemove_relative 9 0 sleep 0.1 mousemove_relative 9 0 mouseup 1",
        windows[0]
    );
    for gesture in ["key 1".to_owned(), "key w".to_owned(), drag] {
        xdotool(gesture);
        wait_for("the view to change", || {
            site.trace("n0").pop().filter(|now| now.state != paused.state && now.time == paused.time)
        });
        paused = last_ten(true);
    }
    xdotool("key space".to_owned());
    for step in 0..12 {
        xdotool(format!("windowsize {} {} {}", windows[0], 20 + step * 37, 300 - step * 23));
    }
    last_ten(false);
    xdotool(format!("windowminimize --sync {}", windows[0]));
    last_ten(false);
    xdotool(format!("windowactivate --sync {}", windows[0]));
    last_ten(false);
    tool(&site, "wmctrl", &format!("-i -c {}", windows[1]));
    demo.succeed();
    crate::cluster::assert_locked(&[site.trace("n0"), site.trace("n1")]);
}

#[test]
fn a_node_recovers_from_a_lost_surface_and_device_and_shows_a_slate_without_its_master() {
    let mut site = Site::new();
    let screen = Screen::new(&mut site);
    site.environment.push(("CYCLORAMA_DRILL", "n0:lose-surface@7,n0:lose-device@150".into()));
    site.write("room.toml", installation(1, [300, 200], ""));
    let mut cluster = Cluster::start(site, 1, "--stamp --pattern white", None);
    assert!(cluster.master.says("n0: the graphics device failed").contains("lost"));
    cluster.await_lock(0..1);
    let [x, y, ..] = geometry(&cluster.site, &window(&cluster.site, "n0"));
    wait_until("frames on the screen", || screen.stamps([[x, y]])[0] > 160 && screen.shoot()[y + 100][x + 150] == 255);

    cluster.master.signal(Signal::KILL);
    wait_until("the slate", || {
        let pixels: Vec<_> = screen.shoot()[y..y + 200].iter().flat_map(|row| row[x..x + 300].to_vec()).collect();
        pixels.iter().all(|&value| value < 160) && pixels.iter().filter(|&&value| value > 100).count() > 20
    });
    cluster.restart_master();
    wait_until("the picture", || screen.shoot()[y + 100][x + 150] == 255);
}

#[test]
fn an_output_fills_the_monitor_that_it_names_and_a_missing_one_is_reported_and_awaited() {
    let mut site = Site::new();
    site.write(
        "xorg.conf",
        "Section \"Device\"\nIdentifier \"d\"\nDriver \"dummy\"\nVideoRam 64000\nEndSection\n\
        Section \"ServerFlags\"\nOption \"AutoAddDevices\" \"false\"\nOption \"AutoAddGPU\" \"false\"\nEndSection\n",
    );
    let _server = display(&mut site, "/usr/lib/xorg/Xorg", "-config xorg.conf -logfile xorg.log -novtswitch -sharevts");
    let connect = |site: &Site, output: &str, x: u32| {
        tool(site, "xrandr", &format!("--addmode {output} 640x480"));
        tool(site, "xrandr", &format!("--output {output} --mode 640x480 --pos {x}x0"));
    };
    connect(&site, "DUMMY0", 0);
    connect(&site, "DUMMY1", 640);
    assert!(site.run("doctor").contains("2 or \"DUMMY1\": 640 × 480"));
    let room = installation(2, SIZE, "").replacen("resolution", "monitor = 'dummy1'\nRESOLUTION", 1).replacen(
        "resolution",
        "monitor = '3'\nresolution",
        1,
    );
    site.write("room.toml", room);
    let cluster = Cluster::start(site, 2, "--pattern identify", None);
    let site = &cluster.site;
    wait_until("the second monitor to be filled", || geometry(site, &window(site, "n0")) == [640, 0, 640, 480]);
    cluster.nodes[0].says("is stretched");
    assert!(cluster.nodes[1].says("there is no monitor \"3\"").contains("DUMMY0, DUMMY1"));
    connect(site, "DUMMY2", 1280);
    wait_until("the new monitor to be filled", || geometry(site, &window(site, "n1")) == [1280, 0, 640, 480]);
}
