//! What shepherds do when driving has got nowhere for long, as with sheep in a dead end. One barges in to get behind the
//! hindmost. If it cannot, all keep out of sight for a while, and the sheep drift out.

use std::ops::ControlFlow;

use glam::Vec2;
use nav::grid::Reach;
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::{Herd, Member, Orders};
use crate::mind::own_rng;

/// Seconds in which the flock must gain these metres, summed over its sheep.
const PATIENCE: f32 = 25.0;
const GAIN: f32 = 2.0;
/// Seconds for which a shepherd barges once it is in sight, and the most that it takes to get there.
const BARGING: f32 = 6.0;
const APPROACH: f32 = 20.0;
/// The fewest and most seconds out of sight.
const HIDING: std::ops::Range<f32> = 3.0..14.0;
/// It makes for a cell within so many of the sheep's radii.
const NOOK: f32 = 4.0;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
enum Phase {
    #[default]
    Driving,
    Barging {
        dog: usize,
        cell: usize,
    },
    Hiding(f32),
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Rouser {
    phase: Phase,
    /// Seconds in this phase; while driving, since the flock's metres to go were last this few.
    seconds: f32,
    least: Option<f32>,
}

fn hindmost<'a>(herd: &'a Herd<'_>) -> &'a Member {
    herd.sheep.iter().max_by_key(|sheep| sheep.left.to_bits()).unwrap_or(&herd.sheep[0])
}

/// The nearest shepherd, and a place beside the hindmost sheep: the deeper the likelier.
fn barge(herd: &Herd<'_>, rng: &mut impl RngExt) -> Phase {
    let (sheep, cell, mut cells) = (hindmost(herd), herd.raster.lattice.cell, Vec::new());
    let dogs = Vec::from_iter(herd.dogs.iter().map(|dog| dog.cell));
    let mut nearest = None;
    Reach::new(
        &herd.raster.grid,
        &[sheep.cell],
        |_| 1,
        |at, distance| {
            let is_near = distance * cell <= (NOOK * herd.flock.radius).max(1.5 * cell);
            cells.extend(is_near.then_some(at));
            nearest = nearest.or_else(|| dogs.iter().position(|&dog| dog == at));
            if is_near || nearest.is_none() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        },
    );
    cells.sort_by_key(|&cell| herd.field.distance(cell).map(f32::to_bits));
    let cell = cells[((1.0 - rng.random::<f32>().powi(3)) * (cells.len() - 1) as f32).round() as usize];
    nearest.map_or(Phase::Driving, |at| Phase::Barging { dog: herd.dogs[at].id, cell })
}

/// The path to the nearest cell that will do.
fn path_to(herd: &Herd<'_>, dog: &Member, will_do: impl Fn(usize) -> bool) -> Vec<Vec2> {
    let mut found = None;
    let reach = Reach::new(
        &herd.raster.grid,
        &[dog.cell],
        |cell| herd.toll(cell),
        |cell, _| {
            found = will_do(cell).then_some(cell);
            if found.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        },
    );
    found.map(|cell| herd.path(&reach, cell)).unwrap_or_default()
}

impl Rouser {
    fn next(&mut self, herd: &Herd<'_>) -> Option<Phase> {
        let (centre, radius) = herd.goal;
        let outside = herd.sheep.iter().filter(|sheep| sheep.position.distance(centre) > radius);
        let (left, mut rng) =
            (outside.map(|sheep| sheep.left).sum(), own_rng(herd.world.seed, !herd.world.ticks as usize));
        match self.phase {
            Phase::Driving if left == 0.0 || self.least.is_none_or(|least| left < least - GAIN) => {
                self.least = Some(left).filter(|&left| left > 0.0);
                Some(Phase::Driving)
            }
            Phase::Driving => (self.seconds > PATIENCE).then(|| {
                self.least = None;
                barge(herd, &mut rng)
            }),
            Phase::Barging { dog, cell } => {
                let Some(dog) = herd.dogs.iter().find(|known| known.id == dog) else { return Some(Phase::Driving) };
                let distance = dog.position.distance(herd.raster.point(cell));
                if distance < herd.flock.view_radius {
                    self.seconds = self.seconds.max(APPROACH);
                }
                if distance < herd.raster.lattice.cell {
                    return Some(Phase::Driving);
                }
                (self.seconds > APPROACH + BARGING).then(|| Phase::Hiding(rng.random_range(HIDING)))
            }
            Phase::Hiding(seconds) => (self.seconds > seconds).then_some(Phase::Driving),
        }
    }

    /// `None` while the flock is to be driven.
    pub fn orders(&mut self, herd: &Herd<'_>) -> Option<Orders> {
        self.seconds += herd.period;
        if let Some(phase) = self.next(herd) {
            (self.phase, self.seconds) = (phase, 0.0);
        }
        let order = |dog: &Member| match self.phase {
            Phase::Barging { dog: id, cell } if id == dog.id => path_to(herd, dog, |at| at == cell),
            _ => path_to(herd, dog, |cell| herd.tolls[cell] == 0),
        };
        (!matches!(self.phase, Phase::Driving)).then(|| herd.dogs.iter().map(order).collect())
    }
}
