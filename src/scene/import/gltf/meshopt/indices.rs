//! The `TRIANGLES` and `INDICES` modes. Each gives `count` indices of `stride` bytes, which is 2 or 4.

use super::{nibbles, read_version, unzigzag};
use crate::scene::import::reader::Reader;
use crate::scene::import::{Result, bail};

const TRIANGLES_SIGNATURE: u8 = 0xe;
const SEQUENCE_SIGNATURE: u8 = 0xd;

/// The code of a corner that is the lowest index not yet used.
const NEW: u8 = 0;
/// The code of a corner whose index is stored, as its difference from the last one that was.
const STORED: u8 = 15;

/// Each triangle has one byte of code. Most share an edge with a recent triangle, and add a corner that
/// is new or recent, so they need nothing more.
pub(super) fn decode_triangles(packed: &[u8], count: usize, stride: usize) -> Result<Vec<u8>> {
    let mut reader = Reader::new(packed);
    let version = read_version(&mut reader, TRIANGLES_SIGNATURE)?;
    let codes = reader.take(count / 3)?;
    let table = reader.take_last(16)?;
    if table.iter().any(|&entry| matches!(nibbles(entry), (STORED, _) | (_, STORED))) {
        bail!("the table of codes asks for a stored index");
    }
    let mut decoder = TriangleDecoder {
        reader,
        version,
        next_new: 0,
        last_stored: 0,
        corners: Recent::new(u32::MAX),
        edges: Recent::new([u32::MAX; 2]),
    };

    let mut bytes = Vec::with_capacity(count * stride);
    for &code in codes {
        let triangle = match nibbles(code) {
            (edge @ 0..15, corner) => decoder.on_edge(edge, corner)?,
            (_, entry @ 0..14) => decoder.apart(NEW, table[usize::from(entry)])?,
            (_, kind) => {
                let others = decoder.reader.u8()?;
                // The table would hold this pair of codes, so spelling it out can mean a restart.
                if others == 0 {
                    decoder.next_new = 0;
                }
                decoder.apart(if kind == 14 { NEW } else { STORED }, others)?
            }
        };
        for index in triangle {
            push_index(&mut bytes, index, stride);
        }
    }
    decoder.reader.finish()?;
    Ok(bytes)
}

struct TriangleDecoder<'a> {
    reader: Reader<'a>,
    version: u8,
    next_new: u32,
    last_stored: u32,
    corners: Recent<u32>,
    edges: Recent<[u32; 2]>,
}

impl TriangleDecoder<'_> {
    /// A triangle made of a recent edge and one more corner.
    fn on_edge(&mut self, edge_age: u8, code: u8) -> Result<[u32; 3]> {
        let [a, b] = self.edges.get(edge_age);
        let (c, was_recent) = match code {
            NEW => (self.new_index(), false),
            13 if self.version > 0 => (self.step(-1), false),
            14 if self.version > 0 => (self.step(1), false),
            STORED => (self.stored_index()?, false),
            age => (self.corners.get(age), true),
        };
        if !was_recent {
            self.corners.push(c);
        }
        self.edges.push([c, b]);
        self.edges.push([a, c]);
        Ok([a, b, c])
    }

    /// A triangle that shares no edge. `others` holds the codes of its second and third corners.
    fn apart(&mut self, first: u8, others: u8) -> Result<[u32; 3]> {
        let (second, third) = nibbles(others);
        let codes = [first, second, third];
        let mut triangle = [0; 3];
        for (index, code) in triangle.iter_mut().zip(codes) {
            *index = match code {
                NEW => self.new_index(),
                STORED => self.stored_index()?,
                _ => self.corners.get(code - 1),
            };
        }
        // All three ages count from before this triangle, so its corners are remembered only now.
        for (index, code) in triangle.into_iter().zip(codes) {
            if matches!(code, NEW | STORED) {
                self.corners.push(index);
            }
        }
        let [a, b, c] = triangle;
        for edge in [[b, a], [c, b], [a, c]] {
            self.edges.push(edge);
        }
        Ok(triangle)
    }

    fn new_index(&mut self) -> u32 {
        let index = self.next_new;
        self.next_new = index.wrapping_add(1);
        index
    }

    fn stored_index(&mut self) -> Result<u32> {
        let difference = unzigzag(read_varint(&mut self.reader)?);
        Ok(self.step(difference.cast_signed()))
    }

    fn step(&mut self, difference: i32) -> u32 {
        self.last_stored = self.last_stored.wrapping_add_signed(difference);
        self.last_stored
    }
}

/// The last 16 things that were pushed.
struct Recent<T> {
    ring: [T; 16],
    newest: usize,
}

impl<T: Copy> Recent<T> {
    fn new(filler: T) -> Self {
        Self { ring: [filler; 16], newest: 0 }
    }

    fn push(&mut self, item: T) {
        self.newest = (self.newest + 1) % 16;
        self.ring[self.newest] = item;
    }

    /// The newest has an `age` of 0.
    fn get(&self, age: u8) -> T {
        self.ring[(self.newest + 16 - usize::from(age)) % 16]
    }
}

/// Each index is its difference from one of two baselines, which it then replaces. The lowest bit says which.
pub(super) fn decode_sequence(packed: &[u8], count: usize, stride: usize) -> Result<Vec<u8>> {
    let mut reader = Reader::new(packed);
    read_version(&mut reader, SEQUENCE_SIGNATURE)?;
    let _padding = reader.take_last(4)?;
    let mut baselines = [0u32; 2];
    let mut bytes = Vec::with_capacity(count * stride);
    for _ in 0..count {
        let stored = read_varint(&mut reader)?;
        let baseline = &mut baselines[stored as usize % 2];
        *baseline = baseline.wrapping_add(unzigzag(stored / 2));
        push_index(&mut bytes, *baseline, stride);
    }
    reader.finish()?;
    Ok(bytes)
}

/// A number in up to five bytes of seven bits each, lowest first. A byte's top bit says that another follows.
fn read_varint(reader: &mut Reader) -> Result<u32> {
    let mut number = 0;
    for shift in [0, 7, 14, 21, 28] {
        let byte = reader.u8()?;
        number |= u32::from(byte & 0x7f) << shift;
        if byte & 0x80 == 0 {
            break;
        }
    }
    Ok(number)
}

fn push_index(bytes: &mut Vec<u8>, index: u32, stride: usize) {
    if stride == 2 {
        bytes.extend_from_slice(&(index as u16).to_le_bytes());
    } else {
        bytes.extend_from_slice(&index.to_le_bytes());
    }
}
