//! How each node is doing: its standing as it changes, and its timings since the start.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use console::status::{self, Quantiles, Vitals};
use hdrhistogram::Histogram;
use lock::{Event, Measure, Standing};
use serde_json::json;

use crate::print;

const MEASURES: [(Measure, &str); 4] = [
    (Measure::Draw, "draw"),
    (Measure::BarrierWait, "barrier_wait"),
    (Measure::PresentOffset, "present_offset"),
    (Measure::RoundTrip, "round_trip"),
];
/// A node that holds the others is named no more often than this.
const QUIET: Duration = Duration::from_secs(10);

/// Seconds for which each node's means are kept.
const KEPT: usize = 120;
/// How long a node counts as holding the others, and over what time the recent rate is taken.
const LATELY: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(2)];

struct Node {
    name: String,
    standing: Option<Standing>,
    /// Microseconds, in the order of [`MEASURES`].
    timings: [Histogram<u64>; 4],
    late: u64,
    evictions: u64,
    named_at: Option<Instant>,
    held_at: Option<Instant>,
    adapter: Option<String>,
    /// By the second since the first frame: the sum of milliseconds and the count, for each measure.
    recent: VecDeque<(u64, [(f32, f32); 4])>,
}

#[derive(Default)]
pub struct Health {
    nodes: Vec<Node>,
    frames: u64,
    /// When the first frame and the latest went out.
    span: Option<(Instant, Instant)>,
    longest_frame: Duration,
    recent_frames: VecDeque<Instant>,
}

fn word(standing: Option<Standing>) -> &'static str {
    match standing {
        Some(Standing::Loading) => "loading",
        Some(Standing::Locked) => "locked",
        Some(Standing::Silent) => "silent",
        Some(Standing::Slow) => "slow",
        None => "absent",
    }
}

/// The median and the 99th percentile in milliseconds.
fn quantiles(timings: &Histogram<u64>) -> [f64; 2] {
    [0.5, 0.99].map(|quantile| timings.value_at_quantile(quantile) as f64 / 1000.0)
}

impl Health {
    pub fn enrol(&mut self, roster: &[String]) {
        self.nodes.retain(|node| roster.contains(&node.name));
        roster.iter().for_each(|name| _ = self.node(name));
    }

    fn node(&mut self, name: &str) -> &mut Node {
        let at = self.nodes.iter().position(|node| node.name == name).unwrap_or(self.nodes.len());
        if at == self.nodes.len() {
            let timings = [(); 4].map(|()| Histogram::new_with_max(600_000_000, 2).expect("these bounds are valid"));
            self.nodes.push(Node {
                name: name.to_owned(),
                standing: None,
                timings,
                late: 0,
                evictions: 0,
                named_at: None,
                held_at: None,
                adapter: None,
                recent: VecDeque::new(),
            });
        }
        &mut self.nodes[at]
    }

    pub fn count_frame(&mut self, now: Instant) {
        let (first, latest) = self.span.unwrap_or((now, now));
        (self.frames, self.span, self.longest_frame) =
            (self.frames + 1, Some((first, now)), self.longest_frame.max(now - latest));
        self.recent_frames.push_back(now);
        while self.recent_frames.pop_front_if(|then| now - *then > LATELY[1]).is_some() {}
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    pub fn recent_rate(&self) -> f64 {
        self.recent_frames
            .front()
            .map_or(0.0, |first| self.recent_frames.len() as f64 / first.elapsed().as_secs_f64().max(0.5))
    }

    fn second(&self) -> u64 {
        self.span.map_or(0, |(first, _)| first.elapsed().as_secs())
    }

    pub fn set_adapter(&mut self, node: &str, adapter: &str) {
        self.node(node).adapter = Some(adapter.chars().take(200).collect());
    }

    pub fn nodes(&self) -> Vec<status::Node> {
        let node = |node: &Node| {
            let [draw_ms, barrier_wait_ms, present_offset_ms, round_trip_ms] =
                node.timings.each_ref().map(quantiles).map(|[median, p99]| Quantiles { median, p99 });
            status::Node {
                name: node.name.clone(),
                state: word(node.standing),
                adapter: node.adapter.clone(),
                holding: node.held_at.is_some_and(|then| then.elapsed() < LATELY[0]),
                late_frames: node.late,
                evictions: node.evictions,
                draw_ms,
                barrier_wait_ms,
                present_offset_ms,
                round_trip_ms,
            }
        };
        self.nodes.iter().map(node).collect()
    }

    pub fn vitals(&self) -> Vec<Vitals> {
        let seconds = self.second().saturating_sub(KEPT as u64)..self.second();
        let vitals = |node: &Node| {
            let mean = |second, measure: usize| {
                let (sum, count) =
                    node.recent[node.recent.binary_search_by_key(&second, |(at, _)| *at).ok()?].1[measure];
                (count > 0.0).then(|| sum / count)
            };
            let [draw_ms, barrier_wait_ms, present_offset_ms] =
                [0, 1, 2].map(|measure| seconds.clone().map(|second| mean(second, measure)).collect());
            Vitals { name: node.name.clone(), draw_ms, barrier_wait_ms, present_offset_ms }
        };
        self.nodes.iter().map(vitals).collect()
    }

    pub fn missing(&self) -> Vec<&str> {
        self.nodes.iter().filter(|node| node.standing.is_none()).map(|node| node.name.as_str()).collect()
    }

    pub fn note(&mut self, event: &Event, frame: u64) {
        match *event {
            Event::Stands { node: ref name, standing } => {
                let node = self.node(name);
                node.evictions += u64::from(matches!(standing, Some(Standing::Silent | Standing::Slow)));
                node.standing = standing;
                match standing {
                    Some(Standing::Loading) => tracing::info!("{name} is loading"),
                    Some(Standing::Locked) => tracing::info!("{name} is in lock from frame {frame}"),
                    Some(Standing::Silent) => tracing::warn!("{name} has fallen silent; the others go on without it"),
                    Some(Standing::Slow) => {
                        tracing::warn!("{name} is too slow; it is left out of the barrier until it keeps up")
                    }
                    None => tracing::warn!("{name} has gone"),
                }
            }
            Event::Timed { ref node, measure, took } => {
                let at = MEASURES.iter().position(|(known, _)| *known == measure).unwrap_or(0);
                let (second, Node { timings, recent, .. }) = (self.second(), self.node(node));
                timings[at].saturating_record(took.as_micros() as u64);
                let (_, mut sums) = recent.pop_back_if(|(last, _)| *last == second).unwrap_or_default();
                sums[at] = (sums[at].0 + took.as_secs_f32() * 1000.0, sums[at].1 + 1.0);
                recent.push_back((second, sums));
                recent.drain(..recent.len().saturating_sub(KEPT + 1));
            }
            Event::Late { ref node } => self.node(node).late += 1,
            Event::Held { node: ref name, took } if frame > 1 => {
                let node = self.node(name);
                node.held_at = Some(Instant::now());
                if node.named_at.is_none_or(|then| then.elapsed() > QUIET) {
                    node.named_at = Some(Instant::now());
                    tracing::warn!("{name} is slow: it held the others for {} ms", took.as_millis());
                }
            }
            _ => {}
        }
    }

    fn rate(&self) -> f64 {
        self.span
            .filter(|_| self.frames > 1)
            .map_or(0.0, |(first, latest)| (self.frames - 1) as f64 / (latest - first).as_secs_f64())
    }

    pub fn table(&self) -> String {
        let mut rows = vec![
            ["node", "state", "draw", "barrier wait", "present offset", "round trip", "late frames", "evictions"]
                .map(String::from)
                .to_vec(),
        ];
        rows.extend(self.nodes.iter().map(|node| {
            let timings = node.timings.iter().map(quantiles).map(|[median, worst]| format!("{median:.2} / {worst:.2}"));
            [node.name.clone(), word(node.standing).to_owned()]
                .into_iter()
                .chain(timings)
                .chain([node.late, node.evictions].map(|count| count.to_string()))
                .collect()
        }));
        let (frames, rate, longest) = (self.frames, self.rate(), self.longest_frame.as_millis());
        format!(
            "{frames} frames at {rate:.1} a second, the longest {longest} ms. Times in ms, median / 99th percentile:\n{}",
            print::table(&rows)
        )
    }

    pub fn json(&self) -> serde_json::Value {
        let (longest, nodes) = (self.longest_frame.as_secs_f64() * 1000.0, self.nodes());
        json!({ "frames": self.frames, "frame_rate": self.rate(), "longest_frame_ms": longest, "nodes": nodes })
    }
}
