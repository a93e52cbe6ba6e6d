//! The master's side: what it is told, and what it asks to have done.

mod barrier;
mod membership;

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use bytes::Bytes;

use crate::clock::Wakefulness;
use crate::peer::Peer;
use crate::{Manifest, Packet, Refusal, Standing, Time, ToMaster, ToNode, limits};
use barrier::Round;

/// Names a connection. The transport never uses a number twice.
pub type Link = u64;

/// One version of the installation and scene, as far as the lock cares.
#[derive(Debug, Clone)]
pub struct Show {
    pub manifest: Manifest,
    pub roster: Vec<String>,
    /// The time between frames.
    pub period: Duration,
    /// How long the barrier waits for a live node once half of the others are ready.
    pub patience: Duration,
}

#[derive(Debug)]
pub enum Action {
    Send(Link, Packet<ToNode>),
    /// End the link once what was sent has arrived.
    Close(Link),
    Tell(Event),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// From the frame's arrival until the GPU had finished it.
    Draw,
    /// From the node's Ready until the last node's.
    BarrierWait,
    /// Its present call, after the earliest node's.
    PresentOffset,
    RoundTrip,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    /// `None` when the node has gone.
    Stands {
        node: String,
        standing: Option<Standing>,
    },
    Refused(Refusal),
    /// A node could not load a show, or lost its device.
    Trouble {
        node: String,
        reason: String,
    },
    /// This show is drawn from this frame on.
    Started {
        show: u64,
        frame: u64,
    },
    /// A node could not load this show, so the one before stays.
    Abandoned {
        show: u64,
    },
    Timed {
        node: String,
        measure: Measure,
        took: Duration,
    },
    /// The node was ready only after the frame was due.
    Late {
        node: String,
    },
    /// The node alone held the others for this long, which is more than a frame's time.
    Held {
        node: String,
        took: Duration,
    },
    Note {
        node: String,
        note: Bytes,
    },
}

#[derive(Debug)]
pub struct Master {
    show: Show,
    /// The show to change to, and when it was staged.
    next: Option<(Show, Time)>,
    peers: BTreeMap<Link, Peer>,
    round: Option<Round>,
    frame: u64,
    due: Time,
    /// The first frame waits until every node has loaded.
    wait_for_all: bool,
    wakefulness: Wakefulness,
    actions: VecDeque<Action>,
}

impl Master {
    pub fn new(show: Show, wait_for_all: bool) -> Self {
        Self {
            show,
            next: None,
            peers: BTreeMap::new(),
            round: None,
            frame: 0,
            due: Time::ZERO,
            wait_for_all,
            wakefulness: Wakefulness::default(),
            actions: VecDeque::new(),
        }
    }

    pub fn action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    pub fn connect(&mut self, now: Time, link: Link) {
        self.wake(now);
        self.peers.insert(link, Peer::new(now));
    }

    pub fn disconnect(&mut self, link: Link) {
        if let Some(node) = self.peers.remove(&link).as_ref().and_then(Peer::name) {
            self.tell(Event::Stands { node: node.to_owned(), standing: None });
        }
    }

    pub fn receive(&mut self, now: Time, link: Link, packet: Packet<ToMaster>) {
        self.wake(now);
        let Some(peer) = self.peers.get_mut(&link) else { return };
        let echoed = peer.clock.hear(now, packet.stamp);
        let Some(node) = peer.name().map(str::to_owned) else {
            if let ToMaster::Hello { name, instance } = packet.body {
                self.greet(now, link, &name, instance);
            }
            return;
        };
        match packet.body {
            ToMaster::Beat | ToMaster::Hello { .. } => {}
            ToMaster::Loaded { show, vsync } => {
                let wanted = [Some(&self.show), self.next.as_ref().map(|(next, _)| next)];
                peer.loaded.push(show);
                peer.loaded.retain(|&serial| wanted.iter().flatten().any(|show| show.manifest.serial == serial));
                peer.loaded.dedup();
                peer.vsync = vsync;
            }
            ToMaster::Failed { show, reason } => {
                let was_showing = peer.standing != Standing::Loading;
                self.tell(Event::Trouble { node: node.clone(), reason });
                if was_showing && self.next.take_if(|(next, _)| next.manifest.serial == show).is_some() {
                    self.tell(Event::Abandoned { show });
                    self.prepare_all(now);
                }
            }
            ToMaster::Withdraw { reason } => {
                (peer.loaded, peer.job) = (Vec::new(), None);
                self.tell(Event::Trouble { node: node.clone(), reason });
                self.set_standing(now, link, Standing::Loading);
                self.prepare(now, link);
            }
            ToMaster::Ready { frame, draw, presented } => self.ready(now, link, frame, draw, presented),
            ToMaster::Note(note) => self.tell(Event::Note { node: node.clone(), note }),
        }
        if let Some(echoed) = echoed {
            self.refuse_claimants(now, &node, echoed);
        }
    }

    /// Has the nodes load `show`, and changes to it on one frame once they all have.
    pub fn stage(&mut self, now: Time, show: Show) {
        if let Some((overtaken, _)) = self.next.replace((show, now)) {
            self.tell(Event::Abandoned { show: overtaken.manifest.serial });
        }
        self.prepare_all(now);
    }

    /// Applies the time limits and sends heartbeats. Call it after anything else, and at the [`deadline`](Self::deadline).
    pub fn poll(&mut self, now: Time) {
        self.wake(now);
        self.review_members(now);
        self.review_round(now);
        for link in self.links(|peer| now >= peer.clock.next_beat()) {
            self.send(now, link, ToNode::Beat);
        }
    }

    /// When to poll next, if nothing arrives before.
    pub fn deadline(&self, now: Time) -> Time {
        let beats = self.peers.values().map(|peer| peer.clock.next_beat());
        let silences = self.peers.values().map(Peer::silent_at);
        let times = beats.chain(silences).chain(self.patience_ends()).chain([self.due]);
        times.filter(|&time| time > now).fold(now + limits::BEAT, Time::min)
    }

    fn wake(&mut self, now: Time) {
        let Some(absence) = self.wakefulness.overslept(now) else { return };
        self.peers.values_mut().for_each(|peer| peer.clock.excuse(now, absence));
        if let Some(half_ready) = self.round.as_mut().and_then(|round| round.half_ready.as_mut()) {
            *half_ready = (*half_ready + absence).min(now);
        }
    }

    fn links(&self, wanted: impl Fn(&Peer) -> bool) -> Vec<Link> {
        self.peers.iter().filter(|(_, peer)| wanted(peer)).map(|(&link, _)| link).collect()
    }

    fn send(&mut self, now: Time, link: Link, message: ToNode) {
        if let Some(peer) = self.peers.get_mut(&link) {
            self.actions.push_back(Action::Send(link, peer.clock.stamp(now, message)));
        }
    }

    fn tell(&mut self, event: Event) {
        self.actions.push_back(Action::Tell(event));
    }
}
