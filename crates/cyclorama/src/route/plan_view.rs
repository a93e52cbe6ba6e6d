//! Areas and paths from above, as SVG, with a panel for each band of height so that no floor hides another.

use std::collections::BTreeMap;
use std::fmt::Write;

use glam::{DVec2, DVec3, Vec3Swizzles};
use nav::{Areas, Footing};

const WIDTH: f64 = 1000.0;
const CAPTION: f64 = 30.0;
const MOST_PANELS: f64 = 8.0;

pub fn draw(areas: &Areas, paths: &[Vec<DVec3>]) -> String {
    let corners = areas.outlines().flat_map(|(.., corners)| corners);
    let (low, high) =
        corners.map(|at| (at, at)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((DVec3::ZERO, DVec3::ONE));
    let (scale, band) =
        ((WIDTH - 20.0) / (high - low).xz().max_element(), areas.walker().height.max((high.y - low.y) / MOST_PANELS));
    let points = |corners: &[DVec3]| {
        corners
            .iter()
            .map(|at| (at - low).xz() * scale + DVec2::new(10.0, CAPTION))
            .map(|at| format!("{:.1},{:.1} ", at.x, at.y))
            .collect::<String>()
    };
    let panel = |corners: &[DVec3]| {
        ((corners.iter().map(|at| at.y).sum::<f64>() / corners.len() as f64 - low.y) / band).max(0.0) as u32
    };

    let mut panels = BTreeMap::<_, String>::new();
    for (_, footing, corners) in areas.outlines() {
        let fill = match footing {
            Footing::Firm => "#cfe6f5",
            Footing::Ledge => "#f7e3a1",
            Footing::Overhang => "#efb183",
        };
        let _ = writeln!(
            panels.entry(panel(&corners)).or_default(),
            r##"<polygon points="{}" fill="{fill}" stroke="#789" stroke-width="0.3"/>"##,
            points(&corners)
        );
    }
    for leg in paths.iter().flat_map(|path| path.windows(2)) {
        let _ = writeln!(
            panels.entry(panel(leg)).or_default(),
            r##"<polyline points="{}" stroke="#b0173a" stroke-width="1.5"/>"##,
            points(leg)
        );
    }
    let height = (high.z - low.z) * scale + CAPTION + 10.0;
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{:.0}" font-family="sans-serif">"#,
        height * panels.len().max(1) as f64
    );
    svg += r#"<rect width="100%" height="100%" fill="white"/>"#;
    for (row, (at, shapes)) in panels.iter().enumerate() {
        let from = low.y + f64::from(*at) * band;
        let caption = format!(
            "From {from:.1} to {:.1} m. Blue: firm ground. Yellow: the box overhangs a ledge. Orange: its middle does.",
            from + band
        );
        let _ = writeln!(
            svg,
            r#"<g transform="translate(0 {:.0})"><text x="10" y="20" font-size="15">{caption}</text>{shapes}</g>"#,
            row as f64 * height
        );
    }
    svg + "</svg>\n"
}
