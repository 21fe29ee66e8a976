//! Adding to a module and rewriting its code, with every instruction in the section where it belongs.
//!
//! <https://registry.khronos.org/SPIR-V/specs/unified1/SPIRV.html#_logical_layout_of_a_module>

use spirv::{Capability, Decoration, GlslStd450Op, Op, StorageClass};

use super::module::{Instruction, Module, Place};
use crate::compiler::string_words;

/// The sections of a module, in the order that they must have.
#[derive(PartialEq, PartialOrd)]
enum Section {
    Capabilities,
    Extensions,
    Imports,
    EntryPoints,
    Modes,
    Debug,
    Decorations,
    Declarations,
    Functions,
}

impl Section {
    fn of(op: Op) -> Self {
        match op {
            Op::Capability => Self::Capabilities,
            Op::Extension => Self::Extensions,
            Op::ExtInstImport => Self::Imports,
            Op::MemoryModel | Op::EntryPoint => Self::EntryPoints,
            Op::ExecutionMode | Op::ExecutionModeId => Self::Modes,
            Op::String | Op::Source | Op::SourceContinued | Op::SourceExtension => Self::Debug,
            Op::Name | Op::MemberName | Op::ModuleProcessed => Self::Debug,
            Op::Decorate | Op::DecorateId | Op::DecorateString => Self::Decorations,
            Op::MemberDecorate | Op::MemberDecorateString => Self::Decorations,
            Op::Function => Self::Functions,
            _ => Self::Declarations,
        }
    }
}

impl Module {
    /// Adds an instruction at the end of its section.
    pub fn add(&mut self, op: Op, operands: &[u32]) {
        let section = Section::of(op);
        let index = self.instructions.iter().position(|other| Section::of(other.op) > section);
        self.instructions.insert(index.unwrap_or(self.instructions.len()), Instruction::new(op, operands));
    }

    pub fn add_capability(&mut self, capability: Capability) {
        if !self.has_capability(capability) {
            self.add(Op::Capability, &[capability as u32]);
        }
    }

    pub fn remove_capability(&mut self, capability: Capability) {
        self.instructions.retain(|it| it.op != Op::Capability || it.word(0) != capability as u32);
    }

    pub fn add_extension(&mut self, name: &str) {
        if !self.all(Op::Extension).any(|extension| extension.string(0) == name) {
            self.add(Op::Extension, &string_words(name));
        }
    }

    /// The ID of a type, which is declared if it is new. SPIR-V allows most types only one declaration.
    pub fn declare_type(&mut self, op: Op, operands: &[u32]) -> u32 {
        let declared = self.all(op).find(|ty| ty.words_from(1) == operands).map(|ty| ty.word(0));
        declared.unwrap_or_else(|| {
            let id = self.new_id();
            self.add(op, &[&[id], operands].concat());
            id
        })
    }

    pub fn declare_float(&mut self) -> u32 {
        self.declare_type(Op::TypeFloat, &[32])
    }

    pub fn declare_uint(&mut self) -> u32 {
        self.declare_type(Op::TypeInt, &[32, 0])
    }

    /// A vector of a scalar type, or the scalar itself for one component.
    pub fn declare_vector(&mut self, scalar: u32, components: u32) -> u32 {
        if components == 1 { scalar } else { self.declare_type(Op::TypeVector, &[scalar, components]) }
    }

    /// A constant of a 32-bit scalar or vector type, with these bits in every component.
    pub fn declare_constant(&mut self, ty: u32, bits: u32) -> u32 {
        let vector = self.all(Op::TypeVector).find(|it| it.word(0) == ty).map(|it| (it.word(1), it.word(2)));
        let (op, value) = match vector {
            Some((scalar, components)) if scalar != ty => {
                (Op::ConstantComposite, vec![self.declare_constant(scalar, bits); components.min(4) as usize])
            }
            _ => (Op::Constant, vec![bits]),
        };
        let declared =
            self.all(op).find(|it| it.word(0) == ty && it.words_from(2) == value).map(|it| it.word(1));
        declared.unwrap_or_else(|| {
            let id = self.new_id();
            self.add(op, &[&[ty, id], value.as_slice()].concat());
            id
        })
    }

    /// Adds an output variable to the entry point, and returns its ID.
    pub fn declare_output(&mut self, ty: u32) -> u32 {
        let class = StorageClass::Output as u32;
        let pointer = self.declare_type(Op::TypePointer, &[class, ty]);
        let variable = self.new_id();
        self.add(Op::Variable, &[pointer, variable, class]);
        for entry_point in self.instructions.iter_mut().filter(|it| it.op == Op::EntryPoint) {
            entry_point.operands.push(variable);
        }
        variable
    }

    /// Gives an ID a decoration, in place of any that it has of that kind.
    pub fn decorate(&mut self, id: u32, decoration: Decoration, values: &[u32]) {
        self.undecorate(id, decoration);
        self.add(Op::Decorate, &[&[id, decoration as u32], values].concat());
    }

    pub fn undecorate(&mut self, id: u32, decoration: Decoration) {
        self.instructions.retain(|instruction| {
            instruction.decoration().is_none_or(|(place, kind, _)| (place, kind) != ((id, None), decoration))
        });
    }

    /// Changes the value of a decoration that is already there.
    pub fn redecorate(&mut self, place: Place, decoration: Decoration, value: u32) {
        for instruction in &mut self.instructions {
            if let Some((its_place, its_decoration, index)) = instruction.decoration()
                && (its_place, its_decoration) == (place, decoration)
                && let Some(word) = instruction.operands.get_mut(index)
            {
                *word = value;
            }
        }
    }

    /// Passes each instruction of each function to `edit`, which writes what is to stand in its place.
    pub fn edit_code(&mut self, mut edit: impl FnMut(&mut Code<'_>, Instruction)) {
        let start = self.instructions.iter().position(|instruction| instruction.op == Op::Function);
        let old = self.instructions.split_off(start.unwrap_or(self.instructions.len()));
        let mut code = Code { module: self, written: Vec::new() };
        for instruction in old {
            edit(&mut code, instruction);
        }
        code.module.instructions.append(&mut code.written);
    }
}

/// The new code of a module, as [`Module::edit_code`] writes it.
pub struct Code<'a> {
    /// The module's declarations, to which more can be added.
    pub module: &'a mut Module,
    written: Vec<Instruction>,
}

impl Code<'_> {
    pub fn keep(&mut self, instruction: Instruction) {
        self.written.push(instruction);
    }

    /// Writes an instruction. If it has a result, its type and ID come first among the operands.
    pub fn write(&mut self, op: Op, operands: &[u32]) {
        self.written.push(Instruction::new(op, operands));
    }

    /// Writes an instruction whose result has a new ID, and returns that.
    pub fn compute(&mut self, op: Op, ty: u32, operands: &[u32]) -> u32 {
        let result = self.module.new_id();
        self.write(op, &[&[ty, result], operands].concat());
        result
    }

    /// Like [`compute`](Self::compute), for a function of the standard library.
    pub fn call(&mut self, function: GlslStd450Op, ty: u32, arguments: &[u32]) -> u32 {
        let library = self.standard_library().unwrap_or_else(|| {
            let id = self.module.new_id();
            self.module.add(Op::ExtInstImport, &[vec![id], string_words(STANDARD_LIBRARY)].concat());
            id
        });
        self.compute(Op::ExtInst, ty, &[&[library, function as u32], arguments].concat())
    }

    /// The ID by which `OpExtInst` names the standard library, if the module imports it.
    pub fn standard_library(&self) -> Option<u32> {
        let mut imports = self.module.all(Op::ExtInstImport);
        imports.find(|import| import.string(1) == STANDARD_LIBRARY).map(|import| import.word(0))
    }
}

const STANDARD_LIBRARY: &str = "GLSL.std.450";
