//! Meshes in one colour under a fixed light: the shortest way to put a shape in a pass of your own.
//!
//! Whichever side of a surface is seen is lit, so every cull mode and winding works, and so do world
//! matrices that mirror or flatten. A mesh without normals is shaded flat.
//!
//! ```
//! use southpaw::glam::Mat4;
//! use southpaw::gpu::{Frame, PassDesc, Result};
//! use southpaw::render::{palette, solid};
//! use southpaw::scene::shapes;
//!
//! fn draw_ball(frame: &mut Frame<'_>, world_to_clip: Mat4) -> Result<()> {
//!     // A real program makes these two once.
//!     let pipeline = solid::pipeline(frame.device(), "ball", frame.formats(), |desc| desc)?;
//!     let ball = solid::mesh(frame.device(), "ball", &shapes::sphere(1.0, 32, 16))?;
//!
//!     let mut pass = frame.begin_pass(PassDesc::new("ball").clear(palette::BACKGROUND))?;
//!     pass.set_pipeline(&pipeline);
//!     solid::draw(&mut pass, &ball, world_to_clip, Mat4::IDENTITY, palette::TEAL);
//!     Ok(())
//! }
//! ```

use ash::vk;
use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};

use crate::gpu::{self, Device, Formats, MeshBuffers, Pass, Pipeline, PipelineDesc, Result};
use crate::math::Color;
use crate::scene::{Mesh, Vertex};

/// How far away the eye of a parallel projection is taken to be: so far that its rays are as good as parallel.
const FAR_AWAY: f32 = 1e6;

impl gpu::Vertex for Vertex {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[
        ("position", vk::Format::R32G32B32_SFLOAT),
        ("normal", vk::Format::R32G32B32_SFLOAT),
        ("uv", vk::Format::R32G32_SFLOAT),
    ];
}

/// The block in `shaders/sketch/solid.glsl`. It fills the 128 bytes that every device offers.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Constants {
    local_to_clip: Mat4,
    axes_and_eye: [Vec4; 3],
    color: Color,
}

/// A pipeline for [`draw`] and [`draw_unlit`]. `configure` changes its state from Direct3D's defaults.
///
/// # Errors
///
/// As [`Device::create_pipeline`].
pub fn pipeline(
    device: &Device,
    name: &str,
    formats: Formats,
    configure: impl FnOnce(PipelineDesc) -> PipelineDesc,
) -> Result<Pipeline> {
    let (vertex, pixel) = (crate::shader!("sketch/solid.vert")?, crate::shader!("sketch/solid.frag")?);
    let desc = PipelineDesc::new(name, &vertex, &pixel).vertex_layout::<Vertex>().targets(formats);
    device.create_pipeline(configure(desc))
}

/// Copies a mesh to the device as [`Vertex`] values and 32-bit indices.
///
/// # Errors
///
/// As [`Device::create_mesh`].
pub fn mesh(device: &Device, name: &str, mesh: &Mesh) -> Result<MeshBuffers> {
    device.create_mesh(name, &mesh.vertices(), &mesh.indices)
}

/// Draws a mesh, lit from the world's upper left. Set a [`pipeline`] first.
pub fn draw(pass: &mut Pass<'_>, mesh: &MeshBuffers, world_to_clip: Mat4, world: Mat4, color: Color) {
    let axes_and_eye = axes_and_eye(world_to_clip, world);
    pass.push_constants(&Constants { local_to_clip: world_to_clip * world, axes_and_eye, color });
    pass.draw_mesh(mesh);
}

/// Draws a mesh in exactly `color`. Set a [`pipeline`] first.
pub fn draw_unlit(pass: &mut Pass<'_>, mesh: &MeshBuffers, world_to_clip: Mat4, world: Mat4, color: Color) {
    let axes_and_eye = [Vec4::ZERO; 3];
    pass.push_constants(&Constants { local_to_clip: world_to_clip * world, axes_and_eye, color });
    pass.draw_mesh(mesh);
}

/// The object's three axes in the world, with the way from its origin to the eye spread over their `w`.
fn axes_and_eye(world_to_clip: Mat4, world: Mat4) -> [Vec4; 3] {
    // `world` may be projective, as the planar shadow of a point light is. So the axes are its derivatives at the
    // object's origin. For an affine matrix, those are just its first three columns.
    let w = if world.w_axis.w == 0.0 { 1.0 } else { world.w_axis.w };
    let origin = world.w_axis.truncate() / w;
    let eye = way_to_eye(world_to_clip, origin);
    std::array::from_fn(|i| ((world.col(i).truncate() - origin * world.col(i).w) / w).extend(eye[i]))
}

/// From a point to the eye, which is the one place that a projection gives x = y = w = 0.
fn way_to_eye(world_to_clip: Mat4, from: Vec3) -> Vec3 {
    let eye = world_to_clip.try_inverse().unwrap_or(Mat4::IDENTITY) * Vec4::NEG_Z;
    let way = eye.truncate() - from * eye.w;
    if way.length() < eye.w.abs() * FAR_AWAY { way / eye.w } else { way.normalize_or_zero() * FAR_AWAY }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{self, Plane};

    #[test]
    fn the_eye_is_recovered_from_any_projection() -> math::Result<()> {
        let eye = Vec3::new(3.0, 4.0, -12.0);
        let view = math::look_at(eye, Vec3::ZERO, Vec3::Y)?;
        for lens in [math::perspective, math::perspective_reversed] {
            assert!(way_to_eye(lens(1.0, 1.5, 1.0, 50.0)? * view, Vec3::X).abs_diff_eq(eye - Vec3::X, 1e-3));
        }
        let parallel = way_to_eye(math::orthographic(4.0, 4.0, 1.0, 50.0)? * view, Vec3::X);
        assert!(parallel.normalize().abs_diff_eq(eye / 13.0, 1e-5));
        Ok(())
    }

    #[test]
    fn the_axes_of_a_point_lights_shadow_lie_in_its_plane() -> math::Result<()> {
        let shadow = math::shadow(Plane::new(Vec3::Y, 2.0), Vec4::new(1.0, 6.0, 3.0, 1.0))?;
        let axes = axes_and_eye(Mat4::IDENTITY, shadow * Mat4::from_translation(Vec3::ONE));
        assert!(axes.iter().all(|axis| axis.y.abs() < 1e-5 && axis.truncate().length() > 0.1));
        Ok(())
    }
}
