//! Getting from A to B in any triangle soup, after van Waveren and Rothkrantz (2008): a compiler that finds the convex
//! areas in which an upright box can stand, routes over them, and paths round obstacles that move. [`grid`] holds the
//! searches and potential fields of flat worlds. Nothing here knows of agents or scene files.
//!
//! Ground positions are `[x, z]`, and polygons run so that their inside is to the side of `perp`.

mod areas;
mod compile;
pub mod grid;
mod index;
mod path;
mod path_tree;
mod router;
mod soup;
#[cfg(test)]
mod tests;

pub use areas::{Areas, Footing, Layout, Spot};
pub use compile::{Walker, Zone, compile};
pub use path::Path;
pub use path_tree::{Detour, Obstacle};
pub use router::Router;
pub use soup::Triangle;
