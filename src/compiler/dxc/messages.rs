//! Makes DXC's errors useful: adds the cure where it gives none, and the line where it names only an instruction.

use crate::compiler::binary::{self, OP_STRING};
use crate::compiler::{Failure, Job};

const OP_LINE: u32 = 8;

/// Words of an error, and what to do about it.
const CURES: [(&str, &str); 10] = [
    (
        "Offset can only be used",
        "A sample's offset must be a constant: put `[unroll]` on the loop that gives it",
    ),
    ("must be immediate values", "Add the offset to the coordinates instead"),
    (
        "Result Type: IMul",
        "`mul` cannot take a float1 and a matrix, such as a float1x4: use a scalar and `*`",
    ),
    ("Result Type: IsNan", "Test a matrix one row at a time"),
    ("Result Type: IsInf", "Test a matrix one row at a time"),
    ("over matrix type unimplemented", "Apply it one row at a time"),
    ("is not a logical pointer", "To assign to a part of a vector, write `v.xyz = ...` in place of a cast"),
    ("non-floating-point column-major", "Declare it `row_major`, or as an array of vectors"),
    ("sign intrinsic function unimplemented", "For a `uint`, write `x != 0`"),
    ("unknown shader module", "This version of DXC has no such Shader Model"),
];

/// The first error of a log. `unvalidated` compiles the job again, without checking the SPIR-V that it makes.
pub fn explain(job: &Job, log: &str, unvalidated: impl FnOnce() -> Option<Vec<u8>>) -> Failure {
    let mut failure = job.first_error(log);
    // The line after an error quotes the source, or the instruction that is invalid.
    let quotation = log.lines().skip_while(|line| !line.contains("error: ")).nth(1).unwrap_or_default();
    if failure.message.contains("generated SPIR-V is invalid")
        && let Some(id) = first_id(quotation)
        && let Some((file, line)) = unvalidated().and_then(|spirv| source_line(&spirv, id))
    {
        failure.file = super::unescape(&file);
        failure.line = Some(line);
    }
    // DXC puts this before the relative path of an include.
    if failure.file != job.file {
        failure.file = failure.file.trim_start_matches("./").to_owned();
    }

    if quotation.trim_start().starts_with('#') && quotation.contains("pack_matrix") {
        // DXC's own words for this are those of another pragma.
        failure.message = "`#pragma pack_matrix` takes `(row_major)` or `(column_major)`".to_owned();
    } else if let Some((_, cure)) = CURES.iter().find(|(words, _)| failure.message.contains(words)) {
        failure.message = format!("{}. {cure}", failure.message.trim_end_matches('.'));
    }
    failure
}

/// The 41 of `%41 = OpImageSampleImplicitLod ...`.
fn first_id(instruction: &str) -> Option<u32> {
    instruction.split_whitespace().find_map(|word| word.strip_prefix('%')?.parse().ok())
}

/// The file and line that the value with this ID was compiled from.
fn source_line(spirv: &[u8], id: u32) -> Option<(String, u32)> {
    let mut place = None;
    for instruction in binary::instructions(spirv) {
        if instruction.opcode == OP_LINE {
            place = instruction.word(0).zip(instruction.word(1));
        } else if let Some((file, line)) = place
            && instruction.word(1) == Some(id)
        {
            let name =
                binary::instructions(spirv).find(|it| it.opcode == OP_STRING && it.word(0) == Some(file))?;
            return Some((name.string(1), line));
        }
    }
    None
}
