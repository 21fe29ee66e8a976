//! The mathematics of the pipeline, from a vertex's local space to its pixel. Nothing here needs a device.
//!
//! The world is left-handed: +X right, +Y up, +Z away from the viewer. Front faces wind clockwise, depth
//! runs from 0 to 1, and angles are radians. [`Convention`] covers code written for Vulkan or OpenGL.
//!
//! Direct3D writes `v · W · V · P` where glam writes `P * V * W * v`. The 16 floats in memory are the same,
//! so a row in a Direct3D book is a column of a [`Mat4`](glam::Mat4), and nothing is ever transposed.
//!
//! Impossible arguments give an [`Error`], never a matrix of NaNs. Every function that returns a [`Result`]
//! fails if an argument holds a NaN or an infinity, or if the result is too large for `f32`. Its own page
//! names any other cause.
//!
//! Searching these pages for a DirectXMath or GLM name finds its counterpart. What glam already has is not
//! repeated:
//!
//! | DirectXMath | glam |
//! |---|---|
//! | `XMMatrixScaling`, `XMMatrixTranslation` | `Mat4::from_scale`, `Mat4::from_translation` |
//! | `XMMatrixRotationX`, `XMMatrixRotationQuaternion` | `Mat4::from_rotation_x`, `Mat4::from_quat` |
//! | `XMMatrixMultiply(a, b)`, `XMQuaternionMultiply(a, b)` | `b * a` |
//! | `XMMatrixDecompose` | `Mat4::to_scale_rotation_translation` |
//! | `XMVector3TransformCoord` | `Mat4::project_point3` |
//! | `XMVector3TransformNormal` | `Mat4::transform_vector3` |
//! | `XMQuaternionSlerp` | `Quat::slerp` |
//!
//! ```
//! use southpaw::glam::Vec3;
//! use southpaw::math::{self, Viewport};
//!
//! let viewport = Viewport::new(0.0, 0.0, 1280.0, 720.0);
//! let view = math::look_at(Vec3::new(0.0, 0.0, -5.0), Vec3::ZERO, Vec3::Y)?;
//! let projection = math::perspective(90_f32.to_radians(), viewport.aspect(), 1.0, 100.0)?;
//!
//! let pixel = viewport.project(Vec3::ZERO, projection * view)?;
//! assert!(pixel.abs_diff_eq(Vec3::new(640.0, 360.0, 0.808), 1e-3));
//! # Ok::<(), math::Error>(())
//! ```

// Inverses, cross products and lengths are worked in f64, which holds any product of a few f32 values. That
// is what lets a scene be 1e-20 or 1e20 units across without a tolerance that depends on its size.

mod bezier;
mod bounds;
mod clip;
mod color;
mod convention;
mod error;
mod frustum;
mod parallel;
mod parse;
mod plane;
mod projection;
mod raster;
mod rotation;
mod trace;
mod transform;
mod view;
mod viewport;

pub use bezier::{Bezier, BezierPath};
pub use bounds::{Aabb, Ray};
pub use clip::{Attribute, ClipVertex, clip_line, clip_point, clip_triangle};
pub use color::{ByteOrder, Color};
pub use convention::Convention;
pub use error::{Error, Result};
pub use frustum::{frustum_corners, frustum_planes};
pub use parallel::{cabinet, cavalier, dimetric, isometric, oblique, trimetric};
pub use parse::{parse_matrix, parse_point, parse_size};
pub use plane::{Plane, flatten, reflection, shadow};
pub use projection::{
    PerspectiveParameters, fov_x, orthographic, orthographic_off_center, perspective, perspective_from_size,
    perspective_infinite, perspective_infinite_reversed, perspective_off_center, perspective_parameters,
    perspective_reversed,
};
pub use raster::{Cull, Winding, facing, interpolate};
pub use rotation::{rotation_about_line, rotation_axis, rotation_power, to_yaw_pitch_roll, yaw_pitch_roll};
pub use trace::{Hint, HintKind, Trace, TraceInput, TracedProjection, TracedVertex, Verdict, trace};
pub use transform::{
    about_pivot, affine_transformation, from_basis, inverse, is_mirrored, mirror_in_axis, mirror_in_point,
    normal_matrix, shear_x, shear_y, shear_z, z_up_to_y_up,
};
pub use view::{look_at, look_at_with_roll, look_in_direction, look_to};
pub use viewport::{Viewport, clip_volume};
