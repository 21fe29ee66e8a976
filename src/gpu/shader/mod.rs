//! Shaders: SPIR-V with what reflection finds in it. Direct3D 12: `D3D12_SHADER_BYTECODE`.
//!
//! A [`Shader`] is plain data. The `VkShaderModule` is made with the pipeline, because [`link()`] may first
//! have to move an HLSL shader's locations and bindings to suit the other stages.
//!
//! | Read | For |
//! |---|---|
//! | `source` and `origin` | compiling text at run time, and compiling it again |
//! | `spirv` | reading and editing a module |
//! | `debug_info` | the source that a module carries for RenderDoc |
//! | `hlsl` | giving compiled HLSL Direct3D's meaning |
//! | `entry_point`, with `varyings`, `resources` and `features` | what one shader asks for |
//! | `link`, which makes a `program` | what a pipeline's shaders ask for together |
//! | `reflection` | the same, for users |
//! | `effects` | what a shader does besides writing its outputs, for a diagnosis |
//!
//! <https://docs.vulkan.org/spec/latest/chapters/shaders.html>

mod debug_info;
mod effects;
mod entry_point;
mod features;
mod hlsl;
mod link;
mod origin;
mod program;
mod reflection;
mod resources;
mod source;
mod spirv;
mod varyings;

use std::fmt;
use std::sync::Arc;

use ash::vk;

pub(super) use self::effects::Effects;
use self::entry_point::EntryPoint;
pub(super) use self::link::{LinkOptions, link};
use self::origin::Origin;
pub(super) use self::program::{ImageShape, LinkedStage, Port, Program, Register, Slot, SlotKind};
pub use self::reflection::{
    ConstantBlock, ConstantMember, Reflection, ResourceKind, ShaderResource, ShaderVariable,
};
pub use self::source::{HlslCompiler, ShaderSource};
use self::spirv::Module;
pub(super) use self::spirv::Number;
use crate::gpu::debug::renderdoc::renderdoc_is_loaded;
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
///
/// Get one from [`shader!`](crate::shader), from a [`ShaderSource`], or from the bytes of a `.spv` file:
///
/// ```no_run
/// use southpaw::gpu::Shader;
///
/// let shader = Shader::new("sky.frag", &std::fs::read("sky.frag.spv")?)?;
/// for resource in &shader.reflection().resources {
///     println!("bind \"{}\" to a {}", resource.name, resource.kind);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Shader {
    parts: Arc<ShaderParts>,
}

struct ShaderParts {
    name: String,
    entry: String,
    stage: vk::ShaderStageFlags,
    is_hlsl: bool,
    module: Module,
    reflection: Reflection,
    origin: Option<Origin>,
}

impl Shader {
    /// Reads a module that has one entry point, or one called `main`. The name appears in errors and debuggers.
    ///
    /// It fails with [`Error::Invalid`] if the bytes are not whole SPIR-V, or need a capability or an extension that
    /// Southpaw never enables. What only some devices lack is reported when a pipeline is made.
    pub fn new(name: impl Into<String>, spirv: &[u8]) -> Result<Self> {
        ShaderParts::read(&name.into(), spirv, None).map(Self::from_parts)
    }

    /// Reads one of a module's entry points. It fails as [`Shader::new`] does, or if there is none of that name.
    pub fn with_entry(name: impl Into<String>, spirv: &[u8], entry: &str) -> Result<Self> {
        ShaderParts::read(&name.into(), spirv, Some(entry)).map(Self::from_parts)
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

    fn from_parts(parts: ShaderParts) -> Self {
        Self { parts: Arc::new(parts) }
    }

    /// What debuggers call it. An HLSL file has several entry points, so the name says which this is.
    fn label(&self) -> String {
        let ShaderParts { name, entry, is_hlsl, .. } = &*self.parts;
        let suffix = format!(":{entry}");
        if *is_hlsl && !name.ends_with(&suffix) { format!("{name}{suffix}") } else { name.clone() }
    }

    /// A copy of the module for a pipeline to edit. Under RenderDoc it has all the debug information to be had.
    fn module_to_link(&self) -> Module {
        let origin = self.parts.origin.as_ref().filter(|_| renderdoc_is_loaded());
        origin.and_then(Origin::debuggable).unwrap_or(&self.parts.module).clone()
    }
}

/// The words of a linked module, without what only Southpaw or an absent debugger would read.
fn words_for_driver(mut module: Module) -> Vec<u32> {
    hlsl::strip_reflection(&mut module);
    if !renderdoc_is_loaded() {
        debug_info::strip(&mut module);
    }
    module.words()
}

impl ShaderParts {
    fn read(name: &str, spirv: &[u8], entry: Option<&str>) -> Result<Self> {
        let invalid = |problem: String| Error::invalid(name, problem);
        let mut module = Module::parse(spirv).map_err(invalid)?;
        entry_point::keep_only(&mut module, entry).map_err(invalid)?;
        hlsl::patch(&mut module).map_err(invalid)?;
        let entry_point = EntryPoint::read(&module).map_err(invalid)?;
        Ok(Self {
            name: name.to_owned(),
            stage: entry_point.stage,
            is_hlsl: entry_point.is_hlsl,
            reflection: entry_point.reflect(),
            entry: entry_point.name,
            module,
            origin: None,
        })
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
