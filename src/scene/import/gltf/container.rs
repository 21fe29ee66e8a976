//! Where the bytes are kept: in the chunks of a GLB, in `data:` URIs, or in files beside the model.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;
use percent_encoding::percent_decode_str;

use crate::scene::import::{Context, Problem, Result, bail};

const GLB_HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;

/// The JSON, and the binary chunk if this is a GLB that has one.
pub(super) fn split(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    if !bytes.starts_with(b"glTF") {
        return Ok((bytes, None));
    }
    let [_, version, length, ..] = bytes.as_chunks::<4>().0 else {
        bail!("the file is truncated: it ends within the GLB header");
    };
    let (version, length) = (u32::from_le_bytes(*version), u32::from_le_bytes(*length) as usize);
    if version != 2 {
        bail!("GLB version {version} is not supported; only version 2 is");
    }
    if length > bytes.len() {
        bail!("the file is truncated: its header claims {length} bytes, and it has {}", bytes.len());
    }
    let Some(mut rest) = bytes.get(GLB_HEADER_BYTES..length) else {
        bail!("the GLB header claims {length} bytes, which is less than the header itself");
    };

    let Some(Chunk { kind: b"JSON", data: json }) = next_chunk(&mut rest)? else {
        bail!("damaged GLB: it does not start with a JSON chunk");
    };
    // Chunks of other kinds belong to extensions, and glTF says to ignore them.
    while let Some(Chunk { kind, data }) = next_chunk(&mut rest)? {
        if kind == b"BIN\0" {
            return Ok((json, Some(data)));
        }
    }
    Ok((json, None))
}

struct Chunk<'a> {
    kind: &'a [u8; 4],
    data: &'a [u8],
}

/// Takes a chunk off the front of `rest`, unless too little is left for a chunk's header.
fn next_chunk<'a>(rest: &mut &'a [u8]) -> Result<Option<Chunk<'a>>> {
    let bytes: &'a [u8] = rest;
    let [length, kind, ..] = bytes.as_chunks::<4>().0 else { return Ok(None) };
    let (length, body) = (u32::from_le_bytes(*length) as usize, &bytes[CHUNK_HEADER_BYTES..]);
    let Some((data, after)) = body.split_at_checked(length) else {
        bail!("damaged GLB: a chunk claims {length} bytes, and {} are left", body.len());
    };
    *rest = after;
    Ok(Some(Chunk { kind, data }))
}

/// The bytes that a buffer's or an image's URI stands for.
pub(super) fn read_uri(uri: &str, context: &Context) -> Result<Vec<u8>> {
    if !is_data_uri(uri) {
        return context.read_beside(uri);
    }
    let Some((header, data)) = uri.split_once(',') else { bail!("the data URI has no comma") };
    let data: Cow<[u8]> = percent_decode_str(data).into();
    if !header.to_ascii_lowercase().ends_with(";base64") {
        return Ok(data.into_owned());
    }
    // Some exporters break the text into lines, as for mail.
    let unbroken = || data.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect::<Vec<u8>>();
    let bytes =
        STANDARD_PAD_INDIFFERENT.decode(&data).or_else(|_| STANDARD_PAD_INDIFFERENT.decode(unbroken()));
    bytes.map_err(|error| Problem::new(error).within("the data URI is not valid base64"))
}

pub(super) fn is_data_uri(uri: &str) -> bool {
    uri.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
}
