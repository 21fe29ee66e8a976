//! Puts `OUT_DIR/NAME.spv` in place for each `shaders/NAME`, where `shader!` finds it.
//!
//! With the `shaderc` feature the sources are compiled. Without it, the copies in `shaders/spirv` are
//! used, once their manifest shows that they were made from these very sources.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SOURCES: &str = "shaders";
const COPIES: &str = "shaders/spirv";
const MANIFEST: &str = "shaders/spirv/manifest.txt";
const STAGES: [&str; 5] = ["vert", "tesc", "tese", "geom", "frag"];

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed={SOURCES}");
    println!("cargo::rerun-if-env-changed=SOUTHPAW_UPDATE_SHADERS");
    match build() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn build() -> Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo did not set OUT_DIR")?);
    let mut names = Vec::new();
    find_shaders("", &mut names)?;
    names.sort();
    provide(&names, &out)
}

#[cfg(not(feature = "shaderc"))]
fn provide(names: &[String], out: &Path) -> Result<()> {
    let manifest = fs::read_to_string(MANIFEST).unwrap_or_default();
    for name in names {
        let entry = manifest_entry(name)?;
        match fs::read(format!("{COPIES}/{name}.spv")) {
            Ok(spirv) if manifest.lines().any(|line| line == entry) => save(out, name, &spirv)?,
            _ => {
                let problem = format!("{COPIES} has no current copy of {SOURCES}/{name} and its includes");
                return Err(format!("{problem}. Run scripts/shaders.").into());
            }
        }
    }
    Ok(())
}

#[cfg(feature = "shaderc")]
fn provide(names: &[String], out: &Path) -> Result<()> {
    let compiler = shaderc::Compiler::new()?;
    let mut options = shaderc::CompileOptions::new()?;
    options.set_target_env(shaderc::TargetEnv::Vulkan, shaderc::EnvVersion::Vulkan1_1 as u32);
    // RenderDoc shows the names and source. Drivers optimise for themselves.
    options.set_generate_debug_info();
    options.set_include_callback(|include, _, from, depth| {
        if depth > 32 {
            return Err("includes are nested too deeply".to_owned());
        }
        let resolved_name = resolve(from, include);
        let content = read_source(&resolved_name).map_err(|error| error.to_string())?;
        Ok(shaderc::ResolvedInclude { resolved_name, content })
    });

    let mut binaries = Vec::new();
    for name in names {
        let kind = match name.rsplit('.').next() {
            Some("vert") => shaderc::ShaderKind::Vertex,
            Some("tesc") => shaderc::ShaderKind::TessControl,
            Some("tese") => shaderc::ShaderKind::TessEvaluation,
            Some("geom") => shaderc::ShaderKind::Geometry,
            _ => shaderc::ShaderKind::Fragment,
        };
        let binary = compiler.compile_into_spirv(&read_source(name)?, kind, name, "main", Some(&options))?;
        for warning in binary.get_warning_messages().lines() {
            println!("cargo::warning={warning}");
        }
        save(out, name, binary.as_binary_u8())?;
        binaries.push(binary);
    }

    if env::var_os("SOUTHPAW_UPDATE_SHADERS").is_some_and(|value| value == "1") {
        // Starting afresh drops the copies of shaders that are gone.
        if Path::new(COPIES).exists() {
            fs::remove_dir_all(COPIES)?;
        }
        let mut manifest =
            String::from("# Written by scripts/shaders: a hash of each source and its includes.\n");
        for (name, binary) in names.iter().zip(&binaries) {
            save(Path::new(COPIES), name, binary.as_binary_u8())?;
            manifest.push_str(&manifest_entry(name)?);
            manifest.push('\n');
        }
        fs::write(MANIFEST, manifest)?;
    }
    Ok(())
}

/// Names are relative to `shaders` and use `/`, so that the results are the same on every system.
fn find_shaders(folder: &str, names: &mut Vec<String>) -> Result<()> {
    for entry in fs::read_dir(Path::new(SOURCES).join(folder))? {
        let entry = entry?;
        let name = format!("{folder}{}", entry.file_name().to_string_lossy());
        if entry.file_type()?.is_dir() {
            find_shaders(&format!("{name}/"), names)?;
        } else if name.rsplit_once('.').is_some_and(|(_, extension)| STAGES.contains(&extension)) {
            names.push(name);
        }
    }
    Ok(())
}

/// The FNV-1a hash of a shader and all that it includes, then its name.
fn manifest_entry(name: &str) -> Result<String> {
    let mut hash = 0xcbf2_9ce4_8422_2325_u64;
    let mut files = vec![name.to_owned()];
    let mut next = 0;
    while let Some(file) = files.get(next).cloned() {
        let text = read_source(&file)?;
        hash = text.bytes().fold(hash, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
        for include in text.lines().filter_map(|line| line.trim().strip_prefix("#include")?.split('"').nth(1))
        {
            let include = resolve(&file, include);
            if !files.contains(&include) {
                files.push(include);
            }
        }
        next += 1;
    }
    Ok(format!("{hash:016x} {name}"))
}

/// The name of the file that `from` means by `include`.
fn resolve(from: &str, include: &str) -> String {
    let mut parts: Vec<&str> = from.split('/').collect();
    parts.pop();
    for part in include.split('/') {
        match part {
            ".." if parts.last().is_some_and(|last| *last != "..") => parts.truncate(parts.len() - 1),
            "." => {}
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

/// Drops carriage returns, which Git may have added on Windows.
fn read_source(name: &str) -> Result<String> {
    let path = format!("{SOURCES}/{name}");
    let text = fs::read_to_string(&path).map_err(|error| format!("cannot read {path}: {error}"))?;
    Ok(text.replace('\r', ""))
}

fn save(folder: &Path, name: &str, spirv: &[u8]) -> Result<()> {
    let path = folder.join(format!("{name}.spv"));
    fs::create_dir_all(path.parent().unwrap_or(folder))?;
    Ok(fs::write(path, spirv)?)
}
