//! The Shader Model, 16-bit types and flags of one's own, and what they ask of the device.

use southpaw::gpu::{Device, Error, Feature, Formats, HlslCompiler, PipelineDesc, Shader, ShaderSource, vk};

use super::{PIXEL, PLAIN_VS, VERTEX, first_pixel, hlsl, is_near};
use crate::support::each_device;

fn source(text: &str) -> ShaderSource {
    ShaderSource::hlsl("options.hlsl", text, "ps", PIXEL)
}

/// Checks the pixel if the device has all the features, and otherwise that the pipeline is refused for one of them.
fn assert_gives(device: &Device, pixel: &Shader, features: &[Feature], expected: [f32; 4]) {
    let desc = PipelineDesc::new("options", &hlsl(HlslCompiler::Dxc, PLAIN_VS, "vs", VERTEX), pixel);
    if features.iter().all(|&feature| device.supports(feature)) {
        let pixel = first_pixel(device, desc, Some("$Global"));
        assert!(is_near(pixel, expected), "{pixel:?}");
    } else {
        let formats = Formats::new(&[vk::Format::R8G8B8A8_UNORM], None, 1);
        let error = device.create_pipeline(desc.no_depth().targets(formats)).map(drop).unwrap_err();
        assert!(
            matches!(&error, Error::Unsupported { feature, .. } if features.contains(feature)),
            "{error}"
        );
    }
}

#[test]
fn the_shader_model_and_flags_reach_dxc() {
    let text =
        "float4 a; float4 ps() : SV_Target { return float4(__SHADER_TARGET_MINOR, OWN, a.y, sizeof(half)); }";
    let plain = source(text).define("OWN", "1").compile().unwrap();
    let chosen = source(text).shader_model(6, 6).dxc_flag("-DOWN=2").dxc_flag("-WX").compile().unwrap();
    let narrow =
        source(text).enable_16bit_types(true).define("OWN", "3").dxc_flag("-no-warnings").compile().unwrap();
    each_device(|device| {
        assert_gives(device, &plain, &[], [0.0, 1.0, 1.0, 4.0]);
        assert_gives(device, &chosen, &[], [6.0, 2.0, 1.0, 4.0]);
        assert_gives(device, &narrow, &[], [2.0, 3.0, 1.0, 2.0]);
    });
}

#[test]
fn sixteen_bit_constants_are_read_or_refused_by_feature() {
    // The float 1 at byte 4 has 0x3f80 in its upper half.
    let text = "float skipped; uint16_t low; uint16_t high; float4 ps() : SV_Target { return float4(low, high, 0, 0); }";
    let shader = source(text).enable_16bit_types(true).compile().unwrap();
    let features = [Feature::ConstantBuffer16, Feature::Int16];
    each_device(|device| assert_gives(device, &shader, &features, [0.0, 16256.0, 0.0, 0.0]));
}

#[test]
fn wave_operations_take_64_bits() {
    let text =
        "float4 a; float4 ps() : SV_Target { return WaveActiveMax(uint64_t(asuint(a.x) + 7) << 33) >> 33; }";
    let shader = source(text).compile().unwrap();
    each_device(|device| assert_gives(device, &shader, &[Feature::WaveOperations, Feature::Int64], [7.0; 4]));
}

#[test]
fn a_bad_option_is_named() {
    let plain = || source("float4 ps() : SV_Target { return 0; }");
    for (source, words) in [
        (plain().shader_model(9, 9), "no such Shader Model"),
        (plain().shader_model(6, 0).enable_16bit_types(true), "6.2"),
        (plain().dxc_flag("-nonsense"), "-nonsense"),
        (plain().shader_model(6, 2).hlsl_compiler(HlslCompiler::Shaderc), "needs DXC"),
    ] {
        let message = source.compile().unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn spirv_with_dxcs_debug_information_binds_by_register() {
    let text = "cbuffer C : register(b2) { float4 a; }; float4 ps() : SV_Target { return a; }";
    let spirv = source(text).dxc_flag("-fspv-debug=vulkan-with-source").compile().unwrap().to_spirv();
    let pixel = Shader::new("debug.spv", &spirv).unwrap();
    assert_eq!(pixel.reflection().resources[0].register.as_deref(), Some("b2"));
    let desc = PipelineDesc::new("debug", &hlsl(HlslCompiler::Dxc, PLAIN_VS, "vs", VERTEX), &pixel);
    each_device(|device| assert_eq!(first_pixel(device, desc.clone(), Some("b2")), [0.0, 1.0, 2.0, 3.0]));
}
