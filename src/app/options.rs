//! The flags that the viewer and every demo share.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::value_parser;
use glam::DVec3;

use super::{Error, Result};
use crate::gpu::{Buffering, vk};
use crate::math::{self, Color};

/// In pixels offscreen. In a window it is in points, which the display's scale factor multiplies.
const DEFAULT_SIZE: [u32; 2] = [1280, 720];
/// Five seconds: how long `--record` runs unless `--frames` says otherwise.
const RECORDED_FRAMES: u64 = 300;
const MAX_SIDE: u32 = 16_384;
const MAX_PIXELS: u32 = 8192 * 8192;

const BUFFERINGS: &[(&str, Buffering)] = &[("double", Buffering::DOUBLE), ("triple", Buffering::TRIPLE)];
const SAMPLES: &[(&str, u32)] = &[("1", 1), ("2", 2), ("4", 4), ("8", 8), ("16", 16), ("32", 32), ("64", 64)];
const PRESENT_MODES: &[(&str, vk::PresentModeKHR)] = &[
    ("fifo", vk::PresentModeKHR::FIFO),
    ("fifo-relaxed", vk::PresentModeKHR::FIFO_RELAXED),
    ("mailbox", vk::PresentModeKHR::MAILBOX),
    ("immediate", vk::PresentModeKHR::IMMEDIATE),
];

/// The flags that the viewer and every demo share. [`Demo::run`](super::Demo::run) reads them itself. A
/// program with a `clap` parser of its own flattens them into that:
///
/// ```no_run
/// use clap::Parser;
/// use southpaw::app::{self, Demo, Options};
///
/// #[derive(Parser)]
/// struct Flags {
///     #[command(flatten)]
///     options: Options,
/// }
///
/// fn run(demos: Vec<Demo>) -> app::Result<()> {
///     app::run(&Flags::parse().options, demos, 0)
/// }
/// ```
///
/// clap refuses two flags of one name, so a flag of your own must differ from all of these.
///
/// `scene::import::Options` is another thing: how a model file is read.
#[derive(Debug, Clone, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Options {
    /// Open no window: draw offscreen and save the last frame
    #[arg(short, long, value_name = "FILE.png")]
    output: Option<PathBuf>,

    /// Open no window: save every frame in this folder as a numbered PNG, 1/60 s apart
    #[arg(long, value_name = "FOLDER")]
    pub(super) record: Option<PathBuf>,

    /// Start the window in full screen, which F11 leaves
    #[arg(long)]
    pub(super) fullscreen: bool,

    /// Start the window without the control panel, which F1 shows
    #[arg(long)]
    pub(super) no_panel: bool,

    /// The size of the window or picture, in pixels (default 1280x720, which a window scales to its display)
    #[arg(long, value_name = "WxH", value_parser = size, allow_hyphen_values = true)]
    size: Option<[u32; 2]>,

    /// Draw this many frames, even of a still scene, and stop (offscreen: 1, or 300 to record, in steps of 1/60 s)
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    frames: Option<u64>,

    /// Where the clock starts
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true)]
    time: Option<f32>,

    /// The device: its index in `southpaw info`, or a part of its name
    #[arg(long, value_name = "INDEX|NAME", env = "SOUTHPAW_GPU")]
    gpu: Option<String>,

    /// double (default): 2 images, FIFO, 1 frame in flight. triple: 3 images, MAILBOX, 2 in flight
    #[arg(long, value_name = "KIND", value_parser = one_of(BUFFERINGS), ignore_case = true)]
    buffering: Option<Buffering>,

    /// Ask for this many swapchain images, whatever the buffering
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=16))]
    images: Option<u32>,

    /// Ask for this present mode, whatever the buffering
    #[arg(long, value_name = "MODE", value_parser = one_of(PRESENT_MODES), ignore_case = true)]
    present_mode: Option<vk::PresentModeKHR>,

    /// Let the CPU be this many frames ahead, whatever the buffering
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=8))]
    frames_in_flight: Option<u32>,

    /// Samples per pixel
    #[arg(long, value_name = "N", value_parser = one_of(SAMPLES))]
    msaa: Option<u32>,

    /// Set a control; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub(super) set: Vec<(String, String)>,

    /// Where the camera is, in the left-handed world with +Y up
    #[arg(long, value_name = "X,Y,Z", value_parser = math::parse_point, allow_hyphen_values = true)]
    eye: Option<DVec3>,

    /// What the camera looks at
    #[arg(long, value_name = "X,Y,Z", value_parser = math::parse_point, allow_hyphen_values = true)]
    target: Option<DVec3>,

    /// The vertical field of view (default 45)
    #[arg(long, value_name = "DEGREES", value_parser = degrees, allow_hyphen_values = true)]
    fov: Option<f32>,

    /// A name, #rrggbb or r,g,b; transparent leaves out the sky and the ground
    #[arg(long, value_name = "COLOR|transparent", value_parser = background)]
    background: Option<Color>,

    /// Run under core and synchronisation validation, and fail on any message
    #[arg(long)]
    pub(super) validate: bool,

    /// Save a RenderDoc capture of the last frame
    #[arg(long, value_name = "FILE.rdc")]
    pub(super) capture: Option<PathBuf>,

    /// Write counts and timings as JSON; - is standard output
    #[arg(long, value_name = "FILE|-")]
    pub(super) report: Option<PathBuf>,

    /// Write the CPU and GPU timelines in Chrome's trace format, for Perfetto
    #[arg(long, value_name = "FILE.json")]
    pub(super) trace_file: Option<PathBuf>,

    /// Narrate set-up, the first frame and shutdown on standard error
    #[arg(long)]
    pub(super) explain: bool,

    /// Say which draws of one frame change no pixel, why, and what to try
    #[arg(long)]
    diagnose: bool,

    /// Reload the shaders in this folder when they are saved (needs glslc, or DXC for HLSL)
    #[arg(long, value_name = "DIR", conflicts_with_all = ["output", "record"])]
    pub(super) watch: Option<PathBuf>,
}

impl Options {
    /// `--output`.
    pub fn output(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// Whether the run has no window, because of `--output` or `--record`.
    pub fn is_offscreen(&self) -> bool {
        self.output.is_some() || self.record.is_some()
    }

    /// `--size`, in pixels, or else 1280 × 720. A window multiplies that default by its scale factor.
    pub fn size(&self) -> [u32; 2] {
        self.size.unwrap_or(DEFAULT_SIZE)
    }

    /// `--frames`.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    /// `--time`, in seconds.
    pub fn time(&self) -> Option<f32> {
        self.time
    }

    /// `--gpu`, or else `SOUTHPAW_GPU`.
    pub fn gpu(&self) -> Option<&str> {
        self.gpu.as_deref().filter(|name| !name.is_empty())
    }

    /// `--buffering`, with the flags that override its parts.
    pub fn buffering(&self) -> Buffering {
        self.with_overrides(self.buffering.unwrap_or(Buffering::DOUBLE))
    }

    /// `--diagnose`.
    pub fn diagnose(&self) -> bool {
        self.diagnose
    }

    /// `--msaa`.
    pub fn msaa(&self) -> Option<u32> {
        self.msaa
    }

    /// `--eye`, in double precision so that a far-away model's origin can be taken off it.
    pub fn eye(&self) -> Option<DVec3> {
        self.eye
    }

    /// `--target`, in double precision.
    pub fn target(&self) -> Option<DVec3> {
        self.target
    }

    /// `--fov`, in radians.
    pub fn fov(&self) -> Option<f32> {
        self.fov.map(f32::to_radians)
    }

    /// `--background`. For `transparent` it is [`Color::TRANSPARENT`].
    pub fn background(&self) -> Option<Color> {
        self.background
    }

    /// How many frames a run with no window draws, unless the demo quits first.
    pub(super) fn offscreen_frames(&self) -> u64 {
        self.frames.unwrap_or(if self.record.is_some() { RECORDED_FRAMES } else { 1 })
    }

    pub(super) fn has_size(&self) -> bool {
        self.size.is_some()
    }

    pub(super) fn with_overrides(&self, buffering: Buffering) -> Buffering {
        buffering
            .with_images(self.images.unwrap_or(buffering.images()))
            .with_present_mode(self.present_mode.unwrap_or(buffering.present_mode()))
            .with_frames_in_flight(self.frames_in_flight.unwrap_or(buffering.frames_in_flight()))
    }

    /// The flags that also set a demo's control of the same name, so that the two cannot disagree.
    pub(super) fn as_controls(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let buffering = name_of(BUFFERINGS, self.buffering).map(|name| ("buffering", name));
        buffering.into_iter().chain(name_of(SAMPLES, self.msaa).map(|name| ("msaa", name)))
    }

    /// Checks what clap cannot see in one flag alone.
    pub(super) fn check(&self) -> Result<()> {
        if self.eye.is_some() && self.eye == self.target {
            return Err(Error::usage("--eye and --target are the same point; move one of them"));
        }
        Ok(())
    }
}

type Parsed<T> = std::result::Result<T, String>;

fn one_of<T: Copy + Send + Sync>(table: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(table.iter().map(|&(name, _)| name)).try_map(move |text: String| {
        let row = table.iter().find(|(name, _)| name.eq_ignore_ascii_case(&text));
        row.map(|&(_, value)| value).ok_or("not one of the possible values")
    })
}

fn name_of<T: PartialEq>(table: &[(&'static str, T)], value: Option<T>) -> Option<&'static str> {
    table.iter().find(|row| Some(&row.1) == value.as_ref()).map(|row| row.0)
}

/// A present mode as `--present-mode` spells it. Those of extensions, which are never granted, have no name.
pub(super) fn present_mode_name(mode: vk::PresentModeKHR) -> Option<&'static str> {
    name_of(PRESENT_MODES, Some(mode))
}

fn size(text: &str) -> Parsed<[u32; 2]> {
    let [width, height] = math::parse_size(text).map_err(|error| error.to_string())?;
    if width.max(height) > MAX_SIDE || width * height > MAX_PIXELS {
        return Err(format!("the limit is {MAX_SIDE} on a side and {MAX_PIXELS} pixels, as in 8192x8192"));
    }
    Ok([width, height])
}

fn number(text: &str) -> Option<f32> {
    text.trim().parse::<f32>().ok().filter(|value| value.is_finite())
}

fn seconds(text: &str) -> Parsed<f32> {
    number(text).ok_or_else(|| "expected a number of seconds".into())
}

fn degrees(text: &str) -> Parsed<f32> {
    let angle = number(text).filter(|&angle| angle > 0.0 && angle < 180.0);
    angle.ok_or_else(|| "expected an angle in degrees, above 0 and below 180".into())
}

fn assignment(text: &str) -> Parsed<(String, String)> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as cull=none")?;
    Ok((name.trim().into(), value.trim().into()))
}

fn background(text: &str) -> math::Result<Color> {
    if text.eq_ignore_ascii_case("transparent") { Ok(Color::TRANSPARENT) } else { text.parse() }
}

#[cfg(test)]
mod tests {
    use clap::{Args, FromArgMatches};

    use super::*;

    fn parse(line: &str) -> Option<Options> {
        let command = Options::augment_args(clap::Command::new("test")).no_binary_name(true);
        Options::from_arg_matches(&command.try_get_matches_from(line.split(' ')).ok()?).ok()
    }

    #[test]
    fn negative_numbers_need_no_equals_sign_and_keep_their_precision() {
        let options = parse("--eye -1000000000.25,2,-3 --time -.5").unwrap();
        assert_eq!(options.eye(), Some(DVec3::new(-1_000_000_000.25, 2.0, -3.0)));
        assert_eq!(options.time(), Some(-0.5));
    }

    #[test]
    fn one_part_of_a_buffering_can_be_overridden() {
        let buffering = parse("--buffering triple --present-mode FIFO").unwrap().buffering();
        assert_eq!(buffering, Buffering::TRIPLE.with_present_mode(vk::PresentModeKHR::FIFO));
    }

    #[test]
    fn impossible_values_are_refused() {
        let sizes = ["--size 0x9", "--size 16385x1", "--size 16384x16384", "--size 640"];
        let others = ["--eye 1,2", "--eye 1,2,nan", "--fov 180", "--frames 0", "--msaa 3", "--set cull"];
        for line in sizes.into_iter().chain(others) {
            assert!(parse(line).is_none(), "{line}");
        }
    }
}
