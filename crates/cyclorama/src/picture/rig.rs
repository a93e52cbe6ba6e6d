//! The camera. It never rolls, the modes that steer themselves keep it level, and every move starts and ends gently.

use glam::{Vec2, Vec3, Vec3Swizzles, Vec4};
use scene::{AgentState, CameraMode, Pose, Scene, heading_vector};
use serde::{Deserialize, Serialize};

use super::turn;

/// Radians a second: once round in two minutes, which a standing audience can bear.
const ORBIT_RATE: f32 = 0.052;

/// Where an eye belongs that follows an agent or looks out of it, facing `heading`.
pub(super) fn viewpoint(scene: &Scene, agent: &AgentState, heading: f32, mode: CameraMode) -> Vec3 {
    let height = scene.figures[usize::from(agent.group)].height;
    let (back, up) =
        if mode == CameraMode::Eye { (0.0, 0.88 * height) } else { (3.0 + 3.0 * height, 0.8 + 1.1 * height) };
    let ground = agent.position.xz() - heading_vector(heading) * back;
    let inside = scene.bounds.map_or(ground, |[low, high]| ground.max(low + 0.25 * back).min(high - 0.25 * back));
    inside.extend(agent.position.y + up).xzy()
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Rig {
    pub mode: CameraMode,
    pub agent: u32,
    eye_in_room: Vec3,
    /// Where the room should be, where it is, and how fast its position and angles are changing.
    wanted: Pose,
    pose: Pose,
    velocity: (Vec3, Vec2),
    /// The next move is a cut.
    cut: bool,
}

impl Rig {
    pub(super) fn new(scene: &Scene, eye_in_room: Vec3) -> Self {
        let scene::Camera { position, yaw, pitch, mode, agent, .. } = scene.camera;
        let pose = Pose { position, yaw: yaw.to_radians(), pitch: pitch.to_radians() };
        Self { mode, agent, eye_in_room, wanted: pose, pose, velocity: Default::default(), cut: true }
    }

    pub fn succeed(&mut self, earlier: &Self) {
        *self = Self { eye_in_room: self.eye_in_room, ..earlier.clone() };
    }

    pub fn eye(&self) -> Vec3 {
        self.pose.world_from_local().transform_point3(self.eye_in_room)
    }

    pub fn pose(&self) -> Pose {
        self.pose
    }

    /// Where it is making for.
    pub fn destination(&self) -> Pose {
        self.wanted
    }

    /// Makes for this place. The camera becomes free.
    pub fn look(&mut self, pose: Pose) {
        self.wanted = pose;
        self.nudge(Vec3::ZERO, Vec2::ZERO);
    }

    pub(super) fn cut_to(&mut self, pose: Pose) {
        (self.mode, self.wanted, self.pose, self.velocity) = (CameraMode::Free, pose, pose, Default::default());
    }

    /// The way that it faces, on the ground.
    pub fn forward(&self) -> Vec2 {
        heading_vector(self.pose.yaw)
    }

    pub fn go_home(&mut self, scene: &Scene) {
        let home = Self::new(scene, self.eye_in_room);
        (self.mode, self.agent, self.wanted) = (home.mode, home.agent, home.wanted);
    }

    /// Moves right, up and forward in metres, then turns right and up in radians. The camera becomes free.
    pub fn nudge(&mut self, by: Vec3, turn: Vec2) {
        if !Vec4::from((by, turn.element_sum())).is_finite() {
            return;
        }
        let (forward, reach) = (heading_vector(self.wanted.yaw), Vec3::splat(scene::limits::REACH));
        self.wanted.position =
            (self.wanted.position + (forward.perp() * by.x + forward * by.z).extend(by.y).xzy()).clamp(-reach, reach);
        (self.wanted.yaw, self.wanted.pitch) =
            (self.wanted.yaw + turn.x, (self.wanted.pitch + turn.y).clamp(-1.4, 1.4));
        self.mode = CameraMode::Free;
    }

    /// Goes as far round its orbit as it would have in this time.
    pub fn skip_ahead(&mut self, scene: &Scene, seconds: f32) {
        if self.mode == CameraMode::Orbit {
            let [low, high] = scene.extent();
            let centre = scene.camera.target.unwrap_or(low.midpoint(high));
            let offset = (self.wanted.position.xz() - centre).normalize_or(Vec2::Y)
                * self.wanted.position.xz().distance(centre).max(1.0);
            let offset = Vec2::from_angle(ORBIT_RATE * seconds).rotate(offset);
            self.wanted = Pose {
                position: (centre + offset).extend(self.wanted.position.y).xzy(),
                yaw: (-offset.x).atan2(offset.y),
                pitch: 0.0,
            };
        }
    }

    pub(super) fn advance(&mut self, scene: &Scene, agents: &[AgentState], elapsed: f32) -> Pose {
        self.skip_ahead(scene, elapsed);
        // Seconds in which most of a move is made, and most of a turn.
        let mut lag = Vec2::splat(if self.mode == CameraMode::Free { 0.15 } else { 0.5 });
        if let (CameraMode::Follow | CameraMode::Eye, Some(agent)) = (self.mode, agents.get(self.agent as usize)) {
            let level =
                Pose { position: Vec3::ZERO, yaw: if self.cut { agent.heading } else { self.pose.yaw }, pitch: 0.0 };
            let position = viewpoint(scene, agent, level.yaw, self.mode)
                - level.world_from_local().transform_vector3(self.eye_in_room);
            self.wanted = Pose { position, yaw: agent.heading, pitch: 0.0 };
            let arrived = self.mode == CameraMode::Eye && position.distance(self.pose.position) < 1.0;
            lag = if arrived { Vec2::new(0.08, 0.4) } else { Vec2::new(0.3, 1.0) };
        }
        if std::mem::take(&mut self.cut) {
            self.pose = self.wanted;
        }
        let (shift, velocity) = settle(self.pose.position - self.wanted.position, self.velocity.0, lag.x, elapsed);
        let askew = Vec3::new(turn(self.wanted.yaw, self.pose.yaw), self.pose.pitch - self.wanted.pitch, 0.0);
        let (askew, spin) = settle(askew, self.velocity.1.extend(0.0), lag.y, elapsed);
        self.pose = Pose {
            position: self.wanted.position + shift,
            yaw: self.wanted.yaw + askew.x,
            pitch: self.wanted.pitch + askew.y,
        };
        self.velocity = (velocity, spin.truncate());
        self.pose
    }
}

/// A critically damped spring, solved exactly, so that it moves alike at any frame rate.
fn settle(offset: Vec3, velocity: Vec3, lag: f32, elapsed: f32) -> (Vec3, Vec3) {
    if offset.length().max(velocity.length() * lag) < 1e-4 {
        return (Vec3::ZERO, Vec3::ZERO);
    }
    let (drift, decay) = (velocity + offset / lag, (-elapsed / lag).exp());
    ((offset + drift * elapsed) * decay, (velocity - drift * elapsed / lag) * decay)
}

#[test]
fn a_move_starts_gently_never_overshoots_and_ends_level() {
    let text = "format = 1\n[camera]\npitch = 20\n[[group]]\nname = 'a'\ncount = 1\nstart = [[0, 0], [0, 0]]";
    let scene = Scene::parse(&input::Document::new("s", text), &mut Default::default()).unwrap();
    let agents = [AgentState { position: Vec3::X * 20.0, ..Default::default() }];
    let mut rig = Rig::new(&scene, Vec3::Y * 1.7);
    rig.advance(&scene, &agents, 0.0);
    rig.mode = CameraMode::Follow;
    let path: Vec<_> = (0..900).map(|_| rig.advance(&scene, &agents, 1.0 / 60.0).position.x).collect();
    let fastest = path.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f32::max);
    assert!(path.is_sorted() && path[0] < fastest / 10.0 && fastest < 0.5);
    assert!(
        rig.pose.pitch.abs() < 1e-4
            && rig.eye().distance(viewpoint(&scene, &agents[0], 0.0, CameraMode::Follow)) < 1e-3
    );
}
