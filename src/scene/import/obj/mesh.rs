//! Turns a group of OBJ elements, whose corners index three lists, into a mesh with one index a corner.

use super::chunk::{Corner, NONE};
use super::document::{Document, Group};
use super::normals;
use super::polygon::Triangulator;
use super::table::Table;
use crate::scene::import::Context;
use crate::scene::{Mesh, Topology};

/// The mesh is right-handed. `table` comes empty and is left empty, so that all groups can share it.
pub(super) fn build(
    document: &Document,
    group: &Group,
    table: &mut Table<(u32, u32)>,
    context: &Context,
) -> Mesh {
    let corners = group.runs.iter().map(|run| run.corners(&document.elements).len()).sum();
    let mut indices = Vec::with_capacity(corners);
    let mut add = |corner: &Corner| indices.push(table.index(corner.position, (corner.uv, corner.normal)));
    let mut triangulator = Triangulator::default();
    for run in &group.runs {
        for element in run.each(&document.elements) {
            match group.topology {
                Topology::Triangles => {
                    for &i in triangulator.triangulate(element, &document.positions, context) {
                        add(&element[i]);
                    }
                }
                Topology::Lines => element.windows(2).flatten().for_each(&mut add),
                Topology::Points => element.iter().for_each(&mut add),
            }
        }
    }

    let vertices = table.take();
    let position_indices = || vertices.iter().map(|vertex| vertex.position as usize);
    let mut mesh = Mesh::new(position_indices().map(|i| document.positions[i]).collect(), indices);
    mesh.topology = group.topology;
    if !document.colors.is_empty() {
        mesh.colors = position_indices().map(|i| document.colors[i]).collect();
    }
    if vertices.iter().any(|vertex| vertex.key.0 != NONE) {
        let uv = |index: u32| document.uvs.get(index as usize).copied().unwrap_or_default();
        mesh.uvs[0] = vertices.iter().map(|vertex| uv(vertex.key.0)).collect();
    }
    let normals = vertices.iter().map(|vertex| normals::usable(vertex.key.1, &document.normals));
    mesh.normals = normals.collect::<Option<_>>().unwrap_or_default();
    mesh
}
