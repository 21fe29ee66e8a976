//! The importers, on small files that the tests write and on public models.

#[cfg(feature = "app")]
mod awkward;
mod dds;
mod files;
pub mod gltf;
mod image_files;
#[cfg(feature = "app")]
mod models;
mod obj;
mod pictures;
