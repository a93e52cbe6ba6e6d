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
/// Viewports in an output: a stereo pair for each of a dome's projectors.
pub const VIEWPORTS: usize = 32;
/// Outputs and viewports in all.
pub const CHANNELS: usize = 512;
pub const WALLS: usize = 256;
/// Pins of one channel.
pub const PINS: usize = 500;
/// Triangles of a warp, or of a screen's mesh.
pub const TRIANGLES: usize = 600_000;
/// Bytes in a warp or a map: a value for each pixel of a 4K output.
pub const FILE: u64 = 128 << 20;
/// The same for one in text.
pub const TEXT_FILE: u64 = 48 << 20;
/// Bytes in all files of an archive, unpacked.
pub const ARCHIVE: u64 = 1 << 30;
/// An archive may always unpack to so many bytes, and beyond that to so many times its size.
pub const SWELLING: (u64, u64) = (64 << 20, 100);
/// Pixels in a map: 8K.
pub const MAP_PIXELS: u64 = 8192 * 4320;
/// Samples along a side of a PFM warp. A finer one is thinned out to this.
pub const SAMPLES: usize = 257;
