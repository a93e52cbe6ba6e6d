//! What is shown: scene files, the models that they name, and the frame state that a simulation hands to a renderer.
//! Nothing here knows of GPUs or networks.

mod color;
mod command;
mod file;
mod frame;
mod grid_map;
mod library;
pub mod limits;
pub mod model;
mod movers;
pub mod packing;
mod pens;
pub mod polygon;
mod scene;
mod scenery;
mod snapshot;
mod tracks;

pub use color::Color;
pub use command::{Command, Setting};
pub use file::{
    AtGoal, Behaviour, Bias, Camera, CameraMode, Collision, Fire, Forces, Goal, Group, Inset, InsetView, Light, Marker,
    Move, Overlays, Rule, Side, Strategy, Visit, Weights, schema,
};
pub use frame::{
    Activity, AgentState, Aim, FrameState, InsetState, Label, Lens, Line, Pattern, Pose, Tile, heading_vector,
};
pub use grid_map::GridMap;
pub use library::Figure;
pub use movers::{Crate, Door};
pub use scene::{Scene, Target};
pub use scenery::{Placement, Scenery};
pub use snapshot::{Focus, Layer, Snapshot, Stroke, TeamState};
pub use tracks::Track;
