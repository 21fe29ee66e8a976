//! Decodes the images that materials use. One that is missing or damaged costs only its own maps.

use gltf::json::{Image, Index};
use rayon::prelude::*;

use super::container;
use super::document::Document;
use super::lookup::{Used, visit};
use crate::scene::import::{Context, Result, bail};
use crate::scene::{Bitmap, Material, Texture};

pub(super) fn decode_all(document: &Document, used: &Used<Index<Image>>) -> Vec<Result<Bitmap>> {
    let indices: Vec<_> = used.iter().collect();
    indices.into_par_iter().map(|index| decode(document, index)).collect()
}

fn decode(document: &Document, index: Index<Image>) -> Result<Bitmap> {
    let context = document.context;
    visit(&document.root.images, index, "image", |image| {
        let file = image.uri.as_ref().filter(|uri| !container::is_data_uri(uri));
        let name = file.or(image.name.as_ref()).cloned().unwrap_or_else(|| format!("image {index}"));
        let bitmap = match (image.buffer_view, &image.uri) {
            (Some(view), _) => {
                let (bytes, _) = document.view(view)?;
                // Any number of images can name one view, and each takes time to read.
                document.reserve::<u8>(bytes.len())?;
                context.decode_bitmap(&name, bytes)
            }
            (None, Some(uri)) => context.decode_bitmap(&name, &container::read_uri(uri, context)?),
            (None, None) => bail!("it has neither a URI nor a buffer view"),
        };
        bitmap.map_err(|problem| match file {
            Some(file) => problem.within(format_args!("\"{file}\"")),
            None => problem,
        })
    })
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
        positions.push(bitmap.is_ok().then_some(bitmaps.len()));
        match bitmap {
            Ok(bitmap) => bitmaps.push(bitmap),
            Err(problem) => context.warn(problem),
        }
    }

    for material in materials {
        let Material {
            base_color_map, metallic_roughness_map, normal_map, occlusion_map, emissive_map, ..
        } = material;
        for map in [base_color_map, metallic_roughness_map, normal_map, occlusion_map, emissive_map] {
            *map = map.and_then(|map| Some(Texture { bitmap: positions[map.bitmap]?, ..map }));
        }
    }
    bitmaps
}
