//! A uniform grid that finds what is near a point. It wraps round, so a world may be of any size.

use glam::{IVec2, Vec2};

#[derive(Debug, Clone, Default)]
pub(crate) struct Grid {
    cell: f32,
    /// Cells along each side, a power of two.
    side: i32,
    /// Where each cell's items begin.
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Grid {
    /// Files each item under its point, in the order given.
    pub fn fill(&mut self, cell: f32, points: impl Iterator<Item = (u32, Vec2)> + Clone) {
        let count = points.clone().count();
        (self.cell, self.side) = (cell, ((2 * count).isqrt().next_power_of_two() as i32).clamp(32, 2048));
        self.starts.clear();
        self.starts.resize((self.side * self.side) as usize + 2, 0);
        for (_, point) in points.clone() {
            let slot = self.slot(self.cell_of(point));
            self.starts[slot + 2] += 1;
        }
        for at in 1..self.starts.len() {
            self.starts[at] += self.starts[at - 1];
        }
        self.items.resize(count, 0);
        for (item, point) in points {
            let slot = self.slot(self.cell_of(point));
            self.items[self.starts[slot + 1] as usize] = item;
            self.starts[slot + 1] += 1;
        }
    }

    fn cell_of(&self, point: Vec2) -> IVec2 {
        (point / self.cell).floor().as_ivec2()
    }

    fn slot(&self, cell: IVec2) -> usize {
        ((cell.y & (self.side - 1)) * self.side + (cell.x & (self.side - 1))) as usize
    }

    /// Visits, once each, every item within `reach` of `centre`, and some that are not.
    pub fn visit(&self, centre: Vec2, reach: f32, mut visit: impl FnMut(u32)) {
        let low = self.cell_of(centre - reach);
        let high = self.cell_of(centre + reach).min(low + (self.side - 1));
        for y in low.y..=high.y {
            for x in low.x..=high.x {
                let slot = self.slot(IVec2::new(x, y));
                self.items[self.starts[slot] as usize..self.starts[slot + 1] as usize]
                    .iter()
                    .copied()
                    .for_each(&mut visit);
            }
        }
    }
}
