//! Changing data within a frame: writes, copies, blits, resolves, clears and mipmaps.

use super::harness::*;
use super::*;

fn flat(name: &str, size: [u32; 2]) -> TextureDesc {
    TextureDesc::new(name, size, UNORM)
}

#[test]
fn parts_of_buffers_are_written_and_copied_in_order() {
    each_device(|device| {
        let first = storage(device, "first", &[1_u8, 2, 3, 4, 5, 6, 7]);
        let second = storage(device, "second", &[0_u8; 7]);
        let before = run(device, |frame| {
            let before = frame.read_buffer(&first)?;
            frame.write_buffer(first.slice(1..7), &[20_u8, 30])?;
            frame.write_buffer(&first, &[0_u8; 0])?;
            frame.copy_buffer(first.slice(2..5), second.slice(3..7))?;
            let upload = frame.upload(&[8_u8, 9]);
            frame.copy_buffer(upload, &second)?;
            assert!(!before.is_ready(), "its frame has not been presented");
            Ok(before)
        });
        let before = before.unwrap();
        device.wait_idle().unwrap();
        assert!(before.is_ready());
        assert_eq!(values::<u8>(before), [1, 2, 3, 4, 5, 6, 7]);
        assert_eq!(contents::<u8>(device, &first), [1, 20, 30, 4, 5, 6, 7]);
        assert_eq!(contents::<u8>(device, &second), [8, 9, 0, 30, 4, 5, 0]);
    });
}

/// The validation layer reports any copy that lacks a barrier, and the model any that came in the wrong order.
#[test]
fn random_runs_of_buffer_copies_match_a_model() {
    each_device(|device| {
        let mut random = fastrand::Rng::with_seed(1);
        let mut model = [[0_u8; 64]; 3];
        let buffers = model.map(|bytes| storage(device, "buffer", &bytes));
        run(device, |frame| {
            for _ in 0..400 {
                let length = random.usize(1..9);
                let [from, to] = [(); 2].map(|()| random.usize(..3));
                let [source, target] = [(); 2].map(|()| random.usize(..=64 - length));
                let slice =
                    |index: usize, start: usize| buffers[index].slice(start as u64..(start + length) as u64);
                let bytes = if from == to {
                    let bytes = vec![random.u8(..); length];
                    frame.write_buffer(slice(to, target), &bytes)?;
                    bytes
                } else {
                    frame.copy_buffer(slice(from, source), slice(to, target))?;
                    model[from][source..][..length].to_vec()
                };
                model[to][target..][..length].copy_from_slice(&bytes);
            }
            Ok(())
        })
        .unwrap();
        assert_eq!(buffers.map(|buffer| contents::<u8>(device, &buffer)), model.map(Vec::from));
    });
}

#[test]
fn a_raw_command_sees_the_write_before_it() {
    each_device(|device| {
        let [from, to] = ["from", "to"].map(|name| storage(device, name, &[0_u32]));
        run(device, |frame| {
            let commands = frame.raw();
            frame.write_buffer(&from, &[7_u32])?;
            let barriers = [vk::MemoryBarrier2::default()
                .src_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
                .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
                .dst_access_mask(vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE)];
            let after = barriers.map(|barrier| barrier.src_access_mask(vk::AccessFlags2::TRANSFER_WRITE));
            // SAFETY: the commands are recording outside a pass, and both buffers have four bytes.
            unsafe {
                // This orders the copy after the first contents of `to`, and flushes no write of its own.
                device.raw().cmd_pipeline_barrier2(
                    commands,
                    &vk::DependencyInfo::default().memory_barriers(&barriers),
                );
                device.raw().cmd_copy_buffer(
                    commands,
                    from.raw(),
                    to.raw(),
                    &[vk::BufferCopy::default().size(4)],
                );
                device
                    .raw()
                    .cmd_pipeline_barrier2(commands, &vk::DependencyInfo::default().memory_barriers(&after));
            }
            Ok(())
        })
        .unwrap();
        assert_eq!(contents::<u32>(device, &to), [7]);
    });
}

#[test]
fn a_pass_sees_the_writes_before_it_and_not_those_after() {
    let text = "
        cbuffer Tint : register(b0) { float4 tint; };
        Texture2D map : register(t0);
        float4 ps() : SV_Target { return tint + map.Load(0); }";
    each_device(|device| {
        let pipeline = device.create_pipeline(full_screen(text)).unwrap();
        let tint = device.create_buffer("tint", Usage::UNIFORM_BUFFER, &[0.0_f32; 4]).unwrap();
        let map = solid(device, BLACK);
        let bindings = device
            .create_bindings("both", &pipeline, 0, &[("b0", (&tint).into()), ("t0", (&map).into())])
            .unwrap();
        let picture = render(device, target([3, 1]), |frame| {
            for (column, (red, green)) in (0..).zip([(0.2_f32, 10), (0.4, 20), (0.6, 30)]) {
                let mut pass = frame.begin_pass(PassDesc::new("column")).unwrap();
                pass.set_pipeline(&pipeline);
                pass.set_bindings(&bindings);
                draw_column(&mut pass, column);
                pass.end();
                frame.write_buffer(&tint, &[red]).unwrap();
                frame.write_image(&map, [0, 0, 1, 1], &[0, green, 0, 255]).unwrap();
            }
        });
        assert_eq!(picture.pixels, [BLACK, [51, 10, 0, 255], [102, 20, 0, 255]]);
    });
}

#[test]
fn a_rectangle_is_written_in_each_layer_and_the_rest_stays() {
    each_device(|device| {
        let texture = numbered(device, flat("texture", [3, 2]).layers(3));
        let undrawn = device.create_target("undrawn", [2, 1], UNORM, 1).unwrap();
        run(device, |frame| {
            frame.write_image(
                &texture.layers(1..3)?,
                [1, 1, 3, 2],
                [RED, GREEN, BLUE, WHITE].as_flattened(),
            )?;
            frame.write_image(&undrawn, [1, 0, 2, 1], &RED)
        })
        .unwrap();
        let mut expected = numbers_of(&texture, 0);
        expected[10..12].copy_from_slice(&[RED, GREEN]);
        expected[16..18].copy_from_slice(&[BLUE, WHITE]);
        assert_eq!(texels(device, &texture), expected);
        assert_eq!(texels(device, &undrawn), [BLACK, RED]);
    });
}

#[test]
fn a_copy_takes_every_level_and_converts_nothing() {
    each_device(|device| {
        let from = numbered(device, flat("from", [4, 2]).layers(2).levels(3));
        for format in [UNORM, vk::Format::R8G8B8A8_SRGB, vk::Format::R32_UINT] {
            let to = device.create_image(TextureDesc::new("to", [4, 2], format).layers(2).mipmaps()).unwrap();
            run(device, |frame| frame.copy_image(&from, &to)).unwrap();
            for level in 0..3 {
                assert_eq!(texels(device, &to.level(level).unwrap()), numbers_of(&from, level), "{format:?}");
            }
        }
    });
}

#[test]
fn copies_go_between_levels_layers_faces_and_slices() {
    each_device(|device| {
        let cube = numbered(device, flat("cube", [2, 2]).cube().levels(2));
        let volume = device.create_image(flat("volume", [2, 2]).volume(3)).unwrap();
        let atlas = device.create_image(flat("atlas", [3, 2])).unwrap();
        run(device, |frame| {
            frame.copy_image(&cube.level(0)?.layers(4..6)?, &volume.layers(1..3)?)?;
            frame.copy_image_region(&volume.layer(2)?, [1, 0, 2, 2], &atlas, [2, 0])?;
            frame.copy_image_region(&cube.level(1)?.layer(3)?, [0, 0, 1, 1], &atlas, [0, 1])?;
            frame.copy_image_region(&cube.layer(2)?, [1, 1, 2, 2], &cube.level(1)?.layer(2)?, [0, 0])
        })
        .unwrap();
        assert_eq!(texels(device, &volume)[..4], [NOTHING; 4]);
        assert_eq!(texels(device, &volume)[4..], numbers_of(&cube, 0)[16..]);
        assert_eq!(
            texels(device, &atlas),
            [NOTHING, NOTHING, [1, 0, 5, 0], [0, 0, 3, 1], NOTHING, [1, 1, 5, 0]]
        );
        assert_eq!(texels(device, &cube.level(1).unwrap())[1..4], [[0, 0, 1, 1], [1, 1, 2, 0], [0, 0, 3, 1]]);
    });
}

#[test]
fn depth_is_copied() {
    each_device(|device| {
        let [from, to] =
            ["from", "to"].map(|name| device.create_target(name, [2, 1], vk::Format::D32_SFLOAT, 1).unwrap());
        let readback = run(device, |frame| {
            frame.begin_pass(PassDesc::new("clear").depth(&from).clear_depth(0.25))?.end();
            frame.copy_image(&from, &to)?;
            frame.read_image(&to)
        });
        assert_eq!(values::<f32>(readback.unwrap()), [0.25; 2]);
    });
}

/// Leaves a depth of 0.25 in the first pixel of three, and 1 in the others.
fn draw_depth(frame: &mut Frame<'_>, desc: PassDesc) -> Result<()> {
    let text = "
        float4 vs(uint id : SV_VertexID) : SV_Position { return cover(id, 0.25); }
        float4 ps() : SV_Target { return 1; }";
    let device = frame.device().clone();
    let mut pass = frame.begin_pass(desc.clear_depth(1.0))?;
    let desc = graphics(text).depth_test(vk::CompareOp::LESS).depth_write(true).targets(pass.formats());
    pass.set_pipeline(&device.create_pipeline(desc)?);
    draw_column(&mut pass, 0);
    Ok(())
}

#[track_caller]
fn assert_drawn_depth(depths: &[f32]) {
    // A 16-bit format comes within one step of 0.25.
    assert!((depths[0] - 0.25).abs() < 1.0 / 65_535.0 && depths[1..] == [1.0; 2], "{depths:?}");
}

#[test]
fn depth_of_each_format_is_copied_and_resolved_to_floats() {
    each_device(|device| {
        let stencil = device.depth_format(Depth::Stencil).unwrap();
        for format in [vk::Format::D16_UNORM, vk::Format::D32_SFLOAT, stencil] {
            for samples in [1, 4] {
                let color = device.create_target("color", [3, 1], UNORM, samples).unwrap();
                let depth = device.create_target("depth", [3, 1], format, samples).unwrap();
                let floats =
                    device.create_image(TextureDesc::new("floats", [3, 1], vk::Format::R32_SFLOAT)).unwrap();
                let readback = run(device, |frame| {
                    draw_depth(frame, PassDesc::new("depth").color(&color).depth(&depth))?;
                    if samples == 1 {
                        frame.copy_image(&depth, &floats)?;
                    } else {
                        assert_refused(frame.copy_image(&depth, &floats), &["depth", "resolve it"]);
                        frame.resolve(&depth, &floats)?;
                    }
                    frame.read_image(&floats)
                });
                assert_drawn_depth(&values::<f32>(readback.unwrap()));
            }
        }
    });
}

#[test]
fn the_frames_depth_is_attached_beside_another_target_and_sampled() {
    let show = "
        Texture2D<float> depth : register(t0);
        float4 ps(float4 at : SV_Position) : SV_Target { return float4(depth[uint2(at.xy)], 0, 0, 1); }";
    each_device(|device| {
        for (kind, samples) in
            [(Depth::Stencil, 1), (Depth::Stencil, 4), (Depth::Float, 1), (Depth::Float, 4)]
        {
            let own = device.create_target("own", [3, 1], UNORM, samples).unwrap();
            let picture = render(device, target([3, 1]).depth(kind).samples(samples), |frame| {
                let depth = frame.depth_buffer().unwrap();
                draw_depth(frame, PassDesc::new("depth").color(&own).depth(&depth)).unwrap();
                let resolved = frame.resolved_depth().unwrap();
                let pipeline = device.create_pipeline(full_screen(show).targets(frame.formats())).unwrap();
                let desc = PassDesc::new("show").reads(&resolved);
                draw_once(frame, desc, &pipeline, &[("t0", (&resolved).into())]).unwrap();
                if samples == 1 {
                    let pipeline = device.create_pipeline(full_screen(show)).unwrap();
                    let desc = PassDesc::new("show the original").color(&own).reads(&depth);
                    draw_once(frame, desc, &pipeline, &[("t0", (&depth).into())]).unwrap();
                }
            });
            assert_close(&picture.pixels, &[[64, 0, 0, 255], RED, RED]);
            if samples == 1 {
                assert_eq!(texels(device, &own), picture.pixels);
            }
        }
        assert_refused(run(device, |frame| frame.resolved_depth()), &["no depth buffer"]);
    });
}

#[test]
fn a_blit_stretches_filters_and_converts() {
    let red = |shade: u8| [shade, 0, 0, 255];
    each_device(|device| {
        let ramp = device.create_texture(flat("ramp", [2, 1]), [red(0), red(200)].as_flattened()).unwrap();
        let wide = device.create_image(flat("wide", [4, 1])).unwrap();
        // Pixel centres fall a quarter of a texel to either side of the texel centres.
        for (filter, expected) in
            [(vk::Filter::NEAREST, [0, 0, 200, 200]), (vk::Filter::LINEAR, [0, 50, 150, 200])]
        {
            run(device, |frame| frame.blit(&ramp, &wide, filter)).unwrap();
            assert_close(&texels(device, &wide), &expected.map(red));
        }

        let encoded =
            device.create_image(TextureDesc::new("encoded", [2, 1], vk::Format::R8G8B8A8_SRGB)).unwrap();
        run(device, |frame| frame.blit(&ramp, &encoded, vk::Filter::NEAREST)).unwrap();
        let code = 1.055 * (200.0_f32 / 255.0).powf(1.0 / 2.4) - 0.055;
        assert_close(&texels(device, &encoded), &[red(0), red((code * 255.0).round() as u8)]);
    });
}

#[test]
fn a_resolve_averages_the_samples() {
    let text = "
        float4 ps(float4 at : SV_Position, out uint coverage : SV_Coverage) : SV_Target {
            // Column n covers n samples.
            coverage = (1u << uint(at.x)) - 1;
            return float4(0.8, 0, 0, 1);
        }";
    let expected = [0, 51, 102, 153, 204].map(|red: u8| [red, 0, 0, 255]);
    each_device(|device| {
        let pipeline =
            device.create_pipeline(full_screen(text).targets(Formats::new(&[UNORM], None, 4))).unwrap();
        let samples = device.create_target("samples", [5, 1], UNORM, 4).unwrap();
        let layers = device.create_image(flat("layers", [5, 1]).layers(3).target()).unwrap();
        // lavapipe 22.3 resolves a pass into the first layer, whichever is named.
        let [by_pass, untouched, by_call] = [0, 1, 2].map(|layer| layers.layer(layer).unwrap());
        let picture = render(device, target([5, 1]), |frame| {
            draw_once(frame, PassDesc::new("coverage").color(&samples).resolve(&by_pass), &pipeline, &[])
                .unwrap();
            frame.resolve(&samples, &by_call).unwrap();
            frame.resolve(&samples, &frame.back_buffer()).unwrap();
        });
        assert_close(&picture.pixels, &expected);
        assert_close(&texels(device, &by_pass), &expected);
        assert_close(&texels(device, &by_call), &expected);
        assert_eq!(texels(device, &untouched), [BLACK; 5]);
    });
}

#[test]
fn a_clear_fills_just_its_levels_and_layers() {
    each_device(|device| {
        let image = numbered(device, flat("image", [2, 1]).layers(2).levels(2));
        let counts =
            device.create_image(TextureDesc::new("counts", [1, 1], vk::Format::R32_UINT).volume(2)).unwrap();
        run(device, |frame| {
            frame.clear_image(&image.layer(1)?, Color::GREEN)?;
            frame.clear_image(&counts, Color::rgb(7.0, 0.0, 0.0))
        })
        .unwrap();
        assert_eq!(texels(device, &image), [NOTHING, [1, 0, 0, 0], GREEN, GREEN]);
        assert_eq!(texels(device, &image.level(1).unwrap()), [[0, 0, 0, 1], GREEN]);
        assert_eq!(texels(device, &counts), [7_u32.to_ne_bytes(); 2]);
    });
}

#[test]
fn mipmaps_follow_what_was_drawn_or_written() {
    each_device(|device| {
        let white = device.create_pipeline(shapes()).unwrap();
        let drawn = device.create_image(flat("drawn", [4, 4]).mipmaps().target()).unwrap();
        let picture = render(device, target([1, 1]), |frame| {
            let mut pass = frame.begin_pass(PassDesc::new("quarter").color(&drawn)).unwrap();
            draw_points(&mut pass, &white, &rectangle(-1.0, 1.0, 0.0, 0.0));
            pass.end();
            frame.generate_mipmaps(&drawn).unwrap();
            draw_image(
                &mut frame.begin_pass(PassDesc::new("show").reads(&drawn)).unwrap(),
                device,
                &drawn,
                2.0,
            );
        });
        assert_close(&texels(device, &drawn.level(1).unwrap()), &[WHITE, BLACK, BLACK, BLACK]);
        assert_close(&picture.pixels, &[[64, 64, 64, 255]]);

        // A volume's slices are averaged together, and an array's layers are not.
        let data = [[[200_u8; 4]; 4], [[100; 4]; 4]].concat();
        for (desc, expected) in [
            (flat("volume", [2, 2]).volume(2), vec![[150_u8; 4]]),
            (flat("array", [2, 2]).layers(2), vec![[200; 4], [100; 4]]),
        ] {
            let image = device.create_image(desc.mipmaps()).unwrap();
            run(device, |frame| {
                frame.write_image(&image, [0, 0, 2, 2], data.as_flattened())?;
                frame.generate_mipmaps(&image)
            })
            .unwrap();
            assert_close(&texels(device, &image.level(1).unwrap()), &expected);
        }
    });
}

#[test]
fn the_back_buffer_is_copied_both_ways_whatever_its_channel_order() {
    each_device(|device| {
        let stamp = device.create_texture(flat("stamp", [2, 1]), [GREEN, BLUE].as_flattened()).unwrap();
        for format in [UNORM, vk::Format::B8G8R8A8_UNORM] {
            let saved = device.create_image(flat("saved", [3, 1])).unwrap();
            let picture = render(device, target([3, 1]).format(format), |frame| {
                let back_buffer = frame.back_buffer();
                frame.begin_pass(PassDesc::new("clear").clear(Color::RED)).unwrap().end();
                frame.copy_image(&back_buffer, &saved).unwrap();
                frame.copy_image_region(&stamp, [0, 0, 2, 1], &back_buffer, [1, 0]).unwrap();
                // A pass that does not clear keeps what was copied.
                frame.begin_pass(PassDesc::new("overlay")).unwrap().end();
            });
            assert_eq!(texels(device, &saved), [RED; 3], "{format:?}");
            assert_eq!(picture.pixels, [RED, GREEN, BLUE], "{format:?}");

            let picture = render(device, target([4, 1]).format(format), |frame| {
                frame.blit(&stamp, &frame.back_buffer(), vk::Filter::NEAREST).unwrap();
            });
            assert_eq!(picture.pixels, [GREEN, GREEN, BLUE, BLUE], "{format:?}");
        }
    });
}

#[test]
fn an_impossible_transfer_is_refused_and_the_frame_goes_on() {
    each_device(|device| {
        let create = |desc| device.create_image(desc).unwrap();
        let small = create(flat("small", [2, 2]));
        let large = create(flat("large", [4, 4]));
        let pair = create(flat("pair", [2, 2]).layers(2));
        let volume = create(flat("volume", [2, 2]).volume(2).mipmaps());
        let slice = volume.layer(0).unwrap();
        let samples = create(flat("samples", [2, 2]).samples(4).target());
        let depth = create(TextureDesc::new("depth", [2, 2], vk::Format::D32_SFLOAT).target());
        let wide = create(TextureDesc::new("wide", [2, 2], vk::Format::R32G32B32A32_SFLOAT));
        let counts = create(TextureDesc::new("counts", [2, 2], vk::Format::R32_UINT).target().mipmaps());
        let short = storage(device, "short", &[0_u8; 4]);
        let long = storage(device, "long", &[0_u8; 8]);
        let stale = run(device, |frame| Ok(frame.upload(&[0_u8; 4]))).unwrap();
        let nearest = vk::Filter::NEAREST;

        let picture = render(device, target([1, 1]), |frame| {
            let upload = frame.upload(&[0_u8; 4]);
            assert_refused(frame.write_buffer(&short, &[0_u8; 5]), &["short", "5 bytes"]);
            assert_refused(frame.write_buffer(short.slice(2..6), &[0_u8]), &["short", "pass the end"]);
            assert_refused(frame.copy_buffer(&long, &short), &["short", "8 bytes"]);
            assert_refused(frame.copy_buffer(long.slice(0..4), long.slice(2..6)), &["long", "both sides"]);
            assert_refused(frame.copy_buffer(&short, upload), &["upload", "copied to"]);
            assert_refused(frame.copy_buffer(stale, &short), &["upload", "only for the frame"]);

            assert_refused(frame.write_image(&small, [0, 0, 2, 1], &RED), &["small", "8 bytes"]);
            assert_refused(frame.write_image(&small, [2, 0, 3, 1], &RED), &["small", "pass its size"]);
            assert_refused(frame.write_image(&small, [1, 1, 0, 0], &[]), &["small", "none"]);
            assert_refused(frame.write_image(&depth, [0, 0, 1, 1], &RED), &["depth", "colour format"]);
            assert_refused(frame.write_image(&samples, [0, 0, 1, 1], &RED), &["samples", "multisampled"]);

            assert_refused(frame.copy_image(&small, &small), &["small", "both sides"]);
            assert_refused(frame.copy_image(&small, &large), &["small", "large", "[4, 4]"]);
            assert_refused(frame.copy_image(&pair, &small), &["pair", "2 layers"]);
            assert_refused(frame.copy_image(&small, &wide), &["small", "wide", "blit it"]);
            assert_refused(frame.copy_image(&small, &depth), &["small", "D32_SFLOAT", "writes depth"]);
            assert_refused(frame.copy_image(&depth, &small), &["depth", "own format, or to R32_SFLOAT"]);
            assert_refused(frame.copy_image(&counts, &wide), &["counts", "in a shader"]);
            assert_refused(frame.copy_image(&samples, &small), &["small", "4 samples"]);
            for corner in [[3, 0], [u32::MAX, 0]] {
                assert_refused(
                    frame.copy_image_region(&small, [0, 0, 2, 2], &large, corner),
                    &["large", "pass its size"],
                );
            }

            assert_refused(frame.blit(&samples, &small, nearest), &["samples", "resolve it"]);
            assert_refused(frame.blit(&depth, &small, nearest), &["depth", "not blitted"]);
            assert_refused(frame.blit(&small, &counts, nearest), &["R32_UINT", "kinds of number"]);
            assert_refused(frame.blit(&volume, &pair, nearest), &["volume", "only to and from"]);
            assert_refused(frame.blit(&small, &large, vk::Filter::CUBIC_EXT), &["NEAREST or LINEAR"]);

            assert_refused(frame.resolve(&small, &wide), &["small", "many samples to one"]);
            assert_refused(frame.resolve(&samples, &wide), &["samples", "one format"]);
            assert_refused(frame.resolve(&samples, &large), &["samples", "[4, 4]"]);
            assert_refused(frame.read_image(&samples), &["samples", "resolve it"]);

            assert_refused(frame.clear_image(&depth, Color::RED), &["depth", "clear_depth"]);
            assert_refused(frame.clear_image(&slice, Color::RED), &["volume", "all the slices"]);
            assert_refused(frame.generate_mipmaps(&slice), &["volume", "all the slices"]);
            assert_refused(frame.generate_mipmaps(&counts), &["counts", "mipmaps of R32_UINT"]);

            frame.clear_image(&frame.back_buffer(), Color::GREEN).unwrap();
        });
        assert_eq!(picture.pixels, [GREEN]);
    });
}
