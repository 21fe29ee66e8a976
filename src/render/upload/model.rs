//! A scene together with its copy on the device: all that the passes read.

use std::collections::HashSet;

use super::geometry::{Geometry, Piece};
use super::materials::MaterialMaps;
use super::objects::{Batch, Objects};
use super::textures;
use crate::gpu::{Device, Error, Result};
use crate::scene::{Animation, Material, Pose, Scene};

pub(crate) struct Model {
    pub device: Device,
    pub scene: Scene,
    pub pose: Pose,
    pub geometry: Geometry,
    /// One for each material.
    pub maps: Vec<MaterialMaps>,
    pub objects: Objects,
    /// How many of the scene's animations play, from the first on.
    playing: usize,
}

impl Model {
    pub fn new(device: &Device, mut scene: Scene) -> Result<Self> {
        // Everything after this indexes the scene's lists without a check.
        scene.validate().map_err(|error| Error::invalid("scene", error.to_string()))?;
        let maps = textures::upload(device, &mut scene)?.into_iter().map(MaterialMaps::new).collect();
        let geometry = Geometry::new(device, &scene)?;
        let playing = independent(&scene.animations);
        let mut pose = Pose::new(&scene);
        if playing > 0 {
            pose.animate(&scene, 0..playing, 0.0);
        }
        let objects = Objects::new(&scene, &pose, &geometry);
        Ok(Self { device: device.clone(), scene, pose, geometry, maps, objects, playing })
    }

    pub fn is_animated(&self) -> bool {
        self.scene.animations[..self.playing].iter().any(|animation| animation.duration() > 0.0)
    }

    pub fn set_time(&mut self, seconds: f32) {
        if self.is_animated() {
            self.pose.animate(&self.scene, 0..self.playing, seconds);
            self.objects.update(&self.scene, &self.pose, &self.geometry);
        }
    }

    pub fn piece(&self, batch: &Batch) -> &Piece {
        &self.geometry.pieces[batch.key.piece as usize]
    }

    pub fn material(&self, batch: &Batch) -> &Material {
        &self.scene.materials[batch.key.material as usize]
    }
}

/// How many animations, from the first on, move different nodes. Those that move the same ones, such as a
/// walk and a run, are alternatives.
fn independent(animations: &[Animation]) -> usize {
    let mut moved = HashSet::new();
    for (index, animation) in animations.iter().enumerate() {
        if animation.channels.iter().any(|channel| moved.contains(&channel.node)) {
            return index;
        }
        moved.extend(animation.channels.iter().map(|channel| channel.node));
    }
    animations.len()
}
