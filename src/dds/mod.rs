//! DDS files: textures stored as a GPU holds them. Direct3D 12: `LoadDDSTextureFromMemory`.
//!
//! The ddsfile crate parses the headers. The sizes are worked out here, because the crate multiplies
//! numbers from the file in 32 bits, with no check.
//!
//! <https://learn.microsoft.com/windows/win32/direct3ddds/dx-graphics-dds-pguide>

#[cfg(feature = "import")]
mod decode;
mod format;
mod header;
mod masks;

use ash::vk;

#[cfg(feature = "import")]
pub(crate) use self::decode::decode_first_level;
use self::header::Description;

/// The first four bytes of every DDS file.
pub(crate) const SIGNATURE: &[u8] = b"DDS ";

/// What kind of texture a file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    /// One row of texels.
    Line,
    /// An ordinary picture.
    Flat,
    /// Six square faces, in the order +X, -X, +Y, -Y, +Z, -Z.
    Cube,
    /// A stack of slices, whose number halves from level to level.
    Volume { depth: u32 },
}

/// A texture that is ready to be copied to an image.
pub(crate) struct DdsImage {
    pub format: vk::Format,
    /// The width and height of the first level, in texels.
    pub size: [u32; 2],
    pub shape: Shape,
    /// The length of the array, in which a cube counts once. It is 1 for a single texture.
    pub layers: u32,
    pub levels: u32,
    /// Level by level, largest first. Each level holds all its layers, faces or slices, tightly packed.
    pub data: Vec<u8>,
}

/// Reads a whole file. Nothing is allocated until the file is known to hold all that its header promises.
pub(crate) fn read(bytes: &[u8]) -> Result<DdsImage, String> {
    let (description, stored) = header::read(bytes)?;
    read_texels(description, stored)
}

/// Reads only the first level of the first layer, face or slice. The rest may be missing, or wrongly described.
#[cfg(feature = "import")]
pub(crate) fn read_first_image(bytes: &[u8]) -> Result<DdsImage, String> {
    let (description, stored) = header::read_first_image(bytes)?;
    read_texels(description, stored)
}

fn read_texels(description: Description, stored: &[u8]) -> Result<DdsImage, String> {
    let Description { encoding, size, shape, layers, levels } = description;

    // A file holds each layer or face with all its levels, and then the next. Vulkan copies by level.
    let chains = if shape == Shape::Cube { 6 * layers } else { layers };
    let chain_bytes: u64 = (0..levels).map(|level| description.level_bytes(level)).sum();
    let needed = chain_bytes * u64::from(chains);
    if needed > stored.len() as u64 {
        let found = stored.len();
        return Err(format!(
            "the DDS file is truncated: its header needs {needed} bytes of texels, and it has {found}"
        ));
    }

    // From here on, every size is at most the file's, and so fits a `usize`.
    let stored = &stored[..needed as usize];
    let mut data = Vec::with_capacity(stored.len());
    let mut level_start = 0;
    for level in 0..levels {
        let level_end = level_start + description.level_bytes(level) as usize;
        for chain in stored.chunks_exact(chain_bytes as usize) {
            encoding.append(&chain[level_start..level_end], &mut data);
        }
        level_start = level_end;
    }
    Ok(DdsImage { format: encoding.format, size, shape, layers, levels, data })
}
