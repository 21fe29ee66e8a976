//! Cameras. The aspect ratio is the window's, so the file's own is not kept.

use std::f32::consts::PI;

use gltf_json::{self as json, Index};

use super::document::Document;
use super::extensions::Fields;
use super::lookup::{untyped, visit};
use crate::scene::import::{Result, bail};
use crate::scene::{Camera, Lens};

pub(super) fn read(document: &Document, index: Index<json::Camera>) -> Result<Camera> {
    visit(document.list("cameras"), untyped(index), "camera", |camera| convert(Fields(camera)))
}

fn convert(source: Fields) -> Result<Camera> {
    let kind = source.require("type", Fields::text)?;
    let fields = source.object(kind);
    let lens = match kind {
        "perspective" => Lens::Perspective { fov_y: fields.require("yfov", Fields::number)? },
        "orthographic" => Lens::Orthographic { height: 2.0 * fields.require("ymag", Fields::number)?.abs() },
        other => bail!("there is no camera of type \"{other}\""),
    };
    let near = fields.require("znear", Fields::number)?;
    let far = fields.number("zfar")?;

    let wide = match lens {
        Lens::Perspective { fov_y } => fov_y > 0.0 && fov_y < PI && near > 0.0,
        Lens::Orthographic { height } => height.is_normal() && near >= 0.0,
    };
    if !wide || far.is_some_and(|far| far <= near) {
        bail!("its projection is out of range");
    }
    Ok(Camera { lens, near, far })
}
