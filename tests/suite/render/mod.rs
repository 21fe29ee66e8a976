//! Scenes, and the pictures that the renderer makes of them.

mod bezier;
mod cameras;
mod changes;
mod clips;
mod light;
mod live;
mod renderer;
mod scene;
