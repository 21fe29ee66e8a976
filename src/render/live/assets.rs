//! Adding, changing and removing what a live scene's nodes show: shapes, materials and bitmaps.

use glam::Vec4;

use super::LiveScene;
use super::handle::{BitmapId, MaterialId, ShapeId, put};
use super::sources::LiveMesh;
use super::variants::Item;
use crate::gpu::{Error, Result};
use crate::math::Color;
use crate::render::upload::geometry::GpuMesh;
use crate::render::upload::materials::MaterialMaps;
use crate::render::upload::textures::BitmapImages;
use crate::scene::{Bitmap, Material, Mesh, Part, Shape};

// Shapes.
impl LiveScene {
    pub fn add_shape(&mut self, mesh: Mesh, material: usize) -> Result<ShapeId> {
        mesh.check().map_err(|problem| Error::invalid("new shape", problem))?;
        let gpu_mesh = GpuMesh::upload(&self.device, &mesh, &self.scene.materials[material])?;
        let shape = Shape { name: String::new(), parts: vec![Part::new(mesh, material)] };
        let shape = self.insert_shape(shape, vec![gpu_mesh]);
        self.scene.shapes[shape.index()].name = format!("shape {}", shape.index());
        Ok(shape)
    }

    pub fn set_mesh(&mut self, shape: usize, part: usize, mesh: Mesh) -> Result<()> {
        self.check_part(shape, part)?;
        mesh.check().map_err(|problem| self.shapes.error(shape, problem))?;
        // If the smallest skin that bends the shape has every joint that the mesh uses, so do the others.
        let skinned = self.skins.nodes_with_shape(shape).map(|node| &self.scene.nodes[node]);
        if let Some(node) =
            skinned.min_by_key(|node| node.skin.map(|skin| self.scene.skins[skin].joints.len()))
        {
            self.scene.check_joints(node, &mesh).map_err(|problem| self.shapes.error(shape, problem))?;
        }

        let changed = &mut self.scene.shapes[shape].parts[part];
        let gpu_mesh = GpuMesh::upload(&self.device, &mesh, &self.scene.materials[changed.material])?;
        self.meshes[shape][part] = LiveMesh::new(gpu_mesh);
        changed.mesh = mesh;
        let (objects, sources) = self.objects_and_sources();
        objects.change_mesh(shape, part, sources);
        Ok(())
    }

    pub fn set_part_material(&mut self, shape: usize, part: usize, material: usize) -> Result<()> {
        self.check_part(shape, part)?;
        let changed = &mut self.scene.shapes[shape].parts[part];
        let gpu_mesh = &mut self.meshes[shape][part].gpu;
        if !gpu_mesh.suits(&self.scene.materials[material]) {
            *gpu_mesh = GpuMesh::upload(&self.device, &changed.mesh, &self.scene.materials[material])?;
        }
        let old = std::mem::replace(&mut changed.material, material);
        self.materials.remove_user(old);
        self.materials.add_user(material);
        self.parts_by_material.remove(&(old, shape, part));
        self.parts_by_material.insert((material, shape, part));
        self.objects.change_material(shape, part, old, material);
        Ok(())
    }

    pub fn remove_shape(&mut self, shape: usize) {
        for (number, part) in std::mem::take(&mut self.scene.shapes[shape]).parts.into_iter().enumerate() {
            self.materials.remove_user(part.material);
            self.parts_by_material.remove(&(part.material, shape, number));
        }
        self.meshes[shape] = Vec::new();
        self.shapes.remove(shape);
        self.variant_index.forget(Item::Shape(shape), &mut self.scene.variants);
    }

    pub(super) fn insert_shape(&mut self, shape: Shape, gpu_meshes: Vec<GpuMesh>) -> ShapeId {
        let handle = self.shapes.insert(&mut self.scene.shapes, shape);
        for (number, part) in self.scene.shapes[handle.index()].parts.iter().enumerate() {
            self.materials.add_user(part.material);
            self.parts_by_material.insert((part.material, handle.index(), number));
        }
        put(&mut self.meshes, handle.index(), gpu_meshes.into_iter().map(LiveMesh::new).collect());
        handle
    }

    fn check_part(&self, shape: usize, part: usize) -> Result<()> {
        let count = self.scene.shapes[shape].parts.len();
        if part >= count {
            return Err(self.shapes.error(shape, format!("it has no part {part}: it has {count}")));
        }
        Ok(())
    }
}

// Materials.
impl LiveScene {
    pub fn add_material(&mut self, material: Material) -> Result<MaterialId> {
        self.check_material(&material)?;
        let maps = self.textures.maps_of(&self.device, &material, &mut self.images)?;
        Ok(self.insert_material(material, maps))
    }

    pub fn set_material(&mut self, index: usize, material: Material) -> Result<()> {
        self.check_material(&material)?;
        let old = &self.scene.materials[index];
        if material.maps() != old.maps() || material.hook_sources() != old.hook_sources() {
            self.add_missing_streams(index, &material)?;
            self.maps[index] = self.textures.maps_of(&self.device, &material, &mut self.images)?;
        }

        let old = &self.scene.materials[index];
        if material.reach() != old.reach() {
            self.objects.touch_material(index);
        }
        for texture in material.textures() {
            self.bitmaps.add_user(texture.bitmap);
        }
        for texture in old.textures() {
            self.bitmaps.remove_user(texture.bitmap);
        }
        self.scene.materials[index] = material;
        Ok(())
    }

    pub fn set_parameter(&mut self, material: usize, index: usize, value: Vec4) -> Result<()> {
        let refuse = |problem: String| Err(self.materials.error(material, problem));
        let Some(hooks) = &mut self.scene.materials[material].hooks else {
            return refuse("it has no shader of your own, and so no parameters".into());
        };
        let count = hooks.parameters.len();
        if index >= count {
            return refuse(format!("it has no parameter {index}: it has {count}, numbered from 0"));
        }
        if !value.is_finite() {
            return refuse(format!("a number in parameter {index} is not finite"));
        }
        hooks.parameters[index] = value;
        Ok(())
    }

    pub fn remove_material(&mut self, index: usize) {
        for texture in self.scene.materials[index].textures() {
            self.bitmaps.remove_user(texture.bitmap);
        }
        self.scene.materials[index] = Material::new("", Color::WHITE);
        self.maps[index] = self.textures.no_maps();
        self.materials.remove(index);
        self.variant_index.forget(Item::Material(index), &mut self.scene.variants);
    }

    pub(super) fn insert_material(&mut self, material: Material, maps: MaterialMaps) -> MaterialId {
        for texture in material.textures() {
            self.bitmaps.add_user(texture.bitmap);
        }
        let handle = self.materials.insert(&mut self.scene.materials, material);
        put(&mut self.maps, handle.index(), maps);
        handle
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
    fn add_missing_streams(&mut self, index: usize, edited: &Material) -> Result<()> {
        for &(_, shape, part) in self.parts_by_material.range((index, 0, 0)..(index + 1, 0, 0)) {
            let gpu_mesh = &mut self.meshes[shape][part].gpu;
            if !gpu_mesh.suits(edited) {
                *gpu_mesh =
                    GpuMesh::upload(&self.device, &self.scene.shapes[shape].parts[part].mesh, edited)?;
            }
        }
        Ok(())
    }
}

// Bitmaps.
impl LiveScene {
    pub fn add_bitmap(&mut self, mut bitmap: Bitmap) -> Result<BitmapId> {
        bitmap.check().map_err(|problem| Error::invalid(&format!("bitmap {}", bitmap.name), problem))?;
        let images = BitmapImages::take_from(&mut bitmap);
        Ok(self.insert_bitmap(bitmap, images))
    }

    pub fn remove_bitmap(&mut self, index: usize) {
        self.scene.bitmaps[index].name.clear();
        self.images[index] = BitmapImages::Removed;
        self.bitmaps.remove(index);
    }

    pub(super) fn insert_bitmap(&mut self, bitmap: Bitmap, images: BitmapImages) -> BitmapId {
        let handle = self.bitmaps.insert(&mut self.scene.bitmaps, bitmap);
        put(&mut self.images, handle.index(), images);
        handle
    }
}
