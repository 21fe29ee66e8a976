//! Vertex layouts that are chosen at run time, and stream-out by HLSL semantics.

use southpaw::gpu::VertexLayout;

use super::harness::*;
use super::*;

const XY: vk::Format = vk::Format::R32G32_SFLOAT;

const COLORED: &str = "
    struct Pixel { float4 at : SV_Position; float4 color : COLOR; };
    Pixel vs(float2 position : POSITION, float4 color : COLOR) {
        Pixel pixel = { float4(position, 0, 1), color };
        return pixel;
    }
    float4 ps(Pixel pixel) : SV_Target { return pixel.color; }";

#[test]
fn one_shader_takes_interleaved_or_separate_streams() {
    // The colour comes first, and a word that nothing reads lies on either side of the position.
    let vertex = |Point(x, y)| [u32::from_ne_bytes(RED), 99, f32::to_bits(x), f32::to_bits(y), 99];
    let left = rectangle(-1.0, 1.0, 0.0, -1.0).map(vertex);
    each_device(|device| {
        let layout = VertexLayout::per_vertex(20).attribute("POSITION", XY, 8).attribute("COLOR", UNORM, 0);
        let interleaved = device.create_pipeline(graphics(COLORED).input_layout(layout)).unwrap();
        let colors = VertexLayout::per_instance(4).attribute("COLOR", UNORM, 0);
        let separate =
            device.create_pipeline(graphics(COLORED).vertex_layout::<Point>().input_layout(colors)).unwrap();
        let picture = paint(device, [2, 1], |pass| {
            let vertices = pass.upload(&left);
            pass.set_pipeline(&interleaved);
            pass.set_vertices(0, vertices);
            pass.draw(0..6, 0..1);

            let positions = pass.upload(&rectangle(0.0, 1.0, 1.0, -1.0));
            let colors = pass.upload(&[GREEN, BLUE]);
            pass.set_pipeline(&separate);
            pass.set_vertices(0, positions);
            pass.set_vertices(1, colors);
            pass.draw(0..6, 1..2);
        });
        assert_eq!(picture.pixels, [RED, BLUE]);
    });
}

#[test]
fn a_layout_that_does_not_fit_is_refused() {
    let desc = graphics(COLORED);
    let positions = |stride| VertexLayout::per_vertex(stride).attribute("POSITION", XY, 0);
    each_device(|device| {
        for (layout, words) in [
            (positions(12), ["reads", "only [\"POSITION\"]"]),
            (positions(12).attribute("COLOR", UNORM, 12), ["12 bytes", "16"]),
            (positions(16).attribute("COLOR", UNORM, 9), ["COLOR", "not aligned"]),
            (positions(14).attribute("COLOR", UNORM, 8), ["14 bytes", "multiple of 4"]),
            (positions(12).attribute("COLOR", vk::Format::R8G8B8A8_UINT, 8), ["COLOR", "R8G8B8A8_UINT"]),
            (positions(12).attribute("COLOR", vk::Format::D32_SFLOAT, 8), ["vertices", "D32_SFLOAT"]),
        ] {
            assert_refused(device.create_pipeline(desc.clone().input_layout(layout)), &words);
        }
    });
}

#[test]
fn stream_out_packs_the_named_outputs_in_the_order_given() {
    let text = "
        struct Particle { float3 position : POSITION; float skipped : SIZE; float2 color : COLOR; };
        Particle vs(uint id : SV_VertexID) {
            Particle particle = { float3(1, 2, 3) + 10 * id, 99, float2(4, 5) + 10 * id };
            return particle;
        }";
    let vertex = compile(text, "vs", Stage::VERTEX).unwrap();
    let desc = PipelineDesc::without_pixel_shader("particles", &vertex)
        .topology(vk::PrimitiveTopology::POINT_LIST)
        .discard_pixels();
    each_device_with(Feature::StreamOut, |device| {
        let pipeline = device.create_pipeline(desc.clone().stream_out(&["COLOR", "POSITION"]))?;
        let buffer = device.create_stream_out_buffer("captured", 3 * 20)?;
        let capture = PassDesc::new("capture").no_targets().stream_out(&buffer);
        run(device, |frame| draw_once(frame, capture, &pipeline, &[]))?;
        let expected =
            [0.0_f32, 10.0, 20.0].map(|base| [4.0, 5.0, 1.0, 2.0, 3.0].map(|number| base + number));
        assert_eq!(contents::<[f32; 5]>(device, &buffer), expected);

        assert_refused(device.create_pipeline(desc.clone().stream_out(&["COLOUR"])), &["COLOUR", "COLOR"]);
        assert_refused(
            device.create_pipeline(desc.clone().stream_out(&["COLOR", "COLOR"])),
            &["COLOR", "twice"],
        );
        let silent = device.create_pipeline(desc.clone())?;
        assert_refused(
            run(device, |frame| draw_once(frame, capture, &silent, &[])),
            &["particles", "stream_out"],
        );
        Ok(())
    });
}

#[test]
fn stream_out_takes_what_a_geometry_shader_emits() {
    let text = "
        struct Particle { float age : AGE; };
        Particle vs(uint id : SV_VertexID) { return (Particle)(id + 1); }
        [maxvertexcount(2)] void gs(point Particle old[1], inout PointStream<Particle> stream) {
            if (old[0].age == 2) return;
            stream.Append(old[0]);
            stream.Append((Particle)(10 * old[0].age));
        }";
    lavapipe(|device| {
        let desc =
            PipelineDesc::without_pixel_shader("particles", &compile(text, "vs", Stage::VERTEX).unwrap())
                .geometry(&compile(text, "gs", Stage::GEOMETRY).unwrap())
                .topology(vk::PrimitiveTopology::POINT_LIST)
                .stream_out(&["AGE"])
                .discard_pixels();
        let pipeline = device.create_pipeline(desc).unwrap();
        let buffer = device.create_stream_out_buffer("captured", 5 * 4).unwrap();
        let capture = PassDesc::new("capture").no_targets().stream_out(&buffer);
        run(device, |frame| draw_once(frame, capture, &pipeline, &[])).unwrap();
        assert_eq!(contents::<f32>(device, &buffer), [1.0, 10.0, 3.0, 30.0, 0.0]);
    });
}
