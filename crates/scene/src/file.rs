//! The scene file's keys and their defaults.

mod check;
mod crowd;
mod data;
mod event;
mod group;
mod herd;

use glam::{Vec2, Vec3};
use serde::{Deserialize, Serialize};

use crate::model::Up;
use crate::{Color, Crate, Door};
pub use crowd::{Bias, Collision, Move, Rule, Side};
pub(crate) use event::Event;
pub(crate) use group::Unit;
pub use group::{AtGoal, Behaviour, Group, Visit, Weights};

pub use herd::{Forces, Strategy};

pub(crate) const FORMAT: u32 = 1;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct File {
    pub format: u32,
    pub name: String,
    pub seed: u64,
    pub step: f64,
    pub background: Option<Color>,
    pub camera: Camera,
    pub light: Light,
    pub overlays: Overlays,
    pub world: Option<World>,
    pub wall: Vec<Wall>,
    pub patch: Vec<Patch>,
    pub prop: Vec<Prop>,
    pub door: Vec<Door>,
    #[serde(rename = "crate")]
    pub crates: Vec<Crate>,
    pub goal: Vec<Goal>,
    pub fire: Vec<Fire>,
    pub marker: Vec<Marker>,
    pub group: Vec<Group>,
    pub inset: Vec<Inset>,
    pub event: Vec<Event>,
}

impl Default for File {
    fn default() -> Self {
        Self {
            format: FORMAT,
            name: String::new(),
            seed: 1,
            step: 0.05,
            background: None,
            camera: Camera::default(),
            light: Light::default(),
            overlays: Overlays::default(),
            world: None,
            wall: Vec::new(),
            patch: Vec::new(),
            prop: Vec::new(),
            door: Vec::new(),
            crates: Vec::new(),
            goal: Vec::new(),
            fire: Vec::new(),
            marker: Vec::new(),
            group: Vec::new(),
            inset: Vec::new(),
            event: Vec::new(),
        }
    }
}

/// A default of this many hundredths.
fn centi<const HUNDREDTHS: u32>() -> f32 {
    HUNDREDTHS as f32 / 100.0
}

fn yes() -> bool {
    true
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CameraMode {
    #[default]
    Free,
    Orbit,
    Follow,
    Eye,
}

/// Where the room stands in the world. Angles are degrees.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Camera {
    pub position: Vec3,
    pub yaw: f32,
    pub pitch: f32,
    pub mode: CameraMode,
    /// The ground position that an orbit goes round; without it, the middle of the world.
    pub target: Option<Vec2>,
    /// The agent to follow or look out of.
    pub agent: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Light {
    /// Where the sun stands, as a yaw and an angle above the horizon.
    pub sun_yaw: f32,
    pub sun_elevation: f32,
    /// Metres over which haze takes half of a surface's light.
    pub haze: f32,
    pub exposure: f32,
    pub shadows: bool,
}

impl Default for Light {
    fn default() -> Self {
        Self { sun_yaw: -125.0, sun_elevation: 48.0, haze: 600.0, exposure: 1.0, shadows: true }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Overlays {
    pub rays: bool,
    pub trails: bool,
    pub paths: bool,
    pub team_colors: bool,
    pub labels: bool,
    pub areas: bool,
    pub clusters: bool,
    pub path_tree: bool,
    pub field: bool,
    pub local_map: bool,
    pub collisions: bool,
    pub density: bool,
    pub blobs: bool,
}

impl Overlays {
    /// Each switch, by its key.
    pub fn switches(&mut self) -> [(&'static str, &mut bool); 13] {
        [
            ("rays", &mut self.rays),
            ("trails", &mut self.trails),
            ("paths", &mut self.paths),
            ("team_colors", &mut self.team_colors),
            ("labels", &mut self.labels),
            ("areas", &mut self.areas),
            ("clusters", &mut self.clusters),
            ("path_tree", &mut self.path_tree),
            ("field", &mut self.field),
            ("local_map", &mut self.local_map),
            ("collisions", &mut self.collisions),
            ("density", &mut self.density),
            ("blobs", &mut self.blobs),
        ]
    }
}

impl Default for Overlays {
    fn default() -> Self {
        Self {
            rays: false,
            trails: false,
            paths: false,
            team_colors: true,
            labels: false,
            areas: false,
            clusters: false,
            path_tree: false,
            field: false,
            local_map: false,
            collisions: false,
            density: false,
            blobs: false,
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct World {
    pub bounds: Option<[Vec2; 2]>,
    pub mesh: Option<String>,
    /// A MovingAI map.
    pub grid: Option<String>,
    /// Metres along a cell of the map, and of the grid on which walkers find their way.
    pub cell: Option<f32>,
    #[serde(default)]
    pub floor: Flooring,
    /// Metres per unit of the mesh.
    #[serde(default = "centi::<100>")]
    pub scale: f32,
    #[serde(default)]
    pub up: Up,
    #[serde(default)]
    pub yaw: f32,
    pub color: Option<Color>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Flooring {
    #[default]
    Tiles,
    Grass,
}

/// A colour on the floor, which is nothing to agents.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Patch {
    pub polygon: Vec<Vec2>,
    pub color: Color,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Wall {
    pub polygon: Vec<Vec2>,
    #[serde(default = "centi::<200>")]
    pub height: f32,
    pub color: Option<Color>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Prop {
    pub model: String,
    pub position: Vec2,
    #[serde(default)]
    pub elevation: f32,
    #[serde(default)]
    pub yaw: f32,
    #[serde(default = "centi::<100>")]
    pub scale: f32,
    pub color: Option<Color>,
    /// Whether agents must go round it; by default, if it stands on the floor.
    pub solid: Option<bool>,
    pub clip: Option<String>,
    pub repeat: Option<Repeat>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Repeat {
    pub count: usize,
    pub step: Vec2,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Goal {
    pub name: String,
    pub position: Vec2,
    /// The height of its floor; without it, the lowest.
    pub elevation: Option<f32>,
    #[serde(default = "centi::<100>")]
    pub radius: f32,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fire {
    pub name: String,
    pub position: Vec2,
    pub elevation: Option<f32>,
    #[serde(default = "centi::<80>")]
    pub radius: f32,
    /// Seconds, divided by the square root of the number of robots all round it, that it takes to put out.
    #[serde(default = "centi::<6000>")]
    pub effort: f32,
    #[serde(default = "yes")]
    pub lit: bool,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Marker {
    pub position: Vec3,
    #[serde(default = "centi::<10>")]
    pub radius: f32,
    #[serde(default = "white")]
    pub color: Color,
}

fn white() -> Color {
    Color::WHITE
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum InsetView {
    Map,
    Eye,
    Follow,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Inset {
    pub view: InsetView,
    /// Opposite corners, as fractions of the unrolled screen from its top left.
    pub area: [Vec2; 2],
    #[serde(default)]
    pub agent: u32,
    pub title: Option<String>,
}
