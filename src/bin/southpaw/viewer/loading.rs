//! Opens a model without stopping the window: a thread reads the files, and then each frame uploads a part.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use southpaw::app::{self, Error, Result};
use southpaw::gpu::{self, Device};
use southpaw::math;
use southpaw::render::{Renderer, Upload};
use southpaw::scene::{self, Environment, Scene, import};

use super::lights;

/// How many bytes are uploaded between two looks at the clock.
const UPLOAD_STEP: u64 = 4 << 20;
const SPINNER_TICK: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum Up {
    #[default]
    Y,
    Z,
}

/// Whether the alpha in an OBJ file's colour maps is opacity.
#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum MapAlpha {
    #[default]
    Auto,
    On,
    Off,
}

/// What to load.
#[derive(Clone, Default)]
pub struct Source {
    /// `None` is the built-in scene.
    pub model: Option<PathBuf>,
    /// `None` is the renderer's own.
    pub environment: Option<PathBuf>,
    pub up: Up,
    pub map_alpha: MapAlpha,
}

impl Source {
    /// What to call the model.
    pub fn name(&self) -> String {
        self.model.as_deref().map_or_else(|| "built-in scene".to_owned(), file_name)
    }

    /// The same, with dropped files in place of the model or the environment.
    pub fn with_files(&self, paths: &[PathBuf]) -> Self {
        let named = |extensions: &[&str]| {
            let matches = |path: &&PathBuf| {
                path.extension()
                    .is_some_and(|found| extensions.iter().any(|it| found.eq_ignore_ascii_case(it)))
            };
            paths.iter().find(matches).cloned()
        };
        let environment = named(&["hdr"]);
        // A model may come with its buffers and textures. With no known extension at all, the first file is tried.
        let model = named(&["gltf", "glb", "obj"])
            .or_else(|| paths.first().filter(|_| environment.is_none()).cloned());
        Self {
            model: model.or_else(|| self.model.clone()),
            environment: environment.or_else(|| self.environment.clone()),
            ..self.clone()
        }
    }
}

/// What the files held. `S` is the scene as far as it has come: a [`Scene`], an [`Upload`], or a [`Renderer`].
pub struct Loaded<S> {
    pub source: Source,
    pub scene: S,
    pub environment: Option<Environment>,
    pub warnings: Vec<String>,
}

impl<S> Loaded<S> {
    fn map_scene<T>(self, convert: impl FnOnce(S) -> gpu::Result<T>) -> Result<Loaded<T>> {
        let Self { source, scene, environment, warnings } = self;
        Ok(Loaded { source, scene: convert(scene)?, environment, warnings })
    }
}

/// A load in progress. Dropping it abandons the result.
pub struct Loading {
    /// Holds the status, and shows it if standard error is a terminal.
    progress: ProgressBar,
    receiver: Receiver<std::result::Result<Loaded<Scene>, import::Error>>,
    read: Option<Loaded<Scene>>,
    uploading: Option<Loaded<Upload>>,
}

impl Loading {
    pub fn start(source: Source) -> Result<Self> {
        let progress = ProgressBar::new_spinner();
        progress.enable_steady_tick(SPINNER_TICK);
        let (sender, receiver) = mpsc::channel();
        let status = progress.clone();
        let work = move || {
            let result = load(source, &status);
            status.finish_and_clear();
            // Nobody is listening if another file was dropped in the meantime.
            let _ = sender.send(result);
        };
        let thread = thread::Builder::new().name("loading".into()).spawn(work);
        thread.map_err(|error| Error::other(format!("cannot start a thread to load with: {error}")))?;
        Ok(Self { progress, receiver, read: None, uploading: None })
    }

    /// Waits until the files are read or `patience` ends, and fails if they could not be.
    pub fn wait(&mut self, patience: Duration) -> Result<()> {
        if self.read.is_none() && self.uploading.is_none() {
            self.read = match self.receiver.recv_timeout(patience) {
                Ok(result) => Some(result.map_err(Error::other)?),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::other("loading stopped unexpectedly"));
                }
            };
        }
        Ok(())
    }

    /// Waits and uploads for about as long as `patience`, and gives the result if that was enough.
    pub fn advance(&mut self, device: &Device, patience: Duration) -> Result<Option<Loaded<Renderer>>> {
        let started = Instant::now();
        self.wait(patience)?;
        if let Some(read) = self.read.take() {
            self.uploading = Some(read.map_scene(|scene| Upload::new(device, scene))?);
        }
        let Some(uploading) = &mut self.uploading else { return Ok(None) };
        while !uploading.scene.step(UPLOAD_STEP)? {
            if started.elapsed() > patience {
                return Ok(None);
            }
        }
        self.uploading.take().map(|uploaded| uploaded.map_scene(Renderer::from_upload)).transpose()
    }

    /// The file and the stage that it is at.
    pub fn status(&self) -> String {
        match &self.uploading {
            Some(loaded) => {
                format!("{}: uploading, {:.0}%", loaded.source.name(), 100.0 * loaded.scene.progress())
            }
            None => self.progress.message(),
        }
    }
}

impl Drop for Loading {
    fn drop(&mut self) {
        self.progress.finish_and_clear();
    }
}

fn file_name(path: &Path) -> String {
    app::printable(&path.file_name().unwrap_or_default().to_string_lossy())
}

fn load(source: Source, status: &ProgressBar) -> std::result::Result<Loaded<Scene>, import::Error> {
    let report = |path: &Path, stage: &str| status.set_message(format!("{}: {stage}", file_name(path)));
    // The smaller file first, so that a mistake in its name does not wait for the larger.
    let environment = source.environment.as_deref().inspect(|path| report(path, "reading"));
    let environment = environment.map(import::load_environment).transpose()?;
    let Some(path) = source.model.as_deref() else {
        return Ok(Loaded { source, scene: scene::showcase(), environment, warnings: Vec::new() });
    };

    let options = match source.map_alpha {
        MapAlpha::Auto => import::Options::new(),
        MapAlpha::On => import::Options::new().map_alpha(true),
        MapAlpha::Off => import::Options::new().map_alpha(false),
    };
    let import::Model { mut scene, warnings, .. } =
        options.load_with_progress(path, &|stage| report(path, stage))?;
    if source.up == Up::Z {
        scene.transform(math::z_up_to_y_up());
    }
    if let Some(stops) = lights::expose(&mut scene) {
        status.suspend(|| log::info!("The model's lights are dimmed by {stops:.1} stops to suit the sky."));
    }
    Ok(Loaded { source, scene, environment, warnings })
}
