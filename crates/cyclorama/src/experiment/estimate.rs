//! A mean with its 95% interval: Wilson's for a share of runs, and Student's for all else.

use super::Measure;

pub struct Estimate {
    pub runs: usize,
    pub mean: Option<f64>,
    pub interval: Option<[f64; 2]>,
}

impl Estimate {
    pub fn of(measure: Measure, values: impl Iterator<Item = f64>) -> Self {
        let values: Vec<_> = values.collect();
        let n = values.len() as f64;
        let mean = values.iter().sum::<f64>() / n;
        let (middle, half) = if measure == Measure::Finished {
            let z = distrs::Normal::ppf(0.975, 0.0, 1.0);
            ((n * mean + z * z / 2.0) / (n + z * z), z * (n * mean * (1.0 - mean) + z * z / 4.0).sqrt() / (n + z * z))
        } else {
            let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (n - 1.0);
            (mean, distrs::StudentsT::ppf(0.975, (n - 1.0).max(1.0)) * (variance / n).sqrt())
        };
        let possible = |value: f64| if measure.is_share() { value.clamp(0.0, 1.0) } else { value };
        Self {
            runs: values.len(),
            mean: (n > 0.0).then_some(mean),
            interval: half.is_finite().then_some([middle - half, middle + half].map(possible)),
        }
    }
}

#[test]
fn intervals_match_the_tables() {
    let near = |estimate: Estimate, expected: [f64; 2]| {
        estimate.interval.unwrap().iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3)
    };
    assert!(near(Estimate::of(Measure::Time, [1.0, 2.0, 3.0, 4.0, 5.0].into_iter()), [1.0368, 4.9632]));
    assert!(near(Estimate::of(Measure::Finished, (0..10).map(|run| f64::from(run < 8))), [0.4902, 0.9433]));
    assert!(
        Estimate::of(Measure::Time, [1.0].into_iter()).interval.is_none()
            && Estimate::of(Measure::Time, [].into_iter()).mean.is_none()
    );
}
