//! What lives on the GPU: a scene's meshes, textures and materials, and the environment.

pub mod environment;
pub mod geometry;
pub mod materials;
pub mod model;
pub mod objects;
pub mod textures;
