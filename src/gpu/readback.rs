//! Copies from the device to the CPU. Direct3D 12: a read-back heap.

use std::cell::Cell;
use std::rc::Rc;

use ash::vk::{self, Format};
use gpu_allocator::MemoryLocation;

use super::barriers::Use;
use super::image::extent;
use super::{Buffer, Error, Frame, Image, Result};

/// A copy that a frame will make. Its bytes can be had once the frame is presented.
#[must_use]
pub struct Readback {
    buffer: Buffer,
    /// The timeline value of its frame, once that is submitted.
    done: Rc<Cell<Option<u64>>>,
    swap_red_and_blue: bool,
}

impl Readback {
    /// Blocks until the frame has run, and gives the bytes. Rows are tightly packed, top row first.
    pub fn wait(self) -> Result<Vec<u8>> {
        let (buffer, core) = (&self.buffer, self.buffer.core());
        core.queue.check()?;
        core.wait(
            self.done
                .get()
                .ok_or_else(|| Error::invalid(buffer.name(), "present its frame before waiting"))?,
        )?;
        // Mapped memory may be uncached, so it is read once, in order, and worked on afterwards.
        let mapped = buffer.0.memory.allocation.mapped_slice().expect("host memory is mapped");
        let mut bytes = mapped[..buffer.size() as usize].to_vec();
        if self.swap_red_and_blue {
            bytes.chunks_exact_mut(4).for_each(|pixel| pixel.swap(0, 2));
        }
        Ok(bytes)
    }
}

impl Frame<'_> {
    /// Copies the picture as the passes so far leave it, with channels in the order R, G, B, A.
    pub fn read_color(&mut self) -> Result<Readback> {
        let color = self.color.clone();
        let swap_red_and_blue = (Format::B8G8R8A8_UNORM..=Format::B8G8R8A8_SRGB).contains(&color.format());
        Ok(Readback { swap_red_and_blue, ..self.read_image(&color)? })
    }

    /// Copies the first level of an image, in its own format. Of depth and stencil, that is the depth.
    pub fn read_image(&mut self, image: &Image) -> Result<Readback> {
        let (name, spec) = (image.name(), image.0.spec);
        image.check(&self.device().core)?;
        ensure!(spec.samples == 1, name, "a multisampled image cannot be read back; resolve it first");
        ensure!(
            spec.usage.contains(vk::ImageUsageFlags::TRANSFER_SRC),
            name,
            "this window's images cannot be read"
        );
        self.read(name, image.level_bytes(0), |device, commands, to| {
            image.clear_if_unwritten(commands);
            image.transition(commands, Use::CopySource);
            let whole = [vk::BufferImageCopy::default()
                .image_subresource(image.level(0))
                .image_extent(extent(spec.size).into())];
            // SAFETY: the image is in this layout, and the buffer has the size of the level.
            unsafe {
                device.cmd_copy_image_to_buffer(commands, image.raw(), Use::CopySource.layout(), to, &whole)
            };
            if !spec.is_target() {
                image.transition(commands, Use::Sampled);
            }
        })
    }

    /// Copies a buffer.
    pub fn read_buffer(&mut self, buffer: &Buffer) -> Result<Readback> {
        buffer.check(&self.device().core, vk::BufferUsageFlags::TRANSFER_SRC)?;
        self.read(buffer.name(), buffer.size(), |device, commands, to| {
            // SAFETY: both buffers have this size, and between passes a buffer is ready for any read.
            unsafe {
                device.cmd_copy_buffer(
                    commands,
                    buffer.raw(),
                    to,
                    &[vk::BufferCopy::default().size(buffer.size())],
                )
            };
        })
    }

    fn read(
        &mut self,
        name: &str,
        size: u64,
        copy: impl FnOnce(&ash::Device, vk::CommandBuffer, vk::Buffer),
    ) -> Result<Readback> {
        self.flight.end_pass();
        let (name, commands, usage) =
            (format!("read-back of {name}"), self.raw(), vk::BufferUsageFlags::TRANSFER_DST);
        let buffer = Buffer::new(&self.device().core, &name, size, usage, MemoryLocation::GpuToCpu)?;
        self.begin_label(&name);
        buffer.transition(commands, Use::CopyTarget);
        copy(self.device().raw(), commands, buffer.raw());
        buffer.transition(commands, Use::Host);
        self.end_label();
        let done = Rc::<Cell<_>>::default();
        self.flight.readbacks.push(done.clone());
        Ok(Readback { buffer, done, swap_red_and_blue: false })
    }
}
