//! What a program can give to a shader, and the owned form that is kept until a set is written.
//!
//! Direct3D 12: CBVs, SRVs, UAVs and samplers. Specification: [Descriptor
//! Types](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-types).

use std::fmt;
use std::rc::Rc;

use ash::vk::{self, BufferUsageFlags as Usage};

use crate::gpu::error::{Error, Result};
use crate::gpu::resources::buffer::{Buffer, BufferSlice, TypedView};
use crate::gpu::resources::image::Image;
use crate::gpu::resources::sampler::Sampler;
use crate::gpu::resources::validate;
use crate::gpu::setup::device::DeviceHandles;

/// Something that a shader reads or writes.
///
/// Make one with `.into()` from a `&Buffer`, a [`BufferSlice`], an `&Image`, a `&Sampler`, an
/// `(&Image, &Sampler)` for GLSL's `sampler2D`, or a `&[Image]` for an array of textures.
///
/// It is checked against the shader's declaration when [`Bindings`](crate::gpu::Bindings) are made, or by the next
/// draw. An upload may be empty, or shorter than a constant buffer's declaration: what it lacks reads as zeros.
///
/// ```
/// use southpaw::gpu::{Image, Pass, Resource, Sampler};
///
/// fn bind(pass: &mut Pass, lights: &[[f32; 4]], map: Option<&Image>, sampler: &Sampler) {
///     let lights = pass.upload(lights);
///     let map = map.map_or(Resource::null(), Resource::from);
///     pass.bind(0, &[("t0", lights.into()), ("t1", map), ("s0", sampler.into())]);
/// }
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Resource<'a>(Given<'a>);

#[derive(Debug, Clone, Copy)]
enum Given<'a> {
    Null,
    Buffer(BufferSlice<'a>),
    Typed(BufferSlice<'a>, vk::Format),
    Counted { buffer: BufferSlice<'a>, counter: BufferSlice<'a> },
    Image(&'a Image),
    Sampler(&'a Sampler),
    Combined(&'a Image, &'a Sampler),
    Images(&'a [Image]),
    Array(&'a [Resource<'a>]),
}

impl<'a> Resource<'a> {
    /// No resource: every read gives zero. It is an error for a multisampled texture, or for what a shader writes.
    #[doc(alias = "null descriptor")]
    pub fn null() -> Self {
        Self(Given::Null)
    }

    /// A buffer whose elements are texels of a format, for HLSL's `Buffer<T>` and `RWBuffer<T>`.
    pub fn typed(buffer: impl Into<BufferSlice<'a>>, format: vk::Format) -> Self {
        Self(Given::Typed(buffer.into(), format))
    }

    /// A storage buffer with the counter that `Append`, `Consume` and `IncrementCounter` use: the first `u32`
    /// of another storage buffer, or of a slice of one.
    #[doc(alias = "pCounterResource")]
    pub fn counted(buffer: impl Into<BufferSlice<'a>>, counter: impl Into<BufferSlice<'a>>) -> Self {
        Self(Given::Counted { buffer: buffer.into(), counter: counter.into() })
    }

    /// The first elements of an array. The others read as zero; an array that shaders write must be full.
    ///
    /// Given to a register, they fill that and the following ones, as a descriptor table does.
    pub fn array(elements: &'a [Resource<'a>]) -> Self {
        Self(Given::Array(elements))
    }

    #[inline]
    pub(in crate::gpu) fn as_buffer(&self) -> Option<BufferSlice<'a>> {
        match self.0 {
            Given::Buffer(slice) => Some(slice),
            _ => None,
        }
    }

    pub(super) fn is_array(self) -> bool {
        matches!(self.0, Given::Images(_) | Given::Array(_))
    }

    /// The elements of an array. Anything else is its own only element.
    pub(super) fn elements(self) -> impl ExactSizeIterator<Item = Self> {
        let count = match self.0 {
            Given::Images(images) => images.len(),
            Given::Array(elements) => elements.len(),
            _ => 1,
        };
        (0..count).map(move |index| match self.0 {
            Given::Images(images) => Self::from(&images[index]),
            Given::Array(elements) => elements[index],
            _ => self,
        })
    }

    /// Checks that it can be used on this device and in this frame, and takes a reference to it.
    pub(super) fn to_descriptor(
        self,
        handles: &Rc<DeviceHandles>,
        frame_id: Option<u64>,
        name: &str,
    ) -> Result<Descriptor> {
        let range = |slice: BufferSlice, alignment| -> Result<BufferRange> {
            validate::slice(handles, frame_id, slice, Usage::empty(), alignment)?;
            Ok(slice.into())
        };
        let image = |image: &Image| validate::image(handles, image).map(|()| image.clone());
        let sampler = |sampler: &Sampler| {
            handles.check_owns(sampler.handles(), "sampler", sampler.name()).map(|()| sampler.clone())
        };
        Ok(match self.0 {
            Given::Null => Descriptor::Null,
            // Vulkan has no descriptor for an empty range.
            Given::Buffer(slice) | Given::Typed(slice, _) | Given::Counted { buffer: slice, .. }
                if slice.size == 0 =>
            {
                range(slice, 1).map(|_| Descriptor::Null)?
            }
            Given::Buffer(slice) => Descriptor::Buffer { range: range(slice, 1)?, counter: None },
            Given::Counted { buffer, counter } => {
                Descriptor::Buffer { range: range(buffer, 1)?, counter: Some(range(counter, 1)?) }
            }
            Given::Typed(slice, format) => {
                let range = range(slice, handles.adapter.limits().min_texel_buffer_offset_alignment)?;
                validate::typed_view(handles, slice, format)?;
                Descriptor::Typed { range, view: slice.typed_view(handles, format)? }
            }
            Given::Image(given) => Descriptor::Image(image(given)?),
            Given::Sampler(given) => Descriptor::Sampler(sampler(given)?),
            Given::Combined(texture, filter) => Descriptor::Combined(image(texture)?, sampler(filter)?),
            Given::Images(_) | Given::Array(_) => {
                return Err(Error::invalid(name, "an array cannot hold an array"));
            }
        })
    }
}

impl<'a> From<BufferSlice<'a>> for Resource<'a> {
    #[inline]
    fn from(buffer: BufferSlice<'a>) -> Self {
        Self(Given::Buffer(buffer))
    }
}

impl<'a> From<&'a Buffer> for Resource<'a> {
    fn from(buffer: &'a Buffer) -> Self {
        BufferSlice::from(buffer).into()
    }
}

impl<'a> From<&'a Image> for Resource<'a> {
    fn from(image: &'a Image) -> Self {
        Self(Given::Image(image))
    }
}

impl<'a> From<&'a [Image]> for Resource<'a> {
    fn from(images: &'a [Image]) -> Self {
        Self(Given::Images(images))
    }
}

impl<'a> From<&'a Sampler> for Resource<'a> {
    fn from(sampler: &'a Sampler) -> Self {
        Self(Given::Sampler(sampler))
    }
}

impl<'a> From<(&'a Image, &'a Sampler)> for Resource<'a> {
    fn from((image, sampler): (&'a Image, &'a Sampler)) -> Self {
        Self(Given::Combined(image, sampler))
    }
}

/// One resource, which this keeps alive.
#[derive(Clone)]
pub enum Descriptor {
    /// It reads as zeros.
    Null,
    Buffer {
        range: BufferRange,
        counter: Option<BufferRange>,
    },
    Typed {
        range: BufferRange,
        view: TypedView,
    },
    Image(Image),
    Sampler(Sampler),
    Combined(Image, Sampler),
}

#[derive(Clone)]
pub struct BufferRange {
    pub info: vk::DescriptorBufferInfo,
    /// `None` for an upload, which lasts for its frame.
    pub buffer: Option<Buffer>,
}

impl From<BufferSlice<'_>> for BufferRange {
    #[inline]
    fn from(slice: BufferSlice) -> Self {
        let info = vk::DescriptorBufferInfo { buffer: slice.raw, offset: slice.offset, range: slice.size };
        Self { info, buffer: slice.buffer().cloned() }
    }
}

impl BufferRange {
    pub fn name(&self) -> &str {
        self.buffer.as_ref().map_or("upload", Buffer::name)
    }
}

impl fmt::Display for Descriptor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => write!(f, "a null resource"),
            Self::Buffer { range, .. } => write!(f, "the buffer \"{}\"", range.name()),
            Self::Typed { range, view } => write!(f, "the buffer \"{}\" as {:?}", range.name(), view.format),
            Self::Image(image) => write!(f, "the image \"{}\"", image.name()),
            Self::Sampler(sampler) => write!(f, "the sampler \"{}\"", sampler.name()),
            Self::Combined(image, _) => write!(f, "the image \"{}\" with a sampler", image.name()),
        }
    }
}
