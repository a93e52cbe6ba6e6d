//! A scene as things to draw: models with their levels of detail, and where the fixed ones stand.

use std::sync::Arc;

use glam::{Affine3A, Quat, Vec2, Vec3, Vec3Swizzles};

use crate::file::Flooring;
use crate::model::{self, Mesh, Model, Paint, Sculpt, Shading};
use crate::{Color, Crate, Door, Scene, Target, limits, polygon};

const FLOOR: Color = Color::hex(0x85898c);
const WALL: Color = Color::hex(0xd9d3c7);
const MEADOW: Color = Color::hex(0x5f7d43);
/// Metres from the world's bounds to the edge of the land round it, which haze has long swallowed.
const HORIZON: f32 = 4000.0;

#[derive(Debug, Clone, Copy)]
pub struct Placement {
    pub model: usize,
    pub world_from_model: Affine3A,
    /// For the parts of the model that take a tint.
    pub color: Color,
    /// Played from the frame's time.
    pub clip: Option<usize>,
}

#[derive(Debug)]
pub struct Scenery {
    /// These begin with the scene's meshes, so a [`Figure`](crate::Figure)'s index holds here too.
    pub models: Vec<Model>,
    pub placements: Vec<Placement>,
    /// The doors, the crates, then the goals that can be moved. A frame shifts them.
    pub movers: Vec<Placement>,
    /// The box round all that casts a shadow.
    pub bounds: [Vec3; 2],
    /// The height of the ground at each fire.
    pub hearths: Vec<f32>,
}

impl Scenery {
    pub fn new(scene: &Scene) -> Self {
        let [low, high] = scene.extent();
        let mut scenery = Self {
            models: scene.meshes.iter().map(|mesh| Model::with_levels(mesh)).collect(),
            placements: scene.props.clone(),
            bounds: [low.extend(0.0).xzy(), high.extend(2.0).xzy()],
            hearths: (0..scene.fires.len()).map(|at| scene.level(Target::Fire(at))).collect(),
            movers: Vec::new(),
        };
        let mut walls = Sculpt::default();
        for wall in &scene.walls {
            let color = wall.color.unwrap_or(WALL);
            let skirting = (0.08 * wall.height).min(0.16);
            walls.paint(Paint::matte(color).darker(0.3)).prism(&wall.polygon, 0.0, skirting, false);
            walls.paint(Paint::matte(color)).prism(&wall.polygon, skirting, wall.height, true);
        }
        for (mesh, world_from_model) in scene.doors.iter().map(Door::mesh).chain(scene.crates.iter().map(Crate::mesh)) {
            scenery.movers.push(Placement {
                model: scenery.models.len(),
                world_from_model,
                color: mesh.tint,
                clip: None,
            });
            scenery.models.push(Model::with_levels(&mesh));
        }
        for (at, goal) in scene.goals.iter().enumerate() {
            let (centre, rim) = (goal.position.extend(scene.level(Target::Goal(at)) + 0.01).xzy(), goal.radius);
            let band = [Vec2::new(rim, 0.0), Vec2::new(rim - (0.2 * rim).min(0.12).max(0.05 * rim), 0.0)];
            let mut own = Sculpt::default();
            let ring = if at < limits::MOVABLE { &mut own } else { &mut walls };
            ring.paint(Paint::glowing(Color::hex(0x2fd08a), 0.5)).lathe(centre, Quat::IDENTITY, &band, 48);
            if at < limits::MOVABLE {
                let (model, world_from_model) = (scenery.models.len(), Affine3A::IDENTITY);
                scenery.movers.push(Placement { model, world_from_model, color: Color::WHITE, clip: None });
                scenery.models.push(Model::whole(&Mesh { casts_shadow: false, ..own.finish() }));
            }
        }
        for mesh in [Arc::new(walls.finish())].iter().chain(&scene.terrain) {
            mesh.pieces().iter().for_each(|piece| scenery.fix(piece));
        }
        if !scene.fires.is_empty() {
            let model = scenery.models.len();
            scenery.models.push(Model::with_levels(&model::hearth()));
            scenery.placements.extend(scene.fires.iter().zip(&scenery.hearths).map(|(fire, &height)| {
                let (size, position) = (Vec3::splat(fire.radius), fire.position.extend(height).xzy());
                let world_from_model = Affine3A::from_scale_rotation_translation(size, Quat::IDENTITY, position);
                Placement { model, world_from_model, color: Color::WHITE, clip: None }
            }));
        }
        for placement in &scenery.placements {
            let [low, high] = scenery.models[placement.model].bounds;
            for corner in 0..8 {
                let corner = Vec3::select(glam::BVec3::new(corner & 1 > 0, corner & 2 > 0, corner & 4 > 0), low, high);
                let corner = placement.world_from_model.transform_point3(corner);
                scenery.bounds = [scenery.bounds[0].min(corner), scenery.bounds[1].max(corner)];
            }
        }
        if let Some(bounds) = scene.bounds.filter(|_| scene.terrain.is_none()) {
            scenery.fix(&floor(scene, bounds));
        } else if let Some((mesh, color)) = scene.terrain.as_ref().zip(scene.floor_color) {
            // Land round a mesh, a little below it, and only to be looked at.
            let [low, high] = mesh.bounds();
            let corners = polygon::rectangle([low.xz() - HORIZON, high.xz() + HORIZON])
                .into_iter()
                .rev()
                .map(|at| at.extend(low.y - 0.1).xzy());
            scenery.fix(&Mesh {
                casts_shadow: false,
                ..Sculpt::default().paint(Paint::matte(color)).face(&Vec::from_iter(corners)).finish()
            });
        }
        scenery
    }

    fn fix(&mut self, mesh: &Mesh) {
        let (model, world_from_model) = (self.models.len(), Affine3A::IDENTITY);
        self.placements.push(Placement { model, world_from_model, color: Color::WHITE, clip: None });
        self.models.push(Model::whole(mesh));
    }
}

/// The floor with its patches, and under a sky the land round it.
fn floor(scene: &Scene, [low, high]: [Vec2; 2]) -> Mesh {
    let mut sculpt = Sculpt::default();
    let on_ground = |at: Vec2| at.extend(0.0).xzy();
    let mut ring = |inner: f32, outer: f32, paint: Paint| {
        let [inner, outer] = [inner, outer].map(|margin| polygon::rectangle([low - margin, high + margin]));
        for ([a, b], [c, d]) in polygon::edges(&inner).zip(polygon::edges(&outer)) {
            sculpt.paint(paint).face(&[a, b, d, c].map(on_ground));
        }
    };
    let is_grass = scene.flooring == Flooring::Grass;
    let land = Paint::matte(scene.floor_color.filter(|_| is_grass).unwrap_or(MEADOW));
    if scene.background.is_none() {
        ring(0.0, 0.3, if is_grass { land } else { Paint::matte(WALL) });
        ring(0.3, 60.0, land);
        ring(60.0, HORIZON, land);
    }
    // Later patches lie on earlier ones.
    for (layer, patch) in scene.patches.iter().enumerate() {
        let height = 0.004 + 0.004 * layer as f32 / scene.patches.len() as f32;
        sculpt.paint(Paint::matte(patch.color)).cap(&patch.polygon, height);
    }
    if is_grass {
        sculpt.paint(land).mottled([low, high]);
    } else {
        let corners: Vec<_> = polygon::rectangle([low, high]).into_iter().rev().map(on_ground).collect();
        sculpt.shading(Shading::Tiled).paint(Paint::satin(scene.floor_color.unwrap_or(FLOOR))).face(&corners);
    }
    let mut mesh = sculpt.finish();
    mesh.casts_shadow = false;
    mesh
}

impl Scene {
    /// The height of the floor at a goal or fire.
    pub fn level(&self, target: Target) -> f32 {
        let elevation = match target {
            Target::Goal(at) => self.goals[at].elevation,
            Target::Fire(at) => self.fires[at].elevation,
        };
        elevation.unwrap_or_else(|| self.floor_height(self.place(target).1))
    }

    /// The height that a map shows: that of the first robots' start, or else of any group's.
    pub fn ground_level(&self) -> f32 {
        let first = self.groups.iter().find(|group| group.behaviour == crate::Behaviour::Robot).or(self.groups.first());
        first.map_or(0.0, |group| self.start_level(group))
    }

    /// The height of the floor on which a group starts.
    pub fn start_level(&self, group: &crate::Group) -> f32 {
        group.elevation.unwrap_or_else(|| self.floor_height(group.start[0].midpoint(group.start[1])))
    }

    /// The height of the lowest level surface at a ground position: 0 unless the world is a mesh.
    fn floor_height(&self, at: Vec2) -> f32 {
        let surfaces = self.terrain.iter().flat_map(|mesh| mesh.surfaces_at(at));
        surfaces
            .filter(|(_, up)| up.abs() > 0.7)
            .min_by(|a, b| (a.1 < 0.0, a.0).partial_cmp(&(b.1 < 0.0, b.0)).unwrap_or(std::cmp::Ordering::Equal))
            .map_or(0.0, |(height, _)| height)
    }
}
