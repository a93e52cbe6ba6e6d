//! The ranges of single keys. What depends on geometry is checked where that is built.

use std::ops::RangeInclusive;

use input::{Document, Fault, Key};

use super::{Edges, File, Fov, Output, Rectangle, Screen, Shape, Viewport};
use crate::{Node, limits};

const REACH: RangeInclusive<f64> = -limits::REACH..=limits::REACH;
const LENGTH: RangeInclusive<f64> = 0.1..=limits::REACH;
const TURN: RangeInclusive<f64> = -720.0..=720.0;
const SCALE: RangeInclusive<f64> = 1e-6..=1e3;

/// A table of the file.
struct At<'a>(&'a Document, Key);

impl At<'_> {
    fn and(&self, part: impl std::fmt::Display) -> Self {
        At(self.0, self.1.and(part))
    }

    fn within(
        &self,
        key: &str,
        values: impl IntoIterator<Item = f64>,
        range: RangeInclusive<f64>,
    ) -> Result<(), Fault> {
        values.into_iter().try_for_each(|value| self.0.within(&self.1.and(key), value, range.clone()))
    }

    fn refuse(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Result<(), Fault> {
        Err(self.0.fault(&self.1, cause, remedy))
    }

    fn at_most(&self, key: &str, count: usize, limit: usize) -> Result<(), Fault> {
        self.0.at_most(&self.1.and(key), count, limit)
    }

    fn angles(&self, angles: [f64; 3]) -> Result<(), Fault> {
        ["yaw", "pitch", "roll"].into_iter().zip(angles).try_for_each(|(key, angle)| self.within(key, [angle], TURN))
    }

    fn lens(&self, Fov { left, right, up, down }: Fov) -> Result<(), Fault> {
        for (key, angle) in [("fov.left", left), ("fov.right", right), ("fov.up", up), ("fov.down", down)] {
            self.within(key, [angle], -89.0..=89.0)?;
        }
        if (left + right).min(up + down) < 0.1 {
            let remedy = "each angle is measured outward from the axis, so `left` and `down` are usually positive";
            return self.and("fov").refuse("this field of view has no width or no height", remedy);
        }
        Ok(())
    }

    fn edges(&self, key: &str, edges: Option<Edges>, most: f64) -> Result<(), Fault> {
        self.within(key, edges.iter().flat_map(|it| [it.left, it.right, it.top, it.bottom]), 0.0..=most)
    }

    fn rectangle(&self, rectangle: &Rectangle) -> Result<(), Fault> {
        self.within("lower_left", rectangle.lower_left, REACH)?;
        self.within("upper_left", rectangle.upper_left, REACH)?;
        self.within("upper_right", rectangle.upper_right, REACH)?;
        self.edges("bezel", rectangle.bezel, 1.0)
    }

    fn screen(&self, screen: &Screen) -> Result<(), Fault> {
        let given = [
            ("radius", screen.radius.is_some()),
            ("arc", screen.arc.is_some()),
            ("bottom", screen.bottom.is_some()),
            ("top", screen.top.is_some()),
            ("centre", screen.centre.is_some()),
            ("tilt", screen.tilt.is_some()),
            ("low", screen.low.is_some()),
            ("high", screen.high.is_some()),
            ("file", screen.file.is_some()),
            ("scale", screen.scale.is_some()),
            ("wall", screen.wall.as_ref().is_some_and(|walls| !walls.is_empty())),
        ];
        let (keys, needed): (&[_], _) = match screen.shape {
            Shape::Cylinder => (&["radius", "arc", "bottom", "top"], 4),
            Shape::Dome => (&["radius", "arc", "centre", "tilt", "low", "high"], 1),
            Shape::Walls => (&["wall"], 1),
            Shape::Mesh => (&["file", "scale"], 1),
        };
        for (key, is_given) in given {
            if is_given && !keys.contains(&key) {
                return self.and(key).refuse(
                    format!("a screen of this shape has no `{key}`"),
                    format!("its keys are {}", keys.join(", ")),
                );
            } else if !is_given && keys[..needed].contains(&key) {
                return self.refuse(format!("`{key}` is missing"), format!("add `{key}` here"));
            }
        }
        self.within("radius", screen.radius, LENGTH)?;
        self.within("arc", screen.arc, 1.0..=360.0)?;
        self.within("bottom", screen.bottom, REACH)?;
        self.within("top", screen.top, REACH)?;
        self.within("centre", screen.centre.into_iter().flatten(), REACH)?;
        self.within("tilt", screen.tilt, -180.0..=180.0)?;
        self.within("low", screen.low, -90.0..=89.0)?;
        self.within("high", screen.high, screen.low.unwrap_or(0.0) + 1.0..=90.0)?;
        self.within("scale", screen.scale, SCALE)?;
        if let Some((top, bottom)) = screen.top.zip(screen.bottom).filter(|(top, bottom)| *top < bottom + 0.01) {
            let cause = format!("the screen's top, {top} m, is not above its bottom, {bottom} m");
            return self.and("top").refuse(cause, "give both as heights above the floor");
        }
        self.at_most("wall", screen.wall.iter().flatten().count(), limits::WALLS)?;
        screen.wall.iter().flatten().enumerate().try_for_each(|(at, wall)| self.and("wall").and(at).rectangle(wall))
    }

    fn viewport(&self, keys: &Viewport) -> Result<(), Fault> {
        self.within("area", keys.area.into_iter().flatten(), 0.0..=1.0)?;
        if keys
            .area
            .is_some_and(|[x, y, width, height]| width.min(height) < 0.001 || (x + width).max(y + height) > 1.001)
        {
            return self
                .and("area")
                .refuse("this area is empty, or leaves the output", "give left, top, width and height as fractions");
        }
        self.within("eye", keys.eye.into_iter().flatten(), REACH)?;
        self.within("gain", keys.gain, 0.0..=4.0)?;
        self.within("white", keys.white.into_iter().flatten(), 0.0..=4.0)?;
        self.within("black", keys.black, 0.0..=0.25)?;
        self.within("ramp", keys.ramp, 0.25..=8.0)?;
        self.edges("crop", keys.crop, 0.99)?;
        if keys.crop.is_some_and(|crop| (crop.left + crop.right).max(crop.top + crop.bottom) > 0.99) {
            return self
                .and("crop")
                .refuse("this crop leaves nothing", "give fractions of the picture, from each edge");
        }
        for (key, map) in [("mask.gamma", &keys.mask), ("alpha.gamma", &keys.alpha), ("beta.gamma", &keys.beta)] {
            self.within(key, map.as_ref().and_then(|map| map.gamma), 0.1..=10.0)?;
        }
        self.within("warp.scale", keys.warp.as_ref().and_then(|warp| warp.scale), SCALE)?;
        self.at_most("pins", keys.pins.iter().flatten().count(), limits::PINS)?;
        for (at, pin) in keys.pins.iter().flatten().enumerate() {
            self.and("pins").and(at).within("mark", pin.mark, 0.0..=1.0)?;
            self.and("pins").and(at).within("pixel", pin.pixel, -2e4..=2e4)?;
        }
        if let Some(projector) = keys.projector {
            self.within("projector.position", projector.position, REACH)?;
            self.and("projector").angles([projector.yaw, projector.pitch, projector.roll])?;
            self.and("projector").lens(projector.fov)?;
        }
        if let Some(frustum) = keys.frustum {
            self.within("frustum.distance", frustum.distance, LENGTH)?;
            self.and("frustum").angles([frustum.yaw, frustum.pitch, frustum.roll])?;
            self.and("frustum").lens(frustum.fov)?;
        }
        if let Some(fisheye) = keys.fisheye {
            self.within("fisheye.distance", fisheye.distance, LENGTH)?;
            self.within("fisheye.fov", fisheye.fov, 10.0..=360.0)?;
            self.and("fisheye").angles([fisheye.yaw, fisheye.pitch, fisheye.roll].map(Option::unwrap_or_default))?;
        }
        keys.panel.iter().try_for_each(|panel| self.and("panel").rectangle(panel))
    }

    fn output(&self, output: &Output) -> Result<(), Fault> {
        self.within("resolution", output.resolution.map(f64::from), 1.0..=limits::OUTPUT_SIDE.into())?;
        self.within("gamma", output.gamma, 0.5..=4.0)?;
        self.viewport(&output.completing(&Viewport::default()))?;
        self.at_most("viewport", output.viewport.iter().flatten().count(), limits::VIEWPORTS)?;
        output
            .viewport
            .iter()
            .flatten()
            .enumerate()
            .try_for_each(|(at, keys)| self.and("viewport").and(at).viewport(keys))
    }

    fn nodes(&self, nodes: &[super::Node]) -> Result<(), Fault> {
        if nodes.is_empty() {
            return self.refuse("there is no node", "add a [[node]] for each PC");
        }
        self.0.at_most(&self.1, nodes.len(), limits::NODES)?;
        for (index, node) in nodes.iter().enumerate() {
            let own = self.and(index);
            if let Err(remedy) = Node::check_name(&node.name) {
                return own.and("name").refuse(format!("{:?} cannot name a node", node.name), remedy);
            }
            if nodes[..index].iter().any(|other| other.name.to_lowercase() == node.name.to_lowercase()) {
                let remedy = "give each PC its own name; a PC with two projectors has two [[node.output]] tables";
                return own.and("name").refuse(format!("duplicate node name `{}`", node.name), remedy);
            }
            if node.output.is_empty() {
                return own.refuse("this node has no output", "add a [[node.output]]");
            }
            own.at_most("output", node.output.len(), limits::OUTPUTS_PER_NODE)?;
            for (at, output) in node.output.iter().enumerate() {
                let own = own.and("output").and(at);
                own.output(output)?;
                if output.monitor.is_some() && node.output[..at].iter().any(|other| other.monitor == output.monitor) {
                    return own.and("monitor").refuse(
                        "two outputs of this node name the same monitor",
                        "`cyclorama doctor` lists the monitors",
                    );
                }
            }
        }
        let outputs = nodes.iter().flat_map(|node| &node.output);
        match outputs.map(|output| output.viewport.as_ref().map_or(1, Vec::len)).sum() {
            ..=limits::CHANNELS => Ok(()),
            _ => self.refuse(format!("there are more than {} outputs and viewports", limits::CHANNELS), "remove some"),
        }
    }
}

impl File {
    pub fn check(&self, document: &Document) -> Result<(), Fault> {
        let top = At(document, Key::default());
        top.within("refresh", self.refresh, 1.0..=limits::REFRESH)?;
        top.within("patience", self.patience, 0.01..=60.0)?;
        self.screen.iter().try_for_each(|screen| top.and("screen").screen(screen))?;
        top.within("viewer.eye", self.viewer.eye, REACH)?;
        top.within("viewer.separation", self.viewer.separation, 0.0..=1.0)?;
        top.within("viewer.origin", self.viewer.origin.into_iter().flatten(), REACH)?;
        if let Some(tracker) = &self.tracker {
            top.within("tracker.scale", tracker.scale, SCALE)?;
            top.within("tracker.origin", tracker.origin.into_iter().flatten(), REACH)?;
            top.within("tracker.offset", tracker.offset.into_iter().flatten(), -1.0..=1.0)?;
            if tracker.socket().is_none() {
                return top
                    .and("tracker.listen")
                    .refuse("this is no address and port", "write it like \"0.0.0.0:5000\"");
            }
        }
        top.and("node").nodes(&self.node)
    }
}
