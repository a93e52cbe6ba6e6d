//! The HTTP API and the operator's page. It runs on threads of its own, and knows the master only as a [`Show`].

mod api;
pub mod edit;
mod guard;
pub mod limits;
mod map;
mod metrics;
mod openapi;
mod order;
mod page;
mod server;
mod socket;
pub mod status;
mod tls;

use std::io::Write;
use std::sync::Arc;

use scene::{Scene, Snapshot};

pub use guard::Token;
pub use openapi::openapi;
pub use order::{Align, Edit, Order, Stagecraft, Steer, Transport, View, choose};
pub use server::Console;
use status::{Channel, Choice, Plots, Status, Vitals};
pub use tls::cryptography;

/// The port unless another is given.
pub const DEFAULT_PORT: u16 = 7146;

/// Why something was not done, and what to do about it.
#[derive(Debug, Clone, PartialEq)]
pub enum Refusal {
    /// It can never be done as it was asked.
    Wrong(String),
    /// It would lose someone's work, or does not suit the present state.
    Conflict(String),
    Failed(String),
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Self::Wrong(text) | Self::Conflict(text) | Self::Failed(text)) = self;
        f.write_str(text)
    }
}

impl From<input::Fault> for Refusal {
    fn from(fault: input::Fault) -> Self {
        Self::Wrong(format!("{}; {}", fault.summary(), fault.remedy()))
    }
}

pub type Result<T> = std::result::Result<T, Refusal>;

/// The running master. Any of these may block.
pub trait Show: Send + Sync {
    fn status(&self) -> Result<Status>;
    /// Returns when the order has taken effect.
    fn obey(&self, order: Order) -> Result<()>;
    /// What is on the screen.
    fn moment(&self) -> Result<(Arc<Scene>, Arc<Snapshot>)>;
    /// Takes x, z and heading for each agent of the scene's external groups.
    fn place(&self, agents: Vec<[f32; 3]>);
    fn health(&self) -> Result<Vec<Vitals>>;
    fn channels(&self) -> Result<Vec<Channel>>;
    fn plots(&self) -> Result<Plots>;
    fn scenes(&self) -> Result<Vec<Choice>>;
    /// The unrolled screen as a small JPEG.
    fn preview(&self) -> Result<Vec<u8>>;
    /// The same at full size, as a PNG.
    fn picture(&self) -> Result<Vec<u8>>;
    /// The run that is on the screen, as CSV.
    fn trajectories(&self, out: &mut dyn Write) -> std::io::Result<()>;
}
