//! A renderer in plain ash that is written for one scene: it culls spheres four at a time, copies what is left
//! straight into mapped memory, and makes one instanced draw for each mesh.

use southpaw::ash::vk;
use southpaw::bytemuck;
use southpaw::glam::{Mat4, Vec3A, Vec4};
use southpaw::math;

use super::Ash;
use super::context::Buffer;
use super::pipeline::{InstanceRows, VertexStage};
use crate::Result;
use crate::measure::Drawn;
use crate::work::{self, INSTANCED_SPIRV, Object, material_of};

pub struct AshInstanced {
    ash: Ash,
    /// Mapped memory for the instances that are in sight.
    visible: Buffer,
    /// One for each mesh.
    batches: Vec<Batch>,
    /// One for each object.
    slots: Vec<Slot>,
}

/// Where an object is kept.
struct Slot {
    mesh: u32,
    place: u32,
}

/// The objects of one mesh.
struct Batch {
    /// The sphere round the mesh, in its own space.
    center: Vec3A,
    radius: f32,
    instances: Vec<InstanceRows>,
    spheres: Vec<FourSpheres>,
}

#[derive(Clone, Copy)]
struct FourSpheres {
    x: [f32; 4],
    y: [f32; 4],
    z: [f32; 4],
    radius: [f32; 4],
}

impl FourSpheres {
    /// No view sees these, so they can fill the end of a batch.
    const UNSEEN: Self = Self { x: [0.0; 4], y: [0.0; 4], z: [0.0; 4], radius: [f32::NEG_INFINITY; 4] };
}

impl AshInstanced {
    /// Opens the device of this name.
    pub fn new(name: &str, objects: &[Object]) -> Result<Self> {
        let ash = Ash::open(name, VertexStage { spirv: INSTANCED_SPIRV, has_instances: true })?;
        let room = vec![0; objects.len() * size_of::<InstanceRows>()];
        let visible = ash.context.buffer(vk::BufferUsageFlags::VERTEX_BUFFER, &room)?;

        let mut batches = Vec::new();
        for mesh in work::meshes() {
            let bounds = mesh.bounds();
            batches.push(Batch {
                center: bounds.center().into(),
                radius: bounds.radius(),
                instances: Vec::new(),
                spheres: Vec::new(),
            });
        }
        let mut slots = Vec::new();
        for object in objects {
            let place = batches[object.mesh].push(&object.world);
            slots.push(Slot { mesh: object.mesh as u32, place: place as u32 });
        }
        Ok(Self { ash, visible, batches, slots })
    }

    /// Gives the first objects these world matrices, and draws. Both are timed.
    pub fn draw(&mut self, worlds: &[Mat4], world_to_clip: Mat4) -> Result<Drawn> {
        let Self { ash, visible, batches, slots } = self;
        ash.time_pass(|commands| {
            for (slot, world) in slots.iter().zip(worlds) {
                batches[slot.mesh as usize].set(slot.place as usize, world);
            }
            record(ash, commands, batches, visible, world_to_clip);
        })
    }

    /// [`draw`](Self::draw) for the matrices of all objects, sorted by mesh. No object then needs looking up.
    pub fn draw_arrays(&mut self, worlds: &[Mat4], world_to_clip: Mat4) -> Result<Drawn> {
        let Self { ash, visible, batches, .. } = self;
        ash.time_pass(|commands| {
            let mut rest = worlds;
            for batch in batches.iter_mut() {
                let (own, later) = rest.split_at(batch.instances.len());
                for (place, world) in own.iter().enumerate() {
                    batch.set(place, world);
                }
                rest = later;
            }
            record(ash, commands, batches, visible, world_to_clip);
        })
    }
}

fn record(ash: &Ash, commands: vk::CommandBuffer, batches: &[Batch], visible: &Buffer, world_to_clip: Mat4) {
    // The whole scene lies between the near and far planes, so only the sides can cull.
    let [left, right, bottom, top, ..] = math::frustum_planes(world_to_clip);
    let planes = [left, right, bottom, top].map(|plane| plane.to_vec4().to_array().map(Vec4::splat));

    let device = &ash.context.device;
    let layout = ash.pipelines.layout;
    let graphics = vk::PipelineBindPoint::GRAPHICS;
    let mut written = 0;
    // SAFETY: `commands` is inside a pass, every handle is alive, and each draw reads instances that were written.
    unsafe {
        let constants = bytemuck::bytes_of(&world_to_clip);
        device.cmd_bind_pipeline(commands, graphics, ash.pipelines.all[0]);
        device.cmd_push_constants(commands, layout, vk::ShaderStageFlags::VERTEX, 0, constants);
        device.cmd_bind_vertex_buffers(commands, 1, &[visible.raw], &[0]);
        for (index, (batch, mesh)) in batches.iter().zip(&ash.meshes).enumerate() {
            let first = written;
            batch.cull(&planes, |instance| {
                visible.write(written * size_of::<InstanceRows>(), instance);
                written += 1;
            });
            if written == first {
                continue;
            }
            let texture = ash.textures[material_of(index)];
            device.cmd_bind_descriptor_sets(commands, graphics, layout, 0, &[texture], &[]);
            device.cmd_bind_vertex_buffers(commands, 0, &[mesh.vertices], &[0]);
            device.cmd_bind_index_buffer(commands, mesh.indices, 0, vk::IndexType::UINT32);
            device.cmd_draw_indexed(commands, mesh.index_count, (written - first) as u32, 0, 0, first as u32);
        }
    }
}

impl Batch {
    /// Adds an object, and returns its place.
    fn push(&mut self, world: &Mat4) -> usize {
        let place = self.instances.len();
        self.instances.push([Vec4::ZERO; 3]);
        self.spheres.resize(self.instances.len().div_ceil(4), FourSpheres::UNSEEN);
        self.set(place, world);
        place
    }

    #[inline]
    fn set(&mut self, place: usize, world: &Mat4) {
        let rows = world.transpose();
        self.instances[place] = [rows.x_axis, rows.y_axis, rows.z_axis];

        // The first three lanes hold the squared lengths of the three axes.
        let squares = rows.x_axis * rows.x_axis + rows.y_axis * rows.y_axis + rows.z_axis * rows.z_axis;
        let largest_scale = Vec3A::from_vec4(squares).max_element().sqrt();
        let center = world.transform_point3a(self.center);
        let spheres = &mut self.spheres[place / 4];
        let lane = place % 4;
        spheres.x[lane] = center.x;
        spheres.y[lane] = center.y;
        spheres.z[lane] = center.z;
        spheres.radius[lane] = self.radius * largest_scale;
    }

    /// Calls `visit` with each instance that may be seen. Each number of a plane fills all four lanes.
    #[inline]
    fn cull(&self, planes: &[[Vec4; 4]; 4], mut visit: impl FnMut(&InstanceRows)) {
        for (index, spheres) in self.spheres.iter().enumerate() {
            let x = Vec4::from_array(spheres.x);
            let y = Vec4::from_array(spheres.y);
            let z = Vec4::from_array(spheres.z);
            let distances = planes.iter().map(|&[a, b, c, d]| a * x + b * y + (c * z + d));
            let least = distances.fold(Vec4::MAX, Vec4::min);
            let mut seen = least.cmpge(-Vec4::from_array(spheres.radius)).bitmask();
            while seen != 0 {
                visit(&self.instances[4 * index + seen.trailing_zeros() as usize]);
                // This clears the lowest bit that is set.
                seen &= seen - 1;
            }
        }
    }
}
