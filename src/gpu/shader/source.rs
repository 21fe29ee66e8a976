//! GLSL and HLSL compiled at run time. Direct3D: `D3DCompile` and `D3DCompileFromFile`.
//!
//! Vulkan takes only SPIR-V: <https://docs.vulkan.org/spec/latest/chapters/shaders.html#shader-modules>

use std::path::{Path, PathBuf};
use std::sync::Once;

use ash::vk;

use super::Shader;
use crate::compiler::{self, Failure, Found, Job, ShaderStage, files};
use crate::gpu::{Error, Result};

/// A compiler of HLSL.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum HlslCompiler {
    /// Microsoft's compiler. It needs the feature `dxc`, and is loaded from `SOUTHPAW_DXC`, the Vulkan SDK or the
    /// system's library path.
    Dxc,
    /// glslang, which lacks parts of the language. It needs the feature `shaderc`.
    Shaderc,
}

/// The text of a shader, and how to compile it. HLSL keeps Direct3D's meaning: see `docs/direct3d.md`.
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
    /// What errors name, and what `#include "..."` starts from.
    file: String,
    text: String,
    is_hlsl: bool,
    is_hlsl_2021: bool,
    hlsl_compiler: Option<HlslCompiler>,
    entry: String,
    stage: vk::ShaderStageFlags,
    defines: Vec<(String, String)>,
    include_dirs: Vec<PathBuf>,
}

impl ShaderSource {
    /// GLSL text, which needs the feature `shaderc`. Errors and includes treat the name as its path.
    pub fn glsl(name: impl Into<String>, text: impl Into<String>, stage: vk::ShaderStageFlags) -> Self {
        let name = name.into();
        let text: String = text.into();
        Self {
            file: name.clone(),
            name,
            // `include_str!` keeps a file's byte-order mark.
            text: text.trim_start_matches('\u{feff}').to_owned(),
            is_hlsl: false,
            is_hlsl_2021: false,
            hlsl_compiler: None,
            entry: "main".to_owned(),
            stage,
            defines: Vec::new(),
            include_dirs: Vec::new(),
        }
    }

    /// One entry point of HLSL text. Errors and includes treat the name as its path.
    pub fn hlsl(
        name: impl Into<String>,
        text: impl Into<String>,
        entry: &str,
        stage: vk::ShaderStageFlags,
    ) -> Self {
        Self { is_hlsl: true, entry: entry.to_owned(), ..Self::glsl(name, text, stage) }
    }

    /// Reads a GLSL file, whose extension gives its stage: `vert`, `tesc`, `tese`, `geom`, `frag` or `comp`.
    pub fn glsl_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let name = path.to_string_lossy();
        let Some(stage) = files::glsl_stage(path) else {
            return Err(Error::invalid(&name, "the extension must be vert, tesc, tese, geom, frag or comp"));
        };
        Ok(Self::glsl(name, read(path)?, stage_flag(stage)))
    }

    /// Reads an HLSL file, for one of its entry points.
    #[doc(alias = "D3DCompileFromFile")]
    pub fn hlsl_file(path: impl AsRef<Path>, entry: &str, stage: vk::ShaderStageFlags) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self::hlsl(path.to_string_lossy(), read(path)?, entry, stage))
    }

    /// Reads a file of either language, and works out what is not given by the rules of
    /// [`build::shaders`](crate::build::shaders). A file is GLSL if its extension is `glsl` or a stage's.
    pub fn file(
        path: impl AsRef<Path>,
        entry: Option<&str>,
        stage: Option<vk::ShaderStageFlags>,
    ) -> Result<Self> {
        let path = path.as_ref();
        let name = path.to_string_lossy();
        let text = read(path)?;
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

        let found = compiler::hlsl::entry_points(&text);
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
                Err(Error::invalid(&name, format!("nothing tells the stage of `{entry}`, so give one")))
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
        self.defines.push((name.into(), value.into()));
        self
    }

    /// Adds a folder to search for includes. `#include "..."` looks beside the including file first.
    pub fn include_dir(mut self, path: impl AsRef<Path>) -> Self {
        self.include_dirs.push(path.as_ref().to_owned());
        self
    }

    /// Reads HLSL as the language of 2021, which has templates and needs DXC. The default is that of 2018.
    pub fn hlsl_2021(mut self, is_2021: bool) -> Self {
        self.is_hlsl_2021 = is_2021;
        self
    }

    /// Insists on one compiler. The default is DXC if it is built in and found, and otherwise shaderc.
    pub fn hlsl_compiler(mut self, compiler: HlslCompiler) -> Self {
        self.hlsl_compiler = Some(compiler);
        self
    }

    /// Compiles it, keeping names and source for debuggers. Warnings go to the log.
    #[doc(alias = "D3DCompile")]
    pub fn compile(&self) -> Result<Shader> {
        crate::scope!("compile shader", &self.name);
        let invalid = |problem: String| Error::invalid(&self.name, problem);
        let Some(stage) = ShaderStage::ALL.into_iter().find(|&stage| stage_flag(stage) == self.stage) else {
            return Err(invalid(format!("{:?} is not one stage of a pipeline", self.stage)));
        };
        let job = Job {
            file: self.file.clone(),
            text: self.text.clone(),
            is_hlsl: self.is_hlsl,
            is_hlsl_2021: self.is_hlsl_2021,
            entry: self.entry.clone(),
            stage,
            defines: self.defines.clone(),
            include_dirs: self.include_dirs.clone(),
        };
        job.check_text().map_err(|failure| invalid(failure.message))?;
        let found = self.choose_compiler().map_err(Error::Unavailable)?;
        let compiled = compiler::compile(&job, found)
            .map_err(|Failure { file, line, message }| Error::Compile { file, line, message })?;
        for warning in compiled.warnings() {
            log::warn!("{warning}");
        }
        Shader::new(self.name.as_str(), &compiled.spirv)
    }

    fn choose_compiler(&self) -> Found {
        static WARNING: Once = Once::new();
        match self.hlsl_compiler {
            _ if !self.is_hlsl => {
                compiler::shaderc().map_err(|problem| format!("GLSL needs shaderc, and {problem}"))
            }
            Some(HlslCompiler::Dxc) => compiler::dxc(),
            Some(HlslCompiler::Shaderc) => compiler::shaderc(),
            None if !cfg!(feature = "dxc") => compiler::shaderc(),
            None if !cfg!(feature = "shaderc") || self.is_hlsl_2021 => compiler::dxc(),
            None => compiler::dxc().or_else(|problem| {
                WARNING.call_once(|| log::warn!("{problem}. Until then, shaderc compiles HLSL"));
                compiler::shaderc()
            }),
        }
    }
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
