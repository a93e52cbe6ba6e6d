//! The scene file's keys and their defaults.

mod check;
mod event;

use glam::{Vec2, Vec3};
use serde::{Deserialize, Serialize};

use crate::model::Up;
use crate::{Color, Crate, Door};
pub(crate) use event::Event;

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
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct World {
    pub bounds: Option<[Vec2; 2]>,
    pub mesh: Option<String>,
    /// Metres per unit of the mesh.
    #[serde(default = "centi::<100>")]
    pub scale: f32,
    #[serde(default)]
    pub up: Up,
    #[serde(default)]
    pub yaw: f32,
    pub color: Option<Color>,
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

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Behaviour {
    #[default]
    Robot,
    Navigator,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AtGoal {
    Leave,
    Stay,
}

/// The strength of each of a robot's four rules.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Weights {
    pub alignment: f32,
    pub cohesion: f32,
    pub avoidance: f32,
    pub goal: f32,
}

impl Default for Weights {
    fn default() -> Self {
        Self { alignment: 0.3, cohesion: 0.3, avoidance: 4.0, goal: 1.0 }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Group {
    pub name: String,
    #[serde(default)]
    pub behaviour: Behaviour,
    pub count: usize,
    pub start: [Vec2; 2],
    /// The height of the floor to start on; without it, the lowest.
    pub elevation: Option<f32>,
    #[serde(default = "centi::<25>")]
    pub radius: f32,
    #[serde(default = "centi::<130>")]
    pub speed: f32,
    #[serde(default)]
    pub goals: Vec<String>,
    pub at_goal: Option<AtGoal>,

    pub(crate) color: Option<Color>,
    pub(crate) model: Option<String>,
    /// Metres that the model is scaled to.
    pub(crate) height: Option<f32>,
    /// The model's clip for walking.
    pub(crate) clip: Option<String>,

    /// Metres beyond the robot's rim.
    #[serde(default = "centi::<250>")]
    pub sensor_range: f32,
    /// The part of the sensor's range within which something ahead is avoided.
    #[serde(default = "centi::<20>")]
    pub separation: f32,
    #[serde(default)]
    pub weights: Weights,
    #[serde(default = "yes")]
    pub recovery: bool,

    /// A navigator's highest step, and its steepest floor in degrees.
    #[serde(default = "centi::<30>")]
    pub climb: f32,
    #[serde(default = "centi::<4500>")]
    pub slope: f32,
}

impl Group {
    /// The headroom that a navigator needs.
    pub fn box_height(&self) -> f32 {
        self.height.unwrap_or(1.8)
    }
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
