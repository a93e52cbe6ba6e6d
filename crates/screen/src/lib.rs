//! The room: its screen, its outputs, and for each of their channels the frusta, meshes and maps that put a picture in
//! true perspective on the screen. Nothing here knows of GPUs, networks or scenes.

mod align;
mod beam;
mod channel;
mod export;
mod facets;
mod file;
mod import;
mod installation;
pub mod limits;
mod map;
mod mesh;
mod optics;
mod patch;
mod shade;
mod surface;
mod survey;
mod template;
mod tracker;
mod unroll;
mod warp;

pub use align::{Adjustment, Crossing};
pub use channel::{Channel, Exposure, Filter, Side};
pub use export::export;
pub use file::{Tracker, schema};
pub use import::{Import, Importer};
pub use installation::{Installation, Node, Output};
pub use map::Map;
pub use patch::Patch;
pub use shade::Shade;
pub use surface::{Surface, Tile};
pub use survey::Survey;
pub use template::{Layout, Measurements};
pub use tracker::Head;
pub use unroll::{Picture, unroll};
