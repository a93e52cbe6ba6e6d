//! From a frame's agents and the scenery to runs of instances: culled, at their level of detail, and posed.

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Mat4, Quat, Vec3};
use scene::model::{Model, blend};
use scene::{Activity, FrameState, Scene, Scenery};

use crate::lens::Viewer;
use crate::stock::Run;

/// A level is used once what it leaves out is smaller than this many pixels. Its vertices move about a third as far.
const GRAIN: f32 = 3.0;
/// The sliding toward a level begins at this share of the distance at which it takes over.
const SLIDE: f32 = 0.7;
const NO_TEAM: Vec3 = Vec3::splat(0.45);
const DISABLED: Vec3 = Vec3::splat(0.04);

type Rows = [[f32; 4]; 3];

#[repr(C)]
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
pub(crate) struct Instance {
    world_from_model: Rows,
    tint: [f32; 3],
    slide: f32,
    pose: u32,
}

fn rows(matrix: Affine3A) -> Rows {
    [0, 1, 2].map(|row| Mat4::from(matrix).row(row).into())
}

/// A model somewhere in the world.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Thing {
    pub model: usize,
    pub centre: Vec3,
    pub radius: f32,
    /// It may differ from frame to frame.
    pub moves: bool,
    agent: Option<u32>,
    world_from_model: Affine3A,
    tint: Vec3,
    /// Its clip and how many turns through it, the same for when it stands, and the share of the first.
    motion: ([Option<(usize, f64)>; 2], f32),
}

impl Thing {
    fn new(models: &[Model], model: usize, world_from_model: Affine3A, tint: Vec3) -> Self {
        let [low, high] = models[model].bounds;
        let (centre, radius) = (
            world_from_model.transform_point3(low.midpoint(high)),
            low.distance(high) / 2.0 * world_from_model.x_axis.length(),
        );
        Self { model, centre, radius, moves: false, agent: None, world_from_model, tint, motion: ([None; 2], 1.0) }
    }

    /// Agents first and the floor last, which is roughly front to back.
    pub fn all(scene: &Scene, scenery: &Scenery, state: &FrameState) -> Vec<Self> {
        let models = &scenery.models;
        let timed = |model: usize, clip: usize, offset: f64| {
            (clip, state.time / f64::from(models[model].clips[clip].duration) + offset)
        };
        let colors: Vec<_> =
            scene.figures.iter().map(|figure| if state.team_colors { figure.color.light() } else { NO_TEAM }).collect();
        let agents =
            state.numbered().filter(|(_, agent)| agent.activity != Activity::Absent).filter_map(|(id, agent)| {
                let figure = scene.figures.get(usize::from(agent.group))?;
                let placed = Affine3A::from_rotation_translation(Quat::from_rotation_y(-agent.heading), agent.position)
                    * figure.agent_from_mesh;
                let tint =
                    if agent.activity == Activity::Disabled { DISABLED } else { colors[usize::from(agent.group)] };
                // No two neighbours are in step.
                let offset = f64::from(id) * 0.618_034;
                let walking = figure.clips[0].map(|clip| (clip, f64::from(agent.travelled / figure.stride) + offset));
                let standing = figure.clips[1].map(|clip| timed(figure.mesh, clip, offset));
                let motion = ([walking, standing], if figure.rolls { 1.0 } else { f32::from(agent.pace) / 255.0 });
                Some(Self { moves: true, agent: Some(id), motion, ..Self::new(models, figure.mesh, placed, tint) })
            });
        let fixed = scenery.placements.iter().map(|placed| Self {
            moves: placed.clip.is_some(),
            motion: ([placed.clip.map(|clip| timed(placed.model, clip, 0.0)), None], 1.0),
            ..Self::new(models, placed.model, placed.world_from_model, placed.color.light())
        });
        let movers = scenery.movers.iter().zip(&state.shifts).map(|(placed, shift)| {
            let shifted = Affine3A::from_translation(Vec3::new(shift.x, 0.0, shift.y)) * placed.world_from_model;
            Self { moves: true, ..Self::new(models, placed.model, shifted, placed.color.light()) }
        });
        agents.chain(movers).chain(fixed).collect()
    }

    /// The size in metres of what may be left out of it for this viewer; `None` if the viewer is inside it.
    pub fn grain_for(&self, viewer: &Viewer) -> Option<f32> {
        let nearest = (self.centre.distance(viewer.eye) - self.radius / 2.0).max(0.0);
        (self.agent.is_none() || self.agent != viewer.inside)
            .then_some(GRAIN * (viewer.pixel[0] + viewer.pixel[1] * nearest))
    }
}

/// The instances and joints of all of a frame's passes.
#[derive(Default)]
pub(crate) struct Batch {
    pub instances: Vec<Instance>,
    pub joints: Vec<Rows>,
}

impl Batch {
    /// Adds the things to which `grain` gives a size, and returns one run for each model and level among them.
    pub fn add(&mut self, models: &[Model], things: &[Thing], grain: impl Fn(&Thing) -> Option<f32>) -> Vec<Run> {
        let mut chosen: Vec<_> = (things.iter())
            .filter_map(|thing| {
                let (levels, grain) =
                    (&models[thing.model].levels, grain(thing)? / thing.world_from_model.x_axis.length());
                let level = levels.iter().rposition(|level| level.grain <= grain).unwrap_or(0);
                let slide = levels
                    .get(level + 1)
                    .map_or(0.0, |next| ((grain / next.grain - SLIDE) / (1.0 - SLIDE)).clamp(0.0, 1.0));
                Some((thing.model, level, slide, thing))
            })
            .collect();
        chosen.sort_by_key(|&(model, level, ..)| (model, level));
        let mut runs = Vec::new();
        for alike in chosen.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let first = self.instances.len() as u32;
            for &(model, level, slide, thing) in alike {
                let pose = self.pose(&models[model], level, slide, thing);
                self.instances.push(Instance {
                    world_from_model: rows(thing.world_from_model),
                    tint: thing.tint.into(),
                    slide,
                    pose,
                });
            }
            runs.push(Run { model: alike[0].0, level: alike[0].1, instances: first..self.instances.len() as u32 });
        }
        runs
    }

    fn pose(&mut self, model: &Model, level: usize, slide: f32, thing: &Thing) -> u32 {
        let ([Some((clip, turns)), standing], share) = thing.motion else { return 0 };
        if !model.levels[level].animated {
            return 0;
        }
        // Limbs come to rest before a level takes over that has none.
        let rest = if model.levels.get(level + 1).is_some_and(|next| !next.animated) { slide } else { 0.0 };
        let mut standing = standing.map(|(clip, turns)| model.clips[clip].pose(turns));
        let first = self.joints.len() as u32 + 1;
        self.joints.extend(model.clips[clip].pose(turns).map(|moving| {
            let still = standing.as_mut().and_then(Iterator::next).unwrap_or_default();
            rows(blend(&blend(&still, &moving, share), &Affine3A::IDENTITY, rest))
        }));
        first
    }
}
