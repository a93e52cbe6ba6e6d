//! SGCT's cluster files, in XML and in JSON.

use std::path::{Path, PathBuf};

use glam::{DMat3, DQuat, DVec2, DVec3, DVec4, EulerRot};
use input::{Element, Fault, Tree, read_limited};

use super::{Importer, base_name, cluster, find};
use crate::beam::{self, Beam, Plane};
use crate::file::{Fisheye, Fov, Frustum, Gaze, MapFile, Output, Stereo, Values, Viewport, WarpFile};
use crate::limits;

struct Config<'a> {
    importer: &'a mut Importer,
    path: &'a Path,
    tree: &'a Tree,
    /// The first is the default.
    users: Vec<(&'a str, DVec3)>,
    /// The furthest that a user or a plane's corner lies from the origin, in the file's unit.
    extent: f64,
    /// The files that have been found, each with its name here and whether that was its very path.
    found: Vec<(PathBuf, String, bool)>,
}

impl Importer {
    pub(super) fn sgct(&mut self, path: &Path, tree: &Tree) -> Result<(), Fault> {
        let (root, mut config) =
            (&tree.root, Config { importer: self, path, tree, users: Vec::new(), extent: 0.0, found: Vec::new() });
        root.child("version");
        for user in root.all("user|users") {
            let (name, position) = (user.word("name").unwrap_or("default"), config.vector(user.child("pos"), 0.0)?);
            let at = if name == "default" { 0 } else { config.users.len() };
            config.users.insert(at, (name, position));
            config.extent = config.extent.max(position.abs().max_element());
            if at == 0 {
                config.importer.file.viewer.separation = Some(tree.number_or(user, "eyeSeparation", 0.06)?);
            }
        }
        let display = root.child("settings").and_then(|settings| settings.child("display"));
        let refresh = display.map(|display| tree.number_or(display, "refreshRate", 0.0)).transpose()?;
        (config.importer.file.refresh, config.importer.file.viewer.gaze) =
            (refresh.filter(|rate| *rate > 0.0), Some(Gaze::Ahead));

        let (master, mut nodes) = (root.word("masterAddress"), Vec::new());
        for node in root.all("node|nodes").take(limits::NODES + 1) {
            let (mut outputs, mut is_on_stage) = (Vec::<Output>::new(), node.flag("swapLock") == Some(true));
            for window in node.all("window|windows").take(limits::OUTPUTS_PER_NODE + 1) {
                for mut output in config.window(window)? {
                    is_on_stage |= output.monitor.is_some() || output.warp.is_some();
                    let is_taken =
                        |monitor: &mut String| outputs.iter().any(|other| other.monitor.as_ref() == Some(monitor));
                    if output.monitor.take_if(is_taken).is_some() {
                        config.importer.pass_over(
                            "a second full screen on one monitor: it is a window, until its `monitor` is set",
                        );
                    }
                    outputs.push(output);
                }
            }
            if outputs.is_empty() {
                config.importer.pass_over("a node without a window that shows anything");
            } else {
                nodes.push((node.word("address|ip") == master, is_on_stage, outputs));
            }
        }
        let extent = config.extent;
        if let Some((unit, metres)) = cluster::unit(extent) {
            self.guess(format!("lengths are in {unit}, since one is {extent:.0}"));
            nodes.iter_mut().flat_map(|(.., outputs)| outputs).for_each(|output| cluster::scale(output, metres));
            self.file.viewer.separation =
                self.file.viewer.separation.map(|apart| if apart > 1.0 { apart * metres } else { apart });
        }
        if let [(true, is_on_stage, own), others @ ..] = &mut nodes[..] {
            let others_are = !others.is_empty() && others.iter().all(|(_, is_on_stage, _)| *is_on_stage);
            let hides =
                |(.., outputs): &(_, _, Vec<Output>)| outputs.iter().all(|other| cluster::hides(&own[0], other));
            let rest = Vec::from_iter(others.iter().flat_map(|(.., outputs)| outputs));
            let is_spare = own.iter().all(|output| cluster::is_shown_by(output, &rest));
            if (!*is_on_stage && others_are && is_spare) || (others.len() > 1 && others.iter().all(hides)) {
                own.iter_mut().for_each(|output| output.preview = Some(true));
                self.guess("node0 is the operator's preview, and no part of the screen; if not, remove its `preview`");
            }
        }
        nodes.into_iter().enumerate().for_each(|(at, (.., outputs))| self.add_node(&format!("node{at}"), outputs));
        self.pass_over(
            "the nodes' addresses: each PC is started with `node --name`, as node0 and so on in the file's order",
        );
        self.pass_over_rest(tree);
        Ok(())
    }
}

impl Config<'_> {
    fn vector(&self, element: Option<&Element>, default: f64) -> Result<DVec3, Fault> {
        let part = |name| element.map_or(Ok(default), |element| self.tree.number_or(element, name, default));
        Ok(DVec3::new(part("x")?, part("y")?, part("z")?))
    }

    /// Nothing if it has no viewport. An MPCDI file gives an output for each of its regions.
    fn window(&mut self, window: &Element) -> Result<Vec<Output>, Fault> {
        let is_copy = window.flag("copyPreviousWindowToCurrentWindow") == Some(true)
            || window.word("blitWindowId").is_some_and(|id| id != "-1");
        if window.flag("hidden") == Some(true) || (window.flag("draw3D") == Some(false) && !is_copy) {
            self.importer.pass_over("a window that is hidden, or draws no 3D");
            return Ok(Vec::new());
        }
        let monitor = (window.flag("fullScreen") == Some(true))
            .then(|| self.tree.number_or(window, "monitor", 0.0))
            .transpose()?;
        let monitor = monitor.map(|index| (index.max(0.0) + 1.0).to_string());
        let mode = window
            .child("stereo")
            .and_then(|stereo| stereo.word("type").or(Some(stereo.text())))
            .unwrap_or_default()
            .to_lowercase();
        let stereo = match mode.trim_end_matches("_inverted") {
            "" | "none" | "no_stereo" => None,
            "side_by_side" => Some(Stereo::SideBySide),
            "top_bottom" => Some(Stereo::TopAndBottom),
            "anaglyph_red_cyan" | "anaglyph_wimmer" => Some(Stereo::Anaglyph),
            _ => {
                self.importer
                    .pass_over(format!("the stereo mode `{mode}`: those windows are mono, until `stereo` is set"));
                None
            }
        };
        let size = window.child("size").or(window.child("res")).map(|size| self.vector(Some(size), 0.0)).transpose()?;
        if size.is_some_and(|size| size != size.round()) {
            let remedy = "write it without a point or a comma";
            return Err(self.tree.fault(window, "this window's size is not a whole number of pixels", remedy));
        }
        let size = size.map(|size| size.truncate().as_uvec2().to_array());
        let mut outputs = Vec::new();
        if let Some(name) = window.word("mpcdi") {
            let path = self.locate(window, name)?;
            let regions = self.importer.mpcdi_archive(&path)?;
            let eye = self.users.first().map(|(_, eye)| eye.to_array());
            outputs.extend(regions.into_iter().map(|(_, output)| Output { eye: output.eye.or(eye), ..output }));
        } else {
            let (resolution, mut viewports) = (size.unwrap_or_else(|| self.importer.resolution()), Vec::new());
            for viewport in window.all("viewport|viewports").take(limits::VIEWPORTS + 1) {
                viewports.extend(self.viewport(viewport, f64::from(resolution[0]) / f64::from(resolution[1]))?);
            }
            outputs.extend((!viewports.is_empty()).then(|| Output::of(resolution, viewports)));
        }
        if is_copy {
            self.importer.guess("a window that copies another is a preview, and draws its own view");
        }
        for output in &mut outputs {
            (output.monitor, output.stereo, output.preview) =
                (monitor.clone(), stereo.or(output.stereo), is_copy.then_some(true));
            output.swap_eyes = (stereo.is_some() && mode.ends_with("_inverted")).then_some(true);
        }
        Ok(outputs)
    }

    fn locate(&mut self, at: &Element, name: &str) -> Result<PathBuf, Fault> {
        let missing = || {
            self.tree.fault(
                at,
                format!("cannot find `{name}`"),
                "copy it beside this file, or give its folder to --search",
            )
        };
        let found = find(self.path, &self.importer.search, name).ok_or_else(missing)?;
        let (is_exact, plain) =
            (found == self.path.with_file_name("").join(name), name.replace('\\', "/").to_lowercase());
        let real = found.canonicalize().unwrap_or_default();
        let clashes = |(path, other, was_exact): &&(_, String, bool)| {
            let is_meant = (is_exact && *was_exact) || other.ends_with(&plain) || plain.ends_with(other);
            *path == real && !is_meant
        };
        if let Some((_, other, _)) = self.found.iter().find(clashes) {
            let cause = format!("cannot find both `{name}` and `{other}`: there is only {}", found.display());
            return Err(self.tree.fault(at, cause, "copy each into a folder of its own, named as it is here"));
        }
        self.found.push((real, plain, is_exact));
        if !is_exact {
            let folder = found.with_file_name(".").canonicalize().unwrap_or_default();
            let wanted = name.strip_suffix(base_name(name)).unwrap_or_default();
            self.importer.guess(format!(
                "the files of `{wanted}` are those in the folder `{}`",
                folder.file_name().unwrap_or_default().display()
            ));
        }
        Ok(found)
    }

    fn map(&mut self, viewport: &Element, names: &str) -> Result<Option<MapFile>, Fault> {
        let Some(name) = viewport.word(names) else { return Ok(None) };
        let bytes = read_limited(&self.locate(viewport, name)?, limits::FILE)?;
        Ok(Some(MapFile { file: self.importer.keep(name, bytes), gamma: None }))
    }

    fn viewport(&mut self, viewport: &Element, aspect: f64) -> Result<Option<Viewport>, Fault> {
        let (corner, size) = (self.vector(viewport.child("pos"), 0.0)?, self.vector(viewport.child("size"), 1.0)?);
        let user = viewport.word("user").and_then(|name| self.users.iter().find(|(known, _)| *known == name));
        let unknown = viewport.word("user").filter(|name| user.is_none() && *name != "default");
        unknown.into_iter().for_each(|name| {
            self.importer.guess(format!("the user `{name}` is not defined, so it is the default one"))
        });
        let eye = user.or(self.users.first()).map_or(DVec3::ZERO, |(_, eye)| *eye);
        let mut keys = Viewport {
            area: Some([corner.x, (1.0 - corner.y - size.y).max(0.0), size.x, size.y])
                .filter(|area| *area != [0.0, 0.0, 1.0, 1.0]),
            eye: Some(eye.into()),
            ..Viewport::default()
        };
        if let Some(word) = viewport.word("eye") {
            keys.stereo = [("left", Stereo::Left), ("right", Stereo::Right)]
                .into_iter()
                .find(|(name, _)| name.eq_ignore_ascii_case(word))
                .map(|(_, side)| side);
            if keys.stereo.is_some() && word.starts_with(char::is_uppercase) {
                self.importer.guess(format!(
                    "eye=\"{word}\" means that eye, though SGCT passes over the capital and shows mono"
                ));
            }
        }
        let name =
            viewport.names().find(|name| ["projection", "plane"].iter().any(|end| name.to_lowercase().ends_with(end)));
        let projection = name.and_then(|name| viewport.child(name));
        let kind = projection.map(|projection| projection.word("type").unwrap_or(&projection.name));
        match projection.zip(kind.map(str::to_lowercase).as_deref()) {
            Some((projection, "planarprojection" | "texturemappedprojection")) => {
                self.planar(projection, eye, &mut keys)?
            }
            Some((projection, "projectionplane" | "viewplane")) => {
                let mut listed = projection.all("pos");
                let mut corner =
                    |name| self.vector(Some(listed.next().map_or_else(|| self.tree.need(projection, name), Ok)?), 0.0);
                let [lower_left, corner, upper_right] =
                    [corner("lowerleft")?, corner("upperleft")?, corner("upperright")?];
                self.extent = lower_left.abs().max(upper_right.abs()).max_element().max(self.extent);
                keys.panel = Some(Plane { corner, right: upper_right - corner, down: lower_left - corner }.rectangle());
            }
            Some((projection, "fisheyeprojection")) => {
                let (fov, tilt) =
                    (self.tree.number_or(projection, "fov", 180.0)?, self.tree.number_or(projection, "tilt", 0.0)?);
                let distance = self.tree.number_or(projection, "diameter", 14.8)? / 2.0;
                keys.fisheye = Some(Fisheye {
                    fov: Some(fov),
                    pitch: Some(90.0 - tilt),
                    distance: Some(distance),
                    ..Fisheye::default()
                });
            }
            Some((projection, _)) => {
                let cause = format!("a projection of the kind `{}` is not supported", kind.unwrap_or_default());
                return Err(self.tree.fault(
                    projection,
                    cause,
                    "use planar, plane or fisheye views; a mirror's Bourke mesh can be imported by itself",
                ));
            }
            None => {}
        }
        if let Some(name) = viewport.word("mesh") {
            let is_lookup = kind.is_some_and(|kind| kind.eq_ignore_ascii_case("TextureMappedProjection"));
            let ends = |end| name.to_lowercase().ends_with(end);
            let file = WarpFile {
                file: name.to_owned(),
                values: (is_lookup && ends(".pfm")).then_some(Values::Lookup),
                ..WarpFile::default()
            };
            let bytes = read_limited(&self.locate(viewport, name)?, limits::FILE)?;
            let reading = self.importer.warp(file, bytes, aspect * size.x / size.y)?;
            if let Some((frustum, eye)) = reading.frustum {
                keys = Viewport { frustum: Some(frustum), eye: Some(eye.into()), panel: None, fisheye: None, ..keys };
            }
            // SGCT lays an OBJ mesh over the whole window.
            (keys.area, keys.warp) = (keys.area.filter(|_| !ends(".obj")), Some(reading.keys));
        }
        keys.alpha = self.map(viewport, "mask|blendMask")?;
        let black = self.map(viewport, "blackLevelMask")?;
        if black.is_some() {
            self.importer.guess(if self.tree.is_json() {
                "a black-level mask multiplies the light, as in the SGCT that reads JSON; to lift black instead, rename `mask` to `beta`"
            } else {
                "a black-level mask lifts black where it is bright, as in the SGCT that reads XML"
            });
        }
        *if self.tree.is_json() { &mut keys.mask } else { &mut keys.beta } = black;
        if keys.frustum.is_none() && keys.panel.is_none() && keys.fisheye.is_none() {
            self.importer.pass_over("a viewport without a projection");
            return Ok(None);
        }
        Ok(Some(keys))
    }

    fn orientation(&mut self, given: &Element) -> Result<DMat3, Fault> {
        let (tree, has) = (self.tree, |name| given.child(name).is_some());
        if has("w") {
            let turn = DVec4::from((self.vector(Some(given), 0.0)?, tree.number(given, "w")?)).try_normalize();
            return Ok(DMat3::from_quat(DQuat::from_vec4(
                turn.ok_or_else(|| tree.fault(given, "this quaternion is zero", "give a rotation"))?,
            )));
        }
        if has("x|y|z") {
            let [x, y, z] = self.vector(Some(given), 0.0)?.to_array().map(f64::to_radians);
            return Ok(DMat3::from_euler(EulerRot::XYZ, x, y, z));
        }
        let names = ["yaw|heading|azimuth", "pitch|elevation", "roll|bank"];
        if tree.is_json() && !names.into_iter().all(has) {
            self.importer.guess("the angles that an orientation lacks are 0, though SGCT passes over all of it then");
        }
        let [yaw, pitch, roll] = names.map(|name| tree.number_or(given, name, 0.0));
        Ok(beam::orientation([yaw?, pitch?, roll?]))
    }

    /// SGCT's field of view is really a plane about the origin, so it is a frustum only for an eye that is there too.
    fn planar(&mut self, projection: &Element, eye: DVec3, keys: &mut Viewport) -> Result<(), Fault> {
        let (tree, given) = (self.tree, self.tree.need(projection, "fov")?);
        let edge = |name, both| match given.child(name).or(given.child(both)) {
            Some(found) if found.name.eq_ignore_ascii_case(both) => Ok(tree.number(given, both)? / 2.0),
            _ => tree.number(given, name),
        };
        let fov = Fov {
            left: edge("left", "hfov")?,
            right: edge("right", "hfov")?,
            up: edge("up", "vfov")?,
            down: edge("down", "vfov")?,
        };
        if !fov.is_sound() {
            return Err(tree.fault(
                given,
                "this field of view has no width or no height, or an angle of over 89°",
                "give angles outward from the axis",
            ));
        }
        let distance = tree.number_or(given, "distance", tree.number_or(projection, "distance", 10.0)?)?;
        let angles =
            beam::angles(projection.child("orientation").map_or(Ok(DMat3::IDENTITY), |given| self.orientation(given))?);
        let (offset, [yaw, pitch, roll]) = (self.vector(projection.child("offset"), 0.0)?, angles);
        if eye.distance(offset) < 1e-6 {
            keys.frustum = Some(Frustum { yaw, pitch, roll, fov, distance: Some(distance) });
        } else {
            let [corner, right, down] =
                [DVec2::ZERO, DVec2::X, DVec2::Y].map(|place| Beam::aimed(offset, angles, fov).ray(place) * distance);
            keys.panel =
                Some(Plane { corner: corner + offset, right: right - corner, down: down - corner }.rectangle());
        }
        Ok(())
    }
}
