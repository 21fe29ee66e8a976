//! Timestamps, statistics and counts, and proof that validation can fail.

use southpaw::gpu::{Feature, FrameProfile};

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
        // Blocks along the diagonal may run once for each triangle.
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
