//! Moves a mesh's vertices by a matrix, keeping its normals, tangents and winding right.

use glam::{Mat3, Mat4, Vec3};

use super::{Mesh, Topology};

impl Mesh {
    /// A copy moved by an affine matrix. Normals stay at right angles to the surface, and front faces
    /// stay in front under a mirror.
    #[must_use]
    pub fn transformed(&self, matrix: Mat4) -> Mesh {
        let mut mesh = self.clone();
        mesh.transform(matrix);
        mesh
    }

    /// Brings a right-handed, counter-clockwise mesh into the left-handed, clockwise world, by negating
    /// Z and reversing the winding and the tangents' sign. Each triangle keeps its first vertex first.
    pub fn mirror_z(&mut self) {
        self.transform(Mat4::from_scale(Vec3::new(1.0, 1.0, -1.0)));
    }

    fn transform(&mut self, matrix: Mat4) {
        let transform = VertexTransform::new(matrix);
        (0..self.positions.len()).for_each(|vertex| transform.apply(self, vertex));
        if transform.is_mirror() && self.topology == Topology::Triangles {
            self.indices.as_chunks_mut::<3>().0.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
    }
}

/// A matrix, with what it does to normals and to handedness.
pub(in crate::scene) struct VertexTransform {
    matrix: Mat4,
    /// The normal matrix: the inverse transpose, times a positive factor. It is built from cofactors, which exist
    /// even for a matrix that flattens the mesh and so has no inverse.
    normal: Mat3,
    /// -1 for a mirror, and otherwise 1.
    sign: f32,
}

impl VertexTransform {
    pub(in crate::scene) fn new(matrix: Mat4) -> Self {
        let Mat3 { x_axis: x, y_axis: y, z_axis: z } = Mat3::from_mat4(matrix);
        let sign = if x.dot(y.cross(z)) < 0.0 { -1.0 } else { 1.0 };
        Self { matrix, normal: Mat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * sign, sign }
    }

    pub(in crate::scene) fn is_mirror(&self) -> bool {
        self.sign < 0.0
    }

    /// Moves one vertex, and its displacements in any morph targets.
    pub(in crate::scene) fn apply(&self, mesh: &mut Mesh, vertex: usize) {
        mesh.positions[vertex] = self.matrix.transform_point3(mesh.positions[vertex]);
        // Normalising scales a normal or tangent. Its morph displacements must be scaled alike, or the morphed
        // direction would change.
        let (mut normal_scale, mut tangent_scale) = (1.0, 1.0);
        if let Some(normal) = mesh.normals.get_mut(vertex) {
            (*normal, normal_scale) = unit_or(self.normal * *normal, *normal);
        }
        if let Some(tangent) = mesh.tangents.get_mut(vertex) {
            let (unit, scale) =
                unit_or(self.matrix.transform_vector3(tangent.truncate()), tangent.truncate());
            (*tangent, tangent_scale) = (unit.extend(tangent.w * self.sign), scale);
        }
        for target in &mut mesh.morph_targets {
            if let Some(by) = target.positions.get_mut(vertex) {
                *by = self.matrix.transform_vector3(*by);
            }
            if let Some(by) = target.normals.get_mut(vertex) {
                *by = self.normal * *by * normal_scale;
            }
            if let Some(by) = target.tangents.get_mut(vertex) {
                *by = self.matrix.transform_vector3(*by) * tangent_scale;
            }
        }
    }
}

/// `vector` at unit length, and the factor that made it so.
fn unit_or(vector: Vec3, fallback: Vec3) -> (Vec3, f32) {
    let scale = vector.length_recip();
    if scale.is_normal() { (vector * scale, scale) } else { (fallback, 1.0) }
}
