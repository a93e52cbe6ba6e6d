//! A recorded agent goes where its track says. Others avoid it, and it takes no notice of them.

use glam::{Vec2, Vec3Swizzles};
use scene::Scene;

use crate::body::{Body, Status};

/// Seconds before and after, over which its direction is taken, so that it does not turn as its head sways.
const SMOOTHING: f64 = 0.6;

/// The agent as it is after so many ticks.
pub(crate) fn play(mut me: Body, track: usize, scene: &Scene, ticks: u64) -> Body {
    let (group, dt) = (usize::from(me.group), scene.step as f32);
    let (track, time) = (&scene.tracks[group][track], ticks as f64 * scene.step - scene.groups[group].delay);
    let ([first, last], at) = (track.span(), track.at(time));
    let drift = (track.at(time + SMOOTHING) - track.at(time - SMOOTHING)).xz() / (2.0 * SMOOTHING) as f32;
    match me.status {
        Status::Waiting if time < first - 1e-6 => return me,
        Status::Waiting => {
            (me.status, me.position, me.facing) = (Status::Busy, at.xz(), drift.normalize_or(Vec2::NEG_Y))
        }
        Status::Busy if time > last + 1e-6 => me.status = Status::Gone,
        Status::Busy => me.advance(at.xz() - me.position, dt),
        _ => return me,
    }
    me.face(drift * dt, dt, dt);
    (me.position, me.elevation, me.intent) = (at.xz(), at.y, drift.normalize_or_zero());
    (me.rank, me.insists) = (Body::HEEDLESS, true);
    me
}
