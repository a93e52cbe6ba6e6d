//! A show, made ready for one node: its stage on the GPU, and how its windows should stand.

use std::sync::Arc;

use anyhow::{Context, Result};
use glam::IVec2;
use net::Files;
use render::{Gpu, Placing, Stage};
use screen::Survey;

use crate::wire;

/// Pixels above a row of windows, for their title bars and the desktop's panel.
const HEADROOM: i32 = 60;

pub struct Loaded {
    pub stage: Stage,
    pub placings: Vec<Placing>,
}

impl Loaded {
    pub fn new(gpu: &Arc<Gpu>, files: &Files, name: &str, fullscreen: bool) -> Result<Self> {
        let (installation, scene, staging) = wire::unpack(files)?;
        let at = installation.nodes.iter().position(|node| node.name.to_lowercase() == name.to_lowercase());
        let (earlier, rest) = installation.nodes.split_at(at.context("this node is not in the installation")?);
        let (first, node) = (earlier.iter().map(|node| node.outputs.len()).sum::<usize>(), &rest[0]);

        let spans = if staging.side_by_side { Survey::new(&installation).outputs } else { Vec::new() };
        let left_edge = |index: usize| {
            let others = spans.iter().zip(installation.outputs()).enumerate();
            let to_the_left =
                others.filter(|(other, (span, _))| (span.middle.x, *other) < (spans[index].middle.x, index));
            to_the_left.map(|(_, (_, (_, output)))| output.scaled(staging.scale).x as i32).sum()
        };
        let placing = |(at, output): (usize, &screen::Output)| Placing {
            title: format!("cyclorama {}", node.label(at)),
            size: output.scaled(staging.scale),
            position: staging.side_by_side.then(|| IVec2::new(left_edge(first + at), HEADROOM)),
            monitor: output
                .monitor
                .clone()
                .or(fullscreen.then(|| (at + 1).to_string()))
                .filter(|_| !staging.side_by_side),
        };
        let placings = node.outputs.iter().enumerate().map(placing).collect();
        let mut stage = Stage::new(gpu, installation.clone(), first..first + node.outputs.len(), staging.scale, scene)?;
        stage.warm_up()?;
        Ok(Self { stage, placings })
    }
}
