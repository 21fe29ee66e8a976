//! GLSL and HLSL compiled at run time by shaderc. Direct3D: `D3DCompile` and `D3DCompileFromFile`.

use std::fs;
use std::path::{Path, PathBuf};

use ash::vk;
use shaderc::{CompileOptions, Compiler, IncludeType, ResolvedInclude, ResourceKind, ShaderKind};

use super::module::Module;
use super::reflection::Reflection;
use super::resources::{FIRST_S_BINDING, FIRST_T_BINDING, FIRST_U_BINDING};
use super::symbols::Symbols;
use super::{Checked, Shader, packing, patches};
use crate::gpu::{Error, Feature, Result};

/// Stops a file that includes itself.
const MAX_INCLUDE_DEPTH: usize = 64;

const STAGES: [(&str, vk::ShaderStageFlags, ShaderKind); 5] = [
    ("vert", vk::ShaderStageFlags::VERTEX, ShaderKind::Vertex),
    ("tesc", vk::ShaderStageFlags::TESSELLATION_CONTROL, ShaderKind::TessControl),
    ("tese", vk::ShaderStageFlags::TESSELLATION_EVALUATION, ShaderKind::TessEvaluation),
    ("geom", vk::ShaderStageFlags::GEOMETRY, ShaderKind::Geometry),
    ("frag", vk::ShaderStageFlags::FRAGMENT, ShaderKind::Fragment),
];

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
    hlsl: bool,
    entry: String,
    stage: vk::ShaderStageFlags,
    defines: Vec<(String, String)>,
    include_dirs: Vec<PathBuf>,
}

impl ShaderSource {
    /// GLSL text. Errors and includes treat the name as its path.
    pub fn glsl(name: impl Into<String>, text: impl Into<String>, stage: vk::ShaderStageFlags) -> Self {
        let name = name.into();
        Self {
            file: name.clone(),
            name,
            text: text.into(),
            hlsl: false,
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
        Self { hlsl: true, entry: entry.to_owned(), ..Self::glsl(name, text, stage) }
    }

    /// Reads a GLSL file, whose extension gives its stage: `vert`, `tesc`, `tese`, `geom` or `frag`.
    pub fn glsl_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let name = path.to_string_lossy();
        let extension = path.extension().unwrap_or_default();
        let Some(&(_, stage, _)) = STAGES.iter().find(|stage| extension.eq_ignore_ascii_case(stage.0)) else {
            return Err(Error::invalid(&name, "the extension must be vert, tesc, tese, geom or frag"));
        };
        let text = read_text(path).map_err(|problem| Error::invalid(&name, problem))?;
        Ok(Self::glsl(name, text, stage))
    }

    /// Reads an HLSL file, for one of its entry points.
    #[doc(alias = "D3DCompileFromFile")]
    pub fn hlsl_file(path: impl AsRef<Path>, entry: &str, stage: vk::ShaderStageFlags) -> Result<Self> {
        let name = path.as_ref().to_string_lossy();
        let text = read_text(path.as_ref()).map_err(|problem| Error::invalid(&name, problem))?;
        Ok(Self::hlsl(name, text, entry, stage))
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

    /// Compiles it, keeping names and source for debuggers. Warnings go to the log.
    #[doc(alias = "D3DCompile")]
    pub fn compile(&self) -> Result<Shader> {
        let invalid = |problem: String| Error::invalid(&self.name, problem);
        let Some(&(_, _, kind)) = STAGES.iter().find(|stage| stage.1 == self.stage) else {
            return Err(invalid(format!("{:?} is not one stage of the graphics pipeline", self.stage)));
        };
        // shaderc would panic on it.
        let defines = self.defines.iter().flat_map(|(name, value)| [name, value]);
        if [&self.file, &self.text, &self.entry].into_iter().chain(defines).any(|text| text.contains('\0')) {
            return Err(invalid("the source has a NUL character, so it is not text".into()));
        }

        let explain = |error: shaderc::Error| self.explain(error);
        let compiler = Compiler::new().map_err(explain)?;
        let options = self.options().map_err(explain)?;
        let binary = compiler.compile_into_spirv(&self.text, kind, &self.file, &self.entry, Some(&options));
        if binary.is_err() && self.hlsl && !has_hlsl(&compiler) {
            let problem =
                "this build of shaderc has no HLSL. Compile with DXC or Slang, as docs/direct3d.md shows";
            return Err(self.compile_error(problem));
        }
        // glslang calls this a warning, and may go on to make an empty shader.
        let log = binary.as_ref().map_or_else(ToString::to_string, |it| it.get_warning_messages());
        if log.contains("Entry point not found") {
            return Err(self.compile_error(&format!("there is no function `{}`", self.entry)));
        }
        let binary = binary.map_err(explain)?;
        for warning in binary.get_warning_messages().lines() {
            log::warn!("{warning}");
        }

        let mut module = Module::parse(binary.as_binary_u8()).map_err(invalid)?;
        let mut repacked = false;
        if self.hlsl {
            let text =
                compiler.preprocess(&self.text, &self.file, &self.entry, Some(&options)).map_err(explain)?;
            let symbols = Symbols::new(&module).map_err(invalid)?;
            patches::invert_position_w(&mut module, &symbols);
            repacked = packing::repack(&mut module, &symbols, &text.as_text()).map_err(invalid)?;
        }
        let mut reflection = Reflection::new(&module, None).map_err(invalid)?;
        reflection.features.extend(repacked.then_some(Feature::ScalarLayout));
        Ok(Shader::from_parts(self.name.clone(), module, reflection))
    }

    fn options(&self) -> shaderc::Result<CompileOptions<'_>> {
        let mut options = CompileOptions::new()?;
        // For Vulkan 1.3, some versions of shaderc fail on every StructuredBuffer.
        options.set_target_env(shaderc::TargetEnv::Vulkan, shaderc::EnvVersion::Vulkan1_1 as u32);
        options.set_generate_debug_info();
        options.set_include_callback(move |name, kind, from, depth| self.include(name, kind, from, depth));
        for (name, value) in &self.defines {
            options.add_macro_definition(name, Some(value.as_str()));
        }
        if self.hlsl {
            options.set_source_language(shaderc::SourceLanguage::HLSL);
            options.set_hlsl_io_mapping(true);
            options.set_hlsl_offsets(true);
            // Keeps the semantics, which the stages are linked by.
            options.set_hlsl_functionality1(true);
            options.set_auto_map_locations(true);
            options.set_auto_bind_uniforms(true);
            options.set_binding_base(ResourceKind::Sampler, FIRST_S_BINDING);
            options.set_binding_base(ResourceKind::Texture, FIRST_T_BINDING);
            for kind in [ResourceKind::Image, ResourceKind::StorageBuffer, ResourceKind::UnorderedAccessView]
            {
                options.set_binding_base(kind, FIRST_U_BINDING);
            }
        }
        Ok(options)
    }

    fn include(&self, name: &str, kind: IncludeType, from: &str, depth: usize) -> Checked<ResolvedInclude> {
        if depth > MAX_INCLUDE_DEPTH {
            return Err(format!("includes are nested more than {MAX_INCLUDE_DEPTH} deep"));
        }
        let beside = Path::new(from).parent().filter(|_| kind == IncludeType::Relative);
        let folders = beside.into_iter().chain(self.include_dirs.iter().map(PathBuf::as_path));
        let path = folders.map(|folder| folder.join(name.replace('\\', "/"))).find(|path| path.is_file());
        let path = path.ok_or("it is neither beside the including file nor in an include folder")?;
        Ok(ResolvedInclude { content: read_text(&path)?, resolved_name: path.to_string_lossy().into_owned() })
    }

    /// Picks the first error out of lines such as `lit.hlsl:12: error: 'x' : unknown variable`.
    fn explain(&self, error: shaderc::Error) -> Error {
        let shaderc::Error::CompilationError(_, log) = &error else {
            return self.compile_error(error.to_string().trim());
        };
        let Some((place, message)) = log.lines().find_map(|line| line.split_once(": error: ")) else {
            return self.compile_error(log.trim());
        };
        match place.rsplit_once(':').and_then(|(file, line)| Some((file, line.parse::<u32>().ok()?))) {
            Some((file, line)) => {
                Error::Compile { file: file.to_owned(), line: Some(line), message: message.to_owned() }
            }
            None => self.compile_error(message),
        }
    }

    fn compile_error(&self, message: &str) -> Error {
        Error::Compile { file: self.file.clone(), line: None, message: message.to_owned() }
    }
}

/// glslang can be built without HLSL, and shaderc has no query for that. So try the least shader there is.
fn has_hlsl(compiler: &Compiler) -> bool {
    let Ok(mut probe) = CompileOptions::new() else { return false };
    probe.set_source_language(shaderc::SourceLanguage::HLSL);
    compiler
        .compile_into_spirv("void main() {}", ShaderKind::Fragment, "probe.hlsl", "main", Some(&probe))
        .is_ok()
}

/// Visual Studio writes byte-order marks, UTF-16, and comments in the system's code page.
fn read_text(path: &Path) -> Checked<String> {
    if !path.is_file() {
        return Err("there is no such file".into());
    }
    let bytes = fs::read(path).map_err(|error| format!("cannot read the file: {error}"))?;
    let text = match bytes.as_slice() {
        [0xff, 0xfe, rest @ ..] => {
            let units: Vec<u16> = rest.as_chunks::<2>().0.iter().copied().map(u16::from_le_bytes).collect();
            String::from_utf16_lossy(&units)
        }
        utf8 => String::from_utf8_lossy(utf8).trim_start_matches('\u{feff}').to_owned(),
    };
    if text.contains('\0') { Err("the file is not text".into()) } else { Ok(text) }
}
