//! How each node is doing: its standing as it changes, and its timings since the start.

use std::time::{Duration, Instant};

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

struct Node {
    name: String,
    standing: Option<Standing>,
    /// Microseconds, in the order of [`MEASURES`].
    timings: [Histogram<u64>; 4],
    late: u64,
    evictions: u64,
    named_at: Option<Instant>,
}

#[derive(Default)]
pub struct Health {
    nodes: Vec<Node>,
    frames: u64,
    /// When the first frame and the latest went out.
    span: Option<(Instant, Instant)>,
    longest_frame: Duration,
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
            });
        }
        &mut self.nodes[at]
    }

    pub fn count_frame(&mut self, now: Instant) {
        let (first, latest) = self.span.unwrap_or((now, now));
        (self.frames, self.span, self.longest_frame) =
            (self.frames + 1, Some((first, now)), self.longest_frame.max(now - latest));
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
                self.node(node).timings[at].saturating_record(took.as_micros() as u64);
            }
            Event::Late { ref node } => self.node(node).late += 1,
            Event::Held { node: ref name, took } if frame > 1 => {
                let node = self.node(name);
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
        let node = |node: &Node| {
            let mut object = json!({ "name": node.name, "state": word(node.standing), "late_frames": node.late, "evictions": node.evictions });
            for ((_, name), [median, p99]) in MEASURES.iter().zip(node.timings.iter().map(quantiles)) {
                object[format!("{name}_ms")] = json!({ "median": median, "p99": p99 });
            }
            object
        };
        let (longest, nodes) = (self.longest_frame.as_secs_f64() * 1000.0, Vec::from_iter(self.nodes.iter().map(node)));
        json!({ "frames": self.frames, "frame_rate": self.rate(), "longest_frame_ms": longest, "nodes": nodes })
    }
}
