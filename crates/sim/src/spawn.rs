//! Places each group at random in its start rectangle, clear of walls and of each other.

use std::collections::HashMap;
use std::f32::consts::TAU;
use std::sync::Arc;

use glam::{IVec2, Vec2};
use input::{Fault, Key};
use nav::{Footing, Spot};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg32;
use scene::{Behaviour, Group, Scene, Target};

use crate::atlas::Atlas;
use crate::body::{Body, Status};
use crate::ground::{self, Ground};
use crate::mind::{self, Mind};
use crate::movers::Block;
use crate::navigator::{Chart, REMEDY};
use crate::{recorded, source};

/// Metres left free round each agent.
pub(crate) const MARGIN: f32 = 0.005;
/// Random throws fill about half of an area. After this many misses in a row, the group is set out in rows instead.
const MISSES: u32 = 200;
/// Places tried in rows, for each agent.
const SITES_PER_AGENT: f32 = 64.0;

/// A group of this many is numbered along bands so many metres wide, so that neighbours lie together in memory.
const THRONG: usize = 2048;
const BAND: f32 = 8.0;

/// The world without its agents.
pub(crate) struct Site<'a> {
    pub scene: &'a Scene,
    pub grounds: &'a [Arc<Ground>],
    pub chart: &'a Chart,
    /// With every door open, since a door may open later.
    pub atlas: &'a Atlas,
    pub blocks: &'a [Block],
}

/// Why a place will not do.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Unfit {
    NoFloor,
    Obstructed,
    CutOff(Target),
}

impl Site<'_> {
    fn body(&self, group: u16, position: Vec2, rng: &mut Pcg32) -> Body {
        let (radius, level) = (self.scene.groups[usize::from(group)].radius, self.grounds[usize::from(group)].level);
        Body::new(group, radius, position, level, Vec2::from_angle(rng.random_range(0.0..TAU)))
    }

    /// An agent anywhere in its group's start. A normal spread widens with the `misses` so far, so that all fit.
    pub fn throw(&self, group: u16, misses: u32, rng: &mut Pcg32) -> Body {
        let Group { start: [a, b], start_sigma, .. } = self.scene.groups[usize::from(group)];
        let share = Vec2::new(rng.random(), rng.random());
        let normal = |sigma: f32| {
            let distance = sigma * (1.0 + misses as f32 / 20.0) * (-2.0 * libm::logf(1.0 - share.x)).sqrt();
            a.midpoint(b) + Vec2::from_angle(TAU * share.y) * distance
        };
        self.body(group, start_sigma.map_or(a.min(b) + (a - b).abs() * share, normal), rng)
    }

    /// Sets an agent on the floor, if it can stand there and reach its goals. A navigator gets its spot.
    pub fn stand(&self, body: &mut Body, scratch: &mut Vec<u32>) -> Result<Option<Spot>, Unfit> {
        let (group, mut spot) = (usize::from(body.group), None);
        let is_free = if let Some(areas) =
            self.chart.router(body.group).map(|router| self.chart.routers[router].areas())
        {
            let height = self.scene.groups[group].elevation.map(f64::from);
            let here = *spot.insert(areas.locate(body.position.as_dvec2(), height, [0.0, 1.0]).ok_or(Unfit::NoFloor)?);
            body.elevation = areas.support(here, 0.3 * f64::from(body.radius)).ok_or(Unfit::NoFloor)? as f32;
            let is_cut_off = |task: &&Target| {
                self.chart.spot(self.scene, body.group, **task).is_some_and(|goal| !areas.are_connected(here, goal))
            };
            if let Some(&task) = self.scene.tasks[group].first().filter(is_cut_off) {
                return Err(Unfit::CutOff(task));
            }
            areas.footing(here) != Footing::Overhang && ground::is_open(self.scene, body.position, body.elevation)
        } else {
            let ground = &self.grounds[group];
            ground.is_clear([body.position; 2], body.radius + MARGIN, None, scratch)
                && ground.is_floor(self.scene, body.position)
        };
        if !is_free || self.blocks.iter().any(|block| block.is_near(body, body.radius + MARGIN)) {
            return Err(Unfit::Obstructed);
        }
        self.atlas
            .out_of_reach(self.scene, body.group, body.position, scratch)
            .map_or(Ok(spot), |task| Err(Unfit::CutOff(task)))
    }
}

struct Floor<'a> {
    site: &'a Site<'a>,
    /// With where each navigator stands.
    bodies: Vec<(Body, Option<Spot>)>,
    /// The most telling reason for which a place was refused to this group.
    unfit: Unfit,
    cells: HashMap<IVec2, Vec<u32>>,
    cell: f32,
    scratch: Vec<u32>,
}

impl Floor<'_> {
    /// One that has yet to enter needs a place, but does not take it.
    fn try_place(&mut self, mut body: Body, enters: bool) -> bool {
        let spot = match self.site.stand(&mut body, &mut self.scratch) {
            Ok(spot) => spot,
            Err(unfit) => {
                if matches!((self.unfit, unfit), (Unfit::NoFloor, _) | (_, Unfit::CutOff(_))) {
                    self.unfit = unfit;
                }
                return false;
            }
        };
        let cell = (body.position / self.cell).floor().as_ivec2();
        let around = (0..9).filter_map(|at| self.cells.get(&(cell + IVec2::new(at % 3 - 1, at / 3 - 1)))).flatten();
        let apart = |other: &Body| {
            other.position.distance(body.position) >= other.radius + body.radius + MARGIN
                || !body.is_level_with(other.elevation)
        };
        if !enters {
            body.status = Status::Waiting;
        } else if around.map(|&index| &self.bodies[index as usize].0).all(apart) {
            self.cells.entry(cell).or_default().push(self.bodies.len() as u32);
        } else {
            self.unfit = Unfit::Obstructed;
            return false;
        }
        self.bodies.push((body, spot));
        true
    }

    /// Returns how many of the group found a place.
    fn place(&mut self, at: u16, group: &Group, rng: &mut Pcg32) -> usize {
        let (first, [a, b], enters) = (self.bodies.len(), group.start, !source::is_source(group));
        let (low, size, count) = (a.min(b), (a - b).abs(), if enters { group.count } else { group.count.min(1) });
        self.unfit = Unfit::NoFloor;
        let mut misses = 0;
        while self.bodies.len() < first + count && misses < MISSES {
            misses = if self.try_place(self.site.throw(at, misses, rng), enters) { 0 } else { misses + 1 };
        }
        if misses == MISSES {
            self.bodies.truncate(first);
            self.cells.values_mut().for_each(|cell| cell.retain(|&index| (index as usize) < first));
            let sparsest = (size.element_product() / SITES_PER_AGENT / (count as f32 + 1000.0)).sqrt();
            let pitch = Vec2::new(1.0, 0.8661) * (2.0 * (group.radius + MARGIN)).max(sparsest);
            let (columns, rows) = ((size.x / pitch.x) as u32, (size.y / pitch.y) as u32);
            let row = |y: u32| (0..=columns).map(move |x| Vec2::new(x as f32 + 0.5 * (y % 2) as f32, y as f32) * pitch);
            let mut sites: Vec<_> = (0..=rows).flat_map(row).filter(|site| site.x <= size.x).collect();
            sites.shuffle(rng);
            while let Some(site) = sites.pop().filter(|_| self.bodies.len() < first + count) {
                self.try_place(self.site.body(at, low + site, rng), enters);
            }
        }
        if let Some(&waiting) = self.bodies.get(first).filter(|_| !enters) {
            self.bodies.resize(first + group.count, waiting);
        }
        self.bodies.len() - first
    }

    fn fault(&self, at: u16, placed: usize) -> Fault {
        let scene = self.site.scene;
        let Group { name, count, radius, behaviour, .. } = &scene.groups[usize::from(at)];
        let widen = "open a way that is wider than its agents, or move the goal or the start";
        let (cause, remedy) = match self.unfit {
            Unfit::NoFloor if placed == 0 => {
                (format!("the start of `{name}` is not on any floor where it can stand"), REMEDY)
            }
            Unfit::CutOff(goal) if placed == 0 => (
                format!("`{name}` cannot reach `{}` from its start", scene.place(goal).0),
                if *behaviour == Behaviour::Navigator { REMEDY } else { widen },
            ),
            _ => (
                format!(
                    "the {count} agents of `{name}` cannot fit their start: it has room for {placed} of radius {radius} m"
                ),
                "enlarge `start`, keep it inside the world and clear of walls and other groups, or lower `count`",
            ),
        };
        scene.document.fault(&Key::new(format!("group.{at}.start")), cause, remedy)
    }
}

pub(crate) fn spawn(site: &Site<'_>, seed: u64, rng: &mut Pcg32) -> Result<(Vec<Body>, Vec<Mind>), Fault> {
    let (scene, mut minds) = (site.scene, Vec::new());
    let cell = 2.0 * scene.groups.iter().map(|group| group.radius).fold(0.0, f32::max) + MARGIN;
    let mut floor =
        Floor { site, bodies: Vec::new(), unfit: Unfit::NoFloor, cells: HashMap::new(), cell, scratch: Vec::new() };
    for (at, group) in (0..).zip(&scene.groups) {
        let waiting = Body { status: Status::Waiting, ..Body::new(at, group.radius, Vec2::ZERO, 0.0, Vec2::X) };
        match group.behaviour {
            Behaviour::Recorded => {
                floor.bodies.extend((0..group.count).map(|track| (recorded::play(waiting, track, scene, 0), None)))
            }
            Behaviour::External => floor.bodies.extend((0..group.count).map(|_| (waiting, None))),
            _ => match floor.place(at, group, rng) {
                placed if placed < group.count => return Err(floor.fault(at, placed)),
                _ => {}
            },
        }
    }
    for group in &scene.groups {
        let (first, is_recorded) = (minds.len(), group.behaviour == Behaviour::Recorded);
        let own = &mut floor.bodies[first..first + group.count];
        if group.count >= THRONG && !is_recorded {
            own.sort_by_cached_key(|(body, _)| {
                ((body.position.y / BAND).floor() as i32, body.position.x.floor() as i32)
            });
        }
        minds.extend(own.iter().enumerate().map(|(at, &(body, spot))| match body.is_present() {
            _ if is_recorded => Mind::Recorded(at),
            true => Mind::new(group, spot, mind::own_rng(seed, first + at)),
            false => Mind::Blank,
        }));
    }
    Ok((floor.bodies.into_iter().map(|(body, _)| body).collect(), minds))
}
