//! A channel is one picture on the screen: an output, or one of its viewports. Its places run from (0, 0) at the top left
//! to (1, 1). A place goes through the warp, if there is one, and then through the view, to a point of the room.

use std::sync::Arc;

use glam::{DVec2, DVec3, UVec2};
use input::{Document, Fault, Folder, Key};

use crate::beam::{Beam, Plane, orientation};
use crate::facets::Facets;
use crate::file::{self, Stereo, Values, Viewport};
use crate::optics::{Fisheye, Optics};
use crate::surface::Dome;
use crate::warp::{Corner, Reading, Warp, frustum_file, stored_frustum};
use crate::{Map, Surface};

/// Metres to a screen of which nothing is known.
const DISTANCE: f64 = 10.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Left = -1,
    Both = 0,
    Right = 1,
}

/// The colours that a picture is drawn in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Filter {
    All,
    Red,
    Cyan,
}

/// One eye's picture of a channel.
#[derive(Debug, Clone, Copy)]
pub struct Exposure {
    pub side: Side,
    /// Its top left corner and its size, as fractions of the output.
    pub area: [DVec2; 2],
    pub filter: Filter,
}

#[derive(Debug)]
pub struct Channel {
    pub name: String,
    /// Its output, counted through the whole installation.
    pub output: usize,
    /// In pixels, with both eyes' pictures.
    pub size: UVec2,
    pub exposures: Vec<Exposure>,
    pub eye: DVec3,
    pub alpha: Option<Map>,
    pub beta: Option<Map>,
    pub(crate) mask: Option<Map>,
    pub(crate) gamma: f64,
    pub(crate) keys: Viewport,
    /// Its node, output and viewport in the file.
    pub(crate) path: (usize, usize, Option<usize>),
    pub(crate) optics: Optics,
    pub(crate) warp: Option<Warp>,
    /// How far each pin lies from where the view alone would put it, in pixels.
    pub(crate) residuals: Vec<f64>,
    /// How far its screen is from the one that the viewer has.
    shift: DVec3,
}

/// What a channel is built in.
pub(crate) struct Setting<'a> {
    pub document: &'a Document,
    pub folder: &'a mut Folder,
    pub screen: Option<&'a Arc<Surface>>,
    pub eye: DVec3,
}

fn exposures(keys: &Viewport) -> Vec<Exposure> {
    let [x, y, width, height] = keys.area.unwrap_or([0.0, 0.0, 1.0, 1.0]);
    let (corner, size) = (DVec2::new(x, y), DVec2::new(width, height));
    let [left, right] =
        if keys.swap_eyes == Some(true) { [Side::Right, Side::Left] } else { [Side::Left, Side::Right] };
    let whole = |side, filter| Exposure { side, area: [corner, size], filter };
    let halves = |axis: DVec2| {
        let half = |side, offset: f64| Exposure {
            side,
            area: [corner + size * axis * offset, size - size * axis / 2.0],
            filter: Filter::All,
        };
        vec![half(left, 0.0), half(right, 0.5)]
    };
    match keys.stereo.unwrap_or_default() {
        Stereo::None => vec![whole(Side::Both, Filter::All)],
        Stereo::Left => vec![whole(left, Filter::All)],
        Stereo::Right => vec![whole(right, Filter::All)],
        Stereo::SideBySide => halves(DVec2::X),
        Stereo::TopAndBottom => halves(DVec2::Y),
        Stereo::Anaglyph => vec![whole(left, Filter::Red), whole(right, Filter::Cyan)],
    }
}

pub(crate) fn key_of((node, output, viewport): (usize, usize, Option<usize>)) -> Key {
    let key = Key::new(format!("node.{node}.output.{output}"));
    viewport.map_or(key.clone(), |at| key.and("viewport").and(at))
}

/// A fault is its key, its cause and its remedy.
fn optics(
    keys: &Viewport,
    reading: Option<&Reading>,
    size: DVec2,
    eye: DVec3,
    screen: Option<&Arc<Surface>>,
) -> Result<Optics, [&'static str; 3]> {
    let backdrop = |screen: Option<&Arc<Surface>>, distance: Option<f64>| {
        screen.cloned().unwrap_or_else(|| Arc::new(Surface::dome(Dome::whole(eye, distance.unwrap_or(DISTANCE), 0.0))))
    };
    let room = reading.filter(|reading| reading.keys.values == Some(Values::Room));
    match (keys.projector, &keys.panel, keys.frustum, keys.fisheye, room) {
        (Some(projector), None, None, None, None) => {
            let screen =
                screen.ok_or(["projector", "a projector needs a screen to land on", "add a [screen] table"])?;
            Ok(Optics::Projector(projector.beam(), screen.clone()))
        }
        (None, Some(panel), None, None, None) => {
            let (housing, bezel) = (Plane::of(panel), panel.bezel.unwrap_or_default());
            housing
                .check(eye)
                .map_err(|cause| ["panel", cause, "give three corners of a rectangle, as the viewer sees them"])?;
            let area = [
                DVec2::new(bezel.left, bezel.top) / housing.size(),
                1.0 - DVec2::new(bezel.right, bezel.bottom) / housing.size(),
            ];
            if (area[1] - area[0]).min_element() < 0.01 {
                return Err(["panel.bezel", "its bezel leaves no picture", "give the bezel in metres"]);
            }
            Ok(Optics::Panel(Beam::through(eye, &housing.part(area)), housing))
        }
        (None, None, Some(view), None, None) => Ok(Optics::Frustum(
            Beam::aimed(eye, [view.yaw, view.pitch, view.roll], view.fov),
            backdrop(screen, view.distance),
        )),
        (None, None, None, Some(view), None) => {
            let lens = Fisheye {
                origin: eye,
                room_from_lens: orientation([
                    view.yaw.unwrap_or(0.0),
                    view.pitch.unwrap_or(90.0),
                    view.roll.unwrap_or(0.0),
                ]),
                half: view.fov.unwrap_or(180.0).to_radians() / 2.0,
                extent: if reading.is_some() { DVec2::splat(2.0) } else { 2.0 * size / size.min_element() },
            };
            let distance = view.distance.or(screen.map(|screen| screen.radius));
            Ok(Optics::Fisheye(lens, backdrop(screen.filter(|screen| screen.shape() == "dome"), distance)))
        }
        (None, None, None, None, Some(room)) => Ok(Optics::Room(Facets::new(
            room.warp.triangles().map(|triangle| triangle.map(|corner| corner.value)).collect(),
        ))),
        (None, None, None, None, None) => {
            Err(["projector", "it has no view", "add `projector`, `panel`, `frustum` or `fisheye`"])
        }
        _ => Err([
            "projector",
            "it has two views",
            "keep one of `projector`, `panel`, `frustum`, `fisheye` and a warp of room values",
        ]),
    }
}

impl Channel {
    pub(crate) fn new(
        setting: &mut Setting<'_>,
        name: String,
        path: (usize, usize, Option<usize>),
        (index, output): (usize, &file::Output),
    ) -> Result<Self, Fault> {
        let Setting { document, folder, screen, eye: viewer } = setting;
        let own = output.viewport.as_ref().zip(path.2).map(|(list, at)| list[at].clone());
        let (mut keys, key) = (output.completing(&own.unwrap_or_default()), key_of(path));
        let refuse = |[part, cause, remedy]: [&str; 3]| {
            document.fault(&key.and(part), format!("`{name}` is refused: {cause}"), remedy)
        };
        let named = |part: &'static str| {
            let key = key.and(part);
            let document = &**document;
            move |fault: Fault| fault.named_in(document, &key)
        };
        let (exposures, gamma) = (exposures(&keys), output.gamma.unwrap_or(file::GAMMA));
        let [.., width, height] = keys.area.unwrap_or([1.0; 4]);
        let size = (UVec2::from(output.resolution).as_dvec2() * DVec2::new(width, height)).round().max(DVec2::ONE);

        let read = |file| Warp::read(file, folder, size.x / size.y, exposures[0].side == Side::Right);
        let reading = keys.warp.as_ref().map(read).transpose().map_err(named("warp"))?;
        let has_view =
            keys.projector.is_some() || keys.panel.is_some() || keys.frustum.is_some() || keys.fisheye.is_some();
        match &reading {
            Some(reading) if reading.keys.values == Some(Values::TwoEyes) && exposures.len() > 1 => {
                return Err(refuse([
                    "stereo",
                    "its warp differs for the two eyes",
                    "give each eye a viewport of its own",
                ]));
            }
            Some(reading) if has_view || reading.keys.values == Some(Values::Room) => {}
            Some(Reading { wants_fisheye: true, .. }) => keys.fisheye = Some(Default::default()),
            Some(reading) => {
                let beside = || stored_frustum(&frustum_file(&reading.keys.file), folder).map_err(named("warp"));
                let stored = reading.frustum.map_or_else(beside, |stored| Ok(Some(stored)))?;
                (keys.frustum, keys.eye) = (
                    stored.map(|(frustum, _)| frustum),
                    keys.eye.or(stored.map(|(_, offset)| (*viewer + offset).into())),
                );
            }
            None => {}
        }
        let (eye, screen) = (
            keys.eye.map_or(*viewer, DVec3::from),
            screen.filter(|_| keys.preview != Some(true) || keys.projector.is_some()),
        );
        if screen.is_some_and(|screen| !screen.admits(eye)) {
            return Err(refuse(["eye", "its eye is outside the screen", "give a point inside, in metres"]));
        }
        let optics = optics(&keys, reading.as_ref(), size, eye, screen).map_err(refuse)?;
        let mut map = |part, file: &Option<_>| {
            file.as_ref().map(|file| Map::read(file, gamma, folder)).transpose().map_err(named(part))
        };
        Ok(Self {
            mask: map("mask", &keys.mask)?,
            alpha: map("alpha", &keys.alpha)?,
            beta: map("beta", &keys.beta)?,
            shift: if screen.is_none() && matches!(optics, Optics::Frustum(..) | Optics::Fisheye(..)) {
                eye - *viewer
            } else {
                DVec3::ZERO
            },
            warp: reading.map(|reading| reading.warp),
            size: size.as_uvec2(),
            output: index,
            residuals: Vec::new(),
            name,
            exposures,
            eye,
            gamma,
            keys,
            path,
            optics,
        })
    }

    /// The factors on its red, green and blue light.
    pub fn tint(&self) -> DVec3 {
        self.keys.white.map_or(DVec3::ONE, DVec3::from) * self.keys.gain.unwrap_or(1.0)
    }

    /// The kind of its view.
    pub fn view(&self) -> &'static str {
        match self.optics {
            Optics::Projector(..) => "projector",
            Optics::Frustum(..) => "frustum",
            Optics::Panel(..) => "panel",
            Optics::Fisheye(..) => "fisheye",
            Optics::Room(_) => "room",
        }
    }

    /// Which of the eyes it shows, or `mono`.
    pub fn eyes(&self) -> &'static str {
        match self.exposures[..] {
            [Exposure { side: Side::Both, .. }] => "mono",
            [Exposure { side: Side::Left, .. }] => "left",
            [_] => "right",
            _ => "both",
        }
    }

    pub(crate) fn is_preview(&self) -> bool {
        self.keys.preview == Some(true)
    }

    /// The most of any colour's light that its ready-made blend and its mask let through at a place.
    pub(crate) fn opening(&self, place: DVec2) -> f64 {
        self.alpha.iter().chain(&self.mask).map(|map| map.light(place)).product::<DVec3>().max_element()
    }

    /// The picture that this eye sees on the screen.
    pub(crate) fn exposure(&self, eye: Side) -> Option<&Exposure> {
        self.exposures.iter().find(|it| it.side == eye || it.side == Side::Both).filter(|_| !self.is_preview())
    }

    pub(crate) fn corner(&self, place: DVec2) -> Option<Corner> {
        self.warp
            .as_ref()
            .map_or(Some(Corner { place, value: place.extend(0.0), intensity: 1.0 }), |warp| warp.at_place(place))
    }

    /// The point of the screen that a place lights, if any.
    pub(crate) fn landing(&self, place: DVec2) -> Option<DVec3> {
        let (point, is_shown) = self.optics.cast(self.corner(place)?.value);
        is_shown.then(|| point.truncate() / point.w - self.shift)
    }

    /// The place for a point of the screen, within its edges or not.
    pub(crate) fn place(&self, point: DVec3) -> Option<DVec2> {
        match (&self.optics, &self.warp) {
            (Optics::Room(facets), Some(warp)) => facets
                .cast(self.eye, point - self.eye)
                .map(|hit| Corner::mix(warp.triangle(hit.triangle), hit.shares).place),
            (optics, None) => optics.project(point + self.shift),
            (optics, Some(warp)) => Some(warp.at_value(optics.project(point + self.shift)?)?.place),
        }
    }

    /// The place that lights a point of the screen, if any.
    pub(crate) fn source(&self, point: DVec3) -> Option<DVec2> {
        let is_lit = || {
            if let Optics::Projector(beam, screen) = &self.optics { screen.is_lit(point, beam.origin) } else { true }
        };
        self.place(point).filter(|place| place.min_element() > 0.0 && place.max_element() < 1.0 && is_lit())
    }
}
