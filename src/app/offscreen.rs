//! The loop with no window: a fixed number of frames on a fixed clock, the last saved as a PNG.

use std::path::Path;

use super::overlay::Overlay;
use super::timings::Phase;
use super::{Player, Result, output};
use crate::gpu::{Offscreen, TargetDesc};

const STEP: f64 = 1.0 / 60.0;

pub(super) fn run(player: &mut Player<'_>, path: &Path) -> Result<()> {
    let options = player.options;
    let instance = player.create_instance(options.capture.is_some())?;
    let device = instance.open_device(options.gpu())?;
    player.prepare_device(&device);
    let desc = TargetDesc::new(options.size())
        .samples(player.samples(&device, player.current))
        .depth(player.demo().depth)
        .srgb(player.demo().srgb)
        .buffering(options.buffering());
    let mut target = Offscreen::new(&device, desc)?;
    let mut running = (player.demo().start)(&device, target.formats())?;
    // Loading fonts takes time, so the overlay waits for the first label.
    let mut overlay: Option<Overlay> = None;
    let mut pixels = Vec::new();

    let frames = options.frames().unwrap_or(1);
    for index in 0..frames {
        let is_last = index + 1 == frames;
        let capture = player.capture_path(is_last).map(|path| instance.start_capture(path)).transpose()?;
        player.timings.begin_frame();
        let mut frame = target.begin_frame()?;
        let number = frame.number();
        player.timings.lap(Phase::Wait);

        player.draw(&mut running, &mut frame, (index as f64 * STEP) as f32, STEP as f32)?;
        player.timings.lap(Phase::Record);
        if !player.view.annotations.labels.is_empty() {
            let overlay = overlay.get_or_insert_with(Overlay::new);
            overlay.lay_out_labels(&player.view);
            player.timings.lap(Phase::Update);
            overlay.paint(&device, &mut frame)?;
            player.timings.lap(Phase::Record);
        }

        let readback = is_last.then(|| frame.read_color()).transpose()?;
        frame.present()?;
        player.timings.lap(Phase::Present);
        if let Some(readback) = readback {
            pixels = readback.wait()?;
            player.timings.lap(Phase::Wait);
        }
        player.end_frame(&device, number);
        if let Some(capture) = capture {
            capture.finish()?;
        }
    }
    player.finish_with_device(&device)?;
    // The encoder can have the memory that these held.
    drop((running, overlay, target));
    output::write_png(path, pixels, &player.view)
}
