//! One frame, from its first command to its present. Direct3D 12: a command list, `ExecuteCommandLists`
//! and `Present`.

use ash::vk;
use bytemuck::Pod;

use super::barriers::Use;
use super::chain::{Chain, Health};
use super::flight::Flight;
use super::image::extent;
use super::queue::Handover;
use super::target::Attachments;
use super::{BufferSlice, Device, Formats, Image, Pass, PassDesc, Result};

/// A frame that is being recorded. Its passes run in the order that they are begun.
///
/// A frame that is dropped still runs, so that resources end in known states, but it is not shown.
///
/// Borrows keep the nesting. A frame cannot be presented while its pass is open:
///
/// ```compile_fail,E0505
/// # use southpaw::gpu::{Frame, PassDesc, Result};
/// fn draw(mut frame: Frame) -> Result<()> {
///     let pass = frame.begin_pass(PassDesc::new("scene"))?;
///     frame.present()
/// }
/// ```
///
/// Nor can a target have two frames open:
///
/// ```compile_fail,E0499
/// # use southpaw::gpu::Offscreen;
/// fn draw(target: &mut Offscreen) {
///     let frames = (target.begin_frame(), target.begin_frame());
/// }
/// ```
pub struct Frame<'a> {
    pub(super) flight: &'a mut Flight,
    pub(super) color: Image,
    pub(super) attachments: &'a Attachments,
    /// The swapchain, and the index of the image that it lent us.
    window: Option<(&'a Chain, u32)>,
    number: u64,
    submitted: bool,
}

impl<'a> Frame<'a> {
    pub(super) fn new(
        flight: &'a mut Flight,
        frames: &mut u64,
        color: Image,
        attachments: &'a Attachments,
        window: Option<(&'a Chain, u32)>,
    ) -> Self {
        flight.device.core.queue.frame_open.set(true);
        for image in [&color].into_iter().chain(&attachments.samples).chain(&attachments.depth) {
            image.0.written.set(false);
        }
        *frames += 1;
        Self { flight, color, attachments, window, number: *frames - 1, submitted: false }
    }

    /// The device that runs it.
    pub fn device(&self) -> &Device {
        &self.flight.device
    }

    /// Its width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.color.size()
    }

    /// The formats of its own attachments.
    pub fn formats(&self) -> Formats {
        self.attachments.formats
    }

    /// How many frames its target began before it.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Copies up to 256 MiB to where this frame's draws can read it, as vertices, indices, constants or
    /// storage.
    pub fn upload<T: Pod>(&mut self, data: &[T]) -> BufferSlice<'static> {
        self.flight.upload(bytemuck::cast_slice(data))
    }

    /// Puts in the barriers that the description implies, and starts drawing.
    pub fn begin_pass<'p>(&'p mut self, desc: PassDesc) -> Result<Pass<'p>> {
        let (size, formats) = self.open_pass(&desc)?;
        Ok(Pass::new(self.flight, size, formats))
    }

    /// Opens a group of passes, as a debugger shows them.
    pub fn begin_label(&mut self, name: &str) {
        let commands = self.raw();
        self.flight.labels.begin(&self.flight.device.core, commands, name);
    }

    /// Closes the innermost group. Any that stay open are closed with the frame.
    pub fn end_label(&mut self) {
        let commands = self.raw();
        self.flight.labels.end(&self.flight.device.core, commands);
    }

    /// Submits the frame and, in a window, shows it.
    ///
    /// This is also where a misused pass is reported. That pass draws nothing after the misuse.
    pub fn present(mut self) -> Result<()> {
        self.flight.end_pass();
        if let Some((chain, index)) = self.window {
            self.hand_over(&chain.images[index as usize].0);
        }
        self.submit()?;
        if let Some((chain, index)) = self.window {
            chain.present(index)?;
        }
        self.flight.error.take().map_or(Ok(()), Err)
    }

    /// The command buffer, which is recording.
    pub fn raw(&self) -> vk::CommandBuffer {
        self.flight.commands.raw
    }

    /// The single-sampled image that the frame ends up in. Leave it in the layout that you found it in.
    pub fn raw_color(&self) -> vk::Image {
        self.color.raw()
    }

    /// Leaves the finished picture in the swapchain's image, in the layout for presenting.
    fn hand_over(&mut self, shown: &Image) {
        let commands = self.raw();
        self.color.clear_if_unwritten(commands);
        if shown.raw() != self.color.raw() {
            // A copy moves bytes as they are, so the encoded colours stay encoded.
            self.color.transition(commands, Use::CopySource);
            shown.transition(commands, Use::CopyTarget);
            let whole = [vk::ImageCopy::default()
                .src_subresource(self.color.level(0))
                .dst_subresource(shown.level(0))
                .extent(extent(self.size()).into())];
            let (from, to) = (Use::CopySource.layout(), Use::CopyTarget.layout());
            // SAFETY: the images have one size and texels of one size, and are in these layouts.
            unsafe {
                self.device().raw().cmd_copy_image(commands, self.color.raw(), from, shown.raw(), to, &whole)
            };
            shown.0.written.set(true);
        }
        shown.transition(commands, Use::Present);
    }

    fn submit(&mut self) -> Result<()> {
        self.submitted = true;
        let acquired = self.flight.acquired.raw;
        let handover = self
            .window
            .map(|(chain, index)| Handover { acquired, drawn: chain.images[index as usize].1.raw });
        self.flight.submit(handover)
    }
}

impl Drop for Frame<'_> {
    fn drop(&mut self) {
        if self.submitted {
            return;
        }
        self.flight.end_pass();
        // The queue remembers a failure, and the next frame reports it.
        let _ = self.submit();
        if let Some((chain, _)) = self.window {
            // An image can be given back only by presenting it, or by replacing the swapchain.
            chain.report(Health::OutOfDate);
        }
    }
}
