//! A flock and its shepherds as a whole. A few times a second their strategy looks at the flock, and gives each shepherd
//! a steering point and a path to it that keeps away from the sheep.

mod circle;
mod deform;
mod drive;
mod rouse;
pub(crate) mod routes;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use glam::Vec2;
use nav::grid::{Field, Reach};
use pathfinding::kuhn_munkres::kuhn_munkres_min;
use pathfinding::matrix::Matrix;
use scene::{AtGoal, Behaviour, Group, Scene, Strategy};
use serde::{Deserialize, Serialize};

use crate::blackboard::Team;
use crate::body::{Body, Status};
use crate::raster::Raster;
use crate::world::World;

/// Seconds between two plans.
const PLANNING: f32 = 0.25;
/// What a cell costs a shepherd, in cells: beside a sheep, and under one.
const TOLLS: (f32, u8) = (8.0, 24);

/// What a flock's shepherds keep between plans.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Crew {
    /// The cells into which they are moving the flock.
    pub target: Vec<usize>,
    effort: drive::Effort,
    rouser: rouse::Rouser,
}

#[derive(Debug, Clone, Copy)]
struct Member {
    id: usize,
    position: Vec2,
    velocity: Vec2,
    cell: usize,
    /// Metres to the goal, as the field counts them.
    left: f32,
}

/// What a strategy is shown.
struct Herd<'a> {
    world: &'a World<'a>,
    flock: &'a Group,
    raster: &'a Raster,
    field: &'a Field,
    /// The goal's centre and radius.
    goal: (Vec2, f32),
    /// Those who can get to the goal. Neither list is empty.
    sheep: Vec<Member>,
    dogs: Vec<Member>,
    /// The extra cost of each cell to a shepherd.
    tolls: Vec<u8>,
    /// Seconds until the next plan.
    period: f32,
}

/// Each shepherd's path, from its steering point back. One that has none stands still.
type Orders = Vec<Vec<Vec2>>;

/// The strategy of a flock's first shepherds, if it has any.
pub(crate) fn strategy(scene: &Scene, flock: usize) -> Option<Strategy> {
    scene.groups.iter().find(|group| group.herds == Some(flock)).map(|group| group.strategy)
}

/// The cells that a flock's bodies touch.
pub(crate) fn blob(raster: &Raster, radius: f32, positions: impl Iterator<Item = Vec2>) -> BTreeSet<usize> {
    let places = positions.flat_map(|at| raster.lattice.within([at - radius, at + radius]));
    places.map(|place| raster.lattice.index(place)).filter(|&cell| raster.grid.is_free(cell)).collect()
}

/// If it is time to plan: the new path of each of this flock's shepherds, by id.
pub(crate) fn plan(flock: usize, crew: &mut Crew, world: &World<'_>) -> Vec<(usize, Vec<Vec2>)> {
    let (scene, ticks) = (world.scene, ((PLANNING / world.scene.step as f32 + 0.5) as u64).max(1));
    let Some(strategy) = strategy(scene, flock).filter(|_| world.ticks.is_multiple_of(ticks)) else {
        return Vec::new();
    };
    let is_dog = |body: &Body| scene.groups[usize::from(body.group)].herds == Some(flock);
    let mut paths: Vec<_> =
        world.bodies.iter().enumerate().filter(|(_, body)| is_dog(body)).map(|(id, _)| (id, Vec::new())).collect();
    crew.target.clear();
    if let Some(herd) = Herd::new(flock, is_dog, ticks as f32 * scene.step as f32, world) {
        let orders = match strategy {
            Strategy::Drive => crew.rouser.orders(&herd).unwrap_or_else(|| drive::orders(&herd, crew)),
            Strategy::Deform => herd.assign(deform::steering_points(&herd, &mut crew.target)),
            Strategy::MedialAxis => herd.assign(circle::steering_points(&herd, &mut crew.target)),
        };
        for (dog, path) in herd.dogs.iter().zip(orders) {
            let at = paths.partition_point(|(id, _)| *id < dog.id);
            paths[at].1 = path;
        }
    }
    paths
}

impl<'a> Herd<'a> {
    fn new(flock: usize, is_dog: impl Fn(&Body) -> bool, period: f32, world: &'a World<'a>) -> Option<Self> {
        let (team, raster, mut scratch) = (&world.teams[flock], world.atlas.raster(flock as u16)?, Vec::new());
        let task = *team.tasks.get(team.stage)?;
        let (field, (_, centre, radius)) = (world.atlas.field(flock as u16, task)?, world.scene.place(task));
        let mut member = |(id, &Body { position, velocity, .. }): (usize, &Body)| {
            let cell = raster.locate(position, &mut scratch)?;
            Some(Member { id, position, velocity, cell, left: field.distance(cell)? * raster.lattice.cell })
        };
        let able = || {
            let bodies = world.bodies.iter().enumerate();
            bodies.filter(|(_, body)| body.can_move() && !world.teams[usize::from(body.group)].stopped)
        };
        let sheep: Vec<_> =
            able().filter(|(_, body)| usize::from(body.group) == flock).filter_map(&mut member).collect();
        let dogs: Vec<_> = able().filter(|(_, body)| is_dog(body)).filter_map(member).collect();
        let (flock, mut tolls) = (&world.scene.groups[flock], vec![0; raster.grid.cells()]);
        for sheep in &sheep {
            for place in raster.lattice.within([sheep.position - flock.view_radius, sheep.position + flock.view_radius])
            {
                let distance = raster.lattice.centre(place).distance(sheep.position);
                let nearness = (1.0 - distance / flock.view_radius).max(0.0);
                let toll =
                    if distance < 1.5 * raster.radius { TOLLS.1 } else { (TOLLS.0 * nearness * nearness).ceil() as u8 };
                let known = &mut tolls[raster.lattice.index(place)];
                *known = toll.max(*known);
            }
        }
        (!sheep.is_empty() && !dogs.is_empty()).then_some(Self {
            world,
            flock,
            raster,
            field,
            goal: (centre, radius),
            sheep,
            dogs,
            tolls,
            period,
        })
    }

    /// Metres that the last sheep has to go.
    fn hindmost(&self) -> f32 {
        self.sheep.iter().map(|sheep| sheep.left).fold(0.0, f32::max)
    }

    fn toll(&self, cell: usize) -> u32 {
        1 + u32::from(self.tolls[cell])
    }

    /// From a cell back to where a search began.
    fn path(&self, reach: &Reach, cell: usize) -> Vec<Vec2> {
        let way = reach.way_back(&self.raster.grid, cell).skip(1).map(|cell| self.raster.point(cell));
        [self.stand(cell, &mut Vec::new())].into_iter().chain(way).collect()
    }

    /// Where a shepherd stands in a cell. Next to a wall it keeps right up to it, so as to get behind sheep there.
    fn stand(&self, cell: usize, scratch: &mut Vec<u32>) -> Vec2 {
        let (raster, point) = (self.raster, self.raster.point(cell));
        let wall = raster
            .is_near_wall(cell)
            .then(|| routes::nearest_wall(raster, point, raster.radius + 0.6 * raster.lattice.cell, scratch));
        wall.flatten().map_or(point, |wall| wall.move_towards(point, raster.radius + 0.005))
    }

    /// Metres a second: the most that this member can do.
    fn top_speed(&self, member: &Member) -> f32 {
        self.world.teams[usize::from(self.world.bodies[member.id].group)].speed
    }

    /// Metres a second at which the flock stays in hand.
    fn cruise(&self) -> f32 {
        self.dogs.iter().map(|dog| 0.45 * self.top_speed(dog)).fold(0.6 * self.top_speed(&self.sheep[0]), f32::min)
    }

    /// Seconds for which a sheep runs on when it is left alone.
    fn coasting(&self) -> f32 {
        (self.flock.forces.mass / self.flock.forces.damping.max(1e-6)).clamp(1.0, 10.0)
    }

    /// The furthest cell of the way from here, within so many metres, that can be walked straight to.
    fn ahead(&self, at: Vec2, cell: usize, metres: f32, scratch: &mut Vec<u32>) -> usize {
        let steps = (metres / self.raster.lattice.cell).ceil() as usize;
        let along = |steps: usize| self.field.descent(&self.raster.grid, cell).take(steps + 1).last().unwrap_or(cell);
        let mut tries = [steps, steps * 2 / 3, steps / 3 + 1].into_iter().map(along);
        tries.find(|&cell| self.raster.is_clear([at, self.raster.point(cell)], scratch)).unwrap_or_else(|| along(1))
    }

    /// Shares steering points out, no more than one to a shepherd, so that the sum of the paths' costs is least.
    fn assign(&self, mut points: Vec<usize>) -> Orders {
        points.sort_unstable();
        points.dedup();
        let (grid, mut orders) = (&self.raster.grid, vec![Vec::new(); self.dogs.len()]);
        if points.is_empty() {
            return orders;
        }
        let ways = |dog: &Member| {
            let reach = Reach::covering(grid, &[dog.cell], |cell| self.toll(cell), &points);
            let way = |&point: &usize| Some((reach.distance(point)?, self.path(&reach, point)));
            points.iter().map(way).collect::<Vec<_>>()
        };
        let mut ways: Vec<_> = self.dogs.iter().map(ways).collect();
        let costs = Matrix::from_fn(points.len(), self.dogs.len(), |(point, dog)| {
            ways[dog][point].as_ref().map_or(1 << 40, |(cells, _)| (16.0 * cells) as i64)
        });
        for (point, dog) in kuhn_munkres_min(&costs).1.into_iter().enumerate() {
            orders[dog] = ways[dog][point].take().map(|(_, path)| path).unwrap_or_default();
        }
        orders
    }
}

/// After a tick: a flock that is wholly in its goal is sent on to the next, and a sheep in the last has arrived.
pub(crate) fn review(scene: &Scene, teams: &mut [Team], bodies: &mut [Body]) {
    let mut rest = bodies;
    for (group, team) in scene.groups.iter().zip(teams) {
        let members = rest.split_off_mut(..group.count).unwrap_or_default();
        let Some(&task) = team.tasks.get(team.stage).filter(|_| group.behaviour == Behaviour::Sheep) else { continue };
        let (_, centre, radius) = scene.place(task);
        let is_inside = |body: &Body| body.position.distance_squared(centre) <= radius * radius;
        let is_last = team.stage + 1 == team.tasks.len();
        let arrived = if team.at_goal == Some(AtGoal::Leave) { Status::Gone } else { Status::Done };
        for sheep in members.iter_mut().filter(|sheep| sheep.can_move()) {
            sheep.status = if is_last && is_inside(sheep) { arrived } else { Status::Busy };
        }
        let holds_up = |sheep: &Body| sheep.status == Status::Waiting || (sheep.can_move() && !is_inside(sheep));
        team.stage += usize::from(!is_last && !members.iter().any(holds_up));
    }
}
