//! The navigator follows the area system's path, goes round crates and standing agents by the path tree, and steers
//! clear of those who walk.

mod chart;
mod jostle;
#[cfg(test)]
mod tests;

use glam::{DVec2, Vec2};
use nav::{Detour, Footing, Obstacle, Router, Spot};
use scene::AtGoal;
use serde::{Deserialize, Serialize};

use crate::body::{Body, Status};
use crate::bumper;
use crate::world::{Nearby, World};
pub use chart::Compiler;
pub(crate) use chart::{Chart, REMEDY};
use jostle::Manners;

/// It looks this many radii ahead for obstacles, and this many round itself for agents.
const FORESIGHT: f32 = 20.0;
const NOTICE: f32 = 8.0;
/// Seconds without getting nearer, after which it presses through a standing crowd.
const PATIENCE: f32 = 2.5;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Navigator {
    pub progress: usize,
    pub spot: Spot,
    /// The corners of its path that lie ahead, the next one last.
    pub ahead: Vec<Spot>,
    footing: Footing,
    /// It wants a new path before the next tick.
    pub lost: bool,
    /// While it goes round something, the point of its path that it makes for. Its route is frozen meanwhile.
    aim: Option<Spot>,
    manners: Manners,
    /// The shortest that its path has been, and the seconds since.
    best: (f32, f32),
    /// It has given up going round agents that can make room.
    pressing: bool,
}

impl Navigator {
    pub fn new(spot: Spot) -> Self {
        Self {
            progress: 0,
            spot,
            ahead: Vec::new(),
            footing: Footing::Firm,
            lost: true,
            aim: None,
            manners: Manners::default(),
            best: (f32::MAX, 0.0),
            pressing: false,
        }
    }

    pub fn take_up(&mut self, task: usize) {
        *self = Self { progress: task, ..Self::new(self.spot) };
    }

    /// With no way to its goal, it waits where it is until a door or a fire changes.
    pub fn plan(&mut self, router: &mut Router, goal: Option<Spot>) {
        let path = goal.and_then(|goal| router.path(self.spot, goal)).unwrap_or_default();
        (self.ahead, self.footing, self.lost, self.aim) =
            (path.corners.into_iter().skip(1).rev().collect(), path.footing, false, None);
    }

    /// Agent `id` after this tick.
    pub fn decide(&mut self, id: usize, world: &World<'_>, nearby: &mut Nearby) -> Body {
        let (mut me, dt) = (world.bodies[id], world.scene.step as f32);
        let (team, Some(router)) =
            (&world.teams[usize::from(me.group)], world.chart.router(me.group).map(|at| &world.routers[at]))
        else {
            return me;
        };
        if me.can_move() {
            me.status = self.review_tasks(&me, router, world);
        }
        let mut step = Vec2::ZERO;
        (me.intent, me.rank, me.insists) = (Vec2::ZERO, f32::MIN, true);
        if !team.stopped && me.can_move() {
            self.look_round(id, world, nearby);
            let stride = team.speed * dt;
            let wish = if router.is_disabled(self.spot.area) {
                self.lost = true;
                router.way_out(self.spot).unwrap_or_default().as_vec2() * stride
            } else {
                self.next_point(&me, router, world, nearby)
                    .map_or(Vec2::ZERO, |point| (point - self.spot.point).as_vec2().clamp_length_max(stride))
            };
            if wish != Vec2::ZERO {
                let points = || self.ahead.iter().map(|corner| corner.point).chain([self.spot.point]);
                me.rank = -points().zip(points().skip(1)).map(|(a, b)| a.distance(b)).sum::<f64>() as f32;
                self.best =
                    if -me.rank < self.best.0 - me.radius { (-me.rank, 0.0) } else { (self.best.0, self.best.1 + dt) };
                self.pressing |= self.best.1 > PATIENCE;
            }
            let in_sight =
                |other: &Body| router.walk(self.spot, other.position.as_dvec2(), Footing::Overhang).is_some();
            let wish = self.manners.adjust(&mut me, id, wish, world, &nearby.bodies, in_sight);
            step = self.step(&mut me, wish, router, world, nearby);
        }
        if step != Vec2::ZERO {
            // It is shown on the floor under its middle, which on a stair is below the box's foot.
            let floor = router
                .areas()
                .support(self.spot, 0.3 * f64::from(me.radius))
                .unwrap_or_else(|| router.areas().height(self.spot));
            me.elevation += (floor as f32 - me.elevation).clamp(-1.2 * step.length(), 1.2 * step.length());
            me.face(step, team.speed * dt, dt);
        }
        me.advance(step, dt);
        me.position = self.spot.point.as_vec2();
        me
    }

    pub fn look_round(&self, id: usize, world: &World<'_>, nearby: &mut Nearby) {
        world.gather(id, NOTICE * world.bodies[id].radius, false, nearby);
    }

    fn review_tasks(&mut self, me: &Body, router: &Router, world: &World<'_>) -> Status {
        let tasks = &world.teams[usize::from(me.group)].tasks;
        let level = |spot| me.is_level_with(router.areas().height(spot) as f32);
        while let Some(&task) = tasks.get(self.progress) {
            let (_, centre, radius) = world.scene.place(task);
            if centre.distance(me.position) > radius
                || !world.chart.spot(world.scene, me.group, task).is_some_and(level)
            {
                return Status::Busy;
            }
            self.take_up(self.progress + 1);
        }
        let stays = tasks.is_empty() || world.teams[usize::from(me.group)].at_goal == Some(AtGoal::Stay);
        if stays { Status::Done } else { Status::Gone }
    }

    /// The point to walk straight toward.
    fn next_point(&mut self, me: &Body, router: &Router, world: &World<'_>, nearby: &Nearby) -> Option<DVec2> {
        let (spot, footing) = (self.spot, self.footing);
        let in_sight = |corner: &Spot, footing| {
            router
                .walk(spot, corner.point, footing)
                .is_some_and(|end| (router.areas().height(end) - router.areas().height(*corner)).abs() < 0.5)
        };
        // A corner is done with when it can be seen past, or when the navigator stands right on it.
        let passed = |next: &Spot, later: &Spot| match next.point.distance(spot.point) as f32 / me.radius {
            ..1e-6 => true,
            ..0.2 => in_sight(later, footing.max(Footing::Ledge)),
            distance => distance < NOTICE && in_sight(later, Footing::Firm),
        };
        while let [.., later, next] = self.ahead[..]
            && passed(&next, &later)
        {
            self.ahead.pop();
            self.aim = None;
        }
        let next = *self.ahead.last()?;
        if let Some((aim, detour)) = self.detour(me, router, world, nearby) {
            self.aim = Some(aim);
            // With no way round, it presses on, and those who stand there make room.
            let onward = detour.path.into_iter().find(|point| point.distance(spot.point) > 0.01);
            return onward.filter(|_| detour.arrives).or(Some(next.point));
        }
        self.aim = None;
        self.lost |= router.walk(spot, next.point, footing.max(Footing::Ledge)).is_none();
        Some(next.point)
    }

    /// The way round whatever stands on its path nearby, and the point of the path that it leads to.
    pub fn detour(&self, me: &Body, router: &Router, world: &World<'_>, nearby: &Nearby) -> Option<(Spot, Detour)> {
        let (here, next, reach) = (self.spot.point, *self.ahead.last()?, FORESIGHT * me.radius);
        let berth = f64::from(1.15 * me.radius);
        let crates = world.blocks.iter().filter(|block| !block.is_door && block.is_near(me, 1.5 * reach));
        let crates =
            crates.map(|block| Obstacle::new(&Vec::from_iter(block.outline.iter().map(|at| at.as_dvec2())), berth));
        let stands = |other: &&Body| {
            other.status == Status::Disabled
                || (other.status == Status::Done && !self.pressing)
                || world.teams[usize::from(other.group)].stopped
        };
        let standing = nearby.bodies.iter().map(|&index| &world.bodies[index as usize]).filter(stands);
        let obstacles: Vec<_> = crates
            .chain(
                standing
                    .take(12)
                    .map(|other| Obstacle::new(&[other.position.as_dvec2()], berth + f64::from(other.radius))),
            )
            .collect();
        if obstacles.is_empty() {
            return None;
        }
        let frozen = self.aim.filter(|aim| aim.point.distance(here) > f64::from(NOTICE * me.radius));
        let ahead = || router.walk(self.spot, here.move_towards(next.point, reach.into()), Footing::Overhang);
        let aim = frozen.or_else(ahead).or(self.aim)?;
        if !obstacles.iter().any(|obstacle| obstacle.blocks(here, aim.point))
            && router.walk(self.spot, aim.point, Footing::Overhang).is_some()
        {
            return None;
        }
        match self.ahead[..] {
            [.., later, _] if obstacles.iter().any(|obstacle| obstacle.holds(next.point)) => {
                Some((aim, router.detour(self.spot, Some(next.point), later, &obstacles)))
            }
            _ => Some((aim, router.detour(self.spot, None, aim, &obstacles))),
        }
    }

    /// Makes as much of the move as other agents, walls and ledges allow. Its intent is what the walls alone would.
    fn step(&mut self, me: &mut Body, wanted: Vec2, router: &Router, world: &World<'_>, nearby: &mut Nearby) -> Vec2 {
        let (from, footing) = (self.spot, self.footing.max(Footing::Ledge));
        let walk = |step: Vec2| router.walk(from, from.point + step.as_dvec2(), footing);
        bumper::feel(me, wanted.length(), world, nearby);
        me.intent = wanted.normalize_or_zero();
        let moved = walk(wanted).and_then(|_| walk(bumper::permit(wanted, &nearby.limits))).or_else(|| {
            let others = nearby.limits.len();
            router.borders(from, wanted.length().into(), footing, |(direction, distance)| {
                nearby.limits.push((direction.as_vec2(), (distance as f32 - 1e-4).max(0.0)))
            });
            // At a jutting corner two walls seem to bar every way, so sliding along each alone is tried too.
            let (agents, walls) = nearby.limits.split_at(others);
            let slides = walls
                .chunks(1)
                .chain([walls])
                .map(|walls| bumper::permit(wanted, walls))
                .filter(|&slide| walk(slide).is_some());
            me.intent = slides
                .max_by(|a, b| a.dot(wanted).total_cmp(&b.dot(wanted)))
                .unwrap_or_default()
                .normalize_or(me.intent);
            [agents, &nearby.limits]
                .into_iter()
                .find_map(|limits| walk(bumper::permit(me.intent * wanted.length(), limits)))
        });
        self.spot = moved.unwrap_or(from);
        (self.spot.point - from.point).as_vec2()
    }
}
