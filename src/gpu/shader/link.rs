//! Checks the shaders of one pipeline against each other, and joins HLSL stages as Direct3D would.

use std::ffi::CString;

use ash::vk;
use spirv::{Decoration, ExecutionMode};

use super::module::Module;
use super::reflection::Reflection;
use super::resources::{FIRST_SPARE_BINDING, merge};
use super::varyings::Varying;
use super::{Checked, Parts, Port, Program, Shader, Slot, Stage, patches};
use crate::gpu::{Error, Result};

/// `shaders` are in pipeline order, from the vertex shader on.
pub(in crate::gpu) fn link(
    pipeline_name: &str,
    shaders: &[Shader],
    topology: vk::PrimitiveTopology,
) -> Result<Program> {
    let shaders: Vec<&Parts> = shaders.iter().map(|shader| &*shader.0).collect();
    program(&shaders, topology).map_err(|problem| Error::invalid(pipeline_name, problem))
}

fn program(shaders: &[&Parts], topology: vk::PrimitiveTopology) -> Checked<Program> {
    let vertex = find(shaders, vk::ShaderStageFlags::VERTEX).ok_or("there is no vertex shader")?;
    let pixel = find(shaders, vk::ShaderStageFlags::FRAGMENT);
    // The stage that feeds the rasteriser.
    let last = shaders
        .iter()
        .rposition(|shader| shader.reflection.stage != vk::ShaderStageFlags::FRAGMENT)
        .unwrap_or(0);
    check_geometry_input(shaders, topology)?;

    let (mut stages, mut slots, mut features) = (Vec::new(), Vec::new(), Vec::new());
    for (index, shader) in shaders.iter().enumerate() {
        let Parts { name, module, reflection } = *shader;
        let mut module = module.clone();
        if index > 0 {
            connect(&mut module, shader, shaders[index - 1])?;
        }
        if index == 0 && last == 0 && topology == vk::PrimitiveTopology::POINT_LIST {
            size_points(&mut module, shader)?;
        }
        if index != last && reflection.modes.contains(&ExecutionMode::Xfb) {
            return Err(format!(
                "{name} declares stream-out, which only {}, the last stage, can do",
                shaders[last].name
            ));
        }
        add_slots(&mut module, shader, &mut slots)?;
        for feature in &reflection.features {
            if !features.contains(feature) {
                features.push(*feature);
            }
        }
        let entry = CString::new(reflection.entry.as_str()).map_err(|error| error.to_string())?;
        stages.push(Stage { name: name.clone(), stage: reflection.stage, entry, words: module.words() });
    }

    let mut slots: Vec<Slot> = slots.into_iter().map(|(slot, _)| slot).collect();
    slots.sort_by_key(|slot| (slot.set, slot.binding));
    Ok(Program {
        stages,
        slots,
        push_size: shaders.iter().map(|shader| shader.reflection.push_size).max().unwrap_or(0),
        inputs: ports(&vertex.reflection.inputs),
        outputs: pixel.map(|pixel| ports(&pixel.reflection.outputs)).unwrap_or_default(),
        stream_out_stride: shaders[last].reflection.stream_out_stride,
        features,
        direct3d_ids: vertex.reflection.hlsl && vertex.reflection.reads_ids,
    })
}

fn find<'a>(shaders: &[&'a Parts], stage: vk::ShaderStageFlags) -> Option<&'a Parts> {
    shaders.iter().copied().find(|shader| shader.reflection.stage == stage)
}

fn ports(varyings: &[Varying]) -> Vec<Port> {
    let mut ports: Vec<Port> = varyings.iter().flat_map(Varying::ports).collect();
    ports.sort_by_key(|port| port.location);
    // Variables can share a location, each taking some of its components.
    ports.dedup_by_key(|port| port.location);
    ports
}

/// Only inputs move, so each stage's outputs stay where reflection found them.
fn connect(module: &mut Module, reader: &Parts, writer: &Parts) -> Checked<()> {
    for input in &reader.reflection.inputs {
        let location = input.connect(&writer.name, &writer.reflection.outputs);
        let location = location.map_err(|problem| format!("{} {problem}", reader.name))?;
        module.redecorate((input.variable, None), Decoration::Location, location);
    }
    Ok(())
}

/// Vulkan leaves the size undefined unless the vertex shader writes it. After a later stage it is one pixel.
fn size_points(module: &mut Module, vertex: &Parts) -> Checked<()> {
    match vertex.reflection {
        Reflection { writes_point_size: true, .. } => {}
        Reflection { hlsl: true, function, .. } => patches::write_point_size(module, function),
        _ => return Err(format!("{} must write gl_PointSize to draw a point list", vertex.name)),
    }
    Ok(())
}

/// Each slot comes with the first shader that declared it.
fn add_slots<'a>(module: &mut Module, shader: &'a Parts, slots: &mut Vec<(Slot, &'a Parts)>) -> Checked<()> {
    for resource in &shader.reflection.resources {
        let mut new = resource.slot.clone();
        let mut spare = FIRST_SPARE_BINDING;
        loop {
            let Some((old, owner)) =
                slots.iter_mut().find(|(old, _)| (old.set, old.binding) == (new.set, new.binding))
            else {
                slots.push((new.clone(), shader));
                break;
            };
            // Each Direct3D stage has registers of its own, so there only the name shows that two are one.
            let by_name = shader.reflection.hlsl && owner.reflection.hlsl;
            if let Some(kind) = merge(old.kind, new.kind).filter(|_| !by_name || old.names[0] == new.names[0])
            {
                old.kind = kind;
                new.names.retain(|name| !old.names.contains(name));
                old.names.append(&mut new.names);
                break;
            }
            if !shader.reflection.hlsl {
                return Err(format!(
                    "set {}, binding {} is `{}` in {}, but `{}`, which is of another kind, in {}",
                    new.set, new.binding, old.names[0], owner.name, new.names[0], shader.name
                ));
            }
            new.binding = spare;
            spare += 1;
        }
        if new.binding != resource.slot.binding {
            module.redecorate((resource.variable, None), Decoration::Binding, new.binding);
        }
    }
    Ok(())
}

fn check_geometry_input(shaders: &[&Parts], topology: vk::PrimitiveTopology) -> Checked<()> {
    type Topology = vk::PrimitiveTopology;
    let Some(geometry) = find(shaders, vk::ShaderStageFlags::GEOMETRY) else { return Ok(()) };
    // Either tessellation stage may declare the tessellator's modes.
    let tessellator_has =
        |mode: ExecutionMode| shaders.iter().any(|shader| shader.reflection.modes.contains(&mode));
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
    if geometry.reflection.modes.contains(&mode) {
        return Ok(());
    }
    Err(format!("topology {topology:?} gives {primitives}, but {} takes another primitive", geometry.name))
}
