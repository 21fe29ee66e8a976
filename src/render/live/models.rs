//! Adding a whole scene to a live one, and removing it again.

use super::LiveScene;
use super::handle::{BitmapId, ClipId, Handle, MaterialId, NodeId, ShapeId};
use crate::gpu::{Error, Result};
use crate::render::upload::Uploaded;
use crate::render::{Renderer, Upload};
use crate::scene::{Node, Scene, Skin};

/// The handles of a scene that was [added](Renderer::add_model), in the order of that scene's own lists.
///
/// Dropping it removes nothing.
#[derive(Clone, Debug)]
pub struct Model {
    root: NodeId,
    items: Items,
}

#[derive(Clone, Debug, Default)]
struct Items {
    nodes: Vec<NodeId>,
    shapes: Vec<ShapeId>,
    materials: Vec<MaterialId>,
    bitmaps: Vec<BitmapId>,
    skins: Vec<Handle<Skin>>,
    clips: Vec<ClipId>,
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
}

/// # Whole models
impl Renderer {
    /// Uploads another scene and adds it under a new root node. Its [`origin`](Scene::origin) is ignored, and
    /// its clips start as those of the first scene do.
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
        let live = &mut self.live;
        if upload.device().raw().handle() != live.device.raw().handle() {
            return Err(Error::invalid("upload", "it belongs to another device than the renderer"));
        }
        let uploaded = upload.finish(&mut live.textures)?;
        let root = live.insert_node(Node::default());
        Ok(Model { root, items: live.insert_scene(uploaded, Some(root.index())) })
    }

    /// Removes a model, with any nodes that were added under it. A shape, material or bitmap of its own stays
    /// if the rest of the scene uses it.
    ///
    /// # Errors
    ///
    /// If the model's root has been removed already.
    pub fn remove_model(&mut self, model: &Model) -> Result<()> {
        self.remove_node(model.root)?;
        let live = &mut self.live;
        for &clip in &model.items.clips {
            if live.clips.contains(clip) {
                live.remove_clip(clip.index());
            }
        }
        for &skin in &model.items.skins {
            live.skins.remove(&mut live.scene, skin);
        }
        for &shape in &model.items.shapes {
            if live.shapes.is_unused(shape) {
                live.remove_shape(shape.index());
            }
        }
        for &material in &model.items.materials {
            if live.materials.is_unused(material) {
                live.remove_material(material.index());
            }
        }
        for &bitmap in &model.items.bitmaps {
            if live.bitmaps.is_unused(bitmap) {
                live.remove_bitmap(bitmap.index());
            }
        }
        Ok(())
    }
}

impl LiveScene {
    /// A live scene in which every item has the index that it had in the upload's.
    pub fn from_upload(upload: Upload) -> Result<Self> {
        let mut live = Self::empty(upload.device())?;
        let mut uploaded = upload.finish(&mut live.textures)?;
        live.scene.origin = uploaded.scene.origin;
        live.scene.variants = std::mem::take(&mut uploaded.scene.variants);
        live.insert_scene(uploaded, None);
        Ok(live)
    }

    /// Moves each item into the live scene after those that it refers to, and translates its indices.
    fn insert_scene(&mut self, uploaded: Uploaded, root: Option<usize>) -> Items {
        let Uploaded { scene, images, maps, pieces } = uploaded;
        let mut items = Items::default();

        for (bitmap, images) in scene.bitmaps.into_iter().zip(images) {
            items.bitmaps.push(self.insert_bitmap(bitmap, images));
        }
        for (mut material, maps) in scene.materials.into_iter().zip(maps) {
            for texture in material.textures_mut() {
                texture.bitmap = items.bitmaps[texture.bitmap].index();
            }
            items.materials.push(self.insert_material(material, maps));
        }
        for (mut shape, pieces) in scene.shapes.into_iter().zip(pieces) {
            for part in &mut shape.parts {
                part.material = items.materials[part.material].index();
            }
            items.shapes.push(self.insert_shape(shape, pieces));
        }

        // Nodes and skins refer to each other, so the nodes get their skins afterwards.
        let mut skinned = Vec::new();
        self.scene.nodes.reserve(scene.nodes.len());
        for mut node in scene.nodes {
            node.parent = node.parent.map(|parent| items.nodes[parent].index()).or(root);
            node.shape = node.shape.map(|shape| items.shapes[shape].index());
            let skin = node.skin.take();
            let handle = self.insert_node(node);
            skinned.extend(skin.map(|skin| (handle.index(), skin)));
            items.nodes.push(handle);
        }
        for mut skin in scene.skins {
            for joint in &mut skin.joints {
                *joint = items.nodes[*joint].index();
                self.hierarchy.links[*joint].is_joint = true;
            }
            items.skins.push(self.skins.insert(&mut self.scene, skin));
        }
        for (node, skin) in skinned {
            let skin = items.skins[skin].index();
            self.scene.nodes[node].skin = Some(skin);
            self.skins.add_wearer(skin, node);
        }
        self.update_skins();

        for mut animation in scene.animations {
            for channel in &mut animation.channels {
                channel.node = items.nodes[channel.node].index();
            }
            items.clips.push(self.insert_clip(animation));
        }
        self.start_clips(&items.clips);

        self.add_objects(items.nodes.iter().map(|node| node.index()));
        self.update_objects();
        items
    }
}
