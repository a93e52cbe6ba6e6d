//! Frame states at chosen times, made on the spot with no clock and no thread.

use scene::FrameState;

use super::timeline::TRAIL;
use super::{Composer, Feed, Timeline};
use crate::signal;

pub struct Animator {
    pub composer: Composer,
    feed: Box<dyn Feed>,
    timeline: Timeline,
    /// Of the last frame.
    time: Option<f64>,
}

impl Animator {
    pub fn new(composer: Composer, mut feed: Box<dyn Feed>) -> Self {
        Self { timeline: Timeline::new(composer.scene.step, feed.take(&composer.focus())), composer, feed, time: None }
    }

    /// Times must not go back.
    pub fn frame(&mut self, time: f64) -> anyhow::Result<FrameState> {
        let Self { composer, feed, timeline, .. } = self;
        let (step, earlier) = (composer.scene.step, self.time.replace(time));
        let (clock, needed) = (time / step, ((time - (TRAIL.0 + 1) as f64 * TRAIL.1) / step) as u64);
        if earlier.is_none() {
            composer.rig.skip_ahead(&composer.scene, time as f32);
            feed.seek(needed);
        }
        while (feed.ticks() as f64) < clock && feed.tick() {
            signal::carry_on()?;
            if feed.ticks() >= needed {
                timeline.push(feed.take(&composer.focus()));
                timeline.trim(feed.ticks() as f64 - 1.0);
            }
        }
        Ok(composer.compose(&timeline.at(clock), (time - earlier.unwrap_or(time)) as f32))
    }
}
