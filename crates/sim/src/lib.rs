//! Agents and their behaviours on one shared world. Nothing here knows of GPUs, networks or clocks.
//!
//! A tick has two phases. First every agent decides, seeing only the state before the tick; then all moves are made.
//! So equal scenes, seeds and commands give equal results on any number of threads.

mod atlas;
mod blackboard;
mod body;
mod bumper;
mod fire;
mod gauge;
mod grid;
mod ground;
mod herd;
mod mind;
mod movers;
mod navigator;
mod pedestrian;
mod raster;
mod recorded;
mod robot;
mod sheep;
mod shepherd;
mod shortest;
mod simulation;
mod snapshot;
mod source;
mod spawn;
mod stroller;
#[cfg(test)]
mod tests;
mod walker;
mod world;

pub use gauge::Gauge;
pub use navigator::Compiler;
pub use simulation::Simulation;
