//! Queuing in two directions: before a gap where two cannot pass, a pedestrian stands aside for those of higher rank
//! who are coming through. For those of higher personal priority it does so at any door.

use glam::Vec2;

use crate::body::Body;
use crate::raster::Raster;
use crate::walker::{Moment, Wish};
use crate::world::{Nearby, World};

/// Metres of its way in which it looks for such a gap, and from the gap within which others count as coming.
const AHEAD: f32 = 3.0;
const COMING: f32 = 4.0;
/// Two cannot pass in fewer radii than this, and a door is no wider than these metres.
const NARROW: f32 = 6.0;
const DOOR: f32 = 2.0;

/// The nearest walls on either side of a point, if they are less than `across` apart.
fn jambs(raster: &Raster, point: Vec2, across: f32, scratch: &mut Vec<u32>) -> Option<[Vec2; 2]> {
    raster.ground.near(point, across, scratch);
    let walls = scratch.iter().map(|&edge| raster.ground.edges[edge as usize].nearest(point) - point);
    let one = walls.clone().min_by_key(|wall| wall.length_squared().to_bits())?;
    let opposite = |wall: &Vec2| wall.dot(one) < -0.6 * wall.length() * one.length();
    let other = walls.filter(opposite).min_by_key(|wall| wall.length_squared().to_bits())?;
    (one.distance(other) < across).then_some([point + one, point + other])
}

pub(super) fn wait(
    &Moment { id, ref me, way, onward, .. }: &Moment<'_>,
    progress: usize,
    world: &World<'_>,
    nearby: &mut Nearby,
) -> Option<Wish> {
    let task = *world.teams[usize::from(me.group)]
        .tasks
        .get(progress)
        .filter(|_| world.teams.len() > 1 && !nearby.edges.is_empty())?;
    let (raster, field, scratch) =
        (world.atlas.raster(me.group)?, world.atlas.field(me.group, task)?, &mut nearby.scratch);
    let (priority, narrow) = (|body: &Body| world.scene.groups[usize::from(body.group)].priority, NARROW * me.radius);
    let has_betters = world
        .scene
        .groups
        .iter()
        .zip(world.teams)
        .any(|(group, team)| group.priority > priority(me) && team.at_work > 0);
    let across = if has_betters { narrow.max(DOOR) } else { narrow };
    let cells = field.descent(&raster.grid, way.cell).take((AHEAD / raster.lattice.cell) as usize + 2);
    let (cell, [a, b]) = cells
        .filter(|&cell| raster.is_near_wall(cell))
        .find_map(|cell| Some((cell, jambs(raster, raster.point(cell), across, scratch)?)))?;
    let (gap, sideways) = (a.midpoint(b), (b - a).normalize());
    let through = sideways.perp() * field.heading(cell).dot(sideways.perp()).signum();
    // Once in the gap, it goes on.
    if (gap - me.position).dot(through) < 0.5 * me.radius {
        return None;
    }
    let mut is_coming = false;
    world.grid.visit(gap, COMING, |index| {
        let other = &world.bodies[index as usize];
        let offset = gap - other.position;
        let in_gap = offset.length() < 0.5 * a.distance(b) + me.radius;
        let comes = if in_gap {
            other.intent.dot(through) < -0.3
        } else {
            offset.dot(through) < 0.0 && other.intent.dot(offset.normalize()) > 0.6
        };
        let outranks =
            (other.rank, index) > (me.rank, id as u32) && (a.distance(b) < narrow || priority(other) > priority(me));
        is_coming = is_coming
            || (comes
                && outranks
                && other.group != me.group
                && other.is_at_work()
                && me.is_level_with(other.elevation)
                && raster.ground.is_clear([other.position, gap], 0.0, None, scratch));
    });
    let beside = (me.position - gap).dot(sideways);
    let aside = (sideways * beside.signum() - 0.3 * through).normalize();
    let has_room = nearby.edges.iter().all(|edge| edge.cast(me.position, aside, me.radius) > 0.05);
    let pace = if beside.abs() < 0.5 * a.distance(b) + 2.0 * me.radius && has_room { 0.5 } else { 0.0 };
    is_coming.then(|| Wish {
        turn: if pace > 0.0 { Vec2::new(aside.dot(onward), aside.dot(onward.perp())) } else { Vec2::X },
        pace,
        passing: None,
    })
}
