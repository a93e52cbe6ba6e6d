//! One act of a recording as a feed. A damaged chunk is passed over, with a warning.

use std::collections::VecDeque;
use std::sync::Arc;

use input::Fault;
use scene::{Focus, Scene};

use super::row::Row;
use super::{Recording, fault};
use crate::picture::{Feed, Take};

pub struct Replay {
    recording: Arc<Recording>,
    act: usize,
    scene: Arc<Scene>,
    now: Take,
    ahead: VecDeque<Take>,
    next_chunk: usize,
}

fn takes(recording: &Recording, act: usize, chunk: usize, scene: &Scene) -> Result<VecDeque<Take>, Fault> {
    let (start, chunk) = (recording.acts[act].start(), &recording.acts[act].states[chunk]);
    let takes = VecDeque::from_iter(recording.read::<Vec<Row>>(chunk)?.into_iter().map(Row::into_take));
    let is_sound = |take: &Take| {
        let is_seen = take.view.is_some_and(|view| (view.pose.position + view.pose.yaw + view.pose.pitch).is_finite());
        is_seen && take.snapshot.suits(scene) && start + (take.tick as f64 - 1.0) * scene.step <= chunk.span[1]
    };
    takes
        .iter()
        .all(is_sound)
        .then_some(takes)
        .ok_or_else(|| fault(&recording.path, "its states do not suit its scene"))
}

impl Replay {
    pub fn new(recording: &Arc<Recording>, act: usize, scene: &Arc<Scene>) -> Result<Self, Fault> {
        let mut ahead = takes(recording, act, 0, scene)?;
        let now = ahead.pop_front().ok_or_else(|| fault(&recording.path, "it has no first state"))?;
        Ok(Self { recording: recording.clone(), act, scene: scene.clone(), now, ahead, next_chunk: 1 })
    }

    fn next(&mut self) -> Option<Take> {
        while self.ahead.is_empty() && self.next_chunk < self.recording.acts[self.act].states.len() {
            let read = takes(&self.recording, self.act, self.next_chunk, &self.scene);
            self.ahead = read.inspect_err(|fault| tracing::warn!("{}", fault.summary())).unwrap_or_default();
            self.next_chunk += 1;
        }
        self.ahead.pop_front()
    }
}

impl Feed for Replay {
    fn ticks(&self) -> u64 {
        self.now.tick
    }

    fn tick(&mut self) -> bool {
        self.next().map(|take| self.now = take).is_some()
    }

    fn take(&mut self, _: &Focus) -> Take {
        self.now.clone()
    }

    fn seek(&mut self, tick: u64) {
        let act = &self.recording.acts[self.act];
        let position = act.start() + tick as f64 * self.scene.step;
        self.next_chunk = act.states.partition_point(|chunk| chunk.span[0] <= position).saturating_sub(1);
        self.ahead.clear();
        self.tick();
    }
}
