//! What a cluster's file leaves unsaid: its unit of length, and which outputs are only an operator's preview.

use glam::{DVec2, DVec3, UVec2};

use crate::beam::{Beam, Plane};
use crate::file::{Output, Stereo, Viewport};
use crate::warp::lattice;

/// Others show more than this share of a preview's view. Neighbours on a screen share less.
const SHARED: f64 = 0.3;

/// If a room of this extent cannot be in metres: its unit's name, and the metres in it.
pub(super) fn unit(extent: f64) -> Option<(&'static str, f64)> {
    match extent {
        700.0.. => Some(("millimetres", 0.001)),
        50.0.. => Some(("centimetres", 0.01)),
        _ => None,
    }
}

/// Multiplies its eyes and its panels. The distance of a frustum is mostly a default, and stays.
pub(super) fn scale(output: &mut Output, factor: f64) {
    let viewports = output.viewport.iter_mut().flatten().map(|keys| (&mut keys.eye, &mut keys.panel));
    for (eye, panel) in viewports.chain([(&mut output.eye, &mut output.panel)]) {
        let corners =
            panel.iter_mut().flat_map(|panel| [&mut panel.lower_left, &mut panel.upper_left, &mut panel.upper_right]);
        corners.chain(eye).flatten().for_each(|length| *length *= factor);
    }
}

fn viewports(output: &Output) -> Vec<Viewport> {
    let own = output.viewport.clone().unwrap_or_else(|| vec![Viewport::default()]);
    own.iter().map(|viewport| output.completing(viewport)).collect()
}

/// `None` for a fisheye, which sees all round.
fn beam(keys: &Viewport) -> Option<Beam> {
    let eye = keys.eye.map_or(DVec3::ZERO, DVec3::from);
    let aimed = keys.frustum.map(|view| Beam::aimed(eye, [view.yaw, view.pitch, view.roll], view.fov));
    aimed.or_else(|| Some(Beam::through(eye, &Plane::of(keys.panel.as_ref()?))))
}

fn sees(beam: &Beam, point: DVec3) -> bool {
    beam.project(point).is_some_and(|place| (place - 0.5).abs().max_element() < 0.49)
}

/// Whether the others show much of what this output does, and to the same eye.
pub(super) fn is_shown_by(output: &Output, others: &[&Output]) -> bool {
    let others = Vec::from_iter(others.iter().flat_map(|other| viewports(other)));
    viewports(output).iter().all(|own| {
        let eyes = |other: &Viewport| [own.stereo, other.stereo].map(Option::unwrap_or_default);
        let same_eye = others
            .iter()
            .filter(|other| !matches!(eyes(other), [Stereo::Left, Stereo::Right] | [Stereo::Right, Stereo::Left]));
        let (beams, Some(own)) = (Vec::from_iter(same_eye.map(beam)), beam(own)) else { return true };
        let is_shown =
            |ray: &DVec3| beams.iter().any(|other| other.as_ref().is_none_or(|other| sees(other, other.origin + ray)));
        let rays = lattice(UVec2::splat(9)).map(|share| own.ray(0.05 + 0.9 * share));
        rays.clone().filter(is_shown).count() as f64 > SHARED * rays.count() as f64
    })
}

/// Whether one panel hides the middle of another from its eye.
pub(super) fn hides(own: &Output, other: &Output) -> bool {
    let (Some(own_panel), Some(eye), Some(other)) = (&own.panel, own.eye, &other.panel) else { return false };
    sees(&Beam::through(eye.into(), &Plane::of(own_panel)), Plane::of(other).at(DVec2::splat(0.5)))
}
