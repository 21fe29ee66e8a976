//! What shaders read and write, and the [`memory`] behind it: [`buffer`]s, [`image`]s and [`sampler`]s, and
//! the ways in and out of them.
//!
//! Specification: [Resource Creation](https://docs.vulkan.org/spec/latest/chapters/resources.html).

pub mod buffer;
pub mod copy;
pub mod format;
pub mod image;
pub mod memory;
pub mod mesh;
pub mod readback;
pub mod sampler;
pub mod staging;
pub mod texture;
pub mod upload_ring;
pub mod validate;
pub mod view;
