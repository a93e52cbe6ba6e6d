//! Whether there is room to one side: the turn that brings a pedestrian nearest to a point ahead before it meets anyone.

use glam::{Vec2, Vec4, vec2};
use scene::Collision;

use super::{HORIZON, berth};

use crate::walker::Moment;
use crate::world::{Nearby, World};

/// Turns to the right of 8°, 16°, 28°, 45° and 70°.
const TURNS: [Vec2; 5] = [
    vec2(0.9903, 0.1392),
    vec2(0.9613, 0.2756),
    vec2(0.8829, 0.4695),
    Vec2::splat(std::f32::consts::FRAC_1_SQRT_2),
    vec2(0.342, 0.9397),
];

/// Metres that a turn must gain, and that it forgoes in order to take the side which the table names first.
const WORTH_TURNING: f32 = 0.02;
const WORTH_OVERTAKING: f32 = 0.4;
const CUSTOM: f32 = 0.3;

/// To the right and to the left: the best turn, and the metres that it gains on going straight.
pub(super) struct Sidesteps([(Vec2, f32); 2]);

impl Sidesteps {
    /// The side that is `barred` belongs to those coming the other way.
    pub fn new(moment: &Moment<'_>, barred: Option<usize>, world: &World<'_>, nearby: &Nearby) -> Self {
        let (me, far) = (&*moment.me, (HORIZON * moment.speed).min(moment.way.left.max(1.0)));
        let mut turns = [Vec2::X; 12];
        for (at, turn) in TURNS.into_iter().enumerate() {
            (turns[at], turns[at + 5]) = (turn, turn * vec2(1.0, -1.0));
        }
        let (mut xs, mut ys, mut times) = ([Vec4::ZERO; 3], [Vec4::ZERO; 3], [Vec4::splat(far / moment.speed); 3]);
        for (at, turn) in turns.into_iter().enumerate() {
            (xs[at / 4][at % 4], ys[at / 4][at % 4]) = (moment.onward.rotate(turn) * moment.speed).into();
        }
        // This is `impact`, for four turns at a time.
        for seen in nearby.seen.iter().filter(|seen| seen.offset.dot(moment.onward) > -seen.contact) {
            let (velocity, excess) =
                (world.bodies[seen.id as usize].velocity, seen.distance.powi(2) - berth(seen).powi(2));
            for ((x, y), time) in xs.iter().zip(&ys).zip(&mut times) {
                let (x, y) = (x - velocity.x, y - velocity.y);
                let approach = x * seen.offset.x + y * seen.offset.y;
                let square = approach * approach - (x * x + y * y) * excess;
                let hits = approach.cmpgt(Vec4::ZERO) & square.cmpgt(Vec4::ZERO);
                *time = Vec4::select(hits, time.min(excess / (approach + square.sqrt())), *time);
            }
        }
        let mut free = [0.0; 12];
        times.iter().zip(free.chunks_mut(4)).for_each(|(time, free)| (time * moment.speed).write_to_slice(free));
        let straight = free[10];
        for (turn, free) in turns.iter().zip(&mut free).take(10) {
            let wall = nearby
                .edges
                .iter()
                .map(|edge| edge.cast(me.position, moment.onward.rotate(*turn), me.radius))
                .fold(f32::INFINITY, f32::min);
            // A wall that is met only after the other has been passed is walked along.
            *free = free.min(if wall > straight + me.radius { 2.0 * wall } else { wall });
        }
        let short = |at: usize| (turns[at] * free[at].min(far * turns[at].x)).distance_squared(Vec2::X * far).sqrt();
        let mut sides = [0..5, 5..10].map(|side| {
            side.map(|at| (turns[at], short(10) - short(at)))
                .fold((Vec2::X, f32::MIN), |best, next| if next.1 > best.1 { next } else { best })
        });
        barred.into_iter().for_each(|side| sides[side].1 = f32::MIN);
        Self(sides)
    }

    /// A side has room if it gains something, and not much less than the other side. Overtaking must gain more.
    pub fn room(&self, collision: Collision) -> [bool; 2] {
        let least = if collision == Collision::Away { WORTH_OVERTAKING } else { WORTH_TURNING };
        [0, 1].map(|side| self.0[side].1 > least && self.0[side].1 > self.0[1 - side].1 - CUSTOM)
    }

    pub fn turn(&self, side: usize) -> Vec2 {
        self.0[side].0
    }
}
