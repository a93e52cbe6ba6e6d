//! The area system beside Recast and Detour, on generated hills with boxes on them. Needs g++ and librecast-dev.

use std::fmt::Write;

use glam::{Vec2, Vec3, Vec3Swizzles};

use crate::site::{Site, shared, status};

fn ground(at: Vec2) -> Vec3 {
    at.extend(2.0 * (0.11 * at.x).sin() * (0.07 * at.y).cos() + 0.15 * (0.9 * at.x).sin() * (0.8 * at.y).sin()).xzy()
}

/// Evenly scattered numbers from 0 to 1, a different sequence for each `kind`.
fn scatter(index: u32, kind: u32) -> f32 {
    (f64::from(index + 1) * f64::from([2, 3, 5, 7, 11, 13, 17, 19, 23][kind as usize]).sqrt()).fract() as f32
}

/// A square of this many metres, with two triangles for each square metre and a tenth as many in boxes.
fn world(side: u32) -> String {
    let mut obj = String::new();
    let mut quad = |corners: [Vec3; 4]| {
        corners.iter().for_each(|at| writeln!(obj, "v {} {} {}", at.x, at.y, at.z).unwrap());
        obj += "F\n";
    };
    for at in (0..side * side).map(|cell| Vec2::new((cell % side) as f32, (cell / side) as f32)) {
        quad([Vec2::ZERO, Vec2::Y, Vec2::ONE, Vec2::X].map(|corner| ground(at + corner)));
    }
    for at in 0..side * side / 45 {
        let (foot, turn) =
            (ground(Vec2::new(scatter(at, 0), scatter(at, 1)) * side as f32), Vec2::from_angle(6.3 * scatter(at, 2)));
        let size = Vec2::new(0.5 + 4.0 * scatter(at, 3), 0.5 + 1.5 * scatter(at, 4));
        let ring = |height: f32| {
            [Vec2::ZERO, Vec2::Y, Vec2::ONE, Vec2::X]
                .map(|corner| foot + turn.rotate(corner * size).extend(height).xzy())
        };
        let (low, high) = (ring(-1.5), ring(1.2 + scatter(at, 5)));
        (0..4).for_each(|side| quad([low[side], low[(side + 1) % 4], high[(side + 1) % 4], high[side]]));
        quad(high);
    }
    let faces = obj.split_inclusive("F\n").zip((1..).step_by(4));
    faces
        .map(|(corners, first)| {
            corners.replace("F\n", &format!("f {first} {} {} {}\n", first + 1, first + 2, first + 3))
        })
        .collect()
}

/// Seconds to compile, queries a second, paths found and megabytes.
fn ours(site: &Site, flags: &str) -> [f64; 4] {
    let _ = std::fs::remove_dir_all(site.path("cache"));
    let (mut route, mut memory) = (site.start(&format!("route {flags}")), 0.0);
    while let Some(kilobytes) = status(route.id(), "VmHWM") {
        memory = kilobytes.parse::<f64>().unwrap() / 1000.0;
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    let found = route.succeed().matches("\n1,").count() as f64;
    let [seconds, rate] =
        ["portals in ", "queries at "].map(|text| route.says(text).split(' ').next().unwrap().parse().unwrap());
    [seconds, rate, found, memory]
}

pub fn areas() {
    let site = Site::new();
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/peer/recast.cpp");
    std::fs::copy(source, site.path("recast.cpp")).unwrap();
    site.spawn("g++", "-std=c++17 -O2 -I/usr/include/recastnavigation recast.cpp -lRecast -lDetour -o recast")
        .succeed();
    let compare = |name: &str, pairs: &str, [radius, height, climb, cell]: [f64; 4]| {
        let [seconds, rate, found, memory] =
            ours(&site, &format!("world.obj --pairs {pairs} --radius {radius} --height {height} --climb {climb}"));
        let peer = site
            .spawn(
                site.path("recast").to_str().unwrap(),
                &format!("world.obj {pairs} {radius} {height} {climb} {cell}"),
            )
            .succeed();
        let peer: Vec<f64> = peer.split_whitespace().map(|word| word.parse().unwrap()).collect();
        println!(
            "  {name}: compiles in {seconds:.2} s and {memory:.0} MB, {:.2} of Recast's {:.2} s",
            seconds / peer[0],
            peer[0]
        );
        println!(
            "    {rate:.0} queries a second, {:.2} of Detour's {:.0}; {found} paths, and Detour {}",
            rate / peer[1],
            peer[1],
            peer[2]
        );
        seconds
    };
    let [small, large] = [95, 300].map(|side| {
        let obj = world(side);
        site.write("world.obj", &obj);
        let point = |at, kind| {
            ground(Vec2::new(scatter(at, kind), scatter(at, kind + 1)) * side as f32)
                .to_array()
                .map(|part| part.to_string())
                .join(",")
        };
        let table = |goals: u32| {
            (0..400).fold("start_x,start_y,start_z,goal_x,goal_y,goal_z\n".to_owned(), |text, at| {
                format!("{text}{},{}\n", point(at, 5), point(at % goals, 7))
            })
        };
        site.write("all.csv", table(400));
        site.write("few.csv", table(4));
        let name = format!("{} triangles", 2 * obj.matches("\nf ").count());
        compare(&format!("{name}, four goals"), "few.csv", [0.3, 1.8, 0.3, 0.15]);
        compare(&format!("{name}, every goal new"), "all.csv", [0.3, 1.8, 0.3, 0.15])
    });
    println!("  ten times the triangles take {:.1} times as long", large / small);
    for name in ["nav_test", "dungeon", "undulating"] {
        let copy = |kind, to| shared(&format!("navmesh/{name}.{kind}")).map(|bytes| site.write(to, bytes));
        if copy("obj", "world.obj").and(copy("pairs.csv", "all.csv")).is_some() {
            compare(name, "all.csv", [0.6, 2.0, 0.9, 0.3]);
        }
    }

    site.write("world.obj", world(95));
    let team = |name, from, to| {
        format!(
            "[[goal]]\nname = '{name}'\nposition = [{to}, 47]\nradius = 4\n[[group]]\nname = '{name}'\nbehaviour = 'navigator'\ncount = 500\nstart = [[{from}, 5], [{}, 90]]\ngoals = ['{name}']\n",
            from + 30
        )
    };
    site.write("scene.toml", format!("format = 1\nworld.mesh = 'world.obj'\n{}{}", team("a", 2, 90), team("b", 63, 5)));
    let tick = crate::behaviours::tick_ms(&site, "scene.toml");
    println!("  1,000 navigators: {tick:.1} ms a tick of 50 ms on one core, {:.1} times real time", 50.0 / tick);
}
