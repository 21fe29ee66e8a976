//! Reads a model and an environment on a thread, while the device starts or the window keeps drawing.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::ProgressBar;
use southpaw::app::{self, Error, Result};
use southpaw::math;
use southpaw::scene::{self, Environment, Scene, import};

use super::lights;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Up {
    Y,
    Z,
}

/// What to load.
#[derive(Clone)]
pub struct Source {
    /// `None` is the built-in scene.
    pub model: Option<PathBuf>,
    /// `None` is the renderer's own.
    pub environment: Option<PathBuf>,
    pub up: Up,
}

impl Source {
    /// The same, with a dropped file in place of the model or the environment.
    pub fn with_file(&self, path: PathBuf) -> Self {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("hdr")) {
            Self { environment: Some(path), ..self.clone() }
        } else {
            Self { model: Some(path), ..self.clone() }
        }
    }
}

pub struct Loaded {
    pub source: Source,
    pub scene: Scene,
    pub environment: Option<Environment>,
    pub warnings: Vec<String>,
}

/// A load in progress. Dropping it abandons the result.
pub struct Loading {
    /// Holds the status, and shows it if standard error is a terminal.
    progress: ProgressBar,
    receiver: Receiver<std::result::Result<Loaded, import::Error>>,
    loaded: Option<Loaded>,
}

impl Loading {
    pub fn start(source: Source) -> Result<Self> {
        let progress = ProgressBar::new_spinner();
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
        if !progress.is_hidden() {
            progress.enable_steady_tick(Duration::from_millis(100));
        }
        Ok(Self { progress, receiver, loaded: None })
    }

    /// Waits until the load ends or `patience` does, and fails if the load has.
    pub fn wait(&mut self, patience: Duration) -> Result<()> {
        if self.loaded.is_none() {
            self.loaded = match self.receiver.recv_timeout(patience) {
                Ok(result) => Some(result.map_err(Error::other)?),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::other("loading stopped unexpectedly"));
                }
            };
        }
        Ok(())
    }

    /// The result, once [`wait`](Self::wait) has seen it.
    pub fn take(&mut self) -> Option<Loaded> {
        self.loaded.take()
    }

    /// The file and the stage that it is at.
    pub fn status(&self) -> String {
        self.progress.message()
    }
}

impl Drop for Loading {
    fn drop(&mut self) {
        self.progress.finish_and_clear();
    }
}

fn load(source: Source, status: &ProgressBar) -> std::result::Result<Loaded, import::Error> {
    let report = |path: &Path, stage: &str| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        status.set_message(format!("{}: {stage}", app::printable(&name)));
    };
    // The smaller file first, so that a mistake in its name does not wait for the larger.
    let environment = source.environment.as_deref().inspect(|path| report(path, "reading"));
    let environment = environment.map(import::load_environment).transpose()?;
    let Some(path) = source.model.as_deref() else {
        return Ok(Loaded { source, scene: scene::showcase(), environment, warnings: Vec::new() });
    };

    let import::Model { mut scene, warnings, .. } =
        import::load_with_progress(path, &|stage| report(path, stage))?;
    if source.up == Up::Z {
        scene.transform(math::z_up_to_y_up());
    }
    if let Some(stops) = lights::expose(&mut scene) {
        status.suspend(|| log::info!("The model's lights are dimmed by {stops:.1} stops to suit the sky."));
    }
    Ok(Loaded { source, scene, environment, warnings })
}
