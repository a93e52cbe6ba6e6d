//! Our strategy. Each sheep lacks some force to be moving down the field, and the hindmost matter most. Each shepherd
//! in turn goes to the cell from which fear would make up most of what the others leave lacking.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use glam::Vec2;
use nav::grid::Reach;
use scene::polygon;
use serde::{Deserialize, Serialize};

use super::{Crew, Herd, Member, Orders, TOLLS};

use crate::sheep::fear;

pub(crate) fn knob(name: &str, default: f32) -> f32 {
    static KNOBS: std::sync::LazyLock<Vec<(String, f32)>> = std::sync::LazyLock::new(|| {
        std::env::var("K")
            .unwrap_or_default()
            .split(',')
            .filter_map(|p| p.split_once('='))
            .map(|(a, b)| (a.into(), b.parse().unwrap()))
            .collect()
    });
    KNOBS.iter().find(|k| k.0 == name).map_or(default, |k| k.1)
}

/// How hard the shepherds are trying.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Effort {
    /// By how much the sheep's needs are overstated, for the load that they have to push.
    urge: f32,
    /// Seconds for which the hindmost have hardly moved; below zero, those for which the shepherds still stand off.
    stalled: f32,
    /// The cell that each is making for, by id.
    posts: BTreeMap<usize, usize>,
}

/// What is wanted of a sheep.
struct Need {
    weight: f32,
    force: Vec2,
    heading: Vec2,
}

/// A cell that a shepherd might go to, and the fear that each sheep would have of it there.
struct Post {
    cell: usize,
    point: Vec2,
    forces: Vec<(usize, Vec2)>,
}

fn needs(herd: &Herd<'_>, crew: &mut Crew) -> Vec<Need> {
    let (flock, cruise, mut scratch) = (herd.flock, herd.cruise() * knob("cruise", 1.0), Vec::new());
    let hindmost = herd.sheep.iter().map(|sheep| sheep.left).fold(0.0, f32::max);
    let depth = flock.radius * (knob("d0", 2.5) + knob("d1", 1.5) * (herd.sheep.len() as f32).sqrt());
    let (mut hoped, mut made, mut stirred) = (1e-6, 0.0, 0.0);
    let need = |sheep: &Member| {
        let ahead = herd.ahead(sheep.position, sheep.cell, knob("look", 0.7) * flock.view_radius, &mut scratch);
        let heading = (herd.raster.point(ahead) - sheep.position).normalize_or_zero();
        let ball =
            (knob("ball", 0.0) * flock.radius * (herd.sheep.len() as f32).sqrt()).min(knob("cap", 0.7) * herd.goal.1);
        let direct = sheep.position.distance(herd.goal.0);
        let left = if direct < herd.goal.1 && knob("direct", 0.0) > 0.0 { direct } else { sheep.left } - ball;
        let speed = sheep.velocity.dot(heading).max(cruise).min(left.max(0.0) / herd.coasting());
        let weight = libm::expf((sheep.left - hindmost) / depth).max(knob("floor", 0.003));
        let weight = if sheep.position.distance(herd.goal.0) < herd.goal.1 - knob("margin", 0.0) * flock.radius {
            weight * knob("inside", 1.0)
        } else {
            weight
        };
        (hoped, made) = (hoped + weight * speed, made + weight * sheep.velocity.dot(heading));
        stirred += weight * sheep.velocity.length();
        crew.target.push(ahead);
        let change = (heading * speed - sheep.velocity) * flock.forces.mass / knob("settle", 2.0);
        Need {
            heading,
            weight: if crew.effort.stalled < 0.0 { 0.0 } else { weight },
            force: (change + heading * speed * flock.forces.damping) * (1.0 + crew.effort.urge),
        }
    };
    let needs = herd.sheep.iter().map(need).collect();
    crew.effort.urge = (crew.effort.urge + (knob("good", 0.5) - made / hoped) * herd.period * knob("rate", 0.4))
        .clamp(0.0, knob("urge", 1.0));
    let stalled = &mut crew.effort.stalled;
    *stalled = if *stalled < 0.0 || stirred < knob("still", 0.15) * hoped {
        *stalled + herd.period
    } else {
        (*stalled - herd.period).max(0.0)
    };
    if *stalled > knob("pat", 4.0) {
        (*stalled, crew.effort.urge) = (-knob("rest", 3.0), 0.0);
    }
    needs
}

/// By cell.
fn posts(herd: &Herd<'_>) -> Vec<Post> {
    let (raster, view, mut edges, mut posts) = (herd.raster, herd.flock.view_radius, Vec::new(), Vec::new());
    let (mut numbers, mut scratch) = (vec![0_u32; raster.grid.cells()], Vec::new());
    for (at, sheep) in herd.sheep.iter().enumerate() {
        raster.ground.near(sheep.position, view, &mut edges);
        for cell in raster
            .lattice
            .within([sheep.position - view, sheep.position + view])
            .map(|place| raster.lattice.index(place))
        {
            if herd.tolls[cell] == 0
                || (herd.tolls[cell] == TOLLS.1 && !(knob("wallpost", 0.0) > 0.0 && raster.is_near_wall(cell)))
                || herd.field.distance(cell).is_none()
            {
                continue;
            }
            if numbers[cell] == 0 {
                posts.push(Post { cell, point: herd.stand(cell, &mut scratch), forces: Vec::with_capacity(16) });
                numbers[cell] = posts.len() as u32;
            }
            let post = &mut posts[numbers[cell] as usize - 1];
            let sight = [sheep.position, post.point];
            if sight[0].distance_squared(sight[1]) > view * view
                || edges.iter().any(|&edge| polygon::cross(raster.ground.edges[edge as usize].ends, sight))
            {
                continue;
            }
            post.forces.push((at, fear(herd.flock, sight[1] - sight[0])));
        }
    }
    posts.sort_unstable_by_key(|post| post.cell);
    posts
}

impl Post {
    /// By how much a shepherd here would lessen the weighted squares of the needs.
    fn gain(&self, needs: &[Need]) -> f32 {
        self.forces.iter().map(|&(at, force)| needs[at].weight * force.dot(2.0 * needs[at].force - force)).sum()
    }

    /// A `sign` of 1 puts a shepherd here, and −1 takes it away.
    fn man(&self, sign: f32, needs: &mut [Need]) {
        self.forces.iter().for_each(|&(at, force)| needs[at].force -= force * sign);
    }
}

/// The path to the cell of the highest score. `score` is given a cell's value and the metres to it, and must fall with
/// those; `best` is the highest value that there is.
fn seek(
    herd: &Herd<'_>,
    dog: &Member,
    tolls: &[u8],
    best: f32,
    value: impl Fn(usize) -> Option<f32>,
    score: impl Fn(f32, f32) -> f32,
) -> Option<(usize, Vec<Vec2>)> {
    let mut found = (f32::MIN, None);
    let weigh = |cell, cells: f32| {
        let metres = cells * herd.raster.lattice.cell;
        if let Some(score) = value(cell).map(|value| score(value, metres)).filter(|&score| score > found.0) {
            found = (score, Some(cell));
        }
        if score(best, metres) > found.0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let reach = Reach::new(&herd.raster.grid, &[dog.cell], |cell| 1 + u32::from(tolls[cell]), weigh);
    found.1.map(|cell| (cell, herd.path(&reach, cell)))
}

pub(super) fn orders(herd: &Herd<'_>, crew: &mut Crew) -> Orders {
    let (mut needs, posts) = (needs(herd, crew), posts(herd));
    let number = |cell: usize| posts.binary_search_by_key(&cell, |post| post.cell).ok();
    let mut tolls: Vec<u8> = herd
        .tolls
        .iter()
        .map(|&toll| {
            if toll == TOLLS.1 { knob("under", 24.0) as u8 } else { (f32::from(toll) * knob("base", 1.0)).ceil() as u8 }
        })
        .collect();
    for post in &posts {
        let harm =
            -post.forces.iter().map(|&(at, force)| force.dot(needs[at].heading)).sum::<f32>() / herd.flock.forces.fear;
        tolls[post.cell] += (knob("harm", 0.0) * harm).clamp(0.0, knob("most", 100.0)) as u8;
    }
    let mut held: Vec<_> = herd.dogs.iter().map(|dog| crew.effort.posts.get(&dog.id).copied()).collect();
    held.iter().flatten().filter_map(|&cell| number(cell)).for_each(|at| posts[at].man(1.0, &mut needs));
    let behind = herd.sheep.iter().map(|sheep| sheep.left).fold(0.0, f32::max) + 2.0 * herd.flock.view_radius;
    let order = |(at, dog): (usize, &Member)| {
        held[at].take().and_then(number).inspect(|&at| posts[at].man(-1.0, &mut needs));
        let mut gains: Vec<_> = posts.iter().map(|post| post.gain(&needs)).collect();
        held.iter().flatten().filter_map(|&cell| number(cell)).for_each(|at| gains[at] = 0.0);
        let (best, stride) =
            (gains.iter().copied().fold(0.0, f32::max), knob("stride", 2.0) * herd.top_speed(dog) + knob("s0", 4.0));
        let path = if best > 0.0 {
            let gain = |cell| number(cell).map(|at| gains[at]).filter(|&gain| gain > knob("thr", 0.0) * best);
            seek(herd, dog, &tolls, best, gain, |gain, metres| gain / (1.0 + metres / stride))
        } else {
            // With nothing to add, it waits out of the flock's sight, and behind it if that is not far.
            let is_spare = |cell: usize| herd.tolls[cell] == 0 && !held.contains(&Some(cell));
            let left = |cell| {
                herd.field
                    .distance(cell)
                    .filter(|_| is_spare(cell))
                    .map(|cells| (cells * herd.raster.lattice.cell).min(behind))
            };
            seek(herd, dog, &tolls, behind, left, |left, metres| left - knob("lazy", 0.5) * metres)
        };
        held[at] = path.as_ref().map(|(cell, _)| *cell);
        held[at].and_then(number).inspect(|&at| posts[at].man(1.0, &mut needs));
        path.map(|(_, path)| path).unwrap_or_default()
    };
    let orders = herd.dogs.iter().enumerate().map(order).collect();
    crew.effort.posts = herd.dogs.iter().zip(held).filter_map(|(dog, cell)| Some((dog.id, cell?))).collect();
    orders
}
