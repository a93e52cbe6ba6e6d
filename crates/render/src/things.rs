//! A frame's agents and scenery as spheres to cull. Only what is drawn gets a matrix and a pose.

use glam::{Affine3A, Mat3A, Vec3, Vec3A, Vec3Swizzles};
use scene::model::Model;
use scene::{Activity, FrameState, Scene, Scenery};

use crate::lens::Viewer;

/// A level is used once what it leaves out is smaller than this many pixels. Its vertices move about a third as far.
const GRAIN: f32 = 3.0;
const NO_TEAM: Vec3 = Vec3::splat(0.45);
const DISABLED: Vec3 = Vec3::splat(0.04);

/// A model somewhere in the world.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Thing {
    pub centre: Vec3,
    pub radius: f32,
    /// It may differ from frame to frame.
    pub moves: bool,
    pub casts_shadow: bool,
    mould: u32,
    /// Its id, and its index in the frame.
    agent: Option<(u32, u32)>,
}

impl Thing {
    /// The size in metres of what may be left out of it for this viewer; `None` if the viewer is inside it.
    pub fn grain_for(&self, viewer: &Viewer) -> Option<f32> {
        let nearest = (self.centre.distance(viewer.eye) - self.radius / 2.0).max(0.0);
        (self.agent.is_none_or(|(id, _)| Some(id) != viewer.inside))
            .then_some(GRAIN * (viewer.pixel[0] + viewer.pixel[1] * nearest))
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Look {
    pub world_from_model: Affine3A,
    pub tint: Vec3,
    /// Its clip and how many turns through it, the same for when it stands, and the share of the first.
    pub motion: ([Option<(usize, f64)>; 2], f32),
}

/// A piece of scenery, or a group's agent at the origin.
pub(crate) struct Mould {
    pub model: usize,
    /// Model units in a metre.
    pub units: f32,
    look: Look,
}

pub(crate) struct Things<'a> {
    pub models: &'a [Model],
    /// Agents first and the floor last, which is roughly front to back.
    pub all: Vec<Thing>,
    scene: &'a Scene,
    state: &'a FrameState,
    moulds: Vec<Mould>,
}

impl<'a> Things<'a> {
    /// A test pattern has none.
    pub fn new(scene: &'a Scene, scenery: &'a Scenery, state: &'a FrameState) -> Self {
        let models = &scenery.models;
        let mut things = Self { models, all: Vec::new(), scene, state, moulds: Vec::new() };
        if state.pattern.is_some() {
            return things;
        }
        let mut mould = |model: usize, world_from_model: Affine3A, tint, clips: [Option<usize>; 2], moves| {
            let ([low, high], scale) = (models[model].bounds, world_from_model.x_axis.length());
            let timed = |clip: usize| (clip, state.time / f64::from(models[model].clips[clip].duration));
            let look = Look { world_from_model, tint, motion: (clips.map(|clip| clip.map(timed)), 1.0) };
            things.moulds.push(Mould { model, units: scale.recip(), look });
            Thing {
                centre: world_from_model.transform_point3(low.midpoint(high)),
                radius: low.distance(high) / 2.0 * scale,
                moves,
                casts_shadow: models[model].casts_shadow,
                mould: things.moulds.len() as u32 - 1,
                agent: None,
            }
        };
        let figures = Vec::from_iter(scene.figures.iter().map(|figure| {
            let tint = if state.team_colors { figure.color.light() } else { NO_TEAM };
            let thing = mould(figure.mesh, figure.agent_from_mesh, tint, [None, figure.clips[1]], true);
            // The sphere holds it at any heading.
            Thing { centre: Vec3::Y * thing.centre.y, radius: thing.radius + thing.centre.xz().length(), ..thing }
        }));
        things.all.reserve(state.agents.len() + scenery.movers.len() + scenery.placements.len());
        for (at, (id, agent)) in (0..).zip(state.numbered()) {
            let figure = figures.get(usize::from(agent.group)).filter(|_| agent.activity != Activity::Absent);
            if let Some(figure) = figure {
                things.all.push(Thing { centre: figure.centre + agent.position, agent: Some((id, at)), ..*figure });
            }
        }
        things.all.extend(scenery.movers.iter().zip(&state.shifts).map(|(placed, shift)| {
            let shifted = Affine3A::from_translation(Vec3::new(shift.x, 0.0, shift.y)) * placed.world_from_model;
            mould(placed.model, shifted, placed.color.light(), [None; 2], true)
        }));
        things.all.extend(scenery.placements.iter().map(|placed| {
            let clips = [placed.clip, None];
            mould(placed.model, placed.world_from_model, placed.color.light(), clips, placed.clip.is_some())
        }));
        things
    }

    pub fn mould(&self, thing: &Thing) -> &Mould {
        &self.moulds[thing.mould as usize]
    }

    #[inline]
    pub fn look(&self, thing: &Thing) -> Look {
        let look = &self.mould(thing).look;
        let Some((id, at)) = thing.agent else { return *look };
        let agent = &self.state.agents[at as usize];
        let (figure, (sin, cos)) = (&self.scene.figures[usize::from(agent.group)], agent.heading.sin_cos());
        let matrix3 = Mat3A::from_cols(Vec3A::new(cos, 0.0, sin), Vec3A::Y, Vec3A::new(-sin, 0.0, cos));
        // No two neighbours are in step.
        let offset = f64::from(id) * 0.618_034;
        let walking = figure.clips[0].map(|clip| (clip, f64::from(agent.travelled / figure.stride) + offset));
        let standing = look.motion.0[1].map(|(clip, turns)| (clip, turns + offset));
        Look {
            world_from_model: Affine3A { matrix3, translation: agent.position.into() } * look.world_from_model,
            tint: if agent.activity == Activity::Disabled { DISABLED } else { look.tint },
            motion: ([walking, standing], if figure.rolls { 1.0 } else { f32::from(agent.pace) / 255.0 }),
        }
    }
}
