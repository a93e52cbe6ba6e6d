//! All that stands still, as edges on the ground: the bounds, walls, props, fires and the walls of a mesh.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use glam::{Vec2, Vec3, Vec3Swizzles};
use scene::{Behaviour, Scene, Target, polygon};

use crate::grid::Grid;
use crate::movers::Block;

/// What lies between these heights above a mesh's floor is in an agent's way.
pub(crate) const BAND: [f32; 2] = [0.12, 0.75];
const FIRE_SIDES: u32 = 16;
/// Edges are filed under points along them, at most about this many in all.
const POSTS: f32 = 2e6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Solid {
    Bounds,
    Wall,
    Fire(u16),
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Edge {
    pub ends: [Vec2; 2],
    pub solid: Solid,
}

impl Edge {
    pub fn nearest(&self, point: Vec2) -> Vec2 {
        polygon::nearest_on_edge(self.ends, point)
    }

    pub fn lets_pass(&self, run: [Vec2; 2], radius: f32) -> bool {
        let gaps = run.map(|end| self.nearest(end).distance_squared(end));
        let tips = self.ends.map(|tip| polygon::nearest_on_edge(run, tip).distance_squared(tip));
        !polygon::cross(self.ends, run) && gaps.iter().chain(&tips).all(|&gap| gap >= radius * radius)
    }

    /// How far a disc can go along a unit vector before it touches.
    pub fn cast(&self, from: Vec2, direction: Vec2, radius: f32) -> f32 {
        let [a, b] = self.ends.map(|end| end - from);
        let tips = impact(a, direction, radius).min(impact(b, direction, radius));
        let normal = (b - a).perp().normalize_or_zero();
        let (distance, closing) = (a.dot(normal).abs(), direction.dot(normal) * a.dot(normal).signum());
        let travel = (distance - radius).max(0.0) / closing;
        let touch = direction * travel;
        if closing > 1e-4 && (touch - a).dot(b - a) >= 0.0 && (touch - b).dot(a - b) >= 0.0 {
            tips.min(travel)
        } else {
            tips
        }
    }
}

#[derive(Debug)]
pub(crate) struct Ground {
    pub edges: Vec<Edge>,
    /// The height at which agents move.
    pub level: f32,
    grid: Grid,
    spacing: f32,
}

impl Ground {
    /// Each group's ground, which is that of the floor where it starts.
    pub fn all(scene: &Scene) -> Vec<Arc<Self>> {
        let mut all: Vec<Arc<Self>> = Vec::new();
        for group in &scene.groups {
            let keeps_level =
                !matches!(group.behaviour, Behaviour::Navigator | Behaviour::Recorded | Behaviour::External);
            let level = if keeps_level { scene.start_level(group) } else { scene.ground_level() };
            let known = all.iter().find(|ground| (ground.level - level).abs() < 0.02).cloned();
            all.push(known.unwrap_or_else(|| Arc::new(Self::new(scene, level, &[]))));
        }
        all
    }

    pub fn new(scene: &Scene, level: f32, blocks: &[Block]) -> Self {
        let mut edges = Vec::new();
        let mut outline =
            |corners: &[Vec2], solid| edges.extend(polygon::edges(corners).map(|ends| Edge { ends, solid }));
        scene.bounds.iter().for_each(|&bounds| outline(&polygon::rectangle(bounds), Solid::Bounds));
        obstacles(scene, level).for_each(|corners| outline(corners, Solid::Wall));
        blocks
            .iter()
            .filter(|block| (block.elevation - level).abs() < BAND[1])
            .for_each(|block| outline(&block.outline, Solid::Wall));
        for (at, fire) in (0..).zip(&scene.fires) {
            if (scene.level(Target::Fire(at.into())) - level).abs() < BAND[1] {
                outline(&rim(fire, FIRE_SIDES), Solid::Fire(at));
            }
        }
        for triangle in scene.terrain.iter().flat_map(|mesh| mesh.triangles()) {
            let slice = clip(&clip(&triangle, level + BAND[0], 1.0), level + BAND[1], -1.0);
            outline(&slice.iter().map(|corner| corner.xz()).collect::<Vec<_>>(), Solid::Wall);
        }

        let length = |edge: &Edge| edge.ends[0].distance(edge.ends[1]);
        let spacing = (edges.iter().map(length).sum::<f32>() / POSTS).max(2.0);
        let posts = (0..).zip(&edges).flat_map(|(index, edge)| {
            let count = (length(edge) / spacing).ceil().max(1.0);
            (0..count as u32).map(move |post| (index, edge.ends[0].lerp(edge.ends[1], (post as f32 + 0.5) / count)))
        });
        let mut grid = Grid::default();
        grid.fill(spacing, posts);
        Self { edges, level, grid, spacing }
    }

    /// Lists the edges within `reach` of `centre`.
    pub fn near(&self, centre: Vec2, reach: f32, found: &mut Vec<u32>) {
        self.grid.find(centre, reach + 0.51 * self.spacing, found);
        found.sort_unstable();
        found.dedup();
        found.retain(|&index| self.edges[index as usize].nearest(centre).distance_squared(centre) <= reach * reach);
    }

    /// Whether a disc can move straight from `from` to `to` without touching anything but `ignored`.
    pub fn is_clear(&self, [from, to]: [Vec2; 2], radius: f32, ignored: Option<Solid>, scratch: &mut Vec<u32>) -> bool {
        self.near(from.midpoint(to), from.distance(to) / 2.0 + radius, scratch);
        scratch
            .iter()
            .map(|&index| &self.edges[index as usize])
            .filter(|edge| Some(edge.solid) != ignored)
            .all(|edge| edge.lets_pass([from, to], radius))
    }

    /// Whether a point is on the floor, rather than inside something or beyond the world.
    pub fn is_floor(&self, scene: &Scene, point: Vec2) -> bool {
        let on_mesh = |mesh: &Arc<scene::model::Mesh>| {
            let surfaces: Vec<_> = mesh.surfaces_at(point).map(|(height, up)| (height - self.level, up)).collect();
            // From inside a solid, the first thing overhead is the back of its top.
            let overhead = surfaces.iter().filter(|surface| surface.0 > BAND[0]).min_by(|a, b| a.0.total_cmp(&b.0));
            surfaces.iter().any(|surface| surface.0.abs() <= BAND[0])
                && overhead.is_none_or(|&(height, up)| up < 0.0 && height > BAND[1])
        };
        scene.bounds.is_none_or(|[low, high]| point.clamp(low, high) == point)
            && is_open(scene, point, self.level)
            && scene.terrain.as_ref().is_none_or(on_mesh)
    }
}

/// When something that leaves the origin at `velocity` comes within `contact` of `offset`; infinity if never.
pub(crate) fn impact(offset: Vec2, velocity: Vec2, contact: f32) -> f32 {
    let (approach, excess) = (offset.dot(velocity), (offset.length_squared() - contact * contact).max(0.0));
    let square = approach * approach - velocity.length_squared() * excess;
    if approach > 0.0 && square > 0.0 { excess / (approach + square.sqrt()) } else { f32::INFINITY }
}

/// A polygon round a fire.
pub(crate) fn rim(fire: &scene::Fire, sides: u32) -> Vec<Vec2> {
    let reach = fire.radius / libm::cosf(PI / sides as f32);
    (0..sides).map(|side| fire.position + Vec2::from_angle(TAU * side as f32 / sides as f32) * reach).collect()
}

/// The outlines of the walls and props that are in the way at this height.
fn obstacles(scene: &Scene, level: f32) -> impl Iterator<Item = &Vec<Vec2>> {
    let in_the_way =
        move |[bottom, top]: [f32; 2]| scene.terrain.is_none() || (bottom < level + BAND[1] && top > level);
    scene
        .obstacles
        .iter()
        .zip(&scene.obstacle_heights)
        .filter(move |(_, heights)| in_the_way(**heights))
        .map(|(outline, _)| outline)
}

/// Whether a point at this height is outside all walls, props and fires.
pub(crate) fn is_open(scene: &Scene, point: Vec2, level: f32) -> bool {
    scene.fires.iter().all(|fire| fire.position.distance(point) > fire.radius)
        && !obstacles(scene, level).any(|outline| polygon::contains(outline, point))
}

/// The part of a convex polygon above a height, or with a `sign` of −1 below it.
fn clip(corners: &[Vec3], height: f32, sign: f32) -> Vec<Vec3> {
    let mut kept = Vec::new();
    for (at, &from) in corners.iter().enumerate() {
        let to = corners[(at + 1) % corners.len()];
        let [a, b] = [from, to].map(|corner| (corner.y - height) * sign);
        kept.extend((a >= 0.0).then_some(from));
        kept.extend((a * b < 0.0).then(|| from.lerp(to, a / (a - b))));
    }
    kept
}
