//! `VkDescriptorSet`: resources given to shaders by name. Direct3D 12: descriptor tables.

use std::rc::Rc;

use ash::vk::{self, BufferUsageFlags as Usage, FormatFeatureFlags as Ability};

use super::barriers::Use;
use super::buffer::Source;
use super::descriptors::Pool;
use super::device::Core;
use super::layout::SetLayout;
use super::pipeline::Built;
use super::shader::{ImageShape, Slot, SlotKind};
use super::{Buffer, BufferSlice, Device, Error, Image, Pipeline, Result, Sampler, format};

/// Something that a shader reads. Make one with `.into()` from a `&Buffer`, a [`BufferSlice`], an
/// `&Image`, a `&Sampler`, or an `(&Image, &Sampler)` for GLSL's `sampler2D`.
#[derive(Clone, Copy)]
pub struct Resource<'a> {
    buffer: Option<BufferSlice<'a>>,
    image: Option<&'a Image>,
    sampler: Option<&'a Sampler>,
}

impl<'a> From<BufferSlice<'a>> for Resource<'a> {
    fn from(buffer: BufferSlice<'a>) -> Self {
        Self { buffer: Some(buffer), image: None, sampler: None }
    }
}

impl<'a> From<&'a Buffer> for Resource<'a> {
    fn from(buffer: &'a Buffer) -> Self {
        BufferSlice::from(buffer).into()
    }
}

impl<'a> From<&'a Image> for Resource<'a> {
    fn from(image: &'a Image) -> Self {
        Self { buffer: None, image: Some(image), sampler: None }
    }
}

impl<'a> From<&'a Sampler> for Resource<'a> {
    fn from(sampler: &'a Sampler) -> Self {
        Self { buffer: None, image: None, sampler: Some(sampler) }
    }
}

impl<'a> From<(&'a Image, &'a Sampler)> for Resource<'a> {
    fn from((image, sampler): (&'a Image, &'a Sampler)) -> Self {
        Self { buffer: None, image: Some(image), sampler: Some(sampler) }
    }
}

/// One set of resources that lasts from frame to frame, and keeps them alive. Clones share it.
///
/// It fits every pipeline whose set has the same binding numbers, kinds and block sizes.
#[doc(alias = "VkDescriptorSet")]
#[derive(Clone)]
pub struct Bindings(pub(super) Rc<Inner>);

pub(super) struct Inner {
    pub raw: vk::DescriptorSet,
    pub set: u32,
    pub layout: vk::DescriptorSetLayout,
    pub name: String,
    /// Those that a pass might be writing, and so must be checked in each. Textures never are.
    pub targets: Vec<Image>,
    pub buffers: Vec<(Buffer, Use)>,
    /// Whether no pass could ever write any of them.
    pub only_reads: bool,
    _images: Vec<Image>,
    _samplers: Vec<Sampler>,
    _pool: Pool,
    pub device: Device,
}

impl Bindings {
    /// The Vulkan handle.
    pub fn raw(&self) -> vk::DescriptorSet {
        self.0.raw
    }
}

impl Device {
    /// Fills one of a pipeline's sets. Each resource is named as in the shader: by its variable, by its
    /// block, or by its HLSL register, such as `"t0"`.
    pub fn create_bindings(
        &self,
        name: &str,
        pipeline: &Pipeline,
        set: u32,
        resources: &[(&str, Resource)],
    ) -> Result<Bindings> {
        let pipeline = pipeline.0.borrow();
        pipeline.check(&self.core)?;
        let layout = pipeline.set(set)?;
        let mut pool = Pool::new(&self.core, name, layout.slots.len() as u32)?;
        let raw = pool.allocate(name, layout)?;
        self.core.set_name(raw, name);
        let mut buffers = Vec::new();
        pipeline.write(raw, layout, resources, None, |resource, usage| {
            buffers.extend(resource.own_buffer().map(|buffer| (buffer.clone(), usage)));
            Ok(())
        })?;
        let (targets, _images): (Vec<_>, _) =
            resources.iter().filter_map(|it| it.1.image.cloned()).partition(|it| it.0.spec.is_target());
        let _samplers = resources.iter().filter_map(|it| it.1.sampler.cloned()).collect();
        let writable = Usage::STORAGE_BUFFER | Usage::TRANSFORM_FEEDBACK_BUFFER_EXT;
        let only_reads = targets.is_empty() && !buffers.iter().any(|(it, _)| it.0.usage.intersects(writable));
        let (name, layout, device) = (name.to_owned(), layout.raw, self.clone());
        Ok(Bindings(Rc::new(Inner {
            raw,
            set,
            layout,
            name,
            targets,
            buffers,
            only_reads,
            _images,
            _samplers,
            _pool: pool,
            device,
        })))
    }
}

impl Built {
    pub fn check(&self, core: &Rc<Core>) -> Result<()> {
        ensure!(Rc::ptr_eq(&self.raw.core, core), &self.desc.name, "this pipeline belongs to another device");
        Ok(())
    }

    pub fn set(&self, set: u32) -> Result<&SetLayout> {
        let layout = self.sets.get(set as usize).filter(|layout| !layout.slots.is_empty());
        layout.ok_or_else(|| {
            Error::invalid(&self.desc.name, format!("its shaders have no resources in set {set}"))
        })
    }

    /// Checks the resources against the shaders, shows each to `visit` with its use, and fills the new set.
    pub fn write(
        &self,
        raw: vk::DescriptorSet,
        layout: &SetLayout,
        resources: &[(&str, Resource)],
        ticket: Option<u64>,
        mut visit: impl FnMut(&Resource, Use) -> Result<()>,
    ) -> Result<()> {
        let (core, pipeline) = (&self.raw.core, &self.desc.name);
        for (key, _) in resources {
            let known = layout.slots.iter().any(|slot| slot.names.iter().any(|name| name == key));
            ensure!(known, pipeline, "its shaders have no \"{key}\" in this set, only {:?}", layout.names());
        }
        for slot in &layout.slots {
            // The variable's name comes first, as two stages may have different buffers in one register.
            let given = slot.names.iter().find_map(|name| resources.iter().find(|(key, _)| key == name));
            let Some((_, resource)) = given else {
                let problem = format!("the binding \"{}\" of set {} is missing", slot.names[0], slot.set);
                return Err(Error::invalid(pipeline, problem));
            };
            visit(resource, resource.check(core, ticket, pipeline, slot)?)?;

            let buffer = resource.buffer.map(|it| vk::DescriptorBufferInfo {
                buffer: it.raw,
                offset: it.offset,
                range: it.size,
            });
            let image = [vk::DescriptorImageInfo {
                sampler: resource.sampler.map(Sampler::raw).unwrap_or_default(),
                image_view: resource.image.map(Image::sampled_view).unwrap_or_default(),
                image_layout: Use::Sampled.layout(),
            }];
            let write = vk::WriteDescriptorSet::default()
                .dst_set(raw)
                .dst_binding(slot.binding)
                .descriptor_type(slot.kind.descriptor_type());
            let write = if buffer.is_some() {
                write.buffer_info(buffer.as_slice())
            } else {
                write.image_info(&image)
            };
            // SAFETY: the set is new, and the resource is of this device and fits the binding.
            unsafe { core.raw.update_descriptor_sets(&[write], &[]) };
        }
        Ok(())
    }
}

impl SetLayout {
    pub fn names(&self) -> Vec<&str> {
        self.slots.iter().map(|slot| slot.names[0].as_str()).collect()
    }
}

impl<'a> Resource<'a> {
    pub(super) fn own_buffer(&self) -> Option<&'a Buffer> {
        match self.buffer?.source {
            Source::Buffer(buffer) => Some(buffer),
            Source::Ring(_) => None,
        }
    }

    pub(super) fn image(&self) -> Option<&'a Image> {
        self.image
    }

    /// Whether it fits the slot, and how the shader will use it.
    fn check(&self, core: &Rc<Core>, ticket: Option<u64>, pipeline: &str, slot: &Slot) -> Result<Use> {
        let (key, limits) = (&slot.names[0], core.adapter.limits());
        let check_buffer = |buffer: BufferSlice, usage, alignment, least: u32, most: u32| {
            buffer.check(core, ticket, usage, alignment)?;
            let (name, size) = (buffer.name(), buffer.size);
            ensure!(
                size >= least.max(1).into(),
                pipeline,
                "\"{key}\" takes {least} bytes, but \"{name}\" has {size}"
            );
            ensure!(
                size <= most.into(),
                pipeline,
                "\"{key}\" can take {most} bytes here, but \"{name}\" has {size}"
            );
            Ok(Use::Read)
        };
        if let Some(Sampler(sampler)) = self.sampler {
            ensure!(
                Rc::ptr_eq(&sampler.raw.core, core),
                &sampler.name,
                "this sampler belongs to another device"
            );
        }
        match (slot.kind, self.buffer, self.image, self.sampler) {
            (SlotKind::Constants { size }, Some(buffer), ..) => {
                let (alignment, most) =
                    (limits.min_uniform_buffer_offset_alignment, limits.max_uniform_buffer_range);
                check_buffer(buffer, Usage::UNIFORM_BUFFER, alignment, size, most)
            }
            (SlotKind::Storage { size, writable }, Some(buffer), ..) => {
                let (alignment, most) =
                    (limits.min_storage_buffer_offset_alignment, limits.max_storage_buffer_range);
                check_buffer(buffer, Usage::STORAGE_BUFFER, alignment, size, most)?;
                ensure!(
                    !writable || self.own_buffer().is_some(),
                    pipeline,
                    "\"{key}\" is writable, but uploads are not"
                );
                Ok(if writable { Use::Storage } else { Use::Read })
            }
            (SlotKind::Image(shape), _, Some(image), None) => check_image(core, pipeline, key, shape, image),
            (SlotKind::CombinedImage(shape), _, Some(image), Some(Sampler(sampler))) => {
                let (name, format) = (&sampler.name, image.format());
                let blendable = image.0.abilities.contains(Ability::SAMPLED_IMAGE_FILTER_LINEAR);
                ensure!(
                    shape.shadow == sampler.compares,
                    pipeline,
                    "only one of \"{key}\" and \"{name}\" compares depths"
                );
                ensure!(
                    blendable || !sampler.blends || sampler.compares,
                    name,
                    "{format:?} takes nearest filtering only"
                );
                check_image(core, pipeline, key, shape, image)
            }
            (SlotKind::Sampler, _, None, Some(_)) => Ok(Use::Sampled),
            (kind, ..) => {
                let given = match (self.image, self.sampler) {
                    (Some(image), Some(_)) => format!("the image \"{}\" with a sampler", image.name()),
                    (Some(image), None) => format!("the image \"{}\" alone", image.name()),
                    (None, Some(sampler)) => format!("the sampler \"{}\"", sampler.0.name),
                    (None, None) => format!("the buffer \"{}\"", self.buffer.map_or("", |it| it.name())),
                };
                Err(Error::invalid(
                    pipeline,
                    format!("\"{key}\" is a {:?}, but was given {given}", kind.descriptor_type()),
                ))
            }
        }
    }
}

fn check_image(core: &Rc<Core>, pipeline: &str, key: &str, shape: ImageShape, image: &Image) -> Result<Use> {
    image.check(core)?;
    let (name, spec) = (image.name(), image.0.spec);
    let found = ImageShape {
        cube: spec.cube,
        multisampled: spec.samples > 1,
        shadow: shape.shadow && !image.is_color(),
        number: format::layout(spec.format).map_or(shape.number, |(_, number)| number),
    };
    ensure!(
        spec.usage.contains(vk::ImageUsageFlags::SAMPLED),
        name,
        "{:?} cannot be sampled here",
        spec.format
    );
    ensure!(found == shape, pipeline, "\"{key}\" is declared as {shape:?}, but \"{name}\" is {found:?}");
    Ok(Use::Sampled)
}

impl Image {
    /// Whether the open pass may sample it.
    pub(super) fn check_readable(&self) -> Result<()> {
        let problem = match (self.0.state.get(), self.0.attached.get()) {
            (Use::Sampled, _) => return Ok(()),
            (_, true) => "a pass cannot sample its own target",
            _ => "a pass that samples a target must declare it with `PassDesc::reads`",
        };
        Err(Error::invalid(self.name(), problem))
    }
}

impl Buffer {
    /// Whether the open pass may use it in this way.
    #[inline]
    pub(super) fn check_state(&self, usage: Use) -> Result<()> {
        let problem = match (self.0.state.get(), usage) {
            (state, _) if state == usage => return Ok(()),
            (_, Use::Storage) => {
                "a shader can write this buffer, so its pass must declare `PassDesc::writes`"
            }
            _ => "a pass cannot read a buffer that it writes",
        };
        Err(Error::invalid(self.name(), problem))
    }
}
