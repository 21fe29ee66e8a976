//! The names, decorations, types and global variables of a SPIR-V module, looked up by ID.
//!
//! <https://registry.khronos.org/SPIR-V/specs/unified1/SPIRV.html#_type_declaration_instructions>

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use spirv::{BuiltIn, Decoration, Dim, ImageFormat, Op, StorageClass};

use super::module::{Instruction, Module, Place};
pub use crate::gpu::resources::format::Number;
use crate::gpu::shader::Checked;

/// Types are walked by recursion. This bounds the time and the stack that a damaged module can take.
const MAX_TYPE_PARTS: usize = 2048;

/// The operands of an `OpTypeImage`.
#[derive(Clone, Copy)]
pub struct ImageType {
    pub id: u32,
    pub number: Number,
    pub dim: Dim,
    pub is_depth: bool,
    pub is_arrayed: bool,
    pub is_multisampled: bool,
    /// Read and written with no sampler.
    pub is_storage: bool,
    pub format: ImageFormat,
}

pub enum Type {
    /// A scalar, a vector or a matrix, whose scalars are `bytes` wide.
    Numeric {
        number: Number,
        bytes: u32,
        rows: u32,
        columns: u32,
    },
    /// The length is 0 where the buffer's size or the descriptor set's layout sets it.
    Array {
        id: u32,
        element: Rc<Type>,
        length: u32,
        /// Whether a specialisation constant can change the length.
        is_specialised: bool,
    },
    Struct {
        id: u32,
        members: Vec<Rc<Type>>,
    },
    Image {
        image: ImageType,
        with_sampler: bool,
    },
    Sampler,
}

impl Type {
    /// The element of an array, and any other type itself.
    pub fn element(&self) -> &Self {
        if let Self::Array { element, .. } = self { element } else { self }
    }

    fn parts(&self) -> usize {
        match self {
            Self::Array { element, .. } => 1 + element.parts(),
            Self::Struct { members, .. } => 1 + members.iter().map(|member| member.parts()).sum::<usize>(),
            _ => 1,
        }
    }
}

pub struct Variable {
    pub id: u32,
    pub class: StorageClass,
    pub ty: Rc<Type>,
}

impl Variable {
    /// Whether a descriptor stands behind it.
    pub fn is_resource(&self) -> bool {
        matches!(
            self.class,
            StorageClass::Uniform | StorageClass::UniformConstant | StorageClass::StorageBuffer
        )
    }
}

#[derive(Default)]
pub struct Symbols {
    pub variables: Vec<Variable>,
    names: HashMap<Place, String>,
    semantics: HashMap<u32, String>,
    decorations: HashMap<(Place, Decoration), u32>,
    constants: HashMap<u32, u32>,
    specialised: HashSet<u32>,
    /// By ID. The ID of a pointer type gives the type that it points to.
    types: HashMap<u32, Rc<Type>>,
}

impl Symbols {
    pub fn new(module: &Module) -> Checked<Self> {
        let mut symbols = Self::default();
        for instruction in module.instructions.iter().take_while(|instruction| instruction.op != Op::Function)
        {
            symbols.add(instruction)?;
        }
        Ok(symbols)
    }

    /// Empty where the compiler stripped it.
    pub fn name(&self, place: Place) -> &str {
        self.names.get(&place).map_or("", String::as_str)
    }

    /// A variable's HLSL semantic. DXC puts it in the name, unless it is asked for the decoration.
    pub fn semantic(&self, id: u32) -> Option<&str> {
        let name = self.name((id, None));
        let named = || name.strip_prefix("in.var.").or_else(|| name.strip_prefix("out.var."));
        self.semantics.get(&id).map(String::as_str).or_else(named)
    }

    pub fn value(&self, place: Place, decoration: Decoration) -> Option<u32> {
        self.decorations.get(&(place, decoration)).copied()
    }

    pub fn has(&self, place: Place, decoration: Decoration) -> bool {
        self.value(place, decoration).is_some()
    }

    pub fn is_built_in(&self, place: Place, built_in: BuiltIn) -> bool {
        self.value(place, Decoration::BuiltIn) == Some(built_in as u32)
    }

    /// The first word of a scalar constant. A specialisation constant gives its default.
    pub fn constant(&self, id: u32) -> Option<u32> {
        self.constants.get(&id).copied()
    }

    /// The type with this ID, or the type that a pointer with this ID points to.
    pub fn ty(&self, id: u32) -> Option<&Type> {
        self.types.get(&id).map(|ty| &**ty)
    }

    /// How the matrix in a struct's member lies in memory: the number of vectors, and the scalars in each.
    pub fn matrix_in_memory(&self, member: Place, rows: u32, columns: u32) -> (u32, u32) {
        if self.has(member, Decoration::RowMajor) { (rows, columns) } else { (columns, rows) }
    }

    fn add(&mut self, instruction: &Instruction) -> Checked<()> {
        let word = |index| instruction.word(index);
        if let Some((place, decoration, value)) = instruction.decoration() {
            if decoration == Decoration::UserSemantic && place.1.is_none() {
                self.semantics.insert(place.0, instruction.string(value));
            }
            self.decorations.insert((place, decoration), word(value));
            return Ok(());
        }
        match instruction.op {
            Op::Name => {
                self.names.insert((word(0), None), instruction.string(1));
            }
            Op::MemberName => {
                self.names.insert((word(0), Some(word(1))), instruction.string(2));
            }
            Op::Constant => {
                self.constants.insert(word(1), word(2));
            }
            Op::SpecConstant => {
                self.constants.insert(word(1), word(2));
                self.specialised.insert(word(1));
            }
            Op::TypePointer => {
                if let Some(pointee) = self.types.get(&word(2)).cloned() {
                    self.types.insert(word(0), pointee);
                }
            }
            Op::Variable => {
                let (Some(ty), Some(class)) = (self.types.get(&word(0)), StorageClass::from_u32(word(2)))
                else {
                    return Err(format!(
                        "the type of variable `{}` is damaged or unsupported",
                        self.name((word(1), None))
                    ));
                };
                self.variables.push(Variable { id: word(1), class, ty: Rc::clone(ty) });
            }
            _ => {
                if let Some(ty) = self.read_type(instruction) {
                    if ty.parts() > MAX_TYPE_PARTS {
                        return Err(format!("a type has more than {MAX_TYPE_PARTS} members"));
                    }
                    self.types.insert(word(0), Rc::new(ty));
                }
            }
        }
        Ok(())
    }

    /// A type is built only from earlier ones, so there can be no cycle.
    fn read_type(&self, instruction: &Instruction) -> Option<Type> {
        let word = |index| instruction.word(index);
        let inner = || self.types.get(&word(1));
        let scalar = |number, bits: u32| {
            matches!(bits, 8 | 16 | 32 | 64).then_some(Type::Numeric {
                number,
                bytes: bits / 8,
                rows: 1,
                columns: 1,
            })
        };
        match instruction.op {
            Op::TypeBool => scalar(Number::Unsigned, 32),
            Op::TypeInt => scalar(if word(2) == 0 { Number::Unsigned } else { Number::Signed }, word(1)),
            Op::TypeFloat => scalar(Number::Float, word(1)),
            Op::TypeVector | Op::TypeMatrix if (1..=4).contains(&word(2)) => {
                let Type::Numeric { number, bytes, rows, .. } = **inner()? else { return None };
                let (rows, columns) =
                    if instruction.op == Op::TypeVector { (word(2), 1) } else { (rows, word(2)) };
                Some(Type::Numeric { number, bytes, rows, columns })
            }
            Op::TypeArray => {
                let length = self.constant(word(2));
                let is_specialised = length.is_none() || self.specialised.contains(&word(2));
                let element = Rc::clone(inner()?);
                Some(Type::Array { id: word(0), element, length: length.unwrap_or(1), is_specialised })
            }
            Op::TypeRuntimeArray => Some(Type::Array {
                id: word(0),
                element: Rc::clone(inner()?),
                length: 0,
                is_specialised: false,
            }),
            Op::TypeStruct => {
                let members = instruction.words_from(1).iter().map(|id| self.types.get(id).cloned());
                Some(Type::Struct { id: word(0), members: members.collect::<Option<_>>()? })
            }
            Op::TypeImage => {
                let Type::Numeric { number, .. } = **inner()? else { return None };
                let [dim, depth, arrayed, multisampled, sampled, format] = [2, 3, 4, 5, 6, 7].map(word);
                let image = ImageType {
                    id: word(0),
                    number,
                    dim: Dim::from_u32(dim)?,
                    is_depth: depth == 1,
                    is_arrayed: arrayed == 1,
                    is_multisampled: multisampled == 1,
                    is_storage: sampled == 2,
                    format: ImageFormat::from_u32(format)?,
                };
                Some(Type::Image { image, with_sampler: false })
            }
            Op::TypeSampledImage => {
                let Type::Image { image, .. } = **inner()? else { return None };
                Some(Type::Image { image, with_sampler: true })
            }
            Op::TypeSampler => Some(Type::Sampler),
            _ => None,
        }
    }
}
