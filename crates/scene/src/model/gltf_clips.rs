//! A glTF file's hierarchy, skins and animations. A node that moves is treated as a joint of its own, so that both
//! kinds of movement end as the same table of matrices.

use std::collections::HashMap;

use glam::{Affine3A, Mat4, Quat, Vec4};
use gltf::accessor::DataType::{F32, I8, I16, U8, U16};
use gltf::accessor::Dimensions;
use gltf::animation::util::ReadOutputs;
use gltf::animation::{Interpolation, Property};
use gltf::{Document, Node};

use super::gltf_file::Buffers;
use super::{Clip, Vertex, pack};
use crate::limits;

const POSES_PER_SECOND: f32 = 30.0;
/// Matrices worked out for all clips of a model; long clips of large models get fewer poses.
const MATRIX_BUDGET: usize = 2_000_000;

/// How the vertices of one node's mesh are placed and moved.
pub(super) struct Binding {
    pub placed: Affine3A,
    /// The mesh's joint for each of the skin's, or the one joint of a rigid node that moves.
    joints: Vec<u16>,
}

impl Binding {
    pub fn attach(&self, vertex: &mut Vertex, skinning: Option<([u16; 4], [f32; 4])>) -> Result<(), String> {
        if self.joints.is_empty() {
            return Ok(());
        }
        let usable = |(_, weights): &([u16; 4], [f32; 4])| self.joints.len() > 1 && weights.iter().sum::<f32>() > 0.0;
        let (joints, weights) = skinning.filter(usable).unwrap_or(([0; 4], [1.0, 0.0, 0.0, 0.0]));
        vertex.weights = pack((Vec4::from(weights) / weights.iter().sum::<f32>()).into());
        for at in (0..4).filter(|&at| vertex.weights[at] > 0) {
            vertex.joints[at] =
                *self.joints.get(usize::from(joints[at])).ok_or("a vertex names a joint that its skin lacks")?;
        }
        Ok(())
    }
}

pub(super) struct Rig<'a> {
    document: &'a Document,
    /// Every node with its parent's index, parents first.
    order: Vec<(Node<'a>, Option<usize>)>,
    rest: Vec<Affine3A>,
    moves: Vec<bool>,
    /// A node, and what takes a placed vertex into that node's space.
    joints: Vec<(usize, Affine3A)>,
    skins: HashMap<usize, (Affine3A, Vec<u16>)>,
}

struct Track {
    node: usize,
    property: Property,
    interpolation: Interpolation,
    times: Vec<f32>,
    values: Vec<Vec4>,
}

fn inverse(matrix: Affine3A) -> Affine3A {
    Some(matrix.inverse()).filter(Affine3A::is_finite).unwrap_or_default()
}

impl<'a> Rig<'a> {
    pub fn new(document: &'a Document) -> Result<Self, String> {
        let mut parents = vec![0; document.nodes().len()];
        document.nodes().flat_map(|node| node.children()).for_each(|child| parents[child.index()] += 1);
        let mut order: Vec<_> =
            document.nodes().filter(|node| parents[node.index()] == 0).map(|node| (node, None)).collect();
        let (mut next, one_parent_each) = (0, parents.iter().all(|&count| count <= 1));
        while let Some((node, _)) = order.get(next).cloned().filter(|_| one_parent_each) {
            order.extend(node.children().map(|child| (child, Some(node.index()))));
            next += 1;
        }
        if next != parents.len() {
            return Err("its nodes do not form a tree: one has two parents, or is its own ancestor".to_owned());
        }
        let mut moves = vec![false; parents.len()];
        let targets = document
            .animations()
            .flat_map(|animation| animation.channels().collect::<Vec<_>>())
            .map(|channel| channel.target());
        targets
            .filter(|target| target.property() != Property::MorphTargetWeights)
            .for_each(|target| moves[target.node().index()] = true);
        for (node, parent) in &order {
            moves[node.index()] |= parent.is_some_and(|parent| moves[parent]);
        }
        let mut rig = Self { document, order, rest: Vec::new(), moves, joints: Vec::new(), skins: HashMap::new() };
        rig.rest = rig.place(&[], 0.0);
        Ok(rig)
    }

    /// The nodes of the default scene, or all if there is none.
    pub fn shown(&self) -> Vec<Node<'a>> {
        let scene = self.document.default_scene().or(self.document.scenes().next());
        let mut shown = vec![scene.is_none(); self.order.len()];
        scene.iter().flat_map(gltf::Scene::nodes).for_each(|root| shown[root.index()] = true);
        let visible = |(node, parent): &(Node<'a>, Option<usize>)| {
            shown[node.index()] |= parent.is_some_and(|parent| shown[parent]);
            shown[node.index()].then(|| node.clone())
        };
        self.order.iter().filter_map(visible).collect()
    }

    fn joint(&mut self, node: usize, node_from_placed: Affine3A) -> Result<u16, String> {
        if self.joints.len() == limits::JOINTS {
            return Err(format!("it has more than the limit of {} joints and moving nodes", limits::JOINTS));
        }
        self.joints.push((node, node_from_placed));
        Ok(self.joints.len() as u16 - 1)
    }

    pub fn bind(&mut self, node: &Node<'_>, buffers: &Buffers) -> Result<Binding, String> {
        let Some(skin) = node.skin().filter(|skin| skin.joints().next().is_some()) else {
            let placed = self.rest[node.index()];
            let joint = self.moves[node.index()].then(|| self.joint(node.index(), inverse(placed))).transpose()?;
            return Ok(Binding { placed, joints: joint.into_iter().collect() });
        };
        if !self.skins.contains_key(&skin.index()) {
            skin.inverse_bind_matrices()
                .map_or(Ok(()), |accessor| buffers.check(&accessor, &[Dimensions::Mat4], &[F32]))?;
            let matrices =
                skin.reader(|buffer| buffers.get(&buffer)).read_inverse_bind_matrices().into_iter().flatten();
            let matrices = matrices.map(|columns| Affine3A::from_mat4(Mat4::from_cols_array_2d(&columns)));
            let bound: Vec<_> = skin
                .joints()
                .map(|joint| joint.index())
                .zip(matrices.chain(std::iter::repeat(Affine3A::IDENTITY)))
                .collect();
            // The bind pose is placed as its first joint rests, so that it stands upright and at the right size.
            let placed = self.rest[bound[0].0] * bound[0].1;
            let joints = bound
                .iter()
                .map(|&(joint, matrix)| self.joint(joint, matrix * inverse(placed)))
                .collect::<Result<_, _>>()?;
            self.skins.insert(skin.index(), (placed, joints));
        }
        let (placed, joints) = self.skins[&skin.index()].clone();
        Ok(Binding { placed, joints })
    }

    /// Every node's matrix at a time of an animation whose tracks are sorted by node.
    fn place(&self, tracks: &[Track], time: f32) -> Vec<Affine3A> {
        let mut placed = vec![Affine3A::IDENTITY; self.order.len()];
        for (node, parent) in &self.order {
            let own = &tracks[tracks.partition_point(|track| track.node < node.index())
                ..tracks.partition_point(|track| track.node <= node.index())];
            let mut local = Affine3A::from_mat4(Mat4::from_cols_array_2d(&node.transform().matrix()));
            if !own.is_empty() {
                let (translation, rotation, scale) = node.transform().decomposed();
                let value = |property| own.iter().find(|track| track.property == property).map(|track| track.at(time));
                local = Affine3A::from_scale_rotation_translation(
                    value(Property::Scale).map_or(scale.into(), Vec4::truncate),
                    Quat::from_vec4(value(Property::Rotation).unwrap_or(rotation.into()).normalize_or(Vec4::W)),
                    value(Property::Translation).map_or(translation.into(), Vec4::truncate),
                );
            }
            placed[node.index()] = parent.map_or(local, |parent| placed[parent] * local);
        }
        placed
    }

    pub fn bake(&self, buffers: &Buffers) -> Result<Vec<Clip>, String> {
        let count = self.document.animations().len();
        if count > limits::CLIPS {
            return Err(format!("it has {count} clips, and the limit is {}", limits::CLIPS));
        }
        let mut clips = Vec::new();
        for animation in self.document.animations().filter(|_| !self.joints.is_empty()) {
            let tracks = animation.channels().filter_map(|channel| Track::read(&channel, buffers).transpose());
            let mut tracks = tracks.collect::<Result<Vec<_>, _>>()?;
            tracks.sort_by_key(|track| track.node);
            let duration = tracks.iter().filter_map(|track| track.times.last().copied()).fold(1e-3, f32::max);
            let steps = ((duration * POSES_PER_SECOND).ceil() as usize)
                .min(MATRIX_BUDGET / count / self.order.len().max(self.joints.len()))
                .max(1);
            let pose = |step: usize| {
                let placed = self.place(&tracks, duration * step as f32 / steps as f32);
                self.joints.iter().map(|&(node, matrix)| placed[node] * matrix).collect()
            };
            let poses: Vec<Vec<_>> = (0..=steps).map(pose).collect();
            if !duration.is_finite() || !poses.iter().flatten().all(Affine3A::is_finite) {
                return Err(format!("animation {} holds a value that is not a finite number", animation.index()));
            }
            clips.push(Clip {
                name: animation.name().map_or_else(|| animation.index().to_string(), str::to_owned),
                duration,
                poses,
            });
        }
        Ok(clips)
    }
}

impl Track {
    fn read(channel: &gltf::animation::Channel<'_>, buffers: &Buffers) -> Result<Option<Self>, String> {
        let (sampler, property) = (channel.sampler(), channel.target().property());
        buffers.check(&sampler.input(), &[Dimensions::Scalar], &[F32])?;
        match property {
            Property::MorphTargetWeights => return Ok(None),
            Property::Rotation => buffers.check(&sampler.output(), &[Dimensions::Vec4], &[F32, I8, U8, I16, U16])?,
            Property::Translation | Property::Scale => buffers.check(&sampler.output(), &[Dimensions::Vec3], &[F32])?,
        }
        let data = channel.reader(|buffer| buffers.get(&buffer));
        let times: Vec<_> = data.read_inputs().into_iter().flatten().collect();
        let values: Vec<_> = match data.read_outputs() {
            Some(ReadOutputs::Translations(values) | ReadOutputs::Scales(values)) => {
                values.map(|[x, y, z]| Vec4::new(x, y, z, 0.0)).collect()
            }
            Some(ReadOutputs::Rotations(values)) => values.into_f32().map(Vec4::from).collect(),
            _ => Vec::new(),
        };
        let interpolation = sampler.interpolation();
        if times.is_empty()
            || values.len() != times.len() * if interpolation == Interpolation::CubicSpline { 3 } else { 1 }
        {
            return Err(format!("accessor {} does not have one value for each key", sampler.output().index()));
        }
        Ok(Some(Self { node: channel.target().node().index(), property, interpolation, times, values }))
    }

    fn at(&self, time: f32) -> Vec4 {
        let before = self.times.partition_point(|&key| key <= time).saturating_sub(1);
        let after = (before + 1).min(self.times.len() - 1);
        let span = self.times[after] - self.times[before];
        let t = if span > 0.0 { ((time - self.times[before]) / span).clamp(0.0, 1.0) } else { 0.0 };
        let unit = |value: Vec4| Quat::from_vec4(value.normalize_or(Vec4::W));
        match self.interpolation {
            Interpolation::Step => self.values[before],
            Interpolation::Linear if self.property == Property::Rotation => {
                unit(self.values[before]).slerp(unit(self.values[after]), t).into()
            }
            Interpolation::Linear => self.values[before].lerp(self.values[after], t),
            // Each key holds its tangent in, its value and its tangent out.
            Interpolation::CubicSpline => {
                let (from, to) = (&self.values[3 * before..], &self.values[3 * after..]);
                from[1].lerp(to[1], t * t * (3.0 - 2.0 * t))
                    + (from[2] * (1.0 - t) - to[0] * t) * (span * t * (1.0 - t))
            }
        }
    }
}
