//! The choices that can change from one frame to the next.

use crate::gpu::{Error, Result, vk};
use crate::math::{Color, Viewport};
use crate::scene::{Fog, Scene};

/// How a [`Renderer`](super::Renderer) draws. The default shows a scene as its author meant it.
///
/// ```
/// use southpaw::render::{Background, Settings};
///
/// let mut settings = Settings::default();
/// settings.background = Background::Transparent;
/// settings.maps.normal = false;
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// A panel to draw in. Nothing outside it is cleared or touched. `None` is the whole frame.
    pub viewport: Option<Viewport>,
    /// What shows where there is no surface.
    pub background: Background,
    /// Multiplies all light before tone mapping.
    pub exposure: f32,
    /// Whether bright light rolls off to white. Without it, radiance is written as it is.
    pub tone_mapping: bool,
    /// The share of all light that spreads as a glow: 0 for none, and usually up to 0.15. It is a part of tone
    /// mapping, and makes that a pass of its own, which unlit surfaces go through too.
    pub bloom: f32,
    /// The fog. With `None` it is the [scene's own](Scene::fog), which shows against the sky in a perspective view.
    pub fog: Option<Fog>,
    /// Whether lights cast shadows.
    pub shadows: bool,
    /// The depth at which the sun's shadows have faded out. A short one makes them sharper. With `None`, every shadow
    /// in view is drawn.
    pub shadow_distance: Option<f32>,
    /// Whether point lights cast shadows. Each of them draws the scene six more times.
    pub point_shadows: bool,
    /// Screen-space ambient occlusion (SSAO): whether surfaces keep indirect light from each other. It draws the
    /// scene's depth once more, so it is off unless you ask.
    #[doc(alias("SSAO", "GTAO"))]
    pub ambient_occlusion: bool,
    /// The longest distance at which one surface occludes another. It is always limited to half the height of the
    /// view at that depth, which suits a scene of any scale. With `None`, that is the only limit.
    pub ambient_occlusion_radius: Option<f32>,
    /// The most elaborate BRDF to use. A material that asks for a simpler one keeps it.
    pub brdf: Brdf,
    /// The light that does not come straight from a punctual light.
    pub indirect: Indirect,
    /// Whether a scene with no lights of its own is given a sun.
    pub sun: bool,
    /// Which kinds of light shine.
    pub lights: Lights,
    /// Which kinds of map apply.
    pub maps: Maps,
    /// Which of a material's layers apply.
    pub layers: Layers,
    /// The faces to cull. With `None`, each material decides.
    pub cull: Option<vk::CullModeFlags>,
    /// How front faces wind on screen. A mirrored node swaps it.
    pub front_face: vk::FrontFace,
    /// Draws the edges of triangles only. It needs [`Feature::Wireframe`](crate::gpu::Feature::Wireframe).
    pub wireframe: bool,
    /// The width of a mesh's points, in pixels. A device with no large points draws one pixel.
    pub point_size: f32,
    /// What to show of each surface.
    pub view: DebugView,
    /// A shadow catcher: the height of a level ground that shows nothing but the shadows that fall on it,
    /// over any background. It is no part of the scene, and is not seen from below.
    pub ground: Option<f32>,
    /// Says that nothing needs the depth or the MSAA samples afterwards, so a tile-based GPU never writes
    /// them to memory. Only a [resolved](crate::gpu::PassDesc::resolved) pass can then add to the frame.
    pub transient: bool,
}

impl Settings {
    pub(crate) fn check(&self) -> Result<()> {
        let is_positive = |length: Option<f32>| length.is_none_or(|length| length > 0.0);
        let problem = if !is_positive(self.shadow_distance) {
            Some("shadow_distance must be above 0")
        } else if !is_positive(self.ambient_occlusion_radius) {
            Some("ambient_occlusion_radius must be above 0")
        } else if !(0.0..=1.0).contains(&self.bloom) {
            Some("bloom must be from 0 to 1")
        } else {
            self.fog.and_then(|fog| fog.check().err())
        };
        problem.map_or(Ok(()), |problem| Err(Error::invalid("settings", problem)))
    }

    pub(crate) fn fog_in(&self, scene: &Scene) -> Fog {
        self.fog.or(scene.fog.filter(|_| self.shows_sky())).unwrap_or(Fog::NONE)
    }

    pub(crate) fn shows_sky(&self) -> bool {
        self.background == Background::Sky && self.view == DebugView::Lit
    }

    pub(crate) fn shows_bloom(&self) -> bool {
        self.bloom > 0.0 && self.tone_mapping && self.is_lit()
    }

    /// Whether these settings light the scene in a way that has shadows.
    pub(crate) fn shows_shadows(&self) -> bool {
        self.shadows && self.is_lit()
    }

    pub(crate) fn shows_ambient_occlusion(&self) -> bool {
        self.ambient_occlusion && self.is_lit() && self.indirect != Indirect::None && !self.wireframe
    }

    /// Whether the environment's cube map gives the indirect light, and not its spherical harmonics.
    pub(crate) fn shows_reflections(&self) -> bool {
        self.indirect == Indirect::Environment && self.maps.reflection
    }

    fn is_lit(&self) -> bool {
        self.view == DebugView::Lit && self.brdf != Brdf::Unlit
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            viewport: None,
            background: Background::Sky,
            exposure: 1.0,
            tone_mapping: true,
            bloom: 0.0,
            fog: None,
            shadows: true,
            shadow_distance: None,
            point_shadows: true,
            ambient_occlusion: false,
            ambient_occlusion_radius: None,
            brdf: Brdf::Ggx,
            indirect: Indirect::Environment,
            sun: true,
            lights: Lights::default(),
            maps: Maps::default(),
            layers: Layers::default(),
            cull: None,
            front_face: vk::FrontFace::CLOCKWISE,
            wireframe: false,
            point_size: 1.0,
            view: DebugView::Lit,
            ground: None,
            transient: false,
        }
    }
}

/// What shows where there is no surface.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Background {
    /// The environment, as a skybox.
    #[default]
    Sky,
    /// A linear colour, which exposure and tone mapping leave alone.
    Color(Color),
    /// Nothing: alpha is coverage, and colours are premultiplied by it.
    Transparent,
}

/// How surfaces reflect light, from the simplest model to the most elaborate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Brdf {
    /// The base colour and emission as they are, with no exposure or tone mapping.
    Unlit,
    /// Perfectly diffuse.
    Lambert,
    /// Diffuse with a normalised Blinn-Phong highlight.
    BlinnPhong,
    /// glTF's metallic-roughness model.
    #[default]
    Ggx,
}

/// Image-based lighting: how much of the environment's light is kept.
#[doc(alias("IBL", "ambient"))]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Indirect {
    /// None of it: shadows are black.
    None,
    /// Its mean, the same from every direction.
    Ambient,
    /// A blend from the colour below to the colour above.
    Hemispheric,
    /// All of it, with reflections.
    #[default]
    Environment,
}

/// A switch for each kind of light. All are on by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lights {
    /// Directional lights, and the default sun.
    pub directional: bool,
    /// Point lights.
    pub point: bool,
    /// Spot lights.
    pub spot: bool,
    /// The light that surfaces give off.
    pub emission: bool,
}

impl Default for Lights {
    fn default() -> Self {
        Self { directional: true, point: true, spot: true, emission: true }
    }
}

/// A switch for each kind of map. All are on by default. One that is off leaves its material's factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Maps {
    /// The colour of the base colour map.
    pub base_color: bool,
    /// The alpha of the base colour map.
    pub alpha: bool,
    /// Metalness and roughness.
    pub metallic_roughness: bool,
    /// Normals.
    pub normal: bool,
    /// Occlusion.
    pub occlusion: bool,
    /// Emission.
    pub emissive: bool,
    /// The environment's cube map. Without it, even a mirror reflects only a blur.
    pub reflection: bool,
}

impl Default for Maps {
    fn default() -> Self {
        Self {
            base_color: true,
            alpha: true,
            metallic_roughness: true,
            normal: true,
            occlusion: true,
            emissive: true,
            reflection: true,
        }
    }
}

/// A switch for each of glTF's material extensions. All are on by default. The simpler BRDFs lack most of
/// them. One that is off leaves a material as if it did not use that extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layers {
    /// A clear varnish over the rest.
    pub clearcoat: bool,
    /// The glow of cloth at grazing angles.
    pub sheen: bool,
    /// The strength and colour of a dielectric's reflection.
    pub specular: bool,
    /// An index of refraction other than 1.5.
    pub ior: bool,
    /// Light that passes through glass. While any is in sight, the scene is drawn twice more, for
    /// screen-space refraction.
    pub transmission: bool,
    /// The bending and absorption of that light in thick glass.
    pub volume: bool,
}

impl Default for Layers {
    fn default() -> Self {
        Self { clearcoat: true, sheen: true, specular: true, ior: true, transmission: true, volume: true }
    }
}

/// What to show of each surface. All but `Lit` replace the sky with black.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DebugView {
    /// The finished image.
    #[default]
    Lit,
    /// Distance along the line of sight: white is near.
    Depth,
    /// World normals after normal mapping, with −1..1 as black to full red, green and blue.
    Normals,
    /// The fractions of the first texture coordinates, u in red and v in green.
    TexCoords,
    /// Front faces in blue and back faces in red. Only [`Settings::cull`] hides either.
    Faces,
    /// How many surfaces cover each pixel, from dark red through yellow to white.
    Overdraw,
}
