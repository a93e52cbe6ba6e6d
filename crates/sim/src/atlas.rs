//! The grids and fields that walkers share. Each follows from the scene, the doors and a goal alone, so none is saved.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::Vec2;
use input::{Fault, Key};
use nav::grid::Field;
use rayon::prelude::*;
use scene::{Behaviour, Command, Scene, Target, Visit, limits};

use crate::blackboard::Team;
use crate::ground::Ground;
use crate::movers;
use crate::raster::{Lattice, Raster};

/// Metres of floor round an endless world's contents.
const APRON: f32 = 10.0;
/// Unless the scene says otherwise, cells are the first of these sizes with which there are no more than this many.
const SIZES: [f32; 2] = [0.25, 0.5];
const PLENTY: usize = 1 << 19;

/// A raster, a goal, and whether the field is harmonic.
type Sheet = (usize, usize, bool);

#[derive(Debug, Clone, Default)]
pub(crate) struct Atlas {
    rasters: Vec<Arc<Raster>>,
    /// Each walking group's raster, and whether its fields are harmonic.
    groups: Vec<Option<(usize, bool)>>,
    fields: BTreeMap<Sheet, Arc<Field>>,
    /// The doors that were shut when the rasters were made.
    shut: Vec<bool>,
}

fn lattice(scene: &Scene, fields: usize) -> Result<Lattice, Fault> {
    let [low, high] = scene.bounds.unwrap_or_else(|| [scene.extent()[0] - APRON, scene.extent()[1] + APRON]);
    let size = |cell: f32| ((high - low) / cell - 1e-3).ceil().max(Vec2::ONE);
    let cells = |cell: f32| size(cell).as_dvec2().element_product() as usize;
    let strolls = scene.groups.iter().any(|group| group.behaviour == Behaviour::Stroller);
    let limit = if strolls { limits::HARMONIC_CELLS } else { limits::CELLS }.min(limits::FIELD_CELLS / fields.max(1));
    let cell = scene.cell.unwrap_or(SIZES[usize::from(cells(SIZES[0]) > PLENTY.min(limit))]);
    if cells(cell) > limit {
        let fits = (1..=10_000)
            .map(|hundredths| hundredths as f32 / 100.0)
            .find(|&cell| cells(cell) <= limit)
            .unwrap_or(100.0);
        let cause = format!(
            "cells of {cell} m make a grid of {} × {}, and the limit here is {limit} cells",
            size(cell).x,
            size(cell).y
        );
        return Err(scene.document.fault(
            &Key::new("world.cell"),
            cause,
            format!("give [world] `cell = {fits}` or more, or make the world smaller"),
        ));
    }
    Ok(Lattice { origin: low, cell, size: size(cell).as_ivec2() })
}

impl Atlas {
    /// With every door open, and no fields yet.
    pub fn new(scene: &Scene, grounds: &[Arc<Ground>]) -> Result<Self, Fault> {
        let (mut atlas, mut kinds) = (Self { shut: vec![false; scene.doors.len()], ..Self::default() }, Vec::new());
        for (group, ground) in scene.groups.iter().zip(grounds) {
            let mut raster = || {
                let alike =
                    |(known, radius): &(Arc<Ground>, f32)| Arc::ptr_eq(known, ground) && *radius == group.radius;
                kinds.iter().position(alike).unwrap_or_else(|| {
                    kinds.push((ground.clone(), group.radius));
                    kinds.len() - 1
                })
            };
            atlas.groups.push(group.behaviour.walks().then(|| (raster(), group.behaviour == Behaviour::Stroller)));
        }
        if !kinds.is_empty() {
            let sent = scene.script.iter().filter(|(_, command)| matches!(command, Command::Send { .. })).count();
            let lattice =
                lattice(scene, atlas.needed(&Team::all(scene)).len().max(kinds.len()) + sent.min(scene.groups.len()))?;
            atlas.rasters =
                kinds.into_iter().map(|(ground, radius)| atlas.survey(scene, ground, radius, lattice)).collect();
        }
        Ok(atlas)
    }

    fn survey(&self, scene: &Scene, ground: Arc<Ground>, radius: f32, lattice: Lattice) -> Arc<Raster> {
        let is_bare = scene.doors.is_empty() && scene.crates.is_empty();
        let ground = if is_bare {
            ground
        } else {
            Arc::new(Ground::new(scene, ground.level, &movers::fixed_blocks(scene, &self.shut)))
        };
        Arc::new(Raster::new(scene, ground, radius, lattice))
    }

    fn sheet(&self, group: usize, target: Target) -> Option<Sheet> {
        let ((raster, harmonic), Target::Goal(goal)) = (self.groups[group]?, target) else { return None };
        Some((raster, goal, harmonic))
    }

    fn needed(&self, teams: &[Team]) -> BTreeSet<Sheet> {
        let tasks =
            teams.iter().enumerate().flat_map(|(group, team)| team.tasks.iter().map(move |&task| (group, task)));
        tasks.filter_map(|(group, task)| self.sheet(group, task)).collect()
    }

    /// Makes the fields that the teams' tasks need with these doors shut, and drops the others.
    pub fn update(&mut self, scene: &Scene, teams: &[Team], shut: &[bool]) {
        if self.shut != shut {
            self.shut = shut.to_vec();
            self.rasters = self
                .rasters
                .iter()
                .map(|old| self.survey(scene, old.ground.clone(), old.radius, old.lattice))
                .collect();
            self.fields.clear();
        }
        let needed = self.needed(teams);
        self.fields.retain(|sheet, _| needed.contains(sheet));
        let missing: Vec<_> = needed.into_iter().filter(|sheet| !self.fields.contains_key(sheet)).collect();
        let solve = |&sheet @ (raster, goal, harmonic): &Sheet| {
            let (raster, goal) = (&self.rasters[raster], &scene.goals[goal]);
            let cells = raster.cells_of(goal.position, goal.radius);
            (sheet, Arc::new(if harmonic { Field::harmonic } else { Field::shortest }(&raster.grid, &cells)))
        };
        // Two at a time, since a harmonic field takes much memory while it is solved.
        let solved: Vec<_> = missing.chunks(2).flat_map(|two| two.par_iter().map(solve).collect::<Vec<_>>()).collect();
        self.fields.extend(solved);
    }

    pub fn raster(&self, group: u16) -> Option<&Raster> {
        self.groups[usize::from(group)].map(|(raster, _)| &*self.rasters[raster])
    }

    pub fn field(&self, group: u16, target: Target) -> Option<&Field> {
        self.fields.get(&self.sheet(group.into(), target)?).map(Arc::as_ref)
    }

    /// The first of its goals that a group cannot get to from here.
    pub fn out_of_reach(&self, scene: &Scene, group: u16, at: Vec2, scratch: &mut Vec<u32>) -> Option<Target> {
        let (cell, tasks) = (self.raster(group)?.locate(at, scratch), &scene.tasks[usize::from(group)]);
        let reaches = |task: &Target| {
            cell.zip(self.field(group, *task)).is_some_and(|(cell, field)| field.distance(cell).is_some())
        };
        let content = scene.groups[usize::from(group)].visit == Visit::Nearest && tasks.iter().any(reaches);
        tasks.iter().copied().find(|task| !content && !reaches(task))
    }
}
