//! Collects the faults in OBJ or MTL text that are repaired, and so give only warnings.

use super::scanner::Scanner;
use crate::scene::import::Problem;

/// The first problem for each remedy, with that remedy, to be reported once the text has been read.
#[derive(Default)]
pub(super) struct Faults(pub(super) Vec<(Problem, &'static str)>);

impl Faults {
    /// Only a first problem is put into words, because finding its line's number means reading all the
    /// text before it, and a file may have the same fault on every line.
    #[cold]
    pub(super) fn note(&mut self, line: &Scanner, remedy: &'static str, problem: impl FnOnce() -> Problem) {
        if self.0.iter().all(|&(_, other)| other != remedy) {
            self.0.push((problem().within(line.place()), remedy));
        }
    }
}
