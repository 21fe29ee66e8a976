//! Binding as Direct3D does it: one register at a time, and each stays until it is set again.

use super::allocations::assert_steady;
use super::harness::*;
use super::*;

/// Red comes from `b0`, green from `b1` and blue from `t0`.
const THREE_SOURCES: &str = "
    cbuffer PerObject : register(b0) { uint red; };
    cbuffer PerPass : register(b1) { uint green; };
    cbuffer Unused : register(b2) { uint unused; };
    Texture2D map : register(t0);
    Texture2D unusedMap : register(t1);
    float4 ps() : SV_Target { return float4(red / 255.0, green / 255.0, map.Load(0).b, 1); }";

/// Another layout and other names, with red from `b1` and green from `b0` of space 1.
const TWO_SPACES: &str = "
    cbuffer First : register(b1) { uint first; };
    cbuffer Second : register(b0, space1) { uint second; };
    float4 ps() : SV_Target { return float4(first, second, 0, 255) / 255; }";

fn bind_number(pass: &mut Pass<'_>, space: u32, name: &str, number: u32) {
    let upload = pass.upload(&[number; 4]);
    pass.bind(space, &[(name, upload.into())]);
}

fn number_buffer(device: &Device, number: u32) -> Buffer {
    device.create_buffer("number", Usage::UNIFORM_BUFFER, &[number; 4]).unwrap()
}

#[test]
fn a_register_outlasts_other_binds_and_changes_of_pipeline() {
    each_device(|device| {
        let [three, two] =
            [THREE_SOURCES, TWO_SPACES].map(|text| device.create_pipeline(full_screen(text)).unwrap());
        let picture = paint(device, [7, 1], |pass| {
            // Registers can be set before there is a pipeline, and the pass keeps the texture alive.
            bind_number(pass, 0, "b0", 1);
            bind_number(pass, 0, "b1", 2);
            bind_number(pass, 1, "b0", 3);
            pass.bind(0, &[("t0", (&solid(device, BLUE)).into())]);
            pass.set_pipeline(&three);
            draw_column(pass, 0);
            bind_number(pass, 0, "b0", 4);
            draw_column(pass, 1);
            bind_number(pass, 0, "PerPass", 5);
            draw_column(pass, 2);
            pass.bind(0, &[("map", (&solid(device, BLACK)).into())]);
            draw_column(pass, 3);
            pass.set_pipeline(&two);
            draw_column(pass, 4);
            bind_number(pass, 0, "First", 6);
            bind_number(pass, 0, "b0", 7);
            draw_column(pass, 5);
            pass.set_pipeline(&three);
            draw_column(pass, 6);
        });
        let expected = [[1, 2, 255], [4, 2, 255], [4, 5, 255], [4, 5, 0], [5, 3, 0], [6, 3, 0], [7, 6, 0]];
        assert_eq!(picture.pixels, expected.map(|[red, green, blue]| [red, green, blue, 255_u8]));
    });
}

#[test]
fn a_bind_changes_one_register_of_lasting_bindings_and_leaves_them_whole() {
    each_device(|device| {
        let [three, two] =
            [THREE_SOURCES, TWO_SPACES].map(|text| device.create_pipeline(full_screen(text)).unwrap());
        let [first, second] = [(10, BLUE), (20, BLACK)].map(|(number, color)| {
            let [red, green] = [number, number + 1].map(|number| number_buffer(device, number));
            let map = solid(device, color);
            let resources = [("b0", (&red).into()), ("b1", (&green).into()), ("t0", (&map).into())];
            device.create_bindings("material", &three, 0, &resources).unwrap()
        });
        let picture = paint(device, [7, 1], |pass| {
            pass.set_pipeline(&three);
            pass.set_bindings(&first);
            draw_column(pass, 0);
            bind_number(pass, 0, "b0", 1);
            draw_column(pass, 1);
            bind_number(pass, 0, "b0", 2);
            draw_column(pass, 2);
            pass.set_bindings(&first);
            draw_column(pass, 3);
            pass.set_bindings(&second);
            bind_number(pass, 0, "b0", 3);
            draw_column(pass, 4);
            // These bindings were made for another layout, and their `b1` still serves.
            pass.set_bindings(&first);
            pass.set_pipeline(&two);
            bind_number(pass, 1, "b0", 4);
            draw_column(pass, 5);
            pass.set_pipeline(&three);
            draw_column(pass, 6);
        });
        let expected =
            [[10, 11, 255], [1, 11, 255], [2, 11, 255], [10, 11, 255], [3, 21, 0], [11, 4, 0], [10, 11, 255]];
        assert_eq!(picture.pixels, expected.map(|[red, green, blue]| [red, green, blue, 255_u8]));
    });
}

#[test]
fn a_register_moves_between_uploads_buffers_and_slices() {
    each_device(|device| {
        let pipeline = device.create_pipeline(full_screen(TWO_SPACES)).unwrap();
        // Direct3D puts constant buffers 256 bytes apart.
        let objects =
            device.create_buffer("objects", Usage::UNIFORM_BUFFER, &[[1_u32; 64], [2; 64], [3; 64]]).unwrap();
        let other = number_buffer(device, 4);
        let picture = paint(device, [6, 1], |pass| {
            pass.set_pipeline(&pipeline);
            bind_number(pass, 1, "b0", 9);
            let short = pass.upload(&[5_u32; 4]);
            let long = pass.upload(&[6_u32; 64]);
            let slices = [
                objects.slice(512..768),
                objects.slice(0..256),
                objects.slice(256..272),
                (&other).into(),
                short,
                long,
            ];
            for (column, slice) in (0..).zip(slices) {
                pass.bind(0, &[("b1", slice.into())]);
                draw_column(pass, column);
            }
        });
        assert_eq!(picture.pixels, [3_u8, 1, 2, 4, 5, 6].map(|red| [red, 9, 0, 255]));

        // A bad slice must be refused even straight after a good one in the same register.
        for (bytes, words) in
            [(2..258, ["objects", "not a multiple"]), (768..1024, ["objects", "pass the end"])]
        {
            assert_pass_refused(device, PassDesc::new("wrong"), &words, |pass| {
                pass.set_pipeline(&pipeline);
                bind_number(pass, 1, "b0", 9);
                for slice in [objects.slice(0..256), objects.slice(bytes)] {
                    pass.bind(0, &[("b1", slice.into())]);
                    pass.draw(0..3, 0..1);
                }
            });
        }
    });
}

#[test]
fn what_the_shaders_do_not_use_is_ignored_but_a_wrong_name_is_refused() {
    each_device(|device| {
        let pipeline = device.create_pipeline(full_screen(THREE_SOURCES)).unwrap();
        let number = number_buffer(device, 7);
        let map = solid(device, BLUE);
        let sampler = nearest(device);
        // A root signature may even hold the pass's own target, as long as no shader reads it.
        let color = device.create_target("color", [1, 1], UNORM, 1).unwrap();
        let resources = [
            ("b0", (&number).into()),
            ("b1", (&number).into()),
            ("t0", (&map).into()),
            ("b2", (&number).into()),
            ("Unused", (&number).into()),
            ("unusedMap", (&map).into()),
            ("t9", (&color).into()),
            ("s5", (&sampler).into()),
        ];
        let bindings = device.create_bindings("all", &pipeline, 0, &resources).unwrap();
        let desc = PassDesc::new("test").color(&color).clear(Color::BLACK);
        for is_lasting in [false, true] {
            run(device, |frame| {
                let mut pass = frame.begin_pass(desc)?;
                pass.set_pipeline(&pipeline);
                if is_lasting {
                    pass.set_bindings(&bindings);
                } else {
                    pass.bind(0, &resources);
                }
                bind_number(&mut pass, 3, "b0", 99);
                pass.draw(0..3, 0..1);
                Ok(())
            })
            .unwrap();
            assert_eq!(texels(device, &color), [[7, 7, 255, 255]]);
        }

        for (space, name, words) in [
            (0, "PerObjekt", ["PerObjekt", "PerObject"]),
            (0, "bO", ["bO", "PerObject"]),
            (1, "PerObject", ["PerObject", "set 1"]),
            (99, "b0", ["test", "no set 99"]),
            (0, "t0", ["map", "the buffer"]),
        ] {
            assert_pass_refused(device, desc, &words, |pass| {
                pass.set_pipeline(&pipeline);
                pass.bind(0, &resources);
                bind_number(pass, space, name, 1);
                pass.draw(0..3, 0..1);
            });
        }
        assert_pass_refused(device, desc, &["PerObject", "set_pipeline"], |pass| {
            bind_number(pass, 0, "PerObject", 1)
        });
        let outcome = run(device, |frame| {
            draw_once(frame, desc, &pipeline, &resources)?;
            // Nothing carries over to the next pass.
            draw_once(frame, desc, &pipeline, &resources[1..])
        });
        assert_refused(outcome, &["PerObject", "missing"]);
    });
}

#[test]
fn thousands_of_objects_get_their_own_constants_and_a_steady_frame_allocates_nothing() {
    const WIDTH: u32 = 50;
    const HEIGHT: u32 = 40;
    let text = "
        cbuffer PerObject : register(b0) { uint4 padding[2]; uint2 place; };
        cbuffer PerPass : register(b1) { uint blue; };
        Texture2D map : register(t0);
        float4 ps() : SV_Target { return float4(place, blue, 255) / 255 * map.Load(0); }";
    each_device(|device| {
        let pipeline = device.create_pipeline(full_screen(text)).unwrap();
        let map = solid(device, WHITE);
        // The objects outgrow the upload ring's first buffer, in which the constants of the pass stay.
        let draw = |pass: &mut Pass<'_>| {
            pass.set_pipeline(&pipeline);
            bind_number(pass, 0, "b1", 7);
            pass.bind(0, &[("t0", (&map).into())]);
            for object in 0..WIDTH * HEIGHT {
                let (x, y) = (object % WIDTH, object / WIDTH);
                let constants = pass.upload(&[[0; 4], [0; 4], [x, y, 0, 0]]);
                pass.bind(0, &[("b0", constants.into())]);
                pass.set_scissor([x, y, x + 1, y + 1]);
                pass.draw(0..3, 0..1);
            }
        };
        let expected: Vec<_> =
            numbered_level([WIDTH, HEIGHT], 1, 0).iter().map(|&[x, y, ..]| [x, y, 7, 255]).collect();
        assert_eq!(paint(device, [WIDTH, HEIGHT], draw).pixels, expected);
        assert_steady(device, target([WIDTH, HEIGHT]), |frame, _| draw(&mut begin(frame)));
    });
}

#[test]
fn a_steady_frame_of_dispatches_copies_and_indirect_draws_allocates_nothing() {
    let text = "
        cbuffer Time : register(b0) { float4 time; };
        RWTexture2D<float4> image : register(u0);
        [numthreads(1, 1, 1)] void cs(uint2 id : SV_DispatchThreadID) { image[id] = time; }";
    lavapipe(|device| {
        let fill = kernel(device, text);
        let show = device.create_pipeline(screen(shader!("tests/gpu_texture.frag"))).unwrap();
        let image =
            device.create_image(TextureDesc::new("image", [2, 2], UNORM).mipmaps().storage()).unwrap();
        let sampler = nearest(device);
        let arguments = storage(device, "arguments", &[0_u32; 4]);
        let samples = storage(device, "samples", &[0_u64]);
        assert_steady(device, target([2, 2]), |frame, time| {
            let constants = frame.upload(&[time; 4]);
            dispatch(frame, &fill, &[("b0", constants.into()), ("u0", (&image).into())], [2, 2, 1]);
            frame.write_image(&image, [0, 0, 1, 1], &RED).unwrap();
            frame.generate_mipmaps(&image).unwrap();
            frame.write_buffer(&arguments, &[3_u32, 1, 0, 0]).unwrap();
            let mut pass = frame.begin_pass(PassDesc::new("show").occlusion(&samples)).unwrap();
            pass.set_pipeline(&show);
            pass.bind(0, &[("picture", (&image, &sampler).into())]);
            pass.push_constants(&1.0_f32);
            pass.begin_occlusion_query(0);
            pass.draw_indirect(&arguments);
        });
    });
}

#[test]
fn what_is_null_empty_or_too_short_reads_as_zeros() {
    let text = "
        cbuffer Lights : register(b0) { uint4 lights[40]; };
        StructuredBuffer<uint2> list : register(t0);
        Buffer<uint> typed : register(t1);
        Texture2D<uint4> map : register(t2);
        RWStructuredBuffer<uint> seen : register(u0);
        [numthreads(1, 1, 1)] void cs() {
            uint count, stride;
            list.GetDimensions(count, stride);
            uint values[7] = { lights[0].x, lights[0].y, lights[39].w, count, list[0].y, typed[0], map.Load(0).a };
            for (int i = 0; i < 7; i++) seen[i] = values[i];
        }";
    each_device(|device| {
        let pipeline = kernel(device, text);
        let seen = storage(device, "seen", &[9_u32; 7]);
        for is_null in [false, true] {
            run(device, |frame| {
                let short = frame.upload(&[5_u32]);
                let empty = frame.upload::<u32>(&[]);
                // Other data follows them in the ring, and then outgrows it.
                frame.upload(&[7_u32; 1000]);
                frame.upload(&vec![7_u32; 100_000]);
                let or_null = |resource| if is_null { Resource::null() } else { resource };
                let resources = [
                    ("b0", or_null(short.into())),
                    ("t0", or_null(empty.into())),
                    ("t1", or_null(Resource::typed(empty, vk::Format::R32_UINT))),
                    ("t2", Resource::null()),
                    ("u0", (&seen).into()),
                ];
                dispatch(frame, &pipeline, &resources, [1, 1, 1]);
                Ok(())
            })
            .unwrap();
            assert_eq!(contents::<u32>(device, &seen), [if is_null { 0 } else { 5 }, 0, 0, 0, 0, 0, 0]);
        }
        let nothing = ["b0", "t0", "t1", "t2", "u0"].map(|register| (register, Resource::null()));
        assert_refused(run_kernel(device, &pipeline, &nothing, 1), &["\"seen\" (u0)", "writable", "null"]);
    });
}

#[test]
fn an_error_names_the_register_and_its_space() {
    lavapipe(|device| {
        let [three, two] =
            [THREE_SOURCES, TWO_SPACES].map(|text| device.create_pipeline(full_screen(text)).unwrap());
        let number = number_buffer(device, 1);
        let constants = [("b0", (&number).into()), ("b1", (&number).into())];
        let draw = |pipeline: &Pipeline| {
            run(device, |frame| draw_once(frame, PassDesc::new("test"), pipeline, &constants))
        };
        assert_refused(draw(&three), &["\"map\" (t0) is missing", "`&Image`"]);
        assert_refused(draw(&two), &["\"Second\" (b0, space1) is missing"]);
    });
}

#[test]
fn a_constant_buffer_in_b0_does_not_displace_a_texture_that_glsl_has_at_binding_0() {
    each_device(|device| {
        let hlsl = device.create_pipeline(full_screen(THREE_SOURCES)).unwrap();
        let glsl = device.create_pipeline(screen(shader!("tests/gpu_texture.frag"))).unwrap();
        assert_eq!(glsl.reflection().resources[0].binding, 0);
        let picture = paint(device, [1, 1], |pass| {
            pass.set_pipeline(&glsl);
            pass.bind(0, &[("picture", (&solid(device, GREEN), &nearest(device)).into())]);
            pass.set_pipeline(&hlsl);
            bind_number(pass, 0, "PerObject", 1);
            pass.set_pipeline(&glsl);
            pass.push_constants(&0.0_f32);
            pass.draw(0..3, 0..1);
        });
        assert_eq!(picture.pixels, [GREEN]);
    });
}

/// A process has one logger, so this test starts itself again to have its own.
#[test]
fn a_push_that_no_shader_reads_is_warned_of_once() {
    const VARIABLE: &str = "SOUTHPAW_TEST_PRINTS_WARNINGS";
    struct Printer;
    impl log::Log for Printer {
        fn enabled(&self, _: &log::Metadata) -> bool {
            true
        }
        fn log(&self, record: &log::Record) {
            println!("{}", record.args());
        }
        fn flush(&self) {}
    }
    if std::env::var_os(VARIABLE).is_none() {
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        command.args(["a_push_that_no_shader_reads_is_warned_of_once", "--nocapture"]).env(VARIABLE, "1");
        let output = command.output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        let warnings: Vec<_> =
            printed.lines().filter(|line| line.contains("[[vk::push_constant]]")).collect();
        assert!(output.status.success() && warnings.len() == 1, "{printed}");
        assert!(warnings[0].contains("pass \"mistaken\""), "{printed}");
        return;
    }
    log::set_logger(&Printer).unwrap();
    log::set_max_level(log::LevelFilter::Warn);
    lavapipe(|device| {
        let reads_pushes = device.create_pipeline(screen(shader!("tests/gpu_pushed.frag"))).unwrap();
        let reads_cbuffers = device.create_pipeline(full_screen(TWO_SPACES)).unwrap();
        for (name, pushes) in [("sound", 0), ("mistaken", 2)] {
            run(device, |frame| {
                let mut pass = frame.begin_pass(PassDesc::new(name))?;
                pass.set_pipeline(&reads_pushes);
                pass.push_constants(&[1.0_f32; 4]);
                pass.draw(0..3, 0..1);
                pass.set_pipeline(&reads_cbuffers);
                bind_number(&mut pass, 0, "b1", 1);
                bind_number(&mut pass, 1, "b0", 1);
                pass.draw(0..3, 0..1);
                for _ in 0..pushes {
                    pass.push_constants(&[1.0_f32; 4]);
                    pass.draw(0..3, 0..1);
                }
                Ok(())
            })
            .unwrap();
        }
    });
}

#[test]
fn glams_integer_vectors_can_be_uploaded() {
    use southpaw::glam::{IVec2, UVec2};

    let text = "
        cbuffer Size : register(b0) { uint2 size; };
        cbuffer Shift : register(b1) { int2 shift; };
        float4 ps() : SV_Target { return float4(size, -shift) / 255; }";
    lavapipe(|device| {
        let picture = paint(device, [1, 1], |pass| {
            pass.set_pipeline(&device.create_pipeline(full_screen(text)).unwrap());
            let (size, shift) = (pass.upload(&[UVec2::new(1, 2)]), pass.upload(&[IVec2::new(-3, -4)]));
            pass.bind(0, &[("b0", size.into()), ("b1", shift.into())]);
            pass.draw(0..3, 0..1);
        });
        assert_eq!(picture.pixels, [[1, 2, 3, 4]]);
    });
}

#[test]
fn pipelines_that_are_made_together_come_back_in_order() {
    use vk::ColorComponentFlags as Channel;

    each_device(|device| {
        let masks = [Channel::R, Channel::G, Channel::B, Channel::RGBA, Channel::empty()];
        let descs = || masks.map(|mask| screen(shader!("tests/gpu_white.frag")).color_mask(mask));
        let pipelines = device.create_pipelines(descs()).unwrap();
        let picture = paint(device, [5, 1], |pass| {
            for (column, pipeline) in (0..).zip(&pipelines) {
                pass.set_pipeline(pipeline);
                draw_column(pass, column);
            }
        });
        assert_eq!(picture.pixels, [RED, GREEN, BLUE, WHITE, BLACK]);

        let wrong = shapes().topology(vk::PrimitiveTopology::TRIANGLE_FAN);
        assert_refused(device.create_pipelines(descs().into_iter().chain([wrong])), &["shapes", "fans"]);
        assert!(device.create_pipelines(Vec::new()).unwrap().is_empty());
    });
}

/// It draws the sum of what its two stages read from `b0`, which each calls by the given name.
fn reading_b0(device: &Device, vertex: Option<&str>, pixel: Option<&str>) -> Pipeline {
    let stage = |name: Option<&str>, entry: &str| {
        let value = name.map_or("static const float4 value = 0;".to_owned(), |name| {
            format!("cbuffer {name} : register(b0) {{ float4 value; }};")
        });
        format!("{value} struct Corner {{ float4 position : SV_Position; float4 color : COLOR; }}; {entry}")
    };
    let vs = "Corner vs(uint id : SV_VertexID) { Corner it = { cover(id, 0.5), value }; return it; }";
    let ps = "float4 ps(Corner it) : SV_Target { return it.color + value; }";
    let vertex = compile(&stage(vertex, vs), "vs", Stage::VERTEX);
    let pixel = compile(&stage(pixel, ps), "ps", Stage::FRAGMENT);
    device.create_pipeline(describe("b0", vertex, pixel)).unwrap()
}

/// A job writes no sets, so it can draw only if the set is bound as it is.
#[test]
fn bindings_serve_a_pipeline_that_reads_their_register_in_another_stage() {
    use southpaw::gpu::Shared;
    each_device(|device| {
        let green = device.create_buffer("green", Usage::UNIFORM_BUFFER, &[0.0_f32, 1.0, 0.0, 1.0]).unwrap();
        let in_vertex = reading_b0(device, Some("A"), None);
        let bindings = device.create_bindings("green", &in_vertex, 0, &[("b0", (&green).into())]).unwrap();
        let (in_pixel, bindings) = (Shared::new(reading_b0(device, None, Some("A"))), Shared::new(bindings));
        let picture = crate::support::render(device, target([1, 1]), |frame| {
            let drawn = frame.record_jobs(PassDesc::new("job"), [()], |job, ()| {
                job.set_pipeline(&in_pixel);
                job.set_bindings(&bindings);
                job.draw(0..3, 0..1);
            });
            drawn.unwrap();
        });
        assert_eq!(picture.pixels, [GREEN]);
    });
}

#[test]
fn each_stage_keeps_its_own_resource_through_pipelines_with_equal_layouts() {
    each_device(|device| {
        let in_both = reading_b0(device, Some("A"), Some("B"));
        let in_one = [reading_b0(device, Some("A"), None), reading_b0(device, None, Some("B"))];
        let picture = paint(device, [2, 1], |pass| {
            let red = pass.upload(&[1.0_f32, 0.0, 0.0, 1.0]);
            let green = pass.upload(&[0.0_f32, 1.0, 0.0, 1.0]);
            pass.set_pipeline(&in_both);
            pass.bind(0, &[("A", red.into()), ("B", green.into())]);
            for (column, pipeline) in (0..).zip(&in_one) {
                pass.set_pipeline(pipeline);
                pass.set_scissor([column, 0, column + 1, 1]);
                pass.draw(0..3, 0..1);
            }
        });
        assert_eq!(picture.pixels, [RED, GREEN]);
    });
}
