//! Reading and editing SPIR-V, with no knowledge of pipelines or of HLSL.
//!
//! The crates that reflect SPIR-V cannot edit it, and those that edit it hold the whole grammar, which takes long
//! to build. Southpaw needs a few dozen instructions.
//!
//! <https://registry.khronos.org/SPIR-V/specs/unified1/SPIRV.html#_logical_layout_of_a_module>

mod editing;
mod layout;
mod module;
mod symbols;

pub use self::editing::Code;
pub use self::layout::{needs_scalar_layout, size_in_block, span};
pub use self::module::{Instruction, Module, Place};
pub use self::symbols::{ImageType, Number, Symbols, Type, Variable};
