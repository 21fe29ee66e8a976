//! One file for each technique. `renderer.rs` has the order in which they run.

pub mod ahead;
pub mod cascades;
pub mod common;
pub mod depth_prepass;
pub mod forward;
pub mod ground;
pub mod light_grid;
pub mod lights;
pub mod post;
pub mod refraction;
pub mod shadow_maps;
mod shadow_views;
pub mod skinning;
pub mod ssao;
pub mod view;
