//! MikkTSpace tangents, the ones that normal maps are baked against.

use bevy_mikktspace::{Geometry, TangentSpace};
use glam::{Mat2, Vec3, Vec4};

use crate::scene::{Mesh, Texture, Topology};

/// Gives tangents to a mesh that is still right-handed, and flat normals first if it has none. They
/// follow the normal `map` as it lies on the surface, which is after its transform.
///
/// Its indices must be in range. Lines, points and meshes without that set of texture coordinates are
/// left as they are, and so is one that holds a NaN, which validation will refuse.
pub(super) fn generate(mesh: &mut Mesh, map: &Texture) {
    let uv_set = map.uv_set;
    let Some(uvs) = mesh.uvs.get(uv_set).filter(|uvs| !uvs.is_empty()) else { return };
    let finite = uvs.iter().all(|uv| uv.is_finite())
        && mesh.positions.iter().chain(&mesh.normals).all(|vector| vector.is_finite());
    if mesh.topology != Topology::Triangles || mesh.indices.is_empty() || !finite {
        return;
    }

    let is_flat = mesh.normals.is_empty();
    if is_flat {
        mesh.flat_normals();
    }
    // Faces that share a vertex may need different tangents there, as along a mirrored seam.
    mesh.unweld();
    let any_tangent = |normal: &Vec3| normal.normalize_or(Vec3::Z).any_orthonormal_vector().extend(1.0);
    mesh.tangents = mesh.normals.iter().map(any_tangent).collect();
    // The texture transform's offset and overall scale change no tangent, and would cost precision, so they go.
    let linear = map.transform.matrix2;
    let largest = linear.x_axis.abs().max(linear.y_axis.abs()).max_element();
    let to_picture = if largest.is_normal() { linear / largest } else { Mat2::IDENTITY };
    // Should it fail, the arbitrary tangents stay, as they do on faces with no area in the picture.
    bevy_mikktspace::generate_tangents(&mut Corners { mesh: &mut *mesh, uv_set, to_picture }).ok();
    if is_flat {
        morph_flat_frames(mesh, uv_set, to_picture);
    }
    mesh.weld();
}

/// Gives each morph target what it does to the normal and tangent of each flat triangle, so that they
/// turn with it. Every corner must have a vertex of its own.
fn morph_flat_frames(mesh: &mut Mesh, uv_set: usize, to_picture: Mat2) {
    let edges = |&[a, b, c]: &[Vec3; 3]| [b - a, c - a];
    // A triangle with no area at rest has no normal or tangent, and gets no displacement.
    let change = |rest: Vec3, morphed: Vec3| {
        let change = (morphed - rest) / rest.length();
        if change.is_finite() { change } else { Vec3::ZERO }
    };
    let triangles = mesh.positions.as_chunks::<3>().0.iter().zip(mesh.uvs[uv_set].as_chunks::<3>().0);
    for target in &mut mesh.morph_targets {
        let displacements = target.positions.as_chunks::<3>().0;
        for ((corners, &[uv_a, uv_b, uv_c]), displacements) in triangles.clone().zip(displacements) {
            let [ab, ac] = edges(corners);
            let [ab_change, ac_change] = edges(displacements);
            let [morphed_ab, morphed_ac] = [ab + ab_change, ac + ac_change];
            target.normals.extend([change(ab.cross(ac), morphed_ab.cross(morphed_ac)); 3]);

            // This mix of the two edges leads along +u and keeps v as it is.
            let [uv_ab, uv_ac] = [uv_b - uv_a, uv_c - uv_a].map(|edge| to_picture * edge);
            let along_u = |ab: Vec3, ac: Vec3| (ab * uv_ac.y - ac * uv_ab.y) / uv_ab.perp_dot(uv_ac);
            target.tangents.extend([change(along_u(ab, ac), along_u(morphed_ab, morphed_ac)); 3]);
        }
    }
}

/// A mesh in which every corner has a vertex of its own.
struct Corners<'a> {
    mesh: &'a mut Mesh,
    uv_set: usize,
    /// From the mesh's texture coordinates to directions in the normal map.
    to_picture: Mat2,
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
        let uv = self.to_picture * self.mesh.uvs[self.uv_set][3 * face + corner];
        [uv.x, 1.0 - uv.y]
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        let tangent = space.map(|space| Vec4::from(space.tangent_encoded()));
        if let Some(tangent) = tangent.filter(|tangent| tangent.truncate().is_normalized()) {
            self.mesh.tangents[3 * face + corner] = tangent;
        }
    }
}
