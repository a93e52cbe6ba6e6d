//! Agents and their behaviours on one shared world. Nothing here knows of GPUs, networks or clocks.
//!
//! A tick has two phases. First every agent decides, seeing only the state before the tick; then all moves are made.
//! So equal scenes, seeds and commands give equal results on any number of threads.

mod blackboard;
mod body;
mod fire;
mod grid;
mod ground;
mod robot;
mod shortest;
mod simulation;
mod snapshot;
mod spawn;
#[cfg(test)]
mod tests;

pub use simulation::Simulation;
pub use snapshot::{Layer, Snapshot, Stroke};
