//! The built-in building: three terraced floors, open toward +Z so that all can be seen into.

use glam::{Vec3, vec3};

use super::{Mesh, Paint, Sculpt, Shading};
use crate::Color;

const STOREY: f32 = 2.8;
const STEPS: u32 = 16;
const TREAD: f32 = 0.3;

fn solid(s: &mut Sculpt, [x0, x1]: [f32; 2], [y0, y1]: [f32; 2], [z0, z1]: [f32; 2]) {
    let (low, high) = (vec3(x0, y0, z0), vec3(x1, y1, z1));
    s.block(low.midpoint(high), high - low);
}

/// A flight that rises one storey along +X, and its landing.
fn stairs(s: &mut Sculpt, x: f32, floor: f32, depth: [f32; 2]) {
    for step in 0..=STEPS {
        let (from, top) = (x + TREAD * step as f32, floor + STOREY * (step + 1).min(STEPS) as f32 / STEPS as f32);
        let along = [from, from + if step == STEPS { 2.0 } else { TREAD }];
        solid(s.paint(Paint::matte(Color::hex(0x4d6a80))), along, [floor, top - 0.05], depth);
        solid(s.paint(Paint::satin(Color::hex(0xd9b27c))), along, [top - 0.05, top], depth);
    }
}

pub(super) fn building() -> Mesh {
    let [plaster, brick, timber] = [0xe6dfd0, 0xb0674a, 0xc9a36e].map(|rgb| Paint::matte(Color::hex(rgb)));
    let mut s = Sculpt::default();
    solid(s.paint(plaster), [-20.0, 20.0], [0.0, 8.8], [-10.3, -10.0]);
    for (level, half, front) in [(1.0, 14.0, -3.0), (2.0, 10.0, -6.5)] {
        let top = level * STOREY;
        solid(s.paint(plaster), [-half, half], [top - 0.25, top - 0.04], [-10.0, front]);
        solid(s.paint(timber), [-half, half], [top - 0.04, top], [-10.0, front]);
        for x in [-1.0, -0.45, 0.45, 1.0].map(|share| share * (half - 0.3)) {
            solid(s.paint(plaster), [x - 0.15, x + 0.15], [top - STOREY, top - 0.25], [front - 0.4, front - 0.1]);
        }
    }
    stairs(&mut s, -13.0, 0.0, [-3.0, -1.2]);
    stairs(&mut s, -4.0, STOREY, [-6.5, -4.9]);

    // A ramp from the right, up to its landing.
    solid(s.paint(Paint::matte(Color::hex(0x4d6a80))), [2.0, 4.0], [0.0, STOREY - 0.05], [-3.0, -1.0]);
    s.face(&[vec3(4.0, 0.0, -1.0), vec3(14.0, 0.0, -1.0), vec3(4.0, STOREY, -1.0)]);
    s.face(&[vec3(14.0, 0.0, -3.0), vec3(4.0, 0.0, -3.0), vec3(4.0, STOREY, -3.0)]);
    solid(s.paint(timber), [2.0, 4.0], [STOREY - 0.05, STOREY], [-3.0, -1.0]);
    s.face(&[vec3(4.0, STOREY, -1.0), vec3(14.0, 0.0, -1.0), vec3(14.0, 0.0, -3.0), vec3(4.0, STOREY, -3.0)]);

    // The ground floor's partition, with a doorway at the front and another at the back.
    for depth in [[-10.0, -8.0], [-6.4, 1.0], [2.6, 6.0]] {
        solid(s.paint(brick), [-2.15, -1.85], [0.0, 2.15], depth);
    }
    solid(&mut s, [-2.15, -1.85], [2.15, STOREY - 0.25], [-10.0, 6.0]);

    let floor = [(-20.0, 6.0), (20.0, 6.0), (20.0, -10.0), (-20.0, -10.0)].map(|(x, z)| Vec3::new(x, 0.0, z));
    s.shading(Shading::Tiled).paint(Paint::satin(Color::hex(0x85898c))).face(&floor).finish()
}
