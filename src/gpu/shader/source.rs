//! GLSL and HLSL compiled at run time. Direct3D: `D3DCompile` and `D3DCompileFromFile`.
//!
//! Vulkan takes only SPIR-V: <https://docs.vulkan.org/spec/latest/chapters/shaders.html#shader-modules>

use std::path::Path;
use std::sync::Once;

use ash::vk;

use super::origin::Origin;
use super::{Shader, ShaderParts};
use crate::compiler::{self, DxcOptions, Failure, Job, ShaderStage, files, hlsl};
use crate::gpu::{Error, Result};

/// A compiler of HLSL, for [`ShaderSource::hlsl_compiler`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum HlslCompiler {
    /// Microsoft's compiler. It is loaded from `SOUTHPAW_DXC`, the Vulkan SDK or the system's library path. That needs
    /// the feature `compile`, which `dxc` and the default features turn on.
    Dxc,
    /// glslang, which lacks parts of the language. It is the shaderc library with the feature `shaderc`, and
    /// otherwise the program `glslc`.
    Shaderc,
}

/// The text of a shader, and how to compile it. HLSL keeps Direct3D's meaning: see `docs/direct3d.md`.
///
/// It uses the compilers that the machine has: DXC for HLSL, and `glslc` for GLSL. With the feature `shaderc`, that
/// library takes the place of `glslc`, and of DXC too unless the feature `dxc` is on.
///
/// ```
/// use southpaw::gpu::{ShaderSource, vk};
///
/// let text = "float4 paint() : SV_Target { return float4(COLOR, 1); }";
/// let source = ShaderSource::hlsl("paint.hlsl", text, "paint", vk::ShaderStageFlags::FRAGMENT);
/// let shader = source.define("COLOR", "1, 0.5, 0").compile()?;
/// assert_eq!(shader.stage(), vk::ShaderStageFlags::FRAGMENT);
/// # Ok::<(), southpaw::gpu::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct ShaderSource {
    name: String,
    /// Its stage and flags are filled in when it is compiled, since only then can a bad stage be reported.
    job: Job,
    stage: vk::ShaderStageFlags,
    options: DxcOptions,
    hlsl_compiler: Option<HlslCompiler>,
}

impl ShaderSource {
    /// GLSL text. Errors and includes treat the name as its path.
    pub fn glsl(name: impl Into<String>, text: impl Into<String>, stage: vk::ShaderStageFlags) -> Self {
        let name: String = name.into();
        let text: String = text.into();
        // `include_str!` keeps a file's byte-order mark.
        let text = text.trim_start_matches('\u{feff}').to_owned();
        let job = Job::glsl(name.clone(), text, ShaderStage::Vertex);
        Self { name, job, stage, options: DxcOptions::default(), hlsl_compiler: None }
    }

    /// One entry point of HLSL text. Errors and includes treat the name as its path.
    pub fn hlsl(
        name: impl Into<String>,
        text: impl Into<String>,
        entry: &str,
        stage: vk::ShaderStageFlags,
    ) -> Self {
        let source = Self::glsl(name, text, stage);
        Self { job: Job::hlsl(source.job.file, source.job.text, entry, source.job.stage), ..source }
    }

    /// Reads a GLSL file, whose extension gives its stage: `vert`, `tesc`, `tese`, `geom`, `frag` or `comp`.
    /// It fails if the extension is another, or if the file cannot be read as text.
    pub fn glsl_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let name = path.to_string_lossy();
        let Some(stage) = files::glsl_stage(path) else {
            return Err(Error::invalid(&name, "the extension must be vert, tesc, tese, geom, frag or comp"));
        };
        Ok(Self::glsl(name, read(path)?, stage_flag(stage)))
    }

    /// Reads an HLSL file, for one of its entry points. It fails if the file cannot be read as text.
    #[doc(alias = "D3DCompileFromFile")]
    pub fn hlsl_file(path: impl AsRef<Path>, entry: &str, stage: vk::ShaderStageFlags) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self::hlsl(path.to_string_lossy(), read(path)?, entry, stage))
    }

    /// Reads a file of either language, and works out what is not given by the rules of
    /// [`build::shaders`](crate::build::shaders). A file is GLSL if its extension is `glsl` or a stage's.
    ///
    /// It fails if the file cannot be read, or if the arguments do not single out one entry point and its stage.
    pub fn file(
        path: impl AsRef<Path>,
        entry: Option<&str>,
        stage: Option<vk::ShaderStageFlags>,
    ) -> Result<Self> {
        let path = path.as_ref();
        let name = path.to_string_lossy();
        let text = read(path)?;
        if files::is_material(path) {
            return Err(Error::invalid(&name, "a material is compiled by `build::shaders`, or by `--watch`"));
        }
        let glsl_stage = files::glsl_stage(path);
        if glsl_stage.is_some()
            || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("glsl"))
        {
            if entry.is_some_and(|entry| entry != "main") {
                return Err(Error::invalid(&name, "GLSL's entry point is always `main`"));
            }
            let stage = stage.or(glsl_stage.map(stage_flag));
            let stage =
                stage.ok_or_else(|| Error::invalid(&name, "the extension names no stage, so give one"))?;
            return Ok(Self::glsl(name, text, stage));
        }

        let found = hlsl::entry_points(&text);
        let fitting: Vec<(&str, vk::ShaderStageFlags)> = found
            .iter()
            .map(|(name, stage)| (name.as_str(), stage_flag(*stage)))
            .filter(|&(name, its_stage)| {
                entry.is_none_or(|it| it == name) && stage.is_none_or(|it| it == its_stage)
            })
            .collect();
        match (fitting.as_slice(), entry, stage) {
            (&[(entry, stage)], ..) | (_, Some(entry), Some(stage)) => {
                Ok(Self::hlsl(name, text, entry, stage))
            }
            ([], None, Some(stage)) => Ok(Self::hlsl(name, text, "main", stage)),
            ([], ..) => {
                let entry = entry.unwrap_or("main");
                let problem = if hlsl::has_function(&text, entry) {
                    format!("nothing tells the stage of `{entry}`, so give one")
                } else {
                    hlsl::describe_missing(&text, entry)
                };
                Err(Error::invalid(&name, problem))
            }
            (several, ..) => {
                let names: Vec<&str> = several.iter().map(|&(name, _)| name).collect();
                Err(Error::invalid(&name, format!("give one of the entry points {}", names.join(", "))))
            }
        }
    }

    /// Gives the compiled shader a name other than its file's.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// As if the text began with `#define name value`.
    pub fn define(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.job.defines.push((name.into(), value.into()));
        self
    }

    /// Adds a folder to search for includes. `#include "..."` looks beside the including file first.
    pub fn include_dir(mut self, path: impl AsRef<Path>) -> Self {
        self.job.include_dirs.push(path.as_ref().to_owned());
        self
    }

    /// Reads HLSL as the language of 2021, which has templates and needs DXC. The default is that of 2018.
    pub fn hlsl_2021(mut self, is_2021: bool) -> Self {
        self.options.is_2021 = is_2021;
        self
    }

    /// Chooses HLSL's Shader Model, such as 6.6, which needs DXC. The default is 6.0.
    pub fn shader_model(mut self, major: u32, minor: u32) -> Self {
        self.options.shader_model = Some((major, minor));
        self
    }

    /// Gives `half` 16 bits and allows `float16_t` and `int16_t`, which needs DXC. The default Shader Model is then
    /// 6.2. A device that lacks what the shader uses refuses its pipeline with [`Error::Unsupported`].
    pub fn enable_16bit_types(mut self, is_enabled: bool) -> Self {
        self.options.has_16bit_types = is_enabled;
        self
    }

    /// Adds one argument, such as `-WX`, to the end of DXC's command line. HLSL then needs DXC, and GLSL ignores it.
    pub fn dxc_flag(mut self, flag: impl Into<String>) -> Self {
        self.options.own_flags.push(flag.into());
        self
    }

    /// Insists on one compiler for HLSL. Otherwise glslang stands in for a missing DXC, after one warning.
    pub fn hlsl_compiler(mut self, compiler: HlslCompiler) -> Self {
        self.hlsl_compiler = Some(compiler);
        self
    }

    /// Compiles it, keeping names and source for debuggers. Warnings go to the log.
    ///
    /// A mistake in the source is an [`Error::Compile`], with its file and line. If the machine has no compiler for
    /// it, an [`Error::Unavailable`] says what to install.
    #[doc(alias = "D3DCompile")]
    pub fn compile(&self) -> Result<Shader> {
        let Some(stage) = ShaderStage::ALL.into_iter().find(|&stage| stage_flag(stage) == self.stage) else {
            return Err(Error::invalid(
                &self.name,
                format!("{:?} is not one stage of a pipeline", self.stage),
            ));
        };
        let job = Job { stage, dxc_flags: self.options.flags(stage), ..self.job.clone() };
        let mut parts = compile(&self.name, &job, self.hlsl_compiler)?;
        parts.origin = Some(Origin::new(job, self.hlsl_compiler));
        Ok(Shader::from_parts(parts))
    }
}

pub(super) fn compile(name: &str, job: &Job, hlsl_compiler: Option<HlslCompiler>) -> Result<ShaderParts> {
    static GLSLANG_WARNING: Once = Once::new();
    crate::scope!("compile shader", name);
    job.check_text().map_err(|failure| Error::invalid(name, failure.message))?;
    let found = match hlsl_compiler.filter(|_| job.is_hlsl()) {
        Some(HlslCompiler::Dxc) => compiler::dxc(),
        Some(HlslCompiler::Shaderc) => compiler::glslang(),
        None => compiler::choose(job, |warning| GLSLANG_WARNING.call_once(|| log::warn!("{warning}"))),
    };
    let compiled = compiler::compile(job, found.map_err(Error::Unavailable)?)
        .map_err(|Failure { file, line, message }| Error::Compile { file, line, message })?;
    for warning in compiled.warnings() {
        log::warn!("{warning}");
    }
    ShaderParts::read(name, &compiled.spirv, None)
}

fn read(path: &Path) -> Result<String> {
    files::read_text(path).map_err(|problem| Error::invalid(&path.to_string_lossy(), problem))
}

fn stage_flag(stage: ShaderStage) -> vk::ShaderStageFlags {
    match stage {
        ShaderStage::Vertex => vk::ShaderStageFlags::VERTEX,
        ShaderStage::Hull => vk::ShaderStageFlags::TESSELLATION_CONTROL,
        ShaderStage::Domain => vk::ShaderStageFlags::TESSELLATION_EVALUATION,
        ShaderStage::Geometry => vk::ShaderStageFlags::GEOMETRY,
        ShaderStage::Pixel => vk::ShaderStageFlags::FRAGMENT,
        ShaderStage::Compute => vk::ShaderStageFlags::COMPUTE,
    }
}
