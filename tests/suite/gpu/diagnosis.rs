//! `Frame::diagnose`: each cause is found and named, draws that work are left alone, and nothing is changed.

use southpaw::gpu::vk::{ColorComponentFlags as Channels, CompareOp, CullModeFlags as Cull, StencilOp};
use southpaw::gpu::{Diagnosis, Shared, Stencil};

use super::harness::*;
use super::*;

const COVER: &str = "return cover(id, 0.5);";
const LEFT_HALF: &str = "return float4(id == 2 ? -4 : 0, id == 1 ? -3 : 1, 0.5, 1);";
const PAINT: &str = "return 1;";
const DISCARD_ALL: &str = "clip(-position.x); return 1;";

const SIZE: [u32; 2] = [8, 8];
const NO_PIXELS: [u32; 4] = [2, 2, 2, 2];
const ALL_PIXELS: [u32; 4] = [0, 0, 8, 8];

/// The formats of every frame here, but for the number of samples.
fn frame_target(samples: u32) -> TargetDesc {
    target(SIZE).depth(Depth::Stencil).samples(samples)
}

/// A pipeline with Direct3D's default state, from the bodies of its two shaders. They can write the buffer `u0`.
fn desc(name: &str, vertex: &str, pixel: &str) -> PipelineDesc {
    let text = format!(
        "RWByteAddressBuffer counts : register(u0);
        float4 vs(uint id : SV_VertexID) : SV_Position {{ {vertex} }}
        float4 ps(float4 position : SV_Position) : SV_Target {{ {pixel} }}"
    );
    from_text(name, &text)
}

fn from_text(name: &str, text: &str) -> PipelineDesc {
    let vertex = compile(text, "vs", Stage::VERTEX).unwrap();
    let pixel = compile(text, "ps", Stage::FRAGMENT).unwrap();
    PipelineDesc::new(name, &vertex, &pixel)
}

/// Covers the target at depth 0.5, and leaves the depth buffer for the next draw as it was.
fn plain(name: &str) -> PipelineDesc {
    desc(name, COVER, PAINT).depth_write(false)
}

fn set(pass: &mut Pass<'_>, device: &Device, desc: PipelineDesc) {
    let pipeline = device.create_pipeline(desc.targets(pass.formats())).unwrap();
    pass.set_pipeline(&pipeline);
}

fn draw(pass: &mut Pass<'_>, device: &Device, desc: PipelineDesc) {
    set(pass, device, desc);
    pass.draw(0..3, 0..1);
}

/// Draws a frame without a diagnosis and then with one, and asserts that the pictures are the same.
fn diagnose_frame(device: &Device, samples: u32, record: impl Fn(&mut Frame<'_>)) -> Diagnosis {
    let expected = render(device, frame_target(samples), &record);
    let mut pending = None;
    let picture = render(device, frame_target(samples), |frame| pending = Some(frame.diagnose(&record).1));
    assert_eq!(picture.pixels, expected.pixels, "the diagnosis changed the picture");
    pending.unwrap().wait().unwrap()
}

/// The same for a frame of one pass, with depth cleared to 1 and stencil to 0.
fn diagnose_pass(device: &Device, samples: u32, record: impl Fn(&mut Pass<'_>)) -> Diagnosis {
    diagnose_frame(device, samples, |frame| record(&mut frame.begin_pass(PassDesc::new("main")).unwrap()))
}

/// Each finding, as its pipeline and all its causes.
fn findings(diagnosis: &Diagnosis) -> Vec<String> {
    let mut lines = Vec::new();
    for draw in &diagnosis.hidden {
        let others: String = draw.other_causes.iter().map(|cause| format!(" and {cause}")).collect();
        lines.push(format!("{}: {}{others}", draw.pipeline, draw.cause));
    }
    lines
}

#[test]
fn each_cause_is_found_and_a_draw_that_shows_is_not_reported() {
    each_device(|device| {
        let diagnosis = diagnose_pass(device, 1, |pass| {
            set(pass, device, plain("two vertices"));
            pass.draw(0..2, 0..1);
            draw(pass, device, desc("aside", "return cover(id, 0.5) + float4(9, 0, 0, 0);", PAINT));
            draw(pass, device, desc("one point", "return float4(0, 0, 0.5, 1);", PAINT));
            draw(pass, device, desc("too far", "return cover(id, 2);", PAINT));
            draw(pass, device, desc("backwards", "return cover(2 - id, 0.5);", PAINT));
            pass.set_scissor(NO_PIXELS);
            draw(pass, device, plain("cut off"));
            pass.set_scissor(ALL_PIXELS);
            pass.set_stencil_reference(7);
            draw(pass, device, plain("unmarked").stencil(Stencil::new(CompareOp::EQUAL, StencilOp::KEEP)));
            draw(pass, device, plain("reversed").depth_test(CompareOp::GREATER));
            draw(pass, device, desc("clipped", COVER, DISCARD_ALL));
            draw(pass, device, plain("no channels").color_mask(Channels::empty()));
            // It writes depth and tests it with LESS, so it would hide itself if a repeat wrote too.
            draw(pass, device, desc("seen", LEFT_HALF, PAINT).cull(Cull::NONE));
        });
        let expected = [
            "two vertices: empty",
            "aside: outside",
            "one point: outside",
            "too far: outside",
            "backwards: culled",
            "cut off: scissor",
            "unmarked: stencil",
            "reversed: depth",
            "clipped: discarded",
            "no channels: masked",
        ];
        assert_eq!(findings(&diagnosis), expected);
        assert_eq!((diagnosis.draws, diagnosis.skipped), (11, 0));
        let details =
            [(3, "far plane"), (4, "CLOCKWISE"), (5, "[2, 2, 2, 2]"), (6, "reference 7"), (8, "ps.hlsl")];
        for (index, words) in details {
            assert!(diagnosis.hidden[index].explanation.contains(words), "{}", diagnosis.hidden[index]);
        }
        assert!(!diagnosis.to_string().contains("shows nothing"), "{diagnosis}");
    });
}

#[test]
fn two_causes_at_once_are_both_told_and_two_halves_blame_the_later_test() {
    each_device(|device| {
        let diagnosis = diagnose_pass(device, 1, |pass| {
            draw(pass, device, plain("both").cull(Cull::FRONT).depth_test(CompareOp::GREATER));
            // The scissor rectangle keeps the left half, where the wall is in front.
            pass.set_scissor([0, 0, 4, 8]);
            draw(pass, device, desc("wall", "return cover(id, 0.25);", PAINT));
            draw(pass, device, plain("halves"));
        });
        assert_eq!(findings(&diagnosis), ["both: culled and depth", "halves: depth"]);
        assert!(diagnosis.hidden[1].explanation.contains("other tests"), "{diagnosis}");
    });
}

#[test]
fn like_draws_are_told_once_and_a_pass_that_shows_nothing_comes_first() {
    // More draws than one pool has queries.
    const WAVES: u64 = 1100;
    each_device(|device| {
        let diagnosis = diagnose_frame(device, 1, |frame| {
            let mut pass = frame.begin_pass(PassDesc::new("sky")).unwrap();
            draw(&mut pass, device, plain("clouds"));
            pass.draw(0..3, 0..0);
            pass.end();
            frame.begin_pass(PassDesc::new("clear").clear_depth(0.0)).unwrap().end();

            let mut pass = frame.begin_pass(PassDesc::new("main")).unwrap();
            set(&mut pass, device, plain("water").cull(Cull::NONE));
            for wave in 0..WAVES {
                pass.begin_label(if wave.is_multiple_of(2) { "lake" } else { "river" });
                pass.draw(0..3, 0..1);
                pass.end_label();
            }
        });
        assert_eq!(findings(&diagnosis), ["water: depth", "clouds: empty"]);
        let text = diagnosis.to_string();
        let lines: Vec<&str> = text.lines().collect();
        assert!(lines[0].starts_with(r#"Pass "main" shows nothing"#), "{text}");
        let water = "\"water\" in pass \"main\" drew nothing in 1100 draws of \"lake\", \"river\": every pixel \
                     failed the depth test, which is LESS against a buffer cleared to 0.";
        assert!(lines[1].starts_with(water), "{text}");
        assert_eq!(lines[3], "Draws that changed no pixel: 1101 of 1102.");
    });
}

#[test]
fn a_frame_that_shows_nothing_says_so_first() {
    each_device(|device| {
        let culled = diagnose_pass(device, 1, |pass| draw(pass, device, plain("back").cull(Cull::FRONT)));
        assert!(culled.to_string().starts_with("The frame shows nothing"), "{culled}");
        let bare = diagnose_pass(device, 1, |_| {});
        assert!(bare.to_string().starts_with("The frame has no draws"), "{bare}");
    });
}

#[test]
fn only_the_closure_is_diagnosed_and_its_frame_must_be_presented() {
    each_device(|device| {
        let culled = |frame: &mut Frame<'_>, name: &str| {
            draw(&mut frame.begin_pass(PassDesc::new(name)).unwrap(), device, plain(name).cull(Cull::FRONT));
        };
        let mut pending = None;
        render(device, frame_target(1), |frame| {
            culled(frame, "before");
            pending = Some(frame.diagnose(|frame| culled(frame, "inside")).1);
            culled(frame, "after");
            assert_refused(frame.diagnose(|_| {}).1.wait(), &["present"]);
        });
        assert_eq!(findings(&pending.unwrap().wait().unwrap()), ["inside: culled"]);
    });
}

#[test]
fn every_way_in_which_a_pixel_shader_hides_its_pixels_is_found_with_and_without_msaa() {
    let with_pixel_shader = |name: &str, pixel: &str| {
        let text = format!("float4 vs(uint id : SV_VertexID) : SV_Position {{ {COVER} }} {pixel}");
        from_text(name, &text).cull(Cull::NONE).depth_write(false)
    };
    let early =
        "[earlydepthstencil] float4 ps(float4 at : SV_Position) : SV_Target { clip(-at.x); return 1; }";
    let coverage = "float4 ps(out uint mask : SV_Coverage) : SV_Target { mask = 0; return 1; }";
    let clear = "float4 ps() : SV_Target { return float4(1, 1, 1, 0); }";
    let far = "float4 ps(out float depth : SV_Depth) : SV_Target { depth = 0.875; return 1; }";
    let near = "float4 ps(out float depth : SV_Depth) : SV_Target { depth = 0.125; return 1; }";
    let descs = [
        with_pixel_shader("early", early),
        with_pixel_shader("coverage", coverage),
        with_pixel_shader("clear", clear).alpha_to_coverage(true),
        // The vertices' depth of 0.5 would pass the first of these tests, and fail the second.
        with_pixel_shader("far", far),
        with_pixel_shader("near", near),
    ];
    each_device(|device| {
        for samples in [1, 4] {
            let diagnosis = diagnose_frame(device, samples, |frame| {
                for (cleared_to, descs) in [(0.75, &descs[..4]), (0.25, &descs[4..])] {
                    let mut pass = frame.begin_pass(PassDesc::new("main").clear_depth(cleared_to)).unwrap();
                    for desc in descs {
                        draw(&mut pass, device, desc.clone());
                    }
                }
            });
            let expected = ["early: discarded", "coverage: discarded", "clear: discarded", "far: depth"];
            assert_eq!(findings(&diagnosis), expected, "{samples} samples");
        }
    });
}

#[test]
fn a_draw_that_changes_only_depth_or_stencil_is_not_hidden() {
    let (keep, add) = (StencilOp::KEEP, StencilOp::INCREMENT_AND_CLAMP);
    each_device(|device| {
        let diagnosis = diagnose_pass(device, 1, |pass| {
            draw(
                pass,
                device,
                desc("prepass", "return cover(id, 0.25);", PAINT).color_mask(Channels::empty()),
            );
            let on_depth_fail =
                Stencil::new(CompareOp::ALWAYS, keep).front(CompareOp::ALWAYS, keep, add, keep);
            draw(pass, device, plain("volume").stencil(on_depth_fail));
            let on_stencil_fail =
                Stencil::new(CompareOp::NEVER, keep).front(CompareOp::NEVER, add, keep, keep);
            draw(pass, device, plain("marker").stencil(on_stencil_fail));
            // This one is behind the prepass, and changes the stencil only where it passes.
            draw(pass, device, plain("behind").stencil(Stencil::new(CompareOp::ALWAYS, add)));
            // It is seen only if the stencil was raised exactly twice.
            pass.set_stencil_reference(2);
            draw(pass, device, plain("shadow").no_depth().stencil(Stencil::new(CompareOp::EQUAL, keep)));
        });
        assert_eq!(findings(&diagnosis), ["behind: depth"]);
    });
}

#[test]
fn shaders_write_their_buffers_once() {
    let count_vertex = "counts.InterlockedAdd(0, 1); counts.Store(8 + 4 * id, counts.Load(8 + 4 * id) + 1);";
    let count_pixel = "counts.InterlockedAdd(4, 1);";
    let looping = "for (uint turn = 0; turn <= id; turn++) counts.InterlockedAdd(20, 1);";
    each_device(|device| {
        let counts = storage(device, "counts", &[0_u32; 6]);
        let results = std::cell::RefCell::new(Vec::new());
        let diagnosis = diagnose_frame(device, 1, |frame| {
            frame.write_buffer(&counts, &[0_u32; 6]).unwrap();
            let descs = [
                desc("vertices", &format!("{count_vertex} {COVER}"), PAINT).cull(Cull::FRONT),
                desc("pixels", COVER, &format!("{count_pixel} {DISCARD_ALL}")).no_depth(),
                desc("voxels", COVER, &format!("{count_pixel} {PAINT}"))
                    .no_depth()
                    .color_mask(Channels::empty()),
                desc("loop", &format!("{looping} {COVER}"), PAINT).cull(Cull::FRONT),
            ];
            for desc in descs {
                let mut pass = frame.begin_pass(PassDesc::new("main").writes(&counts)).unwrap();
                set(&mut pass, device, desc);
                pass.bind(0, &[("u0", (&counts).into())]);
                pass.draw(0..3, 0..1);
            }
            results.borrow_mut().push(frame.read_buffer(&counts).unwrap());
        });
        assert_eq!(findings(&diagnosis), ["vertices: culled", "pixels: discarded"]);
        assert_eq!(diagnosis.skipped, 1);
        let results: Vec<Vec<u32>> = results.into_inner().into_iter().map(values).collect();
        assert_eq!(results[1], results[0]);
        // A driver may run a vertex more than once, but each of the two draws that count runs each pixel once.
        assert!(results[1][0] >= 3 && results[1][1] == 2 * 64, "{results:?}");
    });
}

#[test]
fn the_programs_own_occlusion_queries_keep_their_counts() {
    each_device(|device| {
        let counts = storage(device, "counts", &[99_u64; 4]);
        let diagnosis = diagnose_frame(device, 1, |frame| {
            let mut pass = frame.begin_pass(PassDesc::new("main").occlusion(&counts)).unwrap();
            pass.begin_occlusion_query(0);
            draw(&mut pass, device, plain("back").cull(Cull::FRONT));
            pass.end_occlusion_query();
            pass.begin_occlusion_query(1);
            pass.end_occlusion_query();
            pass.begin_occlusion_query(2);
            draw(&mut pass, device, plain("twice"));
            pass.draw(0..3, 0..1);
        });
        assert_eq!(findings(&diagnosis), ["back: culled"]);
        assert_eq!((diagnosis.draws, diagnosis.skipped), (2, 1));
        assert_eq!(contents::<u64>(device, &counts), [0, 0, 2 * 64, 99]);
    });
}

#[test]
fn an_indirect_draw_is_judged_by_the_arguments_that_it_had() {
    each_device(|device| {
        let arguments = storage(device, "arguments", &[[0_u32; 4]; 2]);
        let diagnosis = diagnose_frame(device, 1, |frame| {
            let cases = [
                ("none", [[3_u32, 0, 0, 0], [2, 1, 0, 0]], COVER),
                ("aside", [[0, 0, 0, 0], [3, 1, 0, 0]], "return cover(id, 0.5) + float4(9, 0, 0, 0);"),
                ("seen", [[0, 0, 0, 0], [3, 1, 0, 0]], COVER),
            ];
            for (name, numbers, vertex) in cases {
                frame.write_buffer(&arguments, &numbers).unwrap();
                let mut pass = frame.begin_pass(PassDesc::new("main")).unwrap();
                set(&mut pass, device, desc(name, vertex, PAINT));
                pass.draw_indirect(&arguments);
            }
        });
        assert_eq!(findings(&diagnosis), ["none: empty", "aside: outside"]);
    });
    lavapipe(|device| {
        let diagnosis = diagnose_pass(device, 1, |pass| {
            let (arguments, count) = (pass.upload(&[3_u32, 1, 0, 0]), pass.upload(&[0_u32]));
            set(pass, device, plain("uncounted"));
            pass.draw_indirect_count(arguments, count);
        });
        assert_eq!(findings(&diagnosis), ["uncounted: empty"]);
    });
}

#[test]
fn a_geometry_shader_or_a_tessellator_that_makes_nothing_is_empty() {
    let text = "
        struct V { float4 position : SV_Position; };
        struct Factors { float edges[3] : SV_TessFactor; float inside : SV_InsideTessFactor; };
        [maxvertexcount(3)] void gs(triangle V corners[3], inout TriangleStream<V> stream) {
            if (corners[0].position.z > 0.75) for (int i = 0; i < 3; i++) stream.Append(corners[i]);
        }
        Factors zeros() { return (Factors)0; }
        [domain(\"tri\")] [partitioning(\"integer\")] [outputtopology(\"triangle_cw\")]
        [outputcontrolpoints(3)] [patchconstantfunc(\"zeros\")]
        V hs(InputPatch<V, 3> patch, uint id : SV_OutputControlPointID) { return patch[id]; }
        [domain(\"tri\")] V ds(Factors factors, float3 at : SV_DomainLocation, const OutputPatch<V, 3> patch) {
            V v; v.position = at.x * patch[0].position + at.y * patch[1].position + at.z * patch[2].position;
            return v;
        }";
    let geometry = compile(text, "gs", Stage::GEOMETRY).unwrap();
    let hull = compile(text, "hs", Stage::TESSELLATION_CONTROL).unwrap();
    let domain = compile(text, "ds", Stage::TESSELLATION_EVALUATION).unwrap();
    lavapipe(|device| {
        // The profile has a statistics query of its own, and two cannot be active at once.
        device.set_profiling(true);
        let diagnosis = diagnose_pass(device, 1, |pass| {
            draw(pass, device, plain("silent").geometry(&geometry));
            draw(pass, device, desc("too far", "return cover(id, 2);", PAINT).geometry(&geometry));
            draw(pass, device, plain("flat").tessellation(&hull, &domain, 3));
            draw(pass, device, desc("seen", "return cover(id, 0.875);", PAINT).geometry(&geometry));
        });
        assert_eq!(findings(&diagnosis), ["silent: empty", "too far: outside", "flat: empty"]);
    });
}

#[test]
fn stream_out_captures_each_vertex_once() {
    let text = "
        struct V { float4 position : SV_Position; float number : NUMBER; };
        V vs(uint id : SV_VertexID) { V v; v.position = cover(id, 0.5); v.number = id + 1; return v; }
        float4 ps(V v) : SV_Target { return v.number; }";
    lavapipe(|device| {
        let [drawn, unseen] =
            ["drawn", "unseen"].map(|name| device.create_stream_out_buffer(name, 32).unwrap());
        let diagnosis = diagnose_frame(device, 1, |frame| {
            let mut pass = frame.begin_pass(PassDesc::new("main").stream_out(&drawn)).unwrap();
            draw(&mut pass, device, from_text("back", text).stream_out(&["NUMBER"]).cull(Cull::FRONT));
            pass.draw(0..3, 0..1);
            pass.end();

            let vertex = compile(text, "vs", Stage::VERTEX).unwrap();
            let desc =
                PipelineDesc::without_pixel_shader("move", &vertex).stream_out(&["NUMBER"]).discard_pixels();
            let mut pass = frame.begin_pass(PassDesc::new("move").no_targets().stream_out(&unseen)).unwrap();
            draw(&mut pass, device, desc);
        });
        assert_eq!(findings(&diagnosis), ["back: culled"]);
        assert_eq!((diagnosis.draws, diagnosis.skipped), (1, 1));
        assert_eq!(contents::<f32>(device, &drawn), [1.0, 2.0, 3.0, 1.0, 2.0, 3.0, 0.0, 0.0]);
        assert_eq!(contents::<f32>(device, &unseen), [1.0, 2.0, 3.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    });
}

#[test]
fn the_draws_of_jobs_are_examined_and_told_in_the_order_of_their_items() {
    each_device(|device| {
        let diagnosis = diagnose_frame(device, 1, |frame| {
            let pipeline = device.create_pipeline(plain("crowd").targets(frame.formats())).unwrap();
            let reversed = plain("reversed").depth_test(CompareOp::GREATER).targets(frame.formats());
            let reversed = Shared::new(device.create_pipeline(reversed).unwrap());
            let pipeline = Shared::new(pipeline);
            let second_has_drawn = std::sync::Barrier::new(2);
            let recorded = frame.record_jobs(PassDesc::new("jobs"), [true, false], |job, is_first| {
                if is_first {
                    second_has_drawn.wait();
                    job.set_pipeline(&pipeline);
                    job.draw(0..3, 0..1);
                    job.set_scissor(NO_PIXELS);
                    job.begin_label("cut off");
                    job.draw(0..3, 0..1);
                } else {
                    job.set_pipeline(&reversed);
                    job.draw(0..3, 0..1);
                    second_has_drawn.wait();
                }
            });
            recorded.unwrap();
            let mut pass = frame.begin_pass(PassDesc::new("after")).unwrap();
            draw(&mut pass, device, desc("seen", LEFT_HALF, PAINT).cull(Cull::NONE));
            draw(&mut pass, device, plain("back").cull(Cull::FRONT).depth_test(CompareOp::ALWAYS));
        });
        assert_eq!(findings(&diagnosis), ["crowd: scissor", "reversed: depth", "back: culled"]);
        assert_eq!((diagnosis.draws, diagnosis.skipped), (5, 0));
        assert_eq!(diagnosis.hidden[0].labels, ["cut off"]);
        assert!(diagnosis.hidden[1].labels.is_empty());
    });
}
