//! Getting depth out of a depth buffer: as one sample for each pixel, or as an `R32_SFLOAT` texture.
//!
//! Direct3D lets a copy change a depth format into its colour twin. Vulkan 1.3 does not, so the texels go by way
//! of a buffer. Specification: [Copying Data Between Buffers and
//! Images](https://docs.vulkan.org/spec/latest/chapters/copies.html#copies-buffers-images).

use ash::vk::BufferUsageFlags as Usage;

use super::Frame;
use crate::gpu::error::{Error, Result};
use crate::gpu::pipeline::Pipeline;
use crate::gpu::pipeline::compute::ComputePipelineDesc;
use crate::gpu::resources::buffer::Buffer;
use crate::gpu::resources::copy::{self, Region};
use crate::gpu::resources::image::Image;
use crate::gpu::resources::memory::MemoryUse;
use crate::gpu::resources::texture::TextureDesc;
use crate::gpu::resources::{format, validate};
use crate::gpu::setup::device::Device;
use crate::gpu::sync::barriers::Use;

/// The `local_size_x` of `depth_to_float.comp`.
const GROUP_SIZE: u32 = 64;
/// Every device can dispatch this many groups.
const MAX_GROUPS: u32 = 65_535;

/// What depth passes through on its way to `R32_SFLOAT`. Each part is made when it is first needed, and kept.
#[derive(Default)]
pub struct DepthScratch {
    resolved: Option<Image>,
    texels: Option<Buffer>,
    floats: Option<Buffer>,
    to_float: Option<Pipeline>,
}

impl Frame<'_> {
    /// The frame's own depth buffer, if it has one. It has the frame's number of samples, and starts each frame
    /// empty. A pass can attach it beside colour targets of your own, or sample it.
    ///
    /// A pass that draws on the frame's own attachments cannot sample it too. Give that pass
    /// [`resolved_depth`](Self::resolved_depth).
    pub fn depth_buffer(&self) -> Option<Image> {
        self.attachments.depth.clone()
    }

    /// Copies the frame's depth, as the passes so far leave it, into an image with one sample. Of several samples,
    /// it takes the first. The next call overwrites that image.
    ///
    /// It fails if the frame has no depth buffer. A [transient](crate::gpu::PassDesc::transient) pass leaves no
    /// depth, which reads as 1.
    ///
    /// ```
    /// # use southpaw::gpu::{Frame, PassDesc, Result};
    /// fn draw(frame: &mut Frame) -> Result<()> {
    ///     frame.begin_pass(PassDesc::new("scene").clear_depth(1.0))?.end();
    ///     let depth = frame.resolved_depth()?;
    ///     frame.begin_pass(PassDesc::new("fog").reads(&depth))?.end();
    ///     Ok(())
    /// }
    /// ```
    pub fn resolved_depth(&mut self) -> Result<Image> {
        let no_depth = || Error::invalid(self.color.name(), "this frame has no depth buffer");
        let depth = self.depth_buffer().ok_or_else(no_depth)?;
        let kept = &self.attachments.resolved_depth;
        let resolved = single_sampled(self.device(), &mut kept.borrow_mut(), &depth)?;
        if depth.spec().samples == 1 {
            self.copy_image(&depth, &resolved)?;
        } else {
            self.resolve(&depth, &resolved)?;
        }
        Ok(resolved)
    }

    pub(super) fn resolve_depth_to_float(&mut self, from: &Image, to: &Image) -> Result<()> {
        let device = self.device().clone();
        let resolved = single_sampled(&device, &mut self.resources.depth_scratch.resolved, from)?;
        self.resolve(from, &resolved)?;
        self.copy_depth_to_float(&Region::whole(&resolved), &Region::whole(to))
    }

    pub(super) fn copy_depth_to_float(&mut self, from: &Region, to: &Region) -> Result<()> {
        validate::depth_to_float(self.handles(), from, to)?;
        let device = self.device().clone();
        let texels = buffer_of(&device, &mut self.resources.depth_scratch.texels, from.bytes())?;
        self.transfer("copy depth", &[], |commands| {
            let copied = copy::image_to_buffer(commands, from, &texels);
            texels.transition(commands, Use::Read);
            copied
        })?;
        let floats = match format::integer_depth_bits(from.image.format()) {
            Some(bits) => self.convert_to_floats(&texels, bits, to.bytes())?,
            None => texels,
        };
        self.transfer("copy depth", &[&to.image], |commands| {
            copy::buffer_to_image(commands, (&floats).into(), to)
        })
    }

    /// Gives a buffer that starts with this many bytes of floats, made from integers of this many bits.
    fn convert_to_floats(&mut self, integers: &Buffer, bits: u32, bytes: u64) -> Result<Buffer> {
        let device = self.device().clone();
        let scratch = &mut self.resources.depth_scratch;
        let floats = buffer_of(&device, &mut scratch.floats, bytes)?;
        let pipeline = match &scratch.to_float {
            Some(pipeline) => pipeline.clone(),
            None => {
                let shader = crate::shader!("gpu/depth_to_float.comp")?;
                device.create_compute_pipeline(ComputePipelineDesc::new("depth to float", &shader))?
            }
        };
        scratch.to_float = Some(pipeline.clone());

        let count = (bytes / 4) as u32;
        let mut pass = self.begin_compute_pass("depth to float");
        pass.set_pipeline(&pipeline);
        pass.bind(0, &[("Integers", integers.into()), ("Floats", (&floats).into())]);
        pass.push_constants(&[count, bits]);
        pass.dispatch([count.div_ceil(GROUP_SIZE).min(MAX_GROUPS), 1, 1]);
        pass.end();
        Ok(floats)
    }
}

/// An image like `depth` with one sample. It is the kept one, if that fits.
fn single_sampled(device: &Device, kept: &mut Option<Image>, depth: &Image) -> Result<Image> {
    let shape = |image: &Image| (image.size(), image.format(), image.layer_count());
    if let Some(image) = kept.as_ref().filter(|image| shape(image) == shape(depth)) {
        return Ok(image.clone());
    }
    let desc = TextureDesc::new("resolved depth", depth.size(), depth.format()).layers(depth.layer_count());
    Ok(kept.insert(device.create_image(desc.target())?).clone())
}

/// A buffer of at least this size. It is the kept one, if that is large enough.
fn buffer_of(device: &Device, kept: &mut Option<Buffer>, bytes: u64) -> Result<Buffer> {
    if let Some(buffer) = kept.as_ref().filter(|buffer| buffer.size() >= bytes) {
        return Ok(buffer.clone());
    }
    let usage = Usage::STORAGE_BUFFER | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
    // The shader reads whole words.
    let size = bytes.next_multiple_of(4);
    let buffer = Buffer::new(&device.handles, "depth texels", size, usage, MemoryUse::GpuOnly)?;
    Ok(kept.insert(buffer).clone())
}
