//! What linking gives the driver, judged by `spirv-val`: <https://github.com/KhronosGroup/SPIRV-Tools>

use std::io::Write;
use std::process::{Command, Stdio};

use ash::vk::{self, ShaderStageFlags as Stage};
use spirv::{BuiltIn, Decoration};

use super::{LinkOptions, link};
use crate::gpu::shader::spirv::{Module, Symbols};
use crate::gpu::shader::{Program, ShaderSource};

/// Links the entry points of an HLSL text, for a device with every feature, and validates each module.
fn linked(text: &str, entries: &[(&str, Stage)], topology: vk::PrimitiveTopology) -> Program {
    let compile =
        |&(entry, stage): &(&str, Stage)| ShaderSource::hlsl("test.hlsl", text, entry, stage).compile();
    let shaders: Vec<_> = entries.iter().map(|entry| compile(entry).unwrap()).collect();
    let options = LinkOptions {
        topology,
        supports: &|_| true,
        dual_source: false,
        stream_out: &[],
        unbounded_length: &|_, _| 7,
    };
    let program = link("test", &shaders, &options).unwrap();
    for stage in &program.stages {
        let mut validator = Command::new("spirv-val")
            .args(["--target-env", "vulkan1.3", "--scalar-block-layout", "-"])
            .stdin(Stdio::piped())
            .spawn()
            .expect("spirv-val is in the Vulkan SDK, and in Debian's spirv-tools");
        validator.stdin.take().unwrap().write_all(bytemuck::cast_slice(&stage.words)).unwrap();
        assert!(validator.wait().unwrap().success(), "the {:?} stage is invalid:\n{text}", stage.stage);
    }
    program
}

#[test]
fn an_unbounded_array_stays_valid_wherever_the_integer_type_is_declared() {
    for (declaration, value) in [
        ("Texture2D maps[];", "maps[1u].Load(0)"),
        ("Texture2D maps[];", "maps[1].Load(0)"),
        ("Texture2D maps[];", "maps[1][uint2(at.xy)]"),
        ("Texture2D maps[];", "maps[uint(at.x)].Load(0)"),
        ("Texture2D maps[]; Texture2D more[] : register(t0, space1);", "maps[1u].Load(0) + more[2].Load(0)"),
        ("ByteAddressBuffer maps[];", "asfloat(maps[1u].Load4(0))"),
        ("StructuredBuffer<float4> maps[];", "maps[1u][2]"),
    ] {
        let text = format!(
            "{declaration}
            float4 vs() : SV_Position {{ return 0; }}
            float4 ps(float4 at : SV_Position) : SV_Target {{ return {value}; }}"
        );
        let entries = [("vs", Stage::VERTEX), ("ps", Stage::FRAGMENT)];
        let program = linked(&text, &entries, vk::PrimitiveTopology::TRIANGLE_LIST);
        assert_eq!(program.slots[0].count, 7, "{text}");
    }
}

#[test]
fn the_position_of_hlsl_is_invariant() {
    for semantic in ["SV_Position", "POSITION"] {
        let text = format!("float4 vs(float4 corner : CORNER) : {semantic} {{ return corner * 2 + 1; }}");
        let program = linked(&text, &[("vs", Stage::VERTEX)], vk::PrimitiveTopology::POINT_LIST);
        let module = Module::parse(bytemuck::cast_slice(&program.stages[0].words)).unwrap();
        let symbols = Symbols::new(&module).unwrap();
        let mut places = symbols.variables.iter().map(|variable| (variable.id, None));
        let position = places.find(|&place| symbols.is_built_in(place, BuiltIn::Position)).unwrap();
        assert!(symbols.has(position, Decoration::Invariant), "{semantic}");
    }
}
