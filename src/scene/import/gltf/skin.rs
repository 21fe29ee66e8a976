//! Skins: their joints, and the matrices that bind a mesh to them.

use glam::Mat4;
use gltf_json::accessor::Type;
use gltf_json::{self as json, Index};

use super::accessor::Accessor;
use super::document::Document;
use super::lookup::visit;
use super::mirror;
use super::nodes::Graph;
use crate::scene::Skin;
use crate::scene::import::{Result, bail};

/// The skins that `graph` uses. One that cannot be read is left empty, and taken off its nodes.
pub(super) fn read_all(document: &Document, graph: &mut Graph) -> Vec<Skin> {
    let recover = |index| document.context.recover(read(document, index, graph), "such skins are ignored");
    let skins: Vec<Option<Skin>> = graph.skins.iter().map(recover).collect();
    for node in &mut graph.nodes {
        node.skin = node.skin.filter(|&skin| skins[skin].is_some());
    }
    skins.into_iter().map(Option::unwrap_or_default).collect()
}

/// Reads a skin that `graph` uses, and which therefore has all its joints there.
fn read(document: &Document, index: Index<json::Skin>, graph: &Graph) -> Result<Skin> {
    visit(&document.root.skins, index, "skin", |skin| {
        document.check("skins", index)?;
        let joints: Vec<usize> = skin.joints.iter().filter_map(|joint| graph.find(joint.value())).collect();
        let Some(matrices) = skin.inverse_bind_matrices else {
            return Ok(Skin { inverse_binds: vec![Mat4::IDENTITY; joints.len()], joints });
        };
        let matrices = Accessor::open(document, matrices, &[Type::Mat4])?;
        if matrices.count < joints.len() {
            bail!("it has {} joints, but {} inverse bind matrices", joints.len(), matrices.count);
        }
        let values = matrices.floats()?;
        let inverse_binds = values.as_chunks::<16>().0[..joints.len()].iter().map(mirror::matrix).collect();
        Ok(Skin { joints, inverse_binds })
    })
}
