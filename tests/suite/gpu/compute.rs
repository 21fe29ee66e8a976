//! Compute shaders: what they read and write, and the order of dispatches and draws.

use southpaw::gpu::ComputePass;

use super::harness::*;
use super::*;
use crate::support::on_driver;

/// Adds 1 to the first number of `u0` for each thread.
const COUNT: &str = "
    RWStructuredBuffer<uint> total : register(u0);
    [numthreads(2, 1, 1)] void cs() { InterlockedAdd(total[0], 1); }";

/// Each texel of `u0` becomes the sum of the one above it and the one above and to the left, in `t0`.
const PASCAL: &str = "
    Texture2D<uint> above : register(t0);
    RWTexture2D<uint> row : register(u0);
    [numthreads(8, 1, 1)] void cs(uint2 id : SV_DispatchThreadID) {
        row[id] = above[id] + (id.x > 0 ? above[max(id, uint2(1, 0)) - uint2(1, 0)] : 0);
    }";

fn pascal_row(name: &str) -> TextureDesc {
    TextureDesc::new(name, [8, 1], vk::Format::R32_UINT)
}

#[test]
fn every_thread_has_direct3d_ids() {
    let text = "
        RWStructuredBuffer<uint4> ids : register(u0);
        uint digits(uint3 id) { return id.x + 10 * id.y + 100 * id.z; }
        [numthreads(2, 3, 2)] void cs(
            uint3 id : SV_DispatchThreadID, uint3 group : SV_GroupID,
            uint3 local : SV_GroupThreadID, uint index : SV_GroupIndex
        ) {
            ids[id.x + 6 * id.y + 36 * id.z] = uint4(digits(id), digits(group), digits(local), index);
        }";
    let digits = |x: u32, y: u32, z: u32| x + 10 * y + 100 * z;
    let expected: Vec<[u32; 4]> = (0..6 * 6 * 4)
        .map(|thread| {
            let (x, y, z) = (thread % 6, thread / 6 % 6, thread / 36);
            let index = x % 2 + 2 * (y % 3) + 6 * (z % 2);
            [digits(x, y, z), digits(x / 2, y / 3, z / 2), digits(x % 2, y % 3, z % 2), index]
        })
        .collect();
    each_device(|device| {
        let pipeline = kernel(device, text);
        let ids = storage(device, "ids", &vec![[0_u32; 4]; expected.len()]);
        let readback = run(device, |frame| {
            dispatch(frame, &pipeline, &[("ids", (&ids).into())], [3, 2, 2]);
            frame.read_buffer(&ids)
        });
        assert_eq!(values::<[u32; 4]>(readback.unwrap()), expected);
    });
}

#[test]
fn structured_buffers_are_tightly_packed_and_raw_buffers_count_bytes() {
    let text = "
        struct Particle { float mass; float3 velocity; float age; };
        StructuredBuffer<Particle> particles : register(t0);
        ByteAddressBuffer words : register(t1);
        RWStructuredBuffer<float3> momenta : register(u0);
        RWByteAddressBuffer swapped : register(u1);
        [numthreads(2, 1, 1)] void cs(uint id : SV_GroupIndex) {
            momenta[id] = particles[id].mass * particles[id].velocity;
            swapped.Store2(8 * id, words.Load2(4 + 8 * id).yx);
        }";
    each_device(|device| {
        let pipeline = kernel(device, text);
        let particles =
            storage(device, "particles", &[[2.0_f32, 1.0, 2.0, 3.0, 99.0], [10.0, 4.0, 5.0, 6.0, 99.0]]);
        let momenta = storage(device, "momenta", &[0.0_f32; 6]);
        let swapped = storage(device, "swapped", &[0_u32; 4]);
        run(device, |frame| {
            let words = frame.upload(&[99_u32, 1, 2, 3, 4]);
            let resources = [
                ("t0", (&particles).into()),
                ("t1", words.into()),
                ("u0", (&momenta).into()),
                ("u1", (&swapped).into()),
            ];
            dispatch(frame, &pipeline, &resources, [1, 1, 1]);
            Ok(())
        })
        .unwrap();
        assert_eq!(contents::<f32>(device, &momenta), [2.0, 4.0, 6.0, 40.0, 50.0, 60.0]);
        assert_eq!(contents::<u32>(device, &swapped), [2, 1, 4, 3]);
    });
}

#[test]
fn typed_buffers_convert_from_the_format_of_their_view() {
    let text = "
        Buffer<float4> colors : register(t0);
        RWBuffer<uint4> scaled : register(u0);
        [numthreads(2, 1, 1)] void cs(uint id : SV_GroupIndex) { scaled[id] = round(100 * colors[id]); }";
    each_device(|device| {
        let pipeline = kernel(device, text);
        let bytes =
            device.create_buffer("bytes", Usage::UNIFORM_TEXEL_BUFFER, &[[0, 51, 102, 255], RED]).unwrap();
        let scaled = device.create_buffer("scaled", Usage::STORAGE_TEXEL_BUFFER, &[[0_u32; 4]; 2]).unwrap();
        let output = Resource::typed(&scaled, vk::Format::R32G32B32A32_UINT);
        run_kernel(device, &pipeline, &[("t0", Resource::typed(&bytes, UNORM)), ("u0", output)], 1).unwrap();
        assert_eq!(contents::<[u32; 4]>(device, &scaled), [[0, 20, 40, 100], [100, 0, 0, 100]]);

        // A format with two channels gives 0 for blue and 1 for alpha.
        let readback = run(device, |frame| {
            let pairs = Resource::typed(frame.upload(&[0.2_f32, 0.4, 1.0, 0.0]), vk::Format::R32G32_SFLOAT);
            dispatch(frame, &pipeline, &[("t0", pairs), ("u0", output)], [1, 1, 1]);
            frame.read_buffer(&scaled)
        });
        assert_eq!(values::<[u32; 4]>(readback.unwrap()), [[20, 40, 0, 100], [100, 0, 0, 100]]);

        for (input, words) in [
            (Resource::from(&bytes), ["colors", "Resource::typed"]),
            (Resource::typed(&bytes, vk::Format::R32_UINT), ["colors", "R32_UINT"]),
            (Resource::typed(&bytes, vk::Format::R32G32B32A32_SFLOAT), ["8 bytes", "whole texels"]),
            (Resource::typed(&bytes, vk::Format::D32_SFLOAT), ["bytes", "cannot use D32_SFLOAT"]),
            (Resource::typed(&storage(device, "plain", &[RED]), UNORM), ["plain", "UNIFORM_TEXEL_BUFFER"]),
        ] {
            assert_refused(run_kernel(device, &pipeline, &[("t0", input), ("u0", output)], 1), &words);
        }
    });
}

#[test]
fn a_group_sums_in_shared_memory() {
    let text = "
        RWStructuredBuffer<uint> sums : register(u0);
        groupshared uint partial[64];
        [numthreads(64, 1, 1)] void cs(uint3 id : SV_DispatchThreadID, uint index : SV_GroupIndex) {
            partial[index] = id.x + 1;
            for (uint reach = 32; reach > 0; reach /= 2) {
                GroupMemoryBarrierWithGroupSync();
                if (index < reach) partial[index] += partial[index + reach];
            }
            if (index == 0) sums[id.x / 64] = partial[0];
        }";
    each_device(|device| {
        let sums = storage(device, "sums", &[0_u32; 2]);
        run_kernel(device, &kernel(device, text), &[("sums", (&sums).into())], 2).unwrap();
        assert_eq!(contents::<u32>(device, &sums), [(1..=64).sum::<u32>(), (65..=128).sum::<u32>()]);
    });
}

#[test]
fn atomics_lose_no_update_in_buffers_or_images() {
    let text = "
        RWStructuredBuffer<uint> tickets : register(u0);
        RWByteAddressBuffer words : register(u1);
        RWTexture2D<uint> histogram : register(u2);
        [numthreads(16, 1, 1)] void cs(uint3 id : SV_DispatchThreadID) {
            uint ticket;
            words.InterlockedAdd(0, 1, ticket);
            words.InterlockedMax(4, id.x);
            words.InterlockedOr(8, 1u << (id.x % 20));
            InterlockedAdd(tickets[ticket], 1);
            InterlockedAdd(histogram[uint2(id.x % 3, 0)], 1);
        }";
    each_device(|device| {
        let tickets = storage(device, "tickets", &[0_u32; 64]);
        let words = storage(device, "words", &[0_u32; 3]);
        let desc = TextureDesc::new("histogram", [3, 1], vk::Format::R32_UINT).storage();
        let histogram = device.create_image(desc).unwrap();
        let resources = [("u0", (&tickets).into()), ("u1", (&words).into()), ("u2", (&histogram).into())];
        run_kernel(device, &kernel(device, text), &resources, 4).unwrap();
        assert_eq!(contents::<u32>(device, &tickets), [1; 64]);
        assert_eq!(contents::<u32>(device, &words), [64, 63, (1 << 20) - 1]);
        assert_eq!(texels(device, &histogram), [22_u32, 21, 21].map(u32::to_ne_bytes));
    });
}

#[test]
fn what_one_dispatch_appends_the_next_consumes() {
    let append = "
        AppendStructuredBuffer<uint> list : register(u0);
        [numthreads(4, 1, 1)] void cs(uint3 id : SV_DispatchThreadID) {
            if (id.x % 3 == 0) list.Append(id.x);
        }";
    let consume = "
        ConsumeStructuredBuffer<uint> list : register(u0);
        RWStructuredBuffer<uint> squares : register(u1);
        [numthreads(6, 1, 1)] void cs() {
            uint number = list.Consume();
            squares[squares.IncrementCounter()] = number * number;
        }";
    each_device(|device| {
        let [append, consume] = [append, consume].map(|text| kernel(device, text));
        let [list, squares] = ["list", "squares"].map(|name| storage(device, name, &[99_u32; 6]));
        let list_length = storage(device, "list length", &[0_u32]);
        // No device needs an offset to be aligned to more than 256 bytes.
        let counters = storage(device, "counters", &[0_u32; 65]);
        let resources = [
            ("u0", Resource::counted(&list, &list_length)),
            ("u1", Resource::counted(&squares, counters.slice(256..260))),
        ];
        let appended = run(device, |frame| {
            dispatch(frame, &append, &resources, [4, 1, 1]);
            let appended = frame.read_buffer(&list_length)?;
            dispatch(frame, &consume, &resources, [1, 1, 1]);
            Ok(appended)
        });
        assert_eq!(values::<u32>(appended.unwrap()), [6]);
        assert_eq!(contents::<u32>(device, &list_length), [0]);
        assert_eq!(contents::<u32>(device, &counters), [vec![0_u32; 64], vec![6]].concat());
        let mut squares = contents::<u32>(device, &squares);
        squares.sort_unstable();
        assert_eq!(squares, [0, 9, 36, 81, 144, 225]);

        assert_refused(run_kernel(device, &append, &[("u0", (&list).into())], 1), &["Resource::counted"]);
    });
}

#[test]
fn each_dispatch_sees_the_buffer_that_the_last_one_wrote() {
    let text = "
        struct Digit { uint value; };
        [[vk::push_constant]] Digit digit;
        RWStructuredBuffer<uint> number : register(u0);
        [numthreads(1, 1, 1)] void cs() { number[0] = number[0] * 10 + digit.value; }";
    each_device(|device| {
        let pipeline = kernel(device, text);
        let number = storage(device, "number", &[0_u32]);
        let bindings = device.create_bindings("number", &pipeline, 0, &[("u0", (&number).into())]).unwrap();
        for digits in [[1_u32, 2, 3], [4, 5, 6]] {
            run(device, |frame| {
                let mut pass = frame.begin_compute_pass("digits");
                pass.set_pipeline(&pipeline);
                pass.set_bindings(&bindings);
                // The label is left open on purpose: ending the pass must close it.
                pass.begin_label("three digits");
                for digit in digits {
                    pass.push_constants(&digit);
                    pass.dispatch([1, 1, 1]);
                }
                Ok(())
            })
            .unwrap();
        }
        assert_eq!(contents::<u32>(device, &number), [123_456]);
    });
}

#[test]
fn two_images_that_swap_roles_make_pascals_triangle() {
    each_device(|device| {
        let pipeline = kernel(device, PASCAL);
        let first_row = [1_u32, 0, 0, 0, 0, 0, 0, 0].map(u32::to_ne_bytes);
        let mut above =
            device.create_texture(pascal_row("even").storage(), first_row.as_flattened()).unwrap();
        let mut row = device.create_image(pascal_row("odd").storage()).unwrap();
        let readback = run(device, |frame| {
            let mut pass = frame.begin_compute_pass("rows");
            pass.set_pipeline(&pipeline);
            for _ in 0..7 {
                pass.bind(0, &[("above", (&above).into()), ("row", (&row).into())]);
                pass.dispatch([1, 1, 1]);
                std::mem::swap(&mut above, &mut row);
            }
            pass.end();
            frame.read_image(&above)
        });
        assert_eq!(values::<u32>(readback.unwrap()), [1, 7, 21, 35, 35, 21, 7, 1]);
    });
}

#[test]
fn a_dispatch_reads_what_was_drawn_and_a_draw_reads_what_it_wrote() {
    let ramp = "float4 ps(float4 at : SV_Position) : SV_Target { return float4(floor(at.xy) * 0.2, 0, 1); }";
    let transpose = "
        Texture2D drawn : register(t0);
        RWTexture2D<float4> transposed : register(u0);
        [numthreads(2, 2, 1)] void cs(uint2 id : SV_DispatchThreadID) { transposed[id] = drawn[id.yx]; }";
    each_device(|device| {
        let ramp = device.create_pipeline(full_screen(ramp)).unwrap();
        let transpose = kernel(device, transpose);
        let drawn = device.create_target("drawn", [2, 2], UNORM, 1).unwrap();
        let transposed =
            device.create_image(TextureDesc::new("transposed", [2, 2], UNORM).storage()).unwrap();
        // The second frame writes what the first one read.
        for _ in 0..2 {
            let picture = render(device, target([2, 2]), |frame| {
                draw_once(frame, PassDesc::new("ramp").color(&drawn), &ramp, &[]).unwrap();
                dispatch(
                    frame,
                    &transpose,
                    &[("t0", (&drawn).into()), ("u0", (&transposed).into())],
                    [1, 1, 1],
                );
                draw_image(&mut begin(frame), device, &transposed, 0.0);
            });
            assert_eq!(picture.pixels, [BLACK, [0, 51, 0, 255], [51, 0, 0, 255], [51, 51, 0, 255]]);
        }
    });
}

#[test]
fn a_draw_takes_its_vertices_from_a_dispatch() {
    let text = "
        RWStructuredBuffer<float2> points : register(u0);
        [numthreads(6, 1, 1)] void cs(uint id : SV_GroupIndex) { points[id] *= 0.5; }";
    each_device(|device| {
        let halve = kernel(device, text);
        let white = device.create_pipeline(shapes()).unwrap();
        let usage = Usage::STORAGE_BUFFER | Usage::VERTEX_BUFFER;
        let points = device.create_buffer("points", usage, &whole_viewport()).unwrap();
        for area in [[2, 2, 6, 6], [3, 3, 5, 5]] {
            let picture = render(device, target([8, 8]), |frame| {
                dispatch(frame, &halve, &[("points", (&points).into())], [1, 1, 1]);
                let mut pass = begin(frame);
                pass.set_pipeline(&white);
                pass.set_vertices(0, &points);
                pass.draw(0..6, 0..1);
            });
            assert_white_only_in(&picture, area);
        }
    });
}

#[test]
fn a_dispatch_reads_one_level_and_writes_the_next() {
    let text = "
        Texture2D larger : register(t0);
        RWTexture2D<float4> smaller : register(u0);
        [numthreads(1, 1, 1)] void cs(uint2 id : SV_DispatchThreadID) { smaller[id] = larger[2 * id + 1]; }";
    each_device(|device| {
        let pipeline = kernel(device, text);
        let image = numbered(device, TextureDesc::new("pyramid", [4, 4], UNORM).levels(3).storage());
        let readback = run(device, |frame| {
            for (level, side) in [(1, 2), (2, 1)] {
                let (larger, smaller) = (image.level(level - 1)?, image.level(level)?);
                dispatch(
                    frame,
                    &pipeline,
                    &[("t0", (&larger).into()), ("u0", (&smaller).into())],
                    [side, side, 1],
                );
            }
            frame.read_image(&image.level(2)?)
        });
        assert_eq!(values::<[u8; 4]>(readback.unwrap()), [[3, 3, 0, 0]]);
    });
}

#[test]
fn an_image_that_states_its_format_is_read_and_written_in_place() {
    let text = r#"
        [[vk::image_format("rgba8")]] RWTexture2D<float4> image : register(u0);
        [numthreads(1, 1, 1)] void cs(uint2 id : SV_DispatchThreadID) { image[id] = image[id].gbra; }"#;
    each_device(|device| {
        let desc = TextureDesc::new("image", [2, 1], UNORM).storage();
        let image = device.create_texture(desc, [RED, GREEN].as_flattened()).unwrap();
        run_kernel(device, &kernel(device, text), &[("u0", (&image).into())], 2).unwrap();
        assert_eq!(texels(device, &image), [BLUE, RED]);
    });
}

#[test]
fn a_pixel_shader_writes_a_storage_image_that_its_pass_declares() {
    let text = "
        RWTexture2D<float4> image : register(u1);
        float4 ps(float4 at : SV_Position) : SV_Target {
            image[uint2(1, 0)] = float4(0, 1, 0, 1);
            return 1;
        }";
    each_device_with(Feature::PixelStores, |device| {
        let pipeline = device.create_pipeline(full_screen(text))?;
        let image = device.create_image(TextureDesc::new("image", [2, 1], UNORM).storage())?;
        let draw = |desc: PassDesc| {
            run(device, |frame| draw_once(frame, desc, &pipeline, &[("u1", (&image).into())]))
        };
        assert_refused(draw(PassDesc::new("silent")), &["image", "writes_image"]);
        assert_refused(
            draw(PassDesc::new("both").writes_image(&image).reads(&image)),
            &["image", "sampled too"],
        );
        assert_refused(draw(PassDesc::new("plain").writes_image(&solid(device, RED))), &["solid", "storage"]);
        assert_eq!(texels(device, &image), [NOTHING; 2]);

        draw(PassDesc::new("declared").writes_image(&image))?;
        assert_eq!(
            paint(device, [2, 1], |pass| draw_image(pass, device, &image, 0.0)).pixels,
            [NOTHING, GREEN]
        );
        Ok(())
    });
}

#[test]
fn an_indirect_dispatch_takes_its_size_from_the_gpu() {
    each_device(|device| {
        let pipeline = kernel(device, COUNT);
        let arguments = storage(device, "arguments", &[1_u32, 3, 2]);
        let total = storage(device, "total", &[0_u32]);
        run(device, |frame| {
            let mut pass = frame.begin_compute_pass("count");
            pass.set_pipeline(&pipeline);
            // Two groups of two threads raise the first argument from 1 to 5.
            pass.bind(0, &[("total", (&arguments).into())]);
            let two_groups = pass.upload(&[2_u32, 1, 1]);
            pass.dispatch_indirect(two_groups);
            pass.bind(0, &[("total", (&total).into())]);
            pass.dispatch_indirect(&arguments);
            pass.dispatch([0, 1, 1]);
            Ok(())
        })
        .unwrap();
        assert_eq!(contents::<u32>(device, &total), [2 * 5 * 3 * 2]);
    });
}

#[test]
fn a_misused_compute_pass_says_why_and_runs_nothing_more() {
    each_device(|device| {
        let count = kernel(device, COUNT);
        let pascal = kernel(device, PASCAL);
        let white = device.create_pipeline(shapes()).unwrap();
        let total = storage(device, "total", &[0_u32, 1, 1, 1]);
        let constants = device.create_buffer("constants", Usage::UNIFORM_BUFFER, &[1_u32; 4]).unwrap();
        let row = device.create_image(pascal_row("row").storage()).unwrap();
        let texture = device.create_image(pascal_row("texture")).unwrap();
        let colors = device.create_image(TextureDesc::new("colors", [8, 1], UNORM).storage()).unwrap();

        let check = |words: &[&str], misuse: &dyn Fn(&mut ComputePass<'_>)| {
            let outcome = run(device, |frame| {
                let mut pass = frame.begin_compute_pass("misused");
                pass.set_pipeline(&count);
                pass.bind(0, &[("u0", (&total).into())]);
                misuse(&mut pass);
                pass.dispatch([1, 1, 1]);
                Ok(())
            });
            assert_refused(outcome, words);
        };
        check(&["shapes", "graphics pipeline"], &|pass| pass.set_pipeline(&white));
        check(&["totl", "total"], &|pass| pass.bind(0, &[("totl", (&total).into())]));
        check(&["constants", "STORAGE_BUFFER"], &|pass| pass.bind(0, &[("u0", (&constants).into())]));
        check(&["total", "uploads"], &|pass| {
            let upload = pass.upload(&[0_u32]);
            pass.bind(0, &[("u0", upload.into())]);
        });
        check(&["total", "12 bytes"], &|pass| pass.dispatch_indirect(total.slice(0..8)));
        check(&["total", "multiple of 4"], &|pass| pass.dispatch_indirect(total.slice(2..14)));
        check(&["constants", "INDIRECT_BUFFER"], &|pass| pass.dispatch_indirect(&constants));
        check(&["total", "read it", "write it"], &|pass| pass.dispatch_indirect(total.slice(4..16)));
        check(&["groups", "4294967295"], &|pass| pass.dispatch([1, u32::MAX, 1]));
        for (read, written, words) in [
            (&row, &row, ["row", "read it"]),
            (&row, &texture, ["texture", "TextureDesc::storage"]),
            (&row, &colors, ["colors", "R8G8B8A8_UNORM"]),
        ] {
            check(&words, &|pass| {
                pass.set_pipeline(&pascal);
                pass.bind(0, &[("t0", read.into()), ("u0", written.into())]);
            });
        }
        assert_eq!(contents::<u32>(device, &total), [0, 1, 1, 1]);

        assert_refused(run_kernel(device, &count, &[], 1), &["total", "missing"]);
        let no_pipeline = run(device, |frame| {
            frame.begin_compute_pass("empty").dispatch([1, 1, 1]);
            Ok(())
        });
        assert_refused(no_pipeline, &["empty", "no pipeline"]);
        assert_pass_refused(device, PassDesc::new("draws"), &["kernel", "compute pipeline"], |pass| {
            pass.set_pipeline(&count);
        });
    });
}

#[test]
fn a_compute_pipeline_must_fit_the_device() {
    let crowded = "[numthreads(32, 32, 1)] void cs() {}";
    let greedy = "
        RWStructuredBuffer<uint> numbers : register(u0);
        groupshared uint cache[100000];
        [numthreads(4, 1, 1)] void cs(uint id : SV_GroupIndex) {
            cache[numbers[id]] = id;
            GroupMemoryBarrierWithGroupSync();
            numbers[id] = cache[id];
        }";
    // HLSL allows as many threads as lavapipe does, and SwiftShader allows fewer.
    on_driver("swiftshader", |device| {
        assert_refused(
            device.create_compute_pipeline(kernel_desc(crowded)),
            &["kernel", "[32, 32, 1] threads"],
        );
    });
    each_device(|device| {
        assert_refused(device.create_compute_pipeline(kernel_desc(greedy)), &["kernel", "400000 bytes"]);
        let pixel = shader!("tests/gpu_white.frag").unwrap();
        let desc = ComputePipelineDesc::new("wrong stage", &pixel);
        assert_refused(device.create_compute_pipeline(desc), &["wrong stage", "COMPUTE"]);
    });
}
