//! The checks on push constants, which a pass and a job share.
//!
//! Direct3D 12: root constants. Specification: [Push Constant
//! Updates](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-push-constants).

use std::sync::atomic::Ordering::Relaxed;

use crate::gpu::descriptors::layout::PUSH_BYTES;
use crate::gpu::error::Result;
use crate::gpu::pipeline::CompiledPipeline;

/// What a command buffer has been given. Wherever a method takes `pass`, that is the name for its messages.
#[derive(Default)]
pub struct Pushes {
    /// The bytes of the last push.
    size: usize,
    /// The size of a push that needs no check, or 0 if every push needs one.
    checked_size: usize,
    /// Whether a push has been checked since the last draw.
    is_new: bool,
}

impl Pushes {
    /// Whether a push of this size must go through [`check`](Self::check), and the next draw through
    /// [`check_draw`](Self::check_draw).
    #[inline]
    pub fn need_check(&self, size: usize) -> bool {
        size == 0 || size != self.checked_size
    }

    pub fn check(&mut self, pass: &str, pipeline: Option<&CompiledPipeline>, size: usize) -> Result<()> {
        let fits = size.is_multiple_of(4) && (4..=PUSH_BYTES as usize).contains(&size);
        ensure!(fits, pass, "push constants take a multiple of 4 bytes up to {PUSH_BYTES}, not {size}");
        *self = Self { size, checked_size: 0, is_new: true };
        if let Some(pipeline) = pipeline {
            self.checked_size = size;
            self.set_pipeline(pipeline);
        }
        Ok(())
    }

    /// While a pipeline has a warning to give, every push is checked, so that none goes unnoticed.
    pub fn set_pipeline(&mut self, pipeline: &CompiledPipeline) {
        if pipeline.layout.warns_of_pushes.load(Relaxed) {
            self.checked_size = 0;
        }
    }

    /// As many bytes have been pushed as the pipeline's shaders read.
    pub fn check_draw(&mut self, pass: &str, pipeline: &CompiledPipeline) -> Result<()> {
        let (name, needed, pushed) = (pipeline.name(), pipeline.push_size as usize, self.size);
        ensure!(
            pushed >= needed,
            name,
            "its shaders read {needed} bytes of push constants, but {pushed} were pushed"
        );
        // This is not an error, because a program may push constants for a later pipeline.
        if std::mem::take(&mut self.is_new) && pipeline.layout.warns_of_pushes.swap(false, Relaxed) {
            log::warn!(
                "in pass \"{pass}\", constants were pushed, but pipeline \"{name}\" reads none. Push constants never \
                 reach a cbuffer: `bind` an upload to its register, or declare it with [[vk::push_constant]]"
            );
        }
        Ok(())
    }
}
