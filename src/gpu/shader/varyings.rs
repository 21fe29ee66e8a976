//! A stage's inputs and outputs: where they lie, and whether one stage writes what the next one reads.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html#interfaces-iointerfaces>

use std::fmt;

use spirv::Decoration;

use super::Checked;
use super::program::Port;
use super::reflection::{ShaderVariable, type_name};
use super::spirv::{Number, Symbols, Type, Variable};
use crate::compiler::hlsl::Semantic;

/// This is more than any device has.
const MAX_LOCATIONS: u32 = 256;

/// An input or an output.
pub(super) struct Varying {
    pub variable: u32,
    pub name: String,
    pub semantic: Option<Semantic>,
    /// A built-in has no location, and its cells count from 0.
    pub is_built_in: bool,
    /// Whether it is the second source of dual-source blending.
    pub is_second_source: bool,
    pub location: u32,
    type_name: String,
    per_patch: bool,
    /// One for each location that it takes.
    cells: Vec<Cell>,
}

#[derive(Clone, Copy)]
struct Cell {
    location: u32,
    first_component: u32,
    components: u32,
    number: Number,
    /// The size of each component: 4, or 2 for a 16-bit type.
    bytes: u32,
}

impl Varying {
    /// `per_vertex` says that the stage sees an array, with an element for each vertex. Of the built-ins, only
    /// HLSL's system values are read, since stream-out can name them.
    pub fn read(
        symbols: &Symbols,
        variable: &Variable,
        per_vertex: bool,
        is_hlsl: bool,
    ) -> Checked<Option<Self>> {
        let place = (variable.id, None);
        let element = variable.ty.element();
        let block = if let Type::Struct { id, .. } = *element { id } else { 0 };
        let has = |decoration| symbols.has(place, decoration) || symbols.has((block, Some(0)), decoration);
        let semantic = symbols.semantic(variable.id).map(Semantic::parse);
        let is_built_in = has(Decoration::BuiltIn);
        if is_built_in && semantic.is_none() {
            return Ok(None);
        }

        // glslang names the field of an HLSL struct "input.uv". A GLSL block may have only its type's name.
        let name = symbols.name(place).rsplit('.').next().filter(|name| !name.is_empty());
        let name = name.unwrap_or_else(|| symbols.name((block, None))).to_owned();
        let per_patch = has(Decoration::Patch);
        let location = symbols.value(place, Decoration::Location).unwrap_or(0);
        let first_component = symbols.value(place, Decoration::Component).unwrap_or(0) % 4;
        let mut layout = Layout { symbols, location, first_component, cells: Vec::new() };
        let ty = if per_vertex && !per_patch { element } else { &*variable.ty };
        layout.add(ty).map_err(|problem| format!("`{name}` {problem}"))?;
        Ok(Some(Self {
            variable: variable.id,
            name,
            semantic,
            is_built_in,
            is_second_source: symbols.value(place, Decoration::Index) == Some(1),
            location,
            type_name: type_name(symbols, ty, is_hlsl),
            per_patch,
            cells: layout.cells,
        }))
    }

    pub fn location_count(&self) -> u32 {
        self.cells.len() as u32
    }

    /// The bytes that it takes in a stream-out buffer.
    pub fn size(&self) -> u32 {
        self.cells.iter().map(|cell| cell.bytes * cell.components).sum()
    }

    pub fn is_float4(&self) -> bool {
        matches!(self.cells[..], [Cell { components: 4, number: Number::Float, bytes: 4, .. }])
    }

    pub fn reflect(&self) -> ShaderVariable {
        let semantic = self.semantic.as_ref().map(Semantic::to_string);
        // A return value has no name, unless glslang has made one up.
        let is_unnamed = self.name.is_empty() || self.name.starts_with('@');
        ShaderVariable {
            name: semantic.clone().filter(|_| is_unnamed).unwrap_or_else(|| self.name.clone()),
            semantic,
            location: (!self.is_built_in).then_some(self.location),
            type_name: self.type_name.clone(),
        }
    }

    pub fn ports(&self) -> impl Iterator<Item = Port> {
        let mut names = Vec::new();
        if let Some(semantic) = &self.semantic {
            names.extend((0..self.location_count()).map(|offset| semantic.plus(offset).to_string()));
            names.extend((semantic.index == 0).then(|| semantic.name.clone()));
        }
        names.extend((!self.name.is_empty()).then(|| self.name.clone()));
        self.cells.iter().map(move |cell| Port {
            names: names.clone(),
            location: cell.location,
            number: cell.number,
        })
    }

    /// The location of the output that has this input's semantic. An array or a matrix takes one semantic index for
    /// each location, and those locations must follow each other.
    pub fn location_by_semantic(&self, outputs: &[&Varying]) -> Option<u32> {
        let semantic = self.semantic.as_ref()?;
        let find = |offset: u32| outputs.iter().find_map(|output| output.location_of(&semantic.plus(offset)));
        let first = find(0)?;
        (1..self.location_count()).all(|offset| find(offset) == Some(first + offset)).then_some(first)
    }

    fn location_of(&self, wanted: &Semantic) -> Option<u32> {
        let semantic = self.semantic.as_ref().filter(|semantic| semantic.name == wanted.name)?;
        Some(self.cells.get(wanted.index.checked_sub(semantic.index)? as usize)?.location)
    }

    /// Checks that the shader named `writer` writes all of this input, if that is moved to `location`.
    pub fn check_written(&self, location: u32, writer: &str, outputs: &[&Varying]) -> Checked<()> {
        for cell in &self.cells {
            let cell = Cell { location: (cell.location + location).saturating_sub(self.location), ..*cell };
            let (output, source) = outputs
                .iter()
                .filter(|output| output.per_patch == self.per_patch)
                .find_map(|output| {
                    Some((output, output.cells.iter().find(|source| source.holds_start_of(cell))?))
                })
                .ok_or_else(|| self.not_written(writer, outputs))?;
            if source.number != cell.number || source.bytes != cell.bytes || source.end() < cell.end() {
                return Err(format!("reads {self} as {cell}, but {writer} writes {output} as {source}"));
            }
        }
        Ok(())
    }

    pub fn not_written(&self, writer: &str, outputs: &[&Varying]) -> String {
        let written: Vec<String> = outputs.iter().map(ToString::to_string).collect();
        let written = if written.is_empty() { "nothing".to_owned() } else { written.join(", ") };
        format!("reads {self}, but {writer} writes {written}")
    }
}

impl fmt::Display for Varying {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.semantic {
            Some(semantic) => write!(f, "`{}` ({semantic})", self.name),
            None => write!(f, "`{}` (location {})", self.name, self.location),
        }
    }
}

impl Cell {
    fn end(self) -> u32 {
        self.first_component + self.components
    }

    fn holds_start_of(self, other: Cell) -> bool {
        self.location == other.location && (self.first_component..self.end()).contains(&other.first_component)
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scalar = match self.number {
            Number::Float => "float",
            Number::Signed => "int",
            Number::Unsigned => "uint",
        };
        let scalar = if self.bytes == 2 { format!("{scalar}16_t") } else { scalar.to_owned() };
        if self.components == 1 { f.write_str(&scalar) } else { write!(f, "{scalar}{}", self.components) }
    }
}

/// Hands out locations to the parts of a type, in order.
struct Layout<'a> {
    symbols: &'a Symbols,
    location: u32,
    first_component: u32,
    cells: Vec<Cell>,
}

impl Layout<'_> {
    fn add(&mut self, ty: &Type) -> Result<(), &'static str> {
        match ty {
            Type::Numeric { number, bytes: bytes @ (2 | 4), rows, columns } => {
                for _ in 0..*columns {
                    if self.location >= MAX_LOCATIONS || self.cells.len() >= MAX_LOCATIONS as usize {
                        return Err("lies beyond the last location");
                    }
                    let (location, first_component) = (self.location, self.first_component);
                    self.cells.push(Cell {
                        location,
                        first_component,
                        components: *rows,
                        number: *number,
                        bytes: *bytes,
                    });
                    self.location += 1;
                }
            }
            // Every element takes a location or fails, so even a huge length ends soon.
            Type::Array { element, length: length @ 1.., .. } => {
                (0..*length).try_for_each(|_| self.add(element))?
            }
            Type::Struct { id, members } if !members.is_empty() => {
                for (member, index) in members.iter().zip(0..) {
                    let own = self.symbols.value((*id, Some(index)), Decoration::Location);
                    self.location = own.unwrap_or(self.location);
                    self.add(member)?;
                }
            }
            _ => return Err("must be made of 32-bit or 16-bit numbers to pass between stages"),
        }
        Ok(())
    }
}
