//! How a surface looks: glTF's metallic-roughness material, and the textures that it samples.

use glam::Affine2;

use super::{Hooks, MapKind};
use crate::math::Color;

/// The BRDF that a material reflects light with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shading {
    /// The base colour as it is, with no light and no tone mapping.
    Unlit,
    /// Perfectly diffuse.
    Lambert,
    /// Diffuse with a normalised Blinn-Phong highlight, whose exponent follows from the roughness.
    BlinnPhong,
    /// glTF's metallic-roughness model.
    #[default]
    Ggx,
}

/// What the base colour's alpha means.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum AlphaMode {
    /// Alpha is ignored.
    #[default]
    Opaque,
    /// Alpha testing: the surface exists only where alpha reaches this cut-off.
    Mask(f32),
    /// Alpha blending. Where alpha is 1 the surface is solid, and the rest is drawn last, from back to front.
    Blend,
}

/// The address mode: what a texture gives for coordinates outside 0..1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// The texture is tiled.
    #[default]
    Repeat,
    /// The texture is tiled, and every second copy is mirrored.
    Mirror,
    /// The texel at the nearest edge.
    Clamp,
}

/// How a sample is made from the texels, or the mip levels, around it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Filter {
    /// Point sampling: the nearest one.
    Nearest,
    /// A blend of the nearest ones.
    #[default]
    Linear,
}

/// An image in memory: 8-bit RGBA, top row first. The material's map that uses it decides whether it is sRGB.
///
/// `import::load_bitmap` reads one from a file.
///
/// ```
/// use southpaw::scene::Bitmap;
///
/// let checks = Bitmap::from_fn("checks", 8, 8, |x, y| if (x + y) % 2 == 0 { [255; 4] } else { [0, 0, 0, 255] });
/// assert_eq!(checks.rgba.len(), 4 * 8 * 8);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bitmap {
    /// Shown in messages and captures.
    pub name: String,
    /// Texels across.
    pub width: u32,
    /// Texels down.
    pub height: u32,
    /// `4 * width * height` bytes.
    pub rgba: Vec<u8>,
}

impl Bitmap {
    /// A bitmap whose texel at (x, y) is `texel(x, y)`.
    pub fn from_fn(name: &str, width: u32, height: u32, texel: impl Fn(u32, u32) -> [u8; 4]) -> Self {
        let texels = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        Self { name: name.into(), width, height, rgba: texels.flat_map(|(x, y)| texel(x, y)).collect() }
    }
}

/// A bitmap, and how a material samples it.
///
/// ```
/// use southpaw::glam::{Affine2, Vec2};
/// use southpaw::math::Color;
/// use southpaw::scene::{Bitmap, Material, Scene, Texture};
///
/// let mut scene = Scene::default();
/// scene.bitmaps.push(Bitmap::from_fn("stripes", 2, 1, |x, _| [255 * x as u8, 0, 0, 255]));
///
/// let mut stripes = Texture::new(0);
/// stripes.transform = Affine2::from_scale(Vec2::splat(8.0));
/// let mut cloth = Material::new("cloth", Color::WHITE);
/// cloth.base_color_map = Some(stripes);
/// scene.add_material(cloth);
/// scene.validate()?;
/// # Ok::<(), southpaw::scene::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Texture {
    /// Index into [`Scene::bitmaps`](super::Scene).
    pub bitmap: usize,
    /// Which of the mesh's texture coordinates to use: 0 or 1.
    pub uv_set: usize,
    /// Applied to the coordinates first.
    pub transform: Affine2,
    /// The address modes along u, and along v.
    pub wrap: [Wrap; 2],
    /// The filter for magnification, when a texel covers several pixels.
    pub mag_filter: Filter,
    /// The filter for minification, when a pixel covers several texels.
    pub min_filter: Filter,
    /// The filter between mip levels. `None` uses level 0 only.
    pub mip_filter: Option<Filter>,
}

impl Texture {
    /// Repeating and trilinear, on the first texture coordinates.
    pub fn new(bitmap: usize) -> Self {
        Self {
            bitmap,
            uv_set: 0,
            transform: Affine2::IDENTITY,
            wrap: [Wrap::Repeat; 2],
            mag_filter: Filter::Linear,
            min_filter: Filter::Linear,
            mip_filter: Some(Filter::Linear),
        }
    }
}

/// A surface. Each map multiplies the factor that it is named after.
///
/// ```
/// use southpaw::math::Color;
/// use southpaw::scene::{AlphaMode, Material};
///
/// let gold = Material::new("gold", Color::rgb(1.0, 0.77, 0.34)).with_finish(1.0, 0.3);
///
/// let mut smoke = Material::new("smoke", Color::WHITE.with_alpha(0.3));
/// smoke.alpha = AlphaMode::Blend;
/// smoke.casts_shadow = false;
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// Shown in messages and captures.
    pub name: String,
    /// The BRDF.
    pub shading: Shading,
    /// Linear reflectance, and alpha.
    pub base_color: Color,
    /// 0 for a dielectric, 1 for a metal.
    pub metallic: f32,
    /// Perceptual roughness: 0 is a mirror.
    pub roughness: f32,
    /// Emitted radiance, which may exceed 1.
    pub emissive: Color,
    /// What alpha means.
    pub alpha: AlphaMode,
    /// Whether back faces are drawn, and lit as front faces.
    pub double_sided: bool,
    /// Whether the surface casts shadows. The importers turn it off for one that is unlit or only emits, such as
    /// a sky dome or a lamp's bulb.
    pub casts_shadow: bool,
    /// Scales the tilt that the normal map gives.
    pub normal_scale: f32,
    /// How much of the occlusion map applies, from 0 to 1.
    pub occlusion_strength: f32,
    /// sRGB colour and linear alpha.
    pub base_color_map: Option<Texture>,
    /// Linear: roughness in green, metalness in blue.
    pub metallic_roughness_map: Option<Texture>,
    /// Linear, in tangent space. It applies only to meshes that have tangents.
    pub normal_map: Option<Texture>,
    /// Linear: the share of indirect light that arrives, in red.
    pub occlusion_map: Option<Texture>,
    /// sRGB: the emitted colour.
    pub emissive_map: Option<Texture>,

    /// The index of refraction, 1 or more. A dielectric reflects `((ior - 1) / (ior + 1))²` head-on.
    pub ior: f32,
    /// Scales a dielectric's reflection at every angle, from 0 to 1.
    pub specular: f32,
    /// Scales a dielectric's head-on reflectance. It may exceed 1, and the product is then limited to 1.
    pub specular_color: Color,
    /// Linear: the specular strength, in alpha.
    pub specular_map: Option<Texture>,
    /// sRGB: the specular colour.
    pub specular_color_map: Option<Texture>,

    /// The strength of a clear varnish over everything else, from 0 for none to 1.
    pub clearcoat: f32,
    /// The varnish's perceptual roughness.
    pub clearcoat_roughness: f32,
    /// Scales the tilt that the varnish's normal map gives.
    pub clearcoat_normal_scale: f32,
    /// Linear: the varnish's strength, in red.
    pub clearcoat_map: Option<Texture>,
    /// Linear: the varnish's roughness, in green.
    pub clearcoat_roughness_map: Option<Texture>,
    /// Linear, in tangent space. Without it the varnish is smooth, whatever the normal map below it does.
    pub clearcoat_normal_map: Option<Texture>,

    /// The colour that cloth's fibres scatter at grazing angles. Black means no sheen.
    pub sheen_color: Color,
    /// The sheen's perceptual roughness.
    pub sheen_roughness: f32,
    /// sRGB: the sheen's colour.
    pub sheen_color_map: Option<Texture>,
    /// Linear: the sheen's roughness, in alpha.
    pub sheen_roughness_map: Option<Texture>,

    /// The share of the unreflected light that passes through, as for glass, from 0 to 1.
    pub transmission: f32,
    /// Linear: the transmission, in red.
    pub transmission_map: Option<Texture>,
    /// How deep the volume below the surface is, in the mesh's own units. 0 is a thin wall.
    pub thickness: f32,
    /// Linear: the thickness, in green.
    pub thickness_map: Option<Texture>,
    /// What white light turns into over the attenuation distance within the volume.
    pub attenuation_color: Color,
    /// In world units, and above 0. `None` means that the volume absorbs nothing.
    pub attenuation_distance: Option<f32>,

    /// Shader code of your own, which moves the vertices or changes the surface.
    pub hooks: Option<Hooks>,
}

impl Material {
    /// An opaque, one-sided, half-rough dielectric.
    pub fn new(name: &str, base_color: Color) -> Self {
        Self {
            name: name.into(),
            shading: Shading::Ggx,
            base_color,
            metallic: 0.0,
            roughness: 0.5,
            emissive: Color::BLACK,
            alpha: AlphaMode::Opaque,
            double_sided: false,
            casts_shadow: true,
            normal_scale: 1.0,
            occlusion_strength: 1.0,
            base_color_map: None,
            metallic_roughness_map: None,
            normal_map: None,
            occlusion_map: None,
            emissive_map: None,
            ior: 1.5,
            specular: 1.0,
            specular_color: Color::WHITE,
            specular_map: None,
            specular_color_map: None,
            clearcoat: 0.0,
            clearcoat_roughness: 0.0,
            clearcoat_normal_scale: 1.0,
            clearcoat_map: None,
            clearcoat_roughness_map: None,
            clearcoat_normal_map: None,
            sheen_color: Color::BLACK,
            sheen_roughness: 0.0,
            sheen_color_map: None,
            sheen_roughness_map: None,
            transmission: 0.0,
            transmission_map: None,
            thickness: 0.0,
            thickness_map: None,
            attenuation_color: Color::WHITE,
            attenuation_distance: None,
            hooks: None,
        }
    }

    /// The same material with another metalness and roughness.
    #[must_use]
    pub fn with_finish(self, metallic: f32, roughness: f32) -> Self {
        Self { metallic, roughness, ..self }
    }

    /// How far its hooks may move a vertex, in the world.
    pub(crate) fn reach(&self) -> f32 {
        self.hooks.as_ref().and_then(|hooks| hooks.reach).unwrap_or(0.0)
    }

    /// Every map that the material has.
    pub(crate) fn textures(&self) -> impl Iterator<Item = Texture> + use<> {
        self.maps().into_iter().flatten()
    }

    /// Every map that the material has, to be changed.
    pub(crate) fn textures_mut(&mut self) -> impl Iterator<Item = &mut Texture> {
        let slots = [
            &mut self.base_color_map,
            &mut self.metallic_roughness_map,
            &mut self.normal_map,
            &mut self.occlusion_map,
            &mut self.emissive_map,
            &mut self.specular_map,
            &mut self.specular_color_map,
            &mut self.clearcoat_map,
            &mut self.clearcoat_roughness_map,
            &mut self.clearcoat_normal_map,
            &mut self.sheen_color_map,
            &mut self.sheen_roughness_map,
            &mut self.transmission_map,
            &mut self.thickness_map,
        ];
        let of_hooks = self.hooks.iter_mut().flat_map(|hooks| &mut hooks.textures);
        slots.into_iter().chain(of_hooks).flatten()
    }

    /// Each kind of map, in the order that the renderer's shaders list them.
    pub(crate) fn maps(&self) -> [Option<Texture>; MapKind::ALL.len()] {
        let hook = |index: usize| self.hooks.as_ref().and_then(|hooks| hooks.textures[index]);
        [
            self.base_color_map,
            self.metallic_roughness_map,
            self.normal_map,
            self.occlusion_map,
            self.emissive_map,
            self.specular_map,
            self.specular_color_map,
            self.clearcoat_map,
            self.clearcoat_roughness_map,
            self.clearcoat_normal_map,
            self.sheen_color_map,
            self.sheen_roughness_map,
            self.transmission_map,
            self.thickness_map,
            hook(0),
            hook(1),
            hook(2),
            hook(3),
        ]
    }
}
