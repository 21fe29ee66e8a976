//! A material's reference to a texture: the image, the coordinates and the sampler.

use glam::{Affine2, Vec2};
use gltf_json::Index;
use gltf_json::texture as gl;
use serde_json::Value;

use super::document::Document;
use super::extensions::{DDS, Fields, TEXTURE_TRANSFORM, WEBP};
use super::lookup::{item, visit};
use crate::scene::import::missing::MISSING;
use crate::scene::import::{Result, bail};
use crate::scene::{Filter, Texture, Wrap};

/// The image, and how to sample it. The texture's bitmap is for the caller to fill in, and its UV set has the
/// file's number.
pub(super) fn read(document: &Document, reference: Fields) -> Result<(Index<Value>, Texture)> {
    let index = reference.require("index", Fields::index)?;
    visit(document.list("textures"), index, "texture", |source| {
        let source = Fields(source);
        let source_in = |name| source.extension(name).map_or(Ok(None), |fields| fields.index("source"));
        // A DDS picture would only be unpacked again, so the plain one that it was made from is better.
        let Some(image) = source_in(WEBP)?.or(source.index("source")?).or(source_in(DDS)?) else {
            bail!("it has no image in a supported format");
        };
        item(document.list("images"), image, "image")?;

        let transform = reference.extension(TEXTURE_TRANSFORM);
        let uv_set_in = |fields: Fields| {
            document.context.recover(fields.integer("texCoord"), "such textures use TEXCOORD_0").flatten()
        };
        let uv_set = transform.and_then(uv_set_in).or_else(|| uv_set_in(reference)).unwrap_or(0);

        let mut texture = Texture { uv_set: uv_set as usize, ..Texture::new(MISSING) };
        if let Some(fields) = transform {
            let transform = read_transform(fields).map_err(|problem| problem.within(TEXTURE_TRANSFORM));
            let transform = document.context.recover(transform, "such transforms are ignored");
            texture.transform = transform.unwrap_or(Affine2::IDENTITY);
        }
        let sampled = apply_sampler(document, source, &mut texture);
        document.context.recover(sampled, "such samplers repeat, or filter linearly");
        Ok((image, texture))
    })
}

fn read_transform(fields: Fields) -> Result<Affine2> {
    let scale = fields.numbers::<2>("scale")?.map_or(Vec2::ONE, Vec2::from);
    let offset = fields.numbers::<2>("offset")?.map_or(Vec2::ZERO, Vec2::from);
    // The angle is counter-clockwise in the picture, where v points down.
    let angle = -fields.number("rotation")?.unwrap_or(0.0);
    Ok(Affine2::from_scale_angle_translation(scale, angle, offset))
}

/// Applies every setting that can be read, and then returns the problem with the first that cannot.
fn apply_sampler(document: &Document, source: Fields, texture: &mut Texture) -> Result<()> {
    use Filter::{Linear, Nearest};

    const WRAPS: [(u32, Wrap); 3] =
        [(gl::REPEAT, Wrap::Repeat), (gl::MIRRORED_REPEAT, Wrap::Mirror), (gl::CLAMP_TO_EDGE, Wrap::Clamp)];
    const MAG_FILTERS: [(u32, Filter); 2] = [(gl::NEAREST, Nearest), (gl::LINEAR, Linear)];
    const MIN_FILTERS: [(u32, (Filter, Option<Filter>)); 6] = [
        (gl::NEAREST, (Nearest, None)),
        (gl::LINEAR, (Linear, None)),
        (gl::NEAREST_MIPMAP_NEAREST, (Nearest, Some(Nearest))),
        (gl::LINEAR_MIPMAP_NEAREST, (Linear, Some(Nearest))),
        (gl::NEAREST_MIPMAP_LINEAR, (Nearest, Some(Linear))),
        (gl::LINEAR_MIPMAP_LINEAR, (Linear, Some(Linear))),
    ];

    let Some(index) = source.index("sampler")? else { return Ok(()) };
    visit(document.list("samplers"), index, "sampler", |sampler| {
        let sampler = Fields(sampler);
        let mut minify = (texture.min_filter, texture.mip_filter);
        let outcomes = [
            set(&mut texture.wrap[0], sampler, "wrapS", &WRAPS),
            set(&mut texture.wrap[1], sampler, "wrapT", &WRAPS),
            set(&mut texture.mag_filter, sampler, "magFilter", &MAG_FILTERS),
            set(&mut minify, sampler, "minFilter", &MIN_FILTERS),
        ];
        (texture.min_filter, texture.mip_filter) = minify;
        outcomes.into_iter().collect()
    })
}

/// Sets `setting` to what the OpenGL constant in the property `name` means, if there is one.
fn set<T: Copy>(setting: &mut T, sampler: Fields, name: &str, meanings: &[(u32, T)]) -> Result<()> {
    let Some(given) = sampler.integer(name)? else { return Ok(()) };
    let Some(&(_, meaning)) = meanings.iter().find(|&&(constant, _)| u64::from(constant) == given) else {
        bail!("\"{name}\" has a value that glTF does not define");
    };
    *setting = meaning;
    Ok(())
}
