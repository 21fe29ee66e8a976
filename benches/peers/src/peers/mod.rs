//! The same work, recorded through up to four libraries.
//!
//! Each is timed over the same span: from an open command buffer, through one pass, until the Vulkan
//! commands are recorded. wgpu and vulkano only queue commands at first, so their span includes the
//! `finish` or `build` that records them. Resetting, submitting and waiting are outside it.

mod with_ash;
mod with_southpaw;
mod with_vulkano;
mod with_wgpu;

pub use with_ash::{Ash, AshChain, AshInstanced};
pub use with_southpaw::{Southpaw, SouthpawChain, SouthpawThreads};
pub use with_vulkano::Vulkano;
pub use with_wgpu::Wgpu;

use crate::Result;
use crate::measure::Drawn;
use crate::work::Draw;

/// A library with the meshes, textures and pipelines of [`work`](crate::work) loaded.
pub trait Peer {
    /// For messages.
    fn name(&self) -> &'static str;

    /// Clears to black, draws, waits for the device and reads the picture back.
    fn draw(&mut self, draws: &[Draw]) -> Result<Drawn>;
}
