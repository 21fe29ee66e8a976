//! Vertex, index and constant data, from device-local buffers and from the upload ring.

use southpaw::gpu::{Buffering, Offscreen};

use super::*;
use crate::support::{each_device, lavapipe};

#[test]
fn an_indexed_draw_honours_its_first_index_base_vertex_and_first_instance() {
    let vertices = [[Point(9.0, 9.0); 6], rectangle(-1.0, 1.0, -0.5, -1.0)].concat();
    let placements = [0.0, 0.5, 1.5].map(|x| Placement { unused: 9.0, offset: [x, 0.0] });
    each_device(|device| {
        let desc = shapes_through(shader!("tests/gpu_instance.vert")).instance_layout::<Placement>();
        let pipeline = device.create_pipeline(desc).unwrap();
        let mesh = device.create_mesh("column", &vertices, &[0_u16, 0, 0, 0, 1, 2, 3, 4, 5]).unwrap();
        let instances = device.create_buffer("placements", vk::BufferUsageFlags::VERTEX_BUFFER, &placements);
        let instances = instances.unwrap();
        let picture = paint(device, [4, 1], |pass| {
            pass.set_pipeline(&pipeline);
            pass.set_mesh(&mesh);
            pass.set_vertices(1, &instances);
            pass.draw_indexed(3..9, 6, 1..3);
        });
        assert_eq!(picture.pixels, [BLACK, WHITE, BLACK, WHITE]);
    });
}

#[test]
fn a_constant_block_is_bound_by_its_variable_or_its_type() {
    each_device(|device| {
        let pipeline = device.create_pipeline(screen(shader!("tests/gpu_constants.frag"))).unwrap();
        let green =
            device.create_buffer("green", vk::BufferUsageFlags::UNIFORM_BUFFER, &Color::GREEN.to_array());
        let green = green.unwrap();
        for key in ["tint", "Tint"] {
            let bindings = device.create_bindings("tint", &pipeline, 0, &[(key, (&green).into())]).unwrap();
            let picture = paint(device, [1, 1], |pass| {
                pass.set_pipeline(&pipeline);
                pass.set_bindings(&bindings);
                pass.draw(0..3, 0..1);
            });
            assert_eq!(picture.pixels, [GREEN]);
        }
    });
}

/// Gives each pixel of each frame its own constants, with `filler` bytes uploaded before them. No frame is
/// read until all are submitted, so an upload that overwrites one in flight shows.
fn assert_uploads_arrive(device: &Device, width: u8, filler: usize) {
    let pipeline = device.create_pipeline(screen(shader!("tests/gpu_constants.frag"))).unwrap();
    let mut offscreen =
        Offscreen::new(device, target([width.into(), 1]).buffering(Buffering::TRIPLE)).unwrap();
    let filler = vec![0xff_u8; filler];
    let mut frames = Vec::new();
    for number in 0..5 {
        let expected: Vec<[u8; 4]> = (0..width).map(|x| [x, number, 0, 255]).collect();
        let mut frame = offscreen.begin_frame().unwrap();
        let mut pass = begin(&mut frame);
        pass.set_pipeline(&pipeline);
        for (x, color) in (0..).zip(&expected) {
            let _ = pass.upload(&filler);
            let constants = pass.upload(&color.map(|byte| f32::from(byte) / 255.0));
            pass.bind(0, &[("tint", constants.into())]);
            pass.set_scissor([x, 0, x + 1, 1]);
            pass.draw(0..3, 0..1);
        }
        pass.end();
        frames.push((frame.read_color().unwrap(), expected));
        frame.present().unwrap();
    }
    for (readback, expected) in frames {
        assert_eq!(readback.wait().unwrap(), expected.as_flattened());
    }
}

#[test]
fn constants_are_aligned_whatever_was_uploaded_before() {
    each_device(|device| assert_uploads_arrive(device, 255, 3));
}

#[test]
fn the_ring_grows_in_mid_pass_and_keeps_what_it_held() {
    each_device(|device| assert_uploads_arrive(device, 4, 5_000_001));
}

#[test]
fn a_frame_can_bind_more_sets_than_one_descriptor_pool_holds() {
    lavapipe(|device| {
        let pipeline = device.create_pipeline(screen(shader!("tests/gpu_constants.frag"))).unwrap();
        let picture = paint(device, [1, 1], |pass| {
            pass.set_pipeline(&pipeline);
            for step in 0..=5000 {
                let constants = pass.upload(&[step as f32 / 5000.0, 0.0, 0.0, 1.0]);
                pass.bind(0, &[("tint", constants.into())]);
            }
            pass.draw(0..3, 0..1);
        });
        assert_eq!(picture.pixels, [RED]);
    });
}

#[test]
fn passes_write_a_storage_buffer_in_turn_and_only_when_they_declare_it() {
    each_device(|device| {
        let pipeline = device.create_pipeline(screen(shader!("tests/gpu_count.frag"))).unwrap();
        let counter =
            device.create_buffer("counter", vk::BufferUsageFlags::STORAGE_BUFFER, &[0_u32]).unwrap();
        let mut offscreen = Offscreen::new(device, target([3, 5])).unwrap();
        let mut frame = offscreen.begin_frame().unwrap();
        let undeclared = PassDesc::new("count");
        for desc in [undeclared.writes(&counter), undeclared, undeclared.writes(&counter)] {
            let mut pass = frame.begin_pass(desc).unwrap();
            pass.set_pipeline(&pipeline);
            pass.bind(0, &[("counter", (&counter).into())]);
            pass.draw(0..3, 0..1);
        }
        let readback = frame.read_buffer(&counter).unwrap();
        assert_refused(frame.present(), &["counter", "PassDesc::writes"]);
        assert_eq!(readback.wait().unwrap(), (2 * 3 * 5_u32).to_ne_bytes());
    });
}
