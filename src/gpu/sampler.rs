//! `VkSampler`. Direct3D 12: `D3D12_SAMPLER_DESC`.

use std::rc::Rc;

use ash::vk;

use super::error::is_among;
use super::object::Owned;
use super::{Device, Feature, Result};

/// How to make a [`Sampler`].
#[doc(alias = "D3D12_SAMPLER_DESC")]
#[derive(Debug, Clone)]
pub struct SamplerDesc {
    name: String,
    info: vk::SamplerCreateInfo<'static>,
}

impl SamplerDesc {
    /// Direct3D's default: trilinear, and clamped at the edges.
    pub fn new(name: &str) -> Self {
        let desc = Self { name: name.to_owned(), info: vk::SamplerCreateInfo::default() };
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
        Self { info: self.info.address_mode_u(u).address_mode_v(v).address_mode_w(v), ..self }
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
#[doc(alias = "VkSampler")]
#[derive(Clone)]
pub struct Sampler(pub(super) Rc<Inner>);

pub(super) struct Inner {
    pub raw: Owned<vk::Sampler>,
    pub name: String,
    pub blends: bool,
    pub compares: bool,
}

impl Sampler {
    /// The Vulkan handle.
    pub fn raw(&self) -> vk::Sampler {
        self.0.raw.raw
    }
}

impl Device {
    /// Makes a sampler.
    pub fn create_sampler(&self, desc: SamplerDesc) -> Result<Sampler> {
        let SamplerDesc { name, mut info } = desc;
        let known = [info.mag_filter.as_raw(), info.min_filter.as_raw(), info.mipmap_mode.as_raw()]
            .into_iter()
            .all(|it| is_among(it, vk::Filter::LINEAR.as_raw()))
            && [info.address_mode_u, info.address_mode_v]
                .iter()
                .all(|it| is_among(it.as_raw(), vk::SamplerAddressMode::CLAMP_TO_BORDER.as_raw()))
            && is_among(info.compare_op.as_raw(), vk::CompareOp::ALWAYS.as_raw());
        ensure!(known, &name, "only the filters and address modes of Vulkan 1.0 are supported");
        if info.max_anisotropy > 1.0 && self.supports(Feature::Anisotropy) {
            let ratio = info.max_anisotropy.min(self.adapter().limits().max_sampler_anisotropy);
            info = info.anisotropy_enable(true).max_anisotropy(ratio);
        }
        // SAFETY: nothing in the description needs a feature that is off.
        let raw =
            Owned::new(&self.core, "vkCreateSampler", &name, |it| unsafe { it.create_sampler(&info, None) })?;
        let blends = [info.mag_filter, info.min_filter].contains(&vk::Filter::LINEAR)
            || info.mipmap_mode == vk::SamplerMipmapMode::LINEAR;
        Ok(Sampler(Rc::new(Inner { raw, name, blends, compares: info.compare_enable == vk::TRUE })))
    }
}
