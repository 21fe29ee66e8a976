//! What runs each frame. `lights` finds the lights that shine, `shadows` draws what each of them sees, and
//! `forward` draws the picture. Both passes record their draws through `recorder`.

pub mod forward;
pub mod ground;
pub mod lights;
mod pipelines;
pub mod recorder;
pub mod shadows;
mod tiles;
