//! Scenes, and the pictures that the renderer makes of them.

mod light;
mod renderer;
mod scene;
