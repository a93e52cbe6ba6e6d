//! A projector's pose and lens from its pins, by least squares in pixels.

use glam::{DMat2, DVec2, DVec3};
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

use crate::file::{Fov, Projector};
use crate::{Channel, Surface};

/// Ten unknowns need five pins, and one more tells whether they fit.
const FEWEST: usize = 6;
/// Pixels of error that a change of a metre, and of a degree, counts as. On a flat screen the pins cannot tell a move from
/// a zoom, and this keeps what they leave open as it was.
const RELUCTANCE: (f64, f64) = (0.3, 0.02);
/// Of the picture's diagonal: the least spread of the pins in any direction, and the largest residual.
const SHARES: (f64, f64) = (0.03, 0.01);

struct Problem {
    pairs: Vec<(DVec3, DVec2)>,
    size: DVec2,
    start: DVector<f64>,
    now: DVector<f64>,
}

fn projector(values: &DVector<f64>) -> Projector {
    let [x, y, z, yaw, pitch, roll, left, right, up, down] = std::array::from_fn(|at| values[at]);
    Projector { position: [x, y, z], yaw, pitch, roll, fov: Fov { left, right, up, down } }
}

impl Problem {
    fn errors(&self, values: &DVector<f64>) -> DVector<f64> {
        let beam = projector(values).beam();
        let misses = self
            .pairs
            .iter()
            .map(|&(point, pixel)| beam.project(point).map_or(DVec2::splat(1e6), |place| place * self.size - pixel));
        let changes = (0..values.len())
            .map(|at| (values[at] - self.start[at]) * if at < 3 { RELUCTANCE.0 } else { RELUCTANCE.1 });
        DVector::from_vec(misses.flat_map(|miss| miss.to_array()).chain(changes).collect())
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, values: &DVector<f64>) {
        self.now.copy_from(values);
    }

    fn params(&self) -> DVector<f64> {
        self.now.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.errors(&self.now))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let moved = |at: usize, by: f64| {
            self.errors(&self.now.map_with_location(|row, _, value| if row == at { value + by } else { value }))
        };
        Some(DMatrix::from_columns(&Vec::from_iter(
            (0..self.now.len()).map(|at| (moved(at, 1e-5) - moved(at, -1e-5)) / 2e-5),
        )))
    }
}

/// The standard deviation in the direction where it is least.
fn spread(points: &[DVec2]) -> f64 {
    let mean = points.iter().sum::<DVec2>() / points.len() as f64;
    let moments = points.iter().map(|at| at - mean).map(|at| DMat2::from_cols(at * at.x, at * at.y)).sum::<DMat2>()
        / points.len() as f64;
    let half = (moments.x_axis.x + moments.y_axis.y) / 2.0;
    (half - (half * half - moments.determinant()).max(0.0).sqrt()).max(0.0).sqrt()
}

pub(super) fn solve(screen: &Surface, channel: &Channel) -> Result<Projector, String> {
    let (pins, size) = (channel.pins(), channel.size.as_dvec2());
    let own = channel.keys.projector.filter(|_| channel.keys.warp.is_none());
    let Projector { position: [x, y, z], yaw, pitch, roll, fov } =
        own.ok_or("only a projector without a warp file has a pose to solve; its pins already bend its picture")?;
    if pins.len() < FEWEST {
        return Err(format!("it has {} pins, and a solution needs {FEWEST}; pin more crossings", pins.len()));
    }
    let pairs = Vec::from_iter(pins.iter().map(|pin| (screen.locate(pin.mark.into()).0, DVec2::from(pin.pixel))));
    let lines = [
        Vec::from_iter(pairs.iter().map(|(_, pixel)| pixel / size.length())),
        pins.iter().map(|pin| pin.mark.into()).collect(),
    ];
    if spread(&lines[0]) < SHARES.0 || spread(&lines[1]) < 1e-4 {
        return Err("its pins lie in a line or close together; pin crossings near all four corners".to_owned());
    }
    let start = DVector::from_vec(vec![x, y, z, yaw, pitch, roll, fov.left, fov.right, fov.up, fov.down]);
    let (problem, _) = LevenbergMarquardt::new().minimize(Problem { pairs, size, now: start.clone(), start });
    let (solved, residual) = (
        projector(&problem.now),
        problem.errors(&problem.now).rows(0, 2 * pins.len()).norm() / (pins.len() as f64).sqrt(),
    );
    let is_sound =
        solved.fov.is_sound() && problem.pairs.iter().all(|&(point, _)| screen.is_lit(point, solved.position.into()));
    if !is_sound || !(0.0..SHARES.1 * size.length()).contains(&residual) {
        return Err(format!(
            "no projector fits its pins: the best misses them by {residual:.0} px; look for a pin on the wrong mark"
        ));
    }
    Ok(solved)
}
