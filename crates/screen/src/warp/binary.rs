//! SCISS meshes.

use glam::{DMat3, DQuat, DVec2, DVec3, DVec4};
use input::Fault;

use super::{Corner, Reading, Warp};
use crate::file::{Fov, Frustum};
use crate::{beam, limits};

/// Words in the header, and in a vertex.
const HEADER: usize = 15;
const VERTEX: usize = 6;

pub(super) fn sciss(name: &str, bytes: &[u8]) -> Result<Reading, Fault> {
    let fault = |cause: &str| Fault::new(name, cause, "copy or export the whole file again, as a planar mesh");
    let words: &[[u8; 4]] = bytes.as_chunks().0;
    let (whole, real) =
        (|at: usize| u32::from_le_bytes(words[at]), |at: usize| f64::from(f32::from_le_bytes(words[at])));
    let (count, is_strip) = match words.first() {
        Some([b'S', b'G', b'C', _]) if words.len() <= HEADER => return Err(fault("it ends within its header")),
        Some(b"SGC\x01") => (u64::from(whole(13)) * u64::from(whole(14)), true),
        Some(b"SGC\x02") if matches!(whole(13), 4 | 5) => (whole(14).into(), whole(13) == 5),
        _ => return Err(fault("it is not a SCISS mesh of version 1 or 2, with triangles")),
    };
    if whole(1) != 0 {
        return Err(fault("it has a cube mapping, which is not supported"));
    }
    let after = HEADER + VERTEX * count.min(limits::TRIANGLES as u64) as usize;
    let indices = words.get(after).and_then(|_| words[after + 1..].get(..whole(after) as usize));
    let indices =
        indices.filter(|list| count.max(list.len() as u64 / if is_strip { 1 } else { 3 }) <= limits::TRIANGLES as u64);
    let indices = indices.ok_or_else(|| {
        fault(&format!("it is shorter than its counts say, or over the limit of {} triangles", limits::TRIANGLES))
    })?;
    let indices = Vec::from_iter(indices.iter().map(|&word| u32::from_le_bytes(word)));
    if indices.iter().any(|&index| u64::from(index) >= count) {
        return Err(fault("a triangle names a vertex that does not exist"));
    }
    let corner = |at| Corner::new(DVec2::new(real(at), real(at + 1)), DVec2::new(real(at + 3), 1.0 - real(at + 4)));
    let triangles =
        indices.windows(3).step_by(if is_strip { 1 } else { 3 }).map(|three| [three[0], three[1], three[2]]);
    // Where a strip turns round, three vertices lie along the edge of the view.
    let value = |index: u32| corner(HEADER + VERTEX * index as usize).value;
    let triangles = triangles.filter(|&[a, b, c]| (value(b) - value(a)).cross(value(c) - value(a)).z != 0.0);
    let warp = Warp::new((HEADER..after).step_by(VERTEX).map(corner).collect(), triangles);
    // A whole grid is cut along the same diagonals as in any other encoding, so that all of them give one picture. A strip may lack a corner of it.
    let columns = if bytes[3] == 1 { whole(13) } else { count.isqrt() as u32 }.max(1);
    let is_in_a_cell = |triangle: &[u32; 3]| {
        triangle.iter().all(|a| {
            triangle.iter().all(|b| (a / columns).abs_diff(b / columns).max((a % columns).abs_diff(b % columns)) <= 1)
        })
    };
    let grid = Warp::grid(warp.corners.clone(), columns as usize);
    let warp = if grid.triangles.len().abs_diff(warp.triangles.len()) <= grid.triangles.len() / 1000
        && warp.triangles.iter().all(is_in_a_cell)
    {
        grid
    } else {
        warp
    };

    let turn = DVec4::from_array([2, 3, 4, 5].map(real))
        .try_normalize()
        .ok_or_else(|| fault("its rotation is not a rotation"))?;
    let ([yaw, pitch, roll], eye) =
        (beam::angles(DMat3::from_quat(DQuat::from_vec4(turn))), DVec3::from_array([6, 7, 8].map(real)));
    let fov = Fov { up: real(9), down: -real(10), left: -real(11), right: real(12) };
    if !fov.is_sound() || !eye.abs().cmple(DVec3::splat(limits::REACH)).all() {
        return Err(fault("its frustum or its eye is out of range"));
    }
    Ok(Reading { warp, frustum: Some((Frustum { yaw, pitch, roll, fov, distance: None }, eye)), ..Reading::default() })
}
