//! `southpaw [MODEL]`: shows a model, or the built-in scene. It is a [`Demo`] like any other.

mod controls;
mod framing;
mod lights;
mod loading;
mod open_model;

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use clap::ValueHint;
use southpaw::app::{self, Demo, Draw, Options, Result, View};
use southpaw::glam::Vec2;
use southpaw::gpu::{Device, Formats, Frame, PassDesc};
use southpaw::render::palette;

use controls::Choices;
use loading::{Loading, Source, Up};
use open_model::OpenModel;

const NOTES: &str = "Drop a glTF, GLB, OBJ or HDR file here to open it. Click a triangle to follow it through \
the pipeline. Camera 0 is the orbit camera, and the rest are the model's own. Exposure is in stops.";

/// How long the window is held back, so that a missing or plainly broken file does not flash one up.
const GRACE: Duration = Duration::from_millis(250);
/// How long a frame waits for a load, which keeps a window that nothing paces from taking its core.
const PATIENCE: Duration = Duration::from_millis(15);

#[derive(clap::Args)]
pub struct Args {
    /// A glTF, GLB or OBJ file; with none, the built-in scene
    #[arg(value_name = "MODEL", value_hint = ValueHint::FilePath)]
    model: Option<PathBuf>,

    /// The model's axis that points up
    #[arg(long, value_name = "AXIS", default_value = "y", ignore_case = true)]
    up: Up,

    /// Light the scene with this equirectangular picture, in place of the sky
    #[arg(long, value_name = "FILE.hdr")]
    environment: Option<PathBuf>,

    #[command(flatten)]
    options: Options,
}

pub fn run(args: &Args) -> Result<()> {
    let source = Source { model: args.model.clone(), environment: args.environment.clone(), up: args.up };
    let mut loading = Loading::start(source.clone())?;
    if args.options.output().is_none() {
        loading.wait(GRACE)?;
    }

    let options = args.options.clone();
    let source = Rc::new(RefCell::new(source));
    let mut first = Some(loading);
    let start = move |device: &Device, _: Formats| -> Result<Draw<Choices>> {
        // The scene goes with the device that drew it, so a new device loads it again.
        let is_restart = first.is_none();
        let loading = first.take().map_or_else(|| Loading::start(source.borrow().clone()), Ok)?;
        let mut viewer = Viewer {
            device: device.clone(),
            options: options.clone(),
            source: Rc::clone(&source),
            loading: Some(loading),
            model: None,
            first_start: if is_restart { framing::Start::Unmoved } else { framing::Start::Flags },
            problem: None,
        };
        // Frames that are saved, counted or captured must be of the model, and not of its progress.
        if is_restart || options.output().is_some() || options.frames().is_some() {
            viewer.receive(Duration::MAX)?;
        }
        Ok(Box::new(move |frame, view, choices| viewer.draw(frame, view, choices)))
    };

    let demo = Demo::new("viewer", "A model, or the built-in scene.", controls::declare, start);
    app::run(&args.options, vec![demo.notes(NOTES)], 0)
}

struct Viewer {
    device: Device,
    options: Options,
    /// The files that are shown, or that will be first.
    source: Rc<RefCell<Source>>,
    loading: Option<Loading>,
    model: Option<OpenModel>,
    /// What the first scene to arrive does to the camera.
    first_start: framing::Start,
    /// Why the last dropped file could not be opened.
    problem: Option<String>,
}

impl Viewer {
    fn draw(&mut self, frame: &mut Frame<'_>, view: &mut View, choices: &Choices) -> Result<()> {
        view.set_samples(choices.samples);
        view.set_buffering(choices.buffering);

        match self.follow_loading(view) {
            // A bad file only ends the run if there is nothing else to show.
            Err(error) if self.model.is_some() => {
                log::error!("{error}");
                (self.loading, self.problem) = (None, Some(error.to_string()));
            }
            other => other?,
        }
        if view.clicked().is_some() {
            self.problem = None;
        }
        if let Some(problem) = &self.problem {
            view.show_text("The file could not be opened", problem);
        }
        if let Some(loading) = &self.loading {
            let whole = view.viewport();
            view.label(Vec2::new(whole.width, whole.height) / 2.0, &loading.status(), palette::TEXT);
            view.redraw();
        }

        match &mut self.model {
            Some(model) => model.draw(frame, view, choices, &self.options),
            None => {
                frame.begin_pass(PassDesc::new("loading").clear(view.background()))?.end();
                Ok(())
            }
        }
    }

    fn follow_loading(&mut self, view: &View) -> Result<()> {
        if let Some(path) = view.dropped_file() {
            self.problem = None;
            self.loading = Some(Loading::start(self.source.borrow().with_file(path))?);
        }
        self.receive(PATIENCE)
    }

    /// Shows what is loading, if it arrives in time.
    fn receive(&mut self, patience: Duration) -> Result<()> {
        let Some(loading) = &mut self.loading else { return Ok(()) };
        loading.wait(patience)?;
        let Some(loaded) = loading.take() else { return Ok(()) };
        self.loading = None;

        for warning in &loaded.warnings {
            log::warn!("{warning}");
        }
        let start = match &self.model {
            None => self.first_start,
            Some(_) if loaded.source.model == self.source.borrow().model => framing::Start::Unmoved,
            Some(_) => framing::Start::Framed,
        };
        let source = loaded.source.clone();
        self.model = Some(OpenModel::new(&self.device, loaded, start)?);
        self.source.replace(source);
        Ok(())
    }
}
