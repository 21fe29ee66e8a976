//! An image file as a texture. It stands here because `scene` reads files and `gpu` makes textures, and neither
//! knows of the other.

use std::path::Path;

use half::f16;

use crate::gpu::{Device, Error, Image, Result, TextureDesc, vk};
use crate::scene::import::{self, Texels};

/// Makes a texture of colours, with every mip level, from any file that
/// [`load_bitmap`](import::load_bitmap) reads. A shader that samples it gets linear values.
///
/// The format is `R8G8B8A8_SRGB`, or `R16G16B16A16_SFLOAT` for a Radiance HDR file. To keep a DDS file's
/// compression, levels and faces, use [`Device::create_dds_texture`].
///
/// ```no_run
/// # fn example(device: &southpaw::gpu::Device) -> southpaw::gpu::Result<()> {
/// let bricks = southpaw::render::load_texture(device, "bricks.jpg")?;
/// let normals = southpaw::render::load_linear_texture(device, "bricks-normals.png")?;
/// # Ok(())
/// # }
/// ```
///
/// # Errors
///
/// When `load_bitmap` would fail, or the image is too large for the device.
pub fn load_texture(device: &Device, path: impl AsRef<Path>) -> Result<Image> {
    load(device, path.as_ref(), vk::Format::R8G8B8A8_SRGB)
}

/// Like [`load_texture`], for data such as normals, heights or noise. The format is `R8G8B8A8_UNORM`, so a
/// shader gets the file's own values.
///
/// # Errors
///
/// As for [`load_texture`].
pub fn load_linear_texture(device: &Device, path: impl AsRef<Path>) -> Result<Image> {
    load(device, path.as_ref(), vk::Format::R8G8B8A8_UNORM)
}

fn load(device: &Device, path: &Path, byte_format: vk::Format) -> Result<Image> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let create = |size: [u32; 2], format: vk::Format, bytes: &[u8]| {
        device.create_texture(TextureDesc::new(&name, size, format).mipmaps(), bytes)
    };
    match import::load_texels(path).map_err(|error| Error::invalid("texture", error.to_string()))? {
        Texels::Bytes(bitmap) => create([bitmap.width, bitmap.height], byte_format, &bitmap.rgba),
        Texels::Floats(radiance) => {
            // Half floats are the widest that every device can filter.
            let to_half = |value: f32| f16::from_f32(value.min(f16::MAX.to_f32())).to_bits();
            let halves: Vec<[u16; 4]> =
                radiance.texels.iter().map(|&[r, g, b]| [r, g, b, 1.0].map(to_half)).collect();
            create(
                [radiance.width, radiance.height],
                vk::Format::R16G16B16A16_SFLOAT,
                bytemuck::cast_slice(&halves),
            )
        }
    }
}
