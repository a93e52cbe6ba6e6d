//! Pedestrians against the RiMEA tests, and against people measured at Jülich.

use glam::{Vec2, vec2};
use input::{Folder, Table};
use rayon::prelude::*;

use super::tests::{built_in, group, safely, world};
use crate::Gauge;
use crate::tests::{positions, start, start_in};

fn time(text: &str, until: f64) -> f64 {
    let mut simulation = start(text, 1);
    assert!(safely(&mut simulation, until, |_| {}));
    simulation.time()
}

#[test]
fn rimea_1_free_speed_and_6_corner() {
    let corridor = world([0.0, 0.0, 42.0, 2.0], &[], &[[41.0, 1.0]])
        + &group("a", "pedestrian", 1, [0.5, 1.0, 0.5, 1.0], "goals = ['0']\nspeed = 1.33");
    let corner = world([0.0, -10.0, 12.0, 2.0], &[[0.0, -10.0, 10.0, 0.0]], &[[11.0, -9.5]])
        + &group("a", "pedestrian", 20, [0.0, 0.0, 6.0, 2.0], "goals = ['0']");
    let times = [time(&corridor, 34.0), time(&corner, 60.0)];
    println!("RiMEA 1 takes {} s, and 6 takes {} s", times[0], times[1]);
    assert!(times[0] > 26.0);
}

#[test]
fn rimea_9_half_the_exits_take_about_twice_as_long() {
    let long_wall = |z: f32| [[0.0, z, 7.0, z + 0.2], [8.0, z, 22.0, z + 0.2], [23.0, z, 30.0, z + 0.2]];
    let room =
        world(
            [0.0, -3.0, 30.0, 23.0],
            &[long_wall(-0.2), long_wall(20.0)].concat(),
            &[[7.5, -2.0], [22.5, -2.0], [7.5, 22.0], [22.5, 22.0]],
        ) + &group("a", "pedestrian", 1000, [0.0, 0.0, 30.0, 20.0], "goals = ['0', '1', '2', '3']\nvisit = 'nearest'");
    let shut = [7, 22]
        .map(|x| format!("[[door]]\nname = '{x}'\narea = [[{x}, 20], [{}, 20.2]]\nshut = true\n", x + 1))
        .concat();
    let (four, two) = rayon::join(|| time(&room, 600.0), || time(&(room.clone() + &shut), 1200.0));
    println!("RiMEA 9 takes {four} s by four exits and {two} s by two");
    assert!((1.7..2.3).contains(&(two / four)));
}

#[test]
fn rimea_10_everyone_leaves_by_the_assigned_exit() {
    let (mut walls, mut groups) = (Vec::new(), String::new());
    for room in 0..12 {
        let (x, side) = (3.0 * (room / 2) as f32, [1.0, -1.0][room % 2]);
        walls.extend([
            [x, 0.5 * side, x + 1.0, 0.6 * side],
            [x + 1.9, 0.5 * side, x + 3.0, 0.6 * side],
            [x - 0.05, 0.5 * side, x + 0.05, 5.5 * side],
        ]);
        let keys = format!("goals = ['{}']", usize::from(room % 3 == 0));
        groups += &group(
            &room.to_string(),
            "pedestrian",
            if room == 0 { 1 } else { 2 },
            [x + 0.1, side, x + 2.9, 5.0 * side],
            &keys,
        );
    }
    let exits = [[-1.5, 0.0], [19.5, 0.0]];
    let mut simulation = start(&(world([-2.0, -5.5, 20.0, 5.5], &walls, &exits) + &groups), 1);
    assert!(safely(&mut simulation, 120.0, |_| {}) && simulation.agents() == 23);
    for (agent, at) in simulation.agent_states().zip(positions(&simulation)) {
        assert!(at.distance(Vec2::from(exits[usize::from(agent.group % 3 == 0)])) <= 0.5);
    }
    println!("RiMEA 10 takes {} s", simulation.time());
}

#[test]
fn rimea_12_a_queue_forms_in_the_first_room_only() {
    let walls = [[10.0, -5.0, 15.0, -0.5], [10.0, 0.5, 15.0, 5.0], [25.0, -5.0, 25.2, -0.5], [25.0, 0.5, 25.2, 5.0]];
    let text = world([0.0, -5.0, 28.0, 5.0], &walls, &[[27.0, 0.0]])
        + &group("a", "pedestrian", 150, [0.0, -5.0, 10.0, 5.0], "goals = ['0']");
    let (mut simulation, mut queues) = (start(&text, 1), [0; 2]);
    assert!(safely(&mut simulation, 400.0, |simulation| {
        for (queue, room) in queues.iter_mut().zip([0.0..10.0, 15.0..25.0]) {
            let slow = simulation
                .state
                .bodies
                .iter()
                .filter(|body| body.is_present() && room.contains(&body.position.x) && body.speed < 0.4);
            *queue = slow.count().max(*queue) * usize::from(simulation.time() > 5.0);
        }
    }));
    println!("RiMEA 12 takes {} s, and the longest queues are {queues:?}", simulation.time());
    assert!(queues[0] > 80 && queues[1] < 5);
}

fn shared(name: &str) -> Option<Vec<u8>> {
    let found = std::fs::read(format!("{}/../../../shared/data/julich/{name}", env!("CARGO_MANIFEST_DIR"))).ok();
    found.or_else(|| {
        println!("skipped: the Jülich data are absent");
        None
    })
}

/// Each run's file and set-up, then its first and last frame, density, speed and flow.
fn figures() -> Vec<(String, String, [f64; 5])> {
    let (Some(bytes), mut runs) = (shared("figures.csv"), Vec::new()) else { return Vec::new() };
    let (text, columns) =
        (input::decode_text(&bytes), ["first_frame", "last_frame", "density_per_m2", "speed_m_s", "flow_per_s"]);
    let read = |row: input::Row<'_>| {
        runs.push((
            row.text("file").to_owned(),
            row.text("setup").to_owned(),
            columns.map(|name| row.number(name).unwrap()),
        ));
        Ok(())
    };
    Table::new("figures", &text, &columns).unwrap().each(read).unwrap();
    runs
}

fn measure(mut simulation: crate::Simulation, mut gauge: Gauge, until: f64) -> [f64; 3] {
    while simulation.time() < until {
        simulation.tick();
        gauge.watch(&simulation);
    }
    [gauge.density(), gauge.speed(), gauge.flow()].map(Option::unwrap)
}

#[test]
fn speeds_and_flows_are_those_of_real_people() {
    let compare = |(file, setup, [.., density, speed, flow]): (String, String, [f64; 5])| {
        let (text, area, line, window) = match &setup[..] {
            "one_way_corridor" => (
                built_in("corridor").replace("count = 160", &format!("count = {:.0}", 108.0 * density)),
                [vec2(-5.0, -0.9), vec2(10.0, 0.9)],
                [vec2(0.0, -1.0), vec2(0.0, 1.0)],
                [5.0, 15.0],
            ),
            "two_way_corridor" => (
                built_in("counterflow"),
                [vec2(-2.0, -2.05), vec2(2.0, 2.05)],
                [vec2(0.0, -3.0), vec2(0.0, 3.0)],
                [20.0, 100.0],
            ),
            _ => {
                (built_in("gate"), [vec2(-0.4, -1.3), vec2(0.4, -0.5)], [vec2(-0.3, 0.5), vec2(0.3, 0.5)], [10.0, 56.0])
            }
        };
        let runs = [1, 2, 3].map(|seed| measure(start(&text, seed), Gauge::new(area, line, window), window[1]));
        let ours = [0, 1, 2].map(|at| runs.iter().map(|run| run[at]).sum::<f64>() / 3.0);
        println!("{file}: density, speed and flow are {ours:.2?}, against {:.2?}", [density, speed, flow]);
        if setup == "one_way_corridor" {
            (ours[1] - speed).abs() < 0.2 && (ours[0] / density - 1.0).abs() < 0.15
        } else {
            (ours[2] / flow - 1.0).abs() < 0.25
        }
    };
    assert!(!figures().into_par_iter().map(compare).collect::<Vec<_>>().contains(&false));
}

#[test]
fn played_recordings_give_the_figures_that_were_measured_from_them() {
    for (file, setup, [first, last, density, speed, flow]) in figures() {
        let (keys, rate, area, line) = match &setup[..] {
            "one_way_corridor" => (
                "unit = 'cm'\nframe_rate = 16",
                16.0,
                [vec2(0.0, 0.0), vec2(1.8, 2.0)],
                [vec2(0.0, 0.0), vec2(1.8, 0.0)],
            ),
            "two_way_corridor" => ("", 25.0, [vec2(-2.0, -4.1), vec2(2.0, 0.0)], [vec2(0.0, -4.1), vec2(0.0, 0.0)]),
            _ => ("", 25.0, [vec2(-0.4, -1.3), vec2(0.4, -0.5)], [vec2(-0.3, 0.5), vec2(0.3, 0.5)]),
        };
        let folder = Folder::holding([("a.txt".to_owned(), shared(&file).unwrap().into())].into());
        let simulation =
            start_in(&format!("[[group]]\nname = 'a'\nbehaviour = 'recorded'\nfile = 'a.txt'\n{keys}"), folder, 1)
                .unwrap();
        let played = measure(simulation, Gauge::new(area, line, [first / rate, last / rate]), last / rate + 0.3);
        assert!(
            played.iter().zip([density, speed, flow]).all(|(played, known)| (played / known - 1.0).abs() < 0.05),
            "{file}: {played:?}"
        );
    }
}
