//! How a mesh's triangles meet: adjacency, wireframe edges and whether it is closed.

use std::collections::{HashMap, HashSet};

use super::Mesh;

impl Mesh {
    /// A triangle list with adjacency: six indices a triangle, each corner followed by the far corner of
    /// the neighbour across the edge that starts there.
    ///
    /// Neighbours are found by position, so seams do not part them. An edge with no neighbour gets its
    /// own triangle's far corner.
    pub fn adjacency(&self) -> Vec<u32> {
        let edges = self.half_edges();
        let far: HashMap<_, _> =
            edges.iter().filter(|edge| !edge.degenerate).map(|edge| (edge.position_ids, edge.far)).collect();
        edges
            .iter()
            .flat_map(|edge| [edge.ends[0], far.get(&edge.reversed()).copied().unwrap_or(edge.far)])
            .collect()
    }

    /// A line list of the triangles' edges. Edges in the same place count as one.
    pub fn edges(&self) -> Vec<u32> {
        let mut seen = HashSet::new();
        let is_new = |edge: &HalfEdge| {
            edge.position_ids[0] != edge.position_ids[1]
                && seen.insert(edge.position_ids.min(edge.reversed()))
        };
        self.half_edges().into_iter().filter(is_new).flat_map(|edge| edge.ends).collect()
    }

    /// Whether there are triangles, and each edge lies between exactly two that wind alike. Culling the
    /// back faces of such a mesh opens no hole. Vertices in the same place count as one.
    pub fn is_closed(&self) -> bool {
        let mut edges = self.half_edges();
        edges.retain(|edge| !edge.degenerate);
        let distinct: HashSet<_> = edges.iter().map(|edge| edge.position_ids).collect();
        !edges.is_empty()
            && distinct.len() == edges.len()
            && edges.iter().all(|edge| distinct.contains(&edge.reversed()))
    }

    /// Three for each triangle, in order.
    fn half_edges(&self) -> Vec<HalfEdge> {
        if !self.has_sound_triangles() {
            return Vec::new();
        }
        let ids = self.position_ids();
        let half_edge = |corners @ [from, to, far]: [u32; 3]| {
            let [a, b, c] = corners.map(|i| ids[i as usize]);
            HalfEdge { ends: [from, to], far, position_ids: [a, b], degenerate: a == b || b == c || c == a }
        };
        self.triangles()
            .iter()
            .flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]])
            .map(half_edge)
            .collect()
    }
}

/// A directed edge: one side of one triangle, in the order of its winding.
struct HalfEdge {
    ends: [u32; 2],
    /// The triangle's third vertex.
    far: u32,
    /// The ends, by numbers that all vertices at one position share.
    position_ids: [u32; 2],
    /// Whether two of the triangle's corners coincide, as in the triangles that stitch strips together.
    degenerate: bool,
}

impl HalfEdge {
    /// The same edge as the triangle on its other side runs along it.
    fn reversed(&self) -> [u32; 2] {
        [self.position_ids[1], self.position_ids[0]]
    }
}
