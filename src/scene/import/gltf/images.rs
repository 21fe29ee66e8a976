//! Decodes the images that materials use. One that is missing or damaged costs only its own maps.

use gltf_json::Index;
use rayon::prelude::*;
use serde_json::Value;

use super::container;
use super::document::Document;
use super::extensions::Fields;
use super::lookup::{Used, visit};
use crate::scene::import::missing::{self, MISSING};
use crate::scene::import::pictures::{self, Purpose};
use crate::scene::import::{Context, Result, bail};
use crate::scene::{Bitmap, Material};

/// What a bitmap is made from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Picture {
    pub(super) image: Index<Value>,
    /// Asks for a roughness map, made from the glossiness in the image's alpha times this factor out of 255.
    pub(super) glossiness: Option<u8>,
}

pub(super) fn decode_all(document: &Document, used: &Used<Picture>) -> Vec<Result<Bitmap>> {
    let make = |picture: Picture| -> Result<Bitmap> {
        let mut bitmap = decode(document, picture.image)?;
        if let Some(factor) = picture.glossiness {
            glossiness_to_roughness(&mut bitmap, factor);
        }
        Ok(bitmap)
    };
    let pictures: Vec<Picture> = used.iter().collect();
    pictures.into_par_iter().map(make).collect()
}

fn decode(document: &Document, index: Index<Value>) -> Result<Bitmap> {
    let context = document.context;
    visit(document.list("images"), index, "image", |image| {
        let image = Fields(image);
        let uri = image.text("uri")?;
        let file = uri.filter(|uri| !container::is_data_uri(uri));
        let name = file.or(image.name()).map_or_else(|| format!("image {index}"), String::from);
        let decode_bytes = |bytes: &[u8]| pictures::decode_bitmap(&name, bytes, Purpose::Color, context);
        let bitmap = match (image.index("bufferView")?, uri) {
            (Some(view), _) => {
                let (bytes, _) = document.view(view)?;
                // Any number of images can name one view, and each takes time to read.
                document.reserve::<u8>(bytes.len())?;
                decode_bytes(bytes)
            }
            (None, Some(uri)) => decode_bytes(&container::read_uri(uri, context)?),
            (None, None) => bail!("it has neither a URI nor a buffer view"),
        };
        bitmap.map_err(|problem| match file {
            Some(file) => problem.within(format_args!("\"{file}\"")),
            None => problem,
        })
    })
}

fn glossiness_to_roughness(bitmap: &mut Bitmap, factor: u8) {
    bitmap.name += " as roughness";
    for texel in bitmap.rgba.as_chunks_mut::<4>().0 {
        let [.., alpha] = *texel;
        let glossiness = (f32::from(alpha) * f32::from(factor) / 255.0).round() as u8;
        *texel = [255, 255 - glossiness, 255, 255];
    }
}

/// Warns of each image that failed and takes it out of `materials`, whose textures index `decoded`
/// before and the result after.
pub(super) fn keep_decoded(
    decoded: Vec<Result<Bitmap>>,
    materials: &mut [Material],
    context: &Context,
) -> Vec<Bitmap> {
    let mut bitmaps = Vec::new();
    let mut positions = Vec::new();
    for bitmap in decoded {
        positions.push(if bitmap.is_ok() { bitmaps.len() } else { MISSING });
        match bitmap {
            Ok(bitmap) => bitmaps.push(bitmap),
            Err(problem) => context.warn(problem),
        }
    }

    for material in materials {
        for texture in material.textures_mut().filter(|texture| texture.bitmap != MISSING) {
            texture.bitmap = positions[texture.bitmap];
        }
        missing::remove_maps(material);
    }
    bitmaps
}
