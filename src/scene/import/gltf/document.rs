//! A parsed file and its binary data. Each buffer is loaded, and each view unpacked, on first use.

use std::sync::OnceLock;

use gltf_json::buffer::View;
use gltf_json::{Buffer, Index, Root};
use serde_json::Value;

use super::extensions::{Fields, MESHOPT, MESHOPT_KHR, extension};
use super::lookup::visit;
use super::salvage::SetAside;
use super::{container, meshopt};
use crate::scene::import::{Context, Result, bail};

type Cache = OnceLock<Result<Vec<u8>>>;

pub(super) struct Document<'a> {
    pub(super) root: Root,
    pub(super) context: &'a Context<'a>,
    /// The lists that are kept from the schema.
    optional: Value,
    set_aside: SetAside,
    /// The binary chunk of a GLB.
    blob: Option<&'a [u8]>,
    buffers: Vec<Cache>,
    unpacked_views: Vec<Cache>,
}

impl<'a> Document<'a> {
    pub(super) fn new(
        root: Root,
        optional: Value,
        set_aside: SetAside,
        blob: Option<&'a [u8]>,
        context: &'a Context<'a>,
    ) -> Self {
        let buffers = vec![Cache::new(); root.buffers.len()];
        let unpacked_views = vec![Cache::new(); root.buffer_views.len()];
        Self { root, context, optional, set_aside, blob, buffers, unpacked_views }
    }

    /// One of the lists that a model can be drawn without, such as "materials", as untyped JSON.
    pub(super) fn list(&self, name: &str) -> &[Value] {
        Fields(&self.optional).list(name)
    }

    /// Fails if this item of `list` is malformed in the file, so that `root` has an empty one in its place.
    pub(super) fn check<T>(&self, list: &'static str, index: Index<T>) -> Result<()> {
        self.set_aside.get(&(list, index.value())).cloned().map_or(Ok(()), Err)
    }

    /// A buffer view's bytes, and its stride if it has one.
    pub(super) fn view(&self, index: Index<View>) -> Result<(&[u8], Option<usize>)> {
        visit(&self.root.buffer_views, index, "buffer view", |view| {
            self.check("bufferViews", index)?;
            let bytes = match extension!(view, MESHOPT).or(extension!(view, MESHOPT_KHR)) {
                Some(fields) => cached(&self.unpacked_views[index.value()], || self.unpack(fields))?,
                None => {
                    let offset = view.byte_offset.map_or(0, |offset| offset.0);
                    slice(self.buffer(view.buffer)?, offset, view.byte_length.0, "buffer")?
                }
            };
            // Exporters brought over from glTF 1.0 write 0 for "tightly packed".
            Ok((bytes, view.byte_stride.as_ref().map(|stride| stride.0).filter(|&stride| stride != 0)))
        })
    }

    /// Claims the memory for `count` values of `T`.
    pub(super) fn reserve<T>(&self, count: usize) -> Result<()> {
        self.context.reserve((count as u64).saturating_mul(size_of::<T>() as u64))
    }

    fn unpack(&self, fields: Fields) -> Result<Vec<u8>> {
        let buffer = self.buffer(fields.require("buffer", Fields::index)?)?;
        let offset = fields.integer("byteOffset")?.unwrap_or(0);
        let packed = slice(buffer, offset, fields.require("byteLength", Fields::integer)?, "buffer")?;
        meshopt::decode(packed, fields, self.context).map_err(|problem| problem.within("meshopt"))
    }

    fn buffer(&self, index: Index<Buffer>) -> Result<&[u8]> {
        visit(&self.root.buffers, index, "buffer", |buffer| {
            self.check("buffers", index)?;
            let bytes = match (&buffer.uri, self.blob) {
                (Some(uri), _) => {
                    cached(&self.buffers[index.value()], || self.load(uri, buffer.byte_length.0))?
                }
                (None, Some(blob)) if index.value() == 0 => blob,
                (None, _) => bail!("it has no URI, and is not the binary chunk of a GLB"),
            };
            if buffer.byte_length.0 > bytes.len() as u64 {
                bail!("it is truncated: it claims {} bytes, and has {}", buffer.byte_length.0, bytes.len());
            }
            Ok(bytes)
        })
    }

    /// A lone buffer may have been renamed along with its model. Its length shows whether it is the one.
    fn load(&self, uri: &str, length: u64) -> Result<Vec<u8>> {
        container::read_uri(uri, self.context).or_else(|problem| {
            if self.root.buffers.len() > 1 {
                return Err(problem);
            }
            let renamed = self.context.read_beside(&self.context.own_name("bin"));
            renamed.ok().filter(|bytes| bytes.len() as u64 == length).ok_or(problem)
        })
    }
}

fn cached(cache: &Cache, load: impl FnOnce() -> Result<Vec<u8>>) -> Result<&[u8]> {
    cache.get_or_init(load).as_deref().map_err(Clone::clone)
}

/// `length` bytes from `offset`, which must lie within the `owner` of the bytes.
pub(super) fn slice<'a>(bytes: &'a [u8], offset: u64, length: u64, owner: &str) -> Result<&'a [u8]> {
    let end = offset.saturating_add(length);
    if end > bytes.len() as u64 {
        bail!(
            "{length} bytes at offset {offset} reach past the end of the {owner}, which has {}",
            bytes.len()
        );
    }
    Ok(&bytes[offset as usize..end as usize])
}
