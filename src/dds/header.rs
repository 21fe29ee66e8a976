//! The old header and the DX10 header, read into one description and checked against Direct3D 12's limits.

use ddsfile::{Caps2, D3D10ResourceDimension as Dimension, FourCC, Header, Header10, HeaderFlags, MiscFlag};

use super::format::Encoding;
use super::{SIGNATURE, Shape};

/// Direct3D 12's limits. They also keep every size in bytes far below 2⁶⁴.
const MAX_SIDE: u32 = 16_384;
const MAX_LAYERS: u32 = 2048;
const MAX_DEPTH: u32 = 2048;

/// The headers are lists of little-endian 32-bit words. These are their lengths, and some places in them.
const HEADER_WORDS: usize = 31;
const HEADER_FLAGS: usize = 1;
const PIXEL_FORMAT_FLAGS: usize = 19;
const DX10_WORDS: usize = 5;
const DX10_FORMAT: usize = 0;
const DX10_ALPHA_MODE: usize = 4;

/// What a file says that it holds.
#[derive(Clone, Copy)]
pub(super) struct Description {
    pub encoding: Encoding,
    pub size: [u32; 2],
    pub shape: Shape,
    pub layers: u32,
    pub levels: u32,
}

impl Description {
    /// The bytes that the file holds for one level of one layer or face, or of a whole volume.
    pub fn level_bytes(&self, level: u32) -> u64 {
        let [width, height, depth] = self.extent().map(|side| (side >> level).max(1));
        self.encoding.stored_bytes(width, height) * u64::from(depth)
    }

    fn extent(&self) -> [u32; 3] {
        let [width, height] = self.size;
        match self.shape {
            Shape::Volume { depth } => [width, height, depth],
            _ => [width, height, 1],
        }
    }
}

/// Returns the description, and the bytes that follow the headers.
pub(super) fn read(bytes: &[u8]) -> Result<(Description, &[u8]), String> {
    let mut rest = bytes.strip_prefix(SIGNATURE).ok_or("not a DDS file: it does not start with \"DDS \"")?;
    let mut words = take_words::<HEADER_WORDS>(&mut rest)?;

    // ddsfile drops each field whose flag is missing, but many writers leave flags out, and Microsoft's
    // loader reads the fields regardless. So ddsfile is shown a header that has these flags set.
    let has_depth_flag = words[HEADER_FLAGS] & HeaderFlags::DEPTH.bits() != 0;
    let pixel_flags = words[PIXEL_FORMAT_FLAGS];
    let every_mask = ddsfile::PixelFormatFlags::RGB | ddsfile::PixelFormatFlags::ALPHA_PIXELS;
    words[HEADER_FLAGS] |= (HeaderFlags::MIPMAPCOUNT | HeaderFlags::DEPTH).bits();
    words[PIXEL_FORMAT_FLAGS] |= every_mask.bits();
    let header = Header::read(words.map(u32::to_le_bytes).as_flattened()).map_err(damaged)?;

    let size = [header.width, header.height];
    // In every count, 0 is a common way to write 1.
    let levels = header.mip_map_count.unwrap_or(1).max(1);
    let depth = header.depth.unwrap_or(1).max(1);
    let mut description = if header.spf.fourcc == Some(FourCC(FourCC::DX10)) {
        let dx10 = read_dx10(&mut rest)?;
        let encoding = Encoding::from_dxgi(dx10.dxgi_format)?;
        Description {
            encoding,
            size,
            shape: dx10_shape(&dx10, depth)?,
            layers: dx10.array_size.max(1),
            levels,
        }
    } else {
        let encoding = Encoding::from_old_header(&header.spf, pixel_flags)?;
        Description {
            encoding,
            size,
            shape: old_shape(header.caps2, has_depth_flag, depth)?,
            layers: 1,
            levels,
        }
    };
    if description.shape == Shape::Line {
        description.size = [header.width, header.height.max(1)];
    }
    check(&description)?;
    Ok((description, rest))
}

/// Like [`read`], but describes only the first level of the first layer, face or slice. That image comes first in
/// every kind of file, so the fields that describe the others are overwritten, and a fault in them does no harm.
#[cfg(feature = "import")]
pub(super) fn read_first_image(bytes: &[u8]) -> Result<(Description, &[u8]), String> {
    const TEXTURE_2D: u32 = 3;
    // Each is the index of a word, counted from the end of the signature, and the value for one flat image.
    const ONE_IMAGE: [(usize, u32); 8] = [
        (0, 124),                       // dwSize
        (5, 1),                         // dwDepth
        (6, 1),                         // dwMipMapCount
        (18, 32),                       // ddspf.dwSize
        (27, 0),                        // dwCaps2
        (HEADER_WORDS + 1, TEXTURE_2D), // resourceDimension
        (HEADER_WORDS + 2, 0),          // miscFlag
        (HEADER_WORDS + 3, 1),          // arraySize
    ];
    const HEIGHT: usize = 2;

    let longest = SIGNATURE.len() + 4 * (HEADER_WORDS + DX10_WORDS);
    let mut headers = bytes[..longest.min(bytes.len())].to_vec();
    let words = headers.as_chunks_mut::<4>().0.get_mut(1..).unwrap_or_default();
    for (index, value) in ONE_IMAGE {
        if let Some(word) = words.get_mut(index) {
            *word = value.to_le_bytes();
        }
    }
    // A 1D texture may give its height as 0.
    if let Some(height) = words.get_mut(HEIGHT) {
        *height = u32::from_le_bytes(*height).max(1).to_le_bytes();
    }
    let (description, rest) = read(&headers)?;
    Ok((description, &bytes[headers.len() - rest.len()..]))
}

/// Takes `N` words from the front of `bytes`.
fn take_words<const N: usize>(bytes: &mut &[u8]) -> Result<[u32; N], String> {
    let taken = bytes.split_off(..4 * N).ok_or("the DDS file is truncated within its header")?;
    let (words, _) = taken.as_chunks::<4>();
    Ok(std::array::from_fn(|index| u32::from_le_bytes(words[index])))
}

fn read_dx10(bytes: &mut &[u8]) -> Result<Header10, String> {
    let mut words = take_words::<DX10_WORDS>(bytes)?;
    // This word changes no texel. Old writers left rubbish in it, which ddsfile would refuse.
    words[DX10_ALPHA_MODE] = 0;
    Header10::read(words.map(u32::to_le_bytes).as_flattened()).map_err(|error| match error {
        ddsfile::Error::InvalidField(field) if field == "dxgi_format" => {
            format!("the DDS file's DXGI format {} is unknown", words[DX10_FORMAT])
        }
        other => damaged(other),
    })
}

fn damaged(error: ddsfile::Error) -> String {
    format!("the DDS header is damaged ({})", error.to_string().to_lowercase())
}

fn dx10_shape(dx10: &Header10, depth: u32) -> Result<Shape, String> {
    match dx10.resource_dimension {
        Dimension::Texture1D => Ok(Shape::Line),
        Dimension::Texture2D if dx10.misc_flag.contains(MiscFlag::TEXTURECUBE) => Ok(Shape::Cube),
        Dimension::Texture2D => Ok(Shape::Flat),
        Dimension::Texture3D => Ok(Shape::Volume { depth }),
        Dimension::Unknown | Dimension::Buffer => {
            Err("the DDS file's dimension is not that of a 1D, 2D or 3D texture".into())
        }
    }
}

fn old_shape(caps: Caps2, has_depth_flag: bool, depth: u32) -> Result<Shape, String> {
    // Some writers give an ordinary picture the flag, and a depth of 1.
    if caps.contains(Caps2::VOLUME) || (has_depth_flag && depth > 1) {
        Ok(Shape::Volume { depth })
    } else if !caps.contains(Caps2::CUBEMAP) {
        Ok(Shape::Flat)
    } else if caps.contains(Caps2::CUBEMAP_ALLFACES) {
        Ok(Shape::Cube)
    } else {
        Err("the DDS file holds only some faces of a cube, and all six are needed".into())
    }
}

fn check(description: &Description) -> Result<(), String> {
    let &Description { shape, layers, levels, .. } = description;
    let [width, height, depth] = description.extent();
    let refuse = |problem: String| Err(format!("the DDS header gives {problem}"));

    if !(1..=MAX_SIDE).contains(&width) || !(1..=MAX_SIDE).contains(&height) {
        return refuse(format!("a size of {width}x{height}, and a side must be from 1 to {MAX_SIDE}"));
    }
    if depth > MAX_DEPTH {
        return refuse(format!("{depth} slices, and the limit is {MAX_DEPTH}"));
    }
    if layers > MAX_LAYERS {
        return refuse(format!("{layers} layers, and the limit is {MAX_LAYERS}"));
    }
    let most_levels = width.max(height).max(depth).ilog2() + 1;
    if levels > most_levels {
        return refuse(format!("{levels} levels, and a texture of its size has at most {most_levels}"));
    }
    match shape {
        Shape::Line if height != 1 => refuse(format!("a 1D texture with a height of {height}")),
        Shape::Cube if width != height => {
            refuse(format!("a cube whose faces, of {width}x{height}, are not square"))
        }
        Shape::Volume { .. } if layers != 1 => {
            refuse(format!("an array of {layers} volumes, which no GPU has"))
        }
        _ => Ok(()),
    }
}
