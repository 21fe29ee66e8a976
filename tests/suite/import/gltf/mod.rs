//! The glTF importer, on small files that the tests write.
//!
//! Expected values follow from the glTF specification and from the mirror in Z that every model passes
//! through, which also reverses each triangle.

mod bad_files;
pub(crate) mod builder;
mod compression;
mod containers;
mod far_away;
mod geometry;
mod materials;
mod motion;
mod mutation;
mod nodes;
mod repairs;
