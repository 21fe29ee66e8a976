//! [`Bindings`]: a descriptor set that is written once, and kept from frame to frame.
//!
//! Direct3D 12: a descriptor table. Specification: [Descriptor
//! Sets](https://docs.vulkan.org/spec/latest/chapters/descriptorsets.html#descriptorsets-sets).

use std::rc::Rc;

use ash::vk;

use super::layout::PipelineLayout;
use super::pool::LastingSet;
use super::resource::Resource;
use super::set::{SetWriter, Source, WrittenSet};
use super::table::{DescriptorTable, Scope};
use crate::gpu::error::{Error, Result};
use crate::gpu::setup::device::Device;

/// One set of resources that lasts from frame to frame, and keeps them alive. Clones share it.
///
/// It suits a material, and a large array of textures: alone in its set, such an array is written once, and not
/// whenever a neighbour changes. It is bound as it is for every pipeline that declares the set in the same way.
/// For any other pipeline, its resources count as if [`bind`](crate::gpu::Pass::bind) had given them.
///
/// [`Device::create_bindings`] fails if a name is unknown, or if a resource is missing, is an upload, or does not
/// fit its declaration.
///
/// ```
/// use southpaw::gpu::{Bindings, Device, Image, MeshBuffers, Pass, Pipeline, Result, Sampler};
///
/// fn material(device: &Device, pipeline: &Pipeline, map: &Image, sampler: &Sampler) -> Result<Bindings> {
///     device.create_bindings("wood", pipeline, 1, &[("t0", map.into()), ("s0", sampler.into())])
/// }
///
/// fn draw(pass: &mut Pass, material: &Bindings, mesh: &MeshBuffers) {
///     pass.set_bindings(material);
///     pass.draw_mesh(mesh);
/// }
/// ```
#[doc(alias = "VkDescriptorSet")]
#[derive(Clone)]
pub struct Bindings(pub(in crate::gpu) Rc<BindingsState>);

pub struct BindingsState {
    pub set: WrittenSet,
    /// Which of a pipeline's sets it is.
    pub index: u32,
    pub table: DescriptorTable,
    pub name: String,
    /// The binding numbers of its dynamic constant buffers.
    dynamic_bindings: Vec<u32>,
    _allocation: LastingSet,
    /// The device's caches hold the set's pool and layout.
    pub device: Device,
}

impl Bindings {
    pub(in crate::gpu) fn new(
        device: &Device,
        name: &str,
        pipeline: &PipelineLayout,
        index: u32,
        resources: &[(&str, Resource)],
    ) -> Result<Self> {
        let Some(layout) = pipeline.sets.get(index as usize).filter(|layout| !layout.bindings.is_empty())
        else {
            return Err(Error::invalid(
                &pipeline.name,
                format!("its shaders have no resources in set {index}"),
            ));
        };
        let mut table = DescriptorTable::default();
        let scope = Scope { handles: &device.handles, frame_id: None, layout: Some(pipeline), set: index };
        table.assign(scope, resources)?;

        let allocation = device.caches.lasting_sets.allocate(&device.handles, name, layout)?;
        let mut set = WrittenSet::default();
        let source = Source { device, pipeline: &pipeline.name, layout, table: &table, uploads: None };
        SetWriter::default().write(source, allocation.raw, &mut set)?;
        // The set has placeholders in the gaps of its arrays, and the table must say the same.
        table.fill_gaps(layout);

        let dynamic = layout.bindings.iter().filter(|binding| binding.dynamic_index.is_some());
        Ok(Self(Rc::new(BindingsState {
            set,
            index,
            table,
            name: name.to_owned(),
            dynamic_bindings: dynamic.map(|binding| binding.slot.binding).collect(),
            _allocation: allocation,
            device: device.clone(),
        })))
    }

    /// The Vulkan handle. Its constant buffers are `UNIFORM_BUFFER_DYNAMIC`, so bind it with an offset of 0 for
    /// each. Through [`Device::raw`], giving no offsets at all means the same.
    pub fn raw(&self) -> vk::DescriptorSet {
        let BindingsState { set, dynamic_bindings, device, .. } = &*self.0;
        device.caches.raw_device.hand_out(&device.handles.raw, set.raw, dynamic_bindings);
        set.raw
    }

    fn name(&self) -> &str {
        &self.0.name
    }
}

debug_with_getters!(Bindings { name });
