//! All that one entry point asks of the pipeline and the device.

use ash::vk;
use spirv::{
    BuiltIn, Capability, Decoration, ExecutionMode, ExecutionModel, Op, SourceLanguage, StorageClass,
};

use super::module::{Instruction, Module};
use super::patches::HLSL_EXTENSIONS;
use super::resources::{Resource, block_size};
use super::symbols::{Symbols, Type, Variable};
use super::varyings::Varying;
use super::{Checked, SlotKind};
use crate::gpu::Feature;

/// The SPIR-V extensions that are part of Vulkan 1.3 and need no more than a capability that is checked anyway.
const CORE_EXTENSIONS: [&str; 5] = [
    "SPV_EXT_demote_to_helper_invocation",
    "SPV_KHR_non_semantic_info",
    "SPV_KHR_shader_draw_parameters",
    "SPV_KHR_storage_buffer_storage_class",
    "SPV_KHR_terminate_invocation",
];

#[derive(Default)]
pub(super) struct Reflection {
    pub entry: String,
    /// The ID of the entry point's function.
    pub function: u32,
    pub stage: vk::ShaderStageFlags,
    pub modes: Vec<ExecutionMode>,
    /// Written in HLSL or Slang, and so to Direct3D's rules.
    pub hlsl: bool,
    pub features: Vec<Feature>,
    pub resources: Vec<Resource>,
    pub push_size: u32,
    pub inputs: Vec<Varying>,
    pub outputs: Vec<Varying>,
    pub stream_out_stride: Option<u32>,
    pub reads_ids: bool,
    pub writes_point_size: bool,
}

impl Reflection {
    pub fn new(module: &Module, entry: Option<&str>) -> Checked<Self> {
        let entry_point = find_entry_point(module, entry)?;
        let (function, entry) = (entry_point.word(1), entry_point.string(2));
        if !module.all(Op::Function).any(|defined| defined.word(1) == function) {
            return Err(format!("the SPIR-V is cut short or damaged: `{entry}` has no code"));
        }
        let interface = entry_point.words_from(2 + entry.len() / 4 + 1);
        let modes = module.all(Op::ExecutionMode).filter(|mode| mode.word(0) == function);
        let language =
            module.all(Op::Source).next().and_then(|source| SourceLanguage::from_u32(source.word(0)));
        let mut reflection = Self {
            entry,
            function,
            stage: stage(entry_point.word(0))?,
            modes: modes.filter_map(|mode| ExecutionMode::from_u32(mode.word(1))).collect(),
            hlsl: matches!(language, Some(SourceLanguage::HLSL | SourceLanguage::Slang)),
            features: features(module)?,
            ..Self::default()
        };

        let symbols = Symbols::new(module)?;
        for variable in &symbols.variables {
            let listed = interface.contains(&variable.id);
            if matches!(variable.class, StorageClass::Input | StorageClass::Output) {
                if listed {
                    reflection.add_varying(module, &symbols, variable)?;
                }
            } else if listed || !(reflection.hlsl && module.lists_resources()) {
                // An HLSL file declares the resources of all its entry points. Its compilers drop the unused
                // ones, unless the module holds several entry points.
                reflection.add_resource(&symbols, variable)?;
            }
        }
        Ok(reflection)
    }

    fn add_varying(&mut self, module: &Module, symbols: &Symbols, variable: &Variable) -> Checked<()> {
        let place = (variable.id, None);
        let is_input = variable.class == StorageClass::Input;
        let per_vertex = match self.stage {
            vk::ShaderStageFlags::TESSELLATION_CONTROL => true,
            vk::ShaderStageFlags::TESSELLATION_EVALUATION | vk::ShaderStageFlags::GEOMETRY => is_input,
            _ => false,
        };
        let varying = Varying::read(symbols, variable, per_vertex)?;
        if is_input {
            self.inputs.extend(varying);
            self.reads_ids |= [BuiltIn::VertexIndex, BuiltIn::InstanceIndex]
                .iter()
                .any(|&id| symbols.is_built_in(place, id));
            return Ok(());
        }

        self.outputs.extend(varying);
        self.writes_point_size |= writes_point_size(module, symbols, variable);
        if self.modes.contains(&ExecutionMode::Xfb) {
            if symbols.value(place, Decoration::XfbBuffer).is_some_and(|buffer| buffer != 0) {
                return Err("stream-out has one buffer: use xfb_buffer = 0".into());
            }
            let stride = symbols.value(place, Decoration::XfbStride).filter(|&stride| stride > 0);
            self.stream_out_stride = self.stream_out_stride.max(stride);
        }
        Ok(())
    }

    fn add_resource(&mut self, symbols: &Symbols, variable: &Variable) -> Checked<()> {
        if variable.class == StorageClass::PushConstant {
            self.push_size = self.push_size.max(block_size(symbols, &variable.ty));
        } else if let Some(resource) = Resource::read(symbols, variable, self.hlsl)? {
            if matches!(resource.slot.kind, SlotKind::Storage { writable: true, .. }) {
                let in_pixel_shader = self.stage == vk::ShaderStageFlags::FRAGMENT;
                self.features.push(if in_pixel_shader {
                    Feature::PixelStores
                } else {
                    Feature::VertexStores
                });
            }
            self.resources.push(resource);
        }
        Ok(())
    }
}

fn find_entry_point<'a>(module: &'a Module, wanted: Option<&str>) -> Checked<&'a Instruction> {
    let all: Vec<&Instruction> = module.all(Op::EntryPoint).collect();
    if let (None, &[only]) = (wanted, all.as_slice()) {
        return Ok(only);
    }
    let wanted = wanted.unwrap_or("main");
    all.iter().copied().find(|entry_point| entry_point.string(2) == wanted).ok_or_else(|| {
        let names: Vec<String> = all.iter().map(|entry_point| entry_point.string(2)).collect();
        format!("there is no entry point `{wanted}`; give one of {names:?} to Shader::with_entry")
    })
}

fn stage(model: u32) -> Checked<vk::ShaderStageFlags> {
    match ExecutionModel::from_u32(model) {
        Some(ExecutionModel::Vertex) => Ok(vk::ShaderStageFlags::VERTEX),
        Some(ExecutionModel::TessellationControl) => Ok(vk::ShaderStageFlags::TESSELLATION_CONTROL),
        Some(ExecutionModel::TessellationEvaluation) => Ok(vk::ShaderStageFlags::TESSELLATION_EVALUATION),
        Some(ExecutionModel::Geometry) => Ok(vk::ShaderStageFlags::GEOMETRY),
        Some(ExecutionModel::Fragment) => Ok(vk::ShaderStageFlags::FRAGMENT),
        _ => Err("compute, mesh and ray-tracing shaders are not supported".into()),
    }
}

/// A module may only declare what the device was opened with, so whatever is not known here is refused.
fn features(module: &Module) -> Checked<Vec<Feature>> {
    for name in module.all(Op::Extension).map(|extension| extension.string(0)) {
        if !CORE_EXTENSIONS.contains(&name.as_str()) && !HLSL_EXTENSIONS.contains(&name.as_str()) {
            return Err(format!("it needs the extension {name:?}, which Southpaw does not enable"));
        }
    }
    let mut features = Vec::new();
    for number in module.all(Op::Capability).map(|capability| capability.word(0)) {
        features.push(
            match Capability::from_u32(number).ok_or_else(|| format!("capability {number} is unknown"))? {
                Capability::Shader
                | Capability::Matrix
                | Capability::ImageQuery
                | Capability::DerivativeControl
                | Capability::DemoteToHelperInvocation => continue,
                Capability::Geometry => Feature::Geometry,
                Capability::Tessellation => Feature::Tessellation,
                Capability::TransformFeedback => Feature::StreamOut,
                Capability::ClipDistance => Feature::ClipDistance,
                Capability::CullDistance => Feature::CullDistance,
                Capability::SampleRateShading | Capability::InterpolationFunction => Feature::SampleShading,
                Capability::DrawParameters => Feature::DrawParameters,
                Capability::ImageGatherExtended => Feature::GatherOffsets,
                Capability::Float64 => Feature::Float64,
                other => {
                    return Err(format!("it needs the capability {other:?}, which Southpaw does not enable"));
                }
            },
        );
    }
    Ok(features)
}

/// GLSL declares `gl_PointSize` in `gl_PerVertex` whether it is written or not, so look for an access to it.
fn writes_point_size(module: &Module, symbols: &Symbols, output: &Variable) -> bool {
    let Type::Struct { id, .. } = *output.ty else {
        return symbols.is_built_in((output.id, None), BuiltIn::PointSize);
    };
    let accesses = module.all(Op::AccessChain).filter(|chain| chain.word(2) == output.id);
    accesses
        .map(|chain| symbols.constant(chain.word(3)))
        .any(|member| symbols.is_built_in((id, member), BuiltIn::PointSize))
}
