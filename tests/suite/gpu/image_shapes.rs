//! Rows, arrays, cubes and volumes: drawing to, sampling, writing and reading back any part of each.

use southpaw::glam::Vec3;

use super::harness::*;
use super::*;

const DEPTH: vk::Format = vk::Format::D32_SFLOAT;

/// Every shape with two levels, and the number of layers that each level has.
fn every_shape() -> [(TextureDesc, [u32; 2]); 7] {
    let row = |name| TextureDesc::new(name, [4, 1], UNORM).levels(2).one_dimensional();
    let square = |name| TextureDesc::new(name, [4, 4], UNORM).levels(2);
    [
        (row("row"), [1, 1]),
        (row("rows").layers(3), [3, 3]),
        (square("flat"), [1, 1]),
        (square("flats").layers(3), [3, 3]),
        (square("cube").cube(), [6, 6]),
        (square("cubes").cube().layers(2), [12, 12]),
        (square("volume").volume(4), [4, 2]),
    ]
}

/// Each layer of each level, with the numbers of that level and that layer.
fn parts(image: &Image) -> Vec<(Image, u32, u32)> {
    let mut parts = Vec::new();
    for level in 0..image.level_count() {
        let whole = image.level(level).unwrap();
        parts.extend((0..whole.layer_count()).map(|layer| (whole.layer(layer).unwrap(), level, layer)));
    }
    parts
}

/// What one of the [`parts`] of a [`numbered`] image holds.
fn numbered_part(size: [u32; 2], level: u32, layer: u32) -> Vec<[u8; 4]> {
    numbered_level(size, layer + 1, level).split_off((size[0] * size[1] * layer) as usize)
}

#[track_caller]
fn assert_numbered(device: &Device, image: &Image) {
    for level in 0..image.level_count() {
        assert_eq!(texels(device, &image.level(level).unwrap()), numbers_of(image, level), "{image:?}");
    }
}

#[test]
fn data_goes_level_by_level_and_any_part_reads_back() {
    each_device(|device| {
        for (desc, layer_counts) in every_shape() {
            let image = numbered(device, desc);
            assert_eq!(image.level_count(), 2);
            assert_eq!([0, 1].map(|level| image.level(level).unwrap().layer_count()), layer_counts);
            assert_eq!(image.level(1).unwrap().size(), [2, image.size()[1].div_ceil(2)]);
            assert_numbered(device, &image);

            let parts = parts(&image);
            let readbacks: Vec<_> =
                run(device, |frame| parts.iter().map(|(part, ..)| frame.read_image(part)).collect()).unwrap();
            for ((part, level, layer), readback) in parts.into_iter().zip(readbacks) {
                assert_eq!(values::<[u8; 4]>(readback), numbered_part(part.size(), level, layer), "{part:?}");
            }
        }
    });
}

#[test]
fn a_texture_starts_as_zeros_and_a_target_as_black() {
    each_device(|device| {
        for (desc, _) in every_shape() {
            for (desc, color) in [(desc.clone(), NOTHING), (desc.target(), BLACK)] {
                let level = device.create_image(desc).unwrap().level(1).unwrap();
                assert!(texels(device, &level).iter().all(|&texel| texel == color), "{level:?}");
            }
        }
    });
}

#[test]
fn any_part_can_be_written_and_the_others_stay() {
    each_device(|device| {
        for (desc, _) in every_shape() {
            let image = device.create_image(desc).unwrap();
            run(device, |frame| {
                for (part, level, layer) in parts(&image) {
                    let [width, height] = part.size();
                    let texels = numbered_part(part.size(), level, layer);
                    frame.write_image(&part, [0, 0, width, height], texels.as_flattened())?;
                }
                Ok(())
            })
            .unwrap();
            assert_numbered(device, &image);
        }
    });
}

#[test]
fn any_part_can_be_drawn_on_and_the_others_stay() {
    let text = "
        cbuffer Part : register(b0) { uint layer; uint level; };
        float4 ps(float4 at : SV_Position) : SV_Target { return float4(floor(at.xy), layer, level) / 255; }";
    each_device(|device| {
        let pipeline = device.create_pipeline(full_screen(text)).unwrap();
        for (desc, _) in every_shape() {
            let image = device.create_image(desc.target()).unwrap();
            run(device, |frame| {
                for (part, level, layer) in parts(&image) {
                    let constants = frame.upload(&[layer, level, 0, 0]);
                    let desc = PassDesc::new("part").color(&part).clear(Color::RED);
                    draw_once(frame, desc, &pipeline, &[("b0", constants.into())])?;
                }
                Ok(())
            })
            .unwrap();
            assert_numbered(device, &image);
        }
    });
}

#[test]
fn every_shape_is_sampled_and_the_declaration_picks_the_view() {
    let text = "
        Texture1D row : register(t0);
        Texture1DArray rows : register(t1);
        Texture2D flat : register(t2);
        Texture2DArray flats : register(t3);
        TextureCube cube : register(t4);
        TextureCubeArray cubes : register(t5);
        Texture3D volume : register(t6);
        Texture2D one_face : register(t7);
        Texture2DArray some_faces : register(t8);
        TextureCube second_cube : register(t9);
        SamplerState nearest : register(s0);
        RWStructuredBuffer<uint> colors : register(u0);
        [numthreads(1, 1, 1)] void cs() {
            colors[0] = pack(row.SampleLevel(nearest, 0.75, 1));
            colors[1] = pack(rows.SampleLevel(nearest, float2(0.375, 2), 0));
            colors[2] = pack(flat.SampleLevel(nearest, float2(0.875, 0.375), 0));
            colors[3] = pack(flats.SampleLevel(nearest, float3(0.25, 0.75, 1), 1));
            colors[4] = pack(cube.SampleLevel(nearest, float3(-0.5, -1, 0.5), 1));
            colors[5] = pack(cubes.SampleLevel(nearest, float4(0.5, 0.5, 1, 1), 1));
            colors[6] = pack(volume.SampleLevel(nearest, float3(0.125, 0.625, 0.875), 0));
            colors[7] = pack(volume.SampleLevel(nearest, float3(0.75, 0.25, 0.75), 1));
            colors[8] = pack(one_face.Load(int3(1, 0, 0)));
            colors[9] = pack(some_faces.Load(int4(3, 2, 1, 0)));
            colors[10] = pack(second_cube.SampleLevel(nearest, float3(0.5, 0.5, 1), 1));
        }";
    let expected: [[u8; 4]; 11] = [
        [1, 0, 0, 1],
        [1, 0, 2, 0],
        [3, 1, 0, 0],
        [0, 1, 1, 1],
        [0, 0, 3, 1],
        [1, 0, 10, 1],
        [0, 2, 3, 0],
        [1, 0, 1, 1],
        [1, 0, 7, 1],
        [3, 2, 3, 0],
        [1, 0, 10, 1],
    ];
    each_device_with(Feature::CubeArrays, |device| {
        let pipeline = device.create_compute_pipeline(kernel_desc(text))?;
        let whole = every_shape().map(|(desc, _)| numbered(device, desc));
        let [.., flats, cube, cubes, volume] = &whole;
        let views = [cubes.level(1)?.layer(7)?, cube.layers(2..5)?, cubes.layers(6..12)?];
        let sampler = nearest(device);
        let colors = storage(device, "colors", &[NOTHING; 11]);
        let resources = [
            ("t0", whole.as_slice().into()),
            ("t7", views.as_slice().into()),
            ("s0", (&sampler).into()),
            ("u0", (&colors).into()),
        ];
        run_kernel(device, &pipeline, &resources, 1)?;
        assert_eq!(contents::<[u8; 4]>(device, &colors), expected);

        for (name, image) in
            [("flat", flats), ("cube", cubes), ("flats", volume), ("volume", &volume.layer(1)?)]
        {
            let mistaken = [resources.as_slice(), &[(name, image.into())]].concat();
            assert_refused(
                run_kernel(device, &pipeline, &mistaken, 1),
                &[name, "is declared as", image.name()],
            );
        }
        Ok(())
    });
}

#[test]
fn every_shape_is_written_as_a_storage_image() {
    let text = "
        RWTexture1D<float4> row : register(u0);
        RWTexture1DArray<float4> rows : register(u1);
        RWTexture2D<float4> flat : register(u2);
        RWTexture2DArray<float4> flats : register(u3);
        RWTexture2DArray<float4> cube : register(u4);
        RWTexture2DArray<float4> cubes : register(u5);
        RWTexture3D<float4> volume : register(u6);
        [numthreads(2, 2, 12)] void cs(uint3 id : SV_DispatchThreadID) {
            float4 color = float4(id, 1) / 255;
            if (id.y == 0 && id.z == 0) row[id.x] = color;
            if (id.y == 0 && id.z < 3) rows[id.xz] = color;
            if (id.z == 0) flat[id.xy] = color;
            if (id.z < 3) flats[id] = color;
            if (id.z < 6) cube[id] = color;
            cubes[id] = color;
            if (id.z < 2) volume[id] = color;
        }";
    each_device(|device| {
        let images = every_shape().map(|(desc, _)| device.create_image(desc.storage()).unwrap());
        let levels = images.each_ref().map(|image| image.level(1).unwrap());
        run_kernel(device, &kernel(device, text), &[("u0", levels.as_slice().into())], 1).unwrap();
        for (image, level) in images.iter().zip(&levels) {
            assert_eq!(texels(device, level), numbers_of(image, 1), "{image:?}");
            assert!(texels(device, image).iter().all(|&texel| texel == NOTHING), "{image:?}");
        }
    });
}

/// Direct3D defines each face as the picture that a left-handed camera at the centre takes.
#[test]
fn cube_faces_have_direct3d_order_and_orientation() {
    let text = "
        TextureCube cube : register(t0);
        StructuredBuffer<float4> places : register(t1);
        SamplerState nearest : register(s0);
        RWStructuredBuffer<uint> colors : register(u0);
        [numthreads(1, 1, 1)] void cs(uint3 id : SV_GroupID) {
            colors[id.x] = pack(cube.SampleLevel(nearest, places[id.x].xyz, 0));
        }";
    let cameras = [
        (Vec3::X, Vec3::Y),
        (Vec3::NEG_X, Vec3::Y),
        (Vec3::Y, Vec3::NEG_Z),
        (Vec3::NEG_Y, Vec3::Z),
        (Vec3::Z, Vec3::Y),
        (Vec3::NEG_Z, Vec3::Y),
    ];
    let expected = numbered_level([2, 2], 6, 0);
    let direction = |&[x, y, face, _]: &[u8; 4]| {
        let (forward, up) = cameras[usize::from(face)];
        let right = up.cross(forward);
        (forward + right * (f32::from(x) - 0.5) - up * (f32::from(y) - 0.5)).extend(0.0).to_array()
    };
    let places: Vec<_> = expected.iter().map(direction).collect();
    each_device(|device| {
        let cube = numbered(device, TextureDesc::new("cube", [2, 2], UNORM).cube());
        assert_eq!(look_up(device, &kernel(device, text), &cube, &nearest(device), &places), expected);
    });
}

/// Draws three instances on the last four faces of a cube. Instance `n` must reach layer `n` of those.
fn assert_layered(device: &Device, desc: PipelineDesc) -> Result<()> {
    let pipeline = device.create_pipeline(desc)?;
    let cube = device.create_image(TextureDesc::new("cube", [1, 1], UNORM).cube().target())?;
    run(device, |frame| {
        let mut pass =
            frame.begin_pass(PassDesc::new("layers").color(&cube.layers(2..6)?).clear(Color::WHITE))?;
        pass.set_pipeline(&pipeline);
        pass.draw(0..3, 0..3);
        Ok(())
    })?;
    assert_eq!(texels(device, &cube), [BLACK, BLACK, RED, GREEN, BLUE, WHITE]);
    Ok(())
}

#[test]
fn a_vertex_shader_chooses_the_layer() {
    let text = "
        struct Layered {
            float4 color : COLOR;
            float4 at : SV_Position;
            uint layer : SV_RenderTargetArrayIndex;
        };
        Layered vs(uint id : SV_VertexID, uint layer : SV_InstanceID) {
            Layered vertex = { float4(layer == uint3(0, 1, 2), 1), cover(id, 0.5), layer };
            return vertex;
        }
        float4 ps(float4 color : COLOR) : SV_Target { return color; }";
    each_device_with(Feature::OutputLayer, |device| assert_layered(device, graphics(text)));
}

#[test]
fn a_geometry_shader_chooses_the_layer_and_the_pixel_shader_sees_it() {
    let text = "
        struct Corner { float4 at : POSITION; uint instance : INSTANCE; };
        struct Layered { float4 at : SV_Position; uint layer : SV_RenderTargetArrayIndex; };
        Corner vs(uint id : SV_VertexID, uint instance : SV_InstanceID) {
            Corner corner = { cover(id, 0.5), instance };
            return corner;
        }
        [maxvertexcount(3)] void gs(triangle Corner corners[3], inout TriangleStream<Layered> stream) {
            for (int i = 0; i < 3; i++) {
                Layered vertex = { corners[i].at, corners[i].instance };
                stream.Append(vertex);
            }
        }
        float4 ps(Layered pixel) : SV_Target { return float4(pixel.layer == uint3(0, 1, 2), 1); }";
    each_device_with(Feature::Geometry, |device| {
        assert_layered(device, graphics(text).geometry(&compile(text, "gs", Stage::GEOMETRY)?))
    });
}

#[test]
fn read_only_depth_is_tested_and_sampled_in_one_pass() {
    let near = "float4 vs(uint id : SV_VertexID) : SV_Position { return cover(id, 0.25); }";
    let show = "
        Texture2D<float> depth : register(t0);
        float4 ps(float4 at : SV_Position) : SV_Target { return float4(depth[uint2(at.xy)], 0, 0, 1); }";
    each_device(|device| {
        let near = PipelineDesc::without_pixel_shader("near", &compile(near, "vs", Stage::VERTEX).unwrap());
        let near = device.create_pipeline(near.targets(Formats::new(&[], Some(DEPTH), 1))).unwrap();
        let tested =
            full_screen(show).depth_test(vk::CompareOp::LESS).targets(Formats::new(&[UNORM], Some(DEPTH), 1));
        let [reading, writing] =
            [false, true].map(|writes| device.create_pipeline(tested.clone().depth_write(writes)).unwrap());
        let color = device.create_target("color", [2, 1], UNORM, 1).unwrap();
        let cascades =
            device.create_image(TextureDesc::new("cascades", [2, 1], DEPTH).layers(2).target()).unwrap();
        let depth = cascades.layer(1).unwrap();
        let read_only = PassDesc::new("read-only").color(&color).clear(Color::BLUE).read_only_depth(&depth);

        for desc in [read_only, read_only.reads(&depth)] {
            let depths = run(device, |frame| {
                let mut pass = frame.begin_pass(PassDesc::new("depth").depth(&depth).clear_depth(0.8))?;
                pass.set_pipeline(&near);
                draw_column(&mut pass, 0);
                pass.end();
                draw_once(frame, desc, &reading, &[("t0", (&depth).into())])?;
                frame.read_image(&cascades)
            });
            assert_eq!(values::<f32>(depths.unwrap()), [1.0, 1.0, 0.25, 0.8]);
            assert_eq!(texels(device, &color), [BLUE, [204, 0, 0, 255]]);
        }

        for (desc, pipeline, words) in [
            (read_only, &writing, ["read-only", "depth_write(false)"]),
            (read_only.clear_depth(1.0), &reading, ["read-only", "cleared"]),
            (read_only.depth(&depth), &reading, ["cascades", "its own target"]),
        ] {
            assert_refused(
                run(device, |frame| draw_once(frame, desc, pipeline, &[("t0", (&depth).into())])),
                &words,
            );
        }
    });
}

#[test]
fn a_pass_samples_one_layer_while_it_draws_on_another() {
    each_device(|device| {
        let image = device.create_image(TextureDesc::new("pair", [1, 1], UNORM).layers(2).target()).unwrap();
        let [first, second] = [0, 1].map(|layer| image.layer(layer).unwrap());
        run(device, |frame| {
            frame.begin_pass(PassDesc::new("first").color(&first).clear(Color::GREEN))?.end();
            let mut pass = frame.begin_pass(PassDesc::new("second").color(&second).reads(&first))?;
            draw_image(&mut pass, device, &first, 0.0);
            Ok(())
        })
        .unwrap();
        assert_eq!(texels(device, &image), [GREEN; 2]);

        let other = device.create_target("other", [1, 1], UNORM, 1).unwrap();
        for (desc, words) in [
            (PassDesc::new("wrong").color(&second).reads(&image), ["pair", "its own target"]),
            (PassDesc::new("wrong").color(&second).color(&second), ["pair", "attached twice"]),
            (PassDesc::new("wrong").color(&other).color(&image), ["pair", "2 layers"]),
        ] {
            assert_pass_refused(device, desc, &words, |_| {});
        }
    });
}

#[test]
fn impossible_shapes_and_parts_are_refused() {
    each_device(|device| {
        let square = || TextureDesc::new("wrong", [4, 4], UNORM);
        for (desc, cause) in [
            (square().one_dimensional(), "height of 1"),
            (square().volume(2).layers(2), "arrays of volumes"),
            (square().volume(0), "not 0"),
            (square().layers(0), "not 0"),
            (square().cube().layers(u32::MAX), "layers"),
            (square().levels(4), "1 to 3 levels"),
            (square().samples(4), "4 samples"),
            (square().samples(4).target().storage(), "4 samples"),
            (square().samples(4).target().mipmaps(), "4 samples"),
            (TextureDesc::new("wrong", [4, 4], DEPTH).volume(2).target(), "colour format"),
            (TextureDesc::new("wrong", [4, 4], DEPTH).target().storage(), "STORAGE"),
        ] {
            assert_refused(device.create_image(desc), &["wrong", cause]);
        }

        let volume = device.create_image(square().volume(4).mipmaps()).unwrap();
        assert_refused(volume.level(3), &["wrong", "levels 0..3"]);
        assert_refused(volume.levels(1..1), &["wrong", "1..1"]);
        assert_refused(volume.layer(u32::MAX), &["wrong", "layers 0..4"]);
        assert_refused(volume.level(1).unwrap().layer(2), &["wrong", "layers 0..2"]);
        assert_refused(volume.layers(1..3).unwrap().layers(1..3), &["wrong", "layers 0..2"]);
    });
}
