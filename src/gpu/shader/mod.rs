//! Shaders: SPIR-V with what reflection finds in it. Direct3D 12: `D3D12_SHADER_BYTECODE` and
//! `ID3D12ShaderReflection`.
//!
//! A [`Shader`] is plain data. The `VkShaderModule` is made with the pipeline, because [`link()`] may first
//! have to move an HLSL shader's locations and bindings to suit the other stages.

mod link;
mod module;
#[cfg(feature = "shaderc")]
mod packing;
mod patches;
mod program;
mod reflection;
mod resources;
#[cfg(feature = "shaderc")]
mod source;
mod symbols;
mod varyings;

use std::fmt;
use std::sync::Arc;

use ash::vk;

pub(super) use self::link::link;
use self::module::Module;
pub(super) use self::program::{ImageShape, Number, Port, Program, Slot, SlotKind, Stage};
use self::reflection::Reflection;
#[cfg(feature = "shaderc")]
pub use self::source::ShaderSource;
use super::{Error, Result};

/// A problem, before it is given the name of the shader or pipeline that has it.
type Checked<T> = std::result::Result<T, String>;

/// The [`Shader`](crate::gpu::Shader) that the calling crate's build script wrote to `OUT_DIR/NAME.spv`.
///
/// Southpaw's own build script does that for each file under `shaders/`. A crate with no such script can
/// pass `include_bytes!` to [`Shader::new`](crate::gpu::Shader::new).
#[macro_export]
macro_rules! shader {
    ($name:literal) => {
        $crate::gpu::Shader::new($name, include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".spv")))
    };
}

/// One entry point of a SPIR-V module. It needs no device, and is cheap to clone.
///
/// The module's structure is checked, and so is all that it asks of a pipeline. Its code is not: that goes to
/// the driver as it is, so it must come from a compiler that you trust.
#[derive(Clone)]
pub struct Shader(Arc<Parts>);

struct Parts {
    name: String,
    module: Module,
    reflection: Reflection,
}

impl Shader {
    /// Reads a module that has one entry point, or one called `main`. The name appears in errors and debuggers.
    pub fn new(name: impl Into<String>, spirv: &[u8]) -> Result<Self> {
        Self::read(name.into(), spirv, None)
    }

    /// Reads one of a module's entry points.
    pub fn with_entry(name: impl Into<String>, spirv: &[u8], entry: &str) -> Result<Self> {
        Self::read(name.into(), spirv, Some(entry))
    }

    /// The name that it was given.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The stage that it runs in.
    pub fn stage(&self) -> vk::ShaderStageFlags {
        self.0.reflection.stage
    }

    fn read(name: String, spirv: &[u8], entry: Option<&str>) -> Result<Self> {
        let module = Module::parse(spirv).map_err(|problem| Error::invalid(&name, problem))?;
        let reflection = Reflection::new(&module, entry).map_err(|problem| Error::invalid(&name, problem))?;
        Ok(Self::from_parts(name, module, reflection))
    }

    fn from_parts(name: String, mut module: Module, reflection: Reflection) -> Self {
        patches::strip_hlsl_notes(&mut module);
        Self(Arc::new(Parts { name, module, reflection }))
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
