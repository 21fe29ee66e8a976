//! Faults in set-up and in frames that have no window.

use ash::vk;

use super::{FAULTS, fail_each_call, instance, validated, with_rule};
use crate::gpu::{
    DeviceDesc, Instance, Offscreen, PassDesc, PipelineDesc, Result, SamplerDesc, Shader, TargetDesc,
    TextureDesc,
};
use crate::math::Color;

/// Makes one of everything, and draws two frames with it.
fn draw(instance: &Instance) -> Result<()> {
    let device = instance.open_device(Some("swiftshader"))?;
    device.set_profiling(true);
    let mut target = Offscreen::new(&device, TargetDesc::new([8, 8]).samples(4))?;
    let texture = TextureDesc::new("texture", [2, 2], vk::Format::R8G8B8A8_UNORM).mipmaps();
    let texture = device.create_texture(texture, &[255; 16])?;
    let sampler = device.create_sampler(SamplerDesc::new("sampler"))?;
    let indices = device.create_buffer("indices", vk::BufferUsageFlags::INDEX_BUFFER, &[0_u32, 1, 2])?;
    let (vertex, pixel): (Shader, Shader) =
        (crate::shader!("tests/fault.vert")?, crate::shader!("tests/fault.frag")?);
    let pipeline =
        device.create_pipeline(PipelineDesc::new("fill", &vertex, &pixel).targets(target.formats()))?;
    let bindings =
        device.create_bindings("bindings", &pipeline, 0, &[("picture", (&texture, &sampler).into())])?;
    for _ in 0..2 {
        let mut frame = target.begin_frame()?;
        let mut pass = frame.begin_pass(PassDesc::new("fill"))?;
        pass.set_pipeline(&pipeline);
        pass.set_bindings(&bindings);
        let tint = pass.upload(&[0.0_f32, 1.0, 0.0, 1.0]);
        pass.bind(1, &[("Tint", tint.into())]);
        pass.set_indices(&indices, vk::IndexType::UINT32);
        pass.draw_indexed(0..3, 0, 0..1);
        pass.end();
        let pixels = frame.read_color()?;
        frame.present()?;
        assert_eq!(pixels.wait()?[..4], [0, 255, 0, 255]);
    }
    Ok(())
}

#[test]
fn each_fault_in_making_an_instance_is_an_error() {
    fail_each_call(|| instance().map(drop), |call, _, recovered| assert!(!recovered, "{call}"));
}

#[test]
fn each_fault_offscreen_is_a_clean_error() {
    let mut failed = Vec::new();
    validated(|instance| {
        fail_each_call(
            || draw(instance),
            |call, _, recovered| {
                // The profiler looks at the timeline without needing an answer, the allocator tries a second
                // kind of memory, and nothing can be done about the wait before a device is destroyed.
                let can_recover = ["vkGetSemaphoreCounterValue", "vkAllocateMemory", "vkDeviceWaitIdle"];
                assert!(!recovered || can_recover.contains(&call), "{call} failed unnoticed");
                failed.push(call.to_owned());
            },
        );
    });
    for call in
        ["vkAllocateMemory", "vkCreateGraphicsPipelines", "vkAllocateDescriptorSets", "vkQueueSubmit2"]
    {
        assert!(failed.iter().any(|it| it == call), "{call} was never tried");
    }
}

#[test]
fn a_device_works_on_after_memory_runs_out_but_not_after_a_failed_submit() {
    validated(|instance| {
        let device = instance.open_device(None).unwrap();
        let mut target = Offscreen::new(&device, TargetDesc::new([8, 8])).unwrap();
        let only = |name: &'static str, fault| move |call: &str, _| (call == name).then_some(fault);

        let create = || device.create_target("big", [4096, 4096], vk::Format::R8_UNORM, 1).map(drop);
        let (refused, _) =
            with_rule(only("vkAllocateMemory", vk::Result::ERROR_OUT_OF_DEVICE_MEMORY), create);
        let message = refused.unwrap_err().to_string();
        assert!(
            message.contains("vkAllocateMemory failed for \"big\"") && message.contains("smaller"),
            "{message}"
        );
        create().unwrap();

        let mut frame = || target.begin_frame()?.present();
        with_rule(only("vkQueueSubmit2", vk::Result::ERROR_DEVICE_LOST), &mut frame).0.unwrap_err();
        assert!(frame().unwrap_err().is(vk::Result::ERROR_DEVICE_LOST));
    });
}

#[test]
fn an_idle_device_reserves_little() {
    validated(|instance| {
        let device = instance.open_device(None).unwrap();
        let _buffer =
            device.create_buffer("small", vk::BufferUsageFlags::VERTEX_BUFFER, &[0_u8; 64]).unwrap();
        assert!(device.memory_report().reserved <= 16 << 20);
    });
}

fn count(calls: &[&str], name: &str) -> usize {
    calls.iter().filter(|&&call| call == name).count()
}

#[test]
fn two_thousand_materials_share_their_submissions_and_pools() {
    validated(|instance| {
        let device = instance.open_device(Some("swiftshader")).unwrap();
        let mut target = Offscreen::new(&device, TargetDesc::new([8, 8])).unwrap();
        let (vertex, pixel) =
            (crate::shader!("tests/fault.vert").unwrap(), crate::shader!("tests/fault.frag").unwrap());
        let pipeline = device
            .create_pipeline(PipelineDesc::new("fill", &vertex, &pixel).targets(target.formats()))
            .unwrap();
        let sampler = device.create_sampler(SamplerDesc::new("sampler")).unwrap();
        let material = |_| {
            let desc = TextureDesc::new("texture", [64, 64], vk::Format::R8G8B8A8_UNORM);
            let texture = device.create_texture(desc, &[255; 4 * 64 * 64]).unwrap();
            device
                .create_bindings("material", &pipeline, 0, &[("picture", (&texture, &sampler).into())])
                .unwrap()
        };
        let (_, calls) = with_rule(
            |_, _| None,
            || {
                let frame = target.begin_frame().unwrap();
                let _materials: Vec<_> = (0..2000).map(material).collect();
                frame.present().unwrap();
            },
        );
        for call in ["vkQueueSubmit2", "vkCreateCommandPool", "vkCreateDescriptorPool"] {
            assert!((1..=20).contains(&count(&calls, call)), "{call}: {}", count(&calls, call));
        }
    });
}

#[test]
fn a_large_upload_does_not_wait_for_an_unfinished_frame() {
    validated(|instance| {
        let device = instance.open_device(Some("swiftshader")).unwrap();
        let mut target = Offscreen::new(&device, TargetDesc::new([8, 8])).unwrap();
        target.begin_frame().unwrap().present().unwrap();

        let data = vec![0_u8; 5 << 20];
        let (_, calls) = with_rule(
            |_, _| None,
            || {
                FAULTS.with_borrow_mut(|faults| faults.timeline_stands_still = true);
                for _ in 0..4 {
                    device.create_buffer("large", vk::BufferUsageFlags::VERTEX_BUFFER, &data).unwrap();
                }
            },
        );
        assert!(
            count(&calls, "vkQueueSubmit2") >= 3 && !calls.iter().any(|call| call.contains("Wait")),
            "{calls:?}"
        );
    });
}

#[test]
fn an_upload_does_not_wait_for_work_on_the_raw_queue() {
    validated(|instance| {
        let device = instance.open_device(Some("swiftshader")).unwrap();
        device.raw_queue();
        let (_, calls) = with_rule(
            |_, _| None,
            || {
                FAULTS.with_borrow_mut(|faults| faults.timeline_stands_still = true);
                for _ in 0..50 {
                    device.create_buffer("small", vk::BufferUsageFlags::VERTEX_BUFFER, &[0_u8; 64]).unwrap();
                }
            },
        );
        assert_eq!([count(&calls, "vkQueueSubmit2"), count(&calls, "vkWaitSemaphores")], [50, 0]);
        assert!(device.memory_report().used < 1 << 20, "each upload took a whole batch's memory");
    });
}

fn barrier_calls(work: impl FnOnce()) -> usize {
    let before = FAULTS.with_borrow(|faults| faults.barrier_calls);
    work();
    FAULTS.with_borrow(|faults| faults.barrier_calls) - before
}

#[test]
fn many_copies_share_a_few_barriers() {
    validated(|instance| {
        let device = instance.open_device(Some("swiftshader")).unwrap();
        let mut target = Offscreen::new(&device, TargetDesc::new([8, 8])).unwrap();
        let usage = vk::BufferUsageFlags::VERTEX_BUFFER;

        let calls = barrier_calls(|| {
            let create = |_| device.create_buffer("small", usage, &[0_u32]).unwrap();
            let buffers: Vec<_> = (0..1000).map(create).collect();
            let large = device.create_buffer("large", usage, &[0_u32; 1000]).unwrap();
            let mut frame = target.begin_frame().unwrap();
            for (index, buffer) in (0_u64..).zip(&buffers) {
                frame.write_buffer(buffer, &[1_u32]).unwrap();
                // 7 and 1,000 have no common factor, so this reaches each word once, out of order.
                let offset = 4 * (7 * index % 1000);
                frame.write_buffer(large.slice(offset..offset + 4), &[1_u32]).unwrap();
            }
            frame.present().unwrap();
        });
        assert_eq!(calls, 3, "one ends the uploads, and two go round the writes");

        let desc = TextureDesc::new("layers", [16, 16], vk::Format::R8_UNORM).layers(256).mipmaps();
        let calls =
            barrier_calls(|| drop(device.create_texture(desc.clone(), &vec![0; 16 * 16 * 256]).unwrap()));
        assert_eq!(calls, 6, "one for each of the five levels, and one at the end");

        let undrawn = device.create_image(desc.target()).unwrap();
        let mut frame = target.begin_frame().unwrap();
        assert_eq!(barrier_calls(|| frame.generate_mipmaps(&undrawn).unwrap()), 5, "a clear, and four blits");
        let both = PassDesc::new("reads one and draws on two").reads(&undrawn);
        assert_eq!(barrier_calls(|| frame.begin_pass(both).unwrap().end()), 1);
        frame.present().unwrap();
    });
}

#[cfg(feature = "dxc")]
#[test]
fn a_whole_array_of_descriptors_is_written_in_one_call() {
    let text = "Texture2D maps[]; float4 ps() : SV_Target { return maps[1].Load(0); }";
    let source = crate::gpu::ShaderSource::hlsl("maps.hlsl", text, "ps", vk::ShaderStageFlags::FRAGMENT);
    validated(|instance| {
        let device = instance.open_device(Some("swiftshader")).unwrap();
        let format = vk::Format::R8G8B8A8_UNORM;
        let desc = PipelineDesc::fullscreen("maps", &source.compile().unwrap());
        let pipeline =
            device.create_pipeline(desc.targets(crate::gpu::Formats::new(&[format], None, 1))).unwrap();
        let maps = vec![device.create_image(TextureDesc::new("map", [1, 1], format)).unwrap(); 3];
        let before = FAULTS.with_borrow(|faults| faults.update_calls);
        device.create_bindings("maps", &pipeline, 0, &[("maps", maps.as_slice().into())]).unwrap();
        assert_eq!(FAULTS.with_borrow(|faults| faults.update_calls) - before, 1);
    });
}

#[test]
fn what_metal_cannot_do_is_refused_or_done_in_another_way() {
    validated(|instance| {
        let mut adapter = instance.open_device(Some("swiftshader")).unwrap().adapter().clone();
        adapter.is_portability_subset = true;
        let device = instance.create_device(&adapter, DeviceDesc::new()).unwrap();
        let packed = vk::Format::E5B9G9R9_UFLOAT_PACK32;
        assert!(!device.format_features(packed).contains(vk::FormatFeatureFlags::COLOR_ATTACHMENT));
        let image = device.create_image(TextureDesc::new("packed", [2, 2], packed)).unwrap();
        let [samples, resolved] = [4, 1]
            .map(|samples| device.create_target("ids", [2, 2], vk::Format::R8G8B8A8_UINT, samples).unwrap());

        let mut target = Offscreen::new(&device, TargetDesc::new([8, 8])).unwrap();
        let mut frame = target.begin_frame().unwrap();
        assert!(frame.clear_image(&image, Color::RED).unwrap_err().to_string().contains("write_image"));
        assert!(frame.resolve(&samples, &resolved).unwrap_err().to_string().contains("integers"));
        let texels = frame.read_image(&image).unwrap();
        frame.present().unwrap();
        assert_eq!(texels.wait().unwrap(), [0; 16]);
    });
}
