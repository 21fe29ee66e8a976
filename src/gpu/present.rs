//! The choices behind a swapchain, as pure functions of what the surface offers.
//!
//! Direct3D 12: `BufferCount`, the sync interval and the frame latency.

use ash::vk::{
    self, CompositeAlphaFlagsKHR as Alpha, Format, ImageUsageFlags as Usage, PresentModeKHR as Mode,
};

use super::{Error, Result, SurfaceOffers};

const MAX_BUFFERS: u32 = 16;

/// Each 8-bit sRGB format, with the one that has the same bytes and does no encoding.
const FORMATS: [(Format, Format); 2] =
    [(Format::B8G8R8A8_SRGB, Format::B8G8R8A8_UNORM), (Format::R8G8B8A8_SRGB, Format::R8G8B8A8_UNORM)];

/// How far drawing may run ahead of the display. These are requests:
/// [`Swapchain::info`](super::Swapchain::info) tells what was granted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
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
pub(super) struct Plan {
    pub surface_format: Format,
    /// What passes draw in. If it differs, frames are encoded in an image of their own and copied over.
    pub draw_format: Format,
    pub size: [u32; 2],
    pub images: u32,
    pub present_mode: Mode,
    pub alpha: Alpha,
    pub transform: vk::SurfaceTransformFlagsKHR,
    pub usage: Usage,
}

impl Plan {
    pub fn new(offers: &SurfaceOffers, window: [u32; 2], wanted: Buffering) -> Result<Self> {
        let limits = &offers.capabilities;
        let (surface_format, draw_format) = choose_format(offers)?;
        let (least, most) = (limits.min_image_extent, limits.max_image_extent);
        let size = match limits.current_extent {
            // On Wayland the swapchain decides the size of the window.
            vk::Extent2D { width: u32::MAX, .. } => {
                [window[0].max(least.width).min(most.width), window[1].max(least.height).min(most.height)]
            }
            current => [current.width, current.height],
        };
        let most_images = if limits.max_image_count == 0 { u32::MAX } else { limits.max_image_count };
        let alphas = [Alpha::OPAQUE, Alpha::INHERIT, Alpha::PRE_MULTIPLIED, Alpha::POST_MULTIPLIED];
        let upright = vk::SurfaceTransformFlagsKHR::IDENTITY;
        let copy = if surface_format == draw_format { Usage::TRANSFER_SRC } else { Usage::TRANSFER_DST };
        Ok(Self {
            surface_format,
            draw_format,
            size,
            images: wanted.images.max(limits.min_image_count).min(most_images),
            present_mode: Some(wanted.present_mode)
                .filter(|it| offers.present_modes.contains(it) && *it <= Mode::FIFO_RELAXED)
                .unwrap_or(Mode::FIFO),
            alpha: alphas
                .into_iter()
                .find(|&it| limits.supported_composite_alpha.contains(it))
                .unwrap_or(Alpha::OPAQUE),
            transform: if limits.supported_transforms.contains(upright) {
                upright
            } else {
                limits.current_transform
            },
            usage: Usage::COLOR_ATTACHMENT | (copy & limits.supported_usage_flags),
        })
    }
}

fn choose_format(offers: &SurfaceOffers) -> Result<(Format, Format)> {
    let color_space = vk::ColorSpaceKHR::SRGB_NONLINEAR;
    let offered = |format| offers.formats.contains(&vk::SurfaceFormatKHR { format, color_space });
    let can_copy = offers.capabilities.supported_usage_flags.contains(Usage::TRANSFER_DST);
    let direct = FORMATS.map(|(srgb, _)| (srgb, srgb));
    let copied = FORMATS.map(|(srgb, plain)| (plain, srgb)).into_iter().filter(|_| can_copy);
    (direct.into_iter().chain(copied).find(|&(format, _)| offered(format))).ok_or_else(|| {
        Error::Unavailable(format!("the window has no 8-bit sRGB format, only {:?}", offers.formats))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan(buffering: Buffering, change: impl FnOnce(&mut SurfaceOffers)) -> Plan {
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
        Plan::new(&offers, [800, 9000], buffering).unwrap()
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
        let (srgb, plain) = FORMATS[0];
        assert_eq!(chosen(|_| {}), (srgb, srgb));
        assert_eq!(chosen(|it| it.formats = formats(&[Format::B8G8R8A8_UNORM])), (plain, srgb));
        assert_eq!(
            chosen(|it| it.formats[1].color_space = vk::ColorSpaceKHR::HDR10_ST2084_EXT),
            (plain, srgb)
        );
    }
}
