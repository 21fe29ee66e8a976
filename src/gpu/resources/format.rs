//! `VkFormat`: the facts that we need about each, and the formats of a pass.
//!
//! Direct3D 12: `DXGI_FORMAT`. Specification: [Formats](https://docs.vulkan.org/spec/latest/chapters/formats.html).

use ash::vk::{self, Format as F, ImageAspectFlags as Aspect};

use crate::gpu::debug::explain::{list, vk_name};
use crate::math::Color;

/// A copy from a buffer must start at a multiple of the texel's size. 48 is a multiple of every size, 12 included.
pub const COPY_ALIGNMENT: u64 = 48;

/// As many colour targets as Direct3D allows. A device may allow as few as four.
pub const MAX_COLORS: usize = 8;

/// The attachments of a pass, which a pipeline must be made for.
///
/// ```
/// # use southpaw::gpu::*;
/// let gbuffer = Formats::new(&[vk::Format::R8G8B8A8_SRGB, vk::Format::R16G16_SFLOAT], Some(vk::Format::D32_SFLOAT), 1);
/// let shadow_map = Formats::new(&[], Some(vk::Format::D16_UNORM), 1);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Formats {
    colors: [vk::Format; MAX_COLORS],
    /// How many were asked for. It may exceed `MAX_COLORS`, so that creating the pipeline can report that.
    pub(in crate::gpu) color_count: usize,
    depth: Option<vk::Format>,
    samples: u32,
}

impl Formats {
    /// Those of a pass with no targets.
    pub(in crate::gpu) const NONE: Self =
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

    /// Whether the first colour target encodes what is written to it as sRGB.
    pub fn is_srgb(&self) -> bool {
        self.colors().first().is_some_and(|&format| with_encoding(format, false) != format)
    }

    /// The same colours with one sample and no depth, for [`PassDesc::resolved`](crate::gpu::PassDesc::resolved).
    pub fn resolved(&self) -> Self {
        Self { depth: None, samples: 1, ..*self }
    }

    pub(in crate::gpu) fn stencil(&self) -> Option<vk::Format> {
        self.depth.filter(|&format| aspects(format).contains(Aspect::STENCIL))
    }
}

impl std::fmt::Debug for Formats {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let colors = list(self.colors().iter().map(vk_name));
        let depth = list(self.depth.map(vk_name));
        write!(f, "colour {colors}, depth {depth}, {}x samples", self.samples)
    }
}

/// The kind of depth buffer that is wanted. The device decides the format.
///
/// ```
/// # use southpaw::gpu::*;
/// let target = TargetDesc::new([1280, 720]).depth(Depth::Float);
/// ```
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
    pub(in crate::gpu) fn choose(self, supported: impl Fn(F) -> bool) -> Option<F> {
        let candidates = match self {
            Self::None => return None,
            Self::Stencil => [F::D24_UNORM_S8_UINT, F::D32_SFLOAT_S8_UINT],
            Self::Float => [F::D32_SFLOAT, F::X8_D24_UNORM_PACK32],
        };
        candidates.into_iter().find(|&format| supported(format))
    }
}

pub fn aspects(format: F) -> Aspect {
    match format {
        F::D16_UNORM | F::X8_D24_UNORM_PACK32 | F::D32_SFLOAT => Aspect::DEPTH,
        F::D16_UNORM_S8_UINT | F::D24_UNORM_S8_UINT | F::D32_SFLOAT_S8_UINT => {
            Aspect::DEPTH | Aspect::STENCIL
        }
        _ => Aspect::COLOR,
    }
}

/// The usage that lets a pass draw on an image of this format.
pub fn attachment_usage(format: F) -> vk::ImageUsageFlags {
    match aspects(format) {
        Aspect::COLOR => vk::ImageUsageFlags::COLOR_ATTACHMENT,
        _ => vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT,
    }
}

/// How many bits a depth format has, if it holds integers that stand for 0 to 1.
pub fn integer_depth_bits(format: F) -> Option<u32> {
    match format {
        F::D16_UNORM | F::D16_UNORM_S8_UINT => Some(16),
        F::X8_D24_UNORM_PACK32 | F::D24_UNORM_S8_UINT => Some(24),
        _ => None,
    }
}

pub fn is_bgra(format: F) -> bool {
    (F::B8G8R8A8_UNORM..=F::B8G8R8A8_SRGB).contains(&format)
}

/// The 8-bit format with the same bytes that does, or does not, encode as sRGB. Others stay as they are.
pub fn with_encoding(format: F, srgb: bool) -> F {
    match (format, srgb) {
        (F::R8G8B8A8_UNORM, true) => F::R8G8B8A8_SRGB,
        (F::B8G8R8A8_UNORM, true) => F::B8G8R8A8_SRGB,
        (F::R8G8B8A8_SRGB, false) => F::R8G8B8A8_UNORM,
        (F::B8G8R8A8_SRGB, false) => F::B8G8R8A8_UNORM,
        _ => format,
    }
}

/// Whether two formats differ in nothing but the places of red and blue.
pub fn swaps_red_and_blue(a: F, b: F) -> bool {
    let pairs = [[F::R8G8B8A8_UNORM, F::B8G8R8A8_UNORM], [F::R8G8B8A8_SRGB, F::B8G8R8A8_SRGB]];
    pairs.contains(&[a, b]) || pairs.contains(&[b, a])
}

/// How a shader sees the components of a format.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Number {
    Float,
    Signed,
    Unsigned,
}

/// One texel or vertex attribute, or one block of a compressed format.
#[derive(Clone, Copy)]
pub struct Texel {
    /// Its size. Stencil is not counted, since a copy to a buffer leaves it out.
    pub bytes: u32,
    /// 4 for a compressed format, and otherwise 1.
    pub block_side: u32,
    /// How a shader sees its components.
    pub number: Number,
}

impl Texel {
    /// `None` for a format that we do not know, such as a 64-bit one.
    pub fn of(format: F) -> Option<Self> {
        let within = |first: F, last: F| (first..=last).contains(&format);
        let block = |bytes| Some(Self { bytes, block_side: 4, number: Number::Float });
        if within(F::BC1_RGB_UNORM_BLOCK, F::BC1_RGBA_SRGB_BLOCK)
            || within(F::BC4_UNORM_BLOCK, F::BC4_SNORM_BLOCK)
        {
            return block(8);
        }
        if within(F::BC2_UNORM_BLOCK, F::BC7_SRGB_BLOCK) {
            return block(16);
        }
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
        if let Some((_, uint, _, bytes)) = runs.into_iter().find(|&(first, _, last, _)| within(first, last)) {
            let number = match format.as_raw() - uint.as_raw() {
                0 => Number::Unsigned,
                1 => Number::Signed,
                _ => Number::Float,
            };
            return Some(Self { bytes, block_side: 1, number });
        }
        let bytes = match format {
            F::D16_UNORM | F::D16_UNORM_S8_UINT => 2,
            F::B10G11R11_UFLOAT_PACK32 | F::E5B9G9R9_UFLOAT_PACK32 => 4,
            _ if within(F::R4G4B4A4_UNORM_PACK16, F::A1R5G5B5_UNORM_PACK16) => 2,
            _ if aspects(format).contains(Aspect::DEPTH) => 4,
            _ => return None,
        };
        Some(Self { bytes, block_side: 1, number: Number::Float })
    }

    pub fn is_compressed(self) -> bool {
        self.block_side > 1
    }

    /// The bytes of a rectangle of texels. A block that it covers in part counts whole.
    pub fn bytes_in(self, size: [u32; 2]) -> u64 {
        let [across, down] = size.map(|side| u64::from(side.div_ceil(self.block_side)));
        across * down * u64::from(self.bytes)
    }

    /// A colour in the kind of number that a clear of this format reads.
    pub fn clear_value(self, color: Color) -> vk::ClearColorValue {
        let channels = color.to_array();
        match self.number {
            Number::Float => vk::ClearColorValue { float32: channels },
            Number::Signed => vk::ClearColorValue { int32: channels.map(|channel| channel as i32) },
            Number::Unsigned => vk::ClearColorValue { uint32: channels.map(|channel| channel as u32) },
        }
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
            let Some(Texel { bytes: size, number, .. }) = Texel::of(format) else { continue };
            let name = format!("{format:?}");
            let channels = name.split('_').next().unwrap().split(char::is_alphabetic);
            assert_eq!(channels.filter_map(|bits| bits.parse::<u32>().ok()).sum::<u32>(), size * 8, "{name}");
            assert_eq!(name.contains("UINT"), number == Number::Unsigned, "{name}");
            assert_eq!(name.contains("SINT"), number == Number::Signed, "{name}");
        }
    }
}
