//! A show, made ready for one node: its stage on the GPU, and how its windows should stand.

use std::sync::Arc;

use anyhow::{Context, Result};
use glam::IVec2;
use net::Files;
use render::{Gpu, Placing, Set, Stage};
use scene::Scene;
use screen::Installation;

use crate::wire;

/// Pixels above a row of windows, for their title bars and the desktop's panel.
const HEADROOM: i32 = 60;

pub struct Loaded {
    pub stage: Stage,
    pub placings: Vec<Placing>,
    /// And the hash of its scene.
    pub set: (lock::Hash, Arc<Set>),
}

/// Windows stand in the order of what they light.
fn left_edge(installation: &Installation, output: usize, scale: f64) -> i32 {
    let spans = || installation.channels.iter().zip(&installation.survey().spans);
    // A few pixels of alignment must not make the two eyes' windows change places.
    let order = |at: usize| {
        (spans().find(|(channel, _)| channel.output == at).map(|(_, span)| (span.middle.x * 20.0).round()), at)
    };
    let to_the_left = installation.outputs().enumerate().filter(|(other, _)| order(*other) < order(output));
    to_the_left.map(|(_, (_, output))| output.scaled(scale).x as i32).sum()
}

impl Loaded {
    /// It takes over one of the `sets` of other shows, if that suits.
    pub fn new(
        gpu: &Arc<Gpu>,
        files: &Files,
        name: &str,
        fullscreen: bool,
        sets: Vec<(lock::Hash, Arc<Set>)>,
    ) -> Result<Self> {
        let (mut room, mut scene, staging) =
            (wire::unpack(files, "installation")?, wire::unpack(files, "scene")?, wire::staging(files)?);
        let (installation, hash) = (Arc::new(Installation::parse(&room.document, &mut room.folder)?), scene.hash());
        let at = installation.nodes.iter().position(|node| node.name.to_lowercase() == name.to_lowercase());
        let (earlier, rest) = installation.nodes.split_at(at.context("this node is not in the installation")?);
        let (first, node) = (earlier.iter().map(|node| node.outputs.len()).sum::<usize>(), &rest[0]);

        let placing = |(at, output): (usize, &screen::Output)| Placing {
            title: format!("cyclorama {}", node.label(at)),
            size: output.scaled(staging.scale),
            position: staging
                .side_by_side
                .then(|| IVec2::new(left_edge(&installation, first + at, staging.scale), HEADROOM)),
            monitor: output
                .monitor
                .clone()
                .or(fullscreen.then(|| (at + 1).to_string()))
                .filter(|_| !staging.side_by_side),
        };
        let placings = node.outputs.iter().enumerate().map(placing).collect();
        let kept = sets.into_iter().find(|(known, set)| *known == hash && set.suits(&installation)).map(|(_, set)| set);
        let set = match &kept {
            Some(set) => set.clone(),
            None => Set::new(gpu, Scene::parse(&scene.document, &mut scene.folder)?.into(), &installation)?,
        };
        let mut stage =
            Stage::new(gpu, installation.clone(), first..first + node.outputs.len(), staging.scale, set.clone())?;
        if kept.is_none() {
            stage.warm_up()?;
        }
        Ok(Self { stage, placings, set: (hash, set) })
    }
}
