//! Timestamps, statistics and counts, and proof that validation can fail.

use southpaw::gpu::{Feature, FrameProfile, TextureDesc};

use super::*;
use crate::support::{DRIVERS, each_device, lavapipe, validation_messages};

/// Draws a frame of two passes: two triangles over all 16x16 pixels, then five that are out of sight.
fn profile_a_frame(device: &Device) -> Vec<FrameProfile> {
    let pipeline = device.create_pipeline(shapes()).unwrap();
    let hidden = rectangle(2.0, 1.0, 3.0, -1.0)[..3].repeat(5);
    render(device, target([16, 16]), |frame| {
        for (name, points) in [("seen", whole_viewport().as_slice()), ("hidden", hidden.as_slice())] {
            draw_points(&mut frame.begin_pass(PassDesc::new(name)).unwrap(), &pipeline, points);
        }
    });
    device.wait_idle().unwrap();
    device.take_profiles()
}

#[test]
fn statistics_count_known_geometry() {
    lavapipe(|device| {
        device.set_profiling(true);
        let profiles = profile_a_frame(device);
        let [seen, hidden] = [0, 1].map(|index| profiles[0].passes[index].statistics.as_ref().unwrap());
        assert_eq!([seen.vertices, seen.vertex_shader_runs, seen.primitives], [6, 6, 2]);
        assert_eq!([seen.primitives_before_clipping, seen.primitives_after_clipping], [2, 2]);
        // Pixels are shaded in blocks, and a block on the shared edge may be counted for both triangles.
        assert!((256..512).contains(&seen.pixel_shader_runs), "{}", seen.pixel_shader_runs);
        assert_eq!([hidden.vertices, hidden.primitives, hidden.primitives_before_clipping], [15, 5, 5]);
        assert_eq!([hidden.primitives_after_clipping, hidden.pixel_shader_runs], [0, 0]);
    });
}

#[test]
fn passes_are_profiled_in_order_and_only_on_request() {
    each_device(|device| {
        assert!(profile_a_frame(device).is_empty());
        device.set_profiling(true);
        let profiles = profile_a_frame(device);
        assert_eq!(profiles.len(), 1);
        assert!(device.take_profiles().is_empty());

        let passes = &profiles[0].passes;
        assert_eq!(passes.iter().map(|pass| pass.name.as_str()).collect::<Vec<_>>(), ["seen", "hidden"]);
        for pass in passes {
            assert_eq!(pass.statistics.is_some(), device.supports(Feature::PipelineStatistics));
            assert_eq!(pass.gpu_ms.is_some(), device.supports(Feature::Timestamps));
            assert!(pass.gpu_ms.iter().all(|span| span.start <= span.end), "{:?}", pass.gpu_ms);
        }
        assert_eq!(device.draw_count(), 4);
    });
}

#[test]
fn uploads_and_nested_labels_are_timed_inside_the_whole() {
    each_device(|device| {
        device.set_profiling(true);
        let _texture = device.create_texture(TextureDesc::new("texture", [1, 1], UNORM), &RED).unwrap();
        render(device, target([4, 4]), |frame| {
            frame.end_label();
            frame.begin_label("group");
            let mut pass = frame.begin_pass(PassDesc::new("shadows")).unwrap();
            pass.end_label();
            pass.begin_label("cascade 0");
            pass.end_label();
            pass.begin_label("left open");
            pass.end();
            frame.end_label();
        });
        device.wait_idle().unwrap();
        let profile = device.take_profiles().remove(0);

        let tree: Vec<_> = profile.labels.iter().map(|label| (label.depth, label.name.as_str())).collect();
        let inside = [(1, "group"), (2, "shadows"), (3, "cascade 0"), (3, "left open")];
        assert_eq!(tree[..2], [(0, "uploads"), (0, "frame")]);
        assert_eq!(tree[2..6], inside);
        assert_eq!(tree[6..], [(1, "read-back of offscreen colour")]);
        let spans: Vec<_> = profile.labels.iter().map(|label| label.gpu_ms.clone().unwrap()).collect();
        let lengths: Vec<_> = spans.iter().map(|ms| ms.end - ms.start).collect();
        assert!(spans[..6].is_sorted_by_key(|ms| ms.start), "{spans:?}");
        assert!(lengths[1..5].is_sorted_by(|outer, inner| outer >= inner), "{spans:?}");
        assert_eq!(profile.gpu_ms(), Some(lengths[0] + lengths[1]));
    });
}

#[test]
fn every_one_of_many_passes_and_labels_is_measured() {
    each_device(|device| {
        device.set_profiling(true);
        // The second frame reuses the pools that the first has added.
        for _ in 0..2 {
            render(device, target([1, 1]), |frame| {
                for _ in 0..300 {
                    begin(frame).begin_label("label");
                }
            });
            device.wait_idle().unwrap();
            let profile = device.take_profiles().remove(0);
            assert_eq!(profile.labels.iter().filter(|label| label.gpu_ms.is_some()).count(), 602);
            let counted = profile.passes.iter().filter(|pass| pass.statistics.is_some()).count();
            assert_eq!(counted, if device.supports(Feature::PipelineStatistics) { 300 } else { 0 });
        }
    });
}

/// A layer that is too old to follow dynamic rendering misses this hazard, and would pass every test.
#[test]
fn validation_reports_a_hazard_made_through_the_raw_handles() {
    for driver in DRIVERS {
        let messages = validation_messages(driver, |device| {
            render(device, target([4, 4]), |frame| {
                begin(frame).end();
                // With no source stage, this change of layout does not wait for the pass's writes.
                let range = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
                let barriers = [vk::ImageMemoryBarrier2::default()
                    .image(frame.raw_color())
                    .subresource_range(range.level_count(1).layer_count(1))
                    .new_layout(vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL)];
                let dependency = vk::DependencyInfo::default().image_memory_barriers(&barriers);
                // SAFETY: the command buffer is recording, outside a pass, and the image is alive. The race
                // is meant, and can only spoil pixels that nothing looks at.
                unsafe { device.raw().cmd_pipeline_barrier2(frame.raw(), &dependency) };
            });
        });
        let is_hazard = |message: &String| message.replace('-', "_").contains("WRITE_AFTER_WRITE");
        assert!(messages.iter().any(is_hazard), "{driver}: {messages:#?}");
    }
}
