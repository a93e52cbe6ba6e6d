//! The state before a tick, which all agents share while they decide.

use std::sync::Arc;

use glam::Vec2;
use nav::Router;
use scene::{Scene, polygon};

use crate::atlas::Atlas;
use crate::blackboard::Team;
use crate::body::Body;
use crate::grid::Grid;
use crate::ground::{Edge, Ground, Solid};
use crate::movers::Block;
use crate::navigator::Chart;

pub(crate) struct World<'a> {
    pub scene: &'a Scene,
    /// By group.
    pub grounds: &'a [Arc<Ground>],
    pub atlas: &'a Atlas,
    pub ticks: u64,
    pub seed: u64,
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
    /// Those of the bodies that no wall hides.
    pub seen: Vec<Seen>,
    pub limits: Vec<(Vec2, f32)>,
    pub scratch: Vec<u32>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Seen {
    pub id: u32,
    pub offset: Vec2,
    pub distance: f32,
    /// The distance at which the two would touch.
    pub contact: f32,
}

impl World<'_> {
    pub fn ground(&self, group: u16) -> &Ground {
        &self.grounds[usize::from(group)]
    }

    /// Gathers, walls included, and lists the agents that are in sight.
    pub fn look(&self, id: usize, range: f32, nearby: &mut Nearby) {
        let (me, reach) = (&self.bodies[id], self.candidates(id, range, true, nearby));
        let Nearby { bodies, edges, seen, .. } = nearby;
        seen.clear();
        bodies.retain(|&index| {
            let other = &self.bodies[index as usize];
            let is_near = index as usize != id && self.is_within(reach, me, other);
            if is_near && !edges.iter().any(|edge| polygon::cross(edge.ends, [me.position, other.position])) {
                let offset = other.position - me.position;
                let distance = offset.length_squared().sqrt().max(1e-6);
                seen.push(Seen { id: index, offset, distance, contact: me.radius + other.radius });
            }
            is_near
        });
    }

    fn is_within(&self, reach: f32, me: &Body, other: &Body) -> bool {
        other.position.distance_squared(me.position) < (reach + other.radius).powi(2) && self.share_a_floor(me, other)
    }

    /// Whether the higher one's feet are below the lower one's head.
    fn share_a_floor(&self, a: &Body, b: &Body) -> bool {
        if a.elevation == b.elevation {
            return true;
        }
        let lower = if a.elevation < b.elevation { a } else { b };
        (a.elevation - b.elevation).abs() < self.scene.groups[usize::from(lower.group)].box_height()
    }

    /// Lists the agents, crates and doors on the level of agent `id` that are within `range` of its rim or could touch
    /// it in this tick, and with `walls` those of the ground too.
    pub fn gather(&self, id: usize, range: f32, walls: bool, nearby: &mut Nearby) {
        let (me, reach) = (&self.bodies[id], self.candidates(id, range, walls, nearby));
        nearby.bodies.retain(|&index| index as usize != id && self.is_within(reach, me, &self.bodies[index as usize]));
    }

    /// The same, with some agents too many. Gives the reach from its centre.
    fn candidates(&self, id: usize, range: f32, walls: bool, nearby: &mut Nearby) -> f32 {
        let me = &self.bodies[id];
        let reach = me.radius + range.max(2.0 * self.longest_move + 0.01);
        nearby.edges.clear();
        if walls {
            self.ground(me.group).near(me.position, reach, &mut nearby.scratch);
            nearby.edges.extend(nearby.scratch.iter().map(|&index| self.ground(me.group).edges[index as usize]));
        }
        let blocks = self.blocks.iter().filter(|block| block.is_near(me, reach));
        nearby.edges.extend(
            blocks.flat_map(|block| polygon::edges(&block.outline)).map(|ends| Edge { ends, solid: Solid::Wall }),
        );
        self.grid.find(me.position, reach + self.largest, &mut nearby.bodies);
        reach
    }
}
