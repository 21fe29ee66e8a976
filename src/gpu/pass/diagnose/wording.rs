//! A diagnosis in words: what happened to each draw, in the program's own names, and what to try.
//!
//! Specification: [Occlusion queries](https://docs.vulkan.org/spec/latest/chapters/queries.html#queries-occlusion).

use std::collections::HashSet;
use std::fmt;

use ash::vk::{self, CompareOp};

use super::amount::Emptiness;
use super::examiner::ExaminedDraw;
use super::verdict::Fault;
use super::{Diagnosis, HiddenCause, HiddenDraw};
use crate::gpu::pipeline::probe::{PipelineFacts, Test};

/// A line names this many of its draws' labels, and counts the rest.
const SHOWN_LABELS: usize = 3;

/// What happened and what to try, for each fault in turn.
pub fn explanation(draw: &ExaminedDraw, faults: &[Fault]) -> String {
    let sentences = faults.iter().map(|&fault| match fault {
        Fault::Empty(emptiness) => empty(&draw.pipeline, emptiness),
        Fault::Outside => "it lies outside the clip volume or the target, or has no area. Check the matrices, \
            the vertex layout, the viewport and any clip distances; `southpaw trace` follows a vertex through them"
            .to_owned(),
        Fault::BeyondDepthRange => "it lies before the near plane or beyond the far plane. Check those planes, \
            and that the projection suits the pipeline's convention: Direct3D keeps depths from 0 to 1"
            .to_owned(),
        Fault::Fails(test) => failed(draw, test, "every pixel"),
        Fault::RestFails(test) => failed(draw, test, "every pixel that got past its other tests"),
        Fault::Masked => masked(&draw.pipeline),
    });
    sentences.collect::<Vec<_>>().join(". Besides, ")
}

fn empty(pipeline: &PipelineFacts, emptiness: Emptiness) -> String {
    let needs = format!("a primitive of {:?} takes {}", pipeline.topology(), pipeline.primitive_size());
    match emptiness {
        Emptiness::NoInstances => "it has no instances. To draw it once, give the range 0..1".to_owned(),
        Emptiness::TooFewVertices(count) => {
            format!("its count of vertices is {count}, and {needs}. Check its range and the topology")
        }
        Emptiness::IndirectArguments => {
            format!(
                "its indirect arguments ask for no instances or too few vertices; {needs}. Check what writes them"
            )
        }
        Emptiness::NothingCaptured => {
            "its stream-out buffer gave no whole primitive. Check the pass that captures it".to_owned()
        }
        Emptiness::ShadersMadeNone => {
            "its geometry shader or tessellator made no whole primitive. Check what \
            the shader emits, and that no tessellation factor is 0"
                .to_owned()
        }
    }
}

/// `pixels` names those that the test stopped.
fn failed(draw: &ExaminedDraw, test: Test, pixels: &str) -> String {
    let pipeline = &draw.pipeline;
    match test {
        Test::Cull => {
            let (cull, front) = pipeline.culling();
            if cull == vk::CullModeFlags::FRONT_AND_BACK {
                return "the pipeline culls both front and back faces. Try `cull(NONE)`".to_owned();
            }
            format!(
                "every triangle in view was culled: the pipeline drops {cull:?} faces, and its front faces are \
                 {front:?}. Reverse the order of the vertices, look for a mirror in the matrices, or try `cull(NONE)`"
            )
        }
        Test::Scissor => format!(
            "{pixels} lies outside the scissor rectangle, which is {:?}. `set_scissor` takes left, top, right and \
             bottom, and holds for the rest of the pass",
            draw.scissor
        ),
        Test::Stencil => {
            let mut tests: Vec<String> = pipeline.stencil_faces().map(stencil_test).collect();
            tests.dedup();
            format!(
                "{pixels} failed the stencil test, which is {} with the reference {} against {}. Check \
                 `set_stencil_reference`, and the draws that should write the stencil first",
                tests.join(" for front faces and, for back faces, "),
                draw.stencil_reference,
                buffer(draw.pass.cleared_stencil)
            )
        }
        Test::Depth => {
            let (test, cleared) = (pipeline.depth_test(), draw.pass.cleared_depth);
            let advice = depth_advice(test, cleared);
            format!("{pixels} failed the depth test, which is {test:?} against {}. {advice}", buffer(cleared))
        }
        Test::Discard => {
            let shader = pipeline.pixel_shader().unwrap_or_default();
            let culprit = match (pipeline.pixel_effects.discards, pipeline.has_alpha_to_coverage()) {
                (true, false) => "",
                (true, true) => " or by alpha-to-coverage",
                (false, _) => ", whose alpha is too low for alpha-to-coverage",
            };
            format!(
                "{pixels} was discarded by \"{shader}\"{culprit}. Check the textures and constants that it reads"
            )
        }
    }
}

fn stencil_test(face: vk::StencilOpState) -> String {
    match face.compare_mask {
        0xff => format!("{:?}", face.compare_op),
        mask => format!("{:?} under the mask {mask:#04x}", face.compare_op),
    }
}

fn buffer(cleared_to: Option<impl fmt::Display>) -> String {
    match cleared_to {
        Some(value) => format!("a buffer cleared to {value}"),
        None => "a buffer that keeps what it held before".to_owned(),
    }
}

fn depth_advice(test: CompareOp, cleared_to: Option<f32>) -> &'static str {
    let keeps_less = matches!(test, CompareOp::LESS | CompareOp::LESS_OR_EQUAL);
    let keeps_greater = matches!(test, CompareOp::GREATER | CompareOp::GREATER_OR_EQUAL);
    if test == CompareOp::NEVER {
        "Nothing passes that test; try LESS"
    } else if keeps_less && cleared_to == Some(0.0) {
        "Clear depth to 1 or, if depth is reversed, test with GREATER"
    } else if keeps_greater && cleared_to == Some(1.0) {
        "If depth is reversed, clear it to 0; if not, test with LESS"
    } else if test == CompareOp::EQUAL {
        "An earlier draw must have written the very same depths"
    } else if cleared_to.is_none() {
        "If the buffer should start afresh, give the pass `clear_depth`"
    } else {
        "It lies behind what was drawn before it, or at the same depth. If it should not, try `no_depth` to find it"
    }
}

fn masked(pipeline: &PipelineFacts) -> String {
    let reason = match pipeline.pixel_shader() {
        None => "it has no pixel shader".to_owned(),
        Some(_) if pipeline.color_mask().is_empty() => "its `color_mask` is empty".to_owned(),
        Some(shader) => format!("\"{shader}\" writes none of the pass's colour targets"),
    };
    format!(
        "{reason}, and it writes neither depth nor stencil. Unless it is only there to be counted, let it write one"
    )
}

impl fmt::Display for HiddenCause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Empty => "empty",
            Self::Outside => "outside",
            Self::Culled => "culled",
            Self::Scissor => "scissor",
            Self::Stencil => "stencil",
            Self::Depth => "depth",
            Self::Discarded => "discarded",
            Self::Masked => "masked",
        })
    }
}

impl fmt::Display for HiddenDraw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\" in pass \"{}\" drew nothing", self.pipeline, self.pass)?;
        if self.count > 1 {
            write!(f, " in {} draws", self.count)?;
        }
        let (shown, others) = self.labels.split_at(self.labels.len().min(SHOWN_LABELS));
        if !shown.is_empty() {
            write!(f, " of \"{}\"", shown.join("\", \""))?;
        }
        if !others.is_empty() {
            write!(f, " and {} more", others.len())?;
        }
        write!(f, ": {}.", self.explanation)
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hidden: u64 = self.hidden.iter().map(|hidden| hidden.count).sum();
        let shows_nothing = hidden == self.draws && self.skipped == 0;
        if shows_nothing && self.draws == 0 {
            return write!(
                f,
                "The frame has no draws, so it shows only what is cleared, copied or computed."
            );
        }
        if shows_nothing {
            writeln!(f, "The frame shows nothing: none of its draws changed a pixel.")?;
        } else {
            let mut told = HashSet::new();
            for draw in self.hidden.iter().filter(|draw| draw.pass_shows_nothing && told.insert(&draw.pass)) {
                writeln!(f, "Pass \"{}\" shows nothing: none of its draws changed a pixel.", draw.pass)?;
            }
        }
        for draw in &self.hidden {
            writeln!(f, "{draw}")?;
        }
        write!(f, "Draws that changed no pixel: {hidden} of {}.", self.draws)?;
        if self.skipped > 0 {
            write!(f, " Draws not examined, as a repeat would do harm: {}.", self.skipped)?;
        }
        Ok(())
    }
}
