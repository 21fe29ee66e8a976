//! What is to be compiled, and how a compiler's refusal is reported.

use std::fmt;
use std::path::{Path, PathBuf};

use super::{files, hlsl, material};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ShaderStage {
    Vertex,
    Hull,
    Domain,
    Geometry,
    Pixel,
    Compute,
}

impl ShaderStage {
    pub const ALL: [Self; 6] =
        [Self::Vertex, Self::Hull, Self::Domain, Self::Geometry, Self::Pixel, Self::Compute];

    /// The extension of a GLSL file of this stage.
    pub fn extension(self) -> &'static str {
        ["vert", "tesc", "tese", "geom", "frag", "comp"][self as usize]
    }

    /// The letters that an HLSL profile such as `vs_6_0` begins with.
    pub fn abbreviation(self) -> &'static str {
        ["vs", "hs", "ds", "gs", "ps", "cs"][self as usize]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Glsl,
    Hlsl,
    Material,
}

/// The choices about HLSL that only DXC offers.
#[derive(Debug, Clone, Default)]
pub struct DxcOptions {
    pub is_2021: bool,
    pub shader_model: Option<(u32, u32)>,
    pub has_16bit_types: bool,
    pub own_flags: Vec<String>,
}

impl DxcOptions {
    /// The flags that stand for these choices. The defaults have none.
    pub fn flags(&self, stage: ShaderStage) -> Vec<String> {
        let mut flags = Vec::new();
        if self.is_2021 {
            flags.extend(["-HV", "2021"].map(String::from));
        }
        // Shader Model 6.2 is the first with 16-bit types.
        if let Some((major, minor)) = self.shader_model.or(self.has_16bit_types.then_some((6, 2))) {
            flags.extend(["-T".to_owned(), format!("{}_{major}_{minor}", stage.abbreviation())]);
        }
        if self.has_16bit_types {
            flags.push("-enable-16bit-types".to_owned());
        }
        flags.extend(self.own_flags.iter().cloned());
        flags
    }
}

/// One entry point to compile.
#[derive(Debug, Clone)]
pub struct Job {
    pub language: Language,
    /// What errors name, and what `#include "..."` starts from.
    pub file: String,
    pub text: String,
    pub entry: String,
    pub stage: ShaderStage,
    pub defines: Vec<(String, String)>,
    pub include_dirs: Vec<PathBuf>,
    pub dxc_flags: Vec<String>,
    /// Whether DXC is to add what RenderDoc needs in order to step through the source.
    #[cfg_attr(not(feature = "compile"), allow(dead_code))]
    pub has_debug_info: bool,
}

impl Job {
    pub fn glsl(file: String, text: String, stage: ShaderStage) -> Self {
        Self {
            language: Language::Glsl,
            file,
            text,
            entry: "main".to_owned(),
            stage,
            defines: Vec::new(),
            include_dirs: Vec::new(),
            dxc_flags: Vec::new(),
            has_debug_info: false,
        }
    }

    pub fn hlsl(file: String, text: String, entry: &str, stage: ShaderStage) -> Self {
        Self { language: Language::Hlsl, entry: entry.to_owned(), ..Self::glsl(file, text, stage) }
    }

    /// A job for each entry point of the file `name` in a folder of shaders.
    pub fn all_in(root: &Path, name: &str) -> Result<Vec<Self>, Failure> {
        let path = root.join(name);
        // With `/`, the names in the SPIR-V are the same on every system.
        let file = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        let text = files::read_text(&path);
        let text = text.map_err(|message| Failure { file: file.clone(), line: None, message })?;
        let (language, entries) = match files::glsl_stage(&path) {
            Some(stage) => (Language::Glsl, vec![("main".to_owned(), stage)]),
            None if files::is_material(&path) => (
                Language::Material,
                material::ENTRY_POINTS.map(|(entry, stage)| (entry.to_owned(), stage)).to_vec(),
            ),
            None => (Language::Hlsl, hlsl::entry_points(&text)),
        };
        let job = |(entry, stage): (String, ShaderStage)| Self {
            language,
            entry,
            include_dirs: vec![root.to_owned()],
            ..Self::glsl(file.clone(), text.clone(), stage)
        };
        Ok(entries.into_iter().map(job).collect())
    }

    /// The name of a file, followed by this entry point's if the file can have several.
    pub fn name_in(&self, file: &str, separator: char) -> String {
        match self.language {
            Language::Glsl => file.to_owned(),
            _ => format!("{file}{separator}{}", self.entry),
        }
    }

    pub fn is_hlsl(&self) -> bool {
        self.language == Language::Hlsl
    }

    /// The compilers take C strings, and their wrappers would panic on a NUL.
    pub fn check_text(&self) -> Result<(), Failure> {
        let defines = self.defines.iter().flat_map(|(name, value)| [name, value]);
        let mut texts =
            [&self.file, &self.text, &self.entry].into_iter().chain(defines).chain(&self.dxc_flags);
        let mut folders = self.include_dirs.iter().map(|folder| folder.to_string_lossy());
        if texts.any(|text| text.contains('\0')) || folders.any(|folder| folder.contains('\0')) {
            return Err(self.failure("the source has a NUL character, so it is not text"));
        }
        Ok(())
    }

    /// A failure that belongs to no one line.
    pub(super) fn failure(&self, message: impl fmt::Display) -> Failure {
        Failure { file: self.file.clone(), line: None, message: message.to_string() }
    }

    /// Picks the first error out of a log with lines such as `lit.hlsl:12:5: error: unknown variable`.
    pub(super) fn first_error(&self, log: &str) -> Failure {
        let entry = &self.entry;
        if log.contains(GLSLANG_FOUND_NO_ENTRY) || log.contains("missing entry point definition") {
            return self.failure(hlsl::describe_missing(&self.text, entry));
        }
        let Some((place, message)) = log.lines().find_map(|line| line.split_once("error: ")) else {
            return self.failure(log.trim());
        };
        if self.is_hlsl() && place.ends_with("internal ") {
            let detail = message.rsplit("failed to optimize: ").next().unwrap_or(message);
            return self.failure(format!(
                "shaderc cannot compile `{entry}`, as its HLSL is incomplete. Use DXC. shaderc said: {detail}"
            ));
        }
        // The place ends in a line, and with DXC in a column after that.
        let mut file = place.trim_end_matches("fatal ").trim_end_matches(": ");
        let mut line = None;
        while let Some((rest, number)) = file.rsplit_once(':')
            && let Ok(number) = number.parse::<u32>()
        {
            file = rest;
            line = Some(number);
        }
        match line {
            Some(_) => Failure { file: file.to_owned(), line, message: message.to_owned() },
            None => self.failure(message),
        }
    }
}

/// glslang calls this a warning, and may go on to make an empty shader.
pub(super) const GLSLANG_FOUND_NO_ENTRY: &str = "Entry point not found";

/// Why a source did not compile.
#[derive(Debug)]
pub struct Failure {
    pub file: String,
    pub line: Option<u32>,
    pub message: String,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}
