//! Decodes a texture on the CPU, for a model's material, whose pictures are all 8-bit RGBA.

use ash::vk::Format as F;
use half::f16;

use super::DdsImage;

type Rgba = [u8; 4];

/// The texels of one compressed block, row by row.
type Block = [Rgba; 16];

/// The first level of the first layer, face or slice, as 8-bit RGBA. Floats are clamped to 0 and 1, and
/// signed channels are moved from -1..1 to 0..1, as a normal map's are. One channel becomes grey. Two are
/// taken to be a normal's X and Y, and get its Z.
pub(crate) fn decode_first_level(image: &DdsImage) -> Result<Vec<u8>, String> {
    let unorm8 = |[byte]: [u8; 1]| f32::from(byte) / 255.0;
    let snorm8 = |bytes| from_signed(f32::from(i8::from_le_bytes(bytes)) / 127.0);
    let unorm16 = |bytes| f32::from(u16::from_le_bytes(bytes)) / 65_535.0;
    let snorm16 = |bytes| from_signed(f32::from(i16::from_le_bytes(bytes)) / 32_767.0);
    let float16 = |bytes| f16::from_le_bytes(bytes).to_f32();

    Ok(match image.format {
        F::BC1_RGBA_UNORM_BLOCK | F::BC1_RGBA_SRGB_BLOCK => blocks(image, 8, |it| colors(it, bcdec_rs::bc1)),
        F::BC2_UNORM_BLOCK | F::BC2_SRGB_BLOCK => blocks(image, 16, |it| colors(it, bcdec_rs::bc2)),
        F::BC3_UNORM_BLOCK | F::BC3_SRGB_BLOCK => blocks(image, 16, |it| colors(it, bcdec_rs::bc3)),
        F::BC4_UNORM_BLOCK => blocks(image, 8, |it| bc4(it, false)),
        F::BC4_SNORM_BLOCK => blocks(image, 8, |it| bc4(it, true)),
        F::BC5_UNORM_BLOCK => blocks(image, 16, |it| bc5(it, false)),
        F::BC5_SNORM_BLOCK => blocks(image, 16, |it| bc5(it, true)),
        F::BC6H_UFLOAT_BLOCK => blocks(image, 16, |it| bc6h(it, false)),
        F::BC6H_SFLOAT_BLOCK => blocks(image, 16, |it| bc6h(it, true)),
        F::BC7_UNORM_BLOCK | F::BC7_SRGB_BLOCK => blocks(image, 16, |it| colors(it, bcdec_rs::bc7)),

        F::R8G8B8A8_UNORM | F::R8G8B8A8_SRGB => words(image, |rgba| rgba),
        F::B8G8R8A8_UNORM | F::B8G8R8A8_SRGB => words(image, |[b, g, r, a]| [r, g, b, a]),
        F::A2B10G10R10_UNORM_PACK32 => words(image, rgb10_a2),
        F::B10G11R11_UFLOAT_PACK32 => words(image, rg11_b10),
        F::E5B9G9R9_UFLOAT_PACK32 => words(image, rgb9_e5),

        F::R8_UNORM => channels(image, 1, unorm8),
        F::R8G8_UNORM => channels(image, 2, unorm8),
        F::R8_SNORM => channels(image, 1, snorm8),
        F::R8G8_SNORM => channels(image, 2, snorm8),
        F::R8G8B8A8_SNORM => channels(image, 4, snorm8),
        F::R16_UNORM => channels(image, 1, unorm16),
        F::R16G16_UNORM => channels(image, 2, unorm16),
        F::R16G16B16A16_UNORM => channels(image, 4, unorm16),
        F::R16_SNORM => channels(image, 1, snorm16),
        F::R16G16_SNORM => channels(image, 2, snorm16),
        F::R16G16B16A16_SNORM => channels(image, 4, snorm16),
        F::R16_SFLOAT => channels(image, 1, float16),
        F::R16G16_SFLOAT => channels(image, 2, float16),
        F::R16G16B16A16_SFLOAT => channels(image, 4, float16),
        F::R32_SFLOAT => channels(image, 1, f32::from_le_bytes),
        F::R32G32_SFLOAT => channels(image, 2, f32::from_le_bytes),
        F::R32G32B32_SFLOAT => channels(image, 3, f32::from_le_bytes),
        F::R32G32B32A32_SFLOAT => channels(image, 4, f32::from_le_bytes),
        other => return Err(format!("the DDS file holds whole numbers ({other:?}), and not colours")),
    })
}

/// Decodes a compressed format. The blocks at the right and bottom may reach past the picture.
fn blocks(image: &DdsImage, block_bytes: usize, decode: impl Fn(&[u8]) -> Block) -> Vec<u8> {
    let [width, height] = image.size.map(|side| side as usize);
    let columns = width.div_ceil(4);
    let count = columns * height.div_ceil(4);
    let mut texels = vec![[0; 4]; width * height];
    for (index, bytes) in image.data.chunks_exact(block_bytes).take(count).enumerate() {
        let left = 4 * (index % columns);
        let top = 4 * (index / columns);
        for (place, texel) in decode(bytes).into_iter().enumerate() {
            let x = left + place % 4;
            let y = top + place / 4;
            if x < width && y < height {
                texels[y * width + x] = texel;
            }
        }
    }
    texels.into_flattened()
}

/// BC1, BC2, BC3 and BC7, which bcdec decodes straight to RGBA. Its last argument is the length of a row.
fn colors(bytes: &[u8], decode: fn(&[u8], &mut [u8], usize)) -> Block {
    let mut block = [[0; 4]; 16];
    decode(bytes, block.as_flattened_mut(), 4 * 4);
    block
}

fn bc4(bytes: &[u8], is_signed: bool) -> Block {
    bc4_channel(bytes, is_signed).map(|grey| to_rgba(&[grey]))
}

/// BC5 is two blocks of BC4, one for each channel.
fn bc5(bytes: &[u8], is_signed: bool) -> Block {
    let x = bc4_channel(&bytes[..8], is_signed);
    let y = bc4_channel(&bytes[8..], is_signed);
    std::array::from_fn(|place| to_rgba(&[x[place], y[place]]))
}

fn bc4_channel(bytes: &[u8], is_signed: bool) -> [f32; 16] {
    let mut values = [0_u8; 16];
    bcdec_rs::bc4(bytes, &mut values, 4, is_signed);
    if is_signed {
        values.map(|byte| from_signed(f32::from(byte as i8) / 127.0))
    } else {
        values.map(|byte| f32::from(byte) / 255.0)
    }
}

fn bc6h(bytes: &[u8], is_signed: bool) -> Block {
    let mut block = [[0.0; 3]; 16];
    bcdec_rs::bc6h_float(bytes, block.as_flattened_mut(), 4 * 3, is_signed);
    block.map(|rgb| to_rgba(&rgb))
}

/// Decodes a format with four bytes to a texel.
fn words(image: &DdsImage, decode: impl Fn([u8; 4]) -> Rgba) -> Vec<u8> {
    let (texels, _) = image.data.as_chunks::<4>();
    texels[..texel_count(image)].iter().flat_map(|&texel| decode(texel)).collect()
}

/// `count` bits of a packed texel, from bit number `first` up.
fn bits(texel: [u8; 4], first: u32, count: u32) -> u16 {
    ((u32::from_le_bytes(texel) >> first) % (1 << count)) as u16
}

fn rgb10_a2(texel: [u8; 4]) -> Rgba {
    let [r, g, b] = [0, 10, 20].map(|first| f32::from(bits(texel, first, 10)) / 1023.0);
    to_rgba(&[r, g, b, f32::from(bits(texel, 30, 2)) / 3.0])
}

/// Each channel is a 16-bit float that has lost its sign and its lowest bits.
fn rg11_b10(texel: [u8; 4]) -> Rgba {
    let channel = |first: u32, count: u32| f16::from_bits(bits(texel, first, count) << (15 - count)).to_f32();
    to_rgba(&[channel(0, 11), channel(11, 11), channel(22, 10)])
}

/// Three fractions of 9 bits share an exponent, whose bias is 15.
fn rgb9_e5(texel: [u8; 4]) -> Rgba {
    let scale = 2_f32.powi(i32::from(bits(texel, 27, 5)) - 15 - 9);
    to_rgba(&[0, 9, 18].map(|first| f32::from(bits(texel, first, 9)) * scale))
}

/// Decodes a format that has `count` channels of `BYTES` bytes each.
fn channels<const BYTES: usize>(
    image: &DdsImage,
    count: usize,
    decode: impl Fn([u8; BYTES]) -> f32,
) -> Vec<u8> {
    let (stored, _) = image.data.as_chunks::<BYTES>();
    let mut rgba = Vec::with_capacity(4 * texel_count(image));
    for texel in stored.chunks_exact(count).take(texel_count(image)) {
        let mut values = [0.0; 4];
        for (value, &bytes) in values.iter_mut().zip(texel) {
            *value = decode(bytes);
        }
        rgba.extend(to_rgba(&values[..count]));
    }
    rgba
}

fn texel_count(image: &DdsImage) -> usize {
    let [width, height] = image.size;
    width as usize * height as usize
}

fn from_signed(value: f32) -> f32 {
    0.5 * value + 0.5
}

/// Fills in the channels that a texel lacks, and rounds all four to bytes.
fn to_rgba(values: &[f32]) -> Rgba {
    let mut rgba = [1.0_f32; 4];
    match *values {
        [grey] => rgba[..3].fill(grey),
        [red, green] => {
            // A normal has a length of 1 and points away from its surface, which settles Z.
            let x = 2.0 * red - 1.0;
            let y = 2.0 * green - 1.0;
            let z = (1.0 - x * x - y * y).max(0.0).sqrt();
            rgba = [red, green, from_signed(z), 1.0];
        }
        _ => rgba[..values.len()].copy_from_slice(values),
    }
    // The cast clamps, and turns NaN into 0.
    rgba.map(|value| (255.0 * value).round() as u8)
}
