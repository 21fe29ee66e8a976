//! The samplers and fixed images that several passes use.

use crate::gpu::{Device, Image, Result, Sampler, SamplerDesc, TextureDesc, vk};
use crate::render::upload::brdf_table;

pub(crate) struct Common {
    pub trilinear: Sampler,
    /// For depths and 32-bit floats, which not every device can filter.
    pub nearest: Sampler,
    pub brdf_table: Image,
    /// No shader samples an image that the frame has not made, but Vulkan still wants one in its place. This one
    /// stands in for an array, and the BRDF table for any other.
    pub no_layers: Image,
}

impl Common {
    pub fn new(device: &Device) -> Result<Self> {
        let no_layers = TextureDesc::new("no layers", [1, 1], vk::Format::R8G8B8A8_UNORM).layers(2);
        Ok(Self {
            trilinear: device.create_sampler(SamplerDesc::new("trilinear"))?,
            nearest: device.create_sampler(SamplerDesc::new("nearest").filter(vk::Filter::NEAREST))?,
            brdf_table: brdf_table::create_table(device)?,
            no_layers: device.create_texture(no_layers, &[0; 8])?,
        })
    }
}
