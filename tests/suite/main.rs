//! The tests that share one binary, to keep the build quick.

#[cfg(feature = "import")]
mod files;
#[cfg(feature = "import")]
mod gltf;
#[cfg(feature = "import")]
mod obj;
mod light;
mod renderer;
mod scene;
mod support;
#[cfg(feature = "app")]
mod rendering_equation;
#[cfg(all(feature = "app", feature = "import"))]
mod cli;
#[cfg(all(feature = "app", feature = "import"))]
mod models;
#[cfg(all(feature = "app", feature = "import"))]
mod trace;
#[cfg(all(feature = "app", feature = "import"))]
mod viewer;
#[cfg(all(feature = "app", feature = "import", target_os = "linux"))]
mod renderdoc;
#[cfg(all(feature = "app", feature = "import"))]
mod demos_geometry;
#[cfg(all(feature = "app", feature = "import"))]
mod demos_stages;
#[cfg(all(feature = "app", feature = "import", target_os = "linux"))]
mod display;
#[cfg(all(feature = "app", feature = "import", target_os = "linux"))]
mod window;
#[cfg(feature = "shaderc")]
mod hlsl;
#[cfg(all(feature = "app", feature = "import"))]
mod demos;
mod gpu;
