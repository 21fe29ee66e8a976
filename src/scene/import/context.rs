//! What every importer shares while it reads one model: its files, warnings, progress and memory budget.

use std::collections::HashSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::error::one_line;
use super::files::{self, Finder};
use super::{Problem, Result, bail, limits};

const MAX_WARNINGS: usize = 100;

/// One model's import. Worker threads share it.
pub(super) struct Context<'a> {
    folder: &'a Path,
    model_name: String,
    progress: &'a (dyn Fn(&'static str) + Sync),
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    warnings: Vec<String>,
    remedies: HashSet<&'static str>,
    finder: Finder,
    files_read: HashSet<PathBuf>,
    bytes_read: u64,
    bytes_reserved: u64,
}

impl<'a> Context<'a> {
    pub(super) fn new(model: &'a Path, progress: &'a (dyn Fn(&'static str) + Sync)) -> Self {
        let folder = model.parent().filter(|folder| !folder.as_os_str().is_empty());
        let model_name = model.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Self { folder: folder.unwrap_or(Path::new(".")), model_name, progress, state: Mutex::default() }
    }

    /// Tells the caller what starts now.
    pub(super) fn stage(&self, name: &'static str) {
        (self.progress)(name);
    }

    /// Records something that was missing or left out. Repeats are dropped.
    pub(super) fn warn(&self, warning: impl Display) {
        let warning = one_line(&warning.to_string());
        let warnings = &mut self.state().warnings;
        if warnings.len() <= MAX_WARNINGS && !warnings.contains(&warning) {
            let full = warnings.len() == MAX_WARNINGS;
            warnings.push(if full { "further warnings are not shown".into() } else { warning });
        }
    }

    /// Records a problem that the import goes on from, with the `remedy` that it takes. A fault tends to
    /// repeat throughout a file, so only the first problem with each remedy is reported.
    pub(super) fn report(&self, problem: Problem, remedy: &'static str) {
        let first = self.state().remedies.insert(remedy);
        if first {
            self.warn(format_args!("{problem}; {remedy}"));
        }
    }

    /// Turns an error into `None` and a [report](Self::report). This is for whatever the model can be drawn without.
    pub(super) fn recover<T>(&self, result: Result<T>, remedy: &'static str) -> Option<T> {
        result.map_err(|problem| self.report(problem, remedy)).ok()
    }

    pub(super) fn into_warnings(self) -> Vec<String> {
        std::mem::take(&mut self.state().warnings)
    }

    /// Counts `bytes` against the memory budget, and fails if that is spent. Call it before allocating anything
    /// whose size comes from a number in a file, since a small file can claim any size.
    pub(super) fn reserve(&self, bytes: u64) -> Result<()> {
        let mut state = self.state();
        let budget = limits::BASE_MEMORY + limits::MEMORY_PER_BYTE * state.bytes_read;
        let total = state.bytes_reserved.saturating_add(bytes);
        if total > budget {
            let (total, budget, read) = (total >> 20, budget >> 20, state.bytes_read);
            bail!("{total} MiB of memory is more than the limit of {budget} MiB for {read} bytes of input");
        }
        state.bytes_reserved = total;
        Ok(())
    }

    /// The folder that the model lies in.
    pub(super) fn folder(&self) -> &Path {
        self.folder
    }

    /// The model's file name with another extension. People who rename a model rename its companions too.
    pub(super) fn own_name(&self, extension: &str) -> String {
        format!("{}.{extension}", self.model_name)
    }

    /// Finds the file that `reference` names, first relative to `folder` and then relative to the model.
    pub(super) fn find(&self, folder: &Path, reference: &str) -> Result<PathBuf> {
        self.state().finder.find([folder, self.folder], &self.model_name, reference)
    }

    /// Reads a regular file.
    pub(super) fn read(&self, path: &Path) -> Result<Vec<u8>> {
        let size = files::size(path)?;
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        // Only the first reading raises the budget, or naming one file many times would lift the limit.
        let first = self.state().files_read.insert(identity);
        if first {
            self.state().bytes_read += size;
        }
        self.reserve(size)?;
        files::read(path, size)
    }

    /// Reads a file that the model names. A problem starts with the name.
    pub(super) fn read_beside(&self, reference: &str) -> Result<Vec<u8>> {
        let bytes = self.find(self.folder, reference).and_then(|path| self.read(&path));
        bytes.map_err(|problem| problem.within(format_args!("\"{reference}\"")))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
