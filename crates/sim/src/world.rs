//! The state before a tick, which all agents share while they decide.

use glam::Vec2;
use nav::Router;
use scene::{Scene, polygon};

use crate::blackboard::Team;
use crate::body::Body;
use crate::grid::Grid;
use crate::ground::{Edge, Ground, Solid};
use crate::movers::Block;
use crate::navigator::Chart;

pub(crate) struct World<'a> {
    pub scene: &'a Scene,
    pub ground: &'a Ground,
    pub chart: &'a Chart,
    pub routers: &'a [Router],
    pub grid: &'a Grid,
    pub bodies: &'a [Body],
    pub blocks: &'a [Block],
    pub teams: &'a [Team],
    pub fires: &'a [f32],
    /// The largest radius, and the longest move in one tick, of any agent.
    pub largest: f32,
    pub longest_move: f32,
}

/// What is near one agent. It is kept between agents, so that a robot's tick allocates nothing.
#[derive(Default)]
pub(crate) struct Nearby {
    pub bodies: Vec<u32>,
    pub edges: Vec<Edge>,
    pub limits: Vec<(Vec2, f32)>,
    pub scratch: Vec<u32>,
}

impl World<'_> {
    /// Whether the higher one's feet are below the lower one's head.
    fn share_a_floor(&self, a: &Body, b: &Body) -> bool {
        let lower = if a.elevation < b.elevation { a } else { b };
        (a.elevation - b.elevation).abs() < self.scene.groups[usize::from(lower.group)].box_height()
    }

    /// Lists the agents, crates and doors on the level of agent `id` that are within `range` of its rim or could touch
    /// it in this tick, and with `walls` those of the ground too.
    pub fn gather(&self, id: usize, range: f32, walls: bool, nearby: &mut Nearby) {
        let me = &self.bodies[id];
        let reach = me.radius + range.max(2.0 * self.longest_move + 0.01);
        nearby.edges.clear();
        if walls {
            self.ground.near(me.position, reach, &mut nearby.scratch);
            nearby.edges.extend(nearby.scratch.iter().map(|&index| self.ground.edges[index as usize]));
        }
        let blocks = self.blocks.iter().filter(|block| block.is_near(me, reach));
        nearby.edges.extend(
            blocks.flat_map(|block| polygon::edges(&block.outline)).map(|ends| Edge { ends, solid: Solid::Wall }),
        );
        nearby.bodies.clear();
        self.grid.visit(me.position, reach + self.largest, |index| {
            let other = &self.bodies[index as usize];
            if index as usize != id
                && other.position.distance_squared(me.position) < (reach + other.radius).powi(2)
                && self.share_a_floor(me, other)
            {
                nearby.bodies.push(index);
            }
        });
    }
}
