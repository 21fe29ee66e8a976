//! All that one entry point asks of the pipeline and the device, read from its SPIR-V.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html>

use std::collections::BTreeMap;

use ash::vk;
use spirv::{BuiltIn, Decoration, ExecutionMode, ExecutionModel, Op, SourceLanguage, StorageClass};

use super::program::Scalar;
use super::reflection::{ConstantBlock, Reflection};
use super::resources::{self, Resource};
use super::spirv::{Instruction, Module, Symbols, Type, Variable, needs_scalar_layout, size_in_block};
use super::varyings::Varying;
use super::{Checked, SlotKind, debug_info, features, hlsl};
use crate::compiler::notes::{DIRECT3D_GLOBAL_BLOCK, GLOBAL_BLOCK, Note};
use crate::gpu::Feature;

#[derive(Default)]
pub(super) struct EntryPoint {
    pub name: String,
    /// The ID of its function.
    pub function: u32,
    pub stage: vk::ShaderStageFlags,
    pub modes: Vec<ExecutionMode>,
    /// Whether it was written in HLSL or Slang, and so to Direct3D's rules.
    pub is_hlsl: bool,
    pub features: Vec<Feature>,
    pub resources: Vec<Resource>,
    /// The resources that an HLSL source declares, whether or not this entry point uses them.
    pub declared_names: Vec<String>,
    pub constant_blocks: Vec<ConstantBlock>,
    pub push_size: u32,
    /// The type of each specialisation constant, by ID.
    pub constants: BTreeMap<u32, Scalar>,
    pub inputs: Vec<Varying>,
    pub outputs: Vec<Varying>,
    /// Whether an HLSL source says `[[vk::location]]`.
    pub has_chosen_locations: bool,
    pub stream_out_stride: Option<u32>,
    pub reads_ids: bool,
    pub writes_position: bool,
    pub writes_point_size: bool,
    pub workgroup_size: [u32; 3],
    pub shared_bytes: u32,
}

/// Removes every entry point but the wanted one. With none named, that is the only one, or else `main`.
pub(super) fn keep_only(module: &mut Module, wanted: Option<&str>) -> Checked<()> {
    let all: Vec<&Instruction> = module.all(Op::EntryPoint).collect();
    if wanted.is_none() && all.len() == 1 {
        return Ok(());
    }
    let wanted = wanted.unwrap_or("main");
    let Some(kept) = all.iter().find(|it| it.string(2) == wanted).map(|it| it.operands.clone()) else {
        let names: Vec<String> = all.iter().map(|entry_point| entry_point.string(2)).collect();
        return Err(format!(
            "there is no entry point `{wanted}`; give one of {names:?} to Shader::with_entry"
        ));
    };
    let function = kept.get(1).copied();
    module.instructions.retain(|instruction| match instruction.op {
        Op::EntryPoint => instruction.operands == kept,
        Op::ExecutionMode | Op::ExecutionModeId => Some(instruction.word(0)) == function,
        _ => true,
    });
    Ok(())
}

impl EntryPoint {
    /// Reads a module that has one entry point.
    pub fn read(module: &Module) -> Checked<Self> {
        let declaration = module.all(Op::EntryPoint).next().ok_or("the SPIR-V has no entry point")?;
        let function = declaration.word(1);
        let name = declaration.string(2);
        if !module.all(Op::Function).any(|defined| defined.word(1) == function) {
            return Err(format!("the SPIR-V is cut short or damaged: `{name}` has no code"));
        }
        // The variables that it uses follow its name, which ends in a NUL.
        let interface = declaration.words_from(2 + name.len() / 4 + 1);
        let stage = stage(declaration.word(0))?;
        let symbols = Symbols::new(module)?;
        let language = debug_info::language(module, &symbols);
        let mut entry_point = Self {
            name,
            function,
            stage,
            modes: module
                .all(Op::ExecutionMode)
                .filter_map(|mode| ExecutionMode::from_u32(mode.word(1)))
                .collect(),
            is_hlsl: matches!(language, Some(SourceLanguage::HLSL | SourceLanguage::Slang)),
            features: features::required_by(module, stage)?,
            constants: constants(module, &symbols),
            ..Self::default()
        };
        if stage == vk::ShaderStageFlags::COMPUTE {
            entry_point.workgroup_size = workgroup_size(module, &symbols)?;
        }

        // From SPIR-V 1.4 on, the interface lists resources too. An HLSL module with several entry points declares
        // the resources of them all.
        let lists_resources = entry_point.is_hlsl && module.is_at_least(4);
        for variable in &symbols.variables {
            let is_listed = interface.contains(&variable.id);
            match variable.class {
                StorageClass::Input | StorageClass::Output if is_listed => {
                    entry_point.add_varying(module, &symbols, variable)?;
                }
                _ if lists_resources && !is_listed && variable.is_resource() => {
                    entry_point.declared_names.extend(resources::names(&symbols, variable, true));
                }
                _ if lists_resources && !is_listed => {}
                StorageClass::Workgroup => {
                    entry_point.shared_bytes =
                        entry_point.shared_bytes.saturating_add(shared_size(&variable.ty));
                }
                StorageClass::PushConstant => {
                    entry_point.push_size =
                        entry_point.push_size.max(size_in_block(&symbols, &variable.ty, (0, None)));
                    entry_point.add_block(&symbols, variable, true);
                }
                _ if variable.is_resource() => entry_point.add_resource(&symbols, variable)?,
                _ => {}
            }
        }
        entry_point.apply_notes(&hlsl::notes(module));
        Ok(entry_point)
    }

    pub fn reflect(&self) -> Reflection {
        let slots: Vec<_> = self.resources.iter().map(|resource| resource.slot.clone()).collect();
        Reflection::new(&[self], &slots)
    }

    fn add_varying(&mut self, module: &Module, symbols: &Symbols, variable: &Variable) -> Checked<()> {
        let place = (variable.id, None);
        let is_input = variable.class == StorageClass::Input;
        let per_vertex = match self.stage {
            vk::ShaderStageFlags::TESSELLATION_CONTROL => true,
            vk::ShaderStageFlags::TESSELLATION_EVALUATION | vk::ShaderStageFlags::GEOMETRY => is_input,
            _ => false,
        };
        let varyings = if is_input { &mut self.inputs } else { &mut self.outputs };
        if let Some(mut varying) = Varying::read(symbols, variable, per_vertex, self.is_hlsl)? {
            // glslang makes a variable of each element of an array, and gives them all the first one's semantic.
            while varying.name.ends_with(']')
                && let Some(semantic) = &varying.semantic
                && varyings.iter().any(|other| other.semantic == varying.semantic)
                && semantic.index < u32::MAX
            {
                varying.semantic = Some(semantic.plus(varying.location_count()));
            }
            varyings.push(varying);
        }
        if is_input {
            let ids = [BuiltIn::VertexIndex, BuiltIn::InstanceIndex];
            self.reads_ids |= ids.into_iter().any(|id| symbols.is_built_in(place, id));
            return Ok(());
        }

        self.writes_position |= writes_built_in(module, symbols, variable, BuiltIn::Position);
        self.writes_point_size |= writes_built_in(module, symbols, variable, BuiltIn::PointSize);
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
        let resource = Resource::read(symbols, variable, self.is_hlsl)?;
        let kind = resource.slot.kind;
        if resources::is_writable(kind) && !symbols.has((variable.id, None), Decoration::NonWritable) {
            match self.stage {
                vk::ShaderStageFlags::COMPUTE => {}
                vk::ShaderStageFlags::FRAGMENT => self.features.push(Feature::PixelStores),
                _ => self.features.push(Feature::VertexStores),
            }
        }
        self.add_block(symbols, variable, matches!(kind, SlotKind::Constants { .. }));
        self.resources.push(resource);
        Ok(())
    }

    fn add_block(&mut self, symbols: &Symbols, variable: &Variable, holds_constants: bool) {
        if self.is_hlsl && needs_scalar_layout(symbols, variable.ty.element()) {
            self.features.push(Feature::ScalarLayout);
        }
        if holds_constants {
            self.constant_blocks.push(ConstantBlock::read(symbols, variable, self.is_hlsl));
        }
    }

    fn apply_notes(&mut self, notes: &[Note]) {
        for note in notes {
            match note {
                Note::Resource { name } if name == GLOBAL_BLOCK => {
                    self.declared_names.extend([GLOBAL_BLOCK, DIRECT3D_GLOBAL_BLOCK].map(String::from));
                }
                Note::Resource { name } => self.declared_names.push(name.clone()),
                Note::Varying { is_input, semantic, name } => {
                    let varyings = if *is_input { &mut self.inputs } else { &mut self.outputs };
                    let has_semantic =
                        |it: &Varying| it.semantic.as_ref().is_some_and(|it| it.to_string() == *semantic);
                    if let Some(varying) = varyings.iter_mut().find(|varying| has_semantic(varying)) {
                        varying.name.clone_from(name);
                    }
                }
                Note::Locations => self.has_chosen_locations = true,
                _ => {}
            }
        }

        let mut dropped_buffers = Vec::new();
        for counter in &self.resources {
            if let Some(buffer) = &counter.counts
                && self.resources.iter().all(|other| other.slot.names[0] != *buffer)
            {
                dropped_buffers.push(Resource::for_counter_alone(buffer, &counter.slot, notes));
            }
        }
        self.resources.append(&mut dropped_buffers);
    }
}

fn stage(model: u32) -> Checked<vk::ShaderStageFlags> {
    match ExecutionModel::from_u32(model) {
        Some(ExecutionModel::Vertex) => Ok(vk::ShaderStageFlags::VERTEX),
        Some(ExecutionModel::TessellationControl) => Ok(vk::ShaderStageFlags::TESSELLATION_CONTROL),
        Some(ExecutionModel::TessellationEvaluation) => Ok(vk::ShaderStageFlags::TESSELLATION_EVALUATION),
        Some(ExecutionModel::Geometry) => Ok(vk::ShaderStageFlags::GEOMETRY),
        Some(ExecutionModel::Fragment) => Ok(vk::ShaderStageFlags::FRAGMENT),
        Some(ExecutionModel::GLCompute) => Ok(vk::ShaderStageFlags::COMPUTE),
        _ => Err("mesh and ray-tracing shaders are not supported".into()),
    }
}

/// GLSL declares its built-ins in `gl_PerVertex` whether they are written or not, so this looks for an access.
fn writes_built_in(module: &Module, symbols: &Symbols, output: &Variable, built_in: BuiltIn) -> bool {
    let Type::Struct { id, .. } = *output.ty else { return symbols.is_built_in((output.id, None), built_in) };
    let accesses = module.all(Op::AccessChain).filter(|chain| chain.word(2) == output.id);
    accesses
        .map(|chain| symbols.constant(chain.word(3)))
        .any(|member| symbols.is_built_in((id, member), built_in))
}

fn constants(module: &Module, symbols: &Symbols) -> BTreeMap<u32, Scalar> {
    let ops = [Op::SpecConstant, Op::SpecConstantTrue, Op::SpecConstantFalse];
    let read = |constant: &Instruction| {
        let id = symbols.value((constant.word(1), None), Decoration::SpecId)?;
        let Type::Numeric { number, bytes, .. } = symbols.ty(constant.word(0))? else { return None };
        Some((id, Scalar { number: *number, bytes: *bytes }))
    };
    ops.into_iter().flat_map(|op| module.all(op)).filter_map(read).collect()
}

/// A constant that is the built-in `WorkgroupSize` outranks the execution mode.
fn workgroup_size(module: &Module, symbols: &Symbols) -> Checked<[u32; 3]> {
    let mut composites = module.all(Op::ConstantComposite).chain(module.all(Op::SpecConstantComposite));
    let built_in = composites.find(|it| symbols.is_built_in((it.word(1), None), BuiltIn::WorkgroupSize));
    let mode = |op: Op, mode: ExecutionMode| module.all(op).find(|it| it.word(1) == mode as u32);
    // All three instructions hold the sizes, or their IDs, in the same operands.
    let operands = [2, 3, 4];
    if let Some(by_id) = built_in.or_else(|| mode(Op::ExecutionModeId, ExecutionMode::LocalSizeId)) {
        return Ok(operands.map(|index| symbols.constant(by_id.word(index)).unwrap_or(1)));
    }
    let literal =
        mode(Op::ExecutionMode, ExecutionMode::LocalSize).ok_or("the compute shader has no group size")?;
    Ok(operands.map(|index| literal.word(index)))
}

/// The least that a variable takes of group-shared memory, whose layout is the driver's.
fn shared_size(ty: &Type) -> u32 {
    match ty {
        Type::Numeric { bytes, rows, columns, .. } => bytes * rows * columns,
        Type::Array { element, length, .. } => shared_size(element).saturating_mul(*length),
        Type::Struct { members, .. } => {
            members.iter().map(|member| shared_size(member)).fold(0, u32::saturating_add)
        }
        Type::Image { .. } | Type::Sampler => 0,
    }
}
