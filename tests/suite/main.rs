//! The tests that share one binary, to keep the build quick.

#[cfg(feature = "import")]
mod files;
#[cfg(feature = "import")]
mod gltf;
#[cfg(feature = "import")]
mod obj;
mod scene;
mod support;
#[cfg(feature = "app")]
mod rendering_equation;
