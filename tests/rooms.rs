//! Screens of every shape, viewports, stereo, a moving eye and colour, against geometry.

use glam::{DVec2, DVec3, Vec3Swizzles, dvec2, dvec3};
use image::imageops::crop_imm;
use serde_json::json;

use crate::operator::Operator;
use crate::optics::{Pinhole, blob, difference, leave, light, markers, render};
use crate::site::{Site, installation, wait_until};

const EYE: DVec3 = dvec3(0.3, 1.5, 0.4);
const CYLINDER: &str = "format = 1\nscreen = { shape = 'cylinder', radius = 3, arc = 70, bottom = 0.8, top = 2.6 }\nviewer.eye = [0, 1.7, 0]\n";

fn fanned(yaw: f64) -> Pinhole {
    Pinhole { position: DVec3::Y * 1.7, angles: [yaw, 0.0, 0.0], half: [22.0, 20.0], size: [440, 200] }
}

fn on_arc(degrees: f64, distance: f64, height: f64) -> DVec3 {
    dvec3(distance * degrees.to_radians().sin(), height, -distance * degrees.to_radians().cos())
}

#[test]
fn markers_are_true_on_every_shape_of_screen_from_a_moved_eye_too() {
    let site = Site::new();
    site.write("box.obj", "v -2000 0 -2000\nv 2000 0 -2000\nv 2000 0 2000\nv -2000 0 2000\nv -2000 4000 -2000\nv 2000 4000 -2000\nv 2000 4000 2000\nf 1 2 3 4\nf 1 2 6 5\nf 2 3 7 6");
    let walls = "shape = 'walls', wall = [\n{ lower_left = [-2, 0, -2], upper_left = [-2, 4, -2], upper_right = [2, 4, -2] },\n\
        { lower_left = [2, 0, -2], upper_left = [2, 4, -2], upper_right = [2, 4, 2] },\n{ lower_left = [-2, 0, 2], upper_left = [-2, 0, -2], upper_right = [2, 0, -2] }]";
    type Inside = fn(DVec3) -> bool;
    let in_box: Inside = |at| at.x < 2.0 && at.z > -2.0 && at.y > 0.0;
    let shapes: [(_, [f64; 3], Inside); 4] = [
        ("shape = 'cylinder', radius = 3, arc = 360, bottom = -2, top = 5", [175.0, 0.0, 4.0], |at| {
            at.xz().length() < 3.0
        }),
        ("shape = 'dome', radius = 3, centre = [0, 1, 0], tilt = 20", [40.0, 70.0, 0.0], |at| {
            at.distance(DVec3::Y) < 3.0
        }),
        (walls, [45.0, -25.0, 3.0], in_box),
        ("shape = 'mesh', file = 'box.obj', scale = 0.001", [45.0, -25.0, 3.0], in_box),
    ];
    for (screen, angles, is_inside) in shapes {
        let projector = Pinhole { position: dvec3(-0.4, 1.9, 0.2), angles, half: [30.0, 24.0], size: [640, 480] };
        let room = format!("format = 1\nscreen = {{ {screen} }}\nviewer.eye = {EYE}\n{}", projector.node("a", ""));
        let shares = (0..20).map(|at| dvec2(0.1 + 0.2 * f64::from(at % 5), 0.13 + 0.25 * f64::from(at / 5)));
        let spots = shares.map(|share| leave(projector.position, projector.ray(share), is_inside));
        // A marker that lies across a crease is bent, and its middle is not that of its light.
        let is_on_crease =
            |at: &DVec3| [at.x - 2.0, at.y, at.z + 2.0].iter().filter(|gap| gap.abs() < 0.08).count() > 1;
        let spots = Vec::from_iter(spots.filter(|spot| !is_on_crease(spot)));
        for eye in [EYE, dvec3(-0.9, 1.1, -0.6)] {
            markers(
                &site,
                &Vec::from_iter(
                    spots.iter().zip([0.5, 1.0, 9.0].into_iter().cycle()).map(|(&spot, depth)| eye.lerp(spot, depth)),
                ),
                eye,
                0.005,
            );
            let open = render(&site, &room, &format!("--scene scene.toml --eye {} {} {}", eye.x, eye.y, eye.z));
            let picture = open("a");
            let worst = spots
                .iter()
                .map(|&spot| blob(&picture, projector.pixel(spot)).0.distance(projector.pixel(spot)))
                .fold(0.0, f64::max);
            println!("{:.18}, eye at {eye}: at most {worst:.3} px off", screen);
            assert!(worst < 0.5 && open("screen").iter().any(|&value| value > 200));
        }
        assert!(site.run("check room.toml").contains("unlit gap"));
    }
}

#[test]
fn a_bezel_hides_a_part_of_the_picture_and_does_not_shift_it() {
    let site = Site::new();
    site.run("init wall.toml --shape wall --panels 2x1 --width 4 --height 2 --bottom 0.7 --distance 2 --bezel 0.1 --resolution 360x360");
    markers(&site, &[dvec3(-1.0, 2.7, -4.0), dvec3(0.0, 1.7, -4.0)], DVec3::Y * 1.7, 0.01);
    let open = render(&site, &site.read("wall.toml"), "--scene scene.toml");
    assert!(blob(&open("row1-column1"), dvec2(280.0, 80.0)).0.distance(dvec2(280.0, 80.0)) < 0.1);
    assert!(open("row1-column2").iter().all(|&value| value == 0));
    assert_eq!(site.start("init wall.toml").end(), Some(2));
}

#[test]
fn stereo_disparity_is_true_ahead_and_at_both_ends_and_seams_agree() {
    let (site, eye) = (Site::new(), DVec3::Y * 1.7);
    let cases = Vec::from_iter([0.0, -70.0, 70.0, 22.3].into_iter().flat_map(|degrees| {
        [(1.2, -0.15), (3.5, 0.0), (40.0, 0.2)]
            .map(|(distance, slope)| (degrees, on_arc(degrees, distance, 1.7 + slope * distance)))
    }));
    markers(&site, &Vec::from_iter(cases.iter().map(|(_, point)| *point)), eye, 0.003);
    let open = render(
        &site,
        &site.run("check stereo-centre --toml").replace("stereo =", "blend = false\nstereo ="),
        "--scene scene.toml",
    );
    let (mut count, mut worst) = (0, 0.0_f64);
    for (name, yaw) in [("left", -46.0), ("centre", 0.0), ("right", 46.0)] {
        for (suffix, side, height) in [("l", -1.0, 1.85), ("r", 1.0, 1.7)] {
            let (picture, projector) = (
                open(&format!("{name}-{suffix}")),
                Pinhole { position: DVec3::Y * height, half: [27.0; 2], size: [1024; 2], ..fanned(yaw) },
            );
            for &(degrees, point) in cases.iter().filter(|(degrees, _)| (degrees - yaw).abs() < 25.0) {
                let own = eye + on_arc(degrees + 90.0, side * 0.032, 0.0);
                let pixel = projector.pixel(leave(own, point - own, |at| at.xz().length() < 3.5));
                (count, worst) = (count + 1, worst.max(blob(&picture, pixel).0.distance(pixel)));
            }
        }
    }
    println!("the worst of {count} stereo markers is {worst:.3} px off");
    assert!(count == 30 && worst < 0.5);
}

#[test]
fn packed_stereo_holds_each_eye_s_own_picture() {
    let site = Site::new();
    markers(&site, &[dvec3(0.1, 1.8, -0.8), dvec3(-2.0, 1.0, -9.0)], DVec3::Y * 1.7, 0.03);
    let modes = [("left", 1, 1), ("right", 1, 1), ("side-by-side", 2, 1), ("top-and-bottom", 1, 2), ("anaglyph", 1, 1)];
    let node = |(mode, x, y): (&str, u32, u32)| {
        Pinhole { size: [200 * x, 120 * y], ..fanned(0.0) }
            .node(mode, &format!("stereo = '{mode}'\nblend = false\nswap_eyes = {}", y == 2))
    };
    let open = render(&site, &(CYLINDER.to_owned() + &modes.map(node).concat()), "--scene scene.toml");
    let (left, right) = (open("left"), open("right"));
    assert!(difference(&left, &right).0 == 255);
    for (mode, x, y, eye) in [
        ("side-by-side", 0, 0, &left),
        ("side-by-side", 200, 0, &right),
        ("top-and-bottom", 0, 0, &right),
        ("top-and-bottom", 0, 120, &left),
    ] {
        assert!(difference(&crop_imm(&open(mode), x, y, 200, 120).to_image(), eye).0 <= 2, "{mode}");
    }
    let mixed = image::RgbImage::from_fn(200, 120, |x, y| [left[(x, y)][0], right[(x, y)][1], right[(x, y)][2]].into());
    assert!(difference(&open("anaglyph"), &mixed).0 <= 1);
}

#[test]
fn viewports_and_windows_each_keep_their_own_view_and_warp() {
    let site = Site::new();
    for (name, lean) in [("a.csv", 0.2), ("b.csv", -0.1)] {
        site.write(name, format!("x;y;u;v;column;row\n{lean};0;0;0;0;0\n1;0.1;1;0;1;0\n0;1;0;1;0;1\n0.9;1;1;1;1;1"));
    }
    let view = |yaw, half, warp| {
        format!(
            "warp.file = '{warp}.csv'\nfrustum = {{ yaw = {yaw}, fov = {{ left = {half}, right = {half}, up = {half}, down = {half} }} }}\n"
        )
    };
    let views = [view(-20, 5, "a"), view(20, 40, "b")];
    let viewport =
        |at: usize| format!("[[node.output.viewport]]\narea = [{}, 0, 0.5, 1]\n{}", at as f32 / 2.0, views[at]);
    let alone = |at: usize| format!("[[node.output]]\nresolution = [160, 160]\n{}", views[at]);
    let both = |a, b| format!("[[node.output]]\nresolution = [320, 160]\n{}{}", viewport(a), viewport(b));
    let room = format!(
        "format = 1\nviewer.eye = [0, 1.7, 0]\n[[node]]\nname = 'n'\n{}",
        [alone(0), alone(1), both(0, 1), both(1, 0)].concat()
    );
    let open = render(&site, &room, "");
    assert!(difference(&open("n"), &open("n-2")).1 > 10.0);
    for (shared, (x, own)) in ["n-3", "n-4"].into_iter().flat_map(|shared| [(shared, (0, "n")), (shared, (160, "n-2"))])
    {
        assert!(difference(&crop_imm(&open(shared), x, 0, 160, 160).to_image(), &open(own)).1 < 0.5);
    }
}

/// The light of two projectors at −13° and 13°, which overlap by 40%, at each half degree.
fn summed(open: &impl Fn(&str) -> image::RgbImage, black: f64) -> Vec<[f64; 2]> {
    let pair = [("a", -13.0), ("b", 13.0)].map(|(name, yaw)| (open(name), fanned(yaw)));
    let at = |step: i32| {
        pair.each_ref().map(|(picture, projector)| {
            let pixel = projector.pixel(on_arc(f64::from(step) / 2.0 + 0.25, 3.0, 1.7));
            let own = || (80..120).map(|y| light(picture, pixel.x as u32, y)).sum::<f64>() / 40.0;
            if (0.0..440.0).contains(&pixel.x) { black + own() } else { 0.0 }
        })
    };
    (-66..66).map(at).collect()
}

#[test]
fn a_neighbour_takes_over_what_is_masked_or_cropped_and_black_is_even() {
    let site = Site::new();
    let room = |a: &str, b: &str| [CYLINDER.to_owned(), fanned(-13.0).node("a", a), fanned(13.0).node("b", b)].concat();
    image::GrayImage::from_fn(440, 4, |x, _| [if x < 345 { 255 } else { 0 }].into())
        .save(site.path("strip.png"))
        .unwrap();
    for keys in ["mask.file = 'strip.png'", "crop.right = 0.216\nramp = 1.5"] {
        let lights = summed(&render(&site, &room(keys, ""), "--pattern white"), 0.0);
        assert!(lights[68..].iter().all(|[own, _]| *own == 0.0) && lights[58][0] > 0.05, "{keys}");
        assert!(lights.iter().all(|[a, b]| (a + b - 1.0).abs() < 0.03), "{keys}: {lights:?}");
    }
    markers(&site, &[], EYE, 0.0);
    let lights = summed(&render(&site, &room("black = 0.02", "black = 0.02"), "--scene scene.toml"), 0.02);
    assert!(lights.iter().all(|[a, b]| (a + b - 0.04).abs() < 0.001), "{lights:?}");
    let white =
        render(&site, &room("gain = 0.5\nwhite = [1, 0.5, 0.25]\ngamma = 2", ""), "--pattern white")("a")[(60, 100)];
    assert!(
        white
            .0
            .iter()
            .zip([0.5, 0.25, 0.125_f64])
            .all(|(&value, light)| (f64::from(value) - 255.0 * light.sqrt()).abs() <= 1.0)
    );
}

#[test]
fn a_lift_map_raises_black_where_it_is_bright_and_leaves_white_alone() {
    let site = Site::new();
    image::GrayImage::from_fn(20, 1, |x, _| [if x < 10 { 0 } else { 26 }].into()).save(site.path("lift.png")).unwrap();
    markers(&site, &[], EYE, 0.0);
    let room = CYLINDER.to_owned() + &fanned(0.0).node("a", "beta = { file = 'lift.png', gamma = 1 }");
    let [black, white] = ["--scene scene.toml", "--pattern white"]
        .map(|flags| render(&site, &room, flags)("a"))
        .map(|picture| [100, 340].map(|x| light(&picture, x, 100)));
    assert!(black[0] == 0.0 && (black[1] - 0.102).abs() < 0.002 && white == [1.0; 2], "{black:?} {white:?}");
}

#[test]
fn equal_sprites_are_equal_ahead_at_both_ends_and_across_a_seam() {
    let (site, angles) = (Site::new(), [0.0, -70.0, 70.0, 30.0]);
    markers(&site, &angles.map(|degrees| on_arc(degrees, 6.0, 1.7)), DVec3::Y * 1.7, 0.012);
    let screen = render(&site, &site.run("check reality-centre --toml"), "--scene scene.toml --scale 0.5")("screen");
    let size = DVec2::new(screen.width().into(), screen.height().into());
    let sums = angles.map(|degrees| blob(&screen, dvec2(0.5 + degrees / 145.0, 1.55 / 2.95) * size).1);
    assert!(sums.iter().all(|sum| (sum / sums[0] - 1.0).abs() < 0.03), "{sums:?}");
}

#[test]
fn the_api_and_both_trackers_move_the_eye_on_all_nodes_on_one_frame() {
    let osc = |x: f32| [&b"/head\0\0\0,fff\0\0\0\0"[..], &[x, 1.5, 0.25].map(f32::to_be_bytes).concat()].concat();
    let dtrack =
        |x: f32| format!("fr 1\r\n6d 1 [0 1.000][{} 1500 250 0 0 0][1 0 0 0 1 0 0 0 1]\r\n", x * 1000.0).into_bytes();
    for (protocol, packet) in [("osc", &osc as &dyn Fn(f32) -> Vec<u8>), ("dtrack", &dtrack)] {
        let site = Site::new();
        site.write(
            "room.toml",
            installation(2, [48, 80], &format!("tracker = {{ protocol = '{protocol}', listen = '127.0.0.1:0' }}")),
        );
        markers(&site, &[dvec3(0.0, 1.7, -2.0)], EYE, 0.05);
        let mut operator = Operator::demo(&site, "--scene scene.toml --paused --trace trace");
        let (address, before) = (operator.process.says("listening for the tracker on "), operator.picture());
        let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
        let send = |bytes: &[u8]| socket.send_to(bytes, &address).unwrap();
        send(b"#bundle\0junk");
        send(&packet(0.5));
        wait_until("the eye", || operator.status()["room"]["eye"] == json!([0.5, 1.5, 0.25]));
        assert!(difference(&before, &operator.picture()).0 > 200);
        send(&packet(50.0));
        operator.process.says("outside the screen");
        assert_eq!(operator.attempt("eye", json!({ "x": 9, "y": 1, "z": 0 })).unwrap_err().0, 400);
        assert_eq!(
            operator.order("eye", json!({ "x": -1, "y": 1, "z": 0, "yaw": 30 }))["room"]["eye"],
            json!([-1.0, 1.0, 0.0])
        );
        operator.picture();
        operator.order("eye-home", json!({}));
        assert!(operator.picture() == before);
        operator.process.stop();
        let [a, b] = ["n0", "n1"].map(|node| site.trace(node));
        assert!(a.iter().zip(&b).all(|(a, b)| (a.frame, &a.state) == (b.frame, &b.state)));
        assert_eq!(a.chunk_by(|a, b| a.state == b.state).count(), 4);
    }
}

#[test]
fn the_reference_is_that_of_the_types_and_tells_of_every_key() {
    let site = Site::new();
    let reference = site.run("schema reference");
    assert!(reference == include_str!("../docs/reference.md"), "write it again with `cyclorama schema reference`");
    assert!(!reference.contains("|  |\n"));
    for (kind, key) in [("installation", "node"), ("scene", "group")] {
        let schema: serde_json::Value = serde_json::from_str(&site.run(&format!("schema {kind}"))).unwrap();
        assert!(schema["properties"][key]["type"] == "array" && schema["additionalProperties"] == false);
    }
}
