//! Cuts faces into triangles that wind as the face does. A face of n corners always gives n - 2.

use earcut::Earcut;
use glam::{DVec2, DVec3, Vec3};

use super::chunk::Corner;
use crate::scene::import::Context;

/// Ear clipping is quadratic at worst, so a concave face with more corners than this is fanned.
const MAX_CONCAVE_CORNERS: usize = 10_000;

/// Keeps its working memory from one face to the next.
#[derive(Default)]
pub(super) struct Triangulator {
    earcut: Earcut<f64>,
    outline: Vec<DVec2>,
    triangles: Vec<usize>,
}

impl Triangulator {
    /// Three indices into `face` for each triangle.
    #[inline]
    pub(super) fn triangulate(&mut self, face: &[Corner], positions: &[Vec3], context: &Context) -> &[usize] {
        match face {
            [_, _, _] => &[0, 1, 2],
            [a, b, c, d] => {
                let [a, b, c, d] = [a, b, c, d].map(|corner| point(corner, positions));
                let diagonal_inside = (b - a).cross(c - a).dot((c - a).cross(d - a)) >= 0.0;
                if diagonal_inside { &[0, 1, 2, 0, 2, 3] } else { &[1, 2, 3, 1, 3, 0] }
            }
            _ => {
                self.project(face, positions);
                self.cut(context);
                &self.triangles
            }
        }
    }

    /// Flattens the face so that it runs anticlockwise. Dropping an axis, unlike rotating, keeps
    /// corners that lie in line exactly so.
    fn project(&mut self, face: &[Corner], positions: &[Vec3]) {
        let normal = area_vector(face, positions);
        let axis = normal.abs().max_position();
        let (x, y, side) = ((axis + 1) % 3, (axis + 2) % 3, normal[axis].signum());
        let points = face.iter().map(|corner| point(corner, positions));
        self.outline.clear();
        self.outline.extend(points.map(|point| DVec2::new(point[x] * side, point[y])));
    }

    fn cut(&mut self, context: &Context) {
        let Self { earcut, outline, triangles } = self;
        let count = outline.len();
        let turn = |[a, b, c]: [usize; 3]| (outline[b] - outline[a]).perp_dot(outline[c] - outline[b]);
        let convex = (0..count).all(|i| turn([i, (i + 1) % count, (i + 2) % count]) > 0.0);

        triangles.clear();
        if !convex && count <= MAX_CONCAVE_CORNERS {
            earcut.earcut(outline.iter().map(DVec2::to_array), &[], triangles);
            for triangle in triangles.as_chunks_mut::<3>().0 {
                if turn(*triangle) < 0.0 {
                    triangle.swap(1, 2);
                }
            }
        } else if !convex {
            context.warn(format_args!(
                "a face of over {MAX_CONCAVE_CORNERS} corners is cut as if convex, and may overlap itself"
            ));
        }
        if triangles.is_empty() {
            triangles.extend((2..count).flat_map(|i| [0, i - 1, i]));
        }
        // Earcut drops corners that are repeated or in line. Triangles with no area make up the number.
        triangles.resize(3 * (count - 2), 0);
    }
}

/// A vector along the face's normal whose length is twice the face's area, also for a concave face.
pub(super) fn area_vector(face: &[Corner], positions: &[Vec3]) -> DVec3 {
    let first = point(&face[0], positions);
    let spoke = |corner: &Corner| point(corner, positions) - first;
    face[1..].windows(2).map(|edge| spoke(&edge[0]).cross(spoke(&edge[1]))).sum()
}

/// In `f64`, where products of products neither overflow nor vanish at any model scale.
fn point(corner: &Corner, positions: &[Vec3]) -> DVec3 {
    positions[corner.position as usize].as_dvec3()
}
