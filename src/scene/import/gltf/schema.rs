//! Parses the JSON into gltf-json's types, called the schema here. The JSON is tidied first, because the schema
//! would refuse some legal files and misread others.

use std::collections::BTreeSet;

use glam::DVec3;
use gltf_json::Root;
use serde_json::{Value, json};

use super::extensions::{self, Fields, Found, UNTYPED};
use super::salvage::{self, SetAside};
use crate::scene::import::{Context, Problem, Result, bail, text};

/// The lists that a model can be drawn without. The schema refuses a whole file for one wrong property, so
/// these are kept from it, and read property by property.
const OPTIONAL_LISTS: [&str; 6] = ["animations", "cameras", "images", "materials", "samplers", "textures"];

/// The schema drops a morph target's colours. So a primitive that has some gets a copy of its targets among its
/// extensions, under this name.
pub(super) const MORPH_TARGETS: &str = "morph targets";

/// A file's JSON.
pub(super) struct Parsed {
    pub(super) root: Root,
    /// An object that holds the lists that a model can be drawn without, which `root` lacks.
    pub(super) optional: Value,
    pub(super) set_aside: SetAside,
    /// What each node's translation loses because the schema holds `f32`s.
    pub(super) remainders: Vec<DVec3>,
}

pub(super) fn parse(bytes: &[u8], context: &Context) -> Result<Parsed> {
    let text = text::decode(bytes);
    // A GLB's JSON should be padded with spaces, but zeros are common.
    let text = text.trim_end_matches('\0');
    let (tree, optional) = normalize(text, context)?;
    let remainders = tree["nodes"].as_array().into_iter().flatten().map(translation_remainder).collect();
    let (root, set_aside) = match serde_json::from_value::<Root>(tree) {
        Ok(root) => (root, SetAside::new()),
        Err(_) => {
            // The first tree has been consumed. Parsing again is cheaper than copying it for every good file.
            let (tree, _) = normalize(text, context)?;
            salvage::parse(tree, context)?
        }
    };
    Ok(Parsed { root, optional, set_aside, remainders })
}

fn translation_remainder(node: &Value) -> DVec3 {
    let number = |axis: usize| node["translation"][axis].as_f64().or(node["matrix"][12 + axis].as_f64());
    let exact = DVec3::from([0, 1, 2].map(|axis| number(axis).unwrap_or(0.0)));
    exact - exact.as_vec3().as_dvec3()
}

/// The tree for the schema, and the optional lists.
fn normalize(text: &str, context: &Context) -> Result<(Value, Value)> {
    let mut root = parse_json(text, context)?;
    check_version(&root["asset"])?;
    let take = |name: &'static str| Some((name, root.as_object_mut()?.remove(name)?));
    let mut optional: Value = OPTIONAL_LISTS.into_iter().filter_map(take).collect();

    let mut found = Found::default();
    tidy(&mut root, "", &mut found.elsewhere);
    tidy(&mut optional, "", &mut found.optional);
    extensions::check(Fields(&root), &found, context)?;

    for scene in items(&mut root, "scenes").filter_map(Value::as_object_mut) {
        scene.entry("nodes").or_insert(json!([]));
    }
    for primitive in items(&mut root, "meshes").flat_map(|mesh| items(mesh, "primitives")) {
        keep_morphed_colors(primitive, context);
    }
    Ok((root, optional))
}

/// Also warns of the morphed attributes that are not read.
fn keep_morphed_colors(primitive: &mut Value, context: &Context) {
    let targets = Fields(primitive).list("targets");
    let mut has_colors = false;
    for name in targets.iter().filter_map(Value::as_object).flat_map(|target| target.keys()) {
        match name.as_str() {
            "POSITION" | "NORMAL" | "TANGENT" => {}
            "COLOR_0" => has_colors = true,
            _ => context.warn(format_args!("morph targets of {name} are ignored")),
        }
    }
    if has_colors {
        let copy = Value::Array(targets.to_vec());
        primitive["extensions"][UNTYPED][MORPH_TARGETS] = copy;
    }
}

fn parse_json(text: &str, context: &Context) -> Result<Value> {
    serde_json::from_str(text).or_else(|error| {
        if let Ok(root) = serde_json::from_str(&non_finite_to_null(text)) {
            context.warn("NaN and Infinity are not JSON, and count as missing");
            return Ok(root);
        }
        Err(Problem::new(&error).within(if error.is_eof() {
            "the file is truncated"
        } else {
            "not valid JSON"
        }))
    })
}

/// Python writes numbers that are not finite as bare words, as in the bounds of an attribute with a NaN.
fn non_finite_to_null(text: &str) -> String {
    let mut repaired = String::with_capacity(text.len());
    let mut in_string = false;
    // Each piece lies wholly inside or outside a string.
    for piece in text.split_inclusive('"') {
        if in_string {
            repaired += piece;
        } else {
            repaired +=
                &piece.replace("-Infinity", "null").replace("Infinity", "null").replace("NaN", "null");
        }
        let backslashes = piece.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        let quote_is_escaped = backslashes % 2 == 1;
        if !quote_is_escaped {
            in_string = !in_string;
        }
    }
    repaired
}

fn check_version(asset: &Value) -> Result<()> {
    let Some(version) = asset["version"].as_str() else { bail!("not a glTF file: it has no asset.version") };
    if version.split('.').next() != Some("2") {
        bail!("glTF version {version} is not supported; only version 2.0 is");
    }
    match asset["minVersion"].as_str() {
        None | Some("2.0") => Ok(()),
        Some(version) => bail!("it needs glTF version {version}; only version 2.0 is supported"),
    }
}

/// Rewrites the value of the property `name`, and gathers the names of the extensions in it. The JSON
/// parser has already bounded the depth.
fn tidy(value: &mut Value, name: &str, extensions: &mut BTreeSet<String>) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| tidy(item, "", extensions)),
        Value::Object(object) => {
            object.retain(|name, value| !says_nothing(name, value));
            object.iter_mut().for_each(|(name, value)| tidy(value, name, extensions));
            if name == "extensions" {
                extensions.extend(object.keys().cloned());
                let untyped = value.take();
                *value = json!({});
                value[UNTYPED] = untyped;
            }
        }
        // An integer may be written as 5.0, which the schema refuses. It would also wrap an index of
        // 2³² to 0, so such a number becomes a float, to be refused wherever an index belongs.
        Value::Number(number) => {
            let Some(number) = number.as_f64() else { return };
            let is_size = matches!(name, "count" | "byteLength" | "byteOffset");
            let whole = number.fract() == 0.0 && number >= 0.0 && (is_size || number <= f64::from(u32::MAX));
            *value = if whole { Value::from(number as u64) } else { Value::from(number) };
        }
        _ => {}
    }
}

/// Whether a property is as good as absent, though the schema would refuse the file for it.
fn says_nothing(name: &str, value: &Value) -> bool {
    match name {
        "extras" => true,
        "extensions" => !value.is_object(),
        "name" => !value.is_string(),
        // Some exporters write an index of -1 for none.
        "camera" | "material" | "sampler" | "skin" => value.is_null() || value.as_i64() == Some(-1),
        _ => value.is_null(),
    }
}

/// The items of the list `name`. If there is no such list, there are none.
pub(super) fn items<'a>(
    parent: &'a mut Value,
    name: &'static str,
) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    parent.get_mut(name).and_then(Value::as_array_mut).into_iter().flatten()
}
