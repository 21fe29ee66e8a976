//! The choices behind a swapchain, as pure functions of what the surface offers.
//!
//! Direct3D 12: `BufferCount`, the sync interval and the frame latency. Specification: [Surface
//! Queries](https://docs.vulkan.org/spec/latest/chapters/VK_KHR_surface/wsi.html#_surface_queries).

use ash::vk::{
    self, CompositeAlphaFlagsKHR as Alpha, Format, ImageUsageFlags as Usage, PresentModeKHR as Mode,
};

use crate::gpu::debug::explain::{list, vk_name};
use crate::gpu::error::{Error, Result};
use crate::gpu::resources::format::with_encoding;
use crate::gpu::setup::surface::SurfaceOffers;

const MAX_BUFFERS: u32 = 16;

/// How far drawing may run ahead of the display. These are requests:
/// [`Swapchain::info`](super::Swapchain::info) tells what was granted.
///
/// ```
/// # use southpaw::gpu::*;
/// let no_vsync = Buffering::TRIPLE.with_present_mode(vk::PresentModeKHR::IMMEDIATE);
/// let target = TargetDesc::new([1280, 720]).buffering(no_vsync);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct Buffering {
    images: u32,
    present_mode: Mode,
    frames_in_flight: u32,
}

impl Buffering {
    /// Two images, FIFO, one frame in flight: the display sets the rate.
    pub const DOUBLE: Self = Self { images: 2, present_mode: Mode::FIFO, frames_in_flight: 1 };
    /// Three images, MAILBOX, two frames in flight: drawing never waits, and the newest frame is shown.
    pub const TRIPLE: Self = Self { images: 3, present_mode: Mode::MAILBOX, frames_in_flight: 2 };

    /// Another number of swapchain images, from 1 to 16.
    pub const fn with_images(self, images: u32) -> Self {
        Self { images, ..self }
    }

    /// Another present mode. FIFO stands in for one that is not offered.
    pub const fn with_present_mode(self, present_mode: Mode) -> Self {
        Self { present_mode, ..self }
    }

    /// Another number of frames that may be unfinished at once, from 1 to 16.
    pub const fn with_frames_in_flight(self, frames_in_flight: u32) -> Self {
        Self { frames_in_flight, ..self }
    }

    /// The images that are asked for.
    pub const fn images(self) -> u32 {
        self.images
    }

    /// The present mode that is asked for.
    pub const fn present_mode(self) -> Mode {
        self.present_mode
    }

    /// The frames that may be unfinished at once.
    pub const fn frames_in_flight(self) -> u32 {
        self.frames_in_flight
    }

    pub(super) fn check(self, name: &str) -> Result<()> {
        for (count, what) in [(self.images, "images"), (self.frames_in_flight, "frames in flight")] {
            ensure!(
                (1..=MAX_BUFFERS).contains(&count),
                name,
                "there can be 1 to {MAX_BUFFERS} {what}, not {count}"
            );
        }
        Ok(())
    }
}

/// Everything that `vkCreateSwapchainKHR` is told.
#[derive(Debug, Clone, Copy)]
pub struct SwapchainConfig {
    pub surface_format: Format,
    /// What passes draw in. If it differs, frames are drawn on an image of their own and copied over.
    pub draw_format: Format,
    pub size: [u32; 2],
    pub images: u32,
    pub present_mode: Mode,
    pub alpha: Alpha,
    pub transform: vk::SurfaceTransformFlagsKHR,
    pub usage: Usage,
}

impl SwapchainConfig {
    pub fn choose(offers: &SurfaceOffers, window: [u32; 2], wanted: Buffering, srgb: bool) -> Result<Self> {
        let limits = &offers.capabilities;
        let surface_format = choose_format(offers, srgb)?;
        let size = match limits.current_extent {
            // On Wayland the swapchain decides the size of the window.
            vk::Extent2D { width: u32::MAX, .. } => {
                let (least, most) = (limits.min_image_extent, limits.max_image_extent);
                [window[0].max(least.width).min(most.width), window[1].max(least.height).min(most.height)]
            }
            current => [current.width, current.height],
        };
        let most_images = if limits.max_image_count == 0 { u32::MAX } else { limits.max_image_count };
        // The modes after FIFO_RELAXED come from extensions that are not enabled. Every surface has FIFO.
        let has_mode =
            offers.present_modes.contains(&wanted.present_mode) && wanted.present_mode <= Mode::FIFO_RELAXED;
        let alphas = [Alpha::OPAQUE, Alpha::INHERIT, Alpha::PRE_MULTIPLIED, Alpha::POST_MULTIPLIED];
        let alpha = alphas.into_iter().find(|&alpha| limits.supported_composite_alpha.contains(alpha));
        let upright = vk::SurfaceTransformFlagsKHR::IDENTITY;
        let copies = (Usage::TRANSFER_SRC | Usage::TRANSFER_DST) & limits.supported_usage_flags;
        Ok(Self {
            surface_format,
            draw_format: with_encoding(surface_format, srgb),
            size,
            images: wanted.images.max(limits.min_image_count).min(most_images),
            present_mode: if has_mode { wanted.present_mode } else { Mode::FIFO },
            alpha: alpha.unwrap_or(Alpha::OPAQUE),
            transform: if limits.supported_transforms.contains(upright) {
                upright
            } else {
                limits.current_transform
            },
            usage: Usage::COLOR_ATTACHMENT | copies,
        })
    }

    /// Tells what the surface offered, and the reason for each choice.
    pub fn explain(&self, offers: &SurfaceOffers, wanted: Buffering) {
        let least = offers.capabilities.min_image_count;
        let counts = match offers.capabilities.max_image_count {
            0 => format!("{least} or more"),
            most => format!("{least} to {most}"),
        };
        explain!(
            "vkGetPhysicalDeviceSurfaceCapabilitiesKHR",
            "the window takes {counts} images. Present modes: {}. Formats: {}",
            list(offers.present_modes.iter().map(vk_name)),
            list(offers.formats.iter().map(|offer| vk_name(offer.format)))
        );
        let format_reason = if self.draw_format != self.surface_format {
            "as it lacks the wanted encoding; frames are drawn elsewhere and copied"
        } else if with_encoding(self.draw_format, true) == self.draw_format {
            "so that the GPU encodes linear light for the display"
        } else {
            "so that a shader's colours reach the display as they are"
        };
        let reason = |is_as_asked, otherwise| if is_as_asked { "as asked" } else { otherwise };
        explain!(
            "vkCreateSwapchainKHR",
            "{}x{}, the window's size; {:?}, {format_reason}; {} images, {}; {:?}, {}",
            self.size[0],
            self.size[1],
            self.surface_format,
            self.images,
            reason(self.images == wanted.images, "the nearest that the window takes"),
            self.present_mode,
            reason(self.present_mode == wanted.present_mode, "which every window has")
        );
    }
}

/// An 8-bit format with the wanted encoding, or else one with the same bytes that frames can be copied to.
fn choose_format(offers: &SurfaceOffers, srgb: bool) -> Result<Format> {
    let color_space = vk::ColorSpaceKHR::SRGB_NONLINEAR;
    let find = |srgb| {
        let formats =
            [Format::B8G8R8A8_UNORM, Format::R8G8B8A8_UNORM].map(|format| with_encoding(format, srgb));
        formats
            .into_iter()
            .find(|&format| offers.formats.contains(&vk::SurfaceFormatKHR { format, color_space }))
    };
    let can_copy = offers.capabilities.supported_usage_flags.contains(Usage::TRANSFER_DST);
    find(srgb).or(find(!srgb).filter(|_| can_copy)).ok_or_else(|| {
        let offered =
            list(offers.formats.iter().map(|offer| format!("{:?} in {:?}", offer.format, offer.color_space)));
        Error::Unavailable(format!("the window has no 8-bit sRGB format, only {offered}"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan(buffering: Buffering, change: impl FnOnce(&mut SurfaceOffers)) -> SwapchainConfig {
        let capabilities = vk::SurfaceCapabilitiesKHR::default()
            .min_image_count(2)
            .current_extent(vk::Extent2D { width: 640, height: 480 })
            .max_image_extent(vk::Extent2D { width: 4096, height: 4096 })
            .supported_composite_alpha(Alpha::OPAQUE | Alpha::PRE_MULTIPLIED)
            .supported_usage_flags(Usage::COLOR_ATTACHMENT | Usage::TRANSFER_DST);
        let formats = formats(&[Format::B8G8R8A8_UNORM, Format::B8G8R8A8_SRGB]);
        let mut offers =
            SurfaceOffers { capabilities, formats, present_modes: vec![Mode::MAILBOX, Mode::FIFO] };
        change(&mut offers);
        SwapchainConfig::choose(&offers, [800, 9000], buffering, true).unwrap()
    }

    fn formats(formats: &[Format]) -> Vec<vk::SurfaceFormatKHR> {
        formats.iter().map(|&format| vk::SurfaceFormatKHR::default().format(format)).collect()
    }

    #[test]
    fn the_surface_sets_the_size_unless_it_leaves_that_to_us() {
        assert_eq!(plan(Buffering::DOUBLE, |_| {}).size, [640, 480]);
        assert_eq!(
            plan(Buffering::DOUBLE, |it| it.capabilities.current_extent.width = u32::MAX).size,
            [800, 4096]
        );
    }

    #[test]
    fn the_image_count_stays_within_the_surfaces_limits() {
        assert_eq!(plan(Buffering::TRIPLE, |it| it.capabilities.max_image_count = 0).images, 3);
        assert_eq!(plan(Buffering::TRIPLE, |it| it.capabilities.max_image_count = 2).images, 2);
        assert_eq!(plan(Buffering::DOUBLE, |it| it.capabilities.min_image_count = 4).images, 4);
    }

    #[test]
    fn fifo_stands_in_for_mailbox() {
        assert_eq!(plan(Buffering::TRIPLE, |_| {}).present_mode, Mode::MAILBOX);
        assert_eq!(
            plan(Buffering::TRIPLE, |it| it.present_modes = vec![Mode::FIFO]).present_mode,
            Mode::FIFO
        );
    }

    #[test]
    fn the_window_is_opaque_where_it_can_be() {
        assert_eq!(plan(Buffering::DOUBLE, |_| {}).alpha, Alpha::OPAQUE);
        let only = Alpha::PRE_MULTIPLIED;
        assert_eq!(
            plan(Buffering::DOUBLE, |it| it.capabilities.supported_composite_alpha = only).alpha,
            only
        );
    }

    #[test]
    fn colour_is_encoded_exactly_once() {
        let chosen = |change: fn(&mut SurfaceOffers)| {
            let plan = plan(Buffering::DOUBLE, change);
            (plan.surface_format, plan.draw_format)
        };
        let (srgb, plain) = (Format::B8G8R8A8_SRGB, Format::B8G8R8A8_UNORM);
        assert_eq!(chosen(|_| {}), (srgb, srgb));
        assert_eq!(chosen(|it| it.formats = formats(&[Format::B8G8R8A8_UNORM])), (plain, srgb));
        assert_eq!(
            chosen(|it| it.formats[1].color_space = vk::ColorSpaceKHR::HDR10_ST2084_EXT),
            (plain, srgb)
        );
    }
}
