//! Draws a traced primitive on a device, and checks the trace against what comes back.

mod compare;
mod draw;

use std::ops::RangeInclusive;

use ash::vk;
use glam::Vec4;

use self::compare::{compare_pixels, compare_positions};
use self::draw::TracedDraw;
use crate::gpu::{Depth, Device, Error, Feature, Offscreen, Result, TargetDesc};
use crate::math::{self, TraceInput};

/// What a device did with a traced primitive. [`verify`] has an example.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// How many pixels it drew.
    pub pixels: u64,
    /// How many the trace allows. It is a range because a pixel on an edge may go either way.
    pub expected_pixels: RangeInclusive<u64>,
    /// How many it drew with culling off, which tells a culled triangle from one that is outside.
    pub pixels_without_culling: u64,
    /// The clip positions that its vertex shader gave, or `None` if it has no stream-out.
    pub clip: Option<Vec<Vec4>>,
    /// Each way in which it differs from the trace, in words.
    pub differences: Vec<String>,
}

impl Verification {
    /// Whether the device did what the trace says.
    pub fn agrees(&self) -> bool {
        self.differences.is_empty()
    }
}

/// Draws the primitive with and without culling, and compares every pixel of the viewport with its
/// [trace](math::trace). Where the device has stream-out, the clip positions are compared too.
///
/// ```no_run
/// use southpaw::glam::vec3;
/// use southpaw::gpu::{Instance, InstanceDesc};
/// use southpaw::{math::TraceInput, render};
///
/// let device = Instance::new(InstanceDesc::new("check"))?.open_device(None)?;
/// let input = TraceInput::new(&[vec3(-0.5, -0.5, 0.5), vec3(0.0, 0.5, 0.5), vec3(0.5, -0.5, 0.5)]);
/// assert!(render::verify(&device, &input)?.agrees());
/// # Ok::<(), southpaw::gpu::Error>(())
/// ```
///
/// # Errors
///
/// If the input cannot be traced, or its viewport is too large for the device. A disagreement is no error.
pub fn verify(device: &Device, input: &TraceInput) -> Result<Verification> {
    let trace = math::trace(input).map_err(|error| Error::invalid("trace", error.to_string()))?;
    let draw = TracedDraw::new(device, input);
    let target = TargetDesc::new(draw.size).samples(1).depth(Depth::None).format(vk::Format::R8G8B8A8_UNORM);
    let mut target = Offscreen::new(device, target)?;

    let mut frame = target.begin_frame()?;
    let clip =
        device.supports(Feature::StreamOut).then(|| draw.stream_out(device, &mut frame)).transpose()?;
    let picture = draw.cover(device, &mut frame)?;
    frame.present()?;

    let mut verification = compare_pixels(&draw, &trace, &picture.wait()?);
    if let Some(clip) = clip {
        let clip: Vec<Vec4> = bytemuck::pod_collect_to_vec(&clip.wait()?);
        verification.differences.extend(compare_positions(input, &trace, &clip));
        verification.clip = Some(clip);
    }
    Ok(verification)
}
