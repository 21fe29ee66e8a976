//! What the fixed stages need of a shader's outputs: a position, a point size, captured vertices, a second colour.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/vertexpostproc.html>

use ash::vk;
use spirv::{BuiltIn, Capability, Decoration, ExecutionMode, Op, StorageClass};

use super::{Draft, LinkOptions};
use crate::compiler::hlsl::Semantic;
use crate::gpu::Feature;
use crate::gpu::shader::Checked;
use crate::gpu::shader::spirv::{Module, Symbols, Type};
use crate::gpu::shader::varyings::Varying;

/// Makes the last stage give its points a size of 1, the only size that Direct3D has. Vulkan leaves it undefined.
pub(super) fn size_points(last: &mut Draft<'_>, options: &LinkOptions<'_>) -> Checked<()> {
    if last.entry_point.writes_point_size {
        return Ok(());
    }
    match last.entry_point.stage {
        vk::ShaderStageFlags::VERTEX if last.entry_point.is_hlsl => {}
        vk::ShaderStageFlags::VERTEX => {
            return Err(format!("{} must write gl_PointSize to draw a point list", last.name));
        }
        // Without this feature the later stages cannot write a size, and their points are one pixel.
        _ if !(options.supports)(Feature::GeometryPointSize) => return Ok(()),
        vk::ShaderStageFlags::GEOMETRY => last.module.add_capability(Capability::GeometryPointSize),
        _ => last.module.add_capability(Capability::TessellationPointSize),
    }
    let is_geometry = last.is(vk::ShaderStageFlags::GEOMETRY);
    write_point_size(&mut last.module, last.entry_point.function, is_geometry)?;
    last.refresh()
}

fn write_point_size(module: &mut Module, entry_function: u32, is_geometry: bool) -> Checked<()> {
    let symbols = Symbols::new(module)?;
    let float = module.declare_float();
    let one = module.declare_constant(float, 1_f32.to_bits());
    // GLSL has declared the size already, as a member of `gl_PerVertex`.
    let mut outputs = symbols.variables.iter().filter(|variable| variable.class == StorageClass::Output);
    let in_block = outputs.find_map(|variable| {
        let Type::Struct { id, members } = &*variable.ty else { return None };
        let is_size = |&member: &u32| symbols.is_built_in((*id, Some(member)), BuiltIn::PointSize);
        Some((variable.id, (0..members.len() as u32).find(is_size)?))
    });
    let chain = match in_block {
        Some((block, member)) => {
            let uint = module.declare_uint();
            vec![block, module.declare_constant(uint, member)]
        }
        None => {
            let variable = module.declare_output(float);
            module.decorate(variable, Decoration::BuiltIn, &[BuiltIn::PointSize as u32]);
            vec![variable]
        }
    };
    let pointer = module.declare_type(Op::TypePointer, &[StorageClass::Output as u32, float]);

    let mut function = 0;
    module.edit_code(|code, instruction| {
        if instruction.op == Op::Function {
            function = instruction.word(1);
        }
        let ends_vertex = match instruction.op {
            Op::EmitVertex | Op::EmitStreamVertex => true,
            Op::Return => !is_geometry && function == entry_function,
            _ => false,
        };
        if ends_vertex {
            let size = if let [variable] = chain[..] {
                variable
            } else {
                code.compute(Op::AccessChain, pointer, &chain)
            };
            code.write(Op::Store, &[size, one]);
        }
        code.keep(instruction);
    });
    Ok(())
}

/// Sends the named outputs to stream-out buffer 0, tightly packed. Direct3D 12: `D3D12_SO_DECLARATION_ENTRY`.
pub(super) fn capture(last: &mut Draft<'_>, names: &[String]) -> Checked<()> {
    if names.is_empty() {
        return Ok(());
    }
    if last.has_mode(ExecutionMode::Xfb) {
        return Err(format!(
            "{} declares its own stream-out, so the pipeline must name no outputs for it",
            last.name
        ));
    }
    let outputs = &last.entry_point.outputs;
    let mut captured: Vec<&Varying> = Vec::new();
    for name in names {
        let semantic = Some(Semantic::parse(name));
        let output = outputs.iter().find(|output| output.semantic == semantic);
        let Some(output) = output.or_else(|| outputs.iter().find(|output| output.name == *name)) else {
            let written: Vec<String> = outputs.iter().map(Varying::to_string).collect();
            return Err(format!(
                "stream-out names \"{name}\", but {} writes [{}]",
                last.name,
                written.join(", ")
            ));
        };
        if captured.iter().any(|other| other.variable == output.variable) {
            return Err(format!("stream-out names {output} twice"));
        }
        captured.push(output);
    }

    let stride: u32 = captured.iter().map(|output| output.size()).sum();
    let mut offset = 0;
    for output in captured {
        last.module.decorate(output.variable, Decoration::XfbBuffer, &[0]);
        last.module.decorate(output.variable, Decoration::XfbStride, &[stride]);
        last.module.decorate(output.variable, Decoration::Offset, &[offset]);
        offset += output.size();
    }
    last.module.add_capability(Capability::TransformFeedback);
    last.module.add(Op::ExecutionMode, &[last.entry_point.function, ExecutionMode::Xfb as u32]);
    last.refresh()
}

/// Direct3D 9 calls the position `POSITION`. Later code uses that semantic for other things, so it counts only if
/// there is no `SV_Position` and nothing else takes it.
pub(super) fn adopt_legacy_position(last: &mut Draft<'_>, pixel: Option<&Draft<'_>>) -> Checked<()> {
    let semantic = Some(Semantic::parse("POSITION"));
    let is_read =
        pixel.is_some_and(|pixel| pixel.entry_point.inputs.iter().any(|input| input.semantic == semantic));
    if last.entry_point.writes_position || last.has_mode(ExecutionMode::Xfb) || is_read {
        return Ok(());
    }
    let position =
        last.entry_point.outputs.iter().find(|output| output.semantic == semantic && output.is_float4());
    let Some(variable) = position.map(|output| output.variable) else { return Ok(()) };
    last.module.undecorate(variable, Decoration::Location);
    last.module.decorate(variable, Decoration::BuiltIn, &[BuiltIn::Position as u32]);
    last.refresh()
}

/// In Direct3D, two shaders that compute a position in the same way get the same bits, which an `EQUAL` depth test
/// relies on. A Vulkan driver may optimise each differently, unless the position is `Invariant`.
pub(super) fn make_position_invariant(module: &mut Module) -> Checked<()> {
    let symbols = Symbols::new(module)?;
    for output in symbols.variables.iter().filter(|variable| variable.class == StorageClass::Output) {
        if symbols.is_built_in((output.id, None), BuiltIn::Position) {
            module.decorate(output.id, Decoration::Invariant, &[]);
        }
    }
    Ok(())
}

/// Direct3D takes the second source from target 1, and Vulkan from index 1 of target 0.
pub(super) fn provide_second_source(pixel: &mut Draft<'_>) -> Checked<()> {
    let colours = || pixel.entry_point.outputs.iter().filter(|output| !output.is_built_in);
    if !colours().any(|output| output.is_second_source) {
        let second = colours().find(|output| pixel.entry_point.is_hlsl && output.location == 1);
        let Some(variable) = second.map(|output| output.variable) else {
            return Err(format!(
                "blending uses a second source, but {} writes neither SV_Target1 nor an output with index = 1",
                pixel.name
            ));
        };
        pixel.module.redecorate((variable, None), Decoration::Location, 0);
        pixel.module.decorate(variable, Decoration::Index, &[1]);
        pixel.refresh()?;
    }
    let mut outputs = pixel.entry_point.outputs.iter().filter(|output| !output.is_built_in);
    match outputs.find(|output| output.location + output.location_count() > 1) {
        Some(other) => {
            Err(format!("blending with a second source has one target, but {} writes {other}", pixel.name))
        }
        None => Ok(()),
    }
}
