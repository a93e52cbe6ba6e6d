//! The built-in props of parks, stations and farms. Each stands on the origin with its front toward +Z.

use glam::{Quat, Vec3, vec2, vec3};

use super::furniture::{SIDES, dark, glow, matte, round, tinted};
use super::{Maker, Mesh, Paint, Sculpt};

pub(super) const ALL: &[Maker] = &[
    ("bench", bench),
    ("lamp", lamp),
    ("cart", cart),
    ("arch", arch),
    ("bush", bush),
    ("pine", pine),
    ("fence", fence),
    ("barn", barn),
    ("townhouse", || storeys(6, 0xc9a98a)),
    ("tower", || storeys(16, 0xb9c2c9)),
    ("hill", hill),
    ("carriage", carriage),
];

fn bench() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).block(vec3(0.0, 0.44, 0.03), vec3(1.7, 0.05, 0.42));
    s.wedge(vec3(0.0, 0.72, -0.22), vec3(1.7, 0.3, 0.04), 1.0, Quat::from_rotation_x(-0.15));
    for side in SIDES {
        s.paint(dark()).block(vec3(0.7 * side, 0.21, 0.0), vec3(0.06, 0.42, 0.44));
        s.bar(vec3(0.7 * side, 0.4, -0.22), vec3(0.7 * side, 0.85, -0.28), 0.05);
    }
    tinted(&mut s, 0xa8713d)
}

fn lamp() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).lathe(Vec3::ZERO, Quat::IDENTITY, &[vec2(0.13, 0.0), vec2(0.05, 0.7), vec2(0.04, 3.3)], 6);
    s.rod(Vec3::Y * 3.72, Vec3::Y * 3.92, [0.28, 0.0], 6);
    s.paint(glow(0xfff0c4, 1.2)).rod(Vec3::Y * 3.3, Vec3::Y * 3.72, [0.1, 0.2], 6);
    round(tinted(&mut s, 0x24382f), 0.13)
}

/// A popcorn cart under a striped awning.
fn cart() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).block(vec3(0.0, 0.72, 0.0), vec3(1.7, 0.7, 0.9));
    s.paint(glow(0xffe28a, 0.8)).block(vec3(-0.3, 1.37, 0.0), vec3(0.8, 0.6, 0.6));
    s.paint(matte(0xfaf5e6)).ball(vec3(0.48, 1.1, 0.1), vec3(0.25, 0.2, 0.25), 6);
    for side in SIDES {
        s.paint(matte(0xf2c230)).rod(vec3(-0.35, 0.42, 0.45 * side), vec3(-0.35, 0.42, 0.51 * side), [0.42; 2], 12);
        s.paint(dark()).bar(vec3(0.75, 0.0, 0.38 * side), vec3(0.75, 2.2, 0.38 * side), 0.05);
        s.bar(vec3(-0.8, 1.0, 0.38 * side), vec3(-0.8, 2.2, 0.38 * side), 0.05);
        for stripe in 0..7 {
            s.paint(if stripe % 2 == 0 { Paint::tinted() } else { matte(0xfaf5e6) });
            let x = 0.3 * (stripe as f32 - 3.0);
            s.wedge(vec3(x, 2.3, 0.31 * side), vec3(0.3, 0.04, 0.72), 1.0, Quat::from_rotation_x(0.5 * side));
            s.block(vec3(x, 2.05, 0.62 * side), vec3(0.3, 0.18, 0.03));
        }
    }
    tinted(&mut s, 0xd8322a)
}

/// A gateway 3 m wide. It is meant to be passed through, with `solid = false`.
fn arch() -> Mesh {
    let mut s = Sculpt::default();
    let curve = |at: u32| {
        (glam::Vec2::from_angle(std::f32::consts::PI * at as f32 / 8.0) * vec2(1.8, 1.0)).extend(0.0) + Vec3::Y * 2.6
    };
    for side in SIDES {
        s.paint(Paint::tinted()).block(vec3(1.8 * side, 1.25, 0.0), vec3(0.6, 2.5, 0.6));
        s.paint(matte(0xe9e2d2)).wedge(vec3(1.8 * side, 2.6, 0.0), vec3(0.78, 0.2, 0.78), 0.7, Quat::IDENTITY);
    }
    for piece in 0..8 {
        s.paint(dark()).bar(curve(piece), curve(piece + 1), 0.1);
    }
    tinted(&mut s, 0xb0684a)
}

fn bush() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).ball(vec3(0.0, 0.45, 0.0), vec3(0.62, 0.6, 0.62), 6);
    s.paint(Paint::tinted().darker(0.75)).ball(vec3(0.3, 0.3, 0.2), Vec3::splat(0.42), 6).ball(
        vec3(-0.32, 0.28, -0.1),
        Vec3::splat(0.4),
        6,
    );
    round(tinted(&mut s, 0x4f8a3a), 0.7)
}

fn pine() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(matte(0x4f3a28)).rod(Vec3::ZERO, Vec3::Y * 1.8, [0.22, 0.18], 5);
    for tier in 0..3 {
        let foot = 1.5 + 1.7 * tier as f32;
        s.paint(Paint::tinted().darker(0.75 + 0.12 * tier as f32)).rod(
            Vec3::Y * foot,
            Vec3::Y * (foot + 3.1),
            [1.9 - 0.42 * tier as f32, 0.0],
            7,
        );
    }
    round(tinted(&mut s, 0x2f6541), 0.22)
}

/// Three metres of post and rail, along X.
fn fence() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted().darker(0.7)).block(vec3(-1.43, 0.6, 0.0), vec3(0.14, 1.2, 0.14)).paint(Paint::tinted());
    s.block(vec3(0.0, 0.5, 0.0), vec3(3.0, 0.12, 0.05)).block(vec3(0.0, 0.98, 0.0), vec3(3.0, 0.12, 0.05));
    tinted(&mut s, 0xc2a070)
}

fn barn() -> Mesh {
    let mut s = Sculpt::default();
    s.paint(Paint::tinted()).block(vec3(0.0, 2.0, 0.0), vec3(8.0, 4.0, 11.0));
    for side in SIDES {
        s.paint(Paint::tinted()).face(&[
            vec3(-4.0 * side, 4.0, 5.5 * side),
            vec3(4.0 * side, 4.0, 5.5 * side),
            vec3(0.0, 6.8, 5.5 * side),
        ]);
        s.paint(matte(0x555c63)).wedge(
            vec3(2.2 * side, 5.35, 0.0),
            vec3(5.5, 0.16, 11.8),
            1.0,
            Quat::from_rotation_z(-0.611 * side),
        );
        s.paint(matte(0xf1ece0)).bar(vec3(-1.5 * side, 0.1, 5.55), vec3(1.5 * side, 3.1, 5.55), 0.16);
        s.bar(vec3(1.55 * side, 0.0, 5.55), vec3(1.55 * side, 3.2, 5.55), 0.2);
    }
    s.bar(vec3(-1.65, 3.2, 5.55), vec3(1.65, 3.2, 5.55), 0.2).paint(dark()).panel(vec3(0.0, 4.9, 5.52), vec2(1.1, 1.0));
    tinted(&mut s, 0x9e3226)
}

/// A building 24 m square, with shops below and a band of windows on each floor above.
fn storeys(floors: u8, rgb: u32) -> Mesh {
    let (mut s, top) = (Sculpt::default(), 4.5 + 3.2 * f32::from(floors));
    let glass = Paint::satin(crate::Color::hex(0x3c5870));
    s.paint(glass).block(vec3(0.0, top / 2.0, 0.0), vec3(23.4, top, 23.4));
    s.paint(Paint::tinted());
    for floor in 0..=floors {
        s.block(vec3(0.0, 4.2 + 3.2 * f32::from(floor), 0.0), vec3(23.8, 1.4, 23.8));
    }
    for along in (0..6).map(|pier| 3.8 * (pier as f32 - 3.0)) {
        for [x, z] in [[along, 11.4], [11.4, -along], [-along, -11.4], [-11.4, along]] {
            s.block(vec3(x, top / 2.0, z), vec3(1.2, top, 1.2));
        }
    }
    s.paint(matte(0x6c7075))
        .block(vec3(0.0, top + 0.5, 0.0), vec3(22.6, 0.2, 22.6))
        .block(vec3(4.0, top + 1.8, -3.0), vec3(7.0, 2.6, 5.0));
    tinted(&mut s, rgb)
}

/// A swell of land 100 m across, for the distance.
fn hill() -> Mesh {
    let mut s = Sculpt::default();
    let profile: Vec<_> = (0..=6)
        .map(|ring| {
            vec2(50.0 * (1.0 - ring as f32 / 6.0), 5.0 - 5.0 * (std::f32::consts::FRAC_PI_6 * ring as f32).cos() - 0.1)
        })
        .collect();
    s.paint(Paint::tinted().rough()).lathe(Vec3::ZERO, Quat::IDENTITY, &profile, 20);
    Mesh { casts_shadow: false, ..tinted(&mut s, 0x638a45) }
}

/// The windows and roof of a railway carriage, 16 m by 3 m, to stand on walls 1 m high. Its door is amidships.
fn carriage() -> Mesh {
    let mut s = Sculpt::default();
    for side in SIDES {
        for x in [0.62, 2.5, 4.3, 6.1, 7.88] {
            s.paint(matte(0xe9ecee))
                .block(vec3(x * side, 1.6, 1.45), vec3(0.24, 1.2, 0.1))
                .block(vec3(x * side, 1.6, -1.45), vec3(0.24, 1.2, 0.1));
        }
        s.block(vec3(7.95 * side, 1.6, 0.0), vec3(0.1, 1.2, 2.8));
        s.paint(matte(0xf2c230)).block(vec3(0.56 * side, 1.1, 1.52), vec3(0.12, 2.2, 0.04));
    }
    s.paint(Paint::tinted()).block(vec3(0.0, 2.35, 0.0), vec3(16.0, 0.3, 3.0));
    s.paint(matte(0x8d949a)).wedge(vec3(0.0, 2.65, 0.0), vec3(16.0, 0.3, 3.0), 0.93, Quat::IDENTITY);
    // It casts no shadow, so that those inside can be seen.
    Mesh { casts_shadow: false, ..tinted(&mut s, 0x1f5fa8) }
}
