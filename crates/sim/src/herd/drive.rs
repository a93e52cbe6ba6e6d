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

/// A sheep's weight falls by e for so many radii ahead of the hindmost, and so many more by the root of the flock's size.
const DEPTH: (f32, f32) = (2.5, 1.5);
const LEAST_WEIGHT: f32 = 0.003;
/// The share of its sight for which a sheep's way is looked along.
const FORESIGHT: f32 = 0.7;
/// The radius of a packed flock, in radii by the root of its size, and the share of the goal's that it is held to.
const BALL: (f32, f32) = (1.1, 0.7);
/// A sheep outside the goal has at least so many of its radii to go.
const OUTSIDE: f32 = 5.0;
/// Seconds in which a sheep should reach the velocity that is wanted of it.
const SETTLING: f32 = 2.0;
/// The urge grows, at this rate and to this limit, while the flock makes less than this share of the wanted speed.
const URGE_RATE: f32 = 0.4;
const MOST_URGE: f32 = 3.0;
const GOOD_PACE: f32 = 0.5;
/// A flock below this share of the wanted speed for so many seconds is jammed, and is left alone for so many.
const JAMMED_PACE: f32 = 0.15;
const PATIENCE: f32 = 10.0;
const RESPITE: f32 = 3.0;
/// A post is worth half as much if it is so many seconds and metres away.
const STRIDE: (f32, f32) = (2.0, 4.0);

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
}

/// A cell that a shepherd might go to, and the fear that each sheep would have of it there.
struct Post {
    cell: usize,
    point: Vec2,
    forces: Vec<(usize, Vec2)>,
}

fn needs(herd: &Herd<'_>, crew: &mut Crew) -> Vec<Need> {
    let (flock, cruise, (centre, radius), mut scratch) = (herd.flock, herd.cruise(), herd.goal, Vec::new());
    let (hindmost, girth) = (herd.hindmost(), flock.radius * (herd.sheep.len() as f32).sqrt());
    let (depth, ball) = (DEPTH.0 * flock.radius + DEPTH.1 * girth, (BALL.0 * girth).min(BALL.1 * radius));
    let (mut hoped, mut made, mut stirred) = (1e-6, 0.0, 0.0);
    let need = |sheep: &Member| {
        let ahead = herd.ahead(sheep.position, sheep.cell, FORESIGHT * flock.view_radius, &mut scratch);
        let heading = (herd.raster.point(ahead) - sheep.position).normalize_or_zero();
        // It should coast to rest where the flock will lie, and not run through to the far side.
        let direct = sheep.position.distance(centre);
        let left = if direct < radius { direct - ball } else { (sheep.left - ball).max(OUTSIDE * flock.radius) };
        let speed = sheep.velocity.dot(heading).max(cruise).min(left.max(0.0) / herd.coasting());
        let weight = libm::expf((sheep.left - hindmost) / depth).max(LEAST_WEIGHT);
        (hoped, made) = (hoped + weight * speed, made + weight * sheep.velocity.dot(heading));
        stirred += weight * sheep.velocity.length();
        crew.target.push(ahead);
        let change = (heading * speed - sheep.velocity) * flock.forces.mass / SETTLING;
        Need {
            weight: if crew.effort.stalled < 0.0 { 0.0 } else { weight },
            force: (change + heading * speed * flock.forces.damping) * (1.0 + crew.effort.urge),
        }
    };
    let needs = herd.sheep.iter().map(need).collect();
    let Effort { urge, stalled, .. } = &mut crew.effort;
    *urge = (*urge + (GOOD_PACE - made / hoped) * herd.period * URGE_RATE).clamp(0.0, MOST_URGE);
    *stalled = if *stalled < 0.0 || stirred < JAMMED_PACE * hoped {
        *stalled + herd.period
    } else {
        (*stalled - herd.period).max(0.0)
    };
    if *stalled > PATIENCE {
        (*stalled, *urge) = (-RESPITE, 0.0);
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
            if [0, TOLLS.1].contains(&herd.tolls[cell]) || herd.field.distance(cell).is_none() {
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
    let reach = Reach::new(&herd.raster.grid, &[dog.cell], |cell| herd.toll(cell), weigh);
    found.1.map(|cell| (cell, herd.path(&reach, cell)))
}

pub(super) fn orders(herd: &Herd<'_>, crew: &mut Crew) -> Orders {
    let (mut needs, posts) = (needs(herd, crew), posts(herd));
    let number = |cell: usize| posts.binary_search_by_key(&cell, |post| post.cell).ok();
    let mut held: Vec<_> = herd.dogs.iter().map(|dog| crew.effort.posts.get(&dog.id).copied()).collect();
    held.iter().flatten().filter_map(|&cell| number(cell)).for_each(|at| posts[at].man(1.0, &mut needs));
    let behind = herd.hindmost() + 2.0 * herd.flock.view_radius;
    let order = |(at, dog): (usize, &Member)| {
        held[at].take().and_then(number).inspect(|&at| posts[at].man(-1.0, &mut needs));
        let mut gains: Vec<_> = posts.iter().map(|post| post.gain(&needs)).collect();
        held.iter().flatten().filter_map(|&cell| number(cell)).for_each(|at| gains[at] = 0.0);
        let (best, stride) = (gains.iter().copied().fold(0.0, f32::max), STRIDE.0 * herd.top_speed(dog) + STRIDE.1);
        let path = if best > 0.0 {
            let gain = |cell| number(cell).map(|at| gains[at]).filter(|&gain| gain > 0.0);
            seek(herd, dog, best, gain, |gain, metres| gain / (1.0 + metres / stride))
        } else {
            // With nothing to add, it waits away from the flock, and behind it if that is not far. One that is hemmed
            // in stays, since it would scatter the flock to get out.
            let ease = |cell| {
                let left = herd.field.distance(cell).filter(|_| !held.contains(&Some(cell)))?;
                Some((left * herd.raster.lattice.cell).min(behind) - f32::from(herd.tolls[cell]))
            };
            seek(herd, dog, behind, ease, |ease, metres| ease - 0.5 * metres)
        };
        held[at] = path.as_ref().map(|(cell, _)| *cell);
        held[at].and_then(number).inspect(|&at| posts[at].man(1.0, &mut needs));
        path.map(|(_, path)| path).unwrap_or_default()
    };
    let orders = herd.dogs.iter().enumerate().map(order).collect();
    crew.effort.posts = herd.dogs.iter().zip(held).filter_map(|(dog, cell)| Some((dog.id, cell?))).collect();
    orders
}
