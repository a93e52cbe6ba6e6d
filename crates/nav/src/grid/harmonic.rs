//! The harmonic potential p, as the logarithm of u = 1 − p.
//!
//! u falls by a fixed factor with each cell along a corridor, so iteration never gets its far values right, and they
//! soon pass the range of any float. A direct solution adds only terms of one sign, and is accurate in every cell that
//! does not underflow. Those cells are kept; what they leave unexplained is scaled up and solved for again.

use super::dissection::Factor;
use super::{Grid, UNREACHED};

/// The smallest value that one round keeps, far above what the factor rounds to zero.
const FLOOR: f64 = 1e-120;

/// `costs` are 0 in the goal, and tell which cells can reach it. The others come out as −∞.
pub(super) fn solve(grid: &Grid, costs: &[u32]) -> Vec<f64> {
    let is_unknown = |cell: usize| (1..UNREACHED).contains(&costs[cell]);
    let beside = |cell: usize| grid.ways(cell).filter(|&(way, _)| way < 4).map(|(_, next)| next);
    let factor = Factor::new(grid, &is_unknown);
    let mut levels: Vec<_> = costs.iter().map(|&cost| if cost == 0 { 0.0 } else { f64::NEG_INFINITY }).collect();
    let mut left: Vec<_> = (0..grid.cells()).filter(|&cell| is_unknown(cell)).collect();
    let mut values = vec![0.0; grid.cells()];
    left.iter().for_each(|&cell| values[cell] = beside(cell).filter(|&next| costs[next] == 0).count() as f64);
    for round in 0..grid.cells() {
        factor.solve(&mut values);
        let kept: Vec<_> = left.extract_if(.., |&mut cell| values[cell] > FLOOR).collect();
        kept.iter().for_each(|&cell| levels[cell] = libm::log(values[cell]) + round as f64 * libm::log(FLOOR));
        if left.is_empty() || kept.is_empty() {
            break;
        }
        let frontier = kept.iter().flat_map(|&cell| beside(cell).map(move |next| (cell, next)));
        let residuals: Vec<_> = frontier
            .filter(|&(_, next)| levels[next] == f64::NEG_INFINITY)
            .flat_map(|(cell, next)| [(next, values[cell] / FLOOR), (cell, -values[next] / FLOOR)])
            .collect();
        values.fill(0.0);
        residuals.into_iter().for_each(|(cell, residual)| values[cell] += residual);
    }
    levels
}
