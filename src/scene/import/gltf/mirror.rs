//! From glTF's right-handed space to the left-handed world, by the mirror `M` that negates Z.
//!
//! A transform `T` becomes `M T M`, so that products of mirrored transforms are mirrored products.
//! glTF's cameras and lights look along -Z, and so come out looking along +Z.

use glam::{Mat4, Quat, Vec3, Vec4};

use crate::scene::Transform;

/// Multiplies a point or a translation.
pub(super) const VECTOR: Vec3 = Vec3::new(1.0, 1.0, -1.0);

/// Multiplies a quaternion: its axis is mirrored, and it turns the other way.
pub(super) const QUATERNION: Vec4 = Vec4::new(-1.0, -1.0, 1.0, 1.0);

pub(super) fn matrix(columns: &[f32; 16]) -> Mat4 {
    let mirror = Mat4::from_scale(VECTOR);
    mirror * Mat4::from_cols_array(columns) * mirror
}

/// A part that is left out does nothing, and neither does the zero that some exporters write for a rotation.
pub(super) fn parts(
    translation: Option<[f32; 3]>,
    rotation: Option<[f32; 4]>,
    scale: Option<[f32; 3]>,
) -> Transform {
    let rotation = rotation.map(Vec4::from).filter(|&rotation| rotation != Vec4::ZERO).unwrap_or(Vec4::W);
    Transform::Parts {
        scale: scale.map_or(Vec3::ONE, Vec3::from),
        rotation: Quat::from_vec4(rotation * QUATERNION / rotation.length()),
        translation: translation.map_or(Vec3::ZERO, Vec3::from) * VECTOR,
    }
}
