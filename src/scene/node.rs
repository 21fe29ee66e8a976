//! The hierarchy: nodes, and the shapes, skins and cameras that they carry.

use glam::{Mat4, Quat, Vec3};

use super::Light;

/// A node's place relative to its parent.
///
/// ```
/// use southpaw::glam::{Mat4, Quat, Vec3};
/// use southpaw::scene::Transform;
///
/// let raised = Transform::new(Vec3::Y, Quat::IDENTITY, Vec3::ONE);
/// assert_eq!(raised.matrix(), Mat4::from_translation(Vec3::Y));
/// assert_eq!(raised, Vec3::Y.into());
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Transform {
    /// Any affine matrix. While an animation moves it, it is taken apart, which loses any shear.
    Matrix(Mat4),
    /// Scale, then rotate, then translate.
    Parts {
        /// Applied first.
        scale: Vec3,
        /// Applied second.
        rotation: Quat,
        /// Applied last.
        translation: Vec3,
    },
}

impl Default for Transform {
    fn default() -> Self {
        Self::Parts { scale: Vec3::ONE, rotation: Quat::IDENTITY, translation: Vec3::ZERO }
    }
}

impl From<Mat4> for Transform {
    fn from(matrix: Mat4) -> Self {
        Self::Matrix(matrix)
    }
}

/// A position, with no rotation or scale.
impl From<Vec3> for Transform {
    fn from(translation: Vec3) -> Self {
        Self::new(translation, Quat::IDENTITY, Vec3::ONE)
    }
}

impl Transform {
    /// A transform in [parts](Self::Parts).
    pub fn new(translation: Vec3, rotation: Quat, scale: Vec3) -> Self {
        Self::Parts { scale, rotation, translation }
    }

    /// Stands at `position`, with its +Z along `direction`.
    pub(crate) fn facing(position: Vec3, direction: Vec3) -> Self {
        Self::new(position, Quat::from_rotation_arc(Vec3::Z, direction.normalize_or(Vec3::Z)), Vec3::ONE)
    }

    /// The scale, rotation and translation. A matrix is decomposed, and any mirror goes into the scale's X.
    pub(super) fn parts(self) -> (Vec3, Quat, Vec3) {
        match self {
            Self::Parts { scale, rotation, translation } => (scale, rotation, translation),
            Self::Matrix(matrix) => {
                let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
                // A matrix that flattens has no rotation to find.
                (scale, if rotation.is_finite() { rotation.normalize() } else { Quat::IDENTITY }, translation)
            }
        }
    }

    /// The transform as one matrix.
    #[inline]
    pub fn matrix(&self) -> Mat4 {
        // Were the parts read here, the compiler would copy a matrix in pieces of their sizes. Reading those back
        // as whole columns stalls the CPU, which made a frame of many moving objects twice as slow.
        #[inline(never)]
        fn compose(scale: &Vec3, rotation: &Quat, translation: &Vec3) -> Mat4 {
            Mat4::from_scale_rotation_translation(*scale, *rotation, *translation)
        }

        match self {
            Self::Matrix(matrix) => *matrix,
            Self::Parts { scale, rotation, translation } => compose(scale, rotation, translation),
        }
    }
}

/// A mesh with the material that it is drawn in: what glTF calls a primitive. [`Shape`] has an example.
#[doc(alias("primitive", "submesh"))]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Part {
    /// The geometry.
    pub mesh: super::Mesh,
    /// Index into [`Scene::materials`](super::Scene).
    pub material: usize,
}

impl Part {
    /// `mesh`, drawn in the material at that index.
    pub fn new(mesh: super::Mesh, material: usize) -> Self {
        Self { mesh, material }
    }
}

/// Something that nodes can show, any number of times: what glTF calls a mesh.
///
/// ```
/// use southpaw::math::Color;
/// use southpaw::scene::{Material, Part, Scene, shapes};
///
/// let mut scene = Scene::default();
/// let red = scene.add_material(Material::new("red", Color::RED));
/// let blue = scene.add_material(Material::new("blue", Color::BLUE));
/// let planet = scene.add_shape(shapes::sphere(1.0, 32, 16), red);
/// scene.shapes[planet].parts.push(Part::new(shapes::torus(2.0, 0.1, 32, 8), blue));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// Shown in messages and captures.
    pub name: String,
    /// One for each material.
    pub parts: Vec<Part>,
}

/// The skeleton of a skinned mesh: the nodes that bend it.
///
/// ```
/// use southpaw::glam::{Mat4, Vec3};
/// use southpaw::scene::{Scene, Skin};
///
/// let mut scene = Scene::default();
/// let mut skin = Skin::default();
/// skin.joints.push(scene.add_node(None, Vec3::Y, None));
/// skin.inverse_binds.push(Mat4::from_translation(-Vec3::Y));
/// scene.skins.push(skin);
/// ```
#[doc(alias("skeleton", "bones"))]
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Skin {
    /// Indices into [`Scene::nodes`](super::Scene).
    pub joints: Vec<usize>,
    /// For each joint, the matrix from the mesh's space into the joint's, at rest.
    pub inverse_binds: Vec<Mat4>,
}

/// How a camera projects.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Lens {
    /// With perspective.
    Perspective {
        /// The vertical field of view, in radians.
        fov_y: f32,
    },
    /// Without.
    Orthographic {
        /// How much of the world shows from the bottom edge to the top.
        height: f32,
    },
}

/// A camera that a scene carries. It looks along its node's +Z, with the node's +Y up.
///
/// A picture is drawn with a [`render::Camera`](crate::render::Camera).
///
/// ```
/// use southpaw::scene::{Camera, Lens, Node};
///
/// let mut node = Node::default();
/// node.camera = Some(Camera::new(Lens::Perspective { fov_y: 0.8 }, 0.1));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// How it projects.
    pub lens: Lens,
    /// The distance to the near plane.
    pub near: f32,
    /// The distance to the far plane, if it has one.
    pub far: Option<f32>,
}

impl Camera {
    /// A camera with no far plane.
    pub fn new(lens: Lens, near: f32) -> Self {
        Self { lens, near, far: None }
    }
}

/// A place in the scene graph, and what is there.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::scene::Scene;
///
/// let mut scene = Scene::default();
/// let house = scene.add_node(None, Vec3::X, None);
/// let door = scene.add_node(Some(house), Vec3::Z, None);
/// scene.nodes[door].name = "door".into();
/// assert_eq!(scene.find_node("door"), Some(door));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// What a program finds it by. It is empty for none, and need not be unique.
    pub name: String,
    /// Index into [`Scene::nodes`](super::Scene). No node may be its own ancestor.
    pub parent: Option<usize>,
    /// Relative to the parent.
    pub transform: Transform,
    /// Index into [`Scene::shapes`](super::Scene).
    pub shape: Option<usize>,
    /// Index into [`Scene::skins`](super::Scene). A skinned mesh follows its joints, not this node.
    pub skin: Option<usize>,
    /// The weight of each of the shape's morph targets. Those left out are 0.
    pub weights: Vec<f32>,
    /// A light that shines from here.
    pub light: Option<Light>,
    /// A camera that looks from here.
    pub camera: Option<Camera>,
    /// If this is false, the shapes and lights of the node and all its descendants are left out.
    pub visible: bool,
}

impl Default for Node {
    fn default() -> Self {
        Self {
            name: String::new(),
            parent: None,
            transform: Transform::default(),
            shape: None,
            skin: None,
            weights: Vec::new(),
            light: None,
            camera: None,
            visible: true,
        }
    }
}
