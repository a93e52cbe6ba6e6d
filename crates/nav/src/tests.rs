//! Generated worlds and real meshes, with every path checked by a sweep of the box that shares no code with the areas.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use glam::{DVec2, DVec3, Quat, Vec3, Vec3Swizzles, dvec2, vec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::*;

const WALKER: Walker = Walker { radius: 0.3, height: 1.8, climb: 0.3, slope: 45.0 };
const WITHIN: [f64; 2] = [1.0; 2];

fn quad([a, b, c, d]: [Vec3; 4]) -> Vec<Triangle> {
    vec![[a, b, c], [a, c, d]]
}

fn slab(low: Vec3, high: Vec3) -> Vec<Triangle> {
    let corner = |at: usize| Vec3::select(glam::BVec3::new(at & 1 > 0, at & 2 > 0, at & 4 > 0), high, low);
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]]
        .iter()
        .flat_map(|face| quad(face.map(corner)))
        .collect()
}

fn ground(half: f32) -> Vec<Triangle> {
    quad([(-1.0, -1.0), (-1.0, 1.0), (1.0, 1.0), (1.0, -1.0)].map(|(x, z)| vec3(x, 0.0, z) * half))
}

/// Steps that rise along +X from the origin.
fn stairs(steps: u32, rise: f32, width: f32) -> Vec<Triangle> {
    (0..steps)
        .flat_map(|at| {
            slab(vec3(0.3 * at as f32, 0.0, 0.0), vec3(0.3 * (at + 1) as f32, rise * (at + 1) as f32, width))
        })
        .collect()
}

fn placed(triangles: Vec<Triangle>, turn: Quat, at: Vec3) -> Vec<Triangle> {
    triangles.into_iter().map(|corners| corners.map(|corner| turn * corner + at)).collect()
}

fn router(triangles: &[Triangle], walker: Walker) -> Router {
    Router::new(Arc::new(compile(triangles.to_vec(), walker, &[], &|_| {})))
}

fn find(router: &mut Router, from: impl Into<DVec3>, to: impl Into<DVec3>) -> Option<Path> {
    let [from, to] = [from.into(), to.into()].map(|end| router.areas.locate(end.xz(), Some(end.y), WITHIN));
    router.path(from?, to?)
}

/// Hills, a deck with stairs and a ramp, and boxes and shards at all angles; with duplicates, slivers and flipped faces.
fn world(seed: u64) -> Vec<Triangle> {
    let mut rng = Pcg32::seed_from_u64(seed);
    let (hills, cell) = (rng.random_range(0.0..0.5), rng.random_range(0.4..3.0));
    let at = |x: i32, z: i32| {
        let (x, z) = (x as f32 * cell, z as f32 * cell);
        vec3(x, hills * (0.7 * x).sin() * (0.5 * z).cos() * (z / 4.0).clamp(0.0, 1.0), z)
    };
    let count = (12.0 / cell) as i32;
    let mut all: Vec<_> = (-count..count)
        .flat_map(|x| (-count..count).flat_map(move |z| quad([at(x, z), at(x, z + 1), at(x + 1, z + 1), at(x + 1, z)])))
        .collect();
    let ramp = quad([vec3(3.0, 2.4, 3.0), vec3(3.0, 0.0, 9.0), vec3(5.0, 0.0, 9.0), vec3(5.0, 2.4, 3.0)]);
    let deck = [slab(vec3(3.6, 2.25, 0.0), vec3(8.0, 2.4, 3.0)), stairs(12, 0.2, 1.2), ramp].concat();
    all.extend(placed(
        deck,
        Quat::from_rotation_y(rng.random_range(1.0..2.0) * (seed % 3) as f32),
        vec3(0.0, 0.0, -3.0),
    ));
    for _ in 0..25 {
        let mut between = |low: f32, high: f32| rng.random_range(low..high);
        let (size, place) = (
            vec3(between(0.05, 3.0), between(0.05, 2.5), between(0.05, 1.0)),
            vec3(between(-11.0, 11.0), between(-1.0, 1.5), between(-11.0, 11.0)),
        );
        let mut shape = placed(
            slab(Vec3::ZERO, size),
            Quat::from_rotation_y(between(0.0, 6.3)) * Quat::from_rotation_x(between(-1.0, 0.8).max(0.0)),
            place,
        );
        shape.truncate(if between(0.0, 1.0) < 0.3 { 3 } else { 12 });
        all.extend(shape.iter().flat_map(|&[a, b, c]| [[a, b, c], [c, b, a], [a, a.midpoint(b), b], [a, a, a]]));
    }
    all.iter_mut().filter(|_| rng.random()).for_each(|corners| corners.reverse());
    all
}

fn spots(areas: &Areas, seed: u64) -> impl Iterator<Item = Spot> {
    let mut rng = Pcg32::seed_from_u64(seed);
    std::iter::repeat_with(move || {
        areas.locate(
            dvec2(rng.random_range(-11.0..11.0), rng.random_range(-11.0..11.0)),
            Some(rng.random_range(0.0..3.0)),
            WITHIN,
        )
    })
    .flatten()
}

/// By separating axes.
fn touches(triangle: &Triangle, low: DVec3, high: DVec3) -> bool {
    let (corners, half) = (triangle.map(|corner| corner.as_dvec3() - (low + high) / 2.0), (high - low) / 2.0);
    let edges = [0, 1, 2].map(|at| corners[(at + 1) % 3] - corners[at]);
    let mut axes = DVec3::AXES
        .into_iter()
        .chain([edges[0].cross(edges[1])])
        .chain(edges.into_iter().flat_map(|edge| DVec3::AXES.map(|axis| axis.cross(edge))));
    !axes.any(|axis| {
        [1.0, -1.0]
            .iter()
            .any(|sign| corners.iter().all(|corner| corner.dot(axis) * sign > half.dot(axis.abs()) + 1e-12))
    })
}

/// Every 2 cm the box, less a centimetre, touches nothing, and has something under its foot. No step is too high.
fn assert_walkable(triangles: &[Triangle], walker: Walker, points: &[DVec3], case: &str) {
    const GIVE: f64 = 0.01;
    for leg in points.windows(2) {
        let run = leg[0].xz().distance(leg[1].xz());
        let near: Vec<_> = triangles
            .iter()
            .filter(|triangle| touches(triangle, leg[0].min(leg[1]) - 1.0, leg[0].max(leg[1]) + 2.5))
            .collect();
        assert!(
            run > 0.005 || (leg[1].y - leg[0].y).abs() <= walker.climb + 0.05,
            "{case}: a step from {} to {}",
            leg[0],
            leg[1]
        );
        let count = (run / 0.02).ceil();
        for foot in (0..=count as u32).map(|at| leg[0].lerp(leg[1], f64::from(at) / count)) {
            let any = |radius: f64, from: f64, to: f64| {
                near.iter().any(|triangle| {
                    touches(triangle, foot + DVec3::new(-radius, from, -radius), foot + DVec3::new(radius, to, radius))
                })
            };
            assert!(!any(walker.radius - GIVE, GIVE, walker.height - GIVE), "{case}: it hits something at {foot}");
            assert!(any(walker.radius + GIVE, -GIVE, GIVE), "{case}: nothing carries it at {foot}");
        }
    }
}

#[test]
fn a_sweep_of_the_box_hits_nothing_and_is_always_carried() {
    let (mut found, mut upstairs) = (0, 0);
    for seed in 0..24 {
        let triangles = world(seed);
        let mut router = router(&triangles, WALKER);
        let ends: Vec<_> = spots(&router.areas, seed).take(60).collect();
        for path in ends.chunks(2).filter_map(|pair| router.path(pair[0], pair[1])).collect::<Vec<_>>() {
            let points = path.points(&router.areas);
            assert_walkable(&triangles, WALKER, &points, &format!("seed {seed}"));
            (found, upstairs) =
                (found + 1, upstairs + u32::from((points[0].y - points[points.len() - 1].y).abs() > 2.0));
        }
    }
    println!("{found} of 720 pairs have a path, {upstairs} of them to another floor");
    assert!(found > 400 && upstairs > 20);
}

/// Over all gates, with no clusters and no cache.
fn dijkstra(router: &Router, from: Spot, to: Spot) -> Option<u64> {
    let (areas, mut best) = (&router.areas, None::<u64>);
    let (mut done, mut open) = (vec![false; areas.counts().1], BinaryHeap::new());
    let cross = |area: u32, at: DVec3, cost: u64| {
        areas
            .area(area)
            .gates
            .iter()
            .map(move |&gate| Reverse((cost + router.cost(area, at, areas.gate(gate).middle), gate)))
    };
    open.extend(cross(from.area, areas.area(from.area).lift(from.point), 0).filter(|_| !router.is_disabled(from.area)));
    while let Some(Reverse((cost, gate))) = open.pop().filter(|Reverse((cost, _))| best.is_none_or(|best| *cost < best))
    {
        let fresh = !std::mem::replace(&mut done[gate as usize], true);
        for area in areas.gate(gate).areas.into_iter().filter(|&area| fresh && !router.is_disabled(area)) {
            open.extend(cross(area, areas.gate(gate).middle, cost));
            let rest = router.cost(area, areas.area(area).lift(to.point), areas.gate(gate).middle);
            best = best.into_iter().chain((area == to.area).then_some(cost + rest)).min();
        }
    }
    best
}

#[test]
fn hierarchical_costs_equal_dijkstras_also_with_areas_disabled() {
    let mut reachable = 0;
    for seed in 0..4 {
        let (mut router, mut rng) = (router(&world(seed), WALKER), Pcg32::seed_from_u64(seed));
        let ends: Vec<_> = spots(&router.areas, seed).take(200).collect();
        assert!(router.counts().0 > 10);
        for share in [0.0, 0.1, 0.25, 0.0] {
            router.disable((0..router.areas.counts().0).map(|_| rng.random_bool(share)).collect());
            for _ in 0..300 {
                let (from, to) = (ends[rng.random_range(0..200)], ends[rng.random_range(0..40)]);
                let cost = router.route(from, to).map(|(cost, _)| cost);
                assert!(from.area == to.area || cost == dijkstra(&router, from, to), "seed {seed}");
                reachable += usize::from(cost.is_some());
            }
        }
    }
    assert!(reachable > 2000, "{reachable}");
}

#[test]
fn touching_slabs_are_one_area_with_a_straight_diagonal() {
    let slabs: Vec<_> = (0..400)
        .flat_map(|at| {
            placed(slab(Vec3::NEG_ONE, Vec3::ZERO), Quat::IDENTITY, vec3((at % 20) as f32, 0.0, (at / 20) as f32))
        })
        .collect();
    let mut router = router(&slabs, WALKER);
    assert_eq!(router.areas.outlines().filter(|(_, footing, _)| *footing == Footing::Firm).count(), 1);
    assert_eq!(find(&mut router, [0.0, 0.0, 0.0], [18.0, 0.0, 18.0]).unwrap().points(&router.areas).len(), 2);
}

#[test]
fn steps_slopes_gaps_and_headroom_pass_just_within_their_limits() {
    let passes = |barrier: Vec<Triangle>, height: f64| {
        find(&mut router(&[ground(6.0), barrier].concat(), WALKER), [-4.0, 0.0, 0.0], [5.0, height, 0.0]).is_some()
    };
    let across = |from: f32, to: f32, low: f32, high: f32| slab(vec3(from, low, -9.0), vec3(to, high, 9.0));
    for (within, nudge) in [(true, 0.01), (false, -0.01)] {
        assert_eq!(passes(across(0.0, 1.0, 0.0, 0.3 - nudge), 0.0), within);
        assert_eq!(passes(across(0.0, 1.0, 1.8 + nudge, 3.0), 0.0), within);
        assert_eq!(
            passes(
                [
                    slab(vec3(0.0, 0.0, -9.0), vec3(1.0, 3.0, 0.0)),
                    slab(vec3(0.0, 0.0, 0.6 + nudge), vec3(1.0, 3.0, 9.0))
                ]
                .concat(),
                0.0
            ),
            within
        );
        let slope = quad([
            vec3(0.0, 0.0, -9.0),
            vec3(0.0, 0.0, 9.0),
            vec3(3.0 + nudge, 3.0, 9.0),
            vec3(3.0 + nudge, 3.0, -9.0),
        ]);
        assert_eq!(passes([slope, across(3.0 + nudge, 6.0, 2.9, 3.0)].concat(), 3.0), within);
    }
}

#[test]
fn two_plateaus_are_joined_by_stairs_and_the_path_keeps_off_the_ledges() {
    let all = [
        slab(vec3(-5.0, -1.0, -5.0), vec3(0.0, 0.0, 5.0)),
        stairs(10, 0.2, 1.5),
        slab(vec3(3.0, 1.0, -5.0), vec3(8.0, 2.0, 5.0)),
    ]
    .concat();
    let mut router = router(&all, WALKER);
    let [low, middle, high] = [[-3.0, 0.0, -4.0], [1.5, 1.1, 0.75], [6.0, 2.0, -4.0]];
    assert!(find(&mut router, low, middle).is_some() && find(&mut router, middle, high).is_some());
    let points = find(&mut router, low, high).unwrap().points(&router.areas);
    assert_walkable(&all, WALKER, &points, "stairs");
    assert!(points.iter().filter(|at| (0.0..3.0).contains(&at.x)).all(|at| at.z >= 0.29), "{points:?}");

    // A plank that is narrower than the box is taken only because there is nothing else.
    let plank = [
        &all[..12],
        &slab(vec3(0.0, -0.1, 0.0), vec3(3.0, 0.0, 0.2)),
        &slab(vec3(3.0, -1.0, -5.0), vec3(8.0, 0.0, 5.0)),
    ]
    .concat();
    assert!(find(&mut self::router(&plank, WALKER), low, [6.0, 0.0, -4.0]).is_some());
}

#[test]
fn nothing_stands_inside_a_closed_box_but_a_room_is_a_room() {
    let closed = slab(vec3(-4.0, 0.0, -4.0), vec3(4.0, 5.0, 4.0));
    assert!(
        router(&[ground(9.0), closed.clone()].concat(), WALKER).areas.locate(DVec2::ZERO, Some(0.0), WITHIN).is_none()
    );
    assert!(find(&mut router(&closed, WALKER), [-2.0, 0.0, 0.0], [2.0, 0.0, 0.0]).is_some());
}

#[test]
fn trivial_worlds_compile() {
    let standing = |triangles: &[Triangle]| router(triangles, WALKER).areas.locate(DVec2::ZERO, None, WITHIN).is_some();
    assert_eq!([&ground(5.0)[..], &ground(0.001), &[], &[[Vec3::ZERO; 3]]].map(standing), [true, true, false, false]);
}

#[test]
fn a_shut_zone_sends_the_route_round_and_an_open_one_does_not() {
    let walls = [-9.0, -2.0, 5.0].map(|z| slab(vec3(0.0, 0.0, z), vec3(0.2, 3.0, z + 5.0))).concat();
    let door = Zone { outline: vec![dvec2(0.0, 3.0), dvec2(0.2, 5.0)], heights: [0.0, 2.0] };
    let mut router = Router::new(Arc::new(compile([ground(8.0), walls].concat(), WALKER, &[door], &|_| {})));
    let lengths = [false, true, false].map(|shut| {
        router.shut(&[shut]);
        find(&mut router, [-3.0, 0.0, 4.0], [3.0, 0.0, 4.0]).unwrap().length()
    });
    assert!(lengths[0] == 6.0 && lengths[1] > 14.0 && lengths[2] == 6.0, "{lengths:?}");
}

fn crate_at(x: f64, z: f64, half: DVec2, angle: f64, radius: f64) -> Obstacle {
    Obstacle::new(
        &[half, half * dvec2(1.0, -1.0), -half, half * dvec2(-1.0, 1.0)]
            .map(|corner| dvec2(x, z) + DVec2::from_angle(angle).rotate(corner)),
        radius,
    )
}

#[test]
fn the_path_tree_goes_the_shorter_way_round_and_never_through_too_small_a_gap() {
    let router = router(&[ground(20.0), slab(vec3(-9.0, 0.0, 6.0), vec3(9.0, 3.0, 7.0))].concat(), WALKER);
    let at = |x, z| router.areas.locate(dvec2(x, z), Some(0.0), WITHIN).unwrap();
    let length = |detour: &Detour| detour.path.windows(2).map(|leg| leg[0].distance(leg[1])).sum::<f64>();
    let detour = router.detour(at(-5.0, 0.0), None, at(5.0, 0.0), &[crate_at(0.0, 0.5, DVec2::splat(0.7), 0.0, 0.3)]);
    assert!((length(&detour) - (2.0 * 4_f64.hypot(0.5) + 2.0)).abs() < 0.01, "{detour:?}");

    let pair = [-0.9, 0.9].map(|z| crate_at(0.0, z, DVec2::splat(0.5), 0.0, 0.6));
    assert!(length(&router.detour(at(-5.0, 0.0), None, at(5.0, 0.0), &pair)) > 10.8);
    // The shorter way is between the crate and the wall, where there is no room.
    let detour = router.detour(at(-5.0, 5.5), None, at(5.0, 5.5), &[crate_at(0.0, 4.5, dvec2(0.5, 1.2), 0.0, 0.3)]);
    assert!(detour.arrives && detour.path.iter().any(|corner| corner.y < 3.01));

    let (mut rng, mut arrived) = (Pcg32::seed_from_u64(1), 0);
    for _ in 0..500 {
        let mut between = |low: f64, high: f64| rng.random_range(low..high);
        let heap: Vec<_> = (0..8)
            .map(|_| {
                crate_at(between(-5.0, 5.0), between(-6.0, 0.0), dvec2(between(0.2, 1.5), 0.4), between(0.0, 3.0), 0.3)
            })
            .collect();
        let detour = router.detour(at(-5.0, -3.0), None, at(5.0, -3.0), &heap);
        // The first leg may be the one that pushes the start out.
        assert!(detour.path.windows(2).skip(1).all(|leg| heap.iter().all(|obstacle| !obstacle.blocks(leg[0], leg[1]))));
        arrived += usize::from(detour.arrives);
    }
    assert!(arrived >= 490, "{arrived}");
}

struct Sample {
    triangles: Vec<Triangle>,
    /// Start, goal, Detour's length if it found a path, and whether the answer is robust.
    pairs: Vec<(DVec3, DVec3, Option<f64>, bool)>,
}

const RECAST: Walker = Walker { radius: 0.6, height: 2.0, climb: 0.9, slope: 45.0 };

fn sample(name: &str) -> Option<Sample> {
    let read = |kind| {
        std::fs::read_to_string(format!("{}/../../../shared/data/navmesh/{name}.{kind}", env!("CARGO_MANIFEST_DIR")))
            .ok()
    };
    let Some((mesh, pairs)) = read("obj").zip(read("pairs.csv")) else {
        eprintln!("skipped: shared/data/navmesh is absent");
        return None;
    };
    let rows = |tag: &'static str| {
        mesh.lines()
            .filter_map(move |line| line.strip_prefix(tag))
            .map(|rest| rest.split_whitespace().map(|word| word.split('/').next().unwrap()))
    };
    let corners: Vec<_> = rows("v ")
        .map(|words| Vec3::from_slice(&words.map(|word| word.parse().unwrap()).collect::<Vec<_>>()))
        .collect();
    let faces =
        rows("f ").map(|words| words.map(|word| corners[word.parse::<usize>().unwrap() - 1]).collect::<Vec<_>>());
    let pair = |line: &str| {
        let cells: Vec<_> = line.split(',').map(|cell| cell.parse::<f64>().ok()).collect();
        let point = |at: usize| DVec3::from_array([0, 1, 2].map(|axis| cells[at + axis].unwrap()));
        (point(0), point(3), cells[7], cells[8] == Some(1.0))
    };
    let triangles = faces
        .flat_map(|face| (2..face.len()).map(|at| [face[0], face[at - 1], face[at]]).collect::<Vec<_>>())
        .collect();
    Some(Sample { triangles, pairs: pairs.lines().skip(1).map(pair).collect() })
}

#[test]
fn real_meshes_agree_with_detour_and_their_paths_pass_the_sweep() {
    let verdicts = ["nav_test", "dungeon", "undulating"].map(|name| {
        let Some(Sample { triangles, pairs }) = sample(name) else { return true };
         let (mut router, mut ratios, mut agreed, mut robust) = (router(&triangles, RECAST), Vec::new(), 0, 0);
        for (row, &(from, to, theirs, _)) in (2..).zip(&pairs).filter(|(_, pair)| pair.3) {
            let ours = find(&mut router, from, to);
            if ours.is_some() != theirs.is_some() {
                let ends = [from, to].map(|end| router.areas.locate(end.xz(), Some(end.y), WITHIN).is_some());
                println!("{name}, line {row}: from {from} to {to} we find {:.1?} and Detour {theirs:?}; ends on a floor: {ends:?}", ours.as_ref().map(Path::length));
            }
            ours.iter().for_each(|path| assert_walkable(&triangles, RECAST, &path.points(&router.areas), &format!("{name}, line {row}")));
            (agreed, robust) = (agreed + usize::from(ours.is_some() == theirs.is_some()), robust + 1);
            ratios.extend(ours.zip(theirs).map(|(ours, theirs)| ours.length() / theirs));
        }
        ratios.sort_by(f64::total_cmp);
        let (median, worst) = (ratios[ratios.len() / 2], ratios[ratios.len() - 1]);
        println!("{name}: {:?} areas and gates; {agreed} of {robust} agree; median length {median:.4} of Detour's, at worst {worst:.3}", router.areas.counts());
        agreed * 100 >= robust * 95 && median <= 1.02
    });
    assert_eq!(verdicts, [true; 3]);
}

#[test]
fn neither_a_far_off_triangle_nor_distance_from_the_origin_changes_a_path() {
    let lengths = |sample: &Sample, shift: Vec3, extra: &[Triangle]| {
        let mut router = router(&[&placed(sample.triangles.clone(), Quat::IDENTITY, shift), extra].concat(), RECAST);
        sample
            .pairs
            .iter()
            .map(|&(from, to, ..)| {
                find(&mut router, from + shift.as_dvec3(), to + shift.as_dvec3()).map_or(0.0, |path| path.length())
            })
            .collect::<Vec<_>>()
    };
    for (name, shift, extra) in [
        ("dungeon", Vec3::ZERO, placed(ground(1.0), Quat::IDENTITY, Vec3::Y * -2000.0)),
        ("undulating", vec3(-5000.0, 0.0, -5000.0), Vec::new()),
    ] {
        let Some(sample) = sample(name) else { return };
        let all: Vec<_> = lengths(&sample, Vec3::ZERO, &[])
            .iter()
            .zip(lengths(&sample, shift, &extra))
            .map(|(a, b)| (a - b).abs() / a.max(1.0))
            .collect();

        let worst = all.into_iter().fold(0.0, f64::max);
        println!("{name}: lengths differ by {worst:.4} at most");
        assert!(worst < 0.01, "{name}: {worst}");
    }
}
