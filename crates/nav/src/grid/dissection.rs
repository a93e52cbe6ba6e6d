//! The grid's five-point Laplacian, factorised by nested dissection (George, 1973): each rectangle is cut by a line of
//! cells, both halves are eliminated, and then the line. It is written out here because the order of its sums must be
//! the same on every machine, and because it rounds tiny values to zero before they become slow subnormals.

use glam::{IVec2, ivec2};

use super::Grid;

/// No product of two larger values underflows.
const TINY: f64 = 1e-150;
/// A rectangle of this many cells is eliminated whole.
const LEAF: i32 = 12;

fn flushed(value: f64) -> f64 {
    if value.abs() < TINY { 0.0 } else { value }
}

/// A symmetric matrix over some cells, of which each row holds the part from its diagonal on.
#[derive(Default)]
struct Rows {
    cells: Vec<u32>,
    /// The first rows, one after another.
    values: Vec<f64>,
    count: usize,
}

impl Rows {
    fn start(&self, row: usize) -> usize {
        row * self.cells.len() - row * row.saturating_sub(1) / 2
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.values[self.start(row)..self.start(row + 1)]
    }

    fn add(&mut self, a: usize, b: usize, value: f64) {
        let at = self.start(a.min(b)) + a.abs_diff(b);
        self.values[at] += value;
    }

    /// Eliminates the first rows, keeps those, and returns what is left of the others.
    fn eliminate(&mut self, pivots: usize) -> Self {
        let (starts, mut terms) = (Vec::from_iter((0..=self.count).map(|row| self.start(row))), Vec::new());
        for row in 0..self.count {
            let (done, rest) = self.values.split_at_mut(starts[row]);
            let target = &mut rest[..self.count - row];
            terms.clear();
            for pivot in 0..pivots.min(row) {
                let from = starts[pivot] + row - pivot;
                terms.extend((done[from] != 0.0).then(|| (done[from] / done[starts[pivot]], from)));
            }
            let (length, (fours, others)) = (target.len(), terms.as_chunks::<4>());
            for four in fours {
                let [a, b, c, d] = four.map(|(_, from)| &done[from..][..length]);
                for at in 0..length {
                    target[at] -= (four[0].0 * a[at] + four[1].0 * b[at]) + (four[2].0 * c[at] + four[3].0 * d[at]);
                }
            }
            for &(share, from) in others {
                target.iter_mut().zip(&done[from..]).for_each(|(value, pivot)| *value -= share * pivot);
            }
            target.iter_mut().for_each(|value| *value = flushed(*value));
        }
        let left = Self {
            cells: self.cells[pivots..].to_vec(),
            values: self.values.split_off(starts[pivots]),
            count: self.count - pivots,
        };
        self.values.shrink_to_fit();
        self.count = pivots;
        left
    }
}

pub(super) struct Factor {
    /// In the order of elimination.
    fronts: Vec<Rows>,
    /// Each cell's place in the front being assembled.
    slots: Vec<u32>,
}

impl Factor {
    pub fn new(grid: &Grid, is_unknown: &impl Fn(usize) -> bool) -> Self {
        let mut factor = Self { fronts: Vec::new(), slots: vec![0; grid.cells()] };
        factor.dissect(grid, is_unknown, IVec2::ZERO, grid.size);
        factor
    }

    /// Eliminates the cells from `low` up to `high`, and returns their effect on those round them.
    fn dissect(&mut self, grid: &Grid, is_unknown: &impl Fn(usize) -> bool, low: IVec2, high: IVec2) -> Rows {
        let (mut line, mut halves) = ([low, high], [Rows::default(), Rows::default()]);
        if (high - low).element_product() > LEAF {
            let axis = (high - low).max_position();
            let with = |mut corner: IVec2, value: i32| {
                corner[axis] = value;
                corner
            };
            let middle = low[axis].midpoint(high[axis]);
            line = [with(low, middle), with(high, middle + 1)];
            halves = [(low, with(high, middle)), (with(low, middle + 1), high)]
                .map(|(low, high)| self.dissect(grid, is_unknown, low, high));
        }
        let unknowns = |[low, high]: [IVec2; 2]| {
            let places = (low.y..high.y).flat_map(move |y| (low.x..high.x).map(move |x| ivec2(x, y)));
            places.filter_map(|place| grid.index(place)).filter(|&cell| is_unknown(cell)).map(|cell| cell as u32)
        };
        let ring = [
            [ivec2(low.x, low.y - 1), ivec2(high.x, low.y)],
            [ivec2(low.x, high.y), ivec2(high.x, high.y + 1)],
            [ivec2(low.x - 1, low.y), ivec2(low.x, high.y)],
            [ivec2(high.x, low.y), ivec2(high.x + 1, high.y)],
        ];
        let (pivots, cells) =
            (unknowns(line).count(), Vec::from_iter([line].into_iter().chain(ring).flat_map(unknowns)));
        let count = cells.len();
        (0..).zip(&cells).for_each(|(slot, &cell)| self.slots[cell as usize] = slot);
        let mut front = Rows { cells, values: vec![0.0; count * (count + 1) / 2], count };
        for pivot in 0..pivots {
            front.add(pivot, pivot, 4.0);
            for (_, next) in grid.ways(front.cells[pivot] as usize).filter(|&(way, _)| way < 4) {
                let slot = self.slots[next] as usize;
                if slot > pivot && front.cells.get(slot) == Some(&(next as u32)) {
                    front.add(pivot, slot, -1.0);
                }
            }
        }
        for half in halves {
            let slots: Vec<_> = half.cells.iter().map(|&cell| self.slots[cell as usize] as usize).collect();
            for row in 0..half.count {
                slots[row..].iter().zip(half.row(row)).for_each(|(&slot, &value)| front.add(slots[row], slot, value));
            }
        }
        let left = front.eliminate(pivots);
        self.fronts.extend((pivots > 0).then_some(front));
        left
    }

    /// Turns sources, by cell, into the solution.
    pub fn solve(&self, values: &mut [f64]) {
        let mut local = Vec::new();
        let mut within = |front: &Rows, work: fn(&Rows, &mut [f64])| {
            if front.cells.iter().any(|&cell| values[cell as usize] != 0.0) {
                local.clear();
                local.extend(front.cells.iter().map(|&cell| values[cell as usize]));
                work(front, &mut local);
                front.cells.iter().zip(&local).for_each(|(&cell, &value)| values[cell as usize] = flushed(value));
            }
        };
        self.fronts.iter().for_each(|front| within(front, forward));
        self.fronts.iter().rev().for_each(|front| within(front, backward));
    }
}

fn forward(front: &Rows, values: &mut [f64]) {
    for pivot in 0..front.count {
        let row = front.row(pivot);
        let share = flushed(values[pivot] / row[0]);
        values[pivot + 1..].iter_mut().zip(&row[1..]).for_each(|(value, entry)| *value -= share * entry);
    }
}

fn backward(front: &Rows, values: &mut [f64]) {
    for pivot in (0..front.count).rev() {
        let row = front.row(pivot);
        let known: f64 = values[pivot + 1..].iter().zip(&row[1..]).map(|(value, entry)| value * entry).sum();
        values[pivot] = flushed((values[pivot] - known) / row[0]);
    }
}
