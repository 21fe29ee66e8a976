//! Compiles a folder of shaders from a build script, for `shader!` to embed.
//!
//! Name Southpaw under `[build-dependencies]` too, with `default-features = false`, and write this `build.rs`:
//!
//! ```no_run
//! fn main() {
//!     southpaw::build::shaders("shaders");
//! }
//! ```

#![allow(clippy::needless_doctest_main, reason = "the example is a whole build script")]

mod folder;

use std::env;
use std::path::Path;

use self::folder::{Compilers, Folder};

/// Compiles the shaders in a folder and below it. A mistake fails the build, with its file and line.
///
/// | File | Holds | Embed it with |
/// |---|---|---|
/// | `.vert`, `.tesc`, `.tese`, `.geom`, `.frag`, `.comp` | one GLSL stage | `shader!("sky.frag")` |
/// | `.hlsl`, `.fx` | any number of HLSL entry points | `shader!("sky.hlsl", "PS")` |
///
/// An HLSL function is an entry point if it has `[numthreads]` or `[shader("pixel")]`, or if one word of its name
/// is `VS`, `HS`, `DS`, `GS` or `PS`, as in `ps_main` and `ShadowVS`. Includes are looked for beside the including
/// file, and then in the folder itself.
///
/// HLSL goes to DXC if the build dependency has the feature `dxc`. The rest goes to the shaderc library if it has
/// the feature `shaderc`, and otherwise to `glslc`, from the path or the Vulkan SDK.
///
/// Building with `SOUTHPAW_SAVE_SPIRV=1` saves the results in the subfolder `spirv`. Commit that, and no compiler
/// is needed for as long as a shader and its includes are unchanged.
pub fn shaders(folder: impl AsRef<Path>) {
    println!("cargo::rerun-if-env-changed=SOUTHPAW_SAVE_SPIRV");
    let saves_copies = env::var_os("SOUTHPAW_SAVE_SPIRV").is_some_and(|value| value == "1");
    Folder { root: folder.as_ref(), compilers: Compilers::Any, saves_copies }.build_for_cargo();
}
