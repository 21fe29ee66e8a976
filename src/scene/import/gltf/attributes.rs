//! A primitive's indices and vertex attributes, the same whether they come from accessors or from Draco.

use glam::{Vec3, Vec4};
use gltf_json::accessor::Type;
use gltf_json::mesh::{Mode, Primitive, Semantic};
use gltf_json::validation::Checked;
use gltf_json::{self as json, Index};

use super::accessor::{Accessor, check_range, vectors};
use super::document::Document;
use super::draco::Draco;
use super::extensions::{DRACO, extension};
use super::lookup::valid;
use crate::math::Color;
use crate::scene::import::{Result, bail};

/// Indices that are all in range, and how they join vertices.
pub(super) struct Connectivity {
    pub(super) mode: Mode,
    pub(super) indices: Vec<u32>,
}

/// Reads attributes. Each comes out with one element a vertex, or empty if it is absent or unsound.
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

    /// The one attribute that has to be sound.
    pub(super) fn positions(&self, index: Index<json::Accessor>) -> Result<Vec<Vec3>> {
        let read = self.read("POSITION", index, &[Type::Vec3], None);
        let (values, _) = read.map_err(|problem| problem.within("POSITION"))?;
        Ok(vectors::<3, _>(&values))
    }

    /// An attribute of `N` components. An element that is not finite is zero.
    pub(super) fn vectors<const N: usize, T: From<[f32; N]>>(&self, semantic: Semantic) -> Vec<T> {
        let kind = const { [Type::Scalar, Type::Vec2, Type::Vec3, Type::Vec4][N - 1] };
        let (values, _) = self.optional(&semantic.to_string(), find(self.primitive, semantic), &[kind], 0.0);
        vectors::<N, T>(&values)
    }

    /// A colour that is not finite is white.
    pub(super) fn colors(&self) -> Vec<Color> {
        let index = find(self.primitive, Semantic::Colors(0));
        let (values, width) = self.optional("COLOR_0", index, &[Type::Vec4, Type::Vec3], 1.0);
        let color = |rgb: &[f32]| Color::rgba(rgb[0], rgb[1], rgb[2], rgb.get(3).copied().unwrap_or(1.0));
        values.chunks_exact(width.max(1)).map(color).collect()
    }

    /// One attribute of a morph target. A displacement that is not finite is zero.
    pub(super) fn displacements(&self, index: Option<Index<json::Accessor>>) -> Vec<Vec3> {
        let (values, _) = self.optional("a morph target", index, &[Type::Vec3], 0.0);
        vectors::<3, _>(&values)
    }

    /// What a morph target adds to the colours. If it has no alpha, it leaves that as it is.
    pub(super) fn color_displacements(&self, index: Option<Index<json::Accessor>>) -> Vec<Vec4> {
        let (values, width) = self.optional("a morph target", index, &[Type::Vec4, Type::Vec3], 0.0);
        let change = |rgb: &[f32]| Vec4::new(rgb[0], rgb[1], rgb[2], rgb.get(3).copied().unwrap_or(0.0));
        values.chunks_exact(width.max(1)).map(change).collect()
    }

    /// As [`read`](Self::read), but an attribute that is absent or cannot be read is empty.
    fn optional(
        &self,
        name: &str,
        index: Option<Index<json::Accessor>>,
        types: &[Type],
        fill: f32,
    ) -> (Vec<f32>, usize) {
        let Some(index) = index else { return (Vec::new(), 0) };
        let read = self.read(name, index, types, Some(fill)).map_err(|problem| problem.within(name));
        self.document.context.recover(read, "such attributes are ignored").unwrap_or_default()
    }

    /// The components of an attribute that may have any of several `types`, and how many make an element.
    /// An element that is not finite becomes `fill` throughout, or without that is an error.
    fn read(
        &self,
        name: &str,
        index: Index<json::Accessor>,
        types: &[Type],
        fill: Option<f32>,
    ) -> Result<(Vec<f32>, usize)> {
        let accessor = Accessor::open(self.document, index, types)?;
        let decoded = self.draco.as_ref().map_or(Ok(None), |draco| draco.floats(name, &accessor))?;
        let mut values = decoded.map_or_else(|| self.uncompressed(&accessor), Ok)?;
        if let Err(problem) = accessor.check_finite(&values, self.picked.as_deref()) {
            let Some(fill) = fill else { return Err(problem) };
            self.document.context.report(problem.within(name), "such elements count as missing");
            for element in values.chunks_exact_mut(accessor.width) {
                if element.iter().any(|value| !value.is_finite()) {
                    element.fill(fill);
                }
            }
        }
        Ok((values, accessor.width))
    }

    fn uncompressed(&self, accessor: &Accessor) -> Result<Vec<f32>> {
        if accessor.count != self.count {
            bail!("it has {} elements, but there are {} vertices", accessor.count, self.count);
        }
        accessor.unchecked_floats(self.picked.as_deref())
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
