//! DXC, Microsoft's HLSL compiler, loaded at run time.
//!
//! Its mapping to SPIR-V: <https://github.com/microsoft/DirectXShaderCompiler/blob/main/docs/SPIR-V.rst>

mod debug_info;
mod messages;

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
    // This keeps the source, and the line of each instruction.
    "-Zi",
];

/// This adds the calls and variables, and the command line that RenderDoc compiles an edited shader with.
const DEBUG_INFO: &str = "-fspv-debug=vulkan-with-source";
const SKIP_VALIDATION: &str = "-Vd";
const NO_WARNINGS: &str = "-no-warnings";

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
        let (text, _) =
            self.run(job, Step::Preprocess).map_err(|log| messages::explain(job, &log, || None))?;
        Ok(unescape(String::from_utf8_lossy(&text).trim_end_matches('\0')))
    }

    fn compile(&self, job: &Job) -> Result<Compiled, Failure> {
        let with_flag = |flag: &str| self.run(job, Step::Compile(Some(flag))).ok().map(|(spirv, _)| spirv);
        let outcome = match self.run(job, Step::Compile(None)) {
            // Direct3D packs a constant into the last register of a `row_major` matrix, and Vulkan's scalar
            // layout allows that. DXC's validator counts the whole register as the matrix's.
            Err(log) if log.contains("overlaps previous member") && log.contains("SPIR-V is invalid") => {
                self.run(job, Step::Compile(Some(SKIP_VALIDATION)))
            }
            other => other,
        };
        let (mut spirv, log) =
            outcome.map_err(|log| messages::explain(job, &log, || with_flag(SKIP_VALIDATION)))?;

        // DXC 1.8 fails to make debug information for some sources, such as those with methods. They go without.
        if job.has_debug_info
            && !job.dxc_flags.iter().any(|flag| flag.starts_with("-fspv-debug"))
            && let Some(debuggable) = with_flag(DEBUG_INFO)
            && let Some(debuggable) = debug_info::with_interface_of(&spirv, &debuggable)
        {
            spirv = debuggable;
        }
        Ok(Compiled { spirv, log })
    }
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Preprocess,
    /// Holds a flag to add to the usual ones.
    Compile(Option<&'a str>),
}

impl Dxc {
    /// The output and the log or, if DXC fails, the log alone.
    fn run(&self, job: &Job, step: Step<'_>) -> Result<(Vec<u8>, String), String> {
        let broken = |error: hassle_rs::HassleError| format!("DXC failed: {error}");
        let dxc = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let library = dxc.create_library().map_err(broken)?;
        let compiler = dxc.create_compiler().map_err(broken)?;
        // DXC borrows the text, so it must outlive the blob.
        let text = escape_directives(&job.text);
        let source = library.create_blob_with_encoding_from_str(&text).map_err(broken)?;

        let file = escape(&job.file);
        let profile = profile(job);
        let arguments = arguments(job);
        let mut arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
        let mut includes = Includes;
        let outcome = match step {
            Step::Preprocess => {
                // The profile sets macros such as `__SHADER_TARGET_STAGE`.
                arguments.extend(["-T", profile.as_str()]);
                compiler.preprocess(&source, &file, &arguments, Some(&mut includes), &[])
            }
            Step::Compile(flag) => {
                arguments.extend(flag);
                let entry = escape(&job.entry);
                compiler.compile(&source, &file, &entry, &profile, &arguments, Some(&mut includes), &[])
            }
        };

        let (Ok(result) | Err((result, _))) = &outcome;
        let log = DxcBlob::from(result.get_error_buffer().map_err(broken)?);
        let log = unescape(&library.get_blob_as_string(&log).map_err(broken)?).replace('\0', "");
        let is_quiet = job.dxc_flags.iter().any(|flag| flag == NO_WARNINGS);
        let is_wanted =
            |line: &&str| !(line.contains("warning: ") && (is_quiet || line.contains(LOG_FILLER)));
        let log = log.lines().filter(is_wanted).collect::<Vec<_>>().join("\n");
        if outcome.is_err() {
            return Err(log);
        }
        let output = result.get_result().map_err(broken)?.to_vec::<u8>();
        Ok((output, log))
    }
}

/// A profile such as `ps_6_0`. Its Shader Model is that of the job's last `-T`, if it has one.
fn profile(job: &Job) -> String {
    let chosen =
        job.dxc_flags.windows(2).rfind(|pair| pair[0] == "-T").and_then(|pair| pair[1].split_once('_'));
    let shader_model = chosen.map_or("6_0", |(_, shader_model)| shader_model);
    escape(&format!("{}_{shader_model}", job.stage.abbreviation()))
}

/// Where two arguments disagree, DXC obeys the later one.
fn arguments(job: &Job) -> Vec<String> {
    let mut arguments = FLAGS.map(String::from).to_vec();
    arguments.extend(["-HV", "2018"].map(String::from));
    for (class, first) in FIRST_BINDINGS {
        arguments.extend([format!("-fvk-{class}-shift"), first.to_string(), "all".to_owned()]);
    }
    for folder in &job.include_dirs {
        arguments.extend(["-I".to_owned(), folder.to_string_lossy().into_owned()]);
    }
    for (name, value) in &job.defines {
        arguments.extend(["-D".to_owned(), format!("{name}={value}")]);
    }
    // None of the job's own flags may silence the filler's warning, or make it an error.
    arguments.extend(job.dxc_flags.iter().filter(|flag| *flag != NO_WARNINGS).cloned());
    arguments.extend([format!("-D{LOG_FILLER}=1"), format!("-D{LOG_FILLER}=2")]);
    arguments.extend(["-Wmacro-redefined", "-Wno-error=macro-redefined"].map(String::from));
    arguments.iter().map(|argument| escape(argument)).collect()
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
