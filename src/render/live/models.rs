//! Adding a whole scene to a live one, and removing it again.

use super::LiveScene;
use super::handle::{BitmapId, ClipId, Handle, MaterialId, NodeId, ShapeId};
use super::variants::VariantIndex;
use crate::gpu::{Error, Result};
use crate::render::upload::{Upload, Uploaded};
use crate::scene::{Assignment, Node, Skin, Variant};

/// The handles of an added scene's items, in the order of that scene's own lists.
#[derive(Clone, Debug, Default)]
pub(crate) struct Items {
    pub nodes: Vec<NodeId>,
    pub shapes: Vec<ShapeId>,
    pub materials: Vec<MaterialId>,
    pub bitmaps: Vec<BitmapId>,
    pub clips: Vec<ClipId>,
    skins: Vec<Handle<Skin>>,
    /// Their indices are into the lists above.
    pub variants: Vec<Variant>,
}

impl LiveScene {
    /// A live scene in which every item has the index that it had in the upload's.
    pub fn from_upload(upload: Upload) -> Result<Self> {
        let mut live = Self::empty(upload.device())?;
        let uploaded = upload.finish(&mut live.textures)?;
        live.scene.origin = uploaded.scene.origin;
        live.scene.fog = uploaded.scene.fog;
        live.scene.variants = live.insert_scene(uploaded, None).variants;
        live.variant_index = VariantIndex::new(&live.scene.variants);
        live.update_objects();
        Ok(live)
    }

    /// Adds a scene under a new root node, and returns that node too.
    pub fn add_model(&mut self, upload: Upload) -> Result<(NodeId, Items)> {
        if upload.device().raw().handle() != self.device.raw().handle() {
            return Err(Error::invalid("upload", "it belongs to another device than the renderer"));
        }
        let uploaded = upload.finish(&mut self.textures)?;
        let root = self.insert_node(Node::default());
        Ok((root, self.insert_scene(uploaded, Some(root.index()))))
    }

    /// Removes a model's root with all that is under it, and those of its other items that nothing else uses.
    pub fn remove_model(&mut self, root: usize, items: &Items) -> Result<()> {
        self.remove_subtree(root)?;
        for &clip in &items.clips {
            if self.clips.contains(clip) {
                self.remove_clip(clip.index());
            }
        }
        for &skin in &items.skins {
            self.skins.remove_if_unused(&mut self.scene, skin);
        }
        for &shape in &items.shapes {
            if self.shapes.is_unused(shape) {
                self.remove_shape(shape.index());
            }
        }
        for &material in &items.materials {
            if self.materials.is_unused(material) {
                self.remove_material(material.index());
            }
        }
        for &bitmap in &items.bitmaps {
            if self.bitmaps.is_unused(bitmap) {
                self.remove_bitmap(bitmap.index());
            }
        }
        Ok(())
    }

    /// Chooses one of the first scene's variants.
    pub fn set_variant(&mut self, index: usize) -> Result<()> {
        for Assignment { shape, part, material } in assignments(&self.scene.variants, index)? {
            self.set_part_material(shape, part, material)?;
        }
        Ok(())
    }

    /// Chooses one of an added model's variants. It passes over shapes and materials that have been removed.
    pub fn set_model_variant(&mut self, items: &Items, index: usize) -> Result<()> {
        for Assignment { shape, part, material } in assignments(&items.variants, index)? {
            let (shape, material) = (items.shapes[shape], items.materials[material]);
            if self.shapes.contains(shape) && self.materials.contains(material) {
                self.set_part_material(shape.index(), part, material.index())?;
            }
        }
        Ok(())
    }

    /// Moves each item into the live scene after those that it refers to, and translates its indices.
    fn insert_scene(&mut self, uploaded: Uploaded, root: Option<usize>) -> Items {
        let Uploaded { scene, images, maps, gpu_meshes } = uploaded;
        let mut items = Items { variants: scene.variants, ..Items::default() };

        for (bitmap, images) in scene.bitmaps.into_iter().zip(images) {
            items.bitmaps.push(self.insert_bitmap(bitmap, images));
        }
        for (mut material, maps) in scene.materials.into_iter().zip(maps) {
            for texture in material.textures_mut() {
                texture.bitmap = items.bitmaps[texture.bitmap].index();
            }
            items.materials.push(self.insert_material(material, maps));
        }
        for (mut shape, gpu_meshes) in scene.shapes.into_iter().zip(gpu_meshes) {
            for part in &mut shape.parts {
                part.material = items.materials[part.material].index();
            }
            items.shapes.push(self.insert_shape(shape, gpu_meshes));
        }

        // Nodes and skins refer to each other, so the nodes get their skins afterwards.
        let skins_of_nodes: Vec<_> = scene.nodes.iter().map(|node| node.skin).collect();
        items.nodes = self.insert_nodes(scene.nodes, root, &items.shapes);
        for mut skin in scene.skins {
            for joint in &mut skin.joints {
                *joint = items.nodes[*joint].index();
                self.hierarchy.links[*joint].is_joint = true;
            }
            items.skins.push(self.skins.insert(&mut self.scene, &mut self.pose, skin));
        }
        for (handle, skin) in items.nodes.iter().zip(skins_of_nodes) {
            let node = &mut self.scene.nodes[handle.index()];
            node.skin = skin.map(|skin| items.skins[skin].index());
            self.skins.add_node(handle.index(), node);
        }

        for mut animation in scene.animations {
            for channel in &mut animation.channels {
                channel.node = items.nodes[channel.node].index();
            }
            items.clips.push(self.insert_clip(animation));
        }
        self.start_clips(&items.clips);
        self.add_objects(items.nodes.iter().map(|node| node.index()));
        items
    }

    /// Inserts a scene's nodes, without their skins. Those that have no parent go under `root`.
    fn insert_nodes(&mut self, nodes: Vec<Node>, root: Option<usize>, shapes: &[ShapeId]) -> Vec<NodeId> {
        let mut handles: Vec<NodeId> = Vec::with_capacity(nodes.len());
        let mut late_parents = Vec::new();
        self.scene.nodes.reserve(nodes.len());
        for (index, mut node) in nodes.into_iter().enumerate() {
            late_parents.extend(node.parent.filter(|&parent| parent > index).map(|parent| (index, parent)));
            node.parent =
                node.parent.and_then(|parent| handles.get(parent)).map(|parent| parent.index()).or(root);
            node.shape = node.shape.map(|shape| shapes[shape].index());
            node.skin = None;
            handles.push(self.insert_node(node));
        }
        if late_parents.is_empty() {
            return handles;
        }

        // Some nodes came before their parents. They join them here, and every node is then placed again.
        for (child, parent) in late_parents {
            let (child, parent) = (handles[child].index(), Some(handles[parent].index()));
            self.scene.nodes[child].parent = parent;
            self.hierarchy.set_parent(child, parent);
        }
        let mut subtree = Vec::new();
        for top in handles.iter().map(|handle| handle.index()) {
            if self.scene.nodes[top].parent == root {
                self.hierarchy.list_subtree(top, &mut subtree);
                for &node in &subtree {
                    self.hierarchy.update_shown(node, self.scene.nodes[node].visible);
                    self.update_world(node);
                }
            }
        }
        handles
    }
}

/// What to assign, in order, to get a variant's look whichever came before: the scene's own look, then the variant's.
fn assignments(variants: &[Variant], index: usize) -> Result<Vec<Assignment>> {
    if index >= variants.len().max(1) {
        let problem = format!("the scene has {} variants, numbered from 0", variants.len());
        return Err(Error::invalid(&format!("variant {index}"), problem));
    }
    let own_then_chosen = variants.first().into_iter().chain(variants.get(index));
    Ok(own_then_chosen.flat_map(|variant| &variant.assignments).copied().collect())
}
