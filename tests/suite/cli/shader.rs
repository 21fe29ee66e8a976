//! `southpaw shader`: reflection as text and JSON, and SPIR-V that needs no compiler.

use std::fs;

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

#[cfg(any(feature = "shaderc", feature = "dxc"))]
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
}
