//! The shaderc library, which compiles GLSL, and HLSL as far as glslang understands it.

use std::cell::RefCell;
use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use shaderc::{CompileOptions, IncludeType, ResolvedInclude, ResourceKind, ShaderKind};

use super::job::GLSLANG_FOUND_NO_ENTRY;
use super::notes::FrontEnd;
use super::{Compiled, Compiler, Failure, Found, Job, ShaderStage, files, first_binding};

/// This stops a file that includes itself.
const MAX_INCLUDE_DEPTH: usize = 64;

struct Shaderc;

pub fn shaderc() -> Found {
    Ok(&Shaderc)
}

impl Compiler for Shaderc {
    fn front_end(&self) -> FrontEnd {
        FrontEnd::Glslang
    }

    fn preprocess(&self, job: &Job) -> Result<String, Failure> {
        let explain = |error| explain(job, error);
        let compiler = shaderc::Compiler::new().map_err(explain)?;
        let options = options(job).map_err(explain)?;
        let text = compiler.preprocess(&job.text, &job.file, &job.entry, Some(&options)).map_err(explain)?;
        Ok(text.as_text())
    }

    fn compile(&self, job: &Job) -> Result<Compiled, Failure> {
        let kind = match job.stage {
            ShaderStage::Vertex => ShaderKind::Vertex,
            ShaderStage::Hull => ShaderKind::TessControl,
            ShaderStage::Domain => ShaderKind::TessEvaluation,
            ShaderStage::Geometry => ShaderKind::Geometry,
            ShaderStage::Pixel => ShaderKind::Fragment,
            ShaderStage::Compute => ShaderKind::Compute,
        };
        let explain = |error| explain(job, error);
        let compiler = shaderc::Compiler::new().map_err(explain)?;
        let options = options(job).map_err(explain)?;
        let binary = compiler.compile_into_spirv(&job.text, kind, &job.file, &job.entry, Some(&options));
        let binary = binary.map_err(explain)?;
        let log = binary.get_warning_messages();
        if log.contains(GLSLANG_FOUND_NO_ENTRY) {
            return Err(job.first_error(&log));
        }
        Ok(Compiled { spirv: binary.as_binary_u8().to_vec(), log })
    }
}

/// `glslc.rs` gives the same options as flags.
fn options(job: &Job) -> shaderc::Result<CompileOptions<'_>> {
    let mut options = CompileOptions::new()?;
    // For Vulkan 1.3, some versions of shaderc fail on every StructuredBuffer.
    options.set_target_env(shaderc::TargetEnv::Vulkan, shaderc::EnvVersion::Vulkan1_1 as u32);
    // RenderDoc shows the names and source. Drivers optimise for themselves.
    options.set_generate_debug_info();
    let includes = Includes { folders: &job.include_dirs, included_once: RefCell::default() };
    options.set_include_callback(move |name, kind, from, depth| includes.read(name, kind, from, depth));
    for (name, value) in &job.defines {
        options.add_macro_definition(name, Some(value.as_str()));
    }
    if job.is_hlsl() {
        options.set_source_language(shaderc::SourceLanguage::HLSL);
        options.set_hlsl_io_mapping(true);
        options.set_hlsl_offsets(true);
        // This keeps the semantics, which the stages are linked by.
        options.set_hlsl_functionality1(true);
        options.set_auto_map_locations(true);
        options.set_auto_bind_uniforms(true);
        for (kind, class) in [
            (ResourceKind::Sampler, 's'),
            (ResourceKind::Texture, 't'),
            (ResourceKind::Image, 'u'),
            (ResourceKind::StorageBuffer, 'u'),
            (ResourceKind::UnorderedAccessView, 'u'),
        ] {
            options.set_binding_base(kind, first_binding(class).unwrap_or(0));
        }
    }
    Ok(options)
}

struct Includes<'a> {
    folders: &'a [PathBuf],
    /// The files with `#pragma once` that have been read. glslang does not implement it.
    included_once: RefCell<HashSet<PathBuf>>,
}

impl Includes<'_> {
    fn read(
        &self,
        name: &str,
        kind: IncludeType,
        from: &str,
        depth: usize,
    ) -> Result<ResolvedInclude, String> {
        if depth > MAX_INCLUDE_DEPTH {
            return Err(format!("includes are nested more than {MAX_INCLUDE_DEPTH} deep"));
        }
        let beside = Path::new(from).parent().filter(|_| kind == IncludeType::Relative);
        let mut folders = beside.into_iter().chain(self.folders.iter().map(PathBuf::as_path));
        let path = folders.find_map(|folder| files::find_file(&folder.join(name)));
        let path = path.ok_or("it is neither beside the including file nor in an include folder")?;
        let mut content = files::read_text(&path)?;
        if content.lines().any(|line| line.trim_start().starts_with("#pragma once")) {
            let real_path = fs::canonicalize(&path).map_err(|error| error.to_string())?;
            let is_first = self.included_once.borrow_mut().insert(real_path);
            content = if is_first { content.replace("#pragma once", "") } else { "\n".to_owned() };
        }
        Ok(ResolvedInclude { content, resolved_name: path.to_string_lossy().into_owned() })
    }
}

fn explain(job: &Job, error: shaderc::Error) -> Failure {
    if job.is_hlsl() && !has_hlsl() {
        return job.failure("this build of shaderc has no HLSL. Use DXC, through the feature `dxc`");
    }
    match error {
        shaderc::Error::CompilationError(_, log) | shaderc::Error::InternalError(log) => {
            job.first_error(&log)
        }
        other => job.failure(other.to_string().trim()),
    }
}

/// glslang can be built without HLSL, and shaderc has no query for that. So this tries the least shader there is.
fn has_hlsl() -> bool {
    let (Ok(compiler), Ok(mut options)) = (shaderc::Compiler::new(), CompileOptions::new()) else {
        return false;
    };
    options.set_source_language(shaderc::SourceLanguage::HLSL);
    let probe = "void main() {}";
    compiler.compile_into_spirv(probe, ShaderKind::Fragment, "probe.hlsl", "main", Some(&options)).is_ok()
}
