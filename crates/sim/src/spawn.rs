//! Places each group at random in its start rectangle, clear of walls and of each other.

use std::collections::HashMap;
use std::f32::consts::TAU;

use glam::{IVec2, Vec2};
use input::{Fault, Key};
use nav::{Footing, Spot};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use scene::{Group, Scene};

use crate::body::{Body, Status};
use crate::ground::{self, Ground};
use crate::mind::Mind;
use crate::movers::Block;
use crate::navigator::{Chart, Navigator, REMEDY};
use crate::robot::Robot;

/// Metres left free round each agent.
const MARGIN: f32 = 0.005;
/// Random throws fill about half of an area. After this many misses in a row, the group is set out in rows instead.
const MISSES: u32 = 200;
/// Places tried in rows, for each agent.
const SITES_PER_AGENT: f32 = 64.0;

struct Floor<'a> {
    scene: &'a Scene,
    ground: &'a Ground,
    chart: &'a Chart,
    blocks: &'a [Block],
    bodies: Vec<Body>,
    /// Where each navigator stands.
    spots: Vec<Option<Spot>>,
    /// Whether any place tried for this group was on a floor, and any from which its first goal can be reached.
    found: [bool; 2],
    cells: HashMap<IVec2, Vec<u32>>,
    cell: f32,
    scratch: Vec<u32>,
}

impl Floor<'_> {
    /// Where a navigator would stand here, if that is on firm ground from which it can reach its first goal.
    fn stand(&mut self, body: &mut Body, areas: &nav::Areas) -> Option<Spot> {
        let group = usize::from(body.group);
        let spot =
            areas.locate(body.position.as_dvec2(), self.scene.groups[group].elevation.map(f64::from), [0.0, 1.0])?;
        body.elevation = areas.support(spot, 0.3 * f64::from(body.radius))? as f32;
        let goal = self.scene.tasks[group].first().and_then(|&task| self.chart.spot(body.group, task));
        let connected = goal.is_none_or(|goal| areas.are_connected(spot, goal));
        self.found = [true, self.found[1] || connected];
        (connected
            && areas.footing(spot) != Footing::Overhang
            && ground::is_open(self.scene, body.position, body.elevation))
        .then_some(spot)
    }

    fn try_place(&mut self, mut body: Body) -> bool {
        let areas = self.chart.router(body.group).map(|router| self.chart.routers[router].areas());
        let spot = areas.and_then(|areas| self.stand(&mut body, areas));
        let cell = (body.position / self.cell).floor().as_ivec2();
        let around = (0..9).filter_map(|at| self.cells.get(&(cell + IVec2::new(at % 3 - 1, at / 3 - 1)))).flatten();
        let apart = |other: &Body| {
            other.position.distance(body.position) >= other.radius + body.radius + MARGIN
                || !body.is_level_with(other.elevation)
        };
        let free = around.map(|&index| &self.bodies[index as usize]).all(apart)
            && !self.blocks.iter().any(|block| block.is_near(&body, body.radius + MARGIN))
            && match areas {
                Some(_) => spot.is_some(),
                None => {
                    self.ground.is_clear([body.position; 2], body.radius + MARGIN, None, &mut self.scratch)
                        && self.ground.is_floor(self.scene, body.position)
                }
            };
        if free {
            self.cells.entry(cell).or_default().push(self.bodies.len() as u32);
            self.bodies.push(body);
            self.spots.push(spot);
        }
        free
    }

    /// Returns how many of the group found a place.
    fn place(&mut self, at: u16, group: &Group, rng: &mut Pcg32) -> usize {
        let (first, [a, b]) = (self.bodies.len(), group.start);
        let (low, size) = (a.min(b), (a - b).abs());
        let elevation = self.ground.level;
        self.found = [self.chart.router(at).is_none(); 2];
        let body = |position, rng: &mut Pcg32| {
            let facing = Vec2::from_angle(rng.random_range(0.0..TAU));
            Body {
                position,
                elevation,
                intent: Vec2::ZERO,
                rank: f32::MIN,
                facing,
                radius: group.radius,
                speed: 0.0,
                travelled: 0.0,
                group: at,
                status: Status::Busy,
            }
        };
        let mut misses = 0;
        while self.bodies.len() < first + group.count && misses < MISSES {
            let position = low + size * Vec2::new(rng.random(), rng.random());
            misses = if self.try_place(body(position, rng)) { 0 } else { misses + 1 };
        }
        if misses == MISSES {
            self.bodies.truncate(first);
            self.spots.truncate(first);
            self.cells.values_mut().for_each(|cell| cell.retain(|&index| (index as usize) < first));
            let sparsest = (size.element_product() / SITES_PER_AGENT / (group.count as f32 + 1000.0)).sqrt();
            let pitch = Vec2::new(1.0, 0.8661) * (2.0 * (group.radius + MARGIN)).max(sparsest);
            let (columns, rows) = ((size.x / pitch.x) as u32, (size.y / pitch.y) as u32);
            let row = |y: u32| (0..=columns).map(move |x| Vec2::new(x as f32 + 0.5 * (y % 2) as f32, y as f32) * pitch);
            let mut sites: Vec<_> = (0..=rows).flat_map(row).filter(|site| site.x <= size.x).collect();
            sites.shuffle(rng);
            while let Some(site) = sites.pop().filter(|_| self.bodies.len() < first + group.count) {
                self.try_place(body(low + site, rng));
            }
        }
        self.bodies.len() - first
    }
}

pub(crate) fn spawn(
    scene: &Scene,
    ground: &Ground,
    chart: &Chart,
    blocks: &[Block],
    rng: &mut Pcg32,
) -> Result<(Vec<Body>, Vec<Mind>), Fault> {
    let cell = 2.0 * scene.groups.iter().map(|group| group.radius).fold(0.0, f32::max) + MARGIN;
    let mut floor = Floor {
        scene,
        ground,
        chart,
        blocks,
        spots: Vec::new(),
        found: [false; 2],
        bodies: Vec::new(),
        cells: HashMap::new(),
        cell,
        scratch: Vec::new(),
    };
    for (at, group) in (0..).zip(&scene.groups) {
        let placed = floor.place(at, group, rng);
        if placed < group.count {
            let Group { name, count, radius, .. } = group;
            let cause = format!(
                "the {count} agents of `{name}` cannot fit their start: it has room for {placed} of radius {radius} m"
            );
            let remedy =
                "enlarge `start`, keep it inside the world and clear of walls and other groups, or lower `count`";
            let (cause, remedy) = match (floor.found, group.goals.first()) {
                ([false, _], _) => (format!("the start of `{name}` is not on any floor where it can stand"), REMEDY),
                ([_, false], Some(goal)) => (format!("`{name}` cannot reach `{goal}` from its start"), REMEDY),
                _ => (cause, remedy),
            };
            return Err(scene.document.fault(&Key::new(format!("group.{at}.start")), cause, remedy));
        }
    }
    let mind = |spot: Option<Spot>| {
        spot.map_or_else(|| Mind::Robot(Robot::new(Pcg32::from_rng(rng))), |spot| Mind::Navigator(Navigator::new(spot)))
    };
    Ok((floor.bodies, floor.spots.into_iter().map(mind).collect()))
}
