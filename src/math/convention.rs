//! The three sets of rules that a scene's matrices may have been written for, and the ways between them.

use std::fmt;
use std::str::FromStr;

use glam::{Mat4, Vec3, Vec4};

use super::error::{matrix, narrow};
use super::{Error, Result, Winding, projection, view};

const MIRROR_Y: Mat4 = Mat4::from_cols(Vec4::X, Vec4::NEG_Y, Vec4::Z, Vec4::W);
const MIRROR_Z: Mat4 = Mat4::from_cols(Vec4::X, Vec4::Y, Vec4::NEG_Z, Vec4::W);
/// `z' = (z + w) / 2`: depth −1..1 becomes 0..1.
const HALVE_DEPTH: Mat4 =
    Mat4::from_cols(Vec4::X, Vec4::Y, Vec4::new(0.0, 0.0, 0.5, 0.0), Vec4::new(0.0, 0.0, 0.5, 1.0));

/// The graphics API whose rules a scene follows.
///
/// | | Direct3D | Vulkan | OpenGL |
/// |---|---|---|---|
/// | view space | left-handed, along +Z | right-handed, along −Z | right-handed, along −Z |
/// | clip-space Y | up | down | up |
/// | depth after the divide | 0..1 | 0..1 | −1..1 |
/// | front face, as seen | clockwise | counter-clockwise | counter-clockwise |
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::math::Convention;
///
/// // One point of a left-handed scene lands in one place, whichever rules carry it there.
/// for convention in [Convention::Direct3D, Convention::Vulkan, Convention::OpenGl] {
///     let projection = convention.perspective(90_f32.to_radians(), 1.0, 1.0, 3.0)?;
///     let to_device = convention.to_vulkan() * projection * convention.from_left_handed();
///     let ndc = to_device.project_point3(Vec3::new(1.0, 1.0, 2.0));
///     assert!(ndc.abs_diff_eq(Vec3::new(0.5, -0.5, 0.75), 1e-6));
/// }
/// # Ok::<(), southpaw::math::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Convention {
    /// Direct3D's rules, which the rest of [`math`](super) follows.
    #[default]
    Direct3D,
    /// Vulkan's own rules.
    Vulkan,
    /// OpenGL's rules, which are also GLM's defaults.
    OpenGl,
}

impl Convention {
    /// Whether clip-space Y points up, so that Vulkan needs a viewport of negative height to draw it.
    pub const fn flips_y(self) -> bool {
        !matches!(self, Self::Vulkan)
    }

    /// Whether depth runs from −1 to 1 after the divide, and not from 0 to 1.
    pub const fn has_symmetric_depth(self) -> bool {
        matches!(self, Self::OpenGl)
    }

    /// Whether the camera looks along +Z.
    pub const fn is_left_handed(self) -> bool {
        matches!(self, Self::Direct3D)
    }

    /// How a front face winds on the screen.
    pub const fn front_face(self) -> Winding {
        if self.is_left_handed() { Winding::Clockwise } else { Winding::CounterClockwise }
    }

    /// Takes this convention's clip space to Vulkan's: the Y flip and the depth remap as a matrix.
    ///
    /// Put it after the projection and draw as [`Vulkan`](Self::Vulkan), or the picture is flipped twice.
    pub fn to_vulkan(self) -> Mat4 {
        MIRROR_Y * self.to_direct3d()
    }

    /// Takes this convention's clip space to Direct3D's, which [`Viewport`](super::Viewport), the clipper
    /// and the frustum functions expect.
    pub const fn to_direct3d(self) -> Mat4 {
        match self {
            Self::Direct3D => Mat4::IDENTITY,
            Self::Vulkan => MIRROR_Y,
            Self::OpenGl => HALVE_DEPTH,
        }
    }

    /// Takes a left-handed world to this convention's: the identity, or Z negated. It is its own inverse.
    pub const fn from_left_handed(self) -> Mat4 {
        if self.is_left_handed() { Mat4::IDENTITY } else { MIRROR_Z }
    }

    /// [`look_at`](super::look_at) for a world of this convention's handedness. It fails as that does.
    #[doc(alias("XMMatrixLookAtRH", "lookAtRH", "lookAt"))]
    pub fn look_at(self, eye: Vec3, target: Vec3, up: Vec3) -> Result<Mat4> {
        let forward = view::direction_to(eye, target)?;
        view::view_matrix(eye, if self.is_left_handed() { forward } else { -forward }, up)
    }

    /// [`perspective`](super::perspective) from this convention's view space to its clip space. It fails as
    /// that does.
    #[doc(alias("perspectiveRH_NO", "gluPerspective"))]
    pub fn perspective(self, fov_y: f32, aspect: f32, near: f32, far: f32) -> Result<Mat4> {
        self.adapt_projection(projection::perspective(fov_y, aspect, near, far)?)
    }

    /// Rewrites any projection of [`math`](super) to go from this convention's view space to its clip space.
    ///
    /// DirectXMath's right-handed projections keep Direct3D's clip space. For those, write
    /// `projection * Convention::OpenGl.from_left_handed()`.
    #[doc(alias("XMMatrixPerspectiveFovRH", "XMMatrixOrthographicRH", "orthoRH_NO", "frustumRH_NO"))]
    pub fn adapt_projection(self, projection: Mat4) -> Result<Mat4> {
        let projection = matrix("the projection", projection)?;
        narrow(self.to_direct3d().as_dmat4().inverse() * projection * self.from_left_handed().as_dmat4())
    }
}

impl fmt::Display for Convention {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Direct3D => "direct3d",
            Self::Vulkan => "vulkan",
            Self::OpenGl => "opengl",
        })
    }
}

impl FromStr for Convention {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        [Self::Direct3D, Self::Vulkan, Self::OpenGl]
            .into_iter()
            .find(|convention| convention.to_string().eq_ignore_ascii_case(text))
            .ok_or_else(|| Error::parse(text, "direct3d, vulkan or opengl"))
    }
}
