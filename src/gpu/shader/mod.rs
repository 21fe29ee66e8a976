//! Shaders: SPIR-V with what reflection finds in it. Direct3D 12: `D3D12_SHADER_BYTECODE`.
//!
//! A [`Shader`] is plain data. The `VkShaderModule` is made with the pipeline, because [`link()`] may first
//! have to move an HLSL shader's locations and bindings to suit the other stages.
//!
//! | Read | For |
//! |---|---|
//! | `source` | compiling text at run time |
//! | `spirv` | reading and editing a module |
//! | `hlsl` | giving compiled HLSL Direct3D's meaning |
//! | `entry_point`, with `varyings`, `resources` and `features` | what one shader asks for |
//! | `link`, which makes a `program` | what a pipeline's shaders ask for together |
//! | `reflection` | the same, for users |
//!
//! <https://docs.vulkan.org/spec/latest/chapters/shaders.html>

mod entry_point;
mod features;
mod hlsl;
mod link;
mod program;
mod reflection;
mod resources;
#[cfg(any(feature = "shaderc", feature = "dxc"))]
mod source;
mod spirv;
mod varyings;

use std::fmt;
use std::sync::Arc;

use ash::vk;

use self::entry_point::EntryPoint;
pub(super) use self::link::{LinkOptions, link};
pub(super) use self::program::{ImageShape, LinkedStage, Port, Program, Register, Slot, SlotKind};
pub use self::reflection::{
    ConstantBlock, ConstantMember, Reflection, ResourceKind, ShaderResource, ShaderVariable,
};
#[cfg(any(feature = "shaderc", feature = "dxc"))]
pub use self::source::{HlslCompiler, ShaderSource};
use self::spirv::Module;
pub(super) use self::spirv::Number;
use crate::gpu::{Error, Result};

/// A problem, before it is given the name of the shader or pipeline that has it.
type Checked<T> = std::result::Result<T, String>;

/// A [`Shader`](crate::gpu::Shader) that the calling crate's build script compiled with
/// [`build::shaders`](crate::build::shaders).
///
/// `shader!("sky.frag")` is a GLSL file, and `shader!("sky.hlsl", "PS")` is one entry point of an HLSL file, which
/// gets the name `sky.hlsl:PS`. Paths start from the folder that the build script was given. A crate with no such
/// script can pass `include_bytes!` to [`Shader::new`](crate::gpu::Shader::new).
#[macro_export]
macro_rules! shader {
    ($name:literal) => {
        $crate::gpu::Shader::new(
            $name,
            include_bytes!(concat!(
                env!("OUT_DIR", "`shader!` needs a build.rs that calls `southpaw::build::shaders`"),
                "/",
                $name,
                ".spv"
            )),
        )
    };
    ($name:literal, $entry:literal) => {
        $crate::gpu::Shader::new(
            concat!($name, ":", $entry),
            include_bytes!(concat!(
                env!("OUT_DIR", "`shader!` needs a build.rs that calls `southpaw::build::shaders`"),
                "/",
                $name,
                ".",
                $entry,
                ".spv"
            )),
        )
    };
}

/// One entry point of a SPIR-V module. It needs no device, and is cheap to clone.
///
/// The module's structure is checked, and so is all that it asks of a pipeline. Its code is not: that goes to
/// the driver as it is, so it must come from a compiler that you trust.
#[derive(Clone)]
pub struct Shader {
    parts: Arc<ShaderParts>,
}

struct ShaderParts {
    name: String,
    stage: vk::ShaderStageFlags,
    is_hlsl: bool,
    module: Module,
    reflection: Reflection,
}

impl Shader {
    /// Reads a module that has one entry point, or one called `main`. The name appears in errors and debuggers.
    pub fn new(name: impl Into<String>, spirv: &[u8]) -> Result<Self> {
        let name = name.into();
        Self::read(&name, spirv, None).map_err(|problem| Error::invalid(&name, problem))
    }

    /// Reads one of a module's entry points.
    pub fn with_entry(name: impl Into<String>, spirv: &[u8], entry: &str) -> Result<Self> {
        let name = name.into();
        Self::read(&name, spirv, Some(entry)).map_err(|problem| Error::invalid(&name, problem))
    }

    /// The name that it was given.
    pub fn name(&self) -> &str {
        &self.parts.name
    }

    /// The stage that it runs in.
    pub fn stage(&self) -> vk::ShaderStageFlags {
        self.parts.stage
    }

    /// Its inputs, outputs, resources and constants.
    #[doc(alias = "D3DReflect")]
    pub fn reflection(&self) -> &Reflection {
        &self.parts.reflection
    }

    /// The bytes of a `.spv` file that [`Shader::new`] loads with the same meaning.
    pub fn to_spirv(&self) -> Vec<u8> {
        self.parts.module.words().into_iter().flat_map(u32::to_le_bytes).collect()
    }

    fn read(name: &str, spirv: &[u8], entry: Option<&str>) -> Checked<Self> {
        let mut module = Module::parse(spirv)?;
        entry_point::keep_only(&mut module, entry)?;
        hlsl::patch(&mut module)?;
        let entry_point = EntryPoint::read(&module)?;
        let parts = ShaderParts {
            name: name.to_owned(),
            stage: entry_point.stage,
            is_hlsl: entry_point.is_hlsl,
            module,
            reflection: entry_point.reflect(),
        };
        Ok(Self { parts: Arc::new(parts) })
    }
}

impl fmt::Debug for Shader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shader")
            .field("name", &self.name())
            .field("stage", &self.stage())
            .finish_non_exhaustive()
    }
}
