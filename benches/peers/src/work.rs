//! What every library is given: the same meshes, textures, shaders and lists of draws.

use southpaw::glam::{Mat4, vec3};
use southpaw::scene::{Mesh, shapes};

/// The size of the target, which is sRGB RGBA with 32-bit depth.
pub const SIZE: [u32; 2] = [640, 360];
/// The bytes in a picture of that size.
pub const PICTURE_BYTES: u64 = 4 * SIZE[0] as u64 * SIZE[1] as u64;
/// How many draws a list has.
pub const DRAWS: usize = 10_000;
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
/// `shaders/constants.vert`.
pub const CONSTANTS_SPIRV: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/constants.vert.spv"));
/// `shaders/instanced.vert`.
pub const INSTANCED_SPIRV: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/instanced.vert.spv"));
/// `shaders/step.comp`.
pub const STEP_SPIRV: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/step.comp.spv"));

/// How each draw's matrix reaches the vertex shader.
#[derive(Clone, Copy, PartialEq)]
pub enum Matrices {
    /// As push constants. The matrix leads into clip space.
    Pushed,
    /// In a new constant buffer. The matrix leads into the world, and a second buffer holds [`world_to_clip`].
    Buffered,
}

impl Matrices {
    pub fn vertex_spirv(self) -> &'static [u8] {
        match self {
            Self::Pushed => VERTEX_SPIRV,
            Self::Buffered => CONSTANTS_SPIRV,
        }
    }
}

/// The frame's constants. They shrink the picture, so that it shows whether they were read.
pub fn world_to_clip() -> Mat4 {
    Mat4::from_scale(vec3(0.75, 0.75, 1.0))
}

/// One indexed draw, and what to bind before it. `None` keeps what is bound, so no library is given
/// redundant work that another could skip. The first draw of a list binds everything.
#[derive(Clone, Copy)]
pub struct Draw {
    pub matrix: Mat4,
    pub pipeline: Option<u8>,
    pub texture: Option<u8>,
    pub mesh: Option<u8>,
}

/// One object of a scene.
#[derive(Clone, Copy)]
pub struct Object {
    pub world: Mat4,
    pub mesh: usize,
}

/// Which of [`COLORS`] a scene gives to a mesh.
pub fn material_of(mesh: usize) -> usize {
    mesh % COLORS.len()
}

/// A buffer in the chain of dispatches, with one number for each thread.
pub type Values = [u32; 64];

/// What the first dispatch reads.
pub fn seeds() -> Values {
    std::array::from_fn(|index| index as u32 + 1)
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
