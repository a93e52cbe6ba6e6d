//! What an operator or a scene's script can tell the simulation. A command takes effect at the start of a tick.

use std::ops::RangeInclusive;

use glam::Vec2;
use serde::{Deserialize, Serialize};

use crate::Target;

/// Groups, goals, fires, doors and agents are named by their index in the scene.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Command {
    /// Replaces the team's tasks with this one.
    Send {
        group: usize,
        target: Target,
    },
    Stop {
        group: usize,
    },
    Resume {
        group: usize,
    },
    /// Lights a fire, and calls back the teams whose tasks name it.
    Light {
        fire: usize,
    },
    Set {
        group: usize,
        setting: Setting,
        value: f32,
    },
    /// Shuts or opens a door.
    Door {
        door: usize,
        shut: bool,
    },
    /// The agent stops for good where it is, and its team goes on without it.
    Disable {
        agent: usize,
    },
    /// Moves a goal across its floor, and no further than the world reaches.
    Move {
        goal: usize,
        position: Vec2,
    },
    /// Moves the goal that an agent, or its flock, is making for.
    Shift {
        agent: usize,
        by: Vec2,
    },
    /// Sends the team to a point of the ground, where it stays.
    SendTo {
        group: usize,
        position: Vec2,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Setting {
    Alignment,
    Cohesion,
    Avoidance,
    Goal,
    SensorRange,
    Speed,
    Epsilon,
    /// The parts of a stroller's v.
    VX,
    VZ,
}

impl Setting {
    pub const ALL: [Self; 9] = [
        Self::Alignment,
        Self::Cohesion,
        Self::Avoidance,
        Self::Goal,
        Self::SensorRange,
        Self::Speed,
        Self::Epsilon,
        Self::VX,
        Self::VZ,
    ];

    pub fn name(self) -> &'static str {
        ["alignment", "cohesion", "avoidance", "goal", "sensor_range", "speed", "epsilon", "v_x", "v_z"][self as usize]
    }

    pub fn range(self) -> RangeInclusive<f32> {
        match self {
            Self::Alignment | Self::Cohesion | Self::Avoidance | Self::Goal => 0.0..=1000.0,
            Self::SensorRange => 0.05..=100.0,
            Self::Speed => 0.0..=50.0,
            Self::Epsilon => -1.99..=1.99,
            Self::VX | Self::VZ => -1.0..=1.0,
        }
    }
}
