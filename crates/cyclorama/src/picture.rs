//! From ticks to a frame state: agents between two ticks, the camera, overlays and insets.

mod animator;
mod feed;
mod rig;
mod timeline;

use std::f32::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use glam::{Vec2, Vec3, Vec3Swizzles};
use render::Sieve;
use scene::{
    Activity, AgentState, Aim, CameraMode, Color, Focus, FrameState, InsetState, InsetView, Label, Lens, Line,
    Overlays, Pattern, Pose, Scene, Target, Tile,
};
use screen::{Head, Installation};

pub use animator::Animator;
pub use feed::{Feed, Reel};
pub use rig::Rig;
pub use timeline::{Moment, TRAIL, Take, Timeline, View};

/// Only this many agents, those nearest to the eye, have labels and overlays. More would hide the scene.
const WATCHED: usize = 100;
/// A map is seen from this many metres above the floor, and leaves out what hangs higher.
const MAP_HEIGHT: f32 = 5.9;

pub struct Composer {
    pub scene: Arc<Scene>,
    detail: f32,
    floor: f32,
    /// From the point that the camera carries to the origin of the installation's coordinates.
    lift: Vec3,
    /// The ground under each goal, then each fire.
    places: Vec<Vec3>,
    pub rig: Rig,
    pub sieve: Sieve,
    pub head: Option<Head>,
    pub aim: Option<Aim>,
    pub overlays: Overlays,
    pub insets: bool,
    pub pattern: Option<Pattern>,
    pub stamp: bool,
    pub blackout: bool,
    /// Whether the operator has taken the view over from a recording.
    pub steered: bool,
    /// Whether the arrow keys move a goal.
    pub moves_goal: bool,
}

/// The ids of the agents that have overlays.
fn watched(agents: impl Iterator<Item = AgentState>, eye: Vec3) -> Vec<u32> {
    let present = (0..).zip(agents).filter(|(_, agent)| agent.activity != Activity::Absent);
    let mut nearest: Vec<_> = present.map(|(id, agent)| (agent.position.distance_squared(eye).to_bits(), id)).collect();
    if nearest.len() > WATCHED {
        nearest.select_nth_unstable(WATCHED);
    }
    nearest.iter().take(WATCHED).map(|&(_, id)| id).collect()
}

/// The turn from one heading to another, the short way round.
fn turn(from: f32, to: f32) -> f32 {
    (to - from + PI).rem_euclid(TAU) - PI
}

impl Composer {
    pub fn new(scene: Arc<Scene>, installation: &Arc<Installation>, scale: f64) -> Self {
        let places = (0..scene.goals.len()).map(Target::Goal).chain((0..scene.fires.len()).map(Target::Fire));
        let lift = if scene.bounds.is_some() { -installation.origin.as_vec3() } else { Vec3::ZERO };
        Self {
            lift,
            sieve: Sieve::new(installation.clone(), scene.clone()),
            head: None,
            aim: None,
            detail: (f64::from(installation.survey().pixels.x) / installation.screen.arc.to_radians() * scale) as f32,
            floor: scene.ground_level(),
            places: places.map(|target| scene.place(target).1.extend(scene.level(target)).xzy()).collect(),
            rig: Rig::new(&scene, installation.eye.as_vec3() + lift),
            overlays: scene.overlays,
            insets: true,
            pattern: None,
            stamp: false,
            blackout: false,
            steered: false,
            moves_goal: false,
            scene,
        }
    }

    /// Keeps what the operator has set, except where the scene's file has changed it or it is another scene.
    pub fn succeed(&mut self, earlier: &Self, installation: &Installation, is_another: bool) {
        self.head = earlier.head.filter(|head| installation.admits(head.eye));
        self.aim = earlier.aim.filter(|aim| aim.channel < installation.channels.len());
        (self.insets, self.pattern, self.stamp, self.blackout) =
            (earlier.insets, earlier.pattern, earlier.stamp, earlier.blackout);
        if is_another {
            return;
        }
        self.steered = earlier.steered;
        if self.scene.overlays == earlier.scene.overlays {
            self.overlays = earlier.overlays;
        }
        if self.scene.camera == earlier.scene.camera {
            self.rig.succeed(&earlier.rig);
        }
    }

    fn eye(&self) -> Vec3 {
        self.rig.eye()
    }

    pub fn focus(&self) -> Focus {
        Focus { overlays: self.overlays, eye: self.eye(), chosen: self.rig.agent }
    }

    pub fn view(&self) -> View {
        let inside = (self.rig.mode == CameraMode::Eye).then_some(self.rig.agent);
        View { pose: self.rig.pose(), inside, overlays: self.overlays, insets: self.insets }
    }

    /// The frame of this moment, `elapsed` seconds of real time after the last.
    pub fn compose(&mut self, moment: &Moment<'_>, elapsed: f32) -> FrameState {
        let (before, after, share) = (&*moment.before.snapshot, &*moment.after.snapshot, moment.share);
        let between = |(from, to): (&AgentState, &AgentState)| match from.activity {
            Activity::Absent => *from,
            _ => AgentState {
                position: from.position.lerp(to.position, share),
                heading: from.heading + turn(from.heading, to.heading) * share,
                travelled: from.travelled + (to.travelled - from.travelled) * share,
                ..*if share < 0.5 { from } else { to }
            },
        };
        let agents: Vec<_> = before.agents.iter().zip(&after.agents).map(between).collect();
        let fires: Vec<_> =
            before.fires.iter().zip(&after.fires).map(|(from, to)| from + (to - from) * share).collect();
        let carried = |id: Option<u32>| {
            id.map_or(Vec3::ZERO, |id| agents[id as usize].position - after.agents[id as usize].position)
        };
        let View { pose: camera, inside, .. } =
            match moment.before.view.zip(moment.after.view).filter(|_| !self.steered) {
                Some((from, View { pose: to, .. })) => {
                    let Pose { position, yaw, pitch } = from.pose;
                    let (yaw, pitch) = (yaw + turn(yaw, to.yaw) * share, pitch + (to.pitch - pitch) * share);
                    self.rig.cut_to(Pose { position: position.lerp(to.position, share), yaw, pitch });
                    (self.overlays, self.insets) = (from.overlays, from.insets);
                    View { pose: self.rig.pose(), ..from }
                }
                None => {
                    self.rig.advance(&self.scene, &agents, elapsed);
                    self.view()
                }
            };
        let near = if self.overlays.trails || self.overlays.labels {
            watched(agents.iter().copied(), self.eye())
        } else {
            Vec::new()
        };
        let trails =
            near.iter().filter(|_| self.overlays.trails).flat_map(|&id| self.trail(id as usize, &agents, moment));
        let lines = after.strokes.iter().filter(|stroke| stroke.layer.is_in(&self.overlays)).map(|stroke| {
            let [from, to] = stroke.carriers.map(carried);
            Line { from: stroke.line.from + from, to: stroke.line.to + to, ..stroke.line }
        });
        let tiles = after.tiles.iter().filter(|(layer, ..)| layer.is_in(&self.overlays));
        let tiles = tiles.map(|&(_, carrier, tile)| Tile { centre: tile.centre + carried(carrier), ..tile }).collect();
        let lines = lines.chain(trails).collect();
        let shifts: Vec<_> = before.shifts.iter().zip(&after.shifts).map(|(from, &to)| from.lerp(to, share)).collect();

        FrameState {
            time: before.time + (after.time - before.time) * f64::from(share),
            camera: Pose { position: camera.world_from_local().transform_point3(self.lift), ..camera },
            head: self.head.map(|head| [head.eye.as_vec3(), head.right.as_vec3()]),
            aim: self.aim,
            inside,
            detail: self.detail,
            pattern: self.blackout.then_some(Pattern::Black).or(self.aim.map(|_| Pattern::Grid)).or(self.pattern),
            stamp: self.stamp,
            team_colors: self.overlays.team_colors,
            labels: if self.overlays.labels {
                self.labels(&agents, &fires, &shifts, near.into_iter().filter(|&id| Some(id) != inside))
            } else {
                Vec::new()
            },
            insets: self
                .scene
                .insets
                .iter()
                .filter(|_| self.insets)
                .filter_map(|inset| self.inset(inset, &agents))
                .collect(),
            shifts,
            agents,
            ids: Vec::new(),
            fires,
            tiles,
            lines,
        }
    }

    fn trail(&self, id: usize, agents: &[AgentState], moment: &Moment<'_>) -> impl Iterator<Item = Line> {
        let (color, above) = (self.scene.figures[usize::from(agents[id].group)].color, Vec3::Y * 0.02);
        let points = moment
            .past
            .iter()
            .map_while(move |then| then.agents.get(id).filter(|agent| agent.activity != Activity::Absent));
        points.enumerate().scan(agents[id].position + above, move |from, (age, then)| {
            let (to, opacity) = (then.position + above, (200 * (TRAIL.0 - age) / TRAIL.0) as u8);
            Some(Line { from: std::mem::replace(from, to), to, color, opacity, width: 50 })
        })
    }

    fn labels(
        &self,
        agents: &[AgentState],
        fires: &[f32],
        shifts: &[Vec2],
        named: impl Iterator<Item = u32>,
    ) -> Vec<Label> {
        let scene = &self.scene;
        let agent = |id: u32| {
            let (agent, group) = (&agents[id as usize], usize::from(agents[id as usize].group));
            let position = agent.position + Vec3::Y * scene.figures[group].height;
            Label { position, text: format!("{} {id}", scene.groups[group].name), color: scene.figures[group].color }
        };
        let goals = scene.goals.iter().map(|goal| (goal.name.clone(), 0.3));
        let fires = scene
            .fires
            .iter()
            .zip(fires)
            .map(|(fire, strength)| (format!("{} {:.0}%", fire.name, strength * 100.0), 3.0 * fire.radius));
        let shifts = shifts.iter().skip(scene.doors.len() + scene.crates.len()).chain(std::iter::repeat(&Vec2::ZERO));
        let place = |(((text, height), at), shift): (((String, f32), &Vec3), &Vec2)| Label {
            position: at + shift.extend(height).xzy(),
            text,
            color: Color::WHITE,
        };
        named.map(agent).chain(goals.chain(fires).zip(&self.places).zip(shifts).take(WATCHED).map(place)).collect()
    }

    fn inset(&self, inset: &scene::Inset, agents: &[AgentState]) -> Option<InsetState> {
        let (pose, lens, title) = if inset.view == InsetView::Map {
            let [low, high] = self.scene.extent();
            let position = low.midpoint(high).extend(self.floor + MAP_HEIGHT).xzy();
            (Pose { position, yaw: 0.0, pitch: -FRAC_PI_2 }, Lens::Plan((high - low) * 1.02), "Map".to_owned())
        } else {
            let agent = agents.get(inset.agent as usize)?;
            let (mode, word) = if inset.view == InsetView::Eye {
                (CameraMode::Eye, "Seen by")
            } else {
                (CameraMode::Follow, "Following")
            };
            let pose = Pose {
                position: rig::viewpoint(&self.scene, agent, agent.heading, mode),
                yaw: agent.heading,
                pitch: 0.0,
            };
            (
                pose,
                Lens::Perspective(FRAC_PI_2),
                format!("{word} {} {}", self.scene.groups[usize::from(agent.group)].name, inset.agent),
            )
        };
        let ([a, b], inside) = (inset.area, (inset.view == InsetView::Eye).then_some(inset.agent));
        Some(InsetState { area: [a.min(b), a.max(b)], pose, lens, title: inset.title.clone().unwrap_or(title), inside })
    }
}
