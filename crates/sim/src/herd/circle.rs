//! The baseline of Harrison, Vo and Lien: each part of the flock is a bounding circle, which shepherds in an arc behind
//! it drive from milestone to milestone along the medial axis.

use glam::Vec2;

use super::{Herd, Member};

/// Shares of a sheep's sight: within which two are in one part, and at which shepherds stand from a circle.
const LINK: f32 = 0.6;
const STAND_OFF: f32 = 0.3;
/// Radians between shepherds in an arc, and across the widest arc.
const ARC: (f32, f32) = (0.6, 2.6);
/// A lone shepherd swings this many radians to either side, once in so many seconds.
const SWING: (f32, f64) = (0.5, 4.0);

/// The flock's parts, the hindmost first.
fn parts(herd: &Herd<'_>) -> Vec<Vec<Member>> {
    let (mut parts, mut is_taken, mut scratch) = (Vec::new(), vec![false; herd.sheep.len()], Vec::new());
    let mut order: Vec<_> = (0..herd.sheep.len()).collect();
    order.sort_by(|&a, &b| herd.sheep[b].left.total_cmp(&herd.sheep[a].left));
    for first in order {
        if std::mem::replace(&mut is_taken[first], true) {
            continue;
        }
        let (mut part, mut done) = (vec![herd.sheep[first]], 0);
        while let Some(&Member { position, .. }) = part.get(done) {
            herd.world.grid.visit(position, LINK * herd.flock.view_radius, |id| {
                if let Ok(at) = herd.sheep.binary_search_by_key(&(id as usize), |sheep| sheep.id)
                    && !is_taken[at]
                    && herd.raster.ground.is_clear([position, herd.sheep[at].position], 0.0, None, &mut scratch)
                {
                    is_taken[at] = true;
                    part.push(herd.sheep[at]);
                }
            });
            done += 1;
        }
        parts.push(part);
    }
    parts
}

fn arc(herd: &Herd<'_>, part: &[Member], count: usize, target: &mut Vec<usize>) -> Vec<usize> {
    let (raster, view, mut scratch) = (herd.raster, herd.flock.view_radius, Vec::new());
    let mean = |value: fn(&Member) -> Vec2| part.iter().map(value).sum::<Vec2>() / part.len() as f32;
    let (centre, velocity) = (mean(|sheep| sheep.position), mean(|sheep| sheep.velocity));
    let radius = part.iter().map(|sheep| sheep.position.distance(centre)).fold(0.0, f32::max) + herd.flock.radius;
    let nearest = |point: Vec2| part.iter().min_by_key(|sheep| sheep.position.distance_squared(point).to_bits());
    let middle = nearest(centre).unwrap_or(&part[0]);
    let milestone = raster.point(herd.ahead(middle.position, middle.cell, radius + 0.6 * view, &mut scratch));
    target.extend(raster.cells_of(milestone, radius));

    // They push so as to turn the circle's motion toward the milestone, and hang back when it is going well.
    let wanted = (milestone - middle.position).normalize_or_zero() * herd.cruise().min(middle.left / herd.coasting());
    let lack = wanted - 0.7 * velocity;
    let stand_off = view * (1.0 - (1.0 - STAND_OFF) * (lack.length() / (0.7 * herd.cruise() + 1e-6)).min(1.0));
    let time = herd.world.ticks as f64 * herd.world.scene.step;
    let swing = if count == 1 { SWING.0 * libm::sin(time / SWING.1 * std::f64::consts::TAU) as f32 } else { 0.0 };
    let place = |at: usize| {
        let angle = swing + (at as f32 - (count - 1) as f32 / 2.0) * ARC.0.min(ARC.1 / count as f32);
        let point = centre - Vec2::from_angle(angle).rotate(lack.normalize_or(Vec2::X)) * (radius + stand_off);
        // A point in or beyond a wall is drawn in to where the flock can see it.
        let sheep = nearest(point)?.position;
        let mut nearer = (0..8).map(|eighths| point.lerp(sheep, eighths as f32 / 8.0));
        let seen = nearer.find(|&point| raster.is_clear([sheep, point], &mut scratch))?;
        raster.locate(seen, &mut scratch)
    };
    (0..count).filter_map(place).collect()
}

/// Each part gets a shepherd while there are any, and the largest gets those left over.
pub(super) fn steering_points(herd: &Herd<'_>, target: &mut Vec<usize>) -> Vec<usize> {
    let mut parts = parts(herd);
    parts.truncate(herd.dogs.len());
    let (spare, largest) = (herd.dogs.len() - parts.len(), (0..parts.len()).max_by_key(|&at| parts[at].len()));
    let points =
        |(at, part): (usize, &Vec<Member>)| arc(herd, part, 1 + spare * usize::from(Some(at) == largest), target);
    parts.iter().enumerate().flat_map(points).collect()
}
