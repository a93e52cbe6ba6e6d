//! The frame state: with the scene, all that a node needs to draw a frame. Nothing in it depends on the slice,
//! except that agents which cannot affect a slice may be left out.

use glam::{Affine3A, Quat, Vec2, Vec3};
use serde::{Deserialize, Serialize};

use crate::Color;

/// The way that something faces on the ground, as `[x, z]`. Heading 0 is −Z, and positive turns right.
pub fn heading_vector(heading: f32) -> Vec2 {
    let turned = Vec2::from_angle(heading);
    Vec2::new(turned.y, -turned.x)
}

/// A place and a direction, in radians. There is no roll, so the horizon stays level.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    pub position: Vec3,
    pub yaw: f32,
    pub pitch: f32,
}

impl Pose {
    pub fn world_from_local(&self) -> Affine3A {
        Affine3A::from_rotation_translation(
            Quat::from_rotation_y(-self.yaw) * Quat::from_rotation_x(self.pitch),
            self.position,
        )
    }
}

/// A test picture on the screen's surface, in place of the scene.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pattern {
    White,
    Grey,
    Grid,
    Bars,
    Identify,
    Black,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Activity {
    #[default]
    Moving,
    /// Spraying the fire at this index.
    Dousing(u16),
    Disabled,
    /// Not in the world.
    Absent,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct AgentState {
    pub position: Vec3,
    /// Radians.
    pub heading: f32,
    pub group: u16,
    /// Metres so far, which set the phase of its gait.
    pub travelled: f32,
    /// From 0 at rest to 255 in full stride.
    pub pace: u8,
    pub activity: Activity,
}

/// A stroke of an overlay, in the world.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub from: Vec3,
    pub to: Vec3,
    pub color: Color,
    pub opacity: u8,
    /// Millimetres.
    pub width: u8,
}

/// A level square of an overlay.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Tile {
    pub centre: Vec3,
    pub side: f32,
    pub color: Color,
    pub opacity: u8,
}

/// Text that stands above a point of the world and faces the eye.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Label {
    pub position: Vec3,
    pub text: String,
    pub color: Color,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Lens {
    /// Radians from side to side.
    Perspective(f32),
    /// Parallel, and showing at least this many metres across and up.
    Plan(Vec2),
}

/// A second view, laid on the screen's surface.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InsetState {
    /// Its top left and bottom right, as fractions of the screen's front part.
    pub area: [Vec2; 2],
    pub pose: Pose,
    pub lens: Lens,
    pub title: String,
    /// The agent that it looks out of, which is not drawn.
    pub inside: Option<u32>,
}

/// The channel that is being aligned. Meanwhile nothing is blended.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Aim {
    pub channel: usize,
    /// Whether the others are dark.
    pub solo: bool,
    /// A place on the unrolled screen to draw a ring round.
    pub mark: Option<Vec2>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct FrameState {
    /// Simulated seconds. Flames, smoke and clips depend on nothing else.
    pub time: f64,
    /// The room in the world.
    pub camera: Pose,
    /// Where the eye has moved to in the room, and the way from the left eye to the right.
    pub head: Option<[Vec3; 2]>,
    pub aim: Option<Aim>,
    /// The agent that the main view looks out of, which is not drawn.
    pub inside: Option<u32>,
    /// Pixels per radian on the screen. All nodes choose detail and the width of lines by this one figure.
    pub detail: f32,
    pub pattern: Option<Pattern>,
    pub stamp: bool,
    pub team_colors: bool,
    /// These travel apart from the rest, [packed](crate::packing) for each node.
    #[serde(skip)]
    pub agents: Vec<AgentState>,
    /// Their ids, in rising order, unless all agents are there.
    #[serde(skip)]
    pub ids: Vec<u32>,
    /// The strength of each of the scene's fires, from 1 down to 0.
    pub fires: Vec<f32>,
    /// How far each door, then each crate, is from where the scene puts it.
    pub shifts: Vec<Vec2>,
    pub tiles: Vec<Tile>,
    pub lines: Vec<Line>,
    pub labels: Vec<Label>,
    pub insets: Vec<InsetState>,
}

impl FrameState {
    /// Each agent with its id.
    pub fn numbered(&self) -> impl Iterator<Item = (u32, &AgentState)> {
        self.agents.iter().enumerate().map(|(at, agent)| (self.ids.get(at).copied().unwrap_or(at as u32), agent))
    }
}
