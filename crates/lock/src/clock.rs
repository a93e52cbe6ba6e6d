//! Every packet carries its time and echoes the last one heard. That gives the round trip and the other end's clock,
//! as in NTP, with no messages of its own.

use std::collections::VecDeque;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{Packet, Time, limits};

/// The estimate rests on the quickest of this many recent round trips, since queues only ever add delay.
const WINDOW: usize = 128;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Stamp {
    sent: u64,
    /// The newest `sent` heard from the other end, and how long ago it was heard.
    echo: Option<(u64, u64)>,
}

/// One end's view of a link.
#[derive(Debug)]
pub(crate) struct Clock {
    newest: Option<(u64, Time)>,
    /// Round trip, and the other clock less this one, in nanoseconds.
    samples: VecDeque<(i128, i128)>,
    last_sent: Time,
    /// When the other end was last heard.
    pub heard: Time,
    /// When the newest packet that the other end is known to have heard was sent.
    pub echoed: Time,
}

fn nanos(time: Time) -> u64 {
    time.as_nanos() as u64
}

fn duration(nanos: i128) -> Duration {
    Duration::from_nanos(nanos.clamp(0, u64::MAX.into()) as u64)
}

impl Clock {
    pub fn new(now: Time) -> Self {
        Self { newest: None, samples: VecDeque::new(), last_sent: now, heard: now, echoed: now }
    }

    pub fn stamp<T>(&mut self, now: Time, body: T) -> Packet<T> {
        self.last_sent = now;
        let echo = self.newest.map(|(sent, heard)| (sent, nanos(now.saturating_sub(heard))));
        Packet { stamp: Stamp { sent: nanos(now), echo }, body }
    }

    /// Returns when the packet that this one echoes was sent.
    pub fn hear(&mut self, now: Time, stamp: Stamp) -> Option<Time> {
        self.heard = now;
        if self.newest.is_none_or(|(sent, _)| sent < stamp.sent) {
            self.newest = Some((stamp.sent, now));
        }
        let (ours, held) = stamp.echo?;
        let trip = (i128::from(nanos(now)) - i128::from(ours) - i128::from(held)).max(0);
        if self.samples.len() == WINDOW {
            self.samples.pop_front();
        }
        self.samples.push_back((trip, i128::from(stamp.sent) + trip / 2 - i128::from(nanos(now))));
        let ours = Duration::from_nanos(ours).min(now);
        self.echoed = self.echoed.max(ours);
        Some(ours)
    }

    /// Time in which this end was not listening is not held against the other.
    pub fn excuse(&mut self, now: Time, absence: Duration) {
        self.heard = (self.heard + absence).min(now);
        self.echoed = (self.echoed + absence).min(now);
    }

    pub fn next_beat(&self) -> Time {
        self.last_sent + limits::BEAT
    }

    pub fn round_trip(&self) -> Option<Duration> {
        self.samples.back().map(|&(trip, _)| duration(trip))
    }

    /// What the other end's clock read at `time` on this one.
    pub fn theirs(&self, time: Time) -> Option<Time> {
        self.samples.iter().min().map(|&(_, offset)| duration(i128::from(nanos(time)) + offset))
    }
}

/// Notices when its own process was not running: frozen, suspended or starved.
#[derive(Debug, Default)]
pub(crate) struct Wakefulness(Option<Time>);

impl Wakefulness {
    /// How much longer than a heartbeat's interval has passed since the last call, if that is more than jitter.
    pub fn overslept(&mut self, now: Time) -> Option<Duration> {
        let gap = now.saturating_sub(self.0.replace(now)?);
        (gap > 2 * limits::BEAT).then(|| gap - limits::BEAT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_other_clock_is_found_despite_queues() {
        let ms = Duration::from_millis;
        let (mut master, mut node, ahead) = (Clock::new(ms(5000)), Clock::new(ms(0)), ms(5000));
        for (round, queue) in [(1, 9), (2, 0), (3, 30)] {
            let start = ms(100 * round);
            master.hear(start + ahead + ms(1), node.stamp(start, ()).stamp);
            node.hear(start + ms(5 + queue), master.stamp(start + ahead + ms(4), ()).stamp);
        }
        assert_eq!(node.theirs(ms(700)), Some(ms(5700)));
        assert_eq!(node.round_trip(), Some(ms(32)));
    }
}
