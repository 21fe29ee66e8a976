//! What shows a program's work to a person: validation messages, names, `--explain` and RenderDoc.
//!
//! Specification: [Debugging](https://docs.vulkan.org/spec/latest/chapters/debugging.html).

/// Implements `Debug` for a type that holds Vulkan handles, by showing what some of its getters return.
macro_rules! debug_with_getters {
    ($name:ident $(<$lifetime:lifetime>)? { $($getter:ident),* }) => {
        impl std::fmt::Debug for $name $(<$lifetime>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name))
                    $(.field(stringify!($getter), &self.$getter()))*
                    .finish_non_exhaustive()
            }
        }
    };
}

#[macro_use]
pub mod explain;
#[cfg(test)]
mod faults;
pub mod labels;
pub mod messages;
#[cfg_attr(target_vendor = "apple", path = "no_renderdoc.rs")]
pub mod renderdoc;
