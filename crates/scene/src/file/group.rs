//! A group's keys: those of every agent, then those of each behaviour.

use glam::Vec2;
use serde::{Deserialize, Serialize};

use super::crowd::{self, Bias, Rule, Side, Wave};
use super::{Forces, Strategy, centi, yes};
use crate::Color;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Behaviour {
    #[default]
    Robot,
    Navigator,
    Pedestrian,
    Stroller,
    Sheep,
    Shepherd,
    Recorded,
    /// Moved by another program, through the library or the console's socket.
    External,
}

impl Behaviour {
    /// Whether it finds its way on the grid.
    pub fn walks(self) -> bool {
        matches!(self, Self::Pedestrian | Self::Stroller)
    }

    pub fn is_of_a_herd(self) -> bool {
        matches!(self, Self::Sheep | Self::Shepherd)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Visit {
    /// Every goal, in order.
    #[default]
    All,
    /// Only the one that is nearest.
    Nearest,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Unit {
    M,
    Cm,
    Mm,
}

impl Unit {
    pub fn metres(self) -> f64 {
        match self {
            Self::M => 1.0,
            Self::Cm => 0.01,
            Self::Mm => 0.001,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum AtGoal {
    Leave,
    Stay,
}

/// The strength of each of a robot's four rules.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Weights {
    /// Heading as neighbours do.
    pub alignment: f32,
    /// Keeping together.
    pub cohesion: f32,
    /// Keeping clear.
    pub avoidance: f32,
    /// Making for the goal.
    pub goal: f32,
}

impl Default for Weights {
    fn default() -> Self {
        Self { alignment: 0.3, cohesion: 0.3, avoidance: 4.0, goal: 1.0 }
    }
}

/// No file can give NaN, so it marks a key whose default depends on others.
const UNSET: f32 = f32::NAN;

#[derive(Debug, Clone, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Group {
    /// What commands call it.
    pub name: String,
    /// How its agents move.
    #[serde(default)]
    pub behaviour: Behaviour,
    /// Its agents. All but a recorded group need it.
    #[serde(default = "uncounted")]
    pub count: usize,
    /// The rectangle in which they begin. All but recorded and external groups need it.
    #[serde(default = "nowhere")]
    #[schemars(with = "[[f32; 2]; 2]")]
    pub start: [Vec2; 2],
    /// With this, agents are spread normally about the middle of `start`, by so many metres along each axis.
    pub start_sigma: Option<f32>,
    /// The height of the floor to start on; without it, the lowest.
    pub elevation: Option<f32>,
    /// Agents that enter in a second. Without it all are there at once.
    pub rate: Option<f64>,
    /// Seconds before the first enters.
    #[serde(default)]
    pub delay: f64,
    /// Of a body; the default depends on the behaviour.
    #[serde(default = "unset")]
    pub radius: f32,
    /// Metres a second; likewise.
    #[serde(default = "unset")]
    pub speed: f32,
    /// Goals or fires, in order.
    #[serde(default)]
    pub goals: Vec<String>,
    /// What an agent does at its last goal.
    pub at_goal: Option<AtGoal>,

    /// Its team colour.
    pub(crate) color: Option<Color>,
    /// A built-in figure, or a glTF or OBJ file.
    pub(crate) model: Option<String>,
    /// Metres that the model is scaled to.
    pub(crate) height: Option<f32>,
    /// The model's clip for walking.
    pub(crate) clip: Option<String>,

    /// Metres beyond a robot's rim.
    #[serde(default = "centi::<250>")]
    pub sensor_range: f32,
    /// The part of the sensor's range within which something ahead is avoided.
    #[serde(default = "centi::<20>")]
    pub separation: f32,
    /// The strength of a robot's rules.
    #[serde(default)]
    pub weights: Weights,
    /// Whether robots find their way out of traps.
    #[serde(default = "yes")]
    pub recovery: bool,

    /// A navigator's highest step.
    #[serde(default = "centi::<30>")]
    pub climb: f32,
    /// Its steepest floor.
    #[serde(default = "centi::<4500>")]
    pub slope: f32,

    /// A pedestrian's or stroller's own speed differs from `speed` by up to this share.
    #[serde(default = "unset")]
    pub speed_spread: f32,
    /// Which of the goals to go to.
    #[serde(default)]
    pub visit: Visit,
    /// Seconds to stay at each of the goals.
    #[serde(default)]
    pub waits: Vec<f32>,
    /// The higher has the right of way.
    #[serde(default)]
    pub priority: u8,

    /// Whether a pedestrian keeps to the priority rules.
    #[serde(default = "yes")]
    pub rules: bool,
    /// The side that pedestrians keep to.
    #[serde(default)]
    pub keep: Side,
    /// The priority rules, in place of the published ones.
    #[serde(default = "crowd::table")]
    pub table: Vec<Rule>,

    /// How a stroller's v changes.
    #[serde(default)]
    pub bias: Bias,
    /// The strength of a stroller's bias.
    #[serde(default = "unset")]
    pub epsilon: f32,
    /// Its constant part.
    #[serde(default)]
    #[schemars(with = "[f32; 2]")]
    pub v: Vec2,
    /// Its periodic parts.
    #[serde(default)]
    pub waves: Vec<Wave>,
    /// The fewest and the most seconds for which a random v holds.
    #[serde(default = "hold")]
    pub hold: [f32; 2],
    /// The angle within which a stroller sees others.
    #[serde(default = "centi::<20000>")]
    pub view_angle: f32,
    /// Metres along a cell of its local map.
    #[serde(default = "unset")]
    pub local_cell: f32,

    /// Metres within which a sheep heeds others and walls.
    #[serde(default = "unset")]
    pub view_radius: f32,
    /// What moves a sheep.
    #[serde(default)]
    pub forces: Forces,
    /// A sheep's random force, as a share of that and its own together.
    #[serde(default)]
    pub randomness: f32,
    /// The share of their width to which the group's members can press each other.
    #[serde(skip, default = "centi::<100>")]
    pub girth: f32,

    /// The group that shepherds herd.
    pub(crate) flock: Option<String>,
    #[serde(skip)]
    pub herds: Option<usize>,
    /// How they do.
    #[serde(default)]
    pub strategy: Strategy,

    /// A recorded group's trajectories.
    pub(crate) file: Option<String>,
    /// The one group of that file to take.
    pub(crate) only: Option<String>,
    /// The file's unit of length.
    pub(crate) unit: Option<Unit>,
    /// Its frames a second.
    pub(crate) frame_rate: Option<f64>,
    /// Where its origin lies.
    #[serde(default)]
    #[schemars(with = "[f32; 2]")]
    pub(crate) offset: Vec2,
    /// How it is turned.
    #[serde(default)]
    pub(crate) yaw: f32,
}

fn unset() -> f32 {
    UNSET
}

fn uncounted() -> usize {
    usize::MAX
}

fn nowhere() -> [Vec2; 2] {
    [Vec2::splat(UNSET); 2]
}

fn hold() -> [f32; 2] {
    [1.0, 4.0]
}

impl Group {
    /// The headroom that a navigator needs.
    pub fn box_height(&self) -> f32 {
        self.height.unwrap_or(1.8)
    }

    /// The first key that it needs and lacks.
    pub(super) fn missing(&self) -> Option<&'static str> {
        match self.behaviour {
            Behaviour::Recorded => self.file.is_none().then_some("file"),
            _ if self.count == uncounted() => Some("count"),
            Behaviour::External => None,
            _ => self.start[0].is_nan().then_some("start"),
        }
    }

    /// Fills in the defaults that depend on other keys.
    pub(super) fn settle(&mut self) {
        let or = |value: &mut f32, default: f32| *value = if value.is_nan() { default } else { *value };
        let (radius, speed) = match self.behaviour {
            Behaviour::Robot | Behaviour::Navigator => (0.25, 1.3),
            Behaviour::Pedestrian | Behaviour::Stroller | Behaviour::Recorded | Behaviour::External => (0.18, 1.34),
            Behaviour::Sheep => (0.43, 2.5),
            Behaviour::Shepherd => (0.43, 7.0),
        };
        if self.behaviour == Behaviour::External && self.start[0].is_nan() {
            self.start = [Vec2::ZERO; 2];
        }
        or(&mut self.speed_spread, if self.speed.is_nan() { 0.15 } else { 0.0 });
        or(&mut self.radius, radius);
        or(&mut self.speed, speed);
        or(&mut self.view_radius, (11.0 * self.radius).max(5.0).min(crate::limits::VIEW * self.radius));
        or(&mut self.local_cell, 1.1 * self.radius);
        if self.bias == Bias::Unsaid {
            self.bias = match (self.waves.is_empty(), self.v == Vec2::ZERO) {
                (false, _) => Bias::Periodic,
                (true, false) => Bias::Constant,
                (true, true) => Bias::Meeting,
            };
        }
        or(&mut self.epsilon, if self.bias == Bias::Meeting { 0.6 } else { 0.8 });
        if self.bias == Bias::Periodic && self.waves.is_empty() {
            self.waves.push(Wave { amplitude: Vec2::Y, period: 8.0 });
        }
    }

    /// The largest that either part of a stroller's v can be.
    pub(super) fn largest_v(&self) -> f32 {
        match self.bias {
            Bias::Random | Bias::Meeting => 1.0,
            Bias::Periodic => {
                self.waves.iter().fold(self.v.abs(), |sum, wave| sum + wave.amplitude.abs()).max_element()
            }
            Bias::Constant | Bias::Unsaid => self.v.abs().max_element(),
        }
    }
}
