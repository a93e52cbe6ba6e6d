//! The status in Prometheus's text format.

use crate::status::{Node, Quantiles, Status};

fn label(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")
}

pub(crate) fn text(status: &Status) -> String {
    let mut lines = Vec::new();
    let mut family = |name: &str, help: &str, samples: Vec<(String, f64)>| {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        lines.push(format!("# HELP cyclorama_{name} {help}\n# TYPE cyclorama_{name} {kind}\n"));
        lines.extend(samples.iter().map(|(labels, value)| format!("cyclorama_{name}{labels} {value}\n")));
    };
    let one = |value: f64| vec![(String::new(), value)];
    let each = |value: &dyn Fn(&Node) -> f64| {
        status.nodes.iter().map(|node| (format!("{{node=\"{}\"}}", label(&node.name)), value(node))).collect()
    };
    family("frames_total", "Frames sent.", one(status.frame as f64));
    family("frame_rate", "Frames a second, over the last two seconds.", one(status.frame_rate));
    family("simulated_seconds", "The time of the run on the screen.", one(status.time));
    family("paused", "1 while paused.", one(status.paused.into()));
    let records = status.recording.as_ref().is_some_and(|recording| recording.trouble.is_none());
    family("recording", "1 while a recording is being written.", one(records.into()));
    family("node_locked", "1 while the node is in lock.", each(&|node| (node.state == "locked").into()));
    family("node_late_frames_total", "Frames that it had ready late.", each(&|node| node.late_frames as f64));
    family("node_evictions_total", "Times that it was left out of the barrier.", each(&|node| node.evictions as f64));
    for (at, name) in ["draw", "barrier_wait", "present_offset", "round_trip"].into_iter().enumerate() {
        let of = |node: &Node| -> Quantiles {
            [node.draw_ms, node.barrier_wait_ms, node.present_offset_ms, node.round_trip_ms][at]
        };
        family(
            &format!("node_{name}_median_seconds"),
            "The median since the start.",
            each(&|node| of(node).median / 1000.0),
        );
        family(
            &format!("node_{name}_p99_seconds"),
            "The 99th percentile since the start.",
            each(&|node| of(node).p99 / 1000.0),
        );
    }
    let arrived =
        status.groups.iter().map(|team| (format!("{{group=\"{}\"}}", label(&team.name)), team.arrived.into()));
    family("group_arrived", "Agents at their last goal.", arrived.collect());
    lines.concat()
}
