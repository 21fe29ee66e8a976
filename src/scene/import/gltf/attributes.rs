//! A primitive's indices and vertex attributes, the same whether they come from accessors or from Draco.

use glam::Vec3;
use gltf::json::accessor::Type;
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};

use super::accessor::{Accessor, check_range, vectors};
use super::document::Document;
use super::draco::Draco;
use super::extensions::{DRACO, extension};
use super::lookup::valid;
use crate::scene::import::{Result, bail};

/// Indices that are all in range, and how they join vertices.
pub(super) struct Connectivity {
    pub(super) mode: Mode,
    pub(super) indices: Vec<u32>,
}

/// Reads attributes. Each comes out with one element a vertex, or empty if the primitive lacks it.
pub(super) struct Attributes<'a> {
    document: &'a Document<'a>,
    primitive: &'a Primitive,
    draco: Option<Draco<'a>>,
    /// The elements that every attribute has in the file.
    count: usize,
    /// The vertices to keep, where that is not all of them.
    picked: Option<Vec<u32>>,
}

impl<'a> Attributes<'a> {
    pub(super) fn open(
        document: &'a Document<'a>,
        primitive: &'a Primitive,
        positions: Index<json::Accessor>,
    ) -> Result<(Self, Connectivity)> {
        let mut mode = valid(&primitive.mode, "mode")?;
        let positions = Accessor::open(document, positions, &[Type::Vec3])?;
        let mut count = positions.count;
        let accessor = primitive.indices.map(|index| Accessor::open(document, index, &[Type::Scalar]));
        let accessor = accessor.transpose()?;

        let mut draco = None;
        let mut indices = if let Some(fields) = extension!(primitive, DRACO) {
            let corners = accessor.map_or(count, |accessor| accessor.count) as u64;
            let faces = if mode == Mode::Triangles { corners / 3 } else { corners };
            let values = count as u64 * primitive.attributes.len() as u64;
            let decoded = Draco::decode(document, fields, faces, values).map_err(|p| p.within("Draco"))?;
            (mode, count) = (Mode::Triangles, decoded.vertex_count());
            draco.insert(decoded).indices()
        } else if let Some(accessor) = accessor {
            accessor.indices()?
        } else {
            positions.sequence()?
        };
        check_range(&indices, count, "vertices")?;

        // Some exporters give every primitive the vertices of the whole model. A full copy for each
        // would take memory as the square of the file's size.
        let picked = (draco.is_none() && indices.len() < count).then(|| compact(&mut indices));
        Ok((Self { document, primitive, draco, count, picked }, Connectivity { mode, indices }))
    }

    /// An attribute of `N` components.
    pub(super) fn vectors<const N: usize, T: From<[f32; N]>>(&self, semantic: Semantic) -> Result<Vec<T>> {
        let kind = const { [Type::Scalar, Type::Vec2, Type::Vec3, Type::Vec4][N - 1] };
        Ok(vectors::<N, T>(&self.floats(semantic, &[kind])?.0))
    }

    /// The components of an attribute that may have any of several `types`, and how many make an element.
    pub(super) fn floats(&self, semantic: Semantic, types: &[Type]) -> Result<(Vec<f32>, usize)> {
        let name = semantic.to_string();
        let Some(index) = find(self.primitive, semantic) else { return Ok((Vec::new(), 0)) };
        let read = |accessor: Accessor| -> Result<(Vec<f32>, usize)> {
            let decoded = self.draco.as_ref().map_or(Ok(None), |draco| draco.floats(&name, &accessor))?;
            Ok((decoded.map_or_else(|| self.uncompressed(&accessor), Ok)?, accessor.width))
        };
        Accessor::open(self.document, index, types).and_then(read).map_err(|problem| problem.within(&name))
    }

    /// One attribute of a morph target.
    pub(super) fn displacements(&self, index: Option<Index<json::Accessor>>) -> Result<Vec<Vec3>> {
        let Some(index) = index else { return Ok(Vec::new()) };
        Ok(vectors::<3, _>(&self.uncompressed(&Accessor::open(self.document, index, &[Type::Vec3])?)?))
    }

    fn uncompressed(&self, accessor: &Accessor) -> Result<Vec<f32>> {
        if accessor.count != self.count {
            bail!("it has {} elements, but there are {} vertices", accessor.count, self.count);
        }
        accessor.floats(self.picked.as_deref())
    }
}

/// The accessor of one of a primitive's attributes.
pub(super) fn find(primitive: &Primitive, semantic: Semantic) -> Option<Index<json::Accessor>> {
    primitive.attributes.get(&Checked::Valid(semantic)).copied()
}

/// Returns the vertices that `indices` use, ascending, and makes the indices refer to that list.
fn compact(indices: &mut [u32]) -> Vec<u32> {
    let mut used = indices.to_vec();
    used.sort_unstable();
    used.dedup();
    for index in indices {
        *index = used.partition_point(|vertex| *vertex < *index) as u32;
    }
    used
}
