//! Situations in which other products' walkers have wedged, dithered or locked.

use glam::{Vec2, Vec3Swizzles, vec2};
use scene::{Activity, Command, Target};

use crate::Simulation;
use crate::tests::{start, start_in};

fn wall([x0, z0, x1, z1]: [f32; 4]) -> String {
    format!("[[wall]]\npolygon = [[{x0}, {z0}], [{x1}, {z0}], [{x1}, {z1}], [{x0}, {z1}]]\n")
}

fn idle(name: &str, count: usize, [x0, z0, x1, z1]: [f32; 4]) -> String {
    format!(
        "[[group]]\nname = '{name}'\nbehaviour = 'navigator'\ncount = {count}\nstart = [[{x0}, {z0}], [{x1}, {z1}]]\n"
    )
}

/// A goal, and then a group that walks to it, to which more keys can be added.
fn walkers(name: &str, count: usize, from: [f32; 4], to: [f32; 2]) -> String {
    format!(
        "[[goal]]\nname = '{name}'\nposition = {to:?}\nradius = 0.5\n{}goals = ['{name}']\n",
        idle(name, count, from)
    )
}

const ROOM: &str = "[world]\nbounds = [[-12, -8], [12, 8]]\n";
/// Across the room, with a door of one metre.
const PARTITION: [[f32; 4]; 2] = [[0.0, -8.0, 0.3, -0.5], [0.0, 0.5, 0.3, 8.0]];

/// Runs until all have arrived, checking every tick, and gives the time and how far each has walked.
fn finish(walls: &[[f32; 4]], rest: &str, seed: u64) -> (f64, Vec<f32>) {
    let mut simulation = start(&format!("{ROOM}{}{rest}", walls.iter().copied().map(wall).collect::<String>()), seed);
    check(&mut simulation, walls);
    (simulation.time(), simulation.agent_states().map(|agent| agent.travelled).collect())
}

fn check(simulation: &mut Simulation, walls: &[[f32; 4]]) {
    let mut before: Vec<_> = simulation.agent_states().collect();
    while !simulation.is_finished() {
        simulation.tick();
        let (now, time): (Vec<_>, _) = (simulation.agent_states().collect(), simulation.time());
        let present: Vec<_> =
            now.iter().filter(|agent| agent.activity != Activity::Absent).map(|agent| agent.position).collect();
        assert!(time < 600.0, "seed {}: stuck at {present:.2?}", simulation.seed());
        assert!(
            now.iter().zip(&before).all(|(now, before)| now.position.distance(before.position) < 0.11),
            "a jump at {time}"
        );
        for (at, position) in present.iter().enumerate() {
            let apart =
                |other: &glam::Vec3| other.xz().distance(position.xz()) >= 0.4999 || (other.y - position.y).abs() > 1.0;
            let clear = |&[x0, z0, x1, z1]: &[f32; 4]| {
                position.xz().clamp(vec2(x0, z0), vec2(x1, z1)).distance(position.xz()) >= 0.2499
            };
            let inside = |block: &crate::movers::Block| {
                scene::polygon::contains(&block.outline, position.xz()) && (block.elevation - position.y).abs() < 1.0
            };
            assert!(
                present[..at].iter().all(apart) && walls.iter().all(clear) && !simulation.blocks.iter().any(inside),
                "{position} at {time}"
            );
        }
        before = now;
    }
}

#[test]
fn one_passes_an_agent_that_stands_by_a_wall_and_a_row_of_five() {
    let one = walkers("a", 1, [-8.0, 7.6, -8.0, 7.6], [8.0, 7.5]);
    let (_, walked) = finish(&[], &format!("{one}{}", idle("b", 1, [0.0, 7.45, 0.0, 7.45])), 1);
    assert!(walked[0] < 16.2 && walked[1] == 0.0, "{walked:?}");
    let row: String =
        (0..5).map(|at| 0.6 * (at - 2) as f32).map(|z| idle(&format!("b{z}"), 1, [0.0, z, 0.0, z])).collect();
    let (time, walked) = finish(&[], &format!("{}{row}", walkers("a", 1, [-8.0, 0.0, -8.0, 0.0], [8.0, 0.0])), 1);
    assert!(time < 14.5 && walked[1..].iter().all(|&walked| walked == 0.0), "{time} {walked:?}");
}

#[test]
fn one_takes_a_door_at_an_angle_in_the_planned_length_wherever_its_goal_lies() {
    let (_, walked) = finish(&PARTITION, &walkers("a", 1, [-5.0, 6.0, -5.0, 6.0], [5.3, 6.0]), 1);
    assert!((walked[0] - (2.0 * 4.75_f32.hypot(5.75) + 0.8 - 0.5)).abs() < 0.1, "{walked:?}");
    let corner = [[-12.0, -8.0, 0.0, 6.0], [2.0, -8.0, 12.0, 8.0]];
    for (step, count) in (-5..=5).zip([1, 5].into_iter().cycle()) {
        let (time, _) =
            finish(&corner, &walkers("a", count, [-11.0, 6.3, -6.0, 7.7], [0.251 + 0.0001 * step as f32, -6.0]), 1);
        assert!(time < 24.0, "{time}");
    }
}

#[test]
fn opposed_walkers_pass_in_the_open_in_a_doorway_and_in_a_passage_for_one() {
    let opposed = |count, spread: f32| {
        walkers("a", count, [-8.0, -spread, -8.0 + spread, spread], [10.0, 0.0])
            + &walkers("b", count, [8.0 - spread, -spread, 8.0, spread], [-10.0, 0.0])
    };
    assert!(finish(&[], &opposed(1, 0.0), 1).0 < 14.5);
    for seed in 0..10 {
        let door = finish(&PARTITION, &opposed(20, 3.0), seed).0;
        let passage = finish(&[[-2.0, -8.0, 2.0, -0.4], [-2.0, 0.4, 2.0, 8.0]], &opposed(6, 3.0), seed).0;
        println!("seed {seed}: the door takes {door} s, and the passage {passage} s");
        assert!(door < 150.0 && passage < 150.0);
    }
}

#[test]
fn two_hundred_get_through_a_door_behind_a_pillar_and_a_hundred_gather_at_one_point() {
    for seed in 0..6 {
        let walls = [PARTITION[0], PARTITION[1], [-1.8, -0.3, -1.2, 0.3]];
        let door = finish(&walls, &walkers("a", 200, [-11.5, -7.0, -3.0, 7.0], [9.0, 0.0]), seed).0;
        let gathering =
            finish(&[], &(walkers("a", 100, [-11.0, -7.0, 11.0, 7.0], [0.0, 0.0]) + "at_goal = 'stay'"), seed).0;
        println!("seed {seed}: the door takes {door} s, and the gathering {gathering} s");
        assert!(door < 300.0 && gathering < 300.0);
    }
}

#[test]
fn one_who_is_swept_into_a_side_room_comes_back() {
    let stream = walkers("a", 60, [-8.0, -3.0, -1.0, 3.0], [3.0, 0.0]);
    let (_, walked) = finish(&PARTITION, &(stream + &walkers("b", 1, [-0.4, 0.0, -0.4, 0.0], [-11.0, 7.0])), 1);
    assert!(walked[60] > 13.0);
}

#[test]
fn crates_are_gone_round_even_on_a_corner_and_while_they_move() {
    let crates = "[[crate]]\nposition = [-0.4, 2.6]\nyaw = 30\n[[crate]]\nposition = [-4, -5]\nto = [-4, 5]\nsize = [1, 1, 2]\n[[crate]]\nposition = [4, 0]\nsize = [1, 1, 4]\n";
    for seed in 0..10 {
        assert!(
            finish(
                &[[0.0, -8.0, 0.3, 2.0]],
                &format!("{crates}{}", walkers("a", 8, [-11.0, -3.0, -8.0, 0.0], [9.0, -1.0])),
                seed
            )
            .0 < 60.0
        );
    }
}

#[test]
fn a_shut_door_or_a_fire_sends_them_round_and_with_no_way_they_wait() {
    let (walls, team) = ([[0.0, -6.0, 0.3, -0.5], PARTITION[1]], walkers("a", 3, [-6.0, -1.0, -4.0, 1.0], [5.0, 0.0]));
    let door =
        "[[door]]\nname = 'd'\narea = [[0.1, -0.5], [0.2, 0.5]]\n[[event]]\ntime = 1\ncommand = 'shut'\ndoor = 'd'\n";
    let fire =
        "[[fire]]\nname = 'f'\nposition = [0, 0]\nlit = false\n[[event]]\ntime = 1\ncommand = 'light'\nfire = 'f'\n";
    assert!(finish(&walls, &team, 1).1[0] < 11.5);
    assert!(
        [door, fire]
            .iter()
            .all(|barrier| finish(&walls, &format!("{barrier}{team}"), 1).1.iter().all(|&walked| walked > 14.0))
    );
    assert!(
        finish(&PARTITION, &format!("{door}[[event]]\ntime = 30\ncommand = 'open'\ndoor = 'd'\n{team}"), 1).0 > 35.0
    );
}

#[test]
fn streams_on_stacked_floors_and_beside_a_thin_wall_move_as_they_do_alone() {
    let floors = "v -9 0 -1\nv -9 0 1\nv 9 0 1\nv 9 0 -1\nf 1 2 3 4\nv -9 3 -1\nv -9 3 1\nv 9 3 1\nv 9 3 -1\nf 5 6 7 8";
    let upstairs = walkers("b", 1, [7.0, 0.0, 7.0, 0.0], [-8.0, 0.0]).replace("radius", "elevation = 3\nradius")
        + "elevation = 3\n";
    let beside = walkers("b", 1, [7.0, 0.6, 7.0, 0.6], [-8.0, 0.6]);
    for (world, other) in [
        ("[world]\nmesh = 'f.obj'\n".to_owned(), upstairs),
        (format!("{ROOM}{}", wall([-12.0, 0.29, 12.0, 0.31])), beside),
    ] {
        let [alone, together] = ["", &other].map(|other| {
            let folder = input::Folder::holding([("f.obj".into(), floors.as_bytes().into())].into());
            let mut simulation =
                start_in(&format!("{world}{}{other}", walkers("a", 1, [-7.0, 0.0, -7.0, 0.0], [8.0, 0.0])), folder, 1)
                    .unwrap();
            (0..200)
                .filter_map(|_| {
                    simulation.tick();
                    simulation.agent_states().next().map(|agent| agent.position)
                })
                .collect::<Vec<_>>()
        });
        assert!(alone == together && alone[199].x > 5.0);
    }
}

#[test]
fn ten_thousand_seconds_of_errands_lose_nobody() {
    let goals: String = (0..7)
        .map(|at| {
            format!("[[goal]]\nname = 'g{at}'\nposition = {}\n", Vec2::from_angle(at as f32 * 2.4) * vec2(10.0, 6.0))
        })
        .collect();
    let mut simulation = start(
        &format!(
            "{ROOM}{}{goals}{}at_goal = 'stay'",
            PARTITION.map(wall).concat(),
            idle("a", 4, [-9.0, -3.0, -3.0, 3.0])
        ),
        1,
    );
    for errand in 0..100 {
        simulation.apply(Command::Send { group: 0, target: Target::Goal(errand * 3 % 7) });
        (0..2000).for_each(|_| simulation.tick());
        assert!(
            simulation.is_finished()
                && simulation
                    .agent_states()
                    .all(|agent| agent.position.is_finite() && agent.activity == Activity::Moving)
        );
    }
}

#[test]
fn the_building_is_crossed_and_a_restored_run_goes_on_alike() {
    let building = include_str!("../../../../configs/scenes/building.toml").replace("format = 1", "");
    for seed in 0..25 {
        let (mut simulation, mut restored) = (start(&building, seed), start(&building, 77));
        (0..300).for_each(|_| simulation.tick());
        restored.restore(&simulation.save()).unwrap();
        [&mut simulation, &mut restored].into_iter().for_each(|run| check(run, &[]));
        assert_eq!(simulation.hash(), restored.hash());
    }
}

#[test]
fn a_start_off_the_floor_and_a_goal_out_of_reach_are_told() {
    for (rest, expected) in [
        (walkers("a", 1, [20.0, 0.0, 21.0, 1.0], [0.0, 0.0]), "is not on any floor"),
        (
            walkers("a", 1, [0.0, 0.0, 1.0, 1.0], [5.0, 0.0]).replace("radius", "elevation = 9\nradius"),
            "is not on any floor",
        ),
        (wall([3.0, -8.0, 3.1, 8.0]) + &walkers("a", 1, [0.0, 0.0, 1.0, 1.0], [5.0, 0.0]), "cannot reach `a`"),
    ] {
        let message = start_in(&format!("{ROOM}{rest}"), input::Folder::default(), 1).unwrap_err();
        assert!(message.contains(expected) && message.contains("line"), "{message}");
    }
}
