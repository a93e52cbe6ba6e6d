//! A node's side of one link. It draws what it is sent, and presents only what it has drawn and been told to.

use std::collections::VecDeque;
use std::time::Duration;

use bytes::Bytes;

use crate::clock::{Clock, Wakefulness};
use crate::{Frame, Manifest, Packet, Refusal, Time, ToMaster, ToNode, limits};

/// What the node must do, in this order.
#[derive(Debug)]
pub enum Duty {
    Send(Packet<ToMaster>),
    /// Hold these shows and no others, and report each as loaded or failed.
    Load(Vec<Manifest>),
    Draw(Frame),
    Present {
        frame: u64,
        locked: bool,
    },
    /// The link is over: the master refused this node, has stopped, or has fallen silent.
    Refused(Refusal),
    Ended,
    Lost,
}

#[derive(Debug)]
pub struct Node {
    clock: Clock,
    wakefulness: Wakefulness,
    loaded: Vec<u64>,
    drawing: Option<u64>,
    drawn: Option<u64>,
    presented: Option<Time>,
    duties: VecDeque<Duty>,
}

impl Node {
    /// Greets the master over a new link. `instance` is the same on every link that this process makes.
    pub fn new(now: Time, name: &str, instance: u64) -> Self {
        let mut node = Self {
            clock: Clock::new(now),
            wakefulness: Wakefulness::default(),
            loaded: Vec::new(),
            drawing: None,
            drawn: None,
            presented: None,
            duties: VecDeque::new(),
        };
        node.send(now, ToMaster::Hello { name: name.to_owned(), instance });
        node
    }

    pub fn duty(&mut self) -> Option<Duty> {
        self.duties.pop_front()
    }

    pub fn receive(&mut self, now: Time, packet: Packet<ToNode>) {
        self.clock.hear(now, packet.stamp);
        match packet.body {
            ToNode::Beat => {}
            ToNode::Refused(refusal) => self.duties.push_back(Duty::Refused(refusal)),
            ToNode::Prepare(manifests) => {
                self.loaded.retain(|&serial| manifests.iter().any(|manifest| manifest.serial == serial));
                self.duties.push_back(Duty::Load(manifests));
            }
            ToNode::Step { swap, locked, draw } => {
                self.presented = None;
                if let Some(frame) = self.drawn.take().filter(|&drawn| Some(drawn) == swap) {
                    self.duties.push_back(Duty::Present { frame, locked });
                }
                if let Some(frame) = draw.filter(|frame| self.loaded.contains(&frame.show)) {
                    self.drawing = Some(frame.number);
                    self.duties.push_back(Duty::Draw(frame));
                }
            }
            ToNode::End => self.duties.push_back(Duty::Ended),
        }
    }

    pub fn loaded(&mut self, now: Time, show: u64, vsync: bool) {
        if !self.loaded.contains(&show) {
            self.loaded.push(show);
        }
        self.send(now, ToMaster::Loaded { show, vsync });
    }

    pub fn failed(&mut self, now: Time, show: u64, reason: String) {
        self.send(now, ToMaster::Failed { show, reason });
    }

    /// Leaves the barrier at once, having lost all that was loaded. The master answers with what to load.
    pub fn withdraw(&mut self, now: Time, reason: String) {
        (self.loaded, self.drawing, self.drawn) = (Vec::new(), None, None);
        self.send(now, ToMaster::Withdraw { reason });
    }

    /// The GPU has finished `frame`, which took `draw`.
    pub fn drawn(&mut self, now: Time, frame: u64, draw: Duration) {
        if self.drawing.take_if(|drawing| *drawing == frame).is_some() {
            self.drawn = Some(frame);
            let presented = self.presented.and_then(|time| self.clock.theirs(time));
            self.send(now, ToMaster::Ready { frame, draw, presented });
        }
    }

    /// Notes when present was called, for the next Ready to report.
    pub fn presented(&mut self, at: Time) {
        self.presented = Some(at);
    }

    pub fn note(&mut self, now: Time, note: Bytes) {
        self.send(now, ToMaster::Note(note));
    }

    /// Sends a heartbeat if one is due, and notices a silent master. Returns when to poll next.
    pub fn poll(&mut self, now: Time) -> Time {
        if let Some(absence) = self.wakefulness.overslept(now) {
            self.clock.excuse(now, absence);
        }
        if now >= self.clock.heard + limits::MASTER_SILENCE {
            self.duties.push_back(Duty::Lost);
        }
        if now >= self.clock.next_beat() {
            self.send(now, ToMaster::Beat);
        }
        self.clock.next_beat()
    }

    fn send(&mut self, now: Time, message: ToMaster) {
        self.duties.push_back(Duty::Send(self.clock.stamp(now, message)));
    }
}
