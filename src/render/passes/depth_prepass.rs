//! A depth prepass: the depth of what the camera sees, with no shading.
//!
//! In: the scene. Out: a depth image with one sample, which covers the whole viewport.
//!
//! SSAO needs the depth of the solid surfaces before they are lit, and refraction that of the glass.
//!
//! Limits: it saves no shading. The forward pass cannot test against an image of another size and number of samples.

use super::view::Inputs;
use crate::gpu::{Frame, Image, PassDesc, Result};
use crate::render::draw::Workspace;
use crate::render::draw::encoder::Encoder;
use crate::render::draw::pipelines::PipelineKey;
use crate::render::draw::technique::Technique;

/// Draws the batches for which `key_of` has a pipeline. Those that peel read `refraction_depths`.
pub(crate) fn draw(
    frame: &mut Frame<'_>,
    workspace: &mut Workspace,
    inputs: Inputs<'_>,
    desc: PassDesc<'_>,
    refraction_depths: Option<&Image>,
    key_of: impl Fn(Technique<'_>) -> Option<PipelineKey>,
) -> Result<()> {
    let shared = inputs.view_resources(frame.upload(&[inputs.view_constants()]), refraction_depths);
    let desc = refraction_depths.into_iter().fold(desc, PassDesc::reads);
    let mut pass = frame.begin_pass(desc.clear_depth(0.0))?;
    let mut encoder =
        Encoder::new(&mut pass, inputs.live, inputs.settings, &mut workspace.pipelines, &shared);
    workspace.opaque.draw(&mut encoder, &inputs.camera.frustum(), None, key_of)
}
