//! Limits of an installation. Each is well above any room that we know of.

/// The largest tiled walls run on a few dozen PCs.
pub const NODES: usize = 128;
/// Four cards with four connectors each.
pub const OUTPUTS_PER_NODE: usize = 16;
/// Pixels along one side of an output: 8K fits, and so does every GPU's texture.
pub const OUTPUT_SIDE: u32 = 8192;
/// Characters in a node's name, which also names its files.
pub const NAME: usize = 64;
/// Metres from the room's origin; a size in millimetres lands beyond it.
pub const REACH: f64 = 200.0;
/// Frames a second.
pub const REFRESH: f64 = 10_000.0;
