//! What the types in an [`Outline`] are made of.

use std::ops::Range;

use super::outline::{Declaration, Outline};

/// This ends the search in a type or a constant that is defined by itself.
const MAX_DEPTH: u32 = 16;

const SCALARS: [&str; 12] = [
    "bool",
    "double",
    "dword",
    "float",
    "half",
    "int",
    "min10float",
    "min12int",
    "min16float",
    "min16int",
    "min16uint",
    "uint",
];

#[derive(Clone)]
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
        let (scalar, size) = SCALARS.iter().find_map(|&scalar| Some((scalar, name.strip_prefix(scalar)?)))?;
        let count = |text: &str| text.parse().ok().filter(|count: &u32| (1..=4).contains(count));
        let (rows, columns) = match size.split_once('x') {
            Some((rows, columns)) => (Some(count(rows)?), count(columns)?),
            None if size.is_empty() => (None, 1),
            None => (None, count(size)?),
        };
        Some(Self { scalar, rows, columns })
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

    /// The size and the alignment in a structured buffer, which is packed as C packs a struct.
    pub fn packed_size(&self) -> (u32, u32) {
        match self {
            Self::Numeric(Numeric { scalar, rows, columns }) => {
                let bytes = if *scalar == "double" { 8 } else { 4 };
                (bytes * rows.unwrap_or(1) * columns, bytes)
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

    /// The type that stands before the name.
    pub fn element(self, declaration: &Declaration) -> Option<Type<'a>> {
        self.named(&declaration.type_name, declaration.type_arguments.clone())
    }

    /// The first template argument, such as the `Vertex` of `InputPatch<Vertex, 3>`.
    pub fn argument(self, declaration: &Declaration) -> Option<Type<'a>> {
        let tokens = &self.source.tokens;
        let start = declaration.type_arguments.clone().find(|&index| tokens.at(index) != "struct")?;
        let has_arguments = tokens.at(start + 1) == "<";
        self.named(tokens.at(start), if has_arguments { start + 2..tokens.closing(start + 1) } else { 0..0 })
    }

    fn named(self, name: &str, arguments: Range<usize>) -> Option<Type<'a>> {
        let inner = self.deeper()?;
        let declared = &self.source.declared;
        if let Some(members) = declared.structs.get(name) {
            let members = members.as_ref()?.iter().map(|member| Some((member, inner.whole(member)?)));
            return members.collect::<Option<_>>().map(Type::Struct);
        }
        if let Some(typedef) = declared.typedefs.get(name) {
            return inner.whole(typedef);
        }
        let lowercase = name.to_ascii_lowercase();
        if ["texture", "sampler", "buffer"].iter().any(|word| lowercase.contains(word)) {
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
        let factor = |at: usize| self.deeper()?.factor(at).map(i64::from);
        let mut sum = 0_i64;
        let mut term = factor(range.start)?;
        let mut at = tokens.skip(range.start);
        while at < range.end {
            let operand = factor(at + 1)?;
            match tokens.at(at) {
                "*" => term = term.checked_mul(operand)?,
                "/" => term = term.checked_div(operand)?,
                sign @ ("+" | "-") => {
                    sum = sum.checked_add(term)?;
                    term = if sign == "-" { -operand } else { operand };
                }
                _ => return None,
            }
            at = tokens.skip(at + 1);
        }
        u32::try_from(sum.checked_add(term)?).ok()
    }

    fn factor(self, at: usize) -> Option<u32> {
        let tokens = &self.source.tokens;
        if tokens.at(at) == "(" {
            return self.evaluate(at + 1..tokens.closing(at));
        }
        let mut constants = self.source.declared.variables.iter().filter(|variable| variable.has("static"));
        match constants.find(|constant| constant.name == tokens.at(at)) {
            Some(constant) => self.evaluate(constant.initializer.start + 1..constant.initializer.end),
            None => {
                let number = tokens.at(at).trim_end_matches(['u', 'U']);
                match number.strip_prefix("0x") {
                    Some(digits) => u32::from_str_radix(digits, 16).ok(),
                    None => number.parse().ok(),
                }
            }
        }
    }

    fn deeper(self) -> Option<Self> {
        (self.depth < MAX_DEPTH).then_some(Self { depth: self.depth + 1, ..self })
    }
}
