//! One frame, from its first command to its present. It borrows one of its target's frames [`in_flight`].
//!
//! Direct3D 12: a command list, `ExecuteCommandLists` and `Present`. Specification: [Command Buffer
//! Submission](https://docs.vulkan.org/spec/latest/chapters/cmdbuffers.html#commandbuffers-submission).

pub mod attachments;
mod depth;
mod diagnose;
pub mod in_flight;

use ash::vk::{self, BufferUsageFlags};
use bytemuck::Pod;

use self::attachments::Attachments;
use self::in_flight::{FrameResources, FramesInFlight};
use crate::gpu::error::{Error, Result};
use crate::gpu::pass::desc::PassDesc;
use crate::gpu::pass::dispatch::ComputePass;
use crate::gpu::pass::draw::Pass;
use crate::gpu::pass::jobs::{self, Job};
use crate::gpu::resources::buffer::{Buffer, BufferSlice};
use crate::gpu::resources::copy::{self, Region};
use crate::gpu::resources::format::{self, Formats};
use crate::gpu::resources::image::Image;
use crate::gpu::resources::readback::Readback;
use crate::gpu::resources::validate;
use crate::gpu::setup::device::{Device, DeviceHandles};
use crate::gpu::setup::queue::PresentSemaphores;
use crate::gpu::sync::barriers::{ACQUIRE_STAGES, Use};
use crate::math::Color;

/// What a frame needs of the swapchain that it is drawn for.
pub trait Presenter {
    /// The image that has been acquired for this frame.
    fn image(&self) -> &Image;
    /// The semaphore that the frame signals and the present waits for.
    fn render_finished(&self) -> vk::Semaphore;
    fn present(&self) -> Result<()>;
    /// The frame was dropped, and its image will not be presented.
    fn abandon(&self);
}

/// A frame that is being recorded. Its passes and copies run in the order that they are recorded in.
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// # let mut target = Offscreen::new(&device, TargetDesc::new([64, 64]))?;
/// let mut frame = target.begin_frame()?;
/// let pass = frame.begin_pass(PassDesc::new("scene").clear(southpaw::math::Color::BLUE))?;
/// // The draws go here.
/// pass.end();
/// frame.present()?;
/// # Ok::<(), Error>(())
/// ```
///
/// A write, copy or read-back fails if a range lies outside its resource, if the two sides do not match, or if a
/// resource is of another device. The frame can go on after such an error.
///
/// A frame that is dropped still runs, so that resources end in known states, but it is not shown.
///
/// The borrow checker keeps frames and passes nested. A frame cannot be presented while its pass is open:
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
    resources: &'a mut FrameResources,
    color: Image,
    attachments: &'a Attachments,
    /// `None` offscreen.
    presenter: Option<&'a dyn Presenter>,
    number: u64,
    submitted: bool,
}

impl<'a> Frame<'a> {
    /// The next of the frames in flight must have been begun.
    pub(in crate::gpu) fn new(
        in_flight: &'a mut FramesInFlight,
        color: Image,
        attachments: &'a Attachments,
        presenter: Option<&'a dyn Presenter>,
    ) -> Self {
        let (number, resources) = in_flight.take_turn();
        resources.open();
        for image in [&color].into_iter().chain(&attachments.multisampled).chain(&attachments.depth) {
            image.discard();
        }
        Self { resources, color, attachments, presenter, number, submitted: false }
    }

    /// The device that runs it.
    pub fn device(&self) -> &Device {
        &self.resources.recorder.device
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

    /// The single-sampled image that the frame ends up in, to copy from or to, or to draw on with a depth buffer
    /// of your own. A window's cannot be sampled, and can be used only until this frame is presented.
    #[doc(alias = "GetBuffer")]
    pub fn back_buffer(&self) -> Image {
        self.color.clone()
    }

    /// Copies up to 256 MiB to where this frame's draws and dispatches can read it, in any way. If it fails,
    /// [`present`](Self::present) gives the error.
    pub fn upload<T: Pod>(&mut self, data: &[T]) -> BufferSlice<'static> {
        self.resources.recorder.upload(bytemuck::cast_slice(data))
    }

    // Passes.

    /// Puts in the barriers that the description implies, and starts drawing.
    ///
    /// It fails if the targets differ in size, layers or samples, or if one image is both drawn on and sampled.
    pub fn begin_pass<'p>(&'p mut self, desc: PassDesc) -> Result<Pass<'p>> {
        self.resources.finish_work();
        let recorder = &mut self.resources.recorder;
        let Attachments { multisampled, depth, .. } = self.attachments;
        let desc = desc.or_on(&self.color, multisampled.as_ref(), depth.as_ref());
        Pass::begin(recorder, &desc, &self.color)
    }

    /// Records a whole pass on several threads, and waits for them. Each of up to 256 items goes to `record` on a
    /// thread of its own, with a [`Job`] to draw in. The GPU runs the jobs in the order of their items.
    ///
    /// Starting a thread costs as much as hundreds of draws, so give each core one item, with thousands.
    ///
    /// It fails as [`begin_pass`](Self::begin_pass) does, for occlusion queries and stream-out, and if a job panics or
    /// is misused. The other jobs then still draw, and the frame can go on.
    pub fn record_jobs<T: Send>(
        &mut self,
        desc: PassDesc,
        items: impl IntoIterator<Item = T>,
        record: impl Fn(&mut Job<'_>, T) + Sync,
    ) -> Result<()> {
        self.resources.finish_work();
        let Attachments { multisampled, depth, .. } = self.attachments;
        let desc = desc.or_on(&self.color, multisampled.as_ref(), depth.as_ref());
        jobs::record_pass(&mut self.resources.recorder, &desc, &self.color, items.into_iter(), record)
    }

    /// Starts running compute shaders. The name is the pass's label, and its name in a profile.
    pub fn begin_compute_pass(&mut self, name: &str) -> ComputePass<'_> {
        self.resources.finish_work();
        ComputePass::begin(&mut self.resources.recorder, name)
    }

    /// Opens a group of passes, which a debugger shows and a profile times.
    pub fn begin_label(&mut self, name: &str) {
        self.resources.recorder.end_pass();
        self.resources.recorder.begin_label(name);
    }

    /// Closes the innermost group. Any that stay open are closed with the frame.
    pub fn end_label(&mut self) {
        self.resources.recorder.end_pass();
        self.resources.recorder.end_label();
    }

    // Changing data between passes. Earlier passes and earlier frames still see the old data.

    /// Writes data at the start of a buffer, or of a slice of one.
    #[doc(alias = "UpdateSubresource")]
    pub fn write_buffer<'b, T: Pod>(&mut self, to: impl Into<BufferSlice<'b>>, data: &[T]) -> Result<()> {
        let from = self.resources.staging.upload(bytemuck::cast_slice(data))?;
        self.copy_slice(self.resources.staging.frame_id, from, to.into())
    }

    /// Copies all of `from` to the start of `to`, which must lie in another buffer.
    #[doc(alias = "CopyBufferRegion")]
    pub fn copy_buffer<'b>(
        &mut self,
        from: impl Into<BufferSlice<'b>>,
        to: impl Into<BufferSlice<'b>>,
    ) -> Result<()> {
        self.copy_slice(self.resources.recorder.uploads.frame_id, from.into(), to.into())
    }

    /// If `from` is an upload, it must come from the ring that has this ID.
    fn copy_slice(&mut self, frame_id: u64, from: BufferSlice, to: BufferSlice) -> Result<()> {
        let target = validate::buffer_copy(self.handles(), frame_id, from, to)?;
        if from.size == 0 {
            return Ok(());
        }
        let FrameResources { recorder, copy_run, .. } = &mut *self.resources;
        let commands = recorder.commands.raw;
        let written = BufferSlice { size: from.size, ..to };
        recorder.end_pass();
        recorder.begin_section("copy to buffer");
        copy_run.get_mut().prepare(
            &recorder.device.handles.barriers,
            commands,
            from.bytes(),
            written.bytes(),
        );
        copy::buffer_to_buffer(commands, from, target, to.offset);
        recorder.end_section();
        if recorder.is_lent.get() {
            self.resources.finish_copies();
        }
        Ok(())
    }

    /// Writes a rectangle of an image's first level: left, top, right, bottom. The bytes are tightly packed
    /// rows, top row first, for each of its layers in turn.
    pub fn write_image(&mut self, to: &Image, rectangle: [u32; 4], bytes: &[u8]) -> Result<()> {
        let to = Region::part(to, rectangle);
        validate::image_write(self.handles(), &to, bytes)?;
        let from = self.resources.staging.upload_texels(bytes)?;
        self.transfer("write image", &[&to.image], |commands| copy::buffer_to_image(commands, from, &to))
    }

    /// Copies every level that both images have. They need one size and texels of one size. Bytes are not
    /// converted, except that RGBA and BGRA keep their colours, since a window may have either.
    ///
    /// Depth of any format can also be copied to `R32_SFLOAT`, which then holds its values from 0 to 1.
    #[doc(alias = "CopyResource")]
    pub fn copy_image(&mut self, from: &Image, to: &Image) -> Result<()> {
        // A volume's later levels have other slices, so only the first can be copied in part or to an array.
        let is_volume = |image: &Image| image.can_be_viewed_as(vk::ImageViewType::TYPE_3D);
        let levels_match = validate::whole_slices(from).and(validate::whole_slices(to)).is_ok()
            && is_volume(from) == is_volume(to);
        let levels = if levels_match { from.level_count().min(to.level_count()) } else { 1 };
        for level in 0..levels {
            self.copy_region(&Region::whole(&from.level(level)?), &Region::whole(&to.level(level)?))?;
        }
        Ok(())
    }

    /// Copies a rectangle of one image's first level, left, top, right, bottom, to a corner in another's.
    #[doc(alias = "CopyTextureRegion")]
    pub fn copy_image_region(
        &mut self,
        from: &Image,
        rectangle: [u32; 4],
        to: &Image,
        corner: [u32; 2],
    ) -> Result<()> {
        let from = Region::part(from, rectangle);
        self.copy_region(&from, &Region { image: to.first_level(), corner, size: from.size })
    }

    fn copy_region(&mut self, from: &Region, to: &Region) -> Result<()> {
        if !from.image.is_color() && to.image.format() == vk::Format::R32_SFLOAT {
            return self.copy_depth_to_float(from, to);
        }
        let images = [&from.image, &to.image];
        if format::swaps_red_and_blue(from.image.format(), to.image.format()) {
            validate::same_size(from, to)?;
            validate::blit(self.handles(), from, to, vk::Filter::NEAREST)?;
            return self.transfer("copy image", &images, |commands| {
                copy::blit(commands, from, to, vk::Filter::NEAREST)
            });
        }
        validate::copy(self.handles(), from, to)?;
        self.transfer("copy image", &images, |commands| copy::image_to_image(commands, from, to))
    }

    /// Stretches one colour image's first level over another's, converting its format.
    pub fn blit(&mut self, from: &Image, to: &Image, filter: vk::Filter) -> Result<()> {
        let (from, to) = (Region::whole(from), Region::whole(to));
        validate::blit(self.handles(), &from, &to, filter)?;
        self.transfer("blit", &[&from.image, &to.image], |commands| copy::blit(commands, &from, &to, filter))
    }

    /// Averages a multisampled image into one with one sample. [`PassDesc::resolve`] is cheaper, where it suits.
    ///
    /// Depth keeps its first sample, and can go to its own format or to `R32_SFLOAT`. On macOS, an image of
    /// integers is refused.
    #[doc(alias = "ResolveSubresource")]
    pub fn resolve(&mut self, from: &Image, to: &Image) -> Result<()> {
        let (from, to) = (Region::whole(from), Region::whole(to));
        validate::resolve(self.handles(), &from, &to)?;
        let images = [&from.image, &to.image];
        if from.image.is_color() {
            self.transfer("resolve", &images, |commands| copy::resolve(commands, &from, &to))
        } else if to.image.is_color() {
            self.resolve_depth_to_float(&from.image, &to.image)
        } else {
            self.transfer("resolve depth", &images, |commands| {
                copy::resolve_depth(commands, &from.image, &to.image)
            })
        }
    }

    /// Makes each of an image's levels after the first by shrinking the one before it.
    #[doc(alias = "GenerateMips")]
    pub fn generate_mipmaps(&mut self, image: &Image) -> Result<()> {
        validate::image(self.handles(), image)?;
        validate::whole_slices(image)?;
        validate::mipmaps(image)?;
        if image.level_count() == 1 {
            return Ok(());
        }
        self.transfer("generate mipmaps", &[image], |commands| copy::generate_mipmaps(commands, image))
    }

    /// Fills every level and layer of a colour image. It fails for a compressed one and, on macOS, for a format that
    /// cannot be drawn on.
    #[doc(alias = "ClearUnorderedAccessViewFloat")]
    pub fn clear_image(&mut self, image: &Image, color: Color) -> Result<()> {
        validate::clear(self.handles(), image)?;
        self.transfer("clear image", &[image], |commands| {
            copy::clear(commands, image, color);
            Ok(())
        })
    }

    /// Records a transfer as a section of the frame, and leaves its images ready to be sampled.
    fn transfer(
        &mut self,
        name: &str,
        images: &[&Image],
        record: impl FnOnce(vk::CommandBuffer) -> Result<()>,
    ) -> Result<()> {
        self.resources.finish_work();
        let recorder = &mut self.resources.recorder;
        recorder.begin_section(name);
        let commands = recorder.commands.raw;
        let recorded = record(commands);
        recorder.device.handles.barriers.together(|| images.iter().for_each(|image| image.rest(commands)));
        recorder.end_section();
        recorded
    }

    // Reading back.

    /// Copies the picture as the passes so far leave it, with channels in the order R, G, B, A.
    pub fn read_color(&mut self) -> Result<Readback> {
        let mut readback = self.read_image(&self.back_buffer())?;
        readback.swap_red_and_blue = format::is_bgra(self.color.format());
        Ok(readback)
    }

    /// Copies each layer of an image's first level, in its own format. Of depth and stencil, that is the depth.
    pub fn read_image(&mut self, image: &Image) -> Result<Readback> {
        let from = Region::whole(image);
        validate::image_read(self.handles(), &from)?;
        self.read(image.name(), from.bytes(), |commands, to| {
            copy::image_to_buffer(commands, &from, to)?;
            from.image.rest(commands);
            Ok(())
        })
    }

    /// Copies a buffer.
    pub fn read_buffer(&mut self, buffer: &Buffer) -> Result<Readback> {
        validate::buffer(self.handles(), buffer, BufferUsageFlags::TRANSFER_SRC)?;
        self.read(buffer.name(), buffer.size(), |commands, to| {
            to.transition(commands, Use::CopyTarget);
            copy::buffer_to_buffer(commands, buffer.into(), to, 0);
            Ok(())
        })
    }

    fn read(
        &mut self,
        name: &str,
        size: u64,
        copy: impl FnOnce(vk::CommandBuffer, &Buffer) -> Result<()>,
    ) -> Result<Readback> {
        let readback = Readback::new(&self.device().handles, name, size)?;
        self.resources.finish_work();
        self.begin_label(readback.buffer.name());
        let copied = copy(self.commands(), &readback.buffer);
        readback.buffer.transition(self.commands(), Use::Host);
        self.end_label();
        self.resources.readbacks.push(readback.done.clone());
        copied.map(|()| readback)
    }

    // The end of the frame.

    /// Submits the frame and, in a window, shows it. If the window has changed meanwhile, the frame may not
    /// appear: see [`Swapchain::needs_redraw`](crate::gpu::Swapchain::needs_redraw).
    ///
    /// This is also where a misused pass is reported. That pass draws nothing after the misuse. Any other error
    /// means that the device is lost or out of memory.
    pub fn present(mut self) -> Result<()> {
        self.resources.finish_work();
        if let Some(presenter) = self.presenter {
            self.prepare_to_present(presenter.image())?;
        }
        self.submit()?;
        if let Some(presenter) = self.presenter {
            presenter.present()?;
        }
        self.resources.recorder.error.take().map_or(Ok(()), Err::<(), Error>)
    }

    /// Leaves the finished picture in the swapchain's image, in the layout for presenting.
    fn prepare_to_present(&self, shown: &Image) -> Result<()> {
        // If the window lacks the wanted encoding, the frame was drawn on an image of our own that has it.
        if !shown.is_same_as(&self.color) {
            copy::image_to_image(self.commands(), &Region::whole(&self.color), &Region::whole(shown))?;
        }
        shown.prepare(self.commands(), Use::Present)
    }

    fn submit(&mut self) -> Result<()> {
        self.submitted = true;
        let semaphores = self.presenter.map(|presenter| PresentSemaphores {
            image_acquired: self.resources.image_acquired.raw,
            waiting_stages: ACQUIRE_STAGES,
            render_finished: presenter.render_finished(),
        });
        if let Some(presenter) = self.presenter {
            presenter.image().return_to_swapchain();
        }
        self.resources.submit(semaphores)
    }

    /// The command buffer, which is recording.
    pub fn raw(&self) -> vk::CommandBuffer {
        self.resources.finish_copies();
        self.resources.recorder.lend()
    }

    fn commands(&self) -> vk::CommandBuffer {
        self.resources.recorder.commands.raw
    }

    /// The handle of the [back buffer](Self::back_buffer). Leave it in the layout that you found it in.
    pub fn raw_color(&self) -> vk::Image {
        self.color.raw()
    }

    fn handles(&self) -> &DeviceHandles {
        &self.device().handles
    }
}

debug_with_getters!(Frame<'_> { number, size, formats });

impl Drop for Frame<'_> {
    fn drop(&mut self) {
        if self.submitted {
            return;
        }
        self.resources.finish_work();
        // The queue remembers a failure, and the next frame reports it.
        let _ = self.submit();
        if let Some(presenter) = self.presenter {
            presenter.abandon();
        }
    }
}
