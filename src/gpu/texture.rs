//! Images with contents: the upload, and mipmaps. Direct3D 12: `CopyTextureRegion` from an upload heap.

use ash::vk::{self, FormatFeatureFlags as Ability, ImageAspectFlags as Aspect, ImageUsageFlags as Usage};

use super::barriers::Use;
use super::image::{ImageSpec, extent};
use super::{Device, Image, Result, format};

/// How to make a texture.
#[derive(Debug, Clone)]
pub struct TextureDesc {
    name: String,
    size: [u32; 2],
    format: vk::Format,
    supplied_levels: u32,
    mipmaps: bool,
    cube: bool,
}

impl TextureDesc {
    /// A flat texture with one level, in an uncompressed colour format.
    pub fn new(name: &str, size: [u32; 2], format: vk::Format) -> Self {
        Self { name: name.to_owned(), size, format, supplied_levels: 1, mipmaps: false, cube: false }
    }

    /// Has the device make the levels that are not supplied, down to one texel.
    pub fn mipmaps(self) -> Self {
        Self { mipmaps: true, ..self }
    }

    /// The data holds this many levels, largest first.
    pub fn levels(self, supplied_levels: u32) -> Self {
        Self { supplied_levels, ..self }
    }

    /// Each level holds six square faces: +X, −X, +Y, −Y, +Z, −Z.
    pub fn cube(self) -> Self {
        Self { cube: true, ..self }
    }
}

impl Device {
    /// Makes a texture from tightly packed rows, top row first.
    pub fn create_texture(&self, desc: TextureDesc, bytes: &[u8]) -> Result<Image> {
        let TextureDesc { ref name, size, format, supplied_levels, mipmaps, cube } = desc;
        let all_levels = size[0].max(size[1]).max(1).ilog2() + 1;
        let blit = Ability::BLIT_SRC | Ability::BLIT_DST | Ability::SAMPLED_IMAGE_FILTER_LINEAR;
        ensure!(
            format::aspects(format) == Aspect::COLOR,
            name,
            "a texture needs a colour format, not {format:?}"
        );
        ensure!(!cube || size[0] == size[1], name, "a cube's faces must be square, not {size:?}");
        ensure!(
            (1..=all_levels).contains(&supplied_levels),
            name,
            "this size has 1 to {all_levels} levels, not {supplied_levels}"
        );
        ensure!(
            !mipmaps || self.format_features(format).contains(blit),
            name,
            "this device cannot make mipmaps of {format:?}; supply the levels"
        );
        let levels = if mipmaps { all_levels } else { supplied_levels };
        let usage = Usage::SAMPLED | Usage::TRANSFER_DST | Usage::TRANSFER_SRC;
        let image =
            Image::new(&self.core, name, ImageSpec { size, format, usage, samples: 1, levels, cube })?;

        let mut total = 0;
        let copy = |level| {
            let offset = total;
            total += image.level_bytes(level);
            vk::BufferImageCopy::default()
                .buffer_offset(offset)
                .image_subresource(image.level(level))
                .image_extent(extent(image.level_size(level)).into())
        };
        let copies: Vec<_> = (0..supplied_levels).map(copy).collect();
        ensure!(bytes.len() as u64 == total, name, "this texture takes {total} bytes, not {}", bytes.len());

        let staging = self.stage(name, bytes)?;
        self.core.submit_now(name, |commands| {
            image.transition(commands, Use::CopyTarget);
            let layout = Use::CopyTarget.layout();
            // SAFETY: the regions lie in the staging buffer, and each is one whole level.
            unsafe {
                self.raw().cmd_copy_buffer_to_image(commands, staging.raw(), image.raw(), layout, &copies)
            };
            image.0.written.set(true);
            if levels > supplied_levels {
                image.make_mipmaps(commands, supplied_levels);
            }
            image.transition(commands, Use::Sampled);
        })?;
        self.core.retire(staging);
        Ok(image)
    }
}

impl Image {
    fn level_size(&self, level: u32) -> [u32; 2] {
        self.size().map(|side| (side >> level).max(1))
    }

    pub(super) fn level_bytes(&self, level: u32) -> u64 {
        let [width, height] = self.level_size(level).map(u64::from);
        let texel = format::layout(self.format()).map_or(0, |(size, _)| size);
        width * height * u64::from(texel * self.0.spec.layers())
    }

    /// Shrinks each level into the next. Each turns from a copy's target into a source as it is finished.
    fn make_mipmaps(&self, commands: vk::CommandBuffer, first: u32) {
        let corners = |level| {
            let [x, y] = self.level_size(level).map(|side| side as i32);
            [vk::Offset3D::default(), vk::Offset3D { x, y, z: 1 }]
        };
        for level in 0..self.0.spec.levels {
            if level >= first {
                let blit = [vk::ImageBlit::default()
                    .src_subresource(self.level(level - 1))
                    .src_offsets(corners(level - 1))
                    .dst_subresource(self.level(level))
                    .dst_offsets(corners(level))];
                let (raw, from, to) = (self.raw(), Use::CopySource.layout(), Use::CopyTarget.layout());
                // SAFETY: the format can be blitted, and the two levels are in these layouts.
                unsafe {
                    self.core().raw.cmd_blit_image(commands, raw, from, raw, to, &blit, vk::Filter::LINEAR)
                };
            }
            let range = self.0.range.base_mip_level(level).level_count(1);
            self.barrier(commands, range, Use::CopyTarget, Use::CopySource);
        }
        self.0.state.set(Use::CopySource);
    }
}
