//! Corrects the TGA and BMP headers that real writers get wrong, and that the image crate would refuse.
//!
//! Each function changes a copy of the file, and then has that decoded.

use image::{DynamicImage, ImageFormat};

use super::{Purpose, decode};
use crate::scene::import::{Context, Result, bail};

pub(super) fn decode_tga(bytes: &[u8], purpose: Purpose, context: &Context) -> Result<DynamicImage> {
    // The offsets of the header's fields.
    const MAP_TYPE: usize = 1;
    const IMAGE_TYPE: usize = 2;
    const MAP_ENTRY_BITS: usize = 7;
    const TEXEL_BITS: usize = 16;
    const DESCRIPTOR: usize = 17;
    /// The part of the descriptor that counts the bits of alpha.
    const ALPHA_BITS: u8 = 0x0f;

    let mut file = bytes.to_vec();
    let Some(header) = file.get_mut(..=DESCRIPTOR) else {
        bail!("the picture is truncated within its header")
    };
    // Each type has a run-length encoded twin, whose number is 8 higher.
    let has_spare_byte = match header[IMAGE_TYPE] {
        1 | 9 => header[MAP_ENTRY_BITS] == 32,
        2 | 10 => header[TEXEL_BITS] == 32,
        3 | 11 => header[TEXEL_BITS] == 16,
        other => bail!("a TGA picture of type {other} is not supported"),
    };
    let is_padding = has_spare_byte && header[DESCRIPTOR] & ALPHA_BITS == 0 && purpose != Purpose::Opacity;

    // The count of alpha bits must agree with the size of a texel, and writers leave anything there.
    header[DESCRIPTOR] = (header[DESCRIPTOR] & !ALPHA_BITS) | if has_spare_byte { 8 } else { 0 };
    match header[MAP_ENTRY_BITS] {
        0 => header[MAP_TYPE] = 0,
        // Both sizes hold 5 bits a channel, but only the larger may have 16-bit indices.
        15 => header[MAP_ENTRY_BITS] = 16,
        _ => {}
    }

    let image = decode(&file, ImageFormat::Tga, context)?;
    Ok(if is_padding { image.into_rgb8().into() } else { image })
}

pub(super) fn decode_bmp(bytes: &[u8], context: &Context) -> Result<DynamicImage> {
    // The offsets of the fields of `BITMAPINFOHEADER`, with which every later header starts too.
    const HEADER_SIZE: usize = 14;
    const WIDTH: usize = 18;
    const HEIGHT: usize = 22;
    const PLANES: usize = 26;
    const TEXEL_BITS: usize = 28;
    const COMPRESSION: usize = 30;
    const PALETTE_LENGTH: usize = 46;
    const END: usize = 54;
    /// The size of the oldest header, which lacks those fields.
    const CORE_HEADER_SIZE: i32 = 12;
    /// A run's length is one byte.
    const LONGEST_RUN: i32 = 255;

    let field = |at: usize| i32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]);
    if bytes.len() < END || field(HEADER_SIZE) == CORE_HEADER_SIZE {
        return decode(bytes, ImageFormat::Bmp, context);
    }
    let mut file = bytes.to_vec();
    file[PLANES..TEXEL_BITS].copy_from_slice(&1_u16.to_le_bytes());
    let mut set = |at: usize, value: i32| file[at..at + 4].copy_from_slice(&value.to_le_bytes());
    // A palette may be longer than its indices can reach.
    set(PALETTE_LENGTH, field(PALETTE_LENGTH).clamp(0, 1 << bytes[TEXEL_BITS].min(8)));

    let (width, height) = (field(WIDTH), field(HEIGHT));
    let is_run_length_encoded = matches!(field(COMPRESSION), 1 | 2);
    if !is_run_length_encoded || width <= 0 {
        return decode(&file, ImageFormat::Bmp, context);
    }
    // Some writers let a run pass the end of its row, so the rows get a margin that is then cut off. A negative
    // height puts the top row first, which the decoder allows only without runs.
    set(WIDTH, width.saturating_add(LONGEST_RUN));
    set(HEIGHT, height.saturating_abs());
    let image =
        decode(&file, ImageFormat::Bmp, context)?.crop_imm(0, 0, width.unsigned_abs(), height.unsigned_abs());
    Ok(if height < 0 { image.flipv() } else { image })
}
