//! From each way that a DDS file can name its format to a `VkFormat`.

use ash::vk::Format as F;
use ddsfile::{DataFormat, DxgiFormat as D, FourCC, PixelFormat, PixelFormatFlags as Flags};

use super::masks::Masks;

/// The flag of signed channels, `DDPF_BUMPDUDV`, which ddsfile does not name.
const SIGNED: u32 = 0x8_0000;

/// How a file stores its texels, and what they become.
#[derive(Clone, Copy)]
pub(super) struct Encoding {
    pub format: F,
    storage: Storage,
}

#[derive(Clone, Copy)]
enum Storage {
    /// Texels of this many bytes, which the GPU reads as they are.
    Texels(u32),
    /// Compressed blocks of 4x4 texels and this many bytes, which the GPU reads as they are.
    Blocks(u32),
    /// Texels that Vulkan has no sure format for, which are expanded to 8-bit RGBA.
    Masked(Masks),
}

impl Encoding {
    /// The format of a DX10 header.
    pub fn from_dxgi(dxgi: D) -> Result<Self, String> {
        match dxgi {
            D::A8_UNorm => Self::expanded(F::R8G8B8A8_UNORM, 8, [0, 0, 0, 0xff]),
            D::B5G6R5_UNorm => Self::expanded(F::R8G8B8A8_UNORM, 16, [0xf800, 0x07e0, 0x001f, 0]),
            D::B5G5R5A1_UNorm => Self::expanded(F::R8G8B8A8_UNORM, 16, [0x7c00, 0x03e0, 0x001f, 0x8000]),
            D::B4G4R4A4_UNorm => Self::expanded(F::R8G8B8A8_UNORM, 16, [0x0f00, 0x00f0, 0x000f, 0xf000]),
            D::B8G8R8X8_UNorm | D::B8G8R8X8_Typeless => {
                Self::expanded(F::R8G8B8A8_UNORM, 32, [0xff_0000, 0xff00, 0xff, 0])
            }
            D::B8G8R8X8_UNorm_sRGB => Self::expanded(F::R8G8B8A8_SRGB, 32, [0xff_0000, 0xff00, 0xff, 0]),
            _ => {
                let blocks = dxgi.get_block_size().map(Storage::Blocks);
                let texels = dxgi.get_bits_per_pixel().map(|bits| Storage::Texels(u32::from(bits) / 8));
                match (vulkan_twin(dxgi), blocks.or(texels)) {
                    (Some(format), Some(storage)) => Ok(Self { format, storage }),
                    _ => Err(format!("the DDS file's format, {dxgi:?}, is not supported")),
                }
            }
        }
    }

    /// The format of an old header, which has either a four-character code or a bit mask for each channel.
    /// `raw_flags` are the pixel format's flags as the file has them.
    pub fn from_old_header(pixel_format: &PixelFormat, raw_flags: u32) -> Result<Self, String> {
        if let Some(FourCC(code @ 1..)) = pixel_format.fourcc {
            return Self::from_dxgi(dxgi_of_code(code)?);
        }

        let PixelFormat { rgb_bit_count, r_bit_mask, g_bit_mask, b_bit_mask, a_bit_mask, .. } = *pixel_format;
        let bits = rgb_bit_count.unwrap_or(0);
        let rgba = [r_bit_mask, g_bit_mask, b_bit_mask, a_bit_mask].map(Option::unwrap_or_default);
        let flags = Flags::from_bits_truncate(raw_flags);
        // NVIDIA's tools mark luminance as RGB with only a red mask.
        let only_red = matches!((bits, rgba), (8 | 16, [0xff | 0xffff, 0, 0, _]));

        if raw_flags & SIGNED != 0 {
            Self::from_signed_masks(bits, rgba)
        } else if flags.contains(Flags::LUMINANCE) || (flags.contains(Flags::RGB) && only_red) {
            Self::from_luminance(bits, rgba, flags.contains(Flags::ALPHA_PIXELS))
        } else if flags.contains(Flags::RGB) {
            Self::from_color_masks(bits, rgba)
        } else if flags.intersects(Flags::ALPHA | Flags::ALPHA_PIXELS) && bits == 8 {
            Self::from_dxgi(D::A8_UNorm)
        } else {
            Err(format!("the DDS file's pixel format, with flags {raw_flags:#x}, is not supported"))
        }
    }

    fn from_color_masks(bits: u32, rgba: [u32; 4]) -> Result<Self, String> {
        Self::from_dxgi(match (bits, rgba) {
            (32, [0xff, 0xff00, 0xff_0000, 0xff00_0000]) => D::R8G8B8A8_UNorm,
            (32, [0xff_0000, 0xff00, 0xff, 0xff00_0000]) => D::B8G8R8A8_UNorm,
            (32, [0x3ff, 0xf_fc00, 0x3ff0_0000, 0xc000_0000]) => D::R10G10B10A2_UNorm,
            // D3DX wrote that format with the red and blue masks swapped, and Microsoft's loader expects it.
            (32, [0x3ff0_0000, 0xf_fc00, 0x3ff, 0xc000_0000]) => D::R10G10B10A2_UNorm,
            (32, [0xffff, 0xffff_0000, 0, 0]) => D::R16G16_UNorm,
            // Direct3D 9's only format with one channel of 32 bits is a float.
            (32, [0xffff_ffff, 0, 0, 0]) => D::R32_Float,
            _ => return Self::expanded(F::R8G8B8A8_UNORM, bits, rgba),
        })
    }

    fn from_signed_masks(bits: u32, rgba: [u32; 4]) -> Result<Self, String> {
        Self::from_dxgi(match (bits, rgba) {
            (16, [0xff, 0xff00, 0, 0]) => D::R8G8_SNorm,
            (32, [0xff, 0xff00, 0xff_0000, 0xff00_0000]) => D::R8G8B8A8_SNorm,
            (32, [0xffff, 0xffff_0000, 0, 0]) => D::R16G16_SNorm,
            _ => return Err(format!("the DDS file's signed format of {bits} bits is not supported")),
        })
    }

    /// Writers disagree about the masks of luminance, so these go mostly by the number of bits.
    fn from_luminance(bits: u32, [.., alpha]: [u32; 4], has_alpha_flag: bool) -> Result<Self, String> {
        let grey = |bits, grey, alpha| Self::expanded(F::R8G8B8A8_UNORM, bits, [grey, grey, grey, alpha]);
        match (bits, alpha) {
            // Some count only the 8 bits of grey.
            (8 | 16, 0xff00) => grey(16, 0xff, 0xff00),
            (8, 0xf0) => grey(8, 0x0f, 0xf0),
            (8, _) => grey(8, 0xff, 0),
            (16, 1..) if has_alpha_flag => grey(16, 0xff, 0xff00),
            // This is usually a height map, which 8 bits would turn into terraces.
            (16, _) => Self::from_dxgi(D::R16_UNorm),
            _ => Err(format!("the DDS file's luminance of {bits} bits is not supported")),
        }
    }

    fn expanded(format: F, bits: u32, rgba: [u32; 4]) -> Result<Self, String> {
        Ok(Self { format, storage: Storage::Masked(Masks::new(bits, rgba)?) })
    }

    /// The bytes that the file holds for one picture of this size. Rows have no padding.
    pub fn stored_bytes(&self, width: u32, height: u32) -> u64 {
        let (columns, rows, bytes) = match self.storage {
            Storage::Texels(bytes) => (width, height, bytes),
            Storage::Blocks(bytes) => (width.div_ceil(4), height.div_ceil(4), bytes),
            Storage::Masked(masks) => (width, height, masks.texel_bytes()),
        };
        u64::from(columns) * u64::from(rows) * u64::from(bytes)
    }

    /// Adds texels from the file to `data`, in the Vulkan format.
    pub fn append(&self, stored: &[u8], data: &mut Vec<u8>) {
        match self.storage {
            Storage::Texels(_) | Storage::Blocks(_) => data.extend_from_slice(stored),
            Storage::Masked(masks) => masks.expand(stored, data),
        }
    }
}

/// A code is four characters, or else the number of one of Direct3D 9's formats.
fn dxgi_of_code(code: u32) -> Result<D, String> {
    let characters = code.to_le_bytes();
    Ok(match (&characters, code) {
        (b"DXT1", _) => D::BC1_UNorm,
        // In DXT2 and DXT4 the colours are already multiplied by alpha. The blocks are laid out alike.
        (b"DXT2" | b"DXT3", _) => D::BC2_UNorm,
        (b"DXT4" | b"DXT5", _) => D::BC3_UNorm,
        (b"ATI1" | b"BC4U", _) => D::BC4_UNorm,
        (b"BC4S", _) => D::BC4_SNorm,
        (b"ATI2" | b"BC5U", _) => D::BC5_UNorm,
        (b"BC5S", _) => D::BC5_SNorm,
        (_, FourCC::A16B16G16R16) => D::R16G16B16A16_UNorm,
        (_, FourCC::Q16W16V16U16) => D::R16G16B16A16_SNorm,
        (_, FourCC::R16F) => D::R16_Float,
        (_, FourCC::G16R16F) => D::R16G16_Float,
        (_, FourCC::A16B16G16R16F) => D::R16G16B16A16_Float,
        (_, FourCC::R32F) => D::R32_Float,
        (_, FourCC::G32R32F) => D::R32G32_Float,
        (_, FourCC::A32B32G32R32F) => D::R32G32B32A32_Float,
        (_, ..256) => return Err(format!("the DDS file's format, D3DFORMAT {code}, is not supported")),
        _ => {
            return Err(format!(
                "the DDS file's format, \"{}\", is not supported",
                characters.escape_ascii()
            ));
        }
    })
}

/// The Vulkan format with the same bits. A typeless format is read as UNORM, or as floats if it has no
/// UNORM. Vulkan names the channels of a `PACK32` format from the highest bits down, and DXGI from the lowest.
fn vulkan_twin(dxgi: D) -> Option<F> {
    Some(match dxgi {
        D::R8_Typeless | D::R8_UNorm => F::R8_UNORM,
        D::R8_SNorm => F::R8_SNORM,
        D::R8_UInt => F::R8_UINT,
        D::R8_SInt => F::R8_SINT,
        D::R8G8_Typeless | D::R8G8_UNorm => F::R8G8_UNORM,
        D::R8G8_SNorm => F::R8G8_SNORM,
        D::R8G8_UInt => F::R8G8_UINT,
        D::R8G8_SInt => F::R8G8_SINT,
        D::R8G8B8A8_Typeless | D::R8G8B8A8_UNorm => F::R8G8B8A8_UNORM,
        D::R8G8B8A8_UNorm_sRGB => F::R8G8B8A8_SRGB,
        D::R8G8B8A8_SNorm => F::R8G8B8A8_SNORM,
        D::R8G8B8A8_UInt => F::R8G8B8A8_UINT,
        D::R8G8B8A8_SInt => F::R8G8B8A8_SINT,
        D::B8G8R8A8_Typeless | D::B8G8R8A8_UNorm => F::B8G8R8A8_UNORM,
        D::B8G8R8A8_UNorm_sRGB => F::B8G8R8A8_SRGB,

        D::R16_Typeless | D::R16_UNorm | D::D16_UNorm => F::R16_UNORM,
        D::R16_SNorm => F::R16_SNORM,
        D::R16_UInt => F::R16_UINT,
        D::R16_SInt => F::R16_SINT,
        D::R16_Float => F::R16_SFLOAT,
        D::R16G16_Typeless | D::R16G16_UNorm => F::R16G16_UNORM,
        D::R16G16_SNorm => F::R16G16_SNORM,
        D::R16G16_UInt => F::R16G16_UINT,
        D::R16G16_SInt => F::R16G16_SINT,
        D::R16G16_Float => F::R16G16_SFLOAT,
        D::R16G16B16A16_Typeless | D::R16G16B16A16_UNorm => F::R16G16B16A16_UNORM,
        D::R16G16B16A16_SNorm => F::R16G16B16A16_SNORM,
        D::R16G16B16A16_UInt => F::R16G16B16A16_UINT,
        D::R16G16B16A16_SInt => F::R16G16B16A16_SINT,
        D::R16G16B16A16_Float => F::R16G16B16A16_SFLOAT,

        D::R32_Typeless | D::R32_Float | D::D32_Float => F::R32_SFLOAT,
        D::R32_UInt => F::R32_UINT,
        D::R32_SInt => F::R32_SINT,
        D::R32G32_Typeless | D::R32G32_Float => F::R32G32_SFLOAT,
        D::R32G32_UInt => F::R32G32_UINT,
        D::R32G32_SInt => F::R32G32_SINT,
        D::R32G32B32_Typeless | D::R32G32B32_Float => F::R32G32B32_SFLOAT,
        D::R32G32B32_UInt => F::R32G32B32_UINT,
        D::R32G32B32_SInt => F::R32G32B32_SINT,
        D::R32G32B32A32_Typeless | D::R32G32B32A32_Float => F::R32G32B32A32_SFLOAT,
        D::R32G32B32A32_UInt => F::R32G32B32A32_UINT,
        D::R32G32B32A32_SInt => F::R32G32B32A32_SINT,

        D::R10G10B10A2_Typeless | D::R10G10B10A2_UNorm => F::A2B10G10R10_UNORM_PACK32,
        D::R10G10B10A2_UInt => F::A2B10G10R10_UINT_PACK32,
        D::R11G11B10_Float => F::B10G11R11_UFLOAT_PACK32,
        D::R9G9B9E5_SharedExp => F::E5B9G9R9_UFLOAT_PACK32,

        D::BC1_Typeless | D::BC1_UNorm => F::BC1_RGBA_UNORM_BLOCK,
        D::BC1_UNorm_sRGB => F::BC1_RGBA_SRGB_BLOCK,
        D::BC2_Typeless | D::BC2_UNorm => F::BC2_UNORM_BLOCK,
        D::BC2_UNorm_sRGB => F::BC2_SRGB_BLOCK,
        D::BC3_Typeless | D::BC3_UNorm => F::BC3_UNORM_BLOCK,
        D::BC3_UNorm_sRGB => F::BC3_SRGB_BLOCK,
        D::BC4_Typeless | D::BC4_UNorm => F::BC4_UNORM_BLOCK,
        D::BC4_SNorm => F::BC4_SNORM_BLOCK,
        D::BC5_Typeless | D::BC5_UNorm => F::BC5_UNORM_BLOCK,
        D::BC5_SNorm => F::BC5_SNORM_BLOCK,
        D::BC6H_Typeless | D::BC6H_UF16 => F::BC6H_UFLOAT_BLOCK,
        D::BC6H_SF16 => F::BC6H_SFLOAT_BLOCK,
        D::BC7_Typeless | D::BC7_UNorm => F::BC7_UNORM_BLOCK,
        D::BC7_UNorm_sRGB => F::BC7_SRGB_BLOCK,
        _ => return None,
    })
}
