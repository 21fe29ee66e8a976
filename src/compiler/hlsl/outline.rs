//! The declarations of an HLSL file: its globals, cbuffers, structs, typedefs and functions. Code is skipped.

use std::collections::HashMap;
use std::ops::Range;

use super::tokens::Tokens;

pub const INTERPOLATIONS: [&str; 6] =
    ["centroid", "linear", "nointerpolation", "noperspective", "precise", "sample"];
pub const PRIMITIVES: [&str; 5] = ["point", "line", "lineadj", "triangle", "triangleadj"];
/// The other words that may stand before a type.
const MODIFIERS: [&str; 18] = [
    "column_major",
    "const",
    "export",
    "extern",
    "globallycoherent",
    "groupshared",
    "in",
    "inline",
    "inout",
    "out",
    "row_major",
    "shared",
    "snorm",
    "static",
    "typedef",
    "uniform",
    "unorm",
    "volatile",
];

/// One name that is declared, as in `[attribute] static Buffer<float> name[4] : register(t0) = ...`.
///
/// Every range and index counts tokens.
#[derive(Clone, Default)]
pub struct Declaration {
    pub attributes: Range<usize>,
    pub modifiers: Vec<String>,
    /// The type without its template arguments.
    pub type_name: String,
    pub type_arguments: Range<usize>,
    pub type_tokens: Range<usize>,
    pub name: String,
    pub name_token: usize,
    /// What stands in each pair of square brackets.
    pub lengths: Vec<Range<usize>>,
    /// Semantics, registers and offsets, each with its colon.
    pub annotations: Vec<Range<usize>>,
    /// All that follows the annotations, with its `=`.
    pub initializer: Range<usize>,
}

impl Declaration {
    pub fn has(&self, modifier: &str) -> bool {
        self.modifiers.iter().any(|own| own == modifier)
    }

    /// The square brackets after the name, with what they hold.
    pub fn brackets(&self) -> Range<usize> {
        let start = self.name_token + 1;
        start..self.lengths.last().map_or(start, |length| length.end + 1)
    }
}

pub struct Function {
    /// The attributes, return type, name and semantic.
    pub head: Declaration,
    pub parameters: Vec<Declaration>,
    /// From the opening brace up to the closing one.
    pub body: Range<usize>,
}

/// A cbuffer or a tbuffer.
pub struct Block {
    pub head: Declaration,
    pub members: Vec<Declaration>,
}

#[derive(Default)]
pub struct Declarations {
    /// The variables outside any block, or the members of a struct or a block.
    pub variables: Vec<Declaration>,
    pub blocks: Vec<Block>,
    pub functions: Vec<Function>,
    /// The members of each struct, or `None` where several scopes use the name.
    pub structs: HashMap<String, Option<Vec<Declaration>>>,
    pub typedefs: HashMap<String, Declaration>,
}

impl Declarations {
    /// The variables that every function sees, whether or not they are in a block.
    pub fn globals(&self) -> impl Iterator<Item = &Declaration> {
        self.variables.iter().chain(self.blocks.iter().flat_map(|block| &block.members))
    }
}

pub struct Outline<'a> {
    pub tokens: Tokens<'a>,
    pub declared: Declarations,
}

impl<'a> Outline<'a> {
    pub fn new(text: &'a str) -> Self {
        let tokens = Tokens::new(text);
        let mut parser = Parser { tokens: &tokens, found: Declarations::default() };
        let variables = parser.scope(tokens.all());
        let declared = Declarations { variables, ..parser.found };
        Self { tokens, declared }
    }

    /// The last function of this name, which is the one that Direct3D takes for an entry point.
    pub fn function(&self, name: &str) -> Option<&Function> {
        self.declared.functions.iter().rfind(|function| function.head.name == name)
    }

    /// The variables that the statement at a token declares. It may be inside a function.
    pub fn variables_at(&self, start: usize) -> Vec<Declaration> {
        let mut variables = Vec::new();
        Parser { tokens: &self.tokens, found: Declarations::default() }.statement(start, &mut variables);
        variables
    }

    /// The declaration that the name at a token most likely refers to: the nearest before it whose type passes
    /// `is_type`. Scopes are not followed.
    pub fn declaration_of(&self, token: usize, is_type: impl Fn(&str) -> bool) -> Option<Declaration> {
        let name = self.tokens.at(token);
        let types = (0..token).rev().filter(|&index| is_type(self.tokens.at(index)));
        types.flat_map(|index| self.variables_at(index)).find(|variable| variable.name == name)
    }

    /// The semantic, which is the annotation that has no parentheses.
    pub fn semantic(&self, declaration: &Declaration) -> Option<&'a str> {
        let annotation = declaration.annotations.iter().find(|annotation| annotation.len() == 2)?;
        Some(self.tokens.at(annotation.start + 1))
    }
}

struct Parser<'a> {
    tokens: &'a Tokens<'a>,
    found: Declarations,
}

impl Parser<'_> {
    /// Reads the statements in a range, and returns the variables among them.
    fn scope(&mut self, range: Range<usize>) -> Vec<Declaration> {
        let mut variables = Vec::new();
        let mut at = range.start;
        while at < range.end {
            // A namespace is read as if it were not there. Its closing brace is skipped like any stray token.
            let is_namespace = self.tokens.at(at) == "namespace";
            let next = if is_namespace { Some(at + 3) } else { self.statement(at, &mut variables) };
            at = next.unwrap_or_else(|| self.tokens.skip(at));
        }
        variables
    }

    /// Returns where the next statement begins, or `None` if this is no declaration.
    fn statement(&mut self, start: usize, variables: &mut Vec<Declaration>) -> Option<usize> {
        let tokens = self.tokens;
        let (head, mut at) = self.head(start)?;
        while let Some(mut declaration) = self.declarator(&head, at) {
            at = declaration.initializer.start;
            if tokens.at(at) == "(" {
                return Some(self.function(declaration));
            }
            if matches!(head.type_name.as_str(), "cbuffer" | "tbuffer") && tokens.at(at) == "{" {
                let members = self.scope(at + 1..tokens.closing(at));
                self.found.blocks.push(Block { head: declaration, members });
                return Some(tokens.skip(at));
            }
            at = self.end_of_initializer(at);
            declaration.initializer.end = at;
            if head.has("typedef") {
                self.found.typedefs.insert(declaration.name.clone(), declaration);
            } else {
                variables.push(declaration);
            }
            if tokens.at(at) != "," {
                break;
            }
            at += 1;
        }
        Some(at)
    }

    /// Reads the attributes, modifiers and type, and returns the token after them.
    fn head(&mut self, start: usize) -> Option<(Declaration, usize)> {
        let tokens = self.tokens;
        let mut head = Declaration::default();
        let mut at = start;
        while tokens.at(at) == "[" {
            at = tokens.skip(at);
        }
        head.attributes = start..at;
        while MODIFIERS.iter().chain(&INTERPOLATIONS).chain(&PRIMITIVES).any(|&word| word == tokens.at(at)) {
            head.modifiers.push(tokens.at(at).to_owned());
            at += 1;
        }

        let type_start = at;
        if matches!(tokens.at(at), "struct" | "class") {
            (head.type_name, at) = self.structure(at);
        } else if tokens.is_name(at) {
            if tokens.at(at) == "unsigned" {
                head.type_name.push('u');
                at += 1;
            }
            while tokens.at(at + 1) == "::" {
                at += 2;
            }
            head.type_name.push_str(tokens.at(at));
            at += 1;
            if tokens.at(at) == "<" {
                head.type_arguments = at + 1..tokens.closing(at);
                at = head.type_arguments.end + 1;
            }
        } else {
            return None;
        }
        head.type_tokens = type_start..at;
        if tokens.at(at) == "const" {
            head.modifiers.push("const".to_owned());
            at += 1;
        }
        Some((head, at))
    }

    /// Reads `struct Name : Base { members }`, and returns the name and the token after it all.
    fn structure(&mut self, keyword: usize) -> (String, usize) {
        let tokens = self.tokens;
        let mut at = keyword + 1;
        let mut name = format!("unnamed struct {keyword}");
        if tokens.is_name(at) {
            name = tokens.at(at).to_owned();
            at += 1;
        }
        let mut inherited = Some(Vec::new());
        if tokens.at(at) == ":" {
            if let Some(base) = self.found.structs.get(tokens.at(at + 1)) {
                inherited.clone_from(base);
            }
            at += 2;
        }
        if tokens.at(at) == "{" {
            // Methods are not among the file's functions.
            let function_count = self.found.functions.len();
            let mut own = self.scope(at + 1..tokens.closing(at));
            own.retain(|member| !member.has("static"));
            self.found.functions.truncate(function_count);
            let is_new = !self.found.structs.contains_key(&name);
            let members = inherited.filter(|_| is_new).map(|inherited| [inherited, own].concat());
            self.found.structs.insert(name.clone(), members);
            at = tokens.skip(at);
        }
        (name, at)
    }

    /// Reads a name with its lengths and annotations. The initializer is left empty, at the token after them.
    fn declarator(&self, head: &Declaration, name_token: usize) -> Option<Declaration> {
        let tokens = self.tokens;
        if !tokens.is_name(name_token) {
            return None;
        }
        let mut declaration =
            Declaration { name: tokens.at(name_token).to_owned(), name_token, ..head.clone() };
        let mut at = name_token + 1;
        while tokens.at(at) == "[" {
            declaration.lengths.push(at + 1..tokens.closing(at));
            at = tokens.skip(at);
        }
        self.annotations(&mut declaration, at);
        Some(declaration)
    }

    fn annotations(&self, declaration: &mut Declaration, mut at: usize) {
        while self.tokens.at(at) == ":" {
            let end = if self.tokens.at(at + 2) == "(" { self.tokens.skip(at + 2) } else { at + 2 };
            declaration.annotations.push(at..end);
            at = end;
        }
        declaration.initializer = at..at;
    }

    fn end_of_initializer(&self, mut at: usize) -> usize {
        let tokens = self.tokens;
        // The effect framework puts annotations in angle brackets, and states in braces with no `=`.
        if tokens.at(at) == "<" {
            at = tokens.closing(at) + 1;
        }
        let mut has_value = false;
        while !matches!(tokens.at(at), "," | ";" | ")" | "}" | "") {
            has_value |= tokens.at(at) == "=";
            if tokens.at(at) == "{" && !has_value {
                return tokens.skip(at);
            }
            at = tokens.skip(at);
        }
        at
    }

    /// Reads on from a function's name, and returns the token after its body or prototype.
    fn function(&mut self, mut head: Declaration) -> usize {
        let tokens = self.tokens;
        let open = head.initializer.start;
        let close = tokens.closing(open);
        let mut parameters = Vec::new();
        let mut at = open + 1;
        while at < close
            && let Some((parameter_head, name_token)) = self.head(at)
            && let Some(parameter) = self.declarator(&parameter_head, name_token)
        {
            at = self.end_of_initializer(parameter.initializer.start) + 1;
            parameters.push(parameter);
        }
        let is_understood = at >= close || tokens.text(open + 1..close) == "void";

        self.annotations(&mut head, close + 1);
        let brace = head.initializer.start;
        if tokens.at(brace) != "{" {
            return brace;
        }
        if is_understood {
            self.found.functions.push(Function { head, parameters, body: brace..tokens.closing(brace) });
        }
        tokens.skip(brace)
    }
}
