//! What an agent remembers, by its behaviour.

use nav::Spot;
use rand::SeedableRng;
use rand_pcg::Pcg32;
use scene::{Behaviour, Group};
use serde::{Deserialize, Serialize};

use crate::body::Body;
use crate::navigator::Navigator;
use crate::pedestrian::Pedestrian;
use crate::recorded;
use crate::robot::Robot;
use crate::sheep::Sheep;
use crate::shepherd::Shepherd;
use crate::stroller::Stroller;
use crate::walker::Walker;
use crate::world::{Nearby, World};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Mind {
    /// It has yet to enter.
    Blank,
    Robot(Robot),
    Navigator(Navigator),
    Pedestrian(Pedestrian),
    Stroller(Stroller),
    Sheep(Sheep),
    Shepherd(Shepherd),
    /// Which of its group's tracks it plays.
    Recorded(usize),
}

/// A generator of an agent's own, which no other agent's coming or going disturbs.
pub(crate) fn own_rng(seed: u64, id: usize) -> Pcg32 {
    Pcg32::seed_from_u64(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ id as u64)
}

impl Mind {
    /// `spot` is where a navigator stands.
    pub fn new(group: &Group, spot: Option<Spot>, mut rng: Pcg32) -> Self {
        match (group.behaviour, spot) {
            (Behaviour::Navigator, Some(spot)) => Self::Navigator(Navigator::new(spot)),
            (Behaviour::Pedestrian, _) => Self::Pedestrian(Pedestrian::new(Walker::new(group, &mut rng))),
            (Behaviour::Stroller, _) => Self::Stroller(Stroller::new(Walker::new(group, &mut rng), rng)),
            (Behaviour::Sheep, _) => Self::Sheep(Sheep::new(group, rng)),
            (Behaviour::Shepherd, _) => Self::Shepherd(Shepherd::default()),
            (Behaviour::Robot, _) => Self::Robot(Robot::new(rng)),
            (Behaviour::Navigator | Behaviour::Recorded | Behaviour::External, _) => Self::Blank,
        }
    }

    /// Agent `id` after this tick.
    pub fn decide(&mut self, id: usize, world: &World<'_>, nearby: &mut Nearby) -> Body {
        match self {
            Self::Blank => world.bodies[id],
            Self::Robot(robot) => robot.decide(id, world, nearby),
            Self::Navigator(navigator) => navigator.decide(id, world, nearby),
            Self::Pedestrian(pedestrian) => pedestrian.decide(id, world, nearby),
            Self::Stroller(stroller) => stroller.decide(id, world, nearby),
            Self::Sheep(sheep) => sheep.decide(id, world, nearby),
            Self::Shepherd(shepherd) => shepherd.decide(id, world, nearby),
            Self::Recorded(track) => recorded::play(world.bodies[id], *track, world.scene, world.ticks + 1),
        }
    }

    pub fn walker(&self) -> Option<&Walker> {
        match self {
            Self::Pedestrian(Pedestrian { walker, .. }) | Self::Stroller(Stroller { walker, .. }) => Some(walker),
            _ => None,
        }
    }

    /// How many of its team's tasks it has done.
    pub fn progress(&self) -> usize {
        match self {
            Self::Robot(Robot { progress, .. }) | Self::Navigator(Navigator { progress, .. }) => *progress,
            _ => self.walker().map_or(0, |walker| walker.progress),
        }
    }

    pub fn take_up(&mut self, task: usize) {
        match self {
            Self::Robot(robot) => robot.take_up(task),
            Self::Navigator(navigator) => navigator.take_up(task),
            Self::Pedestrian(Pedestrian { walker, .. }) | Self::Stroller(Stroller { walker, .. }) => {
                walker.take_up(task)
            }
            Self::Blank | Self::Sheep(_) | Self::Shepherd(_) | Self::Recorded(_) => {}
        }
    }
}
