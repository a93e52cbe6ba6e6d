//! A uniform grid that finds what is near a point. It wraps round, so a world may be of any size.

use glam::{IVec2, Vec2};

#[derive(Debug, Clone, Default)]
pub(crate) struct Grid {
    /// Cells to a metre.
    scale: f64,
    /// Cells along each side, a power of two.
    side: i32,
    /// Where each cell's items begin.
    starts: Vec<u32>,
    items: Vec<(u32, Vec2)>,
}

impl Grid {
    /// Files each item under its point, in the order given.
    pub fn fill(&mut self, cell: f32, points: impl Iterator<Item = (u32, Vec2)> + Clone) {
        let count = points.clone().count();
        (self.scale, self.side) =
            (1.0 / f64::from(cell), ((2 * count).isqrt().next_power_of_two() as i32).clamp(32, 2048));
        self.starts.clear();
        self.starts.resize((self.side * self.side) as usize + 2, 0);
        for (_, point) in points.clone() {
            let slot = self.slot(self.cell_of(point));
            self.starts[slot + 2] += 1;
        }
        for at in 1..self.starts.len() {
            self.starts[at] += self.starts[at - 1];
        }
        self.items.resize(count, Default::default());
        for (item, point) in points {
            let slot = self.slot(self.cell_of(point));
            self.items[self.starts[slot + 1] as usize] = (item, point);
            self.starts[slot + 1] += 1;
        }
    }

    fn cell_of(&self, point: Vec2) -> IVec2 {
        // A cast rounds toward zero, and is much quicker than `floor`; the offset keeps every point on one side.
        (point.as_dvec2() * self.scale + f64::from(1 << 24)).as_ivec2()
    }

    fn slot(&self, cell: IVec2) -> usize {
        ((cell.y & (self.side - 1)) * self.side + (cell.x & (self.side - 1))) as usize
    }

    /// The items of the cells within `reach` of `centre`. A row's cells lie together, in two runs where it wraps.
    #[inline(always)]
    fn runs(&self, centre: Vec2, reach: f32, mut visit: impl FnMut(&[(u32, Vec2)])) {
        let low = self.cell_of(centre - reach);
        let high = self.cell_of(centre + reach).min(low + (self.side - 1));
        for y in low.y..=high.y {
            let mut x = low.x;
            while x <= high.x {
                let last = high.x.min(x | (self.side - 1));
                visit(
                    &self.items[self.starts[self.slot(IVec2::new(x, y))] as usize
                        ..self.starts[self.slot(IVec2::new(last, y)) + 1] as usize],
                );
                x = last + 1;
            }
        }
    }

    /// Lists, once each, every item whose point is within `reach` of `centre`.
    pub fn find(&self, centre: Vec2, reach: f32, found: &mut Vec<u32>) {
        let mut count = 0;
        self.runs(centre, reach, |run| {
            if found.len() < count + run.len() {
                found.resize(count + run.len() + 16, 0);
            }
            // Whether an item is kept cannot be predicted, so there is no branch on it.
            for &(item, point) in run {
                found[count] = item;
                count += usize::from(point.distance_squared(centre) <= reach * reach);
            }
        });
        found.truncate(count);
    }

    /// The same, without a list.
    pub fn visit(&self, centre: Vec2, reach: f32, mut visit: impl FnMut(u32)) {
        self.runs(centre, reach, |run| {
            run.iter().filter(|item| item.1.distance_squared(centre) <= reach * reach).for_each(|item| visit(item.0))
        });
    }
}
