//! A scene that can change, together with its copy on the GPU: all that the passes read.
//!
//! `nodes`, `assets`, `models` and `clips` hold the methods of [`Renderer`](super::Renderer) that make the
//! changes. Each checks its arguments first, so that a call which is refused changes nothing. It then brings
//! the scene and its pose up to date at once, but only marks the `objects` that it touched. Those are
//! refreshed together when a frame is drawn.

mod assets;
pub mod batch;
mod clips;
pub mod handle;
mod hierarchy;
pub mod models;
mod nodes;
pub mod objects;
mod resident;
mod skins;

use std::collections::BTreeSet;

use self::batch::Batch;
use self::handle::Slots;
use self::hierarchy::Hierarchy;
use self::objects::Objects;
use self::skins::Skins;
use super::upload::geometry::Piece;
use super::upload::materials::MaterialMaps;
use super::upload::textures::{BitmapImages, Textures};
use crate::gpu::{Device, Frame, Result};
use crate::scene::{Animation, Bitmap, Material, Mesh, Mixer, Node, Pose, Scene, Shape};

pub(crate) struct LiveScene {
    pub device: Device,
    /// It always passes validation, so the renderer indexes its lists without a check.
    pub scene: Scene,
    pub pose: Pose,
    pub objects: Objects,
    /// The nodes that carry lights.
    pub lights: BTreeSet<usize>,

    nodes: Slots<Node>,
    shapes: Slots<Shape>,
    materials: Slots<Material>,
    bitmaps: Slots<Bitmap>,
    clips: Slots<Animation>,
    skins: Skins,
    hierarchy: Hierarchy,
    mixer: Mixer,

    /// For each shape, one for each of its parts.
    pieces: Vec<Vec<Piece>>,
    /// One for each material.
    maps: Vec<MaterialMaps>,
    /// One for each bitmap.
    images: Vec<BitmapImages>,
    textures: Textures,

    /// The nodes that are being moved, kept here so that a move does not allocate.
    subtree: Vec<usize>,
}

impl LiveScene {
    pub fn empty(device: &Device) -> Result<Self> {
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
            pieces: Vec::new(),
            maps: Vec::new(),
            images: Vec::new(),
            textures: Textures::new(device)?,
            subtree: Vec::new(),
        })
    }

    /// Catches up with every change, and gives the frame the data that its passes share.
    pub fn prepare(&mut self, frame: &mut Frame<'_>) -> Result<()> {
        self.update_objects();
        self.objects.upload(&self.device, frame)?;
        self.textures.record_copies(frame)
    }

    pub fn is_shown(&self, node: usize) -> bool {
        self.hierarchy.links[node].is_shown
    }

    pub fn piece(&self, batch: &Batch) -> &Piece {
        &self.pieces[batch.key.shape as usize][batch.key.part as usize]
    }

    pub fn mesh(&self, batch: &Batch) -> &Mesh {
        &self.scene.shapes[batch.key.shape as usize].parts[batch.key.part as usize].mesh
    }

    pub fn material(&self, batch: &Batch) -> &Material {
        &self.scene.materials[batch.key.material as usize]
    }

    pub fn maps(&self, batch: &Batch) -> &MaterialMaps {
        &self.maps[batch.key.material as usize]
    }

    pub fn update_objects(&mut self) {
        self.objects.update(&self.scene, &self.pose, &self.pieces);
    }

    /// Makes the objects of those of these nodes that are shown. None of them may have objects yet.
    fn add_objects(&mut self, nodes: impl IntoIterator<Item = usize>) {
        let shown = nodes.into_iter().filter(|&node| self.hierarchy.links[node].is_shown);
        self.objects.add(&self.scene, &self.pose, &self.pieces, shown);
    }
}
