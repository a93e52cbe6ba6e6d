//! A first installation from a few measurements.

use glam::{DVec2, DVec3};

use crate::beam::Plane;
use crate::file::{
    Edges, FORMAT, File, Fisheye, Fov, Node, Output, Projector, Rectangle, Screen, Shape, Stereo, Viewer, Viewport,
};

#[derive(Debug, Clone, Copy)]
pub enum Layout {
    /// Projectors in a fan on its axis, with neighbours overlapping by this share of a picture.
    Cylinder { radius: f64, arc: f64, projectors: u32, overlap: f64 },
    /// One fisheye projector.
    Dome { radius: f64, tilt: f64 },
    /// Left, front, right and floor.
    Cave { width: f64, depth: f64 },
    /// Panels in columns and rows, this far ahead.
    Wall { width: f64, distance: f64, panels: [u32; 2], bezel: f64 },
}

#[derive(Debug, Clone, Copy)]
pub struct Measurements {
    pub layout: Layout,
    /// The screen's lower edge above the floor, and its height.
    pub bottom: f64,
    pub height: f64,
    pub eye_height: f64,
    pub resolution: [u32; 2],
    /// An output for each eye.
    pub stereo: bool,
}

type Named = (String, Viewport);

fn panel(plane: Plane, bezel: f64) -> Viewport {
    let bezel = (bezel > 0.0).then_some(Edges { left: bezel, right: bezel, top: bezel, bottom: bezel });
    Viewport { panel: Some(Rectangle { bezel, ..plane.rectangle() }), ..Viewport::default() }
}

impl Measurements {
    fn views(&self) -> Result<(Option<Screen>, Vec<Named>), String> {
        let Self { bottom, height, .. } = *self;
        let (top, down) = (bottom + height, DVec3::NEG_Y * height);
        Ok(match self.layout {
            Layout::Cylinder { radius, arc, projectors, overlap } => {
                let count = f64::from(projectors);
                let span = arc / if arc == 360.0 { count * (1.0 - overlap) } else { count - (count - 1.0) * overlap };
                if span > 120.0 {
                    return Err(format!("each projector would have to span {span:.0}°; give more --projectors"));
                }
                // Pixels are square, so the picture overshoots one way or the other. A picture's edges lie lower on the screen than its middle.
                let (half, shape) = ((span / 2.0 + 0.1).to_radians(), DVec2::from(self.resolution.map(f64::from)));
                let needed = DVec2::new(half.tan(), 0.505 * height / radius / half.cos());
                let [side, up] =
                    (shape * (needed / shape).max_element()).to_array().map(|tangent| tangent.atan().to_degrees());
                let fov = Fov { left: side, right: side, up, down: up };
                let view = |at: u32| {
                    let yaw = (f64::from(at) - (count - 1.0) / 2.0) * span * (1.0 - overlap);
                    let projector =
                        Projector { position: [0.0, bottom + height / 2.0, 0.0], yaw, fov, ..Projector::default() };
                    (format!("pc{}", at + 1), Viewport { projector: Some(projector), ..Viewport::default() })
                };
                let screen = Screen {
                    radius: Some(radius),
                    arc: Some(arc),
                    bottom: Some(bottom),
                    top: Some(top),
                    ..Screen::default()
                };
                (Some(screen), (0..projectors).map(view).collect())
            }
            Layout::Dome { radius, tilt } => {
                let fisheye = Fisheye { fov: Some(180.0), pitch: Some(90.0 - tilt), ..Fisheye::default() };
                let screen = Screen { shape: Shape::Dome, radius: Some(radius), tilt: Some(tilt), ..Screen::default() };
                (Some(screen), vec![("dome".to_owned(), Viewport { fisheye: Some(fisheye), ..Viewport::default() })])
            }
            Layout::Cave { width, depth } => {
                let (x, z) = (width / 2.0, depth / 2.0);
                let walls = [
                    ("left", DVec3::new(-x, top, z), DVec3::NEG_Z * depth, down),
                    ("front", DVec3::new(-x, top, -z), DVec3::X * width, down),
                    ("right", DVec3::new(x, top, -z), DVec3::Z * depth, down),
                    ("floor", DVec3::new(-x, bottom, -z), DVec3::X * width, DVec3::Z * depth),
                ];
                (
                    None,
                    walls
                        .map(|(name, corner, right, down)| (name.to_owned(), panel(Plane { corner, right, down }, 0.0)))
                        .into(),
                )
            }
            Layout::Wall { width, distance, panels: [columns, rows], bezel } => {
                let wall = Plane { corner: DVec3::new(-width / 2.0, top, -distance), right: DVec3::X * width, down };
                let view = |at: u32| {
                    let (cell, cells) = (
                        DVec2::new((at % columns).into(), (at / columns).into()),
                        DVec2::new(columns.into(), rows.into()),
                    );
                    (
                        format!("row{}-column{}", at / columns + 1, at % columns + 1),
                        panel(wall.part([cell / cells, (cell + 1.0) / cells]), bezel),
                    )
                };
                (None, (0..columns * rows).map(view).collect())
            }
        })
    }

    /// The installation's text.
    pub fn text(&self, name: &str) -> Result<String, String> {
        let (screen, views) = self.views()?;
        let eyes: &[_] = if self.stereo { &[Some(Stereo::Left), Some(Stereo::Right)] } else { &[None] };
        let node = |(name, view): (String, Viewport)| Node {
            name,
            output: eyes
                .iter()
                .map(|&stereo| Output::of(self.resolution, vec![Viewport { stereo, ..view.clone() }]))
                .collect(),
        };
        let file = File {
            format: FORMAT,
            name: Some(name.to_owned()),
            refresh: Some(60.0),
            viewer: Viewer { eye: [0.0, self.eye_height, 0.0], ..Viewer::default() },
            node: views.into_iter().map(node).collect(),
            screen,
            ..File::default()
        };
        Ok(file.text(&["Made from rough measurements. The console's Align tab makes it exact.".to_owned()]))
    }
}
