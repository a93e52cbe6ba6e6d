//! From a frame's things to runs of instances, at their level of detail and posed.

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Mat4};
use scene::model::{Model, blend};

use crate::stock::Run;
use crate::things::{Look, Thing, Things};

/// The sliding toward a level begins at this share of the distance at which it takes over.
const SLIDE: f32 = 0.7;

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

/// The instances and joints of all of a frame's passes.
#[derive(Default)]
pub(crate) struct Batch {
    pub instances: Vec<Instance>,
    pub joints: Vec<Rows>,
}

impl Batch {
    /// Adds the things to which `grain` gives a size, and returns one run for each model and level among them.
    pub fn add(&mut self, things: &Things<'_>, grain: impl Fn(&Thing) -> Option<f32>) -> Vec<Run> {
        // By model, then level.
        let mut chosen = vec![Vec::<Vec<_>>::new(); things.models.len()];
        for (thing, grain) in things.all.iter().filter_map(|thing| Some((thing, grain(thing)?))) {
            let mould = things.mould(thing);
            let (model, levels, grain) = (&things.models[mould.model], &mut chosen[mould.model], grain * mould.units);
            let level = model.levels.iter().rposition(|level| level.grain <= grain).unwrap_or(0);
            let slide = model
                .levels
                .get(level + 1)
                .map_or(0.0, |next| ((grain / next.grain - SLIDE) / (1.0 - SLIDE)).clamp(0.0, 1.0));
            if levels.is_empty() {
                levels.resize(model.levels.len(), Vec::new());
            }
            levels[level].push((thing, slide));
        }
        let mut runs = Vec::new();
        self.instances.reserve(chosen.iter().flatten().map(Vec::len).sum());
        for (model, levels) in chosen.iter().enumerate() {
            for (level, alike) in levels.iter().enumerate().filter(|(_, alike)| !alike.is_empty()) {
                let first = self.instances.len() as u32;
                for &(thing, slide) in alike {
                    let look = things.look(thing);
                    let pose = self.pose(&things.models[model], level, slide, &look);
                    let (world_from_model, tint) = (rows(look.world_from_model), look.tint.into());
                    self.instances.push(Instance { world_from_model, tint, slide, pose });
                }
                runs.push(Run { model, level, instances: first..self.instances.len() as u32 });
            }
        }
        runs
    }

    fn pose(&mut self, model: &Model, level: usize, slide: f32, look: &Look) -> u32 {
        let ([Some((clip, turns)), standing], share) = look.motion else { return 0 };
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
