//! A scene that can change, together with its copy on the GPU: all that the passes read.
//!
//! `nodes`, `assets`, `models` and `clips` make the changes. Each checks its arguments first, so that a call which
//! is refused changes nothing. It then brings the scene and its pose up to date at once, but only marks the
//! objects that it touched as stale. Those are refreshed together when a frame is drawn.
//!
//! This is the way from `Renderer::place` to a draw:
//!
//! ```text
//! LiveScene::add_node   puts a node in the scene, and its world matrix in the pose
//! Objects::add          makes an object for each part of the node's shape, in the batch with the same key
//! Batch::refresh        copies the world matrix into the object's instance, and measures its bounds
//! Batch::visible        culls the instances for one view; those that are left are drawn together
//! ```

mod assets;
pub mod batch;
mod bounds;
mod bvh;
mod clips;
mod figure;
pub mod handle;
mod hierarchy;
mod instances;
pub mod models;
mod nodes;
pub mod objects;
mod picking;
mod skins;
mod sources;
mod variants;

use std::collections::{BTreeMap, BTreeSet};

use glam::Vec3;

use self::batch::Batch;
use self::figure::Figure;
use self::handle::Slots;
use self::hierarchy::Hierarchy;
use self::instances::InstanceArray;
use self::objects::Objects;
use self::skins::Skins;
use self::sources::{LiveMesh, Sources};
use self::variants::VariantIndex;
use super::upload::geometry::GpuMesh;
use super::upload::materials::MaterialMaps;
use super::upload::textures::{BitmapImages, Textures};
use crate::gpu::{Device, Frame, Result};
use crate::math::Aabb;
use crate::scene::{Animation, Bitmap, Material, Mesh, Mixer, Node, Pose, Scene, Shape};

pub(crate) struct LiveScene {
    pub device: Device,
    /// It always passes validation, so the renderer indexes its lists without a check.
    pub scene: Scene,
    pub pose: Pose,
    pub objects: Objects,
    /// The nodes that carry lights.
    pub lights: BTreeSet<usize>,

    // These turn handles into indices of the scene's lists.
    pub nodes: Slots<Node>,
    pub shapes: Slots<Shape>,
    pub materials: Slots<Material>,
    pub bitmaps: Slots<Bitmap>,
    pub clips: Slots<Animation>,

    skins: Skins,
    hierarchy: Hierarchy,
    mixer: Mixer,
    /// The array of each node that has one.
    arrays: BTreeMap<usize, InstanceArray>,
    /// Each part, as its material, its shape and its number. The parts in one material are a range.
    parts_by_material: BTreeSet<(usize, usize, usize)>,
    variant_index: VariantIndex,

    /// For each shape, one for each of its parts.
    meshes: Vec<Vec<LiveMesh>>,
    /// One for each material.
    maps: Vec<MaterialMaps>,
    /// One for each bitmap.
    images: Vec<BitmapImages>,
    textures: Textures,

    /// The nodes that are being moved, kept here so that a move does not allocate.
    subtree: Vec<usize>,
}

impl LiveScene {
    fn empty(device: &Device) -> Result<Self> {
        let scene = Scene::default();
        Ok(Self {
            device: device.clone(),
            pose: Pose::new(&scene),
            scene,
            objects: Objects::default(),
            lights: BTreeSet::new(),
            nodes: Slots::new("node"),
            shapes: Slots::new("shape"),
            materials: Slots::new("material"),
            bitmaps: Slots::new("bitmap"),
            clips: Slots::new("clip"),
            skins: Skins::new(),
            hierarchy: Hierarchy::default(),
            mixer: Mixer::default(),
            arrays: BTreeMap::new(),
            parts_by_material: BTreeSet::new(),
            variant_index: VariantIndex::default(),
            meshes: Vec::new(),
            maps: Vec::new(),
            images: Vec::new(),
            textures: Textures::new(device)?,
            subtree: Vec::new(),
        })
    }

    /// Catches up with every change, before a frame's passes.
    pub fn prepare(&mut self, frame: &mut Frame<'_>) -> Result<()> {
        self.update_objects();
        self.textures.record_copies(frame)
    }

    pub fn update_objects(&mut self) {
        let (objects, sources) = self.objects_and_sources();
        objects.update(sources);
    }

    pub fn is_shown(&self, node: usize) -> bool {
        self.hierarchy.links[node].is_shown
    }

    pub fn gpu_mesh(&self, batch: &Batch) -> &GpuMesh {
        &self.sources().live_mesh(batch.key).gpu
    }

    pub fn mesh(&self, batch: &Batch) -> &Mesh {
        self.sources().mesh(batch.key)
    }

    pub fn material(&self, batch: &Batch) -> &Material {
        &self.scene.materials[batch.key.material as usize]
    }

    pub fn maps(&self, batch: &Batch) -> &MaterialMaps {
        &self.maps[batch.key.material as usize]
    }

    /// The positions that a batch's instance matrices apply to. A figure's are worked out into `scratch`.
    pub fn positions<'a>(&'a self, batch: &Batch, scratch: &'a mut Mesh) -> &'a [Vec3] {
        match (&batch.figure, self.sources().posed(batch.key)) {
            (Some(figure), Some(posed)) => figure.positions(&posed, &mut scratch.positions),
            _ => &self.mesh(batch).positions,
        }
    }

    /// Each figure whose vertex streams are behind its pose, with its shape's name and its mesh.
    pub fn figures_to_skin(&mut self) -> impl Iterator<Item = (&mut Figure, &str, &Mesh)> {
        let shapes = &self.scene.shapes;
        self.objects.figures_mut().filter(|(_, figure)| figure.needs_skinning()).map(move |(key, figure)| {
            let shape = &shapes[key.shape as usize];
            (figure, shape.name.as_str(), &shape.parts[key.part as usize].mesh)
        })
    }

    /// The box round all that is shown, including the changes that no frame has caught up with.
    pub fn bounds(&self) -> Aabb {
        self.objects.current_bounds(self.sources())
    }

    pub fn triangle_count(&self) -> u64 {
        let count = |batch: &Batch| {
            self.mesh(batch).triangle_count() as u64 * batch.current_count(self.sources()) as u64
        };
        self.objects.batches().map(|(_, batch)| count(batch)).sum()
    }

    fn sources(&self) -> Sources<'_> {
        Sources { scene: &self.scene, pose: &self.pose, meshes: &self.meshes, arrays: &self.arrays }
    }

    fn objects_and_sources(&mut self) -> (&mut Objects, Sources<'_>) {
        let sources =
            Sources { scene: &self.scene, pose: &self.pose, meshes: &self.meshes, arrays: &self.arrays };
        (&mut self.objects, sources)
    }

    /// Makes the objects of those of these nodes that are shown. None of them may have objects yet.
    fn add_objects(&mut self, nodes: impl IntoIterator<Item = usize>) {
        let shown: Vec<usize> = nodes.into_iter().filter(|&node| self.is_shown(node)).collect();
        let (objects, sources) = self.objects_and_sources();
        objects.add(sources, &shown);
    }

    /// Makes a node's objects afresh, after a change that may put them in other batches.
    fn remake_objects(&mut self, node: usize) {
        self.objects.remove(node);
        self.add_objects([node]);
    }
}
