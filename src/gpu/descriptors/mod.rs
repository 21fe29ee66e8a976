//! Descriptors: how a shader finds its buffers, images and samplers.
//!
//! A descriptor points at one resource, and a [`set`] is a group of them that is bound in one call. The set's
//! [`layout`] says what kind each one is, within the device's [`limits`], and its memory comes from a [`pool`]. On
//! our side, each [`resource`] that a program names waits at its [`place`] in a [`table`], until a set is written
//! from it. [`bindings`] keep one such set from frame to frame.
//!
//! Specification: [Resource Descriptors](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html).

pub mod bindings;
pub mod compatibility;
pub mod layout;
pub mod limits;
pub mod place;
pub mod placeholders;
pub mod pool;
pub mod resource;
pub mod set;
pub mod table;
mod validate;
