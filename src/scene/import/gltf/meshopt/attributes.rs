//! The `ATTRIBUTES` mode, which stores each element as its difference from the one before.
//!
//! Elements come in blocks, and are cut into channels of four bytes. Within a block, each byte of a
//! channel is stored for all the elements together, as a plane. Most bytes of a plane are small, so each
//! group of 16 is packed into as few bits as suit it.

use super::{read_version, unzigzag};
use crate::scene::import::reader::Reader;
use crate::scene::import::{Result, bail};

const SIGNATURE: u8 = 0xa;
const MAX_BLOCK_BYTES: usize = 8192;
const MAX_BLOCK_ELEMENTS: usize = 256;
const GROUP_SIZE: usize = 16;

type Plane = [u8; MAX_BLOCK_ELEMENTS];

/// `stride` is a multiple of 4, from 4 to 256.
pub(super) fn decode(packed: &[u8], count: usize, stride: usize) -> Result<Vec<u8>> {
    let mut reader = Reader::new(packed);
    let version = read_version(&mut reader, SIGNATURE)?;

    // The stream ends with padding, the element that the first one differs from, and each channel's
    // mode. Version 0 has neither modes nor, in its blocks, control bytes.
    let (mode_count, min_tail_size) = if version == 0 { (0, 32_usize) } else { (stride / 4, 24) };
    let modes = reader.take_last(mode_count)?;
    let mut previous = reader.take_last(stride)?.as_chunks::<4>().0.to_vec();
    let _padding = reader.take_last(min_tail_size.saturating_sub(mode_count + stride))?;

    let block_elements = (MAX_BLOCK_BYTES / stride / GROUP_SIZE * GROUP_SIZE).min(MAX_BLOCK_ELEMENTS);
    let mut planes: [Plane; 4] = [[0; MAX_BLOCK_ELEMENTS]; 4];
    let mut bytes = vec![0; count * stride];
    for block in bytes.chunks_mut(block_elements * stride) {
        let controls = reader.take(mode_count)?;
        for (channel, value) in previous.iter_mut().enumerate() {
            for (byte, plane) in planes.iter_mut().enumerate() {
                let control = controls.get(channel).map(|&control| two_bits(control, byte));
                read_plane(&mut reader, control, block.len() / stride, plane)?;
            }
            let mode = modes.get(channel).copied().unwrap_or(0);
            for (index, element) in block.chunks_exact_mut(stride).enumerate() {
                let difference = [planes[0][index], planes[1][index], planes[2][index], planes[3][index]];
                *value = add_difference(*value, difference, mode)?;
                element[4 * channel..][..4].copy_from_slice(value.as_slice());
            }
        }
    }
    reader.finish()?;
    Ok(bytes)
}

/// One of the four pairs of bits in `byte`, counting from the lowest.
fn two_bits(byte: u8, pair: usize) -> usize {
    usize::from(byte >> (2 * pair)) & 3
}

fn read_plane(reader: &mut Reader, control: Option<usize>, count: usize, plane: &mut Plane) -> Result<()> {
    match control {
        None => read_groups(reader, [0, 2, 4, 8], count, plane)?,
        Some(0) => read_groups(reader, [0, 1, 2, 4], count, plane)?,
        Some(1) => read_groups(reader, [1, 2, 4, 8], count, plane)?,
        Some(2) => plane.fill(0),
        Some(_) => plane[..count].copy_from_slice(reader.take(count)?),
    }
    Ok(())
}

/// A header gives each group two bits, which choose how many bits its values have from `choices`.
fn read_groups(reader: &mut Reader, choices: [u8; 4], count: usize, plane: &mut Plane) -> Result<()> {
    let group_count = count.div_ceil(GROUP_SIZE);
    let header = reader.take(group_count.div_ceil(4))?;
    for (index, group) in plane.as_chunks_mut::<GROUP_SIZE>().0.iter_mut().take(group_count).enumerate() {
        *group = match choices[two_bits(header[index / 4], index % 4)] {
            0 => [0; GROUP_SIZE],
            1 => read_group::<1>(reader)?,
            2 => read_group::<2>(reader)?,
            4 => read_group::<4>(reader)?,
            _ => reader.array()?,
        };
    }
    Ok(())
}

/// A value with all its bits set stands for a whole byte, which follows the packed values.
fn read_group<const BITS: usize>(reader: &mut Reader) -> Result<[u8; GROUP_SIZE]> {
    let packed = reader.take(GROUP_SIZE * BITS / 8)?;
    let all_set: u8 = (1 << BITS) - 1;
    let mut group = [0; GROUP_SIZE];
    for (index, value) in group.iter_mut().enumerate() {
        // Single bits fill a byte from its low end, and wider values from its high end.
        let first_bit = index * BITS;
        let shift = if BITS == 1 { first_bit % 8 } else { 8 - BITS - first_bit % 8 };
        let small = (packed[first_bit / 8] >> shift) & all_set;
        *value = if small == all_set { reader.u8()? } else { small };
    }
    Ok(group)
}

/// The low bits of `mode` say whether the channel holds four bytes, two 16-bit numbers or one 32-bit
/// word. A word's difference is an exclusive or, rotated by the high half of `mode`.
#[inline]
fn add_difference(value: [u8; 4], difference: [u8; 4], mode: u8) -> Result<[u8; 4]> {
    match mode & 3 {
        0 => {
            Ok(std::array::from_fn(|byte| value[byte].wrapping_add(unzigzag(difference[byte].into()) as u8)))
        }
        1 => {
            let sum = |low: usize| {
                let before = u16::from_le_bytes([value[low], value[low + 1]]);
                let stored = u16::from_le_bytes([difference[low], difference[low + 1]]);
                before.wrapping_add(unzigzag(stored.into()) as u16).to_le_bytes()
            };
            let (first, second) = (sum(0), sum(2));
            Ok([first[0], first[1], second[0], second[1]])
        }
        2 => {
            let changed_bits = u32::from_le_bytes(difference).rotate_right(u32::from(mode >> 4));
            Ok((u32::from_le_bytes(value) ^ changed_bits).to_le_bytes())
        }
        _ => bail!("there is no channel mode {mode:#04x}"),
    }
}
