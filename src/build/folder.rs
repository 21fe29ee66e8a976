//! Puts `OUT_DIR/NAME.spv` in place for each shader of a folder: from its committed copy, or by compiling it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::compiler::files::{self, Sources};
use crate::compiler::{self, DxcOptions, Found, Job, Language, material};

/// The subfolder that holds the copies, and the file in it that says which sources they were made from.
const COPIES: &str = "spirv";
const MANIFEST: &str = "manifest.txt";

/// Which compilers a build may use.
#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(dead_code, reason = "the library asks for one, and Southpaw's own build script for the other")]
pub enum Compilers {
    /// The best that the machine has.
    Any,
    /// DXC for HLSL and the shaderc library for GLSL, so that Southpaw's own copies are always made alike.
    BuiltIn,
}

pub struct Folder<'a> {
    pub root: &'a Path,
    pub compilers: Compilers,
    pub options: &'a DxcOptions,
    /// Whether to compile everything, and replace the copies with the results.
    pub saves_copies: bool,
}

/// What Cargo is to be told.
#[derive(Default)]
struct Report {
    inputs: BTreeSet<PathBuf>,
    warnings: Vec<String>,
    errors: Vec<String>,
}

impl Folder<'_> {
    /// Builds into `OUT_DIR`, and tells Cargo what to watch and what went wrong.
    pub fn build_for_cargo(&self) {
        let Some(out) = env::var_os("OUT_DIR") else {
            eprintln!("error: OUT_DIR is not set, so this is not a build script");
            return;
        };
        let report = self.build(Path::new(&out));
        println!("cargo::rerun-if-changed={}", self.root.display());
        for input in &report.inputs {
            println!("cargo::rerun-if-changed={}", input.display());
        }
        for line in report.warnings.iter().flat_map(|warning| warning.lines()) {
            println!("cargo::warning={line}");
        }
        for line in report.errors.iter().flat_map(|error| error.lines()) {
            println!("cargo::error={line}");
        }
    }

    fn build(&self, out: &Path) -> Report {
        let mut report = Report::default();
        if !self.root.is_dir() {
            report.errors.push(format!("there is no folder of shaders at {}", self.root.display()));
        }
        let copies = self.root.join(COPIES);
        let manifest = fs::read_to_string(copies.join(MANIFEST)).unwrap_or_default();
        let mut results = Vec::new();
        for name in files::find_shaders(self.root) {
            let jobs = self.jobs(&name, &mut report);
            let manifest_lines: Vec<String> = jobs.iter().map(|job| manifest_line(&name, job)).collect();
            let is_listed =
                |wanted: &String| !self.saves_copies && manifest.lines().any(|line| line == wanted);
            let is_saved = manifest_lines.iter().any(is_listed);
            for (job, manifest_line) in jobs.iter().zip(manifest_lines) {
                report.inputs.extend(Sources::of(job).paths);
                let is_current = is_listed(&manifest_line);
                // The version that saved an unchanged file has settled which of its functions are entry points.
                if is_saved && !is_current {
                    continue;
                }
                let file_name = format!("{}.spv", job.name_in(&name, '.'));
                let spirv = match fs::read(copies.join(&file_name)) {
                    Ok(copy) if is_current => Ok(copy),
                    _ => self.compile(job, &mut report),
                };
                match spirv.and_then(|spirv| save(&out.join(&file_name), &spirv).map(|()| spirv)) {
                    Ok(spirv) => results.push(Output { file_name, manifest_line, spirv }),
                    Err(error) => add_once(&mut report.errors, error),
                }
            }
        }
        if self.saves_copies && report.errors.is_empty() {
            report.errors.extend(replace_copies(&copies, &manifest, &results).err());
        }
        report
    }

    /// Each entry point of a file. Debug information is always made, since nobody knows yet who will capture.
    fn jobs(&self, name: &str, report: &mut Report) -> Vec<Job> {
        let mut jobs = Job::all_in(self.root, name).unwrap_or_else(|failure| {
            report.errors.push(failure.to_string());
            Vec::new()
        });
        for job in jobs.iter_mut().filter(|job| job.is_hlsl()) {
            job.dxc_flags = self.options.flags(job.stage);
            job.has_debug_info = true;
        }
        jobs
    }

    fn compile(&self, job: &Job, report: &mut Report) -> Result<Vec<u8>, String> {
        let found = self.choose_compiler(job, report).map_err(|problem| {
            let copies = self.root.join(COPIES);
            format!("{} has no current copy in {}, and {problem}", job.file, copies.display())
        })?;
        let compiled = compiler::compile(job, found).map_err(|failure| failure.to_string())?;
        for warning in compiled.warnings() {
            add_once(&mut report.warnings, warning.to_owned());
        }
        Ok(compiled.spirv)
    }

    fn choose_compiler(&self, job: &Job, report: &mut Report) -> Found {
        if self.compilers == Compilers::BuiltIn {
            let found = if job.is_hlsl() { compiler::dxc() } else { compiler::shaderc() };
            return found.map_err(|problem| format!("{problem}. Run scripts/shaders"));
        }
        compiler::choose(job, |warning| add_once(&mut report.warnings, warning))
    }
}

/// A hash of the source, its includes and any flags, and the name of the copy. Users keep manifests, so a line that
/// has no flags must stay as it is, whatever else changes in the compiler.
fn manifest_line(name: &str, job: &Job) -> String {
    let mut hash = files::extend_hash(Sources::of(job).hash, &job.dxc_flags.join(" "));
    if job.language == Language::Material {
        hash ^= material::library_hash();
    }
    format!("{hash:016x} {}", job.name_in(name, '.'))
}

struct Output {
    file_name: String,
    manifest_line: String,
    spirv: Vec<u8>,
}

/// The entry points of one file tend to have the same things wrong with them.
fn add_once(messages: &mut Vec<String>, message: String) {
    if !messages.contains(&message) {
        messages.push(message);
    }
}

fn replace_copies(copies: &Path, old_manifest: &str, outputs: &[Output]) -> Result<(), String> {
    // This drops the copies of shaders that are gone, and leaves any other file alone.
    for (_, name) in
        old_manifest.lines().filter(|line| !line.starts_with('#')).filter_map(|it| it.split_once(' '))
    {
        let _ = fs::remove_file(copies.join(format!("{name}.spv")));
    }
    let mut manifest =
        String::from("# Written by the build script: a hash of each source and its includes.\n");
    for output in outputs {
        save(&copies.join(&output.file_name), &output.spirv)?;
        manifest.push_str(&output.manifest_line);
        manifest.push('\n');
    }
    save(&copies.join(MANIFEST), manifest.as_bytes())
}

fn save(path: &Path, bytes: &[u8]) -> Result<(), String> {
    let written = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, bytes));
    written.map_err(|error| format!("cannot write {}: {error}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::{Shader, vk};

    const LIT: &str = "#include \"tint.hlsli\"\n\
                       float4 VS(float3 position : POSITION) : SV_Position { return float4(position, 1); }\n\
                       float4 PS() : SV_Target { return TINT; }\n";

    fn sources() -> tempfile::TempDir {
        let root = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| save(&root.path().join(name), text.as_bytes()).unwrap();
        write("demos/lit.hlsl", LIT);
        write("tint.hlsli", "#define TINT 1\n");
        write("count.comp", "#version 450\nlayout(local_size_x = 4) in;\nvoid main() {}\n");
        root
    }

    fn build(root: &Path, saves_copies: bool) -> (tempfile::TempDir, Report) {
        build_with(root, &DxcOptions::default(), saves_copies)
    }

    fn build_with(root: &Path, options: &DxcOptions, saves_copies: bool) -> (tempfile::TempDir, Report) {
        let out = tempfile::tempdir().unwrap();
        let report = Folder { root, compilers: Compilers::Any, options, saves_copies }.build(out.path());
        (out, report)
    }

    #[test]
    fn every_entry_point_is_compiled_and_its_includes_are_tracked() {
        let root = sources();
        let (out, report) = build(root.path(), false);
        assert!(report.errors.is_empty(), "{:?}", report.errors);
        assert!(report.inputs.contains(&root.path().join("tint.hlsli")));
        for (name, stage) in [
            ("demos/lit.hlsl.VS.spv", vk::ShaderStageFlags::VERTEX),
            ("demos/lit.hlsl.PS.spv", vk::ShaderStageFlags::FRAGMENT),
            ("count.comp.spv", vk::ShaderStageFlags::COMPUTE),
        ] {
            assert_eq!(Shader::new(name, &fs::read(out.path().join(name)).unwrap()).unwrap().stage(), stage);
        }
    }

    /// A compiler would put today's path in the SPIR-V, so equal bytes show that none was run.
    #[test]
    fn the_copies_that_a_release_saved_are_still_current() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reference/saved/shaders");
        let (out, report) = build(&root, false);
        assert!(report.errors.is_empty(), "{:?}", report.errors);
        let manifest = fs::read_to_string(root.join("spirv/manifest.txt")).unwrap();
        let names: Vec<&str> = manifest.lines().skip(1).map(|line| line.split_once(' ').unwrap().1).collect();
        assert!(names.len() > 1);
        for name in names {
            let read = |folder: &Path| fs::read(folder.join(format!("{name}.spv"))).unwrap();
            assert_eq!(read(out.path()), read(&root.join("spirv")), "{name}");
        }
    }

    #[cfg(feature = "dxc")]
    #[test]
    fn options_reach_dxc_and_outdate_the_copies() {
        let root = sources();
        fs::write(root.path().join("tint.hlsli"), "#define TINT __SHADER_TARGET_MINOR\n").unwrap();
        build(root.path(), true);
        fs::write(root.path().join("spirv/demos/lit.hlsl.PS.spv"), "the copy").unwrap();
        let options = DxcOptions { shader_model: Some((6, 5)), ..DxcOptions::default() };
        let (out, report) = build_with(root.path(), &options, false);
        assert!(report.errors.is_empty(), "{:?}", report.errors);
        let spirv = fs::read(out.path().join("demos/lit.hlsl.PS.spv")).unwrap();
        assert!(spirv.as_chunks::<4>().0.contains(&5_f32.to_le_bytes()));
    }

    #[test]
    fn a_copy_is_used_until_an_include_changes() {
        let root = sources();
        let (_, report) = build(root.path(), true);
        assert!(report.errors.is_empty(), "{:?}", report.errors);
        fs::write(root.path().join("spirv/demos/lit.hlsl.PS.spv"), "the copy").unwrap();
        let (out, _) = build(root.path(), false);
        assert_eq!(fs::read(out.path().join("demos/lit.hlsl.PS.spv")).unwrap(), b"the copy");

        fs::write(root.path().join("tint.hlsli"), "#define TINT nowhere\n").unwrap();
        let (_, report) = build(root.path(), false);
        assert!(report.errors[0].contains("lit.hlsl:3: ") && report.errors[0].contains("nowhere"));
    }
}
