//! A program's own Vulkan calls on the handles of pipelines and bindings.

use southpaw::gpu::Bindings;

use super::harness::*;
use super::*;

const TINT: &str = "
    cbuffer Tint : register(b0) { float4 tint; };
    cbuffer Scale : register(b1) { float scale; };
    float4 ps() : SV_Target { return tint * scale; }";

fn constants(device: &Device, values: [f32; 4]) -> Buffer {
    device.create_buffer("constants", Usage::UNIFORM_BUFFER, &values).unwrap()
}

fn tinted(device: &Device, color: [f32; 4]) -> (Pipeline, Bindings) {
    let pipeline = device.create_pipeline(full_screen(TINT)).unwrap();
    let (tint, scale) = (constants(device, color), constants(device, [1.0; 4]));
    let resources = [("b0", (&tint).into()), ("b1", (&scale).into())];
    let bindings = device.create_bindings("tint", &pipeline, 0, &resources).unwrap();
    (pipeline, bindings)
}

/// Binds the set and draws one pixel, all through ash.
fn draw_raw(
    device: &Device,
    pipeline: &Pipeline,
    layout: vk::PipelineLayout,
    set: &Bindings,
    offsets: &[u32],
) -> [u8; 4] {
    let picture = paint(device, [1, 1], |pass| {
        let (raw, commands, point) = (device.raw(), pass.raw(), vk::PipelineBindPoint::GRAPHICS);
        let flipped = vk::Viewport::default().y(1.0).width(1.0).height(-1.0).max_depth(1.0);
        // SAFETY: the pipeline fits the pass, and the set fits the pipeline.
        unsafe {
            raw.cmd_bind_pipeline(commands, point, pipeline.raw());
            raw.cmd_set_viewport(commands, 0, &[flipped]);
            raw.cmd_bind_descriptor_sets(commands, point, layout, 0, &[set.raw()], offsets);
            raw.cmd_draw(commands, 3, 1, 0, 0);
        }
    });
    picture.pixels[0]
}

#[test]
fn a_set_is_bound_with_a_zero_for_each_constant_buffer_or_with_no_offsets() {
    each_device(|device| {
        let (pipeline, bindings) = tinted(device, [0.0, 1.0, 0.0, 1.0]);
        assert_eq!(draw_raw(device, &pipeline, pipeline.raw_layout(), &bindings, &[]), GREEN);
        assert_eq!(draw_raw(device, &pipeline, pipeline.raw_layout(), &bindings, &[0, 0]), GREEN);
    });
}

#[test]
fn a_constant_buffer_is_replaced_as_either_type_of_uniform_buffer() {
    each_device(|device| {
        for kind in [vk::DescriptorType::UNIFORM_BUFFER, vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC] {
            let (pipeline, bindings) = tinted(device, [0.0; 4]);
            let blue = constants(device, [0.0, 0.0, 1.0, 1.0]);
            let ranges = [vk::DescriptorBufferInfo::default().buffer(blue.raw()).range(16)];
            let write = vk::WriteDescriptorSet::default().dst_set(bindings.raw()).descriptor_type(kind);
            // SAFETY: nothing is using the set, and the buffer fits its first binding.
            unsafe { device.raw().update_descriptor_sets(&[write.buffer_info(&ranges)], &[]) };
            assert_eq!(draw_raw(device, &pipeline, pipeline.raw_layout(), &bindings, &[]), BLUE);
        }
    });
}

#[test]
fn a_layout_of_ones_own_is_compatible_with_or_without_the_compute_stage() {
    let text = "Texture2D map : register(t0); float4 ps() : SV_Target { return map.Load(0); }";
    each_device(|device| {
        let pipeline = device.create_pipeline(full_screen(text)).unwrap();
        let bindings =
            device.create_bindings("map", &pipeline, 0, &[("t0", (&solid(device, RED)).into())]).unwrap();
        for stages in [Stage::ALL_GRAPHICS, Stage::ALL_GRAPHICS | Stage::COMPUTE] {
            let map = [vk::DescriptorSetLayoutBinding::default()
                .binding(pipeline.reflection().resources[0].binding)
                .descriptor_type(vk::DescriptorType::SAMPLED_IMAGE)
                .descriptor_count(1)
                .stage_flags(stages)];
            let pushed = [vk::PushConstantRange::default().stage_flags(Stage::ALL_GRAPHICS).size(128)];
            let raw = device.raw();
            // SAFETY: the descriptions are complete, and the frame has finished when the layouts are destroyed.
            unsafe {
                let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&map);
                let sets = [raw.create_descriptor_set_layout(&info, None).unwrap()];
                let info =
                    vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&pushed);
                let layout = raw.create_pipeline_layout(&info, None).unwrap();
                assert_eq!(draw_raw(device, &pipeline, layout, &bindings, &[]), RED);
                raw.destroy_pipeline_layout(layout, None);
                raw.destroy_descriptor_set_layout(sets[0], None);
            }
        }
    });
}

/// Every test runs under the validation layer, so this is what holds each module to `spirv-val` after our last edit.
#[test]
fn the_validation_layer_runs_spirv_val_on_each_module() {
    const TYPE_VOID: u32 = (2 << 16) | 19;
    const ID_BOUND: usize = 3;
    let spirv = shader!("tests/gpu_white.frag").unwrap().to_spirv();
    let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(&spirv);
    // A second `void` is invalid, and harmless to a driver.
    let place = words.iter().position(|&word| word == TYPE_VOID).unwrap();
    words.insert(place, words[ID_BOUND]);
    words.insert(place, TYPE_VOID);
    words[ID_BOUND] += 1;
    let messages = crate::support::validation_messages("lavapipe", |device| {
        device.create_pipeline(screen(Shader::new("two voids", bytemuck::cast_slice(&words)))).unwrap();
    });
    assert!(messages.iter().any(|message| message.contains("spirv-val")), "{messages:?}");
}

/// The validation layer reports a barrier whose old layout is not the true one.
#[test]
fn a_sampled_depth_image_is_found_and_left_in_either_read_only_layout() {
    use vk::{AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stages};
    each_device(|device| {
        for resting in [Layout::SHADER_READ_ONLY_OPTIMAL, Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL] {
            let depth = device.create_target("depth", [1, 1], vk::Format::D32_SFLOAT, 1).unwrap();
            let picture = crate::support::render(device, target([1, 1]), |frame| {
                frame.begin_pass(PassDesc::new("draw").depth(&depth).clear_depth(0.2)).unwrap().end();
                frame.begin_pass(PassDesc::new("read").reads(&depth)).unwrap().end();
                let range = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::DEPTH);
                for (old, new) in [(resting, Layout::GENERAL), (Layout::GENERAL, resting)] {
                    let barriers = [vk::ImageMemoryBarrier2::default()
                        .image(depth.raw())
                        .subresource_range(range.level_count(1).layer_count(1))
                        .src_stage_mask(Stages::ALL_COMMANDS)
                        .dst_stage_mask(Stages::ALL_COMMANDS)
                        .dst_access_mask(Access::MEMORY_READ)
                        .old_layout(old)
                        .new_layout(new)];
                    let info = vk::DependencyInfo::default().image_memory_barriers(&barriers);
                    // SAFETY: the commands are recording outside a pass, and the image ends as it began.
                    unsafe { device.raw().cmd_pipeline_barrier2(frame.raw(), &info) };
                }
                let mut pass = frame.begin_pass(PassDesc::new("show").reads(&depth)).unwrap();
                draw_image(&mut pass, device, &depth, 0.0);
            });
            assert_eq!(picture.at(0, 0)[0], 51, "{resting:?}");
        }
    });
}
