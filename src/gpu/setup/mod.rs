//! From nothing to an open device: [`instance`], [`surface`], [`adapter`], [`features`], [`device`] and
//! [`queue`], in that order. [`quirks`] holds what only some systems need.
//!
//! Specification: [Initialization](https://docs.vulkan.org/spec/latest/chapters/initialization.html).

pub mod adapter;
pub mod device;
pub mod features;
pub mod instance;
pub mod queue;
mod quirks;
pub mod surface;
