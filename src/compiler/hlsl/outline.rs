//! The declarations of an HLSL file: its globals, cbuffers, types and functions, and which of them a name means.

use std::ops::Range;

use super::tokens::{STATEMENT_WORDS, Tokens};

pub const INTERPOLATIONS: [&str; 6] =
    ["centroid", "linear", "nointerpolation", "noperspective", "precise", "sample"];
pub const PRIMITIVES: [&str; 5] = ["point", "line", "lineadj", "triangle", "triangleadj"];
/// The other words that may stand before a type.
const MODIFIERS: &str = "column_major const export extern globallycoherent groupshared in inline inout out \
                         row_major shared snorm static typedef uniform unorm volatile";

/// One name that is declared, as in `[attribute] static Buffer<float> name[4] : register(t0) = ...`.
///
/// Every range and index counts tokens.
#[derive(Clone, Default, PartialEq)]
pub struct Declaration {
    pub attributes: Range<usize>,
    pub modifiers: Vec<String>,
    /// The type without its template arguments.
    pub type_name: String,
    pub type_name_token: usize,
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
    /// Whether it is outside every namespace and struct.
    pub is_global: bool,
}

/// A cbuffer or a tbuffer.
pub struct Block {
    pub head: Declaration,
    pub members: Vec<Declaration>,
}

/// What a name stands for.
pub enum Meaning {
    /// `base` is the token that names the struct that this one inherits from.
    Struct {
        base: Option<usize>,
        members: Vec<Declaration>,
    },
    /// A name from `typedef` or `using`.
    Alias(Declaration),
    Variable(Declaration),
}

struct Symbol {
    /// The name with all its scopes, such as `::Blur::Count`.
    path: String,
    token: usize,
    meaning: Meaning,
}

#[derive(Default)]
pub struct Declarations {
    /// The variables outside any block or struct.
    pub variables: Vec<Declaration>,
    pub blocks: Vec<Block>,
    pub functions: Vec<Function>,
    symbols: Vec<Symbol>,
    /// The body and the path of each namespace and struct. An inner one comes before those that hold it.
    scopes: Vec<(Range<usize>, String)>,
    has_using_namespace: bool,
}

impl Declarations {
    /// The variables that every function sees, whether or not they are in a block.
    pub fn globals(&self) -> impl Iterator<Item = &Declaration> {
        self.variables.iter().chain(self.blocks.iter().flat_map(|block| &block.members))
    }

    /// Whether more than one scope has a struct of this name.
    pub fn has_several_structs(&self, name: &str) -> bool {
        let structs = self.symbols.iter().filter(|symbol| matches!(symbol.meaning, Meaning::Struct { .. }));
        name != "struct" && structs.filter(|symbol| symbol.path.ends_with(&format!("::{name}"))).count() > 1
    }
}

pub struct Outline<'a> {
    pub tokens: Tokens<'a>,
    pub declared: Declarations,
}

impl<'a> Outline<'a> {
    pub fn new(text: &'a str) -> Self {
        let tokens = Tokens::new(text);
        let mut parser = Parser::new(&tokens);
        let variables = parser.scope(tokens.all());
        let declared = Declarations { variables, ..parser.found };
        Self { tokens, declared }
    }

    /// The last global function of this name, which is the one that Direct3D takes for an entry point.
    pub fn function(&self, name: &str) -> Option<&Function> {
        self.declared.functions.iter().rfind(|function| function.is_global && function.head.name == name)
    }

    /// The variables that the statement at a token declares. It may be inside a function.
    pub fn variables_at(&self, start: usize) -> Vec<Declaration> {
        let mut variables = Vec::new();
        Parser::new(&self.tokens).statement(start, &mut variables);
        variables
    }

    /// The type that begins at a token, as a declaration with no name.
    pub fn type_at(&self, start: usize) -> Option<Declaration> {
        Parser::new(&self.tokens).head(start).map(|(head, _)| head)
    }

    /// What the name that ends at a token means, by C++'s rules for namespaces and structs.
    pub fn lookup(&self, token: usize) -> Option<&Meaning> {
        let tokens = &self.tokens;
        let mut start = token;
        while tokens.at(start.wrapping_sub(1)) == "::" && tokens.is_name(start.wrapping_sub(2)) {
            start -= 2;
        }
        let written = format!("::{}", tokens.text(start..token + 1).replace(' ', ""));
        let is_absolute = tokens.at(start.wrapping_sub(1)) == "::";
        let scope = self.declared.scopes.iter().find(|(body, _)| body.contains(&token) && !is_absolute);
        let scope = format!("{}::", scope.map_or("", |(_, path)| path.as_str()));

        let is_namesake = |symbol: &&Symbol| symbol.token <= token && symbol.path.ends_with(&written);
        let namesakes: Vec<&Symbol> = self.declared.symbols.iter().filter(is_namesake).collect();
        if let [only] = namesakes[..]
            && self.declared.has_using_namespace
        {
            return Some(&only.meaning);
        }
        // Of the namesakes whose scopes enclose this one, the innermost hides the others.
        let visible = namesakes.into_iter().filter(|symbol| {
            symbol
                .path
                .strip_suffix(written.as_str())
                .is_some_and(|own| scope.starts_with(&format!("{own}::")))
        });
        visible.max_by_key(|symbol| symbol.path.len()).map(|symbol| &symbol.meaning)
    }

    /// The variable that the name at a token means: a local, a parameter, a member or a global.
    pub fn variable(&self, token: usize) -> Option<Declaration> {
        let tokens = &self.tokens;
        let is_it = |variable: &Declaration| variable.name == tokens.at(token);
        let mut found = match self.lookup(token) {
            Some(Meaning::Variable(variable)) => Some(variable.clone()),
            _ => None,
        };
        if let Some(function) = self.declared.functions.iter().find(|it| it.body.contains(&token)) {
            found = function.parameters.iter().find(|parameter| is_it(parameter)).cloned().or(found);
            let mut at = function.body.start + 1;
            while at < token {
                if matches!(tokens.at(at - 1), ";" | "{" | "}") && !STATEMENT_WORDS.contains(&tokens.at(at)) {
                    found = self.variables_at(at).into_iter().find(is_it).or(found);
                }
                // A block that has ended is passed over, and one that holds the token is entered.
                at = if tokens.skip(at) <= token { tokens.skip(at) } else { at + 1 };
            }
        }
        found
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
    /// The namespaces and structs that are open, such as `::Blur::Taps`.
    path: String,
}

impl<'a> Parser<'a> {
    fn new(tokens: &'a Tokens<'a>) -> Self {
        Self { tokens, found: Declarations::default(), path: String::new() }
    }

    /// Reads the statements in a range, and returns the variables among them.
    fn scope(&mut self, range: Range<usize>) -> Vec<Declaration> {
        let tokens = self.tokens;
        let mut variables = Vec::new();
        let mut at = range.start;
        while at < range.end {
            at = match (tokens.at(at), tokens.at(at + 1), tokens.at(at + 2)) {
                ("namespace", _, "{") => {
                    variables.extend(self.named_scope(at + 1, at + 2));
                    tokens.skip(at + 2)
                }
                ("using", "namespace", _) => {
                    self.found.has_using_namespace = true;
                    self.end_of_initializer(at)
                }
                ("using", _, "=") => {
                    // An alias of more than a plain type is recorded with no type, since it still hides others.
                    let target = self.head(at + 3).filter(|&(_, end)| tokens.at(end) == ";");
                    self.declare(at + 1, Meaning::Alias(target.unwrap_or_default().0));
                    self.end_of_initializer(at)
                }
                _ => self.statement(at, &mut variables).unwrap_or_else(|| tokens.skip(at)),
            };
        }
        variables
    }

    /// Reads the body of a namespace or a struct, given the tokens of its name and its opening brace.
    fn named_scope(&mut self, name: usize, open: usize) -> Vec<Declaration> {
        let body = open + 1..self.tokens.closing(open);
        let inner = format!("{}::{}", self.path, self.tokens.at(name));
        let outer = std::mem::replace(&mut self.path, inner);
        let variables = self.scope(body.clone());
        self.found.scopes.push((body, std::mem::replace(&mut self.path, outer)));
        variables
    }

    fn declare(&mut self, token: usize, meaning: Meaning) {
        let path = format!("{}::{}", self.path, self.tokens.at(token));
        self.found.symbols.push(Symbol { path, token, meaning });
    }

    /// Returns where the next statement begins, or `None` if this is no declaration.
    fn statement(&mut self, start: usize, variables: &mut Vec<Declaration>) -> Option<usize> {
        let tokens = self.tokens;
        let (head, mut at) = self.head(start)?;
        // A method may be defined outside its struct, as `Lamp::shine`.
        while tokens.at(at + 1) == "::" {
            at += 2;
        }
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
                self.declare(declaration.name_token, Meaning::Alias(declaration));
            } else {
                self.declare(declaration.name_token, Meaning::Variable(declaration.clone()));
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
        while MODIFIERS.split(' ').chain(INTERPOLATIONS).chain(PRIMITIVES).any(|word| word == tokens.at(at)) {
            head.modifiers.push(tokens.at(at).to_owned());
            at += 1;
        }

        let type_start = at;
        if matches!(tokens.at(at), "struct" | "class") {
            (head.type_name_token, at) = self.structure(at);
        } else if tokens.is_name(at) {
            if tokens.at(at) == "unsigned" {
                head.type_name.push('u');
                at += 1;
            }
            while tokens.at(at + 1) == "::" {
                at += 2;
            }
            head.type_name_token = at;
            at += 1;
            if tokens.at(at) == "<" {
                head.type_arguments = at + 1..tokens.closing(at);
                at = head.type_arguments.end + 1;
            }
        } else {
            return None;
        }
        head.type_name.push_str(tokens.at(head.type_name_token));
        head.type_tokens = type_start..at;
        if tokens.at(at) == "const" {
            head.modifiers.push("const".to_owned());
            at += 1;
        }
        Some((head, at))
    }

    /// Reads `struct Name : Base { members }`, and returns the token of the name and the token after it all.
    fn structure(&mut self, keyword: usize) -> (usize, usize) {
        let tokens = self.tokens;
        // The keyword stands in for the name of a struct that has none.
        let name = if tokens.is_name(keyword + 1) { keyword + 1 } else { keyword };
        let mut at = name + 1;
        let mut base = None;
        while matches!(tokens.at(at), ":" | "::") {
            base = Some(at + 1);
            at += 2;
        }
        if tokens.at(at) == "{" {
            let mut members = self.named_scope(name, at);
            members.retain(|member| !member.has("static"));
            self.declare(name, Meaning::Struct { base, members });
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
            let body = brace..tokens.closing(brace);
            let is_global = self.path.is_empty() && tokens.at(head.name_token - 1) != "::";
            self.found.functions.push(Function { head, parameters, body, is_global });
        }
        tokens.skip(brace)
    }
}
