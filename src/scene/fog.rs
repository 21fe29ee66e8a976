//! Exponential height fog.

use glam::{Mat4, Vec3};

use crate::math::Color;

/// Air that hides lit surfaces, the more the farther away they are. It has the background's colour unless you choose
/// one.
///
/// ```
/// use southpaw::math::Color;
/// use southpaw::render::Settings;
/// use southpaw::scene::Fog;
///
/// let mut settings = Settings::default();
/// settings.fog = Some(Fog::new(40.0).color(Color::rgb(0.5, 0.55, 0.6)).thinning_above(0.0, 3.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias = "haze")]
pub struct Fog {
    pub(crate) distance: f32,
    pub(crate) color: Option<Color>,
    pub(crate) level: f32,
    pub(crate) height: f32,
}

impl Fog {
    /// Clear air.
    pub const NONE: Self = Self::new(f32::INFINITY);

    /// An even fog that leaves 1/e, or 37%, of a surface's light at this distance. That must be above 0.
    pub const fn new(distance: f32) -> Self {
        Self { distance, color: None, level: 0.0, height: f32::INFINITY }
    }

    /// The same fog with this radiance.
    #[must_use]
    pub fn color(self, color: Color) -> Self {
        Self { color: Some(color), ..self }
    }

    /// The same fog at the height `level`, growing thinner by a factor of e with each `height` above that.
    #[must_use]
    pub fn thinning_above(self, level: f32, height: f32) -> Self {
        Self { level, height, ..self }
    }

    pub(crate) fn check(&self) -> Result<(), &'static str> {
        let has_finite_color = self.color.is_none_or(|color| color.to_vec4().is_finite());
        if self.distance > 0.0 && self.height > 0.0 && self.level.is_finite() && has_finite_color {
            Ok(())
        } else {
            Err("the fog's distance and height must be above 0, and its level and colour finite")
        }
    }

    /// The fog of a scene that this matrix has moved. It stays level.
    pub(crate) fn transformed(self, matrix: Mat4) -> Self {
        let scale = matrix.as_dmat4().determinant().abs().cbrt() as f32;
        let level = matrix.transform_point3(Vec3::Y * self.level).y;
        let moved = Self { distance: scale * self.distance, level, height: scale * self.height, ..self };
        if moved.check().is_ok() { moved } else { Self::NONE }
    }
}
