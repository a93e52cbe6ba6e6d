//! Flat walls, unfolded into one plane like a cardboard box.

use glam::{DAffine3, DMat3, DQuat, DVec2, DVec3};

use crate::beam::Plane;

#[derive(Debug)]
pub(crate) struct Wall {
    pub plane: Plane,
    /// The chart is in metres, with x to the right and y down.
    room_from_chart: DAffine3,
    /// Its corners there.
    pub area: [DVec2; 2],
}

impl Wall {
    pub fn point(&self, at: DVec2) -> DVec3 {
        self.room_from_chart.transform_point3(at.extend(0.0))
    }

    pub fn distance(&self, at: DVec2) -> f64 {
        at.clamp(self.area[0], self.area[1]).distance(at)
    }
}

const CORNERS: [DVec2; 4] = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y];

/// The turn about their common line that lays one plane into another.
fn hinge(from: &Plane, to: &Plane) -> DAffine3 {
    let (middle, downhill) = (from.at(DVec2::splat(0.5)), to.normal().reject_from_normalized(from.normal()));
    let height = to.normal().dot(middle - to.corner);
    let pivot = if downhill.length() < 0.02 { middle } else { middle - downhill * height / downhill.length_squared() };
    let turn = DQuat::from_rotation_arc(from.normal(), to.normal());
    DAffine3::from_rotation_translation(turn, pivot - to.normal() * to.normal().dot(pivot - to.corner) - turn * pivot)
}

/// The first is the one that is most nearly ahead. The chart's top left is (0, 0).
pub(crate) fn unfold(planes: &[Plane], eye: DVec3) -> Vec<Wall> {
    let ahead = |plane: &Plane| plane.normal().z - 0.01 * (plane.at(DVec2::splat(0.5)) - eye).normalize_or_zero().z;
    let Some(first) = planes.iter().max_by(|a, b| ahead(a).total_cmp(&ahead(b))) else { return Vec::new() };
    let (right, away) = (first.right.normalize(), -first.normal());
    let mut placed = vec![(*first, DAffine3::from_mat3(DMat3::from_cols(right, away.cross(right), away).transpose()))];
    let sides = |plane: &Plane| [0, 1, 2, 3].map(|at| plane.at(CORNERS[at].midpoint(CORNERS[(at + 1) % 4])));
    // Each waits with its nearest neighbour so far. Of equals, an upright one and then an earlier one is better.
    let mut waiting = Vec::from_iter(planes.iter().filter(|plane| *plane != first).map(|plane| (plane, f64::MAX, 0)));
    while !waiting.is_empty() {
        let (latest, _) = placed[placed.len() - 1];
        for (plane, nearest, neighbour) in &mut waiting {
            let gaps = sides(plane).into_iter().flat_map(|a| sides(&latest).map(|b| a.distance(b)));
            let gap = gaps.fold(f64::MAX, f64::min) + 0.1 * latest.normal().y.abs() + 0.01 * placed.len() as f64;
            if gap < *nearest {
                (*nearest, *neighbour) = (gap, placed.len() - 1);
            }
        }
        let next = (0..waiting.len()).min_by(|&a, &b| waiting[a].1.total_cmp(&waiting[b].1)).unwrap_or(0);
        let (plane, _, neighbour) = waiting.remove(next);
        placed.push((*plane, placed[neighbour].1 * hinge(plane, &placed[neighbour].0)));
    }
    let area = |(plane, chart_from_room): &(Plane, DAffine3)| {
        let corners = CORNERS.map(|corner| chart_from_room.transform_point3(plane.at(corner)).truncate());
        corners.iter().fold([DVec2::MAX, DVec2::MIN], |[low, high], &at| [low.min(at), high.max(at)])
    };
    let origin = placed.iter().map(|wall| area(wall)[0]).fold(DVec2::MAX, DVec2::min);
    let wall = |wall: &(Plane, DAffine3)| Wall {
        plane: wall.0,
        room_from_chart: wall.1.inverse()
            * DAffine3::from_translation(origin.extend(wall.1.transform_point3(wall.0.corner).z)),
        area: area(wall).map(|corner| corner - origin),
    };
    placed.iter().map(wall).collect()
}
