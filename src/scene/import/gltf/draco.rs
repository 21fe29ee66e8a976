//! Primitives compressed by Draco.

use draco_core::{DecodeLimits, DecoderBuffer, MeshDecoder};

use super::accessor::Accessor;
use super::document::Document;
use super::extensions::Fields;
use crate::scene::import::{Problem, Result, bail};

/// The decoder's connectivity tables.
const BYTES_PER_FACE: u64 = 64;

/// Four floats, and room for four times the vertices claimed, since Draco splits them along seams.
const BYTES_PER_VALUE: u64 = 64;

/// A decoded primitive: always a list of triangles.
pub(super) struct Draco<'a> {
    document: &'a Document<'a>,
    /// For each attribute's name, its id in the mesh.
    ids: Fields<'a>,
    mesh: draco_core::Mesh,
}

impl<'a> Draco<'a> {
    /// A few bytes of Draco can stand for any amount of geometry. So memory is reserved for the `faces`
    /// and attribute `values` that the accessors claim, and the decoder is held to that.
    pub(super) fn decode(
        document: &'a Document<'a>,
        fields: Fields<'a>,
        faces: u64,
        values: u64,
    ) -> Result<Self> {
        let (packed, _) = document.view(fields.require("bufferView", Fields::index)?)?;
        let bytes = values.saturating_mul(BYTES_PER_VALUE);
        document.context.reserve(bytes.saturating_add(faces * BYTES_PER_FACE + packed.len() as u64))?;

        let limits = DecodeLimits::default().with_max_faces(faces).with_max_decoded_bytes(bytes);
        let mut mesh = draco_core::Mesh::new();
        let mut buffer = DecoderBuffer::new(packed).with_limits(limits);
        MeshDecoder::new().decode(&mut buffer, &mut mesh).map_err(Problem::new)?;
        Ok(Self { document, ids: fields.object("attributes"), mesh })
    }

    pub(super) fn vertex_count(&self) -> usize {
        self.mesh.num_points()
    }

    pub(super) fn indices(&self) -> Vec<u32> {
        self.mesh.faces().as_flattened().iter().map(|point| point.0).collect()
    }

    /// The components of the attribute that `accessor` describes, unless it is stored uncompressed.
    pub(super) fn floats(&self, name: &str, accessor: &Accessor) -> Result<Option<Vec<f32>>> {
        let Some(id) = self.ids.integer(name)? else { return Ok(None) };
        let Some(attribute) = u32::try_from(id).ok().and_then(|id| self.mesh.attribute_by_unique_id(id))
        else {
            bail!("the Draco data has no attribute {id}");
        };
        if usize::from(attribute.num_components()) != accessor.width {
            bail!("the Draco data has {} components, not {}", attribute.num_components(), accessor.width);
        }

        self.document.reserve::<f32>(self.vertex_count().saturating_mul(accessor.width))?;
        let mut values = attribute.read_f32s(self.vertex_count(), accessor.width);
        if attribute.data_type().is_integral() {
            accessor.normalize(&mut values);
        }
        Ok(Some(values))
    }
}
