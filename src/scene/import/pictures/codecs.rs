//! PNG, JPEG, WebP and GIF, each through its own crate. An animation gives its first frame.

use std::io::Cursor;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::{Picture, Texel, admit, to_8_bits};
use crate::scene::import::{Context, Problem, Result, bail};

/// What the PNG decoder may allocate for itself, apart from the picture.
const PNG_WORKING_MEMORY: usize = 512 << 20;

pub(super) fn decode_png(bytes: &[u8], context: &Context) -> Result<Picture> {
    let limits = png::Limits { bytes: PNG_WORKING_MEMORY };
    let mut decoder = png::Decoder::new_with_limits(Cursor::new(bytes), limits);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    // This turns palettes, colour keys and depths below 8 bits into plain channels.
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().map_err(Problem::new)?;
    let (width, height) = reader.info().size();
    let (color_type, depth) = reader.output_color_type();
    let channels = color_type.samples();
    let mut read = |samples: &mut [u8]| reader.next_frame(samples).map(drop).map_err(Problem::new);
    if depth != png::BitDepth::Sixteen {
        return from_channels(width, height, channels, context, read);
    }

    admit(width, height, (2 * channels).max(size_of::<Texel>()), context)?;
    let (width, height) = (width as usize, height as usize);
    let mut wide = vec![[0u8; 2]; channels * width * height];
    read(wide.as_flattened_mut())?;
    let narrow = |stored: &[[u8; 2]]| {
        let mut samples = [0u8; 4];
        for (sample, &bytes) in samples.iter_mut().zip(stored) {
            *sample = to_8_bits(u16::from_be_bytes(bytes).into(), u16::MAX.into());
        }
        to_texel(&samples[..channels])
    };
    Ok(Picture { width, height, texels: wide.chunks_exact(channels).map(narrow).collect() })
}

pub(super) fn decode_jpeg(bytes: &[u8], context: &Context) -> Result<Picture> {
    // The decoder's own limit on a side is below ours.
    let options = DecoderOptions::default().set_max_width(usize::MAX).set_max_height(usize::MAX);
    let options = options.set_strict_mode(false);
    let mut header = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    header.decode_headers().map_err(Problem::new)?;
    let (Some((width, height)), Some(stored)) = (header.dimensions(), header.input_colorspace()) else {
        bail!("the picture has no header");
    };
    let wanted = match stored {
        ColorSpace::Luma | ColorSpace::LumaA | ColorSpace::RGBA => stored,
        _ => ColorSpace::RGB,
    };
    let mut decoder =
        JpegDecoder::new_with_options(ZCursor::new(bytes), options.jpeg_set_out_colorspace(wanted));
    let read = |samples: &mut [u8]| decoder.decode_into(samples).map_err(Problem::new);
    from_channels(width as u32, height as u32, wanted.num_components(), context, read)
}

pub(super) fn decode_webp(bytes: &[u8], context: &Context) -> Result<Picture> {
    let mut decoder = image_webp::WebPDecoder::new(Cursor::new(bytes)).map_err(Problem::new)?;
    let (width, height) = decoder.dimensions();
    let channels = if decoder.has_alpha() { 4 } else { 3 };
    let read = |samples: &mut [u8]| decoder.read_image(samples).map_err(Problem::new);
    from_channels(width, height, channels, context, read)
}

pub(super) fn decode_gif(bytes: &[u8], context: &Context) -> Result<Picture> {
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let mut decoder = options.read_info(bytes).map_err(Problem::new)?;
    let mut picture = Picture::new(decoder.width().into(), decoder.height().into(), context)?;
    let Some(frame) = decoder.next_frame_info().map_err(Problem::new)? else {
        bail!("the picture has no frame");
    };
    let [left, top, width, height] = [frame.left, frame.top, frame.width, frame.height].map(usize::from);
    if [left, top, width, height] == [0, 0, picture.width, picture.height] {
        decoder.read_into_buffer(picture.texels.as_flattened_mut()).map_err(Problem::new)?;
        return Ok(picture);
    }

    // A frame may cover only a part of the picture, and may reach beyond its edges.
    context.reserve(size_of::<Texel>() as u64 * width as u64 * height as u64)?;
    let mut part = vec![[0u8; 4]; width * height];
    decoder.read_into_buffer(part.as_flattened_mut()).map_err(Problem::new)?;
    for y in top..picture.height.min(top + height) {
        for x in left..picture.width.min(left + width) {
            picture.texels[y * picture.width + x] = part[(y - top) * width + (x - left)];
        }
    }
    Ok(picture)
}

/// A picture from a decoder that gives one to four 8-bit `channels`. Most textures have no alpha, and
/// reading them into the end of the picture's own memory spares a second buffer of their size.
fn from_channels(
    width: u32,
    height: u32,
    channels: usize,
    context: &Context,
    read: impl FnOnce(&mut [u8]) -> Result<()>,
) -> Result<Picture> {
    let mut picture = Picture::new(width, height, context)?;
    let start = (4 - channels) * picture.texels.len();
    let bytes = picture.texels.as_flattened_mut();
    read(&mut bytes[start..])?;
    match channels {
        1 => spread::<1>(bytes, start),
        2 => spread::<2>(bytes, start),
        3 => spread::<3>(bytes, start),
        _ => {}
    }
    Ok(picture)
}

/// Turns the samples from `start` on into texels that fill `bytes`. Writing never overtakes reading.
fn spread<const CHANNELS: usize>(bytes: &mut [u8], start: usize) {
    for index in 0..bytes.len() / 4 {
        let texel = to_texel(&bytes[start + CHANNELS * index..][..CHANNELS]);
        bytes[4 * index..][..4].copy_from_slice(&texel);
    }
}

#[inline]
fn to_texel(samples: &[u8]) -> Texel {
    match *samples {
        [grey] => [grey, grey, grey, u8::MAX],
        [grey, alpha] => [grey, grey, grey, alpha],
        [red, green, blue] => [red, green, blue, u8::MAX],
        _ => [samples[0], samples[1], samples[2], samples[3]],
    }
}
