//! The loop with no window: a fixed number of frames on a fixed clock, with the last or all of them saved.

use super::overlay::Overlay;
use super::record::Recording;
use super::timings::Phase;
use super::{Player, Result, output};
use crate::gpu::{Offscreen, TargetDesc};

const STEP: f64 = 1.0 / 60.0;

pub(super) fn run(player: &mut Player<'_>) -> Result<()> {
    let options = player.options;
    let frames = options.offscreen_frames();
    let mut recording = options.record.as_deref().map(|folder| Recording::new(folder, frames)).transpose()?;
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

    for index in 0..frames {
        let mut is_last = index + 1 == frames || player.view.wants_quit;
        player.with_capture(&instance, is_last, |player| {
            player.timings.begin_frame();
            let mut frame = target.begin_frame()?;
            let number = frame.number();
            player.timings.lap(Phase::Wait);

            player.draw(&mut running, &mut frame, (index as f64 * STEP) as f32, STEP as f32)?;
            player.timings.lap(Phase::Record);
            // A demo that quits ends here, unless a capture, which must begin before its frame, needs one more.
            is_last |= player.view.wants_quit && options.capture.is_none();
            if !player.view.annotations.labels.is_empty() {
                let overlay = overlay.get_or_insert_with(Overlay::new);
                overlay.lay_out_labels(&player.view);
                player.timings.lap(Phase::Update);
                overlay.paint(&device, &mut frame)?;
                player.timings.lap(Phase::Record);
            }

            let readback = (is_last || recording.is_some()).then(|| frame.read_color()).transpose()?;
            frame.present()?;
            player.timings.lap(Phase::Present);
            if let Some(readback) = readback {
                crate::scope!("wait for the last frame");
                pixels = readback.wait()?;
                // A frame counts one wait. Most have already counted theirs, for the frame before them.
                if index == 0 || recording.is_some() {
                    player.timings.lap(Phase::Wait);
                }
            }
            player.end_frame(&device, number);
            player.diagnoser.finish_frame()?;
            Ok(Some(()))
        })?;
        if let Some(recording) = &mut recording {
            recording.save(&pixels, &player.view, is_last)?;
        }
        if is_last {
            break;
        }
    }
    player.finish_with_device(&device)?;
    // The encoder can have the memory that these held.
    drop((running, overlay, target));
    options.output().map_or(Ok(()), |path| output::write_png(path, pixels, &player.view))
}
