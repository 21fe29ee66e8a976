//! What a pass draws on, reads and writes. Direct3D 12: `OMSetRenderTargets` and the clears.

use super::format::MAX_COLORS;
use super::{Buffer, Image};
use crate::math::Color;

/// The description of a [`Pass`](super::Pass), from which its barriers follow.
///
/// An attachment that is not cleared keeps what it holds. One that holds nothing yet, as a frame's own do at
/// its start, becomes opaque black, depth 1 and stencil 0.
#[derive(Clone, Copy, Default)]
pub struct PassDesc<'a> {
    pub(super) name: &'a str,
    pub(super) clear: Option<Color>,
    pub(super) clear_depth: Option<f32>,
    pub(super) clear_stencil: Option<u8>,
    pub(super) colors: List<ColorTarget<'a>>,
    pub(super) depth: Option<&'a Image>,
    pub(super) reads: List<&'a Image>,
    pub(super) writes: List<&'a Buffer>,
    pub(super) stream_out: Option<&'a Buffer>,
    pub(super) no_targets: bool,
    pub(super) resolved: bool,
    pub(super) transient: bool,
    /// What the builder could not take. `begin_pass` reports it.
    pub(super) problem: Option<&'static str>,
}

#[derive(Clone, Copy)]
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

    /// Adds a colour target. A pass with any target of its own uses none of the frame's.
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
        Self { depth: Some(image), ..self }
    }

    /// Declares a target that the pass samples. Textures need no declaration.
    pub fn reads(mut self, image: &'a Image) -> Self {
        push(&mut self.reads, image, &mut self.problem);
        self
    }

    /// Declares a storage buffer that the pass's shaders write.
    pub fn writes(mut self, buffer: &'a Buffer) -> Self {
        push(&mut self.writes, buffer, &mut self.problem);
        self
    }

    /// Captures the vertices of the pass's draws, from the start of the buffer. They must all use one
    /// pipeline, whose last stage before the rasteriser declares `xfb_buffer = 0`.
    #[doc(alias("SOSetTargets", "transform feedback"))]
    pub fn stream_out(self, buffer: &'a Buffer) -> Self {
        Self { stream_out: Some(buffer), ..self }
    }

    /// Uses none of the frame's attachments, for pipelines that
    /// [discard their pixels](super::PipelineDesc::discard_pixels).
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
}
