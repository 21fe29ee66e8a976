//! Decodes image files. The size in each header is checked against the limits before anything is allocated.
//!
//! The image crate does the work, except for DDS, of which it knows only three formats.

mod headers;

use std::io::Cursor;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use glam::Vec3;
use image::codecs::hdr::HdrDecoder;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::{Context, Problem, Result, bail, limits};
use crate::dds;
use crate::math::Color;
use crate::scene::Bitmap;

/// The name of the writer follows this in a Radiance file. "RADIANCE" and "RGBE" are equally common.
const RADIANCE_SIGNATURE: &[u8] = b"#?";

/// What an image is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// Anything else.
    Color,
    /// A material takes its opacity from it. That outweighs a TGA header which says that there is no alpha, as
    /// some writers always do.
    Opacity,
}

/// The linear texels of a high dynamic range image, top row first.
pub(crate) struct Radiance {
    pub width: u32,
    pub height: u32,
    pub texels: Vec<[f32; 3]>,
}

/// The content decides the format, because files are often misnamed. Only TGA has no signature.
pub(super) fn decode_bitmap(name: &str, bytes: &[u8], purpose: Purpose, context: &Context) -> Result<Bitmap> {
    let named_tga =
        Path::new(name).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tga"));
    let image = match bytes {
        [0x89, b'P', b'N', b'G', ..] => decode(bytes, ImageFormat::Png, context),
        [0xff, 0xd8, ..] => decode(bytes, ImageFormat::Jpeg, context),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => {
            decode(bytes, ImageFormat::WebP, context)
        }
        [b'G', b'I', b'F', b'8', ..] => decode(bytes, ImageFormat::Gif, context),
        [b'B', b'M', ..] => headers::decode_bmp(bytes, context),
        _ if bytes.starts_with(dds::SIGNATURE) => return decode_dds(name, bytes, context),
        _ if is_radiance(bytes) => return Ok(to_srgb(name, &decode_radiance(bytes, context)?)),
        _ if named_tga => headers::decode_tga(bytes, purpose, context),
        _ => bail!("not a supported picture format; these are PNG, JPEG, WebP, TGA, BMP, GIF, DDS and HDR"),
    }?;
    let (width, height) = (image.width(), image.height());
    Ok(Bitmap { name: name.into(), width, height, rgba: image.into_rgba8().into_raw() })
}

pub(super) fn is_radiance(bytes: &[u8]) -> bool {
    bytes.starts_with(RADIANCE_SIGNATURE)
}

pub(super) fn decode_radiance(bytes: &[u8], context: &Context) -> Result<Radiance> {
    if !is_radiance(bytes) {
        bail!("not a Radiance HDR (.hdr) picture");
    }
    // The strict decoder takes only "#?RADIANCE".
    let decoder = HdrDecoder::new_nonstrict(bytes).map_err(problem)?;
    let metadata = decoder.metadata();
    let image = read_texels(decoder, context)?.into_rgb32f();

    // The header says what the radiance was multiplied by before it was stored. Some writers put 0 for "not known".
    let gain = metadata.exposure.unwrap_or(1.0) * metadata.color_correction.map_or(Vec3::ONE, Vec3::from);
    let gain = gain.map(|channel| if channel.is_normal() && channel > 0.0 { channel } else { 1.0 });
    let mut texels: Vec<[f32; 3]> = bytemuck::try_cast_vec(image.into_raw())
        .unwrap_or_else(|(_, floats)| bytemuck::pod_collect_to_vec(&floats));
    for texel in &mut texels {
        *texel = (Vec3::from(*texel) / gain).to_array();
    }
    Ok(Radiance { width: metadata.width, height: metadata.height, texels })
}

/// Clips the radiance at 1.
fn to_srgb(name: &str, radiance: &Radiance) -> Bitmap {
    let encode = |&[r, g, b]: &[f32; 3]| {
        Color::rgb(r, g, b).clamp().to_srgb().to_array().map(|channel| (channel * 255.0).round() as u8)
    };
    let rgba = radiance.texels.iter().flat_map(encode).collect();
    Bitmap { name: name.into(), width: radiance.width, height: radiance.height, rgba }
}

/// A DDS file's own limit on a side is below ours, and its texels are all in the file.
fn decode_dds(name: &str, bytes: &[u8], context: &Context) -> Result<Bitmap> {
    let image = dds::read_first_image(bytes).map_err(Problem::new)?;
    let [width, height] = image.size;
    context.reserve(4 * u64::from(width) * u64::from(height))?;
    let rgba = dds::decode_first_level(&image).map_err(Problem::new)?;
    Ok(Bitmap { name: name.into(), width, height, rgba })
}

/// An animation gives its first frame.
fn decode(bytes: &[u8], format: ImageFormat, context: &Context) -> Result<DynamicImage> {
    let decoder = ImageReader::with_format(Cursor::new(bytes), format).into_decoder().map_err(problem)?;
    read_texels(decoder, context)
}

/// Checks the size that the decoder found in the header, reserves the memory, and decodes.
fn read_texels(decoder: impl ImageDecoder, context: &Context) -> Result<DynamicImage> {
    let (width, height) = decoder.dimensions();
    if width == 0 || height == 0 {
        bail!("the picture is empty");
    }
    limits::check(width.max(height).into(), limits::TEXTURE_SIZE, "texels along a side")?;
    let rgba_bytes = 4 * u64::from(width) * u64::from(height);
    let reserved = context.reserve(decoder.total_bytes().max(rgba_bytes));
    reserved.map_err(|problem| problem.within(format_args!("{width}x{height} texels")))?;

    // A damaged file can make a decoder panic. A row of empty runs does, in a debug build of the Radiance decoder.
    match panic::catch_unwind(AssertUnwindSafe(|| DynamicImage::from_decoder(decoder))) {
        Ok(decoded) => decoded.map_err(problem),
        Err(_) => bail!("the picture is damaged"),
    }
}

fn problem(error: ImageError) -> Problem {
    match error {
        // Reading from memory fails only at its end.
        ImageError::IoError(_) => Problem::new("the picture is truncated or damaged: the data ends too soon"),
        other => Problem::new(other),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texels(header: &str, stored: &[[u8; 4]]) -> Vec<[f32; 3]> {
        let bytes = [header.as_bytes(), stored.as_flattened()].concat();
        decode_radiance(&bytes, &Context::new(Path::new("sky.hdr"), &|_| {})).unwrap().texels
    }

    #[test]
    fn the_exposure_in_a_radiance_header_is_undone() {
        // A shared exponent of 130 makes each unit of a mantissa 1/64.
        let cases = [
            ("", [2.0, 1.0, 0.5]),
            ("EXPOSURE=2\nEXPOSURE= 4e0\n", [0.25, 0.125, 0.0625]),
            ("COLORCORR=2 1 0.5\n", [1.0; 3]),
            ("EXPOSURE=0\n", [2.0, 1.0, 0.5]),
        ];
        for (lines, radiance) in cases {
            assert_eq!(
                texels(&format!("#?RADIANCE\n{lines}\n-Y 1 +X 1\n"), &[[128, 64, 32, 130]]),
                [radiance]
            );
        }
    }

    #[test]
    fn both_run_length_encodings_give_the_texels_of_a_plain_row() {
        let row = |stored: &[[u8; 4]]| texels("#?RGBE\n\n-Y 1 +X 8\n", stored);
        let (dim, bright) = ([128, 64, 32, 130], [200, 64, 32, 130]);
        let plain = row(&[dim, dim, dim, dim, dim, dim, dim, bright]);
        assert_eq!(row(&[dim, [1, 1, 1, 6], bright]), plain);
        assert_eq!(row(&[[2, 2, 0, 8], [135, 128, 1, 200], [132, 64, 132, 64], [136, 32, 136, 130]]), plain);
    }
}
