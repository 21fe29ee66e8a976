//! HLSL or GLSL as a list of tokens, and edits to that list.

use std::collections::HashMap;
use std::ops::Range;

use crate::compiler::Failure;

/// These keywords can stand before a name, as a type does.
pub const STATEMENT_WORDS: [&str; 4] = ["case", "do", "else", "return"];

/// A token is a word, a string, `::`, or one character. Everything else, directives included, is a gap.
pub struct Tokens<'a> {
    tokens: Vec<&'a str>,
    /// The text before each token, and then the text after the last.
    gaps: Vec<&'a str>,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut tokens = Vec::new();
        let mut gaps = Vec::new();
        let mut rest = text;
        loop {
            let (gap, after_gap) = rest.split_at(gap_length(rest, tokens.is_empty()));
            gaps.push(gap);
            if after_gap.is_empty() {
                return Self { tokens, gaps };
            }
            let (token, after_token) = after_gap.split_at(token_length(after_gap));
            tokens.push(token);
            rest = after_token;
        }
    }

    pub fn all(&self) -> Range<usize> {
        0..self.tokens.len()
    }

    /// Beyond the end, the token is empty and so matches nothing.
    pub fn at(&self, index: usize) -> &'a str {
        self.tokens.get(index).copied().unwrap_or("")
    }

    pub fn is_name(&self, index: usize) -> bool {
        self.at(index).starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
    }

    /// Whether a function of this name, and not a method, is called or declared here.
    pub fn is_call(&self, index: usize, name: &str) -> bool {
        self.at(index) == name && self.at(index + 1) == "(" && self.at(index.wrapping_sub(1)) != "."
    }

    /// Whether a type's name stands before a token, which is then being declared.
    pub fn follows_type(&self, index: usize) -> bool {
        let before = index.wrapping_sub(1);
        self.is_name(before) && !STATEMENT_WORDS.contains(&self.at(before))
    }

    /// Whether the author declares a function or a method of this name, in any scope.
    pub fn declares_function(&self, name: &str) -> bool {
        self.all().any(|index| self.is_call(index, name) && self.follows_type(index))
    }

    /// The bracket that closes the one at `open`, or the end of the text.
    pub fn closing(&self, open: usize) -> usize {
        let opener = self.at(open);
        let closer = match opener {
            "(" => ")",
            "[" => "]",
            "<" => ">",
            _ => "}",
        };
        let mut depth = 1;
        for index in open + 1..self.tokens.len() {
            if self.at(index) == opener {
                depth += 1;
            } else if self.at(index) == closer {
                depth -= 1;
            }
            if depth == 0 {
                return index;
            }
        }
        self.tokens.len()
    }

    /// The next token, or the one after the closing bracket if this opens a pair.
    pub fn skip(&self, index: usize) -> usize {
        if matches!(self.at(index), "(" | "[" | "{") { self.closing(index) + 1 } else { index + 1 }
    }

    /// The parts between the bracket at `open` and its partner that commas separate.
    pub fn arguments(&self, open: usize) -> Vec<Range<usize>> {
        let close = self.closing(open);
        let mut arguments = Vec::new();
        let mut start = open + 1;
        let mut index = start;
        while index < close {
            if self.at(index) == "," {
                arguments.push(start..index);
                start = index + 1;
            }
            index = self.skip(index);
        }
        arguments.push(start..close);
        arguments
    }

    /// These tokens as text, on one line.
    pub fn text(&self, range: Range<usize>) -> String {
        let mut text = String::new();
        for index in range {
            if !text.is_empty() && self.gaps.get(index).is_some_and(|gap| !gap.is_empty()) {
                text.push(' ');
            }
            text.push_str(self.at(index));
        }
        text
    }

    /// A failure at a token, whose file and line follow from the `#line` directives before it.
    pub fn failure_at(&self, token: usize, mut file: &'a str, message: String) -> Failure {
        let mut line = 1;
        for gap in self.gaps.iter().take(token + 1) {
            for gap_line in gap.split_inclusive('\n') {
                if let Some(directive) = gap_line.strip_prefix("#line ") {
                    line = directive.split_whitespace().next().and_then(|it| it.parse().ok()).unwrap_or(line);
                    file = directive.split('"').nth(1).unwrap_or(file);
                } else if gap_line.ends_with('\n') {
                    line = u32::saturating_add(line, 1);
                }
            }
        }
        Failure { file: file.to_owned(), line: Some(line), message }
    }
}

/// The length of the white space, comments and directives that `text` begins with.
fn gap_length(text: &str, mut begins_line: bool) -> usize {
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = if let Some(comment) = rest.strip_prefix("/*") {
            comment.find("*/").map_or(rest.len(), |end| end + 4)
        } else if rest.starts_with("//") || (first == '#' && begins_line) {
            // A backslash carries the line on.
            let mut ends = rest.match_indices('\n').map(|(end, _)| end);
            ends.find(|&end| !rest[..end].ends_with('\\')).unwrap_or(rest.len())
        } else if first.is_whitespace() {
            begins_line |= first == '\n';
            first.len_utf8()
        } else {
            break;
        };
        rest = &rest[length..];
    }
    text.len() - rest.len()
}

fn token_length(text: &str) -> usize {
    let is_in_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
    if text.starts_with(is_in_word) {
        text.find(|character| !is_in_word(character)).unwrap_or(text.len())
    } else if text.starts_with("::") {
        2
    } else if let Some(string) = text.strip_prefix('"') {
        match string.find(['"', '\n']) {
            Some(end) if string[end..].starts_with('"') => end + 2,
            _ => 1,
        }
    } else {
        text.chars().next().map_or(0, char::len_utf8)
    }
}

/// Changes to tokens, by index. None of them may hold a line feed.
#[derive(Default)]
pub struct Edits {
    before: HashMap<usize, String>,
    replacements: HashMap<usize, String>,
    after: HashMap<usize, String>,
}

impl Edits {
    pub fn insert_before(&mut self, index: usize, text: &str) {
        self.before.entry(index).or_default().push_str(text);
    }

    pub fn insert_after(&mut self, index: usize, text: &str) {
        self.after.entry(index).or_default().push_str(text);
    }

    pub fn replace(&mut self, index: usize, text: &str) {
        self.replacements.insert(index, text.to_owned());
    }

    pub fn remove(&mut self, range: Range<usize>) {
        range.for_each(|index| self.replace(index, ""));
    }

    pub fn is_empty(&self) -> bool {
        self.before.is_empty() && self.replacements.is_empty() && self.after.is_empty()
    }

    /// Declares something ahead of all that the source and the other edits declare.
    pub fn add_prelude(&mut self, text: &str) {
        self.before.entry(0).or_default().insert_str(0, &format!("{text} "));
    }

    pub fn apply(&self, tokens: &Tokens<'_>) -> String {
        let mut text = String::new();
        for (index, gap) in tokens.gaps.iter().enumerate() {
            text.push_str(gap);
            text.push_str(self.before.get(&index).map_or("", String::as_str));
            text.push_str(self.replacements.get(&index).map_or(tokens.at(index), String::as_str));
            text.push_str(self.after.get(&index).map_or("", String::as_str));
        }
        text
    }
}
