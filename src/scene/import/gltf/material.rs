//! Materials, and the textures and samplers in their slots.

use glam::{Affine2, Vec2};
use gltf::json::texture::{MagFilter, MinFilter, Sampler, WrappingMode};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};

use super::document::Document;
use super::extensions::{DDS, EMISSIVE_STRENGTH, Fields, TEXTURE_TRANSFORM, UNLIT, WEBP, extension};
use super::lookup::{Used, item, valid, visit};
use crate::math::Color;
use crate::scene::import::Result;
use crate::scene::{AlphaMode, Filter, Material, Shading, Texture, Wrap};

/// A material, or with no index glTF's default one. Its textures index `images`, to which it adds.
pub(super) fn read(
    document: &Document,
    index: Option<Index<json::Material>>,
    images: &mut Used<Index<json::Image>>,
) -> Result<Material> {
    let Some(index) = index else { return convert(document, &json::Material::default(), "default", images) };
    visit(&document.root.materials, index, "material", |source| {
        let name = source.name.clone().unwrap_or_else(|| format!("material {index}"));
        convert(document, source, &name, images)
    })
}

fn convert(
    document: &Document,
    source: &json::Material,
    name: &str,
    images: &mut Used<Index<json::Image>>,
) -> Result<Material> {
    // The schema has three types for a reference to a texture, with the same fields.
    macro_rules! map {
        ($reference:expr) => {
            match &$reference {
                Some(info) => {
                    let transform = extension!(info, TEXTURE_TRANSFORM);
                    read_map(document, info.index, info.tex_coord, transform, images)?
                }
                None => None,
            }
        };
    }

    let pbr = &source.pbr_metallic_roughness;
    let [r, g, b, a] = pbr.base_color_factor.0;
    let base_color = Color::rgba(r, g, b, a);
    let strength =
        extension!(source, EMISSIVE_STRENGTH).map_or(Ok(None), |f| f.number("emissiveStrength"))?;
    let [r, g, b] = source.emissive_factor.0.map(|channel| channel * strength.unwrap_or(1.0));
    let alpha = match valid(&source.alpha_mode, "alphaMode")? {
        json::material::AlphaMode::Opaque => AlphaMode::Opaque,
        json::material::AlphaMode::Mask => {
            AlphaMode::Mask(source.alpha_cutoff.map_or(0.5, |cutoff| cutoff.0))
        }
        json::material::AlphaMode::Blend => AlphaMode::Blend,
    };
    let unlit = Material {
        shading: Shading::Unlit,
        alpha,
        double_sided: source.double_sided,
        base_color_map: map!(pbr.base_color_texture),
        ..Material::new(name, base_color)
    };
    // The rest of an unlit material is a fallback for viewers that lack the extension.
    if extension!(source, UNLIT).is_some() {
        return Ok(unlit);
    }
    Ok(Material {
        shading: Shading::Ggx,
        metallic: pbr.metallic_factor.0.clamp(0.0, 1.0),
        roughness: pbr.roughness_factor.0.clamp(0.0, 1.0),
        emissive: Color::rgb(r, g, b),
        normal_scale: source.normal_texture.as_ref().map_or(1.0, |map| map.scale),
        occlusion_strength: source
            .occlusion_texture
            .as_ref()
            .map_or(1.0, |map| map.strength.0.clamp(0.0, 1.0)),
        metallic_roughness_map: map!(pbr.metallic_roughness_texture),
        normal_map: map!(source.normal_texture),
        occlusion_map: map!(source.occlusion_texture),
        emissive_map: map!(source.emissive_texture),
        ..unlit
    })
}

fn read_map(
    document: &Document,
    index: Index<json::Texture>,
    uv_set: u32,
    transform: Option<Fields>,
    images: &mut Used<Index<json::Image>>,
) -> Result<Option<Texture>> {
    let Document { root, context, .. } = document;
    visit(&root.textures, index, "texture", |source| {
        let uv_set =
            transform.map_or(Ok(None), |fields| fields.integer("texCoord"))?.unwrap_or(uv_set.into());
        if uv_set > 1 {
            context.warn(format_args!("texture {index} is left out: TEXCOORD_{uv_set} is not kept"));
            return Ok(None);
        }
        let webp = extension!(source, WEBP).map_or(Ok(None), |fields| fields.index("source"))?;
        let dds = extension!(source, DDS).map_or(Ok(None), |fields| fields.index("source"))?;
        let image = webp.or(dds).unwrap_or(source.source);
        // This is how the schema says that there is no source.
        if image == Index::new(u32::MAX) {
            context.warn(format_args!("texture {index} is left out: it has no image in a supported format"));
            return Ok(None);
        }
        item(&root.images, image, "image")?;

        let mut texture = Texture { uv_set: uv_set as usize, ..Texture::new(images.add(image)) };
        if let Some(fields) = transform {
            texture.transform =
                read_transform(fields).map_err(|problem| problem.within(TEXTURE_TRANSFORM))?;
        }
        if let Some(sampler) = source.sampler {
            visit(&root.samplers, sampler, "sampler", |sampler| apply_sampler(sampler, &mut texture))?;
        }
        Ok(Some(texture))
    })
}

fn read_transform(fields: Fields) -> Result<Affine2> {
    let scale = fields.numbers::<2>("scale")?.map_or(Vec2::ONE, Vec2::from);
    let offset = fields.numbers::<2>("offset")?.map_or(Vec2::ZERO, Vec2::from);
    // The angle is counter-clockwise in the picture, where v points down.
    let angle = -fields.number("rotation")?.unwrap_or(0.0);
    Ok(Affine2::from_scale_angle_translation(scale, angle, offset))
}

fn apply_sampler(sampler: &Sampler, texture: &mut Texture) -> Result<()> {
    use Filter::{Linear, Nearest};

    let wrap = |mode: &Checked<WrappingMode>, name: &str| {
        valid(mode, name).map(|mode| match mode {
            WrappingMode::Repeat => Wrap::Repeat,
            WrappingMode::MirroredRepeat => Wrap::Mirror,
            WrappingMode::ClampToEdge => Wrap::Clamp,
        })
    };
    texture.wrap = [wrap(&sampler.wrap_s, "wrapS")?, wrap(&sampler.wrap_t, "wrapT")?];
    if let Some(filter) = &sampler.mag_filter {
        texture.mag_filter = match valid(filter, "magFilter")? {
            MagFilter::Nearest => Nearest,
            MagFilter::Linear => Linear,
        };
    }
    if let Some(filter) = &sampler.min_filter {
        (texture.min_filter, texture.mip_filter) = match valid(filter, "minFilter")? {
            MinFilter::Nearest => (Nearest, None),
            MinFilter::Linear => (Linear, None),
            MinFilter::NearestMipmapNearest => (Nearest, Some(Nearest)),
            MinFilter::LinearMipmapNearest => (Linear, Some(Nearest)),
            MinFilter::NearestMipmapLinear => (Nearest, Some(Linear)),
            MinFilter::LinearMipmapLinear => (Linear, Some(Linear)),
        };
    }
    Ok(())
}
