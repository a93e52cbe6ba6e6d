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

/// The JSON Schema of a scene file.
pub fn schema() -> schemars::Schema {
    let mut schema = schemars::schema_for!(File);
    schema.insert("required".to_owned(), ["format"].into());
    schema
}

/// A world, its agents, and how it is viewed. Lengths are metres and angles degrees; a ground position is x and z.
#[derive(Debug, Clone, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields, default)]
#[schemars(title = "Scene")]
pub(crate) struct File {
    /// The file format's version, 1.
    pub format: u32,
    /// What reports call it.
    pub name: String,
    /// Equal seeds give equal runs.
    pub seed: u64,
    /// Simulated seconds in a tick.
    pub step: f64,
    /// A plain colour in place of the sky.
    pub background: Option<Color>,
    /// Where the room stands in the world.
    pub camera: Camera,
    /// The sun and the air.
    pub light: Light,
    /// What is drawn over the scene at first.
    pub overlays: Overlays,
    /// The floor. Without it there is none.
    pub world: Option<World>,
    /// Upright obstacles.
    pub wall: Vec<Wall>,
    /// Paint on a flat floor, which is nothing to agents.
    pub patch: Vec<Patch>,
    /// Models that stand in the world.
    pub prop: Vec<Prop>,
    /// Obstacles that open and shut.
    pub door: Vec<Door>,
    /// Obstacles that may move.
    #[serde(rename = "crate")]
    pub crates: Vec<Crate>,
    /// Places to go to.
    pub goal: Vec<Goal>,
    /// Goals that robots ring and put out.
    pub fire: Vec<Fire>,
    /// Unlit spheres of an exact colour.
    pub marker: Vec<Marker>,
    /// Teams of agents.
    pub group: Vec<Group>,
    /// Further views, laid on the screen.
    pub inset: Vec<Inset>,
    /// A script of commands.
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

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum CameraMode {
    #[default]
    Free,
    Orbit,
    Follow,
    Eye,
}

/// Where the room stands in the world. Angles are degrees.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Camera {
    /// Of the room's origin.
    #[schemars(with = "[f32; 3]")]
    pub position: Vec3,
    /// To the right.
    pub yaw: f32,
    /// Up.
    pub pitch: f32,
    /// How it moves.
    pub mode: CameraMode,
    /// The ground position that an orbit goes round; without it, the middle of the world.
    #[schemars(with = "Option<[f32; 2]>")]
    pub target: Option<Vec2>,
    /// The agent to follow or look out of.
    pub agent: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Light {
    /// The way to the sun.
    pub sun_yaw: f32,
    /// Its angle above the horizon.
    pub sun_elevation: f32,
    /// Metres over which haze takes half of a surface's light.
    pub haze: f32,
    /// A factor on all light.
    pub exposure: f32,
    /// Whether the sun casts them.
    pub shadows: bool,
}

impl Default for Light {
    fn default() -> Self {
        Self { sun_yaw: -125.0, sun_elevation: 48.0, haze: 600.0, exposure: 1.0, shadows: true }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Overlays {
    /// Robots' sensor rays.
    pub rays: bool,
    /// Where agents have been.
    pub trails: bool,
    /// Where they mean to go.
    pub paths: bool,
    /// Figures in their group's colour.
    pub team_colors: bool,
    /// Names.
    pub labels: bool,
    /// Navigators' areas.
    pub areas: bool,
    /// The clusters of those areas.
    pub clusters: bool,
    /// The chosen navigator's search round moving obstacles.
    pub path_tree: bool,
    /// The chosen stroller's field.
    pub field: bool,
    /// Its local map.
    pub local_map: bool,
    /// The collisions that pedestrians foresee.
    pub collisions: bool,
    /// How crowded the ground is.
    pub density: bool,
    /// The outlines of flocks.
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

#[derive(Debug, Clone, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct World {
    /// A flat floor that agents cannot leave.
    #[schemars(with = "Option<[[f32; 2]; 2]>")]
    pub bounds: Option<[Vec2; 2]>,
    /// A glTF or OBJ file.
    pub mesh: Option<String>,
    /// A MovingAI map.
    pub grid: Option<String>,
    /// Metres along a cell of the map, and of the grid on which walkers find their way.
    pub cell: Option<f32>,
    /// The look of a flat floor.
    #[serde(default)]
    pub floor: Flooring,
    /// Metres per unit of the mesh.
    #[serde(default = "centi::<100>")]
    pub scale: f32,
    /// The mesh's axis that is up.
    #[serde(default)]
    pub up: Up,
    /// The mesh's turn to the right.
    #[serde(default)]
    pub yaw: f32,
    /// Of the floor.
    pub color: Option<Color>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Flooring {
    #[default]
    Tiles,
    Grass,
}

/// A colour on the floor, which is nothing to agents.
#[derive(Debug, Clone, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Patch {
    /// Its outline.
    #[schemars(with = "Vec<[f32; 2]>")]
    pub polygon: Vec<Vec2>,
    /// Its paint.
    pub color: Color,
}

#[derive(Debug, Clone, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Wall {
    /// Its outline: simple, perhaps concave, and either way round.
    #[schemars(with = "Vec<[f32; 2]>")]
    pub polygon: Vec<Vec2>,
    /// Above the floor.
    #[serde(default = "centi::<200>")]
    pub height: f32,
    /// Its paint.
    pub color: Option<Color>,
}

#[derive(Debug, Clone, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Prop {
    /// A built-in one, or a glTF or OBJ file.
    pub model: String,
    /// On the ground.
    #[schemars(with = "[f32; 2]")]
    pub position: Vec2,
    /// The height of its foot.
    #[serde(default)]
    pub elevation: f32,
    /// To the right.
    #[serde(default)]
    pub yaw: f32,
    /// A factor on its size.
    #[serde(default = "centi::<100>")]
    pub scale: f32,
    /// Its paint.
    pub color: Option<Color>,
    /// Whether agents must go round it; by default, if it stands on the floor.
    pub solid: Option<bool>,
    /// The model's animation to play.
    pub clip: Option<String>,
    /// A row of copies.
    pub repeat: Option<Repeat>,
}

#[derive(Debug, Clone, Copy, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Repeat {
    /// All copies.
    pub count: usize,
    /// From each to the next.
    #[schemars(with = "[f32; 2]")]
    pub step: Vec2,
}

#[derive(Debug, Clone, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Goal {
    /// What groups call it.
    pub name: String,
    /// On the ground.
    #[schemars(with = "[f32; 2]")]
    pub position: Vec2,
    /// The height of its floor; without it, the lowest.
    pub elevation: Option<f32>,
    /// Within this an agent has arrived.
    #[serde(default = "centi::<100>")]
    pub radius: f32,
}

#[derive(Debug, Clone, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Fire {
    /// What groups call it.
    pub name: String,
    /// On the ground.
    #[schemars(with = "[f32; 2]")]
    pub position: Vec2,
    /// The height of its floor; without it, the lowest.
    pub elevation: Option<f32>,
    /// Its size.
    #[serde(default = "centi::<80>")]
    pub radius: f32,
    /// Seconds, divided by the square root of the number of robots all round it, that it takes to put out.
    #[serde(default = "centi::<6000>")]
    pub effort: f32,
    /// Whether it burns from the start.
    #[serde(default = "yes")]
    pub lit: bool,
}

#[derive(Debug, Clone, Copy, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Marker {
    /// In the world.
    #[schemars(with = "[f32; 3]")]
    pub position: Vec3,
    /// Its size.
    #[serde(default = "centi::<10>")]
    pub radius: f32,
    /// What its pixels are.
    #[serde(default = "white")]
    pub color: Color,
}

fn white() -> Color {
    Color::WHITE
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum InsetView {
    Map,
    Eye,
    Follow,
}

#[derive(Debug, Clone, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Inset {
    /// What it shows.
    pub view: InsetView,
    /// Opposite corners, as fractions of the screen's front part from its top left.
    #[schemars(with = "[[f32; 2]; 2]")]
    pub area: [Vec2; 2],
    /// The one to follow or look out of.
    #[serde(default)]
    pub agent: u32,
    /// In place of the usual one.
    pub title: Option<String>,
}
