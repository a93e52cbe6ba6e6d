//! The protocol's sizes and times, each with its reason.

use std::time::Duration;

/// A link that has sent nothing for this long sends a heartbeat. At 60 frames a second it never comes to that.
pub const BEAT: Duration = Duration::from_millis(25);
/// A node that is silent for this long leaves the barrier: eight heartbeats, and within a stall of 250 ms.
pub const SILENCE: Duration = Duration::from_millis(200);
/// So does one that talks but has heard nothing that the master sent within this time.
pub const DEAFNESS: Duration = Duration::from_millis(240);
/// The master ends a link that stays silent for this long.
pub const ABSENCE: Duration = Duration::from_secs(2);
/// A node that hears nothing for this long shows its slate and connects anew.
pub const MASTER_SILENCE: Duration = Duration::from_millis(750);
/// A node that fell silent again and again must keep up for this long before it is waited for again.
pub const PROBATION_AFTER_SILENCE: Duration = Duration::from_secs(1);
/// The same for a node that was too slow again and again. Probation doubles with each eviction.
pub const PROBATION_AFTER_SLOWNESS: Duration = Duration::from_secs(30);
/// After this long in lock, a node's evictions are forgotten.
pub const AMNESTY: Duration = Duration::from_secs(60);
/// A changed show starts after this long even if a node is still loading it; that node joins when it is done.
pub const LOADING: Duration = Duration::from_secs(30);

/// Bytes in a message. A frame of 100,000 agents takes 3 MB, and a picture of a 4K output 25 MB.
pub const MESSAGE: usize = 64 << 20;
/// Bytes in one file of a show.
pub const ASSET: u64 = 512 << 20;
/// Bytes in all the files of a show.
pub const SHOW: u64 = 2 << 30;
/// Files in a show.
pub const ASSETS: usize = 4096;
