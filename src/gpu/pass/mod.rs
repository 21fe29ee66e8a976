//! Recording work: passes that [`draw`], and passes that [`dispatch`] compute shaders.
//!
//! A [`desc`]ription says what a pass draws on, and [`begin`] turns it into barriers and dynamic rendering. Both
//! kinds of pass [`bind`] their resources in the same way, and write to their frame's [`recorder`]. A pass that
//! draws can also be split into [`jobs`] for several threads.
//!
//! Specification: [Render Pass](https://docs.vulkan.org/spec/latest/chapters/renderpass.html).

mod begin;
mod bind;
pub mod desc;
pub mod diagnose;
pub mod dispatch;
pub mod draw;
pub mod jobs;
mod occlusion;
pub mod profile;
mod push;
pub mod queries;
pub mod recorder;
mod state;
mod validate;
