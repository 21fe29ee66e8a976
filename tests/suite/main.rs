//! The tests that share one binary, to keep the build quick.

#[cfg(all(feature = "app", feature = "import"))]
mod cli;
#[cfg(all(feature = "app", feature = "import"))]
mod demos;
#[cfg(all(feature = "app", feature = "import"))]
mod demos_geometry;
#[cfg(all(feature = "app", feature = "import"))]
mod demos_stages;
#[cfg(all(feature = "app", feature = "import", target_os = "linux"))]
mod display;
#[cfg(all(feature = "app", feature = "import"))]
mod docs;
#[cfg(feature = "import")]
mod files;
#[cfg(feature = "import")]
mod gltf;
mod gpu;
#[cfg(feature = "shaderc")]
mod hlsl;
mod light;
#[cfg(all(feature = "app", feature = "import"))]
mod models;
#[cfg(feature = "import")]
mod obj;
#[cfg(all(feature = "app", feature = "import", target_os = "linux"))]
mod renderdoc;
mod renderer;
#[cfg(feature = "app")]
mod rendering_equation;
mod scene;
mod support;
#[cfg(all(feature = "app", feature = "import"))]
mod trace;
#[cfg(all(feature = "app", feature = "import"))]
mod viewer;
#[cfg(all(feature = "app", feature = "import", target_os = "linux"))]
mod window;
