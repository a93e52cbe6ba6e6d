//! From a frame's agents and the scenery to runs of instances: culled, at their level of detail, and posed.

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Mat3A, Mat4, Vec3, Vec3A};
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
    let Mat4 { x_axis, y_axis, z_axis, .. } = Mat4::from(matrix).transpose();
    [x_axis, y_axis, z_axis].map(Into::into)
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
    /// Model units in a metre.
    units: f32,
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
        Self {
            model,
            centre,
            radius,
            moves: false,
            agent: None,
            units: world_from_model.x_axis.length_recip(),
            world_from_model,
            tint,
            motion: ([None; 2], 1.0),
        }
    }

    /// Agents first and the floor last, which is roughly front to back.
    pub fn all(scene: &Scene, scenery: &Scenery, state: &FrameState) -> Vec<Self> {
        let models = &scenery.models;
        let timed = |model: usize, clip: usize, offset: f64| {
            (clip, state.time / f64::from(models[model].clips[clip].duration) + offset)
        };
        let pattern = |figure: &scene::Figure| {
            let tint = if state.team_colors { figure.color.light() } else { NO_TEAM };
            let standing = figure.clips[1].map(|clip| timed(figure.mesh, clip, 0.0));
            Self {
                moves: true,
                motion: ([None, standing], 1.0),
                ..Self::new(models, figure.mesh, figure.agent_from_mesh, tint)
            }
        };
        let patterns = Vec::from_iter(scene.figures.iter().map(pattern));
        let agents =
            state.numbered().filter(|(_, agent)| agent.activity != Activity::Absent).filter_map(|(id, agent)| {
                let (figure, pattern) =
                    (scene.figures.get(usize::from(agent.group))?, &patterns[usize::from(agent.group)]);
                let (sin, cos) = agent.heading.sin_cos();
                let matrix3 = Mat3A::from_cols(Vec3A::new(cos, 0.0, sin), Vec3A::Y, Vec3A::new(-sin, 0.0, cos));
                let placed = Affine3A { matrix3, translation: agent.position.into() };
                // No two neighbours are in step.
                let offset = f64::from(id) * 0.618_034;
                let walking = figure.clips[0].map(|clip| (clip, f64::from(agent.travelled / figure.stride) + offset));
                let standing = pattern.motion.0[1].map(|(clip, turns)| (clip, turns + offset));
                Some(Self {
                    agent: Some(id),
                    centre: placed.transform_point3(pattern.centre),
                    world_from_model: placed * pattern.world_from_model,
                    tint: if agent.activity == Activity::Disabled { DISABLED } else { pattern.tint },
                    motion: ([walking, standing], if figure.rolls { 1.0 } else { f32::from(agent.pace) / 255.0 }),
                    ..*pattern
                })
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
        let mut all = Vec::with_capacity(state.agents.len() + scenery.movers.len() + scenery.placements.len());
        agents.chain(movers).chain(fixed).for_each(|thing| all.push(thing));
        all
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
        // By model, then level.
        let mut chosen = vec![Vec::<Vec<_>>::new(); models.len()];
        for (thing, grain) in things.iter().filter_map(|thing| Some((thing, grain(thing)? * thing.units))) {
            let (model, levels) = (&models[thing.model], &mut chosen[thing.model]);
            let level = model.levels.iter().rposition(|level| level.grain <= grain).unwrap_or(0);
            let slide = model
                .levels
                .get(level + 1)
                .map_or(0.0, |next| ((grain / next.grain - SLIDE) / (1.0 - SLIDE)).clamp(0.0, 1.0));
            if levels.is_empty() {
                levels.resize(model.levels.len(), Vec::new());
            }
            let pose = self.pose(model, level, slide, thing);
            levels[level].push(Instance {
                world_from_model: rows(thing.world_from_model),
                tint: thing.tint.into(),
                slide,
                pose,
            });
        }
        let mut runs = Vec::new();
        self.instances.reserve(chosen.iter().flatten().map(Vec::len).sum());
        for (model, levels) in chosen.iter().enumerate() {
            for (level, alike) in levels.iter().enumerate().filter(|(_, alike)| !alike.is_empty()) {
                let first = self.instances.len() as u32;
                self.instances.extend_from_slice(alike);
                runs.push(Run { model, level, instances: first..self.instances.len() as u32 });
            }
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
        let mut standing = standing.filter(|_| share < 1.0).map(|(clip, turns)| model.clips[clip].pose(turns));
        let first = self.joints.len() as u32 + 1;
        self.joints.extend(model.clips[clip].pose(turns).map(|moving| {
            let still = || standing.as_mut().and_then(Iterator::next).unwrap_or_default();
            let posed = (share < 1.0).then(still).map_or(moving, |still| blend(&still, &moving, share));
            rows(if rest > 0.0 { blend(&posed, &Affine3A::IDENTITY, rest) } else { posed })
        }));
        first
    }
}
