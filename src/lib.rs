//! A Vulkan renderer on raw [`ash`] bindings that obeys Direct3D's left-handed conventions.
//!
//! | Module | Holds | Needs |
//! |---|---|---|
//! | [`math`] | colours, transforms, cameras, projections, clipping, [`trace`](math::trace) | nothing |
//! | [`gpu`] | the device, swapchain, pipelines and passes: explicit, thin and safe | Vulkan 1.3 |
//! | [`scene`] | meshes, materials, lights and animation as plain data; glTF and OBJ files | feature `import` for files |
//! | [`render`] | a scene in, passes out | |
//! | `app` | the window loop, the overlay and the shared command line | feature `app` |
//! | [`build`] | one call for a build script, which compiles shaders for [`shader!`] | |
//!
//! Start at [`gpu`] to draw with shaders of your own, or at [`render::Renderer`] to draw a model.

#![deny(unsafe_code)]
#![warn(missing_debug_implementations)]

#[cfg(feature = "app")]
pub mod app;
pub mod build;
mod compiler;
mod dds;
#[cfg(any(feature = "app", feature = "import"))]
mod escape;
#[allow(unsafe_code)]
pub mod gpu;
pub mod math;
#[doc(hidden)]
pub mod profile;
pub mod render;
pub mod scene;

pub use {ash, bytemuck, glam, raw_window_handle};

/// Has `cargo test` compile and run the Rust in the guides.
#[cfg(all(doctest, feature = "app"))]
mod guides {
    #[doc = include_str!("../docs/profiling.md")]
    mod profiling {}
    #[doc = include_str!("../docs/scenes.md")]
    mod scenes {}
    #[doc = include_str!("../docs/shaders.md")]
    mod shaders {}

    #[doc = include_str!("../docs/guide/1-pipeline.md")]
    mod pipeline {}
    #[doc = include_str!("../docs/guide/2-spaces.md")]
    mod spaces {}
    #[doc = include_str!("../docs/guide/3-setting-up.md")]
    mod setting_up {}
    #[doc = include_str!("../docs/guide/4-resources.md")]
    mod resources {}
    #[doc = include_str!("../docs/guide/5-synchronisation.md")]
    mod synchronisation {}
    #[doc = include_str!("../docs/guide/6-presenting.md")]
    mod presenting {}
    #[doc = include_str!("../docs/guide/7-light.md")]
    mod light {}
    #[cfg(feature = "dxc")]
    #[doc = include_str!("../docs/guide/8-porting.md")]
    mod porting {}
}
