//! How fires go out: faster with more robots spraying, and faster the more sides they spray from.

use std::f32::consts::TAU;

use scene::Scene;

use crate::body::{Body, Status};

/// Metres from a fire's edge to the rim of the furthest robot whose water reaches it.
pub(crate) const REACH: f32 = 3.0;
const SECTORS: u32 = 8;

/// Weakens each fire by one tick's water.
pub(crate) fn douse(scene: &Scene, bodies: &[Body], strengths: &mut [f32]) {
    let mut crews = [(0_u32, 0_u32); scene::limits::FIRES];
    for body in bodies {
        let Status::Dousing(fire) = body.status else { continue };
        let bearing = (body.position - scene.fires[usize::from(fire)].position).to_angle() / TAU + 1.0;
        let (robots, sectors) = &mut crews[usize::from(fire)];
        *robots += 1;
        *sectors |= 1 << ((bearing * SECTORS as f32) as u32 % SECTORS);
    }
    for ((strength, fire), (robots, sectors)) in strengths.iter_mut().zip(&scene.fires).zip(crews) {
        let surrounded = (1.0 + sectors.count_ones() as f32 / SECTORS as f32) / 2.0;
        *strength = (*strength - scene.step as f32 * (robots as f32).sqrt() * surrounded / fire.effort).max(0.0);
    }
}
