//! What a shader that was compiled at run time remembers of its source, so that it can be compiled again: by
//! `--watch` after an edit, and with debug information for RenderDoc.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/shaders.html#shader-modules>

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Shader;
use super::source::{HlslCompiler, compile};
use super::spirv::Module;
use crate::compiler::Job;
use crate::compiler::files::{self, Sources};

#[cfg_attr(not(feature = "app"), allow(dead_code, reason = "only `--watch` reads the rest"))]
pub(super) struct Origin {
    job: Job,
    hlsl_compiler: Option<HlslCompiler>,
    /// Whether the text was that of the file that the job names.
    is_file: bool,
    /// The hash of the text and its includes, as they were compiled.
    hash: u64,
    /// A number that a shader shares with its revisions, and with no other shader.
    lineage: u64,
    /// Whether `--watch` made it from an earlier shader.
    is_revision: bool,
    debuggable: OnceLock<Option<Module>>,
}

impl Origin {
    pub fn new(job: Job, hlsl_compiler: Option<HlslCompiler>) -> Self {
        static NEXT_LINEAGE: AtomicU64 = AtomicU64::new(0);
        Self {
            hlsl_compiler,
            is_file: files::read_text(Path::new(&job.file)).is_ok_and(|text| text == job.text),
            hash: Sources::of(&job).hash,
            lineage: NEXT_LINEAGE.fetch_add(1, Ordering::Relaxed),
            is_revision: false,
            debuggable: OnceLock::new(),
            job,
        }
    }

    /// The same shader with debug information. That takes two more compilations, so it is made only on demand.
    pub fn debuggable(&self) -> Option<&Module> {
        let compile_again = || {
            // If an include has changed since, the capture would not show the shader that the program made.
            if !self.job.is_hlsl() || Sources::of(&self.job).hash != self.hash {
                return None;
            }
            let job = Job { has_debug_info: true, ..self.job.clone() };
            compile(&job.file, &job, self.hlsl_compiler).ok().map(|parts| parts.module)
        };
        self.debuggable.get_or_init(compile_again).as_ref()
    }
}

impl Shader {
    /// Whether a reload of this shader takes the place of `old`. Two shaders from one file have the same name even
    /// if their macros differ, so a revision replaces only what it was made from.
    pub(crate) fn replaces(&self, old: &Self) -> bool {
        match &self.parts.origin {
            Some(new) if new.is_revision => {
                old.parts.origin.as_ref().is_some_and(|old| old.lineage == new.lineage)
            }
            _ => self.name() == old.name() && self.stage() == old.stage(),
        }
    }
}

#[cfg(feature = "app")]
impl Shader {
    /// Compiles an entry point as a build script does, so that the result replaces the embedded shader of that name.
    pub(crate) fn from_job(name: &str, job: &Job) -> crate::gpu::Result<Self> {
        compile(name, job, None).map(Self::from_parts)
    }

    pub(in crate::gpu) fn is_clone_of(&self, other: &Self) -> bool {
        std::sync::Arc::ptr_eq(&self.parts, &other.parts)
    }

    /// The flags that its author gave DXC.
    pub(crate) fn dxc_flags(&self) -> Vec<String> {
        use crate::compiler::notes::Note;
        let notes = super::hlsl::notes(&self.parts.module).into_iter();
        notes.filter_map(|note| if let Note::Flag(flag) = note { Some(flag) } else { None }).collect()
    }

    /// The file that it was compiled from at run time.
    pub(crate) fn source_file(&self) -> Option<&Path> {
        self.parts.origin.as_ref().filter(|origin| origin.is_file).map(|origin| Path::new(&origin.job.file))
    }

    /// The shader compiled again as it was before, if its file or an include is in `folder` and they have changed.
    pub(crate) fn revise(&self, folder: &Path) -> crate::gpu::Result<Option<Self>> {
        let Some(origin) = &self.parts.origin else { return Ok(None) };
        let mut job = origin.job.clone();
        // An editor may remove a file for a moment while it saves.
        if let Some(text) = self.source_file().and_then(|file| files::read_text(file).ok()) {
            job.text = text;
        }
        let sources = Sources::of(&job);
        let is_watched = |path: &std::path::PathBuf| {
            let real_paths = path.canonicalize().ok().zip(folder.canonicalize().ok());
            real_paths.is_some_and(|(path, folder)| path.starts_with(folder))
        };
        if sources.hash == origin.hash || !sources.paths.iter().any(is_watched) {
            return Ok(None);
        }
        let mut parts = compile(self.name(), &job, origin.hlsl_compiler)?;
        let debuggable = OnceLock::new();
        parts.origin = Some(Origin { job, hash: sources.hash, is_revision: true, debuggable, ..*origin });
        Ok(Some(Self::from_parts(parts)))
    }
}
