//! Levels of detail by vertex clustering (Rossignac and Borrel), and large meshes cut into pieces that can be culled.
//!
//! The grids nest, so each vertex knows where it lies in the next level. Sliding there makes a level look exactly like
//! the next by the time that they change over.

use std::collections::{HashMap, HashSet};

use glam::{UVec3, Vec3};

use super::{Clip, Mesh, Part, Vertex, bounds};

/// Cells along the longest side, from the finest grid to the coarsest.
const GRIDS: [u32; 8] = [256, 128, 64, 32, 16, 8, 4, 2];
/// On coarser grids than this, limbs merge with the body and no longer move.
const ARTICULATED: u32 = 8;
/// A level must save this share of the triangles to be worth a draw call.
const SAVING: f32 = 0.25;
/// A model with fewer triangles and more metres than this is a building: cheap, and its thin layers would merge.
const PLAIN: (usize, f32) = (500, 20.0);
const PIECE_TRIANGLES: usize = 1500;
const PIECE_HALVINGS: u32 = 7;

#[derive(Debug, Clone)]
pub struct Level {
    pub vertices: Vec<Vertex>,
    pub parts: Vec<Part>,
    /// The size of what it leaves out, in the model's units.
    pub grain: f32,
    pub animated: bool,
}

impl Level {
    pub fn triangles(&self) -> usize {
        self.parts.iter().map(|part| part.indices.len() / 3).sum()
    }
}

#[derive(Debug, Clone)]
pub struct Model {
    /// From the whole mesh down to a few triangles.
    pub levels: Vec<Level>,
    pub clips: Vec<Clip>,
    /// The box that holds it in every pose.
    pub bounds: [Vec3; 2],
    pub casts_shadow: bool,
}

impl Model {
    pub(crate) fn whole(mesh: &Mesh) -> Self {
        let vertices = mesh.vertices.iter().map(|&vertex| Vertex { coarse: vertex.position, ..vertex }).collect();
        let level = Level { vertices, parts: mesh.parts.clone(), grain: 0.0, animated: !mesh.clips.is_empty() };
        Self {
            levels: vec![level],
            clips: mesh.clips.clone(),
            bounds: posed_bounds(mesh),
            casts_shadow: mesh.casts_shadow,
        }
    }

    pub(crate) fn with_levels(mesh: &Mesh) -> Self {
        let mut model = Self::whole(mesh);
        let [low, high] = mesh.bounds();
        if mesh.triangles().count() < PLAIN.0 && (high - low).max_element() > PLAIN.1 {
            return model;
        }
        // Which vertex of the mesh each vertex of the newest level comes from.
        let mut origins: Vec<u32> = (0..mesh.vertices.len() as u32).collect();
        for grid in GRIDS {
            let (clusters, positions) = cluster(mesh, [low, high], grid);
            let mut seen = HashSet::new();
            let (parts, kept) = select(mesh, |_, triangle| {
                let mut corners = triangle.map(|index| clusters[index as usize]);
                let first = (0..3).min_by_key(|&at| corners[at]).unwrap_or(0);
                corners.rotate_left(first);
                corners[0] != corners[1] && corners[1] != corners[2] && corners[0] != corners[2] && seen.insert(corners)
            });
            let position = |origin: u32| positions[clusters[origin as usize] as usize];
            let vertex = |&origin: &u32| Vertex {
                position: position(origin),
                coarse: position(origin),
                ..mesh.vertices[origin as usize]
            };
            let (grain, animated) =
                ((high - low).max_element() / grid as f32, grid >= ARTICULATED && !mesh.clips.is_empty());
            let level = Level { vertices: kept.iter().map(vertex).collect(), parts, grain, animated };
            let Some(finer) = model.levels.last_mut() else { break };
            if level.triangles() > 0 && level.triangles() as f32 <= (1.0 - SAVING) * finer.triangles() as f32 {
                finer.vertices.iter_mut().zip(&origins).for_each(|(vertex, &origin)| vertex.coarse = position(origin));
                origins = kept;
                model.levels.push(level);
            }
        }
        model
    }
}

/// Each vertex's cluster, and each cluster's position.
fn cluster(mesh: &Mesh, [low, high]: [Vec3; 2], grid: u32) -> (Vec<u32>, Vec<Vec3>) {
    let size = (high - low).max(Vec3::splat(1e-9));
    // A thin model keeps two cells across, or it would collapse to a line.
    let cells = (size / size.max_element() * grid as f32).map(|count| count.log2().round().exp2().max(2.0));
    let (mut indices, mut sums) = (HashMap::<(UVec3, u16), u32>::new(), Vec::<(Vec3, f32)>::new());
    let mut assign = |vertex: &Vertex| {
        let cell = ((vertex.position - low) / size * cells).min(cells - 1.0).as_uvec3();
        let strongest =
            (0..4).max_by_key(|&at| vertex.weights[at]).filter(|&at| vertex.weights[at] > 0 && grid >= ARTICULATED);
        let index =
            *indices.entry((cell, strongest.map_or(u16::MAX, |at| vertex.joints[at]))).or_insert(sums.len() as u32);
        sums.resize(sums.len().max(index as usize + 1), (Vec3::ZERO, 0.0));
        sums[index as usize] = (sums[index as usize].0 + vertex.position, sums[index as usize].1 + 1.0);
        index
    };
    let clusters = mesh.vertices.iter().map(&mut assign).collect();
    // Means pull inward, so the result is stretched back to the size of the whole.
    let means = || sums.iter().map(|(sum, count)| sum / count);
    let [least, most] = bounds(means());
    let stretch =
        |mean: Vec3| Vec3::select((most - least).cmpgt(size * 0.1), low + (mean - least) / (most - least) * size, mean);
    (clusters, means().map(stretch).collect())
}

/// The parts with just the triangles to keep, which are counted through all parts, and the vertices that they use.
fn select(mesh: &Mesh, mut keep: impl FnMut(usize, [u32; 3]) -> bool) -> (Vec<Part>, Vec<u32>) {
    let (mut renumbered, mut kept, mut count) = (HashMap::new(), Vec::new(), 0);
    let mut parts = Vec::new();
    for part in &mesh.parts {
        let mut indices = Vec::new();
        for &triangle in part.indices.as_chunks().0 {
            if keep(count, triangle) {
                indices.extend(triangle.map(|index| {
                    *renumbered.entry(index).or_insert_with(|| {
                        kept.push(index);
                        kept.len() as u32 - 1
                    })
                }));
            }
            count += 1;
        }
        if !indices.is_empty() {
            parts.push(Part { indices, shading: part.shading.clone(), two_sided: part.two_sided });
        }
    }
    (parts, kept)
}

/// Every posed vertex lies within the posed boxes of its joints.
fn posed_bounds(mesh: &Mesh) -> [Vec3; 2] {
    let mut boxes = HashMap::<u16, [Vec3; 2]>::new();
    for vertex in mesh.vertices.iter().filter(|_| !mesh.clips.is_empty()) {
        for at in (0..4).filter(|&at| vertex.weights[at] > 0) {
            let [low, high] = boxes.entry(vertex.joints[at]).or_insert([vertex.position; 2]);
            (*low, *high) = (low.min(vertex.position), high.max(vertex.position));
        }
    }
    let posed = mesh.clips.iter().flat_map(|clip| &clip.poses).flat_map(|pose| {
        boxes.iter().flat_map(|(&joint, &[low, high])| {
            let matrix = pose[usize::from(joint)];
            let (centre, half) =
                (matrix.transform_point3((low + high) / 2.0), matrix.matrix3.abs() * ((high - low) / 2.0));
            [centre - half, centre + half]
        })
    });
    bounds(posed.chain(mesh.bounds()))
}

impl Mesh {
    /// Halves the mesh along its longest side until the pieces are small.
    pub(crate) fn pieces(&self) -> Vec<Mesh> {
        let mut pieces = Vec::new();
        self.halve(PIECE_HALVINGS, &mut pieces);
        pieces
    }

    fn halve(&self, halvings: u32, pieces: &mut Vec<Mesh>) {
        let centres: Vec<_> = self.triangles().map(|[a, b, c]| a + b + c).collect();
        if centres.len() <= PIECE_TRIANGLES || halvings == 0 {
            return pieces.extend((!centres.is_empty()).then(|| self.clone()));
        }
        let [low, high] = bounds(centres.iter().copied());
        let axis = (high - low).max_position();
        let mut along: Vec<_> = centres.iter().map(|centre| centre[axis]).collect();
        let median = *along.select_nth_unstable_by(centres.len() / 2, f32::total_cmp).1;
        for side in [true, false] {
            let (parts, kept) = select(self, |triangle, _| (centres[triangle][axis] < median) == side);
            let vertices = kept.iter().map(|&index| self.vertices[index as usize]).collect();
            Mesh { vertices, parts, ..Mesh::default() }.halve(halvings - 1, pieces);
        }
    }
}
