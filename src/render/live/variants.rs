//! Keeps the first scene's material variants from naming a shape or a material that has been removed.

use std::collections::BTreeSet;

use crate::scene::{Assignment, Variant};

/// What an assignment can name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Item {
    Shape(usize),
    Material(usize),
}

/// Each mention of an item: the item, the variant, and the index among that variant's assignments. With it,
/// removing an item need not search every assignment.
#[derive(Default)]
pub(super) struct VariantIndex(BTreeSet<(Item, usize, usize)>);

impl VariantIndex {
    pub fn new(variants: &[Variant]) -> Self {
        let mut all = BTreeSet::new();
        for (variant, Variant { assignments, .. }) in variants.iter().enumerate() {
            for (index, assignment) in assignments.iter().enumerate() {
                all.extend(mentions(assignment, variant, index));
            }
        }
        Self(all)
    }

    /// Removes every assignment that names an item. The last assignment of its variant fills each gap.
    pub fn forget(&mut self, item: Item, variants: &mut [Variant]) {
        while let Some(&(_, variant, index)) = self.0.range((item, 0, 0)..(item, usize::MAX, 0)).next() {
            let assignments = &mut variants[variant].assignments;
            self.remove(mentions(&assignments.swap_remove(index), variant, index));
            if let Some(successor) = assignments.get(index) {
                self.remove(mentions(successor, variant, assignments.len()));
                self.0.extend(mentions(successor, variant, index));
            }
        }
    }

    fn remove(&mut self, mentions: [(Item, usize, usize); 2]) {
        for mention in &mentions {
            self.0.remove(mention);
        }
    }
}

fn mentions(assignment: &Assignment, variant: usize, index: usize) -> [(Item, usize, usize); 2] {
    [Item::Shape(assignment.shape), Item::Material(assignment.material)].map(|item| (item, variant, index))
}
