//! Resources that go away at awkward moments, and frames that never finish.

use std::panic::{AssertUnwindSafe, catch_unwind};

use southpaw::gpu::{Buffering, Offscreen, TextureDesc};

use super::*;
use crate::support::{each_device, lavapipe};

#[test]
fn resources_dropped_in_mid_pass_last_until_their_frame_is_done() {
    each_device(|device| {
        let picture = paint(device, [2, 1], |pass| {
            let texture = device.create_texture(TextureDesc::new("green", [1, 1], UNORM), &GREEN).unwrap();
            draw_image(pass, device, &texture, 0.0);
            pass.set_pipeline(&device.create_pipeline(shapes()).unwrap());
            let left = rectangle(-1.0, 1.0, 0.0, -1.0);
            pass.draw_mesh(&device.create_mesh("left", &left, &[0_u16, 1, 2, 3, 4, 5]).unwrap());
            drop(texture);
            // An idle device is the moment to free things, but this frame has yet to be submitted.
            device.wait_idle().unwrap();
        });
        assert_eq!(picture.pixels, [WHITE, GREEN]);
    });
}

#[test]
fn bindings_keep_their_resources_alive() {
    each_device(|device| {
        let pipeline = device.create_pipeline(screen(shader!("tests/gpu_texture.frag"))).unwrap();
        let bindings = {
            let texture = device.create_texture(TextureDesc::new("blue", [1, 1], UNORM), &BLUE).unwrap();
            let sampler = nearest(device);
            device.create_bindings("blue", &pipeline, 0, &[("picture", (&texture, &sampler).into())]).unwrap()
        };
        for _ in 0..3 {
            let picture = paint(device, [1, 1], |pass| {
                pass.set_pipeline(&pipeline);
                pass.set_bindings(&bindings);
                pass.push_constants(&0.0_f32);
                pass.draw(0..3, 0..1);
            });
            assert_eq!(picture.pixels, [BLUE]);
        }
    });
}

#[test]
fn a_target_can_be_dropped_with_frames_in_flight() {
    each_device(|device| {
        let mut offscreen = Offscreen::new(device, target([1, 1]).buffering(Buffering::TRIPLE)).unwrap();
        let readbacks = [Color::RED, Color::BLUE].map(|color| {
            let mut frame = offscreen.begin_frame().unwrap();
            frame.begin_pass(PassDesc::new("clear").clear(color)).unwrap().end();
            let readback = frame.read_color().unwrap();
            frame.present().unwrap();
            readback
        });
        drop(offscreen);
        assert_eq!(readbacks.map(|readback| readback.wait().unwrap()), [RED, BLUE]);
    });
}

#[test]
fn a_waiting_upload_does_not_keep_dropped_targets_for_ever() {
    const TARGET_BYTES: u64 = 2048 * 2048 * 4;
    lavapipe(|device| {
        let _waiting = device.create_buffer("small", vk::BufferUsageFlags::VERTEX_BUFFER, &[0_u32]).unwrap();
        for _ in 0..16 {
            device.create_target("dropped", [2048, 2048], UNORM, 1).unwrap();
            let used = device.memory_report().used;
            assert!(used < 8 * TARGET_BYTES, "{used} bytes are in use");
        }
    });
}

#[test]
fn dropped_stream_out_buffers_are_freed_by_later_allocations() {
    const BYTES: u64 = 32 << 20;
    lavapipe(|device| {
        for _ in 0..10 {
            device.create_stream_out_buffer("dropped", BYTES).unwrap();
            let used = device.memory_report().used;
            assert!(used < 4 * BYTES, "{used} bytes are in use");
        }
    });
}

#[test]
fn the_memory_of_one_large_write_or_upload_is_freed() {
    lavapipe(|device| {
        let bytes = vec![0_u8; 16 << 20];
        let image = device.create_image(TextureDesc::new("large", [2048, 2048], UNORM)).unwrap();
        let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
        let used_by_rings = || {
            device.wait_idle().unwrap();
            let allocations = device.memory_report().allocations;
            allocations.iter().filter(|(name, _)| name.ends_with("ring")).map(|(_, size)| size).sum::<u64>()
        };

        let mut frame = offscreen.begin_frame().unwrap();
        frame.write_image(&image, [0, 0, 2048, 2048], &bytes).unwrap();
        // Unlike the upload ring, this one lies in system memory.
        assert_eq!(device.memory_report().allocations[0].0, "staging ring");
        frame.present().unwrap();
        assert_eq!(used_by_rings(), 0);

        let mut frame = offscreen.begin_frame().unwrap();
        frame.upload(&bytes);
        frame.present().unwrap();
        assert!(used_by_rings() >= 16 << 20);
        for _ in 0..6 {
            offscreen.begin_frame().unwrap().present().unwrap();
        }
        assert_eq!(used_by_rings(), 0);
    });
}

/// Lets `spoil` have a frame and an image to draw to, and then checks that both can be used again.
fn assert_recovers(spoil: impl Fn(Frame<'_>, &Image)) {
    each_device(|device| {
        let image = device.create_target("image", [1, 1], UNORM, 1).unwrap();
        let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
        for _ in 0..3 {
            spoil(offscreen.begin_frame().unwrap(), &image);

            let mut frame = offscreen.begin_frame().unwrap();
            frame.begin_pass(PassDesc::new("fill").color(&image).clear(Color::GREEN)).unwrap().end();
            draw_image(
                &mut frame.begin_pass(PassDesc::new("show").reads(&image)).unwrap(),
                device,
                &image,
                0.0,
            );
            let readback = frame.read_color().unwrap();
            frame.present().unwrap();
            assert_eq!(readback.wait().unwrap(), GREEN);
        }
    });
}

#[test]
fn a_frame_can_be_abandoned() {
    assert_recovers(|mut frame, image| {
        frame.begin_label("left open");
        frame.begin_pass(PassDesc::new("abandoned").color(image)).unwrap().end();
        begin(&mut frame).end();
    });
}

#[test]
fn a_pass_can_panic() {
    assert_recovers(|mut frame, image| {
        let outcome = catch_unwind(AssertUnwindSafe(move || {
            let mut pass = frame.begin_pass(PassDesc::new("panicking").color(image)).unwrap();
            pass.begin_label("left open");
            panic!("on purpose");
        }));
        assert_eq!(outcome.unwrap_err().downcast_ref::<&str>(), Some(&"on purpose"));
    });
}

#[test]
fn memory_and_objects_stay_level_over_20_000_frames() {
    lavapipe(|device| {
        let pipeline = device.create_pipeline(screen(shader!("tests/gpu_texture.frag"))).unwrap();
        let mut offscreen = Offscreen::new(device, target([1, 1]).buffering(Buffering::TRIPLE)).unwrap();
        let mut level_after = |frames: u32| {
            for number in 0..frames {
                let image = match number % 4 {
                    0 => device.create_texture(TextureDesc::new("texture", [1, 1], UNORM), &RED),
                    side => device.create_target("target", [side, side], UNORM, 1),
                };
                let (image, sampler) = (image.unwrap(), nearest(device));
                let mut frame = offscreen.begin_frame().unwrap();
                let mut pass = frame.begin_pass(PassDesc::new("show").reads(&image)).unwrap();
                pass.set_pipeline(&pipeline);
                let resources = [("picture", (&image, &sampler).into())];
                if number % 4 == 1 {
                    pass.set_bindings(&device.create_bindings("bindings", &pipeline, 0, &resources).unwrap());
                    device.create_buffer("buffer", vk::BufferUsageFlags::VERTEX_BUFFER, &[number]).unwrap();
                } else {
                    pass.bind(0, &resources);
                }
                pass.push_constants(&0.0_f32);
                pass.draw(0..3, 0..1);
                pass.end();
                frame.present().unwrap();
            }
            // `wait_idle` frees every dropped resource, which would hide a backlog, so memory is measured before it
            // too.
            let busy = device.memory_report().objects;
            device.wait_idle().unwrap();
            let idle = device.memory_report();
            assert!(busy < idle.objects + 50, "{busy} objects were waiting to be freed");
            (idle.objects, idle.allocations.len(), idle.used, idle.reserved)
        };
        let early = level_after(200);
        assert_eq!(level_after(19_800), early);
    });
}
