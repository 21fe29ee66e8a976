//! An [`Environment`] on the device: a cube map, and harmonics for the simpler kinds of indirect light.

use glam::{Vec3, Vec4};
use half::f16;

use crate::gpu::{Device, Image, Result, TextureDesc, vk};
use crate::render::Indirect;
use crate::scene::Environment;

pub(crate) struct EnvironmentMap {
    pub cube: Image,
    pub first_blurred_level: f32,
    pub ground_reflection: f32,
    irradiance: [Vec3; 9],
}

impl EnvironmentMap {
    pub fn new(device: &Device, environment: &Environment) -> Result<Self> {
        // Half floats are the widest that every device can filter. A sun that is too bright for them is
        // clipped in the sharp levels, but by then the blurred ones have spread all of its light.
        let to_half = |value: f32| f16::from_f32(value.min(f16::MAX.to_f32_const())).to_bits();
        let encode = |&[r, g, b]: &[f32; 3]| [r, g, b, 1.0].map(to_half);
        let texels: Vec<[u16; 4]> = environment.levels().iter().flatten().map(encode).collect();
        let desc = TextureDesc::new("environment", [environment.size(); 2], vk::Format::R16G16B16A16_SFLOAT)
            .levels(environment.levels().len() as u32)
            .cube();
        Ok(Self {
            cube: device.create_texture(desc, bytemuck::cast_slice(&texels))?,
            first_blurred_level: environment.first_blurred_level() as f32,
            ground_reflection: environment.ground_reflection(),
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
