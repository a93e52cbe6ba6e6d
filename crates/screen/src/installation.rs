//! The installation file: its keys, defaults and checks.

use glam::{DVec2, DVec3, UVec2, Vec3Swizzles};
use input::{Document, Fault, Key};
use serde::Deserialize;

use crate::projector::{Beam, Projector};
use crate::{Surface, limits};

const FORMAT: u32 = 1;

/// A room with its screen, viewer and PCs. One that [`Installation::parse`] returns has passed every check.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Installation {
    format: u32,
    #[serde(default)]
    pub name: String,
    /// Frames a second.
    #[serde(default = "default_refresh")]
    pub refresh: f64,
    /// Seconds that the barrier waits for a node that is alive but behind the others.
    #[serde(default = "default_patience")]
    pub patience: f64,
    pub screen: Surface,
    viewer: Viewer,
    #[serde(rename = "node")]
    pub nodes: Vec<Node>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Viewer {
    eye: DVec3,
}

/// One PC.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Node {
    pub name: String,
    #[serde(rename = "output")]
    pub outputs: Vec<Output>,
}

/// One projector and the picture that feeds it.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Output {
    pub resolution: UVec2,
    #[serde(default = "default_gamma")]
    pub gamma: f64,
    /// The monitor to fill, by its name or its number from 1. Without it the output is an ordinary window.
    pub monitor: Option<String>,
    projector: Projector,
}

fn default_refresh() -> f64 {
    60.0
}

fn default_patience() -> f64 {
    0.5
}

fn default_gamma() -> f64 {
    2.2
}

impl Installation {
    pub fn parse(document: &Document) -> Result<Self, Fault> {
        let installation: Self = document.parse(FORMAT)?;
        installation.check_room(document)?;
        installation.check_nodes(document)?;
        Ok(installation)
    }

    /// The point from which the picture is in true perspective.
    pub fn eye(&self) -> DVec3 {
        self.viewer.eye
    }

    /// Every output in file order, with its label: the node's name, and `-2` and so on after the first.
    pub fn outputs(&self) -> impl Iterator<Item = (String, &Output)> {
        self.nodes.iter().flat_map(|node| node.outputs.iter().enumerate().map(|(at, output)| (node.label(at), output)))
    }

    /// The point of the screen that the pixel at `place` in a beam's image lights, if any.
    pub(crate) fn landing(&self, beam: &Beam, place: DVec2) -> Option<DVec3> {
        let ray = beam.ray(place);
        let (reach, hits) = self.screen.exit(beam.origin, ray);
        Some(beam.origin + ray * reach).filter(|&point| hits && self.screen.holds(point))
    }

    /// The place in a beam's image that lights this point of the screen, if any.
    pub(crate) fn source(&self, beam: &Beam, point: DVec3) -> Option<DVec2> {
        let inside = |place: &DVec2| place.min_element() > 0.0 && place.max_element() < 1.0;
        beam.project(point).filter(|place| inside(place) && self.screen.faces(point, beam.origin))
    }

    fn check_room(&self, document: &Document) -> Result<(), Fault> {
        let Surface { radius, arc, bottom, top, .. } = self.screen;
        document.within(&Key::new("refresh"), self.refresh, 1.0..=limits::REFRESH)?;
        document.within(&Key::new("patience"), self.patience, 0.01..=60.0)?;
        document.within(&Key::new("screen.radius"), radius, 0.1..=limits::REACH)?;
        document.within(&Key::new("screen.arc"), arc, 1.0..=360.0)?;
        document.within(&Key::new("screen.bottom"), bottom, -limits::REACH..=limits::REACH)?;
        document.within(&Key::new("screen.top"), top, -limits::REACH..=limits::REACH)?;
        if top < bottom + 0.01 {
            let cause = format!("the screen's top, {top} m, is not above its bottom, {bottom} m");
            return Err(document.fault(&Key::new("screen.top"), cause, "give both as heights above the floor"));
        }
        let off_axis = self.eye().xz().length();
        if off_axis > radius * 0.999 {
            let cause =
                format!("the eye is outside the screen: {off_axis:.2} m from its axis, and the radius is {radius} m");
            let remedy = "measure from the screen's centre of curvature, in metres, as [right, up, back]";
            return Err(document.fault(&Key::new("viewer.eye"), cause, remedy));
        }
        document.within(&Key::new("viewer.eye.1"), self.eye().y, -limits::REACH..=limits::REACH)
    }

    fn check_nodes(&self, document: &Document) -> Result<(), Fault> {
        let list = Key::new("node");
        if self.nodes.is_empty() {
            return Err(document.fault(&list, "there is no node", "add a [[node]] for each PC"));
        }
        document.at_most(&list, self.nodes.len(), limits::NODES)?;
        for (index, node) in self.nodes.iter().enumerate() {
            let key = list.and(index);
            if let Err(remedy) = Node::check_name(&node.name) {
                return Err(document.fault(&key.and("name"), format!("{:?} cannot name a node", node.name), remedy));
            }
            if self.nodes[..index].iter().any(|other| other.name.to_lowercase() == node.name.to_lowercase()) {
                let cause = format!("duplicate node name `{}`", node.name);
                let remedy = "give each PC its own name; a PC with two projectors has two [[node.output]] tables";
                return Err(document.fault(&key.and("name"), cause, remedy));
            }
            if node.outputs.is_empty() {
                return Err(document.fault(&key, "this node has no output", "add a [[node.output]]"));
            }
            document.at_most(&key.and("output"), node.outputs.len(), limits::OUTPUTS_PER_NODE)?;
            for (at, output) in node.outputs.iter().enumerate() {
                let key = key.and("output").and(at);
                output.check(document, &key)?;
                if output.monitor.is_some() && node.outputs[..at].iter().any(|other| other.monitor == output.monitor) {
                    let cause = "two outputs of this node name the same monitor";
                    return Err(document.fault(&key.and("monitor"), cause, "`cyclorama doctor` lists the monitors"));
                }
            }
        }
        Ok(())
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
    pub(crate) fn beam(&self) -> Beam {
        self.projector.beam()
    }

    /// The resolution at a fraction of full size.
    pub fn scaled(&self, scale: f64) -> UVec2 {
        (self.resolution.as_dvec2() * scale).round().as_uvec2().clamp(UVec2::ONE, UVec2::splat(limits::OUTPUT_SIDE))
    }

    fn check(&self, document: &Document, key: &Key) -> Result<(), Fault> {
        for side in self.resolution.to_array() {
            document.within(&key.and("resolution"), side, 1..=limits::OUTPUT_SIDE)?;
        }
        document.within(&key.and("gamma"), self.gamma, 0.5..=4.0)?;
        let (key, Projector { position, yaw, pitch, roll, fov }) = (key.and("projector"), self.projector);
        for coordinate in position.to_array() {
            document.within(&key.and("position"), coordinate, -limits::REACH..=limits::REACH)?;
        }
        for (name, angle) in [("yaw", yaw), ("pitch", pitch), ("roll", roll)] {
            document.within(&key.and(name), angle, -720.0..=720.0)?;
        }
        for (name, angle) in [("left", fov.left), ("right", fov.right), ("up", fov.up), ("down", fov.down)] {
            document.within(&key.and("fov").and(name), angle, -89.0..=89.0)?;
        }
        if (fov.left + fov.right).min(fov.up + fov.down) < 0.1 {
            let remedy = "each angle is measured outward from the axis, so `left` and `down` are usually positive";
            return Err(document.fault(&key.and("fov"), "this field of view has no width or no height", remedy));
        }
        Ok(())
    }
}
