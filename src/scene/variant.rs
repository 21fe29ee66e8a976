//! Other materials for the same shapes, such as the colours that a shoe is sold in.

use super::{Error, Scene};

/// A material variant: one look of a scene, given as the parts that it draws in other materials.
///
/// ```
/// use southpaw::scene::{Error, Scene};
///
/// fn choose(shoe: &mut Scene, name: &str) -> Result<(), Error> {
///     let index = shoe.variants.iter().position(|variant| variant.name == name);
///     shoe.apply_variant(index.unwrap_or(0))
/// }
/// ```
#[doc(alias = "KHR_materials_variants")]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variant {
    /// What to show in a menu.
    pub name: String,
    /// A part that has none here keeps what the scene's first variant gives it.
    pub assignments: Vec<Assignment>,
}

/// The material of one part in a [`Variant`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assignment {
    /// Index into [`Scene::shapes`].
    pub shape: usize,
    /// Index into that shape's parts.
    pub part: usize,
    /// Index into [`Scene::materials`].
    pub material: usize,
}

impl Scene {
    /// Gives the parts the materials of one of the [`variants`](Self::variants), whichever they had before.
    /// Variant 0 brings back the scene's own look.
    ///
    /// # Errors
    ///
    /// If there is no such variant.
    pub fn apply_variant(&mut self, index: usize) -> Result<(), Error> {
        let Some(variant) = self.variants.get(index) else {
            let problem = format!("the scene has {} variants, numbered from 0", self.variants.len());
            return Err(Error::new(format!("variant {index}"), problem));
        };
        for assignment in self.variants[0].assignments.iter().chain(&variant.assignments) {
            let shape = self.shapes.get_mut(assignment.shape);
            if let Some(part) = shape.and_then(|shape| shape.parts.get_mut(assignment.part)) {
                part.material = assignment.material;
            }
        }
        Ok(())
    }
}
