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
