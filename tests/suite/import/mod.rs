//! The importers, on small files that the tests write and on public models.

#[cfg(feature = "app")]
mod awkward;
mod dds;
mod files;
pub mod gltf;
#[cfg(feature = "app")]
mod models;
mod obj;
mod pictures;
