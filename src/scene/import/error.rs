//! What went wrong, and where, in words that are safe to print.

use std::fmt::Display;
use std::path::Path;

use crate::escape::escape;

/// Why a file could not be read or written. It shows as one line: the file, the line or item in it, and the cause.
///
/// A fault in a scene that a program has built is a [`scene::Error`](crate::scene::Error).
///
/// ```
/// let error = southpaw::scene::import::load("gone.obj").unwrap_err();
/// assert!(error.to_string().starts_with("gone.obj: "));
/// ```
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

/// An error inside the importer. Each caller that passes it on adds where it was, as in "mesh 3: accessor 7: ...".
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

/// The message as one short line, with control characters escaped so that it is safe to print.
/// A long message loses its middle, because the place is at its start and the cause at its end.
pub(super) fn one_line(message: &str) -> String {
    const END: usize = 300;
    if message.len() <= 2 * END {
        return escape(message, &[]);
    }
    let head = &message[..message.floor_char_boundary(END)];
    let tail = &message[message.ceil_char_boundary(message.len() - END)..];
    format!("{}...{}", escape(head, &[]), escape(tail, &[]))
}
