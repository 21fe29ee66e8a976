//! `VkShaderModule`, and the specialisation constants that a pipeline gives its shaders.
//!
//! Direct3D 12: `D3D12_SHADER_BYTECODE`. Specification: [Specialization
//! Constants](https://docs.vulkan.org/spec/latest/chapters/pipelines.html#pipelines-specialization-constants).

use std::collections::BTreeMap;
use std::ffi::CString;

use ash::vk;

use crate::gpu::error::{Context, Error, Result};
use crate::gpu::setup::device::Device;
use crate::gpu::shader::{Number, Program};
use crate::gpu::sync::deletion_queue::Owned;

/// The value of a specialisation constant, as the program gave it.
#[derive(Debug, Clone, Copy)]
pub enum Constant {
    Bits32(u32),
    Bits64(u64),
}

impl Constant {
    /// The value in a constant of this type. 32 bits are widened as a cast would do it.
    fn to_bytes(self, size: u32, number: Number) -> Option<Vec<u8>> {
        Some(match (self, size, number) {
            (Self::Bits64(bits), 8, _) => bits.to_ne_bytes().into(),
            (Self::Bits32(bits), 8, Number::Float) => f64::from(f32::from_bits(bits)).to_ne_bytes().into(),
            (Self::Bits32(bits), 8, Number::Signed) => i64::from(bits.cast_signed()).to_ne_bytes().into(),
            (Self::Bits32(bits), 8, Number::Unsigned) => u64::from(bits).to_ne_bytes().into(),
            (Self::Bits32(bits), 4, _) => bits.to_ne_bytes().into(),
            (Self::Bits32(bits), 2, _) => u16::try_from(bits).ok()?.to_ne_bytes().into(),
            _ => return None,
        })
    }
}

/// All that the stages of a pipeline point to while it is being created. None of it is needed afterwards.
pub struct Stages {
    /// Each stage, with its module and the name of its entry point.
    shaders: Vec<(vk::ShaderStageFlags, vk::ShaderModule, CString)>,
    entries: Vec<vk::SpecializationMapEntry>,
    data: Vec<u8>,
}

/// The owners of the modules that [`Stages`] names. They must be kept until the pipeline has been created.
pub type Modules = Vec<Owned<vk::ShaderModule>>;

impl Stages {
    pub fn new(
        device: &Device,
        pipeline: &str,
        program: &Program,
        constants: &BTreeMap<u32, Constant>,
    ) -> Result<(Self, Modules)> {
        let mut modules = Vec::new();
        let mut shaders = Vec::new();
        for stage in &program.stages {
            let info = vk::ShaderModuleCreateInfo::default().code(&stage.words);
            // SAFETY: the words passed reflection, and the device has the capabilities that they declare.
            let raw = unsafe { device.handles.raw.create_shader_module(&info, None) }
                .context("vkCreateShaderModule", &stage.name)?;
            explain!(
                "vkCreateShaderModule",
                "\"{}\": {} words of SPIR-V for the {:?} stage, which the driver compiles with the pipeline",
                stage.name,
                stage.words.len(),
                stage.stage
            );
            modules.push(Owned::new(&device.handles, &stage.name, raw));
            shaders.push((stage.stage, raw, stage.entry.clone()));
        }

        let mut entries = Vec::new();
        let mut data = Vec::new();
        for (&constant_id, constant) in constants {
            let Some(declared) = program.constants.get(&constant_id) else { continue };
            let Some(bytes) = constant.to_bytes(declared.bytes, declared.number) else {
                let problem =
                    format!("constant {constant_id} has {} bytes, too few for its value", declared.bytes);
                return Err(Error::invalid(pipeline, problem));
            };
            entries.push(vk::SpecializationMapEntry {
                constant_id,
                offset: data.len() as u32,
                size: bytes.len(),
            });
            data.extend(bytes);
        }
        Ok((Self { shaders, entries, data }, modules))
    }

    pub fn specialisation(&self) -> vk::SpecializationInfo<'_> {
        vk::SpecializationInfo::default().map_entries(&self.entries).data(&self.data)
    }

    pub fn to_vk<'b>(
        &'b self,
        specialisation: &'b vk::SpecializationInfo,
    ) -> Vec<vk::PipelineShaderStageCreateInfo<'b>> {
        let any_stage = vk::PipelineShaderStageCreateInfo::default().specialization_info(specialisation);
        self.shaders
            .iter()
            .map(|(stage, module, entry)| any_stage.stage(*stage).module(*module).name(entry))
            .collect()
    }
}
