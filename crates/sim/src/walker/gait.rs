//! From a wish to a step. A walker keeps a time gap to those ahead, as in the collision-free speed model of Tordeux,
//! Chraibi and Seyfried (2016), and that is what slows a crowd.
//!
//! When two are stuck, the one of lower rank backs off, and passes the other's rank on to those behind. So the highest
//! in any jam gets through, unless it drives the others into a dead end. Then they are cornered, and outrank it.

use glam::Vec2;
use serde::{Deserialize, Serialize};

use super::Moment;
use crate::body::Body;
use crate::bumper;
use crate::world::{Nearby, World};

/// Seconds behind those who go the same way, fitted to measured crowds, and from anyone else in its path.
const TIME_GAP: f32 = 0.58;
const PASSING_GAP: f32 = 0.4;
/// Two press on each other within this multiple of the distance at which they touch.
const TOUCHING: f32 = 1.25;
/// Within this multiple, they nudge each other.
const CLOSE: f32 = 1.8;
/// The slope at which one who touches it turns it aside.
const NUDGE: f32 = 0.5;
/// The share of its own speed that counts as a crawl.
const CRAWL: f32 = 0.3;
/// Seconds in which it gets up to speed, and in which it takes up a new direction.
const STARTING: f32 = 0.35;
const TURNING: f32 = 0.12;
/// Metres a second at which it edges past someone, and at which it backs off.
const CREEP: f32 = 0.15;
const BACKING: f32 = 0.7;
/// Seconds at a crawl after which it insists, and for which it waits after giving way.
const HELD: f32 = 0.2;
const DEFERENCE: f32 = 0.2;
/// Seconds after which it gives up stepping aside.
const WEDGED: f32 = 0.5;
/// A rank weakens by this much each time that it is passed on, so that it cannot go round in a circle.
const HANDOVER: f32 = 0.02;

/// Metres beyond its rim at which others can slow it.
pub(super) fn reach(speed: f32) -> f32 {
    TIME_GAP * speed * super::HURRY
}

/// How a walker means to depart from its way, until it thinks again.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Wish {
    /// A turn from its way, as a unit vector.
    pub turn: Vec2,
    /// A share of its own speed.
    pub pace: f32,
    /// Whom it is overtaking, and so does not follow.
    pub passing: Option<u32>,
}

impl Wish {
    pub const ON: Self = Self { turn: Vec2::X, pace: 1.0, passing: None };
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Gait {
    heading: Vec2,
    speed: f32,
    held: f32,
    deferring: f32,
    /// Seconds for which it has tried in vain to give way.
    pub cornered: f32,
}

impl Gait {
    /// Its speed after this tick, if nobody is in its way.
    fn unhindered(&self, wished: f32, dt: f32) -> f32 {
        wished.min(self.speed + (wished - self.speed).max(0.0) * (dt / STARTING).min(1.0))
    }

    /// Metres beyond its rim at which others can change this tick's step. In a jam that is much less than its [`reach`].
    pub fn concern(&self, wished: f32, contact: f32, dt: f32) -> f32 {
        1.001 * (TIME_GAP * self.unhindered(wished, dt)).max((CLOSE - 1.0) * contact)
    }

    pub fn stride(
        &mut self,
        Moment { id, me, onward, speed, .. }: Moment<'_>,
        wish: Wish,
        world: &World<'_>,
        nearby: &mut Nearby,
    ) {
        let (dt, wanted) = (world.scene.step as f32, onward.rotate(wish.turn));
        let (mut pusher, mut claim, mut pressure) = (None, (me.rank, id as u32), Vec2::ZERO);
        for seen in nearby.seen.iter().filter(|seen| seen.distance < CLOSE * seen.contact) {
            let (other, closeness) =
                (&world.bodies[seen.id as usize], 1.0 - (seen.distance / seen.contact - 1.0) / 0.8);
            pressure -= seen.offset / seen.distance * closeness * closeness;
            let in_its_way =
                seen.offset.dot(other.intent) < 0.0 && seen.offset.perp_dot(other.intent).abs() < 1.02 * seen.contact;
            let is_pressing = other.insists || onward == Vec2::ZERO;
            if in_its_way && is_pressing && seen.distance < TOUCHING * seen.contact && (other.rank, seen.id) > claim {
                (pusher, claim) = (Some(other), (other.rank, seen.id));
            }
        }
        self.deferring = (self.deferring - dt).max(0.0);
        let step = if let Some(other) = pusher {
            let away = (me.position - other.position).normalize_or_zero();
            let aside = other.intent.perp() * away.dot(other.intent.perp()).signum();
            // Wedged between the other and a wall, it can only go the other's way.
            let lean = if self.cornered > WEDGED { other.intent } else { 0.6 * aside };
            (me.intent, me.rank, me.insists) = ((away + lean).normalize_or_zero(), other.rank - HANDOVER, true);
            (self.deferring, self.speed) = (DEFERENCE, 0.0);
            me.intent * BACKING.min(speed) * dt
        } else if onward == Vec2::ZERO || self.deferring > 0.0 {
            (me.intent, self.speed) = (onward, 0.0);
            Vec2::ZERO
        } else {
            me.insists = self.held > HELD;
            // Those close by nudge it sideways only, and no longer once it insists.
            let nudge = if me.insists { 0.0 } else { (pressure.dot(wanted.perp()) * NUDGE).clamp(-0.8, 0.8) };
            let aimed = wanted.rotate(Vec2::new(1.0, nudge));
            self.heading = self.heading.lerp(aimed.normalize(), (dt / TURNING).min(1.0));
            me.intent = self.heading.normalize_or(wanted);
            self.speed = headway(me, id, wish, world, nearby).min(self.unhindered(speed * wish.pace, dt));
            me.intent * self.speed * dt
        };
        let made = bumper::step(me, step, world, nearby);
        if me.insists {
            // It pushes the way that the walls let it go.
            me.intent = bumper::slide(me, step, world, nearby).normalize_or(me.intent);
        }
        let is_pinned = pusher.is_some() && made.length_squared() < 0.04 * step.length_squared();
        self.cornered = (self.cornered + if is_pinned { dt } else { -0.5 * dt }).max(0.0);
        let is_held = wish.pace > 0.0 && onward != Vec2::ZERO && made.dot(wanted) < CRAWL * speed * dt;
        self.held = if is_held { (self.held + dt).min(2.0 * HELD) } else { (self.held - dt).max(0.0) };
        me.face(if onward == Vec2::ZERO { made } else { (made + onward * 0.3 * speed * dt) / 1.3 }, speed * dt, dt);
        me.advance(made, dt);
    }
}

/// The highest speed along its intent at which it closes on nobody faster than its time gap allows.
fn headway(me: &Body, id: usize, wish: Wish, world: &World<'_>, nearby: &Nearby) -> f32 {
    let mut limit = f32::INFINITY;
    for seen in nearby.seen.iter().filter(|seen| seen.offset.dot(me.intent) > 0.0) {
        let other = &world.bodies[seen.id as usize];
        let room = (seen.distance - seen.contact).max(0.0) * seen.distance / seen.offset.dot(me.intent);
        // Of two who each have the other ahead, only one can follow.
        let leads = (me.insists || seen.offset.dot(other.intent) < 0.0) && (me.rank, id as u32) > (other.rank, seen.id);
        if other.intent.dot(me.intent) > 0.3 && !leads && wish.passing != Some(seen.id) {
            limit = limit.min(room / TIME_GAP);
        } else if seen.offset.perp_dot(me.intent).abs() < seen.contact {
            limit = limit.min(CREEP + room / PASSING_GAP);
        }
    }
    limit
}
