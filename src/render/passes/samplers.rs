//! The samplers of the images that the passes make or share.

use crate::gpu::{Device, Result, Sampler, SamplerDesc, vk};

pub(crate) struct Samplers {
    pub trilinear: Sampler,
    /// For depths and 32-bit floats, which not every device can filter.
    pub nearest: Sampler,
}

impl Samplers {
    pub fn new(device: &Device) -> Result<Self> {
        Ok(Self {
            trilinear: device.create_sampler(SamplerDesc::new("trilinear"))?,
            nearest: device.create_sampler(SamplerDesc::new("nearest").filter(vk::Filter::NEAREST))?,
        })
    }
}
