//! An installation as the rest of the program knows it: checked, and with the files that it names read.

use std::sync::{Arc, OnceLock};

use glam::{DVec2, DVec3, UVec2};
use input::{Document, Fault, Folder, Key};

use crate::beam::Plane;
use crate::channel::{Setting, key_of};
use crate::file::{self, FORMAT, File, Gaze, Shape};
use crate::optics::Optics;
use crate::surface::Dome;
use crate::warp::lattice;
use crate::{Channel, Surface, Survey, Tracker, limits};

/// A room with its screen, viewer and PCs.
#[derive(Debug)]
pub struct Installation {
    pub name: String,
    /// Frames a second.
    pub refresh: f64,
    /// Seconds that the barrier waits for a node that is alive but behind the others.
    pub patience: f64,
    pub screen: Arc<Surface>,
    /// Whether the file gives no screen, so that it is whatever the channels cover.
    pub is_implied: bool,
    /// The point from which the picture is in true perspective.
    pub eye: DVec3,
    /// From one eye to the other.
    pub separation: f64,
    /// The point of the floor that stands where the camera of a scene with a world is.
    pub origin: DVec3,
    pub tracker: Option<Tracker>,
    pub nodes: Vec<Node>,
    pub channels: Vec<Channel>,
    pub(crate) gaze: Gaze,
    survey: OnceLock<Survey>,
}

/// One PC.
#[derive(Debug)]
pub struct Node {
    pub name: String,
    pub outputs: Vec<Output>,
}

/// The picture that feeds one projector or panel.
#[derive(Debug)]
pub struct Output {
    pub resolution: UVec2,
    pub gamma: f64,
    /// The monitor to fill, by its name or its number from 1. Without it the output is an ordinary window.
    pub monitor: Option<String>,
}

fn given_screen(keys: &file::Screen, eye: DVec3, document: &Document, folder: &mut Folder) -> Result<Surface, Fault> {
    let [radius, bottom, top, tilt, low] =
        [keys.radius, keys.bottom, keys.top, keys.tilt, keys.low].map(Option::unwrap_or_default);
    let (arc, high) = (keys.arc.unwrap_or(360.0), keys.high.unwrap_or(90.0));
    let screen = match keys.shape {
        Shape::Cylinder => Surface::cylinder(radius, arc, bottom, top),
        Shape::Dome => {
            Surface::dome(Dome { arc, low, high, ..Dome::whole(keys.centre.map_or(eye, DVec3::from), radius, tilt) })
        }
        Shape::Walls => {
            let planes = Vec::from_iter(keys.wall.iter().flatten().map(Plane::of));
            for (at, plane) in planes.iter().enumerate() {
                let remedy = "give three corners of a rectangle, as the viewer sees them";
                plane.check(eye).map_err(|cause| {
                    document.fault(
                        &Key::new("screen.wall").and(at),
                        format!("wall {} is refused: {cause}", at + 1),
                        remedy,
                    )
                })?;
            }
            Surface::walls(&planes, eye)
        }
        Shape::Mesh => {
            let (name, key) = (keys.file.as_deref().unwrap_or_default(), Key::new("screen.file"));
            let read = folder
                .read(name, limits::TEXT_FILE)
                .and_then(|bytes| input::obj::triangles(name, &bytes, limits::TRIANGLES));
            let scaled = |triangle: [input::obj::Corner; 3]| {
                triangle.map(|(point, _)| DVec3::from(point) * keys.scale.unwrap_or(1.0))
            };
            let triangles =
                Vec::from_iter(read.map_err(|fault| fault.named_in(document, &key))?.into_iter().map(scaled));
            if triangles.is_empty() || triangles.iter().flatten().any(|point| point.abs().max_element() > limits::REACH)
            {
                let cause = format!("the mesh has no faces, or reaches over {} m from the origin", limits::REACH);
                return Err(document.fault(
                    &key,
                    cause,
                    "give an OBJ file, with `scale = 0.001` if it is in millimetres",
                ));
            }
            Surface::mesh(triangles, eye)
        }
    };
    if !screen.admits(eye) {
        let remedy = "measure from the screen's centre of curvature, in metres, as [right, up, back]";
        return Err(document.fault(
            &Key::new("viewer.eye"),
            format!("the eye is outside the screen, whose radius is {radius} m"),
            remedy,
        ));
    }
    Ok(screen)
}

fn implied_screen(channels: &[Channel], eye: DVec3) -> Surface {
    let has_screen = channels.iter().any(|channel| !channel.is_preview());
    let shown = || channels.iter().filter(|channel| !has_screen || !channel.is_preview());
    let panel = |channel: &Channel| {
        if let Optics::Panel(_, plane) = channel.optics { Some(plane).filter(|it| it.faces(eye)) } else { None }
    };
    if let Some(planes) = shown().map(panel).collect::<Option<Vec<_>>>() {
        return Surface::walls(&planes, eye);
    }
    let meshes = shown()
        .map(|channel| if let Optics::Room(facets) = &channel.optics { Some(&facets.triangles[..]) } else { None });
    if let Some(meshes) = meshes.collect::<Option<Vec<_>>>() {
        return Surface::mesh(meshes.concat(), eye);
    }
    let tilt = shown()
        .find_map(|channel| channel.keys.fisheye?.pitch)
        .filter(|pitch| *pitch > 45.0)
        .map_or(0.0, |pitch| 90.0 - pitch);
    let points = shown().flat_map(|channel| {
        lattice(UVec2::splat(48))
            .filter(|&place| channel.opening(place) > 0.0)
            .filter_map(|place| channel.landing(place))
    });
    Surface::dome(Dome::around(eye, tilt, points))
}

impl Installation {
    pub fn parse(document: &Document, folder: &mut Folder) -> Result<Self, Fault> {
        let file: File = document.parse(FORMAT)?;
        file.check(document)?;
        let eye = file.viewer.eye.into();
        let given =
            file.screen.as_ref().map(|keys| given_screen(keys, eye, document, folder).map(Arc::new)).transpose()?;
        let output = |keys: &file::Output| Output {
            resolution: keys.resolution.into(),
            gamma: keys.gamma.unwrap_or(file::GAMMA),
            monitor: keys.monitor.clone(),
        };
        let nodes = Vec::from_iter(
            file.node
                .iter()
                .map(|node| Node { name: node.name.clone(), outputs: node.output.iter().map(output).collect() }),
        );

        let (mut setting, mut channels) = (Setting { document, folder, screen: given.as_ref(), eye }, Vec::new());
        let outputs = file
            .node
            .iter()
            .enumerate()
            .flat_map(|(node, keys)| keys.output.iter().enumerate().map(move |(at, output)| (node, at, output)));
        for (index, (node, at, output)) in outputs.enumerate() {
            let (label, viewports) = (nodes[node].label(at), output.viewport.as_ref().map_or(0, Vec::len));
            for viewport in (0..viewports).map(Some).chain((viewports == 0).then_some(None)) {
                let name = viewport.map_or(label.clone(), |at| format!("{label}/{}", at + 1));
                channels.push(Channel::new(&mut setting, name, (node, at, viewport), (index, output))?);
            }
        }
        let screen = given.unwrap_or_else(|| Arc::new(implied_screen(&channels, eye)));
        for channel in &mut channels {
            let refusal = |cause| format!("the pins of `{}` are refused: {cause}", channel.name);
            let bent = channel.bent(&screen).map_err(|cause| {
                document.fault(&key_of(channel.path).and("pins"), refusal(cause), "take the last one back")
            })?;
            bent.into_iter().for_each(|(warp, residuals)| (channel.warp, channel.residuals) = (Some(warp), residuals));
        }
        Ok(Self {
            name: file.name.unwrap_or_default(),
            refresh: file.refresh.unwrap_or(60.0),
            patience: file.patience.unwrap_or(0.5),
            is_implied: file.screen.is_none(),
            separation: file.viewer.separation.unwrap_or(0.064),
            origin: file.viewer.origin.unwrap_or_default().into(),
            gaze: file.viewer.gaze.unwrap_or(if screen.heights().is_some() { Gaze::Around } else { Gaze::Ahead }),
            tracker: file.tracker,
            survey: OnceLock::new(),
            screen,
            eye,
            nodes,
            channels,
        })
    }

    pub fn survey(&self) -> &Survey {
        self.survey.get_or_init(|| Survey::new(self, crate::survey::QUICK))
    }

    /// Every output in file order, with its label: the node's name, and `-2` and so on after the first.
    pub fn outputs(&self) -> impl Iterator<Item = (String, &Output)> {
        self.nodes.iter().flat_map(|node| node.outputs.iter().enumerate().map(|(at, output)| (node.label(at), output)))
    }

    /// Whether the eye may move there.
    pub fn admits(&self, eye: DVec3) -> bool {
        let sees = |channel: &Channel| match &channel.optics {
            Optics::Panel(_, plane) => channel.is_preview() || plane.faces(channel.eye + eye - self.eye),
            _ => true,
        };
        eye.abs().cmple(DVec3::splat(limits::REACH)).all() && self.screen.admits(eye) && self.channels.iter().all(sees)
    }

    /// The pixels of one eye's picture of a channel, when outputs are drawn at a fraction of full size.
    pub fn pixels(&self, channel: &Channel, scale: f64) -> UVec2 {
        let output = self.nodes[channel.path.0].outputs[channel.path.1].scaled(scale);
        (output.as_dvec2() * channel.exposures[0].area[1]).round().max(DVec2::ONE).as_uvec2()
    }
}

impl Node {
    /// A node's name becomes a file name, so it must be a plain one. The error says what is allowed.
    pub fn check_name(name: &str) -> Result<(), String> {
        let plain = name.chars().all(|c| c.is_alphanumeric() || "-_. ".contains(c));
        if plain && name.starts_with(char::is_alphanumeric) && name.chars().count() <= limits::NAME {
            return Ok(());
        }
        Err(format!("use up to {} letters, digits, spaces and - _ . and begin with a letter or digit", limits::NAME))
    }

    /// What the output at this index is called in reports and file names.
    pub fn label(&self, output: usize) -> String {
        if output == 0 { self.name.clone() } else { format!("{}-{}", self.name, output + 1) }
    }
}

impl Output {
    /// The resolution at a fraction of full size.
    pub fn scaled(&self, scale: f64) -> UVec2 {
        (self.resolution.as_dvec2() * scale).round().as_uvec2().clamp(UVec2::ONE, UVec2::splat(limits::OUTPUT_SIDE))
    }
}
