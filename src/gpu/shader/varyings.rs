//! A stage's inputs and outputs: where they lie, and whether one stage writes what the next one reads.

use std::fmt;

use spirv::{Decoration, StorageClass};

use super::Checked;
use super::program::{Number, Port};
use super::symbols::{Symbols, Type, Variable};

/// More than any device has.
const MAX_LOCATIONS: u32 = 256;

/// An input or output that is not a built-in.
pub(super) struct Varying {
    pub variable: u32,
    name: String,
    semantic: Option<Semantic>,
    per_patch: bool,
    location: u32,
    /// One for each location that it takes.
    cells: Vec<Cell>,
}

/// `TEXCOORD1` is the name `TEXCOORD` and the index 1. Case does not count, and no index means 0.
struct Semantic {
    name: String,
    index: u32,
}

#[derive(Clone, Copy)]
struct Cell {
    location: u32,
    first_component: u32,
    components: u32,
    number: Number,
}

impl Varying {
    /// `None` for a built-in. `per_vertex` says that the stage sees an array, with an element for each vertex.
    pub fn read(symbols: &Symbols, variable: &Variable, per_vertex: bool) -> Checked<Option<Self>> {
        let place = (variable.id, None);
        let element = match &*variable.ty {
            Type::Array { element, .. } => &**element,
            whole => whole,
        };
        let block = if let Type::Struct { id, .. } = *element { id } else { 0 };
        let has = |decoration| symbols.has(place, decoration) || symbols.has((block, Some(0)), decoration);
        if has(Decoration::BuiltIn) {
            return Ok(None);
        }

        // glslang names the field of an HLSL struct "input.uv". A GLSL block may have only its type's name.
        let name = symbols.name(place).rsplit('.').next().filter(|name| !name.is_empty());
        let name = name.unwrap_or_else(|| symbols.name((block, None))).to_owned();
        if variable.class == StorageClass::Output && symbols.value(place, Decoration::Index) == Some(1) {
            return Err(format!("`{name}` is for dual-source blending, which is not supported"));
        }
        let per_patch = has(Decoration::Patch);
        let location = symbols.value(place, Decoration::Location).unwrap_or(0);
        let first_component = symbols.value(place, Decoration::Component).unwrap_or(0) % 4;
        let mut layout = Layout { symbols, location, first_component, cells: Vec::new() };
        let ty = if per_vertex && !per_patch { element } else { &*variable.ty };
        layout.add(ty).map_err(|problem| format!("`{name}` {problem}"))?;
        let semantic = symbols.semantic(variable.id).map(Semantic::parse);
        Ok(Some(Self { variable: variable.id, name, semantic, per_patch, location, cells: layout.cells }))
    }

    pub fn ports(&self) -> impl Iterator<Item = Port> {
        let mut names = Vec::new();
        if let Some(Semantic { name, index }) = &self.semantic {
            names.push(format!("{name}{index}"));
            names.extend((*index == 0).then(|| name.clone()));
        }
        names.extend((!self.name.is_empty()).then(|| self.name.clone()));
        self.cells.iter().map(move |cell| Port {
            names: names.clone(),
            location: cell.location,
            number: cell.number,
        })
    }

    /// Checks this input against the outputs of the shader named `writer`, and returns the location that it
    /// must have. Direct3D pairs them by semantic, and Vulkan by location.
    pub fn connect(&self, writer: &str, outputs: &[Varying]) -> Checked<u32> {
        let missing = || {
            let written: Vec<String> = outputs.iter().map(Varying::to_string).collect();
            let written = if written.is_empty() { "nothing".to_owned() } else { written.join(", ") };
            format!("reads {self}, but {writer} writes {written}")
        };
        let location = match &self.semantic {
            Some(semantic) if outputs.iter().any(|output| output.semantic.is_some()) => {
                outputs.iter().find_map(|output| output.location_of(semantic)).ok_or_else(missing)?
            }
            _ => self.location,
        };
        for cell in &self.cells {
            let cell = Cell { location: (cell.location + location).saturating_sub(self.location), ..*cell };
            let (output, source) = outputs
                .iter()
                .filter(|output| output.per_patch == self.per_patch)
                .find_map(|output| {
                    Some((output, output.cells.iter().find(|source| source.holds_start_of(cell))?))
                })
                .ok_or_else(missing)?;
            if source.number != cell.number || source.end() < cell.end() {
                return Err(format!("reads {self} as {cell}, but {writer} writes {output} as {source}"));
            }
        }
        Ok(location)
    }

    /// An array or a matrix takes one semantic index for each location.
    fn location_of(&self, wanted: &Semantic) -> Option<u32> {
        let semantic = self.semantic.as_ref().filter(|semantic| semantic.name == wanted.name)?;
        Some(self.cells.get(wanted.index.checked_sub(semantic.index)? as usize)?.location)
    }
}

impl fmt::Display for Varying {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.semantic {
            Some(Semantic { name, index }) => write!(f, "`{}` ({name}{index})", self.name),
            None => write!(f, "`{}` (location {})", self.name, self.location),
        }
    }
}

impl Semantic {
    fn parse(text: &str) -> Self {
        let name = text.trim_end_matches(|c: char| c.is_ascii_digit());
        Self { name: name.to_ascii_uppercase(), index: text[name.len()..].parse().unwrap_or(0) }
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
        if self.components == 1 { f.write_str(scalar) } else { write!(f, "{scalar}{}", self.components) }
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
            Type::Numeric { number, bytes: 4, rows, columns } => {
                for _ in 0..*columns {
                    if self.location >= MAX_LOCATIONS || self.cells.len() >= MAX_LOCATIONS as usize {
                        return Err("lies beyond the last location");
                    }
                    let (location, first_component) = (self.location, self.first_component);
                    self.cells.push(Cell { location, first_component, components: *rows, number: *number });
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
            _ => return Err("must be made of 32-bit numbers to pass between stages"),
        }
        Ok(())
    }
}
