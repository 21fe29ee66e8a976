//! Vertex layouts, matched to a shader's inputs by name. Direct3D 12: `D3D12_INPUT_LAYOUT_DESC`.

use ash::vk;
use bytemuck::Pod;

use super::shader::{Number, Port};
use super::{Error, Result, format};

/// A type that a vertex or instance buffer holds.
///
/// ```
/// use southpaw::gpu::{Vertex, vk};
///
/// #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
/// #[repr(C)]
/// struct Colored {
///     position: [f32; 3],
///     color: [u8; 4],
/// }
///
/// impl Vertex for Colored {
///     const ATTRIBUTES: &'static [(&'static str, vk::Format)] =
///         &[("position", vk::Format::R32G32B32_SFLOAT), ("color", vk::Format::R8G8B8A8_UNORM)];
/// }
/// ```
#[doc(alias = "D3D12_INPUT_ELEMENT_DESC")]
pub trait Vertex: Pod {
    /// The name and format of each field, in order and with no gaps.
    ///
    /// A shader input takes the attribute of its own name or HLSL semantic, in any letter case. A matrix
    /// takes one for each column, all of one name. If no name matches at all, locations count through
    /// the attributes.
    const ATTRIBUTES: &'static [(&'static str, vk::Format)];
}

/// The layout of one vertex buffer slot.
#[derive(Debug, Clone)]
pub(super) struct Stream {
    pub type_name: &'static str,
    pub attributes: &'static [(&'static str, vk::Format)],
    pub stride: u32,
    pub rate: vk::VertexInputRate,
}

impl Stream {
    pub fn of<V: Vertex>(rate: vk::VertexInputRate) -> Self {
        Self {
            type_name: std::any::type_name::<V>(),
            attributes: V::ATTRIBUTES,
            stride: size_of::<V>() as u32,
            rate,
        }
    }
}

struct Attribute {
    name: &'static str,
    number: Number,
    place: vk::VertexInputAttributeDescription,
}

fn attributes(pipeline: &str, streams: &[Stream]) -> Result<Vec<Attribute>> {
    let mut attributes = Vec::new();
    for (binding, &Stream { type_name, stride, attributes: fields, .. }) in (0..).zip(streams) {
        let mut offset = 0;
        for &(name, format) in fields {
            let Some((size, number)) = format::layout(format) else {
                return Err(Error::invalid(pipeline, format!("attribute \"{name}\" cannot be a {format:?}")));
            };
            ensure!(
                offset % size.min(4) == 0,
                pipeline,
                "attribute \"{name}\" of {type_name} is not aligned"
            );
            let place = vk::VertexInputAttributeDescription { location: 0, binding, format, offset };
            attributes.push(Attribute { name, number, place });
            offset += size;
        }
        ensure!(
            offset == stride,
            pipeline,
            "{type_name} has {stride} bytes, but its attributes have {offset}"
        );
        ensure!(
            stride.is_multiple_of(4) && (4..=2048).contains(&stride),
            pipeline,
            "{type_name} has {stride} bytes, but a vertex takes a multiple of 4, up to 2048"
        );
    }
    Ok(attributes)
}

/// Finds the attribute for each of a vertex shader's inputs.
pub(super) fn connect(
    pipeline: &str,
    shader: &str,
    inputs: &[Port],
    streams: &[Stream],
) -> Result<Vec<vk::VertexInputAttributeDescription>> {
    let attributes = attributes(pipeline, streams)?;
    let named =
        |input: &Port, it: &Attribute| input.names.iter().any(|name| name.eq_ignore_ascii_case(it.name));
    let by_name = inputs.iter().any(|input| attributes.iter().any(|attribute| named(input, attribute)));
    let connect = |input: &Port| {
        let (name, location) = (input.names.first().map_or("", String::as_str), input.location);
        let column = inputs.iter().filter(|it| it.names == input.names && it.location < location).count();
        let found = match by_name {
            true => attributes.iter().filter(|attribute| named(input, attribute)).nth(column),
            false => attributes.get(location as usize),
        };
        let Some(attribute) = found else {
            let names: Vec<_> = attributes.iter().map(|attribute| attribute.name).collect();
            let problem = format!(
                "{shader} reads \"{name}\" at location {location}, but the vertex layout has only {names:?}"
            );
            return Err(Error::invalid(pipeline, problem));
        };
        ensure!(
            attribute.number == input.number,
            pipeline,
            "{shader} reads \"{name}\" as {:?}, but attribute \"{}\" is {:?}",
            input.number,
            attribute.name,
            attribute.place.format
        );
        Ok(attribute.place.location(location))
    };
    inputs.iter().map(connect).collect()
}
