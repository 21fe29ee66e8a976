//! The extensions that are understood, and checked access to their untyped JSON.

use std::collections::BTreeSet;

use gltf_json::Index;
use serde_json::Value;

use crate::math::Color;
use crate::scene::import::{Context, Problem, Result, bail};

pub(super) const CLEARCOAT: &str = "KHR_materials_clearcoat";
pub(super) const DDS: &str = "MSFT_texture_dds";
pub(super) const DRACO: &str = "KHR_draco_mesh_compression";
pub(super) const EMISSIVE_STRENGTH: &str = "KHR_materials_emissive_strength";
pub(super) const INSTANCING: &str = "EXT_mesh_gpu_instancing";
pub(super) const IOR: &str = "KHR_materials_ior";
pub(super) const LIGHTS: &str = "KHR_lights_punctual";
pub(super) const MESHOPT: &str = "EXT_meshopt_compression";
pub(super) const MESHOPT_KHR: &str = "KHR_meshopt_compression";
pub(super) const SHEEN: &str = "KHR_materials_sheen";
pub(super) const SPECULAR: &str = "KHR_materials_specular";
pub(super) const SPECULAR_GLOSSINESS: &str = "KHR_materials_pbrSpecularGlossiness";
pub(super) const TEXTURE_TRANSFORM: &str = "KHR_texture_transform";
pub(super) const TRANSMISSION: &str = "KHR_materials_transmission";
pub(super) const UNLIT: &str = "KHR_materials_unlit";
pub(super) const VARIANTS: &str = "KHR_materials_variants";
pub(super) const VISIBILITY: &str = "KHR_node_visibility";
pub(super) const VOLUME: &str = "KHR_materials_volume";
pub(super) const WEBP: &str = "EXT_texture_webp";
/// It has no JSON: it only allows more component types, and accessors are read whatever their type.
const QUANTIZATION: &str = "KHR_mesh_quantization";

const SUPPORTED: &[&str] = &[
    CLEARCOAT,
    DDS,
    DRACO,
    EMISSIVE_STRENGTH,
    INSTANCING,
    IOR,
    LIGHTS,
    MESHOPT,
    MESHOPT_KHR,
    QUANTIZATION,
    SHEEN,
    SPECULAR,
    SPECULAR_GLOSSINESS,
    TEXTURE_TRANSFORM,
    TRANSMISSION,
    UNLIT,
    VARIANTS,
    VISIBILITY,
    VOLUME,
    WEBP,
];

/// The key that an item's extensions are moved under before the schema sees them. It would otherwise
/// take some for itself whenever another crate in the build turns on one of the gltf crate's features.
pub(super) const UNTYPED: &str = "untyped";

/// The topics that an extension may have without changing any shape. They follow the vendor in its name.
const COSMETIC_TOPICS: [&str; 8] =
    ["animation", "audio", "lights", "materials", "technique", "techniques", "texture", "xmp"];

/// The names of the extensions that occur in a file.
#[derive(Default)]
pub(super) struct Found {
    /// Those in the lists that a model can be drawn without.
    pub(super) optional: BTreeSet<String>,
    /// Those anywhere else.
    pub(super) elsewhere: BTreeSet<String>,
}

impl Found {
    /// Whether the model keeps its shape without the extension, to judge by its name or by where it occurs.
    fn is_cosmetic(&self, name: &str) -> bool {
        let by_name = name.split('_').nth(1).is_some_and(|topic| COSMETIC_TOPICS.contains(&topic));
        by_name || (self.optional.contains(name) && !self.elsewhere.contains(name))
    }
}

/// Refuses the unknown extensions that the file requires for its geometry, and warns of the other ones.
pub(super) fn check(root: Fields, found: &Found, context: &Context) -> Result<()> {
    let required = root.list("extensionsRequired").iter().filter_map(Value::as_str);
    let needed: Vec<&str> =
        required.clone().filter(|name| !SUPPORTED.contains(name) && !found.is_cosmetic(name)).collect();
    if !needed.is_empty() {
        bail!("it requires an extension that is not supported: {}", needed.join(", "));
    }

    let used = root.list("extensionsUsed").iter().filter_map(Value::as_str);
    let occurring = found.optional.iter().chain(&found.elsewhere).map(String::as_str);
    for name in required.chain(used).chain(occurring).filter(|name| !SUPPORTED.contains(name)) {
        context.warn(format_args!("the extension {name} is not supported, and is ignored"));
    }
    Ok(())
}

/// The [`Fields`] of an item's extension, if it has it. The schema's items share no trait for this.
macro_rules! extension {
    ($item:expr, $name:expr) => {{
        use $crate::scene::import::gltf::extensions::{Fields, UNTYPED};
        $item.extensions.as_ref().and_then(|all| all.others.get(UNTYPED)?.get($name)).map(Fields)
    }};
}
pub(super) use extension;

/// A JSON object. A field that is present must have the right type.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a>(pub(super) &'a Value);

impl<'a> Fields<'a> {
    /// The object in a field. If there is none, it has no fields.
    pub(super) fn object(self, name: &str) -> Self {
        Self(&self.0[name])
    }

    /// The array in a field. If there is none, it is empty.
    pub(super) fn list(self, name: &str) -> &'a [Value] {
        self.0[name].as_array().map(Vec::as_slice).unwrap_or_default()
    }

    /// What the object is called.
    pub(super) fn name(self) -> Option<&'a str> {
        self.0["name"].as_str()
    }

    /// The fields of one of the object's extensions, if it has it.
    pub(super) fn extension(self, name: &str) -> Option<Self> {
        self.0["extensions"][UNTYPED].get(name).map(Self)
    }

    pub(super) fn flag(self, name: &str) -> Result<Option<bool>> {
        self.field(name, "true or false", Value::as_bool)
    }

    pub(super) fn text(self, name: &str) -> Result<Option<&'a str>> {
        self.field(name, "a string", Value::as_str)
    }

    pub(super) fn integer(self, name: &str) -> Result<Option<u64>> {
        self.field(name, "a whole number", Value::as_u64)
    }

    pub(super) fn index<T>(self, name: &str) -> Result<Option<Index<T>>> {
        self.field(name, "an index", |value| Some(Index::new(value.as_u64()?.try_into().ok()?)))
    }

    pub(super) fn number(self, name: &str) -> Result<Option<f32>> {
        self.field(name, "a finite number", finite)
    }

    pub(super) fn numbers<const N: usize>(self, name: &str) -> Result<Option<[f32; N]>> {
        self.field(name, &format!("{N} finite numbers"), |value| finite_list(value)?.try_into().ok())
    }

    /// Exporters mix up which colours have an alpha, so any may have one or not.
    pub(super) fn color(self, name: &str) -> Result<Option<Color>> {
        self.field(name, "3 or 4 finite numbers", |value| match finite_list(value)?[..] {
            [r, g, b] => Some(Color::rgb(r, g, b)),
            [r, g, b, a] => Some(Color::rgba(r, g, b, a)),
            _ => None,
        })
    }

    /// A field that has no default, as read by one of the other methods.
    pub(super) fn require<T>(self, name: &str, read: impl Fn(Self, &str) -> Result<Option<T>>) -> Result<T> {
        read(self, name)?.ok_or_else(|| Problem::new(format_args!("\"{name}\" is missing")))
    }

    fn field<T>(
        self,
        name: &str,
        expected: &str,
        convert: impl Fn(&'a Value) -> Option<T>,
    ) -> Result<Option<T>> {
        let wrong = || Problem::new(format_args!("\"{name}\" must be {expected}"));
        self.0.get(name).map(|value| convert(value).ok_or_else(wrong)).transpose()
    }
}

fn finite_list(value: &Value) -> Option<Vec<f32>> {
    value.as_array()?.iter().map(finite).collect()
}

fn finite(value: &Value) -> Option<f32> {
    Some(value.as_f64()? as f32).filter(|number| number.is_finite())
}
