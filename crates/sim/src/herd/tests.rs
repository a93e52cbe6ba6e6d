//! Herds in yards drawn anew for each seed, checked tick by tick with geometry that the simulation does not use.

use glam::{Vec2, vec2};
use input::Folder;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use rayon::prelude::*;
use scene::{Command, Overlays};

use crate::Simulation;
use crate::tests::{positions, run, seeds, start, start_in};
use scene::{Focus, Layer};

const RADIUS: f32 = 0.43;
const HALF: Vec2 = vec2(22.0, 16.0);
const BUDGET: f64 = 750.0;

/// A yard of boxes, which a flock crosses from west to east.
struct Yard {
    boxes: Vec<[Vec2; 2]>,
    goal: Vec2,
    sheep: usize,
    dogs: usize,
}

impl Yard {
    fn new(kind: &str, seed: u64) -> Self {
        let mut rng = Pcg32::seed_from_u64(seed);
        let mut between = |low: f32, high: f32| rng.random_range(low..high);
        let thick = between(0.1, 1.5);
        let boxes = match kind {
            "open" => Vec::new(),
            "gate" => {
                let (gate, half) = (between(-13.0, 13.0), between(1.0, 2.5));
                vec![[vec2(0.0, -HALF.y), vec2(thick, gate - half)], [vec2(0.0, gate + half), vec2(thick, HALF.y)]]
            }
            "baffles" => vec![
                [vec2(-7.0, -HALF.y), vec2(thick - 7.0, between(2.0, 12.0))],
                [vec2(4.0, between(-12.0, -2.0)), vec2(4.0 + thick, HALF.y)],
            ],
            _ => {
                let corner = |at: u32| vec2(-9.0 + 6.0 * (at / 4) as f32, -13.0 + 7.0 * (at % 4) as f32);
                let rock =
                    |at| (corner(at) + vec2(0.0, between(-1.0, 1.0)), vec2(between(0.5, 3.5), between(0.5, 3.5)));
                (0..12).map(rock).map(|(low, size)| [low, low + size]).collect()
            }
        };
        let goal = vec2(between(13.0, 19.0), between(-13.0, 13.0));
        Self { boxes, goal, sheep: between(3.0, 31.0) as usize, dogs: between(1.0, 5.0) as usize }
    }

    /// The keys at the end are the shepherds'.
    fn text(&self, extra: &str) -> String {
        let Self { goal, sheep, dogs, .. } = self;
        let wall =
            |[a, b]: &[Vec2; 2]| format!("[[wall]]\npolygon = [{a}, [{}, {}], {b}, [{}, {}]]\n", b.x, a.y, a.x, b.y);
        format!(
            "[world]\nbounds = [{}, {HALF}]\n{}[[goal]]\nname = 'fold'\nposition = {goal}\nradius = 5\n\
             [[group]]\nname = 'flock'\nbehaviour = 'sheep'\ncount = {sheep}\nstart = [[-21, -14], [-11, 14]]\ngoals = ['fold']\n\
             [[group]]\nname = 'dogs'\nbehaviour = 'shepherd'\nflock = 'flock'\ncount = {dogs}\nstart = [[-21, -15], [-11, 15]]\n{extra}",
            -HALF,
            self.boxes.iter().map(wall).collect::<String>()
        )
    }

    /// Fails on any overlap, body in a wall or false success.
    fn is_herded(&self, simulation: &mut Simulation) -> bool {
        let (seed, until) = (simulation.seed(), simulation.time() + BUDGET);
        while !simulation.is_finished() && simulation.time() < until {
            simulation.tick();
            let now = positions(simulation);
            for (id, &at) in now.iter().enumerate() {
                assert!(now[..id].iter().all(|other| other.distance(at) >= 2.0 * RADIUS), "seed {seed}: an overlap");
                let clear = self.boxes.iter().all(|&[low, high]| at.clamp(low, high).distance(at) >= RADIUS);
                assert!(clear && at.abs().cmple(HALF - RADIUS).all(), "seed {seed}: in a wall");
            }
        }
        let is_inside = positions(simulation)[..self.sheep].iter().all(|at| at.distance(self.goal) <= 5.0);
        assert_eq!(simulation.is_finished(), is_inside, "seed {seed}");
        is_inside
    }
}

#[test]
fn scattered_flocks_are_brought_in_through_new_yards() {
    let failures = ["open", "gate", "baffles", "rocks"].map(|kind| {
        let fails = |&seed: &u64| {
            let yard = Yard::new(kind, seed);
            !yard.is_herded(&mut start(&yard.text(""), seed))
        };
        let failed: Vec<_> = seeds(20).into_par_iter().filter(fails).collect();
        println!("{kind}: of {} flocks, these are not brought in: {failed:?}", seeds(20).count());
        failed.len()
    });
    assert!(failures.iter().all(|&failed| 20 * failed <= seeds(20).count()));
}

#[test]
fn a_flock_is_fetched_out_of_a_dead_end_that_its_shepherds_enter_from_the_front() {
    let succeeds = |&seed: &u64| {
        let half = 1.6 + 0.1 * (seed % 5) as f32;
        let boxes = vec![[-HALF, vec2(-4.0, -half)], [vec2(-HALF.x, half), vec2(-4.0, HALF.y)]];
        let yard = Yard { boxes, goal: vec2(14.0, 3.0), sheep: 10, dogs: 2 };
        let text = yard.text("").replace("[[-21, -15], [-11, 15]]", "[[0, -3], [3, 3]]");
        yard.is_herded(&mut start(&text.replace("[[-21, -14], [-11, 14]]", "[[-21, -1], [-12, 1]]"), seed))
    };
    assert_eq!(seeds(10).into_par_iter().filter(|seed| !succeeds(seed)).collect::<Vec<_>>(), [0_u64; 0]);
}

#[test]
fn the_papers_two_strategies_bring_a_small_flock_through_a_gate() {
    for strategy in ["deform", "medial_axis"] {
        let succeeds = |&seed: &u64| {
            let yard = Yard { sheep: 6, dogs: 3, ..Yard::new("gate", seed) };
            yard.is_herded(&mut start(&yard.text(&format!("strategy = '{strategy}'")), seed))
        };
        let successes = (0..8).into_par_iter().filter(succeeds).count();
        assert!(successes >= 6, "{strategy}: {successes}");
    }
}

#[test]
fn without_shepherds_sheep_do_not_get_there_and_move_alike_wherever_the_goal_is() {
    for seed in 0..4 {
        let yard = Yard { sheep: 20, dogs: 0, ..Yard::new("baffles", seed) };
        let (mut here, mut there) =
            (start(&yard.text(""), seed), start(&yard.text("").replace(&yard.goal.to_string(), "[0, 0]"), seed));
        assert!(!yard.is_herded(&mut here) && !run(&mut there, BUDGET));
        assert_eq!(positions(&here), positions(&there));
    }
}

#[test]
fn a_moved_goal_is_followed_and_outlasts_a_checkpoint() {
    let mut yard = Yard { sheep: 12, dogs: 2, ..Yard::new("gate", 3) };
    let (mut simulation, mut restored) = (start(&yard.text(""), 3), start(&yard.text(""), 9));
    assert!(yard.is_herded(&mut simulation));
    yard.goal = vec2(-12.0, 6.0);
    simulation.apply(Command::Move { goal: 0, position: yard.goal });
    simulation.tick();
    restored.restore(&simulation.save()).unwrap();
    assert!(!simulation.is_finished() && yard.is_herded(&mut simulation) && yard.is_herded(&mut restored));
    assert_eq!(simulation.hash(), restored.hash());
}

#[test]
fn every_other_behaviour_follows_a_moved_goal() {
    for behaviour in ["robot", "navigator", "pedestrian", "stroller"] {
        let text = format!(
            "[world]\nbounds = [[-9, -9], [9, 9]]\n[[goal]]\nname = 'g'\nposition = [7, 7]\n[[group]]\nname = 'a'\ncount = 1\n\
             behaviour = '{behaviour}'\nstart = [[0, 0], [1, 1]]\ngoals = ['g']\nat_goal = 'stay'\n\
             [[event]]\ntime = 20\ncommand = 'move'\ngoal = 'g'\nposition = [-6, 2]"
        );
        let mut simulation = start(&text, 1);
        assert!(run(&mut simulation, 60.0), "{behaviour}");
        assert!(positions(&simulation)[0].distance(vec2(-6.0, 2.0)) <= 1.0, "{behaviour}");
    }
}

#[test]
fn a_small_goal_a_sealed_one_and_shepherds_without_a_flock_are_refused() {
    let text = Yard { boxes: Vec::new(), goal: vec2(15.0, 0.0), sheep: 30, dogs: 2 }.text("");
    let wall = |gap: f32| {
        format!(
            "{text}[[wall]]\npolygon = [[0, -16], [1, -16], [1, 0], [0, 0]]\n[[wall]]\npolygon = [[0, {gap}], [1, {gap}], [1, 16], [0, 16]]"
        )
    };
    for (text, expected) in [
        (text.replace("radius = 5", "radius = 1"), ["line 7", "too small for the 30 sheep"]),
        (wall(0.0), ["`flock`", "cannot"]),
        (wall(0.0).replace("[15, 0]", "[4, 0]"), ["line 4", "can reach is too small"]),
        (wall(0.7), ["`flock`", "cannot"]),
        (text.replace("flock = 'flock'\n", ""), ["line 16", "name no flock"]),
        (text.replace("flock = 'flock'", "flock = 'flok'"), ["line 17", "did you mean `flock`"]),
        (text.replace("flock = 'flock'", "flock = 'dogs'"), ["line 17", "not a flock"]),
    ] {
        let message = start_in(&text, Folder::default(), 1).err().unwrap_or_default();
        assert!(expected.iter().all(|part| message.contains(part)), "{expected:?}: {message}");
    }
}

#[test]
fn the_overlay_covers_each_sheep_and_leads_each_shepherd_to_its_own_point() {
    let yard = Yard { sheep: 15, dogs: 3, ..Yard::new("open", 2) };
    let mut simulation = start(&yard.text("strategy = 'deform'"), 2);
    run(&mut simulation, 0.05);
    let focus = Focus { overlays: Overlays { blobs: true, ..Default::default() }, ..Default::default() };
    let snapshot = simulation.snapshot(&[], &focus);
    let mut colors = std::collections::BTreeMap::<_, Vec<_>>::new();
    for (_, _, tile) in snapshot.tiles.iter().filter(|(layer, ..)| *layer == Layer::Blobs) {
        colors.entry(tile.color.0).or_default().push(vec2(tile.centre.x, tile.centre.z));
    }
    let [target, steering, flock] = &Vec::from_iter(colors.into_values())[..] else { panic!("not three colours") };
    assert!(positions(&simulation)[..15].iter().all(|sheep| flock.iter().any(|cell| cell.distance(*sheep) < 0.65)));
    assert!(target.len() == 2 * 15 && (1..=3).contains(&steering.len()));
    assert_eq!(snapshot.strokes.iter().filter(|stroke| stroke.carriers[0].is_some()).count(), steering.len());
}
