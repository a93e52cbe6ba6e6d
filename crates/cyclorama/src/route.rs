//! `cyclorama route`: paths through a mesh or across a map, for pairs of points.

mod on_map;
mod pairs;
mod plan_view;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use glam::{DVec3, Vec3Swizzles};
use input::{Fault, Folder};
use nav::{Router, Walker};
use scene::model::{self, Fitting, Up};

use crate::cli::between;
use crate::failure::Usage;
use crate::{compiled, print, signal};

/// Metres, on the ground and in height, by which a point may miss a floor.
const SNAP: [f64; 2] = [1.0; 2];

#[derive(clap::Args)]
pub struct Options {
    /// A glTF or OBJ file, the built-in `building`, or a MovingAI .map
    world: PathBuf,
    /// CSV with the columns start_x, start_y, start_z, goal_x, goal_y and goal_z; for a map, its .scen file
    #[arg(long, value_name = "FILE")]
    pairs: PathBuf,
    /// Half the agent's width
    #[arg(long, value_name = "R", default_value_t = 0.25, value_parser = between(0.01, 20.0))]
    radius: f64,
    /// The headroom that it needs
    #[arg(long, value_name = "H", default_value_t = 1.8, value_parser = between(0.1, 100.0))]
    height: f64,
    /// The highest step
    #[arg(long, value_name = "C", default_value_t = 0.3, value_parser = between(0.0, 100.0))]
    climb: f64,
    /// The steepest floor
    #[arg(long, value_name = "DEG", default_value_t = 45.0, value_parser = between(0.0, 80.0))]
    slope: f64,
    /// Metres for each unit of the mesh; the pairs are in metres
    #[arg(long, value_name = "F", default_value_t = 1.0, value_parser = between(1e-6, 1e6))]
    scale: f64,
    /// The mesh's Z axis points up; the pairs have Y up all the same
    #[arg(long)]
    z_up: bool,
    /// Draw the areas and the paths, floor by floor
    #[arg(long, value_name = "SVG")]
    picture: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let &Options { radius, height, climb, slope, ref world, .. } = options;
    if world.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("map")) {
        if options.picture.is_some() {
            return Err(Usage("--picture draws the areas of a mesh, and a map has none".to_owned()).into());
        }
        return on_map::run(world, &options.pairs);
    }
    if climb > scene::limits::CLIMB * height {
        return Err(Usage(format!("--climb may be at most {} of --height", scene::limits::CLIMB)).into());
    }
    if options
        .picture
        .as_ref()
        .is_some_and(|path| path.extension().is_none_or(|kind| !kind.eq_ignore_ascii_case("svg")))
    {
        return Err(Usage("the picture is SVG; give --picture a name that ends in .svg".to_owned()).into());
    }
    let pairs = pairs::read(&options.pairs)?;
    let (name, mut warnings) = (world.file_name().unwrap_or_default().to_string_lossy(), Vec::new());
    let built_in = model::built_in(&name).filter(|_| !world.is_file());
    let mut mesh = built_in.map_or_else(|| model::load(&name, &mut Folder::beside(world), &mut warnings), Ok)?;
    let fitting = Fitting { scale: options.scale as f32, up: if options.z_up { Up::Z } else { Up::Y }, yaw: 0.0 };
    let hints = fitting
        .apply(&mut mesh, ["--scale 0.001", "--z-up"])
        .map_err(|(cause, remedy)| Fault::new(world.display(), cause, remedy))?;
    warnings.iter().chain(&hints).for_each(|warning| tracing::warn!("{name}: {warning}"));

    let (start, triangles) = (Instant::now(), Vec::from_iter(mesh.triangles()));
    drop(mesh);
    let count = triangles.len();
    let areas = Arc::new(compiled::areas(triangles, Walker { radius, height, climb, slope }, &[]));
    let mut router = Router::new(areas.clone());
    let ((area_count, gates), (clusters, portals)) = (areas.counts(), router.counts());
    tracing::info!(
        "{count} triangles make {area_count} areas, {gates} reachabilities, {clusters} clusters and {portals} portals in {:.3} s",
        start.elapsed().as_secs_f64()
    );

    let locate = |&(line, ends): &(usize, [DVec3; 2])| {
        let [from, to] = [0, 1].map(|end| {
            let spot = areas.locate(ends[end].xz(), Some(ends[end].y), SNAP);
            if spot.is_none() {
                tracing::warn!(
                    "{}, line {line}: the {} {} is not within 1 m of a floor",
                    options.pairs.display(),
                    ["start", "goal"][end],
                    ends[end]
                );
            }
            spot
        });
        from.zip(to)
    };
    let ends: Vec<_> = pairs.iter().map(locate).collect();
    let start = Instant::now();
    let paths = ends
        .iter()
        .map(|ends| signal::carry_on().map(|()| ends.and_then(|(from, to)| router.path(from, to))))
        .collect::<Result<Vec<_>>>()?;
    tracing::info!("{} queries at {:.0} a second", paths.len(), paths.len() as f64 / start.elapsed().as_secs_f64());

    print::line("reachable,length_xz,path")?;
    let mut drawn = Vec::new();
    for path in &paths {
        signal::carry_on()?;
        let points = path.as_ref().map_or(Vec::new(), |path| path.points(&areas));
        let text = points.iter().map(|at| format!("{:.4} {:.4} {:.4}", at.x, at.y, at.z)).collect::<Vec<_>>().join(";");
        print::line(path.as_ref().map_or("0,,".to_owned(), |path| format!("1,{:.4},{text}", path.length())))?;
        drawn.extend(options.picture.is_some().then_some(points));
    }
    options.picture.iter().try_for_each(|path| {
        input::write_atomically(path, plan_view::draw(&areas, &drawn).as_bytes())
            .with_context(|| format!("cannot write {}", path.display()))
    })
}
