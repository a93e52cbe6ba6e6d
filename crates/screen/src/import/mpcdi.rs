//! VESA's MPCDI: a manifest, PFM warps and PNG maps, usually in a zip archive.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use input::{Element, Fault, Tree};

use super::{Importer, base_name};
use crate::beam::Plane;
use crate::file::{self, Fov, Frustum, MapFile, Values, Viewport, WarpFile};
use crate::limits;

/// Six files for each of the most regions.
const ENTRIES: usize = 6 * limits::NODES;

/// Metres in each `geometricUnit`.
const UNITS: [(&str, f64); 7] =
    [("mm", 0.001), ("cm", 0.01), ("dm", 0.1), ("m", 1.0), ("in", 0.0254), ("ft", 0.3048), ("yd", 0.9144)];
/// A map's `gammaEmbedded` within this range is a projector's.
const GAMMAS: std::ops::RangeInclusive<f64> = 1.5..=3.0;

/// With its id.
pub(super) type Region = (String, file::Output);
/// A file by the manifest's name for it, if there is one.
type Fetch<'a> = dyn FnMut(&str) -> Result<Option<Arc<[u8]>>, Fault> + 'a;

pub(super) fn is_archive(path: &Path) -> bool {
    let mut start = [0; 2];
    path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *b"PK"
}

fn leaves(name: &str) -> bool {
    name.starts_with(['/', '\\']) || name.contains(':') || name.split(['/', '\\']).any(|part| part == "..")
}

fn nested<'a>(root: &'a Element, outer: &'a str, inner: &'a str) -> impl Iterator<Item = &'a Element> {
    root.all(outer).flat_map(move |parent| parent.all(inner))
}

/// The first entry of this kind that names a file, and that name.
fn entry<'a>(sets: &[&'a Element], kind: &'a str) -> Option<(&'a Element, &'a str)> {
    let named =
        |entry: &'a Element| Some((entry, entry.word("path").or(Some(entry.text()).filter(|text| !text.is_empty()))?));
    sets.iter().flat_map(|set| set.all(kind)).find_map(named)
}

fn stated_unit(warp: &Element) -> Option<f64> {
    let word = warp.word("geometricUnit")?;
    UNITS.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, metres)| metres)
}

impl Importer {
    pub(super) fn mpcdi_archive(&mut self, path: &Path) -> Result<Vec<Region>, Fault> {
        let fault = |cause: String| Fault::new(path.display(), cause, "copy or export the whole archive again");
        let broken = |error: &dyn std::fmt::Display| fault(format!("cannot read it as a zip archive: {error}"));
        if !path.is_file() {
            return input::read_limited(path, 0).map(|_| Vec::new());
        }
        let mut archive = zip::ZipArchive::new(BufReader::new(File::open(path).map_err(|error| broken(&error))?))
            .map_err(|error| broken(&error))?;
        if archive.len() > ENTRIES {
            return Err(fault(format!("it holds {} files, and the limit is {ENTRIES}", archive.len())));
        }
        let mut entries = Vec::new();
        for at in 0..archive.len() {
            let entry = archive.by_index_raw(at).map_err(|error| broken(&error))?;
            // Many tools write UTF-8 without saying so.
            let name = str::from_utf8(entry.name_raw()).map(Into::into).or_else(|_| entry.name());
            let name = name.map_err(|error| broken(&error))?.replace('\\', "/").to_lowercase();
            if leaves(&name) {
                return Err(fault(format!("the path {name:?} leads out of the archive")));
            }
            entries.push((name, entry.size()));
        }
        let total = entries.iter().fold(0, |total: u64, (_, size)| total.saturating_add(*size));
        let (size, (least, factor)) = (path.metadata().map_or(0, |file| file.len()), limits::SWELLING);
        let most = size.saturating_mul(factor).clamp(least, limits::ARCHIVE);
        if total > most {
            return Err(fault(format!("it unpacks to {total} bytes, and for its size the limit is {most}")));
        }
        let mut unpack = |at: usize, limit: u64| {
            let (name, size) = &entries[at];
            if *size > limit {
                return Err(fault(format!("{name} unpacks to {size} bytes, and the limit is {limit}")));
            }
            let mut entry = archive.by_index(at).map_err(|error| broken(&error))?;
            let bytes = input::read_exactly(&mut entry, *size as usize).map_err(|error| broken(&error))?;
            // Reading on to the end also has the checksum tested.
            let has_ended = entry.read(&mut [0]).map_err(|error| broken(&error))? == 0;
            if has_ended { Ok(bytes) } else { Err(fault(format!("{name} is longer than the archive says"))) }
        };
        let manifests = Vec::from_iter(
            (0..entries.len())
                .filter(|&at| entries[at].0.ends_with(".xml") && !base_name(&entries[at].0).starts_with("._")),
        );
        let usual = manifests.iter().find(|&&at| base_name(&entries[at].0) == "mpcdi.xml");
        let &manifest = usual
            .or(manifests.first().filter(|_| manifests.len() == 1))
            .ok_or_else(|| fault("it has no mpcdi.xml, and no single other XML file".to_owned()))?;
        let name = &entries[manifest].0;
        let tree = Tree::parse(&format!("{}: {name}", path.display()), &unpack(manifest, Tree::SIZE_LIMIT)?)?;
        let folder = name.strip_suffix(base_name(name)).unwrap_or_default();
        self.mpcdi(&tree, &mut |named| {
            let wanted = named.replace('\\', "/").trim_start_matches("./").to_lowercase();
            if leaves(&wanted) {
                return Err(fault(format!("the path {named:?} leads out of the archive")));
            }
            let at = entries.iter().position(|(name, _)| name.strip_prefix(folder) == Some(&wanted) || *name == wanted);
            at.map(|at| unpack(at, limits::FILE)).transpose()
        })
    }

    pub(super) fn mpcdi(&mut self, tree: &Tree, fetch: &mut Fetch<'_>) -> Result<Vec<Region>, Fault> {
        let root = &tree.root;
        let profile = tree.need(root, "profile")?.text().to_lowercase();
        if !matches!(&*profile, "2d" | "3d" | "a3") {
            return Err(tree.fault(
                root,
                format!("the profile `{profile}` is not supported"),
                "export it with the profile 2d, 3d or a3",
            ));
        }
        root.all("version|geometry|color|date").for_each(drop);
        let (mut regions, mut left, display) = (Vec::<Region>::new(), 0.0, tree.need(root, "display")?);
        let unit = self.unit(tree, display, &profile);
        for buffer in display.all("buffer") {
            buffer.child("id");
            let whole =
                DVec2::new(tree.number_or(buffer, "xResolution", 0.0)?, tree.number_or(buffer, "yResolution", 0.0)?);
            let mut width = None;
            for region in buffer.all("region") {
                if regions.len() == limits::NODES {
                    return Err(tree.fault(
                        region,
                        format!("there are more than {} regions", limits::NODES),
                        "remove some",
                    ));
                }
                let pair = |a, b, default: DVec2| {
                    Ok::<_, Fault>(DVec2::new(
                        tree.number_or(region, a, default.x)?,
                        tree.number_or(region, b, default.y)?,
                    ))
                };
                let (corner, size) = (pair("x", "y", DVec2::ZERO)?, pair("xSize", "ySize", DVec2::ONE)?);
                let pixels = Some(pair("xResolution", "yResolution", whole * size)?.round())
                    .filter(|pixels| pixels.min_element() > 0.0);
                let (id, resolution) = (
                    tree.need(region, "id")?.text(),
                    pixels.map_or_else(|| self.resolution(), |pixels| pixels.as_uvec2().into()),
                );
                let mut keys = Viewport { eye: self.frame(tree, region, unit)?, ..Viewport::default() };
                match &*profile {
                    "3d" => keys.frustum = Some(self.frustum(tree, tree.need(region, "frustum")?)?),
                    "2d" => {
                        self.guess("a 2d buffer is a flat picture 2 m high and 3 m ahead, and its regions count from the bottom; move the `panel`s to where it is");
                        let shape = if whole.min_element() > 0.0 {
                            whole
                        } else {
                            DVec2::from(resolution.map(f64::from)) / size
                        };
                        let width = *width.get_or_insert(2.0 * shape.x / shape.y);
                        left = if regions.is_empty() { -width / 2.0 } else { left };
                        let picture = Plane {
                            corner: DVec3::new(left, 2.7, -3.0),
                            right: DVec3::X * width,
                            down: DVec3::NEG_Y * 2.0,
                        };
                        let top_left = corner.with_y(1.0 - corner.y - size.y);
                        (keys.panel, keys.eye) =
                            (Some(picture.part([top_left, top_left + size]).rectangle()), Some([0.0, 1.7, 0.0]));
                    }
                    _ => {}
                }
                let is_meant = |name: Option<&str>| name.is_some_and(|name| name.eq_ignore_ascii_case(id));
                let mut sets =
                    Vec::from_iter(nested(root, "files", "fileset").filter(|set| is_meant(set.word("region"))));
                if nested(display, "buffer", "region").filter(|other| is_meant(other.word("id"))).count() > 1 {
                    self.guess(format!(
                        "the regions that are called `{id}` have their sets of files in the same order"
                    ));
                    let earlier = regions.iter().filter(|(other, _)| is_meant(Some(other))).count();
                    sets = sets.into_iter().skip(earlier).take(1).collect();
                }
                self.file_sets(tree, &sets, &profile, fetch, &mut keys)?;
                if keys.warp.is_none() {
                    self.guess(format!("the region `{id}` has no warp"));
                }
                let gammas = keys.alpha.iter().chain(&keys.beta).filter_map(|map| map.gamma);
                let gamma = gammas.take(1).find(|gamma| GAMMAS.contains(gamma) && *gamma != file::GAMMA);
                if gamma.is_some() {
                    self.guess(
                        "a projector has the gamma that is embedded in its map; if not, change the output's `gamma`",
                    );
                }
                regions.push((id.to_owned(), file::Output { gamma, ..file::Output::of(resolution, vec![keys]) }));
            }
            left += width.unwrap_or(0.0);
        }
        self.pass_over_rest(tree);
        Ok(regions)
    }

    fn frustum(&mut self, tree: &Tree, given: &Element) -> Result<Frustum, Fault> {
        let [yaw, pitch, roll] = ["yaw", "pitch", "roll"].map(|name| tree.number_or(given, name, 0.0));
        let [left, right, up, down] =
            ["leftAngle", "rightAngle", "upAngle", "downAngle"].map(|name| tree.number(given, name));
        let mut fov = Fov { left: left?, right: right?, up: up?, down: down? }.negated();
        if !fov.is_sound() && fov.negated().is_sound() && fov.left < 0.0 && fov.down < 0.0 {
            self.guess("left and down angles count outward, since as signed ones they span nothing");
            fov = fov.negated();
        }
        if !fov.is_sound() {
            return Err(tree.fault(
                given,
                "this frustum has no width or no height, or an angle of over 89°",
                "give signed angles, with left and down usually negative",
            ));
        }
        Ok(Frustum { yaw: yaw?, pitch: pitch?, roll: roll?, fov, distance: None })
    }

    /// Metres in a unit of the coordinate frames.
    fn unit(&mut self, tree: &Tree, display: &Element, profile: &str) -> f64 {
        let frames =
            nested(display, "buffer", "region").flat_map(|region| nested(region, "coordinateFrame", "posx|posy|posz"));
        let extent = frames.filter_map(|part| input::number(part.text())).fold(0.0, |most, part| part.abs().max(most));
        let warps = nested(&tree.root, "files", "fileset").filter_map(|set| set.child("geometryWarpFile"));
        match warps.filter(|_| profile == "a3").find_map(stated_unit) {
            Some(unit) if unit != 1.0 && extent > 0.0 => {
                self.guess("the eye's position is in the warps' unit; if not, change `eye`");
                unit
            }
            _ if extent > limits::REACH => {
                self.guess("positions are in millimetres");
                0.001
            }
            _ => 1.0,
        }
    }

    /// The eye.
    fn frame(&mut self, tree: &Tree, region: &Element, unit: f64) -> Result<Option<[f64; 3]>, Fault> {
        let Some(frame) = region.child("coordinateFrame") else { return Ok(None) };
        let vector = |name: &str, default: DVec3| {
            let [x, y, z] =
                [0, 1, 2].map(|axis| tree.number_or(frame, &format!("{name}{}", ["x", "y", "z"][axis]), default[axis]));
            Ok::<_, Fault>(DVec3::new(x?, y?, z?))
        };
        for (name, usual) in [("yaw", DVec3::NEG_Y), ("pitch", DVec3::X), ("roll", DVec3::NEG_Z)] {
            if vector(name, usual)?.distance(usual) > 1e-3 {
                self.pass_over("a coordinate frame's unusual axes: yaw turns right, pitch up and roll clockwise; check the picture");
            }
        }
        Ok(Some((vector("pos", DVec3::ZERO)? * unit).into()))
    }

    fn file_sets(
        &mut self,
        tree: &Tree,
        sets: &[&Element],
        profile: &str,
        fetch: &mut Fetch<'_>,
        keys: &mut Viewport,
    ) -> Result<(), Fault> {
        let mut read = |entry: &Element, name: &str| {
            fetch(name)?.ok_or_else(|| {
                tree.fault(entry, format!("cannot find `{name}`"), "export the whole set of files again")
            })
        };
        if let Some((entry, name)) = entry(sets, "geometryWarpFile") {
            if let Some(kind) = entry.word("interpolation").filter(|kind| !kind.eq_ignore_ascii_case("linear")) {
                self.pass_over(format!("the interpolation `{kind}`: warps are linear between their points"));
            }
            let file = if name.to_lowercase().ends_with(".pfm") { name.to_owned() } else { format!("{name}.pfm") };
            let mut warp =
                WarpFile { file, values: (profile == "2d").then_some(Values::Lookup), ..WarpFile::default() };
            if profile == "a3" {
                (warp.values, warp.scale) = (Some(Values::Room), stated_unit(entry));
                match entry.word("originOf3DData").map(str::to_lowercase).as_deref() {
                    _ if keys.eye.is_some() => {}
                    Some("idealeyepoint") => {}
                    Some("floorcenter") => {
                        self.guess("the eye is 1.7 m above the middle of the floor");
                        keys.eye = Some([0.0, 1.7, 0.0]);
                    }
                    _ => self.guess("the eye is at the origin"),
                }
            }
            let (bytes, lacks_unit) = (read(entry, name)?, profile == "a3" && warp.scale.is_none());
            let small = WarpFile { scale: Some(0.001), ..warp.clone() };
            let reading = match self.warp(warp, bytes.clone(), 1.0) {
                Err(_) if lacks_unit => self.warp(small, bytes, 1.0),
                reading => reading,
            }?;
            if lacks_unit {
                let unit = if reading.keys.scale.is_some() { "millimetres" } else { "metres" };
                self.guess(format!("the warps are in {unit}; if not, set their `scale`"));
            }
            keys.warp = Some(reading.keys);
        }
        for (names, key) in [("alphaMap", &mut keys.alpha), ("betaMap", &mut keys.beta)] {
            let Some((entry, name)) = entry(sets, names) else { continue };
            entry.all("componentDepth|bitDepth").for_each(drop);
            if entry.word("gammaEmbedded").is_none() {
                self.guess(format!("a map without `gammaEmbedded` has a gamma of {}", file::GAMMA));
            }
            let gamma = entry.word("gammaEmbedded").map_or(Ok(file::GAMMA), |_| tree.number(entry, "gammaEmbedded"))?;
            let map = MapFile { file: self.keep(name, read(entry, name)?), gamma: Some(gamma) };
            // So that the first bad picture ends the import, before more are unpacked.
            crate::Map::read(&map, gamma, &mut input::Folder::holding(self.files.clone()))?;
            *key = Some(map);
        }
        Ok(())
    }
}
