//! One direction of a link as QUIC gives it: heartbeats may vanish or overtake, and all else arrives in order, later
//! for every loss.

use std::collections::VecDeque;
use std::time::Duration;

use rand::RngExt;
use rand_pcg::Pcg32;

use super::ms;
use crate::{Packet, Time, codec};

#[derive(Default)]
pub struct Weather {
    pub loss: f64,
    /// The longest delay in milliseconds.
    pub jitter: u64,
}

pub struct Wire<T> {
    stream: VecDeque<(Time, Packet<T>)>,
    datagrams: Vec<(Time, Packet<T>)>,
}

impl<T: serde::Serialize + serde::de::DeserializeOwned> Wire<T> {
    pub fn new() -> Self {
        Self { stream: VecDeque::new(), datagrams: Vec::new() }
    }

    pub fn put(&mut self, now: Time, packet: Packet<T>, beat: bool, weather: &Weather, rng: &mut Pcg32) {
        let packet = codec::decode(&codec::encode(&packet)).unwrap();
        let (mut arrival, mut time_out): (Time, Duration) = (now + ms(rng.random_range(0..=weather.jitter)), ms(4));
        while rng.random_bool(weather.loss) {
            if beat {
                return;
            }
            (arrival, time_out) = (arrival + time_out, (time_out * 2).min(ms(500)));
        }
        if beat { self.datagrams.push((arrival, packet)) } else { self.stream.push_back((arrival, packet)) }
    }

    pub fn take(&mut self, now: Time, cut: bool) -> Option<Packet<T>> {
        if cut {
            self.datagrams.clear();
            return None;
        }
        let arrived = self.datagrams.iter().position(|&(arrival, _)| arrival <= now);
        let next = arrived.map(|at| self.datagrams.swap_remove(at));
        next.or_else(|| self.stream.pop_front_if(|(arrival, _)| *arrival <= now)).map(|(_, packet)| packet)
    }
}
