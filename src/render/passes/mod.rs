//! What runs each frame, in this order. Each pass but the last runs only if the frame has a use for it.
//!
//! `lights` finds the lights that shine, and `shadows` draws what each of them sees. `occlusion` finds how
//! much of the environment reaches each point, `behind_glass` draws what glass will show, and `forward` draws
//! the picture. They ask `surface` how to draw a batch, and record their draws through `recorder`.

pub mod behind_glass;
pub mod forward;
pub mod ground;
pub mod lights;
pub mod occlusion;
mod pipelines;
pub mod recorder;
pub mod samplers;
pub mod shadows;
mod sorting;
pub mod surface;
mod tiles;
