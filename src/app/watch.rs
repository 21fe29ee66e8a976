//! `--watch`: recompiles the shaders in a folder when they, or their includes, are saved.
//!
//! A shader that was compiled at run time is found by the path of its file, and is compiled again as it was before.
//! One that a build script compiled is found by the name that [`shader!`](crate::shader) gave it, which is its path
//! from the folder: `sky.frag`, or `sky.hlsl:PS`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::{Error, Result};
use crate::compiler::Job;
use crate::compiler::files::{self, Sources};
use crate::gpu::{self, Device, Shader};

pub(super) struct Watch {
    folder: PathBuf,
    /// A hash of each file's text and includes. Editors save in many ways, so an event only says when
    /// to look, and these say what changed.
    fingerprints: BTreeMap<String, Option<u64>>,
    /// The latest version of each edited shader that worked, oldest first.
    edited: Vec<Shader>,
    /// What is wrong with each file whose shaders are found by name.
    errors: BTreeMap<String, String>,
    /// What is wrong with the shaders that are found by path.
    path_errors: BTreeSet<String>,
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
            edited: Vec::new(),
            errors: BTreeMap::new(),
            path_errors: BTreeSet::new(),
            _watcher: watcher,
        })
    }

    /// Rebuilds the pipelines whose shaders have changed. One that fails keeps drawing as it did.
    pub fn reload(&mut self, device: &Device) {
        let live = device.live_shaders();
        self.reload_by_name(device, &live);
        self.reload_by_path(device, &live);
    }

    /// Gives the edits to a new device.
    pub fn reapply(&mut self, device: &Device) {
        if let Err(error) = reload_all(device, &self.edited) {
            self.path_errors.insert(error.to_string());
        }
    }

    pub fn errors(&self) -> impl Iterator<Item = &str> {
        self.errors.values().chain(&self.path_errors).map(String::as_str)
    }

    fn reload_by_name(&mut self, device: &Device, live: &[Shader]) {
        let current = fingerprints(&self.folder);
        self.errors.retain(|name, _| current.contains_key(name));
        for (name, fingerprint) in &current {
            if self.fingerprints.get(name) == Some(fingerprint) {
                continue;
            }
            self.errors.remove(name);
            if let Err(error) = self.compile_file(name, live).and_then(|shaders| self.apply(device, shaders))
            {
                log::error!("{error}");
                self.errors.insert(name.clone(), error.to_string());
            }
        }
        self.fingerprints = current;
    }

    /// A shader for each entry point of the file `name`, with the flags that its live shaders were compiled with.
    fn compile_file(&self, name: &str, live: &[Shader]) -> gpu::Result<Vec<Shader>> {
        let path = fs::canonicalize(self.folder.join(name)).ok();
        let is_found_by_path =
            |shader: &Shader| shader.source_file().is_some_and(|file| fs::canonicalize(file).ok() == path);
        let namesake =
            live.iter().find(|it| it.name().split(':').next() == Some(name) && !is_found_by_path(it));
        // Such a file may not compile without the macros that the program gives it.
        if namesake.is_none() && live.iter().any(is_found_by_path) {
            return Ok(Vec::new());
        }
        let jobs =
            Job::all_in(&self.folder, name).map_err(|failure| gpu::Error::invalid(name, failure.message))?;
        let compile = |job: Job| {
            let dxc_flags = namesake.map(Shader::dxc_flags).unwrap_or_default();
            let job = Job { dxc_flags, has_debug_info: gpu::renderdoc_is_loaded(), ..job };
            Shader::from_job(&job.name_in(name, ':'), &job)
        };
        jobs.into_iter().map(compile).collect()
    }

    fn reload_by_path(&mut self, device: &Device, live: &[Shader]) {
        let mut errors = BTreeSet::new();
        let mut revisions = Vec::new();
        for shader in live {
            match shader.revise(&self.folder) {
                Ok(revision) => revisions.extend(revision),
                Err(error) => {
                    errors.insert(error.to_string());
                }
            }
        }
        errors.extend(self.apply(device, revisions).err().map(|error| error.to_string()));
        for error in errors.difference(&self.path_errors) {
            log::error!("{error}");
        }
        self.path_errors = errors;
    }

    fn apply(&mut self, device: &Device, shaders: Vec<Shader>) -> gpu::Result<()> {
        if shaders.is_empty() {
            return Ok(());
        }
        let names = shaders.iter().map(Shader::name).collect::<Vec<_>>().join(", ");
        match reload_all(device, &shaders)? {
            0 => log::info!("compiled {names}, which no pipeline uses yet"),
            count => log::info!("reloaded {names}; pipelines rebuilt: {count}"),
        }
        self.edited.retain(|old| shaders.iter().all(|new| !new.replaces(old)));
        self.edited.extend(shaders);
        Ok(())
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

fn fingerprints(root: &Path) -> BTreeMap<String, Option<u64>> {
    let with_hash = |name: String| {
        let jobs = Job::all_in(root, &name).unwrap_or_default();
        (name, jobs.first().map(|job| Sources::of(job).hash))
    };
    files::find_shaders(root).into_iter().map(with_hash).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::{ComputePipelineDesc, Instance, InstanceDesc, ShaderSource, vk};

    #[test]
    fn shaders_of_one_file_are_reloaded_by_path_each_with_its_own_macros() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
        write("size.hlsli", "#define HEIGHT 1\n");
        write("fill.hlsl", "#include \"size.hlsli\"\n[numthreads(WIDTH, HEIGHT, 1)] void fill() {}\n");
        let instance = Instance::new(InstanceDesc::new("watch")).unwrap();
        let device = instance.open_device(Some("lavapipe")).unwrap();
        let _pipelines = ["2", "3"].map(|width| {
            let source = ShaderSource::hlsl_file(
                folder.path().join("fill.hlsl"),
                "fill",
                vk::ShaderStageFlags::COMPUTE,
            );
            let shader = source.unwrap().define("WIDTH", width).compile().unwrap();
            device.create_compute_pipeline(ComputePipelineDesc::new("fill", &shader)).unwrap()
        });
        let mut watch = Watch::new(folder.path(), || {}).unwrap();
        let mut sizes_after = |name: &str, text: &str| {
            write(name, text);
            watch.reload(&device);
            let sizes: Vec<_> =
                device.live_shaders().iter().flat_map(|it| it.reflection().workgroup_size).collect();
            (sizes, watch.errors().count())
        };

        let edited = vec![[2, 5, 1], [3, 5, 1]];
        assert_eq!(sizes_after("size.hlsli", "#define HEIGHT 5\n"), (edited.clone(), 0));
        assert_eq!(sizes_after("size.hlsli", "#error broken\n"), (edited.clone(), 1));
        assert_eq!(sizes_after("size.hlsli", "#define HEIGHT 5\n"), (edited, 0));
        let rewritten = "[numthreads(1, 1, WIDTH)] void fill() {}\n";
        assert_eq!(sizes_after("fill.hlsl", rewritten), (vec![[1, 1, 2], [1, 1, 3]], 0));
    }
}
