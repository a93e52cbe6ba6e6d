//! The console's sizes and rates, each with its reason.

use std::time::Duration;

/// Bytes in a request's body: a wall of 3,000 corners.
pub const BODY: usize = 64 << 10;
/// Bytes in a message on the socket: the places of the most agents that a scene can have.
pub const PLACES: usize = 12 * scene::limits::AGENTS;
/// Such messages are taken no more often than this.
pub const PLACES_PERIOD: Duration = Duration::from_millis(2);
/// A browser opens up to seven.
pub const CONNECTIONS: usize = 256;
pub const SOCKETS: usize = 32;
/// Downloads of trajectories at one time. Each holds on to its run's states.
pub const DOWNLOADS: usize = 4;
/// Requests from one address in a second, and in a burst. An open page makes 3 a second, and a dragged slider 20.
pub const RATE: (f64, f64) = (100.0, 400.0);
/// The same for wrong tokens.
pub const GUESSES: (f64, f64) = (2.0, 40.0);
/// Addresses whose rates are remembered.
pub const ADDRESSES: usize = 4096;
/// A client that takes longer to send a request, or to take a message, is dropped.
pub const STALL: Duration = Duration::from_secs(10);
/// The map is given agents no more often than this, and glides between.
pub const MAP_PERIOD: Duration = Duration::from_millis(100);
/// Strokes in the plan of a mesh.
pub const PLAN: usize = 30_000;
/// Times real time.
pub const SPEED: std::ops::RangeInclusive<f64> = 0.01..=100.0;
/// Ticks in one step.
pub const STEP: u32 = 1000;
