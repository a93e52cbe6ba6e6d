//! The room: its screen, its projectors, and for each projector the frusta, warp meshes and blend map that put a
//! picture in true perspective on the screen. Nothing here knows of GPUs, networks or scenes.

mod blend;
mod installation;
pub mod limits;
mod projector;
mod surface;
mod survey;
mod unroll;
mod warp;

pub use blend::BlendMap;
pub use installation::{Installation, Node, Output};
pub use surface::Surface;
pub use survey::Survey;
pub use unroll::{Picture, unroll};
pub use warp::{Patch, WarpVertex};
