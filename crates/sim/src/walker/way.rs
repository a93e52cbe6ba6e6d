//! A walker's way: down the field that it shares, or on a path of its own round those who stand in it.

use glam::Vec2;
use nav::grid::Field;
use scene::{Behaviour, Target};
use serde::{Deserialize, Serialize};

use crate::body::{Body, Status};
use crate::raster::Raster;
use crate::world::{Nearby, World};

/// Metres within which it takes account of what blocks it, and seconds between two searches.
const SURVEYED: f32 = 5.0;
const REST: f32 = 1.5;
/// Seconds without getting nearer, after which it plans round those who come the other way as well.
const PATIENCE: f32 = 8.0;
/// What a cell costs, in cells, where someone stands who would make room.
const TOLL: u32 = 12;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Way {
    /// Its cell, and the point that it walks to; `None` if there is no way.
    pub cell: usize,
    aim: Option<Vec2>,
    is_found: bool,
    /// Metres to go; the least that they have been, and the seconds since.
    pub left: f32,
    least: Option<f32>,
    pub stalled: f32,
    /// The points of its own path, the next one last, and the seconds until it may search again.
    pub detour: Vec<Vec2>,
    rest: f32,
}

/// Which of its team's goals is nearest. It changes its mind only for one that is a metre nearer.
pub(super) fn nearest(me: &Body, chosen: usize, world: &World<'_>, scratch: &mut Vec<u32>) -> usize {
    let Some((raster, cell)) =
        world.atlas.raster(me.group).and_then(|raster| Some((raster, raster.locate(me.position, scratch)?)))
    else {
        return chosen;
    };
    let metres = |(at, &task): (usize, &Target)| {
        Some((world.atlas.field(me.group, task)?.distance(cell)? * raster.lattice.cell + f32::from(at != chosen), at))
    };
    let tasks = world.teams[usize::from(me.group)].tasks.iter().enumerate();
    tasks.filter_map(metres).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(chosen, |(_, at)| at)
}

impl Way {
    pub(super) fn is_stale(&self, at: Vec2) -> bool {
        !self.is_found || self.aim.is_some_and(|aim| aim.distance_squared(at) < 0.01)
    }

    /// The unit vector toward its aim, or zero. Time passes with each call.
    pub(super) fn onward(&mut self, at: Vec2, dt: f32) -> Vec2 {
        (self.stalled, self.rest) = (self.stalled + dt, self.rest - dt);
        self.direction(at)
    }

    pub fn direction(&self, at: Vec2) -> Vec2 {
        self.aim.map_or(Vec2::ZERO, |aim| (aim - at).normalize_or_zero())
    }

    /// With no way to its goal, it waits where it is until a door opens.
    pub(super) fn find(&mut self, id: usize, task: Target, world: &World<'_>, nearby: &mut Nearby) {
        let me = &world.bodies[id];
        let Some((raster, field)) = world.atlas.raster(me.group).zip(world.atlas.field(me.group, task)) else { return };
        self.is_found = true;
        // In a nook that has no cell, it goes on toward its last aim.
        let Some(cell) = raster.locate(me.position, &mut nearby.scratch) else { return };
        let Some(cells) = field.distance(cell) else {
            self.aim = None;
            return;
        };
        let centre = world.scene.place(task).1;
        let within = if cells == 0.0 { 0.0 } else { field.heading(cell).dot(raster.point(cell) - me.position) };
        (self.cell, self.left) = (cell, cells * raster.lattice.cell + within);
        if self.least.is_none_or(|least| self.left < least - me.radius || self.left > least + SURVEYED) {
            (self.least, self.stalled) = (Some(self.left), 0.0);
        }
        let last_step = || {
            Some(raster.point(cell)).filter(|point| {
                point.distance(centre) < world.scene.place(task).2 && point.distance(me.position) > 0.01
            })
        };
        self.aim = raster.aim(field, cell, me.position, &mut nearby.scratch).or_else(last_step).or(Some(centre));
        if self.rest <= 0.0 && self.is_blocked(me, world, nearby) {
            (self.detour, self.rest) = (self.search(id, raster, field, world), REST);
        }
        while let [.., later, next] = self.detour[..]
            && next.distance(me.position) < 2.5 * me.radius.max(0.5 * raster.lattice.cell)
            && raster.is_clear([me.position, later], &mut nearby.scratch)
        {
            self.detour.pop();
        }
        match self.detour[..] {
            [.., _, next]
                if next.distance(me.position) < 1.5 && raster.is_clear([me.position, next], &mut nearby.scratch) =>
            {
                self.aim = Some(next)
            }
            _ => self.detour.clear(),
        }
    }

    fn is_blocked(&self, me: &Body, world: &World<'_>, nearby: &Nearby) -> bool {
        let onward = self.direction(me.position);
        let stands_ahead = nearby.seen.iter().any(|seen| {
            (0.0..self.left).contains(&seen.offset.dot(onward))
                && seen.offset.perp_dot(onward).abs() < seen.contact
                && world.bodies[seen.id as usize].intent == Vec2::ZERO
                && world.ticks > 0
        });
        let is_stuck = self.stalled > PATIENCE && (self.detour.is_empty() || me.speed < 0.1);
        stands_ahead || is_stuck || world.blocks.iter().any(|block| !block.is_door && block.is_near(me, 2.0))
    }

    fn search(&self, id: usize, raster: &Raster, field: &Field, world: &World<'_>) -> Vec<Vec2> {
        let (me, mut nearby, mut tolls) = (&world.bodies[id], Nearby::default(), std::collections::HashMap::new());
        world.gather(id, SURVEYED, false, &mut nearby);
        let mut charge = |[low, high]: [Vec2; 2], gap: &dyn Fn(Vec2) -> f32, toll: Option<u32>| {
            for cell in raster
                .lattice
                .within([low - 2.0 * me.radius, high + 2.0 * me.radius])
                .map(|place| raster.lattice.index(place))
            {
                let toll = match gap(raster.point(cell)) / me.radius {
                    ..1.0 => toll,
                    ..1.7 => Some(2),
                    _ => continue,
                };
                tolls
                    .entry(cell)
                    .and_modify(|known: &mut Option<u32>| *known = known.zip(toll).map(|(a, b)| a.max(b)))
                    .or_insert(toll);
            }
        };
        for other in nearby.bodies.iter().map(|&index| &world.bodies[index as usize]) {
            let opposes = self.stalled > PATIENCE
                && other.speed < 0.2
                && other.intent.dot(field.heading(raster.cell_at(other.position))) < 0.0;
            if other.intent == Vec2::ZERO || opposes {
                let behaviour = world.scene.groups[usize::from(other.group)].behaviour;
                let yields = (behaviour.walks() || behaviour == Behaviour::Navigator)
                    && other.status != Status::Disabled
                    && !world.teams[usize::from(other.group)].stopped;
                let bounds = [other.position - other.radius, other.position + other.radius];
                // If going round has not helped, it presses through.
                if !yields || self.stalled < 3.0 * PATIENCE {
                    charge(bounds, &|point| point.distance(other.position) - other.radius, yields.then_some(TOLL));
                }
            }
        }
        for block in world.blocks.iter().filter(|block| !block.is_door && block.is_near(me, SURVEYED)) {
            let bounds = block
                .outline
                .iter()
                .fold([Vec2::MAX, Vec2::MIN], |[low, high], &corner| [low.min(corner), high.max(corner)]);
            charge(bounds, &|point| block.gap(point), None);
        }
        let toll = |cell| tolls.get(&cell).copied().unwrap_or(Some(1));
        let path =
            (!tolls.is_empty()).then(|| field.detour(&raster.grid, self.cell, SURVEYED / raster.lattice.cell, toll));
        path.flatten().into_iter().flatten().rev().map(|cell| raster.point(cell)).collect()
    }
}
