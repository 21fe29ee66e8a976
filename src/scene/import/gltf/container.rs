//! Where the bytes are kept: in the chunks of a GLB, in `data:` URIs, or in files beside the model.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;
use percent_encoding::percent_decode_str;

use crate::scene::import::{Context, Problem, Result, bail};

type Chunk<'a> = Cow<'a, [u8]>;

const GLB_HEADER_BYTES: usize = 12;

/// The JSON, and the binary chunk if this is a GLB that has one.
pub(super) fn split(bytes: &[u8]) -> Result<(Chunk<'_>, Option<Chunk<'_>>)> {
    if !bytes.starts_with(b"glTF") {
        return Ok((bytes.into(), None));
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
    // The gltf crate subtracts the header's size from this unchecked.
    if length < GLB_HEADER_BYTES {
        bail!("the GLB header claims {length} bytes, which is less than the header itself");
    }
    let glb = gltf::Glb::from_slice(&bytes[..length]);
    let glb = glb.map_err(|error| Problem::new(error).within("damaged GLB"))?;
    Ok((glb.json, glb.bin))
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
