//! What every pass of one frame is given, and the constants that say where a pass looks from.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3};

use super::common::Common;
use crate::gpu::{BufferSlice, Image, Resource};
use crate::render::Settings;
use crate::render::camera::ResolvedCamera;
use crate::render::live::LiveScene;
use crate::render::upload::environment::EnvironmentMap;

#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    pub live: &'a LiveScene,
    pub settings: &'a Settings,
    pub camera: &'a ResolvedCamera,
    pub environment: &'a EnvironmentMap,
    pub common: &'a Common,
    /// The viewport's width and height in pixels.
    pub size: [u32; 2],
    /// The depth of the farthest object in view.
    pub farthest_depth: f32,
}

impl<'a> Inputs<'a> {
    /// The bindings of `shaders/scene/view.glsl`.
    pub fn view_resources(
        &self,
        constants: BufferSlice<'static>,
        refraction_depths: Option<&'a Image>,
    ) -> [(&'static str, Resource<'a>); 2] {
        let depths = refraction_depths.unwrap_or(&self.common.no_layers);
        [("view", constants.into()), ("refraction_depths", (depths, &self.common.nearest).into())]
    }

    pub fn view_constants(&self) -> ViewConstants {
        let camera = self.camera;
        let [sky_right, sky_up] = camera.sky_window();
        ViewConstants {
            image_height: camera.image_height(),
            central_ray: camera.central_ray(),
            point_size: self.settings.point_size.max(1.0),
            sky_right,
            near: camera.near,
            sky_up,
            far: camera.far,
            ..ViewConstants::new(camera.to_clip(), camera.position(), camera.forward(), camera.perspective)
        }
    }
}

/// `View` in `shaders/scene/view.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ViewConstants {
    to_clip: Mat4,
    eye: Vec3,
    perspective: f32,
    forward: Vec3,
    image_height: f32,
    central_ray: Vec3,
    point_size: f32,
    sky_right: Vec3,
    near: f32,
    sky_up: Vec3,
    far: f32,
}

impl ViewConstants {
    /// As much as a depth pass reads. `to_clip` takes positions that are measured from `eye`.
    pub fn new(to_clip: Mat4, eye: Vec3, forward: Vec3, perspective: bool) -> Self {
        let perspective = f32::from(u8::from(perspective));
        Self { to_clip, eye, perspective, forward, central_ray: forward, point_size: 1.0, ..Self::zeroed() }
    }
}
