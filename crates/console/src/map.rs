//! The world from above, and its agents.

use std::collections::BTreeSet;

use glam::{Vec2, Vec3, Vec3Swizzles};
use scene::{Activity, Scene, Snapshot, polygon};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use crate::edit::{self, Kind};
use crate::limits;

#[derive(Serialize, JsonSchema)]
pub(crate) struct Map {
    title: String,
    bounds: [[f32; 2]; 2],
    /// Outlines that cannot be edited: props, and the walls of a grid.
    scenery: Vec<Vec<[f32; 2]>>,
    /// The upright faces of a mesh, each as x, z, x, z.
    plan: Vec<[f32; 4]>,
    doors: Vec<Thing>,
    walls: Vec<Thing>,
    crates: Vec<Thing>,
    goals: Vec<Thing>,
    fires: Vec<Thing>,
    groups: Vec<Thing>,
}

/// An outline, or one point and a radius.
#[derive(Serialize, JsonSchema)]
struct Thing {
    points: Vec<[f32; 2]>,
    /// Its name, radius and so on.
    keys: Value,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Agents {
    time: f64,
    agents: Vec<Agent>,
}

#[derive(Serialize, JsonSchema)]
struct Agent {
    id: usize,
    group: String,
    position: [f32; 3],
    /// Degrees.
    heading: f32,
}

fn pairs(points: &[Vec2]) -> Vec<[f32; 2]> {
    points.iter().map(Vec2::to_array).collect()
}

/// The longest strokes, to the nearest centimetre.
fn plan(scene: &Scene) -> Vec<[f32; 4]> {
    let upright = |[a, b, c]: &[Vec3; 3]| (b - a).cross(c - a).normalize_or(Vec3::Y).y.abs() < 0.5;
    let stroke = |corners: [Vec3; 3]| {
        let [a, b, c] = corners.map(|corner| (corner.xz() * 100.0).round().as_i64vec2());
        let edges = [(a, b), (b, c), (c, a)].map(|(a, b)| (a.distance_squared(b), a.to_array(), b.to_array()));
        edges.map(|(length, a, b)| (length, a.min(b), a.max(b))).into_iter().max()
    };
    let strokes: BTreeSet<_> =
        scene.terrain.iter().flat_map(|mesh| mesh.triangles()).filter(upright).filter_map(stroke).collect();
    let longest = strokes.into_iter().rev().take(limits::PLAN);
    longest.map(|(_, a, b)| [a[0], a[1], b[0], b[1]].map(|centimetres| centimetres as f32 / 100.0)).collect()
}

impl Map {
    pub fn new(scene: &Scene) -> Self {
        let thing = |points: &[Vec2], keys| Thing { points: pairs(points), keys };
        let (walls, scenery) =
            scene.obstacles.split_at(edit::count(scene.document.text(), Kind::Wall).min(scene.obstacles.len()));
        let group = |(group, figure): (&scene::Group, &scene::Figure)| {
            let scene::Group { name, behaviour, count, radius, speed, goals, .. } = group;
            let mut keys = json!({ "name": name, "behaviour": behaviour, "count": count, "radius": radius, "speed": speed, "color": figure.color });
            match group.herds {
                Some(flock) => keys["flock"] = json!(scene.groups[flock].name),
                None => keys["goals"] = json!(goals),
            }
            thing(&polygon::rectangle(group.start), keys)
        };
        let walls = walls.iter().zip(&scene.obstacle_heights);
        Self {
            title: scene.name.clone(),
            bounds: scene.extent().map(Into::into),
            scenery: scenery.iter().map(|outline| pairs(outline)).collect(),
            plan: plan(scene),
            doors: scene
                .doors
                .iter()
                .map(|it| thing(&polygon::rectangle(it.area), json!({ "name": it.name })))
                .collect(),
            walls: walls.map(|(outline, [_, top])| thing(outline, json!({ "height": top }))).collect(),
            crates: scene.crates.iter().map(|it| thing(&it.outline(Vec2::ZERO), json!({ "yaw": it.yaw }))).collect(),
            goals: scene
                .goals
                .iter()
                .map(|it| thing(&[it.position], json!({ "name": it.name, "radius": it.radius })))
                .collect(),
            fires: scene
                .fires
                .iter()
                .map(|it| thing(&[it.position], json!({ "name": it.name, "radius": it.radius, "lit": it.lit })))
                .collect(),
            groups: scene.groups.iter().zip(&scene.figures).map(group).collect(),
        }
    }
}

impl Agents {
    pub fn new(scene: &Scene, snapshot: &Snapshot) -> Self {
        let present = snapshot.agents.iter().enumerate().filter(|(_, agent)| agent.activity != Activity::Absent);
        let agents = present.map(|(id, agent)| Agent {
            id,
            group: scene.groups[usize::from(agent.group)].name.clone(),
            position: agent.position.into(),
            heading: agent.heading.to_degrees(),
        });
        Self { time: snapshot.time, agents: agents.collect() }
    }
}

/// For each agent by id: x, z and heading as little-endian 32-bit floats. An absent one's x is NaN.
pub(crate) fn packed(snapshot: &Snapshot) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(12 * snapshot.agents.len());
    for agent in &snapshot.agents {
        let x = if agent.activity == Activity::Absent { f32::NAN } else { agent.position.x };
        bytes.extend_from_slice([x, agent.position.z, agent.heading.to_degrees()].map(f32::to_le_bytes).as_flattened());
    }
    bytes
}
