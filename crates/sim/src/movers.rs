//! Doors and crates. Neither ever moves into an agent: a door waits, and a crate waits and then turns back.

use glam::Vec2;
use scene::{Scene, polygon};
use serde::{Deserialize, Serialize};

use crate::body::Body;

/// Seconds that a door takes to slide, and that a crate waits before it turns back.
const SLIDING: f32 = 0.6;
const WAITING: f32 = 1.5;
/// Metres that they keep from an agent.
const BERTH: f32 = 0.02;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Movers {
    /// Whether each door is to be shut, and how far it is, from 0 to 1.
    pub doors: Vec<(bool, f32)>,
    /// Each crate's share of its run, the way that it is going, and how long it has waited.
    crates: Vec<(f32, f32, f32)>,
}

/// Something solid that the areas know nothing of.
#[derive(Debug, Clone)]
pub(crate) struct Block {
    pub outline: Vec<Vec2>,
    pub elevation: f32,
    pub is_door: bool,
}

impl Block {
    /// Metres from a point to its outline; zero inside.
    pub fn gap(&self, point: Vec2) -> f32 {
        let gaps = polygon::edges(&self.outline).map(|edge| polygon::nearest_on_edge(edge, point).distance(point));
        if polygon::contains(&self.outline, point) { 0.0 } else { gaps.fold(f32::INFINITY, f32::min) }
    }

    pub fn is_near(&self, body: &Body, reach: f32) -> bool {
        let near = |edge| polygon::nearest_on_edge(edge, body.position).distance_squared(body.position) < reach * reach;
        body.is_present()
            && body.is_level_with(self.elevation)
            && (polygon::edges(&self.outline).any(near) || polygon::contains(&self.outline, body.position))
    }
}

fn door_block(door: &scene::Door) -> Block {
    Block { outline: polygon::rectangle(door.area), elevation: door.elevation, is_door: true }
}

fn run(load: &scene::Crate) -> Vec2 {
    load.to.unwrap_or(load.position) - load.position
}

fn crate_block(load: &scene::Crate, share: f32) -> Block {
    Block { outline: load.outline(run(load) * share), elevation: load.elevation, is_door: false }
}

/// What walkers plan round: the doors that are `shut`, and crates that never move.
pub(crate) fn fixed_blocks(scene: &Scene, shut: &[bool]) -> Vec<Block> {
    let doors = scene.doors.iter().zip(shut).filter(|(_, shut)| **shut).map(|(door, _)| door_block(door));
    doors.chain(scene.crates.iter().filter(|load| run(load) == Vec2::ZERO).map(|load| crate_block(load, 0.0))).collect()
}

impl Movers {
    pub fn new(scene: &Scene) -> Self {
        Self {
            doors: scene.doors.iter().map(|door| (door.shut, f32::from(door.shut))).collect(),
            crates: vec![(0.0, 1.0, 0.0); scene.crates.len()],
        }
    }

    /// Whether each door is shut, or is to be.
    pub fn barred(&self) -> Vec<bool> {
        self.doors.iter().map(|&(shut, closure)| shut || closure > 0.0).collect()
    }

    pub fn blocks(&self, scene: &Scene) -> Vec<Block> {
        let doors = scene
            .doors
            .iter()
            .zip(&self.doors)
            .filter(|(_, (_, closure))| *closure > 0.0)
            .map(|(door, _)| door_block(door));
        doors
            .chain(scene.crates.iter().zip(&self.crates).map(|(load, &(share, ..))| crate_block(load, share)))
            .collect()
    }

    /// How far each door, then each crate, is from where the scene puts it.
    pub fn shifts(&self, scene: &Scene) -> Vec<Vec2> {
        let doors = scene.doors.iter().zip(&self.doors).map(|(door, (_, closure))| door.travel() * (1.0 - closure));
        doors.chain(scene.crates.iter().zip(&self.crates).map(|(load, (share, ..))| run(load) * share)).collect()
    }

    pub fn advance(&mut self, scene: &Scene, bodies: &[Body]) {
        let (dt, is_free) = (scene.step as f32, |block: Block, berth: f32| {
            !bodies.iter().any(|body| block.is_near(body, body.radius + berth))
        });
        for (door, (shut, closure)) in scene.doors.iter().zip(&mut self.doors) {
            let closes = *shut && (*closure > 0.0 || is_free(door_block(door), 0.0));
            *closure = (*closure + if closes { dt } else { -dt } / SLIDING).clamp(0.0, 1.0);
        }
        for (load, (share, way, waited)) in
            scene.crates.iter().zip(&mut self.crates).filter(|(load, _)| run(load) != Vec2::ZERO)
        {
            let next = (*share + *way * load.speed * dt / run(load).length()).clamp(0.0, 1.0);
            if next != *share && is_free(crate_block(load, next), BERTH) {
                (*share, *waited) = (next, 0.0);
            } else if *waited > WAITING {
                (*way, *waited) = (-*way, 0.0);
            } else {
                *waited += dt;
            }
        }
    }
}
