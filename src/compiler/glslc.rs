//! `glslc`, which is shaderc as a program. It is used when the library is not built in.

use std::env;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use super::job::GLSLANG_FOUND_NO_ENTRY;
use super::notes::FrontEnd;
use super::{Compiled, Compiler, Failure, Found, Job, files, first_binding};

struct Glslc {
    program: PathBuf,
}

/// Looks on the path, and then in the Vulkan SDK.
pub fn glslc() -> Found {
    static GLSLC: OnceLock<Option<Glslc>> = OnceLock::new();
    let find = || {
        let in_sdk = env::var_os("VULKAN_SDK").map(|sdk| Path::new(&sdk).join("bin").join("glslc"));
        let mut programs = [PathBuf::from("glslc")].into_iter().chain(in_sdk);
        let program = programs.find(|program| Command::new(program).arg("--version").output().is_ok())?;
        Some(Glslc { program })
    };
    match GLSLC.get_or_init(find) {
        Some(glslc) => Ok(glslc),
        None => Err("glslc is not on the path. Install the Vulkan SDK from https://vulkan.lunarg.com, \
                 or Debian's package glslc"
            .into()),
    }
}

impl Compiler for Glslc {
    fn front_end(&self) -> FrontEnd {
        FrontEnd::Glslang
    }

    fn preprocess(&self, job: &Job) -> Result<String, Failure> {
        let (text, _) = self.run(job, "-E")?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    fn compile(&self, job: &Job) -> Result<Compiled, Failure> {
        let (spirv, log) = self.run(job, "-c")?;
        Ok(Compiled { spirv, log })
    }
}

impl Glslc {
    /// The output and the log.
    fn run(&self, job: &Job, step: &str) -> Result<(Vec<u8>, String), Failure> {
        let broken = |error: std::io::Error| job.failure(format!("cannot run glslc: {error}"));
        let mut command = self.command(job);
        command.args([step, "-o", "-"]).stdout(Stdio::piped()).stderr(Stdio::piped());
        // Given a path, glslc puts it in the SPIR-V for debuggers. Any other text goes through a pipe.
        let is_file = files::read_text(Path::new(&job.file)).is_ok_and(|text| text == job.text);
        let child = if is_file && !job.is_hlsl() {
            command.arg(&job.file).stdin(Stdio::null()).spawn().map_err(broken)?
        } else {
            let mut child = command.arg("-").stdin(Stdio::piped()).spawn().map_err(broken)?;
            if let Some(mut input) = child.stdin.take() {
                // If glslc has stopped early, its log says why. GLSL allows nothing before its `#version`.
                if job.is_hlsl() {
                    let _ = writeln!(input, "#line 1 \"{}\"", job.file.replace('\\', "/"));
                }
                let _ = writeln!(input, "{}", job.text);
            }
            child
        };
        let output = child.wait_with_output().map_err(broken)?;
        let log = String::from_utf8_lossy(&output.stderr).replace("<stdin>", &job.file);
        if !output.status.success() && log.trim().is_empty() {
            return Err(job.failure(format!("glslc ended with {}", output.status)));
        }
        if !output.status.success() || log.contains(GLSLANG_FOUND_NO_ENTRY) {
            return Err(job.first_error(&log));
        }
        Ok((output.stdout, log))
    }

    /// `shaderc.rs` gives the same flags as options, with the reason for each.
    fn command(&self, job: &Job) -> Command {
        let mut command = Command::new(&self.program);
        command
            .args(["--target-env=vulkan1.1", "-g"])
            .arg(format!("-fshader-stage={}", job.stage.extension()));
        let beside = Path::new(&job.file).parent().filter(|folder| folder.is_dir());
        for folder in beside.into_iter().chain(job.include_dirs.iter().map(PathBuf::as_path)) {
            command.arg("-I").arg(folder);
        }
        command.args(job.defines.iter().map(|(name, value)| format!("-D{name}={value}")));
        if job.is_hlsl() {
            command.args(["-x", "hlsl", "-fhlsl-iomap", "-fhlsl-offsets", "-fhlsl_functionality1"]);
            command.args(["-fauto-map-locations", "-fauto-bind-uniforms"]);
            command.arg(format!("-fentry-point={}", job.entry));
            for (kind, class) in
                [("sampler", 's'), ("texture", 't'), ("image", 'u'), ("ssbo", 'u'), ("uav", 'u')]
            {
                command
                    .arg(format!("-f{kind}-binding-base"))
                    .arg(first_binding(class).unwrap_or(0).to_string());
            }
        }
        command
    }
}
