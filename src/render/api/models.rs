//! Adding a whole scene to a renderer's, finding its items, and removing it again.

use std::collections::HashMap;

use crate::gpu::Result;
use crate::render::live::models::Items;
use crate::render::{BitmapId, ClipId, MaterialId, NodeId, Renderer, ShapeId, Upload};
use crate::scene::{Scene, Variant};

/// The handles of a scene that was [added](Renderer::add_model), in the order of that scene's own lists.
///
/// Dropping it removes nothing. It is not `scene::import::Model`, which is a file that has been read: give that
/// one's scene to [`add_model`](Renderer::add_model), and you get one of these.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::gpu::Result;
/// use southpaw::render::{Model, Renderer};
/// use southpaw::scene::Scene;
///
/// fn add_walker(renderer: &mut Renderer, figure: Scene, position: Vec3) -> Result<Model> {
///     let walker = renderer.add_model(figure)?;
///     renderer.set_transform(walker.root(), position)?;
///     if let Some(walk) = walker.find_clip("walk") {
///         renderer.play(walk)?;
///     }
///     Ok(walker)
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Model {
    root: NodeId,
    items: Items,
    nodes_by_name: HashMap<String, NodeId>,
    clips_by_name: HashMap<String, ClipId>,
}

impl Model {
    /// A new node above all of the model's own. Move or hide this to move or hide the model.
    pub fn root(&self) -> NodeId {
        self.root
    }

    /// Its nodes, without the root.
    pub fn nodes(&self) -> &[NodeId] {
        &self.items.nodes
    }

    /// Its shapes.
    pub fn shapes(&self) -> &[ShapeId] {
        &self.items.shapes
    }

    /// Its materials.
    pub fn materials(&self) -> &[MaterialId] {
        &self.items.materials
    }

    /// Its bitmaps.
    pub fn bitmaps(&self) -> &[BitmapId] {
        &self.items.bitmaps
    }

    /// Its animations.
    pub fn clips(&self) -> &[ClipId] {
        &self.items.clips
    }

    /// Its material variants, for [`Renderer::set_model_variant`]. Their indices are into this model's lists.
    pub fn variants(&self) -> &[Variant] {
        &self.items.variants
    }

    /// The first of its nodes that had this name when it was added.
    pub fn find_node(&self, name: &str) -> Option<NodeId> {
        self.nodes_by_name.get(name).copied()
    }

    /// The first of its clips with this name.
    pub fn find_clip(&self, name: &str) -> Option<ClipId> {
        self.clips_by_name.get(name).copied()
    }
}

/// # Whole models
impl Renderer {
    /// Uploads another scene and adds it under a new root node. Its [`origin`](Scene::origin) and its
    /// [`fog`](Scene::fog) are ignored, and its clips start as those of the first scene do.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn add_model(&mut self, scene: Scene) -> Result<Model> {
        self.add_upload(Upload::new(&self.live.device, scene)?)
    }

    /// [`add_model`](Self::add_model) for a scene that was uploaded in steps. It uploads what is left.
    ///
    /// # Errors
    ///
    /// If the upload was for another device, or the device runs out of memory.
    pub fn add_upload(&mut self, upload: Upload) -> Result<Model> {
        let (root, items) = self.live.add_model(upload)?;
        let scene = &self.live.scene;
        // In reverse, the first item of each name is the last to be put in its map, and so stays there.
        let nodes = items.nodes.iter().rev().map(|&node| (scene.nodes[node.index()].name.clone(), node));
        let clips = items.clips.iter().rev().map(|&clip| (scene.animations[clip.index()].name.clone(), clip));
        let nodes_by_name = nodes.filter(|(name, _)| !name.is_empty()).collect();
        let clips_by_name = clips.collect();
        Ok(Model { root, items, nodes_by_name, clips_by_name })
    }

    /// Draws an added model in one of its [`variants`](Model::variants), whichever it was in before. Variant 0 is
    /// its own look.
    ///
    /// # Errors
    ///
    /// If the model has been removed or has no such variant, or the device runs out of memory.
    pub fn set_model_variant(&mut self, model: &Model, index: usize) -> Result<()> {
        self.live.nodes.find(model.root)?;
        self.live.set_model_variant(&model.items, index)
    }

    /// Removes a model's root with every node that is under it, whether added there or the model's own. A shape,
    /// material or bitmap of the model stays if the rest of the scene uses it.
    ///
    /// # Errors
    ///
    /// If the root has been removed already, or a skinned node has been moved out from under it without its joints.
    pub fn remove_model(&mut self, model: &Model) -> Result<()> {
        let root = self.live.nodes.find(model.root)?;
        self.live.remove_model(root, &model.items)
    }
}
