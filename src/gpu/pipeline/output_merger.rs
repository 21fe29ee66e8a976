//! The output merger's state: blending and the stencil test.
//!
//! Direct3D 12: `D3D12_RENDER_TARGET_BLEND_DESC` and `D3D12_DEPTH_STENCIL_DESC`. Specification: [The
//! Framebuffer](https://docs.vulkan.org/spec/latest/chapters/framebuffer.html) and [Fragment
//! Operations](https://docs.vulkan.org/spec/latest/chapters/fragops.html).

use ash::vk::{self, BlendFactor as Factor, BlendOp, CompareOp, StencilOp};

use crate::gpu::error::is_among;

/// How a pixel shader's result, the source, joins what the target holds.
///
/// Creating a pipeline fails if its target's format cannot be blended, as an integer format cannot.
///
/// ```
/// use southpaw::gpu::vk::{BlendFactor, BlendOp};
/// use southpaw::gpu::{Blend, PipelineDesc};
///
/// /// Takes the source away from the target.
/// fn subtracting(desc: PipelineDesc) -> PipelineDesc {
///     desc.blend(Blend::new(BlendFactor::ONE, BlendFactor::ONE, BlendOp::REVERSE_SUBTRACT))
/// }
/// ```
#[doc(alias = "D3D12_RENDER_TARGET_BLEND_DESC")]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct Blend {
    color: Equation,
    alpha: Equation,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Equation {
    src: Factor,
    dst: Factor,
    op: BlendOp,
}

impl Blend {
    /// The source replaces the target.
    pub const OFF: Self = Self::new(Factor::ONE, Factor::ZERO, BlendOp::ADD);
    /// The source covers the target by its alpha. An opaque target stays opaque.
    pub const ALPHA: Self = Self::new(Factor::SRC_ALPHA, Factor::ONE_MINUS_SRC_ALPHA, BlendOp::ADD).alpha(
        Factor::ONE,
        Factor::ONE_MINUS_SRC_ALPHA,
        BlendOp::ADD,
    );
    /// As [`ALPHA`](Self::ALPHA), for a colour that is already multiplied by its alpha.
    pub const PREMULTIPLIED: Self = Self::new(Factor::ONE, Factor::ONE_MINUS_SRC_ALPHA, BlendOp::ADD);
    /// The sum, as light adds.
    pub const ADD: Self = Self::new(Factor::ONE, Factor::ONE, BlendOp::ADD);
    /// The product, as filters combine.
    pub const MULTIPLY: Self = Self::new(Factor::DST_COLOR, Factor::ZERO, BlendOp::ADD);

    /// The blend equation `op(source * src, target * dst)`, for both colour and alpha.
    ///
    /// The `SRC1` factors take the pixel shader's second output, and need
    /// [`Feature::DualSourceBlend`](crate::gpu::Feature::DualSourceBlend).
    pub const fn new(src: Factor, dst: Factor, op: BlendOp) -> Self {
        Self { color: Equation { src, dst, op }, alpha: Equation { src, dst, op } }
    }

    /// Another equation for alpha.
    pub const fn alpha(self, src: Factor, dst: Factor, op: BlendOp) -> Self {
        Self { alpha: Equation { src, dst, op }, ..self }
    }

    pub(super) fn is_dual_source(self) -> bool {
        self.factors()
            .iter()
            .any(|factor| (Factor::SRC1_COLOR..=Factor::ONE_MINUS_SRC1_ALPHA).contains(factor))
    }

    pub(super) fn has_known_values(self) -> bool {
        self.factors().iter().all(|factor| is_among(factor.as_raw(), Factor::ONE_MINUS_SRC1_ALPHA.as_raw()))
            && [self.color.op, self.alpha.op].iter().all(|op| is_among(op.as_raw(), BlendOp::MAX.as_raw()))
    }

    fn factors(self) -> [Factor; 4] {
        [self.color.src, self.color.dst, self.alpha.src, self.alpha.dst]
    }

    pub(super) fn to_vk(self, mask: vk::ColorComponentFlags) -> vk::PipelineColorBlendAttachmentState {
        vk::PipelineColorBlendAttachmentState {
            blend_enable: (self != Self::OFF).into(),
            src_color_blend_factor: self.color.src,
            dst_color_blend_factor: self.color.dst,
            color_blend_op: self.color.op,
            src_alpha_blend_factor: self.alpha.src,
            dst_alpha_blend_factor: self.alpha.dst,
            alpha_blend_op: self.alpha.op,
            color_write_mask: mask,
        }
    }
}

/// The stencil test, and what it writes. A pass [sets the reference](crate::gpu::Pass::set_stencil_reference).
///
/// Creating a pipeline fails if its depth format has no stencil.
///
/// ```
/// use southpaw::gpu::vk::{CompareOp, StencilOp};
/// use southpaw::gpu::Stencil;
///
/// // A mirror stores the reference wherever it is drawn. Its reflection is then drawn only there.
/// let mirror = Stencil::new(CompareOp::ALWAYS, StencilOp::REPLACE);
/// let reflection = Stencil::new(CompareOp::EQUAL, StencilOp::KEEP);
/// ```
#[doc(alias = "D3D12_DEPTH_STENCILOP_DESC")]
#[derive(Debug, Clone, Copy)]
#[must_use]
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

    pub(super) fn writes(self) -> bool {
        [self.front, self.back].iter().any(|face| {
            face.write_mask != 0 && [face.fail_op, face.depth_fail_op, face.pass_op] != [StencilOp::KEEP; 3]
        })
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
