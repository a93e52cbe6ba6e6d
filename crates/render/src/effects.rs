//! What floats in the world: markers, flames, smoke, water, overlay lines and labels. No particle has a state; each is
//! a function of its number and the frame's time, so every node draws it in the same place.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, Vec3Swizzles, Vec4, vec2, vec3};
use scene::{Activity, FrameState, Scene, Scenery, heading_vector};

use crate::sprites::{Sprites, ink};

const FLAMES: u32 = 56;
const PUFFS: u32 = 22;
const SPARKS: u32 = 14;
/// The height of a label's line, in radians and at least in pixels.
const LABEL: (f32, f32) = (0.017, 12.0);

/// A burning fire.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Blaze {
    number: u32,
    foot: Vec3,
    radius: f32,
    strength: f32,
}

impl Blaze {
    pub fn all(scene: &Scene, scenery: &Scenery, state: &FrameState) -> Vec<Self> {
        let fires = (0..).zip(scene.fires.iter().zip(&scenery.hearths).zip(&state.fires));
        let blaze = |(number, ((fire, &height), &strength)): (u32, ((&scene::Fire, &f32), &f32))| Self {
            number,
            foot: fire.position.extend(height).xzy(),
            radius: fire.radius,
            strength: strength.min(1.0),
        };
        fires.map(blaze).filter(|blaze| blaze.strength > 0.0).collect()
    }

    /// The position and brightness of its flickering light.
    pub fn light(&self, time: f64) -> Vec4 {
        let flicker = 1.0 + 0.14 * (time * 17.0).sin() + 0.1 * (time * 7.3 + f64::from(self.number)).sin();
        (self.foot + Vec3::Y * self.radius).extend(7.0 * self.radius * self.radius * self.strength * flicker as f32)
    }

    /// A particle's age from 0 to 1, its direction from the middle, and a random share, both new for each life.
    fn particle(&self, kind: u32, index: u32, count: u32, life: f64, time: f64) -> (f32, Vec2, f32) {
        let lives = time / life + f64::from(index) / f64::from(count);
        let random = |salt: u32| {
            let mix = |hash: u32, part: u32| {
                ((hash ^ part).wrapping_mul(0x9e37_79b1)).rotate_left(15).wrapping_mul(0x85eb_ca6b)
            };
            ([self.number, kind, index, lives as u32, salt].into_iter().fold(1, mix) >> 8) as f32 / (1 << 24) as f32
        };
        (lives.fract() as f32, Vec2::from_angle(TAU * random(0)) * random(1).sqrt(), random(2))
    }

    fn blobs(&self, time: f64, blobs: &mut Vec<Floating>) {
        let (size, presence) = (self.radius * (0.25 + 0.75 * self.strength), (self.strength * 12.0).min(1.0));
        let at = |out: Vec2, height: f32| self.foot + out.extend(height).xzy() + Vec3::Y * 0.15 * self.radius;
        for index in 0..PUFFS {
            let (age, out, share) = self.particle(0, index, PUFFS, 4.5, time);
            let centre = at(
                out * size * (0.3 + 0.7 * age) + vec2(1.3, -0.7) * self.radius * age * age,
                size * 1.9 + self.radius * 6.0 * age,
            );
            // Water turns black smoke to steam.
            let grey = Vec3::splat(0.015 + 0.09 * age + 0.45 * (1.0 - self.strength).powi(2));
            let opacity = 0.8 * presence * (age * 7.0).min(1.0) * (1.0 - age);
            blobs.push(Floating::Blob(
                centre,
                Vec2::splat(self.radius * (0.55 + 1.3 * age + 0.3 * share)),
                ink(grey, opacity),
            ));
        }
        for index in 0..FLAMES {
            let (age, out, share) = self.particle(1, index, FLAMES, 0.85, time);
            let sway = Vec2::from_angle((time * 3.1).rem_euclid(TAU.into()) as f32 + 5.0 * age) * 0.13 * age;
            let centre = at(
                (out * 0.72 * (1.0 - 0.65 * age) + sway) * size,
                size * (0.25 + age * (1.9 + 1.2 * share) * (1.2 - 0.7 * out.length())),
            );
            let heat = (1.0 - age) * (1.15 - 0.6 * out.length());
            let light = vec3(1.0, 0.05 + 0.62 * heat * heat, 0.16 * heat.powi(5));
            let opacity = presence * (age * 9.0).min(1.0) * (1.0 - age * age);
            blobs.push(Floating::Blob(centre, vec2(0.46, 0.8) * size * (1.0 - 0.6 * age), light.extend(0.9) * opacity));
        }
        for index in 0..SPARKS {
            let (age, out, share) = self.particle(2, index, SPARKS, 1.7, time);
            let centre = at(out * size * (0.4 + age), size * (1.0 + age * (2.5 + 2.0 * share)));
            blobs.push(Floating::Ball(centre, 0.015 * self.radius, ink(vec3(1.0, 0.55, 0.1), presence * (1.0 - age))));
        }
    }
}

enum Floating {
    Blob(Vec3, Vec2, Vec4),
    Ball(Vec3, f32, Vec4),
}

pub(crate) fn draw(sprites: &mut Sprites<'_>, scene: &Scene, state: &FrameState, blazes: &[Blaze]) {
    for tile in &state.tiles {
        let (half, color) = (Vec2::splat(tile.side / 2.0), ink(tile.color.light(), f32::from(tile.opacity) / 255.0));
        sprites.fill([-half, half], color, |at| tile.centre + at.extend(0.0).xzy());
    }
    for line in &state.lines {
        sprites.line(
            [line.from, line.to],
            f32::from(line.width) / 1000.0,
            ink(line.color.light(), f32::from(line.opacity) / 255.0),
        );
    }
    water(sprites, scene, state, blazes);
    let mut floating: Vec<_> = scene
        .markers
        .iter()
        .map(|marker| Floating::Ball(marker.position, marker.radius, ink(marker.color.light(), 1.0)))
        .collect();
    blazes.iter().for_each(|blaze| blaze.blobs(state.time, &mut floating));
    let distance = |(Floating::Blob(centre, ..) | Floating::Ball(centre, ..)): &Floating| {
        centre.distance_squared(sprites.viewer.eye)
    };
    floating.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
    for item in floating {
        match item {
            Floating::Blob(centre, radii, color) => sprites.blob(centre, radii, color),
            Floating::Ball(centre, radius, color) => sprites.sphere(centre, radius, color),
        }
    }
}

/// An arc of water from each robot that is dousing, with pulses that run along it.
fn water(sprites: &mut Sprites<'_>, scene: &Scene, state: &FrameState, blazes: &[Blaze]) {
    const PIECES: u32 = 8;
    for (id, agent) in state.numbered() {
        let Activity::Dousing(fire) = agent.activity else { continue };
        let Some(blaze) = blazes.iter().find(|blaze| blaze.number == u32::from(fire)) else { continue };
        let height = scene.figures.get(usize::from(agent.group)).map_or(0.5, |figure| figure.height);
        let from = agent.position + Vec3::Y * height;
        let to = blaze.foot + (heading_vector(id as f32 * 2.4) * 0.4).extend(0.45).xzy() * blaze.radius;
        let along = |share: f32| from.lerp(to, share) + Vec3::Y * from.distance(to) * share * (1.0 - share);
        for piece in 0..PIECES {
            let shares = [piece, piece + 1].map(|end| end as f32 / PIECES as f32);
            let pulse = (f64::from(shares[0]) * 1.5 - state.time * 2.2 + f64::from(id) * 0.37).rem_euclid(1.0) as f32;
            sprites.line(
                shares.map(along),
                0.012 + 0.03 * shares[0],
                ink(vec3(0.55, 0.78, 1.0), (0.12 + 0.5 * pulse) * (1.0 - 0.6 * shares[0])),
            );
        }
    }
}

/// Labels keep one size however far they are, and nearer ones cover the rest.
pub(crate) fn label(sprites: &mut Sprites<'_>, state: &FrameState) {
    let viewer = sprites.viewer;
    let mut labels: Vec<_> = state.labels.iter().collect();
    labels.sort_by(|a, b| b.position.distance_squared(viewer.eye).total_cmp(&a.position.distance_squared(viewer.eye)));
    for label in labels {
        let height = (LABEL.0 * label.position.distance(viewer.eye)).max(LABEL.1 * viewer.pixel_at(label.position));
        let [right, up] = viewer.facing(label.position);
        sprites.plaque(&label.text, label.color.light().lerp(Vec3::ONE, 0.3), |at| {
            label.position + (right * at.x + up * (at.y + 0.7)) * height
        });
    }
}

/// On a map, agents and fires are too small to see, so each gets a dot.
pub(crate) fn pins(sprites: &mut Sprites<'_>, scene: &Scene, state: &FrameState, blazes: &[Blaze]) {
    if sprites.viewer.parallel.is_none() {
        return;
    }
    let pixel = sprites.viewer.pixel[0];
    for blaze in blazes {
        sprites.blob(
            blaze.foot,
            Vec2::splat((2.0 * blaze.radius).max(6.0 * pixel)),
            ink(vec3(1.0, 0.35, 0.02), blaze.strength.sqrt()),
        );
    }
    for agent in state
        .agents
        .iter()
        .filter(|agent| state.team_colors && matches!(agent.activity, Activity::Moving | Activity::Dousing(_)))
    {
        let Some((group, figure)) = scene.groups.iter().zip(&scene.figures).nth(agent.group.into()) else { continue };
        sprites.sphere(agent.position, group.radius.max(1.2 * pixel), ink(figure.color.light(), 1.0));
    }
}
