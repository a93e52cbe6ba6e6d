//! Draws a node's slice with wgpu: a pass over the scene for each patch of screen, then one that warps and blends.
//! Nothing here knows of networks or simulations, and nothing that is drawn depends on which slice it is in.

mod batch;
mod canvas;
mod desktop;
mod effects;
mod gpu;
mod lens;
mod output;
mod pipelines;
mod set;
mod shadow;
mod sieve;
mod slate;
mod sprites;
mod stage;
mod stock;
mod stopwatch;
mod surface_art;
#[cfg(test)]
mod tests;
mod text;
mod things;
mod views;

pub use canvas::{Canvas, Sheet};
pub use desktop::{Desktop, Input, Monitor, Placing, has_display};
pub use gpu::{Gpu, Quality};
pub use set::Set;
pub use sieve::Sieve;
pub use slate::Slate;
pub use stage::{Stage, Tally};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "no graphics adapter was found ({0}); install the GPU's Vulkan driver, or for software drawing the packages \
         mesa-vulkan-drivers and libvulkan1"
    )]
    NoAdapter(String),
    #[error("the graphics device failed: {0}")]
    Device(String),
    #[error("cannot open a window: {0}; check DISPLAY, or run with --offscreen")]
    Window(String),
}
