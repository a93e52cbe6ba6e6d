//! The sheep of Harrison, Vo and Lien: a mass that is moved by what it sees. It knows nothing of its flock's goal.

use std::f32::consts::TAU;

use glam::Vec2;
use rand::RngExt;
use rand_pcg::Pcg32;
use scene::{Behaviour, Group};
use serde::{Deserialize, Serialize};

use crate::body::Body;
use crate::bumper;
use crate::world::{Nearby, World};

/// The share of its top speed at which it starts, and of its speed into a wall that it gets back.
const FIRST_PACE: f32 = 0.4;
const REBOUND: f32 = 0.1;
/// Two push each other within this multiple of the distance at which they touch.
const FLEECE: f32 = 1.2;
/// Metres a second squared of that push when they do touch, and the rate at which it damps their closing.
const PUSH: f32 = 6.0;
const CUSHION: f32 = 1.5;
/// The berth that it gives a wall, in its radii.
const BERTH: f32 = 2.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Sheep {
    rng: Pcg32,
    /// Its body may be held back by others, but this is what its momentum is.
    velocity: Vec2,
}

/// The force on a sheep from a shepherd at this offset from it.
pub(crate) fn fear(flock: &Group, offset: Vec2) -> Vec2 {
    let (toward, distance) = offset.normalize_and_length();
    -toward * flock.forces.fear * (1.0 - distance / flock.view_radius).max(0.0)
}

impl Sheep {
    pub fn new(group: &Group, mut rng: Pcg32) -> Self {
        Self { velocity: Vec2::from_angle(rng.random_range(0.0..TAU)) * FIRST_PACE * group.speed, rng }
    }

    /// Agent `id` after this tick.
    pub fn decide(&mut self, id: usize, world: &World<'_>, nearby: &mut Nearby) -> Body {
        let (mut me, dt) = (world.bodies[id], world.scene.step as f32);
        let (team, group) = (&world.teams[usize::from(me.group)], &world.scene.groups[usize::from(me.group)]);
        if team.stopped || !me.can_move() {
            self.velocity = Vec2::ZERO;
            me.advance(Vec2::ZERO, dt);
            return me;
        }
        world.look(id, group.view_radius - me.radius, nearby);
        let force = self.will(&me, group, world, nearby);
        let whim = force.length() * group.randomness / (1.0 - group.randomness);
        let force = force + Vec2::from_angle(self.rng.random_range(0.0..TAU)) * whim;
        let force = force + berth(&me, nearby) * group.forces.berth;
        let acceleration = force / group.forces.mass + jostle(&me, group, world, nearby);
        let wanted = (self.velocity + acceleration * dt).clamp_length_max(team.speed) * dt;

        let slid = bumper::slide(&me, wanted, world, nearby);
        self.velocity = (slid + (slid - wanted) * REBOUND) / dt;
        let made = bumper::step(&me, slid, world, nearby);
        me.face(wanted, 0.2 * group.speed * dt + 1e-6, dt);
        me.advance(made, dt);
        me
    }

    /// Its forces, each as far as those before it have left room.
    fn will(&self, me: &Body, group: &Group, world: &World<'_>, nearby: &Nearby) -> Vec2 {
        let (forces, view) = (&group.forces, group.view_radius);
        let (heading, speed) = me.velocity.normalize_and_length();
        let [mut fright, mut apart, mut along, mut centre] = [Vec2::ZERO; 4];
        let (mut mates, mut is_pressed) = (0.0_f32, false);
        for seen in nearby.seen.iter().filter(|seen| seen.distance < view) {
            let other = &world.bodies[seen.id as usize];
            if other.group == me.group {
                let weight = 1.0 - (seen.distance / view).powi(2);
                let (its_heading, its_speed) = other.velocity.normalize_and_length();
                apart -= seen.offset * (weight / seen.distance);
                if speed * its_speed > 0.1 {
                    along += (its_heading - heading).normalize_or_zero() * weight;
                }
                is_pressed |= seen.distance < FLEECE * group.girth * seen.contact;
                (centre, mates) = (centre + seen.offset, mates + 1.0);
            } else if world.scene.groups[usize::from(other.group)].behaviour == Behaviour::Shepherd {
                fright += fear(group, seen.offset);
            }
        }
        let [apart, along, centre] = [apart, along, centre].map(|sum| sum / mates.max(1.0));
        // With a long tick, drag must not turn it round.
        let damping = forces.damping.min(forces.mass / world.scene.step as f32);
        let parts = [
            fright,
            self.velocity * -damping,
            shy(me, self.velocity.normalize_or_zero(), view, nearby) * forces.walls,
            apart * forces.separation,
            along * forces.alignment,
            centre * centre.length() * (forces.cohesion / (view * view)),
        ];
        // As in the authors' program, one that is pressed by its flock heeds nothing but shepherds.
        parts
            .into_iter()
            .take(if is_pressed { 2 } else { 6 })
            .fold(Vec2::ZERO, |sum, part| sum + part.clamp_length_max((forces.most - sum.length()).max(0.0)))
    }
}

/// Straight out of the wall that it would walk into within its sight. As in the authors' program, the strength hardly
/// falls with the distance.
fn shy(me: &Body, heading: Vec2, view: f32, nearby: &Nearby) -> Vec2 {
    let hits = nearby.edges.iter().map(|edge| (edge.cast(me.position, heading, me.radius), edge));
    let first = hits.filter(|hit| hit.0 < view - me.radius).min_by(|a, b| a.0.total_cmp(&b.0));
    first.map_or(Vec2::ZERO, |(travel, edge)| {
        let touch = me.position + heading * travel;
        let normal = (touch - edge.nearest(touch)).normalize_or_zero();
        normal * (1.0 + travel * heading.dot(normal) / (5.0 * view))
    })
}

/// The acceleration from all who press on it.
fn jostle(me: &Body, group: &Group, world: &World<'_>, nearby: &Nearby) -> Vec2 {
    let (dt, mut sum) = (world.scene.step as f32, Vec2::ZERO);
    for seen in nearby.seen.iter().filter(|seen| seen.distance < FLEECE * seen.contact) {
        let (other, toward) = (&world.bodies[seen.id as usize], seen.offset / seen.distance);
        let contact = seen.contact * if other.group == me.group { group.girth } else { 1.0 };
        let depth = FLEECE * contact - seen.distance;
        if depth > 0.0 {
            // A spring that is too stiff for the tick would shake the flock.
            let stiffness = (PUSH / ((FLEECE - 1.0) * contact)).min(0.15 / (dt * dt));
            let closing = (me.velocity - other.velocity).dot(toward);
            sum -= toward * (stiffness * depth + CUSHION.min(0.1 / dt) * closing).max(0.0);
        }
    }
    sum
}

/// Away from the walls that it nearly touches, and of length 1 when it does.
fn berth(me: &Body, nearby: &Nearby) -> Vec2 {
    let (mut away, mut most) = (Vec2::ZERO, 0.0_f32);
    for edge in &nearby.edges {
        let (normal, distance) = (me.position - edge.nearest(me.position)).normalize_and_length();
        let depth = (1.0 - (distance - me.radius) / (BERTH * me.radius)).max(0.0);
        (away, most) = (away + normal * depth, most.max(depth));
    }
    away.normalize_or_zero() * most
}
