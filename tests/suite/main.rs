//! The tests that share one binary, to keep the build quick.

#[cfg(all(feature = "app", feature = "import"))]
mod cli;
#[cfg(all(feature = "app", feature = "import"))]
mod demos;
mod gpu;
#[cfg(feature = "import")]
mod import;
mod render;
mod support;
#[cfg(all(feature = "app", feature = "import", target_os = "linux"))]
mod window;
