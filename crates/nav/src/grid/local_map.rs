//! The small map that a walker carries with it, after Dapper, Prestes, Idiart and Nedel (2006). Offsets are in its own
//! cells, from the walker at its middle. Like the global field it holds 1 − p.

use glam::{IVec2, Vec2, ivec2};

/// Cells from the middle to the border zone. The free zone lies just inside that, and the rest is the update zone.
const HALF: i32 = 9;
const SIDE: usize = 2 * HALF as usize + 1;
/// A row is padded, so that eight cells are relaxed at a time.
const INNER: usize = 24;
const SWEEPS: usize = 40;

type Cells = [[f32; INNER + 2]; SIDE];

#[derive(Debug, Clone)]
pub struct LocalMap {
    /// From 0 in an obstacle to 1 in the clear. An obstacle's edge is soft, so that it glides across the cells.
    open: Cells,
    /// What the goals hold fixed.
    given: Cells,
    values: Cells,
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn relax(LocalMap { open, given, values }: &mut LocalMap, bias: Vec2) {
    let (ahead, behind) = (0.25 - bias / 8.0, 0.25 + bias / 8.0);
    *values = *given;
    for sweep in 0..SWEEPS {
        for step in 1..SIDE - 1 {
            let (row, mut relaxed) = (if sweep % 2 == 0 { step } else { SIDE - 1 - step }, [0.0; INNER]);
            for (at, relaxed) in relaxed.iter_mut().enumerate() {
                let across = ahead.x * values[row][at + 2] + behind.x * values[row][at];
                let along = ahead.y * values[row + 1][at + 1] + behind.y * values[row - 1][at + 1];
                *relaxed = given[row][at + 1] + open[row][at + 1] * (across + along);
            }
            values[row][1..=INNER].copy_from_slice(&relaxed);
        }
    }
}

impl LocalMap {
    /// Cells from the middle to the rim of the update zone.
    pub const REACH: f32 = (HALF - 2) as f32;

    /// An empty map, with the intermediate goal on its border in this direction.
    pub fn new(toward: Vec2) -> Self {
        let empty = [[0.0; INNER + 2]; SIDE];
        let mut map = Self { open: empty, given: empty, values: empty };
        let goal = toward * (HALF as f32 / toward.abs().max_element().max(1e-6));
        for (offset, [row, column]) in Self::within([IVec2::splat(-HALF), IVec2::splat(HALF)]) {
            if offset.abs().max_element() < HALF as f32 {
                map.open[row][column] = 1.0;
            } else {
                map.given[row][column] = (1.0 - offset.distance_squared(goal) / 4.0).max(0.0);
            }
        }
        map
    }

    fn within([low, high]: [IVec2; 2]) -> impl Iterator<Item = (Vec2, [usize; 2])> {
        let places = (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| ivec2(x, y)));
        places.map(|place| (place.as_vec2(), [(place.y + HALF) as usize, (place.x + HALF) as usize]))
    }

    fn updated([low, high]: [Vec2; 2]) -> impl Iterator<Item = (Vec2, [usize; 2])> {
        let zone = Vec2::splat(Self::REACH);
        Self::within([low.floor().max(-zone).as_ivec2(), high.ceil().min(zone).as_ivec2()])
    }

    /// Enters an obstacle that lies within `bounds`. `gap` is a cell's distance outside it.
    pub fn block(&mut self, bounds: [Vec2; 2], gap: impl Fn(Vec2) -> f32) {
        for (offset, [row, column]) in Self::updated(bounds) {
            self.open[row][column] = self.open[row][column].min((gap(offset) + 0.75).clamp(0.0, 1.0));
        }
    }

    /// Enters the real goal.
    pub fn attract(&mut self, bounds: [Vec2; 2], holds: impl Fn(Vec2) -> bool) {
        for (_, [row, column]) in Self::updated(bounds).filter(|&(offset, _)| holds(offset)) {
            self.given[row][column] = std::mem::take(&mut self.open[row][column]);
        }
    }

    /// Relaxes the map part of the way, and gives the direction of descent, unless the goals are cut off. The walker
    /// leans along `bias`, which is ε·v. Each weight stays positive while both its parts lie strictly between ±2.
    pub fn descend(&mut self, bias: Vec2) -> Option<Vec2> {
        let middle = HALF as usize;
        // Whatever presses on the walker, its own cell is free.
        self.open[middle][middle] = 1.0 - self.given[middle][middle];
        relax(self, bias);
        let [above, level, below] = [middle - 1, middle, middle + 1].map(|row| &self.values[row]);
        let gradient = Vec2::new(level[middle + 1] - level[middle - 1], below[middle] - above[middle]);
        (level[middle] > 1e-12).then(|| (gradient / level[middle]).try_normalize()).flatten()
    }

    /// Each cell's offset, whether it is blocked, and its value.
    pub fn cells(&self) -> impl Iterator<Item = (Vec2, bool, f32)> {
        Self::within([IVec2::splat(-HALF), IVec2::splat(HALF)]).map(|(offset, [row, column])| {
            (offset, self.open[row][column] < 0.5 && self.given[row][column] == 0.0, self.values[row][column])
        })
    }
}
