//! A user's own shader code in a material, with its parameters and textures.

use glam::Vec4;

use super::{MaterialShader, Texture};

const PARAMETERS: usize = 8;
const TEXTURES: usize = 4;

/// The functions of a `.material` file, which move a material's vertices or change its surface, and their inputs.
/// The material is lit, shadowed, skinned and instanced as any other is. `docs/shaders.md` describes the file.
///
/// ```
/// use southpaw::glam::Vec4;
/// use southpaw::math::Color;
/// use southpaw::scene::{Hooks, Material, MaterialShader};
///
/// /// `shader` comes from `southpaw::material!("water.material")`.
/// fn water(shader: MaterialShader) -> Material {
///     let mut material = Material::new("water", Color::rgb(0.0, 0.1, 0.2));
///     material.hooks = Some(Hooks::new(shader).reach(0.3).parameter(0, Vec4::splat(0.3)));
///     material
/// }
/// ```
///
/// A renderer refuses the material if an index is out of range, a number is not finite, or the file has a
/// `vertex_hook` and no [`reach`](Self::reach) is given.
#[derive(Clone, Debug, PartialEq)]
#[doc(alias("custom material", "surface shader"))]
pub struct Hooks {
    pub(crate) shader: MaterialShader,
    pub(crate) reach: Option<f32>,
    pub(crate) parameters: [Vec4; PARAMETERS],
    pub(crate) textures: [Option<Texture>; TEXTURES],
    pub(crate) is_srgb: [bool; TEXTURES],
    has_bad_index: bool,
}

impl Hooks {
    /// The hooks of a file, with all parameters zero and all textures white.
    pub fn new(shader: MaterialShader) -> Self {
        Self {
            shader,
            reach: None,
            parameters: [Vec4::ZERO; PARAMETERS],
            textures: [None; TEXTURES],
            is_srgb: [false; TEXTURES],
            has_bad_index: false,
        }
    }

    /// Says how far, in the world, `vertex_hook` may move a vertex. Culling and shadows allow for that much.
    #[must_use]
    pub fn reach(self, distance: f32) -> Self {
        Self { reach: Some(distance), ..self }
    }

    /// Sets `parameters[index]`, for an index below 8.
    /// [`Renderer::set_parameter`](crate::render::Renderer::set_parameter) changes it later.
    #[must_use]
    pub fn parameter(mut self, index: usize, value: Vec4) -> Self {
        match self.parameters.get_mut(index) {
            Some(parameter) => *parameter = value,
            None => self.has_bad_index = true,
        }
        self
    }

    /// Gives `sample_texture(index, uv)` an sRGB image, for an index below 4. The texture's wrapping and filters
    /// apply, but its coordinates are the hook's.
    #[must_use]
    pub fn color_texture(self, index: usize, texture: Texture) -> Self {
        self.texture(index, texture, true)
    }

    /// [`color_texture`](Self::color_texture) for an image whose bytes are linear, such as noise or heights.
    #[must_use]
    pub fn data_texture(self, index: usize, texture: Texture) -> Self {
        self.texture(index, texture, false)
    }

    fn texture(mut self, index: usize, texture: Texture, is_srgb: bool) -> Self {
        if index < TEXTURES {
            self.textures[index] = Some(texture);
            self.is_srgb[index] = is_srgb;
        } else {
            self.has_bad_index = true;
        }
        self
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        let name = self.shader.name();
        if self.has_bad_index {
            Err(format!("its hooks have {PARAMETERS} parameters and {TEXTURES} textures, numbered from 0"))
        } else if self.shader.moves_vertices() && self.reach.is_none() {
            Err(format!("{name} has a vertex_hook, so say with Hooks::reach how far that may move a vertex"))
        } else if self.reach.is_some_and(|reach| !(reach.is_finite() && reach >= 0.0)) {
            Err("the reach of its hooks must be finite and not negative".into())
        } else if !self.parameters.iter().all(|parameter| parameter.is_finite()) {
            Err("a parameter of its hooks is not finite".into())
        } else {
            Ok(())
        }
    }
}
