//! Oscillation and recovery. The paper gives no test for entering or leaving recovery, so these are after the DistBug
//! method of Kamon and Rivlin (1997): a robot that turns to and fro before a wall without getting nearer to its goal
//! follows the wall, until its sensor shows a way to get nearer than it has ever been.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use glam::Vec2;
use rand::RngExt;
use rand_pcg::Pcg32;
use serde::{Deserialize, Serialize};

use super::knowledge::{Echo, Errand, Knowledge};
use super::sensor::{Identity, RAYS};
use crate::body::Status;
use crate::ground::Solid;

/// It oscillates if it gains less than its radius in the time that it needs to go this many.
const PATIENCE: f32 = 7.0;
/// It passes walls at this many radii from its centre, and looks this many ahead along them.
const BERTH: f32 = 1.3;
const LOOK_AHEAD: f32 = 4.0;
/// It turns back when the wall has taken it this many radii further from its goal; each time it allows three times more.
const LEASH: f32 = 60.0;

/// How often in a second it reconsiders its side when it is held up.
const CHANGES_OF_MIND: f32 = 1.5;

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Following {
    /// The point of the wall that it is steering round, in the world, by its own odometry.
    anchor: Vec2,
    /// How far the wall has turned, which shows when it is going round in circles.
    winding: f32,
    course: Option<Vec2>,
    leash: f32,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Recovery {
    /// The nearest that it has been to its goal, and the seconds since it last got nearer.
    nearest: Option<f32>,
    stalled: f32,
    /// 1 to turn right at a wall and −1 to turn left, and how near it had been when it chose.
    turn: f32,
    chosen_at: Option<f32>,
    /// It has tried the other side, and found it a dead end.
    turned_back: bool,
    following: Option<Following>,
}

impl Recovery {
    pub fn is_following(&self) -> bool {
        self.following.is_some()
    }

    /// The way along the wall, or `None` while the four rules are getting somewhere.
    pub fn steer(&mut self, known: &Knowledge<'_>, errand: Errand, rng: &mut Pcg32, dt: f32) -> Option<Vec2> {
        let (size, distance, toward) = (known.me.radius, errand.offset.length(), errand.offset.normalize_or(Vec2::X));
        self.stalled += dt;
        if self.nearest.is_none_or(|nearest| distance < nearest - size) {
            (self.nearest, self.stalled) = (Some(distance), 0.0);
        }
        let nearest = self.nearest.unwrap_or(distance).min(distance);
        let to_wall = known.free_run(toward, known.walls());
        if self.following.is_none() {
            let near = (known.separation + 2.0 * size).min(0.99 * known.range).min(distance - errand.radius);
            if self.stalled < (PATIENCE * size / known.speed.max(0.01)).max(0.8) || to_wall >= near {
                return None;
            }
            self.begin(known, toward, nearest, rng)?;
        }
        // Another robot may hide a wall, so the way counts as open only as far as that robot.
        let open = known.free_run(toward, known.echoes());
        let promising = distance - open < nearest - (3.0 * size).min(0.6 * known.range)
            || to_wall.min(open + size) > distance - errand.radius;
        let brushes = |echo: Echo| {
            let along = echo.point.dot(toward);
            (0.0..(LOOK_AHEAD * size).min(distance - errand.radius)).contains(&along)
                && echo.point.perp_dot(toward).abs() < BERTH * size
        };
        let passed = |following: &Following| known.me.local(following.anchor - known.me.position).dot(toward) < 0.0;
        let past_it = distance < nearest + size && self.following.as_ref().is_some_and(passed);
        if (promising || past_it) && !known.walls().any(brushes) {
            (self.following, self.stalled) = (None, 0.0);
            return None;
        }
        self.go_with_the_flow(known, rng, dt);
        let course = self.follow(known, distance - nearest);
        if course.is_none() {
            (self.following, self.nearest) = (None, None);
        }
        course
    }

    fn begin(&mut self, known: &Knowledge<'_>, toward: Vec2, nearest: f32, rng: &mut Pcg32) -> Option<()> {
        let size = known.me.radius;
        let wall =
            known.walls().filter(|echo| echo.point.dot(toward) > 0.0).min_by(|a, b| a.gap.total_cmp(&b.gap))?.point;
        // Stopped again by the same obstacle, it keeps to the side that it chose.
        if self.chosen_at.is_none_or(|then| nearest < then - 6.0 * size) {
            let right = wall.normalize_or(Vec2::X).perp();
            let room = |side: Vec2| known.free_run(side, known.walls()) / known.range;
            let mates = known.mates().map(|(_, heading)| heading.dot(right)).sum::<f32>().clamp(-1.0, 1.0);
            let preference = 2.0 * toward.dot(right)
                + 0.5 * (room(right) - room(-right))
                + 0.2 * mates
                + rng.random_range(-0.05..0.05);
            (self.turn, self.chosen_at, self.turned_back) = (preference.signum(), Some(nearest), false);
        }
        let anchor = known.me.position + known.me.world(wall);
        self.following = Some(Following { anchor, winding: 0.0, course: None, leash: LEASH * size });
        Some(())
    }

    /// Held up by others that follow the wall the other way, it may turn and join them, so a crowd comes to one mind.
    fn go_with_the_flow(&mut self, known: &Knowledge<'_>, rng: &mut Pcg32, dt: f32) {
        let Some(following) = self.following.as_mut().filter(|_| known.me.speed < 0.4 * known.speed) else { return };
        let onward = known.me.local(following.anchor - known.me.position).normalize_or_zero().perp() * self.turn;
        let agreement = |echo: Echo| match echo.identity {
            Identity::Agent { status: Status::Busy, heading, .. } => heading.dot(onward),
            _ => 0.0,
        };
        // One that has found the other side a dead end is slow to change its mind.
        let against = known.echoes().map(agreement).sum::<f32>() < 0.0;
        if against && rng.random::<f32>() < dt * CHANGES_OF_MIND * if self.turned_back { 0.02 } else { 1.0 } {
            (self.turn, self.turned_back, following.winding, following.course) = (-self.turn, false, 0.0, None);
        }
    }

    /// `None` if it has lost the wall or gone right round it.
    fn follow(&mut self, known: &Knowledge<'_>, strayed: f32) -> Option<Vec2> {
        let (me, following) = (known.me, self.following.as_mut()?);
        let anchor = me.local(following.anchor - me.position);
        let horizon = LOOK_AHEAD * me.radius;
        if anchor.length() > 3.0 * horizon + known.separation {
            return None;
        }
        let walls = known.walls().filter(|echo| echo.point.length() < horizon);
        let points = walls.map(|echo| (echo.point, echo.identity)).chain([(anchor, Identity::Nothing)]);
        let (course, (point, identity)) = sweep(anchor, self.turn, BERTH * me.radius, Some(anchor), points)?;
        following.anchor = me.position + me.world(point);
        following.winding +=
            following.course.replace(me.world(course)).map_or(0.0, |before| before.angle_to(me.world(course)));
        // No goal lies beyond the world's bounds, so the other way is tried first.
        let at_bounds = identity == Identity::Fixed(Solid::Bounds) && !self.turned_back;
        if at_bounds || strayed > following.leash {
            following.leash *= if at_bounds { 1.0 } else { 3.0 };
            (self.turned_back, following.winding, following.course) = (true, 0.0, None);
            self.turn = -self.turn;
        }
        if following.winding.abs() > 3.0 * PI {
            self.chosen_at = None;
            return None;
        }
        // When two meet at a wall, the one with the wall on its left steps out.
        let in_the_way = known.echoes().filter(|echo| match echo.identity {
            Identity::Agent { status: Status::Busy, heading, .. } => {
                self.turn > 0.0 && heading.dot(course) < -0.3 && echo.point.length() < horizon
            }
            _ => false,
        });
        let round_them =
            sweep(course, self.turn, 1.1 * me.radius, None, in_the_way.map(|echo| (echo.point, echo.identity)));
        Some(round_them.map_or(course, |(course, _)| course))
    }
}

/// Turns from `start` in the sense of `turn` to the first direction that passes all points at `berth`, and gives the
/// point that it passes last. From a point `first` it goes on only to points too close together to pass
/// between, so a door is not taken for more wall. `None` if no point is in the way.
fn sweep(
    start: Vec2,
    turn: f32,
    berth: f32,
    first: Option<Vec2>,
    points: impl Iterator<Item = (Vec2, Identity)>,
) -> Option<(Vec2, (Vec2, Identity))> {
    let mut shadows = [(0.0, 0.0, (Vec2::ZERO, Identity::Nothing)); RAYS + 1];
    let mut count = 0;
    for (point, identity) in points {
        let ratio = berth / point.length().max(1e-6);
        // From within the berth, the way leads outward.
        let half = if ratio < 1.0 { libm::asinf(ratio) } else { FRAC_PI_2 + (ratio - 1.0).min(0.4) };
        shadows[count] = (libm::atan2f(start.perp_dot(point), start.dot(point)) * turn, half, (point, identity));
        count += 1;
    }
    let (mut angle, mut last) = (0.0_f32, None);
    while angle < TAU {
        let joined = |point: Vec2| {
            first.is_none_or(|first| {
                point.distance(last.map_or(first, |(last, _)| last)) < 2.0 * berth || point.length() < 0.85 * berth
            })
        };
        let beyond = |&(middle, half, point): &(f32, f32, (Vec2, Identity))| {
            let past = (angle - middle + PI).rem_euclid(TAU) - PI;
            (past >= -half && past < half - 1e-4 && joined(point.0)).then_some((half - past, point))
        };
        let Some((further, point)) = shadows[..count].iter().filter_map(beyond).max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            break;
        };
        (angle, last) = (angle + further, Some(point));
    }
    last.map(|last| (Vec2::from_angle(angle * turn).rotate(start.normalize_or(Vec2::X)), last))
}
