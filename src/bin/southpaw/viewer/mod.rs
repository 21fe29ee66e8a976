//! `southpaw [MODEL]`: shows a model, or the built-in scene. It is a [`Demo`] like any other.

mod clips;
mod controls;
mod framing;
mod lights;
mod loading;
mod open_model;
mod subject;
mod trace;
mod variants;

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use clap::ValueHint;
use southpaw::app::{self, Controls, Demo, Draw, Options, Result, View};
use southpaw::glam::Vec2;
use southpaw::gpu::{self, Device, Feature, Formats, Frame, PassDesc};
use southpaw::render::palette;

use controls::{Choices, ModelOffers, Offers};
use framing::{Shot, Start};
use loading::{Loading, MapAlpha, Source, Up};
use open_model::OpenModel;

const NOTES: &str = "Drop a glTF, GLB, OBJ or HDR file here to open it. Click a triangle to follow it through \
the pipeline. Camera 0 is the orbit camera, and the rest are the model's own. Exposure is in stops.";

/// How long the window is held back, so that a missing or plainly broken file does not flash one up.
const GRACE: Duration = Duration::from_millis(250);
/// How long each frame waits for a load, or spends uploading it. The wait also keeps a window with no vertical
/// sync from spinning, and so taking a core from the loading thread.
const PATIENCE: Duration = Duration::from_millis(15);

#[derive(clap::Args)]
pub struct Args {
    /// A glTF, GLB or OBJ file; with none, the built-in scene
    #[arg(value_name = "MODEL", value_hint = ValueHint::FilePath)]
    model: Option<PathBuf>,

    /// The model's axis that points up
    #[arg(long, value_name = "AXIS", default_value = "y", ignore_case = true)]
    up: Up,

    /// Whether the alpha in an OBJ file's map_Kd is opacity; with auto, it is except on closed meshes
    #[arg(long, value_name = "WHEN", default_value = "auto", ignore_case = true)]
    map_alpha: MapAlpha,

    /// Light the scene with this equirectangular picture, in place of the sky
    #[arg(long, value_name = "FILE.hdr")]
    environment: Option<PathBuf>,

    #[command(flatten)]
    options: Options,
}

pub fn run(args: &Args) -> Result<()> {
    let source = Source {
        model: args.model.clone(),
        environment: args.environment.clone(),
        up: args.up,
        map_alpha: args.map_alpha,
    };
    let mut loading = Loading::start(source.clone())?;
    if !args.options.is_offscreen() {
        loading.wait(GRACE)?;
    }
    let mut demos = vec![demo(&args.options, source, Some(loading))];
    demos.extend(crate::demo::all());
    app::run(&args.options, demos, 0)
}

/// The viewer on the built-in scene, for a window that starts with a demo.
pub fn built_in(options: &Options) -> Demo {
    demo(options, Source::default(), None)
}

/// `first` is the load that the command line began, if the run starts in the viewer.
fn demo(options: &Options, source: Source, mut first: Option<Loading>) -> Demo {
    let options = options.clone();
    let start = if first.is_some() { Start::Flags } else { Start::Framed };
    let bookmark = Rc::new(RefCell::new(Bookmark { source, start, clock: options.time().unwrap_or(0.0) }));
    let offers = Rc::new(RefCell::new(Offers::default()));
    let declare = {
        let offers = Rc::clone(&offers);
        move |controls: &mut Controls| controls::declare(controls, &mut offers.borrow_mut())
    };

    let start = move |device: &Device, _: Formats| -> Result<Draw<Choices>> {
        // The scene goes with the device that drew it, so coming back to the viewer loads it again.
        let is_first = first.is_some();
        let loading = first.take().map_or_else(|| Loading::start(bookmark.borrow().source.clone()), Ok)?;
        offers.replace(Offers {
            sample_counts: device.adapter().sample_counts(),
            has_wireframe: device.supports(Feature::Wireframe),
            ..Offers::default()
        });
        let mut viewer = Viewer {
            device: device.clone(),
            options: options.clone(),
            bookmark: Rc::clone(&bookmark),
            offers: Rc::clone(&offers),
            loading: Some(loading),
            model: None,
            seek: None,
            is_first,
            problem: None,
        };
        // Frames that are saved, counted, diagnosed or captured must be of the model, and not of its progress.
        // F12 starts the viewer again, and captures its first frame.
        let may_be_captured = !is_first && gpu::renderdoc_is_loaded();
        if may_be_captured || options.is_offscreen() || options.frames().is_some() || options.diagnose() {
            viewer.receive(Duration::MAX)?;
        }
        Ok(Box::new(move |frame, view, choices| viewer.draw(frame, view, choices)))
    };
    Demo::new("viewer", "A model, or the built-in scene.", declare, start).notes(NOTES).pinned()
}

/// Where the viewer takes up again, after a demo or on a new device.
struct Bookmark {
    /// The files that are shown, or that will be first.
    source: Source,
    start: Start,
    /// How far the clips have played, in seconds.
    clock: f32,
}

struct Viewer {
    device: Device,
    options: Options,
    bookmark: Rc<RefCell<Bookmark>>,
    /// Shared with the function that declares the controls.
    offers: Rc<RefCell<Offers>>,
    loading: Option<Loading>,
    model: Option<OpenModel>,
    /// Where the time slider was put, until there is a model to apply it to.
    seek: Option<f32>,
    /// Whether the run began here, and has shown nothing else.
    is_first: bool,
    /// Why the last dropped file could not be opened.
    problem: Option<String>,
}

impl Viewer {
    fn draw(&mut self, frame: &mut Frame<'_>, view: &mut View, choices: &Choices) -> Result<()> {
        view.set_samples(choices.samples);
        view.set_buffering(choices.buffering);
        self.seek = choices.seek.or(self.seek);

        match &mut self.model {
            Some(model) => {
                model.draw(frame, view, choices, self.seek.take(), &self.options)?;
                let mut bookmark = self.bookmark.borrow_mut();
                bookmark.start = Start::At(Shot::of(view));
                bookmark.clock = model.clock();
                update_offers(&mut self.offers.borrow_mut(), model.offers(), view);
            }
            None => frame.begin_pass(PassDesc::new("loading").clear(view.background()).transient())?.end(),
        }

        // A model that arrives here is drawn in the next frame, whose controls have been reset for it.
        match self.follow_loading(view) {
            // A bad file only ends the run if there is nothing else to show.
            Err(error) if self.model.is_some() || !self.is_first => {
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
            let free = view.free_viewport();
            view.label(Vec2::new(free.width, free.height) / 2.0, &loading.status(), palette::TEXT);
        }
        Ok(())
    }

    fn follow_loading(&mut self, view: &View) -> Result<()> {
        if !view.dropped_files().is_empty() {
            self.problem = None;
            let source = self.bookmark.borrow().source.with_files(view.dropped_files());
            self.loading = Some(Loading::start(source)?);
        }
        if self.loading.is_some() {
            view.redraw();
        }
        self.receive(PATIENCE)
    }

    /// Gives the load some time, and opens its model if it is done.
    fn receive(&mut self, patience: Duration) -> Result<()> {
        let Some(loading) = &mut self.loading else { return Ok(()) };
        let Some(loaded) = loading.advance(&self.device, patience)? else { return Ok(()) };
        self.loading = None;

        for warning in &loaded.warnings {
            log::warn!("{warning}");
        }
        let source = loaded.source.clone();
        let mut bookmark = self.bookmark.borrow_mut();
        let is_other_model = source.model != bookmark.source.model;
        let (start, clock) =
            if is_other_model { (Start::Framed, 0.0) } else { (bookmark.start, bookmark.clock) };
        self.model = Some(OpenModel::new(loaded, start, clock)?);
        *bookmark = Bookmark { source, start, clock };
        self.offers.borrow_mut().is_other_model = is_other_model;
        Ok(())
    }
}

/// The controls were declared before the model was drawn, so a change shows only in the next frame.
fn update_offers(offers: &mut Offers, model: ModelOffers, view: &View) {
    if offers.model != model {
        offers.model = model;
        view.redraw();
    }
}
