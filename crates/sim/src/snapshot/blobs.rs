//! The overlay of shepherding: each flock's blob and target blob, the steering points, and who goes to which.

use std::collections::BTreeSet;

use glam::{Vec2, Vec3Swizzles};
use scene::{Color, Line, Tile};

use super::{Focus, Layer, Snapshot, Stroke};
use crate::herd::{self, Crew};
use crate::mind::Mind;
use crate::world::World;

const FLOCK: Color = Color::hex(0xffc93b);
const TARGET: Color = Color::hex(0x2c9bff);
const STEERING: Color = Color::hex(0xf0321e);
/// The most tiles, which are those nearest to the eye.
const TILES: usize = 4000;

pub(super) fn draw(crews: &[Crew], minds: &[Mind], focus: &Focus, world: &World<'_>, snapshot: &mut Snapshot) {
    let mut tiles = Vec::new();
    let mut tile = |at: Vec2, height: f32, side, color, opacity| {
        tiles.push(Tile { centre: at.extend(height).xzy(), side, color, opacity })
    };
    for (flock, crew) in (0..).zip(crews).filter(|(_, crew)| !crew.target.is_empty()) {
        let Some(raster) = world.atlas.raster(flock) else { continue };
        let (level, side) = (raster.ground.level, raster.lattice.cell);
        let centre = |cell: usize| raster.lattice.centre(raster.grid.place(cell));
        let sheep = world.bodies.iter().filter(|body| body.group == flock && body.is_present());
        let blob = herd::blob(raster, world.scene.groups[usize::from(flock)].radius, sheep.map(|body| body.position));
        blob.into_iter().for_each(|cell| tile(centre(cell), level + 0.03, 0.94 * side, FLOCK, 170));
        let target: BTreeSet<_> = crew.target.iter().collect();
        target.into_iter().for_each(|&cell| tile(centre(cell), level + 0.045, 0.7 * side, TARGET, 200));
    }
    for ((id, mind), body) in (0..).zip(minds).zip(world.bodies) {
        let Mind::Shepherd(shepherd) = mind else { continue };
        let (mut from, height) = (body.position, body.elevation + 0.07);
        shepherd.path.first().inspect(|&&point| tile(point, height, 1.8 * body.radius, STEERING, 240));
        for (leg, &to) in shepherd.path.iter().rev().enumerate() {
            let [start, end] = [from, to].map(|end| end.extend(height).xzy());
            let line = Line { from: start, to: end, color: STEERING, opacity: 220, width: 90 };
            snapshot.strokes.push(Stroke { layer: Layer::Blobs, carriers: [(leg == 0).then_some(id), None], line });
            from = to;
        }
    }
    if tiles.len() > TILES {
        tiles.sort_by_key(|tile| tile.centre.distance_squared(focus.eye).to_bits());
    }
    snapshot.tiles.extend(tiles.into_iter().take(TILES).map(|tile| (Layer::Blobs, None, tile)));
}
