//! Double and triple buffering, vsync and tearing: who waits for whom, in a worked example and as measured.

use std::ops::Range;
use std::process::ExitCode;
use std::time::Duration;

use southpaw::app::{Controls, Demo, Draw, Result, View};
use southpaw::glam::{Mat4, Vec3, vec2, vec3};
use southpaw::gpu::{Blend, Buffering, Depth, Device, Formats, PassDesc, vk};
use southpaw::math::{Color, Viewport};
use southpaw::render::{palette, solid};
use southpaw::scene::shapes;

// The worked examples, in milliseconds. With no added load, each half of a frame fits in a refresh, but both in
// turn do not.
const REFRESH: f32 = 1000.0 / 60.0;
const RECORD: f32 = 7.0;
const RENDER: f32 = 13.0;
/// What they charge for a layer of overdraw. A real device's cost shows in the window's own timeline.
const LAYER: f32 = 0.04;
/// The fewest refreshes that a timeline spans.
const REFRESHES: u32 = 7;

const DOUBLE: &str = "Double buffering: 2 images, FIFO, 1 frame in flight";
const TRIPLE: &str = "Triple buffering: 3 images, MAILBOX, 2 frames in flight";
const NO_VSYNC: &str = "No vsync: 2 images, IMMEDIATE, 1 frame in flight";
const FRAME_COLORS: [Color; 4] = [palette::BLUE, palette::GREEN, palette::PINK, palette::YELLOW];
/// The colour of waiting, here and in the panel's graph.
const WAITING: Color = palette::ORANGE;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("buffering", "Double and triple buffering, vsync and tearing, on a timeline.", settings, start)
        .notes(
            "The three timelines are worked out for 7 ms of recording, 13 ms of rendering and a 60 Hz screen, \
             plus the load that you add: cpu is in milliseconds, and gpu in layers of overdraw. \
             Each frame has a colour, and shows a post that moves to the right. A refresh paints the screen \
             from top to bottom. With vsync, images change only between refreshes; without it, the post tears. \
             A window adds its own timeline, as measured, in the colours of the graph below.",
        )
        .depth(Depth::None)
        .samples(1)
}

struct Settings {
    buffering: Buffering,
    cpu_ms: f32,
    layers: u32,
    vsync: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        buffering: controls
            .choice("buffering", &[("double", Buffering::DOUBLE), ("triple", Buffering::TRIPLE)]),
        cpu_ms: controls.slider("cpu", 0.0..=40.0, 0.0),
        layers: controls.count("gpu", 0..=1000, 0),
        vsync: controls.toggle("vsync", true),
    }
}

fn without_vsync(buffering: Buffering) -> Buffering {
    buffering.with_present_mode(vk::PresentModeKHR::IMMEDIATE)
}

/// Rectangles to draw, in pixels.
type Bars = Vec<(Viewport, Color)>;

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let square = solid::mesh(device, "bar", &shapes::cuboid(Vec3::ONE))?;
    // With blending on, no GPU can skip the layers that are covered.
    let pipeline = solid::pipeline(device, "bars", formats, |desc| desc.no_depth().blend(Blend::ALPHA))?;

    Ok(Box::new(move |frame, view, settings| {
        view.set_buffering(if settings.vsync {
            settings.buffering
        } else {
            without_vsync(settings.buffering)
        });
        std::thread::sleep(Duration::from_secs_f32(settings.cpu_ms / 1000.0));

        let mut bars = vec![(view.viewport(), view.background()); settings.layers as usize];
        let [double, triple, no_vsync] = if let Some(info) = view.swapchain() {
            let title = format!(
                "This window: {} images ({} requested), {:?}, {} in flight",
                info.images, info.images_requested, info.present_mode, info.frames_in_flight
            );
            let [double, triple, no_vsync, live] = view.panels(1, [DOUBLE, TRIPLE, NO_VSYNC, title.as_str()]);
            measured(view, &mut bars, live);
            [double, triple, no_vsync]
        } else {
            view.panels(1, [DOUBLE, TRIPLE, NO_VSYNC])
        };
        let cost = Cost { record: RECORD + settings.cpu_ms, render: RENDER + LAYER * settings.layers as f32 };
        for (panel, buffering, rule) in [
            (double, Buffering::DOUBLE, "The CPU and the GPU take turns, and then wait for a refresh"),
            (triple, Buffering::TRIPLE, "They overlap, and each refresh shows the newest frame"),
            (no_vsync, without_vsync(Buffering::DOUBLE), "A frame is shown as soon as it is done, and tears"),
        ] {
            let frames = simulate(buffering, cost);
            worked_example(view, &mut bars, panel, &frames, cost);
            let Cost { record, render } = cost;
            let rate = frames_a_second(&frames);
            view.caption(
                panel,
                &format!("{rule}. At {record:.0} + {render:.0} ms: {rate:.0} frames a second."),
            );
        }

        let whole = view.viewport();
        let pixels_to_clip = Mat4::from_translation(vec3(-1.0, 1.0, 0.5))
            * Mat4::from_scale(vec3(2.0 / whole.width, -2.0 / whole.height, 0.5));
        let mut pass = frame.begin_pass(PassDesc::new("timelines").clear(view.background()))?;
        pass.set_pipeline(&pipeline);
        for (bar, color) in bars {
            let size = vec3(bar.width, bar.height, 1.0);
            let centre = vec3(bar.x + size.x / 2.0, bar.y + size.y / 2.0, 0.0);
            let world = Mat4::from_translation(centre) * Mat4::from_scale(size);
            solid::draw_unlit(&mut pass, &square, pixels_to_clip, world, color);
        }
        Ok(())
    }))
}

/// How long a frame takes the CPU and the GPU, in milliseconds.
#[derive(Clone, Copy)]
struct Cost {
    record: f32,
    render: f32,
}

/// When each stage of one frame happens.
#[derive(Clone, Default)]
struct Timing {
    recording: Range<f32>,
    rendering: Range<f32>,
    /// When the screen starts to read the frame's image.
    shown: f32,
}

/// Plays out the rules of a buffering, for enough frames to give a steady rate.
fn simulate(buffering: Buffering, cost: Cost) -> Vec<Timing> {
    let has_spare_image = buffering.images() > 2;
    let has_vsync = buffering.present_mode() != vk::PresentModeKHR::IMMEDIATE;
    let mut frames = Vec::new();
    let (mut last, mut before_last) = (Timing::default(), Timing::default());
    for _ in 0..240 {
        // With two images, one comes free only when the screen flips to the other. With three, one is always
        // free, and the CPU waits only so as not to be more than two frames ahead.
        let may_start = if has_spare_image { before_last.rendering.end } else { last.shown };
        let start = last.recording.end.max(may_start);
        let recording = start..start + cost.record;
        let start = recording.end.max(last.rendering.end);
        let rendering = start..start + cost.render;
        let shown = if has_vsync { (rendering.end / REFRESH).ceil() * REFRESH } else { rendering.end };
        let frame = Timing { recording, rendering, shown };
        frames.push(frame.clone());
        before_last = std::mem::replace(&mut last, frame);
    }
    frames
}

/// Of the frames that are ready for the same refresh, only the last is seen.
fn frames_a_second(frames: &[Timing]) -> f32 {
    let flips = frames.windows(2).filter(|pair| pair[1].shown > pair[0].shown).count();
    1000.0 * flips as f32 / (frames[frames.len() - 1].shown - frames[0].shown)
}

/// The moment at which the screen changes to another frame.
struct Flip {
    time: f32,
    color: Color,
    /// Where the frame shows the moving post, as a share of the screen's width.
    post: f32,
}

/// Draws the first few frames on a timeline.
fn worked_example(view: &mut View, bars: &mut Bars, panel: Viewport, frames: &[Timing], cost: Cost) {
    // Under load the timeline grows, so that it still holds four frames.
    let refreshes = REFRESHES.max((4.0 * (cost.record + cost.render) / REFRESH) as u32);
    let span = refreshes as f32 * REFRESH;
    let cpu = Row::new(view, panel, "CPU", 0.05..0.22, span);
    let gpu = Row::new(view, panel, "GPU", 0.25..0.42, span);
    let screen = Row::new(view, panel, "screen", 0.46..0.79, span);
    for refresh in 0..refreshes {
        let x = screen.x(refresh as f32 * REFRESH);
        bars.push((Viewport::new(x, panel.y, 1.0, panel.height * 0.8), palette::GRID));
    }
    let mut idle_since = 0.0;
    let mut flips = Vec::new();
    for (frame, &color) in frames.iter().zip(FRAME_COLORS.iter().cycle()) {
        cpu.bar(view, bars, idle_since..frame.recording.start, WAITING, "wait");
        cpu.bar(view, bars, frame.recording.clone(), color, "");
        gpu.bar(view, bars, frame.rendering.clone(), color, "");
        flips.push(Flip { time: frame.shown, color, post: 0.1 + 0.8 * frame.recording.start / span });
        idle_since = frame.recording.end;
    }
    for refresh in 0..refreshes {
        scan_out(bars, &screen, refresh as f32 * REFRESH, &flips);
    }
}

/// Draws the picture that one refresh leaves on the screen. It takes the whole refresh to paint that from
/// top to bottom, so a flip on the way changes only the lines that are still to come.
fn scan_out(bars: &mut Bars, screen: &Row, start: f32, flips: &[Flip]) {
    let left = screen.x(start) + 1.0;
    let width = screen.x(start + REFRESH) - left;
    let line_at = |ms: f32| (screen.top + screen.height * ((ms - start) / REFRESH).clamp(0.0, 1.0)).round();
    for (flip, next) in flips.iter().zip(&flips[1..]) {
        let top = line_at(flip.time);
        let height = line_at(next.time) - top;
        // A frame that is replaced before its refresh gets no lines at all.
        if width > 0.0 && height > 0.0 {
            bars.push((Viewport::new(left, top, width, height), flip.color));
            bars.push((Viewport::new(left + width * flip.post, top, width * 0.07, height), palette::PANEL));
        }
    }
}

/// Lays this window's latest frames end to end, the newest at the right.
fn measured(view: &mut View, bars: &mut Bars, panel: Viewport) {
    let history = view.history().to_vec();
    let span =
        history.iter().rev().take(5).map(|times| times.total()).sum::<f32>().max(REFRESHES as f32 * REFRESH);
    let cpu = Row::new(view, panel, "CPU", 0.1..0.38, span);
    let gpu = Row::new(view, panel, "GPU", 0.44..0.72, span);
    let mut now = span - history.iter().map(|times| times.total()).sum::<f32>();
    let mut gpu_free = f32::MIN;
    for times in &history {
        for (name, ms, color) in [
            ("wait", times.wait, WAITING),
            ("update", times.update, palette::TEAL),
            ("record", times.record, palette::BLUE),
            ("present", times.present, palette::PURPLE),
        ] {
            cpu.bar(view, bars, now..now + ms, color, name);
            now += ms;
        }
        // Only the length of the GPU's work is measured. It is drawn as early as it could have run.
        let start = gpu_free.max(now - times.present);
        gpu_free = start + times.gpu.unwrap_or(0.0);
        gpu.bar(view, bars, start..gpu_free, palette::GREEN, "");
    }
    view.caption(
        panel,
        &format!(
            "The last {span:.0} ms. Orange is waiting, teal updating, blue recording and purple presenting."
        ),
    );
    view.redraw();
}

/// One named row of a timeline, which runs across a panel in `span` milliseconds.
struct Row {
    panel: Viewport,
    span: f32,
    top: f32,
    height: f32,
}

impl Row {
    /// `shares` are the row's top and bottom, as shares of the panel's height.
    fn new(view: &mut View, panel: Viewport, name: &str, shares: Range<f32>, span: f32) -> Self {
        let top = panel.y + panel.height * shares.start;
        let height = panel.height * (shares.end - shares.start);
        view.label(vec2(panel.x + panel.width * 0.04, top + height / 2.0), name, palette::TEXT);
        Self { panel, span, top, height }
    }

    fn x(&self, ms: f32) -> f32 {
        (self.panel.x + self.panel.width * (0.08 + 0.91 * (ms / self.span).clamp(0.0, 1.0))).round()
    }

    /// Adds a bar, with `text` on it if there is room.
    fn bar(&self, view: &mut View, bars: &mut Bars, ms: Range<f32>, color: Color, text: &str) {
        let left = self.x(ms.start) + 1.0;
        let width = self.x(ms.end) - left;
        if width > 0.0 {
            bars.push((Viewport::new(left, self.top, width, self.height), color));
        }
        if width > self.panel.width * 0.045 {
            view.label(vec2(left + width / 2.0, self.top + self.height / 2.0), text, palette::TEXT);
        }
    }
}

fn main() -> ExitCode {
    demo().run()
}
