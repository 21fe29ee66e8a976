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
use std::path::{Path, PathBuf};

use self::folder::{Compilers, Folder};
use crate::compiler::DxcOptions;

/// Compiles the shaders in a folder and below it. A mistake fails the build, with its file and line.
///
/// | File | Holds | Embed it with |
/// |---|---|---|
/// | `.vert`, `.tesc`, `.tese`, `.geom`, `.frag`, `.comp` | one GLSL stage | `shader!("sky.frag")` |
/// | `.hlsl`, `.fx` | any number of HLSL entry points | `shader!("sky.hlsl", "PS")` |
/// | `.material` | GLSL hooks for the renderer | `material!("water.material")` |
///
/// An HLSL function is an entry point if it has `[numthreads]` or `[shader("pixel")]`, or if one word of its name
/// is `VS`, `HS`, `DS`, `GS` or `PS`, as in `ps_main` and `ShadowVS`. Includes are looked for beside the including
/// file, and then in the folder itself.
///
/// HLSL goes to DXC if the build dependency has the feature `dxc`, and otherwise to glslang, with a warning. glslang,
/// which also compiles the GLSL, is the shaderc library with the feature `shaderc`, and otherwise `glslc`, from the
/// path or the Vulkan SDK. [`Shaders`] has options for DXC.
///
/// Building with `SOUTHPAW_SAVE_SPIRV=1` saves the results in the subfolder `spirv`. Commit that, and no compiler
/// is needed for as long as a shader and its includes are unchanged.
pub fn shaders(folder: impl AsRef<Path>) {
    Shaders::new(folder).compile();
}

/// [`shaders`], with options for all the HLSL of the folder. Any of them needs DXC.
///
/// ```no_run
/// fn main() {
///     southpaw::build::Shaders::new("shaders").shader_model(6, 6).enable_16bit_types(true).compile();
/// }
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Shaders {
    folder: PathBuf,
    options: DxcOptions,
}

impl Shaders {
    /// The shaders in a folder and below it.
    pub fn new(folder: impl AsRef<Path>) -> Self {
        Self { folder: folder.as_ref().to_owned(), options: DxcOptions::default() }
    }

    /// Reads HLSL as the language of 2021, which has templates. The default is that of 2018.
    pub fn hlsl_2021(mut self, is_2021: bool) -> Self {
        self.options.is_2021 = is_2021;
        self
    }

    /// Chooses the Shader Model, such as 6.6. The default is 6.0.
    pub fn shader_model(mut self, major: u32, minor: u32) -> Self {
        self.options.shader_model = Some((major, minor));
        self
    }

    /// Gives `half` 16 bits, and allows `float16_t` and `int16_t`. The default Shader Model is then 6.2.
    pub fn enable_16bit_types(mut self, is_enabled: bool) -> Self {
        self.options.has_16bit_types = is_enabled;
        self
    }

    /// Adds one argument, such as `-WX` or `-DFAST=1`, to the end of DXC's command line.
    pub fn dxc_flag(mut self, flag: impl Into<String>) -> Self {
        self.options.own_flags.push(flag.into());
        self
    }

    /// Compiles the folder. A mistake fails the build, with its file and line.
    pub fn compile(&self) {
        println!("cargo::rerun-if-env-changed=SOUTHPAW_SAVE_SPIRV");
        let saves_copies = env::var_os("SOUTHPAW_SAVE_SPIRV").is_some_and(|value| value == "1");
        Folder { root: &self.folder, compilers: Compilers::Any, options: &self.options, saves_copies }
            .build_for_cargo();
    }
}
