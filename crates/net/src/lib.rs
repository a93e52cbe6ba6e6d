//! Carries the frame lock over QUIC: the cluster key, mutual authentication, and the transfer of a show's files.
//! Nothing here knows of GPUs or simulations.

mod address;
mod bundle;
mod cache;
mod channel;
mod client;
mod door;
mod key;
mod server;
#[cfg(test)]
mod tests;
mod transfer;
mod transport;

pub use address::{Address, DEFAULT_PORT};
pub use bundle::{Bundle, Files};
pub use cache::Cache;
pub use client::{Client, Cue, Report, ShowId, probe};
pub use key::ClusterKey;
pub use server::{Director, Order, Production, Server};

/// Why a link could not be made or kept.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot listen on {address}: {cause}; {}", if .cause.kind() == std::io::ErrorKind::AddrInUse {
        "the port is busy: stop the other master, or choose another port with --listen"
    } else {
        "give --listen one of this machine's addresses and a port above 1023"
    })]
    Listen { address: std::net::SocketAddr, cause: std::io::Error },
    #[error("the master has another cluster key; copy the master's key file to this PC")]
    WrongKey,
    #[error("protocol versions differ: this end speaks {ours} and the other {theirs}; install one release on every PC")]
    Version { ours: u32, theirs: u32 },
    #[error(transparent)]
    Refused(#[from] lock::Refusal),
    #[error("{0}")]
    Link(String),
}

impl Error {
    fn link(cause: impl std::fmt::Display) -> Self {
        Self::Link(cause.to_string())
    }
}
