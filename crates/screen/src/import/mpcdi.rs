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

/// Its id, its resolution and its keys.
pub(super) type Region = (String, [u32; 2], Viewport);
/// A file by the manifest's name for it, if there is one.
type Fetch<'a> = dyn FnMut(&str) -> Result<Option<Arc<[u8]>>, Fault> + 'a;

pub(super) fn is_archive(path: &Path) -> bool {
    let mut start = [0; 2];
    path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *b"PK"
}

fn leaves(name: &str) -> bool {
    name.starts_with(['/', '\\']) || name.contains(':') || name.split(['/', '\\']).any(|part| part == "..")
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
            let name = String::from_utf8_lossy(entry.name_raw()).replace('\\', "/").to_lowercase();
            if leaves(&name) {
                return Err(fault(format!("the path {name:?} leads out of the archive")));
            }
            entries.push((name, entry.size()));
        }
        let total = entries.iter().fold(0, |total: u64, (_, size)| total.saturating_add(*size));
        if total > limits::ARCHIVE {
            return Err(fault(format!("it unpacks to {total} bytes, and the limit is {}", limits::ARCHIVE)));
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
        let (mut regions, mut left) = (Vec::new(), 0.0);
        for buffer in tree.need(root, "display")?.all("buffer") {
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
                let mut keys = Viewport { eye: self.frame(tree, region)?, ..Viewport::default() };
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
                let mut sets = root.all("files").flat_map(|files| files.all("fileset"));
                match sets.find(|set| set.word("region") == Some(id)) {
                    Some(set) => self.file_set(tree, set, &profile, fetch, &mut keys)?,
                    None => self.guess("a region without files has no warp and no blend"),
                }
                regions.push((id.to_owned(), resolution, keys));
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

    /// The eye.
    fn frame(&mut self, tree: &Tree, region: &Element) -> Result<Option<[f64; 3]>, Fault> {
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
        let eye = vector("pos", DVec3::ZERO)?;
        let is_far = eye.abs().max_element() > limits::REACH;
        if is_far {
            self.guess("positions are in millimetres");
        }
        Ok(Some((eye / if is_far { 1000.0 } else { 1.0 }).into()))
    }

    fn file_set(
        &mut self,
        tree: &Tree,
        set: &Element,
        profile: &str,
        fetch: &mut Fetch<'_>,
        keys: &mut Viewport,
    ) -> Result<(), Fault> {
        let mut read = |entry: &Element, name: &str| {
            fetch(name)?.ok_or_else(|| {
                tree.fault(entry, format!("cannot find `{name}`"), "export the whole set of files again")
            })
        };
        let entry = |names| set.child(names).and_then(|entry| Some((entry, entry.word("path")?)));
        if let Some((entry, name)) = entry("geometryWarpFile") {
            if let Some(kind) = entry.word("interpolation").filter(|kind| !kind.eq_ignore_ascii_case("linear")) {
                self.pass_over(format!("the interpolation `{kind}`: warps are linear between their points"));
            }
            let file = if name.to_lowercase().ends_with(".pfm") { name.to_owned() } else { format!("{name}.pfm") };
            let mut warp = WarpFile { file, ..WarpFile::default() };
            if profile == "a3" {
                let units = [
                    ("mm", 0.001),
                    ("cm", 0.01),
                    ("dm", 0.1),
                    ("m", 1.0),
                    ("in", 0.0254),
                    ("ft", 0.3048),
                    ("yd", 0.9144),
                ];
                let unit = entry
                    .word("geometricUnit")
                    .and_then(|word| units.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(word)));
                (warp.values, warp.scale) = (Some(Values::Room), unit.map(|(_, metres)| metres));
                if unit.is_none() {
                    self.guess("the warps are in metres; if not, set their `scale`");
                }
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
            keys.warp = Some(self.warp(warp, read(entry, name)?, 1.0)?.keys);
        }
        for (names, key) in [("alphaMap", &mut keys.alpha), ("betaMap", &mut keys.beta)] {
            let Some((entry, name)) = entry(names) else { continue };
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
