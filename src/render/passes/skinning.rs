//! Skinning and morphing in a compute shader.
//!
//! In: each mesh at rest, and the joint matrices and morph weights of each figure whose pose has changed. Out: that
//! figure's own vertex streams. Every later pass draws those as it would any mesh's, so a vertex is skinned once
//! however many views draw it, and the CPU's work depends only on the number of joints and targets.
//!
//! The method is linear blend skinning: Magnenat-Thalmann, Laperrière and Thalmann, "Joint-Dependent Local
//! Deformations for Hand Animation and Object Grasping", 1988.
//!
//! Limits: a figure is skinned even if no view sees it, and a limb that twists far loses volume.

use bytemuck::{Pod, Zeroable};
use glam::Vec4;

use crate::gpu::{ComputePipelineDesc, Device, Frame, Pipeline, Result};
use crate::render::live::LiveScene;
use crate::shader;

/// The threads in a group. It is a whole number of waves on any GPU, which has 32 or 64 threads to a wave.
pub(crate) const GROUP_SIZE: u32 = 64;

/// `Figure` in the shader.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Constants {
    vertex_count: u32,
    first_joint_row: u32,
    first_weight_row: u32,
    is_skinned: u32,
}

#[derive(Default)]
pub(crate) struct Skinning {
    /// `None` until a scene has a figure.
    pipeline: Option<Pipeline>,
    /// `Poses` in the shader. It is kept so that a steady frame does not allocate.
    rows: Vec<Vec4>,
}

impl Skinning {
    /// The first call makes it.
    pub fn pipeline(&mut self, device: &Device) -> Result<&Pipeline> {
        match &mut self.pipeline {
            Some(pipeline) => Ok(pipeline),
            none => {
                let desc = ComputePipelineDesc::new("skinning", &shader!("scene/skinning.comp")?);
                Ok(none.insert(device.create_compute_pipeline(desc)?))
            }
        }
    }

    /// Records a pass named "skinning", unless no pose has changed.
    pub fn record(&mut self, frame: &mut Frame<'_>, live: &mut LiveScene) -> Result<()> {
        self.rows.clear();
        for (figure, ..) in live.figures_to_skin() {
            self.rows.extend_from_slice(figure.rows());
        }
        if self.rows.is_empty() {
            return Ok(());
        }

        let device = live.device.clone();
        let pipeline = &self.pipeline(&device)?.clone();
        let mut pass = frame.begin_compute_pass("skinning");
        let poses = pass.upload(self.rows.as_slice());
        pass.set_pipeline(pipeline);
        pass.bind(0, &[("poses", poses.into())]);

        let mut first_row = 0;
        for (figure, name, mesh) in live.figures_to_skin() {
            let constants = Constants {
                vertex_count: 0,
                first_joint_row: first_row,
                first_weight_row: first_row + figure.joint_row_count() as u32,
                is_skinned: u32::from(figure.joint_row_count() > 0),
            };
            first_row += figure.rows().len() as u32;
            for (bindings, vertex_count) in
                &figure.streams_to_write(&device, pipeline, name, mesh)?.dispatches
            {
                pass.set_bindings(bindings);
                pass.push_constants(&Constants { vertex_count: *vertex_count, ..constants });
                pass.dispatch([vertex_count.div_ceil(GROUP_SIZE), 1, 1]);
            }
        }
        Ok(())
    }
}
