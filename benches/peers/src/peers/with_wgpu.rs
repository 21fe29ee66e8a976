//! wgpu on its Vulkan back end, with immediates for push constants and dynamic offsets for constant buffers.

use std::mem::offset_of;
use std::time::Instant;

use southpaw::bytemuck;
use southpaw::glam::Mat4;
use southpaw::scene::Vertex;
use wgpu::util::DeviceExt;

use super::Peer;
use crate::Result;
use crate::measure::Drawn;
use crate::work::{self, COLORS, DRAWS, Draw, Matrices, PICTURE_BYTES, SIZE, WRITES_BLUE};

const COLOR: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;
const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const MATRIX_BYTES: u32 = size_of::<Mat4>() as u32;

struct Mesh {
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    index_count: u32,
}

/// One buffer that holds the frame's matrix, and then one for each draw.
struct ConstantBuffers {
    buffer: wgpu::Buffer,
    stride: usize,
    layout: wgpu::BindGroupLayout,
    /// It shows one matrix of the buffer, which its dynamic offset chooses.
    group: wgpu::BindGroup,
}

impl ConstantBuffers {
    fn new(device: &wgpu::Device) -> Self {
        let stride =
            MATRIX_BYTES.next_multiple_of(device.limits().min_uniform_buffer_offset_alignment) as usize;
        let buffer = device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: ((1 + DRAWS) * stride) as u64,
            usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        // With the size in the layout, wgpu need not check it at each draw.
        let size = wgpu::BufferSize::new(MATRIX_BYTES.into());
        let entry = wgpu::BindGroupLayoutEntry {
            binding: 0,
            visibility: wgpu::ShaderStages::VERTEX,
            ty: wgpu::BindingType::Buffer {
                ty: wgpu::BufferBindingType::Uniform,
                has_dynamic_offset: true,
                min_binding_size: size,
            },
            count: None,
        };
        let layout = device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &[entry] });
        let resource =
            wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &buffer, offset: 0, size });
        let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &[wgpu::BindGroupEntry { binding: 0, resource }],
        });
        Self { buffer, stride, layout, group }
    }

    /// Writes all the matrices straight into wgpu's mapped staging memory, in one upload.
    fn write(&self, queue: &wgpu::Queue, draws: &[Draw]) -> Result<()> {
        let size = wgpu::BufferSize::try_from(((1 + draws.len()) * self.stride) as u64)?;
        let mut mapped = queue.write_buffer_with(&self.buffer, 0, size).ok_or("wgpu refused the upload")?;
        let mut write = |offset: usize, matrix: &Mat4| {
            mapped.slice(offset..offset + size_of::<Mat4>()).copy_from_slice(bytemuck::bytes_of(matrix));
        };
        write(0, &work::world_to_clip());
        for (index, draw) in draws.iter().enumerate() {
            write(self.offset_of_draw(index), &draw.matrix);
        }
        Ok(())
    }

    fn offset_of_draw(&self, index: usize) -> usize {
        (1 + index) * self.stride
    }
}

pub struct Wgpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    color: wgpu::TextureView,
    depth: wgpu::TextureView,
    readback: wgpu::Buffer,
    pipelines: [wgpu::RenderPipeline; 2],
    textures: [wgpu::BindGroup; COLORS.len()],
    meshes: Vec<Mesh>,
    /// `None` if the matrices are immediates.
    constants: Option<ConstantBuffers>,
}

impl Wgpu {
    /// Opens the Vulkan device of this name.
    pub fn new(name: &str, matrices: Matrices) -> Result<Self> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
        let adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::VULKAN));
        let adapter =
            adapters.iter().find(|adapter| adapter.get_info().name == name).ok_or("wgpu lacks the device")?;
        let (device, queue) = pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor {
            required_features: wgpu::Features::IMMEDIATES,
            required_limits: adapter.limits(),
            ..Default::default()
        }))?;

        let target = |format, usage| {
            let desc = texture_desc(SIZE, format, wgpu::TextureUsages::RENDER_ATTACHMENT | usage);
            device.create_texture(&desc).create_view(&Default::default())
        };
        let color = target(COLOR, wgpu::TextureUsages::COPY_SRC);
        let depth = target(DEPTH, wgpu::TextureUsages::empty());
        let readback = device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: PICTURE_BYTES,
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });

        let layout = create_bind_group_layout(&device);
        let constants = (matrices == Matrices::Buffered).then(|| ConstantBuffers::new(&device));
        let pipelines = create_pipelines(&device, &layout, constants.as_ref());
        let sampler = device.create_sampler(&Default::default());
        let textures = COLORS.map(|color| {
            let desc = texture_desc([1, 1], COLOR, wgpu::TextureUsages::TEXTURE_BINDING);
            let texture =
                device.create_texture_with_data(&queue, &desc, Default::default(), &work::texel(color));
            let view = texture.create_view(&Default::default());
            device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &layout,
                entries: &[
                    wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(&view) },
                    wgpu::BindGroupEntry { binding: 1, resource: wgpu::BindingResource::Sampler(&sampler) },
                ],
            })
        });

        let buffer = |usage, contents: &[u8]| {
            device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
        };
        let mut meshes = Vec::new();
        for mesh in work::meshes() {
            meshes.push(Mesh {
                vertices: buffer(wgpu::BufferUsages::VERTEX, bytemuck::cast_slice(&mesh.vertices())),
                indices: buffer(wgpu::BufferUsages::INDEX, bytemuck::cast_slice(&mesh.indices)),
                index_count: mesh.indices.len() as u32,
            });
        }
        Ok(Self { device, queue, color, depth, readback, pipelines, textures, meshes, constants })
    }

    fn record(&self, encoder: &mut wgpu::CommandEncoder, draws: &[Draw]) {
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.color,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations {
                    load: wgpu::LoadOp::Clear(wgpu::Color::BLACK),
                    store: wgpu::StoreOp::Store,
                },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops: Some(wgpu::Operations {
                    load: wgpu::LoadOp::Clear(1.0),
                    store: wgpu::StoreOp::Discard,
                }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        if let Some(constants) = &self.constants {
            pass.set_bind_group(1, &constants.group, &[0]);
        }
        let mut index_count = 0;
        for (index, draw) in draws.iter().enumerate() {
            if let Some(pipeline) = draw.pipeline {
                pass.set_pipeline(&self.pipelines[usize::from(pipeline)]);
            }
            if let Some(texture) = draw.texture {
                pass.set_bind_group(0, &self.textures[usize::from(texture)], &[]);
            }
            if let Some(mesh) = draw.mesh {
                let mesh = &self.meshes[usize::from(mesh)];
                pass.set_vertex_buffer(0, mesh.vertices.slice(..));
                pass.set_index_buffer(mesh.indices.slice(..), wgpu::IndexFormat::Uint32);
                index_count = mesh.index_count;
            }
            match &self.constants {
                Some(constants) => {
                    pass.set_bind_group(2, &constants.group, &[constants.offset_of_draw(index) as u32])
                }
                None => pass.set_immediates(0, bytemuck::bytes_of(&draw.matrix)),
            }
            pass.draw_indexed(0..index_count, 0, 0..1);
        }
    }

    fn copy_to_readback(&self) -> wgpu::CommandBuffer {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * SIZE[0]), ..Default::default() };
        let destination = wgpu::TexelCopyBufferInfo { buffer: &self.readback, layout };
        let texture = self.color.texture();
        encoder.copy_texture_to_buffer(texture.as_image_copy(), destination, texture.size());
        encoder.finish()
    }
}

impl Peer for Wgpu {
    fn name(&self) -> &'static str {
        "wgpu"
    }

    fn draw(&mut self, draws: &[Draw]) -> Result<Drawn> {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let start = Instant::now();
        if let Some(constants) = &self.constants {
            constants.write(&self.queue, draws)?;
        }
        self.record(&mut encoder, draws);
        let commands = encoder.finish();
        let time = start.elapsed();

        self.queue.submit([commands, self.copy_to_readback()]);
        // If mapping fails, so does `get_mapped_range`.
        self.readback.map_async(wgpu::MapMode::Read, .., |_| {});
        self.device.poll(wgpu::PollType::Wait { submission_index: None, timeout: None })?;
        let pixels = self.readback.get_mapped_range(..)?.to_vec();
        self.readback.unmap();
        Ok(Drawn { time, pixels })
    }
}

fn texture_desc(
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

fn create_bind_group_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let texture = wgpu::BindingType::Texture {
        sample_type: wgpu::TextureSampleType::Float { filterable: true },
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled: false,
    };
    let sampler = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
    let entry = |binding, ty| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::FRAGMENT,
        ty,
        count: None,
    };
    let entries = [entry(0, texture), entry(1, sampler)];
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}

fn create_pipelines(
    device: &wgpu::Device,
    textures: &wgpu::BindGroupLayout,
    constants: Option<&ConstantBuffers>,
) -> [wgpu::RenderPipeline; 2] {
    let module = device.create_shader_module(match constants {
        Some(_) => wgpu::include_wgsl!("../../shaders/constants.wgsl"),
        None => wgpu::include_wgsl!("../../shaders/draw.wgsl"),
    });
    let mut groups = vec![Some(textures)];
    if let Some(constants) = constants {
        groups.extend([Some(&constants.layout); 2]);
    }
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label: None,
        bind_group_layouts: &groups,
        immediate_size: if constants.is_some() { 0 } else { MATRIX_BYTES },
    });
    let attribute = |shader_location, format, offset: usize| wgpu::VertexAttribute {
        format,
        offset: offset as u64,
        shader_location,
    };
    let attributes = [
        attribute(0, wgpu::VertexFormat::Float32x3, offset_of!(Vertex, position)),
        attribute(1, wgpu::VertexFormat::Float32x2, offset_of!(Vertex, uv)),
    ];

    WRITES_BLUE.map(|writes_blue| {
        let mut write_mask = wgpu::ColorWrites::ALL;
        write_mask.set(wgpu::ColorWrites::BLUE, writes_blue);
        device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: Some(&layout),
            vertex: wgpu::VertexState {
                module: &module,
                entry_point: Some("vertex_main"),
                compilation_options: Default::default(),
                buffers: &[Some(wgpu::VertexBufferLayout {
                    array_stride: size_of::<Vertex>() as u64,
                    step_mode: wgpu::VertexStepMode::Vertex,
                    attributes: &attributes,
                })],
            },
            primitive: wgpu::PrimitiveState {
                front_face: wgpu::FrontFace::Cw,
                cull_mode: Some(wgpu::Face::Back),
                ..Default::default()
            },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: DEPTH,
                depth_write_enabled: Some(true),
                depth_compare: Some(wgpu::CompareFunction::Less),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module: &module,
                entry_point: Some("pixel_main"),
                compilation_options: Default::default(),
                targets: &[Some(wgpu::ColorTargetState { format: COLOR, blend: None, write_mask })],
            }),
            multiview_mask: None,
            cache: None,
        })
    })
}
