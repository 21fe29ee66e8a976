//! `VkSampler`: how a shader filters a texture, and what it finds beyond the edges.
//!
//! Direct3D 12: `D3D12_SAMPLER_DESC`. Specification: [Samplers](https://docs.vulkan.org/spec/latest/chapters/samplers.html).

use std::ops::RangeInclusive;
use std::rc::Rc;

use ash::vk;

use super::validate;
use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::{Device, DeviceHandles};
use crate::gpu::setup::features::Feature;
use crate::gpu::sync::deletion_queue::Owned;
use crate::math::Color;

/// How to make a [`Sampler`].
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// let tiled = SamplerDesc::new("tiled").address(vk::SamplerAddressMode::REPEAT).anisotropy(16.0);
/// let sampler = device.create_sampler(tiled)?;
/// # Ok::<(), Error>(())
/// ```
#[doc(alias = "D3D12_SAMPLER_DESC")]
#[derive(Debug, Clone)]
#[must_use]
pub struct SamplerDesc {
    name: String,
    info: vk::SamplerCreateInfo<'static>,
    border: Color,
    level_range: RangeInclusive<f32>,
}

impl SamplerDesc {
    /// Direct3D's default: trilinear, and clamped at the edges.
    pub fn new(name: &str) -> Self {
        let desc = Self {
            name: name.to_owned(),
            info: vk::SamplerCreateInfo::default(),
            border: Color::TRANSPARENT,
            level_range: 0.0..=vk::LOD_CLAMP_NONE,
        };
        desc.filter(vk::Filter::LINEAR).address(vk::SamplerAddressMode::CLAMP_TO_EDGE)
    }

    /// One filter for magnifying, minifying and between levels.
    pub fn filter(self, filter: vk::Filter) -> Self {
        self.filters(filter, filter, Some(vk::SamplerMipmapMode::from_raw(filter.as_raw())))
    }

    /// Each filter apart. With no mipmap mode, only the first level is used.
    pub fn filters(self, mag: vk::Filter, min: vk::Filter, mipmap: Option<vk::SamplerMipmapMode>) -> Self {
        // A limit of 0.25 stays on level 0, yet still lets the device tell minifying from magnifying.
        let max_lod = if mipmap.is_some() { vk::LOD_CLAMP_NONE } else { 0.25 };
        let info = self.info.mag_filter(mag).min_filter(min).mipmap_mode(mipmap.unwrap_or_default());
        Self { info: info.max_lod(max_lod), ..self }
    }

    /// What lies outside 0..1.
    pub fn address(self, mode: vk::SamplerAddressMode) -> Self {
        self.address_uv(mode, mode)
    }

    /// What lies outside 0..1, for each axis.
    pub fn address_uv(self, u: vk::SamplerAddressMode, v: vk::SamplerAddressMode) -> Self {
        self.address_uvw(u, v, v)
    }

    /// What lies outside 0..1, for each axis of a volume.
    pub fn address_uvw(
        self,
        u: vk::SamplerAddressMode,
        v: vk::SamplerAddressMode,
        w: vk::SamplerAddressMode,
    ) -> Self {
        Self { info: self.info.address_mode_u(u).address_mode_v(v).address_mode_w(w), ..self }
    }

    /// The colour that `CLAMP_TO_BORDER` finds outside. The default is transparent black. Any but that, black
    /// and white needs [`Feature::CustomBorderColor`], and cannot be used on `B4G4R4A4`, `B5G6R5` or `B5G5R5A1`.
    pub fn border(self, border: Color) -> Self {
        Self { border, ..self }
    }

    /// Adds to the level that the GPU chooses, so that a positive bias blurs. The device limits its size.
    #[doc(alias = "MipLODBias")]
    pub fn level_bias(self, bias: f32) -> Self {
        Self { info: self.info.mip_lod_bias(bias), ..self }
    }

    /// Keeps the level within this range, after the bias.
    #[doc(alias("MinLOD", "MaxLOD"))]
    pub fn level_range(self, level_range: RangeInclusive<f32>) -> Self {
        Self { level_range, ..self }
    }

    /// Anisotropic filtering up to this ratio, or as far as the device goes.
    pub fn anisotropy(self, ratio: f32) -> Self {
        Self { info: self.info.max_anisotropy(ratio), ..self }
    }

    /// Compares with a depth image, for shadow maps.
    pub fn compare(self, compare: vk::CompareOp) -> Self {
        Self { info: self.info.compare_enable(true).compare_op(compare), ..self }
    }
}

/// How a shader reads a texture. Clones share it.
///
/// ```
/// # use southpaw::gpu::*;
/// fn set_texture(pass: &mut Pass, image: &Image, sampler: &Sampler) {
///     // HLSL declares the two apart. GLSL's `sampler2D` takes `(image, sampler).into()`.
///     pass.bind(0, &[("t0", image.into()), ("s0", sampler.into())]);
/// }
/// ```
#[doc(alias = "VkSampler")]
#[derive(Clone)]
pub struct Sampler(Rc<SamplerState>);

struct SamplerState {
    raw: Owned<vk::Sampler>,
    name: String,
    blends: bool,
    compares: bool,
    has_custom_border: bool,
}

impl Device {
    /// Makes a sampler. It fails if the range of levels is empty, or if the border or an address mode needs a
    /// feature that the device lacks.
    pub fn create_sampler(&self, desc: SamplerDesc) -> Result<Sampler> {
        let SamplerDesc { name, mut info, border, level_range } = desc;
        validate::sampler(self.adapter(), &name, &info, &level_range)?;
        let limits = self.adapter().limits();
        info.max_lod = info.max_lod.min(*level_range.end());
        info.min_lod = info.max_lod.min(*level_range.start());
        info.mip_lod_bias =
            info.mip_lod_bias.clamp(-limits.max_sampler_lod_bias, limits.max_sampler_lod_bias);
        if info.max_anisotropy > 1.0 && self.supports(Feature::Anisotropy) {
            let ratio = info.max_anisotropy.min(limits.max_sampler_anisotropy);
            info = info.anisotropy_enable(true).max_anisotropy(ratio);
        }
        let mut custom_border = vk::SamplerCustomBorderColorCreateInfoEXT::default()
            .custom_border_color(vk::ClearColorValue { float32: border.to_array() });
        let info = if border == Color::TRANSPARENT {
            info.border_color(vk::BorderColor::FLOAT_TRANSPARENT_BLACK)
        } else if border == Color::BLACK {
            info.border_color(vk::BorderColor::FLOAT_OPAQUE_BLACK)
        } else if border == Color::WHITE {
            info.border_color(vk::BorderColor::FLOAT_OPAQUE_WHITE)
        } else {
            self.require(Feature::CustomBorderColor, &name)?;
            let modes = [info.address_mode_u, info.address_mode_v, info.address_mode_w];
            if modes.contains(&vk::SamplerAddressMode::CLAMP_TO_BORDER) {
                info.border_color(vk::BorderColor::FLOAT_CUSTOM_EXT).push_next(&mut custom_border)
            } else {
                info
            }
        };

        // SAFETY: nothing in the description needs a feature that is off.
        let raw =
            unsafe { self.handles.raw.create_sampler(&info, None) }.context("vkCreateSampler", &name)?;
        explain!(
            "vkCreateSampler",
            "\"{name}\": magnifies {:?}, minifies {:?}, {:?} between levels, and {:?} beyond the edges",
            info.mag_filter,
            info.min_filter,
            info.mipmap_mode,
            info.address_mode_u
        );
        let raw = Owned::new(&self.handles, &name, raw);
        let blends = [info.mag_filter, info.min_filter].contains(&vk::Filter::LINEAR)
            || info.mipmap_mode == vk::SamplerMipmapMode::LINEAR;
        let compares = info.compare_enable == vk::TRUE;
        let has_custom_border = info.border_color == vk::BorderColor::FLOAT_CUSTOM_EXT;
        Ok(Sampler(Rc::new(SamplerState { raw, name, blends, compares, has_custom_border })))
    }
}

impl Sampler {
    /// The Vulkan handle.
    pub fn raw(&self) -> vk::Sampler {
        self.0.raw.raw
    }

    pub(in crate::gpu) fn name(&self) -> &str {
        &self.0.name
    }

    pub(in crate::gpu) fn handles(&self) -> &DeviceHandles {
        self.0.raw.handles()
    }

    /// Whether it mixes texels, which not every format allows.
    pub(in crate::gpu) fn blends(&self) -> bool {
        self.0.blends
    }

    pub(in crate::gpu) fn has_custom_border(&self) -> bool {
        self.0.has_custom_border
    }

    pub(in crate::gpu) fn compares(&self) -> bool {
        self.0.compares
    }
}

debug_with_getters!(Sampler { name });
