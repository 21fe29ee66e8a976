//! Opening a device on a chosen adapter, with extensions of the program's own.

use southpaw::gpu::{DeviceDesc, Error};

use super::*;
use crate::support::each_device;

/// Vulkan gives out an extension's functions only on a device that has it enabled.
fn has_host_pointers(device: &Device) -> bool {
    let name = c"vkGetMemoryHostPointerPropertiesEXT";
    // SAFETY: the device is alive, and the name ends with a zero.
    unsafe { device.instance().raw().get_device_proc_addr(device.raw().handle(), name.as_ptr()) }.is_some()
}

#[test]
fn a_chosen_adapter_opens_with_an_extra_extension() {
    each_device(|plain| {
        let instance = plain.instance();
        let adapters = instance.adapters().unwrap();
        let adapter = &adapters[plain.adapter().index()];
        // Naming an extension twice, or one that is enabled anyway, does no harm.
        let extra = c"VK_EXT_external_memory_host";
        let desc =
            DeviceDesc::new().extension(extra).extension(extra).extension(c"VK_EXT_line_rasterization");
        let device = instance.create_device(adapter, desc).unwrap();
        assert_eq!(device.adapter().name(), plain.adapter().name());
        assert!(has_host_pointers(&device));
        assert!(!has_host_pointers(plain));

        let white = device.create_pipeline(shapes()).unwrap();
        assert_eq!(
            paint(&device, [1, 1], |pass| draw_points(pass, &white, &whole_viewport())).pixels,
            [WHITE]
        );
    });
}

#[test]
fn a_missing_extension_is_refused_by_name() {
    each_device(|plain| {
        let adapter = plain.adapter();
        let outcome =
            plain.instance().create_device(adapter, DeviceDesc::new().extension(c"VK_EXT_imaginary"));
        assert!(matches!(outcome, Err(Error::Unavailable(_))));
        assert_refused(outcome, &[adapter.name(), "VK_EXT_imaginary"]);
    });
}

#[test]
fn an_extension_that_needs_a_feature_gives_a_valid_device_or_an_error_that_names_it() {
    let opened = std::cell::Cell::new(0);
    each_device(|plain| {
        for extension in [
            c"VK_EXT_descriptor_indexing",
            c"VK_EXT_sampler_filter_minmax",
            c"VK_EXT_shader_viewport_index_layer",
            c"VK_KHR_draw_indirect_count",
            c"VK_KHR_sampler_mirror_clamp_to_edge",
            c"VK_KHR_shader_draw_parameters",
        ] {
            // The validation layer judges each device that opens.
            match plain.instance().create_device(plain.adapter(), DeviceDesc::new().extension(extension)) {
                Ok(_) => opened.update(|count| count + 1),
                refused => assert_refused(refused, &[extension.to_str().unwrap()]),
            }
        }
    });
    assert!(opened.get() >= 5, "lavapipe alone has all but descriptor indexing");
}
