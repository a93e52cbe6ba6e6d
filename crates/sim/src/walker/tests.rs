//! Crowds checked tick by tick, with geometry that the simulation does not use.

use glam::{Vec2, Vec3Swizzles, vec2};
use input::Folder;
use rayon::prelude::*;
use scene::{Activity, Command, Overlays, Target};

use crate::Simulation;
use crate::tests::{positions, run, seeds, start, start_in};
use scene::{Focus, Layer};

const BOTH: [&str; 2] = ["pedestrian", "stroller"];

pub fn built_in(name: &str) -> String {
    let path = format!("{}/../../configs/scenes/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).unwrap().replace("format = 1", "")
}

/// Bounds, rectangular walls, and a goal of radius 0.5 at each point, called by its number.
pub fn world(bounds: [f32; 4], walls: &[[f32; 4]], goals: &[[f32; 2]]) -> String {
    let wall =
        |[a, b, c, d]: &[f32; 4]| format!("[[wall]]\npolygon = [[{a}, {b}], [{c}, {b}], [{c}, {d}], [{a}, {d}]]\n");
    let goal = |(at, place)| format!("[[goal]]\nname = '{at}'\nposition = {place:?}\nradius = 0.5\n");
    let parts: String = walls.iter().map(wall).chain(goals.iter().enumerate().map(goal)).collect();
    format!("[world]\nbounds = [{:?}, {:?}]\n{parts}", &bounds[..2], &bounds[2..])
}

pub fn group(name: &str, behaviour: &str, count: usize, start: [f32; 4], keys: &str) -> String {
    format!(
        "[[group]]\nname = '{name}'\nbehaviour = '{behaviour}'\ncount = {count}\nstart = [{:?}, {:?}]\n{keys}\n",
        &start[..2],
        &start[2..]
    )
}

/// Runs until it has finished, and fails on any overlap, jump, or touch of a wall.
pub fn safely(simulation: &mut Simulation, until: f64, mut watch: impl FnMut(&Simulation)) -> bool {
    let (scene, seed, mut before) = (simulation.scene().clone(), simulation.seed(), Vec::<Option<Vec2>>::new());
    let [low, high] = scene.bounds.unwrap();
    let inside = |corners: &&Vec<Vec2>| corners.iter().any(|&corner| corner.clamp(low - 5.0, high + 5.0) == corner);
    let edges: Vec<_> = scene
        .obstacles
        .iter()
        .filter(inside)
        .flat_map(|corners| (0..corners.len()).map(|at| [corners[at], corners[(at + 1) % corners.len()]]))
        .collect();
    while !simulation.is_finished() && simulation.time() < until {
        simulation.tick();
        watch(simulation);
        let mut present: Vec<_> = simulation
            .agent_states()
            .enumerate()
            .filter(|(_, agent)| agent.activity != Activity::Absent)
            .map(|(id, agent)| (id, agent.position.xz(), &scene.groups[usize::from(agent.group)]))
            .collect();
        present.sort_by(|a, b| a.1.x.total_cmp(&b.1.x));
        let mut now = vec![None; simulation.agent_states().count()];
        for (order, &(id, at, group)) in present.iter().enumerate() {
            let longest = 1.13 * (1.0 + group.speed_spread) * group.speed * scene.step as f32;
            assert!(
                at.is_finite() && before.get(id).copied().flatten().is_none_or(|from| from.distance(at) <= longest),
                "seed {seed}: a jump"
            );
            let mut near = present[order + 1..].iter().take_while(|other| other.1.x < at.x + 2.0);
            assert!(near.all(|other| other.1.distance(at) >= group.radius + other.2.radius), "seed {seed}: an overlap");
            let gap = |[a, b]: &[Vec2; 2]| {
                a.lerp(*b, ((at - a).dot(b - a) / a.distance_squared(*b)).clamp(0.0, 1.0)).distance(at)
            };
            assert!(
                edges.iter().all(|edge| gap(edge) >= group.radius)
                    && at.clamp(low + group.radius, high - group.radius) == at,
                "seed {seed}: in a wall"
            );
            now[id] = Some(at);
        }
        before = now;
    }
    simulation.is_finished()
}

fn arrives(text: &str, seed: u64, until: f64) -> Simulation {
    let mut simulation = start(text, seed);
    assert!(safely(&mut simulation, until, |_| {}), "seed {seed} of\n{text}\nends with {:?}", stragglers(&simulation));
    simulation
}

fn stragglers(simulation: &Simulation) -> Vec<Vec2> {
    positions(simulation)
        .into_iter()
        .zip(simulation.arrivals())
        .filter(|(_, arrived)| !arrived)
        .map(|(at, _)| at)
        .take(8)
        .collect()
}

fn travelled(simulation: &Simulation) -> f32 {
    simulation.agent_states().next().unwrap().travelled
}

#[test]
fn everyone_arrives_in_100_seeds_of_each_situation() {
    let door =
        world([-8.0, -4.0, 8.0, 4.0], &[[0.0, -4.0, 0.2, -0.45], [0.0, 0.45, 0.2, 4.0]], &[[7.0, 0.0], [-7.0, 0.0]])
            + &group("a", "pedestrian", 12, [-5.0, -2.0, -2.0, 2.0], "goals = ['0']\nradius = 0.25")
            + &group("b", "pedestrian", 12, [2.0, -2.0, 5.0, 2.0], "goals = ['1']\nradius = 0.25");
    let bend = world([0.0, 0.0, 10.0, 10.0], &[[0.0, 1.2, 8.8, 10.0]], &[[9.4, 9.4], [0.6, 0.6]])
        + &group("a", "pedestrian", 10, [1.5, 0.0, 7.0, 1.2], "goals = ['0']\nradius = 0.25")
        + &group("b", "pedestrian", 10, [8.8, 3.0, 10.0, 8.5], "goals = ['1']\nradius = 0.25");
    // Two can wedge side by side in this one.
    let wedge = door.replace("0.45]", "0.5]").replace("count = 12", "count = 8");
    let situations = ["crossing", "bottleneck", "train", "passage"].map(|name| (name, built_in(name)));
    let mut failures = Vec::new();
    for (name, text) in situations.into_iter().chain([("door", door), ("door for two", wedge), ("bend", bend)]) {
        for behaviour in BOTH {
            let model = start(&text.replace("pedestrian", behaviour), 0);
            let time = |seed| {
                let mut simulation = model.again(seed).unwrap();
                if safely(&mut simulation, 240.0, |_| {}) {
                    Ok(simulation.time())
                } else {
                    Err((name, behaviour, seed, stragglers(&simulation)))
                }
            };
            let runs: Vec<_> = seeds(100).into_par_iter().map(time).collect();
            let times: Vec<_> = runs.iter().flatten().copied().collect();
            let (mean, longest) =
                (times.iter().sum::<f64>() / times.len() as f64, times.iter().copied().fold(0.0, f64::max));
            println!(
                "{name}, {behaviour}: {} of {} finish, in {mean:.0} s on average and {longest:.0} s at most",
                times.len(),
                runs.len()
            );
            failures.extend(runs.into_iter().filter_map(Result::err).take(2));
        }
    }
    assert!(failures.is_empty(), "{failures:?}");
}

#[test]
fn groups_of_any_size_cross_rooms_that_are_drawn_anew_for_each_seed() {
    use rand::RngExt;
    seeds(24).into_par_iter().for_each(|seed| {
        let mut rng = crate::mind::own_rng(seed, 0);
        let mut between = |low: f32, high: f32| rng.random_range(low..high);
        let (radius, cell, turn) = (between(0.15, 0.3), between(0.15, 0.6), Vec2::from_angle(between(-0.4, 0.4)));
        let mut text = world([-12.0, -5.0, 12.0, 5.0], &[], &[[11.0, between(-4.0, 4.0)], [-11.0, between(-4.0, 4.0)]])
            .replace("[world]", &format!("[world]\ncell = {cell}"));
        for x in [-3.0, 0.0, 3.0] {
            let (door, half, thick) = (between(-2.0, 2.0), radius + between(0.1, 0.6), between(0.02, 1.0));
            for (near, far) in [(door + half, 9.0), (door - half, -9.0)] {
                let corners = [vec2(x, near), vec2(x + thick, near), vec2(x + thick, far), vec2(x, far)]
                    .map(|corner| turn.rotate(corner).to_array());
                text += &format!("[[wall]]\npolygon = {corners:?}\n");
            }
        }
        for (goal, side) in [1.0, -1.0].into_iter().enumerate() {
            let keys = format!(
                "goals = ['{goal}']\nradius = {radius}\nspeed = {}\nrules = {}",
                between(0.8, 1.8),
                between(0.0, 1.0) > 0.2
            );
            text += &group(
                &goal.to_string(),
                BOTH[between(0.0, 2.0) as usize],
                between(1.0, 25.0) as usize,
                [-12.0 * side, -5.0, -7.0 * side, 5.0],
                &keys,
            );
        }
        arrives(&text, seed, 900.0);
    });
}

#[test]
fn those_who_leave_the_train_go_first() {
    let model = start(&built_in("train"), 0);
    for seed in 0..20 {
        let mut simulation = model.again(seed).unwrap();
        safely(&mut simulation, 200.0, |simulation| {
            let at = positions(simulation);
            assert!(
                at[..15].iter().all(|at| at.y > -0.1) || at[15..].iter().all(|at| at.y > -0.1),
                "seed {seed}: someone pushed in"
            );
        });
    }
}

#[test]
fn opposed_walkers_pass_on_the_side_of_their_custom() {
    for (behaviour, (keep, sign)) in
        BOTH.into_iter().flat_map(|behaviour| [(behaviour, ("right", 1.0)), (behaviour, ("left", -1.0))])
    {
        let text = world([-8.0, -4.125, 8.0, 4.125], &[], &[[6.0, 0.0], [-6.0, 0.0]])
            + &group(
                "a",
                behaviour,
                1,
                [-5.0, 0.0, -5.0, 0.0],
                &format!("goals = ['0']\nspeed = 1.3\nkeep = '{keep}'"),
            )
            + &group("b", behaviour, 1, [5.0, 0.0, 5.0, 0.0], &format!("goals = ['1']\nspeed = 1.3\nkeep = '{keep}'"));
        let mut abreast = None;
        assert!(safely(&mut start(&text, 1), 10.0, |simulation| {
            let at = positions(simulation);
            abreast = abreast.or((at[0].x > at[1].x).then_some(at[0].y - at[1].y));
        }));
        assert!(abreast.unwrap() * sign > 0.3, "{behaviour}, {keep}");
    }
}

#[test]
fn the_quick_overtake_unless_the_table_says_otherwise_and_the_lesser_backs_out_of_a_tunnel() {
    let race = |table: &str| {
        let text = world([0.0, -2.0, 30.0, 2.0], &[], &[[29.0, 0.0]])
            + &group("quick", "pedestrian", 1, [1.0, 0.0, 1.0, 0.0], &format!("goals = ['0']\nspeed = 1.5\n{table}"))
            + &group("slow", "pedestrian", 1, [4.0, 0.0, 4.0, 0.0], "goals = ['0']\nspeed = 0.6");
        let mut simulation = start(&text, 1);
        safely(&mut simulation, 15.0, |_| {});
        positions(&simulation)[0].x - positions(&simulation)[1].x
    };
    assert!(race("") > 8.0 && race("table = [{ collision = 'away', first = 'forward', second = 'slow_down' }]") < 0.0);

    for behaviour in BOTH {
        let text = world(
            [-8.0, -3.0, 8.0, 3.0],
            &[[-4.0, -3.0, 4.0, -0.3], [-4.0, 0.3, 4.0, 3.0]],
            &[[7.0, 0.0], [-7.0, 0.0]],
        ) + &group("old", behaviour, 1, [-3.5, 0.0, -3.5, 0.0], "goals = ['0']\npriority = 1")
            + &group("young", behaviour, 1, [-1.0, 0.0, -1.0, 0.0], "goals = ['1']");
        assert!(travelled(&arrives(&text, 1, 60.0)) < 10.6, "{behaviour}");
    }
}

#[test]
fn a_walker_goes_round_one_by_a_wall_and_a_standing_row_without_dithering() {
    for (behaviour, seed) in BOTH.into_iter().flat_map(|behaviour| (0..5).map(move |seed| (behaviour, seed))) {
        let walker = |z| group("a", behaviour, 1, [-5.0, z, -5.0, z], "goals = ['0']\nspeed = 1.3");
        let idle = |z: f32| group(&format!("at {z}"), behaviour, 1, [0.0, z, 0.0, z], "");
        let wedge = world([-7.0, 0.0, 7.0, 4.0], &[], &[[5.0, 0.25]]) + &walker(0.25) + &idle(0.48);
        let row = world([-7.0, -5.0, 7.0, 5.0], &[], &[[5.0, 0.0]])
            + &walker(0.0)
            + &[-1.0, -0.5, 0.0, 0.5, 1.0].map(idle).concat();
        for text in [wedge, row] {
            let simulation = arrives(&text, seed, 10.0);
            assert!(
                travelled(&simulation) < 11.5 && simulation.agent_states().skip(1).all(|idle| idle.travelled < 0.05),
                "{text}"
            );
        }
    }
}

#[test]
fn a_door_is_approached_smoothly_from_an_angle() {
    for (behaviour, slack) in [("pedestrian", 1.05), ("stroller", 1.3)] {
        let text = world([-8.0, -6.0, 8.0, 6.0], &[[0.0, -6.0, 0.2, -0.5], [0.0, 0.5, 0.2, 6.0]], &[[4.0, 0.0]])
            + &group("a", behaviour, 1, [-4.0, 5.0, -4.0, 5.0], "goals = ['0']");
        let (mut simulation, mut path) = (start(&text, 1), Vec::new());
        let shortest: f32 =
            simulation.shortest_paths()[0].as_ref().unwrap().windows(2).map(|leg| leg[0].distance(leg[1])).sum();
        assert!(safely(&mut simulation, 20.0, |simulation| path
            .extend((simulation.ticks() % 4 == 0).then(|| positions(simulation)[0]))));
        let turning: f32 = path[..path.len() - 1]
            .windows(3)
            .map(|three| (three[1] - three[0]).angle_to(three[2] - three[1]).abs())
            .sum();
        assert!(
            travelled(&simulation) < slack * shortest && turning < 3.0,
            "{behaviour}: {} of {shortest}, {turning}",
            travelled(&simulation)
        );
    }
}

#[test]
fn two_hundred_get_out_past_a_pillar_and_a_hundred_gather_at_a_point() {
    BOTH.par_iter().for_each(|behaviour| {
        let walls = [[0.0, -6.0, 0.2, -0.5], [0.0, 0.5, 0.2, 6.0], [-1.6, -0.3, -1.0, 0.3]];
        arrives(
            &(world([-12.0, -6.0, 5.0, 6.0], &walls, &[[4.0, 0.0]])
                + &group("a", behaviour, 200, [-12.0, -6.0, -2.0, 6.0], "goals = ['0']\nradius = 0.25")),
            1,
            500.0,
        );
        let pair = group("b", behaviour, 2, [7.0, 7.0, 7.0, 7.0], "goals = ['0']\nat_goal = 'stay'\nrate = 100");
        arrives(
            &(world([-8.0, -8.0, 8.0, 8.0], &[], &[[0.0, 0.0]])
                + &group("a", behaviour, 100, [-6.0, -6.0, 6.0, 6.0], "goals = ['0']\nat_goal = 'stay'")
                + &pair),
            1,
            600.0,
        );
    });
}

#[test]
fn nobody_stalls_at_a_corner_wherever_its_waypoint_lies() {
    for (behaviour, count) in BOTH.into_iter().flat_map(|behaviour| [(behaviour, 1), (behaviour, 5)]) {
        (-5..=5).into_par_iter().for_each(|shift| {
            let text =
                world([0.0, 0.0, 8.0, 8.0], &[[0.0, 2.0, 6.0, 8.0]], &[[6.0 + 1e-4 * shift as f32, 1.9], [7.0, 7.0]]);
            arrives(&(text + &group("a", behaviour, count, [0.0, 0.0, 3.0, 2.0], "goals = ['0', '1']")), 1, 40.0);
        });
    }
}

#[test]
fn one_who_is_swept_into_a_side_room_comes_back() {
    for behaviour in BOTH {
        let text = world([0.0, 0.0, 16.0, 6.0], &[[0.0, 0.65, 12.0, 6.0]], &[[0.5, 0.3], [15.0, 5.0]])
            + &group("lone", behaviour, 1, [9.0, 0.3, 9.0, 0.3], "goals = ['0']")
            + &group("stream", behaviour, 10, [1.2, 0.3, 8.0, 0.3], "goals = ['1']\npriority = 1");
        let mut furthest = 0.0_f32;
        assert!(safely(&mut start(&text, 1), 90.0, |simulation| furthest = furthest.max(positions(simulation)[0].x)));
        assert!(furthest > 11.8);
    }
}

#[test]
fn positions_stay_finite_through_10000_seconds_of_random_goals() {
    use rand::RngExt;
    let goals = [[-5.0, -5.0], [5.0, -5.0], [5.0, 5.0], [-5.0, 5.0], [0.0, 0.0]];
    let groups = [("a", "pedestrian"), ("b", "stroller")]
        .map(|(name, behaviour)| group(name, behaviour, 3, [-6.0, -6.0, 6.0, 6.0], "at_goal = 'stay'"));
    let text =
        world([-6.0, -6.0, 6.0, 6.0], &[[-3.0, -3.0, -1.0, 2.0], [1.0, -1.0, 4.0, 0.0], [2.0, 2.0, 2.1, 6.0]], &goals)
            + &groups.concat();
    let (mut simulation, mut rng) = (start(&text, 1), crate::mind::own_rng(1, 1));
    while simulation.time() < 10_000.0 {
        (0..2)
            .for_each(|group| simulation.apply(Command::Send { group, target: Target::Goal(rng.random_range(0..5)) }));
        let until = simulation.time() + 120.0;
        assert!(safely(&mut simulation, until, |_| {}), "{:?}", stragglers(&simulation));
    }
    assert_eq!(simulation.agent_states().filter(|agent| agent.activity == Activity::Moving).count(), 6);
}

#[test]
fn nobody_reacts_through_a_thin_wall_or_a_floor() {
    let floors = "v 0 0 0\nv 0 0 2\nv 14 0 2\nv 14 0 0\nv 0 3 0\nv 0 3 2\nv 14 3 2\nv 14 3 0\n\
        v 0 2.8 0\nv 0 2.8 2\nv 14 2.8 2\nv 14 2.8 0\nf 1 2 3 4\nf 5 6 7 8\nf 12 11 10 9\n";
    for behaviour in BOTH {
        let beside = world([0.0, 0.0, 14.0, 4.0], &[[0.0, 2.0, 14.0, 2.05]], &[[13.0, 1.0], [1.0, 3.0]]);
        let stacked = "[world]\nmesh = 'a.obj'\n[[goal]]\nname = '0'\nposition = [13, 1]\n[[goal]]\nname = '1'\nposition = [1, 1]\nelevation = 3\n";
        for (text, start, keys) in
            [(&beside[..], [10.0, 2.3, 13.0, 4.0], ""), (stacked, [10.0, 0.0, 13.0, 2.0], "elevation = 3")]
        {
            let [alone, together] = [0, 8].map(|count| {
                let text = [
                    text,
                    &group("a", behaviour, 8, [1.0, 0.0, 4.0, 1.8], "goals = ['0']"),
                    &group("b", behaviour, count, start, &format!("goals = ['1']\n{keys}")),
                ]
                .concat();
                let mut simulation =
                    start_in(&text, Folder::holding([("a.obj".to_owned(), floors.as_bytes().into())].into()), 1)
                        .unwrap();
                assert!(run(&mut simulation, 30.0));
                positions(&simulation)[..8].to_vec()
            });
            assert_eq!(alone, together, "{behaviour}, {keys}");
        }
    }
}

#[test]
fn walkers_plan_again_round_a_shut_door_a_fallen_comrade_and_a_gap_too_small() {
    let rooms = world([-6.0, -6.0, 6.0, 6.0], &[[0.0, -6.0, 0.2, -0.4], [0.0, 0.4, 0.2, 4.0]], &[[5.0, 0.0]]);
    for behaviour in BOTH {
        let walker = |keys| group("a", behaviour, 1, [-5.0, 0.0, -5.0, 0.0], &format!("goals = ['0']\n{keys}"));
        let door =
            "[[door]]\nname = 'd'\narea = [[0, -0.4], [0.2, 0.4]]\n[[event]]\ntime = 1\ncommand = 'shut'\ndoor = 'd'\n";
        let fallen = group("b", behaviour, 1, [0.1, 0.0, 0.1, 0.0], "")
            + "[[event]]\ntime = 0\ncommand = 'disable'\nagent = 1\n";
        for text in [walker("") + door, walker("") + &fallen, walker("radius = 0.6")] {
            assert!(travelled(&arrives(&(rooms.clone() + &text), 1, 40.0)) > 12.0, "{text}");
        }
    }
}

#[test]
fn all_behaviours_share_a_scene_and_a_checkpoint_goes_on_exactly() {
    let mut text = world([-12.0, -8.0, 12.0, 8.0], &[[-0.5, -2.0, 0.5, 2.0]], &[[11.0, 0.0], [-11.0, 0.0]]);
    for (at, behaviour) in ["robot", "navigator", "pedestrian", "stroller"].into_iter().enumerate() {
        let side = [1.0, -1.0][at % 2];
        text += &group(
            behaviour,
            behaviour,
            70,
            [-9.0 * side, -7.0, -2.0 * side, 7.0],
            &format!("goals = ['{}']\nat_goal = 'leave'\nrate = 2\ndelay = {at}", at % 2),
        );
    }
    let mut first = start(&text, 3);
    safely(&mut first, 10.0, |_| {});
    assert_eq!(first.agents(), 20 + 18 + 16 + 14);
    let mut second = start(&text, 4);
    second.restore(&first.save()).unwrap();
    assert!(safely(&mut first, 600.0, |_| {}), "{:?}", stragglers(&first));
    rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| run(&mut second, 600.0));
    assert_eq!((first.hash(), first.agents()), (second.hash(), 280));
}

#[test]
fn a_strollers_path_follows_its_bias_and_it_waits_where_told() {
    let stroll = |keys: &str| {
        let text = world([-12.0, -4.125, 12.0, 4.125], &[], &[[10.0, 0.0]])
            + &group("a", "stroller", 1, [-10.0, 0.0, -10.0, 0.0], &format!("goals = ['0']\nspeed = 1.3\n{keys}"));
        let (mut simulation, mut path) = (start(&text, 1), Vec::new());
        assert!(safely(&mut simulation, 60.0, |simulation| path.push(positions(simulation)[0])), "{keys}");
        let [least, most] = [f32::min, f32::max].map(|pick| path.iter().map(|at| at.y).fold(0.0, pick));
        (vec2(least, most), simulation.time())
    };
    let (plain, time) = stroll("epsilon = 0");
    assert!(plain.abs().max_element() < 0.1);
    assert!(
        stroll("v = [0, 1]").0.y > 1.0
            && stroll("v = [0, -1]").0.x < -1.0
            && stroll("v = [-1, 1]\nepsilon = 1.99").0.y > 2.0
    );
    assert!(stroll("bias = 'periodic'").0.abs().min_element() > 0.3 && stroll("bias = 'random'").0.length() > 0.5);
    assert!((stroll("epsilon = 0\nwaits = [4]").1 - time - 4.0).abs() < 0.11);
}

#[test]
fn each_crowd_overlay_is_made_only_when_wanted() {
    let mut simulation = start(&built_in("crossing").replacen("pedestrian", "stroller", 1), 1);
    run(&mut simulation, 4.0);
    let layers = |overlays| {
        let snapshot = simulation.snapshot(&Vec::from_iter(0..50), &Focus { overlays, ..Focus::default() });
        let mut layers: Vec<_> = snapshot
            .strokes
            .iter()
            .map(|stroke| stroke.layer)
            .chain(snapshot.tiles.iter().map(|tile| tile.0))
            .collect();
        layers.dedup();
        layers
    };
    let none = Overlays::default();
    assert_eq!(layers(none), []);
    assert_eq!(layers(Overlays { field: true, local_map: true, ..none }), [Layer::Field, Layer::LocalMap]);
    assert_eq!(layers(Overlays { collisions: true, density: true, ..none }), [Layer::Collisions, Layer::Density]);
}

#[test]
fn bad_crowds_are_refused_at_load() {
    let room = world([-6.0, -6.0, 6.0, 6.0], &[[0.0, -6.0, 0.01, 5.7]], &[[5.0, 0.0], [-5.0, 0.0]]);
    let team = |behaviour, keys| group("reds", behaviour, 2, [-4.0, -1.0, -2.0, 1.0], keys);
    for (text, expected) in [
        (room.clone() + &team("pedestrian", "goals = ['0']"), "`reds` cannot reach `0`"),
        (room.clone() + &team("stroller", "goals = ['1', '0']\nrate = 1"), "`reds` cannot reach `0`"),
        (room.clone() + &team("stroller", "v = [1, 1]\nepsilon = 7.2"), "strictly between −2 and 2"),
        (room.clone() + &team("stroller", "v = [0, 2]\nwaves = [{ amplitude = [0, 2], period = 3 }]"), "below 0.5"),
        (world([-4000.0, -4000.0, 4000.0, 4000.0], &[], &[]) + &team("pedestrian", ""), "`cell = 3.91`"),
        (room.replace("[world]", "[world]\ncell = 0.01") + &team("stroller", ""), "`cell = 0.02`"),
        (room.clone() + &team("robot", "goals = ['1']\nwaits = [1]"), "only pedestrians and strollers"),
    ] {
        let message = start_in(&text, Folder::default(), 1).map(drop).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}
