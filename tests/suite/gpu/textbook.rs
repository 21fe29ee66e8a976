//! A frame in the manner of Direct3D 12's textbooks, with one root signature for every pass.

use southpaw::glam::{Mat4, Vec3};
use southpaw::gpu::vk::SamplerAddressMode as Mode;

use super::harness::*;
use super::*;

const SHADERS: &str = "
    struct Material { float4 albedo; uint map; float mirror; };

    cbuffer PerObject : register(b0) { float4x4 world; uint materialIndex; };
    cbuffer PerPass : register(b1) {
        float4x4 viewProjection;
        float4x4 shadowTransform;
        float3 eye;
        float ambient;
    };
    TextureCube sky : register(t0);
    Texture2D shadowMap : register(t1);
    Texture2D maps[48] : register(t2);
    StructuredBuffer<Material> materials : register(t0, space1);

    SamplerState pointWrap : register(s0);
    SamplerState pointClamp : register(s1);
    SamplerState linearWrap : register(s2);
    SamplerState linearClamp : register(s3);
    SamplerState anisotropicWrap : register(s4);
    SamplerState anisotropicClamp : register(s5);
    SamplerComparisonState shadowSampler : register(s6);

    struct Pixel {
        float4 clip : SV_Position;
        float3 position : POSITION0;
        float4 shadow : POSITION1;
        float2 uv : TEXCOORD;
    };

    Pixel vs(float2 corner : POSITION) {
        float4 position = mul(float4(corner, 0, 1), world);
        Pixel pixel = { mul(position, viewProjection), position.xyz, mul(position, shadowTransform), corner };
        return pixel;
    }

    float4 sampleMap(uint index, float2 uv) {
    #if CAN_INDEX
        return maps[index].Sample(linearWrap, uv);
    #else
        if (index == 0) return maps[0].Sample(linearWrap, uv);
        if (index == 1) return maps[1].Sample(linearWrap, uv);
        if (index == 2) return maps[2].Sample(linearWrap, uv);
        return maps[40].Sample(linearWrap, uv);
    #endif
    }

    float4 ps(Pixel pixel) : SV_Target {
        Material material = materials[materialIndex];
        float lit = shadowMap.SampleCmp(shadowSampler, pixel.shadow.xy, pixel.shadow.z - 0.01);
        float4 diffuse = material.albedo * sampleMap(material.map, pixel.uv) * lerp(ambient, 1, lit);
        float4 reflected = sky.Sample(linearClamp, reflect(pixel.position - eye, float3(0, 0, -1)));
        return float4(diffuse.rgb + material.mirror * reflected.rgb, 1);
    }";

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Material {
    albedo: [f32; 4],
    map: u32,
    mirror: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PerObject {
    world: [f32; 16],
    material: u32,
    padding: [u32; 3],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PerPass {
    view_projection: [f32; 16],
    shadow_transform: [f32; 16],
    eye: [f32; 3],
    ambient: f32,
}

/// A program that calls `mul(vector, matrix)` uploads the transpose.
fn transposed(matrix: Mat4) -> [f32; 16] {
    matrix.transpose().to_cols_array()
}

/// A quad that fills one of the camera's four columns.
fn object(column: f32, distance: f32, material: u32) -> PerObject {
    let world = Mat4::from_translation(Vec3::new(column - 1.5, 0.0, distance))
        * Mat4::from_scale(Vec3::new(0.5, 1.0, 1.0));
    PerObject { world: transposed(world), material, padding: [0; 3] }
}

/// The constants for the light and for the camera. Both look along +Z, and the light sees twice as wide.
fn pass_constants() -> [PerPass; 2] {
    let light = Mat4::from_scale(Vec3::new(0.25, 1.0, 0.1));
    let camera = Mat4::from_scale(Vec3::new(0.5, 1.0, 0.1));
    let to_texture =
        Mat4::from_translation(Vec3::new(0.5, 0.5, 0.0)) * Mat4::from_scale(Vec3::new(0.5, -0.5, 1.0));
    [light, camera].map(|view_projection| PerPass {
        view_projection: transposed(view_projection),
        shadow_transform: transposed(to_texture * light),
        eye: [0.0, 0.0, -10.0],
        ambient: 0.2,
    })
}

/// The samplers of registers `s0` to `s6`.
fn static_samplers(device: &Device) -> Vec<Sampler> {
    let linear = SamplerDesc::new("static");
    let mut descs = Vec::new();
    for desc in [linear.clone().filter(vk::Filter::NEAREST), linear.clone(), linear.anisotropy(8.0)] {
        descs.extend([desc.clone().address(Mode::REPEAT), desc]);
    }
    let shadow = SamplerDesc::new("shadow").address(Mode::CLAMP_TO_BORDER).border(Color::BLACK);
    descs.push(shadow.compare(vk::CompareOp::LESS_OR_EQUAL));
    descs.into_iter().map(|desc| device.create_sampler(desc).unwrap()).collect()
}

#[test]
fn a_shadowed_frame_with_materials_a_sky_and_a_partly_filled_table() {
    let material = |albedo, map, mirror| Material { albedo: [albedo; 4], map, mirror };
    let materials =
        [material(0.4, 2, 0.0), material(1.0, 40, 1.0), material(1.0, 1, 0.0), material(1.0, 0, 0.0)];
    // The camera sees the first four. The last only casts a shadow, on the second.
    let objects = [
        object(0.0, 5.0, 3),
        object(1.0, 5.0, 2),
        object(2.0, 5.0, 1),
        object(3.0, 5.0, 0),
        object(1.0, 2.0, 0),
    ];
    let faces = [10, 20, 30, 40, 50, 240].map(|blue: u8| [[0, 0, blue, 255]; 16]).concat();
    let [light, camera] = pass_constants();
    let depth = vk::Format::D32_SFLOAT;

    each_device(|device| {
        let text =
            format!("#define CAN_INDEX {}\n{SHADERS}", u8::from(device.supports(Feature::TextureIndexing)));
        let vertex = compile(&text, "vs", Stage::VERTEX).unwrap();
        let casting =
            PipelineDesc::without_pixel_shader("casting", &vertex).targets(Formats::new(&[], Some(depth), 1));
        let [casting, shading] = [casting, graphics(&text)]
            .map(|desc| device.create_pipeline(desc.vertex_layout::<Point>()).unwrap());
        let quad = device.create_mesh("quad", &whole_viewport(), &[0_u16, 1, 2, 3, 4, 5]).unwrap();
        let sky = device
            .create_texture(TextureDesc::new("sky", [4, 4], UNORM).cube(), faces.as_flattened())
            .unwrap();
        let shadow_map = device.create_target("shadow map", [8, 1], depth, 1).unwrap();
        let maps = [RED, GREEN, WHITE].map(|color| solid(device, color));
        let samplers = static_samplers(device);
        let samplers: Vec<_> = samplers.iter().map(Resource::from).collect();

        let picture = render(device, target([4, 1]), |frame| {
            let materials = frame.upload(&materials);
            for (desc, pipeline, constants, objects) in [
                (PassDesc::new("shadow").depth(&shadow_map).clear_depth(1.0), &casting, light, &objects[..]),
                (PassDesc::new("scene").reads(&shadow_map), &shading, camera, &objects[..4]),
            ] {
                let mut pass = frame.begin_pass(desc).unwrap();
                let constants = pass.upload(&[constants]);
                pass.bind(0, &[("s0", Resource::array(&samplers)), ("b1", constants.into())]);
                pass.bind(
                    0,
                    &[("t0", (&sky).into()), ("t1", (&shadow_map).into()), ("t2", maps.as_slice().into())],
                );
                pass.bind(1, &[("t0", materials.into())]);
                pass.set_pipeline(pipeline);
                for &object in objects {
                    let constants = pass.upload(&[object]);
                    pass.bind(0, &[("b0", constants.into())]);
                    pass.draw_mesh(&quad);
                }
            }
        });
        // Red in the light, green in ambient light alone, the sky's −Z face in a mirror, and 0.4 of white.
        assert_close(&picture.pixels, &[RED, [0, 51, 0, 255], [0, 0, 240, 255], [102, 102, 102, 255]]);
    });
}
