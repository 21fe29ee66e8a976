//! Which scene shows, and the nodes that it needs, parents first.
//!
//! Nothing here recurses, so a deep hierarchy cannot overflow the stack.

use gltf_json::{Index, Node, Root, Scene};

use super::lookup::{item, visit};
use crate::scene::import::{Context, Result, bail, limits};

/// A node that the scene needs.
pub(super) struct Place {
    pub(super) node: Index<Node>,
    pub(super) parent: Option<usize>,
    /// False for a node outside the scene, which is needed only as a joint or as an ancestor.
    pub(super) shown: bool,
}

pub(super) fn arrange(root: &Root, context: &Context) -> Result<Vec<Place>> {
    let parents = find_parents(root)?;
    let order = parents_first(root, &parents)?;

    let scene = choose_scene(root, &parents, &order, context);
    let mut shown = vec![scene.is_none(); root.nodes.len()];
    if let Some(scene) = scene {
        visit(&root.scenes, scene, "scene", |scene| mark(root, &scene.nodes, &mut shown))?;
    }
    let mut needed = vec![false; root.nodes.len()];
    let mut skins = Vec::new();
    for &node in &order {
        shown[node] |= parents[node].is_some_and(|parent| shown[parent]);
        skins.extend(root.nodes[node].skin.filter(|_| shown[node]));
    }
    skins.sort();
    skins.dedup();
    // A skin that does not exist is reported when the skins are read.
    for skin in skins.into_iter().filter(|skin| skin.value() < root.skins.len()) {
        visit(&root.skins, skin, "skin", |skin| mark(root, &skin.joints, &mut needed))?;
    }
    for &node in order.iter().rev() {
        needed[node] |= shown[node];
        if let Some(parent) = parents[node].filter(|_| needed[node]) {
            needed[parent] = true;
        }
    }

    let place =
        |node: usize| Place { node: Index::new(node as u32), parent: parents[node], shown: shown[node] };
    Ok(order.into_iter().filter(|&node| needed[node]).map(place).collect())
}

/// The default scene, or else the first with a mesh in it. With neither, every node shows.
fn choose_scene(
    root: &Root,
    parents: &[Option<usize>],
    order: &[usize],
    context: &Context,
) -> Option<Index<Scene>> {
    let mut has_mesh: Vec<bool> = root.nodes.iter().map(|node| node.mesh.is_some()).collect();
    for &node in order.iter().rev() {
        if let Some(parent) = parents[node].filter(|_| has_mesh[node]) {
            has_mesh[parent] = true;
        }
    }
    // A node that does not exist counts as a mesh, so that the error comes to light.
    let is_filled = |scene: &Scene| scene.nodes.iter().any(|node| has_mesh.get(node.value()) != Some(&false));

    if let Some(default) = root.scene {
        if root.scenes.get(default.value()).is_some_and(is_filled) {
            return Some(default);
        }
        context
            .warn(format_args!("the default scene {default} is empty or does not exist, and is passed over"));
    }
    root.scenes.iter().position(is_filled).map(|first| Index::new(first as u32))
}

fn mark(root: &Root, nodes: &[Index<Node>], marks: &mut [bool]) -> Result<()> {
    for &node in nodes {
        item(&root.nodes, node, "node")?;
        marks[node.value()] = true;
    }
    Ok(())
}

/// A child of two parents is refused: a few dozen nodes could otherwise stand for billions.
fn find_parents(root: &Root) -> Result<Vec<Option<usize>>> {
    let mut parents = vec![None; root.nodes.len()];
    for (parent, node) in root.nodes.iter().enumerate() {
        for &child in node.children.iter().flatten() {
            item(&root.nodes, child, "node")
                .map_err(|problem| problem.within(format_args!("node {parent}")))?;
            if let Some(other) = parents[child.value()].replace(parent) {
                bail!("node {child} has two parents, nodes {other} and {parent}: a shared child or a cycle");
            }
        }
    }
    Ok(parents)
}

/// Every node, one level at a time.
fn parents_first(root: &Root, parents: &[Option<usize>]) -> Result<Vec<usize>> {
    let mut order = Vec::with_capacity(parents.len());
    let mut reached = vec![false; parents.len()];
    let mut level: Vec<usize> = (0..parents.len()).filter(|&node| parents[node].is_none()).collect();
    let mut depth = 0;
    while !level.is_empty() {
        depth += 1;
        limits::check(depth, limits::DEPTH, "levels of nodes")?;
        level.iter().for_each(|&node| reached[node] = true);
        let children = level.iter().flat_map(|&node| root.nodes[node].children.iter().flatten());
        let next: Vec<usize> = children.map(Index::value).collect();
        order.extend(std::mem::replace(&mut level, next));
    }
    // With one parent each, only a cycle can keep a node from being reached from a root.
    match reached.iter().position(|&reached| !reached) {
        Some(node) => bail!("node {node} is in a cycle of nodes, or below one"),
        None => Ok(order),
    }
}
