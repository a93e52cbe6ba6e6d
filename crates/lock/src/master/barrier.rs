//! The barrier. One frame is in flight at a time: it is presented when every node in lock has finished it, and the
//! next one travels in the same message.

use std::time::Duration;

use super::{Event, Link, Master, Measure};
use crate::peer::{Job, Peer};
use crate::{Frame, Standing, State, Time, ToNode};

/// When displays pace the cluster, the master's own timer runs this much faster, so that it never comes second.
const VSYNC_PERIOD: f64 = 0.98;

/// The frame in flight.
#[derive(Debug)]
pub(super) struct Round {
    sent: Time,
    /// When half of the nodes in lock were ready. Patience runs from here, so a heavy scene evicts nobody.
    pub half_ready: Option<Time>,
}

impl Master {
    fn members(&self) -> impl Iterator<Item = &Peer> {
        self.peers.values().filter(|peer| peer.is_locked())
    }

    /// Whether every node in lock has finished the frame in flight, and it is time for the next.
    pub fn is_open(&self, now: Time) -> bool {
        let loaded = |name: &String| {
            self.peers
                .values()
                .any(|peer| peer.name() == Some(name) && peer.loaded.contains(&self.show.manifest.serial))
        };
        let gathered = self.frame > 0 || !self.wait_for_all || self.show.roster.iter().all(loaded);
        gathered && now >= self.due && !self.members().any(Peer::is_drawing)
    }

    /// The number of the next frame, which is also how many have been sent.
    pub fn frame(&self) -> u64 {
        self.frame
    }

    /// If the barrier [`is_open`](Self::is_open), presents the frame in flight and sends the next, whose state
    /// `direct` gives for a frame number and a show.
    pub fn advance(&mut self, now: Time, direct: impl FnOnce(u64, u64) -> State) {
        if !self.is_open(now) {
            return;
        }
        self.measure_round();
        let changed = self.next_is_loaded(now);
        if let Some((next, _)) = self.next.take_if(|_| changed) {
            self.show = next;
        }
        let show = self.show.manifest.serial;
        if changed || self.frame == 0 {
            self.tell(Event::Started { show, frame: self.frame });
        }
        self.step(now, Some(&direct(self.frame, show)));
        if changed {
            self.prepare_all(now);
        }
        let paced = self.members().any(|peer| peer.vsync);
        let period = self.show.period.mul_f64(if paced { VSYNC_PERIOD } else { 1.0 });
        // Lost time is made up only within one period, so frames never come in a burst.
        self.due = if self.frame > 0 && now < self.due + period { self.due + period } else { now + period };
        self.round = Some(Round { sent: now, half_ready: None });
        self.frame += 1;
    }

    /// Presents the frame in flight if the barrier is open, and tells the nodes that the master is stopping.
    pub fn end(&mut self, now: Time) {
        if self.is_open(now) {
            self.measure_round();
            self.step(now, None);
        }
        for link in self.links(|_| true) {
            self.send(now, link, ToNode::End);
        }
    }

    fn step(&mut self, now: Time, state: Option<&State>) {
        let round_time = self.round.as_ref().map_or(Duration::ZERO, |round| now - round.sent);
        let allowance = round_time.max(self.show.period).min(self.show.patience / 2);
        let nobody_waits = self.members().next().is_none();
        for link in self.links(|peer| peer.name().is_some()) {
            let Some(peer) = self.peers.get_mut(&link) else { continue };
            if let Some(job) = peer.job.as_mut().filter(|job| job.ready.is_none()) {
                job.missed.get_or_insert((now, allowance));
                continue;
            }
            if now >= peer.silent_at() {
                continue;
            }
            let (swap, locked) = (peer.job.take().map(|job| job.frame), peer.is_locked());
            let (show, at) =
                (self.show.manifest.serial, self.show.roster.iter().position(|name| peer.name() == Some(name)));
            let draw = state.filter(|_| peer.loaded.contains(&show)).map(|state| Frame {
                number: self.frame,
                show,
                state: state.shared.clone(),
                own: at.and_then(|at| state.own.get(at)).cloned().unwrap_or_default(),
            });
            if let Some(Frame { number, .. }) = draw {
                let follows_lock = locked && swap.is_some();
                peer.job =
                    Some(Job { frame: number, sent: now, ready: None, missed: None, presented: None, follows_lock });
                if nobody_waits || peer.has_served_probation(now) {
                    self.set_standing(now, link, Standing::Locked);
                }
            } else if state.is_some() {
                self.set_standing(now, link, Standing::Loading);
            }
            if swap.is_some() || draw.is_some() {
                self.send(now, link, ToNode::Step { swap, locked, draw });
            }
        }
    }

    pub(super) fn ready(&mut self, now: Time, link: Link, frame: u64, draw: Duration, presented: Option<Time>) {
        let Some(peer) = self.peers.get_mut(&link) else { return };
        let Some(job) = peer.job.as_mut().filter(|job| job.frame == frame && job.ready.is_none()) else { return };
        (job.ready, job.presented) = (Some(now), presented.filter(|_| job.follows_lock));
        let job = *job;
        peer.judge(now, job);
        let (node, round_trip) = (peer.name().unwrap_or_default().to_owned(), peer.clock.round_trip());
        // A display's vertical sync may take the whole period, so lateness begins half a period after that.
        if now > job.sent + self.show.period.mul_f64(1.5) {
            self.tell(Event::Late { node: node.clone() });
        }
        if let Some(took) = round_trip {
            self.tell(Event::Timed { node: node.clone(), measure: Measure::RoundTrip, took });
        }
        self.tell(Event::Timed { node, measure: Measure::Draw, took: draw });
    }

    pub(super) fn patience_ends(&self) -> Option<Time> {
        Some(self.round.as_ref()?.half_ready? + self.show.patience)
    }

    pub(super) fn review_round(&mut self, now: Time) {
        let (members, drawing) = (self.members().count(), self.members().filter(|peer| peer.is_drawing()).count());
        if let Some(round) = self.round.as_mut().filter(|_| 2 * drawing <= members) {
            round.half_ready.get_or_insert(now);
        }
        if self.patience_ends().is_some_and(|end| now >= end) {
            for link in self.links(|peer| peer.is_locked() && peer.is_drawing()) {
                self.set_standing(now, link, Standing::Slow);
            }
        }
    }

    fn measure_round(&mut self) {
        let finished = |peer: &Peer| Some((peer.job?.ready?, peer.job?.presented, peer.name()?.to_owned()));
        let mut done: Vec<_> = self.members().filter_map(finished).collect();
        done.sort();
        let Some((last, _, slowest)) = done.last().cloned() else { return };
        if let [.., (before, ..), _] = &done[..] {
            let (took, others_took) =
                (last - *before, *before - self.round.as_ref().map_or(*before, |round| round.sent));
            if took > self.show.period.max(others_took) {
                self.tell(Event::Held { node: slowest, took });
            }
        }
        let first = done.iter().filter_map(|&(_, presented, _)| presented).min();
        for (ready, presented, node) in done {
            if let Some((presented, first)) = presented.zip(first) {
                self.tell(Event::Timed {
                    node: node.clone(),
                    measure: Measure::PresentOffset,
                    took: presented - first,
                });
            }
            self.tell(Event::Timed { node, measure: Measure::BarrierWait, took: last - ready });
        }
    }
}
