//! What a simulation shows of itself after a tick.

use glam::{Vec2, Vec3};

use crate::{AgentState, Line, Overlays, Scene, Setting, Tile};

#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    pub time: f64,
    pub seed: u64,
    pub finished: bool,
    /// By id, absent ones included.
    pub agents: Vec<AgentState>,
    pub fires: Vec<f32>,
    /// How far each door, crate and goal is from where the scene puts it.
    pub shifts: Vec<Vec2>,
    /// Whether each door is to be shut.
    pub doors: Vec<bool>,
    pub teams: Vec<TeamState>,
    pub strokes: Vec<Stroke>,
    /// Each with its overlay, and the agent that carries it.
    pub tiles: Vec<(Layer, Option<u32>, Tile)>,
}

impl Snapshot {
    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&*self.agents)
            + size_of_val(&*self.shifts)
            + size_of_val(&*self.teams)
            + size_of_val(&*self.strokes)
            + size_of_val(&*self.tiles)
    }

    /// Whether all that it names is in the scene, and all its agents are within reach.
    pub fn suits(&self, scene: &Scene) -> bool {
        let is_sound = |agent: &AgentState| {
            usize::from(agent.group) < scene.groups.len()
                && agent.position.abs().cmple(Vec3::splat(2.0 * crate::limits::REACH)).all()
                && (agent.heading + agent.travelled).is_finite()
        };
        let carriers =
            self.strokes.iter().flat_map(|stroke| stroke.carriers).chain(self.tiles.iter().map(|tile| tile.1));
        self.time.is_finite()
            && self.agents.len() == scene.groups.iter().map(|group| group.count).sum::<usize>()
            && (self.fires.len(), self.teams.len()) == (scene.fires.len(), scene.groups.len())
            && self.agents.iter().all(is_sound)
            && carriers.flatten().all(|id| (id as usize) < self.agents.len())
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct TeamState {
    /// How many are at their last goal.
    pub arrived: u32,
    pub stopped: bool,
    /// Where its last goal is.
    pub bound_for: Option<Vec2>,
    /// In the order of [`Setting::ALL`].
    pub settings: [f32; Setting::ALL.len()],
}

/// Which overlays are wanted, and of whom.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Focus {
    pub overlays: Overlays,
    pub eye: Vec3,
    /// The agent whose field and local map are shown.
    pub chosen: u32,
}

/// The overlay that a stroke belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layer {
    Rays,
    Paths,
    Areas,
    Clusters,
    PathTree,
    Field,
    LocalMap,
    Collisions,
    Density,
    Blobs,
    /// Shown whatever the overlays.
    Marks,
}

impl Layer {
    pub fn is_in(self, overlays: &Overlays) -> bool {
        match self {
            Self::Rays => overlays.rays,
            Self::Paths => overlays.paths,

            Self::Areas => overlays.areas,
            Self::Clusters => overlays.clusters,
            Self::PathTree => overlays.path_tree,
            Self::Field => overlays.field,
            Self::LocalMap => overlays.local_map,
            Self::Collisions => overlays.collisions,
            Self::Density => overlays.density,
            Self::Blobs => overlays.blobs,
            Self::Marks => true,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Stroke {
    pub layer: Layer,
    /// The agent whose movement between ticks it shares, at each end that does.
    pub carriers: [Option<u32>; 2],
    pub line: Line,
}
