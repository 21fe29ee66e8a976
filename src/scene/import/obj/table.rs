//! Vertex deduplication: gives each distinct pair of a position index and a key one number, without hashing.
//!
//! Each position heads a chain of the keys seen with it. Where corners have only a position, or the
//! same index three times, every chain has one link and a look-up is one comparison.

/// A longer chain, as at the tip of a cone, is not searched to its end: the rare duplicate that this
/// lets in is harmless, and the time stays linear.
const MAX_STEPS: usize = 32;

pub(super) struct Table<K> {
    /// For each position, a link to its newest entry. A link is an index plus 1, and 0 ends a chain.
    heads: Vec<u32>,
    entries: Vec<Entry<K>>,
}

pub(super) struct Entry<K> {
    pub position: u32,
    pub key: K,
    older: u32,
}

impl<K: PartialEq> Table<K> {
    pub(super) fn new(positions: usize) -> Self {
        Self { heads: vec![0; positions], entries: Vec::new() }
    }

    /// The pair's index, which for a new pair is the next one unused.
    #[inline]
    pub(super) fn index(&mut self, position: u32, key: K) -> u32 {
        let head = &mut self.heads[position as usize];
        let mut link = *head;
        for _ in 0..MAX_STEPS {
            let Some(index) = link.checked_sub(1) else { break };
            let entry = &self.entries[index as usize];
            if entry.key == key {
                return index;
            }
            link = entry.older;
        }
        self.entries.push(Entry { position, key, older: *head });
        *head = self.entries.len() as u32;
        *head - 1
    }

    /// Empties the table, at a cost that follows its entries and not the number of positions.
    pub(super) fn take(&mut self) -> Vec<Entry<K>> {
        for entry in &self.entries {
            self.heads[entry.position as usize] = 0;
        }
        std::mem::take(&mut self.entries)
    }
}
