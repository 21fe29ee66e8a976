//! The most that a file may ask for. Each limit is well above real use. A texture, attribute or channel
//! that exceeds one is left out with a warning, and anything else that does is an error.
//!
//! Memory is bounded too. What a model unpacks to, in textures and decompressed geometry, may come to
//! 1 GiB plus 128 times the size of its files, so a small file cannot claim gigabytes.

use super::{Result, bail};

/// Bytes in any one file: a model, a buffer, a material library or a picture.
pub const FILE_BYTES: u64 = 4 << 30;

/// Triangles in a model, over all its instances.
pub const TRIANGLES: u64 = 500_000_000;

/// Times that a model's shapes are shown.
pub const INSTANCES: u64 = 2_000_000;

/// Levels in a node hierarchy.
pub const DEPTH: u64 = 4096;

/// Texels along either side of a texture or an environment.
pub const TEXTURE_SIZE: u64 = 32_768;

/// Bytes that any model may unpack to.
pub(super) const BASE_MEMORY: u64 = 1 << 30;

/// Bytes that each byte read may unpack to, on top of the base.
pub(super) const MEMORY_PER_BYTE: u64 = 128;

/// Refuses a `count` of `things` that is above `limit`.
pub(super) fn check(count: u64, limit: u64, things: &str) -> Result<()> {
    if count > limit {
        bail!("{count} {things} is more than the limit of {limit}");
    }
    Ok(())
}
