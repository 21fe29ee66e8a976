//! Finding and reading source files, also as Windows editors save and name them.

use std::fs;
use std::path::{Component, Path, PathBuf};

use super::{Job, ShaderStage};

/// The text of a file, with plain line feeds. Visual Studio writes byte-order marks, UTF-16, and comments in the
/// system's code page.
pub fn read_text(path: &Path) -> Result<String, String> {
    if !path.is_file() {
        return Err("there is no such file".into());
    }
    let bytes = fs::read(path).map_err(|error| format!("cannot read the file: {error}"))?;
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, _) = bytes.as_chunks::<2>();
        String::from_utf16_lossy(&pairs.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes.as_slice() {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        utf8 => String::from_utf8_lossy(utf8).trim_start_matches('\u{feff}').to_owned(),
    };
    if text.contains('\0') {
        return Err("the file is not text".into());
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The file that Windows would open for this path: backslashes separate folders, and letter case does not count.
pub fn find_file(path: &Path) -> Option<PathBuf> {
    if path.is_file() {
        return Some(path.to_owned());
    }
    let path = PathBuf::from(path.to_string_lossy().replace('\\', "/"));
    let mut found = PathBuf::new();
    for component in path.components() {
        match component {
            Component::Normal(name) if !found.join(name).exists() => {
                let entries = fs::read_dir(Path::new(".").join(&found)).ok()?.flatten();
                let names = entries.map(|entry| entry.file_name());
                // Taking the least makes the choice the same on every run.
                found.push(names.filter(|other| other.eq_ignore_ascii_case(name)).min()?);
            }
            _ => found.push(component),
        }
    }
    found.is_file().then_some(found)
}

/// The stage that a GLSL file's extension stands for.
pub fn glsl_stage(path: &Path) -> Option<ShaderStage> {
    let extension = path.extension()?;
    ShaderStage::ALL.into_iter().find(|stage| extension.eq_ignore_ascii_case(stage.extension()))
}

fn is_hlsl(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("hlsl") || extension.eq_ignore_ascii_case("fx")
}

pub fn is_material(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("material"))
}

/// The shaders in a folder and below it, sorted. Each is a path from that folder, with `/` on every system.
pub fn find_shaders(root: &Path) -> Vec<String> {
    let mut shaders = Vec::new();
    let mut folders = vec![String::new()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(root.join(&folder)).into_iter().flatten().flatten() {
            let file_name = entry.file_name().to_string_lossy().into_owned();
            // Editors keep their locks and backups under hidden names.
            if file_name.starts_with('.') {
                continue;
            }
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.push(format!("{folder}{file_name}/"));
            } else if is_hlsl(&entry.path())
                || is_material(&entry.path())
                || glsl_stage(&entry.path()).is_some()
            {
                shaders.push(format!("{folder}{file_name}"));
            }
        }
    }
    shaders.sort();
    shaders
}

/// A shader's file and all that it may include. Conditions are not evaluated, so no compiler is needed.
pub struct Sources {
    pub paths: Vec<PathBuf>,
    /// The FNV-1a hash of their text, which is the same on every system. Users' manifests hold it, so the way
    /// that it is computed never changes.
    pub hash: u64,
}

impl Sources {
    /// Includes are looked for beside the including file, and then in the job's folders.
    pub fn of(job: &Job) -> Self {
        let shader = PathBuf::from(&job.file);
        let mut seen = vec![fs::canonicalize(&shader).ok()];
        let mut sources = Self { paths: vec![shader], hash: EMPTY_HASH };
        let mut next = 0;
        while let Some(path) = sources.paths.get(next).cloned() {
            // If an include matters, the compiler will say that it cannot be read.
            let text = if next == 0 { job.text.clone() } else { read_text(&path).unwrap_or_default() };
            next += 1;
            sources.hash = extend_hash(sources.hash, &text);
            for name in text.lines().filter_map(included_name) {
                let mut folders =
                    path.parent().into_iter().chain(job.include_dirs.iter().map(PathBuf::as_path));
                let Some(include) = folders.find_map(|folder| find_file(&folder.join(name))) else {
                    continue;
                };
                let real_path = fs::canonicalize(&include).ok();
                if !seen.contains(&real_path) {
                    seen.push(real_path);
                    sources.paths.push(include);
                }
            }
        }
        sources
    }
}

/// The FNV-1a hash of no text.
pub const EMPTY_HASH: u64 = 0xcbf2_9ce4_8422_2325;

/// The FNV-1a hash of some text that is followed by `more`.
pub fn extend_hash(hash: u64, more: &str) -> u64 {
    more.bytes().fold(hash, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

pub fn included_name(line: &str) -> Option<&str> {
    let directive = line.trim_start().strip_prefix('#')?.trim_start();
    directive.strip_prefix("include")?.split(['"', '<', '>']).nth(1)
}
