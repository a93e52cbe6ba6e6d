//! Robots in worlds drawn anew for each seed, checked tick by tick with geometry that the simulation does not use.

use std::sync::Arc;

use glam::{Vec2, Vec3Swizzles, vec2};
use input::{Document, Folder};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use rayon::prelude::*;
use scene::{Activity, Command, Scene, Target};

use crate::Simulation;

pub fn start_in(text: &str, mut folder: Folder, seed: u64) -> Result<Simulation, String> {
    let scene = Scene::parse(&Document::new("test.toml", format!("format = 1\n{text}")), &mut folder);
    scene
        .and_then(|scene| {
            Simulation::new(Arc::new(scene), seed, &|triangles, walker, zones| {
                nav::compile(triangles, walker, zones, &|_| {})
            })
        })
        .map_err(|fault| fault.to_string())
}

pub fn start(text: &str, seed: u64) -> Simulation {
    start_in(text, Folder::default(), seed).unwrap()
}

/// `FIRST_SEED` and `SEEDS` choose others.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let [first, count] = [("FIRST_SEED", 0), ("SEEDS", count)]
        .map(|(name, default)| std::env::var(name).map_or(default, |text| text.parse().unwrap()));
    first..first + count
}

pub fn positions(simulation: &Simulation) -> Vec<Vec2> {
    simulation.agent_states().map(|agent| agent.position.xz()).collect()
}

pub fn run(simulation: &mut Simulation, until: f64) -> bool {
    while !simulation.is_finished() && simulation.time() < until {
        simulation.tick();
    }
    simulation.is_finished()
}

/// A room of boxes, which a team crosses from west to east.
struct Course {
    boxes: Vec<[Vec2; 2]>,
    goal: Vec2,
    count: usize,
}

const RADIUS: f32 = 0.25;
const ROOM: Vec2 = vec2(16.0, 10.0);

impl Course {
    fn new(kind: &str, seed: u64) -> Self {
        let mut rng = Pcg32::seed_from_u64(seed);
        let mut between = |low: f32, high: f32| rng.random_range(low..high);
        let (thick, middle) = (between(0.1, 0.8), between(-2.0, 2.0));
        let boxes = match kind {
            "pillars" => (0..30)
                .map(|at| {
                    vec2(-7.0 + 3.2 * (at / 6) as f32, -8.3 + 3.1 * (at % 6) as f32)
                        + vec2(between(-0.3, 0.3), between(-0.3, 0.3))
                })
                .collect::<Vec<_>>()
                .into_iter()
                .map(|corner| [corner, corner + between(0.3, 1.5)])
                .collect(),
            "trap" => {
                let (half, mouth) = (between(4.5, 6.5), between(-6.0, 0.0));
                let arm = |z: f32| [vec2(mouth, z), vec2(4.0 + thick, z + thick)];
                vec![[vec2(4.0, -half), vec2(4.0 + thick, half)], arm(-half), arm(half)]
            }
            "baffles" => (0..4)
                .map(|at| {
                    let (x, side) = (-7.0 + 4.5 * at as f32, [1.0, -1.0][at % 2]);
                    let (a, b) = (vec2(x, side * ROOM.y), vec2(x + thick, -side * between(2.0, 8.0)));
                    [a.min(b), a.max(b)]
                })
                .collect(),
            _ => {
                let (door, half) = (3.0 * middle, between(0.45, 0.9));
                vec![[vec2(0.0, -ROOM.y), vec2(thick, door - half)], [vec2(0.0, door + half), vec2(thick, ROOM.y)]]
            }
        };
        Self { boxes, goal: vec2(between(12.0, 15.0), middle), count: between(10.0, 51.0) as usize }
    }

    fn text(&self, extra: &str) -> String {
        let Self { goal, count, .. } = self;
        let wall =
            |[a, b]: &[Vec2; 2]| format!("[[wall]]\npolygon = [{a}, [{}, {}], {b}, [{}, {}]]\n", b.x, a.y, a.x, b.y);
        let walls: String = self.boxes.iter().map(wall).collect();
        format!(
            "[world]\nbounds = [{}, {ROOM}]\n{walls}[[goal]]\nname = 'g'\nposition = {goal}\n\
             [[group]]\nname = 'a'\ncount = {count}\nstart = [[-15, -4], [-9, 4]]\ngoals = ['g']\n{extra}",
            -ROOM
        )
    }

    /// Runs it for ten minutes at most, and fails on any overlap, jump or false arrival.
    fn finishes(&self, mut simulation: Simulation) -> bool {
        let (mut before, mut entered, seed) = (positions(&simulation), vec![false; self.count], simulation.seed());
        while !simulation.is_finished() && simulation.time() < 600.0 {
            simulation.tick();
            let now = positions(&simulation);
            for (id, &at) in now.iter().enumerate() {
                assert!(at.distance(before[id]) <= 1.3 * 0.05 + 1e-4, "seed {seed}: a jump");
                assert!(now[..id].iter().all(|other| other.distance(at) >= 2.0 * RADIUS), "seed {seed}: an overlap");
                let clear = self.boxes.iter().all(|&[low, high]| at.clamp(low, high).distance(at) >= RADIUS);
                assert!(clear && at.abs().cmple(ROOM - RADIUS).all(), "seed {seed}: in a wall");
                entered[id] |= at.distance(self.goal) <= 1.0;
            }
            before = now;
        }
        assert!(!simulation.is_finished() || entered.iter().all(|&entered| entered), "seed {seed}: finished early");
        simulation.is_finished()
    }
}

#[test]
fn teams_cross_pillars_a_trap_baffles_and_a_door() {
    let failures = ["pillars", "trap", "baffles", "door"].map(|kind| {
        let fails = |&seed: &u64| {
            let course = Course::new(kind, seed);
            !course.finishes(start(&course.text(""), seed))
        };
        let failed: Vec<_> = seeds(100).into_par_iter().filter(fails).collect();
        println!("{kind}: {} of 100 finish; not {failed:?}", 100 - failed.len());
        failed.len()
    });
    assert!(failures.iter().all(|&failed| failed <= 2));
}

#[test]
fn without_recovery_the_trap_defeats_them() {
    for seed in 0..10 {
        let course = Course::new("trap", seed);
        assert!(!course.finishes(start(&course.text("recovery = false"), seed)), "seed {seed}");
    }
}

#[test]
fn a_mesh_worlds_walls_are_respected() {
    let course = Course::new("door", 1);
    let mut obj = "v -16 0 -10\nv -16 0 10\nv 16 0 10\nv 16 0 -10\nf 1 2 3 4\n".to_owned();
    for [a, b] in &course.boxes {
        for (x, z) in [(a.x, a.y), (a.x, b.y), (b.x, b.y), (b.x, a.y)] {
            obj += &format!("v {x} 0 {z}\nv {x} 2 {z}\n");
        }
        obj += "f -8 -6 -5 -7\nf -6 -4 -3 -5\nf -4 -2 -1 -3\nf -2 -8 -7 -1\nf -7 -5 -3 -1\n";
    }
    let text = course.text("");
    let text = format!("[world]\nmesh = 'room.obj'\n{}", &text[text.find("[[goal]]").unwrap()..]);
    assert!(
        course.finishes(
            start_in(&text, Folder::holding([("room.obj".into(), obj.as_bytes().into())].into()), 1).unwrap()
        )
    );
}

const CROWD: &str = "[[goal]]\nname = 'g'\nposition = [0, 0]\n[[group]]\nname = 'a'\ncount = 900\nstart = [[-15, -15], [15, 15]]\ngoals = ['g']";

#[test]
fn results_are_equal_on_any_number_of_threads_and_after_a_restore_but_differ_by_seed() {
    let hash = |threads, seed, pause: bool| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut simulation = start(CROWD, seed);
            run(&mut simulation, 5.0);
            if pause {
                let saved = simulation.save();
                simulation = start(CROWD, 99);
                simulation.restore(&saved).unwrap();
            }
            run(&mut simulation, 10.0);
            (simulation.hash(), positions(&simulation))
        })
    };
    let reference = hash(1, 7, false);
    assert!(hash(4, 7, false) == reference && hash(3, 7, true) == reference && hash(1, 8, false).1 != reference.1);
}

#[test]
fn a_tight_start_is_filled_and_an_impossible_one_is_refused_with_its_line() {
    let team = |count| format!("[[group]]\nname = 'a'\ncount = {count}\nstart = [[0, 0], [5, 5]]");
    assert_eq!(start(&team(110), 1).agents(), 110);
    for count in [200, 1_000_000] {
        let message = start_in(&team(count), Folder::default(), 1).unwrap_err();
        assert!(message.contains("line 5") && message.contains("cannot fit"), "{message}");
    }
}

#[test]
fn the_sensor_reports_only_the_first_hit_of_each_of_twenty_rays() {
    let agent = |name, z| format!("[[group]]\nname = '{name}'\ncount = 1\nstart = [[0, {z}], [0, {z}]]\n");
    let mut simulation =
        start(&format!("{}{}{}[world]\nbounds = [[-9, -9], [1, 9]]", agent("a", 0), agent("b", -1), agent("c", -2)), 1);
    simulation.state.bodies[0].facing = Vec2::NEG_Y;
    let overlays = scene::Overlays { rays: true, ..Default::default() };
    let lines = simulation.snapshot(&[0], &scene::Focus { overlays, ..Default::default() }).strokes;
    let ends: Vec<_> = lines.iter().map(|stroke| stroke.line.to.xz()).collect();
    assert_eq!(ends.len(), 20);
    for (ray, end) in [(0, vec2(0.0, -0.75)), (5, vec2(1.0, 0.0)), (3, vec2(1.0, -0.7265)), (10, vec2(0.0, 2.75))] {
        assert!(ends[ray].distance(end) < 1e-3, "ray {ray}: {}", ends[ray]);
    }
    assert!(lines[0].line.color.0[1] > 200 && lines[10].line.color.0[0] > 200);
}

fn brigade(count: usize, extra: &str) -> Simulation {
    let places = "[[fire]]\nname = 'f'\nposition = [0, 0]\n[[goal]]\nname = 'home'\nposition = [-20, 0]\nradius = 2\n";
    start(
        &format!(
            "{places}[[group]]\nname = 'a'\ncount = {count}\nstart = [[-12, -3], [-7, 3]]\ngoals = ['f']\n{extra}"
        ),
        1,
    )
}

#[test]
fn robots_ring_a_fire_and_more_of_them_put_it_out_sooner() {
    let times = [1, 5, 20, 50].map(|count| {
        let mut simulation = brigade(count, "");
        assert!(run(&mut simulation, 300.0));
        let mut bearings: Vec<_> = positions(&simulation).iter().map(|at| at.to_angle().to_degrees()).collect();
        bearings.sort_by(f32::total_cmp);
        bearings.push(bearings[0] + 360.0);
        assert!(count < 20 || bearings.windows(2).all(|pair| pair[1] - pair[0] < 90.0), "{bearings:?}");
        simulation.time()
    });
    assert!(times.is_sorted_by(|a, b| a > b), "{times:?}");
}

#[test]
fn a_script_stops_resumes_disables_sends_and_lights() {
    let event = |time, rest| format!("[[event]]\ntime = {time}\ncommand = {rest}\n");
    let script = [
        event(1, "'stop'\ngroup = 'a'"),
        event(3, "'resume'\ngroup = 'a'"),
        event(3, "'set'\ngroup = 'a'\nkey = 'speed'\nvalue = 2.6"),
        event(3, "'disable'\nagent = 4"),
        event(60, "'light'\nfire = 'f'"),
    ];
    let mut simulation = brigade(10, &script.concat());
    run(&mut simulation, 1.0);
    let stopped = positions(&simulation);
    run(&mut simulation, 3.0);
    assert_eq!(positions(&simulation), stopped);
    simulation.tick();
    assert!(positions(&simulation).iter().zip(&stopped).any(|(now, then)| now.distance(*then) > 0.1));
    assert!(!run(&mut simulation, 59.0) && simulation.state.fires == [0.0]);
    assert!(!run(&mut simulation, 61.0) && simulation.state.fires[0] > 0.9);
    assert!(run(&mut simulation, 200.0));

    simulation.apply(Command::Send { group: 0, target: Target::Goal(0) });
    assert!(!simulation.is_finished() && run(&mut simulation, 300.0));
    for (id, agent) in simulation.agent_states().enumerate() {
        let (place, near) = if id == 4 { (stopped[4], 0.0) } else { (vec2(-20.0, 0.0), 5.0) };
        assert!(agent.position.xz().distance(place) <= near && (agent.activity == Activity::Disabled) == (id == 4));
    }
}

#[test]
fn alignment_turns_a_team_one_way_and_cohesion_draws_it_together() {
    let after = |weights: &str, seed| {
        let mut simulation = start(
            &format!(
                "[[group]]\nname = 'a'\ncount = 12\nstart = [[0, 0], [4, 4]]\nsensor_range = 12\nseparation = 0.04\nweights = {{ {weights} }}"
            ),
            seed,
        );
        run(&mut simulation, 2.0);
        let (at, bodies) = (positions(&simulation), &simulation.state.bodies);
        let middle = at.iter().sum::<Vec2>() / 12.0;
        let nearest = |id: usize| {
            (0..12).filter(|&other| other != id).min_by_key(|&other| at[other].distance(at[id]).to_bits()).unwrap()
        };
        vec2(
            (0..12).map(|id| bodies[id].facing.dot(bodies[nearest(id)].facing)).sum(),
            at.iter().map(|at| at.distance(middle)).sum(),
        ) / 12.0
    };
    let mean = |weights| (0..10).map(|seed| after(weights, seed)).sum::<Vec2>() / 10.0;
    let [neither, aligned, drawn] =
        ["alignment = 0, cohesion = 0", "alignment = 2, cohesion = 0", "alignment = 0, cohesion = 2"].map(mean);
    assert!(aligned.x > 0.9 && aligned.x > neither.x + 0.1 && drawn.y < 0.7 * neither.y, "{neither} {aligned} {drawn}");
}

#[test]
fn the_shortest_path_rounds_a_wall_as_geometry_says() {
    let wall =
        "[[wall]]\npolygon = [[0, -50], [0.001, -50], [0.001, 3], [0, 3]]\n[[goal]]\nname = 'g'\nposition = [4, 0]\n";
    let simulation =
        start(&format!("{wall}[[group]]\nname = 'a'\ncount = 1\nstart = [[-4, 0], [-4, 0]]\ngoals = ['g']"), 1);
    let length: f32 =
        simulation.shortest_paths()[0].as_ref().unwrap().windows(2).map(|leg| leg[0].distance(leg[1])).sum();
    // Two tangents to the circle about the wall's end and the arc between them, less the goal's radius.
    let exact = 2.0 * ((25.0 - RADIUS * RADIUS).sqrt() + RADIUS * (0.75_f32.atan() + (RADIUS / 5.0).asin())) - 1.0;
    assert!((exact..exact + 0.03).contains(&length), "{length} against {exact}");
}
