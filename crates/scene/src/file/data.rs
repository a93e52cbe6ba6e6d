//! Reads the data files that a scene names, a map and trajectories, into the keys that they stand for.

use glam::{Vec2, Vec3Swizzles};
use input::{Document, Fault, Folder, Key};

use super::{Behaviour, File, Wall};
use crate::{GridMap, Track, limits, polygon, tracks};

/// Metres along a map's cell unless told otherwise, and the height of its walls.
const CELL: f32 = 0.5;
const WALL: f32 = 1.2;

impl File {
    /// The map's top left corner is the origin; its columns run along +X and its rows along +Z.
    pub fn load_map(&mut self, document: &Document, folder: &mut Folder) -> Result<(), Fault> {
        let Some((name, world)) = self.world.as_mut().and_then(|world| Some((world.grid.clone()?, world))) else {
            return Ok(());
        };
        let map = folder.read(&name, limits::MAP_FILE).and_then(|bytes| GridMap::parse(&name, &bytes));
        let map = map.map_err(|fault| fault.named_in(document, &Key::new("world.grid")))?;
        let (cell, blocks) = (*world.cell.get_or_insert(CELL), map.blocks());
        document.within(&Key::new("world.cell"), cell, 0.001..=limits::REACH / map.size.max_element() as f32)?;
        if blocks.len() > limits::MAP_WALLS {
            let cause = format!("the map makes {} walls, and the limit is {}", blocks.len(), limits::MAP_WALLS);
            return Err(document.fault(&Key::new("world.grid"), cause, "use a part of the map"));
        }
        world.bounds = Some([Vec2::ZERO, map.size.as_vec2() * cell]);
        let outlines = blocks.into_iter().map(|block| polygon::rectangle(block.map(|corner| corner.as_vec2() * cell)));
        self.wall.extend(outlines.map(|polygon| Wall { polygon, height: WALL, color: None }));
        Ok(())
    }

    /// A recorded group's `count` is that of its file, and its `start` holds all their first and last places.
    pub fn load_tracks(&mut self, document: &Document, folder: &mut Folder) -> Result<Vec<Vec<Track>>, Fault> {
        let mut all = vec![Vec::new(); self.group.len()];
        for (at, group) in self.group.iter_mut().enumerate().filter(|(_, group)| group.behaviour == Behaviour::Recorded)
        {
            let name = group.file.clone().unwrap_or_default();
            let read = folder.read(&name, limits::TRACKS_FILE).and_then(|bytes| tracks::read(&name, &bytes, group));
            all[at] = read.map_err(|fault| fault.named_in(document, &Key::new(format!("group.{at}.file"))))?;
            let ends = all[at].iter().flat_map(|track| track.span().map(|time| track.at(time).xz()));
            group.start = ends.fold([Vec2::MAX, Vec2::MIN], |[low, high], end| [low.min(end), high.max(end)]);
            group.count = all[at].len();
        }
        let agents: usize = self.group.iter().map(|group| group.count).sum();
        document.within(&Key::new("group.count"), agents, 0..=limits::AGENTS)?;
        Ok(all)
    }
}
