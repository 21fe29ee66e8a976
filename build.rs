//! Puts the SPIR-V of everything in `shaders` where `shader!` finds it, with the code that users' build scripts call.
//!
//! The copies in `shaders/spirv` are used, once their manifest shows that they were made from these very sources. A
//! shader that has changed is compiled if its compiler is built in, and otherwise fails the build.

#[path = "src/compiler/mod.rs"]
#[allow(dead_code, unused_imports, reason = "the library uses the rest")]
mod compiler;
#[path = "src/build/folder.rs"]
mod folder;

use std::env;
use std::path::Path;

use folder::{Compilers, Folder};

fn main() {
    println!("cargo::rerun-if-env-changed=SOUTHPAW_UPDATE_SHADERS");
    let saves_copies = env::var_os("SOUTHPAW_UPDATE_SHADERS").is_some_and(|value| value == "1");
    let options = &compiler::DxcOptions::default();
    Folder { root: Path::new("shaders"), compilers: Compilers::BuiltIn, options, saves_copies }
        .build_for_cargo();
}
