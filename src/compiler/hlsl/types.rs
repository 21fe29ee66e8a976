//! What the types in an [`Outline`] are made of.

use std::ops::Range;

use super::outline::{Declaration, Meaning, Outline};

/// Limits the recursion, so that a type or a constant that is defined in terms of itself cannot overflow the stack.
const MAX_DEPTH: u32 = 16;

const SCALARS: &str =
    "bool double dword float half int min10float min12int min16float min16int min16uint uint";

/// The language's own types of resource. Some may have one of [`RESOURCE_PREFIXES`] before them.
const RESOURCES: &str = "Buffer ByteAddressBuffer ConstantBuffer StructuredBuffer TextureBuffer \
                         Texture1D Texture1DArray Texture2D Texture2DArray Texture2DMS Texture2DMSArray Texture3D \
                         TextureCube TextureCubeArray \
                         SamplerState SamplerComparisonState sampler sampler1D sampler2D sampler3D samplerCUBE";
const RESOURCE_PREFIXES: [&str; 4] = ["RW", "Append", "Consume", "RasterizerOrdered"];

#[derive(Clone, PartialEq)]
pub enum Type<'a> {
    Numeric(Numeric),
    Array(Box<Type<'a>>, u32),
    Struct(Vec<(&'a Declaration, Type<'a>)>),
    /// A texture, a sampler or a buffer.
    Resource,
}

/// A scalar, a vector or a matrix. Only a matrix has rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Numeric {
    pub scalar: &'static str,
    pub rows: Option<u32>,
    pub columns: u32,
}

impl Numeric {
    /// Reads a name such as `float`, `uint3` or `half4x4`.
    pub fn parse(name: &str) -> Option<Self> {
        let (scalar, size) =
            SCALARS.split(' ').find_map(|scalar| Some((scalar, name.strip_prefix(scalar)?)))?;
        let count = |text: &str| text.parse().ok().filter(|count: &u32| (1..=4).contains(count));
        let (rows, columns) = match size.split_once('x') {
            Some((rows, columns)) => (Some(count(rows)?), count(columns)?),
            None if size.is_empty() => (None, 1),
            None => (None, count(size)?),
        };
        Some(Self { scalar, rows, columns })
    }

    /// This is also the number of semantic indices that it takes.
    pub fn row_count(self) -> u32 {
        self.rows.unwrap_or(1)
    }

    pub fn scalar_count(self) -> u32 {
        self.row_count() * self.columns
    }

    pub fn name(self) -> String {
        match (self.rows, self.columns) {
            (Some(rows), columns) => format!("{}{rows}x{columns}", self.scalar),
            (None, 1) => self.scalar.to_owned(),
            (None, columns) => format!("{}{columns}", self.scalar),
        }
    }
}

impl Type<'_> {
    pub fn holds_resource(&self) -> bool {
        match self {
            Self::Numeric(_) => false,
            Self::Array(element, _) => element.holds_resource(),
            Self::Struct(members) => members.iter().any(|(_, member)| member.holds_resource()),
            Self::Resource => true,
        }
    }

    /// The sum of a count over every scalar, vector and matrix that it holds.
    pub fn sum(&self, count: fn(Numeric) -> u32) -> u32 {
        match self {
            Self::Numeric(numeric) => count(*numeric),
            Self::Array(element, length) => element.sum(count).saturating_mul(*length),
            Self::Struct(members) => members.iter().map(|(_, it)| it.sum(count)).fold(0, u32::saturating_add),
            Self::Resource => 0,
        }
    }

    /// The size and the alignment in a structured buffer, which is packed as C packs a struct.
    pub fn packed_size(&self) -> (u32, u32) {
        match self {
            Self::Numeric(numeric) => {
                let bytes = if numeric.scalar == "double" { 8 } else { 4 };
                (bytes * numeric.scalar_count(), bytes)
            }
            Self::Array(element, length) => {
                let (size, alignment) = element.packed_size();
                (size.saturating_mul(*length), alignment)
            }
            Self::Struct(members) => {
                let round_up =
                    |size: u32, alignment| size.checked_next_multiple_of(alignment).unwrap_or(size);
                let mut end = 0;
                let mut widest = 4;
                for (_, member) in members {
                    let (size, alignment) = member.packed_size();
                    end = round_up(end, alignment).saturating_add(size);
                    widest = alignment.max(widest);
                }
                (round_up(end, widest), widest)
            }
            Self::Resource => (0, 4),
        }
    }
}

/// Looks types up. Each method gives `None` for what it does not understand.
#[derive(Clone, Copy)]
pub struct Types<'a> {
    source: &'a Outline<'a>,
    depth: u32,
}

impl<'a> Types<'a> {
    pub fn of(source: &'a Outline<'a>) -> Self {
        Self { source, depth: 0 }
    }

    /// The type of what is declared, with the lengths after its name.
    pub fn whole(self, declaration: &Declaration) -> Option<Type<'a>> {
        let mut ty = self.element(declaration)?;
        for length in declaration.lengths.iter().rev() {
            ty = Type::Array(Box::new(ty), self.evaluate(length.clone())?);
        }
        Some(ty)
    }

    /// The type that begins at a token.
    pub fn at(self, start: usize) -> Option<Type<'a>> {
        self.element(&self.source.type_at(start)?)
    }

    /// The first template argument, such as the `Vertex` of `InputPatch<Vertex, 3>`.
    pub fn argument(self, declaration: &Declaration) -> Option<Type<'a>> {
        self.at(declaration.type_arguments.clone().next()?)
    }

    /// The type that stands before the name.
    pub fn element(self, declaration: &Declaration) -> Option<Type<'a>> {
        let name = declaration.type_name.as_str();
        let arguments = declaration.type_arguments.clone();
        let inner = self.deeper().filter(|_| !name.is_empty())?;
        match self.source.lookup(declaration.type_name_token) {
            // Leaving these alone keeps the inputs and outputs that the compiler gives them.
            Some(Meaning::Struct { .. }) if self.source.declared.has_several_structs(name) => return None,
            Some(Meaning::Struct { base, members }) => {
                // A base that is no known struct is taken for an interface, which has no members.
                let base = base.and_then(|base| inner.at(base));
                let mut all = if let Some(Type::Struct(inherited)) = base { inherited } else { Vec::new() };
                for member in members {
                    // An inherited member that this one hides could not be reached by its name.
                    if all.iter().any(|(other, _)| other.name == member.name) {
                        return None;
                    }
                    all.push((member, inner.whole(member)?));
                }
                return Some(Type::Struct(all));
            }
            Some(Meaning::Alias(alias)) => return inner.whole(alias),
            Some(Meaning::Variable(_)) | None => {}
        }
        let stem = RESOURCE_PREFIXES.iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name);
        if RESOURCES.split(' ').any(|resource| resource == stem) {
            return Some(Type::Resource);
        }
        let short_name = match name {
            "vector" if arguments.is_empty() => "float4".to_owned(),
            "matrix" if arguments.is_empty() => "float4x4".to_owned(),
            // `matrix<float, 3, 2>` is `float3x2`.
            "vector" | "matrix" => {
                self.source.tokens.text(arguments).replace(' ', "").replacen(',', "", 1).replace(',', "x")
            }
            _ => name.to_owned(),
        };
        Numeric::parse(&short_name).map(Type::Numeric)
    }

    /// The value of an array's length: numbers and constants, joined by `+`, `-`, `*` and `/`.
    pub fn evaluate(self, range: Range<usize>) -> Option<u32> {
        if range.is_empty() {
            return None;
        }
        let tokens = &self.source.tokens;
        let inner = self.deeper()?;
        let mut sum = 0_i64;
        let (mut term, mut at) = inner.factor(range.start)?;
        while at < range.end {
            let (operand, next) = inner.factor(at + 1)?;
            match tokens.at(at) {
                "*" => term = term.checked_mul(operand)?,
                "/" => term = term.checked_div(operand)?,
                sign @ ("+" | "-") => {
                    sum = sum.checked_add(term)?;
                    term = if sign == "-" { -operand } else { operand };
                }
                _ => return None,
            }
            at = next;
        }
        u32::try_from(sum.checked_add(term)?).ok()
    }

    /// The value of the number, constant or parentheses at a token, and the token after that.
    fn factor(self, mut at: usize) -> Option<(i64, usize)> {
        let tokens = &self.source.tokens;
        while tokens.at(at) == "::" || tokens.at(at + 1) == "::" {
            at += 1;
        }
        let number = tokens.at(at).trim_end_matches(['u', 'U']);
        let value = if number == "(" {
            self.evaluate(at + 1..tokens.closing(at))?
        } else if let Some(Meaning::Variable(constant)) = self.source.lookup(at) {
            let value = constant.initializer.start + 1..constant.initializer.end;
            self.evaluate(value).filter(|_| constant.has("static"))?
        } else if let Some(digits) = number.strip_prefix("0x") {
            u32::from_str_radix(digits, 16).ok()?
        } else {
            // As in C, a number that begins with 0 is octal.
            u32::from_str_radix(number, if number.starts_with('0') { 8 } else { 10 }).ok()?
        };
        Some((i64::from(value), tokens.skip(at)))
    }

    fn deeper(self) -> Option<Self> {
        (self.depth < MAX_DEPTH).then_some(Self { depth: self.depth + 1, ..self })
    }
}
