//! Which agents can affect which node's slice, by themselves, by their shadows or in an inset. It runs on the master, and
//! needs no GPU.

use std::sync::{Arc, OnceLock};

use glam::{Vec2, Vec3};
use scene::packing::{Pack, Packer};
use scene::{Activity, FrameState, Scene};
use screen::Installation;

use crate::lens::{Frustum, Viewer};
use crate::shadow;
use crate::surface_art::Wall;
use crate::views::inset_camera;

/// So few agents go to every node.
const FEW: usize = 200;
/// Metres by which a shadow may be blurred; and a figure's size for its box at rest, since limbs swing out.
const BLUR: f32 = 1.0;
const SWING: f32 = 1.5;

pub struct Sieve {
    installation: Arc<Installation>,
    scene: Arc<Scene>,
    /// Each channel's node, points of the room that span it, and their margin.
    outlines: OnceLock<Vec<(usize, Vec<Vec3>, f32)>>,
    lowest: f32,
}

/// Round some points of the world, as seen from `eye`. `None` if there are none.
fn enclose(eye: Vec3, points: impl Iterator<Item = Vec3> + Clone, margin: f32) -> Option<Frustum> {
    let forward =
        points.clone().map(|point| (point - eye).normalize_or_zero()).reduce(|a, b| a + b)?.normalize_or(Vec3::NEG_Z);
    let right = forward.cross(Vec3::Y).normalize_or(Vec3::X);
    let (up, mut low, mut high) = (right.cross(forward), Vec2::MAX, Vec2::MIN);
    for sight in points.map(|point| point - eye) {
        let (across, depth) = (Vec2::new(sight.dot(right), sight.dot(up)), sight.dot(forward));
        if depth - margin < 0.1 * sight.length() {
            return Some(Frustum::EVERYTHING);
        }
        let slack = margin * (1.0 + (across / depth).abs()) / (depth - margin);
        (low, high) = (low.min(across / depth - slack), high.max(across / depth + slack));
    }
    let sides = [right - forward * low.x, forward * high.x - right, up - forward * low.y, forward * high.y - up];
    Some(Frustum::between(eye, sides.map(|side| side.extend(0.0))))
}

impl Sieve {
    pub fn new(installation: Arc<Installation>, scene: Arc<Scene>) -> Self {
        let sieve = Self {
            lowest: scene.terrain.as_ref().map_or(0.0, |mesh| mesh.bounds()[0].y),
            installation,
            scene,
            outlines: OnceLock::new(),
        };
        if sieve.scene.groups.iter().map(|group| group.count).sum::<usize>() > FEW {
            sieve.outlines();
        }
        sieve
    }

    fn outlines(&self) -> &[(usize, Vec<Vec3>, f32)] {
        self.outlines.get_or_init(|| {
            let nodes = Vec::from_iter(
                self.installation.nodes.iter().enumerate().flat_map(|(at, node)| node.outputs.iter().map(move |_| at)),
            );
            let outline = |channel: &screen::Channel| {
                let (points, margin) = channel.outline();
                (
                    nodes[channel.output],
                    points.iter().map(|point| point.as_vec3()).collect(),
                    (margin + self.installation.separation) as f32,
                )
            };
            self.installation.channels.iter().map(outline).collect()
        })
    }

    /// For each node, its packed agents.
    pub fn share(&self, state: &FrameState) -> Vec<Vec<u8>> {
        let nodes = self.installation.nodes.len();
        let (wall, mut views) = (Wall::new(&self.installation, state), Vec::new());
        if state.agents.len() <= FEW {
            return vec![self.whole(state); nodes];
        }
        for ((node, points, margin), channel) in self.outlines().iter().zip(&self.installation.channels) {
            let points = points.iter().map(|&point| wall.world_from_room.transform_point3(point));
            let Some(frustum) = enclose(self.eye(state, channel), points, *margin) else { continue };
            let shown =
                state.insets.iter().filter(|inset| wall.outline(inset).any(|tile| frustum.touches(&tile, *margin)));
            let insets = shown
                .map(|inset| inset_camera(inset, wall.film(inset).as_vec2()))
                .map(|(viewer, clip)| Frustum::new(viewer.eye, clip));
            views.extend(insets.chain([frustum]).map(|frustum| (*node, frustum)));
        }
        self.pack(state, &views, nodes)
    }

    /// All agents, rounded as nodes get them.
    pub fn whole(&self, state: &FrameState) -> Vec<u8> {
        self.pack(state, &[(0, Frustum::EVERYTHING)], 1).remove(0)
    }

    fn eye(&self, state: &FrameState, channel: &screen::Channel) -> Vec3 {
        let moved = state.head.map_or(Vec3::ZERO, |[head, _]| head - self.installation.eye.as_vec3());
        state.camera.world_from_local().transform_point3(channel.eye.as_vec3() + moved)
    }

    fn pack(&self, state: &FrameState, views: &[(usize, Frustum)], nodes: usize) -> Vec<Vec<u8>> {
        let (scene, wall) = (&*self.scene, Wall::new(&self.installation, state));
        let mut eyes = Vec::from_iter(self.installation.channels.iter().map(|channel| self.eye(state, channel)));
        eyes.dedup();
        let viewers =
            eyes.iter().map(|&eye| Viewer { eye, pixel: [0.0, 1.0 / wall.detail], parallel: None, inside: None });
        let viewers = Vec::from_iter(
            viewers.chain(state.insets.iter().map(|inset| inset_camera(inset, wall.film(inset).as_vec2()).0)),
        );
        let (packer, to_sun) = (Packer::new(eyes[0], wall.detail), shadow::to_sun(&scene.light));
        let (downsun, blur) = if scene.light.shadows { (-to_sun / to_sun.y, BLUR) } else { (Vec3::ZERO, 0.0) };
        // A pin on a map is over a pixel wide.
        let pin = viewers.iter().map(|viewer| 2.0 * viewer.pixel[0]).fold(0.0, f32::max);
        let sizes = Vec::from_iter(scene.figures.iter().map(|figure| figure.reach.hypot(figure.height / 2.0)));
        let mut packs = Vec::from_iter((0..nodes).map(|_| packer.pack()));
        for (id, agent) in
            state.numbered().filter(|(_, agent)| agent.activity != Activity::Absent && state.pattern.is_none())
        {
            let Some((figure, size)) = scene.figures.iter().zip(&sizes).nth(agent.group.into()) else { continue };
            let centre = agent.position + Vec3::Y * figure.height / 2.0;
            let ends = [centre, centre + downsun * (centre.y + SWING * size - self.lowest).max(0.0)];
            // A jet of water reaches far.
            let radius = if matches!(agent.activity, Activity::Dousing(_)) {
                f32::INFINITY
            } else {
                SWING * size + blur.max(pin)
            };
            let mut wanted = views
                .iter()
                .fold(0_u128, |nodes, (node, frustum)| nodes | u128::from(frustum.touches(&ends, radius)) << node);
            if wanted == 0 {
                continue;
            }
            let pixel =
                |viewer: &Viewer| viewer.pixel[0] + viewer.pixel[1] * (centre.distance(viewer.eye) - size).max(0.1);
            let rounded = packer.round(agent, figure, viewers.iter().map(pixel).fold(f32::MAX, f32::min));
            while wanted > 0 {
                packs[wanted.trailing_zeros() as usize].add(id, &rounded);
                wanted &= wanted - 1;
            }
        }
        packs.into_iter().map(Pack::finish).collect()
    }
}

const _: () = assert!(screen::limits::NODES <= u128::BITS as usize);
