//! Typed arrays out of buffer views: packed or interleaved, sparse, normalised or quantised.

use gltf_json::accessor::sparse::Sparse;
use gltf_json::accessor::{ComponentType, Type};
use gltf_json::{self as json, Index};

use super::document::{Document, slice};
use super::lookup::{valid, visit};
use crate::scene::import::{Problem, Result, bail};

/// An accessor of an expected type. Nothing is read until its values are asked for.
pub(super) struct Accessor<'a> {
    document: &'a Document<'a>,
    index: Index<json::Accessor>,
    source: &'a json::Accessor,
    component: ComponentType,
    /// Components in each element.
    pub(super) width: usize,
    /// Elements, as the file claims.
    pub(super) count: usize,
}

impl<'a> Accessor<'a> {
    pub(super) fn open(
        document: &'a Document<'a>,
        index: Index<json::Accessor>,
        types: &[Type],
    ) -> Result<Self> {
        visit(&document.root.accessors, index, "accessor", |source| {
            document.check("accessors", index)?;
            let found = valid(&source.type_, "type")?;
            if !types.contains(&found) {
                bail!("its type is {found:?}, where {:?} is needed", types[0]);
            }
            let component = valid(&source.component_type, "componentType")?.0;
            let Ok(count) = u32::try_from(source.count.0) else {
                bail!("{} elements is more than the limit of {}", source.count.0, u32::MAX);
            };
            Ok(Self {
                document,
                index,
                source,
                component,
                width: found.multiplicity(),
                count: count as usize,
            })
        })
    }

    /// The components of every element, which must be finite.
    pub(super) fn floats(&self) -> Result<Vec<f32>> {
        let values = self.unchecked_floats(None)?;
        self.check_finite(&values, None)?;
        Ok(values)
    }

    /// The components of every element, or only of the elements whose indices are `picked`. Those must be in
    /// ascending order and in range.
    pub(super) fn unchecked_floats(&self, picked: Option<&[u32]>) -> Result<Vec<f32>> {
        let component = self.component;
        let mut values = self.decode(picked, |bytes| float(component, bytes)).map_err(|p| self.locate(p))?;
        self.normalize(&mut values);
        Ok(values)
    }

    /// Refuses NaN and infinity among the `values` that were read for those `picked`.
    pub(super) fn check_finite(&self, values: &[f32], picked: Option<&[u32]>) -> Result<()> {
        let Some(position) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
        let element = position / self.width;
        let element = picked.map_or(element, |picked| picked[element] as usize);
        let cause = format!("element {element} holds {}, which is not a finite number", values[position]);
        Err(self.locate(Problem::new(cause)))
    }

    pub(super) fn indices(&self) -> Result<Vec<u32>> {
        let indices = match self.component {
            ComponentType::U8 | ComponentType::U16 | ComponentType::U32 => self.decode(None, unsigned),
            other => Err(Problem::new(format_args!("indices must be unsigned integers, not {other:?}"))),
        };
        indices.map_err(|problem| self.locate(problem))
    }

    /// The indices of all its elements in order, for a primitive that has no indices of its own.
    pub(super) fn sequence(&self) -> Result<Vec<u32>> {
        let backed = self.stored().and_then(|_| self.document.reserve::<u32>(self.count));
        backed.map_err(|problem| self.locate(problem))?;
        Ok((0..self.count as u32).collect())
    }

    /// Maps integer values to 0..1 or -1..1, if the accessor says that they are normalised.
    pub(super) fn normalize(&self, values: &mut [f32]) {
        let one = match self.component {
            _ if !self.source.normalized => return,
            ComponentType::I8 => f32::from(i8::MAX),
            ComponentType::U8 => f32::from(u8::MAX),
            ComponentType::I16 => f32::from(i16::MAX),
            ComponentType::U16 => f32::from(u16::MAX),
            ComponentType::U32 | ComponentType::F32 => return,
        };
        for value in values {
            *value = (*value / one).max(-1.0);
        }
    }

    fn decode<T: Copy + Default>(
        &self,
        picked: Option<&[u32]>,
        convert: impl Fn(&[u8]) -> T,
    ) -> Result<Vec<T>> {
        let size = self.component.size();
        let stored = self.stored()?;
        let length = picked.map_or(self.count, <[u32]>::len).saturating_mul(self.width);
        self.document.reserve::<T>(length)?;
        let mut values = vec![T::default(); length];
        let fill = |element: &mut [T], bytes: &[u8]| {
            for (value, bytes) in element.iter_mut().zip(bytes.chunks_exact(size)) {
                *value = convert(bytes);
            }
        };

        if let Some((bytes, stride)) = stored {
            for (position, element) in values.chunks_exact_mut(self.width).enumerate() {
                let index = picked.map_or(position, |picked| picked[position] as usize);
                fill(element, &bytes[index * stride..]);
            }
        }
        if let Some(sparse) = &self.source.sparse {
            let (indices, bytes) = self.replacements(sparse).map_err(|problem| problem.within("sparse"))?;
            for (index, bytes) in indices.into_iter().zip(bytes.chunks_exact(size * self.width)) {
                if let Ok(position) = picked.map_or(Ok(index as usize), |picked| picked.binary_search(&index))
                {
                    fill(&mut values[position * self.width..][..self.width], bytes);
                }
            }
        }
        Ok(values)
    }

    /// The bytes from the first element to the last, and the stride. With no view, all elements are zero.
    fn stored(&self) -> Result<Option<(&'a [u8], usize)>> {
        let Some(view) = self.source.buffer_view else { return Ok(None) };
        let (bytes, stride) = self.document.view(view)?;
        let element = self.component.size() * self.width;
        let stride = stride.unwrap_or(element);
        if stride < element {
            bail!("its elements of {element} bytes do not fit a stride of {stride}");
        }
        let length =
            (self.count as u64).checked_sub(1).map_or(0, |last| last * stride as u64 + element as u64);
        let offset = self.source.byte_offset.map_or(0, |offset| offset.0);
        Ok(Some((slice(bytes, offset, length, "buffer view")?, stride)))
    }

    /// The elements that a sparse accessor replaces, and the bytes of their new values.
    fn replacements(&self, sparse: &Sparse) -> Result<(Vec<u32>, &'a [u8])> {
        let document = self.document;
        let packed = |view: Index<json::buffer::View>, offset: u64, size: usize| -> Result<&'a [u8]> {
            slice(document.view(view)?.0, offset, sparse.count.0.saturating_mul(size as u64), "buffer view")
        };
        let index_size = valid(&sparse.indices.component_type, "componentType")?.0.size();
        let element = self.component.size() * self.width;
        let indices = packed(sparse.indices.buffer_view, sparse.indices.byte_offset.0, index_size)?;
        let values = packed(sparse.values.buffer_view, sparse.values.byte_offset.0, element)?;

        document.reserve::<u32>(indices.len() / index_size)?;
        let indices: Vec<u32> = indices.chunks_exact(index_size).map(unsigned).collect();
        check_range(&indices, self.count, "elements")?;
        Ok((indices, values))
    }

    fn locate(&self, problem: Problem) -> Problem {
        problem.within(format_args!("accessor {}", self.index))
    }
}

/// Groups components into vectors.
pub(super) fn vectors<const N: usize, T: From<[f32; N]>>(values: &[f32]) -> Vec<T> {
    values.as_chunks::<N>().0.iter().map(|&vector| T::from(vector)).collect()
}

/// Refuses an index that is not below the `count` of `things`.
pub(super) fn check_range(indices: &[u32], count: usize, things: &str) -> Result<()> {
    match indices.iter().find(|&&index| index as usize >= count) {
        Some(index) => bail!("index {index} is out of range: there are {count} {things}"),
        None => Ok(()),
    }
}

/// A little-endian integer of one, two or four bytes.
fn unsigned(bytes: &[u8]) -> u32 {
    match *bytes {
        [a, b, c, d] => u32::from_le_bytes([a, b, c, d]),
        [a, b] => u16::from_le_bytes([a, b]).into(),
        _ => bytes[0].into(),
    }
}

fn float(component: ComponentType, bytes: &[u8]) -> f32 {
    let bits = unsigned(bytes);
    match component {
        ComponentType::F32 => f32::from_bits(bits),
        ComponentType::I8 => f32::from(bits as i8),
        ComponentType::I16 => f32::from(bits as i16),
        ComponentType::U8 | ComponentType::U16 | ComponentType::U32 => bits as f32,
    }
}
