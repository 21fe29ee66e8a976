//! A stage's inputs or outputs as Direct3D lists them: one element for each semantic.
//!
//! <https://learn.microsoft.com/windows/win32/direct3dhlsl/dx-graphics-hlsl-semantics>

use std::fmt;

use super::outline::{Declaration, INTERPOLATIONS, Outline};
use super::types::{Numeric, Type};

/// A stage has 32 registers of four scalars each, and some system values.
const MAX_ELEMENTS: usize = 160;

/// `TEXCOORD1` is the name `TEXCOORD` and the index 1. Case does not count, and no index means 0.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Semantic {
    pub name: String,
    pub index: u32,
}

impl Semantic {
    pub fn parse(text: &str) -> Self {
        let name = text.trim_end_matches(|character: char| character.is_ascii_digit());
        Self { name: name.to_ascii_uppercase(), index: text[name.len()..].parse().unwrap_or(0) }
    }

    /// The same name with a greater index: `TEXCOORD1` plus 2 is `TEXCOORD3`.
    pub fn plus(&self, places: u32) -> Self {
        Self { name: self.name.clone(), index: self.index.saturating_add(places) }
    }
}

impl fmt::Display for Semantic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.name, self.index)
    }
}

#[derive(Clone)]
pub struct Element {
    /// The expression that reaches it, such as `vertex.uv[1]`.
    pub path: String,
    /// The name of its field or parameter.
    pub name: String,
    pub ty: Numeric,
    /// The length of an array that stays whole.
    pub length: Option<u32>,
    pub semantic: Semantic,
    pub interpolation: Vec<String>,
}

/// What a signature is for, where that changes how it is split.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// An array stays whole, so that it takes its attributes as a matrix does.
    VertexInput,
    BetweenStages,
    /// A matrix goes to one target for each of its columns, or for each row if it is `row_major`.
    PixelOutput,
}

pub struct Signature<'a> {
    source: &'a Outline<'a>,
    purpose: Purpose,
    pub elements: Vec<Element>,
    /// Whether an array or a matrix was split up, or is a vertex input.
    pub has_arrays: bool,
    /// Whether the members of a struct took their semantics from the struct's own.
    pub has_inherited_semantics: bool,
}

/// One part of a parameter, as its type is split into elements.
#[derive(Clone)]
struct Position<'a> {
    path: String,
    declaration: &'a Declaration,
    interpolation: Vec<String>,
    /// The index into the enclosing array of structs. Each struct's semantics follow those of the one before.
    repeat: u32,
}

impl<'a> Signature<'a> {
    pub fn new(source: &'a Outline<'a>, purpose: Purpose) -> Self {
        Self { source, purpose, elements: Vec::new(), has_arrays: false, has_inherited_semantics: false }
    }

    /// Adds a parameter or a return value, which the expression `path` stands for. `None` if a semantic is missing.
    pub fn add(&mut self, declaration: &'a Declaration, ty: &Type<'a>, path: &str) -> Option<()> {
        let position = Position { path: path.to_owned(), declaration, interpolation: Vec::new(), repeat: 0 };
        self.add_declared(position, ty, &mut None)
    }

    /// `inherited` is the next semantic of an enclosing declaration, which outranks any inside it.
    fn add_declared(
        &mut self,
        mut at: Position<'a>,
        ty: &Type<'a>,
        inherited: &mut Option<Semantic>,
    ) -> Option<()> {
        let modifiers =
            at.declaration.modifiers.iter().filter(|word| INTERPOLATIONS.contains(&word.as_str()));
        let modifiers: Vec<String> = modifiers.cloned().collect();
        if !modifiers.is_empty() {
            at.interpolation = modifiers;
        }
        if inherited.is_some() {
            self.has_inherited_semantics = true;
            return self.add_part(at, ty, inherited);
        }
        let own = self.source.semantic(at.declaration).map(Semantic::parse);
        let mut own = own.map(|semantic| semantic.plus(at.repeat.saturating_mul(ty.sum(Numeric::row_count))));
        self.add_part(at, ty, &mut own)
    }

    fn add_part(&mut self, at: Position<'a>, ty: &Type<'a>, next: &mut Option<Semantic>) -> Option<()> {
        match ty {
            Type::Numeric(matrix @ Numeric { rows: Some(rows), .. })
                if self.purpose == Purpose::PixelOutput =>
            {
                self.has_arrays = true;
                let is_row_major = at.declaration.has("row_major");
                let (vectors, scalars) =
                    if is_row_major { (*rows, matrix.columns) } else { (matrix.columns, *rows) };
                let vector = Numeric { rows: None, columns: scalars, ..*matrix };
                for index in 0..vectors {
                    let cell = |other| if is_row_major { (index, other) } else { (other, index) };
                    let cells =
                        (0..scalars).map(cell).map(|(row, column)| format!("{}[{row}][{column}]", at.path));
                    let path = format!("{}({})", vector.name(), cells.collect::<Vec<_>>().join(", "));
                    self.push(Position { path, ..at.clone() }, vector, None, next)?;
                }
            }
            Type::Numeric(numeric) => self.push(at, *numeric, None, next)?,
            Type::Array(element, length) => {
                // An array such as `SV_ClipDistance[2]` is one system value.
                let is_system_value =
                    next.as_ref().is_some_and(|it| it.name.starts_with("SV_") && it.name != "SV_TARGET");
                self.has_arrays |= !is_system_value;
                if let Type::Numeric(numeric) = **element
                    && (is_system_value || (self.purpose == Purpose::VertexInput && numeric.scalar != "bool"))
                {
                    return self.push(at, numeric, Some(*length), next);
                }
                if *length as usize > MAX_ELEMENTS {
                    return None;
                }
                for index in 0..*length {
                    let path = format!("{}[{index}]", at.path);
                    let repeat = at.repeat.saturating_mul(*length).saturating_add(index);
                    self.add_part(Position { path, repeat, ..at.clone() }, element, next)?;
                }
            }
            Type::Struct(members) => {
                for &(declaration, ref member) in members {
                    let path = format!("{}.{}", at.path, declaration.name);
                    self.add_declared(Position { path, declaration, ..at.clone() }, member, next)?;
                }
            }
            Type::Resource => return None,
        }
        Some(())
    }

    fn push(
        &mut self,
        at: Position<'_>,
        ty: Numeric,
        length: Option<u32>,
        next: &mut Option<Semantic>,
    ) -> Option<()> {
        let semantic = next.take()?;
        *next = Some(semantic.plus(ty.row_count().saturating_mul(length.unwrap_or(1))));
        let name = at.declaration.name.clone();
        let Position { path, interpolation, .. } = at;
        self.elements.push(Element { path, name, ty, length, semantic, interpolation });
        (self.elements.len() <= MAX_ELEMENTS).then_some(())
    }
}
