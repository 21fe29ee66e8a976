//! Windows bitmaps: with a palette, run-length encoded, or with 16, 24 or 32 bits a texel.
//!
//! It is written here because the zune-bmp crate takes the missing part of a truncated file for black, and
//! the image crate is slow to build.

use super::{Picture, Texel, to_8_bits};
use crate::scene::import::reader::Reader;
use crate::scene::import::{Context, Result, bail};

const FILE_HEADER_SIZE: usize = 14;
/// The size of `BITMAPCOREHEADER`.
const CORE_HEADER_SIZE: usize = 12;
/// The size of `BITMAPINFOHEADER`. The channel masks follow it, and the later headers take them in.
const INFO_HEADER_SIZE: usize = 40;
/// The size of the first header that has a mask for alpha.
const ALPHA_HEADER_SIZE: usize = 56;

const BI_RGB: u32 = 0;
const BI_RLE8: u32 = 1;
const BI_RLE4: u32 = 2;
const BI_BITFIELDS: u32 = 3;

const BLACK: Texel = [0, 0, 0, u8::MAX];

type Palette = [Texel; 256];

struct Header {
    texels_offset: usize,
    /// The size of the header that follows the file's, which also tells its version.
    size: usize,
    width: u32,
    /// It is negative if the top row comes first.
    height: i32,
    bits: usize,
    compression: u32,
    /// Zero stands for as many as the bits can count.
    palette_length: usize,
}

pub(super) fn decode(bytes: &[u8], context: &Context) -> Result<Picture> {
    let header = read_header(bytes)?;
    let bits = header.bits;
    let mut picture = Picture::new(header.width, header.height.unsigned_abs(), context)?;
    let reader = Reader::at(bytes, header.texels_offset)?;
    match (header.compression, bits) {
        (BI_RGB, 1 | 2 | 4 | 8) => {
            let palette = read_palette(bytes, &header)?;
            read_rows(reader, bits, &mut picture, |row, x| palette[palette_index(row, x, bits)])?;
        }
        (BI_RGB, 24 | 32) => read_rows(reader, bits, &mut picture, |row, x| {
            let start = x * bits / 8;
            [row[start + 2], row[start + 1], row[start], u8::MAX]
        })?,
        (BI_RGB, 16) | (BI_BITFIELDS, 16 | 32) => {
            let masks = read_masks(bytes, &header)?;
            read_rows(reader, bits, &mut picture, |row, x| {
                let mut word = [0; 4];
                word[..bits / 8].copy_from_slice(&row[x * bits / 8..][..bits / 8]);
                masks.map(|mask| channel(u32::from_le_bytes(word), mask))
            })?;
        }
        (BI_RLE8, 8) | (BI_RLE4, 4) => read_runs(reader, bits, &read_palette(bytes, &header)?, &mut picture)?,
        (compression, _) => {
            bail!("a BMP picture with compression {compression} and {bits} bits a texel is not supported")
        }
    }
    if header.height > 0 {
        picture.flip_vertically();
    }
    Ok(picture)
}

fn read_header(bytes: &[u8]) -> Result<Header> {
    let mut reader = Reader::new(bytes);
    let _signature_and_file_size = reader.take(10)?;
    let texels_offset = reader.u32()? as usize;
    let size = reader.u32()? as usize;
    let (width, height) = match size {
        CORE_HEADER_SIZE => (u32::from(reader.u16()?), i32::from(reader.u16()?)),
        INFO_HEADER_SIZE | 52 | ALPHA_HEADER_SIZE | 108 | 124 => (reader.u32()?, reader.u32()?.cast_signed()),
        _ => bail!("a BMP header of {size} bytes is not supported"),
    };
    let _planes = reader.u16()?;
    let bits = usize::from(reader.u16()?);
    let mut header =
        Header { texels_offset, size, width, height, bits, compression: BI_RGB, palette_length: 0 };
    if size != CORE_HEADER_SIZE {
        header.compression = reader.u32()?;
        let _data_size_and_resolution = reader.take(12)?;
        header.palette_length = reader.u32()? as usize;
    }
    Ok(header)
}

/// The entries that the file leaves out are black.
fn read_palette(bytes: &[u8], header: &Header) -> Result<Palette> {
    let mut reader = Reader::at(bytes, FILE_HEADER_SIZE + header.size)?;
    let entry_size = if header.size == CORE_HEADER_SIZE { 3 } else { 4 };
    let length = if header.palette_length == 0 { 1 << header.bits } else { header.palette_length };
    let mut palette = [BLACK; 256];
    for entry in palette.iter_mut().take(length) {
        let stored = reader.take(entry_size)?;
        *entry = [stored[2], stored[1], stored[0], u8::MAX];
    }
    Ok(palette)
}

/// The index at place `x`. Where several share a byte, the first is in its highest bits.
fn palette_index(indices: &[u8], x: usize, bits: usize) -> usize {
    let first_bit = x * bits;
    let shift = 8 - bits - first_bit % 8;
    (usize::from(indices[first_bit / 8]) >> shift) & ((1 << bits) - 1)
}

/// The bits that hold red, green, blue and alpha.
fn read_masks(bytes: &[u8], header: &Header) -> Result<[u32; 4]> {
    if header.compression == BI_RGB {
        return Ok([0x7c00, 0x03e0, 0x001f, 0]);
    }
    let mut reader = Reader::at(bytes, FILE_HEADER_SIZE + INFO_HEADER_SIZE)?;
    let [red, green, blue] = [reader.u32()?, reader.u32()?, reader.u32()?];
    if [red, green, blue].contains(&0) {
        bail!("a colour channel has no bits in its mask");
    }
    let alpha = if header.size >= ALPHA_HEADER_SIZE { reader.u32()? } else { 0 };
    Ok([red, green, blue, alpha])
}

/// The bits of `word` under `mask`. A long channel keeps its highest 8, and a missing alpha is opaque.
fn channel(word: u32, mask: u32) -> u8 {
    if mask == 0 {
        return u8::MAX;
    }
    let length = u32::BITS - mask.leading_zeros() - mask.trailing_zeros();
    let shift = mask.trailing_zeros() + length.saturating_sub(8);
    to_8_bits((word & mask) >> shift, mask >> shift)
}

/// Reads rows that are padded to a multiple of four bytes.
fn read_rows(
    mut reader: Reader,
    bits: usize,
    picture: &mut Picture,
    texel_at: impl Fn(&[u8], usize) -> Texel,
) -> Result<()> {
    let pitch = (picture.width * bits).div_ceil(32) * 4;
    for row in picture.texels.chunks_exact_mut(picture.width) {
        let stored = reader.take(pitch)?;
        for (x, texel) in row.iter_mut().enumerate() {
            *texel = texel_at(stored, x);
        }
    }
    Ok(())
}

/// Texels that the runs skip are black. Some writers let a run pass the end of its row, so it is cut there.
fn read_runs(mut reader: Reader, bits: usize, palette: &Palette, picture: &mut Picture) -> Result<()> {
    const END_OF_ROW: u8 = 0;
    const END_OF_PICTURE: u8 = 1;
    const MOVE: u8 = 2;

    picture.texels.fill(BLACK);
    let (mut x, mut y) = (0, 0);
    while y < picture.height {
        let row = &mut picture.texels[y * picture.width..][..picture.width];
        let ahead = row.iter_mut().skip(x).enumerate();
        match reader.array::<2>()? {
            [0, END_OF_ROW] => (x, y) = (0, y + 1),
            [0, END_OF_PICTURE] => break,
            [0, MOVE] => {
                x += usize::from(reader.u8()?);
                y += usize::from(reader.u8()?);
            }
            // So many indices follow one by one, padded to a multiple of two bytes.
            [0, length] => {
                let length = usize::from(length);
                let indices = reader.take((length * bits).div_ceil(16) * 2)?;
                for (place, texel) in ahead.take(length) {
                    *texel = palette[palette_index(indices, place, bits)];
                }
                x += length;
            }
            // One byte is repeated. With 4 bits a texel, its two indices take turns.
            [length, byte] => {
                let length = usize::from(length);
                for (place, texel) in ahead.take(length) {
                    *texel = palette[palette_index(&[byte], place % (8 / bits), bits)];
                }
                x += length;
            }
        }
    }
    Ok(())
}
