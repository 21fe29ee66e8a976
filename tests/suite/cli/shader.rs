//! `southpaw shader`: reflection as text and JSON, and SPIR-V that needs no compiler.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::cli::{fails, succeeds};
use crate::support::southpaw;

const TRIANGLE: &str = concat!(env!("OUT_DIR"), "/demos/triangle.vert.spv");

#[test]
fn spirv_is_read_in_any_build() {
    let report: Value =
        serde_json::from_str(&succeeds(southpaw().args(["shader", TRIANGLE, "--json"]))).unwrap();
    assert_eq!(report["stage"], "vertex");
    assert_eq!(
        report["inputs"][0],
        json!({ "name": "position", "semantic": null, "location": 0, "type": "vec2" })
    );
    let text = succeeds(southpaw().args(["shader", TRIANGLE]));
    assert!(text.lines().any(|line| line.split_whitespace().eq(["position", "vec2", "-", "0"])), "{text}");
}

#[test]
fn bad_input_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let text = folder.path().join("text.spv");
    fs::write(&text, "#version 450\n").unwrap();
    fails(southpaw().arg("shader").arg(&text), 1, "not SPIR-V");
    fails(southpaw().args(["shader", "absent.hlsl"]), 1, "absent.hlsl");
    fails(southpaw().args(["shader", TRIANGLE, "--stage", "pixel"]), 2, "vertex shader");
}

#[test]
fn hlsl_is_compiled_and_its_spirv_reflects_alike() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::create_dir(path("lib")).unwrap();
    fs::write(path("lib/maps.hlsli"), "Texture2D maps[COUNT] : register(t2, space1);\n").unwrap();
    let source = "#include <maps.hlsli>\n\
                  cbuffer Material : register(b1) { float3 tint; float gloss; };\n\
                  float4 VS() : SV_Position { return 0; }\n\
                  float4 PS(float2 uv : TEXCOORD1) : SV_Target { return maps[1].Load(int3(uv, 0)) * gloss; }\n";
    fs::write(path("lit.hlsl"), source).unwrap();
    let command = |words: &str| {
        let mut command = southpaw();
        command.current_dir(folder.path()).arg("shader").args(words.split(' '));
        command
    };

    let compiled = succeeds(&mut command("lit.hlsl --entry PS -D COUNT=3 -I lib -o lit.spv --json"));
    assert_eq!(succeeds(&mut command("lit.spv --json")), compiled);
    let report: Value = serde_json::from_str(&compiled).unwrap();
    assert_eq!(
        report["inputs"],
        json!([{ "name": "uv", "semantic": "TEXCOORD1", "location": 0, "type": "float2" }])
    );
    let maps = &report["resources"][1];
    assert_eq!([&maps["register"], &maps["space"], &maps["count"]], [&json!("t2"), &json!(1), &json!(3)]);
    assert_eq!(report["constant_blocks"][0]["members"][1]["offset"], 12);

    fails(&mut command("lit.hlsl -I lib"), 1, "VS, PS");
    fails(&mut command("lit.hlsl --entry PS -I lib"), 1, "maps.hlsli:1");
    fails(&mut command("lit.hlsl --entry Ps"), 1, "no function `Ps`; the file's entry points are VS, PS");
}

/// `southpaw shader` on a file of this name and text, in a folder of its own.
fn on_file(name: &str, text: &str) -> (tempfile::TempDir, Command) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), text).unwrap();
    let mut command = southpaw();
    command.current_dir(folder.path()).args(["shader", name]);
    (folder, command)
}

#[test]
fn glsl_is_compiled_in_any_build() {
    let (_folder, mut command) =
        on_file("a.comp", "#version 450\nlayout(local_size_x = N) in;\nvoid main() {}\n");
    assert!(succeeds(command.args(["-D", "N=7"])).contains("7 x 1 x 1"));
}

#[test]
fn options_reach_dxc() {
    let text = "[numthreads(__SHADER_TARGET_MINOR, sizeof(half), DEPTH)] void CS() {}";
    let (_folder, mut command) = on_file("a.hlsl", text);
    command.args(["--shader-model", "6.5", "--enable-16bit-types", "--dxc-flag", "-DDEPTH=3"]);
    assert!(succeeds(&mut command).contains("5 x 2 x 3"));
    fails(southpaw().args(["shader", TRIANGLE, "--shader-model", "6.5"]), 2, "compiled already");
}

#[test]
fn without_dxc_hlsl_falls_to_glslang_and_says_so() {
    let (folder, mut command) = on_file("a.hlsl", "float4 PS() : SV_Target { return 1; }");
    command.env("SOUTHPAW_DXC", folder.path()).env_remove("VULKAN_SDK").env_remove("LD_LIBRARY_PATH");
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{errors}");
    assert_eq!(errors.matches("compiled by glslang").count(), 1, "{errors}");

    if !cfg!(feature = "shaderc") {
        fails(command.env("PATH", folder.path()), 1, "Install the Vulkan SDK");
    }
    fails(command.arg("--hlsl-2021"), 1, "Install the Vulkan SDK");
}

/// These rows of the table in `docs/direct3d.md` need a process of their own. Remove any that a newer DXC cures.
#[cfg(all(unix, feature = "dxc"))]
#[test]
fn the_known_crashes_of_dxc_are_still_there() {
    let pixel = |before: &str, body: &str| format!("{before} float4 PS() : SV_Target {{ {body} }}");
    let geometry = "struct P { float x; float y; };
        struct V { float4 p : SV_Position; P q : Q; [[vk::location(5)]] float z : Z; };
        [maxvertexcount(1)] void GS(point V v[1], inout PointStream<V> s) { s.Append(v[0]); }";
    for text in [
        pixel("float4 PS() : SV_Target;", "return 0;"),
        pixel("RasterizerState states[2];", "return 0;"),
        pixel("BlendState states[2];", "return 0;"),
        pixel("struct T { float x; }; struct S { struct T m; };", "S s = (S)3; return s.m.x;"),
        pixel("", "int s, c; sincos(1.0, s, c); return s + c;"),
        geometry.to_owned(),
    ] {
        let (_folder, mut command) = on_file("a.hlsl", &text);
        assert_eq!(command.output().unwrap().status.code(), None, "{text}");
    }
}
