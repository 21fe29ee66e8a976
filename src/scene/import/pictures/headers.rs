//! Corrects the TGA and BMP headers that real writers get wrong, and that the image crate would refuse.
//!
//! Each function changes a copy of the file, and then has that decoded.

use image::{DynamicImage, ImageFormat};

use super::{Purpose, decode};
use crate::scene::import::{Context, Result, bail};

pub(super) fn decode_tga(bytes: &[u8], purpose: Purpose, context: &Context) -> Result<DynamicImage> {
    // The offsets of the header's fields.
    const ID_LENGTH: usize = 0;
    const MAP_TYPE: usize = 1;
    const IMAGE_TYPE: usize = 2;
    const MAP_LENGTH: usize = 5;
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
    // Both sizes hold 5 bits a channel, but only the larger may have 16-bit indices.
    if header[MAP_ENTRY_BITS] == 15 {
        header[MAP_ENTRY_BITS] = 16;
    }
    // A colour map that no texel uses may have entries of any size, so it is cut out.
    if header[MAP_TYPE] == 1 && !matches!(header[IMAGE_TYPE], 1 | 9) {
        header[MAP_TYPE] = 0;
        let entries = usize::from(u16::from_le_bytes([header[MAP_LENGTH], header[MAP_LENGTH + 1]]));
        let start = header.len() + usize::from(header[ID_LENGTH]);
        let end = start + entries * usize::from(header[MAP_ENTRY_BITS]).div_ceil(8);
        file.drain(start.min(bytes.len())..end.min(bytes.len()));
    }

    let image = decode(&file, ImageFormat::Tga, context)?;
    Ok(if is_padding { image.into_rgb8().into() } else { image })
}

pub(super) fn decode_bmp(bytes: &[u8], context: &Context) -> Result<DynamicImage> {
    // The offsets of the fields of `BITMAPINFOHEADER`, with which every later header starts too.
    const WIDTH: usize = 18;
    const HEIGHT: usize = 22;
    const PLANES: usize = 26;
    const TEXEL_BITS: usize = 28;
    const COMPRESSION: usize = 30;
    const PALETTE_LENGTH: usize = 46;
    const END: usize = 54;
    /// The length of a run, or of a jump, is one byte.
    const LONGEST_RUN: i32 = 255;

    let upgraded = upgrade_core_header(bytes);
    let bytes = upgraded.as_deref().unwrap_or(bytes);
    if bytes.len() < END {
        return decode(bytes, ImageFormat::Bmp, context);
    }
    let field = |at: usize| i32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]);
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
    let mut decode_with_rows_above = |margin: i32| -> Result<DynamicImage> {
        let padded_height = height.saturating_abs().saturating_add(margin);
        file[HEIGHT..PLANES].copy_from_slice(&padded_height.to_le_bytes());
        let image = decode(&file, ImageFormat::Bmp, context)?;
        Ok(image.crop_imm(0, margin.unsigned_abs(), width.unsigned_abs(), height.unsigned_abs()))
    };
    // Others end with a jump past the last row. Rows to spare are only the second try, since they would make a file
    // that has no end mark look truncated.
    let image = match decode_with_rows_above(0) {
        Err(problem) if height != 0 => decode_with_rows_above(LONGEST_RUN).map_err(|_| problem)?,
        decoded => decoded?,
    };
    Ok(if height < 0 { image.flipv() } else { image })
}

/// Rewrites a file that has the oldest header, `BITMAPCOREHEADER`, with a `BITMAPINFOHEADER`. The decoder takes more
/// sizes of texel with that one.
fn upgrade_core_header(bytes: &[u8]) -> Option<Vec<u8>> {
    const FILE_HEADER_SIZE: u32 = 14;
    const CORE_HEADER_SIZE: u32 = 12;
    const INFO_HEADER_SIZE: u32 = 40;

    let (header, rest) = bytes.split_at_checked((FILE_HEADER_SIZE + CORE_HEADER_SIZE) as usize)?;
    let short = |at: usize| u32::from(u16::from_le_bytes([header[at], header[at + 1]]));
    let long = |at: usize| u32::from_le_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]]);
    let (texels_offset, header_size) = (long(10), long(14));
    let (width, height, bits) = (short(18), short(20), short(24));
    if header_size != CORE_HEADER_SIZE {
        return None;
    }
    let colors: u32 = if bits <= 8 { 1 << bits } else { 0 };
    let palette = rest.get(..3 * colors as usize)?;
    let texels = bytes.get(texels_offset as usize..)?;

    // The first three fields are the file's size, which is not read, a spare one, and the offset of the texels.
    let offset = FILE_HEADER_SIZE + INFO_HEADER_SIZE + 4 * colors;
    let fields = [0, 0, offset, INFO_HEADER_SIZE, width, height, (bits << 16) | 1, 0, 0, 0, 0, colors, 0];
    let mut file = b"BM".to_vec();
    file.extend(fields.into_iter().flat_map(u32::to_le_bytes));
    file.extend(palette.as_chunks::<3>().0.iter().flat_map(|&[blue, green, red]| [blue, green, red, 0]));
    file.extend_from_slice(texels);
    Some(file)
}
