//! Files, includes and macros, and what a source with a mistake is told.

use std::fs;

use southpaw::gpu::{Error, HlslCompiler, PipelineDesc, ShaderSource};

use super::{COMPILERS, PIXEL, PLAIN_VS, VERTEX, assert_draws, hlsl};
use crate::support::lavapipe;

#[test]
fn includes_and_defines_are_found_as_windows_writes_them() {
    for &compiler in COMPILERS {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        fs::create_dir(path("lib")).unwrap();
        let main = "\u{feff}#include \"LIB\\Red.hlsli\"\r\n#include <blue.hlsli>\r\n#include <blue.hlsli>\r\n\
                float4 ps() : SV_Target { return float4(RED, GREEN, BLUE, ALPHA); }\r\n";
        fs::write(path("main.hlsl"), main).unwrap();
        fs::write(path("lib/red.hlsli"), b"// caf\xe9\n#include \"green.hlsli\"\n#define RED 1\n").unwrap();
        let utf16: Vec<u8> = "\u{feff}#define GREEN 2\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        fs::write(path("lib/green.hlsli"), utf16).unwrap();
        fs::write(path("lib/blue.hlsli"), "#pragma once\nstatic const float BLUE = 3;\n").unwrap();

        let source = ShaderSource::hlsl_file(path("main.hlsl"), "ps", PIXEL).unwrap().hlsl_compiler(compiler);
        let pixel = source.include_dir(path("lib")).define("ALPHA", "4").name("paint").compile().unwrap();
        assert_eq!((pixel.name(), pixel.stage()), ("paint", PIXEL));
        let desc = PipelineDesc::new("includes", &hlsl(compiler, PLAIN_VS, "vs", VERTEX), &pixel);
        lavapipe(|device| assert_draws(device, desc, [1.0, 2.0, 3.0, 4.0], |pass| pass.draw(0..3, 0..1)));
    }
}

#[test]
fn an_error_gives_the_file_and_line_even_in_an_include() {
    for &compiler in COMPILERS {
        let folder = tempfile::tempdir().unwrap();
        let include = folder.path().join("bad.hlsli");
        fs::write(&include, "\n\nfloat4 paint() { return nowhere; }\n").unwrap();
        let text = "#include \"bad.hlsli\"\nfloat4 ps() : SV_Target { return paint(); }";
        let error = ShaderSource::hlsl("main.hlsl", text, "ps", PIXEL)
            .hlsl_compiler(compiler)
            .include_dir(folder.path())
            .compile()
            .unwrap_err();
        let Error::Compile { file, line, message, .. } = error else { panic!("not a compile error") };
        assert_eq!((file.as_str(), line), (include.to_str().unwrap(), Some(3)));
        assert!(message.contains("nowhere"), "{message}");
    }
}

#[test]
fn paths_may_be_in_any_script() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("шейдеры");
    fs::create_dir(&folder).unwrap();
    let main = folder.join("été.hlsl");
    // These lines end in a carriage return alone.
    fs::write(&main, "#include \"色.hlsli\"\rfloat4 ps() : COLOR { return TINT; }\r").unwrap();
    fs::write(folder.join("色.hlsli"), "#define TINT VALUE\n").unwrap();
    for &compiler in COMPILERS {
        let source = ShaderSource::hlsl_file(&main, "ps", PIXEL).unwrap();
        let source = source.hlsl_compiler(compiler).include_dir(&folder);
        assert_eq!(source.clone().define("VALUE", "1").compile().unwrap().stage(), PIXEL);
        let message = source.compile().unwrap_err().to_string();
        assert!(message.contains("été.hlsl:2: "), "{compiler:?}: {message}");
    }
}

#[test]
fn bad_sources_say_what_is_wrong() {
    for &compiler in COMPILERS {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("loop.hlsli"), "#include \"loop.hlsli\"\n").unwrap();
        for (text, expected) in [
            (
                "float4 other() : SV_Target { return 0; }",
                "no function `ps`; the file's entry points are other",
            ),
            ("#include \"absent.hlsli\"\n", "absent.hlsli"),
            ("#include \"loop.hlsli\"\n", "nested"),
            (
                "cbuffer C { float2 a : packoffset(c0); float b : packoffset(c0.y); }; float4 ps() : SV_Target { return b; }",
                "overlaps",
            ),
            ("float4 ps(float2 uv[2] : UV) : COLOR {\n\nreturn lit(nowhere, 1, 1); }", "bad.hlsl:3"),
            ("\nTexture2D map : regster(t0); float4 ps() : SV_Target { return 0; }", "bad.hlsl:2"),
            ("float4\0", "NUL"),
        ] {
            let source = ShaderSource::hlsl("bad.hlsl", text, "ps", PIXEL).include_dir(folder.path());
            let message = source.hlsl_compiler(compiler).compile().unwrap_err().to_string();
            assert!(message.contains(expected), "{text:?} gave: {message}");
        }
    }
}

#[test]
fn what_shaderc_cannot_compile_points_to_dxc() {
    let text = "float4 ps(float x : X) : SV_Target { return ldexp(x, x); }";
    let source = ShaderSource::hlsl("scale.hlsl", text, "ps", PIXEL).hlsl_compiler(HlslCompiler::Shaderc);
    let message = source.compile().unwrap_err().to_string();
    assert!(["scale.hlsl", "`ps`", "DXC"].iter().all(|word| message.contains(word)), "{message}");
}

#[cfg(feature = "dxc")]
#[test]
fn a_crash_of_dxc_is_foreseen() {
    let text = "float4 ps() : SV_Target {\nfloat1 scale = 2; float1x4 row = 1;\nreturn mul(scale, row); }";
    let source = ShaderSource::hlsl("crash.hlsl", text, "ps", PIXEL).hlsl_compiler(HlslCompiler::Dxc);
    let message = source.compile().unwrap_err().to_string();
    assert!(message.starts_with("crash.hlsl:3: ") && message.contains("float1x4"), "{message}");
}

#[cfg(feature = "dxc")]
#[test]
fn hlsl_2021_can_be_chosen() {
    let text =
        "template<typename T> T twice(T x) { return x + x; } float4 ps() : SV_Target { return twice(1.0f); }";
    let source = ShaderSource::hlsl("template.hlsl", text, "ps", PIXEL);
    assert!(source.compile().is_err());
    assert_eq!(source.hlsl_2021(true).compile().unwrap().stage(), PIXEL);
}

#[cfg(feature = "dxc")]
#[test]
fn wave_arithmetic_needs_no_vendor_extension() {
    let compile = |value: &str| {
        let text = format!("uint n; float4 ps() : SV_Target {{ return {value}; }}");
        ShaderSource::hlsl("wave.hlsl", text, "ps", PIXEL).hlsl_compiler(HlslCompiler::Dxc).compile()
    };
    assert_eq!(compile("WaveActiveSum(n) + WavePrefixSum(n)").unwrap().stage(), PIXEL);
    assert!(compile("WaveMatch(n)").unwrap_err().to_string().contains("subgroup_partitioned"));
}

#[cfg(feature = "dxc")]
#[test]
fn resources_in_namespaces_and_parentheses_get_the_registers_of_their_order() {
    let namesakes = "namespace A { Texture2D t; } namespace B { Texture2D u; Texture2D t; }
        float4 ps(uint2 at : AT) : SV_Target { return A::t[at] + B::u[at] + B::t[at]; }";
    let legacy = "sampler2D a; namespace N { sampler2D b; }
        float4 ps(float2 uv : UV) : COLOR { return tex2D((a), uv) + tex2D(N::b, uv); }";
    for (text, name) in [(namesakes, "u"), (legacy, "b_texture")] {
        let shader = hlsl(HlslCompiler::Dxc, text, "ps", PIXEL);
        let resource = shader.reflection().resources.iter().find(|it| it.name == name).unwrap();
        assert_eq!(resource.register.as_deref(), Some("t1"), "{text}");
    }
}

#[cfg(feature = "dxc")]
#[test]
fn a_name_with_two_meanings_loses_no_input() {
    let hidden = "struct A { float x : X; }; struct B : A { float x : Y; float2 uv[2] : UV; };
        float4 ps(B b) : SV_Target { return ((A)b).x + b.x + b.uv[1].x; }";
    let intrinsic = "float4 lit(float x : X) : COLOR { return x; }";
    for (text, entry) in [(hidden, "ps"), (intrinsic, "lit")] {
        let shader = hlsl(HlslCompiler::Dxc, text, entry, PIXEL);
        assert!(shader.reflection().inputs.iter().any(|it| it.semantic.as_deref() == Some("X0")), "{text}");
    }
}

#[cfg(feature = "dxc")]
#[test]
fn structs_of_two_namespaces_are_not_confused() {
    let text = "namespace A { struct S { float a : ONE; }; } namespace B { struct S { float b[2] : TWO; }; }
        float4 ps(A::S first, B::S second) : SV_Target { return first.a + second.b[1]; }";
    let shader = hlsl(HlslCompiler::Dxc, text, "ps", PIXEL);
    let semantics: Vec<_> = shader.reflection().inputs.iter().map(|it| it.semantic.as_deref()).collect();
    assert_eq!(semantics, [Some("ONE0"), Some("TWO0")]);
}
