//! The methods of [`Renderer`](super::Renderer) that ask about its scene, change it and draw it.
//!
//! Those that change the scene only turn their handles into indices, and call into `live`.

mod assets;
mod clips;
mod drawing;
mod models;
mod nodes;
mod queries;

pub use models::Model;
