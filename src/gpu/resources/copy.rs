//! The transfer commands: copies, blits, resolves and clears.
//!
//! Each takes commands that are recording outside any pass, and arguments that [`validate`](super::validate)
//! has accepted. An image gets its barrier here and is left as the copy had it, so that copies can follow each
//! other; the caller ends with [`Image::rest`]. A copy between buffers gets its barriers from the caller, who can
//! share them among many copies.
//!
//! Direct3D 12: `CopyBufferRegion`, `CopyTextureRegion` and `ResolveSubresource`. Specification: [Copy
//! Commands](https://docs.vulkan.org/spec/latest/chapters/copies.html).

use ash::vk::{self, ImageAspectFlags as Aspect};

use super::buffer::{Buffer, BufferSlice};
use super::image::{Image, extent};
use crate::gpu::error::Result;
use crate::gpu::sync::barriers::Use;
use crate::math::Color;

/// A rectangle in each layer of one level.
pub struct Region {
    pub image: Image,
    pub corner: [u32; 2],
    pub size: [u32; 2],
}

impl Region {
    /// All of an image's first level.
    pub fn whole(image: &Image) -> Self {
        Self { image: image.first_level(), corner: [0, 0], size: image.size() }
    }

    pub fn part(image: &Image, [left, top, right, bottom]: [u32; 4]) -> Self {
        let size = [right.saturating_sub(left), bottom.saturating_sub(top)];
        Self { image: image.first_level(), corner: [left, top], size }
    }

    /// Its size in a buffer, with no gaps between rows or layers.
    pub fn bytes(&self) -> u64 {
        self.image.texel().bytes_in(self.size) * u64::from(self.image.layer_count())
    }

    fn offset(&self) -> vk::Offset3D {
        self.image.copy_offset(self.corner)
    }

    fn extent(&self) -> vk::Extent3D {
        vk::Extent3D { width: self.size[0], height: self.size[1], depth: self.image.copy_depth() }
    }

    /// The two opposite corners that a blit takes.
    fn corners(&self) -> [vk::Offset3D; 2] {
        let near = self.offset();
        let vk::Extent3D { width, height, depth } = self.extent();
        [near, vk::Offset3D { x: near.x + width as i32, y: near.y + height as i32, z: near.z + depth as i32 }]
    }

    fn layers(&self) -> vk::ImageSubresourceLayers {
        self.image.copy_layers(self.image.aspects())
    }

    /// A buffer can hold depth or stencil, but not both, so it holds depth.
    fn in_buffer(&self, offset: u64) -> vk::BufferImageCopy {
        vk::BufferImageCopy::default()
            .buffer_offset(offset)
            .image_subresource(self.image.copy_layers(self.image.aspects() & !Aspect::STENCIL))
            .image_offset(self.offset())
            .image_extent(self.extent())
    }

    /// Readies it to be copied from, and gives the layout that it is then in.
    fn as_source(&self, commands: vk::CommandBuffer) -> Result<vk::ImageLayout> {
        self.image.prepare(commands, Use::CopySource)?;
        Ok(Use::CopySource.layout())
    }

    /// Readies it to be copied to, and gives the layout that it is then in.
    fn as_target(&self, commands: vk::CommandBuffer) -> Result<vk::ImageLayout> {
        if self.size == self.image.size() {
            self.image.prepare_to_overwrite(commands, Use::CopyTarget);
        } else {
            self.image.prepare(commands, Use::CopyTarget)?;
        }
        Ok(Use::CopyTarget.layout())
    }
}

/// Readies both sides of a transfer with one call, and gives their layouts.
fn prepare_both(commands: vk::CommandBuffer, from: &Region, to: &Region) -> Result<[vk::ImageLayout; 2]> {
    from.image.handles().barriers.together(|| Ok([from.as_source(commands)?, to.as_target(commands)?]))
}

/// The bytes of all of an image's levels and layers, with no gaps.
pub fn packed_size(image: &Image) -> u64 {
    (0..image.level_count())
        .flat_map(|level| image.level(level))
        .map(|level| Region::whole(&level).bytes())
        .sum()
}

pub fn buffer_to_buffer(commands: vk::CommandBuffer, from: BufferSlice, to: &Buffer, offset: u64) {
    let regions = [vk::BufferCopy { src_offset: from.offset, dst_offset: offset, size: from.size }];
    // SAFETY: the ranges lie in two different buffers, and the caller has readied both.
    unsafe { to.handles().raw.cmd_copy_buffer(commands, from.raw, to.raw(), &regions) };
    explain_frame!("vkCmdCopyBuffer", "{} bytes from \"{}\" to \"{}\"", from.size, from.name(), to.name());
}

/// Zeroes the bytes from an offset, which is a multiple of 4, to the end.
pub fn zero_buffer_from(commands: vk::CommandBuffer, buffer: &Buffer, offset: u64) {
    // SAFETY: the offset lies in the buffer, which is ready to be written.
    unsafe { buffer.handles().raw.cmd_fill_buffer(commands, buffer.raw(), offset, vk::WHOLE_SIZE, 0) };
}

pub fn buffer_to_image(commands: vk::CommandBuffer, from: BufferSlice, to: &Region) -> Result<()> {
    to.as_target(commands)?;
    copy_to_region(commands, from, to);
    Ok(())
}

fn copy_to_region(commands: vk::CommandBuffer, from: BufferSlice, to: &Region) {
    let layout = Use::CopyTarget.layout();
    let image = &to.image;
    // SAFETY: the slice holds the region's texels at an aligned offset, and the image is in this layout.
    unsafe {
        image.handles().raw.cmd_copy_buffer_to_image(
            commands,
            from.raw,
            image.raw(),
            layout,
            &[to.in_buffer(from.offset)],
        );
    }
    explain_frame!(
        "vkCmdCopyBufferToImage",
        "{} bytes from \"{}\" to \"{}\"",
        to.bytes(),
        from.name(),
        image.name()
    );
}

/// Fills every level of an image from a slice that holds them one after another.
pub fn buffer_to_levels(commands: vk::CommandBuffer, mut from: BufferSlice, to: &Image) -> Result<()> {
    to.prepare_to_overwrite(commands, Use::CopyTarget);
    for level in 0..to.level_count() {
        let region = Region::whole(&to.level(level)?);
        copy_to_region(commands, from, &region);
        from.offset += region.bytes();
    }
    Ok(())
}

pub fn image_to_buffer(commands: vk::CommandBuffer, from: &Region, to: &Buffer) -> Result<()> {
    let image = &from.image;
    let layout = image.handles().barriers.together(|| {
        to.transition(commands, Use::CopyTarget);
        from.as_source(commands)
    })?;
    // SAFETY: the buffer has room for the region's texels, and the image is in this layout.
    unsafe {
        to.handles().raw.cmd_copy_image_to_buffer(
            commands,
            image.raw(),
            layout,
            to.raw(),
            &[from.in_buffer(0)],
        )
    };
    explain_frame!(
        "vkCmdCopyImageToBuffer",
        "{} bytes from \"{}\" to \"{}\"",
        from.bytes(),
        image.name(),
        to.name()
    );
    Ok(())
}

/// Moves bytes as they are, so colours that were encoded as sRGB stay encoded.
pub fn image_to_image(commands: vk::CommandBuffer, from: &Region, to: &Region) -> Result<()> {
    let [from_layout, to_layout] = prepare_both(commands, from, to)?;
    // Between a volume and an array, the depth counts the array's layers too.
    let depth = from.extent().depth.max(to.extent().depth);
    let regions = [vk::ImageCopy {
        src_subresource: from.layers(),
        src_offset: from.offset(),
        dst_subresource: to.layers(),
        dst_offset: to.offset(),
        extent: from.extent().depth(depth),
    }];
    let device = &from.image.handles().raw;
    // SAFETY: the regions have one size and texels of one size, do not overlap, and are in these layouts.
    unsafe {
        device.cmd_copy_image(commands, from.image.raw(), from_layout, to.image.raw(), to_layout, &regions)
    };
    explain_frame!("vkCmdCopyImage", "\"{}\" to \"{}\", byte for byte", from.image.name(), to.image.name());
    Ok(())
}

/// Reads colours as a sampler would and writes them as a pass would, so size and format can both change.
pub fn blit(commands: vk::CommandBuffer, from: &Region, to: &Region, filter: vk::Filter) -> Result<()> {
    let [from_layout, to_layout] = prepare_both(commands, from, to)?;
    let regions = [vk::ImageBlit {
        src_subresource: from.layers(),
        src_offsets: from.corners(),
        dst_subresource: to.layers(),
        dst_offsets: to.corners(),
    }];
    let device = &from.image.handles().raw;
    // SAFETY: both formats can be blitted with this filter, and the regions are in these layouts.
    unsafe {
        device.cmd_blit_image(
            commands,
            from.image.raw(),
            from_layout,
            to.image.raw(),
            to_layout,
            &regions,
            filter,
        )
    };
    explain_frame!(
        "vkCmdBlitImage",
        "\"{}\" to {}x{} of \"{}\", filtered {filter:?}",
        from.image.name(),
        to.size[0],
        to.size[1],
        to.image.name()
    );
    Ok(())
}

/// Shrinks each level into the next.
pub fn generate_mipmaps(commands: vk::CommandBuffer, image: &Image) -> Result<()> {
    for level in 1..image.level_count() {
        let larger = Region::whole(&image.level(level - 1)?);
        let smaller = Region::whole(&image.level(level)?);
        blit(commands, &larger, &smaller, vk::Filter::LINEAR)?;
    }
    Ok(())
}

/// Averages the samples of each pixel.
pub fn resolve(commands: vk::CommandBuffer, from: &Region, to: &Region) -> Result<()> {
    let [from_layout, to_layout] = prepare_both(commands, from, to)?;
    let regions = [vk::ImageResolve::default()
        .src_subresource(from.layers())
        .dst_subresource(to.layers())
        .extent(from.extent())];
    let device = &from.image.handles().raw;
    // SAFETY: the two differ only in their samples, and are in these layouts.
    unsafe {
        device.cmd_resolve_image(commands, from.image.raw(), from_layout, to.image.raw(), to_layout, &regions)
    };
    explain_frame!("vkCmdResolveImage", "\"{}\" to \"{}\"", from.image.name(), to.image.name());
    Ok(())
}

/// Keeps the first sample of each pixel, since an average of depths lies on no surface.
///
/// No transfer command resolves depth, so this is a pass that draws nothing and resolves as it ends.
pub fn resolve_depth(commands: vk::CommandBuffer, from: &Image, to: &Image) -> Result<()> {
    let handles = from.handles();
    let layout = Use::ResolvedDepth.layout();
    let attachment = vk::RenderingAttachmentInfo::default()
        .image_view(from.attachment_view()?)
        .image_layout(layout)
        .load_op(vk::AttachmentLoadOp::LOAD)
        .store_op(vk::AttachmentStoreOp::STORE)
        .resolve_mode(vk::ResolveModeFlags::SAMPLE_ZERO)
        .resolve_image_view(to.attachment_view()?)
        .resolve_image_layout(layout);
    let mut info = vk::RenderingInfo::default()
        .render_area(extent(from.size()).into())
        .layer_count(from.layer_count())
        .depth_attachment(&attachment);
    if from.aspects().contains(Aspect::STENCIL) {
        info = info.stencil_attachment(&attachment);
    }
    from.clear_if_empty(commands)?;
    handles.barriers.together(|| {
        from.transition(commands, Use::ResolvedDepth);
        to.prepare_to_overwrite(commands, Use::ResolvedDepth);
    });
    // SAFETY: the two differ only in their samples and are in this layout, and every device has this mode.
    unsafe {
        handles.raw.cmd_begin_rendering(commands, &info);
        handles.raw.cmd_end_rendering(commands);
    }
    explain_frame!("vkCmdBeginRendering", "an empty pass resolves \"{}\" to \"{}\"", from.name(), to.name());
    Ok(())
}

/// Fills every level and layer of a colour image.
pub fn clear(commands: vk::CommandBuffer, image: &Image, color: Color) {
    image.prepare_to_overwrite(commands, Use::CopyTarget);
    let value = image.texel().clear_value(color);
    let layout = Use::CopyTarget.layout();
    // SAFETY: the format is an uncompressed colour, and the image is in this layout.
    unsafe {
        image.handles().raw.cmd_clear_color_image(commands, image.raw(), layout, &value, &[image.range()])
    };
    explain_frame!("vkCmdClearColorImage", "\"{}\"", image.name());
}
