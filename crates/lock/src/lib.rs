//! Frame lock and membership as pure state machines. Time and packets go in; packets, events and deadlines come out.
//! Nothing here knows of sockets, clocks or threads.
//!
//! The transport must deliver every packet but a heartbeat once and in order, or end the link.

mod clock;
pub mod codec;
pub mod limits;
mod master;
mod message;
mod node;
mod peer;
#[cfg(test)]
mod simulator;

pub use master::{Action, Event, Link, Master, Measure, Show};
pub use message::{Asset, Frame, Hash, Manifest, PROTOCOL, Packet, Refusal, State, ToMaster, ToNode};
pub use node::{Duty, Node};
pub use peer::Standing;

/// Time since the process started. The master and each node have their own.
pub type Time = std::time::Duration;
