//! Ray casting against one mesh, and the record of where a ray met a scene.

use glam::{DVec3, Mat3, Mat4, Vec3};

use super::Pose;
use crate::math::{self, Ray};
use crate::scene::{Mesh, Scene};

/// Where a ray meets a scene.
///
/// ```
/// use southpaw::glam::{Mat4, Vec3};
/// use southpaw::math::{Color, Ray};
/// use southpaw::scene::{Material, Pose, Scene, shapes};
///
/// let mut scene = Scene::default();
/// let grey = scene.add_material(Material::new("grey", Color::hex(0x808080)));
/// let floor = scene.add_shape(shapes::grid(10.0, 10.0, 1, 1), grey);
/// scene.place(floor, Mat4::IDENTITY);
///
/// let down = Ray { origin: Vec3::new(1.0, 3.0, 2.0), direction: Vec3::NEG_Y };
/// let hit = Pose::new(&scene).pick(&scene, down).unwrap();
/// assert!(hit.point.abs_diff_eq(Vec3::new(1.0, 0.0, 2.0), 1e-5));
/// assert!(hit.normal.abs_diff_eq(Vec3::Y, 1e-5));
/// ```
#[doc(alias("RaycastHit", "intersection"))]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// Index into [`Scene::nodes`].
    pub node: usize,
    /// Which of the node's [instances](crate::render::Renderer::set_instances), if it has an array of them.
    pub instance: Option<usize>,
    /// Index into the parts of the node's shape.
    pub part: usize,
    /// Which of that part's triangles. Its indices start at three times this.
    pub triangle_index: usize,
    /// How far along the ray, in lengths of its direction.
    pub distance: f32,
    /// Where, in the world.
    pub point: Vec3,
    /// The unit normal of the triangle's front face, in the world. It points away from a ray that met the back.
    pub normal: Vec3,
    /// The weight of each corner at the point, for interpolating the mesh's attributes. They sum to 1.
    pub barycentric: Vec3,
    /// The triangle's corners, after morphing and skinning but before `world`.
    pub triangle: [Vec3; 3],
    /// The matrix that takes the triangle into the world.
    pub world: Mat4,
    /// Whether its material shows back faces.
    pub double_sided: bool,
}

impl Hit {
    /// The triangle's corners in the world.
    pub fn corners(&self) -> [Vec3; 3] {
        self.triangle.map(|corner| self.world.transform_point3(corner))
    }

    /// The same triangle, at the point that lies this far along a ray.
    pub(crate) fn met_by(self, ray: Ray, distance: f32) -> Self {
        let point = ray.origin.as_dvec3() + ray.direction.as_dvec3() * f64::from(distance);
        let [a, b, c] = self.precise_corners().map(|corner| corner - point);
        // A corner's weight is the share of the area that lies between the point and the opposite edge.
        let across = (b - a).cross(c - a);
        let areas = DVec3::from([b.cross(c), c.cross(a), a.cross(b)].map(|area| area.dot(across)));
        let weights = (areas / areas.element_sum()).as_vec3();
        let barycentric = if weights.is_finite() { weights } else { Vec3::X };
        Self { distance, point: point.as_vec3(), barycentric, ..self }
    }

    /// The same triangle, at the point of it where an earlier hit was.
    pub(crate) fn at_the_point_of(self, earlier: &Self) -> Self {
        let Self { distance, barycentric, .. } = *earlier;
        let [a, b, c] = self.corners();
        let point = a + (b - a) * barycentric.y + (c - a) * barycentric.z;
        Self { distance, point, barycentric, ..self }
    }

    fn precise_corners(&self) -> [DVec3; 3] {
        self.triangle.map(|corner| self.world.as_dmat4().transform_point3(corner.as_dvec3()))
    }
}

impl Pose {
    /// A hit at the first corner of one triangle, or `None` if the scene has no such triangle. `instance` is the
    /// number and the matrix of one of the node's instances.
    pub(crate) fn triangle(
        &self,
        scene: &Scene,
        node: usize,
        part: usize,
        triangle_index: usize,
        instance: Option<(usize, Mat4)>,
    ) -> Option<Hit> {
        let shown = scene.shapes.get(scene.nodes.get(node)?.shape?)?.parts.get(part)?;
        let vertices = shown.mesh.triangles().get(triangle_index)?.map(|index| index as usize);
        let posed = self.posed(scene, node, &shown.mesh);
        let mut triangle = vertices.map(|vertex| posed.position(vertex));
        let mut world = posed.world();
        // A mirrored triangle winds the other way, which a user can tell only from the world matrix. So a mirror
        // in the joints is taken out of the corners, and put there.
        if posed.skin_matrix(vertices[0]).is_some_and(math::is_mirrored) {
            world = Mat4::from_scale(Vec3::new(-1.0, 1.0, 1.0));
            triangle = triangle.map(|corner| world.transform_point3(corner));
        }

        let mut hit = Hit {
            node,
            instance: instance.map(|(number, _)| number),
            part,
            triangle_index,
            distance: 0.0,
            point: Vec3::ZERO,
            normal: Vec3::ZERO,
            barycentric: Vec3::X,
            triangle,
            world: instance.map_or(world, |(_, matrix)| matrix * world),
            double_sided: scene.materials.get(shown.material).is_some_and(|material| material.double_sided),
        };
        let [a, b, c] = hit.precise_corners();
        let normal = (b - a).cross(c - a).normalize_or_zero().as_vec3();
        hit.point = a.as_vec3();
        hit.normal = if math::is_mirrored(hit.world) { -normal } else { normal };
        Some(hit)
    }
}

/// A ray and a mesh, ready to be tested against each other.
///
/// Each triangle is taken to the ray, because the matrix of a flattened node has no inverse to take the ray to the
/// mesh. Both are measured from the mesh's origin, which keeps a mesh that is far from the world's origin precise.
pub(crate) struct RayCast<'a> {
    pub ray: Ray,
    /// The world matrix without its translation.
    pub axes: Mat3,
    triangles: &'a [[u32; 3]],
    positions: &'a [Vec3],
}

impl<'a> RayCast<'a> {
    /// `positions` stand in for the mesh's own, as it may be deformed.
    pub fn new(ray: Ray, world: Mat4, mesh: &'a Mesh, positions: &'a [Vec3]) -> Self {
        let ray = Ray { origin: ray.origin - world.w_axis.truncate(), ..ray };
        Self { ray, axes: Mat3::from_mat4(world), triangles: mesh.triangles(), positions }
    }

    /// How far along the ray a triangle is, if the ray meets it.
    pub fn distance(&self, triangle: usize) -> Option<f32> {
        let [a, b, c] = self.triangles[triangle].map(|index| self.positions.get(index as usize));
        self.ray.hit_triangle([self.axes * *a?, self.axes * *b?, self.axes * *c?])
    }

    /// The distance and the index of the first triangle that the ray meets, found by trying them all.
    pub fn nearest(&self) -> Option<(f32, usize)> {
        let met = (0..self.triangles.len()).filter_map(|triangle| Some((self.distance(triangle)?, triangle)));
        met.reduce(|nearest, other| if other < nearest { other } else { nearest })
    }
}
