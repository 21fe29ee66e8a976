//! Makes smooth or flat normals from a mesh's triangles.

use glam::Vec3;

use super::Mesh;

impl Mesh {
    /// Gives each vertex the mean normal of the triangles that meet at its position, across seams too.
    /// Each counts by its angle there, so it does not matter how a face is cut into triangles.
    pub fn smooth_normals(&mut self) {
        if !self.has_sound_triangles() {
            return;
        }
        let ids = self.position_ids();
        let mut sums = vec![Vec3::ZERO; ids.len()];
        for &[a, b, c] in self.triangles() {
            for corners in [[a, b, c], [b, c, a], [c, a, b]] {
                let [here, next, previous] = corners.map(|i| self.positions[i as usize]);
                let [u, v] = [next - here, previous - here].map(Vec3::normalize_or_zero);
                let (normal, sine) = u.cross(v).normalize_and_length();
                if sine > 0.0 {
                    sums[ids[corners[0] as usize] as usize] += normal * sine.atan2(u.dot(v));
                }
            }
        }
        self.normals = ids.iter().map(|&id| sums[id as usize].normalize_or(Vec3::Y)).collect();
    }

    /// [Unwelds](Self::unweld) the mesh, and gives each vertex its triangle's normal.
    pub fn flat_normals(&mut self) {
        if !self.has_sound_triangles() {
            return;
        }
        self.unweld();
        let normal = |&[a, b, c]: &[Vec3; 3]| (b - a).normalize_or_zero().cross(c - a).normalize_or(Vec3::Y);
        self.normals = self.positions.as_chunks().0.iter().flat_map(|corners| [normal(corners); 3]).collect();
    }
}
