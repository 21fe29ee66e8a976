//! `--watch`: recompiles the shaders in a folder when they, or their includes, are saved.
//!
//! A shader's name is its path from that folder, as in [`shader!`](crate::shader).

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::{Error, Result};
use crate::gpu::{self, Device, Shader, ShaderSource};

const EXTENSIONS: [&str; 5] = ["vert", "tesc", "tese", "geom", "frag"];

pub(super) struct Watch {
    folder: PathBuf,
    /// A hash of each shader's text and includes. Editors save in many ways, so an event only says when
    /// to look, and these say what changed.
    fingerprints: BTreeMap<PathBuf, u64>,
    /// The last version of each edited shader that worked.
    edited: BTreeMap<PathBuf, Shader>,
    errors: BTreeMap<PathBuf, String>,
    _watcher: RecommendedWatcher,
}

impl Watch {
    /// `wake` is called, on another thread, when it is time for [`reload`](Self::reload).
    pub fn new(folder: &Path, wake: impl Fn() + Send + 'static) -> Result<Self> {
        let failed = |cause: String| Error::other(format!("cannot watch {}: {cause}", folder.display()));
        if !folder.is_dir() {
            return Err(failed("it is not a folder".into()));
        }
        let handler = move |event: notify::Result<notify::Event>| {
            // Our own reads are reported too.
            if !event.is_ok_and(|event| event.kind.is_access()) {
                wake();
            }
        };
        let mut watcher = notify::recommended_watcher(handler).map_err(|error| failed(error.to_string()))?;
        watcher.watch(folder, RecursiveMode::Recursive).map_err(|error| failed(error.to_string()))?;
        Ok(Self {
            folder: folder.to_owned(),
            fingerprints: fingerprints(folder),
            edited: BTreeMap::new(),
            errors: BTreeMap::new(),
            _watcher: watcher,
        })
    }

    /// Rebuilds the pipelines whose shaders have changed. One that fails keeps drawing as it did.
    pub fn reload(&mut self, device: &Device) {
        let current = fingerprints(&self.folder);
        self.errors.retain(|path, _| current.contains_key(path));
        for (path, fingerprint) in &current {
            if self.fingerprints.get(path) == Some(fingerprint) {
                continue;
            }
            match self.rebuild(device, path) {
                Ok(shader) => {
                    self.errors.remove(path);
                    self.edited.insert(path.clone(), shader);
                }
                Err(error) => {
                    log::error!("{error}");
                    self.errors.insert(path.clone(), error.to_string());
                }
            }
        }
        self.fingerprints = current;
    }

    /// Gives the edits to a new device.
    pub fn reapply(&mut self, device: &Device) {
        for (path, shader) in &self.edited {
            if let Err(error) = device.reload_shader(shader) {
                self.errors.insert(path.clone(), error.to_string());
            }
        }
    }

    pub fn errors(&self) -> impl Iterator<Item = &str> {
        self.errors.values().map(String::as_str)
    }

    fn rebuild(&self, device: &Device, path: &Path) -> gpu::Result<Shader> {
        let name = path.strip_prefix(&self.folder).unwrap_or(path).to_string_lossy().replace('\\', "/");
        let shader = ShaderSource::glsl_file(path)?
            .name(name.as_str())
            .include_dir(self.folder.as_path())
            .compile()?;
        match device.reload_shader(&shader)? {
            0 => log::info!("compiled {name}, but no pipeline uses a shader of that name yet"),
            count => log::info!("reloaded {name}; pipelines rebuilt: {count}"),
        }
        Ok(shader)
    }
}

fn fingerprints(root: &Path) -> BTreeMap<PathBuf, u64> {
    let mut found = BTreeMap::new();
    let mut folders = vec![root.to_owned()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let path = entry.path();
            // Editors keep their locks and backups under hidden names.
            if entry.file_name().to_string_lossy().starts_with('.') {
                continue;
            }
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.push(path);
            } else if path
                .extension()
                .is_some_and(|extension| EXTENSIONS.iter().any(|&known| extension == known))
            {
                let mut hasher = DefaultHasher::new();
                hash_with_includes(&path, root, &mut HashSet::new(), &mut hasher);
                found.insert(path, hasher.finish());
            }
        }
    }
    found
}

fn hash_with_includes(path: &Path, root: &Path, seen: &mut HashSet<PathBuf>, hasher: &mut DefaultHasher) {
    if !fs::canonicalize(path).is_ok_and(|real| real.is_file() && seen.insert(real)) {
        return;
    }
    let bytes = fs::read(path).unwrap_or_default();
    bytes.hash(hasher);
    for line in String::from_utf8_lossy(&bytes).lines() {
        let directive =
            line.trim_start().strip_prefix('#').and_then(|rest| rest.trim_start().strip_prefix("include"));
        if let Some(name) = directive.and_then(|rest| rest.split(['"', '<', '>']).nth(1)) {
            for folder in [path.parent().unwrap_or(root), root] {
                hash_with_includes(&folder.join(name), root, seen, hasher);
            }
        }
    }
}
