//! A demo: its name, its controls, and how to start and draw it.

use std::cell::RefCell;
use std::ffi::OsString;
use std::fmt;
use std::process::ExitCode;
use std::rc::Rc;

use clap::{Args, FromArgMatches};
use glam::Vec3;

use super::{Arguments, ControlInfo, Controls, Error, Options, Result, View};
use crate::gpu::{Depth, Device, Formats, Frame};

/// Records one frame's passes from the settings `S`. The loop presents the frame afterwards.
pub type Draw<S> = Box<dyn FnMut(&mut Frame<'_>, &mut View, &S) -> Result<()>>;

/// A [`Draw`] together with its settings function, so that demos with different settings have one type.
pub(super) type Running = Box<dyn FnMut(&mut Frame<'_>, &mut View, &mut Controls) -> Result<()>>;
type Start = Box<dyn FnMut(&Device, Formats) -> Result<Running>>;

/// Something to show, in a window or offscreen. The [module's page](super) has one with a control.
///
/// ```no_run
/// use southpaw::app::{Demo, Draw, Result};
/// use southpaw::glam::{Vec3, vec3};
/// use southpaw::gpu::{Device, Formats};
/// use southpaw::render::{Camera, Renderer, Settings};
///
/// fn start(device: &Device, _: Formats) -> Result<Draw<()>> {
///     let mut renderer = Renderer::new(device, southpaw::scene::showcase())?;
///     Ok(Box::new(move |frame, view, _| {
///         let camera = Camera::perspective(view.view_matrix(), view.fov());
///         Ok(renderer.draw(frame, &camera, &Settings::default())?)
///     }))
/// }
///
/// fn main() -> std::process::ExitCode {
///     Demo::new("showcase", "The built-in scene.", |_| (), start)
///         .camera(vec3(0.0, 3.0, -8.0), Vec3::ZERO)
///         .panel(false)
///         .run()
/// }
/// ```
pub struct Demo {
    name: String,
    about: String,
    pub(super) notes: String,
    pub(super) eye: Vec3,
    pub(super) target: Vec3,
    pub(super) depth: Depth,
    pub(super) samples: u32,
    pub(super) srgb: bool,
    pub(super) is_pinned: bool,
    pub(super) shows_panel: bool,
    pub(super) is_fullscreen: bool,
    pub(super) controls: Controls,
    /// Shared with `start`, which is made before the command line is read.
    arguments: Rc<RefCell<Arguments>>,
    pub(super) start: Start,
}

impl Demo {
    /// `settings` declares the controls and reads them, every frame; pass `|_| ()` for none.
    ///
    /// `start` creates the demo's resources. It runs again when the window comes back from another demo
    /// or gets a new device.
    pub fn new<S: 'static>(
        name: &str,
        about: &str,
        settings: impl Fn(&mut Controls) -> S + 'static,
        mut start: impl FnMut(&Device, Formats) -> Result<Draw<S>> + 'static,
    ) -> Self {
        Self::with_arguments(name, about, settings, move |device, formats, _| start(device, formats))
    }

    /// Like [`new`](Self::new), for a demo that takes [arguments](Self::argument) of its own. `start` is given
    /// their values. [`Arguments`] has an example.
    pub fn with_arguments<S: 'static>(
        name: &str,
        about: &str,
        settings: impl Fn(&mut Controls) -> S + 'static,
        mut start: impl FnMut(&Device, Formats, &Arguments) -> Result<Draw<S>> + 'static,
    ) -> Self {
        let mut controls = Controls::default();
        settings(&mut controls);
        let settings = Rc::new(settings);
        let arguments = Rc::new(RefCell::new(Arguments::default()));
        let given = Rc::clone(&arguments);
        let start: Start = Box::new(move |device, formats| {
            let mut draw = start(device, formats, &given.borrow())?;
            let settings = Rc::clone(&settings);
            let running: Running =
                Box::new(move |frame, view, controls| draw(frame, view, &settings(controls)));
            Ok(running)
        });
        Self {
            name: name.to_owned(),
            about: about.to_owned(),
            notes: String::new(),
            eye: Vec3::new(0.0, 2.0, -5.0),
            target: Vec3::ZERO,
            depth: Depth::Float,
            samples: 4,
            srgb: true,
            is_pinned: false,
            shows_panel: true,
            is_fullscreen: false,
            controls,
            arguments,
            start,
        }
    }

    /// A few sentences on what to look for, shown under the controls and by `--help`.
    #[must_use]
    pub fn notes(self, text: &str) -> Self {
        Self { notes: text.to_owned(), ..self }
    }

    /// Where the orbit camera starts, unless `--eye` and `--target` say otherwise.
    #[must_use]
    pub fn camera(self, eye: Vec3, target: Vec3) -> Self {
        Self { eye, target, ..self }
    }

    /// The frame's depth buffer. The default is [`Depth::Float`], which has no stencil.
    #[must_use]
    pub fn depth(self, depth: Depth) -> Self {
        Self { depth, ..self }
    }

    /// The samples per pixel to use if the device has them and `--msaa` is not given. The default is 4.
    #[must_use]
    pub fn samples(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    /// Whether the back buffer encodes what shaders write as sRGB, which is the default.
    ///
    /// With `false` it is UNORM and stores their values as they are, which most Direct3D samples expect.
    #[must_use]
    pub fn srgb(self, srgb: bool) -> Self {
        Self { srgb, ..self }
    }

    /// In a window with several demos, takes this one out of the panel's list and gives it a button beside that.
    /// The same button leads back. Only the first demo that is pinned gets it.
    #[must_use]
    pub fn pinned(self) -> Self {
        Self { is_pinned: true, ..self }
    }

    /// Whether a window that opens on this demo shows the control panel, as it does by default. F1 shows and
    /// hides it either way.
    #[must_use]
    pub fn panel(self, shows_panel: bool) -> Self {
        Self { shows_panel, ..self }
    }

    /// Whether a window that opens on this demo fills the screen. F11 and [`View::set_fullscreen`] change that.
    #[must_use]
    pub fn fullscreen(self, is_fullscreen: bool) -> Self {
        Self { is_fullscreen, ..self }
    }

    /// Declares an optional command-line argument, for a demo that was made
    /// [`with_arguments`](Self::with_arguments). `help` is its line in `--help`.
    ///
    /// | `usage` | Declares |
    /// |---|---|
    /// | `LEVEL` | a positional argument |
    /// | `FILES...` | any number of them |
    /// | `--seed N` | a flag with a value |
    /// | `--night` | a flag with none |
    ///
    /// [`run`](Self::run) fails if `usage` has another form, or has the name of a shared flag.
    #[must_use]
    pub fn argument(self, usage: &'static str, help: &str) -> Self {
        self.arguments.borrow_mut().declare(usage, help);
        self
    }

    /// Reads the demo's own arguments from `words`. This is for a program that parses its command line itself and
    /// calls [`app::run`](super::run). A word that the demo does not take is a [usage error](Error::Usage).
    pub fn parse_arguments(&mut self, words: &[OsString]) -> Result<()> {
        let command = clap::Command::new("demo").no_binary_name(true).disable_help_flag(true);
        let command = self.arguments.borrow().add_to(command)?;
        let matches = command.try_get_matches_from(words).map_err(|error| {
            // After its first line, clap's message gives the usage of this stand-in for the real command.
            let message = error.to_string();
            let cause = message.lines().next().unwrap_or_default().trim_start_matches("error: ");
            Error::usage(format!("the demo `{}`: {cause}", self.name))
        })?;
        self.arguments.borrow_mut().read(&matches);
        Ok(())
    }

    /// The name that `southpaw demo` takes.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the demo shows, in one line.
    pub fn about(&self) -> &str {
        &self.about
    }

    /// The demo's controls. This needs no device.
    pub fn controls(&self) -> Vec<ControlInfo> {
        self.controls.info()
    }

    /// What `--help` says after the flags: the demo's own arguments, its notes, and each control with its range
    /// and its default.
    pub fn help(&self) -> String {
        let arguments = self.arguments.borrow().help();
        let rest = self.notes_and_controls();
        if arguments.is_empty() { rest } else { format!("This demo's arguments:\n{arguments}\n{rest}") }
    }

    fn notes_and_controls(&self) -> String {
        let controls = if self.controls.list.is_empty() {
            "This demo has no controls.".to_owned()
        } else {
            format!("Controls, for --set NAME=VALUE:\n{}", self.controls.help())
        };
        if self.notes.is_empty() { controls } else { format!("{}\n\n{controls}", wrap(&self.notes)) }
    }

    /// Does all that `main` must: reads the command line, runs the demo and reports any error.
    pub fn run(self) -> ExitCode {
        let options = self.read_command_line();
        super::exit(options.and_then(|options| super::run(&options, vec![self], 0)))
    }

    fn read_command_line(&self) -> Result<Options> {
        let command = Options::augment_args(clap::Command::new("demo"))
            .about(self.about.clone())
            .after_help(self.notes_and_controls());
        let matches = self.arguments.borrow().add_to(command)?.get_matches();
        self.arguments.borrow_mut().read(&matches);
        Options::from_arg_matches(&matches).map_err(Error::usage)
    }
}

/// Breaks each line of `text` between words, to fit a terminal.
fn wrap(text: &str) -> String {
    const COLUMNS: usize = 80;
    let mut lines = Vec::new();
    for paragraph in text.lines() {
        let mut line = String::new();
        for word in paragraph.split_whitespace() {
            if line.is_empty() {
                line.push_str(word);
            } else if line.chars().count() + 1 + word.chars().count() <= COLUMNS {
                line.push(' ');
                line.push_str(word);
            } else {
                lines.push(std::mem::replace(&mut line, word.to_owned()));
            }
        }
        lines.push(line);
    }
    lines.join("\n")
}

impl fmt::Debug for Demo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Demo")
            .field("name", &self.name)
            .field("controls", &self.controls)
            .finish_non_exhaustive()
    }
}
