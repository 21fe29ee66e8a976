//! What every library draws: the same meshes, textures and list of draws.

use southpaw::glam::Mat4;
use southpaw::scene::{Mesh, shapes};

/// The size of the target, which is sRGB RGBA with 32-bit depth.
pub const SIZE: [u32; 2] = [640, 360];
/// The bytes in a picture of that size.
pub const PICTURE_BYTES: u64 = 4 * SIZE[0] as u64 * SIZE[1] as u64;
/// How many meshes there are.
pub const MESHES: usize = 100;
/// The sRGB colour of each one-texel texture.
pub const COLORS: [u32; 10] =
    [0xe06c75, 0xd19a66, 0xe5c07b, 0x98c379, 0x56b6c2, 0x61afef, 0xc678dd, 0xff9ecd, 0xabb2bf, 0xffffff];
/// Whether each pipeline writes blue. The difference makes a wrong pipeline show in the picture.
pub const WRITES_BLUE: [bool; 2] = [true, false];

/// `shaders/draw.vert`.
pub const VERTEX_SPIRV: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/draw.vert.spv"));
/// `shaders/draw.frag`.
pub const PIXEL_SPIRV: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/draw.frag.spv"));

/// One indexed draw, and what to bind before it. `None` keeps what is bound, so no library is given
/// redundant work that another could skip. The first draw of a list binds everything.
#[derive(Clone, Copy)]
pub struct Draw {
    pub object_to_clip: Mat4,
    pub pipeline: Option<u8>,
    pub texture: Option<u8>,
    pub mesh: Option<u8>,
}

/// Tapered prisms of 12 to 24 triangles, all different, about one unit across.
pub fn meshes() -> Vec<Mesh> {
    let prism =
        |index: u32| shapes::cylinder(0.5, 0.1 + 0.4 * index as f32 / MESHES as f32, 1.0, 3 + index % 4);
    (0..MESHES as u32).map(prism).collect()
}

/// The RGBA bytes of one of [`COLORS`].
pub fn texel(color: u32) -> [u8; 4] {
    ((color << 8) | 0xff).to_be_bytes()
}
