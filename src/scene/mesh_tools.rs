//! Work on whole meshes: moving, joining, welding, finding neighbours and making normals.
//!
//! A tool that follows indices does nothing to, and finds nothing in, a mesh whose indices or lengths
//! [`Scene::validate`](super::Scene::validate) would refuse.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::mem;

use bytemuck::Pod;
use glam::{Mat3, Mat4, Vec2, Vec3, Vec4};

use super::{Error, Mesh, MorphTarget, Topology};
use crate::math::{Aabb, Color};

/// One of a mesh's attributes, seen as plain floats.
pub(super) struct FloatArray<'a> {
    pub(super) name: &'static str,
    /// Floats for each vertex.
    pub(super) width: usize,
    pub(super) floats: &'a [f32],
}

impl<'a> FloatArray<'a> {
    fn new<T: Pod>(name: &'static str, values: &'a [T]) -> Self {
        Self { name, width: size_of::<T>() / size_of::<f32>(), floats: bytemuck::cast_slice(values) }
    }
}

/// A matrix, with what it does to normals and to handedness.
pub(super) struct VertexTransform {
    matrix: Mat4,
    /// The inverse transpose but for a positive factor. Built from cofactors, it survives flattening.
    normal: Mat3,
    /// -1 for a mirror, and otherwise 1.
    sign: f32,
}

impl VertexTransform {
    pub(super) fn new(matrix: Mat4) -> Self {
        let Mat3 { x_axis: x, y_axis: y, z_axis: z } = Mat3::from_mat4(matrix);
        let sign = if x.dot(y.cross(z)) < 0.0 { -1.0 } else { 1.0 };
        Self { matrix, normal: Mat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * sign, sign }
    }

    /// Moves one vertex, and its displacements in any morph targets.
    pub(super) fn apply(&self, mesh: &mut Mesh, vertex: usize) {
        mesh.positions[vertex] = self.matrix.transform_point3(mesh.positions[vertex]);
        // A displacement shrinks as much as the direction that it is added to, or their sum would turn.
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

impl Mesh {
    /// The box around the positions.
    pub fn bounds(&self) -> Aabb {
        Aabb::from_points(self.positions.iter().copied())
    }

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

    /// Appends another mesh.
    ///
    /// Where only one of the two has them, colours are filled up with white, and texture coordinates and
    /// morph targets with zero. Normals and tangents have no neutral value, and are dropped.
    ///
    /// ```
    /// use southpaw::glam::{Mat4, Vec3};
    /// use southpaw::scene::shapes;
    ///
    /// let mut house = shapes::cuboid(Vec3::ONE);
    /// house.merge(&shapes::pyramid(1.2, 1.0).transformed(Mat4::from_translation(Vec3::Y)))?;
    /// assert_eq!(house.triangle_count(), 12 + 6);
    /// assert!(house.is_closed());
    /// # Ok::<(), southpaw::scene::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the topologies differ, only one mesh is skinned, either is malformed, or the vertices are too
    /// many for 32-bit indices. Nothing has changed then.
    pub fn merge(&mut self, other: &Mesh) -> Result<(), Error> {
        self.check_merge(other).map_err(|why| Error::new("cannot merge the meshes", why))?;
        let counts @ [ours, theirs] = [self.positions.len(), other.positions.len()];
        if theirs == 0 {
            return Ok(());
        }
        self.indices.extend(other.indices.iter().map(|index| index + ours as u32));
        self.positions.extend(&other.positions);
        append_or_drop(&mut self.normals, &other.normals, ours + theirs);
        append_or_drop(&mut self.tangents, &other.tangents, ours + theirs);
        append(&mut self.colors, &other.colors, counts, Color::WHITE);
        for (uvs, more) in self.uvs.iter_mut().zip(&other.uvs) {
            append(uvs, more, counts, Vec2::ZERO);
        }
        append_sets(&mut self.joints, &other.joints, |a, b| append(a, b, counts, [0; 4]));
        append_sets(&mut self.weights, &other.weights, |a, b| append(a, b, counts, Vec4::ZERO));
        append_sets(&mut self.morph_targets, &other.morph_targets, |a, b| {
            append(&mut a.positions, &b.positions, counts, Vec3::ZERO);
            append(&mut a.normals, &b.normals, counts, Vec3::ZERO);
            append(&mut a.tangents, &b.tangents, counts, Vec3::ZERO);
        });
        Ok(())
    }

    /// Keeps one of each group of vertices that are equal in every attribute, and points the indices at it.
    pub fn weld(&mut self) {
        if self.check_layout().is_err() {
            return;
        }
        let arrays: Vec<_> = self.float_arrays().filter(|array| !array.floats.is_empty()).collect();
        let mut words = Vec::new();
        for vertex in 0..self.positions.len() {
            for array in &arrays {
                words.extend(array.floats[vertex * array.width..][..array.width].iter().copied().map(bits));
            }
            words.extend(self.joints.iter().flat_map(|joints| joints[vertex].map(u32::from)));
        }
        let Some(stride) = words.len().checked_div(self.positions.len()) else { return };
        let (groups, firsts) = group(words.chunks(stride));
        self.indices.iter_mut().for_each(|index| *index = groups[*index as usize]);
        self.gather(&firsts);
    }

    /// Gives every index a vertex of its own.
    pub fn unweld(&mut self) {
        if self.check_layout().is_ok() {
            let order = mem::take(&mut self.indices);
            self.gather(&order);
            self.indices = (0..order.len() as u32).collect();
        }
    }

    /// A triangle list with adjacency: six indices a triangle, each corner followed by the far corner of
    /// the neighbour across the edge that starts there.
    ///
    /// Neighbours are found by position, so seams do not part them. An edge with no neighbour gets its
    /// own triangle's far corner.
    pub fn adjacency(&self) -> Vec<u32> {
        let edges = self.half_edges();
        let far: HashMap<_, _> =
            edges.iter().filter(|edge| !edge.degenerate).map(|edge| (edge.places, edge.far)).collect();
        edges
            .iter()
            .flat_map(|edge| [edge.ends[0], far.get(&edge.reversed()).copied().unwrap_or(edge.far)])
            .collect()
    }

    /// A line list of the triangles' edges. Edges in the same place count as one.
    pub fn edges(&self) -> Vec<u32> {
        let mut seen = HashSet::new();
        let is_new = |edge: &HalfEdge| {
            edge.places[0] != edge.places[1] && seen.insert(edge.places.min(edge.reversed()))
        };
        self.half_edges().into_iter().filter(is_new).flat_map(|edge| edge.ends).collect()
    }

    /// Whether there are triangles, and each edge lies between exactly two that wind alike. Culling the
    /// back faces of such a mesh opens no hole. Vertices in the same place count as one.
    pub fn is_closed(&self) -> bool {
        let mut edges = self.half_edges();
        edges.retain(|edge| !edge.degenerate);
        let distinct: HashSet<_> = edges.iter().map(|edge| edge.places).collect();
        !edges.is_empty()
            && distinct.len() == edges.len()
            && edges.iter().all(|edge| distinct.contains(&edge.reversed()))
    }

    /// Gives each vertex the mean normal of the triangles that meet at its position, across seams too.
    /// Each counts by its angle there, so it does not matter how a face is cut into triangles.
    pub fn smooth_normals(&mut self) {
        if !self.has_sound_triangles() {
            return;
        }
        let places = self.places();
        let mut sums = vec![Vec3::ZERO; places.len()];
        for &[a, b, c] in self.triangles() {
            for corners in [[a, b, c], [b, c, a], [c, a, b]] {
                let [here, next, previous] = corners.map(|i| self.positions[i as usize]);
                let [u, v] = [next - here, previous - here].map(Vec3::normalize_or_zero);
                let (normal, sine) = u.cross(v).normalize_and_length();
                if sine > 0.0 {
                    sums[places[corners[0] as usize] as usize] += normal * sine.atan2(u.dot(v));
                }
            }
        }
        self.normals = places.iter().map(|&place| sums[place as usize].normalize_or(Vec3::Y)).collect();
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

    /// Makes vertex `i` a copy of the old vertex `order[i]`, in every attribute. The indices are the
    /// caller's to put right.
    pub(crate) fn gather(&mut self, order: &[u32]) {
        gather(&mut self.positions, order);
        gather(&mut self.normals, order);
        gather(&mut self.tangents, order);
        gather(&mut self.colors, order);
        self.uvs.iter_mut().for_each(|uvs| gather(uvs, order));
        self.joints.iter_mut().for_each(|joints| gather(joints, order));
        self.weights.iter_mut().for_each(|weights| gather(weights, order));
        for MorphTarget { positions, normals, tangents } in &mut self.morph_targets {
            [positions, normals, tangents].into_iter().for_each(|values| gather(values, order));
        }
    }

    /// Each triangle's indices: none for lines and points.
    pub(super) fn triangles(&self) -> &[[u32; 3]] {
        &self.indices.as_chunks().0[..self.triangle_count()]
    }

    /// Every attribute but the joints.
    pub(super) fn float_arrays(&self) -> impl Iterator<Item = FloatArray<'_>> {
        let plain = [
            FloatArray::new("positions", &self.positions),
            FloatArray::new("normals", &self.normals),
            FloatArray::new("tangents", &self.tangents),
            FloatArray::new("texture coordinates", &self.uvs[0]),
            FloatArray::new("second texture coordinates", &self.uvs[1]),
            FloatArray::new("colours", &self.colors),
        ];
        let weights = self.weights.iter().map(|weights| FloatArray::new("joint weights", weights));
        let targets = self.morph_targets.iter().flat_map(|target| {
            [
                FloatArray::new("morph positions", &target.positions),
                FloatArray::new("morph normals", &target.normals),
                FloatArray::new("morph tangents", &target.tangents),
            ]
        });
        plain.into_iter().chain(weights).chain(targets)
    }

    fn transform(&mut self, matrix: Mat4) {
        let transform = VertexTransform::new(matrix);
        (0..self.positions.len()).for_each(|vertex| transform.apply(self, vertex));
        if transform.sign < 0.0 && self.topology == Topology::Triangles {
            self.indices.as_chunks_mut::<3>().0.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
    }

    fn check_merge(&self, other: &Mesh) -> Result<(), String> {
        self.check_layout().map_err(|why| format!("the first is malformed: {why}"))?;
        other.check_layout().map_err(|why| format!("the second is malformed: {why}"))?;
        let (ours, theirs) = (self.positions.len(), other.positions.len());
        if self.topology != other.topology {
            Err(format!("one has {:?} and the other {:?}", self.topology, other.topology))
        } else if ours > 0 && theirs > 0 && self.joints.is_empty() != other.joints.is_empty() {
            Err("only one of them is skinned".into())
        } else if u32::try_from(ours + theirs).is_err() {
            Err(format!("{} vertices are too many for 32-bit indices", ours + theirs))
        } else {
            Ok(())
        }
    }

    fn has_sound_triangles(&self) -> bool {
        self.triangle_count() > 0 && self.check_layout().is_ok()
    }

    /// For each vertex, a number that it shares with all others at the same position.
    fn places(&self) -> Vec<u32> {
        group(self.positions.iter().map(|position| position.to_array().map(bits))).0
    }

    /// Three for each triangle, in order.
    fn half_edges(&self) -> Vec<HalfEdge> {
        if !self.has_sound_triangles() {
            return Vec::new();
        }
        let places = self.places();
        let half_edge = |corners @ [from, to, far]: [u32; 3]| {
            let [a, b, c] = corners.map(|i| places[i as usize]);
            HalfEdge { ends: [from, to], far, places: [a, b], degenerate: a == b || b == c || c == a }
        };
        self.triangles()
            .iter()
            .flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]])
            .map(half_edge)
            .collect()
    }
}

/// An edge as one triangle runs along it.
struct HalfEdge {
    ends: [u32; 2],
    /// The triangle's third vertex.
    far: u32,
    /// The ends, numbered by position.
    places: [u32; 2],
    /// Whether two of the triangle's corners coincide, as in the triangles that stitch strips together.
    degenerate: bool,
}

impl HalfEdge {
    /// The places in the order that a neighbour passes them.
    fn reversed(&self) -> [u32; 2] {
        [self.places[1], self.places[0]]
    }
}

/// A float as a hash key. Adding zero turns -0 into 0.
fn bits(float: f32) -> u32 {
    (float + 0.0).to_bits()
}

/// Numbers the distinct keys. Returns each key's number, and where each number first occurs.
fn group<K: Eq + Hash>(keys: impl ExactSizeIterator<Item = K>) -> (Vec<u32>, Vec<u32>) {
    let mut numbers = HashMap::with_capacity(keys.len());
    let mut firsts = Vec::new();
    let groups = keys.enumerate().map(|(i, key)| {
        *numbers.entry(key).or_insert_with(|| {
            firsts.push(i as u32);
            firsts.len() as u32 - 1
        })
    });
    (groups.collect(), firsts)
}

fn gather<T: Pod>(values: &mut Vec<T>, order: &[u32]) {
    if !values.is_empty() {
        *values = order.iter().map(|&i| values.get(i as usize).copied().unwrap_or_else(T::zeroed)).collect();
    }
}

/// Joins an attribute of two meshes with these vertex counts, with `filler` for the mesh that lacks it.
fn append<T: Copy>(values: &mut Vec<T>, more: &[T], [ours, theirs]: [usize; 2], filler: T) {
    if !values.is_empty() || !more.is_empty() {
        values.resize(ours, filler);
        values.extend(more);
        values.resize(ours + theirs, filler);
    }
}

fn append_or_drop<T: Copy>(values: &mut Vec<T>, more: &[T], total: usize) {
    values.extend(more);
    if values.len() != total {
        values.clear();
    }
}

/// Joins two lists item by item, with empty items where one is the shorter.
fn append_sets<T: Default>(sets: &mut Vec<T>, more: &[T], join: impl Fn(&mut T, &T)) {
    sets.resize_with(sets.len().max(more.len()), T::default);
    for (i, set) in sets.iter_mut().enumerate() {
        join(set, more.get(i).unwrap_or(&T::default()));
    }
}
