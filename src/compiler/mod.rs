//! Source text in, SPIR-V out. Direct3D: `D3DCompile`.
//!
//! Every shader takes this one path, whether `ShaderSource` compiles it at run time or a build script does, so
//! it means the same in both. Southpaw's own build script includes this folder by path, which is why it stands
//! outside `gpu` and uses nothing else of the crate.
//!
//! GLSL goes to the compiler as it is, and a [material] is first wrapped in the renderer's GLSL. HLSL is
//! [adapted](hlsl) where a compiler would refuse or misread it. Its SPIR-V then gets [notes] about the source, and
//! `Shader::new` finishes the work.
//!
//! What Vulkan accepts: <https://docs.vulkan.org/spec/latest/appendices/spirvenv.html>

mod binary;
#[cfg(feature = "compile")]
mod dxc;
pub mod files;
mod glslc;
pub mod hlsl;
mod job;
pub mod material;
pub mod notes;
#[cfg(feature = "shaderc")]
mod shaderc;

pub use self::binary::string_words;
#[cfg(feature = "compile")]
pub use self::dxc::dxc;
pub use self::job::{DxcOptions, Failure, Job, Language, ShaderStage};
use self::notes::FrontEnd;
#[cfg(feature = "shaderc")]
pub use self::shaderc::shaderc;

/// Direct3D numbers each class of register from 0, and a Vulkan set has one row of bindings. So each class
/// starts where Direct3D 11's limit for the one before it ends.
const FIRST_BINDINGS: [(char, u32); 4] = [('b', 0), ('s', 16), ('t', 32), ('u', 160)];

/// The compilers recurse once for each level of an expression, which can overflow an ordinary thread's stack.
const STACK_BYTES: usize = 64 << 20;

/// The binding of register 0 of a class, which is `b`, `s`, `t` or `u`.
pub fn first_binding(class: char) -> Option<u32> {
    FIRST_BINDINGS.iter().find(|&&(known, _)| known == class).map(|&(_, first)| first)
}

pub struct Compiled {
    pub spirv: Vec<u8>,
    log: String,
}

impl Compiled {
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.log.lines().filter(|line| line.contains("warning: "))
    }
}

/// DXC, the shaderc library or the `glslc` program.
pub trait Compiler: Sync {
    fn front_end(&self) -> FrontEnd;

    /// The text with its includes and macros expanded, and with `#line` directives that say where it came from.
    fn preprocess(&self, job: &Job) -> Result<String, Failure>;

    fn compile(&self, job: &Job) -> Result<Compiled, Failure>;
}

/// A compiler, or what to do to get it.
pub type Found = Result<&'static dyn Compiler, String>;

#[cfg(not(feature = "compile"))]
pub fn dxc() -> Found {
    Err("DXC needs Southpaw's feature `dxc`, and its library from the Vulkan SDK".to_owned())
}

#[cfg(not(feature = "shaderc"))]
pub fn shaderc() -> Found {
    Err("shaderc needs Southpaw's feature `shaderc`".to_owned())
}

/// The shaderc library if it is built in, and otherwise the `glslc` program.
pub fn glslang() -> Found {
    shaderc().or_else(|_| glslc::glslc())
}

/// The best compiler that this machine has for a job. HLSL that falls to glslang gets a warning.
pub fn choose(job: &Job, warn: impl FnOnce(String)) -> Found {
    if !job.is_hlsl() {
        return glslang();
    }
    if !job.dxc_flags.is_empty() {
        return dxc().map_err(|problem| format!("`{}` needs DXC. {problem}", job.dxc_flags.join(" ")));
    }
    // A program that names shaderc as its only compiler gets it, whatever else is installed.
    let first_choice = if cfg!(feature = "shaderc") && !cfg!(feature = "dxc") {
        Err("Southpaw's feature `dxc` chooses DXC instead".to_owned())
    } else {
        dxc()
    };
    first_choice.or_else(|no_dxc| {
        let compiler = glslang().map_err(|no_glslc| format!("{no_dxc}. Also, {no_glslc}"))?;
        warn(format!("HLSL is compiled by glslang, which lacks or misreads parts of the language. {no_dxc}"));
        Ok(compiler)
    })
}

pub fn compile(job: &Job, compiler: &dyn Compiler) -> Result<Compiled, Failure> {
    job.check_text()?;
    let work = || match job.language {
        Language::Glsl => compiler.compile(job),
        Language::Hlsl => hlsl::compile(job, compiler),
        Language::Material => material::compile(job, compiler),
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let thread = thread.map_err(|error| job.failure(format!("cannot start the compiler: {error}")))?;
        thread.join().unwrap_or_else(|_| Err(job.failure("the compiler failed, and gave no reason")))
    })
}
