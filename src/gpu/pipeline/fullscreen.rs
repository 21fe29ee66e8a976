//! The full-screen triangle, which runs a pixel shader once for each pixel of the viewport.
//!
//! Specification: [Primitive clipping](https://docs.vulkan.org/spec/latest/chapters/vertexpostproc.html#vertexpostproc-clipping),
//! which cuts it to the viewport.

use std::sync::LazyLock;

use ash::vk;

use super::desc::PipelineDesc;
use crate::gpu::shader::Shader;

static TRIANGLE: LazyLock<Shader> =
    LazyLock::new(|| crate::shader!("gpu/fullscreen.vert").expect("the built-in shader is valid"));

impl PipelineDesc {
    /// Covers the viewport with one triangle, for a post-process or a background. It has no vertex buffer, no
    /// depth test or write, and no culling. Draw it with `draw(0..3, 0..1)`.
    ///
    /// The pixel shader gets a texture coordinate that runs from (0, 0) at the top left to (1, 1) at the bottom
    /// right. That is `layout(location = 0) in vec2 uv` in GLSL, and `float2 uv : TEXCOORD0` in HLSL.
    ///
    /// ```
    /// use southpaw::gpu::{Frame, PassDesc, Pipeline, PipelineDesc, Result, Shader};
    ///
    /// fn create(frame: &Frame<'_>, pixel: &Shader) -> Result<Pipeline> {
    ///     frame.device().create_pipeline(PipelineDesc::fullscreen("sky", pixel).targets(frame.formats()))
    /// }
    ///
    /// fn draw(frame: &mut Frame<'_>, pipeline: &Pipeline) -> Result<()> {
    ///     let mut pass = frame.begin_pass(PassDesc::new("sky"))?;
    ///     pass.set_pipeline(pipeline);
    ///     pass.draw(0..3, 0..1);
    ///     Ok(())
    /// }
    /// ```
    #[doc(alias("full_screen", "post-process"))]
    pub fn fullscreen(name: &str, pixel: &Shader) -> Self {
        Self::new(name, &TRIANGLE, pixel).no_depth().cull(vk::CullModeFlags::NONE)
    }
}
