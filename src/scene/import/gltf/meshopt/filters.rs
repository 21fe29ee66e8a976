//! The filters, which put normals, rotations, floats and colours into forms that compress better.

use std::f32::consts::FRAC_1_SQRT_2;

use glam::Vec3;

use crate::scene::import::{Result, bail};

/// Four components, widened with their signs.
type Element = [i32; 4];

/// Turns elements of `stride` bytes back into what accessors read.
pub(super) fn undo(filter: &str, bytes: &mut [u8], stride: usize) -> Result<()> {
    match (filter, stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => map_bytes(bytes, |stored| octahedral(stored, i8::MAX.into())),
        ("OCTAHEDRAL", 8) => map_shorts(bytes, |stored| octahedral(stored, i16::MAX.into())),
        ("QUATERNION", 8) => map_shorts(bytes, quaternion),
        ("COLOR", 4) => map_bytes(bytes, |stored| color(stored, u8::MAX.into())),
        ("COLOR", 8) => map_shorts(bytes, |stored| color(stored, u16::MAX.into())),
        ("EXPONENTIAL", _) if stride.is_multiple_of(4) => {
            for word in bytes.as_chunks_mut::<4>().0 {
                *word = exponential(i32::from_le_bytes(*word)).to_le_bytes();
            }
        }
        _ => bail!("there is no filter {filter} with a stride of {stride}"),
    }
    Ok(())
}

/// Applies `filter` to elements of four signed 8-bit components.
fn map_bytes(bytes: &mut [u8], filter: impl Fn(Element) -> Element) {
    for element in bytes.as_chunks_mut::<4>().0 {
        let stored = element.map(|byte| i32::from(byte.cast_signed()));
        *element = filter(stored).map(|component| component as u8);
    }
}

/// Applies `filter` to elements of four signed 16-bit components.
fn map_shorts(bytes: &mut [u8], filter: impl Fn(Element) -> Element) {
    let (shorts, _) = bytes.as_chunks_mut::<2>();
    for element in shorts.as_chunks_mut::<4>().0 {
        let stored = element.map(|short| i32::from(i16::from_le_bytes(short)));
        *element = filter(stored).map(|component| (component as u16).to_le_bytes());
    }
}

/// X and Y are a point on an octahedron whose lower half is folded outwards. Next comes the value that
/// stands for 1. W, which may be a tangent's sign, is left as it is.
fn octahedral([x, y, one, w]: Element, max: f32) -> Element {
    let z = one - x.abs() - y.abs();
    let fold = z.min(0);
    let unfold = |value: i32| if value >= 0 { value + fold } else { value - fold };
    let direction = Vec3::new(unfold(x) as f32, unfold(y) as f32, z as f32).normalize_or_zero();
    let [x, y, z] = (direction * max).to_array().map(round);
    [x, y, z, w]
}

/// The largest component is left out, so the other three are within 1/√2. The lowest two bits of `last`
/// say which it was. With those bits set, `last` is the value that stands for 1/√2.
fn quaternion([a, b, c, last]: Element) -> Element {
    let smaller = Vec3::new(a as f32, b as f32, c as f32) * (FRAC_1_SQRT_2 / (last | 3) as f32);
    let largest = (1.0 - smaller.length_squared()).max(0.0).sqrt();
    let mut components = [largest, smaller.x, smaller.y, smaller.z];
    components.rotate_right((last & 3) as usize);
    components.map(|component| round(component * f32::from(i16::MAX)))
}

/// The top byte is a signed power of two, and the other three are a signed mantissa.
fn exponential(stored: i32) -> f32 {
    let exponent = stored >> 24;
    let mantissa = (stored << 8) >> 8;
    // A float's exponent is biased by 127, and lies above its 23 bits of fraction.
    let power = f32::from_bits((exponent + 127).max(0).cast_unsigned() << 23);
    mantissa as f32 * power
}

/// The colour is in YCoCg: luma, and signed orange and green chroma. The highest set bit of alpha
/// marks how many bits all four have, so alpha itself has one fewer, and repeats its lowest.
fn color([luma, orange, green, marked_alpha]: Element, max: i32) -> Element {
    // These two are unsigned.
    let (luma, marked_alpha) = (luma & max, marked_alpha & max);
    let bits = i32::BITS - marked_alpha.leading_zeros();
    let one: i32 = (1 << bits) - 1;
    let alpha = ((marked_alpha << 1) & one) | (marked_alpha & 1);
    let scale = max as f32 / one.max(1) as f32;
    let rgba = [luma + orange - green, luma + green, luma - orange - green, alpha];
    rgba.map(|channel| round(channel as f32 * scale).clamp(0, max))
}

fn round(value: f32) -> i32 {
    value.round() as i32
}
