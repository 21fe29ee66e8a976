//! Recording a pass on several threads.

use std::collections::HashSet;
use std::sync::{Barrier, Mutex};

use southpaw::gpu::{Job, Offscreen, Shared, TextureDesc};

use super::*;
use crate::support::{each_device, lavapipe};

fn clearing() -> PassDesc<'static> {
    PassDesc::new("crowd").clear(Color::BLACK)
}

/// It fills the scissor with the colour that is pushed.
fn pushed(device: &Device) -> Shared<Pipeline> {
    Shared::new(device.create_pipeline(screen(shader!("tests/gpu_pushed.frag"))).unwrap())
}

fn fill(job: &mut Job<'_>, pipeline: &Shared<Pipeline>, color: [u8; 4]) {
    job.push_constants(&color.map(|byte| f32::from(byte) / 255.0));
    job.set_pipeline(pipeline);
    job.draw(0..3, 0..1);
}

#[test]
fn jobs_run_at_once_and_are_drawn_in_order() {
    each_device(|device| {
        let pipeline = pushed(device);
        let (all_started, threads) = (Barrier::new(3), Mutex::new(HashSet::new()));
        let before = device.draw_count();
        // Each job covers the picture from its own column on.
        let picture = render(device, target([4, 1]), |frame| {
            let paint = |job: &mut Job<'_>, (column, color): (u32, [u8; 4])| {
                threads.lock().unwrap().insert(std::thread::current().id());
                all_started.wait();
                job.begin_label("left open");
                job.set_scissor([column, 0, 4, 1]);
                fill(job, &pipeline, color);
            };
            frame.record_jobs(clearing(), [(1, RED), (2, GREEN), (3, BLUE)], paint).unwrap();
        });
        assert_eq!(picture.pixels, [BLACK, RED, GREEN, BLUE]);
        assert_eq!(threads.into_inner().unwrap().len(), 3);
        assert_eq!(device.draw_count() - before, 3);
    });
}

#[test]
fn jobs_and_plain_passes_share_many_frames_with_depth_samples_and_a_profile() {
    each_device(|device| {
        device.set_profiling(true);
        let mut offscreen = Offscreen::new(device, target([3, 1]).depth(Depth::Float).samples(4)).unwrap();
        let desc = shapes_through(shader!("tests/gpu_position.vert")).targets(offscreen.formats());
        let white = device.create_pipeline(desc).unwrap();
        let desc = screen(shader!("tests/gpu_constants.frag")).targets(offscreen.formats());
        let tinted = device.create_pipeline(desc).unwrap();
        let tints = [[1.0_f32, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0]].map(|tint| {
            let buffer = device.create_buffer("tint", vk::BufferUsageFlags::UNIFORM_BUFFER, &tint).unwrap();
            Shared::new(device.create_bindings("tint", &tinted, 0, &[("tint", (&buffer).into())]).unwrap())
        });
        let (shared_white, tinted) = (Shared::new(white.clone()), Shared::new(tinted));
        for number in 0..5 {
            let mut frame = offscreen.begin_frame().unwrap();
            draw_points(&mut begin(&mut frame), &white, &whole_viewport());
            // The number of jobs changes from frame to frame, and is 0 in the first.
            let tint = |job: &mut Job<'_>, _: u32| {
                job.set_pipeline(&tinted);
                for (column, tint) in (0..).zip(&tints) {
                    job.set_bindings(tint);
                    // lavapipe 22.3 misplaces a scissor's left edge under MSAA, so each starts at 0.
                    job.set_scissor([0, 0, 3 - column, 1]);
                    job.draw(0..3, 0..1);
                }
            };
            frame.record_jobs(PassDesc::new("tints"), 0..number, tint).unwrap();
            let vertices = Shared::new(frame.upload(&whole_viewport()));
            let indices = Shared::new(frame.upload(&[0_u16, 1, 2, 3, 4, 5]));
            let whiten = |job: &mut Job<'_>, column: u32| {
                job.set_pipeline(&shared_white);
                job.set_vertices(0, &vertices);
                job.set_indices(&indices, vk::IndexType::UINT16);
                job.set_scissor([column, 0, column + 1, 1]);
                job.draw_indexed(0..6, 0, 0..1);
            };
            frame.record_jobs(PassDesc::new("white"), [0], whiten).unwrap();
            let pixels = frame.read_color().unwrap();
            frame.present().unwrap();
            let expected = if number == 0 { [WHITE; 3] } else { [WHITE, GREEN, RED] };
            assert_eq!(pixels.wait().unwrap(), expected.as_flattened());
        }
        device.wait_idle().unwrap();
        let profile = device.take_profiles().pop().unwrap();
        let names: Vec<_> = profile.passes.iter().map(|pass| pass.name.as_str()).collect();
        assert_eq!(names, ["test", "tints", "white"]);
    });
}

#[test]
fn a_panic_or_a_misuse_is_reported_and_the_other_jobs_and_the_next_frame_work() {
    each_device(|device| {
        let pipeline = pushed(device);
        let white = Shared::new(device.create_pipeline(shapes()).unwrap());
        let quad =
            Shared::new(device.create_mesh("quad", &whole_viewport(), &[0_u16, 1, 2, 3, 4, 5]).unwrap());
        let textured = device.create_pipeline(screen(shader!("tests/gpu_texture.frag"))).unwrap();
        let undeclared = device.create_image(TextureDesc::new("undeclared", [1, 1], UNORM).target()).unwrap();
        let sampler = nearest(device);
        let resources = [("picture", (&undeclared, &sampler).into())];
        let bindings = Shared::new(device.create_bindings("picture", &textured, 0, &resources).unwrap());
        let textured = Shared::new(textured);

        let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
        let mut check = |words: &[&str], misuse: &(dyn Fn(&mut Job<'_>) + Sync)| {
            let mut frame = offscreen.begin_frame().unwrap();
            let outcome = frame.record_jobs(clearing(), [false, true], |job, is_wrong| {
                if is_wrong {
                    job.begin_label("wrong");
                    misuse(job);
                }
                fill(job, &pipeline, if is_wrong { RED } else { GREEN });
            });
            assert_refused(outcome, words);
            let pixels = frame.read_color().unwrap();
            frame.present().unwrap();
            assert_eq!(pixels.wait().unwrap(), GREEN, "{words:?}");
        };
        check(&["crowd", "job 1 panicked", "out of cheese"], &|_| panic!("out of {}", "cheese"));
        check(&["crowd", "no pipeline"], &|job| job.draw(0..3, 0..1));
        check(&["push constants", "132"], &|job| job.push_constants(&[0_u32; 33]));
        check(&["16 bytes", "0 were pushed"], &|job| {
            job.set_pipeline(&pipeline);
            job.draw(0..3, 0..1);
        });
        check(&["indices 3..9", "past the end"], &|job| {
            job.set_pipeline(&white);
            job.set_mesh(&quad);
            job.draw_indexed(3..9, 0, 0..1);
        });
        for (has_bindings, words) in
            [(false, ["picture", "missing"]), (true, ["undeclared", "PassDesc::reads"])]
        {
            check(&words, &|job| {
                job.set_pipeline(&textured);
                job.push_constants(&0.0_f32);
                if has_bindings {
                    job.set_bindings(&bindings);
                }
                job.draw(0..3, 0..1);
            });
        }
    });
}

#[test]
fn what_jobs_cannot_do_is_refused() {
    lavapipe(|device| {
        let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
        let mut frame = offscreen.begin_frame().unwrap();
        assert_refused(frame.record_jobs(clearing(), 0_u32.., |_, _| {}), &["crowd", "256 jobs"]);
        let counts = device.create_buffer("counts", vk::BufferUsageFlags::STORAGE_BUFFER, &[0_u64]).unwrap();
        assert_refused(frame.record_jobs(clearing().occlusion(&counts), [()], |_, ()| {}), &["occlusion"]);

        lavapipe(|other| {
            let foreign = pushed(other);
            let outcome = frame.record_jobs(clearing(), [()], |job, ()| job.set_pipeline(&foreign));
            assert_refused(outcome, &["screen", "another device"]);
        });
        let outcome = frame.record_jobs(clearing(), [()], |job, ()| {
            lavapipe(|other| job.set_pipeline(&pushed(other)));
        });
        assert_refused(outcome, &["crowd", "the thread that records the frame"]);
        frame.present().unwrap();
    });
}
