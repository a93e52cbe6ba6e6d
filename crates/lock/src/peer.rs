//! What the master knows of one node, and the rules by which a node leaves and re-enters the barrier.

use std::time::Duration;

use crate::clock::Clock;
use crate::{Time, limits};

/// Where a connected node stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// Fetching and preparing the show. Nobody waits for it.
    Loading,
    /// In the barrier.
    Locked,
    /// Not heard from. Nobody waits for it.
    Silent,
    /// Too slow. It shows what frames it can, and nobody waits for it.
    Slow,
}

#[derive(Debug)]
pub(crate) enum Identity {
    Unknown,
    /// It claims a name that another link holds, and waits to learn whether the holder is alive.
    Claimant {
        name: String,
        instance: u64,
        since: Time,
    },
    Named {
        name: String,
        instance: u64,
    },
}

/// The one frame that a node has been sent and has not been told to present.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Job {
    pub frame: u64,
    pub sent: Time,
    pub ready: Option<Time>,
    /// When the others had presented it, and by how much a node may miss that and still count as keeping up.
    pub missed: Option<(Time, Duration)>,
    /// When the node presented the frame before, if that was in lock.
    pub presented: Option<Time>,
    pub follows_lock: bool,
}

#[derive(Debug)]
pub(crate) struct Peer {
    pub clock: Clock,
    pub identity: Identity,
    pub standing: Standing,
    pub loaded: Vec<u64>,
    pub vsync: bool,
    pub job: Option<Job>,
    keeping_up_since: Option<Time>,
    probation: Duration,
    evictions: u32,
    admitted: Time,
}

impl Peer {
    pub fn new(now: Time) -> Self {
        Self {
            clock: Clock::new(now),
            identity: Identity::Unknown,
            standing: Standing::Loading,
            loaded: Vec::new(),
            vsync: false,
            job: None,
            keeping_up_since: None,
            probation: Duration::ZERO,
            evictions: 0,
            admitted: now,
        }
    }

    pub fn name(&self) -> Option<&str> {
        match &self.identity {
            Identity::Named { name, .. } => Some(name),
            _ => None,
        }
    }

    pub fn is_locked(&self) -> bool {
        self.standing == Standing::Locked
    }

    pub fn is_drawing(&self) -> bool {
        self.job.is_some_and(|job| job.ready.is_none())
    }

    /// When it will count as silent, unless it is heard before.
    pub fn silent_at(&self) -> Time {
        (self.clock.heard + limits::SILENCE).min(self.clock.echoed + limits::DEAFNESS)
    }

    /// Each eviction doubles the time for which the node must keep up before it is waited for again.
    pub fn evict(&mut self, now: Time, standing: Standing) {
        if now.saturating_sub(self.admitted) > limits::AMNESTY {
            self.evictions = 0;
        }
        let factor = 1 << self.evictions.min(8);
        self.probation = match standing {
            Standing::Slow => (Duration::from_secs(1) * factor).min(limits::PROBATION_AFTER_SLOWNESS),
            _ => (Duration::from_millis(100) * (factor - 1)).min(limits::PROBATION_AFTER_SILENCE),
        };
        self.evictions += 1;
        self.keeping_up_since = None;
        self.standing = standing;
    }

    /// Notes whether a frame drawn outside the barrier would have held the others up.
    pub fn judge(&mut self, now: Time, job: Job) {
        let kept_up = job.missed.is_none_or(|(shown, allowance)| now <= shown + allowance);
        self.keeping_up_since = self.keeping_up_since.or(Some(job.sent)).filter(|_| kept_up);
    }

    pub fn has_served_probation(&self, now: Time) -> bool {
        self.standing == Standing::Loading
            || self.probation.is_zero()
            || self.keeping_up_since.is_some_and(|since| now >= since + self.probation)
    }

    pub fn admit(&mut self, now: Time) {
        self.standing = Standing::Locked;
        self.admitted = now;
    }
}
