//! The compiled hooks of a user's `.material` file, as plain data.

use std::fmt;

use crate::compiler::notes::{self, Note};

/// The [`MaterialShader`](crate::scene::MaterialShader) of a `.material` file that the calling crate's build script
/// compiled with [`build::shaders`](crate::build::shaders).
///
/// In `material!("water.material")`, the path starts from the folder that the build script was given.
#[macro_export]
macro_rules! material {
    (@spirv $name:literal, $entry:literal) => {
        include_bytes!(concat!(
            env!("OUT_DIR", "`material!` needs a build.rs that calls `southpaw::build::shaders`"),
            "/",
            $name,
            ".",
            $entry,
            ".spv"
        ))
    };
    ($name:literal) => {
        $crate::scene::MaterialShader::embedded(
            $name,
            [
                $crate::material!(@spirv $name, "vertex"),
                $crate::material!(@spirv $name, "pixel"),
                $crate::material!(@spirv $name, "depth"),
            ],
        )
    };
}

/// GLSL of your own that moves a material's vertices, changes its surface, or reshapes its light. It is cheap to clone.
///
/// [`material!`](crate::material) gives one, and `docs/shaders.md` says what to write. The renderer refuses one that
/// another version of Southpaw compiled. [`Hooks`](super::Hooks) has an example.
#[derive(Clone)]
pub struct MaterialShader {
    name: &'static str,
    /// The vertex, pixel and depth shaders.
    spirv: [&'static [u8]; 3],
    library_hash: Option<u64>,
    moves_vertices: bool,
}

impl MaterialShader {
    /// For [`material!`](crate::material) alone.
    #[doc(hidden)]
    pub fn embedded(name: &'static str, spirv: [&'static [u8]; 3]) -> Self {
        let (library_hash, moves_vertices) = match notes::read(spirv[0])[..] {
            [Note::Material { library_hash, moves_vertices }] => (Some(library_hash), moves_vertices),
            _ => (None, false),
        };
        Self { name, spirv, library_hash, moves_vertices }
    }

    pub(crate) fn name(&self) -> &str {
        self.name
    }

    /// Whether it defines `vertex_hook`.
    pub(crate) fn moves_vertices(&self) -> bool {
        self.moves_vertices
    }

    /// The vertex, pixel and depth shaders, if they were wrapped in the renderer's GLSL that has this hash.
    pub(crate) fn spirv_for(&self, library_hash: u64) -> Option<[&'static [u8]; 3]> {
        (self.library_hash == Some(library_hash)).then_some(self.spirv)
    }
}

impl PartialEq for MaterialShader {
    fn eq(&self, other: &Self) -> bool {
        // Clones share their bytes, which spares comparing them.
        let is_same = |(own, other): (&&[u8], &[u8])| std::ptr::eq(*own, other) || *own == other;
        self.name == other.name && self.spirv.iter().zip(other.spirv).all(is_same)
    }
}

impl fmt::Debug for MaterialShader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MaterialShader").field("name", &self.name).finish_non_exhaustive()
    }
}
