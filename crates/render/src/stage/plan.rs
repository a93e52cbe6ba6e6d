//! The CPU's part of a frame: which passes there are, and what each draws.

use std::ops::Range;

use glam::{Mat4, UVec2, Vec3, Vec4};
use scene::FrameState;

use super::Stage;

use crate::batch::Batch;
use crate::effects::{self, Blaze};
use crate::lens::{Frustum, Viewer};
use crate::shadow::{SunView, to_sun};
use crate::sprites::{SpriteVertex, Sprites};
use crate::stock::Run;
use crate::surface_art::{self, Wall};
use crate::things::{Thing, Things};
use crate::views::{ViewValues, inset_camera};

/// The sky at the horizon, which haze fades into.
const HAZE: Vec3 = Vec3::new(0.60, 0.69, 0.78);
/// Behind a map, which has no sky.
const PAPER: Vec3 = Vec3::splat(0.015);

/// Which film a pass exposes.
#[derive(Debug, Clone, Copy)]
pub(super) enum Spool {
    Facet(usize, usize),
    Inset(usize, UVec2),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Showing {
    Shapes,
    Text,
    Inset(usize),
}

pub(super) struct Shot {
    pub spool: Spool,
    pub values: ViewValues,
    pub ground: Vec3,
    pub sky: bool,
    pub runs: Vec<Run>,
    /// Vertices to draw in order.
    pub sprites: Vec<(Showing, Range<u32>)>,
}

pub(super) struct Casting {
    pub region: [Vec3; 2],
    pub values: ViewValues,
    /// Only when the map of what never moves must be drawn again.
    pub fixed: Option<Vec<Run>>,
    pub moving: Vec<Run>,
}

#[derive(Default)]
pub(super) struct Plan {
    pub batch: Batch,
    pub sprites: Vec<SpriteVertex>,
    pub casting: Option<Casting>,
    /// Insets come before the patches that show them.
    pub shots: Vec<Shot>,
}

struct Planner<'a> {
    stage: &'a Stage,
    state: &'a FrameState,
    wall: Wall<'a>,
    things: Things<'a>,
    blazes: Vec<Blaze>,
    light: ViewValues,
    plan: Plan,
}

struct Camera {
    spool: Spool,
    viewer: Viewer,
    clip_from_sight: Mat4,
    frustum: Frustum,
}

impl Plan {
    /// `wanted` says which of the stage's outputs are to be drawn.
    pub fn new(stage: &Stage, state: &FrameState, wanted: &[bool]) -> Self {
        let (scene, world_from_room) = (&*stage.set.scene, state.camera.world_from_local());
        let installation = &*stage.installation;
        let wall = Wall::new(installation, state);
        let eye_in_room = state.head.map_or(installation.eye.as_vec3(), |[eye, _]| eye);
        let viewer = Viewer {
            eye: world_from_room.transform_point3(eye_in_room),
            pixel: [0.0, 1.0 / wall.detail],
            parallel: None,
            inside: state.inside,
        };
        let camera = |spool, viewer: Viewer, clip_from_sight| Camera {
            spool,
            viewer,
            clip_from_sight,
            frustum: if stage.culls { Frustum::new(viewer.eye, clip_from_sight) } else { Frustum::EVERYTHING },
        };

        // Both eyes and all sectors look from the point between the eyes; only their frusta are moved aside.
        let room_from_world = Mat4::from_mat3a(world_from_room.matrix3.transpose());
        let mut patches = Vec::new();
        for (at, output) in stage.outputs.iter().enumerate().filter(|&(at, _)| wanted.get(at) == Some(&true)) {
            let facets = output.facets.iter().enumerate().filter(|(_, facet)| facet.is_shown(state));
            patches.extend(facets.map(|(index, facet)| {
                let (centre, clip_from_room) = facet.aim(&stage.gpu, installation, state);
                let viewer = Viewer { eye: world_from_room.transform_point3(centre), ..viewer };
                camera(
                    Spool::Facet(at, index),
                    viewer,
                    clip_from_room * Mat4::from_translation(centre) * room_from_world,
                )
            }));
        }
        let mut cameras = Vec::new();
        for (at, inset) in state.insets.iter().enumerate().take(stage.insets.len()).filter(|_| state.pattern.is_none())
        {
            if wall.outline(inset).any(|strip| patches.iter().any(|patch| patch.frustum.touches(&strip, 0.0))) {
                let size = wall.film(inset);
                let (viewer, clip_from_sight) = inset_camera(inset, size.as_vec2());
                cameras.push(camera(Spool::Inset(at, size), viewer, clip_from_sight));
            }
        }
        cameras.append(&mut patches);

        let mut light = ViewValues {
            haze: 1.0 / scene.light.haze,
            to_sun: to_sun(&scene.light),
            exposure: scene.light.exposure,
            haze_light: scene.background.map_or(HAZE, scene::Color::light),
            ..Default::default()
        };
        let blazes = Blaze::all(scene, &stage.set.scenery, state);
        let mut lights: Vec<_> = blazes.iter().map(|blaze| blaze.light(state.time)).collect();
        lights.sort_by(|a, b| a.truncate().distance(viewer.eye).total_cmp(&b.truncate().distance(viewer.eye)));
        for (slot, fire) in light.fires.iter_mut().zip(lights) {
            (*slot, light.fire_count) = (fire, light.fire_count + 1);
        }

        let things = Things::new(scene, &stage.set.scenery, state);
        let mut planner = Planner { stage, state, wall, things, blazes, light, plan: Self::default() };
        if scene.light.shadows && !planner.things.all.is_empty() {
            planner.cast(&viewer, &cameras);
        }
        cameras.iter().for_each(|camera| planner.shoot(camera));
        planner.plan
    }
}

impl Planner<'_> {
    fn cast(&mut self, viewer: &Viewer, cameras: &[Camera]) {
        let (shadow, scenery, to_sun) = (&self.stage.shadow, &self.stage.set.scenery, self.light.to_sun);
        let SunView { region, shadow_from_world, texel } = shadow.aim(scenery.bounds, viewer.eye, to_sun);

        (self.light.shadow_from_world, self.light.shadow) =
            (shadow_from_world, Vec4::new(texel, 1.0 / shadow.current.width() as f32, 0.0, 0.0));
        let map = Frustum::new(Vec3::ZERO, shadow_from_world);
        let casts = |thing: &Thing| thing.casts_shadow && map.touches(&[thing.centre], thing.radius);
        let fixed = |thing: &Thing| (!thing.moves && casts(thing)).then_some(texel);
        let moving = |thing: &Thing| {
            // Its shadow lies between it and the lowest ground.
            let foot =
                thing.centre - to_sun * (thing.centre.y + thing.radius - scenery.bounds[0].y).max(0.0) / to_sun.y;
            let falls_in_view = || {
                cameras.iter().any(|camera| camera.frustum.touches(&[thing.centre, foot], thing.radius + 4.0 * texel))
            };
            (thing.moves && casts(thing) && falls_in_view())
                .then(|| thing.grain_for(&Viewer { inside: None, ..*viewer }))
                .flatten()
                .map(|grain| (1.5 * grain).max(2.0 * texel))
        };
        self.plan.casting = Some(Casting {
            region,
            values: self.light,
            fixed: (shadow.drawn_for != Some(region)).then(|| self.plan.batch.add(&self.things, fixed)),
            moving: self.plan.batch.add(&self.things, moving),
        });
    }

    fn shoot(&mut self, &Camera { spool, viewer, clip_from_sight, frustum }: &Camera) {
        let (stage, state, is_map) = (self.stage, self.state, viewer.parallel.is_some());
        // A map is cut below the roof.
        let in_view = |thing: &Thing| {
            frustum.touches(&[thing.centre], thing.radius) && !(is_map && thing.centre.y > viewer.eye.y)
        };
        let runs = self.plan.batch.add(&self.things, |thing| thing.grain_for(&viewer).filter(|_| in_view(thing)));
        let mut ground = stage.set.scene.background.map_or(PAPER, scene::Color::light);
        let (mut start, mut ranges) = (self.plan.sprites.len() as u32, Vec::new());
        let mut sprites =
            Sprites { vertices: &mut self.plan.sprites, atlas: &stage.set.atlas, viewer, frustum, on_top: false };
        let mut cut = |sprites: &Sprites<'_>, showing| {
            let end = sprites.vertices.len() as u32;
            ranges.push((showing, std::mem::replace(&mut start, end)..end));
        };
        match (spool, state.pattern) {
            (Spool::Facet(output, facet), Some(pattern)) => {
                ground = surface_art::ground(pattern, stage.outputs[output].facets[facet].channel);
                self.wall.pattern(&mut sprites, pattern, stage.installation.survey());
                state.aim.and_then(|aim| aim.mark).into_iter().for_each(|mark| self.wall.ring(&mut sprites, mark));
            }
            (Spool::Facet(..), None) => {
                effects::draw(&mut sprites, &stage.set.scene, state, &self.blazes);
                cut(&sprites, Showing::Shapes);
                sprites.on_top = true;
                effects::label(&mut sprites, state);
                for (at, inset) in state.insets.iter().enumerate().take(stage.insets.len()) {
                    cut(&sprites, Showing::Text);
                    self.wall.inset_picture(&mut sprites, inset);
                    cut(&sprites, Showing::Inset(at));
                    self.wall.inset_frame(&mut sprites, inset);
                }
            }
            (Spool::Inset(..), _) => {
                effects::draw(&mut sprites, &stage.set.scene, state, &self.blazes);
                sprites.on_top = true;
                effects::pins(&mut sprites, &stage.set.scene, state, &self.blazes);
                cut(&sprites, Showing::Shapes);
            }
        }
        cut(&sprites, Showing::Text);
        let haze = if is_map { 0.0 } else { self.light.haze };
        let values = ViewValues {
            clip_from_sight,
            sight_from_clip: clip_from_sight.inverse(),
            eye: viewer.eye,
            haze,
            ..self.light
        };
        let sky = stage.set.scene.background.is_none() && state.pattern.is_none() && !is_map;
        self.plan.shots.push(Shot { spool, values, ground, sky, runs, sprites: ranges });
    }
}
