//! Adapts HLSL, so that a compiler for Vulkan gives it the meaning that it has on Direct3D.
//!
//! A fault is put right here only if the SPIR-V comes too late for it. The rest is left to `gpu::shader::hlsl`.
//! Edits add no lines, so errors keep their line numbers.
//!
//! No crate reads the whole of HLSL, and [`outline`] reads only declarations. Four rules keep that from doing harm:
//!
//! 1. A name means what the language's scopes say, never what it looks like. What is not understood is left alone.
//! 2. A *correction* is made where DXC would accept the text and give it another meaning. A *repair* is made only
//!    once DXC has refused the text, so it cannot spoil a shader that DXC gets right.
//! 3. DXC checks what a correction assumes about a type, and fails if that is untrue.
//! 4. If no adapted text compiles, the text is compiled as it was written.

mod entry_points;
mod glslang;
mod intrinsics;
mod legacy_sampling;
mod outline;
mod registers;
mod resources;
mod signature;
#[cfg(all(test, feature = "dxc"))]
mod tests;
pub(super) mod tokens;
mod types;
mod wrapper;

pub use self::entry_points::{describe_missing, entry_points, has_function};
use self::outline::Outline;
pub use self::signature::Semantic;
use self::tokens::Edits;
use super::notes::{self, FrontEnd, Note};
use super::{Compiled, Compiler, Failure, Job, binary};

/// The first line of an adapted text, by which it is found again in DXC's debug information.
const ADAPTED: &str = "// Adapted by Southpaw.";

/// A source after its edits, and the notes for its SPIR-V.
struct Adapted {
    text: String,
    notes: Vec<Note>,
}

pub(super) fn compile(job: &Job, compiler: &dyn Compiler) -> Result<Compiled, Failure> {
    let front_end = compiler.front_end();
    if !job.dxc_flags.is_empty() && front_end != FrontEnd::Dxc {
        return Err(job.failure(format!("`{}` needs DXC", job.dxc_flags.join(" "))));
    }
    let preprocessed = compiler.preprocess(job)?;
    let source = Outline::new(&preprocessed);
    let fatal = match front_end {
        FrontEnd::Dxc => resources::find_unknown_annotation(&source),
        FrontEnd::Glslang => glslang::find_misread_patch(&source, job),
    };
    if let Some((token, message)) = fatal {
        return Err(source.tokens.failure_at(token, &job.file, message));
    }

    let may_crash = front_end == FrontEnd::Dxc && intrinsics::may_crash_on_mul(&source);
    let attempt = |text: &str, notes: &[Note]| -> Result<Compiled, Failure> {
        // Where nothing had to change, the compiler gets the source with its comments and includes.
        let edited = if text == preprocessed { job.clone() } else { with_text(job, text, front_end) };
        if may_crash {
            intrinsics::check_mul(&edited, compiler)?;
        }
        let mut compiled = compiler.compile(&edited)?;
        restore_source(&mut compiled.spirv, &job.text);
        notes::attach(&mut compiled.spirv, notes).map_err(|problem| job.failure(problem))?;
        Ok(compiled)
    };
    if front_end == FrontEnd::Glslang {
        // glslang misreads or crashes on much that it should refuse, so it gets every edit at once.
        let repaired = adapt(job, &preprocessed, front_end, true);
        return attempt(&repaired.text, &repaired.notes);
    }

    let corrected = adapt(job, &preprocessed, front_end, false);
    let mut outcome = attempt(&corrected.text, &corrected.notes);
    if outcome.is_err() {
        let repaired = adapt(job, &preprocessed, front_end, true);
        if repaired.text != corrected.text {
            outcome = attempt(&repaired.text, &repaired.notes);
        }
    }
    let Err(failure) = outcome else { return outcome };
    match attempt(&preprocessed, &corrected.notes) {
        Ok(mut compiled) => {
            let Job { file, entry, .. } = job;
            compiled.log += &format!(
                "\n{file}: warning: `{entry}` is compiled as it is written, without the corrections to its text \
                 that docs/direct3d.md lists, because they did not fit it: {}",
                failure.message
            );
            Ok(compiled)
        }
        // An error about a generated name would mean nothing to the author.
        Err(own_failure) if failure.message.contains("southpaw_") => Err(own_failure),
        Err(_) => Err(failure),
    }
}

fn adapt(job: &Job, preprocessed: &str, front_end: FrontEnd, repairs: bool) -> Adapted {
    let mut adapted = Adapted { text: preprocessed.to_owned(), notes: vec![Note::Unpatched(front_end)] };
    adapted.notes.extend(job.dxc_flags.iter().cloned().map(Note::Flag));

    // Each step reads what the one before it wrote, since that may declare more resources.
    adapted.edit(|source, edits, notes| wrapper::wrap_entry_point(source, job, front_end, edits, notes));
    adapted.edit(|source, edits, _| resources::move_out_of_blocks(source, repairs, edits));
    adapted.edit(|source, edits, _| resources::simplify_registers(source, job.stage, edits));
    adapted.edit(|source, edits, _| intrinsics::replace_lit(source, front_end, edits));
    if repairs {
        adapted.edit(legacy_sampling::add_textures);
    }
    adapted.edit(registers::take_placements);
    match front_end {
        FrontEnd::Dxc if repairs => {
            adapted.edit(|source, edits, _| intrinsics::copy_tested_values(source, edits))
        }
        FrontEnd::Dxc => {}
        FrontEnd::Glslang => {
            adapted.edit(|source, edits, _| glslang::work_around_faults(source, edits));
            if adapted.text != preprocessed {
                // glslang's preprocessor drops this `#`, and its parser needs it.
                adapted.text = adapted.text.replace("1.INF", "1.#INF");
            }
        }
    }
    adapted
}

impl Adapted {
    fn edit(&mut self, step: impl FnOnce(&Outline<'_>, &mut Edits, &mut Vec<Note>)) {
        let source = Outline::new(&self.text);
        let mut edits = Edits::default();
        step(&source, &mut edits, &mut self.notes);
        let edited = edits.apply(&source.tokens);
        self.text = edited;
    }
}

/// The job for an adapted text, whose macros must not be expanded a second time.
fn with_text(job: &Job, text: &str, front_end: FrontEnd) -> Job {
    if front_end == FrontEnd::Glslang {
        return Job { text: text.to_owned(), defines: Vec::new(), ..job.clone() };
    }
    // DXC still gets the macros, so that they are on the command line that it records for RenderDoc.
    let mut header = format!("{ADAPTED}\n");
    for (name, _) in &job.defines {
        header += &format!("#undef {}\n", name.split('(').next().unwrap_or_default());
    }
    Job { text: header + text, ..job.clone() }
}

/// Puts the author's text in the debug information, in place of the adapted one. The lines there are the author's.
fn restore_source(spirv: &mut Vec<u8>, text: &str) {
    let is_adapted =
        |it: &binary::Instruction<'_>| it.opcode == binary::OP_STRING && it.string(1).starts_with(ADAPTED);
    let Some(adapted) = binary::instructions(spirv).find(is_adapted) else { return };
    let operands: Vec<u32> = adapted.word(0).into_iter().chain(binary::string_words(text)).collect();
    let bytes = adapted.bytes;
    if let Some(original) = binary::encode(binary::OP_STRING, &operands) {
        spirv.splice(bytes, original);
    }
}
