//! `VkFormat`: the facts that we need about each, and the formats of a pass. Direct3D 12: `DXGI_FORMAT`.

use ash::vk::{self, Format as F, ImageAspectFlags as Aspect};

use super::shader::Number;
use super::{Device, Result};

/// As many colour targets as Direct3D allows. A device may allow as few as four.
pub(super) const MAX_COLORS: usize = 8;

/// The attachments of a pass, which a pipeline must be made for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Formats {
    colors: [vk::Format; MAX_COLORS],
    /// May exceed the array, so that pipeline creation can refuse it by name.
    pub(super) color_count: usize,
    depth: Option<vk::Format>,
    samples: u32,
}

impl Formats {
    /// Those of a pass with no targets.
    pub(super) const NONE: Self =
        Self { colors: [F::UNDEFINED; MAX_COLORS], color_count: 0, depth: None, samples: 1 };

    /// Up to eight colour targets, a depth buffer or none, and the samples per pixel of them all.
    pub fn new(colors: &[vk::Format], depth: Option<vk::Format>, samples: u32) -> Self {
        let padded = std::array::from_fn(|index| colors.get(index).copied().unwrap_or_default());
        Self { colors: padded, color_count: colors.len(), depth, samples }
    }

    /// The format of each colour target.
    pub fn colors(&self) -> &[vk::Format] {
        &self.colors[..self.color_count.min(MAX_COLORS)]
    }

    /// The format of the depth and stencil buffer.
    pub fn depth(&self) -> Option<vk::Format> {
        self.depth
    }

    /// Samples per pixel.
    pub fn samples(&self) -> u32 {
        self.samples
    }

    /// The same colours with one sample and no depth, for [`PassDesc::resolved`](super::PassDesc::resolved).
    pub fn resolved(&self) -> Self {
        Self { depth: None, samples: 1, ..*self }
    }

    pub(super) fn stencil(&self) -> Option<vk::Format> {
        self.depth.filter(|&format| aspects(format).contains(Aspect::STENCIL))
    }
}

impl std::fmt::Debug for Formats {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "colour {:?}, depth {:?}, {}x samples", self.colors(), self.depth, self.samples)
    }
}

/// The kind of depth buffer that is wanted. The device decides the format.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Depth {
    /// No depth buffer.
    None,
    /// Depth and 8 bits of stencil.
    #[default]
    Stencil,
    /// Floating-point depth and no stencil, as reversed depth wants.
    Float,
}

impl Depth {
    /// Vulkan promises one of each pair. AMD and Apple have no D24S8.
    fn choose(self, supported: impl Fn(F) -> bool) -> Option<F> {
        let candidates = match self {
            Self::None => return None,
            Self::Stencil => [F::D24_UNORM_S8_UINT, F::D32_SFLOAT_S8_UINT],
            Self::Float => [F::D32_SFLOAT, F::X8_D24_UNORM_PACK32],
        };
        candidates.into_iter().find(|&format| supported(format))
    }
}

impl Device {
    /// The format that this device gives for a kind of depth buffer.
    pub fn depth_format(&self, depth: Depth) -> Option<vk::Format> {
        depth.choose(|it| self.format_features(it).contains(vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT))
    }
}

/// The numbers of samples that the flags stand for, in rising order.
pub(super) fn sample_counts(flags: vk::SampleCountFlags) -> Vec<u32> {
    (0..7).map(|bit| 1 << bit).filter(|count| flags.as_raw() & count != 0).collect()
}

pub(super) fn check_samples(name: &str, offered: &[u32], samples: u32) -> Result<()> {
    ensure!(
        offered.contains(&samples),
        name,
        "this device offers {offered:?} samples per pixel, not {samples}"
    );
    Ok(())
}

pub(super) fn aspects(format: F) -> Aspect {
    match format {
        F::D16_UNORM | F::X8_D24_UNORM_PACK32 | F::D32_SFLOAT => Aspect::DEPTH,
        F::D16_UNORM_S8_UINT | F::D24_UNORM_S8_UINT | F::D32_SFLOAT_S8_UINT => {
            Aspect::DEPTH | Aspect::STENCIL
        }
        _ => Aspect::COLOR,
    }
}

/// The bytes in a texel or attribute, and how a shader sees it. Stencil is left out of the size, as it is
/// of a copy. Compressed and 64-bit formats give `None`.
pub(super) fn layout(format: F) -> Option<(u32, Number)> {
    use Number::{Float, Signed, Unsigned};
    // Vulkan numbers the formats of one size in a run, and in every run UINT comes just before SINT.
    let runs = [
        (F::R8_UNORM, F::R8_UINT, F::R8_SRGB, 1),
        (F::R8G8_UNORM, F::R8G8_UINT, F::R8G8_SRGB, 2),
        (F::R8G8B8A8_UNORM, F::R8G8B8A8_UINT, F::R8G8B8A8_SRGB, 4),
        (F::B8G8R8A8_UNORM, F::B8G8R8A8_UINT, F::B8G8R8A8_SRGB, 4),
        (F::A2B10G10R10_UNORM_PACK32, F::A2B10G10R10_UINT_PACK32, F::A2B10G10R10_SINT_PACK32, 4),
        (F::R16_UNORM, F::R16_UINT, F::R16_SFLOAT, 2),
        (F::R16G16_UNORM, F::R16G16_UINT, F::R16G16_SFLOAT, 4),
        (F::R16G16B16A16_UNORM, F::R16G16B16A16_UINT, F::R16G16B16A16_SFLOAT, 8),
        (F::R32_UINT, F::R32_UINT, F::R32_SFLOAT, 4),
        (F::R32G32_UINT, F::R32G32_UINT, F::R32G32_SFLOAT, 8),
        (F::R32G32B32_UINT, F::R32G32B32_UINT, F::R32G32B32_SFLOAT, 12),
        (F::R32G32B32A32_UINT, F::R32G32B32A32_UINT, F::R32G32B32A32_SFLOAT, 16),
    ];
    if let Some((_, uint, _, size)) = runs.into_iter().find(|run| (run.0..=run.2).contains(&format)) {
        let number = match format.as_raw() - uint.as_raw() {
            0 => Unsigned,
            1 => Signed,
            _ => Float,
        };
        return Some((size, number));
    }
    match format {
        F::D16_UNORM | F::D16_UNORM_S8_UINT => Some((2, Float)),
        F::B10G11R11_UFLOAT_PACK32 | F::E5B9G9R9_UFLOAT_PACK32 => Some((4, Float)),
        _ => aspects(format).contains(Aspect::DEPTH).then_some((4, Float)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_without_d24s8_gets_d32s8() {
        assert_eq!(Depth::Stencil.choose(|_| true), Some(F::D24_UNORM_S8_UINT));
        assert_eq!(
            Depth::Stencil.choose(|format| format != F::D24_UNORM_S8_UINT),
            Some(F::D32_SFLOAT_S8_UINT)
        );
    }

    #[test]
    fn layouts_agree_with_the_names_of_the_formats() {
        for format in (1..=F::R32G32B32A32_SFLOAT.as_raw()).map(F::from_raw) {
            let Some((size, number)) = layout(format) else { continue };
            let name = format!("{format:?}");
            let channels = name.split('_').next().unwrap().split(char::is_alphabetic);
            assert_eq!(channels.filter_map(|bits| bits.parse::<u32>().ok()).sum::<u32>(), size * 8, "{name}");
            assert_eq!(name.contains("UINT"), number == Number::Unsigned, "{name}");
            assert_eq!(name.contains("SINT"), number == Number::Signed, "{name}");
        }
    }
}
