use glam::{IVec2, Vec2, ivec2, vec2};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::{Field, Going, Grid, LocalMap, Search, harmonic};

fn grid(size: IVec2, mut is_free: impl FnMut(IVec2) -> bool) -> Grid {
    let going = |cell| if is_free(ivec2(cell % size.x, cell / size.x)) { Going::Easy } else { Going::Blocked };
    Grid::new(size, (0..size.element_product()).map(going).collect(), |_, _| true)
}

/// A perfect maze whose passages are `width` cells wide.
fn maze(rooms: i32, width: i32, seed: u64) -> Grid {
    let (mut rng, side) = (Pcg32::seed_from_u64(seed), 2 * rooms - 1);
    let (mut open, mut trail) = (std::collections::HashSet::from([IVec2::ZERO]), vec![IVec2::ZERO]);
    while let Some(&room) = trail.last() {
        let fresh = |step: &IVec2| {
            (room + 2 * step).clamp(IVec2::ZERO, IVec2::splat(side - 1)) == room + 2 * step
                && !open.contains(&(room + 2 * step))
        };
        match Vec::from_iter(super::STEPS[..4].iter().copied().filter(fresh))[..] {
            [] => drop(trail.pop()),
            ref steps => {
                let step = steps[rng.random_range(0..steps.len())];
                open.extend([room + step, room + 2 * step]);
                trail.push(room + 2 * step);
            }
        }
    }
    grid(IVec2::splat(side * width), |place| open.contains(&(place / width)))
}

#[test]
fn searches_by_region_equal_plain_relaxation_and_cut_no_corner() {
    let mut search = Search::default();
    for seed in 0..20 {
        let mut rng = Pcg32::seed_from_u64(seed);
        let grid = grid(ivec2(rng.random_range(20..70), rng.random_range(20..70)), |place| {
            place == IVec2::ZERO || rng.random_bool(0.78)
        });
        let free = |place: IVec2| grid.index(place).is_some_and(|cell| grid.is_free(cell));
        let legal = |from: IVec2, to: IVec2| [from, to, ivec2(from.x, to.y), ivec2(to.x, from.y)].into_iter().all(free);
        let mut lengths = vec![f64::INFINITY; grid.cells()];
        let mut work = std::collections::VecDeque::from([(IVec2::ZERO, 0.0)]);
        while let Some((from, length)) = work.pop_front() {
            if let Some(known) = grid.index(from).map(|cell| &mut lengths[cell]).filter(|known| length < **known - 1e-9)
            {
                *known = length;
                work.extend(
                    super::STEPS
                        .iter()
                        .filter(|&step| legal(from, from + step))
                        .map(|step| (from + step, length + step.as_dvec2().length())),
                );
            }
        }
        for start in (0..grid.cells()).step_by(17) {
            let path =
                search.path(&grid, start, 0).map(|path| Vec::from_iter(path.into_iter().map(|cell| grid.place(cell))));
            assert_eq!(path.is_some(), lengths[start].is_finite());
            if let Some(path) = path {
                let length: f64 = path.windows(2).map(|leg| (leg[1] - leg[0]).as_dvec2().length()).sum();
                assert!((length - lengths[start]).abs() < 1e-6 && path.windows(2).all(|leg| legal(leg[0], leg[1])));
            }
        }
    }
}

#[test]
fn in_the_open_a_heading_points_straight_at_the_goal() {
    let grid = grid(ivec2(90, 60), |_| true);
    let field = Field::shortest(&grid, &[0]);
    assert!((1..grid.cells()).all(|cell| field.heading(cell).angle_to(-grid.place(cell).as_vec2()).abs() < 0.01));
}

#[test]
fn harmonic_descent_reaches_the_goal_from_every_cell_of_mazes_and_a_long_corridor() {
    for grid in [
        grid(ivec2(500, 3), |_| true),
        grid(ivec2(1, 5000), |_| true),
        maze(60, 1, 1),
        maze(24, 4, 2),
        grid(ivec2(97, 64), |_| true),
    ] {
        let field = Field::harmonic(&grid, &[0]);
        let levels = harmonic::solve(&grid, &field.costs);
        for cell in (1..grid.cells()).filter(|&cell| grid.is_free(cell)) {
            // Each step rises, and only the goal has none, so every descent ends there.
            assert!(levels[field.next(&grid, cell).unwrap()] > levels[cell]);
            let round =
                grid.ways(cell).filter(|&(way, _)| way < 4).map(|(_, next)| (levels[next] - levels[cell]).exp());
            assert!((round.sum::<f64>() - 4.0).abs() < 1e-6, "{} is not harmonic", grid.place(cell));
        }
        let last = (0..grid.cells()).rfind(|&cell| grid.is_free(cell)).unwrap();
        assert_eq!(field.descent(&grid, last).last(), Some(0));
    }
}

#[test]
fn far_down_a_corridor_the_field_falls_at_the_rate_of_theory() {
    let grid = grid(ivec2(2000, 3), |_| true);
    let field = Field::harmonic(&grid, &[0, 2000, 4000]);
    let levels = harmonic::solve(&grid, &field.costs);
    let rate = (2.0 - std::f64::consts::FRAC_PI_4.cos()).acosh();
    assert!((levels[2100] - levels[3900] - 1800.0 * rate).abs() < 1e-6);
    assert_eq!(field.heading(3900), Vec2::NEG_X);
}

#[test]
fn a_local_map_leans_along_its_bias_and_round_obstacles_but_the_free_zone_stays_open() {
    let plain = LocalMap::new(Vec2::X);
    assert!(plain.clone().descend(Vec2::ZERO).unwrap().distance(Vec2::X) < 0.1);
    assert!(
        plain.clone().descend(Vec2::Y * 0.8).unwrap().y > 0.4
            && plain.clone().descend(Vec2::Y * -1.99).unwrap().y < -0.4
    );
    let everywhere = [Vec2::splat(-99.0), Vec2::splat(99.0)];
    let mut post = plain.clone();
    post.block(everywhere, |at| at.distance(vec2(4.0, 1.0)) - 2.0);
    assert!(post.descend(Vec2::ZERO).unwrap().y < -0.4);
    let mut wall = plain;
    wall.block(everywhere, |at| 3.0 - at.x);
    assert!(wall.descend(Vec2::ZERO).is_some());
}
