//! The output merger's state. Direct3D 12: `D3D12_RENDER_TARGET_BLEND_DESC` and `D3D12_DEPTH_STENCIL_DESC`.

use ash::vk::{self, BlendFactor as Factor, BlendOp, CompareOp, StencilOp};

use super::error::is_among;

/// How a pixel shader's result, the source, joins what the target holds.
#[doc(alias = "D3D12_RENDER_TARGET_BLEND_DESC")]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Blend {
    color: (Factor, Factor, BlendOp),
    alpha: (Factor, Factor, BlendOp),
}

impl Blend {
    /// The source replaces the target.
    pub const OFF: Self = Self::new(Factor::ONE, Factor::ZERO, BlendOp::ADD);
    /// The source covers the target by its alpha. An opaque target stays opaque.
    pub const ALPHA: Self =
        Self { color: (Factor::SRC_ALPHA, Factor::ONE_MINUS_SRC_ALPHA, BlendOp::ADD), ..Self::PREMULTIPLIED };
    /// As [`ALPHA`](Self::ALPHA), for a colour that is already multiplied by its alpha.
    pub const PREMULTIPLIED: Self = Self::new(Factor::ONE, Factor::ONE_MINUS_SRC_ALPHA, BlendOp::ADD);
    /// The sum, as light adds.
    pub const ADD: Self = Self::new(Factor::ONE, Factor::ONE, BlendOp::ADD);
    /// The product, as filters combine.
    pub const MULTIPLY: Self = Self::new(Factor::DST_COLOR, Factor::ZERO, BlendOp::ADD);

    /// `op(source * src, target * dst)`, for both colour and alpha.
    pub const fn new(src: Factor, dst: Factor, op: BlendOp) -> Self {
        Self { color: (src, dst, op), alpha: (src, dst, op) }
    }

    /// Another equation for alpha.
    pub const fn alpha(self, src: Factor, dst: Factor, op: BlendOp) -> Self {
        Self { alpha: (src, dst, op), ..self }
    }

    /// Dual-source factors and the advanced operations need features that are not enabled.
    pub(super) fn is_basic(self) -> bool {
        [self.color, self.alpha].iter().all(|&(src, dst, op)| {
            [src, dst].iter().all(|it| is_among(it.as_raw(), Factor::SRC_ALPHA_SATURATE.as_raw()))
                && is_among(op.as_raw(), BlendOp::MAX.as_raw())
        })
    }

    pub(super) fn to_vk(self, mask: vk::ColorComponentFlags) -> vk::PipelineColorBlendAttachmentState {
        vk::PipelineColorBlendAttachmentState {
            blend_enable: (self != Self::OFF).into(),
            src_color_blend_factor: self.color.0,
            dst_color_blend_factor: self.color.1,
            color_blend_op: self.color.2,
            src_alpha_blend_factor: self.alpha.0,
            dst_alpha_blend_factor: self.alpha.1,
            alpha_blend_op: self.alpha.2,
            color_write_mask: mask,
        }
    }
}

/// The stencil test, and what it writes. A pass [sets the reference](super::Pass::set_stencil_reference).
#[doc(alias = "D3D12_DEPTH_STENCILOP_DESC")]
#[derive(Debug, Clone, Copy)]
pub struct Stencil {
    pub(super) front: vk::StencilOpState,
    pub(super) back: vk::StencilOpState,
}

impl Stencil {
    /// Draws where `compare(reference, stored)` holds, and applies `pass` there, for both faces.
    pub fn new(compare: CompareOp, pass: StencilOp) -> Self {
        let face = face(Default::default(), compare, [StencilOp::KEEP, StencilOp::KEEP, pass]);
        Self { front: face, back: face }.masks(0xff, 0xff)
    }

    /// The test for front faces, and what to do where it fails, where depth fails, and where both pass.
    pub fn front(self, compare: CompareOp, fail: StencilOp, depth_fail: StencilOp, pass: StencilOp) -> Self {
        Self { front: face(self.front, compare, [fail, depth_fail, pass]), ..self }
    }

    /// The same for back faces.
    pub fn back(self, compare: CompareOp, fail: StencilOp, depth_fail: StencilOp, pass: StencilOp) -> Self {
        Self { back: face(self.back, compare, [fail, depth_fail, pass]), ..self }
    }

    /// The bits that the test reads, and those that it may change.
    pub fn masks(self, read: u8, write: u8) -> Self {
        let [front, back] =
            [self.front, self.back].map(|it| it.compare_mask(read.into()).write_mask(write.into()));
        Self { front, back }
    }

    pub(super) fn has_known_values(self) -> bool {
        let known = |op: &StencilOp| is_among(op.as_raw(), StencilOp::DECREMENT_AND_WRAP.as_raw());
        [self.front, self.back].iter().all(|face| {
            is_among(face.compare_op.as_raw(), CompareOp::ALWAYS.as_raw())
                && [face.fail_op, face.depth_fail_op, face.pass_op].iter().all(known)
        })
    }
}

fn face(
    state: vk::StencilOpState,
    compare: CompareOp,
    [fail, depth_fail, pass]: [StencilOp; 3],
) -> vk::StencilOpState {
    state.compare_op(compare).fail_op(fail).depth_fail_op(depth_fail).pass_op(pass)
}
