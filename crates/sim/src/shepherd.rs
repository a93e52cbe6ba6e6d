//! A shepherd runs along the path that its crew's last plan gave it.

use glam::Vec2;
use serde::{Deserialize, Serialize};

use crate::body::Body;
use crate::bumper;
use crate::world::{Nearby, World};

/// Seconds: its mass over its damping, as the authors have them.
const LAG: f32 = 0.2;
/// Seconds in which it means to get to the next point of its path, and to the last.
const PASSING: f32 = 0.2;
const ARRIVING: f32 = 0.4;
/// Cells within which it cuts straight across to a later point.
const PULL: f32 = 3.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Shepherd {
    /// Its steering point first, and the next point last.
    pub path: Vec<Vec2>,
}

impl Shepherd {
    /// Agent `id` after this tick.
    pub fn decide(&mut self, id: usize, world: &World<'_>, nearby: &mut Nearby) -> Body {
        let (mut me, dt) = (world.bodies[id], world.scene.step as f32);
        let team = &world.teams[usize::from(me.group)];
        let Some(raster) = world.atlas.raster(me.group).filter(|_| me.can_move() && !team.stopped) else {
            me.advance(Vec2::ZERO, dt);
            return me;
        };
        while let [.., later, next] = self.path[..]
            && later.distance(me.position) < PULL * raster.lattice.cell
            && (next.distance(me.position) < 0.05 || raster.is_clear([me.position, later], &mut nearby.scratch))
        {
            self.path.pop();
        }
        let seconds = if self.path.len() > 1 { PASSING } else { ARRIVING }.max(dt);
        let wish = self.path.last().map_or(Vec2::ZERO, |next| (next - me.position) / seconds);
        let (wish, share) = (wish.clamp_length_max(team.speed), (dt / LAG).min(1.0));
        // It pulls harder than it means to go, so as to turn and stop sooner, but never past its strength.
        let pull = (me.velocity + (wish - me.velocity) * (1.0 / share).min(2.5)).clamp_length_max(team.speed);
        world.gather(id, 0.0, true, nearby);
        let made = bumper::step(&me, me.velocity.lerp(pull, share) * dt, world, nearby);
        me.face(made, 1.5 * dt, dt);
        me.advance(made, dt);
        me
    }
}
