//! The words, numbers and names that OBJ and MTL statements are made of, read without allocating.

use std::borrow::Cow;

use glam::DVec3;

use crate::scene::import::{Result, bail};

const BYTE_ORDER_MARK: char = '\u{feff}';

/// A cursor that moves through one statement at a time. It stops only next to ASCII bytes and byte-order
/// marks, so it never splits a character.
pub(super) struct Scanner<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Scanner<'a> {
    /// Reads from byte `at` to the end. What comes before serves only to number the lines.
    pub(super) fn new(text: &'a str, at: usize) -> Self {
        Self { text, at }
    }

    /// Calls `statement` with each keyword, to read what follows. A problem gains its line number.
    pub(super) fn statements(
        mut self,
        mut statement: impl FnMut(&'a str, &mut Self) -> Result<()>,
    ) -> Result<()> {
        while self.at < self.text.len() {
            // Files that have been joined keep their byte-order marks.
            if self.text[self.at..].starts_with(BYTE_ORDER_MARK) {
                self.at += BYTE_ORDER_MARK.len_utf8();
            }
            if self.has_more() {
                let keyword = self.word();
                statement(keyword, &mut self).map_err(|problem| problem.within(self.place()))?;
            }
            self.skip_while(|byte| !is_break(byte));
            self.skip_while(is_break);
        }
        Ok(())
    }

    /// Moves to the statement's next word, across continued lines, and says whether there is one.
    #[inline]
    pub(super) fn has_more(&mut self) -> bool {
        loop {
            self.skip_while(is_blank);
            match self.peek() {
                b'\\' if self.continue_line() => {}
                byte => return !is_break(byte) && byte != b'#',
            }
        }
    }

    /// The next word, which is empty at the end of the statement.
    #[inline]
    pub(super) fn word(&mut self) -> &'a str {
        if self.has_more() { self.take_while(|byte| byte > b' ') } else { "" }
    }

    /// The rest of the statement as a name. It may hold blanks, and `#` as in 3ds Max's "Material #1",
    /// so here a comment needs a blank on both sides of its `#`.
    pub(super) fn name(&mut self) -> Cow<'a, str> {
        let mut name = Cow::Borrowed("");
        loop {
            let line = self.take_while(|byte| !is_break(byte));
            let comment =
                line.as_bytes().windows(3).position(|w| is_blank(w[0]) && w[1] == b'#' && is_blank(w[2]));
            let line = line[..comment.unwrap_or(line.len())].trim_end();
            // A backslash that touches a name is part of it, as in a Windows path.
            let Some(start) = line.strip_suffix('\\').filter(|start| start.ends_with([' ', '\t'])) else {
                name += line.trim_start();
                return name;
            };
            name += start.trim_start();
            self.skip_break();
        }
    }

    /// A number that is finite as an `f32`.
    #[inline]
    pub(super) fn number(&mut self) -> Result<f64> {
        if !self.has_more() {
            bail!("the line ends where a number should be");
        }
        let start = self.at;
        if let Ok((value, length)) = fast_float2::parse_partial::<f64, _>(&self.text.as_bytes()[start..]) {
            self.at += length;
            if self.at_word_end() && value.abs() <= f64::from(f32::MAX) {
                return Ok(value);
            }
        }
        match self.word_at(start) {
            word if word.contains(',') => {
                bail!("\"{word}\" has a comma; numbers need a decimal point, and blanks between them")
            }
            word => bail!("\"{word}\" is not a finite number"),
        }
    }

    /// Three numbers.
    #[inline]
    pub(super) fn vector(&mut self) -> Result<DVec3> {
        Ok(DVec3::new(self.number()?, self.number()?, self.number()?))
    }

    /// Reads the rest of the statement into `numbers`, and returns how many there were.
    #[inline]
    pub(super) fn numbers(&mut self, least: usize, numbers: &mut [f64]) -> Result<usize> {
        let mut count = 0;
        while count < least || self.has_more() {
            let value = self.number()?;
            let Some(slot) = numbers.get_mut(count) else { bail!("there are too many numbers") };
            *slot = value;
            count += 1;
        }
        Ok(count)
    }

    /// The indices of a corner written as `v`, `v/vt`, `v//vn` or `v/vt/vn`. A `vt` or `vn` that
    /// cannot be read comes as 0, which refers to nothing.
    #[inline]
    pub(super) fn corner(&mut self) -> Result<(i64, Option<i64>, Option<i64>)> {
        let start = self.at;
        let position = self.integer();
        let has_slash = self.eat(b'/');
        let uv = if has_slash { self.integer() } else { None };
        let normal = if self.eat(b'/') { self.integer() } else { None };
        match position {
            Some(position) if self.at_word_end() => Ok((position, uv, normal)),
            Some(position) if has_slash => {
                self.skip_while(|byte| byte > b' ');
                Ok((position, uv.or(Some(0)), normal.or(Some(0))))
            }
            _ => bail!("\"{}\" is not v, v/vt, v//vn or v/vt/vn", self.word_at(start)),
        }
    }

    #[inline]
    fn integer(&mut self) -> Option<i64> {
        let start = self.at;
        let negative = self.eat(b'-');
        let first_digit = self.at;
        let mut value = 0i64;
        while let digit @ b'0'..=b'9' = self.peek() {
            value = value.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
            self.at += 1;
        }
        // With more digits than this, it may have wrapped.
        if !(1..=18).contains(&(self.at - first_digit)) {
            self.at = start;
            return None;
        }
        Some(if negative { -value } else { value })
    }

    /// Steps from a backslash to the next line, unless more follows it on this one.
    fn continue_line(&mut self) -> bool {
        let backslash = self.at;
        self.at += 1;
        self.skip_while(is_blank);
        let continues = self.skip_break();
        if !continues {
            self.at = backslash;
        }
        continues
    }

    fn skip_break(&mut self) -> bool {
        let carriage_return = self.eat(b'\r');
        self.eat(b'\n') || carriage_return
    }

    #[inline]
    fn at_word_end(&mut self) -> bool {
        match self.peek() {
            b'\\' => self.continue_line(),
            // Microsoft's C library prints infinity as "1.#INF", which is not 1 and a comment.
            b'#' => !self.text[..self.at].ends_with('.'),
            byte => byte <= b' ',
        }
    }

    fn word_at(&mut self, start: usize) -> &'a str {
        self.at = start;
        self.word()
    }

    /// The line that the cursor is on, for a message.
    pub(super) fn place(&self) -> String {
        let before = &self.text[..self.at];
        let breaks = before.bytes().filter(|&byte| is_break(byte)).count() - before.matches("\r\n").count();
        format!("line {}", breaks + 1)
    }

    /// The end of the text reads as the end of a line.
    #[inline]
    fn peek(&self) -> u8 {
        self.text.as_bytes().get(self.at).copied().unwrap_or(b'\n')
    }

    #[inline]
    fn eat(&mut self, byte: u8) -> bool {
        let found = self.text.as_bytes().get(self.at) == Some(&byte);
        self.at += usize::from(found);
        found
    }

    #[inline]
    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) {
        while self.text.as_bytes().get(self.at).is_some_and(|&byte| wanted(byte)) {
            self.at += 1;
        }
    }

    #[inline]
    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a str {
        let start = self.at;
        self.skip_while(wanted);
        &self.text[start..self.at]
    }
}

/// The first line break at or after `from` that does not follow a backslash, and so surely ends a statement.
pub(super) fn statement_end(text: &str, from: usize) -> usize {
    let mut may_continue = true;
    for (at, &byte) in text.as_bytes().iter().enumerate().skip(from) {
        if is_break(byte) && !may_continue {
            return at;
        }
        if byte > b' ' {
            may_continue = byte == b'\\';
        }
    }
    text.len()
}

fn is_break(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Control characters count, for the NULs and Ctrl-Z that old tools leave at the end of a file.
fn is_blank(byte: u8) -> bool {
    byte <= b' ' && !is_break(byte)
}
