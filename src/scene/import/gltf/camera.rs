//! Cameras. The aspect ratio is the window's, so the file's own is not kept.

use std::f32::consts::PI;

use gltf::json::camera::Type;
use gltf::json::{self, Index};

use super::document::Document;
use super::lookup::{valid, visit};
use crate::scene::import::{Result, bail};
use crate::scene::{Camera, Lens};

/// A camera that could show nothing is left out with a warning, since the model is of use without it.
pub(super) fn read(document: &Document, index: Index<json::Camera>) -> Result<Option<Camera>> {
    let camera = visit(&document.root.cameras, index, "camera", |camera| {
        match (valid(&camera.type_, "type")?, &camera.perspective, &camera.orthographic) {
            (Type::Perspective, Some(lens), _) => {
                Ok(Camera { lens: Lens::Perspective { fov_y: lens.yfov }, near: lens.znear, far: lens.zfar })
            }
            (Type::Orthographic, _, Some(lens)) => {
                let height = 2.0 * lens.ymag.abs();
                Ok(Camera { lens: Lens::Orthographic { height }, near: lens.znear, far: Some(lens.zfar) })
            }
            _ => bail!("the projection that its type names is missing"),
        }
    })?;

    let wide = match camera.lens {
        Lens::Perspective { fov_y } => fov_y > 0.0 && fov_y < PI && camera.near > 0.0,
        Lens::Orthographic { height } => height.is_normal() && camera.near >= 0.0,
    };
    let deep = camera.near.is_finite() && camera.far.is_none_or(|far| far.is_finite() && far > camera.near);
    let usable = wide && deep;
    if !usable {
        document.context.warn(format_args!("camera {index} is left out: its projection is out of range"));
    }
    Ok(usable.then_some(camera))
}
