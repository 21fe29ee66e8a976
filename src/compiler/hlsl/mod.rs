//! Adapts preprocessed HLSL, so that a compiler for Vulkan gives it the meaning that it has on Direct3D.
//!
//! A fault is put right here only if the SPIR-V comes too late for it: the compiler would refuse the source,
//! crash, or fold the wrong value into a constant. The rest is left to `gpu::shader::hlsl`.
//!
//! No crate reads the whole of HLSL, and none is needed: [`outline`] finds the declarations, and whatever it does
//! not understand is left for the compiler to judge. Edits add no lines, so errors keep their line numbers.

mod entry_points;
mod glslang;
mod intrinsics;
mod outline;
mod registers;
mod resources;
mod signature;
mod tokens;
mod types;
mod wrapper;

pub use self::entry_points::entry_points;
use self::outline::Outline;
pub use self::signature::Semantic;
use self::tokens::Edits;
use super::notes::{FrontEnd, Note};
use super::{Failure, Job};

/// The text to compile, and the notes for its SPIR-V.
pub(super) fn adapt(
    job: &Job,
    preprocessed: &str,
    front_end: FrontEnd,
) -> Result<(String, Vec<Note>), Failure> {
    let mut notes = vec![Note::Unpatched(front_end)];
    let source = Outline::new(preprocessed);
    let crash = match front_end {
        FrontEnd::Dxc => {
            intrinsics::find_crashing_mul(&source).or_else(|| resources::find_unknown_annotation(&source))
        }
        FrontEnd::Glslang => glslang::find_misread_patch(&source, job),
    };
    if let Some((token, message)) = crash {
        return Err(source.tokens.failure_at(token, &job.file, message));
    }

    // Each step reads what the one before it wrote, since that may declare more resources.
    let mut text =
        edit(preprocessed, |source, edits| wrapper::wrap_entry_point(source, job, edits, &mut notes));
    text = edit(&text, resources::move_out_of_blocks);
    text = edit(&text, |source, edits| resources::simplify_registers(source, job.stage, edits));
    text = edit(&text, intrinsics::replace_legacy_sampling);
    text = edit(&text, |source, edits| intrinsics::replace_lit(source, front_end, edits));
    text = edit(&text, |source, edits| registers::take_placements(source, edits, &mut notes));
    if front_end == FrontEnd::Glslang {
        text = edit(&text, glslang::work_around_faults);
        if text != preprocessed {
            // glslang's preprocessor drops this `#`, and its parser needs it.
            text = text.replace("1.INF", "1.#INF");
        }
    }
    Ok((text, notes))
}

fn edit(text: &str, step: impl FnOnce(&Outline<'_>, &mut Edits)) -> String {
    let source = Outline::new(text);
    let mut edits = Edits::default();
    step(&source, &mut edits);
    edits.apply(&source.tokens)
}
