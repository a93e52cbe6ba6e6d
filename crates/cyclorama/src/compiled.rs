//! Compiles a world's areas with a progress bar, and keeps them in the user's cache folder by the hash of all that they
//! depend on. The cache only saves time: what is missing, damaged or from another release is compiled again.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use input::Fault;
use nav::{Areas, Triangle, Walker, Zone};
use scene::Scene;
use sim::Simulation;

use crate::print;
use crate::sealed::Seal;

/// The format rises with any change to what the compiler finds.
const SEAL: Seal = Seal { signature: b"cyclorama areas\n", format: 1 };
/// Fewer triangles compile faster than they are worth keeping.
const WORTH_KEEPING: usize = 1000;
const KEPT: usize = 32;

/// The user's cache folder. systemd names a service's in CACHE_DIRECTORY.
pub fn cache_folder() -> Option<PathBuf> {
    let named = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let user = || named("XDG_CACHE_HOME").or(named("LOCALAPPDATA")).or(named("HOME").map(|home| home.join(".cache")));
    named("CACHE_DIRECTORY").or_else(|| Some(user()?.join("cyclorama")))
}

pub fn simulation(scene: &Arc<Scene>, seed: u64) -> Result<Simulation, Fault> {
    Simulation::new(scene.clone(), seed, &areas)
}

pub fn areas(triangles: Vec<Triangle>, walker: Walker, zones: &[Zone]) -> Areas {
    let hash = blake3::hash(&lock::codec::encode(&(SEAL.format, &triangles, walker, zones)));
    // No node's name begins with an underscore, so this is no node's cache.
    let path = cache_folder()
        .filter(|_| triangles.len() >= WORTH_KEEPING)
        .map(|folder| folder.join("_areas").join(format!("{hash}.areas")));
    if let Some(layout) = path.as_deref().and_then(|path| SEAL.read(path)) {
        tracing::debug!("the areas come from the cache");
        return Areas::new(triangles, walker, layout);
    }
    let bar = print::progress(triangles.len() as u64, "triangles");
    let areas = nav::compile(triangles, walker, zones, &|done| bar.inc(done as u64));
    bar.finish_and_clear();
    if let Some(Err(error)) = path.map(|path| keep(&path, &areas)) {
        tracing::warn!("the compiled areas cannot be cached: {error}");
    }
    areas
}

fn keep(path: &Path, areas: &Areas) -> std::io::Result<()> {
    let folder = path.with_file_name("");
    std::fs::create_dir_all(&folder)?;
    SEAL.write(path, areas.layout())?;
    let paths = folder
        .read_dir()?
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|kind| kind == "areas"));
    let mut files: Vec<_> = paths.map(|path| (path.metadata().and_then(|about| about.modified()).ok(), path)).collect();
    files.sort();
    files.iter().rev().skip(KEPT).try_for_each(|(_, path)| std::fs::remove_file(path))
}
