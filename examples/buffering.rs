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

// The worked example, in milliseconds. Each half of a frame fits in a refresh, but not both in turn.
const REFRESH: f32 = 1000.0 / 60.0;
const RECORD: f32 = 7.0;
const RENDER: f32 = 13.0;
const REFRESHES: u32 = 7;
const SPAN: f32 = REFRESHES as f32 * REFRESH;

const DOUBLE: &str = "Double buffering: 2 images, FIFO, 1 frame in flight";
const TRIPLE: &str = "Triple buffering: 3 images, MAILBOX, 2 frames in flight";
const NO_VSYNC: &str = "No vsync: 2 images, IMMEDIATE, 1 frame in flight";
const FRAME_COLORS: [Color; 4] = [palette::BLUE, palette::GREEN, palette::PINK, palette::YELLOW];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("buffering", "Double and triple buffering, vsync and tearing, on a timeline.", settings, start)
        .notes(
            "The three timelines are worked out for 7 ms of recording, 13 ms of rendering and a 60 Hz screen. \
             Each frame has a colour, and shows a post that moves to the right. A refresh paints the screen \
             from top to bottom. With vsync, images change only between refreshes; without it, the post tears. \
             A window adds its own timeline: add load, and switch. cpu is in milliseconds, and gpu in layers \
             of overdraw.",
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
        worked_example(view, &mut bars, double, Buffering::DOUBLE);
        view.caption(
            double,
            "The CPU and the GPU take turns, and every other refresh is missed: 30 frames a second.",
        );
        worked_example(view, &mut bars, triple, Buffering::TRIPLE);
        view.caption(
            triple,
            "They overlap, and each refresh shows the newest frame: 60 a second, and a few dropped.",
        );
        worked_example(view, &mut bars, no_vsync, without_vsync(Buffering::DOUBLE));
        view.caption(
            no_vsync,
            "A frame is shown as soon as it is done, in the middle of a refresh: 50 a second, and they tear.",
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

/// The moment at which the screen starts to read a frame's image.
struct Flip {
    time: f32,
    color: Color,
    /// Where the frame shows the moving post, as a share of the screen's width.
    post: f32,
}

/// Plays out the rules of a buffering for a few frames.
fn worked_example(view: &mut View, bars: &mut Bars, panel: Viewport, buffering: Buffering) {
    let cpu = Row::new(view, panel, "CPU", 0.05..0.22, SPAN);
    let gpu = Row::new(view, panel, "GPU", 0.25..0.42, SPAN);
    let screen = Row::new(view, panel, "screen", 0.46..0.79, SPAN);
    for refresh in 0..REFRESHES {
        let x = screen.x(refresh as f32 * REFRESH);
        bars.push((Viewport::new(x, panel.y, 1.0, panel.height * 0.8), palette::GRID));
    }
    let has_spare_image = buffering.images() > 2;
    let has_vsync = buffering.present_mode() != vk::PresentModeKHR::IMMEDIATE;
    let (mut recorded, mut rendered, mut rendered_before, mut shown) = (0.0_f32, 0.0_f32, 0.0_f32, 0.0_f32);
    let mut flips = Vec::new();
    for &color in FRAME_COLORS.iter().cycle().take(10) {
        // With two images, one comes free only when the screen flips to the other. With three, one is always
        // free, and the CPU waits only so as not to be more than two frames ahead.
        let start = recorded.max(if has_spare_image { rendered_before } else { shown });
        cpu.bar(view, bars, recorded..start, palette::PANEL, "wait");
        recorded = start + RECORD;
        cpu.bar(view, bars, start..recorded, color, "");
        rendered_before = rendered;
        rendered = recorded.max(rendered) + RENDER;
        gpu.bar(view, bars, rendered - RENDER..rendered, color, "");
        shown = if has_vsync { (rendered / REFRESH).ceil() * REFRESH } else { rendered };
        flips.push(Flip { time: shown, color, post: 0.1 + 0.8 * start / SPAN });
    }
    for refresh in 0..REFRESHES {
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
    let span = history.iter().rev().take(5).map(|times| times.total()).sum::<f32>().max(SPAN);
    let cpu = Row::new(view, panel, "CPU", 0.1..0.38, span);
    let gpu = Row::new(view, panel, "GPU", 0.44..0.72, span);
    let mut now = span - history.iter().map(|times| times.total()).sum::<f32>();
    let mut gpu_free = f32::MIN;
    for times in &history {
        for (name, ms, color) in [
            ("wait", times.wait, palette::PANEL),
            ("record", times.update + times.record, palette::TEAL),
            ("present", times.present, palette::PURPLE),
        ] {
            cpu.bar(view, bars, now..now + ms, color, name);
            now += ms;
        }
        // Only the length of the GPU's work is measured. It is drawn as early as it could have run.
        let start = gpu_free.max(now - times.present);
        gpu_free = start + times.gpu.unwrap_or(0.0);
        gpu.bar(view, bars, start..gpu_free, palette::ORANGE, "");
    }
    view.caption(
        panel,
        &format!("The last {span:.0} ms. Grey is waiting, teal recording and purple presenting."),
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
