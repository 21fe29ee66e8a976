//! Vertex layouts, matched to a shader's inputs by name.
//!
//! Direct3D 12: `D3D12_INPUT_LAYOUT_DESC`. Specification: [Fixed-Function Vertex
//! Processing](https://docs.vulkan.org/spec/latest/chapters/fxvertex.html).

use ash::vk;
use bytemuck::Pod;

use crate::gpu::error::{Error, Result};
use crate::gpu::resources::format::Texel;
use crate::gpu::shader::Port;

/// As many vertex buffer slots as a pass tracks.
pub const MAX_STREAMS: usize = 8;

/// A type that a vertex or instance buffer holds.
///
/// [`scene::Vertex`](crate::scene::Vertex), which shares this name, is one such type. Creating a pipeline fails if the
/// attributes do not add up to the type's size, or if the vertex shader reads one that is not among them.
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
    /// takes one for each column, all of one name. If no name matches at all, the input at location `n` takes
    /// attribute `n`.
    const ATTRIBUTES: &'static [(&'static str, vk::Format)];
}

/// The layout of one vertex buffer slot, for when no [`Vertex`] type describes it. Attributes are matched to
/// the shader's inputs in the same way.
///
/// ```
/// use southpaw::gpu::{VertexLayout, vk};
///
/// let layout = VertexLayout::per_vertex(32)
///     .attribute("POSITION", vk::Format::R32G32B32_SFLOAT, 0)
///     .attribute("TEXCOORD", vk::Format::R32G32_SFLOAT, 24);
/// ```
#[doc(alias = "D3D12_INPUT_LAYOUT_DESC")]
#[derive(Debug, Clone)]
#[must_use]
pub struct VertexLayout {
    pub(super) stride: u32,
    rate: vk::VertexInputRate,
    pub(super) attributes: Vec<Attribute>,
    /// The [`Vertex`] type that it comes from, if any.
    pub(super) type_name: Option<&'static str>,
}

#[derive(Debug, Clone)]
pub(super) struct Attribute {
    pub name: String,
    pub format: vk::Format,
    pub offset: u32,
}

impl VertexLayout {
    /// A buffer that has `stride` bytes for each vertex.
    pub fn per_vertex(stride: u32) -> Self {
        Self { stride, rate: vk::VertexInputRate::VERTEX, attributes: Vec::new(), type_name: None }
    }

    /// A buffer that has `stride` bytes for each instance.
    pub fn per_instance(stride: u32) -> Self {
        Self { rate: vk::VertexInputRate::INSTANCE, ..Self::per_vertex(stride) }
    }

    /// Adds an attribute that starts `offset` bytes into each element.
    pub fn attribute(mut self, name: &str, format: vk::Format, offset: u32) -> Self {
        self.attributes.push(Attribute { name: name.to_owned(), format, offset });
        self
    }

    pub(super) fn of<V: Vertex>(rate: vk::VertexInputRate) -> Self {
        let type_name = Some(std::any::type_name::<V>());
        let mut layout = Self { rate, type_name, ..Self::per_vertex(size_of::<V>() as u32) };
        let mut offset = 0;
        for &(name, format) in V::ATTRIBUTES {
            layout = layout.attribute(name, format, offset);
            offset += Texel::of(format).map_or(0, |texel| texel.bytes);
        }
        layout
    }
}

/// Vulkan's description of what a vertex shader reads, and from where.
pub(super) struct VertexInput {
    pub streams: Vec<vk::VertexInputBindingDescription>,
    pub attributes: Vec<vk::VertexInputAttributeDescription>,
}

impl VertexInput {
    /// Finds the attribute for each of a vertex shader's inputs.
    pub fn connect(pipeline: &str, shader: &str, inputs: &[Port], layouts: &[VertexLayout]) -> Result<Self> {
        let mut offered = Vec::new();
        for (binding, layout) in (0..).zip(layouts) {
            offered.extend(layout.attributes.iter().map(|attribute| (binding, attribute)));
        }
        let is_named = |input: &Port, attribute: &Attribute| {
            input.names.iter().any(|name| name.eq_ignore_ascii_case(&attribute.name))
        };
        let by_name =
            inputs.iter().any(|input| offered.iter().any(|(_, attribute)| is_named(input, attribute)));

        let mut attributes = Vec::new();
        for input in inputs {
            let name = input.names.first().map_or("", String::as_str);
            let location = input.location;
            let column =
                inputs.iter().filter(|other| other.names == input.names && other.location < location).count();
            let found = if by_name {
                offered.iter().filter(|(_, attribute)| is_named(input, attribute)).nth(column)
            } else {
                offered.get(location as usize)
            };
            let Some(&(binding, attribute)) = found else {
                let names: Vec<_> = offered.iter().map(|(_, attribute)| &attribute.name).collect();
                let problem = format!(
                    "{shader} reads \"{name}\" at location {location}, but the vertex layout has only {names:?}"
                );
                return Err(Error::invalid(pipeline, problem));
            };
            let Attribute { format, offset, .. } = *attribute;
            ensure!(
                Texel::of(format).is_some_and(|texel| texel.number == input.number),
                pipeline,
                "{shader} reads \"{name}\" as {:?}, but attribute \"{}\" is {format:?}",
                input.number,
                attribute.name
            );
            attributes.push(vk::VertexInputAttributeDescription { location, binding, format, offset });
        }

        // A slot that the shader does not read needs no buffer.
        let mut streams = Vec::new();
        for (binding, layout) in (0..).zip(layouts) {
            if attributes.iter().any(|attribute| attribute.binding == binding) {
                streams.push(vk::VertexInputBindingDescription {
                    binding,
                    stride: layout.stride,
                    input_rate: layout.rate,
                });
            }
        }
        Ok(Self { streams, attributes })
    }
}
