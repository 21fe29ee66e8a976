//! MikkTSpace tangents, the ones that normal maps are baked against.

use bevy_mikktspace::{Geometry, TangentSpace};
use glam::{Vec3, Vec4};

use crate::scene::{Mesh, Topology};

/// Gives tangents to a mesh that is still right-handed, and flat normals first if it has none.
///
/// Its indices must be in range. Lines, points and meshes without that set of texture coordinates are
/// left as they are, and so is one that holds a NaN, which validation will refuse.
pub(super) fn generate(mesh: &mut Mesh, uv_set: usize) {
    let Some(uvs) = mesh.uvs.get(uv_set).filter(|uvs| !uvs.is_empty()) else { return };
    let finite = uvs.iter().all(|uv| uv.is_finite())
        && mesh.positions.iter().chain(&mesh.normals).all(|vector| vector.is_finite());
    if mesh.topology != Topology::Triangles || mesh.indices.is_empty() || !finite {
        return;
    }

    if mesh.normals.is_empty() {
        mesh.flat_normals();
    }
    // Faces that share a vertex may need different tangents there, as along a mirrored seam.
    mesh.unweld();
    let any_tangent = |normal: &Vec3| normal.normalize_or(Vec3::Z).any_orthonormal_vector().extend(1.0);
    mesh.tangents = mesh.normals.iter().map(any_tangent).collect();
    // Should it fail, the arbitrary tangents stay, as they do on faces with no area in the picture.
    bevy_mikktspace::generate_tangents(&mut Corners { mesh: &mut *mesh, uv_set }).ok();
    mesh.weld();
}

/// A mesh in which every corner has a vertex of its own.
struct Corners<'a> {
    mesh: &'a mut Mesh,
    uv_set: usize,
}

impl Geometry for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.mesh.triangle_count()
    }

    fn num_vertices_of_face(&self, _face: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.positions[3 * face + corner].into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.normals[3 * face + corner].into()
    }

    /// MikkTSpace's bitangent follows +v, and has to point up in the picture.
    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        let uv = self.mesh.uvs[self.uv_set][3 * face + corner];
        [uv.x, 1.0 - uv.y]
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        let tangent = space.map(|space| Vec4::from(space.tangent_encoded()));
        if let Some(tangent) = tangent.filter(|tangent| tangent.truncate().is_normalized()) {
            self.mesh.tangents[3 * face + corner] = tangent;
        }
    }
}
