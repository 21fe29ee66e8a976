//! Checks the shaders of one pipeline against each other, and joins HLSL stages as Direct3D would.
//!
//! <https://docs.vulkan.org/spec/latest/chapters/interfaces.html#interfaces-iointerfaces-matching>

mod arrays;
mod outputs;
mod slots;
#[cfg(all(test, feature = "dxc"))]
mod tests;

use std::ffi::CString;
use std::fmt;

use ash::vk;
use spirv::{Decoration, ExecutionMode};

use super::entry_point::EntryPoint;
use super::spirv::Module;
use super::varyings::Varying;
use super::{Checked, LinkedStage, Port, Program, Reflection, Shader, Slot, SlotKind, hlsl};
use crate::gpu::{Error, Feature, Result};

/// What the pipeline and the device mean for the shaders.
#[derive(Clone, Copy)]
pub(in crate::gpu) struct LinkOptions<'a> {
    pub topology: vk::PrimitiveTopology,
    pub supports: &'a dyn Fn(Feature) -> bool,
    /// Whether blending uses a second source, which in HLSL is `SV_Target1`.
    pub dual_source: bool,
    /// The semantics or names of the outputs to capture, in order. If there are none, the shader's own `xfb_`
    /// qualifiers hold.
    pub stream_out: &'a [String],
    /// The length that an array of one kind gets if it states none, as in `Texture2D maps[]`. It is given all the
    /// pipeline's slots, in which such arrays have a count of 0.
    pub unbounded_length: &'a dyn Fn(&[Slot], SlotKind) -> u32,
}

impl fmt::Debug for LinkOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LinkOptions").field("topology", &self.topology).finish_non_exhaustive()
    }
}

/// A shader's own copy of its module, while that is edited to suit the pipeline.
struct Draft<'a> {
    name: &'a str,
    /// What debuggers call it.
    label: String,
    module: Module,
    entry_point: EntryPoint,
}

impl<'a> Draft<'a> {
    fn new(shader: &'a Shader, options: &LinkOptions<'_>) -> Checked<Self> {
        let name = shader.name();
        let mut module = shader.module_to_link();
        let is_hlsl = shader.parts.is_hlsl;
        arrays::prepare(&mut module, is_hlsl, options).map_err(|problem| format!("in {name}, {problem}"))?;
        if is_hlsl {
            hlsl::formats::relax(&mut module, options.supports)?;
        }
        let entry_point = EntryPoint::read(&module)?;
        Ok(Self { name, label: shader.label(), module, entry_point })
    }

    /// Reads the entry point again, after an edit that changes what it asks for.
    fn refresh(&mut self) -> Checked<()> {
        self.entry_point = EntryPoint::read(&self.module)?;
        Ok(())
    }

    fn is(&self, stage: vk::ShaderStageFlags) -> bool {
        self.entry_point.stage == stage
    }

    fn has_mode(&self, mode: ExecutionMode) -> bool {
        self.entry_point.modes.contains(&mode)
    }

    fn finish(self) -> Checked<LinkedStage> {
        let entry = CString::new(self.entry_point.name).map_err(|error| error.to_string())?;
        Ok(LinkedStage {
            name: self.label,
            stage: self.entry_point.stage,
            entry,
            words: super::words_for_driver(self.module),
        })
    }
}

/// `shaders` are one compute shader, or are in pipeline order from the vertex shader on.
pub(in crate::gpu) fn link(
    pipeline_name: &str,
    shaders: &[Shader],
    options: &LinkOptions<'_>,
) -> Result<Program> {
    program(shaders, options).map_err(|problem| Error::invalid(pipeline_name, problem))
}

fn program(shaders: &[Shader], options: &LinkOptions<'_>) -> Checked<Program> {
    let mut drafts = shaders.iter().map(|shader| Draft::new(shader, options)).collect::<Checked<Vec<_>>>()?;
    let is_compute = drafts.len() == 1 && drafts[0].is(vk::ShaderStageFlags::COMPUTE);
    if !is_compute {
        join_graphics_stages(&mut drafts, options)?;
    }
    let (mut slots, uses) = slots::gather(&mut drafts)?;
    arrays::bound(&mut drafts, &mut slots, &uses, options)?;

    let entry_points: Vec<&EntryPoint> = drafts.iter().map(|draft| &draft.entry_point).collect();
    let first = entry_points[0];
    let pixel = entry_points.iter().find(|entry_point| entry_point.stage == vk::ShaderStageFlags::FRAGMENT);
    let mut program = Program {
        stages: Vec::new(),
        push_size: entry_points.iter().map(|entry_point| entry_point.push_size).max().unwrap_or(0),
        inputs: ports(&first.inputs),
        outputs: pixel.map(|pixel| ports(&pixel.outputs)).unwrap_or_default(),
        stream_out_stride: entry_points.iter().find_map(|entry_point| entry_point.stream_out_stride),
        features: Vec::new(),
        direct3d_ids: first.is_hlsl && first.reads_ids,
        unused_names: Vec::new(),
        constants: first.constants.clone(),
        workgroup_size: first.workgroup_size,
        shared_bytes: first.shared_bytes,
        reflection: Reflection::new(&entry_points, &slots),
        slots,
        uses,
    };
    for entry_point in entry_points {
        for &feature in &entry_point.features {
            if !program.features.contains(&feature) {
                program.features.push(feature);
            }
        }
        for name in &entry_point.declared_names {
            let is_used = program.slots.iter().any(|slot| slot.names.contains(name));
            if !is_used && !program.unused_names.contains(name) {
                program.unused_names.push(name.clone());
            }
        }
        for (&id, &size) in &entry_point.constants {
            if *program.constants.entry(id).or_insert(size) != size {
                return Err(format!("specialisation constant {id} has different sizes in two stages"));
            }
        }
    }
    program.stages = drafts.into_iter().map(Draft::finish).collect::<Checked<_>>()?;
    Ok(program)
}

fn join_graphics_stages(drafts: &mut [Draft<'_>], options: &LinkOptions<'_>) -> Checked<()> {
    if !drafts.first().is_some_and(|first| first.is(vk::ShaderStageFlags::VERTEX)) {
        return Err("there is no vertex shader".into());
    }
    if let Some(compute) = drafts.iter().find(|draft| draft.is(vk::ShaderStageFlags::COMPUTE)) {
        return Err(format!("{} is a compute shader, which needs a pipeline of its own", compute.name));
    }
    check_geometry_input(drafts, options.topology)?;

    // This stage feeds the rasteriser.
    let last = drafts.iter().rposition(|draft| !draft.is(vk::ShaderStageFlags::FRAGMENT)).unwrap_or(0);
    if let Some(early) = drafts[..last].iter().find(|draft| draft.has_mode(ExecutionMode::Xfb)) {
        let last = drafts[last].name;
        return Err(format!("{} declares stream-out, which only {last}, the last stage, can do", early.name));
    }
    let makes_points = match drafts[last].entry_point.stage {
        vk::ShaderStageFlags::VERTEX => options.topology == vk::PrimitiveTopology::POINT_LIST,
        vk::ShaderStageFlags::GEOMETRY => drafts[last].has_mode(ExecutionMode::OutputPoints),
        _ => drafts.iter().any(|draft| draft.has_mode(ExecutionMode::PointMode)),
    };
    if makes_points {
        outputs::size_points(&mut drafts[last], options)?;
    }
    outputs::capture(&mut drafts[last], options.stream_out)?;
    let (before_rasteriser, after_rasteriser) = drafts.split_at_mut(last + 1);
    outputs::adopt_legacy_position(&mut before_rasteriser[last], after_rasteriser.first())?;
    for draft in before_rasteriser.iter_mut().filter(|draft| draft.entry_point.is_hlsl) {
        outputs::make_position_invariant(&mut draft.module)?;
    }
    if options.dual_source {
        let pixel = after_rasteriser
            .first_mut()
            .ok_or("blending uses a second source, but there is no pixel shader")?;
        outputs::provide_second_source(pixel)?;
    }

    for index in 1..drafts.len() {
        let (writers, readers) = drafts.split_at_mut(index);
        connect(&mut readers[0], &writers[index - 1])?;
    }
    Ok(())
}

fn ports(varyings: &[Varying]) -> Vec<Port> {
    let varyings = varyings.iter().filter(|varying| !varying.is_built_in && !varying.is_second_source);
    let mut ports: Vec<Port> = varyings.flat_map(Varying::ports).collect();
    ports.sort_by_key(|port| port.location);
    // Variables can share a location, each taking some of its components.
    ports.dedup_by_key(|port| port.location);
    ports
}

/// Direct3D pairs inputs and outputs by semantic, and Vulkan by location. So each input moves to the location of
/// the output that has its semantic.
fn connect(reader: &mut Draft<'_>, writer: &Draft<'_>) -> Checked<()> {
    let inputs: Vec<&Varying> = reader.entry_point.inputs.iter().filter(|it| !it.is_built_in).collect();
    let outputs: Vec<&Varying> = writer.entry_point.outputs.iter().filter(|it| !it.is_built_in).collect();
    let has_semantics = outputs.iter().any(|output| output.semantic.is_some());
    let is_unmatched =
        |input: &&Varying| input.semantic.is_some() && input.location_by_semantic(&outputs).is_none();
    // Locations that the author chose outrank semantics that do not match. A compiler starts at location 0, so if
    // neither stage uses that, the author must have chosen them.
    let skips_zero = inputs.iter().chain(&outputs).all(|varying| varying.location > 0);
    let are_chosen = reader.entry_point.has_chosen_locations || skips_zero;
    let by_location = !has_semantics || (are_chosen && inputs.iter().any(is_unmatched));

    let mut moved: Vec<(u32, &Varying)> = Vec::new();
    for &input in &inputs {
        let by_semantic = input.semantic.is_some() && !by_location;
        let location = if by_semantic { input.location_by_semantic(&outputs) } else { Some(input.location) };
        let location = location.ok_or_else(|| input.not_written(writer.name, &outputs));
        let location = location
            .and_then(|location| input.check_written(location, writer.name, &outputs).map(|()| location))
            .map_err(|problem| format!("{} {problem}", reader.name))?;
        let overlaps = |&&(start, other): &&(u32, &Varying)| {
            let has_moved = location != input.location || start != other.location;
            has_moved
                && start < location + input.location_count()
                && location < start + other.location_count()
        };
        if let Some((_, other)) = moved.iter().find(overlaps) {
            return Err(format!(
                "{} reads {other} and {input}, which {} writes as one",
                reader.name, writer.name
            ));
        }
        moved.push((location, input));
        reader.module.redecorate((input.variable, None), Decoration::Location, location);
    }
    Ok(())
}

fn check_geometry_input(drafts: &[Draft<'_>], topology: vk::PrimitiveTopology) -> Checked<()> {
    type Topology = vk::PrimitiveTopology;
    let Some(geometry) = drafts.iter().find(|draft| draft.is(vk::ShaderStageFlags::GEOMETRY)) else {
        return Ok(());
    };
    // Either tessellation stage may declare the tessellator's modes.
    let tessellator_has = |mode: ExecutionMode| drafts.iter().any(|draft| draft.has_mode(mode));
    let (mode, primitives) = match topology {
        Topology::POINT_LIST => (ExecutionMode::InputPoints, "points"),
        Topology::LINE_LIST | Topology::LINE_STRIP => (ExecutionMode::InputLines, "lines"),
        Topology::LINE_LIST_WITH_ADJACENCY | Topology::LINE_STRIP_WITH_ADJACENCY => {
            (ExecutionMode::InputLinesAdjacency, "lines with adjacency")
        }
        Topology::TRIANGLE_LIST_WITH_ADJACENCY | Topology::TRIANGLE_STRIP_WITH_ADJACENCY => {
            (ExecutionMode::InputTrianglesAdjacency, "triangles with adjacency")
        }
        Topology::PATCH_LIST if tessellator_has(ExecutionMode::PointMode) => {
            (ExecutionMode::InputPoints, "points")
        }
        Topology::PATCH_LIST if tessellator_has(ExecutionMode::Isolines) => {
            (ExecutionMode::InputLines, "lines")
        }
        _ => (ExecutionMode::Triangles, "triangles"),
    };
    if geometry.has_mode(mode) {
        return Ok(());
    }
    Err(format!("topology {topology:?} gives {primitives}, but {} takes another primitive", geometry.name))
}
