//! Reads and writes image files that stand alone, and are no part of a model.

use std::fs;
use std::path::Path;

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};

use super::pictures::{self, Purpose, Radiance};
use super::{Context, Error, Problem, Result, bail};
use crate::scene::{Bitmap, Environment};

/// Reads a PNG, JPEG, WebP, TGA, BMP, GIF, DDS or Radiance HDR file as 8-bit RGBA, for a material's map.
///
/// An HDR file is clipped at 1 and encoded as sRGB. For a texture that shaders of your own sample, see
/// [`load_texture`](crate::render::load_texture).
///
/// ```
/// use southpaw::scene::import;
///
/// let path = std::env::temp_dir().join(format!("flag-{}.png", std::process::id()));
/// import::save_png(&path, [2, 1], &[255, 0, 0, 255, 0, 0, 255, 255])?;
///
/// let flag = import::load_bitmap(&path)?;
/// assert_eq!((flag.width, flag.height, flag.rgba[0]), (2, 1, 255));
/// # std::fs::remove_file(path)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// When the file cannot be read, is in another format, is malformed or exceeds one of the
/// [`limits`](super::limits).
pub fn load_bitmap(path: impl AsRef<Path>) -> Result<Bitmap, Error> {
    read(path.as_ref(), |name, bytes, context| pictures::decode_bitmap(name, bytes, Purpose::Color, context))
}

/// Reads an equirectangular Radiance `.hdr` panorama.
///
/// # Errors
///
/// As for [`load_bitmap`].
pub fn load_environment(path: impl AsRef<Path>) -> Result<Environment, Error> {
    read(path.as_ref(), |_, bytes, context| {
        let Radiance { width, height, texels } = pictures::decode_radiance(bytes, context)?;
        Environment::from_equirectangular(width, height, &texels).map_err(Problem::new)
    })
}

/// Writes 8-bit RGBA texels as a PNG file, top row first. A [`Bitmap`] holds them so, and so does a frame
/// that was read back. [`load_bitmap`] has an example.
///
/// # Errors
///
/// When `rgba` is not four bytes for each texel of `size`, which leaves an existing file as it was, or when the
/// file cannot be written.
pub fn save_png(path: impl AsRef<Path>, size: [u32; 2], rgba: &[u8]) -> Result<(), Error> {
    let path = path.as_ref();
    let written = encode_png(size, rgba).and_then(|file| fs::write(path, file).map_err(Problem::new));
    written.map_err(|problem| Error::new(path, problem))
}

fn encode_png([width, height]: [u32; 2], rgba: &[u8]) -> Result<Vec<u8>> {
    if rgba.is_empty() || rgba.len() as u128 != 4 * u128::from(width) * u128::from(height) {
        bail!("{} bytes do not make {width}x{height} texels of RGBA", rgba.len());
    }
    let mut file = Vec::new();
    let encoder = PngEncoder::new(&mut file);
    encoder.write_image(rgba, width, height, ExtendedColorType::Rgba8).map_err(Problem::new)?;
    Ok(file)
}

/// What an image file holds.
pub(crate) enum Texels {
    Bytes(Bitmap),
    Floats(Radiance),
}

/// Like [`load_bitmap`], but an HDR file keeps its range.
pub(crate) fn load_texels(path: &Path) -> Result<Texels, Error> {
    read(path, |name, bytes, context| {
        if pictures::is_radiance(bytes) {
            pictures::decode_radiance(bytes, context).map(Texels::Floats)
        } else {
            pictures::decode_bitmap(name, bytes, Purpose::Color, context).map(Texels::Bytes)
        }
    })
}

/// Gives the file's name and bytes to `decode`, and names the file in any error.
fn read<T>(path: &Path, decode: impl FnOnce(&str, &[u8], &Context) -> Result<T>) -> Result<T, Error> {
    let context = Context::new(path, &|_| {});
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let decoded = context.read(path).and_then(|bytes| decode(&name, &bytes, &context));
    decoded.map_err(|problem| Error::new(path, problem))
}
