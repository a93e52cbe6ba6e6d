//! Another tool's files become an installation. Addresses in them are never looked up, and the files that they name are
//! copied, so that the installation stands alone.

mod cluster;
mod mpcdi;
mod sgct;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec3;
use input::{Document, Fault, Folder, Tree, in_any_case, read_limited};

use crate::file::{self, FORMAT, File, Fisheye, Fov, Frustum, Values, Viewer, Viewport, WarpFile};
use crate::warp::{Reading, Warp, frustum_file, stored_frustum};
use crate::{Installation, Node, limits};

const WARPS: [&str; 6] = ["csv", "sgc", "simcad", "pfm", "data", "obj"];
/// Settings that we cannot use, and that would change the picture.
const GEOMETRY: [&str; 7] = ["mirrorx", "mirrory", "orientation", "crop", "offset", "matrix", "scene"];
/// Metres from the floor to a standing viewer's eye.
const EYE_HEIGHT: f64 = 1.7;

/// An installation that has passed every check, and how it came about.
pub struct Import {
    pub text: String,
    /// By the names that the text gives them.
    pub files: BTreeMap<String, Arc<[u8]>>,
    pub installation: Installation,
    pub guessed: Vec<String>,
    pub unused: Vec<String>,
}

#[derive(Default)]
pub struct Importer {
    /// The folder, beside the installation, for the files that it names.
    folder: String,
    search: Vec<PathBuf>,
    resolution: Option<[u32; 2]>,
    /// Each viewport has its own eye, until all are known.
    file: File,
    files: BTreeMap<String, Arc<[u8]>>,
    guessed: Vec<String>,
    unused: Vec<String>,
}

fn base_name(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

fn note(list: &mut Vec<String>, text: String) {
    if !list.contains(&text) {
        list.push(text);
    }
}

impl Importer {
    /// `search` holds more folders to look in. `resolution` is for files that give none.
    pub fn new(folder: String, search: Vec<PathBuf>, resolution: Option<[u32; 2]>) -> Self {
        Self { folder, search, resolution, ..Self::default() }
    }

    fn guess(&mut self, text: impl Into<String>) {
        note(&mut self.guessed, text.into());
    }

    fn pass_over(&mut self, text: impl Into<String>) {
        note(&mut self.unused, text.into());
    }

    fn pass_over_rest(&mut self, tree: &Tree) {
        let (grave, rest): (Vec<_>, Vec<_>) =
            tree.unused().into_iter().partition(|name| GEOMETRY.contains(&&*name.to_lowercase()));
        for (names, heading) in
            [(grave, "these settings, which change the picture, so check it"), (rest, "these settings")]
        {
            if !names.is_empty() {
                self.pass_over(format!("{heading}: {}", names[..names.len().min(40)].join(", ")));
            }
        }
    }

    /// Whether `path` holds the view of one of these warps, and so is no output of its own.
    pub fn is_view_of(path: &Path, warps: &[PathBuf]) -> bool {
        warps.iter().any(|warp| frustum_file(&warp.to_string_lossy()).eq_ignore_ascii_case(&path.to_string_lossy()))
    }

    /// Adds what a file describes.
    pub fn read(&mut self, path: &Path) -> Result<(), Fault> {
        let (name, kind) =
            (path.display().to_string(), path.extension().unwrap_or_default().to_string_lossy().to_lowercase());
        self.file.name.get_or_insert_with(|| path.file_stem().unwrap_or_default().to_string_lossy().into());
        if WARPS.contains(&&*kind) {
            return self.lone_warp(path);
        }
        if !matches!(&*kind, "xml" | "json") && (kind == "mpcdi" || mpcdi::is_archive(path)) {
            return self.mpcdi_archive(path).map(|regions| self.add_regions(regions));
        }
        let tree = Tree::parse(&name, &read_limited(path, Tree::SIZE_LIMIT)?)?;
        match &*tree.root.name.to_lowercase() {
            "mpcdi" => {
                let search = self.search.clone();
                let mut beside = |named: &str| {
                    find(path, &search, named).map(|found| read_limited(&found, limits::FILE)).transpose()
                };
                self.mpcdi(&tree, &mut beside).map(|regions| self.add_regions(regions))
            }
            "cluster" | "" if tree.root.child("node|nodes").is_some() => self.sgct(path, &tree),
            _ => Err(Fault::new(
                name,
                "this is neither an SGCT cluster nor an MPCDI manifest",
                format!("give one of those, or a warp: {}", WARPS.join(", ")),
            )),
        }
    }

    /// Under a name that is plain and that no other file has.
    fn keep(&mut self, name: &str, bytes: Arc<[u8]>) -> String {
        let plain = base_name(name).replace(|mark: char| !mark.is_alphanumeric() && !"-_. ".contains(mark), "_");
        let mut names = (1..).map(|copy| {
            format!(
                "{}/{}{}",
                self.folder,
                if copy > 1 { format!("{copy}-") } else { String::new() },
                plain.trim_start_matches('.')
            )
        });
        let is_free = |name: &String| {
            self.files
                .iter()
                .all(|(known, held)| !known.eq_ignore_ascii_case(name) || (known == name && **held == *bytes))
        };
        let name = names.find(is_free).unwrap_or_default();
        self.files.insert(name.clone(), bytes);
        name
    }

    /// Reads a warp, and keeps its file.
    fn warp(&mut self, keys: WarpFile, bytes: Arc<[u8]>, aspect: f64) -> Result<Reading, Fault> {
        let name = keys.file.replace('\\', "/");
        let mut folder = Folder::holding([(name.clone(), bytes)].into());
        let mut reading = Warp::read(&keys, &mut folder, aspect, false)?;
        let meaning = reading.keys.values.filter(|_| keys.values.is_none()).map(|values| match values {
            Values::Offset => "offsets",
            Values::TwoEyes => "two eyes side by side",
            Values::Lookup | Values::Room => "places in the view",
        });
        meaning.into_iter().for_each(|meaning| {
            self.guess(format!(
                "{} holds {meaning}, by the range of its values; if not, change `values`",
                base_name(&name)
            ))
        });
        if reading.keys.bottom_up == Some(true) {
            self.guess(format!(
                "{} begins with its bottom row, since it would show a mirror image otherwise",
                base_name(&name)
            ));
        }
        reading.keys.file = self.keep(&name, folder.read(&name, u64::MAX)?);
        Ok(reading)
    }

    /// Under a name like the one that is wished for.
    fn add_node(&mut self, wish: &str, output: Vec<file::Output>) {
        let plain = String::from_iter(
            wish.chars().map(|mark| if mark.is_alphanumeric() { mark } else { '-' }).take(limits::NAME - 8),
        );
        let plain = Some(plain.trim_matches('-')).filter(|name| Node::check_name(name).is_ok()).unwrap_or("node");
        let is_free = |name: &String| {
            name != "screen" && self.file.node.iter().all(|node| node.name.to_lowercase() != name.to_lowercase())
        };
        let name = (1..)
            .map(|copy| if copy > 1 { format!("{plain}_{copy}") } else { plain.to_owned() })
            .find(is_free)
            .unwrap_or_default();
        self.file.node.push(file::Node { name, output });
    }

    fn add_regions(&mut self, regions: Vec<mpcdi::Region>) {
        if regions.len() > 1 {
            self.guess("each region has a PC of its own; to share one, move outputs under one [[node]]");
        }
        regions.into_iter().for_each(|(id, output)| self.add_node(&id, vec![output]));
    }

    fn resolution(&mut self) -> [u32; 2] {
        self.resolution.unwrap_or_else(|| {
            self.guess("a resolution of 1920 × 1080; --resolution gives another");
            [1920, 1080]
        })
    }

    fn lone_warp(&mut self, path: &Path) -> Result<(), Fault> {
        let (name, resolution) = (path.display().to_string(), self.resolution());
        let (aspect, own) = (f64::from(resolution[0]) / f64::from(resolution[1]), base_name(&name));
        let (stem, mut folder) = (own.rsplit_once('.').map_or(own, |(stem, _)| stem), Folder::beside(path));
        let is_view = stem.to_lowercase().contains("frustum") && own.to_lowercase().ends_with(".csv");
        let reading = (!is_view)
            .then(|| {
                self.warp(
                    WarpFile { file: name.clone(), ..WarpFile::default() },
                    read_limited(path, limits::FILE)?,
                    aspect,
                )
            })
            .transpose()?;
        let mut viewport =
            Viewport { warp: reading.as_ref().map(|reading| reading.keys.clone()), ..Viewport::default() };
        let beside = if is_view { own.to_owned() } else { frustum_file(own) };
        let stored = reading.as_ref().and_then(|reading| reading.frustum);
        match stored.map_or_else(|| stored_frustum(&beside, &mut folder), |stored| Ok(Some(stored)))? {
            Some((frustum, eye)) => {
                if stored.is_none() && !is_view {
                    self.guess(format!("the view of {own} is in {beside}"));
                }
                if stored.is_none() && eye != DVec3::ZERO {
                    self.guess(format!("a view's eye is at {eye:.3} m, with Y up and Z back; if not, change `eye`"));
                }
                (viewport.frustum, viewport.eye) = (Some(frustum), Some(eye.into()));
            }
            None if is_view => drop(read_limited(path, Tree::SIZE_LIMIT)?),
            None if reading.is_some_and(|reading| reading.wants_fisheye) => {
                self.guess(format!("{own} addresses a fisheye picture of 180° that looks straight up"));
                viewport.fisheye = Some(Fisheye { fov: Some(180.0), pitch: Some(90.0), ..Fisheye::default() });
            }
            None => {
                self.guess(format!(
                    "{own} holds no view, so it looks ahead over 90°; write the true one into `frustum`"
                ));
                let up = aspect.recip().atan().to_degrees();
                viewport.frustum =
                    Some(Frustum { fov: Fov { left: 45.0, right: 45.0, up, down: up }, ..Frustum::default() });
            }
        }
        self.add_node(stem, vec![file::Output::of(resolution, vec![viewport])]);
        Ok(())
    }

    /// `source` is what the files are to be called in remarks and faults.
    pub fn finish(mut self, source: &str) -> Result<Import, Fault> {
        let mut eyes = Vec::new();
        for output in self.file.node.iter_mut().flat_map(|node| &mut node.output) {
            eyes.extend(
                output
                    .viewport
                    .iter_mut()
                    .flatten()
                    .map(|viewport| &mut viewport.eye)
                    .chain([&mut output.eye])
                    .filter(|eye| eye.is_some()),
            );
        }
        let points = Vec::from_iter(eyes.iter().filter_map(|eye| eye.map(DVec3::from)));
        let count = |eye: &&DVec3| points.iter().filter(|other| other.distance(**eye) < 1e-6).count();
        let eye = points.iter().rev().max_by_key(count).map_or(self.file.viewer.eye.into(), |eye| *eye);
        eyes.into_iter().for_each(|own| *own = own.filter(|&own| eye.distance(own.into()) > 1e-6));
        let origin = eye.with_y(if (0.6..3.0).contains(&eye.y) { 0.0 } else { eye.y - EYE_HEIGHT });
        self.file.viewer =
            Viewer { eye: eye.into(), origin: (origin != DVec3::ZERO).then_some(origin.into()), ..self.file.viewer };
        if origin != DVec3::ZERO {
            self.guess(format!(
                "the viewer stands on a floor {:.2} m below the eye; if not, change `origin`",
                eye.y - origin.y
            ));
        }
        self.file.format = FORMAT;
        let remarks = [format!("Imported from {source}.")]
            .into_iter()
            .chain(self.guessed.iter().map(|guess| format!("Guessed: {guess}.")));
        let text = self.file.text(&Vec::from_iter(remarks));
        let installation = Installation::parse(&Document::new(source, &text), &mut Folder::holding(self.files.clone()))
            .map_err(|fault| unsound(source, &text, &fault))?;
        Ok(Import { text, installation, files: self.files, guessed: self.guessed, unused: self.unused })
    }
}

/// A fault in the installation's `text`, told to one who has only the `source`.
fn unsound(source: &str, text: &str, fault: &Fault) -> Fault {
    let nodes = text.lines().take(fault.line().unwrap_or(0)).filter(|line| *line == "[[node]]").count();
    let place = if nodes > 0 { format!(" at its node or region number {nodes}") } else { String::new() };
    let remedy = format!("mend the file; in an installation one would {}", fault.remedy());
    Fault::new(source, format!("it makes no sound installation{place}: {}", fault.cause()), remedy)
}

/// A file that `config` names. Paths from another machine are tried by their endings, beside the config and in the
/// folders to search; and then, by the file's name alone, in the folders next to the config's.
fn find(config: &Path, search: &[PathBuf], name: &str) -> Option<PathBuf> {
    let (own, name) = (config.with_file_name(""), name.replace('\\', "/"));
    let endings = || name.match_indices('/').map(|(at, _)| &name[at + 1..]).filter(|ending| !ending.starts_with('/'));
    let whole = [&name[..]].into_iter().filter(|name| !name.starts_with("//"));
    let near = search
        .iter()
        .chain([&own])
        .flat_map(|folder| whole.clone().chain(endings()).map(move |ending| in_any_case(folder, ending)));
    near.into_iter().find(|path| path.is_file()).or_else(|| {
        let folders = [own.join("."), own.join("..")]
            .into_iter()
            .flat_map(|folder| folder.read_dir().into_iter().flatten().flatten().take(200));
        let mut found = Vec::from_iter(
            folders.map(|entry| in_any_case(&entry.path(), base_name(&name))).filter(|path| path.is_file()),
        );
        // Of several, the one whose folder is named like the one that is asked for.
        let wanted = name.rsplit('/').nth(1).unwrap_or_default().to_lowercase();
        let is_alone = found.len() == 1;
        found.retain(|path| {
            is_alone
                || path
                    .iter()
                    .nth_back(1)
                    .is_some_and(|folder| folder.to_string_lossy().to_lowercase().contains(&wanted))
        });
        found.pop().filter(|_| found.is_empty())
    })
}
