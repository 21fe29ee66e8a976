//! Occlusion queries, and the profile's rows for work other than drawing.

use super::harness::*;
use super::*;

const WHITE_PIXELS: &str = "float4 ps() : SV_Target { return 1; }";

#[test]
fn an_occlusion_query_counts_the_samples_that_pass_the_depth_test() {
    each_device_with(Feature::PreciseOcclusion, |device| {
        device.require(Feature::PreciseOcclusion, "counts")?;
        for samples in [1_u32, 4] {
            let first = storage(device, "first", &[99_u64; 4]);
            let second = storage(device, "second", &[99_u64; 6]);
            render(device, target([4, 4]).depth(Depth::Float).samples(samples), |frame| {
                let desc = full_screen(WHITE_PIXELS).depth_test(vk::CompareOp::LESS).depth_write(true);
                let pipeline = device.create_pipeline(desc.targets(frame.formats())).unwrap();
                // All draws have one depth, so each is hidden wherever an earlier one has been.
                let mut pass =
                    frame.begin_pass(PassDesc::new("first").clear_depth(1.0).occlusion(&first)).unwrap();
                pass.set_pipeline(&pipeline);
                for (index, area) in [(3, [0, 0, 3, 2]), (0, [0, 0, 4, 4]), (1, [0, 0, 4, 4])] {
                    pass.set_scissor(area);
                    pass.begin_occlusion_query(index);
                    pass.draw(0..3, 0..1);
                    pass.end_occlusion_query();
                }
                pass.end();

                // This query spans two draws, and ends with its pass.
                let mut pass =
                    frame.begin_pass(PassDesc::new("second").clear_depth(1.0).occlusion(&second)).unwrap();
                pass.set_pipeline(&pipeline);
                pass.begin_occlusion_query(0);
                for right in [1, 2] {
                    pass.set_scissor([0, 0, right, 1]);
                    pass.draw(0..3, 0..1);
                }
            });
            let per_pixel = u64::from(samples);
            assert_eq!(contents::<u64>(device, &first), [10 * per_pixel, 0, 99, 6 * per_pixel]);
            assert_eq!(contents::<u64>(device, &second), [2 * per_pixel, 99, 99, 99, 99, 99]);
        }
        Ok(())
    });
}

#[test]
fn a_later_pass_reads_the_count_and_the_next_frame_counts_afresh() {
    let text = "
        ByteAddressBuffer counts : register(t0);
        float4 ps() : SV_Target { return counts.Load(0) > 0 ? float4(0, 1, 0, 1) : float4(1, 0, 0, 1); }";
    each_device(|device| {
        let [white, verdict] =
            [WHITE_PIXELS, text].map(|text| device.create_pipeline(full_screen(text)).unwrap());
        let counts = storage(device, "counts", &[0_u64]);
        let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
        let pictures = [1, 0, 0, 1, 1, 0].map(|instances| {
            let mut frame = offscreen.begin_frame().unwrap();
            for desc in [PassDesc::new("earlier"), PassDesc::new("later")] {
                let mut pass = frame.begin_pass(desc.occlusion(&counts)).unwrap();
                pass.set_pipeline(&white);
                pass.begin_occlusion_query(0);
                pass.draw(0..3, 0..instances);
            }
            draw_once(&mut frame, PassDesc::new("verdict"), &verdict, &[("t0", (&counts).into())]).unwrap();
            let picture = frame.read_color().unwrap();
            frame.present().unwrap();
            picture
        });
        assert_eq!(
            pictures.map(|picture| values::<[u8; 4]>(picture)[0]),
            [GREEN, RED, RED, GREEN, GREEN, RED]
        );
    });
}

#[test]
fn a_misused_query_says_why() {
    each_device(|device| {
        let counts = storage(device, "counts", &[0_u64; 2]);
        let desc = PassDesc::new("queries").occlusion(&counts);
        assert_pass_refused(device, PassDesc::new("plain"), &["PassDesc::occlusion"], |pass| {
            pass.begin_occlusion_query(0)
        });
        assert_pass_refused(device, desc, &["counts", "no query 2"], |pass| pass.begin_occlusion_query(2));
        assert_pass_refused(device, desc, &["nested"], |pass| {
            pass.begin_occlusion_query(0);
            pass.begin_occlusion_query(1);
        });
        assert_pass_refused(device, desc, &["query 1", "twice"], |pass| {
            pass.begin_occlusion_query(1);
            pass.end_occlusion_query();
            pass.begin_occlusion_query(1);
        });
        let short = storage(device, "short", &[0_u32]);
        assert_pass_refused(device, desc.occlusion(&short), &["short", "4 bytes"], |_| {});
    });
}

#[test]
fn compute_passes_and_copies_have_rows_in_the_profile() {
    let text = "
        RWStructuredBuffer<uint> total : register(u0);
        [numthreads(4, 2, 1)] void cs() { InterlockedAdd(total[0], 1); }";
    each_device(|device| {
        let pipeline = kernel(device, text);
        let total = storage(device, "total", &[0_u32]);
        let image = solid(device, RED);
        device.set_profiling(true);
        run(device, |frame| {
            frame.write_buffer(&total, &[0_u32])?;
            dispatch(frame, &pipeline, &[("u0", (&total).into())], [3, 1, 1]);
            frame.blit(&image, &frame.back_buffer(), vk::Filter::NEAREST)?;
            begin(frame).end();
            Ok(())
        })
        .unwrap();
        device.wait_idle().unwrap();

        let profiles = device.take_profiles();
        let rows = &profiles[0].passes;
        let names: Vec<_> = rows.iter().map(|row| row.name.as_str()).collect();
        assert_eq!(names, ["copy to buffer", "dispatch", "blit", "test"]);
        for row in rows {
            assert_eq!(row.gpu_ms.is_some(), device.supports(Feature::Timestamps), "{}", row.name);
        }
        let runs = rows[1].statistics.map(|statistics| statistics.compute_shader_runs);
        assert_eq!(runs, device.supports(Feature::PipelineStatistics).then_some(3 * 4 * 2));
    });
}
