//! Decodes textures and environments, checking the size in each header before anything is allocated.

use std::io::Cursor;

use glam::Vec3;
use image::codecs::hdr::{HdrDecoder, HdrMetadata};
use image::{ColorType, DynamicImage, ImageDecoder, ImageFormat, ImageReader, ImageResult};

use super::{Context, Problem, Result, bail, limits};
use crate::dds;
use crate::scene::{Bitmap, Environment};

/// The content decides the format, because pictures are often misnamed. Only TGA has no signature.
pub(super) fn decode_bitmap(name: &str, bytes: &[u8], context: &Context) -> Result<Bitmap> {
    if bytes.starts_with(dds::SIGNATURE) {
        return decode_dds(name, bytes, context);
    }
    let format = image::guess_format(bytes).or_else(|_| ImageFormat::from_path(name)).ok();
    let Some(format) = format.filter(|format| format.reading_enabled() && *format != ImageFormat::Hdr) else {
        bail!("not a supported picture format; these are PNG, JPEG, WebP, TGA, BMP, GIF and DDS");
    };
    let decoder =
        ImageReader::with_format(Cursor::new(bytes), format).into_decoder().map_err(Problem::new)?;
    let (width, height) = admit(&decoder, decoder.color_type().bytes_per_pixel().max(4), context)?;
    let rgba = match decoder.color_type() {
        ColorType::Rgb8 => read_rgb(decoder, width as usize * height as usize),
        _ => DynamicImage::from_decoder(decoder).map(|picture| picture.into_rgba8().into_raw()),
    };
    Ok(Bitmap { name: name.into(), width, height, rgba: rgba.map_err(Problem::new)? })
}

/// A DDS file's own limit on a side is below ours, and its texels are all in the file.
fn decode_dds(name: &str, bytes: &[u8], context: &Context) -> Result<Bitmap> {
    let image = dds::read(bytes).map_err(Problem::new)?;
    let [width, height] = image.size;
    context.reserve(4 * u64::from(width) * u64::from(height))?;
    let rgba = dds::decode_first_level(&image).map_err(Problem::new)?;
    Ok(Bitmap { name: name.into(), width, height, rgba })
}

/// Most textures have no alpha. Spreading them out in place spares a second buffer of their size.
fn read_rgb(decoder: impl ImageDecoder, texels: usize) -> ImageResult<Vec<u8>> {
    let mut rgba = vec![0; 4 * texels];
    decoder.read_image(&mut rgba[texels..])?;
    for texel in 0..texels {
        let rgb = &rgba[texels + 3 * texel..][..3];
        let opaque = [rgb[0], rgb[1], rgb[2], u8::MAX];
        rgba[4 * texel..][..4].copy_from_slice(&opaque);
    }
    Ok(rgba)
}

pub(super) fn decode_environment(bytes: &[u8], context: &Context) -> Result<Environment> {
    // The decoder's strict mode knows "#?RADIANCE" but not the equally common "#?RGBE".
    if !bytes.starts_with(b"#?") {
        bail!("not a Radiance HDR (.hdr) picture");
    }
    // Each empty run multiplies a counter in the decoder by 256, until it overflows. No encoder writes one.
    let empty_runs = [[1u8, 1, 1, 0]; 5];
    if bytes.array_windows::<20>().any(|window| window == empty_runs.as_flattened()) {
        bail!("the run-length encoding is damaged");
    }

    let decoder = HdrDecoder::new_nonstrict(bytes).map_err(Problem::new)?;
    let (width, height) = admit(&decoder, decoder.color_type().bytes_per_pixel(), context)?;
    let gain = applied_gain(&decoder.metadata());
    let mut texels = vec![[0.0f32; 3]; width as usize * height as usize];
    let decoded = decoder.read_image(bytemuck::cast_slice_mut(&mut texels));
    decoded.map_err(|error| Problem::new(error).within("the picture is truncated or damaged"))?;
    for texel in &mut texels {
        *texel = (Vec3::from(*texel) / gain).to_array();
    }
    Environment::from_equirectangular(width, height, &texels).map_err(Problem::new)
}

/// What the radiance was multiplied by before it was stored. Some writers put 0 for "not known".
fn applied_gain(header: &HdrMetadata) -> Vec3 {
    let gain = header.color_correction.map_or(Vec3::ONE, Vec3::from) * header.exposure.unwrap_or(1.0);
    gain.map(|channel| if channel.is_normal() && channel > 0.0 { channel } else { 1.0 })
}

/// The picture's width and height, once they are within the limits and its memory is reserved.
fn admit(decoder: &impl ImageDecoder, texel_bytes: u8, context: &Context) -> Result<(u32, u32)> {
    let (width, height) = decoder.dimensions();
    if width == 0 || height == 0 {
        bail!("the picture is empty");
    }
    limits::check(width.max(height).into(), limits::TEXTURE_SIZE, "texels along a side")?;
    let reserved = context.reserve(u64::from(width) * u64::from(height) * u64::from(texel_bytes));
    reserved.map_err(|problem| problem.within(format_args!("{width}x{height} texels")))?;
    Ok((width, height))
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn an_environment_keeps_its_radiance() {
        // A shared exponent of 130 makes each unit of a mantissa 1/64.
        let stored = Vec3::new(2.0, 1.0, 0.5);
        let cases = [
            ("", stored),
            ("EXPOSURE=2\nEXPOSURE= 4e0\n", stored / 8.0),
            ("COLORCORR=2 1 0.5\n", Vec3::ONE),
            ("EXPOSURE=0\n", stored),
        ];
        for (lines, radiance) in cases {
            let header = format!("#?RADIANCE\n{lines}\n-Y 1 +X 1\n");
            let bytes = [header.as_bytes(), &[128, 64, 32, 130]].concat();
            let sky = decode_environment(&bytes, &Context::new(Path::new("sky.hdr"), &|_| {})).unwrap();
            assert!(Vec3::from(sky.levels()[0][0]).abs_diff_eq(radiance, 1e-4), "{lines}");
        }
    }
}
