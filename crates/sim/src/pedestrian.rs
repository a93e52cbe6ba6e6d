//! The pedestrian of Foudil and Nouredine. It follows its path on the grid, predicts collisions, and settles each by
//! the first row of the priority table for which there is room.

mod doorway;
mod sidestep;

use glam::Vec2;
use rand::seq::SliceRandom;
use scene::{Collision, Group, Move, Rule, Side};
use serde::{Deserialize, Serialize};

use crate::body::Body;
use crate::ground::impact;
use crate::mind::own_rng;
use crate::walker::{HURRY, Moment, Walker, Wish};
use crate::world::{Nearby, Seen, World};
use sidestep::Sidesteps;

/// Seconds between two decisions.
const THINKING: f32 = 0.2;
/// Seconds ahead at which a collision is foreseen, and at which it calls for a change of speed.
const HORIZON: f32 = 2.2;
const IMMINENT: f32 = 0.6;
/// It looks as far as takes in about this many people, within these metres.
const NOTICED: f32 = 16.0;
const SIGHT: [f32; 2] = [1.2, 4.0];
/// The earliest collisions that it weighs.
const WEIGHED: usize = 3;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Prediction {
    pub other: u32,
    /// Seconds from when it was made.
    pub time: f32,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Pedestrian {
    pub walker: Walker,
    sight: f32,
    pub predicted: Option<Prediction>,
}

pub(crate) fn classify(onward: Vec2, offset: Vec2, other: &Body) -> Collision {
    match onward.dot(other.intent) {
        _ if other.intent == Vec2::ZERO => Collision::Away,
        ..-0.87 if offset.perp_dot(onward).abs() < 2.0 * other.radius => Collision::HeadOn,
        ..-0.2 => Collision::Toward,
        0.5.. if offset.dot(onward) > offset.perp_dot(onward).abs() => Collision::Away,
        _ => Collision::Glancing,
    }
}

/// The distance that it likes to pass someone at, or if it is nearer than that already, no nearer.
fn berth(seen: &Seen) -> f32 {
    (1.2 * seen.contact).min(0.999 * seen.distance)
}

impl Pedestrian {
    pub fn new(walker: Walker) -> Self {
        Self { walker, sight: SIGHT[0], predicted: None }
    }

    /// Agent `id` after this tick.
    pub fn decide(&mut self, id: usize, world: &World<'_>, nearby: &mut Nearby) -> Body {
        let Self { walker, sight, predicted } = self;
        let (progress, passing) = (walker.progress, walker.wish.passing);
        walker.walk(id, world, nearby, (THINKING, *sight), |mut moment, nearby| {
            *sight =
                (*sight * (NOTICED / (nearby.seen.len() as f32).max(0.5 * NOTICED)).sqrt()).clamp(SIGHT[0], SIGHT[1]);
            let group = &world.scene.groups[usize::from(moment.me.group)];
            let mut wish = resolve(&mut moment, group, predicted, world, nearby);
            // Once it has drawn out, it goes on until it is past.
            let is_ahead =
                |&id: &u32| nearby.seen.iter().any(|seen| seen.id == id && seen.offset.dot(moment.onward) > 0.0);
            wish.passing = wish.passing.or(passing.filter(|id| predicted.is_none() && is_ahead(id)));
            group.rules.then(|| doorway::wait(&moment, progress, world, nearby)).flatten().unwrap_or(wish)
        })
    }
}

fn resolve(
    moment: &mut Moment<'_>,
    group: &Group,
    predicted: &mut Option<Prediction>,
    world: &World<'_>,
    nearby: &Nearby,
) -> Wish {
    let (onward, speed, mut earliest) = (moment.onward, moment.speed, [(HORIZON, None); WEIGHED]);
    for seen in nearby.seen.iter().filter(|seen| seen.offset.dot(onward) > 0.0) {
        let other = &world.bodies[seen.id as usize];

        let time = impact(seen.offset, onward * speed - other.velocity, berth(seen));
        if time < earliest[WEIGHED - 1].0 && time * speed < moment.way.left {
            earliest[WEIGHED - 1] = (time, Some(seen));
            earliest.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
    }
    *predicted = earliest[0].1.map(|seen| Prediction { other: seen.id, time: earliest[0].0 });
    // An index into what is told as right and left.
    let custom = usize::from(group.rules && group.keep == Side::Left);
    let keeping = |angle: f32| if group.rules { Vec2::from_angle(angle * [1.0, -1.0][custom]) } else { Vec2::X };
    let (usual, is_narrow) =
        moment.keep_side(group.keep, world, nearby).filter(|_| group.rules).unwrap_or((Vec2::X, false));
    let sidesteps = predicted.map(|_| Sidesteps::new(moment, is_narrow.then_some(1 - custom), world, nearby));
    moment.me.room = sidesteps.as_ref().map_or([true; 2], |sidesteps| sidesteps.room(Collision::Toward));
    for (time, seen, sidesteps) in
        earliest.into_iter().filter_map(|(time, seen)| Some((time, seen?, sidesteps.as_ref()?)))
    {
        let other = &world.bodies[seen.id as usize];
        let collision = classify(onward, seen.offset, other);
        let is_first = collision != Collision::Away && (moment.me.rank, moment.id as u32) > (other.rank, seen.id);
        let side = |way: Move| match way {
            Move::Right | Move::OvertakeRight => Some(custom),
            Move::Left | Move::OvertakeLeft => Some(1 - custom),
            _ => None,
        };
        let mine = |rule: &Rule| {
            let [mine, theirs] = if is_first { [rule.first, rule.second] } else { [rule.second, rule.first] };
            let fits = side(mine).is_none_or(|side| sidesteps.room(collision)[side])
                && side(theirs).is_none_or(|side| other.room[side]);
            (rule.collision == collision && fits).then_some(mine)
        };
        let chosen = if group.rules {
            group.table.iter().find_map(mine)
        } else {
            // Both draw the same order.
            let mut table = group.table.clone();
            table.shuffle(&mut own_rng(
                world.seed ^ u64::from(seen.id.min(moment.id as u32) + 1) << 32,
                moment.id.max(seen.id as usize),
            ));
            table.iter().find_map(mine)
        };
        let turn = chosen.and_then(side).map_or(Vec2::X, |side| sidesteps.turn(side));
        return match chosen.unwrap_or(Move::Forward) {
            Move::Right | Move::Left => Wish { turn, ..Wish::ON },
            Move::OvertakeRight | Move::OvertakeLeft => {
                Wish { turn, pace: if other.speed > 0.3 { HURRY } else { 1.0 }, passing: Some(seen.id) }
            }
            Move::SpeedUp => Wish { pace: HURRY, ..Wish::ON },
            Move::SlowDown if time < IMMINENT => {
                Wish { turn: usual, pace: (other.velocity.dot(onward) / speed).clamp(0.6, 1.0), passing: None }
            }
            Move::Wait if time < IMMINENT => Wish { pace: 0.0, ..Wish::ON },
            // It presses to its side and stands; the other's coming then backs it off.
            Move::Back if time < IMMINENT => {
                Wish { turn: keeping(1.2), pace: if group.rules { 0.3 } else { 0.0 }, passing: None }
            }
            _ => continue,
        };
    }
    Wish { turn: usual, ..Wish::ON }
}
