//! Truevision TGA: true colour, grey or with a colour map, and plain or run-length encoded.
//!
//! It is written here because the tinytga crate leaves out alpha, and the image crate is slow to build.

use super::{Picture, Texel, to_8_bits};
use crate::scene::import::reader::Reader;
use crate::scene::import::{Context, Result, bail};

// The image types. Each has a twin with the run-length bit set.
const COLOR_MAPPED: u8 = 1;
const TRUE_COLOR: u8 = 2;
const GREY: u8 = 3;
const RUN_LENGTH: u8 = 8;

// The parts of the image descriptor.
const ALPHA_BITS: u8 = 0x0f;
const RIGHT_TO_LEFT: u8 = 0x10;
const TOP_TO_BOTTOM: u8 = 0x20;

pub(super) fn decode(bytes: &[u8], context: &Context) -> Result<Picture> {
    let mut reader = Reader::new(bytes);
    let [id_length, map_type, image_type] = reader.array::<3>()?;
    let first_entry = usize::from(reader.u16()?);
    let entry_count = usize::from(reader.u16()?);
    let entry_bits = reader.u8()?;
    let _place_on_screen = reader.take(4)?;
    let width = reader.u16()?;
    let height = reader.u16()?;
    let [texel_bits, descriptor] = reader.array::<2>()?;
    let _id = reader.take(id_length.into())?;
    let entry_size = usize::from(entry_bits).div_ceil(8);
    let map = reader.take(if map_type == 1 { entry_count * entry_size } else { 0 })?;

    let kind = image_type & !RUN_LENGTH;
    match (kind, texel_bits) {
        (COLOR_MAPPED, 8 | 16) if matches!(entry_bits, 15 | 16 | 24 | 32) => {}
        (TRUE_COLOR, 15 | 16 | 24 | 32) | (GREY, 8) => {}
        (GREY, 16) if descriptor & ALPHA_BITS == 8 => {}
        _ => bail!("a TGA picture of type {image_type} with {texel_bits} bits a texel is not supported"),
    }
    let texel_size = usize::from(texel_bits).div_ceil(8);
    let read_texel = |reader: &mut Reader| -> Result<Texel> {
        let stored = reader.take(texel_size)?;
        match (kind, stored) {
            (GREY, &[grey]) => Ok([grey, grey, grey, u8::MAX]),
            (GREY, &[grey, alpha]) => Ok([grey, grey, grey, alpha]),
            (COLOR_MAPPED, _) => {
                let index = usize::from(u16::from_le_bytes([stored[0], stored.get(1).copied().unwrap_or(0)]));
                match index.checked_sub(first_entry).and_then(|entry| map.chunks_exact(entry_size).nth(entry))
                {
                    Some(entry) => Ok(color(entry)),
                    None => bail!("colour {index} is not in the colour map"),
                }
            }
            _ => Ok(color(stored)),
        }
    };

    let mut picture = Picture::new(width.into(), height.into(), context)?;
    let mut rest = picture.texels.as_mut_slice();
    while !rest.is_empty() {
        // A plain picture is like one packet that repeats nothing. A packet may run on into the next row.
        let (length, repeats) = if image_type & RUN_LENGTH == 0 {
            (rest.len(), false)
        } else {
            let header = reader.u8()?;
            (rest.len().min(usize::from(header & 0x7f) + 1), header & 0x80 != 0)
        };
        let (packet, after) = rest.split_at_mut(length);
        if repeats {
            packet.fill(read_texel(&mut reader)?);
        } else {
            for texel in packet {
                *texel = read_texel(&mut reader)?;
            }
        }
        rest = after;
    }

    if descriptor & TOP_TO_BOTTOM == 0 {
        picture.flip_vertically();
    }
    if descriptor & RIGHT_TO_LEFT != 0 {
        picture.texels.chunks_exact_mut(picture.width).for_each(|row| row.reverse());
    }
    Ok(picture)
}

/// A colour of two, three or four bytes.
fn color(stored: &[u8]) -> Texel {
    match *stored {
        [blue, green, red, alpha] => [red, green, blue, alpha],
        [blue, green, red] => [red, green, blue, u8::MAX],
        _ => {
            // Writers disagree on what the top bit means, so it is not taken for alpha.
            let bits = u32::from(u16::from_le_bytes([stored[0], stored[1]]));
            let channel = |shift: u32| to_8_bits((bits >> shift) & 31, 31);
            [channel(10), channel(5), channel(0), u8::MAX]
        }
    }
}
