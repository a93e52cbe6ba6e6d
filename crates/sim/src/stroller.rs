//! The stroller of Dapper, Prestes, Idiart and Nedel (2006). The global harmonic field sets an intermediate goal on the
//! border of its local map, in which it enters what it sees; it relaxes that with its own bias, and walks downhill.

use std::f64::consts::TAU;

use glam::Vec2;
use nav::grid::LocalMap;
use rand::RngExt;
use rand_pcg::Pcg32;
use scene::{Bias, Group, Side, limits};
use serde::{Deserialize, Serialize};

use crate::body::Body;
use crate::walker::{Walker, Wish};
use crate::world::{Nearby, World};

/// Seconds between two maps.
const THINKING: f32 = 0.1;
/// Metres within which it meets someone.
const MEETING: f32 = 3.0;
/// Seconds without getting nearer, after which it follows the global field alone.
const PATIENCE: f32 = 1.2;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Stroller {
    pub walker: Walker,
    temper: Temper,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Temper {
    rng: Pcg32,
    /// How far through its waves it began, from 0 to 1.
    phase: f64,
    v: Vec2,
    /// When a random v is drawn again.
    until: f64,
}

impl Temper {
    fn change(&mut self, me: &Body, onward: Vec2, group: &Group, world: &World<'_>, nearby: &Nearby) {
        let (time, v) = (world.ticks as f64 * world.scene.step, world.teams[usize::from(me.group)].v);
        self.v = match group.bias {
            Bias::Constant | Bias::Unsaid => v,
            Bias::Periodic => group.waves.iter().fold(v, |v, wave| {
                v + wave.amplitude * libm::sin(TAU * (time / f64::from(wave.period) + self.phase)) as f32
            }),
            Bias::Random if time < self.until => self.v,
            Bias::Random => {
                self.until =
                    time + f64::from(group.hold[0] + (group.hold[1] - group.hold[0]) * self.rng.random::<f32>());
                Vec2::new(self.rng.random(), self.rng.random()) * 2.0 - 1.0
            }
            Bias::Meeting => {
                let met = nearby.seen.iter().filter(|seen| {
                    world.bodies[seen.id as usize].intent.dot(onward) < -0.5
                        && seen.offset.dot(onward) > 0.0
                        && seen.offset.perp_dot(onward).abs() < 2.0 * seen.contact
                });
                let right = met
                    .min_by(|a, b| a.distance.total_cmp(&b.distance))
                    .map_or(Vec2::ZERO, |seen| seen.offset.perp() / seen.distance);
                if group.keep == Side::Right { right } else { -right }
            }
        };
    }

    fn bias(&self, me: &Body, world: &World<'_>) -> Vec2 {
        // An operator may have raised ε and v since they were checked.
        let bound = Vec2::splat(0.995 * limits::BIAS);
        (self.v * world.teams[usize::from(me.group)].epsilon).clamp(-bound, bound)
    }
}

/// What lies in the update zone and the view cone, widened by the stroller's own radius.
fn survey(me: &Body, onward: Vec2, progress: usize, world: &World<'_>, nearby: &Nearby) -> LocalMap {
    let (group, mut map) = (&world.scene.groups[usize::from(me.group)], LocalMap::new(onward));
    let (scale, cosine) = (1.0 / group.local_cell, libm::cosf(group.view_angle.to_radians() / 2.0));
    let in_view = |offset: Vec2| {
        offset.dot(me.facing) * offset.dot(me.facing).abs() >= cosine * cosine.abs() * offset.length_squared()
    };
    let radius = me.radius * scale;
    for edge in &nearby.edges {
        let ends @ [a, b] = edge.ends.map(|end| (end - me.position) * scale);
        let gap = |offset: Vec2| {
            if in_view(offset) {
                scene::polygon::nearest_on_edge(ends, offset).distance_squared(offset).sqrt() - radius
            } else {
                1.0
            }
        };
        map.block([a.min(b) - radius, a.max(b) + radius], gap);
    }
    for seen in nearby.seen.iter().filter(|seen| in_view(seen.offset)) {
        let (centre, contact) = (seen.offset * scale, seen.contact * scale);
        map.block([centre - contact, centre + contact], |offset| offset.distance_squared(centre).sqrt() - contact);
    }
    if let Some(&task) = world.teams[usize::from(me.group)].tasks.get(progress) {
        let (_, centre, radius) = world.scene.place(task);
        let (centre, radius) = ((centre - me.position) * scale, radius * scale);
        let is_hidden = |offset: Vec2| {
            nearby
                .edges
                .iter()
                .any(|edge| scene::polygon::cross(edge.ends, [me.position, me.position + offset / scale]))
        };
        map.attract([centre - radius, centre + radius], |offset| {
            offset.distance(centre) < radius - 0.5 && in_view(offset) && !is_hidden(offset)
        });
    }
    map
}

fn sight(group: &Group) -> f32 {
    let mapped = 1.3 * LocalMap::REACH * group.local_cell;
    if group.bias == Bias::Meeting { mapped.max(MEETING) } else { mapped }
}

impl Stroller {
    pub fn new(walker: Walker, mut rng: Pcg32) -> Self {
        Self { walker, temper: Temper { phase: rng.random(), rng, v: Vec2::ZERO, until: 0.0 } }
    }

    /// Agent `id` after this tick.
    pub fn decide(&mut self, id: usize, world: &World<'_>, nearby: &mut Nearby) -> Body {
        let (group, progress, temper) =
            (&world.scene.groups[usize::from(world.bodies[id].group)], self.walker.progress, &mut self.temper);
        self.walker.walk(id, world, nearby, (THINKING, sight(group)), |moment, nearby| {
            let (me, onward) = (&*moment.me, moment.onward);
            temper.change(me, onward, group, world, nearby);
            match moment.keep_side(group.keep, world, nearby) {
                Some((turn, true)) => return Wish { turn, ..Wish::ON },
                usual if moment.way.stalled > PATIENCE => {
                    return Wish { turn: usual.map_or(Vec2::X, |(turn, _)| turn), ..Wish::ON };
                }
                _ => {}
            }
            let downhill =
                survey(me, onward, progress, world, nearby).descend(temper.bias(me, world)).unwrap_or(onward);
            // However hemmed in or strongly biased, it keeps going forward.
            let turn = Vec2::new(downhill.dot(onward).max(0.25), downhill.dot(onward.perp())).normalize();
            Wish { turn, ..Wish::ON }
        })
    }

    /// Its local map as it would relax it now.
    pub fn local_map(&self, id: usize, world: &World<'_>, nearby: &mut Nearby) -> LocalMap {
        let me = &world.bodies[id];
        world.look(id, sight(&world.scene.groups[usize::from(me.group)]), nearby);
        let mut map = survey(me, self.walker.way.direction(me.position), self.walker.progress, world, nearby);
        map.descend(self.temper.bias(me, world));
        map
    }
}
