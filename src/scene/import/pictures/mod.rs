//! Decodes textures and environments, checking the size in each header before anything is allocated.

mod bmp;
mod codecs;
mod hdr;
mod tga;

use std::path::Path;

use super::{Context, Problem, Result, bail, limits};
use crate::dds;
use crate::scene::Bitmap;
pub(super) use hdr::decode_environment;

/// Red, green, blue and alpha.
type Texel = [u8; 4];

/// The content decides the format, because pictures are often misnamed. Only TGA has no signature.
pub(super) fn decode_bitmap(name: &str, bytes: &[u8], context: &Context) -> Result<Bitmap> {
    let named_tga =
        Path::new(name).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tga"));
    let picture = match bytes {
        [0x89, b'P', b'N', b'G', ..] => codecs::decode_png(bytes, context),
        [0xff, 0xd8, ..] => codecs::decode_jpeg(bytes, context),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => {
            codecs::decode_webp(bytes, context)
        }
        [b'G', b'I', b'F', b'8', ..] => codecs::decode_gif(bytes, context),
        [b'B', b'M', ..] => bmp::decode(bytes, context),
        _ if bytes.starts_with(dds::SIGNATURE) => return decode_dds(name, bytes, context),
        _ if named_tga => tga::decode(bytes, context),
        _ => bail!("not a supported picture format; these are PNG, JPEG, WebP, TGA, BMP, GIF and DDS"),
    }?;
    let (width, height) = (picture.width as u32, picture.height as u32);
    Ok(Bitmap { name: name.into(), width, height, rgba: picture.texels.into_flattened() })
}

/// A DDS file's own limit on a side is below ours, and its texels are all in the file.
fn decode_dds(name: &str, bytes: &[u8], context: &Context) -> Result<Bitmap> {
    let image = dds::read(bytes).map_err(Problem::new)?;
    let [width, height] = image.size;
    context.reserve(4 * u64::from(width) * u64::from(height))?;
    let rgba = dds::decode_first_level(&image).map_err(Problem::new)?;
    Ok(Bitmap { name: name.into(), width, height, rgba })
}

/// A picture that is within the limits and not empty. Its rows run from the top.
struct Picture {
    width: usize,
    height: usize,
    texels: Vec<Texel>,
}

impl Picture {
    /// A transparent picture, for a decoder to fill.
    fn new(width: u32, height: u32, context: &Context) -> Result<Self> {
        admit(width, height, size_of::<Texel>(), context)?;
        let (width, height) = (width as usize, height as usize);
        Ok(Self { width, height, texels: vec![[0; 4]; width * height] })
    }

    /// For the formats that store the bottom row first.
    fn flip_vertically(&mut self) {
        let (upper, lower) = self.texels.split_at_mut(self.height / 2 * self.width);
        for (above, below) in upper.chunks_exact_mut(self.width).zip(lower.rchunks_exact_mut(self.width)) {
            above.swap_with_slice(below);
        }
    }
}

/// Checks a picture's size against the limits, and reserves its memory.
fn admit(width: u32, height: u32, texel_bytes: usize, context: &Context) -> Result<()> {
    if width == 0 || height == 0 {
        bail!("the picture is empty");
    }
    limits::check(width.max(height).into(), limits::TEXTURE_SIZE, "texels along a side")?;
    let reserved = context.reserve(u64::from(width) * u64::from(height) * texel_bytes as u64);
    reserved.map_err(|problem| problem.within(format_args!("{width}x{height} texels")))
}

/// The nearest 8-bit value to a channel that runs from 0 to `max`.
fn to_8_bits(value: u32, max: u32) -> u8 {
    ((value * 255 + max / 2) / max) as u8
}
