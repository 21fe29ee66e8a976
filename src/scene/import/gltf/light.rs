//! Punctual lights.
//!
//! glTF measures them in lux and candela, but exporters disagree by a factor of 683 on what that means,
//! and a file does not say which it follows. The numbers are kept, and exposure is left to the viewer.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

use super::document::Document;
use super::extensions::{Fields, LIGHTS, extension};
use super::lookup::visit;
use crate::math::Color;
use crate::scene::import::{Result, bail};
use crate::scene::{Light, LightKind};

/// The light that a node's extension refers to.
pub(super) fn read(document: &Document, reference: Fields) -> Result<Light> {
    let lights = extension!(document.root, LIGHTS).map(|fields| fields.list("lights")).unwrap_or_default();
    visit(lights, reference.require("light", Fields::index)?, "light", |light| convert(Fields(light)))
}

fn convert(fields: Fields) -> Result<Light> {
    let kind = match fields.require("type", Fields::text)? {
        "directional" => LightKind::Directional,
        "point" => LightKind::Point,
        "spot" => {
            let cone = fields.object("spot");
            let outer_angle = cone.number("outerConeAngle")?.unwrap_or(FRAC_PI_4).clamp(0.0, FRAC_PI_2);
            let inner_angle = cone.number("innerConeAngle")?.unwrap_or(0.0).clamp(0.0, outer_angle);
            LightKind::Spot { inner_angle, outer_angle }
        }
        other => bail!("there is no light of type \"{other}\""),
    };
    let [r, g, b] = fields.numbers("color")?.unwrap_or([1.0; 3]);
    let intensity = fields.number("intensity")?.unwrap_or(1.0);
    // Some exporters write a range of 0 for no limit.
    let range = fields.number("range")?.filter(|&range| range > 0.0 && kind != LightKind::Directional);
    Ok(Light { range, ..Light::new(kind, Color::rgb(r, g, b), intensity) })
}
