//! What master and nodes say to each other.

use std::time::Duration;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::Time;
use crate::clock::Stamp;

/// Changes whenever a message or the frame state does. Both ends of a link must have the same.
pub const PROTOCOL: u32 = 4;

/// BLAKE3 of a file's content.
pub type Hash = [u8; 32];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Packet<T> {
    pub(crate) stamp: Stamp,
    pub body: T,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Asset {
    pub name: String,
    pub hash: Hash,
    pub size: u64,
}

/// The files of one version of the installation and scene. A master never uses a serial number twice.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub serial: u64,
    pub assets: Vec<Asset>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Frame {
    pub number: u64,
    /// The serial number of the show to draw it with.
    pub show: u64,
    /// What all nodes get, and what this one alone does.
    pub state: Bytes,
    pub own: Bytes,
}

/// A frame as the master makes it.
#[derive(Debug, Default)]
pub struct State {
    pub shared: Bytes,
    /// In the order of the show's roster.
    pub own: Vec<Bytes>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, thiserror::Error)]
pub enum Refusal {
    #[error("unknown node name `{name}`: the master's installation has {}; give one of these to --name", .known.join(", "))]
    UnknownName { name: String, known: Vec<String> },
    #[error(
        "duplicate node name: another live node is already called `{name}`; stop it, or give this PC its own --name"
    )]
    Duplicate { name: String },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum ToNode {
    Beat,
    Refused(Refusal),
    /// Hold exactly these shows: the running one, and perhaps its successor.
    Prepare(Vec<Manifest>),
    /// Present the frame `swap`, then draw the next one. `locked` says that the barrier waited for this node.
    Step {
        swap: Option<u64>,
        locked: bool,
        draw: Option<Frame>,
    },
    /// The master is stopping.
    End,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum ToMaster {
    Beat,
    /// `instance` differs between two processes of one name.
    Hello {
        name: String,
        instance: u64,
    },
    /// `vsync` says that presenting waits for the display.
    Loaded {
        show: u64,
        vsync: bool,
    },
    Failed {
        show: u64,
        reason: String,
    },
    /// The node has lost what it had loaded, and asks to start over.
    Withdraw {
        reason: String,
    },
    /// The GPU has finished `frame`. `presented` is when the frame before was shown, on the master's clock.
    Ready {
        frame: u64,
        draw: Duration,
        presented: Option<Time>,
    },
    /// For the application.
    Note(Bytes),
}
