//! Scenes, and the pictures that the renderer makes of them.

mod bezier;
mod blending;
mod cameras;
mod changes;
mod clips;
mod emptiness;
mod hooks;
mod laws;
mod layers;
mod light;
mod live;
mod own_passes;
#[cfg(all(feature = "app", feature = "import"))]
mod path_traced;
mod renderer;
mod scene;
mod settings;
