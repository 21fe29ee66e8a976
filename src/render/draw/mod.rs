//! From batches to draws, for any pass.
//!
//! `technique` says how a batch is drawn, as a key into `pipelines`. `opaque` and `transparent` find the objects that
//! `cull` leaves and put them in order, and `encoder` records them.

pub mod cull;
pub mod encoder;
pub mod features;
pub mod opaque;
pub mod pipelines;
pub mod technique;
pub mod transparent;
mod triangle_order;

/// What is kept from frame to frame, so that a steady frame allocates nothing.
#[derive(Default)]
pub(crate) struct Workspace {
    pub pipelines: pipelines::Pipelines,
    pub opaque: opaque::Opaque,
    pub transparent: transparent::Transparent,
}
