//! Puts a simulation of your own on a cyclorama screen.
//!
//! Implement [`Simulation`], and hand it to [`run`] with the text of a scene that has groups with
//! `behaviour = "external"`. Your program then has every command of `cyclorama`. Its `demo`, `master` and `render` show
//! your agents, and stock nodes, the console and recordings work as with any other scene. `examples/swirl.rs` is a whole
//! program.
#![warn(missing_docs)]

mod access;
mod bench;
mod check;
mod cli;
mod compiled;
mod ctl;
mod demo;
mod doctor;
mod exchange;
mod experiment;
mod failure;
mod guest;
mod init;
mod keygen;
mod manual;
mod master;
mod node;
mod picture;
mod print;
mod recording;
mod route;
mod schema;
mod sealed;
mod signal;
mod simulate;
mod sources;
mod start;
mod still;
mod trajectories;
mod wire;

pub use guest::{Canvas, Command, Simulation, run};
pub use start::main;
