//! Adding, changing and removing what nodes show: shapes, materials and bitmaps.

use glam::Vec4;

use crate::gpu::Result;
use crate::render::{BitmapId, MaterialId, Renderer, ShapeId};
use crate::scene::{Bitmap, Material, Mesh, Texture};

/// # Shapes, materials and bitmaps
///
/// Each of these fails if a handle is stale, if [`Scene::validate`](crate::scene::Scene::validate) would
/// refuse the item, or if the device runs out of memory.
///
/// ```
/// use southpaw::gpu::Result;
/// use southpaw::math::Color;
/// use southpaw::render::{Renderer, ShapeId};
/// use southpaw::scene::{Bitmap, Material, shapes};
///
/// fn textured_ball(renderer: &mut Renderer, bitmap: Bitmap) -> Result<ShapeId> {
///     let bitmap = renderer.add_bitmap(bitmap)?;
///     let mut material = Material::new("ball", Color::WHITE);
///     material.base_color_map = Some(renderer.texture(bitmap)?);
///     let material = renderer.add_material(material)?;
///     renderer.add_shape(shapes::sphere(1.0, 32, 16), material)
/// }
/// ```
impl Renderer {
    /// The handle of the shape at this index of [`scene`](Self::scene).
    pub fn shape_at(&self, index: usize) -> Option<ShapeId> {
        self.live.shapes.at(index)
    }

    /// Uploads a shape of one part. It shows once it is [placed](Self::place).
    pub fn add_shape(&mut self, mesh: Mesh, material: MaterialId) -> Result<ShapeId> {
        let material = self.live.materials.find(material)?;
        self.live.add_shape(mesh, material)
    }

    /// Replaces the vertices and indices of one of a shape's parts, at every node that shows it.
    pub fn set_mesh(&mut self, shape: ShapeId, part: usize, mesh: Mesh) -> Result<()> {
        let shape = self.live.shapes.find(shape)?;
        self.live.set_mesh(shape, part, mesh)
    }

    /// Draws one of a shape's parts in another material, at every node that shows it.
    pub fn set_part_material(&mut self, shape: ShapeId, part: usize, material: MaterialId) -> Result<()> {
        let shape = self.live.shapes.find(shape)?;
        let material = self.live.materials.find(material)?;
        self.live.set_part_material(shape, part, material)
    }

    /// Draws the first scene in one of its [`variants`](crate::scene::Scene::variants), whichever it was in
    /// before. Variant 0 is its own look. An added model has [`set_model_variant`](Self::set_model_variant).
    pub fn set_variant(&mut self, index: usize) -> Result<()> {
        self.live.set_variant(index)
    }

    /// Removes a shape that no node shows. Its materials stay.
    pub fn remove_shape(&mut self, shape: ShapeId) -> Result<()> {
        let shape = self.live.shapes.find_unused(shape, "nodes")?;
        self.live.remove_shape(shape);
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
        self.live.add_material(material)
    }

    /// Changes a material, for every shape that is drawn in it.
    pub fn edit_material(&mut self, material: MaterialId, edit: impl FnOnce(&mut Material)) -> Result<()> {
        let mut edited = self.material(material)?.clone();
        edit(&mut edited);
        self.live.set_material(material.index(), edited)
    }

    /// Sets one of the parameters that a material's own shader reads. It does not allocate, so it suits a value that
    /// changes in every frame.
    ///
    /// It is an error if the material has no shader of your own, if `index` is past 7, or if a number is not finite.
    #[doc(alias = "uniform")]
    pub fn set_parameter(&mut self, material: MaterialId, index: usize, value: Vec4) -> Result<()> {
        let material = self.live.materials.find(material)?;
        self.live.set_parameter(material, index, value)
    }

    /// Removes a material that no shape uses. Its bitmaps stay.
    pub fn remove_material(&mut self, material: MaterialId) -> Result<()> {
        let material = self.live.materials.find_unused(material, "shapes")?;
        self.live.remove_material(material);
        Ok(())
    }

    /// The handle of the bitmap at this index of [`scene`](Self::scene).
    pub fn bitmap_at(&self, index: usize) -> Option<BitmapId> {
        self.live.bitmaps.at(index)
    }

    /// Adds a bitmap. It is uploaded when a material first uses it, which decides whether it is sRGB.
    pub fn add_bitmap(&mut self, bitmap: Bitmap) -> Result<BitmapId> {
        self.live.add_bitmap(bitmap)
    }

    /// A map of this bitmap for a material, as [`Texture::new`] makes it.
    pub fn texture(&self, bitmap: BitmapId) -> Result<Texture> {
        self.live.bitmaps.find(bitmap).map(Texture::new)
    }

    /// Removes a bitmap that no material uses.
    pub fn remove_bitmap(&mut self, bitmap: BitmapId) -> Result<()> {
        let bitmap = self.live.bitmaps.find_unused(bitmap, "maps of materials")?;
        self.live.remove_bitmap(bitmap);
        Ok(())
    }
}
