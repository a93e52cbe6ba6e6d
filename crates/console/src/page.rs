//! The page's files, which are part of the program.

macro_rules! assets {
    ($($name:literal),+) => {
        &[("/", include_str!("../page/index.html")), $((concat!("/", $name), include_str!(concat!("../page/", $name)))),+]
    };
}

pub(crate) const ASSETS: &[(&str, &str)] = assets!(
    "style.css",
    "icon.svg",
    "main.js",
    "api.js",
    "dom.js",
    "state.js",
    "transport.js",
    "cluster.js",
    "teams.js",
    "view.js",
    "editor.js",
    "align.js",
    "raster.js",
    "plots.js",
    "chart.js",
    "map.js",
    "paint.js",
    "tools.js"
);

pub(crate) fn kind(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/html; charset=utf-8",
    }
}
