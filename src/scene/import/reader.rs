//! Reads binary data in order. Running out of it is a problem to report, never a panic.

use super::{Problem, Result, bail};

/// The bytes that are still to be read.
pub(super) struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    pub(super) fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(truncated)
    }

    /// Takes from the far end.
    pub(super) fn take_last(&mut self, count: usize) -> Result<&'a [u8]> {
        let start = self.rest.len().checked_sub(count).ok_or_else(truncated)?;
        self.rest.split_off(start..).ok_or_else(truncated)
    }

    pub(super) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (array, rest) = self.rest.split_first_chunk::<N>().ok_or_else(truncated)?;
        self.rest = rest;
        Ok(*array)
    }

    pub(super) fn u8(&mut self) -> Result<u8> {
        self.array().map(u8::from_le_bytes)
    }

    /// Checks that everything has been read.
    pub(super) fn finish(self) -> Result<()> {
        if !self.rest.is_empty() {
            bail!("{} bytes are left over", self.rest.len());
        }
        Ok(())
    }
}

#[cold]
fn truncated() -> Problem {
    Problem::new("the data ends too soon")
}
