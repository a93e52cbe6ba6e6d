//! What pedestrians and strollers have in common: their errands, their way across the grid, and their gait.

mod gait;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod validation;
mod way;

use glam::Vec2;
use rand::RngExt;
use rand_pcg::Pcg32;
use scene::{AtGoal, Behaviour, Group, Side, Visit};
use serde::{Deserialize, Serialize};

use crate::body::{Body, Status};
use crate::world::{Nearby, Seen, World};
use gait::Gait;
pub(crate) use gait::Wish;
pub(crate) use way::Way;

/// The share of its own speed at which a pedestrian overtakes.
pub(crate) const HURRY: f32 = 1.12;
/// A step of personal priority outweighs this many metres left to go.
const STEP: f32 = 4096.0;
/// After this many seconds in a corner it has the right of way, for so many metres or seconds.
const CORNERED: f32 = 2.0;
const CLAIM: (f32, f32) = (3.0, 15.0);
/// Metres across a passage in which those who meet keep to one file each.
const PASSAGE: f32 = 2.2;

pub(crate) fn top_speed(group: &Group, speed: f32) -> f32 {
    if group.behaviour.walks() { speed * (1.0 + group.speed_spread) * HURRY } else { speed }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Walker {
    pub progress: usize,
    /// Its own speed, as a share of its team's.
    vigour: f32,
    /// From 0 to 1. Where ranks are equal, it decides.
    lot: f32,
    /// Seconds that it has spent at its present goal.
    stayed: f32,
    /// After being cornered: the metres left at which its claim lapses, and the seconds after which it does anyway.
    claim: (f32, f32),
    pub way: Way,
    pub wish: Wish,
    gait: Gait,
}

/// What a behaviour is told when it is to think.
pub(crate) struct Moment<'a> {
    pub id: usize,
    pub me: &'a mut Body,
    pub way: &'a Way,
    /// The unit vector along its way, and its own speed.
    pub onward: Vec2,
    pub speed: f32,
}

impl Moment<'_> {
    /// If anyone is coming the other way: the turn toward its own side, and whether it is in a narrow passage.
    pub fn keep_side(&self, keep: Side, world: &World<'_>, nearby: &Nearby) -> Option<(Vec2, bool)> {
        let opposes = |seen: &Seen| {
            seen.offset.dot(self.onward) > 0.0 && world.bodies[seen.id as usize].intent.dot(self.onward) < -0.7
        };
        nearby.seen.iter().any(opposes).then(|| {
            let sign = if keep == Side::Right { 1.0 } else { -1.0 };
            let casts = |sign: f32| {
                nearby
                    .edges
                    .iter()
                    .map(move |edge| edge.cast(self.me.position, self.onward.perp() * sign, self.me.radius))
            };
            let [own, other] = [sign, -sign].map(|sign| casts(sign).fold(f32::INFINITY, f32::min));
            let is_narrow = own + other + 2.0 * self.me.radius < PASSAGE;
            let slope = (2.0 * (own - 0.04)).clamp(0.0, if is_narrow { 0.5 } else { 0.15 });
            (Vec2::new(1.0, sign * slope).normalize(), is_narrow)
        })
    }
}

impl Walker {
    pub fn new(group: &Group, rng: &mut Pcg32) -> Self {
        // The sum of two throws makes middling speeds the commonest.
        let vigour = 1.0 + group.speed_spread * (rng.random::<f32>() + rng.random::<f32>() - 1.0);
        Self {
            progress: 0,
            vigour,
            lot: rng.random(),
            stayed: 0.0,
            claim: (0.0, 0.0),
            way: Way::default(),
            wish: Wish::ON,
            gait: Gait::default(),
        }
    }

    pub fn take_up(&mut self, task: usize) {
        (self.progress, self.stayed, self.way, self.wish) = (task, 0.0, Way::default(), Wish::ON);
    }

    /// Agent `id` after this tick. Every so many seconds it looks `sight` metres round, finds its way and `think`s.
    pub fn walk(
        &mut self,
        id: usize,
        world: &World<'_>,
        nearby: &mut Nearby,
        (every, sight): (f32, f32),
        think: impl FnOnce(Moment<'_>, &mut Nearby) -> Wish,
    ) -> Body {
        let (mut me, dt) = (world.bodies[id], world.scene.step as f32);
        let (team, group) = (&world.teams[usize::from(me.group)], &world.scene.groups[usize::from(me.group)]);
        if me.can_move() {
            me.status = self.review_tasks(&me, group, world);
        }
        (me.intent, me.rank, me.insists) = (Vec2::ZERO, f32::MIN, false);
        if team.stopped || team.speed == 0.0 || !me.can_move() {
            self.gait = Gait::default();
            me.advance(Vec2::ZERO, dt);
            return me;
        }
        let (speed, is_going) = (team.speed * self.vigour, me.status == Status::Busy && self.stayed == 0.0);
        let period = ((every / dt + 0.5) as u64).max(1);
        let thinks = is_going
            && ((world.ticks + (self.lot * 1024.0) as u64).is_multiple_of(period) || self.way.is_stale(me.position));
        let near = gait::reach(speed);
        let concern = self.gait.concern(speed * self.wish.pace, me.radius + world.largest, dt);
        world.look(id, if thinks { sight.max(near) } else { concern.min(near) }, nearby);
        if thinks {
            if group.visit == Visit::Nearest {
                self.progress = way::nearest(&me, self.progress, world, &mut nearby.scratch);
            }
            self.way.find(id, team.tasks[self.progress], world, nearby);
        }
        let onward = if is_going { self.way.onward(me.position, dt) } else { Vec2::ZERO };
        if onward != Vec2::ZERO {
            let has_rules = group.rules || group.behaviour == Behaviour::Stroller;
            me.rank = if has_rules {
                f32::from(group.priority) * STEP - self.way.left.min(0.99 * STEP)
            } else {
                -100.0 * self.lot
            };
            if self.gait.cornered > CORNERED {
                (self.gait.cornered, self.claim) = (0.0, (self.way.left - CLAIM.0, CLAIM.1));
            }
            self.claim.1 = if self.way.left > self.claim.0 { (self.claim.1 - dt).max(0.0) } else { 0.0 };
            if self.claim.1 > 0.0 {
                me.rank = 0.9 * Body::HEEDLESS + 1000.0 * self.lot;
            }
            if thinks {
                self.wish = think(Moment { id, me: &mut me, way: &self.way, onward, speed }, nearby);
            }
        }
        self.gait.stride(Moment { id, me: &mut me, way: &self.way, onward, speed }, self.wish, world, nearby);
        me
    }

    fn review_tasks(&mut self, me: &Body, group: &Group, world: &World<'_>) -> Status {
        let tasks = &world.teams[usize::from(me.group)].tasks;
        while let Some(&task) = tasks.get(self.progress) {
            let (_, centre, radius) = world.scene.place(task);
            if self.stayed == 0.0 && centre.distance_squared(me.position) > radius * radius {
                return Status::Busy;
            }
            // An order replaces the goals, and their waits with them.
            let is_own = world.scene.tasks[usize::from(me.group)].get(self.progress) == Some(&task);
            if is_own && group.waits.get(self.progress).is_some_and(|&wait| self.stayed < wait) {
                self.stayed += world.scene.step as f32;
                return Status::Busy;
            }
            self.take_up(if group.visit == Visit::Nearest { tasks.len() } else { self.progress + 1 });
        }
        if tasks.is_empty() || world.teams[usize::from(me.group)].at_goal == Some(AtGoal::Stay) {
            Status::Done
        } else {
            Status::Gone
        }
    }
}
