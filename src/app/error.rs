//! Why a run failed, and the exit code that says so.

use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;

use super::printable;
use crate::{gpu, math, scene};

/// The result of anything in this module.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a run failed. `?` converts the errors of `gpu`, `math`, `scene` and `scene::import`, and
/// [`other`](Self::other) takes any that can be printed.
///
/// ```
/// use southpaw::app::{Error, Result};
///
/// fn read_level(path: &str) -> Result<String> {
///     std::fs::read_to_string(path).map_err(|error| Error::other(format!("cannot read {path}: {error}")))
/// }
///
/// assert_eq!(read_level("no such level").unwrap_err().exit_code(), 1);
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The command line asks for something that does not exist or cannot be.
    #[error("{0}")]
    Usage(String),
    /// The `gpu` layer failed.
    #[error(transparent)]
    Gpu(#[from] gpu::Error),
    /// A camera or a projection was impossible.
    #[error(transparent)]
    Math(#[from] math::Error),
    /// Anything else, such as a file that cannot be read.
    #[error("{0}")]
    Other(String),
}

impl Error {
    /// A mistake on the command line.
    pub fn usage(message: impl Display) -> Self {
        Self::Usage(message.to_string())
    }

    /// A failure that has no variant of its own.
    pub fn other(message: impl Display) -> Self {
        Self::Other(message.to_string())
    }

    /// 2 for a usage error, 3 when the device lacks a feature, and otherwise 1.
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Usage(_) => 2,
            Self::Gpu(gpu::Error::Unsupported { .. }) => 3,
            _ => 1,
        }
    }
}

impl From<scene::Error> for Error {
    fn from(error: scene::Error) -> Self {
        Self::other(error)
    }
}

#[cfg(feature = "import")]
impl From<scene::import::Error> for Error {
    fn from(error: scene::import::Error) -> Self {
        Self::other(error)
    }
}

/// Ends `main`: prints the error, if there is one, and gives the exit code.
pub fn exit(result: Result<()>) -> ExitCode {
    let Err(error) = result else { return ExitCode::SUCCESS };
    // If standard error is closed too, the code is all that can be said.
    let _ = writeln!(std::io::stderr(), "error: {}", printable(&error.to_string()));
    ExitCode::from(error.exit_code())
}
