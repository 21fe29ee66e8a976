//! `--watch`: recompiles the shaders in a folder when they, or their includes, are saved.
//!
//! A shader's name is its path from that folder, as in [`shader!`](crate::shader): `sky.frag`, or `sky.hlsl:PS`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::{Error, Result};
use crate::compiler::files::{self, Sources};
use crate::compiler::hlsl;
use crate::gpu::{self, Device, Shader, ShaderSource};

pub(super) struct Watch {
    folder: PathBuf,
    /// A hash of each shader's text and includes. Editors save in many ways, so an event only says when
    /// to look, and these say what changed.
    fingerprints: BTreeMap<String, u64>,
    /// The last version of each edited file that worked, with a shader for each entry point.
    edited: BTreeMap<String, Vec<Shader>>,
    errors: BTreeMap<String, String>,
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
                Ok(shaders) => {
                    self.errors.remove(path);
                    self.edited.insert(path.clone(), shaders);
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
        for (path, shaders) in &self.edited {
            if let Err(error) = reload_all(device, shaders) {
                self.errors.insert(path.clone(), error.to_string());
            }
        }
    }

    pub fn errors(&self) -> impl Iterator<Item = &str> {
        self.errors.values().map(String::as_str)
    }

    fn rebuild(&self, device: &Device, name: &str) -> gpu::Result<Vec<Shader>> {
        let path = self.folder.join(name);
        let mut sources = Vec::new();
        if files::is_hlsl(&path) {
            let text = files::read_text(&path).map_err(|problem| gpu::Error::invalid(name, problem))?;
            for (entry, _) in hlsl::entry_points(&text) {
                sources.push(ShaderSource::file(&path, Some(&entry), None)?.name(format!("{name}:{entry}")));
            }
        } else {
            sources.push(ShaderSource::glsl_file(&path)?.name(name));
        }
        let shaders = sources.into_iter().map(|source| source.include_dir(&self.folder).compile());
        let shaders = shaders.collect::<gpu::Result<Vec<_>>>()?;
        match reload_all(device, &shaders)? {
            0 => log::info!("compiled {name}, but no pipeline uses a shader of that name yet"),
            count => log::info!("reloaded {name}; pipelines rebuilt: {count}"),
        }
        Ok(shaders)
    }
}

/// A stage may not fit until its neighbour has changed too, so one that fails is tried again after the others.
fn reload_all(device: &Device, shaders: &[Shader]) -> gpu::Result<usize> {
    let mut count = 0;
    let mut unfit = Vec::new();
    for shader in shaders {
        match device.reload_shader(shader) {
            Ok(rebuilt) => count += rebuilt,
            Err(_) => unfit.push(shader),
        }
    }
    for shader in unfit {
        count += device.reload_shader(shader)?;
    }
    Ok(count)
}

fn fingerprints(root: &Path) -> BTreeMap<String, u64> {
    let with_hash = |name: String| {
        let hash = Sources::of(&root.join(&name), root).hash;
        (name, hash)
    };
    files::find_shaders(root).into_iter().map(with_hash).collect()
}
