//! An [`Environment`] on the device: a cube map for reflections, and harmonics for everything blurrier.

use glam::{Vec3, Vec4};
use half::f16;

use crate::gpu::{Device, Image, Result, Sampler, SamplerDesc, TextureDesc, vk};
use crate::render::Indirect;
use crate::scene::Environment;

pub(crate) struct EnvironmentMap {
    pub cube: Image,
    pub sampler: Sampler,
    irradiance: [Vec3; 9],
}

impl EnvironmentMap {
    pub fn new(device: &Device, environment: &Environment) -> Result<Self> {
        // Half floats are the widest that every device can filter.
        let encode = |&[r, g, b]: &[f32; 3]| [r, g, b, 1.0].map(|value| f16::from_f32(value).to_bits());
        let texels: Vec<[u16; 4]> = environment.levels().iter().flatten().map(encode).collect();
        let desc = TextureDesc::new("environment", [environment.size(); 2], vk::Format::R16G16B16A16_SFLOAT)
            .levels(environment.levels().len() as u32)
            .cube();
        Ok(Self {
            cube: device.create_texture(desc, bytemuck::cast_slice(&texels))?,
            sampler: device.create_sampler(SamplerDesc::new("environment"))?,
            irradiance: environment.irradiance(),
        })
    }

    /// The spherical harmonics of the indirect light. The simpler kinds keep only the first terms: term 0
    /// is the mean over all directions, and term 1 is the difference between up and down.
    pub fn irradiance(&self, indirect: Indirect) -> [Vec4; 9] {
        let terms = match indirect {
            Indirect::None => 0,
            Indirect::Ambient => 1,
            Indirect::Hemispheric => 2,
            Indirect::Environment => 9,
        };
        std::array::from_fn(|i| if i < terms { self.irradiance[i].extend(0.0) } else { Vec4::ZERO })
    }
}
