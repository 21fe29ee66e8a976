//! The description that a swapchain and an offscreen target share.
//!
//! Direct3D 12: `DXGI_SWAP_CHAIN_DESC1`. Specification: [WSI
//! Swapchain](https://docs.vulkan.org/spec/latest/chapters/VK_KHR_surface/wsi.html#_wsi_swapchain).

use ash::vk;

use super::config::Buffering;
use crate::gpu::error::Result;
use crate::gpu::resources::format::{self, Depth, Formats};
use crate::gpu::resources::validate;
use crate::gpu::setup::device::Device;

/// How to make a [`Swapchain`](super::Swapchain) or an [`Offscreen`](crate::gpu::Offscreen) target.
///
/// ```
/// # use southpaw::gpu::*;
/// // The back buffer of most Direct3D samples, with 4x MSAA.
/// let desc = TargetDesc::new([1280, 720]).srgb(false).samples(4);
/// ```
///
/// It is no relation of [`render::Target`](crate::render::Target), which names the images that a renderer draws on.
#[doc(alias = "DXGI_SWAP_CHAIN_DESC1")]
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct TargetDesc {
    pub(super) size: [u32; 2],
    pub(super) format: vk::Format,
    pub(super) srgb: bool,
    pub(super) samples: u32,
    pub(super) depth: Depth,
    pub(super) buffering: Buffering,
}

impl TargetDesc {
    /// sRGB colour, depth and stencil, one sample, double buffering.
    pub fn new(size: [u32; 2]) -> Self {
        let format = vk::Format::R8G8B8A8_SRGB;
        Self { size, format, srgb: true, samples: 1, depth: Depth::Stencil, buffering: Buffering::DOUBLE }
    }

    /// Samples per pixel: one of [`Adapter::sample_counts`](crate::gpu::Adapter::sample_counts).
    pub fn samples(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    /// The kind of depth buffer.
    pub fn depth(self, depth: Depth) -> Self {
        Self { depth, ..self }
    }

    /// The colour format of an offscreen target. A window's comes from its surface, and from
    /// [`srgb`](Self::srgb).
    pub fn format(self, format: vk::Format) -> Self {
        Self { format, ..self }
    }

    /// Whether 8-bit colour is encoded as sRGB when it is written, which is the default and suits linear light.
    /// With `false` the format is UNORM, and a shader's values reach the display as they are. Most Direct3D
    /// samples are written for that.
    #[doc(alias = "DXGI_FORMAT_R8G8B8A8_UNORM")]
    pub fn srgb(self, srgb: bool) -> Self {
        Self { srgb, format: format::with_encoding(self.format, srgb), ..self }
    }

    /// The images, present mode and frames in flight. Offscreen, only the last counts.
    pub fn buffering(self, buffering: Buffering) -> Self {
        Self { buffering, ..self }
    }

    pub(super) fn check(&self, device: &Device, name: &str) -> Result<()> {
        validate::samples(name, &device.adapter().sample_counts(), self.samples)?;
        self.buffering.check(name)
    }

    pub(super) fn formats(&self, device: &Device) -> Formats {
        Formats::new(&[self.format], device.depth_format(self.depth), self.samples)
    }
}
