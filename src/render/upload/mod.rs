//! What lives on the GPU: a scene's meshes, textures and materials, and the environment.

pub mod brdf_table;
pub mod deformation;
pub mod environment;
pub mod geometry;
mod material_shader;
pub mod materials;
pub mod textures;

use std::fmt;

use self::geometry::{GpuMesh, Placement, PoolKind};
use self::materials::MaterialMaps;
use self::textures::{BitmapImages, ColorSpaces, Textures};
use crate::gpu::{Device, Error, Result};
use crate::scene::{Mesh, Scene};

/// A scene on its way to the device, a little at a time, so that a window keeps drawing while it loads.
///
/// ```
/// use southpaw::gpu::Result;
/// use southpaw::render::{Renderer, Upload};
///
/// /// Call this once a frame.
/// fn load_a_little(loading: &mut Option<Upload>, shown: &mut Renderer) -> Result<()> {
///     let Some(mut upload) = loading.take() else { return Ok(()) };
///     if upload.step(8 << 20)? {
///         *shown = Renderer::from_upload(upload)?;
///     } else {
///         *loading = Some(upload);
///     }
///     Ok(())
/// }
/// ```
pub struct Upload {
    device: Device,
    scene: Scene,
    /// One for each bitmap.
    images: Vec<BitmapImages>,
    /// For each shape, one for each of its parts.
    gpu_meshes: Vec<Vec<GpuMesh>>,
    /// What is left to upload. Both lists are worked through from their ends.
    bitmaps_left: Vec<WaitingBitmap>,
    meshes_left: Vec<WaitingMesh>,
    pools: usize,
    bytes_done: u64,
    bytes_in_all: u64,
}

#[derive(Clone, Copy)]
struct WaitingBitmap {
    index: usize,
    spaces: ColorSpaces,
    bytes: u64,
}

#[derive(Clone, Copy)]
struct WaitingMesh {
    shape: usize,
    part: usize,
    kind: PoolKind,
    bytes: u64,
}

/// A scene and its copy on the device. The three lists run parallel to its bitmaps, materials and shapes.
pub(crate) struct Uploaded {
    pub scene: Scene,
    pub images: Vec<BitmapImages>,
    pub maps: Vec<MaterialMaps>,
    pub gpu_meshes: Vec<Vec<GpuMesh>>,
}

impl Upload {
    /// Checks a scene and plans its upload.
    ///
    /// # Errors
    ///
    /// If the scene fails [`Scene::validate`].
    pub fn new(device: &Device, mut scene: Scene) -> Result<Self> {
        scene.validate().map_err(|error| Error::invalid("scene", error.to_string()))?;

        let mut bitmaps_left = Vec::new();
        for (index, spaces) in ColorSpaces::of_each_bitmap(&scene).into_iter().enumerate().rev() {
            let bytes = spaces.count() * scene.bitmaps[index].rgba.len() as u64;
            if bytes > 0 {
                bitmaps_left.push(WaitingBitmap { index, spaces, bytes });
            }
        }
        let images = scene.bitmaps.iter_mut().map(BitmapImages::take_from).collect();

        let mut gpu_meshes = Vec::with_capacity(scene.shapes.len());
        let mut meshes_left = Vec::new();
        for (index, shape) in scene.shapes.iter().enumerate() {
            let mut of_shape = Vec::with_capacity(shape.parts.len());
            for (number, part) in shape.parts.iter().enumerate() {
                let gpu_mesh = GpuMesh::new(&part.mesh, &scene.materials[part.material]);
                let kind = gpu_mesh.pool_kind(&part.mesh);
                if !part.mesh.indices.is_empty() {
                    let bytes = kind.bytes_of(&part.mesh);
                    meshes_left.push(WaitingMesh { shape: index, part: number, kind, bytes });
                }
                of_shape.push(gpu_mesh);
            }
            gpu_meshes.push(of_shape);
        }
        // Meshes that can share a pool become neighbours.
        meshes_left.sort_by_key(|mesh| mesh.kind);
        meshes_left.reverse();

        let bitmap_bytes: u64 = bitmaps_left.iter().map(|bitmap| bitmap.bytes).sum();
        let mesh_bytes: u64 = meshes_left.iter().map(|mesh| mesh.bytes).sum();
        Ok(Self {
            device: device.clone(),
            scene,
            images,
            gpu_meshes,
            bitmaps_left,
            meshes_left,
            pools: 0,
            bytes_done: 0,
            bytes_in_all: bitmap_bytes + mesh_bytes,
        })
    }

    /// Uploads about this many bytes, and returns whether that was the last of them.
    ///
    /// A texture or a mesh is never split, and each step uploads at least one.
    ///
    /// # Errors
    ///
    /// If the device runs out of memory. The step can then be tried again.
    pub fn step(&mut self, bytes: u64) -> Result<bool> {
        let goal = self.bytes_in_all.min(self.bytes_done.saturating_add(bytes.max(1)));
        while self.bytes_done < goal {
            if let Some(&bitmap) = self.bitmaps_left.last() {
                self.images[bitmap.index].upload(&self.device, bitmap.index, bitmap.spaces)?;
                self.bitmaps_left.pop();
                self.bytes_done += bitmap.bytes;
            } else {
                self.upload_pool(goal - self.bytes_done)?;
            }
        }
        Ok(self.bytes_done == self.bytes_in_all)
    }

    /// The share of the bytes that is on the device, from 0 to 1.
    pub fn progress(&self) -> f32 {
        if self.bytes_in_all == 0 { 1.0 } else { self.bytes_done as f32 / self.bytes_in_all as f32 }
    }

    pub(crate) fn device(&self) -> &Device {
        &self.device
    }

    /// Uploads what is left, and gives each material its images and samplers.
    pub(crate) fn finish(mut self, textures: &mut Textures) -> Result<Uploaded> {
        self.step(u64::MAX)?;
        let Self { device, scene, mut images, gpu_meshes, .. } = self;
        let maps = scene.materials.iter().map(|material| textures.maps_of(&device, material, &mut images));
        let maps = maps.collect::<Result<Vec<_>>>()?;
        Ok(Uploaded { scene, images, maps, gpu_meshes })
    }

    /// Uploads the next meshes of one kind as a pool, until the pool is full or `budget` bytes are used.
    fn upload_pool(&mut self, budget: u64) -> Result<()> {
        let kind = self.meshes_left[self.meshes_left.len() - 1].kind;
        let limit = budget.min(geometry::POOL_BYTES);
        let mut meshes: Vec<&Mesh> = Vec::new();
        let mut bytes = 0;
        for waiting in self.meshes_left.iter().rev() {
            if waiting.kind != kind || bytes >= limit {
                break;
            }
            meshes.push(&self.scene.shapes[waiting.shape].parts[waiting.part].mesh);
            bytes += waiting.bytes;
        }

        let name = format!("mesh pool {}", self.pools);
        let placements = Placement::upload(&self.device, &name, kind, &meshes)?;
        let still_left = self.meshes_left.len() - placements.len();
        for (waiting, placement) in self.meshes_left.drain(still_left..).rev().zip(placements) {
            self.gpu_meshes[waiting.shape][waiting.part].placement = Some(placement);
        }
        self.pools += 1;
        self.bytes_done += bytes;
        Ok(())
    }
}

impl fmt::Debug for Upload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Upload").field("progress", &self.progress()).finish_non_exhaustive()
    }
}
