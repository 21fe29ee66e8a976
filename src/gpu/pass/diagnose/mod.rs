//! "Why is my screen black?": finding each draw that changes no pixel, and what stops it.
//!
//! Just before a draw, the [`examiner`] repeats it a few times with every write masked, and with only some of
//! its tests switched on. Each repeat is a probe, and has an occlusion query round it. Once the frame has run, their
//! counts and the draw's [`amount`] lead to a [`verdict`], whose [`wording`] uses the program's own names.
//!
//! ```text
//! probe                  samples   so
//! no test                   4096   the draw lies inside the clip volume
//! culling                   4096   it faces the right way
//! depth                        0   the depth test alone would hide it: that is the cause
//! culling and depth            0   the draw itself will change no pixel
//! ```
//!
//! Direct3D 12 leaves this to PIX's pixel history. Specification: [Occlusion
//! Queries](https://docs.vulkan.org/spec/latest/chapters/queries.html#queries-occlusion).

mod amount;
pub mod examiner;
mod verdict;
mod wording;

use std::collections::{HashMap, HashSet};
use std::fmt;

use self::examiner::Evidence;
use crate::gpu::error::Result;

/// What [`Frame::diagnose`](crate::gpu::Frame::diagnose) found. It prints as a line for each finding.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The draws that were examined. An indirect call counts as one, and so do the instances of a draw.
    pub draws: u64,
    /// Those that changed no pixel, in the order of the frame, except that passes which show nothing come first.
    pub hidden: Vec<HiddenDraw>,
    /// The draws that were not examined, because they could not be repeated without harm. `docs/diagnosis.md`
    /// lists the kinds.
    pub skipped: u64,
}

/// The draws of one pass and pipeline that changed no pixel, for the same causes.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct HiddenDraw {
    /// The pass's name.
    pub pass: String,
    /// The pipeline's name.
    pub pipeline: String,
    /// The first thing that stopped them.
    pub cause: HiddenCause,
    /// What would each still stop them if that were put right.
    pub other_causes: Vec<HiddenCause>,
    /// How many draws these are.
    pub count: u64,
    /// The innermost [label](crate::gpu::Pass::begin_label) of each draw that has one, without repeats.
    pub labels: Vec<String>,
    /// Whether every draw in the passes of this name changed no pixel.
    pub pass_shows_nothing: bool,
    /// What happened to the first of the draws, and what to try.
    pub explanation: String,
}

/// Why a draw changed no pixel. It prints as one word in lower case, such as `culled`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum HiddenCause {
    /// It has no whole primitive.
    Empty,
    /// Its primitives lie outside the clip volume or the target, or have no area.
    Outside,
    /// They all face the way that is culled.
    Culled,
    /// They lie outside the scissor rectangle.
    Scissor,
    /// Every pixel fails the stencil test.
    Stencil,
    /// Every pixel fails the depth test.
    Depth,
    /// The pixel shader or alpha-to-coverage drops every pixel.
    Discarded,
    /// It writes no colour channel, no depth and no stencil.
    Masked,
}

/// A [`Diagnosis`] whose frame has yet to run. See [`Frame::diagnose`](crate::gpu::Frame::diagnose).
#[must_use]
pub struct PendingDiagnosis(pub(in crate::gpu) Result<Evidence>);

impl PendingDiagnosis {
    /// Blocks until the frame has run, and gives what was found.
    ///
    /// It fails if the frame is still open, if a draw reached past its buffers, or if the device is lost or had no
    /// room for the pipelines and queries that a diagnosis makes.
    pub fn wait(self) -> Result<Diagnosis> {
        let evidence = self.0?;
        let (samples, primitives) = evidence.wait_for_counts()?;
        let Evidence { draws, skipped, .. } = evidence;
        let mut diagnosis =
            Diagnosis { draws: draws.len() as u64, hidden: Vec::new(), skipped: skipped.values().sum() };

        // A draw that was skipped may well have been seen.
        let mut passes_that_show: HashSet<String> = skipped.into_keys().collect();
        let mut places = HashMap::new();
        for (draw, amount) in draws {
            let emptiness = amount.emptiness(draw.pipeline.primitive_size(), &primitives)?;
            let faults = verdict::faults(&draw, emptiness, &samples);
            let causes: Vec<HiddenCause> = faults.iter().map(|fault| fault.cause()).collect();
            let Some((&cause, other_causes)) = causes.split_first() else {
                passes_that_show.insert(draw.pass.name.clone());
                continue;
            };
            let likeness = (draw.pass.name.clone(), draw.pipeline.name().to_owned(), causes.clone());
            let place = *places.entry(likeness).or_insert_with(|| {
                diagnosis.hidden.push(HiddenDraw {
                    pass: draw.pass.name.clone(),
                    pipeline: draw.pipeline.name().to_owned(),
                    cause,
                    other_causes: other_causes.to_vec(),
                    count: 0,
                    labels: Vec::new(),
                    pass_shows_nothing: false,
                    explanation: wording::explanation(&draw, &faults),
                });
                diagnosis.hidden.len() - 1
            });
            let hidden = &mut diagnosis.hidden[place];
            hidden.count += 1;
            hidden.labels.extend(draw.label);
        }

        for hidden in &mut diagnosis.hidden {
            hidden.pass_shows_nothing = !passes_that_show.contains(&hidden.pass);
            let mut seen = HashSet::new();
            hidden.labels.retain(|label| seen.insert(label.clone()));
        }
        diagnosis.hidden.sort_by_key(|hidden| !hidden.pass_shows_nothing);
        Ok(diagnosis)
    }
}

impl fmt::Debug for PendingDiagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PendingDiagnosis").finish_non_exhaustive()
    }
}
