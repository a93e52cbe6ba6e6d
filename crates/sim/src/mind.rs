//! What an agent remembers, by its behaviour.

use serde::{Deserialize, Serialize};

use crate::body::Body;
use crate::navigator::Navigator;
use crate::robot::Robot;
use crate::world::{Nearby, World};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Mind {
    Robot(Robot),
    Navigator(Navigator),
}

impl Mind {
    /// Agent `id` after this tick.
    pub fn decide(&mut self, id: usize, world: &World<'_>, nearby: &mut Nearby) -> Body {
        match self {
            Self::Robot(robot) => robot.decide(id, world, nearby),
            Self::Navigator(navigator) => navigator.decide(id, world, nearby),
        }
    }

    /// How many of its team's tasks it has done.
    pub fn progress(&self) -> usize {
        let (Self::Robot(Robot { progress, .. }) | Self::Navigator(Navigator { progress, .. })) = self;
        *progress
    }

    pub fn take_up(&mut self, task: usize) {
        match self {
            Self::Robot(robot) => robot.take_up(task),
            Self::Navigator(navigator) => navigator.take_up(task),
        }
    }
}
