//! What can go wrong. An error adds what a bare `VkResult` lacks: the call, the object, and advice.
//!
//! Specification: [Return Codes](https://docs.vulkan.org/spec/latest/chapters/fundamentals.html#fundamentals-returncodes).

use ash::prelude::VkResult;
use ash::vk;

use super::Feature;

/// The result of a call into [`gpu`](super).
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with the object that it concerns.
///
/// The other modules have an `Error` each, such as [`math::Error`](crate::math::Error).
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// match device.create_stream_out_buffer("captured", 1024) {
///     Ok(buffer) => println!("{} bytes", buffer.size()),
///     Err(Error::Unsupported { feature, .. }) => println!("going on without {feature}"),
///     Err(other) => return Err(other),
/// }
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// This machine lacks a loader, a layer or a usable device.
    #[error("{0}")]
    Unavailable(String),
    /// The device lacks an optional feature.
    #[error("\"{object}\" needs the feature {feature}, which {device} lacks")]
    #[non_exhaustive]
    Unsupported {
        /// What is missing.
        feature: Feature,
        /// The name of what needs it.
        object: String,
        /// The device's name.
        device: String,
    },
    /// A Vulkan call failed.
    #[error("{call} failed for \"{object}\" with {result:?}: {}", advice(*result))]
    #[non_exhaustive]
    Vulkan {
        /// Vulkan's name for the call.
        call: &'static str,
        /// The name of the object that it was for.
        object: String,
        /// What it returned.
        result: vk::Result,
    },
    /// The caller asked for something impossible. It never reached the driver.
    #[error("\"{object}\": {problem}")]
    #[non_exhaustive]
    Invalid {
        /// The name of the object or pass.
        object: String,
        /// What is wrong.
        problem: String,
    },
    /// A shader's source did not compile.
    #[error("{file}{}: {message}", line.map(|line| format!(":{line}")).unwrap_or_default())]
    #[non_exhaustive]
    Compile {
        /// The file or include that holds the mistake.
        file: String,
        /// Its line, counted from 1.
        line: Option<u32>,
        /// What the compiler said.
        message: String,
    },
    /// RenderDoc is missing, or saved nothing.
    #[error("{0}")]
    Capture(String),
}

impl Error {
    #[cold]
    pub(crate) fn invalid(object: &str, problem: impl Into<String>) -> Self {
        Self::Invalid { object: object.to_owned(), problem: problem.into() }
    }

    #[cold]
    pub(super) fn vulkan(call: &'static str, object: &str, result: vk::Result) -> Self {
        Self::Vulkan { call, object: object.to_owned(), result }
    }

    pub(super) fn no_renderdoc() -> Self {
        Self::Capture(
            "RenderDoc was not found. Install it from https://renderdoc.org (on Debian, the package \
             renderdoccmd), and let it register its Vulkan layer. It does not run on macOS"
                .into(),
        )
    }

    pub(super) fn is(&self, wanted: vk::Result) -> bool {
        matches!(self, Self::Vulkan { result, .. } if *result == wanted)
    }
}

fn advice(result: vk::Result) -> &'static str {
    match result {
        vk::Result::ERROR_OUT_OF_HOST_MEMORY | vk::Result::ERROR_OUT_OF_DEVICE_MEMORY => {
            "memory ran out; try a smaller size or fewer samples, or close other programs"
        }
        vk::Result::ERROR_DEVICE_LOST => "the driver reset or crashed; open a new device",
        vk::Result::ERROR_SURFACE_LOST_KHR => "the window system took the window away; open a new window",
        vk::Result::ERROR_INCOMPATIBLE_DRIVER | vk::Result::ERROR_INITIALIZATION_FAILED => {
            "no working Vulkan driver was found; install or update your graphics driver \
             (on Debian and Ubuntu, mesa-vulkan-drivers)"
        }
        _ => "run with validation for details, or try another device",
    }
}

/// Turns a `VkResult` into an error that names the call and the object that it was for.
pub(super) trait Context<T> {
    fn context(self, call: &'static str, object: &str) -> Result<T>;
}

impl<T> Context<T> for VkResult<T> {
    fn context(self, call: &'static str, object: &str) -> Result<T> {
        self.map_err(|result| Error::vulkan(call, object, result))
    }
}

/// Whether the number of a `vk` enum is among its first values. Later ones come from extensions that are
/// not enabled, or from `from_raw`, and must not reach the driver.
pub(super) fn is_among(value: i32, last: i32) -> bool {
    (0..=last).contains(&value)
}

/// Returns [`Error::Invalid`] for the named object unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $object:expr, $($problem:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::gpu::Error::invalid($object, format!($($problem)+)));
        }
    };
}
