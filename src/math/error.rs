//! What can go wrong in `math`, and the argument checks that its functions share.

use glam::{DMat4, DVec3, Mat4, Vec3};

/// The result of a function in [`math`](super).
pub type Result<T> = std::result::Result<T, Error>;

/// Why a function of [`math`](super) failed. [`gpu::Error`](crate::gpu::Error) is for the calls that use a device.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The named argument holds a NaN or an infinity.
    #[error("{0} must be finite, but holds NaN or infinity")]
    NotFinite(&'static str),
    /// A number lies outside the range that has a meaning.
    #[error("{name} is {value}, but must be {expected}")]
    #[non_exhaustive]
    OutOfRange {
        /// The argument.
        name: &'static str,
        /// What it was.
        value: f32,
        /// What it may be.
        expected: &'static str,
    },
    /// The depth range is empty or backwards.
    #[error("the near plane ({near}) must be closer than the far plane ({far})")]
    NearNotBeforeFar {
        /// The distance to the near plane.
        near: f32,
        /// The distance to the far plane.
        far: f32,
    },
    /// The named direction, rotation or extent is zero.
    #[error("{0} must not be zero")]
    Zero(&'static str),
    /// A camera was asked to look at its own position.
    #[error("the eye is at the target, so there is no direction to look in")]
    EyeAtTarget,
    /// Three points do not span a plane.
    #[error("the three points lie on one line, so they define no plane")]
    Collinear,
    /// A matrix has no inverse.
    #[error("the matrix is singular: it flattens space, and has no inverse")]
    Singular,
    /// A matrix was expected to be a perspective projection.
    #[error("the matrix is not a centred perspective projection with depth from 0 to 1")]
    NotPerspective,
    /// The named point has w = 0.
    #[error("{0} lies at infinity (w = 0)")]
    AtInfinity(&'static str),
    /// The arguments are finite, but the answer is not.
    #[error("the result is too large for 32-bit floats")]
    Overflow,
    /// A trace was given no vertices, or more than a triangle's.
    #[error("a trace follows 1 to 3 vertices, but was given {0}")]
    VertexCount(usize),
    /// The text of a matrix holds too many or too few numbers.
    #[error("a matrix needs 16 numbers, but {0} were found")]
    NumberCount(usize),
    /// Text could not be read.
    #[error("cannot read {text:?}: expected {expected}")]
    #[non_exhaustive]
    Parse {
        /// The start of the text at fault.
        text: String,
        /// What could have stood there.
        expected: &'static str,
    },
}

impl Error {
    pub(super) fn parse(text: &str, expected: &'static str) -> Self {
        Self::Parse { text: text.chars().take(40).collect(), expected }
    }
}

pub(super) fn finite(name: &'static str, values: impl IntoIterator<Item = f32>) -> Result<()> {
    if values.into_iter().all(f32::is_finite) { Ok(()) } else { Err(Error::NotFinite(name)) }
}

pub(super) fn number(name: &'static str, value: f32) -> Result<f64> {
    finite(name, [value]).map(|()| value.into())
}

pub(super) fn positive(name: &'static str, value: f32) -> Result<f64> {
    let wide = number(name, value)?;
    if wide > 0.0 { Ok(wide) } else { Err(Error::OutOfRange { name, value, expected: "above zero" }) }
}

pub(super) fn vector(name: &'static str, value: Vec3) -> Result<DVec3> {
    finite(name, value.to_array()).map(|()| value.as_dvec3())
}

pub(super) fn unit_vector(name: &'static str, value: Vec3) -> Result<DVec3> {
    vector(name, value)?.try_normalize().ok_or(Error::Zero(name))
}

pub(super) fn matrix(name: &'static str, value: Mat4) -> Result<DMat4> {
    finite(name, value.to_cols_array()).map(|()| value.as_dmat4())
}

/// Rounds a finished matrix to `f32`, which is where finite arguments can still overflow.
pub(super) fn narrow(wide: DMat4) -> Result<Mat4> {
    Some(wide.as_mat4()).filter(Mat4::is_finite).ok_or(Error::Overflow)
}
