//! Source text in, SPIR-V out. Direct3D: `D3DCompile`.
//!
//! Every shader takes this one path, whether `ShaderSource` compiles it at run time or a build script does, so
//! it means the same in both. Southpaw's own build script includes this folder by path, which is why it stands
//! outside `gpu` and uses nothing else of the crate.
//!
//! GLSL goes to the compiler as it is. HLSL is preprocessed, [adapted](hlsl) where a compiler would refuse or
//! misread it, and compiled. The SPIR-V then gets [notes] about its source, and `Shader::new` finishes the work.
//!
//! What Vulkan accepts: <https://docs.vulkan.org/spec/latest/appendices/spirvenv.html>

#[cfg(feature = "dxc")]
mod dxc;
pub mod files;
mod glslc;
pub mod hlsl;
pub mod notes;
#[cfg(feature = "shaderc")]
mod shaderc;

use std::fmt;
use std::path::PathBuf;

#[cfg(feature = "dxc")]
pub use self::dxc::dxc;
pub use self::glslc::glslc;
use self::notes::FrontEnd;
#[cfg(feature = "shaderc")]
pub use self::shaderc::shaderc;

// Direct3D numbers each class of register from 0, and a Vulkan set has one row of bindings. So each class
// starts where Direct3D 11's limit for the one before it ends.
const FIRST_BINDINGS: [(char, u32); 4] = [('b', 0), ('s', 16), ('t', 32), ('u', 160)];

/// The compilers recurse once for each level of an expression, which can overflow an ordinary thread's stack.
const STACK_BYTES: usize = 64 << 20;

/// The binding of register 0 of a class, which is `b`, `s`, `t` or `u`.
pub fn first_binding(class: char) -> Option<u32> {
    FIRST_BINDINGS.iter().find(|&&(known, _)| known == class).map(|&(_, first)| first)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ShaderStage {
    Vertex,
    Hull,
    Domain,
    Geometry,
    Pixel,
    Compute,
}

impl ShaderStage {
    pub const ALL: [Self; 6] =
        [Self::Vertex, Self::Hull, Self::Domain, Self::Geometry, Self::Pixel, Self::Compute];

    /// The extension of a GLSL file of this stage.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Vertex => "vert",
            Self::Hull => "tesc",
            Self::Domain => "tese",
            Self::Geometry => "geom",
            Self::Pixel => "frag",
            Self::Compute => "comp",
        }
    }

    /// The letters that an HLSL profile such as `vs_6_0` begins with.
    pub fn abbreviation(self) -> &'static str {
        match self {
            Self::Vertex => "vs",
            Self::Hull => "hs",
            Self::Domain => "ds",
            Self::Geometry => "gs",
            Self::Pixel => "ps",
            Self::Compute => "cs",
        }
    }
}

/// One entry point to compile.
#[derive(Debug, Clone)]
pub struct Job {
    /// What errors name, and what `#include "..."` starts from.
    pub file: String,
    pub text: String,
    pub is_hlsl: bool,
    pub is_hlsl_2021: bool,
    pub entry: String,
    pub stage: ShaderStage,
    pub defines: Vec<(String, String)>,
    pub include_dirs: Vec<PathBuf>,
}

impl Job {
    pub fn glsl(file: String, text: String, stage: ShaderStage) -> Self {
        Self {
            file,
            text,
            is_hlsl: false,
            is_hlsl_2021: false,
            entry: "main".to_owned(),
            stage,
            defines: Vec::new(),
            include_dirs: Vec::new(),
        }
    }

    pub fn hlsl(file: String, text: String, entry: &str, stage: ShaderStage) -> Self {
        Self { is_hlsl: true, entry: entry.to_owned(), ..Self::glsl(file, text, stage) }
    }

    /// The compilers take C strings, and their wrappers would panic on a NUL.
    pub fn check_text(&self) -> Result<(), Failure> {
        let defines = self.defines.iter().flat_map(|(name, value)| [name, value]);
        let mut texts = [&self.file, &self.text, &self.entry].into_iter().chain(defines);
        let mut folders = self.include_dirs.iter().map(|folder| folder.to_string_lossy());
        if texts.any(|text| text.contains('\0')) || folders.any(|folder| folder.contains('\0')) {
            return Err(self.failure("the source has a NUL character, so it is not text"));
        }
        Ok(())
    }

    /// A failure that belongs to no one line.
    fn failure(&self, message: impl fmt::Display) -> Failure {
        Failure { file: self.file.clone(), line: None, message: message.to_string() }
    }

    /// Picks the first error out of a log with lines such as `lit.hlsl:12:5: error: unknown variable`.
    fn first_error(&self, log: &str) -> Failure {
        let entry = &self.entry;
        if log.contains(GLSLANG_FOUND_NO_ENTRY) || log.contains("missing entry point definition") {
            return self.failure(format!("there is no function `{entry}`"));
        }
        let Some((place, message)) = log.lines().find_map(|line| line.split_once("error: ")) else {
            return self.failure(log.trim());
        };
        if self.is_hlsl && place.ends_with("internal ") {
            let detail = message.rsplit("failed to optimize: ").next().unwrap_or(message);
            return self.failure(format!(
                "shaderc cannot compile `{entry}`, as its HLSL is incomplete. Use DXC, through the feature `dxc`. \
                 shaderc said: {detail}"
            ));
        }
        // The place ends in a line, and with DXC in a column after that.
        let mut file = place.trim_end_matches("fatal ").trim_end_matches(": ");
        let mut line = None;
        while let Some((rest, number)) = file.rsplit_once(':')
            && let Ok(number) = number.parse::<u32>()
        {
            file = rest;
            line = Some(number);
        }
        match line {
            Some(_) => Failure { file: file.to_owned(), line, message: message.to_owned() },
            None => self.failure(message),
        }
    }
}

/// glslang calls this a warning, and may go on to make an empty shader.
const GLSLANG_FOUND_NO_ENTRY: &str = "Entry point not found";

/// Why a source did not compile.
#[derive(Debug)]
pub struct Failure {
    pub file: String,
    pub line: Option<u32>,
    pub message: String,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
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

#[cfg(not(feature = "dxc"))]
pub fn dxc() -> Found {
    Err("DXC needs Southpaw's feature `dxc`".to_owned())
}

#[cfg(not(feature = "shaderc"))]
pub fn shaderc() -> Found {
    Err("shaderc needs Southpaw's feature `shaderc`".to_owned())
}

pub fn compile(job: &Job, compiler: &dyn Compiler) -> Result<Compiled, Failure> {
    job.check_text()?;
    std::thread::scope(|scope| {
        let work = || if job.is_hlsl { compile_hlsl(job, compiler) } else { compiler.compile(job) };
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let thread = thread.map_err(|error| job.failure(format!("cannot start the compiler: {error}")))?;
        thread.join().unwrap_or_else(|_| Err(job.failure("the compiler failed, and gave no reason")))
    })
}

fn compile_hlsl(job: &Job, compiler: &dyn Compiler) -> Result<Compiled, Failure> {
    let front_end = compiler.front_end();
    if job.is_hlsl_2021 && front_end != FrontEnd::Dxc {
        return Err(job.failure("HLSL 2021 needs DXC, through the feature `dxc`"));
    }
    let preprocessed = compiler.preprocess(job)?;
    let (text, notes) = hlsl::adapt(job, &preprocessed, front_end)?;
    // Where nothing had to change, a debugger can show the source as it was written.
    let mut compiled = if text == preprocessed {
        compiler.compile(job)?
    } else {
        compiler.compile(&Job { text, defines: Vec::new(), ..job.clone() })?
    };
    notes::attach(&mut compiled.spirv, &notes).map_err(|problem| job.failure(problem))?;
    Ok(compiled)
}
