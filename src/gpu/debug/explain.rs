//! The narration behind `--explain`: log records on the target `southpaw::explain`.
//!
//! Each names a call of the [specification](https://docs.vulkan.org/spec/latest/index.html). They are written
//! by macros, so that a record carries the file of the code that made the call.

use std::ffi::CStr;
use std::fmt::{Debug, Display};

/// Tells of one step of set-up, and the Vulkan call behind it.
macro_rules! explain {
    ($call:expr, $($text:tt)+) => {
        log::debug!(target: "southpaw::explain", "{}: {}", $call, format_args!($($text)+))
    };
}

/// Tells of a step that every frame takes. While nobody listens, it costs one comparison.
macro_rules! explain_frame {
    ($call:expr, $($text:tt)+) => {
        if log::max_level() == log::LevelFilter::Trace {
            $crate::gpu::debug::explain::rarely(|| {
                log::trace!(target: "southpaw::explain", "{}: {}", $call, format_args!($($text)+))
            });
        }
    };
}

/// Keeps the formatting code out of its caller, which may be a draw.
#[cold]
#[inline(never)]
pub fn rarely(work: impl FnOnce()) {
    work();
}

/// The items with commas between them, or "none".
pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    if items.is_empty() { "none".to_owned() } else { items.join(", ") }
}

/// A [`list`] of layers or extensions.
pub fn c_names(names: &[&CStr]) -> String {
    list(names.iter().map(|name| name.to_string_lossy()))
}

/// Vulkan's name for a value or a set of flags. ash prints nothing at all for an empty set.
pub fn vk_name(value: impl Debug) -> String {
    let name = format!("{value:?}");
    if name.is_empty() { "NONE".to_owned() } else { name }
}
