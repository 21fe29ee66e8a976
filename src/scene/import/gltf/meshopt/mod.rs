//! Buffer views compressed by `KHR_meshopt_compression` or `EXT_meshopt_compression`.
//!
//! The decoders are written here because meshoptimizer itself needs a C++ compiler. Of its ports to Rust,
//! meshopt-rs predates version 1 of the attribute codec, and meshoptimizer-rs is a hundred times the size
//! of this module, all of which would have to be built. The tests compare with meshoptimizer.

mod attributes;
mod filters;
mod indices;
#[cfg(test)]
mod tests;

use super::extensions::Fields;
use crate::scene::import::reader::Reader;
use crate::scene::import::{Context, Problem, Result, bail};

pub(super) fn decode(packed: &[u8], fields: Fields, context: &Context) -> Result<Vec<u8>> {
    let count = fields.require("count", Fields::integer)?;
    let stride = fields.require("byteStride", Fields::integer)?;
    context.reserve(count.saturating_mul(stride))?;
    let count = usize::try_from(count).map_err(Problem::new)?;
    let stride = usize::try_from(stride).map_err(Problem::new)?;

    let decoded = match (fields.require("mode", Fields::text)?, stride) {
        ("ATTRIBUTES", 4..=256) if stride.is_multiple_of(4) => attributes::decode(packed, count, stride),
        ("ATTRIBUTES", _) => bail!("a stride of {stride} is not a multiple of 4 from 4 to 256"),
        ("TRIANGLES", _) if !count.is_multiple_of(3) => bail!("{count} indices do not make whole triangles"),
        ("TRIANGLES", 2 | 4) => indices::decode_triangles(packed, count, stride),
        ("INDICES", 2 | 4) => indices::decode_sequence(packed, count, stride),
        (mode, _) => bail!("there is no mode {mode} with a stride of {stride}"),
    };
    let mut bytes = decoded.map_err(|problem| problem.within("the compressed data is damaged"))?;
    filters::undo(fields.text("filter")?.unwrap_or("NONE"), &mut bytes, stride)?;
    Ok(bytes)
}

/// A stream's first byte has the codec's `signature` in its high half, and the version in its low half.
fn read_version(reader: &mut Reader, signature: u8) -> Result<u8> {
    let header = reader.u8()?;
    match nibbles(header) {
        (found, version @ (0 | 1)) if found == signature => Ok(version),
        _ => bail!("the header {header:#04x} is not that of version 0 or 1 of this mode"),
    }
}

/// The high and the low four bits.
fn nibbles(byte: u8) -> (u8, u8) {
    (byte >> 4, byte & 0x0f)
}

/// Differences are stored in the order 0, -1, 1, -2 and so on, so that a small one has few bits.
/// The result is in two's complement.
fn unzigzag(stored: u32) -> u32 {
    if stored.is_multiple_of(2) { stored / 2 } else { !(stored / 2) }
}
