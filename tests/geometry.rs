//! `render`'s pictures against ray tracing. The geometry here is written from the conventions alone, and shares no
//! code with the product's.

use image::RgbImage;

use crate::site::Site;

type Point = [f64; 3];

const RADIUS: f64 = 3.2;
const EYE: Point = [1.1, 1.35, 0.8];

struct Projector {
    position: Point,
    /// Yaw, pitch and roll.
    angles: [f64; 3],
    /// Left, right, up and down.
    fov: [f64; 4],
    size: [u32; 2],
    gamma: f64,
}

/// Rolled, tilted and lens-shifted, with unequal gammas and fields of view. The last stands outside the cylinder.
const PROJECTORS: [Projector; 3] = [
    Projector {
        position: [0.4, 2.6, 0.3],
        angles: [-36.0, -3.0, 6.0],
        fov: [30.0, 24.0, 8.0, 36.0],
        size: [800, 640],
        gamma: 1.8,
    },
    Projector {
        position: [-0.2, 0.6, 0.5],
        angles: [3.0, 12.0, -4.0],
        fov: [22.0, 27.0, 26.0, 17.0],
        size: [760, 600],
        gamma: 2.6,
    },
    Projector {
        position: [-2.5, 1.7, 2.9],
        angles: [41.0, 0.0, 90.0],
        fov: [13.0, 12.0, 17.0, 14.0],
        size: [600, 780],
        gamma: 2.2,
    },
];

/// Turns the pair of coordinates `a` and `b` of a point from `a` toward `b`.
fn spin(mut point: Point, [a, b]: [usize; 2], degrees: f64) -> Point {
    let (sin, cos) = degrees.to_radians().sin_cos();
    (point[a], point[b]) = (point[a] * cos - point[b] * sin, point[a] * sin + point[b] * cos);
    point
}

fn orient(point: Point, [yaw, pitch, roll]: [f64; 3]) -> Point {
    spin(spin(spin(point, [0, 1], -roll), [1, 2], pitch), [2, 0], -yaw)
}

fn on_screen(degrees: f64, height: f64) -> Point {
    [RADIUS * degrees.to_radians().sin(), height, -RADIUS * degrees.to_radians().cos()]
}

impl Projector {
    /// Where a point of the room lies in its picture, if it is this many pixels inside the edges.
    fn pixel(&self, point: Point, margin: f64) -> Option<[f64; 2]> {
        let [yaw, pitch, roll] = self.angles;
        let [x, y, z] = spin(
            spin(spin([0, 1, 2].map(|axis| point[axis] - self.position[axis]), [2, 0], yaw), [1, 2], -pitch),
            [0, 1],
            roll,
        );
        let [left, right, up, down] = self.fov.map(|angle| angle.to_radians().tan());
        let [width, height] = self.size.map(f64::from);
        let pixel = [(x / -z + left) / (left + right) * width, (up - y / -z) / (up + down) * height];
        (z < 0.0 && (margin..width - margin).contains(&pixel[0]) && (margin..height - margin).contains(&pixel[1]))
            .then_some(pixel)
    }

    fn light(&self, picture: &RgbImage, x: u32, y: u32, channel: usize) -> f64 {
        (f64::from(picture.get_pixel(x.min(self.size[0] - 1), y.min(self.size[1] - 1))[channel]) / 255.0)
            .powf(self.gamma)
    }

    /// The light that it throws on a point of the screen.
    fn throws(&self, picture: &RgbImage, point: Point, channel: usize) -> f64 {
        let Some([x, y]) = self.pixel(point, 0.0).map(|pixel| pixel.map(|at| (at - 0.5).max(0.0))) else { return 0.0 };
        let share = |at: f64, step: u32| if step == 0 { 1.0 - at.fract() } else { at.fract() };
        [(0, 0), (1, 0), (0, 1), (1, 1)]
            .iter()
            .map(|&(dx, dy)| share(x, dx) * share(y, dy) * self.light(picture, x as u32 + dx, y as u32 + dy, channel))
            .sum()
    }
}

/// The first two projectors belong to one node.
fn render(site: &Site, arguments: &str) -> [RgbImage; 3] {
    let mut room = format!(
        "format = 1\nscreen = {{ shape = 'cylinder', radius = {RADIUS}, arc = 130, bottom = 0.6, top = 2.7 }}\nviewer.eye = {EYE:?}\n"
    );
    for (heading, Projector { position, angles: [yaw, pitch, roll], fov: [left, right, up, down], size, gamma }) in
        ["[[node]]\nname = 'a'", "", "[[node]]\nname = 'b'"].iter().zip(&PROJECTORS)
    {
        room += &format!(
            "{heading}\n[[node.output]]\nresolution = {size:?}\ngamma = {gamma}\n[node.output.projector]\nposition = {position:?}\n\
             yaw = {yaw}\npitch = {pitch}\nroll = {roll}\nfov = {{ left = {left}, right = {right}, up = {up}, down = {down} }}\n"
        );
    }
    site.write("room.toml", room);
    site.run(&format!("render --installation room.toml --out . {arguments}"));
    ["a.png", "a-2.png", "b.png"].map(|name| image::open(site.path(name)).unwrap().into_rgb8())
}

#[test]
fn markers_lie_within_half_a_pixel_of_where_ray_tracing_puts_them() {
    let site = Site::new();
    let (position, angles) = ([40.0, 3.0, -25.0], [70.0, -15.0, 0.0]);
    let mut scene =
        format!("format = 1\nbackground = '#000000'\ncamera = {{ position = {position:?}, yaw = 70, pitch = -15 }}\n");
    let spots: Vec<_> =
        (0..80).map(|at| on_screen(-60.0 + 8.0 * f64::from(at / 5), 0.85 + 0.4 * f64::from(at % 5))).collect();
    for (at, spot) in spots.iter().enumerate() {
        // Some are before the screen, and some far behind it.
        let depth = [0.4, 1.0, 3.0, 40.0][at % 4];
        let turned = orient([0, 1, 2].map(|axis| EYE[axis] + (spot[axis] - EYE[axis]) * depth), angles);
        scene += &format!(
            "[[marker]]\nposition = {:?}\nradius = {}\n",
            [0, 1, 2].map(|axis| position[axis] + turned[axis]),
            0.012 * depth
        );
    }
    site.write("scene.toml", scene);
    let white = render(&site, "--pattern white");
    for quality in ["light", "full"] {
        let (mut count, mut worst) = (0, 0.0_f64);
        for ((projector, picture), white) in
            PROJECTORS.iter().zip(render(&site, &format!("--scene scene.toml --quality {quality}"))).zip(&white)
        {
            for [x, y] in spots.iter().filter_map(|&spot| projector.pixel(spot, 20.0)) {
                let around = (0..33 * 33).map(|at| (x as u32 + at % 33 - 16, y as u32 + at / 33 - 16));
                // Dividing by white takes the blend out.
                let lit = around.map(|(x, y)| {
                    (
                        f64::from(x),
                        f64::from(y),
                        projector.light(&picture, x, y, 1) / projector.light(white, x, y, 1).max(1e-6),
                    )
                });
                let [sum_x, sum_y, sum] = lit.fold([0.0; 3], |sums, (x, y, light)| {
                    [sums[0] + (x + 0.5) * light, sums[1] + (y + 0.5) * light, sums[2] + light]
                });
                assert!(sum > 5.0, "no marker at {x}, {y}");
                (count, worst) = (count + 1, worst.max((sum_x / sum - x).hypot(sum_y / sum - y)));
            }
        }
        println!("{quality}: the worst of {count} markers is {worst:.3} px off");
        assert!(count > 80 && worst < 0.5);
    }
}

#[test]
fn white_sums_to_one_across_overlaps_and_what_misses_the_screen_is_black() {
    let pictures = render(&Site::new(), "--pattern white");
    let (mut shared, mut worst) = (0, 0.0_f64);
    for point in (0..640 * 50).map(|at| on_screen(-64.0 + 0.2 * f64::from(at / 50), 0.65 + 0.04 * f64::from(at % 50))) {
        if PROJECTORS.iter().any(|projector| projector.pixel(point, 8.0).is_some()) {
            let lights =
                PROJECTORS.iter().zip(&pictures).map(|(projector, picture)| projector.throws(picture, point, 0));
            shared += usize::from(lights.clone().filter(|&light| light > 0.05).count() > 1);
            worst = worst.max((lights.sum::<f64>() - 1.0).abs());
        }
    }
    println!("white is at most {:.2}% off; {shared} points are in overlaps", 100.0 * worst);
    assert!(shared > 3000 && worst < 0.015);
    for (projector, picture) in PROJECTORS.iter().zip(&pictures) {
        let beyond = (-60..60).flat_map(|degrees| [0.57, 2.73].map(|height| on_screen(degrees.into(), height)));
        assert!(beyond.into_iter().all(|point| projector.throws(picture, point, 0) == 0.0));
    }
}

#[test]
fn neighbours_agree_in_their_overlap_with_every_effect_on() {
    let site = Site::new();
    let fire = site
        .run("check fire --toml")
        .replace("trails = true", "trails = true\nrays = true\npaths = true\nlabels = true");
    // The fire and its smoke, and an inset, stand in the overlaps.
    let scene = fire
        .replace("[camera]", "[camera]\nyaw = 47.0")
        .replace("[[0.012, 0.035], [0.152, 0.285]]", "[[0.55, 0.05], [0.8, 0.4]]");
    site.write("scene.toml", scene);
    let [white, now, later] = ["--pattern white", "--scene scene.toml --time 13", "--scene scene.toml --time 13.2"]
        .map(|arguments| render(&site, arguments));
    // The greatest difference in any patch of about 8 × 8 pixels that two nodes both light well.
    let disagreement = |first: &[RgbImage; 3], second: &[RgbImage; 3]| {
        let patches = (0..240 * 60).map(|at| (-60.0 + 0.5 * f64::from(at / 60), 0.7 + 0.032 * f64::from(at % 60)));
        let differences = patches.flat_map(|(degrees, height)| {
            let points: Vec<_> = (0..144)
                .map(|at| on_screen(degrees + 0.05 * f64::from(at / 12), height + 0.003 * f64::from(at % 12)))
                .collect();
            let mean = |pictures: &[RgbImage; 3], at: usize, channel| {
                let light = |pictures: &[RgbImage; 3], point| PROJECTORS[at].throws(&pictures[at], point, channel);
                let shares = points.iter().map(|&point| {
                    Some(light(&white, point))
                        .filter(|&weight| weight > 0.05)
                        .map(|weight| light(pictures, point) / weight)
                });
                shares.sum::<Option<f64>>().map(|sum| sum / 144.0)
            };
            (0..6)
                .filter_map(|case| {
                    Some((mean(first, case / 3, case % 3)? - mean(second, case / 3 + 1, case % 3)?).abs())
                })
                .collect::<Vec<_>>()
        });
        let all: Vec<_> = differences.collect();
        assert!(all.len() > 3000);
        (all.iter().copied().fold(0.0, f64::max), all.iter().sum::<f64>() / all.len() as f64)
    };
    let (same, apart) = (disagreement(&now, &now), disagreement(&now, &later));
    println!("greatest and mean difference in light: {same:.4?}; with one node 0.2 s behind: {apart:.4?}");
    assert!(same.0 < 0.08 && same.1 < 0.006 && apart.0 > 0.2);
}

#[test]
fn check_gives_spans_overlaps_and_density_and_warns_of_a_gap() {
    let site = Site::new();
    let check =
        |name: &str| serde_json::from_str::<serde_json::Value>(&site.run(&format!("check {name} --json"))).unwrap();
    let centre = check("reality-centre");
    let near = |value: &serde_json::Value, expected: f64| (value.as_f64().unwrap() - expected).abs() < 0.15;
    assert!(
        near(&centre["outputs"][1]["span"][0], -35.1 - 14.5) && near(&centre["overlaps"][0]["degrees"], 29.0 - 23.4)
    );
    assert!(near(&centre["outputs"][1]["pixels_per_degree"], 640.0 / 29.0));
    assert!(centre["warnings"] == serde_json::json!([]) && check("seminar-room")["warnings"] == serde_json::json!([]));
    site.write("gap.toml", site.run("check reality-centre --toml").replace("yaw = 11.7", "yaw = 20.0"));
    assert!(site.run("check gap.toml").contains("unlit gap from 2.8° to 5.5°"));
}
