//! From the counts of a draw's probes to what stopped it.
//!
//! Specification: [Fragment Operations](https://docs.vulkan.org/spec/latest/chapters/fragops.html).

use super::HiddenCause;
use super::amount::Emptiness;
use super::examiner::{ExaminedDraw, probes};
use crate::gpu::pipeline::probe::Test;

/// A [`HiddenCause`], with the detail that its wording needs.
#[derive(Clone, Copy)]
pub enum Fault {
    Empty(Emptiness),
    /// It covers no sample, even with no test.
    Outside,
    /// It would cover one, but for the near and far planes.
    BeyondDepthRange,
    /// This test alone stops all of it.
    Fails(Test),
    /// This test stops all that the earlier tests let through.
    RestFails(Test),
    Masked,
}

impl Fault {
    pub fn cause(self) -> HiddenCause {
        match self {
            Self::Empty(_) => HiddenCause::Empty,
            Self::Outside | Self::BeyondDepthRange => HiddenCause::Outside,
            Self::Fails(test) | Self::RestFails(test) => match test {
                Test::Cull => HiddenCause::Culled,
                Test::Scissor => HiddenCause::Scissor,
                Test::Stencil => HiddenCause::Stencil,
                Test::Depth => HiddenCause::Depth,
                Test::Discard => HiddenCause::Discarded,
            },
            Self::Masked => HiddenCause::Masked,
        }
    }
}

/// All that stopped a draw, in the order of the pipeline. There is nothing if it changed a pixel.
pub fn faults(draw: &ExaminedDraw, emptiness: Option<Emptiness>, samples: &[u64]) -> Vec<Fault> {
    let counts = &samples[draw.first_query..];
    let passes =
        |tests: &[Test]| probes(&draw.tests).zip(counts).any(|(probe, &count)| probe == tests && count > 0);
    let mut faults = if passes(&[]) {
        failed_tests(draw, passes)
    } else if let Some(emptiness) = emptiness {
        vec![Fault::Empty(emptiness)]
    } else if draw.unclipped_query.is_some_and(|query| samples[query] > 0) {
        vec![Fault::BeyondDepthRange]
    } else {
        vec![Fault::Outside]
    };
    // A pixel shader that writes storage needs no target: that is how voxels and per-pixel lists are made.
    if !draw.pipeline.writes_a_target && !draw.pipeline.pixel_effects.writes_storage {
        faults.push(Fault::Masked);
    }
    faults
}

/// The tests that hid a draw which covers some samples. `passes` tells whether any got through a probe.
fn failed_tests(draw: &ExaminedDraw, passes: impl Fn(&[Test]) -> bool) -> Vec<Fault> {
    let tests = draw.tests.as_slice();
    if passes(tests) {
        return Vec::new();
    }
    let fails_alone = |test: Test| tests.contains(&test) && !passes(&[test]);
    let is_discarded = fails_alone(Test::Discard);

    // A pixel that fails a test can still write the stencil buffer, unless the pixel shader has discarded it.
    let reaches = |test: Test| passes(&tests[..tests.partition_point(|&earlier| earlier < test)]);
    let changes_stencil = |test: Test| draw.pipeline.writes_stencil_on_failing(test) && reaches(test);
    if !is_discarded && (changes_stencil(Test::Stencil) || changes_stencil(Test::Depth)) {
        return Vec::new();
    }

    // Where the pixel shader gives the depth, the depth probe runs it too, and is empty if it discards everything.
    let is_depth_unknown = is_discarded && draw.pipeline.pixel_effects.replaces_depth;
    let is_to_blame = |test: Test| fails_alone(test) && !(test == Test::Depth && is_depth_unknown);
    let faults: Vec<Fault> =
        tests.iter().copied().filter(|&test| is_to_blame(test)).map(Fault::Fails).collect();
    if !faults.is_empty() {
        return faults;
    }
    let first_empty = (0..tests.len()).find(|&index| !passes(&tests[..=index]));
    first_empty.map(|index| Fault::RestFails(tests[index])).into_iter().collect()
}
