//! The blackboard: each team's tasks and settings, which all its members read and commands change.

use glam::Vec2;
use scene::{AtGoal, Scene, Setting, Target, Weights};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Team {
    pub tasks: Vec<Target>,
    /// Which of them a flock is being taken to.
    pub stage: usize,
    pub stopped: bool,
    pub at_goal: Option<AtGoal>,
    pub weights: Weights,
    pub sensor_range: f32,
    pub speed: f32,
    pub epsilon: f32,
    pub v: Vec2,
    /// How many of its members have tasks left, or have yet to enter.
    pub at_work: u32,
}

impl Team {
    pub fn all(scene: &Scene) -> Vec<Self> {
        let team = |(group, tasks): (&scene::Group, &Vec<Target>)| Self {
            tasks: tasks.clone(),
            stage: 0,
            stopped: false,
            at_goal: group.at_goal,
            weights: group.weights,
            sensor_range: group.sensor_range,
            speed: group.speed,
            epsilon: group.epsilon,
            v: group.v,
            at_work: group.count as u32,
        };
        scene.groups.iter().zip(&scene.tasks).map(team).collect()
    }

    pub fn setting(&mut self, setting: Setting) -> &mut f32 {
        match setting {
            Setting::Alignment => &mut self.weights.alignment,
            Setting::Cohesion => &mut self.weights.cohesion,
            Setting::Avoidance => &mut self.weights.avoidance,
            Setting::Goal => &mut self.weights.goal,
            Setting::SensorRange => &mut self.sensor_range,
            Setting::Speed => &mut self.speed,
            Setting::Epsilon => &mut self.epsilon,
            Setting::VX => &mut self.v.x,
            Setting::VZ => &mut self.v.y,
        }
    }
}
