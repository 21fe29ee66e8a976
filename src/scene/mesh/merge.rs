//! Joins two meshes into one.

use glam::{Vec2, Vec3, Vec4};

use super::Mesh;
use crate::math::Color;
use crate::scene::Error;

impl Mesh {
    /// Appends another mesh.
    ///
    /// Where only one of the two has them, colours are filled up with white, and texture coordinates and
    /// morph targets with zero. Normals and tangents have no neutral value, and are dropped.
    ///
    /// ```
    /// use southpaw::glam::{Mat4, Vec3};
    /// use southpaw::scene::shapes;
    ///
    /// let mut house = shapes::cuboid(Vec3::ONE);
    /// house.merge(&shapes::pyramid(1.2, 1.0).transformed(Mat4::from_translation(Vec3::Y)))?;
    /// assert_eq!(house.triangle_count(), 12 + 6);
    /// assert!(house.is_closed());
    /// # Ok::<(), southpaw::scene::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the topologies differ, only one mesh is skinned, either is malformed, or the vertices are too
    /// many for 32-bit indices. Nothing has changed then.
    pub fn merge(&mut self, other: &Mesh) -> Result<(), Error> {
        self.check_merge(other).map_err(|why| Error::new("cannot merge the meshes", why))?;
        let counts @ [ours, theirs] = [self.positions.len(), other.positions.len()];
        if theirs == 0 {
            return Ok(());
        }
        self.indices.extend(other.indices.iter().map(|index| index + ours as u32));
        self.positions.extend(&other.positions);
        append_or_drop(&mut self.normals, &other.normals, ours + theirs);
        append_or_drop(&mut self.tangents, &other.tangents, ours + theirs);
        append(&mut self.colors, &other.colors, counts, Color::WHITE);
        for (uvs, more) in self.uvs.iter_mut().zip(&other.uvs) {
            append(uvs, more, counts, Vec2::ZERO);
        }
        append_sets(&mut self.joints, &other.joints, |a, b| append(a, b, counts, [0; 4]));
        append_sets(&mut self.weights, &other.weights, |a, b| append(a, b, counts, Vec4::ZERO));
        append_sets(&mut self.morph_targets, &other.morph_targets, |a, b| {
            append(&mut a.positions, &b.positions, counts, Vec3::ZERO);
            append(&mut a.normals, &b.normals, counts, Vec3::ZERO);
            append(&mut a.tangents, &b.tangents, counts, Vec3::ZERO);
            append(&mut a.colors, &b.colors, counts, Vec4::ZERO);
        });
        Ok(())
    }

    fn check_merge(&self, other: &Mesh) -> Result<(), String> {
        self.check_layout().map_err(|why| format!("the first is malformed: {why}"))?;
        other.check_layout().map_err(|why| format!("the second is malformed: {why}"))?;
        let (ours, theirs) = (self.positions.len(), other.positions.len());
        if self.topology != other.topology {
            Err(format!("one has {:?} and the other {:?}", self.topology, other.topology))
        } else if ours > 0 && theirs > 0 && self.joints.is_empty() != other.joints.is_empty() {
            Err("only one of them is skinned".into())
        } else if u32::try_from(ours + theirs).is_err() {
            Err(format!("{} vertices are too many for 32-bit indices", ours + theirs))
        } else {
            Ok(())
        }
    }
}

/// Joins an attribute of two meshes with these vertex counts, with `filler` for the mesh that lacks it.
fn append<T: Copy>(values: &mut Vec<T>, more: &[T], [ours, theirs]: [usize; 2], filler: T) {
    if !values.is_empty() || !more.is_empty() {
        values.resize(ours, filler);
        values.extend(more);
        values.resize(ours + theirs, filler);
    }
}

fn append_or_drop<T: Copy>(values: &mut Vec<T>, more: &[T], total: usize) {
    values.extend(more);
    if values.len() != total {
        values.clear();
    }
}

/// Joins two lists item by item, with empty items where one is the shorter.
fn append_sets<T: Default>(sets: &mut Vec<T>, more: &[T], join: impl Fn(&mut T, &T)) {
    sets.resize_with(sets.len().max(more.len()), T::default);
    for (i, set) in sets.iter_mut().enumerate() {
        join(set, more.get(i).unwrap_or(&T::default()));
    }
}
