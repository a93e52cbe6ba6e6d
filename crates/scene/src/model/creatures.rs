//! The built-in robot, person, sheep and dog. Each faces +Z and has a clip that covers one stride.

use std::f32::consts::{PI, TAU};

use glam::{Affine3A, Quat, Vec3, vec2, vec3};

use super::{Gait, Maker, Mesh, Paint, Sculpt};
use crate::Color;

pub(super) const ALL: &[Maker] = &[("robot", robot), ("person", person), ("sheep", sheep), ("dog", dog)];

const SIDES: [f32; 2] = [1.0, -1.0];

fn matte(rgb: u32) -> Paint {
    Paint::matte(Color::hex(rgb))
}

fn about(pivot: Vec3, turn: Quat) -> Affine3A {
    Affine3A::from_translation(pivot) * Affine3A::from_quat(turn) * Affine3A::from_translation(-pivot)
}

fn swing(pivot: Vec3, angle: f32) -> Affine3A {
    about(pivot, Quat::from_rotation_x(angle))
}

fn creature(sculpt: &mut Sculpt, radius: f32, stride: f32) -> Mesh {
    Mesh { gait: Some(Gait { radius, stride }), tint: Color::hex(0xd55e00), ..sculpt.finish() }
}

/// A four-wheeled fire-fighter with a tank on its back, a nozzle and a head that looks about.
fn robot() -> Mesh {
    const WHEEL: f32 = 0.085;
    let axles = [0.115, -0.115].map(|z| vec3(0.0, WHEEL, z));
    let (shell, dark) = (Paint::satin(Color::hex(0xeef0f2)), Paint::satin(Color::hex(0x23262b)));
    let mut s = Sculpt::default();
    s.paint(dark).block(vec3(0.0, 0.105, 0.0), vec3(0.27, 0.1, 0.38));
    s.paint(Paint::tinted()).wedge(vec3(0.0, 0.215, 0.0), vec3(0.34, 0.1, 0.37), 0.84, Quat::IDENTITY);
    s.wedge(vec3(0.0, 0.38, 0.035), vec3(0.25, 0.23, 0.2), 0.86, Quat::IDENTITY);
    s.paint(shell).panel(vec3(0.0, 0.37, 0.136), vec2(0.15, 0.11));
    let tank = [vec2(0.075, 0.0), vec2(0.075, 0.21), vec2(0.05, 0.26), vec2(0.0, 0.275)];
    s.lathe(vec3(0.0, 0.26, -0.115), Quat::IDENTITY, &tank, 8);
    for side in SIDES {
        s.paint(dark).bar(vec3(0.145 * side, 0.45, 0.03), vec3(0.16 * side, 0.35, 0.1), 0.05);
        s.paint(Paint::metal(Color::hex(0xd8b25a))).rod(
            vec3(0.16 * side, 0.35, 0.08),
            vec3(0.1 * side, 0.39, 0.22),
            [0.026, 0.016],
            5,
        );
        s.paint(Paint::glowing(Color::hex(0xfff1c9), 2.0)).panel(vec3(0.085 * side, 0.125, 0.192), vec2(0.06, 0.03));
    }
    s.joint(2).paint(dark).rod(vec3(0.0, 0.49, 0.035), vec3(0.0, 0.55, 0.035), [0.035; 2], 5);
    s.paint(shell).wedge(vec3(0.0, 0.62, 0.035), vec3(0.24, 0.15, 0.18), 0.9, Quat::IDENTITY);
    s.paint(dark).panel(vec3(0.0, 0.62, 0.126), vec2(0.19, 0.09));
    for side in SIDES {
        s.paint(Paint::glowing(Color::hex(0x5fe6ff), 3.0)).panel(vec3(0.048 * side, 0.625, 0.129), vec2(0.045, 0.045));
    }
    s.paint(Paint::tinted()).rod(vec3(0.0, 0.695, 0.03), vec3(0.0, 0.745, 0.03), [0.05, 0.04], 6);
    for (joint, axle) in (0..).zip(axles) {
        for side in SIDES {
            s.joint(joint).paint(matte(0x17181a)).rod(
                axle + Vec3::X * 0.135 * side,
                axle + Vec3::X * 0.19 * side,
                [WHEEL; 2],
                10,
            );
            s.paint(shell).rod(axle + Vec3::X * 0.19 * side, axle + Vec3::X * 0.197 * side, [0.055, 0.0], 3);
        }
    }
    s.clip("roll", |angle| {
        let head = about(vec3(0.0, 0.6, 0.035), Quat::from_rotation_y(0.25 * angle.sin()));
        vec![swing(axles[0], 4.0 * angle), swing(axles[1], 4.0 * angle), head]
    });
    creature(&mut s, 0.25, 4.0 * TAU * WHEEL)
}

fn person() -> Mesh {
    let (hip, knee, shoulder) = (vec3(0.0, 0.92, 0.0), vec3(0.0, 0.5, 0.01), vec3(0.0, 1.42, 0.0));
    let (skin, trousers) = (matte(0xc9966f), matte(0x2f3a4d));
    let mut s = Sculpt::default();
    s.joint(6).paint(Paint::tinted()).wedge(vec3(0.0, 1.21, 0.0), vec3(0.3, 0.52, 0.18), 1.2, Quat::IDENTITY);
    s.paint(trousers).block(vec3(0.0, 0.9, 0.0), vec3(0.31, 0.13, 0.19));
    s.paint(skin).rod(vec3(0.0, 1.46, 0.0), vec3(0.0, 1.56, 0.01), [0.045; 2], 5).ball(
        vec3(0.0, 1.63, 0.015),
        vec3(0.09, 0.115, 0.1),
        8,
    );
    s.paint(matte(0x33241a)).ball(vec3(0.0, 1.665, -0.012), vec3(0.098, 0.095, 0.105), 8);
    for (at, side) in (0..).zip(SIDES) {
        let (leg, arm) = (Vec3::X * 0.085 * side, Vec3::X * 0.215 * side);
        s.joint(at).paint(trousers).rod(knee + leg, hip + leg, [0.062, 0.082], 6);
        s.joint(2 + at).rod(leg + Vec3::Y * 0.07, knee + leg + Vec3::Y * 0.03, [0.045, 0.062], 6);
        s.paint(matte(0x1c1c1e)).wedge(leg + vec3(0.0, 0.04, 0.04), vec3(0.1, 0.08, 0.25), 0.8, Quat::IDENTITY);
        let elbow = arm * 1.08 + vec3(0.0, 1.13, -0.01);
        s.joint(4 + at).paint(Paint::tinted()).rod(elbow, shoulder + arm + Vec3::Y * 0.03, [0.042, 0.052], 5);
        s.paint(skin).rod(elbow + vec3(0.0, -0.3, 0.09), elbow, [0.03, 0.038], 5);
    }
    s.clip("walk", |angle| {
        let bob = Affine3A::from_translation(Vec3::Y * -0.03 * angle.sin().powi(2));
        let phases = [angle, angle + PI];
        let thighs = phases.map(|phase| bob * swing(hip, 0.42 * phase.sin()));
        // A knee bends while its leg swings forward.
        let shins = [0, 1].map(|at| thighs[at] * swing(knee, 0.85 * (-(phases[at] + 0.5).cos()).max(0.0)));
        [&thighs[..], &shins, &phases.map(|phase| bob * swing(shoulder, -0.4 * phase.sin())), &[bob]].concat()
    });
    creature(&mut s, 0.25, 1.45)
}

/// Four legs at the corners of `stance`, trotting, and joints 4 and 5 for a nodding head and a wagging tail.
fn trot(s: &mut Sculpt, stance: Vec3, leg: [f32; 2], neck: Vec3, rump: Vec3) {
    let hips = [(1.0, 1.0), (-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0)].map(|(x, z)| stance * vec3(x, 1.0, z));
    for (joint, hip) in (0..).zip(hips) {
        s.joint(joint).rod(hip.with_y(0.0), hip, leg, 5);
    }
    s.clip("walk", |angle| {
        let legs = hips.iter().enumerate().map(|(at, &hip)| swing(hip, 0.55 * angle.sin() * SIDES[at / 2]));
        legs.chain([swing(neck, 0.07 * (2.0 * angle).sin()), about(rump, Quat::from_rotation_y(0.45 * angle.sin()))])
            .collect()
    });
}

fn sheep() -> Mesh {
    let (wool, face) = (matte(0xf1ebdc), matte(0x2b2725));
    let mut s = Sculpt::default();
    s.paint(wool).ball(vec3(0.0, 0.5, -0.03), vec3(0.23, 0.22, 0.34), 8);
    s.ball(vec3(0.0, 0.54, 0.15), Vec3::splat(0.2), 6).ball(vec3(0.0, 0.53, -0.2), Vec3::splat(0.2), 6);
    s.paint(Paint::tinted()).ball(vec3(0.0, 0.71, -0.1), vec3(0.08, 0.03, 0.1), 6);
    s.joint(4).paint(face).ball(vec3(0.0, 0.64, 0.41), vec3(0.075, 0.085, 0.13), 6);
    s.paint(wool).ball(vec3(0.0, 0.71, 0.35), vec3(0.085, 0.06, 0.085), 6);
    for side in SIDES {
        s.paint(face).rod(vec3(0.06 * side, 0.68, 0.36), vec3(0.17 * side, 0.65, 0.35), [0.03, 0.012], 4);
    }
    s.joint(5).paint(wool).ball(vec3(0.0, 0.52, -0.41), vec3(0.04, 0.08, 0.04), 4);
    trot(s.paint(face), vec3(0.11, 0.38, 0.18), [0.025, 0.04], vec3(0.0, 0.58, 0.25), vec3(0.0, 0.58, -0.36));
    creature(&mut s, 0.3, 0.8)
}

fn dog() -> Mesh {
    let (coat, blaze) = (matte(0x1f1d1e), matte(0xf4f1ea));
    let mut s = Sculpt::default();
    s.paint(coat).ball(vec3(0.0, 0.42, -0.03), vec3(0.115, 0.12, 0.31), 8);
    s.paint(blaze).ball(vec3(0.0, 0.44, 0.18), vec3(0.11, 0.145, 0.12), 6);
    s.paint(Paint::tinted()).ball(vec3(0.0, 0.45, 0.0), vec3(0.125, 0.11, 0.15), 6);
    s.joint(4).paint(coat).ball(vec3(0.0, 0.59, 0.3), vec3(0.08, 0.08, 0.095), 6);
    s.paint(blaze).rod(vec3(0.0, 0.575, 0.35), vec3(0.0, 0.555, 0.47), [0.048, 0.028], 5);
    s.paint(coat).ball(vec3(0.0, 0.562, 0.475), Vec3::splat(0.02), 4);
    for side in SIDES {
        s.rod(vec3(0.048 * side, 0.64, 0.28), vec3(0.07 * side, 0.74, 0.28), [0.035, 0.0], 4);
    }
    s.joint(5).rod(vec3(0.0, 0.46, -0.3), vec3(0.0, 0.42, -0.48), [0.025, 0.042], 5);
    s.paint(blaze).rod(vec3(0.0, 0.42, -0.48), vec3(0.0, 0.45, -0.58), [0.042, 0.0], 5);
    trot(&mut s, vec3(0.07, 0.38, 0.19), [0.022, 0.038], vec3(0.0, 0.5, 0.22), vec3(0.0, 0.46, -0.3));
    creature(&mut s, 0.3, 1.0)
}
