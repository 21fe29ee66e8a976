//! Double against triple buffering: who waits for whom, in a worked example and as measured.

use std::ops::Range;
use std::process::ExitCode;
use std::time::Duration;

use southpaw::app::{Controls, Demo, Draw, Result, View};
use southpaw::glam::{Mat4, Vec3, vec2, vec3};
use southpaw::gpu::{Blend, Buffering, Depth, Device, Formats, PassDesc};
use southpaw::math::{Color, Viewport};
use southpaw::render::{palette, solid};
use southpaw::scene::shapes;

// The worked example, in milliseconds. Each half of a frame fits in a refresh, but not both in turn.
const REFRESH: f32 = 1000.0 / 60.0;
const RECORD: f32 = 7.0;
const RENDER: f32 = 13.0;
const SPAN: f32 = 7.0 * REFRESH;

const DOUBLE: &str = "Double buffering: 2 images, FIFO, 1 frame in flight";
const TRIPLE: &str = "Triple buffering: 3 images, MAILBOX, 2 frames in flight";
const ROWS: [&str; 3] = ["CPU", "GPU", "screen"];
const FRAME_COLORS: [Color; 4] = [palette::BLUE, palette::GREEN, palette::PINK, palette::YELLOW];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("buffering", "Double against triple buffering, on a timeline.", settings, start)
        .notes(
            "The upper timelines are worked out for 7 ms of recording, 13 ms of rendering and a 60 Hz screen. \
             Each frame has a colour, and upright lines are refreshes. With two images, a frame that misses one \
             refresh stalls everything until the next. The last timeline is this window's own: add load, and \
             switch. cpu is in milliseconds, and gpu in layers of overdraw.",
        )
        .depth(Depth::None)
        .samples(1)
}

struct Settings {
    buffering: Buffering,
    cpu_ms: f32,
    layers: u32,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        buffering: controls
            .choice("buffering", &[("double", Buffering::DOUBLE), ("triple", Buffering::TRIPLE)]),
        cpu_ms: controls.slider("cpu", 0.0..=40.0, 0.0),
        layers: controls.count("gpu", 0..=1000, 0),
    }
}

/// Rectangles to draw, in pixels.
type Bars = Vec<(Viewport, Color)>;

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let square = solid::mesh(device, "bar", &shapes::cuboid(Vec3::ONE))?;
    // With blending on, no GPU can skip the layers that are covered.
    let pipeline = solid::pipeline(device, "bars", formats, |desc| desc.no_depth().blend(Blend::ALPHA))?;

    Ok(Box::new(move |frame, view, settings| {
        view.set_buffering(settings.buffering);
        std::thread::sleep(Duration::from_secs_f32(settings.cpu_ms / 1000.0));

        let mut bars = vec![(view.viewport(), view.background()); settings.layers as usize];
        let [double, triple] = if let Some(info) = view.swapchain() {
            let title = format!(
                "This window: {} images ({} requested), {:?}, {} in flight",
                info.images, info.images_requested, info.present_mode, info.frames_in_flight
            );
            let [double, triple, live] = view.panels(1, [DOUBLE, TRIPLE, title.as_str()]);
            measured(view, &mut bars, live);
            [double, triple]
        } else {
            view.panels(1, [DOUBLE, TRIPLE])
        };
        worked_example(view, &mut bars, double, false);
        view.caption(
            double,
            "The CPU and the GPU take turns, and every other refresh is missed: 30 frames a second.",
        );
        worked_example(view, &mut bars, triple, true);
        view.caption(
            triple,
            "They overlap, and each refresh shows the newest frame: 60 a second, and a few dropped.",
        );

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

/// Plays out the rules of each buffering for a few frames.
fn worked_example(view: &mut View, bars: &mut Bars, panel: Viewport, triple: bool) {
    let timeline = Timeline::new(view, panel, SPAN, &ROWS);
    for refresh in 0..7 {
        let x = timeline.x(refresh as f32 * REFRESH);
        bars.push((Viewport::new(x, panel.y, 1.0, panel.height * 0.8), palette::GRID));
    }
    let (mut recorded, mut rendered, mut rendered_before, mut shown) = (0.0_f32, 0.0_f32, 0.0_f32, 0.0_f32);
    let mut flips = Vec::new();
    for &color in FRAME_COLORS.iter().cycle().take(10) {
        // With two images, one comes free only when the screen flips to the other. With three, one is always
        // free, and the CPU waits only so as not to be more than two frames ahead.
        let start = recorded.max(if triple { rendered_before } else { shown });
        timeline.bar(view, bars, 0, recorded..start, palette::PANEL, "wait");
        recorded = start + RECORD;
        timeline.bar(view, bars, 0, start..recorded, color, "");
        rendered_before = rendered;
        rendered = recorded.max(rendered) + RENDER;
        timeline.bar(view, bars, 1, rendered - RENDER..rendered, color, "");
        shown = (rendered / REFRESH).ceil() * REFRESH;
        flips.push((shown, color));
    }
    // A frame that is replaced before its refresh gets a bar of no length.
    for pair in flips.windows(2) {
        timeline.bar(view, bars, 2, pair[0].0..pair[1].0, pair[0].1, "");
    }
}

/// Lays this window's latest frames end to end, the newest at the right.
fn measured(view: &mut View, bars: &mut Bars, panel: Viewport) {
    let history = view.history().to_vec();
    let span = history.iter().rev().take(5).map(|times| times.total()).sum::<f32>().max(SPAN);
    let timeline = Timeline::new(view, panel, span, &ROWS[..2]);
    let mut now = span - history.iter().map(|times| times.total()).sum::<f32>();
    let mut gpu_free = f32::MIN;
    for times in &history {
        for (name, ms, color) in [
            ("wait", times.wait, palette::PANEL),
            ("record", times.update + times.record, palette::TEAL),
            ("present", times.present, palette::PURPLE),
        ] {
            timeline.bar(view, bars, 0, now..now + ms, color, name);
            now += ms;
        }
        // Only the length of the GPU's work is measured. It is drawn as early as it could have run.
        let start = gpu_free.max(now - times.present);
        gpu_free = start + times.gpu.unwrap_or(0.0);
        timeline.bar(view, bars, 1, start..gpu_free, palette::ORANGE, "");
    }
    view.caption(
        panel,
        &format!("The last {span:.0} ms. Grey is waiting, teal recording and purple presenting."),
    );
    view.redraw();
}

/// Named rows in a panel, over `span` milliseconds.
struct Timeline {
    panel: Viewport,
    span: f32,
}

impl Timeline {
    fn new(view: &mut View, panel: Viewport, span: f32, rows: &[&str]) -> Self {
        let timeline = Self { panel, span };
        for (row, name) in rows.iter().enumerate() {
            view.label(vec2(panel.x + panel.width * 0.04, timeline.y(row)), name, palette::TEXT);
        }
        timeline
    }

    fn x(&self, ms: f32) -> f32 {
        (self.panel.x + self.panel.width * (0.08 + 0.91 * (ms / self.span).clamp(0.0, 1.0))).round()
    }

    fn y(&self, row: usize) -> f32 {
        self.panel.y + self.panel.height * (0.16 + 0.25 * row as f32)
    }

    /// Adds a bar, with `text` on it if there is room.
    fn bar(&self, view: &mut View, bars: &mut Bars, row: usize, ms: Range<f32>, color: Color, text: &str) {
        let (left, height) = (self.x(ms.start) + 1.0, self.panel.height * 0.18);
        let width = self.x(ms.end) - left;
        if width > 0.0 {
            bars.push((Viewport::new(left, self.y(row) - height / 2.0, width, height), color));
        }
        if width > self.panel.width * 0.045 {
            view.label(vec2(left + width / 2.0, self.y(row)), text, palette::TEXT);
        }
    }
}

fn main() -> ExitCode {
    demo().run()
}
