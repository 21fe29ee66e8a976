//! The methods of [`Renderer`](super::Renderer) that ask about its scene or change it.
//!
//! Each turns its handles into indices, and calls into `live`.

mod assets;
mod clips;
mod models;
mod nodes;
mod queries;

pub use models::Model;
