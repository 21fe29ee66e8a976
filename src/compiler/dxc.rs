//! DXC, Microsoft's HLSL compiler, loaded at run time.
//!
//! Its mapping to SPIR-V: <https://github.com/microsoft/DirectXShaderCompiler/blob/main/docs/SPIR-V.rst>

use std::env;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use hassle_rs::{DxcBlob, DxcIncludeHandler};

use super::notes::FrontEnd;
use super::{Compiled, Compiler, FIRST_BINDINGS, Failure, Found, Job, ShaderStage, files};

const FLAGS: [&str; 7] = [
    "-spirv",
    // For Vulkan 1.3, `discard` leaves a helper that keeps its neighbours' derivatives defined, as in Direct3D.
    "-fspv-target-env=vulkan1.3",
    // This keeps the semantics, which the stages are linked by.
    "-fspv-reflect",
    "-fvk-use-dx-layout",
    "-fvk-use-dx-position-w",
    "-fvk-auto-shift-bindings",
    // This keeps the source, for RenderDoc.
    "-Zi",
];

/// An empty log is a null pointer, of which hassle-rs makes a slice, and that aborts a debug build. Defining this
/// macro twice puts a warning in every log.
const LOG_FILLER: &str = "SOUTHPAW_LOG_FILLER";

/// Outside Windows, DXC converts its arguments through the locale `en_US.UTF-8`, which a system need not have. So
/// it is given only ASCII, in which any other character is this and six hexadecimal digits.
const ESCAPE: &str = "~u";

/// The lock is there because DXC changes the process's locale while it converts strings.
struct Dxc(Mutex<hassle_rs::Dxc>);

/// Loads DXC on the first call: from `SOUTHPAW_DXC`, the Vulkan SDK, or the system's library path.
pub fn dxc() -> Found {
    static DXC: OnceLock<Result<Dxc, String>> = OnceLock::new();
    match DXC.get_or_init(find) {
        Ok(dxc) => Ok(dxc),
        Err(problem) => Err(problem.clone()),
    }
}

fn find() -> Result<Dxc, String> {
    let file_name = format!("{}dxcompiler{}", env::consts::DLL_PREFIX, env::consts::DLL_SUFFIX);
    let variable = |name: &str| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let mut paths = Vec::new();
    if let Some(chosen) = variable("SOUTHPAW_DXC") {
        let chosen = std::path::absolute(&chosen).unwrap_or(chosen);
        paths.push(if chosen.is_dir() { chosen.join(&file_name) } else { chosen });
    }
    if let Some(sdk) = variable("VULKAN_SDK") {
        paths.push(sdk.join(if cfg!(windows) { "Bin" } else { "lib" }).join(&file_name));
    }
    // The system searches its library path for a bare name.
    paths.push(PathBuf::from(&file_name));

    let mut problems = Vec::new();
    for path in paths {
        match load(&path) {
            Ok(dxc) => return Ok(dxc),
            Err(problem) => problems.push(format!("{} {problem}", path.display())),
        }
    }
    Err(format!(
        "DXC was not found ({}). Install the Vulkan SDK from https://vulkan.lunarg.com, or set SOUTHPAW_DXC to \
         the path of {file_name}",
        problems.join("; ")
    ))
}

fn load(path: &Path) -> Result<Dxc, &'static str> {
    let library = hassle_rs::Dxc::new(Some(path.to_owned())).map_err(|_| "cannot be loaded")?;
    library.create_library().map_err(|_| "is not DXC")?;
    let dxc = Dxc(Mutex::new(library));
    // The Windows SDK's copy has no SPIR-V back end, and only a compilation shows that.
    let probe = Job::hlsl("probe.hlsl".into(), "void main() {}".into(), "main", ShaderStage::Pixel);
    dxc.compile(&probe).map_err(|_| "cannot make SPIR-V for Vulkan 1.3")?;
    Ok(dxc)
}

impl Compiler for Dxc {
    fn front_end(&self) -> FrontEnd {
        FrontEnd::Dxc
    }

    fn preprocess(&self, job: &Job) -> Result<String, Failure> {
        let (text, _) = self.run(job, Step::Preprocess)?;
        Ok(unescape(String::from_utf8_lossy(&text).trim_end_matches('\0')))
    }

    fn compile(&self, job: &Job) -> Result<Compiled, Failure> {
        let (spirv, log) = match self.run(job, Step::Compile) {
            // Direct3D packs a constant into the last register of a `row_major` matrix, and Vulkan's scalar
            // layout allows that. DXC's validator counts the whole register as the matrix's.
            Err(failure) if failure.message.contains("overlaps previous member") => {
                self.run(job, Step::CompileUnvalidated)?
            }
            other => other?,
        };
        Ok(Compiled { spirv, log })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Preprocess,
    Compile,
    CompileUnvalidated,
}

impl Dxc {
    /// The output and the log.
    fn run(&self, job: &Job, step: Step) -> Result<(Vec<u8>, String), Failure> {
        let broken = |error: hassle_rs::HassleError| job.failure(format!("DXC failed: {error}"));
        let dxc = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let library = dxc.create_library().map_err(broken)?;
        let compiler = dxc.create_compiler().map_err(broken)?;
        // DXC borrows the text, so it must outlive the blob.
        let text = escape_directives(&job.text);
        let source = library.create_blob_with_encoding_from_str(&text).map_err(broken)?;

        let profile = format!("{}_6_0", job.stage.abbreviation());
        let arguments = arguments(job, step, &profile);
        let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
        let escaped: Vec<_> = job.defines.iter().map(|(name, value)| (escape(name), escape(value))).collect();
        let defines: Vec<_> =
            escaped.iter().map(|(name, value)| (name.as_str(), Some(value.as_str()))).collect();
        let file = escape(&job.file);
        let mut includes = Includes;
        let outcome = if step == Step::Preprocess {
            compiler.preprocess(&source, &file, &arguments, Some(&mut includes), &defines)
        } else {
            compiler.compile(
                &source,
                &file,
                &escape(&job.entry),
                &profile,
                &arguments,
                Some(&mut includes),
                &defines,
            )
        };

        let (Ok(result) | Err((result, _))) = &outcome;
        let log = DxcBlob::from(result.get_error_buffer().map_err(broken)?);
        let log = unescape(&library.get_blob_as_string(&log).map_err(broken)?).replace('\0', "");
        let log = log.lines().filter(|line| !line.contains(LOG_FILLER)).collect::<Vec<_>>().join("\n");
        if outcome.is_err() {
            let mut failure = job.first_error(&log);
            // DXC puts this before the relative path of an include.
            if failure.file != job.file {
                failure.file = failure.file.trim_start_matches("./").to_owned();
            }
            return Err(failure);
        }
        let output = result.get_result().map_err(broken)?.to_vec::<u8>();
        Ok((output, log))
    }
}

fn arguments(job: &Job, step: Step, profile: &str) -> Vec<String> {
    let mut arguments = FLAGS.map(String::from).to_vec();
    arguments.extend(["-HV", if job.is_hlsl_2021 { "2021" } else { "2018" }].map(String::from));
    arguments.extend([format!("-D{LOG_FILLER}=1"), format!("-D{LOG_FILLER}=2")]);
    for (class, first) in FIRST_BINDINGS {
        arguments.extend([format!("-fvk-{class}-shift"), first.to_string(), "all".to_owned()]);
    }
    for folder in &job.include_dirs {
        arguments.extend(["-I".to_owned(), escape(&folder.to_string_lossy())]);
    }
    match step {
        // The profile sets macros such as `__SHADER_TARGET_STAGE`.
        Step::Preprocess => arguments.extend(["-T", profile].map(String::from)),
        Step::Compile => {}
        Step::CompileUnvalidated => arguments.push("-Vd".to_owned()),
    }
    arguments
}

/// DXC searches the folders itself, and asks for each path that it tries.
struct Includes;

impl DxcIncludeHandler for Includes {
    fn load_source(&mut self, path: String) -> Option<String> {
        let text = files::read_text(&files::find_file(Path::new(&unescape(&path)))?).ok()?;
        Some(escape_directives(&text))
    }
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if character.is_ascii() {
            escaped.push(character);
        } else {
            escaped += &format!("{ESCAPE}{:06x}", u32::from(character));
        }
    }
    escaped
}

/// Escapes the lines that may name a file. The result ends in a line feed, so it is never empty.
fn escape_directives(text: &str) -> String {
    let mut escaped = String::new();
    for line in text.split('\n') {
        if line.trim_start().starts_with('#') {
            escaped += &escape(line);
        } else {
            escaped += line;
        }
        escaped.push('\n');
    }
    escaped
}

fn unescape(text: &str) -> String {
    let mut parts = text.split(ESCAPE);
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let code = part.get(..6).and_then(|digits| u32::from_str_radix(digits, 16).ok());
        match code.and_then(char::from_u32) {
            Some(character) => plain += &format!("{character}{}", &part[6..]),
            None => plain += &format!("{ESCAPE}{part}"),
        }
    }
    plain
}
