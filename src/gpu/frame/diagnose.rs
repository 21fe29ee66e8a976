//! The start and the end of a diagnosis. `pass/diagnose` has how it works.
//!
//! Specification: [Occlusion queries](https://docs.vulkan.org/spec/latest/chapters/queries.html#queries-occlusion).

use super::Frame;
use crate::gpu::pass::diagnose::PendingDiagnosis;
use crate::gpu::pass::diagnose::examiner::Examiner;

impl Frame<'_> {
    /// Answers "why is my screen black?". It finds each draw that `record` makes and that changes no pixel, and
    /// says why and what to try. Gives what `record` returns, and a diagnosis to wait for once the frame is presented.
    ///
    /// The picture and every buffer come out as they would without it. But each draw is repeated several times, with
    /// pipelines that are compiled for the purpose, so the frame is slow, and its passes have no
    /// [statistics](crate::gpu::PassProfile::statistics). `docs/diagnosis.md` has the causes and the limits.
    ///
    /// ```
    /// use southpaw::gpu::{Frame, PassDesc, Pipeline, Result};
    ///
    /// fn draw(frame: &mut Frame, water: &Pipeline) -> Result<()> {
    ///     let mut pass = frame.begin_pass(PassDesc::new("main").clear_depth(0.0))?;
    ///     pass.set_pipeline(water);
    ///     pass.draw(0..3, 0..1);
    ///     Ok(())
    /// }
    ///
    /// fn ask_why(mut frame: Frame, water: &Pipeline) -> Result<()> {
    ///     let (drawn, diagnosis) = frame.diagnose(|frame| draw(frame, water));
    ///     drawn?;
    ///     frame.present()?;
    ///     // "water" in pass "main" drew nothing: every pixel failed the depth test, which is LESS against ...
    ///     eprintln!("{}", diagnosis.wait()?);
    ///     Ok(())
    /// }
    /// ```
    #[doc(alias("black screen", "pixel history"))]
    pub fn diagnose<T>(&mut self, record: impl FnOnce(&mut Self) -> T) -> (T, PendingDiagnosis) {
        self.resources.finish_work();
        let examiner = match Examiner::new(self.device(), self.commands()) {
            Ok(examiner) => examiner,
            Err(error) => return (record(self), PendingDiagnosis(Err(error))),
        };
        // If one diagnosis is inside another, the inner one has its passes to itself.
        let outer = self.resources.recorder.examiner.replace(Box::new(examiner));
        let recorded = record(self);

        self.resources.finish_work();
        let examiner = std::mem::replace(&mut self.resources.recorder.examiner, outer);
        let evidence = examiner.expect("it was put there above").finish(&mut self.resources.readbacks);
        (recorded, PendingDiagnosis(evidence))
    }
}
