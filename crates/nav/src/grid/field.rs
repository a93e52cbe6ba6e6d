//! The way to one goal from every cell, which all who go there share.

use glam::Vec2;

use super::{Grid, STEPS, Search, UNREACHED, harmonic, in_cells};

const NOWHERE: u8 = 8;

#[derive(Debug, Clone)]
pub struct Field {
    pub(super) costs: Vec<u32>,
    /// Unit vectors, in 127ths.
    headings: Vec<[i8; 2]>,
    steps: Vec<u8>,
}

impl Field {
    fn unset(grid: &Grid, goals: &[usize]) -> Self {
        let mut search = Search::default();
        search.run(grid, goals, None);
        Self { costs: search.costs, headings: vec![[0; 2]; grid.cells()], steps: vec![NOWHERE; grid.cells()] }
    }

    fn set(&mut self, cell: usize, heading: Vec2, way: usize) {
        let heading = heading.normalize_or(STEPS[way].as_vec2().normalize());
        (self.headings[cell], self.steps[cell]) =
            ((heading * 127.0).round().to_array().map(|part| part as i8), way as u8);
    }

    fn on_the_way(&self) -> Vec<usize> {
        (0..self.costs.len()).filter(|&cell| (1..UNREACHED).contains(&self.costs[cell])).collect()
    }

    /// Cheapest paths. A cell's heading is the mean first step of all of them, which in the open points straight at the
    /// next corner rather than along one of eight directions (path counting, after Goldstein et al., 2022).
    pub fn shortest(grid: &Grid, goals: &[usize]) -> Self {
        let mut field = Self::unset(grid, goals);
        let mut order: Vec<_> = field.on_the_way().into_iter().map(|cell| (field.costs[cell], cell as u32)).collect();
        order.sort_unstable();
        // The logarithm of the number of cheapest paths.
        let mut counts = vec![0.0_f32; grid.cells()];
        for (cost, cell) in order.into_iter().map(|(cost, cell)| (cost, cell as usize)) {
            let best =
                grid.ways(cell).filter(|&(way, next)| field.costs[next].saturating_add(grid.cost(cell, way)) == cost);
            let Some((way, likeliest)) = best.clone().max_by(|a, b| counts[a.1].total_cmp(&counts[b.1])) else {
                continue;
            };
            let (heading, total) = best.fold((Vec2::ZERO, 0.0), |(heading, total), (way, next)| {
                let share = libm::expf(counts[next] - counts[likeliest]);
                (heading + STEPS[way].as_vec2() * share, total + share)
            });
            counts[cell] = counts[likeliest] + libm::logf(total);
            // Where the paths part round an obstacle, their mean leads into it.
            let parted = heading.dot(STEPS[way].as_vec2().normalize()) < 0.85 * heading.length();
            field.set(cell, if parted { Vec2::ZERO } else { heading }, way);
        }
        field
    }

    /// Descent of the harmonic potential that is 1 at walls and 0 at the goal.
    pub fn harmonic(grid: &Grid, goals: &[usize]) -> Self {
        let mut field = Self::unset(grid, goals);
        let levels = harmonic::solve(grid, &field.costs);
        for cell in field.on_the_way() {
            let rise = |next: usize| libm::exp(levels[next] - levels[cell]) as f32;
            let gradient =
                grid.ways(cell).filter(|&(way, _)| way < 4).map(|(way, next)| STEPS[way].as_vec2() * rise(next));
            let slope = |&(way, next): &(usize, usize)| (levels[next] - levels[cell]) / STEPS[way].as_dvec2().length();
            if let Some((way, _)) = grid.ways(cell).max_by(|a, b| slope(a).total_cmp(&slope(b))) {
                field.set(cell, gradient.sum(), way);
            }
        }
        field
    }

    /// The cost of the cheapest path, in cells. `None` if there is no path.
    pub fn distance(&self, cell: usize) -> Option<f32> {
        (self.costs[cell] != UNREACHED).then(|| in_cells(self.costs[cell]))
    }

    /// Of about unit length, or zero in the goal.
    pub fn heading(&self, cell: usize) -> Vec2 {
        Vec2::from(self.headings[cell].map(f32::from)) / 127.0
    }

    pub fn next(&self, grid: &Grid, cell: usize) -> Option<usize> {
        (self.steps[cell] != NOWHERE).then(|| grid.step(cell, self.steps[cell].into()))
    }

    /// The cells from this one to the goal.
    pub fn descent(&self, grid: &Grid, cell: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(cell), move |&cell| self.next(grid, cell))
    }
}
