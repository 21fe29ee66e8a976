//! Adding, changing and removing what a live scene's nodes show: shapes, materials and bitmaps.

use super::LiveScene;
use super::handle::{BitmapId, MaterialId, ShapeId, put};
use crate::gpu::{Error, Result};
use crate::math::Color;
use crate::render::Renderer;
use crate::render::upload::geometry::Piece;
use crate::render::upload::materials::MaterialMaps;
use crate::render::upload::textures::BitmapImages;
use crate::scene::{Assignment, Bitmap, Material, Mesh, Part, Shape, Texture};

/// # Shapes, materials and bitmaps
///
/// Each of these fails if a handle is stale, if [`Scene::validate`](crate::scene::Scene::validate) would
/// refuse the item, or if the device runs out of memory.
impl Renderer {
    /// The handle of the shape at this index of [`scene`](Self::scene).
    pub fn shape_at(&self, index: usize) -> Option<ShapeId> {
        self.live.shapes.at(index)
    }

    /// Uploads a shape of one part. It shows once it is [placed](Self::place).
    pub fn add_shape(&mut self, mesh: Mesh, material: MaterialId) -> Result<ShapeId> {
        let live = &mut self.live;
        let material = live.materials.find(material)?;
        mesh.check().map_err(|problem| Error::invalid("new shape", problem))?;
        let piece = Piece::upload(&live.device, &mesh, &live.scene.materials[material])?;
        let shape = Shape { name: String::new(), parts: vec![Part::new(mesh, material)] };
        let shape = live.insert_shape(shape, vec![piece]);
        live.scene.shapes[shape.index()].name = format!("shape {}", shape.index());
        Ok(shape)
    }

    /// Replaces the vertices and indices of one of a shape's parts, at every node that shows it.
    pub fn set_mesh(&mut self, shape: ShapeId, part: usize, mesh: Mesh) -> Result<()> {
        let live = &mut self.live;
        let shape = live.find_part(shape, part)?;
        mesh.check().map_err(|problem| live.shapes.error(shape, problem))?;
        if !mesh.joints.is_empty() {
            for node in live.scene.nodes.iter().filter(|node| node.shape == Some(shape)) {
                live.scene.check_joints(node, &mesh).map_err(|problem| live.shapes.error(shape, problem))?;
            }
        }
        let changed = &mut live.scene.shapes[shape].parts[part];
        live.pieces[shape][part] =
            Piece::upload(&live.device, &mesh, &live.scene.materials[changed.material])?;
        changed.mesh = mesh;
        live.remake_objects(shape);
        Ok(())
    }

    /// Draws one of a shape's parts in another material, at every node that shows it.
    pub fn set_part_material(&mut self, shape: ShapeId, part: usize, material: MaterialId) -> Result<()> {
        let live = &mut self.live;
        let shape = live.find_part(shape, part)?;
        let material = live.materials.find(material)?;
        let changed = &mut live.scene.shapes[shape].parts[part];
        let piece = &mut live.pieces[shape][part];
        if !piece.suits(&live.scene.materials[material]) {
            *piece = Piece::upload(&live.device, &changed.mesh, &live.scene.materials[material])?;
        }
        live.materials.remove_user(changed.material);
        live.materials.add_user(material);
        changed.material = material;
        live.remake_objects(shape);
        Ok(())
    }

    /// Draws the first scene in one of its [`variants`](crate::scene::Scene::variants), whichever it was in
    /// before. Variant 0 is its own look.
    pub fn set_variant(&mut self, index: usize) -> Result<()> {
        let variants = &self.live.scene.variants;
        if index >= variants.len().max(1) {
            let problem = format!("the scene has {} variants, numbered from 0", variants.len());
            return Err(Error::invalid(&format!("variant {index}"), problem));
        }
        let own_then_chosen = variants.first().into_iter().chain(variants.get(index));
        let assignments: Vec<_> = own_then_chosen.flat_map(|variant| variant.assignments.clone()).collect();
        for Assignment { shape, part, material } in assignments {
            if let (Some(shape), Some(material)) = (self.shape_at(shape), self.material_at(material)) {
                self.set_part_material(shape, part, material)?;
            }
        }
        Ok(())
    }

    /// Removes a shape that no node shows. Its materials stay.
    pub fn remove_shape(&mut self, shape: ShapeId) -> Result<()> {
        let index = self.live.shapes.find_unused(shape, "nodes")?;
        self.live.remove_shape(index);
        Ok(())
    }

    /// The handle of the material at this index of [`scene`](Self::scene).
    pub fn material_at(&self, index: usize) -> Option<MaterialId> {
        self.live.materials.at(index)
    }

    /// A material as it is.
    pub fn material(&self, material: MaterialId) -> Result<&Material> {
        Ok(&self.live.scene.materials[self.live.materials.find(material)?])
    }

    /// Adds a material. Its maps come from [`texture`](Self::texture).
    pub fn add_material(&mut self, material: Material) -> Result<MaterialId> {
        let live = &mut self.live;
        live.check_material(&material)?;
        let maps = live.textures.maps_of(&live.device, &material, &mut live.images)?;
        Ok(live.insert_material(material, maps))
    }

    /// Changes a material, for every shape that is drawn in it.
    pub fn edit_material(&mut self, material: MaterialId, edit: impl FnOnce(&mut Material)) -> Result<()> {
        let live = &mut self.live;
        let index = live.materials.find(material)?;
        let mut edited = live.scene.materials[index].clone();
        edit(&mut edited);
        live.check_material(&edited)?;
        if edited.maps() != live.scene.materials[index].maps() {
            live.fit_pieces(index, &edited)?;
            live.maps[index] = live.textures.maps_of(&live.device, &edited, &mut live.images)?;
        }
        for texture in edited.textures() {
            live.bitmaps.add_user(texture.bitmap);
        }
        for texture in live.scene.materials[index].textures() {
            live.bitmaps.remove_user(texture.bitmap);
        }
        live.scene.materials[index] = edited;
        Ok(())
    }

    /// Removes a material that no shape uses. Its bitmaps stay.
    pub fn remove_material(&mut self, material: MaterialId) -> Result<()> {
        let index = self.live.materials.find_unused(material, "shapes")?;
        self.live.remove_material(index);
        Ok(())
    }

    /// The handle of the bitmap at this index of [`scene`](Self::scene).
    pub fn bitmap_at(&self, index: usize) -> Option<BitmapId> {
        self.live.bitmaps.at(index)
    }

    /// Adds a picture. It is uploaded when a material first uses it, which decides whether it is sRGB.
    pub fn add_bitmap(&mut self, mut bitmap: Bitmap) -> Result<BitmapId> {
        bitmap.check().map_err(|problem| Error::invalid(&format!("bitmap {}", bitmap.name), problem))?;
        let images = BitmapImages::take_from(&mut bitmap);
        Ok(self.live.insert_bitmap(bitmap, images))
    }

    /// A map of this bitmap for a material, as [`Texture::new`] makes it.
    pub fn texture(&self, bitmap: BitmapId) -> Result<Texture> {
        self.live.bitmaps.find(bitmap).map(Texture::new)
    }

    /// Removes a bitmap that no material uses.
    pub fn remove_bitmap(&mut self, bitmap: BitmapId) -> Result<()> {
        let index = self.live.bitmaps.find_unused(bitmap, "maps of materials")?;
        self.live.remove_bitmap(index);
        Ok(())
    }
}

impl LiveScene {
    pub(super) fn insert_shape(&mut self, shape: Shape, pieces: Vec<Piece>) -> ShapeId {
        for part in &shape.parts {
            self.materials.add_user(part.material);
        }
        let handle = self.shapes.insert(&mut self.scene.shapes, shape);
        put(&mut self.pieces, handle.index(), pieces);
        handle
    }

    pub(super) fn remove_shape(&mut self, index: usize) {
        for part in std::mem::take(&mut self.scene.shapes[index]).parts {
            self.materials.remove_user(part.material);
        }
        self.pieces[index] = Vec::new();
        self.shapes.remove(index);
        self.forget_assignments(|assignment| assignment.shape == index);
    }

    pub(super) fn insert_material(&mut self, material: Material, maps: MaterialMaps) -> MaterialId {
        for texture in material.textures() {
            self.bitmaps.add_user(texture.bitmap);
        }
        let handle = self.materials.insert(&mut self.scene.materials, material);
        put(&mut self.maps, handle.index(), maps);
        handle
    }

    pub(super) fn remove_material(&mut self, index: usize) {
        for texture in self.scene.materials[index].textures() {
            self.bitmaps.remove_user(texture.bitmap);
        }
        self.scene.materials[index] = Material::new("", Color::WHITE);
        self.maps[index] = self.textures.no_maps();
        self.materials.remove(index);
        self.forget_assignments(|assignment| assignment.material == index);
    }

    /// Keeps the variants from naming an item that is gone, or the one that later takes its place.
    fn forget_assignments(&mut self, is_stale: impl Fn(&Assignment) -> bool) {
        for variant in &mut self.scene.variants {
            variant.assignments.retain(|assignment| !is_stale(assignment));
        }
    }

    pub(super) fn insert_bitmap(&mut self, bitmap: Bitmap, images: BitmapImages) -> BitmapId {
        let handle = self.bitmaps.insert(&mut self.scene.bitmaps, bitmap);
        put(&mut self.images, handle.index(), images);
        handle
    }

    pub(super) fn remove_bitmap(&mut self, index: usize) {
        self.scene.bitmaps[index].name.clear();
        self.images[index] = BitmapImages::Removed;
        self.bitmaps.remove(index);
    }

    /// The index of a shape, if it has this part.
    fn find_part(&self, shape: ShapeId, part: usize) -> Result<usize> {
        let index = self.shapes.find(shape)?;
        let count = self.scene.shapes[index].parts.len();
        if part >= count {
            return Err(self.shapes.error(index, format!("it has no part {part}: it has {count}")));
        }
        Ok(index)
    }

    fn check_material(&self, material: &Material) -> Result<()> {
        let invalid = |problem: String| Error::invalid(&format!("material {}", material.name), problem);
        self.scene.check_material(material).map_err(invalid)?;
        match material.textures().find(|texture| self.bitmaps.at(texture.bitmap).is_none()) {
            Some(texture) => {
                Err(invalid(format!("it refers to bitmap {}, which was removed", texture.bitmap)))
            }
            None => Ok(()),
        }
    }

    /// Uploads again each mesh of material `index` that lacks a vertex stream which `edited` would read.
    fn fit_pieces(&mut self, index: usize, edited: &Material) -> Result<()> {
        for shape in 0..self.scene.shapes.len() {
            let mut replaced = false;
            for (part, piece) in self.scene.shapes[shape].parts.iter().zip(&mut self.pieces[shape]) {
                if part.material == index && !piece.suits(edited) {
                    *piece = Piece::upload(&self.device, &part.mesh, edited)?;
                    replaced = true;
                }
            }
            if replaced {
                self.remake_objects(shape);
            }
        }
        Ok(())
    }

    /// Makes a shape's objects afresh, because their batches hold facts about its meshes and materials.
    fn remake_objects(&mut self, shape: usize) {
        let nodes = self.objects.nodes_showing(shape);
        for &node in &nodes {
            self.objects.remove(node);
        }
        self.add_objects(nodes);
    }
}
