//! Compiles the GLSL that Southpaw, ash and vulkano share.

use std::path::PathBuf;
use std::process::Command;

fn main() {
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    println!("cargo::rerun-if-changed=shaders");
    for name in ["draw.vert", "draw.frag", "constants.vert", "instanced.vert", "step.comp"] {
        let status = Command::new("glslc")
            .args(["--target-env=vulkan1.1", &format!("shaders/{name}"), "-o"])
            .arg(out.join(format!("{name}.spv")))
            .status()
            .expect("glslc should be on PATH: scripts/bench installs it");
        assert!(status.success(), "{name} does not compile");
    }
}
