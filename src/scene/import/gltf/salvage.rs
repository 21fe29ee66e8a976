//! Rescues a file that the schema refuses, which it does for one wrong property anywhere.
//!
//! A property that the model can be drawn without is dropped. An item that is still malformed is set aside,
//! and its problem comes up only if something uses it. A sound file never pays for any of this.

use std::collections::HashMap;

use gltf_json::Root;
use serde_json::{Value, json};

use super::schema::items;
use crate::scene::import::{Context, Problem, Result};

/// Why each item was set aside, by the name of its list and its index there.
pub(super) type SetAside = HashMap<(&'static str, usize), Problem>;

/// Fails if the fault is in what every model needs, such as the nodes.
pub(super) fn parse(mut tree: Value, context: &Context) -> Result<(Root, SetAside)> {
    drop_wrong_properties(&mut tree, context);
    let set_aside = replace_malformed_items(&mut tree);
    match serde_json::from_value(tree.clone()) {
        Ok(root) => Ok((root, set_aside)),
        Err(error) => Err(locate(&tree).unwrap_or_else(|| Problem::new(error))),
    }
}

fn drop_wrong_properties(tree: &mut Value, context: &Context) {
    // The version has been checked, and nothing else here is used.
    tree["asset"] = json!({ "version": "2.0" });
    drop_wrong_indices(tree, "the file", |name| name == "scene", context);
    for (index, node) in items(tree, "nodes").enumerate() {
        let place = format!("node {index}");
        drop_wrong_indices(node, &place, |name| matches!(name, "camera" | "skin"), context);
        zero_wrong_weights(node, &place, context);
    }
    for (index, mesh) in items(tree, "meshes").enumerate() {
        let place = format!("mesh {index}");
        zero_wrong_weights(mesh, &place, context);
        for primitive in items(mesh, "primitives") {
            drop_wrong_indices(primitive, &place, |name| name == "material", context);
            if let Some(attributes) = primitive.get_mut("attributes") {
                drop_wrong_indices(attributes, &place, |name| name != "POSITION", context);
            }
            for target in items(primitive, "targets") {
                drop_wrong_indices(target, &place, |_| true, context);
            }
        }
    }
}

/// Of the properties that `is_optional` picks by name, drops those that are not indices.
fn drop_wrong_indices(object: &mut Value, place: &str, is_optional: fn(&str) -> bool, context: &Context) {
    let Some(object) = object.as_object_mut() else { return };
    object.retain(|name, value| {
        let wrong = is_optional(name) && !value.is_u64();
        if wrong {
            let problem = Problem::new(format_args!("{place}: \"{name}\" must be an index"));
            context.report(problem, "such references are ignored");
        }
        !wrong
    });
}

fn zero_wrong_weights(object: &mut Value, place: &str, context: &Context) {
    for weight in items(object, "weights").filter(|weight| !weight.is_number()) {
        let problem = Problem::new(format_args!("{place}: a morph weight is not a number"));
        context.report(problem, "such weights are 0");
        *weight = json!(0);
    }
}

/// An empty item takes the place of each, so that the others keep their indices.
fn replace_malformed_items(tree: &mut Value) -> SetAside {
    let empty_items = [
        ("accessors", json!({ "componentType": 5126, "count": 0, "type": "SCALAR" })),
        ("bufferViews", json!({ "buffer": 0, "byteLength": 0 })),
        ("buffers", json!({ "byteLength": 0 })),
        ("meshes", json!({ "primitives": [] })),
        ("skins", json!({ "joints": [] })),
    ];
    let mut set_aside = SetAside::new();
    for (list, empty) in empty_items {
        for (index, item) in items(tree, list).enumerate() {
            if let Some(problem) = refusal(list, Value::Array(vec![item.clone()])) {
                set_aside.insert((list, index), problem);
                *item = empty.clone();
            }
        }
    }
    set_aside
}

/// The schema's errors do not say where they are, so this offers it one item at a time.
fn locate(tree: &Value) -> Option<Problem> {
    tree.as_object()?.iter().find_map(|(name, value)| match value {
        Value::Array(list) => list.iter().enumerate().find_map(|(index, item)| {
            let problem = refusal(name, Value::Array(vec![item.clone()]))?;
            Some(problem.within(format_args!("{name}[{index}]")))
        }),
        _ => Some(refusal(name, value.clone())?.within(name)),
    })
}

/// The error that the schema gives for a file that has only this one property, if it gives any.
fn refusal(name: &str, value: Value) -> Option<Problem> {
    let mut alone = json!({ "asset": { "version": "2.0" } });
    alone[name] = value;
    serde_json::from_value::<Root>(alone).err().map(Problem::new)
}
