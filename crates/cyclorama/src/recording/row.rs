//! A take as format 1 stores it, in bincode. It is made of plain numbers, so that the program's own types can change.

use std::sync::Arc;

use glam::Vec2;
use scene::{Activity, AgentState, Color, Layer, Line, Overlays, Pose, Snapshot, Stroke, TeamState, Tile};
use serde::{Deserialize, Serialize};

use crate::picture::{Take, View};

/// Each is stored as its place here, so new ones go at the end.
const LAYERS: [Layer; 11] = [
    Layer::Marks,
    Layer::Rays,
    Layer::Paths,
    Layer::Areas,
    Layer::Clusters,
    Layer::PathTree,
    Layer::Field,
    Layer::LocalMap,
    Layer::Collisions,
    Layer::Density,
    Layer::Blobs,
];

type Point = [f32; 3];
/// Red, green, blue and opacity.
type Paint = ([u8; 3], u8);
/// Position, heading, group, metres travelled, pace and activity.
type AgentRow = (Point, f32, u16, f32, u8, u32);
/// Arrived, stopped, bound for, and settings.
type TeamRow = (u32, bool, Option<[f32; 2]>, Vec<f32>);
/// Layer, carriers, ends, paint and width.
type StrokeRow = (u8, [Option<u32>; 2], [Point; 2], Paint, u8);
/// Layer, carrier, centre, side and paint.
type TileRow = (u8, Option<u32>, Point, f32, Paint);

#[derive(Serialize, Deserialize)]
pub struct Row {
    tick: u64,
    time: f64,
    seed: u64,
    finished: bool,
    agents: Vec<AgentRow>,
    fires: Vec<f32>,
    shifts: Vec<[f32; 2]>,
    doors: Vec<bool>,
    teams: Vec<TeamRow>,
    strokes: Vec<StrokeRow>,
    tiles: Vec<TileRow>,
    /// Position, yaw and pitch.
    camera: (Point, f32, f32),
    inside: Option<u32>,
    /// The names of those that were on.
    overlays: Vec<String>,
    insets: bool,
}

impl Row {
    pub fn new(Take { tick, snapshot, .. }: &Take, View { pose, inside, mut overlays, insets }: View) -> Self {
        let layer = |layer: Layer| LAYERS.iter().position(|&known| known == layer).unwrap_or(0) as u8;
        let agent = |agent: &AgentState| {
            let activity = match agent.activity {
                Activity::Moving => 0,
                Activity::Absent => 1,
                Activity::Disabled => 2,
                Activity::Dousing(fire) => 3 + u32::from(fire),
            };
            (agent.position.into(), agent.heading, agent.group, agent.travelled, agent.pace, activity)
        };
        let team =
            |team: &TeamState| (team.arrived, team.stopped, team.bound_for.map(Into::into), team.settings.into());
        let stroke = |&Stroke { layer: on, carriers, line }: &Stroke| {
            (layer(on), carriers, [line.from.into(), line.to.into()], (line.color.0, line.opacity), line.width)
        };
        let tile = |&(on, carrier, tile): &(_, _, Tile)| {
            (layer(on), carrier, tile.centre.into(), tile.side, (tile.color.0, tile.opacity))
        };
        Self {
            tick: *tick,
            time: snapshot.time,
            seed: snapshot.seed,
            finished: snapshot.finished,
            agents: snapshot.agents.iter().map(agent).collect(),
            fires: snapshot.fires.clone(),
            shifts: snapshot.shifts.iter().map(Vec2::to_array).collect(),
            doors: snapshot.doors.clone(),
            teams: snapshot.teams.iter().map(team).collect(),
            strokes: snapshot.strokes.iter().map(stroke).collect(),
            tiles: snapshot.tiles.iter().map(tile).collect(),
            camera: (pose.position.into(), pose.yaw, pose.pitch),
            inside,
            overlays: overlays.switches().into_iter().filter(|(_, on)| **on).map(|(name, _)| name.to_owned()).collect(),
            insets,
        }
    }

    pub fn into_take(self) -> Take {
        let layer = |at: u8| LAYERS.get(usize::from(at)).copied().unwrap_or(Layer::Marks);
        let agent = |(position, heading, group, travelled, pace, activity): AgentRow| {
            let activity = match activity {
                0 => Activity::Moving,
                1 => Activity::Absent,
                2 => Activity::Disabled,
                fire => Activity::Dousing((fire - 3) as u16),
            };
            AgentState { position: position.into(), heading, group, travelled, pace, activity }
        };
        let team = |(arrived, stopped, bound_for, settings): TeamRow| {
            let settings = std::array::from_fn(|at| settings.get(at).copied().unwrap_or_default());
            TeamState { arrived, stopped, bound_for: bound_for.map(Into::into), settings }
        };
        let stroke = |(on, carriers, [from, to], (color, opacity), width): StrokeRow| Stroke {
            layer: layer(on),
            carriers,
            line: Line { from: from.into(), to: to.into(), color: Color(color), opacity, width },
        };
        let tile = |(on, carrier, centre, side, (color, opacity)): TileRow| {
            (layer(on), carrier, Tile { centre: centre.into(), side, color: Color(color), opacity })
        };
        let snapshot = Snapshot {
            time: self.time,
            seed: self.seed,
            finished: self.finished,
            agents: self.agents.into_iter().map(agent).collect(),
            fires: self.fires,
            shifts: self.shifts.into_iter().map(Into::into).collect(),
            doors: self.doors,
            teams: self.teams.into_iter().map(team).collect(),
            strokes: self.strokes.into_iter().map(stroke).collect(),
            tiles: self.tiles.into_iter().map(tile).collect(),
        };
        let (mut overlays, (position, yaw, pitch)) = (Overlays::default(), self.camera);
        overlays.switches().into_iter().for_each(|(name, on)| *on = self.overlays.iter().any(|stored| stored == name));
        let view = View {
            pose: Pose { position: position.into(), yaw, pitch },
            inside: self.inside,
            overlays,
            insets: self.insets,
        };
        Take { tick: self.tick, snapshot: Arc::new(snapshot), view: Some(view) }
    }
}
