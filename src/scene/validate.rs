//! Checks a scene. Once it has passed, no index in it is out of range and no number is infinite or NaN, so
//! the code that draws it need not check again.

use super::{
    AlphaMode, Bitmap, Camera, Channel, Hooks, Lens, Light, LightKind, Material, Mesh, Node, Part, Pose,
    Scene, Skin, Variant,
};

/// What is wrong with a scene, a mesh or an environment, and where. [`Scene::validate`] has an example.
///
/// A file that cannot be read gives an `import::Error` instead.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{item}: {problem}")]
pub struct Error {
    item: String,
    problem: String,
}

impl Error {
    pub(super) fn new(item: impl Into<String>, problem: impl Into<String>) -> Self {
        Self { item: item.into(), problem: problem.into() }
    }
}

/// A problem, to which the caller adds the item's name.
type Check = Result<(), String>;

/// Formats its message only on failure, so that a sound scene costs no allocation for each item.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($message)+));
        }
    };
}

impl Scene {
    /// Checks that every index is in range, every array has its length and every number is finite.
    ///
    /// ```
    /// use southpaw::scene::{Scene, shapes};
    ///
    /// let mut scene = Scene::default();
    /// scene.add_shape(shapes::pyramid(1.0, 1.0), 7);
    /// let error = scene.validate().unwrap_err();
    /// assert!(error.to_string().contains("material 7"));
    /// ```
    ///
    /// # Errors
    ///
    /// The first fault found, with the item that has it.
    pub fn validate(&self) -> Result<(), Error> {
        self.fog.map_or(Ok(()), |fog| fog.check()).map_err(|why| Error::new("fog", why))?;
        for (i, bitmap) in self.bitmaps.iter().enumerate() {
            bitmap.check().map_err(|why| Error::new(format!("bitmap {i} {:?}", bitmap.name), why))?;
        }
        for (i, material) in self.materials.iter().enumerate() {
            self.check_material(material)
                .map_err(|why| Error::new(format!("material {i} {:?}", material.name), why))?;
        }
        for (i, shape) in self.shapes.iter().enumerate() {
            for (j, part) in shape.parts.iter().enumerate() {
                self.check_part(part)
                    .map_err(|why| Error::new(format!("shape {i} {:?}, part {j}", shape.name), why))?;
            }
        }
        for (i, variant) in self.variants.iter().enumerate() {
            self.check_variant(variant)
                .map_err(|why| Error::new(format!("variant {i} {:?}", variant.name), why))?;
        }
        for (i, skin) in self.skins.iter().enumerate() {
            self.check_skin(skin).map_err(|why| Error::new(format!("skin {i}"), why))?;
        }
        for (i, animation) in self.animations.iter().enumerate() {
            for (j, channel) in animation.channels.iter().enumerate() {
                let item = || format!("animation {i} {:?}, channel {j}", animation.name);
                self.check_channel(channel).map_err(|why| Error::new(item(), why))?;
            }
        }
        if let Some(i) = self.node_in_a_cycle() {
            return Err(Error::new(format!("node {i}"), "its parents lead back to itself"));
        }
        let pose = Pose::new(self);
        let last_of = |parts: &[Part]| parts.iter().filter_map(|part| last_joint(&part.mesh)).max();
        let last_joints: Vec<_> = self.shapes.iter().map(|shape| last_of(&shape.parts)).collect();
        for (i, node) in self.nodes.iter().enumerate() {
            self.check_node(i, node, &pose, &last_joints)
                .map_err(|why| Error::new(format!("node {i}"), why))?;
        }
        let bounds = pose.bounds(self);
        if !bounds.is_empty() && !bounds.size().is_finite() {
            return Err(Error::new("the scene", "it reaches further than 32-bit floats can count"));
        }
        Ok(())
    }

    pub(crate) fn check_material(&self, material: &Material) -> Check {
        finite("base colour", bytemuck::cast_slice(&[material.base_color]))?;
        finite("emissive colour", bytemuck::cast_slice(&[material.emissive]))?;
        finite("metalness", &[material.metallic])?;
        finite("roughness", &[material.roughness])?;
        finite("normal scale", &[material.normal_scale])?;
        finite("occlusion strength", &[material.occlusion_strength])?;
        if let AlphaMode::Mask(cutoff) = material.alpha {
            finite("alpha cut-off", &[cutoff])?;
        }
        check_layers(material)?;
        material.hooks.as_ref().map_or(Ok(()), Hooks::check)?;
        for texture in material.textures() {
            exists("bitmap", texture.bitmap, &self.bitmaps)?;
            ensure!(texture.uv_set < 2, "a map uses UV set {}, but there are only 0 and 1", texture.uv_set);
            finite("texture transform", &texture.transform.to_cols_array())?;
        }
        Ok(())
    }

    fn check_part(&self, part: &Part) -> Check {
        exists("material", part.material, &self.materials)?;
        part.mesh.check()
    }

    /// Checks that a node's skin, if it has one, has every joint that a mesh uses.
    pub(crate) fn check_joints(&self, node: &Node, mesh: &Mesh) -> Check {
        match node.skin {
            Some(skin) => self.check_last_joint(skin, last_joint(mesh)),
            None => Ok(()),
        }
    }

    fn check_last_joint(&self, skin: usize, last: Option<u16>) -> Check {
        if let Some(joint) = last {
            let count = self.skins[skin].joints.len();
            ensure!(usize::from(joint) < count, "its shape uses joint {joint}, but skin {skin} has {count}");
        }
        Ok(())
    }

    fn check_variant(&self, variant: &Variant) -> Check {
        for assignment in &variant.assignments {
            exists("shape", assignment.shape, &self.shapes)?;
            exists("part", assignment.part, &self.shapes[assignment.shape].parts)?;
            exists("material", assignment.material, &self.materials)?;
        }
        Ok(())
    }

    fn check_skin(&self, skin: &Skin) -> Check {
        let (joints, binds) = (skin.joints.len(), skin.inverse_binds.len());
        ensure!(binds >= joints, "it has {joints} joints but {binds} inverse bind matrices");
        skin.joints.iter().try_for_each(|&joint| exists("node", joint, &self.nodes))?;
        finite("inverse bind matrices", bytemuck::cast_slice(&skin.inverse_binds))
    }

    pub(crate) fn check_channel(&self, channel: &Channel) -> Check {
        let Channel { node, property, interpolation, times, values } = channel;
        exists("node", *node, &self.nodes)?;
        ensure!(!times.is_empty(), "it has no keys");
        let (keys, floats) = (times.len(), values.len());
        ensure!(
            channel.width().is_some(),
            "{floats} floats do not fit {keys} {interpolation:?} keys of {property:?}"
        );
        finite("times", times)?;
        ensure!(times.is_sorted(), "its times go backwards");
        finite("values", values)
    }

    fn check_node(&self, index: usize, node: &Node, pose: &Pose, last_joints: &[Option<u16>]) -> Check {
        if let Some(parent) = node.parent {
            exists("parent node", parent, &self.nodes)?;
        }
        // A fault in the node's own transform shows here too.
        ensure!(
            pose.world(index).is_finite(),
            "its transform, or the product with its parents', is not finite"
        );
        finite("morph weights", &node.weights)?;
        node.shape.map_or(Ok(()), |shape| exists("shape", shape, &self.shapes))?;
        if let Some(skin) = node.skin {
            exists("skin", skin, &self.skins)?;
            self.check_last_joint(skin, node.shape.and_then(|shape| last_joints[shape]))?;
        }
        node.light.map_or(Ok(()), Light::check)?;
        node.camera.map_or(Ok(()), check_camera)
    }
}

impl Bitmap {
    pub(crate) fn check(&self) -> Check {
        let (width, height, bytes) = (self.width, self.height, self.rgba.len());
        let needed = 4 * u128::from(width) * u128::from(height);
        ensure!(needed > 0, "it is {width}x{height}, and so has no texels");
        ensure!(needed == bytes as u128, "{width}x{height} texels take {needed} bytes, but it has {bytes}");
        Ok(())
    }
}

impl Light {
    pub(crate) fn check(self) -> Check {
        finite("light's colour", bytemuck::cast_slice(&[self.color]))?;
        finite("light's intensity", &[self.intensity])?;
        finite("light's range", self.range.as_slice())?;
        match self.kind {
            LightKind::Spot { inner_angle, outer_angle } => {
                finite("light's cone", &[inner_angle, outer_angle])
            }
            LightKind::Directional | LightKind::Point => Ok(()),
        }
    }
}

impl Mesh {
    pub(crate) fn check(&self) -> Check {
        self.check_layout()?;
        self.float_arrays().try_for_each(|array| finite(array.name, array.floats))
    }

    /// Checks lengths and indices: all that it takes to walk the mesh without a panic.
    pub(super) fn check_layout(&self) -> Check {
        let vertices = self.positions.len();
        for array in self.float_arrays() {
            let count = array.floats.len() / array.width;
            ensure!(
                count == 0 || count == vertices,
                "it has {count} {} for {vertices} positions",
                array.name
            );
        }
        let (joints, weights) = (self.joints.len(), self.weights.len());
        ensure!(joints == weights, "it has {joints} sets of joints but {weights} of weights");
        for count in self.joints.iter().map(Vec::len).chain(self.weights.iter().map(Vec::len)) {
            ensure!(
                count == vertices,
                "a set of joints or weights has {count} entries for {vertices} positions"
            );
        }
        let corners = self.topology.corners();
        let count = self.indices.len();
        ensure!(count.is_multiple_of(corners), "its {count} indices are not a multiple of {corners}");
        let last = self.indices.iter().copied().fold(0, u32::max);
        ensure!(
            count == 0 || (last as usize) < vertices,
            "it has index {last}, but only {vertices} vertices"
        );
        Ok(())
    }
}

/// The highest joint that moves any vertex. Exporters leave anything in the slots that have no weight.
fn last_joint(mesh: &Mesh) -> Option<u16> {
    let vertices = mesh.joints.iter().flatten().zip(mesh.weights.iter().flatten());
    let influences = vertices.flat_map(|(&joints, weights)| joints.into_iter().zip(weights.to_array()));
    influences.filter(|&(_, weight)| weight != 0.0).map(|(joint, _)| joint).max()
}

fn check_layers(material: &Material) -> Check {
    finite("specular strength", &[material.specular])?;
    finite("specular colour", &material.specular_color.to_array())?;
    finite(
        "clear coat",
        &[material.clearcoat, material.clearcoat_roughness, material.clearcoat_normal_scale],
    )?;
    finite("sheen colour", &material.sheen_color.to_array())?;
    finite("sheen roughness", &[material.sheen_roughness])?;
    finite("transmission", &[material.transmission])?;
    finite("thickness", &[material.thickness])?;
    finite("attenuation colour", &material.attenuation_color.to_array())?;
    finite("index of refraction", &[material.ior])?;
    ensure!(material.ior >= 1.0, "its index of refraction is {}, which is below 1", material.ior);
    if let Some(distance) = material.attenuation_distance {
        finite("attenuation distance", &[distance])?;
        ensure!(distance > 0.0, "its attenuation distance is {distance}, which is not above 0");
    }
    Ok(())
}

fn check_camera(camera: Camera) -> Check {
    let (Lens::Perspective { fov_y: opening } | Lens::Orthographic { height: opening }) = camera.lens;
    finite("camera", &[opening, camera.near, camera.far.unwrap_or(0.0)])
}

fn exists<T>(kind: &str, index: usize, list: &[T]) -> Check {
    ensure!(index < list.len(), "it refers to {kind} {index}, but the scene has {}", list.len());
    Ok(())
}

fn finite(what: &str, floats: &[f32]) -> Check {
    // Counting has no early exit, so it vectorises.
    let faults = floats.iter().filter(|float| !float.is_finite()).count();
    ensure!(faults == 0, "a number in its {what} is not finite");
    Ok(())
}
