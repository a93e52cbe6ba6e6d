//! An agent as others can perceive it: a disc on the ground. Ground vectors are `[x, z]`, so a positive turn is one
//! to the right.

use glam::Vec2;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Status {
    Busy,
    /// Putting out the fire at this index.
    Dousing(u16),
    /// It has done all its tasks.
    Done,
    Disabled,
    /// It has left the world.
    Gone,
    /// It has yet to enter.
    Waiting,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Body {
    pub position: Vec2,
    pub elevation: f32,
    /// Of unit length.
    pub facing: Vec2,
    pub radius: f32,
    /// Metres a second, smoothed over a few ticks.
    pub speed: f32,
    pub travelled: f32,
    /// The last move, in metres a second.
    pub velocity: Vec2,
    /// The way that it is trying to go, and its right of way: the higher, the stronger.
    pub intent: Vec2,
    pub rank: f32,
    /// It expects those of lower rank to get out of its way.
    pub insists: bool,
    /// Whether it would step aside to its right, and to its left.
    pub room: [bool; 2],
    pub group: u16,
    pub status: Status,
}

impl Body {
    /// The rank of those who cannot give way.
    pub const HEEDLESS: f32 = 50_000.0;

    pub fn new(group: u16, radius: f32, position: Vec2, elevation: f32, facing: Vec2) -> Self {
        let (velocity, intent) = (Vec2::ZERO, Vec2::ZERO);
        Self {
            position,
            elevation,
            facing,
            radius,
            speed: 0.0,
            travelled: 0.0,
            velocity,
            intent,
            rank: f32::MIN,
            insists: false,
            room: [false; 2],
            group,
            status: Status::Busy,
        }
    }

    pub fn is_present(&self) -> bool {
        !matches!(self.status, Status::Gone | Status::Waiting)
    }

    pub fn can_move(&self) -> bool {
        self.is_present() && self.status != Status::Disabled
    }

    /// Turns part of the way to where it is going, and less the slower it goes.
    pub fn face(&mut self, step: Vec2, stride: f32, dt: f32) {
        /// Radians a second.
        const TURN_RATE: f32 = 7.0;
        if step != Vec2::ZERO {
            let local = self.local(step.normalize_or_zero());
            // Straight behind, either way round will do.
            let sine = if local.x < 0.0 { local.y.signum() } else { local.y };
            let turn = sine * (step.length() / stride).min(1.0) * (10.0 * dt).min(1.0);
            self.facing = self.world(Vec2::new(1.0, turn.clamp(-TURN_RATE * dt, TURN_RATE * dt))).normalize();
        }
    }

    /// A world vector as forward and right.
    pub fn local(&self, vector: Vec2) -> Vec2 {
        Vec2::new(vector.dot(self.facing), vector.dot(self.facing.perp()))
    }

    pub fn world(&self, local: Vec2) -> Vec2 {
        self.facing.rotate(local)
    }

    pub fn heading(&self) -> f32 {
        libm::atan2f(self.facing.x, -self.facing.y)
    }

    /// Whether something at this height is on its floor, stairs and ramps included.
    pub fn is_level_with(&self, elevation: f32) -> bool {
        (self.elevation - elevation).abs() < 1.2
    }

    pub fn advance(&mut self, step: Vec2, dt: f32) {
        self.position += step;
        self.velocity = step / dt;
        self.travelled += step.length();
        self.speed += (step.length() / dt - self.speed) * (dt / 0.2).min(1.0);
    }

    pub fn is_at_work(&self) -> bool {
        matches!(self.status, Status::Busy | Status::Dousing(_))
    }
}
