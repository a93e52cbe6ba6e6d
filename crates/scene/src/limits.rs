//! Limits of a scene and its models. Each is well above real use.

/// Metres from the world's origin. Single precision still resolves half a millimetre here.
pub const REACH: f32 = 8000.0;
/// The highest step, as a share of a navigator's height.
pub const CLIMB: f64 = 0.8;
/// Doors, and crates.
pub const MOVERS: usize = 1024;
/// Ten times the largest crowd that holds a display's frame rate.
pub const AGENTS: usize = 1_000_000;
pub const GROUPS: usize = 1024;
/// Walls, props after repeating, goals and events, of each.
pub const ITEMS: usize = 100_000;
/// Corners of one wall, all pairs of whose edges are checked for crossing.
pub const CORNERS: usize = 4096;
pub const PATCHES: usize = 256;
pub const FIRES: usize = 256;
pub const MARKERS: usize = 4096;
pub const INSETS: usize = 8;
/// Characters in the name of a group, goal or fire.
pub const NAME: usize = 100;
/// Seconds of simulated time: eleven days.
pub const TIME: f64 = 1e6;

/// Cells of the grid on which walkers find their way: a square kilometre in cells of half a metre.
pub const CELLS: usize = 1 << 22;
/// The same where there are strollers, whose field takes 600 bytes a cell while it is solved.
pub const HARMONIC_CELLS: usize = 1 << 20;
/// Cells in all of a scene's fields, at 7 bytes each.
pub const FIELD_CELLS: usize = 1 << 28;
/// Each part of a stroller's ε·v must stay strictly below this.
pub const BIAS: f32 = 2.0;
/// Rows of a priority table, and waves of a stroller.
pub const RULES: usize = 64;
/// The highest personal priority.
pub const PRIORITY: u8 = 9;
/// Shepherds of one flock, and goals of one flock.
pub const SHEPHERDS: usize = 256;
pub const PENS: usize = 256;
/// How far a sheep can see, in its radii.
pub const VIEW: f32 = 100.0;
/// Cells of the grid on which a flock is herded.
pub const HERD_CELLS: usize = 1 << 20;
/// Only the first so many goals can be moved.
pub const MOVABLE: usize = 256;
/// Cells along a side of a MovingAI map, and bytes in its file.
pub const MAP_SIDE: i32 = 4096;
pub const MAP_FILE: u64 = 72 << 20;
/// Rectangles that a map's blocked cells make, when it is a world.
pub const MAP_WALLS: usize = 250_000;
/// Bytes in a file of trajectories.
pub const TRACKS_FILE: u64 = 256 << 20;

/// Bytes in a model, buffer or texture file.
pub const MODEL_FILE: u64 = 512 << 20;
/// Triangles in one model with its nodes placed, and vertices in one glTF accessor.
pub const TRIANGLES: usize = 4_000_000;
/// Pixels along a texture's side. Above 4,096 it is scaled down.
pub const TEXTURE_SIDE: u32 = 16_384;
/// Pixels in all of one model's textures, after scaling.
pub const TEXELS: u64 = 256 << 20;
/// Moving joints and nodes in one model.
pub const JOINTS: usize = 1024;
/// Animation clips in one model.
pub const CLIPS: usize = 256;
