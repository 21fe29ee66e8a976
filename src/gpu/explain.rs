//! The narration behind `--explain`: log records on the target `southpaw::explain`.
//!
//! They are macros so that each record carries the file of the code that made the choice.

/// Tells of one step of set-up, and the Vulkan call behind it.
macro_rules! explain {
    ($call:literal, $($text:tt)+) => {
        log::debug!(target: "southpaw::explain", "{}: {}", $call, format_args!($($text)+))
    };
}

/// Tells of a step that every frame takes.
macro_rules! explain_frame {
    ($call:literal, $($text:tt)+) => {
        log::trace!(target: "southpaw::explain", "{}: {}", $call, format_args!($($text)+))
    };
}
