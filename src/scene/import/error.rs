//! What went wrong, and where, in words that are safe to print.

use std::fmt::Display;
use std::path::Path;

use crate::escape::escape;

/// Why a file could not be imported. It shows as one line: the file, the line or item in it, and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{file}: {cause}")]
pub struct Error {
    file: String,
    cause: String,
}

impl Error {
    pub(super) fn new(path: &Path, problem: Problem) -> Self {
        Self { file: escape(&path.to_string_lossy(), &[]), cause: one_line(&problem.0) }
    }
}

/// A cause on its way up to the caller, gathering the places that it lies within.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct Problem(String);

impl Problem {
    #[cold]
    pub(super) fn new(cause: impl Display) -> Self {
        Self(cause.to_string())
    }

    /// Puts a place, such as "mesh 3", in front.
    pub(super) fn within(self, place: impl Display) -> Self {
        Self(format!("{place}: {}", self.0))
    }
}

/// Returns a [`Problem`], formatted as by `format!`.
macro_rules! bail {
    ($($message:tt)*) => {
        return Err($crate::scene::import::Problem::new(format_args!($($message)*)))
    };
}
pub(super) use bail;

/// One line that cannot steer a terminal or flood it. A long message loses its middle, because the
/// place is at its start and the cause at its end.
pub(super) fn one_line(message: &str) -> String {
    const END: usize = 300;
    if message.len() <= 2 * END {
        return escape(message, &[]);
    }
    let head = &message[..message.floor_char_boundary(END)];
    let tail = &message[message.ceil_char_boundary(message.len() - END)..];
    format!("{}...{}", escape(head, &[]), escape(tail, &[]))
}
