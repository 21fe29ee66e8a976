//! Topologies, clip distances, and the stages that a device may lack.

use southpaw::bytemuck;
use southpaw::gpu::{Error, Feature, Offscreen};
use vk::PrimitiveTopology as Topology;

use super::*;
use crate::support::{each_device, lavapipe, on_driver};

fn picture_of(device: &Device, desc: PipelineDesc, size: [u32; 2], points: &[Point]) -> Picture {
    let pipeline = device.create_pipeline(desc).unwrap();
    paint(device, size, |pass| draw_points(pass, &pipeline, points))
}

/// Asserts that `topology` takes six vertices to the same pixels as a plain list of the `chosen` ones.
fn assert_assembles(device: &Device, topology: Topology, list: Topology, chosen: &[usize]) {
    let zigzag = [(-0.9, -0.7), (-0.6, 0.8), (-0.2, -0.9), (0.1, 0.6), (0.6, -0.4), (0.9, 0.9)];
    let zigzag = zigzag.map(|(x, y)| Point(x, y));
    let listed: Vec<Point> = chosen.iter().map(|&index| zigzag[index]).collect();
    let desc = |topology| shapes().topology(topology).cull(vk::CullModeFlags::NONE);
    let expected = picture_of(device, desc(list), [32, 32], &listed);
    assert!(expected.count(|pixel| pixel == WHITE) > 20, "{list:?} drew next to nothing");
    assert_eq!(picture_of(device, desc(topology), [32, 32], &zigzag), expected, "{topology:?}");
}

#[test]
fn strips_assemble_as_their_lists() {
    each_device(|device| {
        assert_assembles(device, Topology::LINE_STRIP, Topology::LINE_LIST, &[0, 1, 1, 2, 2, 3, 3, 4, 4, 5]);
        let triangles = Topology::TRIANGLE_LIST;
        assert_assembles(device, Topology::TRIANGLE_STRIP, triangles, &[0, 1, 2, 2, 1, 3, 2, 3, 4, 4, 3, 5]);
    });
}

#[test]
fn adjacent_vertices_are_not_drawn() {
    lavapipe(|device| {
        assert_assembles(device, Topology::LINE_LIST_WITH_ADJACENCY, Topology::LINE_LIST, &[1, 2]);
        assert_assembles(
            device,
            Topology::LINE_STRIP_WITH_ADJACENCY,
            Topology::LINE_LIST,
            &[1, 2, 2, 3, 3, 4],
        );
        assert_assembles(device, Topology::TRIANGLE_LIST_WITH_ADJACENCY, Topology::TRIANGLE_LIST, &[0, 2, 4]);
        assert_assembles(
            device,
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY,
            Topology::TRIANGLE_LIST,
            &[0, 2, 4],
        );
    });
}

#[test]
fn a_point_covers_its_pixel() {
    each_device(|device| {
        let picture =
            picture_of(device, shapes().topology(Topology::POINT_LIST), [4, 4], &[Point(0.25, 0.75)]);
        assert_white_only_in(&picture, [2, 0, 3, 1]);
    });
}

#[test]
fn strips_restart_at_the_all_ones_index_of_either_width() {
    let columns = [-1.0, -0.5, 0.5, 1.0].map(|x| [Point(x, -1.0), Point(x, 1.0)]);
    let vertices = columns.as_flattened();
    each_device(|device| {
        let pipeline = device.create_pipeline(shapes().topology(Topology::TRIANGLE_STRIP)).unwrap();
        for mesh in [
            device.create_mesh("16-bit", vertices, &[0, 1, 2, 3, u16::MAX, 4, 5, 6, 7]).unwrap(),
            device.create_mesh("32-bit", vertices, &[0, 1, 2, 3, u32::MAX, 4, 5, 6, 7]).unwrap(),
        ] {
            let picture = paint(device, [4, 1], |pass| {
                pass.set_pipeline(&pipeline);
                pass.draw_mesh(&mesh);
            });
            assert_eq!(picture.pixels, [WHITE, BLACK, BLACK, WHITE]);
        }
    });
}

#[test]
fn clip_distances_cut_where_they_turn_negative() {
    each_device(|device| {
        let desc = shapes_through(shader!("tests/gpu_clip.vert"));
        assert_white_only_in(&picture_of(device, desc, [8, 8], &whole_viewport()), [4, 0, 8, 2]);
    });
}

fn patches(points: u32) -> PipelineDesc {
    let (hull, domain) = (shader!("tests/gpu_patch.tesc").unwrap(), shader!("tests/gpu_patch.tese").unwrap());
    shapes().tessellation(&hull, &domain, points).cull(vk::CullModeFlags::NONE)
}

#[test]
fn patches_have_1_to_32_points() {
    // A patch is drawn as far right as its last point, which is one pixel for each point.
    let points: Vec<Point> = (1..=32).map(|count| Point(count as f32 / 16.0 - 1.0, 1.0)).collect();
    lavapipe(|device| {
        for count in 1..=32 {
            let picture = picture_of(device, patches(count), [32, 1], &points[..count as usize]);
            assert_white_only_in(&picture, [0, 0, count, 1]);
        }
        for count in [0, device.adapter().limits().max_tessellation_patch_size + 1] {
            assert_refused(device.create_pipeline(patches(count)), &["shapes", "patch"]);
        }
    });
}

fn squares() -> PipelineDesc {
    shapes().topology(Topology::POINT_LIST).geometry(&shader!("tests/gpu_square.geom").unwrap())
}

#[test]
fn a_geometry_shader_grows_a_point_into_a_front_facing_square() {
    lavapipe(|device| {
        assert_white_only_in(&picture_of(device, squares(), [8, 8], &[Point(0.5, 0.5)]), [5, 1, 7, 3]);
    });
}

fn halving() -> PipelineDesc {
    let vertex = shader!("tests/gpu_capture.vert").unwrap();
    let desc = PipelineDesc::without_pixel_shader("halving", &vertex).vertex_layout::<Point>();
    desc.discard_pixels()
}

#[test]
fn stream_out_appends_each_draw_to_its_buffer() {
    lavapipe(|device| {
        let pipeline = device.create_pipeline(halving()).unwrap();
        let buffer = device.create_stream_out_buffer("captured", 12 * size_of::<Point>() as u64).unwrap();
        let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
        let mut frame = offscreen.begin_frame().unwrap();
        let mut pass = frame.begin_pass(PassDesc::new("capture").no_targets().stream_out(&buffer)).unwrap();
        draw_points(&mut pass, &pipeline, &whole_viewport());
        draw_points(&mut pass, &pipeline, &rectangle(2.0, 4.0, 6.0, -8.0));
        pass.end();
        let readback = frame.read_buffer(&buffer).unwrap();
        frame.present().unwrap();

        let captured: Vec<Point> = bytemuck::pod_collect_to_vec(&readback.wait().unwrap());
        assert_eq!(captured, [rectangle(-0.5, 0.5, 0.5, -0.5), rectangle(1.0, 2.0, 3.0, -4.0)].concat());
    });
}

#[test]
fn what_was_streamed_out_can_be_streamed_again_and_drawn_in_a_later_frame() {
    lavapipe(|device| {
        let [halve, show] = [halving(), shapes()].map(|desc| device.create_pipeline(desc).unwrap());
        let [half, quarter] =
            ["half", "quarter"].map(|name| device.create_stream_out_buffer(name, 1024).unwrap());
        render(device, target([8, 8]), |frame| {
            let mut pass = frame.begin_pass(PassDesc::new("first").no_targets().stream_out(&half)).unwrap();
            draw_points(&mut pass, &halve, &whole_viewport());
            pass.end();
            let mut pass =
                frame.begin_pass(PassDesc::new("second").no_targets().stream_out(&quarter)).unwrap();
            pass.set_pipeline(&halve);
            pass.draw_stream_out(&half);
        });
        for (buffer, area) in [(&half, [2, 2, 6, 6]), (&quarter, [3, 3, 5, 5])] {
            let picture = paint(device, [8, 8], |pass| {
                pass.set_pipeline(&show);
                pass.draw_stream_out(buffer);
            });
            assert_white_only_in(&picture, area);
        }
    });
}

#[test]
fn a_stage_that_the_device_lacks_is_a_typed_error() {
    on_driver("swiftshader", |device| {
        for (error, missing) in [
            (device.create_pipeline(squares()).err(), Feature::Geometry),
            (device.create_pipeline(patches(3)).err(), Feature::Tessellation),
            (device.create_pipeline(halving()).err(), Feature::StreamOut),
            (device.create_stream_out_buffer("captured", 64).err(), Feature::StreamOut),
        ] {
            assert!(!device.supports(missing));
            assert!(
                matches!(error, Some(Error::Unsupported { feature, .. }) if feature == missing),
                "{error:?}"
            );
        }
    });
}
