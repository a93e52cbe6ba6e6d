//! The built-in props. Each stands on the origin with its front toward +Z.

use std::f32::consts::TAU;

use glam::{Quat, Vec2, Vec3, Vec3Swizzles, vec2, vec3};

use super::{Maker, Mesh, Paint, Sculpt};
use crate::Color;

pub(super) const ALL: &[Maker] = &[
    ("desk", desk),
    ("chair", chair),
    ("rack", rack),
    ("shelf", shelf),
    ("crate", wooden_crate),
    ("barrel", barrel),
    ("plant", plant),
    ("tree", tree),
    ("column", column),
    ("truss", truss),
    ("window", window),
    ("door", door),
    ("screen", screen),
    ("building", super::building::building),
];

pub(super) const SIDES: [f32; 2] = [1.0, -1.0];

pub(super) fn matte(rgb: u32) -> Paint {
    Paint::matte(Color::hex(rgb))
}

pub(super) fn glow(rgb: u32, strength: f32) -> Paint {
    Paint::glowing(Color::hex(rgb), strength)
}

pub(super) fn dark() -> Paint {
    Paint::satin(Color::hex(0x2a2e35))
}

pub(super) fn tinted(sculpt: &mut Sculpt, rgb: u32) -> Mesh {
    Mesh { tint: Color::hex(rgb), ..sculpt.finish() }
}

fn desk() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).block(vec3(0.0, 0.73, 0.0), vec3(1.8, 0.05, 0.8));
    s.paint(matte(0xe6e8ea))
        .block(vec3(0.66, 0.353, 0.0), vec3(0.42, 0.706, 0.72))
        .block(vec3(-0.85, 0.353, 0.0), vec3(0.05, 0.706, 0.72));
    s.paint(dark()).block(vec3(-0.1, 0.765, 0.2), vec3(0.45, 0.02, 0.15));
    for (x, picture) in [(-0.42, 0x3f9be0), (0.22, 0x35c4a8)] {
        s.paint(dark())
            .block(vec3(x, 1.08, -0.18), vec3(0.6, 0.37, 0.04))
            .block(vec3(x, 0.83, -0.2), vec3(0.06, 0.16, 0.04));
        s.paint(glow(picture, 0.9)).panel(vec3(x, 1.08, -0.155), vec2(0.55, 0.32));
    }
    tinted(&mut s, 0xc79b62)
}

fn chair() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).block(vec3(0.0, 0.46, 0.0), vec3(0.48, 0.08, 0.46));
    s.wedge(vec3(0.0, 0.76, -0.23), vec3(0.46, 0.48, 0.06), 0.88, Quat::from_rotation_x(-0.12));
    let foot = [vec2(0.25, 0.0), vec2(0.03, 0.09), vec2(0.03, 0.42)];
    s.paint(dark()).lathe(Vec3::ZERO, Quat::IDENTITY, &foot, 5);
    tinted(&mut s, 0x2a6f97)
}

fn rack() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).block(vec3(0.0, 1.05, 0.0), vec3(0.7, 2.1, 0.9));
    for unit in 0..6 {
        let height = 0.3 + 0.31 * unit as f32;
        s.paint(Paint::satin(Color::hex(0x59616c))).panel(vec3(0.0, height, 0.455), vec2(0.6, 0.24));
        s.paint(glow([0x4dff9a, 0x4db8ff, 0x4dff9a, 0xffb84d][unit % 4], 2.0))
            .panel(vec3(0.16, height, 0.46), vec2(0.18, 0.05));
    }
    tinted(&mut s, 0x22262c)
}

fn shelf() -> Mesh {
    let mut s = Sculpt::default();
    for side in SIDES {
        s.paint(Paint::tinted()).block(vec3(1.17 * side, 1.4, 0.0), vec3(0.06, 2.8, 0.7));
    }
    for level in 0..3 {
        let height = 0.2 + 0.9 * level as f32;
        s.paint(matte(0xe08a2e)).block(vec3(0.0, height, 0.0), vec3(2.28, 0.08, 0.7));
        for slot in 0..3 {
            let kind = (level * 2 + slot * 3 + level * slot) % 5;
            let size = vec3(0.5 + 0.04 * kind as f32, 0.62 - 0.07 * kind as f32, 0.55);
            let paint = matte([0xb98f5e, 0xcaa878, 0xe9e6df, 0xa97f50, 0x4f86b0][kind]);
            s.paint(paint).block(vec3(0.74 * (slot as f32 - 1.0), height + 0.04 + size.y / 2.0, 0.0), size);
        }
    }
    tinted(&mut s, 0x2b5c8f)
}

fn wooden_crate() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).block(vec3(0.0, 0.45, 0.0), vec3(0.86, 0.88, 0.86)).paint(Paint::tinted().darker(0.6));
    for side in SIDES {
        s.block(vec3(0.0, 0.445 + 0.385 * side, 0.0), vec3(0.9, 0.11, 0.9));
        s.bar(vec3(-0.37, 0.12, 0.405 * side), vec3(0.37, 0.77, 0.405 * side), 0.08);
        s.bar(vec3(0.405 * side, 0.12, -0.37), vec3(0.405 * side, 0.77, 0.37), 0.08);
    }
    tinted(&mut s, 0xc49a62)
}

pub(super) fn round(mut mesh: Mesh, radius: f32) -> Mesh {
    mesh.footprint = Some((0..12).map(|at| Vec2::from_angle(TAU * at as f32 / 12.0) * radius * 1.04).collect());
    mesh
}

fn barrel() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).rod(Vec3::ZERO, Vec3::Y * 0.9, [0.29; 2], 12).paint(matte(0xe9e6df));
    s.lathe(Vec3::ZERO, Quat::IDENTITY, &[vec2(0.3, 0.36), vec2(0.3, 0.56)], 12);
    round(tinted(&mut s, 0x2467a8), 0.3)
}

fn plant() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).rod(Vec3::ZERO, Vec3::Y * 0.5, [0.24, 0.32], 8);
    s.paint(matte(0x5a4028)).bar(Vec3::Y * 0.5, Vec3::Y * 1.1, 0.05);
    s.paint(matte(0x3f7d35)).ball(vec3(0.0, 1.3, 0.0), vec3(0.42, 0.45, 0.42), 6);
    s.paint(matte(0x5a9a41)).ball(vec3(0.1, 1.72, 0.05), Vec3::splat(0.3), 6);
    round(tinted(&mut s, 0xe9e6df), 0.32)
}

fn tree() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(matte(0x5a4028)).rod(Vec3::ZERO, Vec3::Y * 3.0, [0.25, 0.15], 6);
    for (centre, radius, shade) in
        [(vec3(0.0, 4.6, 0.0), 1.7, 1.0), (vec3(1.1, 3.5, 0.4), 1.3, 0.75), (vec3(-1.0, 3.6, -0.4), 1.4, 0.85)]
    {
        s.paint(Paint::tinted().darker(shade)).ball(centre, Vec3::splat(radius), 8);
    }
    round(tinted(&mut s, 0x4c8238), 0.25)
}

/// Six metres high, to carry a truss.
fn column() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).block(vec3(0.0, 3.4, 0.0), vec3(0.36, 5.2, 0.36));
    for band in 0..4 {
        s.paint(matte([0xf2c230, 0x24262a][band % 2]))
            .block(vec3(0.0, 0.1 + 0.2 * band as f32, 0.0), vec3(0.44, 0.2, 0.44));
    }
    tinted(&mut s, 0x3d5568)
}

/// A pitched roof girder that spans 20 m along X.
fn truss() -> Mesh {
    let mut s = Sculpt::default();
    let ridge = |x: f32| vec3(x, 0.5 + 0.16 * (10.0 - x.abs()), 0.0);
    s.paint(Paint::tinted()).block(vec3(0.0, 0.1, 0.0), vec3(20.0, 0.2, 0.2));
    for side in SIDES {
        s.bar(ridge(0.0), ridge(10.0 * side), 0.2);
        for bay in 0..4 {
            let x = 2.5 * bay as f32 * side;
            s.bar(ridge(x), vec3(x + 1.25 * side, 0.1, 0.0), 0.11).bar(
                vec3(x + 1.25 * side, 0.1, 0.0),
                ridge(x + 2.5 * side),
                0.11,
            );
        }
    }
    tinted(&mut s, 0xe8eaec)
}

fn window() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).block(vec3(0.0, 1.0, 0.0), vec3(3.2, 2.0, 0.1));
    for x in [-1.03, 0.0, 1.03] {
        s.paint(glow(0xc4def2, 0.9)).panel(vec3(x, 0.68, 0.06), vec2(0.94, 1.16));
        s.paint(glow(0x8fbdea, 0.9)).panel(vec3(x, 1.62, 0.06), vec2(0.94, 0.56));
    }
    tinted(&mut s, 0x33404c)
}

fn door() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(dark()).block(vec3(0.0, 1.15, 0.0), vec3(2.0, 2.3, 0.1));
    for side in SIDES {
        s.paint(Paint::tinted()).panel(vec3(0.47 * side, 1.11, 0.06), vec2(0.9, 2.2));
        s.paint(glow(0xc4def2, 0.6)).panel(vec3(0.3 * side, 1.5, 0.07), vec2(0.25, 0.8));
    }
    s.paint(glow(0x21c46b, 1.5)).block(vec3(0.0, 2.55, 0.0), vec3(0.6, 0.22, 0.12));
    tinted(&mut s, 0xb5432f)
}

/// A reality centre's screen, 145° of a circle of 3.5 m about the origin, showing hills at dusk.
fn screen() -> Mesh {
    const STRIPS: u32 = 24;
    let at = |strip: u32, radius: f32| {
        crate::heading_vector((strip as f32 / STRIPS as f32 - 0.5) * 145_f32.to_radians()) * radius
    };
    let outline: Vec<_> =
        (0..=STRIPS).map(|strip| at(strip, 3.52)).chain((0..=STRIPS).rev().map(|strip| at(strip, 3.7))).collect();
    let mut s = Sculpt::default();
    s.paint(dark()).prism(&outline, 0.0, 3.4, true);
    let heights = |strip: u32| {
        let x = strip as f32;
        let (near, far) = (0.85 + 0.22 * (0.45 * x).sin(), 1.5 + 0.25 * (0.8 * x + 1.0).sin() + 0.12 * (2.1 * x).sin());
        [0.3, near, far, 2.0, 2.3, 2.7, 3.25]
    };
    for strip in 0..STRIPS {
        for (band, color) in [0x12395c, 0x3b5a9a, 0xffc06b, 0xf58f6b, 0xb5709f, 0x5a62b0].into_iter().enumerate() {
            let corner = |strip: u32, edge: usize| at(strip, 3.5).extend(heights(strip)[edge]).xzy();
            s.paint(glow(color, 1.0)).face(&[
                corner(strip, band),
                corner(strip + 1, band),
                corner(strip + 1, band + 1),
                corner(strip, band + 1),
            ]);
        }
    }
    Mesh { footprint: Some(outline), ..s.finish() }
}

/// What a fire of radius 1 burns: charred timber on a patch of soot.
pub(crate) fn hearth() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(matte(0x2b2927)).lathe(Vec3::ZERO, Quat::IDENTITY, &[vec2(1.0, 0.0), vec2(0.8, 0.07), vec2(0.0, 0.14)], 14);
    for log in 0..7 {
        let out = |turn: f32, radius: f32, height: f32| {
            (Vec2::from_angle(0.9 * log as f32 + turn) * radius).extend(height).xzy()
        };
        s.paint(matte([0x3a2a1e, 0x1f1b19][log % 2])).bar(
            out(0.0, 0.82, 0.1),
            out(1.9, 0.2, 0.5 + 0.05 * log as f32),
            0.15,
        );
    }
    s.finish()
}
