//! Arrays of resources, which are often only partly filled.

use super::harness::*;
use super::*;

fn three_maps(device: &Device) -> [Image; 3] {
    [RED, GREEN, BLUE].map(|color| solid(device, color))
}

#[test]
fn elements_fill_an_array_or_its_registers_and_the_rest_read_as_zero() {
    let text = "
        Texture2D maps[48] : register(t2);
        float4 ps(float4 at : SV_Position) : SV_Target {
            float4 colors[4] = { maps[0].Load(0), maps[1].Load(0), maps[2].Load(0), maps[47].Load(0) };
            return colors[uint(at.x)];
        }";
    each_device(|device| {
        let pipeline = device.create_pipeline(full_screen(text)).unwrap();
        let maps = three_maps(device);
        let [red, green, blue] = maps.each_ref().map(Resource::from);
        let reversed = [blue, green, red];
        // Each row keeps what the rows above it have bound.
        let rows = [
            ("maps", Resource::from(maps.as_slice()), [RED, GREEN, BLUE, NOTHING]),
            ("t49", green, [RED, GREEN, BLUE, GREEN]),
            ("t2", blue, [BLUE, GREEN, BLUE, GREEN]),
            ("t2", Resource::array(&reversed), [BLUE, GREEN, RED, NOTHING]),
            ("maps", Resource::from(&maps[..1]), [RED, NOTHING, NOTHING, NOTHING]),
            ("maps", Resource::array(&[]), [NOTHING; 4]),
        ];
        let picture = paint(device, [4, rows.len() as u32], |pass| {
            pass.set_pipeline(&pipeline);
            for (y, (name, resource, _)) in (0..).zip(rows) {
                pass.bind(0, &[(name, resource)]);
                pass.set_scissor([0, y, 4, y + 1]);
                pass.draw(0..3, 0..1);
            }
        });
        assert_eq!(picture.pixels, rows.map(|(.., colors)| colors).concat());

        let too_many = [red; 49];
        let nested = [Resource::array(&reversed)];
        let sampler = nearest(device);
        let mixed = [red, (&sampler).into()];
        for (resources, words) in [
            (vec![], ["maps", "missing"]),
            (vec![("maps", Resource::array(&too_many))], ["48 elements", "49"]),
            (vec![("maps", Resource::array(&nested))], ["maps", "cannot hold an array"]),
            (vec![("maps", Resource::array(&mixed))], ["maps", "sampler \"nearest\""]),
        ] {
            assert_refused(
                run(device, |frame| draw_once(frame, PassDesc::new("wrong"), &pipeline, &resources)),
                &words,
            );
        }
    });
}

#[test]
fn a_constant_buffer_chooses_the_texture() {
    let bounded = "
        Texture2D maps[48] : register(t0);
        SamplerState nearest : register(s0);
        cbuffer Material : register(b0) { uint index; };
        float4 ps() : SV_Target { return maps[index].Sample(nearest, 0.5); }";
    for text in [bounded.to_owned(), bounded.replace("[48]", "[]")] {
        each_device_with(Feature::TextureIndexing, |device| {
            let pipeline = device.create_pipeline(full_screen(&text))?;
            let maps = three_maps(device);
            let picture = paint(device, [5, 1], |pass| {
                pass.set_pipeline(&pipeline);
                pass.bind(0, &[("maps", maps.as_slice().into()), ("s0", (&nearest(device)).into())]);
                for (column, index) in (0..).zip([2_u32, 0, 3, 1, 47]) {
                    let material = pass.upload(&[index; 4]);
                    pass.bind(0, &[("b0", material.into())]);
                    draw_column(pass, column);
                }
            });
            assert_eq!(picture.pixels, [BLUE, RED, NOTHING, GREEN, NOTHING]);
            Ok(())
        });
    }
}

#[test]
fn each_instance_and_each_pixel_can_choose_its_own_texture() {
    let text = "
        Texture2D maps[8] : register(t0);
        SamplerState nearest : register(s0);
        struct Pixel { float4 at : SV_Position; nointerpolation uint index : MATERIAL; };
        Pixel vs(uint id : SV_VertexID, uint instance : SV_InstanceID) {
            // Instance n covers row n of four.
            Pixel pixel = { float4(id / 2 * 2.0 - 1, 0.5 - 0.5 * instance + 0.5 * (id % 2), 0, 1), instance };
            return pixel;
        }
        float4 ps(Pixel pixel) : SV_Target {
            return maps[pixel.index + uint(pixel.at.x)].Sample(nearest, 0.5);
        }";
    each_device_with(Feature::TextureIndexing, |device| {
        let pipeline =
            device.create_pipeline(graphics(text).topology(vk::PrimitiveTopology::TRIANGLE_STRIP))?;
        let maps = three_maps(device);
        let picture = paint(device, [2, 4], |pass| {
            pass.set_pipeline(&pipeline);
            pass.bind(0, &[("maps", maps.as_slice().into()), ("s0", (&nearest(device)).into())]);
            pass.draw(0..4, 0..4);
        });
        assert_eq!(picture.pixels, [[RED, GREEN], [GREEN, BLUE], [BLUE, NOTHING], [NOTHING; 2]].concat());
        Ok(())
    });
}

#[test]
fn arrays_of_buffers_may_have_gaps_unless_they_are_written() {
    let text = "
        struct Number { uint value; };
        ConstantBuffer<Number> constants[2] : register(b0);
        StructuredBuffer<uint> inputs[3] : register(t0);
        RWByteAddressBuffer outputs[2] : register(u0);
        [numthreads(1, 1, 1)] void cs() {
            uint chosen = constants[0].value;
            outputs[0].Store(0, inputs[chosen][0]);
            outputs[1].Store(0, inputs[chosen + 1][0] + constants[1].value);
        }";
    each_device_with(Feature::StorageBufferIndexing, |device| {
        let pipeline = device.create_compute_pipeline(kernel_desc(text))?;
        let one = device.create_buffer("one", Usage::UNIFORM_BUFFER, &[1_u32; 4])?;
        let buffers = [10_u32, 20, 30, 40].map(|number| storage(device, "number", &[number]));
        let elements = buffers.each_ref().map(Resource::from);
        let run_with = |outputs: &[Resource]| {
            let resources = [
                ("b0", (&one).into()),
                ("inputs", Resource::array(&elements[..2])),
                ("outputs", Resource::array(outputs)),
            ];
            run_kernel(device, &pipeline, &resources, 1)
        };
        assert_refused(run_with(&elements[2..3]), &["outputs", "2 elements"]);
        run_with(&elements[2..])?;
        assert_eq!(contents::<u32>(device, &buffers[2]), [20]);
        assert_eq!(contents::<u32>(device, &buffers[3]), [0]);
        Ok(())
    });
}

#[test]
fn an_array_beyond_the_devices_limit_is_refused() {
    let text = "
        Texture2D maps[1000000] : register(t0);
        float4 ps() : SV_Target { return maps[0].Load(0); }";
    each_device(|device| {
        assert_refused(
            device.create_pipeline(full_screen(text)),
            &["1000000 textures", "this device allows"],
        );
    });
}

#[test]
fn unbounded_arrays_of_each_kind_share_what_is_left_of_their_own_limit() {
    let text = "
        Texture2D plain : register(t0);
        Texture2D first[] : register(t1);
        Texture2D second[] : register(t0, space1);
        ByteAddressBuffer buffers[] : register(t0, space2);
        SamplerState samplers[] : register(s0, space2);
        float4 ps() : SV_Target {
            float4 color = plain.Load(0) + first[1u].Load(0) + second[1].SampleLevel(samplers[1], 0.5, 0);
            return float4(color.rgb, buffers[1].Load(0) / 255.0);
        }";
    each_device(|device| {
        let pipeline = device.create_pipeline(full_screen(text)).unwrap();
        let resources = pipeline.reflection().resources;
        let length = |name: &str| resources.iter().find(|resource| resource.name == name).unwrap().count;
        let limits = device.adapter().limits();
        assert_eq!(length("first"), length("second"));
        assert!(2 * length("first") < limits.max_per_stage_descriptor_sampled_images);
        assert!(length("buffers") <= limits.max_per_stage_descriptor_storage_buffers);
        assert!(length("samplers") <= limits.max_per_stage_descriptor_samplers);

        let maps = three_maps(device);
        let (sampler, number) = (nearest(device), storage(device, "number", &[7_u32]));
        let samplers = [Resource::null(), (&sampler).into()];
        let buffers = [Resource::null(), (&number).into()];
        let picture = paint(device, [1, 1], |pass| {
            pass.set_pipeline(&pipeline);
            pass.bind(0, &[("plain", (&maps[0]).into()), ("first", maps.as_slice().into())]);
            pass.bind(1, &[("second", Resource::from(&maps[1..]))]);
            pass.bind(2, &[("buffers", Resource::array(&buffers)), ("samplers", Resource::array(&samplers))]);
            pass.draw(0..3, 0..1);
        });
        assert_eq!(picture.pixels, [[255, 255, 255, 7]]);
    });
}

#[test]
fn an_unbounded_array_leaves_alone_a_later_register_of_its_space() {
    let text = "
        Texture2D maps[] : register(t0);
        StructuredBuffer<float4> tint : register(t1);
        float4 ps() : SV_Target { return maps[1].Load(0) * tint[0]; }";
    each_device(|device| {
        let pipeline = device.create_pipeline(full_screen(text)).unwrap();
        let maps = [BLACK, WHITE].map(|color| solid(device, color));
        let picture = paint(device, [1, 1], |pass| {
            pass.set_pipeline(&pipeline);
            let tint = pass.upload(&[0.0_f32, 0.0, 1.0, 1.0]);
            pass.bind(0, &[("t1", tint.into()), ("t0", maps.as_slice().into())]);
            pass.draw(0..3, 0..1);
        });
        assert_eq!(picture.pixels, [BLUE]);
    });
}

#[cfg(feature = "shaderc")]
#[test]
fn an_unbounded_array_of_combined_samplers_fits_the_limit_on_samplers() {
    let text = "#version 450
        #extension GL_EXT_nonuniform_qualifier : require
        layout(binding = 0) uniform sampler2D maps[];
        layout(location = 0) out vec4 color;
        void main() { color = texelFetch(maps[int(gl_FragCoord.z) + 1], ivec2(0), 0); }";
    let desc = screen(ShaderSource::glsl("maps.frag", text, Stage::FRAGMENT).compile());
    each_device_with(Feature::TextureIndexing, |device| {
        let pipeline = device.create_pipeline(desc.clone())?;
        let (green, sampler) = (solid(device, GREEN), nearest(device));
        let maps = [Resource::null(), (&green, &sampler).into()];
        let picture = paint(device, [1, 1], |pass| {
            pass.set_pipeline(&pipeline);
            pass.bind(0, &[("maps", Resource::array(&maps))]);
            pass.draw(0..3, 0..1);
        });
        assert_eq!(picture.pixels, [GREEN]);
        Ok(())
    });
}

#[test]
fn a_gap_in_an_array_of_shadow_maps_has_a_depth_of_zero() {
    let text = "
        Texture2D shadows[3] : register(t0);
        TextureCube cube : register(t3);
        SamplerComparisonState less : register(s0);
        float4 ps() : SV_Target {
            return float4(
                shadows[0].SampleCmpLevelZero(less, 0.5, 0.5),
                shadows[2].SampleCmpLevelZero(less, 0.5, 0.5),
                cube.SampleCmpLevelZero(less, float3(1, 0, 0), 0.5),
                1);
        }";
    each_device(|device| {
        let pipeline = device.create_pipeline(full_screen(text)).unwrap();
        // A depth target that nothing has drawn on holds 1.
        let far = [device.create_target("far", [1, 1], vk::Format::D32_SFLOAT, 1).unwrap()];
        let less = device.create_sampler(SamplerDesc::new("less").compare(vk::CompareOp::LESS)).unwrap();
        let resources =
            [("shadows", far.as_slice().into()), ("cube", Resource::null()), ("s0", (&less).into())];
        let picture = render(device, target([1, 1]), |frame| {
            draw_once(frame, PassDesc::new("lit").reads(&far[0]), &pipeline, &resources).unwrap();
        });
        assert_eq!(picture.pixels, [RED]);
    });
}
