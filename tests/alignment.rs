//! Alignment by hand, against a projector that is not where its file says.

use glam::{DVec2, DVec3, Vec3Swizzles, dvec2, dvec3};
use serde_json::{Value, json};

use crate::browser::Browser;
use crate::operator::Operator;
use crate::optics::{Pinhole, blob, leave, markers};
use crate::site::{Site, wait_until};

const FILED: Pinhole =
    Pinhole { position: dvec3(0.0, 1.7, 0.0), angles: [0.0; 3], half: [25.0, 20.0], size: [640, 480] };
/// 10 cm and 2° away.
const KNOCKED: Pinhole = Pinhole { position: dvec3(0.06, 1.66, 0.07), angles: [1.5, -1.1, 0.75], ..FILED };

fn room() -> String {
    let head = "# Our room\nformat = 1\nrefresh = 20\nscreen = { shape = 'cylinder', radius = 3, arc = 90, bottom = 0, top = 3.4 }\nviewer.eye = [0, 1.7, 0]\n";
    head.to_owned() + &FILED.node("a", "gain = 1.0 # a new lamp")
}

fn vector<const N: usize>(value: &Value) -> [f64; N] {
    std::array::from_fn(|at| value[at].as_f64().unwrap())
}

/// How far the picture lies from where the knocked projector needs it, at worst, in pixels.
fn error(site: &Site, spots: &[DVec3]) -> f64 {
    site.run("render --installation room.toml --scene scene.toml --out out");
    let picture = image::open(site.path("out/a.png")).unwrap().into_rgb8();
    spots.iter().map(|&spot| blob(&picture, KNOCKED.pixel(spot)).0.distance(KNOCKED.pixel(spot))).fold(0.0, f64::max)
}

#[test]
fn a_knocked_projector_is_brought_back_from_twelve_dragged_crossings() {
    let site = Site::new();
    let shares = (0..30).map(|at| dvec2(0.04 + 0.184 * f64::from(at % 6), 0.05 + 0.225 * f64::from(at / 6)));
    let spots =
        Vec::from_iter(shares.map(|share| leave(KNOCKED.position, KNOCKED.ray(share), |at| at.xz().length() < 3.0)));
    markers(&site, &spots, DVec3::Y * 1.7, 0.004);
    site.write("room.toml", room());
    let operator = Operator::demo(&site, "--scene scene.toml --scale 0.2");
    let browser = Browser::open(&site, &operator.link);
    browser.ask("window/rect", &json!({ "width": 1920, "height": 1200 }));
    browser.press("Align");
    browser.press("Geometry");
    browser.sees("Choose a crossing");
    let crossings = || operator.get("channels")[0]["crossings"].as_array().unwrap().clone();
    let pixel = |crossing: &Value| DVec2::from(vector(&crossing["pixel"]));
    let [scale, left, top] =
        vector(&browser.value("(it => [it.a, it.e, it.f])(document.querySelector('#raster svg').getScreenCTM())"));
    // A hand is good to the page's whole pixels.
    let on_page = |pixel: DVec2| (pixel * scale + dvec2(left, top)).round().to_array();
    for at in 0..12 {
        let wanted = dvec2(70.0 + 167.0 * f64::from(at % 4), 60.0 + 180.0 * f64::from(at / 4));
        let crossing = crossings().into_iter().min_by_key(|it| pixel(it).distance(wanted) as u32).unwrap();
        let (from, to) = (pixel(&crossing), KNOCKED.pixel(vector(&crossing["point"]).into()));
        let (start, end) = (on_page(from), (DVec2::from(on_page(from)) + (to - from) * scale).round());
        browser.stroke(if at % 2 == 0 { "mouse" } else { "touch" }, &[start, (end + 5.0).into(), end.into()]);
        let settled = from + (end - DVec2::from(start)) / scale;
        wait_until("the pin", || {
            crossings().iter().any(|it| {
                DVec2::from(vector(&it["mark"])).distance(vector(&crossing["mark"]).into()) < 1e-5
                    && pixel(it).distance(settled) < 0.01
                    && it["residual"].is_number()
            })
        });
        let shown = format!("{:.2} px", operator.get("channels")[0]["residual"][0].as_f64().unwrap());
        browser.sees(&shown);
    }
    let residual = || operator.get("channels")[0]["residual"][0].as_f64().unwrap();
    assert!(residual() > 10.0);
    browser.press("Solve");
    wait_until("the solution", || residual() < 1.0);
    browser.sees(&format!("12 pins. Residual: {:.2} px", residual()));
    browser.press("Save");
    browser.sees("Saved.");
    let worst = error(&site, &spots);
    println!("after the knock, {:.2} px of residual, and markers at most {worst:.2} px off", residual());
    assert!(worst < 1.0 && site.read("room.toml.1.bak") == room());
    assert!(["# Our room", "# a new lamp", "pins = ["].iter().all(|part| site.read("room.toml").contains(part)));

    let last = || pixel(&crossings()[11]);
    let before = last();
    browser.press("→");
    wait_until("the nudge", || last().abs_diff_eq(before + dvec2(0.5, 0.0), 1e-3));
    browser.press("Undo");
    wait_until("the nudge to go", || last() == before);
    browser.press("Blend and colour");
    browser.sees("Crop left");
    assert!(operator.status()["room"]["aim"].is_null() && browser.errors().is_empty());
}

#[test]
fn what_is_degenerate_is_refused_and_the_last_good_version_stays() {
    let site = Site::new();
    markers(&site, &[], DVec3::ZERO, 0.0);
    site.write("room.toml", room());
    let operator = Operator::demo(&site, "--scene scene.toml --scale 0.2 --pattern white");
    let refusal = |command, keys| operator.attempt(command, keys).unwrap_err().1;
    assert!(refusal("solve", json!({ "channel": "a" })).contains("needs 6"));
    let level = operator.get("channels")[0]["crossings"].as_array().unwrap().clone();
    let pin = |crossing: &Value, by: f64| {
        let ([across, down], [x, y]) = (vector(&crossing["mark"]), vector(&crossing["pixel"]));
        json!({ "channel": "A", "across": across, "down": down, "x": x + by, "y": y })
    };
    let level = Vec::from_iter(level.iter().filter(|crossing| crossing["mark"][1] == 0.5));
    level.iter().take(7).for_each(|crossing| drop(operator.order("pin", pin(crossing, 2.0))));
    let good = operator.get("channels");
    assert!(refusal("solve", json!({ "channel": "a" })).contains("in a line"));
    assert!(refusal("pin", pin(level[3], 300.0)).contains("fold"));
    assert!(refusal("adjust", json!({ "channel": "a", "key": "gain", "value": -1 })).contains("out of range"));
    assert_eq!(operator.get("channels"), good);

    let middle = || operator.picture()[(100, 70)][0];
    for value in [0.9, 0.6, 0.2] {
        operator.order("adjust", json!({ "channel": "a", "key": "gain", "value": value }));
    }
    assert!((122..126).contains(&middle()));
    operator.order("revert-room", json!({}));
    assert_eq!(middle(), 255);

    for (corner, cause) in
        [("[-1, 3, -2]", "its corners lie in a line"), ("[-1, 2, -3]", "the eye is on its plane or behind it")]
    {
        let panel = format!("panel = {{ lower_left = [-1, 1, -2], upper_left = [-1, 2, -2], upper_right = {corner} }}");
        site.write("room.toml", format!("format = 1\nviewer.eye = [-1, 1, 0]\n[[node]]\nname = 'a'\n[[node.output]]\nresolution = [64, 48]\n{panel}"));
        operator.process.says(&format!("`a` is refused: {cause}"));
        assert_eq!(middle(), 255);
    }
}
