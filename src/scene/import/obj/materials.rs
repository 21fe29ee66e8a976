//! Finds an OBJ file's materials in its libraries, and restates them as metallic-roughness materials.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

use glam::Vec3;

use super::document::Document;
use super::maps::{Maps, Recipe};
use super::mtl::{self, Definition, Map, Slot};
use crate::math::Color;
use crate::scene::import::missing::{self, LIGHT_GREY, MISSING};
use crate::scene::import::{Context, Options, Result, text};
use crate::scene::{AlphaMode, Bitmap, Material, Texture};

pub(super) struct Loaded {
    /// One for each of the document's names.
    pub materials: Vec<Material>,
    pub bitmaps: Vec<Bitmap>,
    /// For each material, whether only the alpha in its `map_Kd` makes it see-through, which may not be meant.
    pub doubtful_alpha: Vec<bool>,
}

pub(super) fn load(document: &Document, options: &Options, context: &Context) -> Loaded {
    let (library, complete) = read_libraries(document, context);
    let undefined = Definition::default();
    let mut definitions = Vec::new();
    for name in &document.materials {
        // A missing library has had its warning, which explains every material that is missing with it.
        if complete && !name.is_empty() && !library.contains_key(name) {
            context.warn(format_args!("material \"{name}\" is not defined, and is drawn in the default"));
        }
        definitions.push(library.get(name).unwrap_or(&undefined));
    }

    let mut maps = Maps::decode(&definitions, context);
    // Vertex colours multiply the base colour, and grey would dim them.
    let plain = if document.colors.is_empty() { LIGHT_GREY.to_vec3() } else { Vec3::ONE };
    let mut materials = Vec::new();
    let mut doubtful_alpha = Vec::new();
    for (name, definition) in document.materials.iter().zip(definitions) {
        let name = if name.is_empty() { "default" } else { name.as_str() };
        let mut material = Material::new(name, Color::WHITE);
        add_maps(&mut material, definition, &mut maps, context);
        set_factors(&mut material, definition, plain, context);
        neutralize_missing_maps(&mut material, definition, &maps);
        let guessed =
            alpha_of_color_map(&material, definition, &maps).filter(|_| options.map_alpha != Some(false));
        material.alpha = guessed.unwrap_or(material.alpha);
        doubtful_alpha.push(guessed.is_some() && options.map_alpha.is_none());
        materials.push(material);
    }
    let bitmaps = maps.keep_used(&mut materials);
    Loaded { materials, bitmaps, doubtful_alpha }
}

/// How the alpha in `map_Kd` would be drawn, if there is some and nothing else has made the material see-through.
fn alpha_of_color_map(material: &Material, definition: &Definition, maps: &Maps) -> Option<AlphaMode> {
    let (_, map) = definition.maps.iter().find(|(slot, _)| *slot == Slot::Diffuse)?;
    let color = maps.picture(map)?;
    (material.alpha == AlphaMode::Opaque && maps.has_alpha(color)).then(|| maps.alpha_mode(color))
}

/// Definitions by their names.
type Library = HashMap<String, Definition>;

/// All the definitions, and whether every library could be read.
fn read_libraries(document: &Document, context: &Context) -> (Library, bool) {
    let mut library = Library::new();
    let mut failures = Vec::new();
    let mut seen = HashSet::new();
    for name in document.libraries.iter().flat_map(|statement| library_names(statement)) {
        if seen.insert(name)
            && let Err(problem) = read_library(name, &mut library, context)
        {
            failures.push(problem.within(format_args!("material library \"{name}\"")));
        }
    }

    let suffices = |library: &Library| {
        document.materials.iter().all(|name| name.is_empty() || library.contains_key(name))
    };
    if (seen.is_empty() || !failures.is_empty()) && !suffices(&library) {
        let found = read_library(&context.own_name("mtl"), &mut library, context).is_ok();
        if found && suffices(&library) {
            failures.clear();
        }
    }
    failures.iter().for_each(|problem| context.warn(problem));
    (library, failures.is_empty())
}

fn read_library(name: &str, library: &mut Library, context: &Context) -> Result<()> {
    let path = context.find(context.folder(), name)?;
    let bytes = context.read(&path)?;
    let folder = path.parent().unwrap_or(context.folder());
    for definition in mtl::parse(&text::decode(&bytes), name, folder, context)? {
        match library.entry(definition.name.clone()) {
            Entry::Vacant(entry) => _ = entry.insert(definition),
            Entry::Occupied(first) if *first.get() != definition => {
                context.warn(format_args!("material \"{}\" is defined again; the first counts", first.key()));
            }
            Entry::Occupied(_) => {}
        }
    }
    Ok(())
}

/// Blanks both separate names and occur within them, so a name ends only at a blank after ".mtl".
fn library_names(statement: &str) -> Vec<&str> {
    let blanks = statement.match_indices([' ', '\t']).map(|(at, _)| at);
    let ends_a_name = |&at: &usize| {
        let before = &statement.as_bytes()[..at];
        let before = before.strip_suffix(b"\"").unwrap_or(before);
        before.last_chunk::<4>().is_some_and(|extension| extension.eq_ignore_ascii_case(b".mtl"))
    };
    let mut start = 0;
    let names = blanks.filter(ends_a_name).chain([statement.len()]).map(|end| {
        let start = std::mem::replace(&mut start, end);
        statement[start..end].trim().trim_matches('"')
    });
    names.filter(|name| !name.is_empty()).collect()
}

fn add_maps(material: &mut Material, definition: &Definition, maps: &mut Maps, context: &Context) {
    let found = |slot: Slot| {
        let (_, map) = definition.maps.iter().find(|(other, _)| *other == slot)?;
        Some((maps.picture(map)?, map))
    };
    let [diffuse, emissive, opacity, normal, bump, roughness, metallic] = [
        Slot::Diffuse,
        Slot::Emissive,
        Slot::Opacity,
        Slot::Normal,
        Slot::Bump,
        Slot::Roughness,
        Slot::Metallic,
    ]
    .map(found);
    let picture = |found: Option<(usize, &Map)>| found.map(|(picture, _)| picture);

    for (first, second) in [(diffuse, opacity), (roughness, metallic)] {
        if let (Some((_, first)), Some((_, second))) = (first, second)
            && first.transform != second.transform
        {
            let (first, second) = (&first.file, &second.file);
            context.warn(format_args!("texture \"{second}\" takes the -o and -s options of \"{first}\""));
        }
    }

    material.emissive_map = emissive.map(texture);
    material.base_color_map = diffuse.map(texture);
    if let Some((opacity, map)) = opacity
        && let Some(merged) = maps.derive(Recipe::Opacity { color: picture(diffuse), opacity }, context)
    {
        material.base_color_map = Some(texture((merged, diffuse.map_or(map, |(_, map)| map))));
        material.alpha = maps.alpha_mode(merged);
    }
    if let Some((_, map)) = roughness.or(metallic) {
        let recipe = Recipe::Finish { roughness: picture(roughness), metallic: picture(metallic) };
        material.metallic_roughness_map = maps.derive(recipe, context).map(|merged| texture((merged, map)));
        // These factors apply unless the definition states its own.
        material.roughness = if roughness.is_some() { 1.0 } else { roughness_from_highlight(definition) };
        material.metallic = if metallic.is_some() { 1.0 } else { 0.0 };
    } else {
        material.roughness = roughness_from_highlight(definition);
    }

    // Blender, among others, writes its normal maps as bump maps.
    let normal = normal.or_else(|| {
        let (bump, map) = bump?;
        Some((if maps.is_normal_map(bump) { bump } else { maps.derive(Recipe::Slopes(bump), context)? }, map))
    });
    material.normal_map = normal.map(texture);
    material.normal_scale = normal.map_or(1.0, |(_, map)| map.bump_scale);
}

fn neutralize_missing_maps(material: &mut Material, definition: &Definition, maps: &Maps) {
    for (slot, _) in definition.maps.iter().filter(|(_, map)| maps.picture(map).is_none()) {
        match slot {
            // An opacity map may have filled the slot.
            Slot::Diffuse => _ = material.base_color_map.get_or_insert(Texture::new(MISSING)),
            Slot::Emissive => material.emissive_map = Some(Texture::new(MISSING)),
            Slot::Metallic => material.metallic = 0.0,
            Slot::Opacity | Slot::Normal | Slot::Bump | Slot::Roughness => {}
        }
    }
    missing::remove_maps(material);
}

fn texture((bitmap, map): (usize, &Map)) -> Texture {
    Texture { transform: map.transform, wrap: [map.wrap; 2], ..Texture::new(bitmap) }
}

fn set_factors(material: &mut Material, definition: &Definition, plain: Vec3, context: &Context) {
    // Exporters that let a map replace its colour write black, or nothing, for that colour.
    let tint = |color: Option<Vec3>, map: Option<Texture>, default: Vec3| match map {
        Some(_) => color.filter(|&color| color != Vec3::ZERO).unwrap_or(Vec3::ONE),
        None => color.unwrap_or(default),
    };
    let base = tint(definition.diffuse, material.base_color_map, plain).min(Vec3::ONE);
    let emissive = tint(definition.emissive, material.emissive_map, Vec3::ZERO);
    let opacity = definition.opacity.or(definition.transparency.map(|transparency| 1.0 - transparency));
    let mut alpha = opacity.unwrap_or(1.0).clamp(0.0, 1.0);
    if alpha == 0.0 {
        let statement = if definition.opacity.is_some() { "d 0" } else { "Tr 1" };
        context.warn(format_args!(
            "\"{statement}\" would be invisible, and is taken to mean opaque, as some exporters do"
        ));
        alpha = 1.0;
    }

    material.base_color = Color::rgba(base.x, base.y, base.z, alpha);
    material.emissive = Color::rgb(emissive.x, emissive.y, emissive.z);
    material.roughness = definition.roughness.unwrap_or(material.roughness).clamp(0.0, 1.0);
    material.metallic = definition.metallic.unwrap_or(material.metallic).clamp(0.0, 1.0);
    if alpha < 1.0 {
        material.alpha = AlphaMode::Blend;
    }
    // OBJ has no rule for winding that exporters keep to.
    material.double_sided = true;
}

/// The inverse of Blender's `Ns = 1000 (1 - roughness)²`. A black highlight means a matt surface.
fn roughness_from_highlight(definition: &Definition) -> f32 {
    if definition.specular == Some(Vec3::ZERO) {
        return 1.0;
    }
    definition.exponent.map_or(0.5, |exponent| 1.0 - (exponent / 1000.0).clamp(0.0, 1.0).sqrt())
}
