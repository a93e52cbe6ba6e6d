//! What the API tells.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

#[derive(Debug, Serialize, JsonSchema)]
pub struct Status {
    pub frame: u64,
    /// Simulated seconds of the run that is on the screen.
    pub time: f64,
    pub paused: bool,
    pub nodes: Vec<Node>,
    /// Over the last two seconds.
    pub frame_rate: f64,
    pub speed: f64,
    pub repeat: bool,
    pub scene: String,
    /// Changes whenever the scene or the installation does.
    pub show: u64,
    pub seed: u64,
    pub finished: bool,
    pub timeline: Timeline,
    pub replay: bool,
    pub recording: Option<Recording>,
    pub pattern: Option<String>,
    pub blackout: bool,
    pub overlays: BTreeMap<String, bool>,
    pub camera: Camera,
    pub viewpoints: Vec<String>,
    pub groups: Vec<Team>,
    /// From 1 down to 0, in the map's order.
    pub fires: Vec<f32>,
    /// Whether each is shut.
    pub doors: Vec<bool>,
    /// How far each door, then each crate, then each goal is from its place on the map.
    pub shifts: Vec<[f32; 2]>,
    pub editing: Editing,
    pub room: Room,
}

/// The installation.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Room {
    /// Its file's name.
    pub name: String,
    /// It grows with each change.
    pub version: u64,
    pub editing: Editing,
    /// Where the viewer's eye is now.
    pub eye: [f32; 3],
    /// The channel that is being aligned, and whether the others are dark.
    pub aim: Option<String>,
    pub solo: bool,
}

/// An output, or one of its viewports.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Channel {
    pub name: String,
    pub resolution: [u32; 2],
    /// `projector`, `panel`, `frustum`, `fisheye` or `room`.
    pub view: &'static str,
    pub crossings: Vec<Crossing>,
    /// The root mean square and the largest of its pins' residuals.
    pub residual: Option<[f64; 2]>,
    /// Each one's name, and a slider's low end, value and high end.
    pub settings: Vec<(&'static str, [f64; 3])>,
}

/// Of the grid, or another pinned mark.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Crossing {
    pub mark: [f64; 2],
    /// The same in the room.
    pub point: [f64; 3],
    pub pixel: [f64; 2],
    /// If it is pinned: the pixels by which the smooth correction moves it.
    pub residual: Option<f64>,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Node {
    pub name: String,
    /// locked, loading, silent, slow or absent.
    pub state: &'static str,
    pub adapter: Option<String>,
    /// Whether it has held the others up in the last five seconds.
    pub holding: bool,
    pub late_frames: u64,
    pub evictions: u64,
    pub draw_ms: Quantiles,
    pub barrier_wait_ms: Quantiles,
    pub present_offset_ms: Quantiles,
    pub round_trip_ms: Quantiles,
}

/// Since the master started.
#[derive(Debug, Clone, Copy, Serialize, JsonSchema)]
pub struct Quantiles {
    pub median: f64,
    pub p99: f64,
}

/// Simulated seconds, on a clock that runs on through restarts.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Timeline {
    pub position: f64,
    pub start: f64,
    pub end: f64,
    /// Whether the screen shows the simulation's present.
    pub live: bool,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Recording {
    pub file: String,
    /// Why it has stopped.
    pub trouble: Option<String>,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Camera {
    pub mode: &'static str,
    pub agent: u32,
    pub position: [f32; 3],
    pub yaw: f32,
    pub pitch: f32,
    /// Degrees that the screen spans.
    pub arc: f64,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Team {
    pub name: String,
    pub arrived: u32,
    pub stopped: bool,
    pub bound_for: Option<[f32; 2]>,
    pub settings: BTreeMap<&'static str, f32>,
}

#[derive(Debug, Clone, Copy, Default, Serialize, JsonSchema)]
pub struct Editing {
    pub unsaved: bool,
    pub can_undo: bool,
    pub can_redo: bool,
}

/// A node's last two minutes.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Vitals {
    pub name: String,
    /// Each second's means, oldest first; null where the node reported nothing.
    pub draw_ms: Vec<Option<f32>>,
    pub barrier_wait_ms: Vec<Option<f32>>,
    pub present_offset_ms: Vec<Option<f32>>,
}

/// The run so far. Each series has a value for each time.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
pub struct Plots {
    pub times: Vec<f64>,
    /// By team: the share at its last goal, and mean metres from its mean position.
    pub arrived: Vec<Vec<f32>>,
    pub spread: Vec<Vec<f32>>,
    /// By fire: its strength.
    pub fires: Vec<Vec<f32>>,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Choice {
    pub name: String,
    /// built-in, file or recording.
    pub kind: &'static str,
}
