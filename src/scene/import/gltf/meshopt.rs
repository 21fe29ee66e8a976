//! Buffer views compressed by meshoptimizer.
//!
//! Its decoders cope with any data, but assert on their parameters, and a failed assertion in C aborts
//! the process. So every count and stride is checked here first.

use bytemuck::{Pod, cast_slice, pod_collect_to_vec};

use super::extensions::Fields;
use crate::scene::import::{Context, Problem, Result, bail};

pub(super) fn decode(packed: &[u8], fields: Fields, context: &Context) -> Result<Vec<u8>> {
    let count = fields.require("count", Fields::integer)?;
    let stride = fields.require("byteStride", Fields::integer)?;
    context.reserve(count.saturating_mul(stride))?;
    let count = usize::try_from(count).map_err(Problem::new)?;

    let mut bytes = match (fields.require("mode", Fields::text)?, stride) {
        ("ATTRIBUTES", _) => attributes(packed, count, stride)?,
        ("TRIANGLES", _) if !count.is_multiple_of(3) => bail!("{count} indices do not make whole triangles"),
        ("TRIANGLES", 2) => indices(meshopt::decode_index_buffer::<u16>(packed, count))?,
        ("TRIANGLES", 4) => indices(meshopt::decode_index_buffer::<u32>(packed, count))?,
        ("INDICES", 2) => indices(meshopt::decode_index_sequence::<u16>(packed, count))?,
        ("INDICES", 4) => indices(meshopt::decode_index_sequence::<u32>(packed, count))?,
        (mode, _) => bail!("there is no mode {mode} with a stride of {stride}"),
    };
    match (fields.text("filter")?.unwrap_or("NONE"), stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => filter(&mut bytes, meshopt::decode_filter_oct::<i8>),
        ("OCTAHEDRAL", 8) => filter(&mut bytes, meshopt::decode_filter_oct::<i16>),
        ("QUATERNION", 8) => filter(&mut bytes, meshopt::decode_filter_quat),
        ("EXPONENTIAL", _) if stride.is_multiple_of(4) => filter(&mut bytes, meshopt::decode_filter_exp::<1>),
        ("COLOR", 4) => filter(&mut bytes, meshopt::decode_filter_color::<u8>),
        ("COLOR", 8) => filter(&mut bytes, meshopt::decode_filter_color::<u16>),
        (name, _) => bail!("there is no filter {name} with a stride of {stride}"),
    }
    Ok(bytes)
}

/// `N` bytes. An array would do, but long ones have no `Default`.
#[derive(Clone)]
#[repr(transparent)]
struct Element<const N: usize>([u8; N]);

impl<const N: usize> Default for Element<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

/// The safe decoder takes the stride from its element type, so each legal stride needs a type.
fn attributes(packed: &[u8], count: usize, stride: u64) -> Result<Vec<u8>> {
    fn elements<const N: usize>(packed: &[u8], count: usize) -> Result<Vec<u8>> {
        let elements = meshopt::decode_vertex_buffer::<Element<N>>(packed, count).map_err(damaged)?;
        Ok(elements.into_iter().map(|element| element.0).collect::<Vec<_>>().into_flattened())
    }
    macro_rules! dispatch {
        ($($size:literal)*) => {
            match stride {
                $($size => elements::<$size>(packed, count),)*
                _ => bail!("a stride of {stride} is not a multiple of 4 from 4 to 256"),
            }
        };
    }
    dispatch!(
        4 8 12 16 20 24 28 32 36 40 44 48 52 56 60 64 68 72 76 80 84 88 92 96 100 104 108 112 116 120 124 128
        132 136 140 144 148 152 156 160 164 168 172 176 180 184 188 192
        196 200 204 208 212 216 220 224 228 232 236 240 244 248 252 256
    )
}

fn indices<T: Pod>(decoded: meshopt::Result<Vec<T>>) -> Result<Vec<u8>> {
    Ok(cast_slice::<T, u8>(&decoded.map_err(damaged)?).to_vec())
}

/// Works on a copy, because bytes need not be aligned for `T`.
fn filter<T: Pod>(bytes: &mut [u8], apply: fn(&mut [T])) {
    let mut elements = pod_collect_to_vec::<u8, T>(bytes);
    apply(&mut elements);
    bytes.copy_from_slice(cast_slice(&elements));
}

fn damaged(error: meshopt::Error) -> Problem {
    Problem::new(error).within("the compressed data is damaged")
}
