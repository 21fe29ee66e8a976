//! What a pass draws on, reads and writes.
//!
//! Direct3D 12: `OMSetRenderTargets` and the clears. Specification: [Render
//! Pass](https://docs.vulkan.org/spec/latest/chapters/renderpass.html).

use crate::gpu::resources::buffer::Buffer;
use crate::gpu::resources::format::MAX_COLORS;
use crate::gpu::resources::image::Image;
use crate::gpu::sync::barriers::Use;
use crate::math::Color;

/// The description of a [`Pass`](crate::gpu::Pass), from which its barriers follow.
///
/// An attachment that is not cleared keeps what it holds. One that holds nothing yet, as a frame's own do at
/// its start, becomes opaque black, depth 1 and stencil 0.
///
/// A pass draws on the first level of each target. If they have several layers, a shader picks one with
/// `SV_RenderTargetArrayIndex`; to draw on just one, give [`Image::layer`].
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// # let mut target = Offscreen::new(&device, TargetDesc::new([64, 64]))?;
/// let shadow_map = device.create_target("shadow map", [512, 512], vk::Format::D16_UNORM, 1)?;
/// let mut frame = target.begin_frame()?;
/// frame.begin_pass(PassDesc::new("shadows").depth(&shadow_map).clear_depth(1.0))?.end();
/// // With no target named, a pass draws on the frame's own colour and depth.
/// frame.begin_pass(PassDesc::new("scene").reads(&shadow_map))?.end();
/// frame.present()?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default)]
#[must_use]
pub struct PassDesc<'a> {
    pub(super) name: &'a str,
    pub(super) clear: Option<Color>,
    pub(super) clear_depth: Option<f32>,
    pub(super) clear_stencil: Option<u8>,
    pub(super) colors: List<ColorTarget<'a>>,
    pub(super) depth: Option<&'a Image>,
    pub(super) depth_is_read_only: bool,
    pub(super) reads: List<&'a Image>,
    pub(super) writes: List<&'a Buffer>,
    pub(super) written_images: List<&'a Image>,
    pub(super) occlusion: Option<&'a Buffer>,
    pub(super) stream_out: Option<&'a Buffer>,
    pub(super) no_targets: bool,
    pub(super) resolved: bool,
    pub(super) transient: bool,
    /// A mistake in the calls so far. The builder returns no errors, so `begin_pass` reports it.
    pub(super) problem: Option<&'static str>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct ColorTarget<'a> {
    pub image: &'a Image,
    pub resolve: Option<&'a Image>,
}

/// A short list on the stack, so that describing a pass allocates nothing.
pub(super) type List<T> = [Option<T>; MAX_COLORS];

fn push<T>(list: &mut List<T>, item: T, problem: &mut Option<&'static str>) {
    match list.iter_mut().find(|place| place.is_none()) {
        Some(place) => *place = Some(item),
        None => *problem = Some("a pass takes at most 8 each of colour targets, reads and writes"),
    }
}

impl<'a> PassDesc<'a> {
    /// A pass on the frame's own colour and depth. The name is its label, and its name in a profile.
    pub fn new(name: &'a str) -> Self {
        Self { name, ..Self::default() }
    }

    /// Clears every colour target first.
    pub fn clear(self, color: Color) -> Self {
        Self { clear: Some(color), ..self }
    }

    /// Clears depth first, to a value from 0 to 1.
    pub fn clear_depth(self, depth: f32) -> Self {
        Self { clear_depth: Some(depth), ..self }
    }

    /// Clears stencil first.
    pub fn clear_stencil(self, stencil: u8) -> Self {
        Self { clear_stencil: Some(stencil), ..self }
    }

    /// Adds a colour target. A pass with any target of its own uses none of the frame's, unless it is given
    /// [`Frame::back_buffer`](crate::gpu::Frame::back_buffer) or [`depth_buffer`](crate::gpu::Frame::depth_buffer).
    pub fn color(mut self, image: &'a Image) -> Self {
        push(&mut self.colors, ColorTarget { image, resolve: None }, &mut self.problem);
        self
    }

    /// Averages the samples of the last colour target into this image at the end.
    pub fn resolve(mut self, image: &'a Image) -> Self {
        match self.colors.iter_mut().flatten().last() {
            Some(target) => target.resolve = Some(image),
            None => self.problem = Some("`resolve` must follow the `color` that it resolves"),
        }
        self
    }

    /// Sets the depth and stencil target.
    pub fn depth(self, image: &'a Image) -> Self {
        Self { depth: Some(image), depth_is_read_only: false, ..self }
    }

    /// Sets a depth and stencil target that is tested but not written, so that the pass can also sample it.
    #[doc(alias = "D3D12_DSV_FLAG_READ_ONLY_DEPTH")]
    pub fn read_only_depth(self, image: &'a Image) -> Self {
        Self { depth: Some(image), depth_is_read_only: true, ..self }
    }

    /// Declares a target that the pass samples. Without this, a draw that samples it is an error. Images that
    /// were not made as targets need no declaration.
    pub fn reads(mut self, image: &'a Image) -> Self {
        push(&mut self.reads, image, &mut self.problem);
        self
    }

    /// Declares a storage buffer that the pass's shaders write.
    pub fn writes(mut self, buffer: &'a Buffer) -> Self {
        push(&mut self.writes, buffer, &mut self.problem);
        self
    }

    /// Declares a storage image that the pass's shaders write.
    pub fn writes_image(mut self, image: &'a Image) -> Self {
        push(&mut self.written_images, image, &mut self.problem);
        self
    }

    /// Sets the buffer of `u64`s that takes the results of the pass's
    /// [occlusion queries](crate::gpu::Pass::begin_occlusion_query). Those that are not used keep their values.
    #[doc(alias = "ResolveQueryData")]
    pub fn occlusion(self, results: &'a Buffer) -> Self {
        Self { occlusion: Some(results), ..self }
    }

    /// Captures the vertices of the pass's draws, from the start of the buffer. They must all use one
    /// pipeline, which says [what to capture](crate::gpu::PipelineDesc::stream_out).
    #[doc(alias("SOSetTargets", "transform feedback"))]
    pub fn stream_out(self, buffer: &'a Buffer) -> Self {
        Self { stream_out: Some(buffer), ..self }
    }

    /// Uses none of the frame's attachments, for pipelines that
    /// [discard their pixels](crate::gpu::PipelineDesc::discard_pixels).
    pub fn no_targets(self) -> Self {
        Self { no_targets: true, ..self }
    }

    /// Draws straight on the frame's final image, with one sample and no depth, as an overlay does. A
    /// multisampled pass after it would resolve over its work.
    pub fn resolved(self) -> Self {
        Self { resolved: true, ..self }
    }

    /// Says that depth, stencil and resolved samples are not needed afterwards. A tile-based device then
    /// never writes them to memory.
    pub fn transient(self) -> Self {
        Self { transient: true, ..self }
    }

    /// Puts in the frame's own attachments, unless the pass has targets or wants none.
    pub(in crate::gpu) fn or_on(
        self,
        color: &'a Image,
        multisampled: Option<&'a Image>,
        depth: Option<&'a Image>,
    ) -> Self {
        if self.no_targets || self.targets().next().is_some() {
            return self;
        }
        match multisampled {
            _ if self.resolved => self.color(color),
            Some(multisampled) => Self { depth, ..self.color(multisampled).resolve(color) },
            None => Self { depth, ..self.color(color) },
        }
    }

    /// Every image that the pass draws on or resolves to.
    pub(super) fn targets(&self) -> impl Iterator<Item = &'a Image> {
        let colors = self.colors.iter().flatten().flat_map(|target| [Some(target.image), target.resolve]);
        colors.flatten().chain(self.depth)
    }

    pub(super) fn written_buffers(&self) -> impl Iterator<Item = (&'a Buffer, Use)> {
        let storage = self.writes.iter().flatten().map(|&buffer| (buffer, Use::Storage));
        storage.chain(self.stream_out.map(|buffer| (buffer, Use::StreamOut)))
    }
}
