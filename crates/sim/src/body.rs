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
    /// The way that a navigator is trying to go, and its right of way: the higher, the stronger.
    pub intent: Vec2,
    pub rank: f32,
    pub group: u16,
    pub status: Status,
}

impl Body {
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
        self.travelled += step.length();
        self.speed += (step.length() / dt - self.speed) * (dt / 0.2).min(1.0);
    }

    pub fn is_at_work(&self) -> bool {
        matches!(self.status, Status::Busy | Status::Dousing(_))
    }
}
