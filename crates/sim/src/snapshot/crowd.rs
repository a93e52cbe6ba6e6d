//! The overlays of crowds: paths, predicted collisions, the field, a local map and density.

use std::collections::BTreeMap;

use glam::{IVec2, Vec2, Vec3Swizzles, ivec2};
use scene::{Collision, Color, Line, Overlays, Tile};

use super::{Focus, Layer, Snapshot, Stroke};
use crate::body::Body;
use crate::mind::Mind;
use crate::pedestrian::{self, Pedestrian};
use crate::walker::Walker;
use crate::world::{Nearby, World};

/// Arrows of a field along each side, and the most tiles of density.
const ARROWS: f32 = 36.0;
const TILES: usize = 3000;
/// Metres along a tile of density.
const TILE: f32 = 0.5;
/// Legs of a path, each of this many cells.
const LEGS: (usize, usize) = (24, 4);

/// From blue through green and yellow to red.
fn ramp(share: f32) -> Color {
    const STOPS: [u32; 4] = [0x2c7bd9, 0x2fc98a, 0xffd93b, 0xe8321e];
    let along = share.clamp(0.0, 0.999) * 3.0;
    let [from, to] = [0, 1].map(|next| STOPS[along as usize + next].to_be_bytes());
    Color::hex(u32::from_be_bytes(std::array::from_fn(|at| {
        (f32::from(from[at]) + (f32::from(to[at]) - f32::from(from[at])) * along.fract()) as u8
    })))
}

fn line(ends: [Vec2; 2], height: f32, color: Color, opacity: u8, width: u8) -> Line {
    let [from, to] = ends.map(|end| end.extend(height).xzy());
    Line { from, to, color, opacity, width }
}

pub(super) fn walker(mind: &Mind, id: u32, overlays: &Overlays, world: &World<'_>, strokes: &mut Vec<Stroke>) {
    let me = &world.bodies[id as usize];
    if let Some(path) = mind.walker().filter(|_| overlays.paths).and_then(|walker| path(walker, me, world)) {
        let color = world.scene.figures[usize::from(me.group)].color;
        strokes.extend(path.windows(2).enumerate().map(|(leg, ends)| Stroke {
            layer: Layer::Paths,
            carriers: [(leg == 0).then_some(id), None],
            line: line([ends[0], ends[1]], me.elevation + 0.04, color, 130, 30),
        }));
    }
    if let (Mind::Pedestrian(Pedestrian { predicted: Some(predicted), walker, .. }), true) = (mind, overlays.collisions)
    {
        let (other, onward) = (&world.bodies[predicted.other as usize], walker.way.direction(me.position));
        let color = ramp(match pedestrian::classify(onward, other.position - me.position, other) {
            Collision::Toward | Collision::HeadOn => 1.0,
            Collision::Glancing => 0.67,
            Collision::Away => 0.0,
        });
        let meeting = other.position + other.velocity * predicted.time;
        strokes.extend([(id, me), (predicted.other, other)].map(|(id, body)| Stroke {
            layer: Layer::Collisions,
            carriers: [Some(id), None],
            line: line([body.position, meeting], me.elevation + 0.06, color, 230, 70),
        }));
    }
}

fn path(walker: &Walker, me: &Body, world: &World<'_>) -> Option<Vec<Vec2>> {
    let task = *world.teams[usize::from(me.group)].tasks.get(walker.progress).filter(|_| me.intent != Vec2::ZERO)?;
    let (raster, field, detour) =
        (world.atlas.raster(me.group)?, world.atlas.field(me.group, task)?, &walker.way.detour);
    let shared = field
        .descent(&raster.grid, detour.first().map_or(walker.way.cell, |&end| raster.cell_at(end)))
        .map(|cell| raster.point(cell));
    Some(
        [me.position]
            .into_iter()
            .chain(detour.iter().rev().copied())
            .chain(shared)
            .step_by(LEGS.1)
            .take(LEGS.0)
            .collect(),
    )
}

/// If the chosen agent has no field or local map to show, the nearest that has one stands in.
pub(super) fn shared(minds: &[Mind], watched: &[u32], focus: &Focus, world: &World<'_>, snapshot: &mut Snapshot) {
    let choose = |suits: fn(&Mind) -> bool| {
        let fit = [&focus.chosen].into_iter().chain(watched).map(|&id| id as usize);
        fit.filter(|&id| world.bodies.get(id).is_some_and(Body::is_at_work) && suits(&minds[id]))
            .min_by_key(|&id| (id != focus.chosen as usize, id))
    };
    if let Some(id) = choose(|mind| mind.walker().is_some()).filter(|_| focus.overlays.field) {
        field(&world.bodies[id], minds[id].progress(), world, &mut snapshot.strokes);
    }
    if focus.overlays.density {
        density(focus, world, snapshot);
    }
    if let Some(id) = choose(|mind| matches!(mind, Mind::Stroller(_))).filter(|_| focus.overlays.local_map)
        && let Mind::Stroller(stroller) = &minds[id]
    {
        let me = &world.bodies[id];
        let cell = world.scene.groups[usize::from(me.group)].local_cell;
        snapshot.tiles.extend(stroller.local_map(id, world, &mut Nearby::default()).cells().map(
            |(offset, is_blocked, value)| {
                let color = if is_blocked { Color::hex(0x20242a) } else { ramp(1.0 + libm::log10f(value) / 4.0) };
                let centre = (me.position + offset * cell).extend(me.elevation + 0.05).xzy();
                (Layer::LocalMap, Some(id as u32), Tile { centre, side: 0.9 * cell, color, opacity: 215 })
            },
        ));
    }
}

/// Arrows down the field, all over a small world and round the agent in a large one. They warm toward the goal.
fn field(me: &Body, progress: usize, world: &World<'_>, strokes: &mut Vec<Stroke>) -> Option<()> {
    let task = *world.teams[usize::from(me.group)].tasks.get(progress)?;
    let (raster, field) = (world.atlas.raster(me.group)?, world.atlas.field(me.group, task)?);
    let (lattice, size) = (raster.lattice, raster.lattice.size.as_vec2());
    let every = (size.element_product().sqrt() / ARROWS).min(1.5 / lattice.cell).ceil().max(0.5 / lattice.cell) as i32;
    let (pitch, reach) = (every as f32 * lattice.cell, Vec2::splat(ARROWS * every as f32 * lattice.cell));
    let places = lattice
        .within([me.position - reach, me.position + reach])
        .filter(|&place| place % every == IVec2::splat(every / 2));
    for cell in places.map(|place| lattice.index(place)) {
        let (Some(cells), at, along) = (field.distance(cell), raster.point(cell), field.heading(cell) * 0.32 * pitch)
        else {
            continue;
        };
        let (color, tip) = (ramp(1.0 - cells / size.length()), at + along);
        let legs = [at - along, tip - 0.7 * along + 0.45 * along.perp(), tip - 0.7 * along - 0.45 * along.perp()];
        let stroke = |from| Stroke {
            layer: Layer::Field,
            carriers: [None; 2],
            line: line([from, tip], me.elevation + 0.04, color, 220, (50.0 * pitch) as u8),
        };
        strokes.extend(legs.into_iter().filter(|_| cells > 0.0).map(stroke));
    }
    Some(())
}

/// People to a square metre, each spread over a metre round; red is four.
fn density(focus: &Focus, world: &World<'_>, snapshot: &mut Snapshot) {
    let mut tiles = BTreeMap::<_, (f32, f32)>::new();
    world.grid.visit(focus.eye.xz(), 40.0, |id| {
        let body = &world.bodies[id as usize];
        let home = (body.position / TILE).floor().as_ivec2();
        for place in (0..25).map(|at| home + ivec2(at % 5 - 2, at / 5 - 2)) {
            let weight = (1.0 - ((place.as_vec2() + 0.5) * TILE).distance_squared(body.position)).max(0.0);
            let tile =
                tiles.entry((place.x, place.y, (body.elevation / 2.0).round() as i32)).or_insert((0.0, body.elevation));
            tile.0 += weight * std::f32::consts::FRAC_2_PI;
        }
    });
    let tile = |((x, z, _), (people, level)): ((i32, i32, i32), (f32, f32))| Tile {
        centre: ((ivec2(x, z).as_vec2() + 0.5) * TILE).extend(level + 0.025).xzy(),
        side: TILE,
        color: ramp(people / 4.0),
        opacity: (200.0 * (people * 1.5).min(1.0)) as u8,
    };
    let mut tiles: Vec<_> = tiles.into_iter().map(tile).filter(|tile| tile.opacity > 8).collect();
    tiles.sort_by_key(|tile| tile.centre.distance_squared(focus.eye).to_bits());
    snapshot.tiles.extend(tiles.into_iter().take(TILES).map(|tile| (Layer::Density, None, tile)));
}
