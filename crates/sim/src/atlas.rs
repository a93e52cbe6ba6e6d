//! The grids and fields that walkers and herds share. Each follows from the scene, the doors and a goal alone, so none is saved.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::Vec2;
use input::{Fault, Key};
use nav::grid::Field;
use rayon::prelude::*;
use scene::{AtGoal, Behaviour, Command, Scene, Strategy, Target, Visit, limits};

use crate::blackboard::Team;
use crate::ground::Ground;
use crate::raster::{Lattice, Raster};
use crate::{herd, movers};

/// Metres of floor round an endless world's contents.
const APRON: f32 = 10.0;
/// Unless the scene says otherwise, cells are the first of these sizes with which there are no more than this many.
const SIZES: [f32; 2] = [0.25, 0.5];
const PLENTY: usize = 1 << 19;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Shortest,
    Harmonic,
    /// For herding the group at this index.
    Flock(usize),
}

/// A raster, a goal, and the kind of field.
type Sheet = (usize, usize, Kind);

#[derive(Debug, Clone, Default)]
pub(crate) struct Atlas {
    rasters: Vec<Arc<Raster>>,
    /// Each group's raster and kind of field, if it has them.
    groups: Vec<Option<(usize, Kind)>>,
    /// Each with the place of its goal when it was made.
    fields: BTreeMap<Sheet, (Vec2, Arc<Field>)>,
    /// The doors that were shut when the rasters were made.
    shut: Vec<bool>,
}

/// The part of the world that has cells.
pub(crate) fn charted(scene: &Scene) -> [Vec2; 2] {
    scene.bounds.unwrap_or_else(|| [scene.extent()[0] - APRON, scene.extent()[1] + APRON])
}

/// Cells are as wide as a sheep, unless that would make too many.
fn pasture(scene: &Scene, at: usize) -> Result<Lattice, Fault> {
    let (flock, [low, high]) = (&scene.groups[at], charted(scene));
    // In an endless world, shepherds must be able to get behind sheep that have run off.
    let margin = if scene.bounds.is_some() { 0.0 } else { 8.0 * flock.view_radius };
    let flocks = scene.groups.iter().filter(|group| group.behaviour == Behaviour::Sheep);
    let limit = limits::HERD_CELLS.min(limits::FIELD_CELLS / flocks.map(|flock| flock.goals.len() + 2).sum::<usize>());
    let size = high - low + 2.0 * margin;
    let cell = (2.0 * flock.radius).max(0.1 * flock.view_radius).max((size.element_product() / limit as f32).sqrt());
    if cell > 0.7 * flock.view_radius {
        let cause = format!(
            "the world is too large for herding `{}`: {limit} cells would each be {cell:.1} m wide",
            flock.name
        );
        let remedy =
            format!("make the world smaller, or give the flock a `view_radius` of {:.1} or more", cell / 0.7 + 0.05);
        return Err(scene.document.fault(&Key::new("group").and(at), cause, remedy));
    }
    Ok(Lattice { origin: low - margin, cell, size: (size / cell).ceil().max(Vec2::ONE).as_ivec2() })
}

fn lattice(scene: &Scene, fields: usize) -> Result<Lattice, Fault> {
    let [low, high] = charted(scene);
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
            let kind = if group.behaviour == Behaviour::Stroller { Kind::Harmonic } else { Kind::Shortest };
            atlas.groups.push(group.behaviour.walks().then(|| (raster(), kind)));
        }
        if !kinds.is_empty() {
            let sent = scene.script.iter().filter(|(_, command)| matches!(command, Command::Send { .. })).count();
            let lattice =
                lattice(scene, atlas.needed(&Team::all(scene)).len().max(kinds.len()) + sent.min(scene.groups.len()))?;
            atlas.rasters =
                kinds.into_iter().map(|(ground, radius)| atlas.survey(scene, ground, radius, lattice)).collect();
        }
        for (at, _) in scene.groups.iter().enumerate().filter(|(_, group)| group.behaviour == Behaviour::Sheep) {
            // A way is of use only if both the flock and its shepherds fit through.
            let herd = || scene.groups.iter().enumerate().filter(|&(other, group)| group.herds.unwrap_or(other) == at);
            let radius = herd().map(|(_, group)| group.radius).fold(0.0, f32::max);
            herd().for_each(|(member, _)| atlas.groups[member] = Some((atlas.rasters.len(), Kind::Flock(at))));
            atlas.rasters.push(atlas.survey(scene, grounds[at].clone(), radius, pasture(scene, at)?));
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
        let ((raster, kind), Target::Goal(goal)) = (self.groups[group]?, target) else { return None };
        Some((raster, goal, kind))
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
        self.fields.retain(|sheet, (place, _)| needed.contains(sheet) && *place == scene.goals[sheet.1].position);
        let missing: Vec<_> = needed.into_iter().filter(|sheet| !self.fields.contains_key(sheet)).collect();
        let solve = |&sheet @ (raster, goal, kind): &Sheet| {
            let (raster, goal) = (&self.rasters[raster], &scene.goals[goal]);
            let cells = || raster.cells_of(goal.position, goal.radius);
            let field = match kind {
                Kind::Shortest => Field::shortest(&raster.grid, &cells()),
                Kind::Harmonic => Field::harmonic(&raster.grid, &cells()),
                Kind::Flock(at) => {
                    let strategy = herd::strategy(scene, at).unwrap_or(Strategy::Deform);
                    herd::routes::field(scene, &scene.groups[at], goal, strategy, raster)
                }
            };
            (sheet, (goal.position, Arc::new(field)))
        };
        // Two at a time, since a harmonic field takes much memory while it is solved.
        let solved: Vec<_> = missing.chunks(2).flat_map(|two| two.par_iter().map(solve).collect::<Vec<_>>()).collect();
        self.fields.extend(solved);
    }

    pub fn raster(&self, group: u16) -> Option<&Raster> {
        self.groups[usize::from(group)].map(|(raster, _)| &*self.rasters[raster])
    }

    pub fn field(&self, group: u16, target: Target) -> Option<&Field> {
        self.fields.get(&self.sheet(group.into(), target)?).map(|(_, field)| &**field)
    }

    /// Refuses a goal of which a fence leaves its flock too little.
    pub fn check_pens(&self, scene: &Scene) -> Result<(), Fault> {
        for (&(raster, goal, kind), (_, field)) in &self.fields {
            let (Kind::Flock(at), raster, pen) = (kind, &self.rasters[raster], &scene.goals[goal]) else { continue };
            let (flock, cells) = (&scene.groups[at], raster.cells_of(pen.position, pen.radius));
            let reached = cells.iter().filter(|&&cell| field.distance(cell).is_some()).count();
            let stays = flock.at_goal != Some(AtGoal::Leave);
            if stays
                && (1..cells.len()).contains(&reached)
                && reached as f32 * raster.lattice.cell.powi(2) < flock.least_room()
            {
                let cause = format!(
                    "the part of `{}` that `{}` can reach is too small for its {} sheep",
                    pen.name, flock.name, flock.count
                );
                return Err(scene.document.fault(
                    &Key::new("goal").and(goal),
                    cause,
                    "move it, or open a way to the rest",
                ));
            }
        }
        Ok(())
    }

    /// The first of its goals that a group cannot get to from here.
    pub fn out_of_reach(&self, scene: &Scene, group: u16, at: Vec2, scratch: &mut Vec<u32>) -> Option<Target> {
        let errand = scene.groups[usize::from(group)].herds.unwrap_or(group.into());
        let (cell, tasks) = (self.raster(group)?.locate(at, scratch), &scene.tasks[errand]);
        let reaches = |task: &Target| {
            cell.zip(self.field(group, *task)).is_some_and(|(cell, field)| field.distance(cell).is_some())
        };
        let content = scene.groups[usize::from(group)].visit == Visit::Nearest && tasks.iter().any(reaches);
        tasks.iter().copied().find(|task| !content && !reaches(task))
    }
}
