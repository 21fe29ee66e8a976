//! Describing an image of any shape, and giving it its first contents.
//!
//! Direct3D 12: `D3D12_RESOURCE_DESC`, and `CopyTextureRegion` from an upload heap. Specification:
//! [Images](https://docs.vulkan.org/spec/latest/chapters/resources.html#resources-images).

use ash::vk::{self, ImageUsageFlags as Usage};

use super::image::{Image, ImageSpec, Shape};
use super::{copy, format, validate};
use crate::dds;
use crate::gpu::error::{Error, Result};
use crate::gpu::setup::device::Device;
use crate::math::Color;

/// How to make an [`Image`].
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// let (black, white) = ([0_u8, 0, 0, 255], [255; 4]);
/// let desc = TextureDesc::new("checks", [2, 2], vk::Format::R8G8B8A8_SRGB).mipmaps();
/// let checks = device.create_texture(desc, [black, white, white, black].as_flattened())?;
/// assert_eq!(checks.level_count(), 2);
/// # Ok::<(), Error>(())
/// ```
///
/// Making the image fails if the device lacks its format, size or number of samples.
#[doc(alias = "D3D12_RESOURCE_DESC")]
#[derive(Debug, Clone)]
#[must_use]
pub struct TextureDesc {
    name: String,
    size: [u32; 2],
    format: vk::Format,
    shape: Shape,
    depth: u32,
    array_length: u32,
    supplied_levels: u32,
    mipmaps: bool,
    samples: u32,
    usage: Usage,
}

impl TextureDesc {
    /// A flat texture with one level, which can be sampled and copied.
    pub fn new(name: &str, size: [u32; 2], format: vk::Format) -> Self {
        Self {
            name: name.to_owned(),
            size,
            format,
            shape: Shape::Flat,
            depth: 1,
            array_length: 1,
            supplied_levels: 1,
            mipmaps: false,
            samples: 1,
            usage: Usage::TRANSFER_SRC | Usage::TRANSFER_DST,
        }
    }

    /// Gives it every level, down to one texel. The device makes those that the data does not supply.
    pub fn mipmaps(self) -> Self {
        Self { mipmaps: true, ..self }
    }

    /// It has this many levels, and the data holds them all.
    pub fn levels(self, supplied_levels: u32) -> Self {
        Self { supplied_levels, ..self }
    }

    /// Six square faces: +X, −X, +Y, −Y, +Z, −Z.
    #[doc(alias = "TextureCube")]
    pub fn cube(self) -> Self {
        Self { shape: Shape::Cube, ..self }
    }

    /// One row of texels. The height must be 1.
    #[doc(alias = "Texture1D")]
    pub fn one_dimensional(self) -> Self {
        Self { shape: Shape::Line, ..self }
    }

    /// A block of texels, `depth` slices deep.
    #[doc(alias = "Texture3D")]
    pub fn volume(self, depth: u32) -> Self {
        Self { shape: Shape::Volume, depth, ..self }
    }

    /// An array of this many rows, flat textures or cubes.
    #[doc(alias("Texture2DArray", "TextureCubeArray"))]
    pub fn layers(self, array_length: u32) -> Self {
        Self { array_length, ..self }
    }

    /// Samples per pixel, for a flat [`target`](Self::target) with one level.
    pub fn samples(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    /// Passes can draw on it. One that samples it must then [say so](crate::gpu::PassDesc::reads).
    #[doc(alias("ALLOW_RENDER_TARGET", "ALLOW_DEPTH_STENCIL"))]
    pub fn target(self) -> Self {
        Self { usage: self.usage | format::attachment_usage(self.format), ..self }
    }

    /// Shaders can write it.
    #[doc(alias("ALLOW_UNORDERED_ACCESS", "RWTexture2D"))]
    pub fn storage(self) -> Self {
        Self { usage: self.usage | Usage::STORAGE, ..self }
    }

    /// Makes the image, with no contents.
    fn create(&self, device: &Device) -> Result<Image> {
        let Self { size, format, shape, samples, .. } = *self;
        ensure!(
            shape != Shape::Volume || self.array_length == 1,
            &self.name,
            "there are no arrays of volumes"
        );
        let layers = match shape {
            Shape::Line | Shape::Flat => self.array_length,
            Shape::Cube => self.array_length.saturating_mul(6),
            Shape::Volume => self.depth,
        };
        let mut spec = ImageSpec {
            shape,
            size,
            layers,
            levels: self.supplied_levels,
            format,
            usage: self.usage,
            samples,
        };
        // A target is of use even in a format that cannot be sampled.
        if !spec.is_target() || device.format_features(format).contains(vk::FormatFeatureFlags::SAMPLED_IMAGE)
        {
            spec.usage |= Usage::SAMPLED;
        }
        if self.mipmaps {
            validate::level_count(&self.name, &spec)?;
            spec.levels = spec.full_chain();
        }
        device.free_dropped_memory()?;
        Image::new(&device.handles, &self.name, spec)
    }
}

impl Device {
    /// Makes a colour texture from tightly packed rows, top row first. The data goes level by level, from the
    /// largest, and each level holds all its layers, faces or slices. It fails if the data has another length.
    pub fn create_texture(&self, desc: TextureDesc, bytes: &[u8]) -> Result<Image> {
        let image = desc.create(self)?;
        let supplied = image.levels(0..desc.supplied_levels)?;
        // The last level that is supplied, and those that are made from it.
        let generated = image.levels(desc.supplied_levels - 1..image.level_count())?;
        validate::texture_data(&supplied, bytes)?;
        validate::mipmaps(&generated)?;
        self.caches.uploads.borrow_mut().record(&self.handles, bytes, |commands, staged| {
            copy::buffer_to_levels(commands, staged, &supplied)?;
            copy::generate_mipmaps(commands, &generated)?;
            image.rest(commands);
            Ok(())
        })?;
        Ok(image)
    }

    /// Makes a texture from the bytes of a DDS file, with all its levels, layers, faces or slices.
    ///
    /// Compressed blocks are uploaded as they are, which needs
    /// [`Feature::BlockCompression`](crate::gpu::Feature::BlockCompression). Old formats that Vulkan lacks, such
    /// as 24-bit colour and luminance, become `R8G8B8A8_UNORM`. It fails for a damaged file, or an unknown format.
    #[doc(alias("CreateDDSTextureFromMemory", "CreateDDSTextureFromFile"))]
    pub fn create_dds_texture(&self, name: &str, file: &[u8]) -> Result<Image> {
        let image = dds::read(file).map_err(|problem| Error::invalid(name, problem))?;
        let desc = TextureDesc::new(name, image.size, image.format).levels(image.levels).layers(image.layers);
        let desc = match image.shape {
            dds::Shape::Line => desc.one_dimensional(),
            dds::Shape::Flat => desc,
            dds::Shape::Cube => desc.cube(),
            dds::Shape::Volume { depth } => desc.volume(depth),
        };
        self.create_texture(desc, &image.data)
    }

    /// Makes an image with no data. A target starts as opaque black or depth 1, and anything else as zeros.
    pub fn create_image(&self, desc: TextureDesc) -> Result<Image> {
        let image = desc.create(self)?;
        let spec = image.spec();
        // A pass clears a target when it first uses it, but cannot do that to just some slices of a volume.
        if spec.is_target() && spec.shape != Shape::Volume {
            return Ok(image);
        }
        // What cannot be cleared is copied from zeros.
        let zeros = if image.can_be_cleared() {
            Vec::new()
        } else {
            vec![0; validate::staged_size(&image)? as usize]
        };
        self.caches.uploads.borrow_mut().record(&self.handles, &zeros, |commands, staged| {
            if zeros.is_empty() {
                copy::clear(
                    commands,
                    &image,
                    if spec.is_target() { Color::BLACK } else { Color::TRANSPARENT },
                );
            } else {
                copy::buffer_to_levels(commands, staged, &image)?;
            }
            image.rest(commands);
            Ok(())
        })?;
        Ok(image)
    }

    /// Makes a flat colour or depth image that passes can draw on and sample, and a frame can read back.
    pub fn create_target(
        &self,
        name: &str,
        size: [u32; 2],
        format: vk::Format,
        samples: u32,
    ) -> Result<Image> {
        self.create_image(TextureDesc::new(name, size, format).samples(samples).target())
    }
}
