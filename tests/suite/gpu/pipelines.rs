//! Making pipelines: their checks, specialisation, the pipeline cache and shader reloading.

use southpaw::bytemuck;

use super::*;
use crate::support::{DRIVERS, each_device, on_driver};

fn color_from(device: &Device, pipeline: &Pipeline) -> [u8; 4] {
    paint(device, [1, 1], |pass| draw_points(pass, pipeline, &whole_viewport())).at(0, 0)
}

#[test]
fn a_specialisation_constant_replaces_its_default() {
    each_device(|device| {
        let pipeline =
            device.create_pipeline(shapes().constant(0, 0.2_f32.to_bits()).constant(7, 1)).unwrap();
        assert_eq!(color_from(device, &pipeline), [51, 51, 51, 255]);
    });
}

#[test]
fn parts_that_do_not_fit_together_are_refused_with_both_named() {
    let white = || shader!("tests/gpu_white.frag");
    each_device(|device| {
        for (desc, words) in [
            (shapes_through(shader!("tests/gpu_instance.vert")), ["offset", "position"]),
            (shapes_through(white()), ["gpu_white.frag", "VERTEX"]),
            (
                describe("unwritten", shader!("tests/gpu_position.vert"), shader!("tests/gpu_texture.frag"))
                    .vertex_layout::<Point>(),
                ["gpu_texture.frag", "uv"],
            ),
            (shapes().targets(Formats::new(&[vk::Format::R32_UINT], None, 1)), ["Float", "R32_UINT"]),
            (shapes().topology(vk::PrimitiveTopology::PATCH_LIST), ["patch lists", "tessellation"]),
            (shapes().topology(vk::PrimitiveTopology::TRIANGLE_FAN), ["shapes", "fans"]),
            (
                screen(white()).topology(vk::PrimitiveTopology::POINT_LIST),
                ["gpu_screen.vert", "gl_PointSize"],
            ),
        ] {
            assert_refused(device.create_pipeline(desc), &words);
        }
    });
}

#[test]
fn a_pipeline_cache_is_taken_only_whole_and_by_the_driver_that_made_it() {
    let caches = DRIVERS.map(|driver| {
        let mut cache = Vec::new();
        on_driver(driver, |device| {
            device.create_pipeline(shapes()).unwrap();
            cache = device.pipeline_cache().unwrap();
        });
        cache
    });
    for (index, driver) in DRIVERS.into_iter().enumerate() {
        let (own, foreign) = (&caches[index], &caches[1 - index]);
        on_driver(driver, |device| {
            assert!(!device.load_pipeline_cache(foreign));
            for length in [0, 7, own.len() - 1] {
                assert!(!device.load_pipeline_cache(&own[..length]), "cut to {length} bytes");
            }
            for position in [0, own.len() / 2, own.len() - 1] {
                let mut corrupt = own.clone();
                corrupt[position] ^= 1;
                assert!(!device.load_pipeline_cache(&corrupt), "changed at byte {position}");
            }
            assert!(device.load_pipeline_cache(own));
            assert_eq!(color_from(device, &device.create_pipeline(shapes()).unwrap()), WHITE);
        });
    }
}

#[test]
fn bytes_that_are_not_spirv_are_refused_by_name() {
    let header = [0x0723_0203_u32, 0x0001_0300, 0, 8, 0];
    let endless = [header.as_slice(), &[0]].concat();
    let cut_short = [header.as_slice(), &[0x0009_000f, 0]].concat();
    let cases: [&[u32]; 5] = [&[], &[1, 2, 3, 4, 5], &header, &endless, &cut_short];
    for words in cases {
        assert_refused(Shader::new("wrong", bytemuck::cast_slice(words)), &["wrong"]);
    }
    assert_refused(Shader::new("wrong", b"#version 450\n"), &["wrong"]);
}

#[cfg(feature = "shaderc")]
mod reloading {
    use southpaw::gpu::ShaderSource;

    use super::*;

    fn pixel_shader(name: &str, declarations: &str, color: &str) -> Shader {
        let output = "layout(location = 0) out vec4 color;";
        let text = format!("#version 450\n{declarations}\n{output}\nvoid main() {{ color = {color}; }}");
        ShaderSource::glsl(name, text, vk::ShaderStageFlags::FRAGMENT).compile().unwrap()
    }

    fn pipeline_with(device: &Device, name: &str) -> Pipeline {
        let pixel = Ok(pixel_shader(name, "", "vec4(1, 0, 0, 1)"));
        let desc = describe(name, shader!("tests/gpu_position.vert"), pixel);
        device.create_pipeline(desc.vertex_layout::<Point>()).unwrap()
    }

    #[test]
    fn only_pipelines_with_that_shader_change() {
        each_device(|device| {
            let [first, second, dropped] = [(); 3].map(|()| pipeline_with(device, "edited.frag"));
            let other = pipeline_with(device, "other.frag");
            drop(dropped);
            assert_eq!(color_from(device, &first), RED);
            assert_eq!(
                device.reload_shader(&pixel_shader("edited.frag", "", "vec4(0, 1, 0, 1)")).unwrap(),
                2
            );
            assert_eq!(
                [first, second, other].map(|pipeline| color_from(device, &pipeline)),
                [GREEN, GREEN, RED]
            );
        });
    }

    #[test]
    fn a_later_pipeline_gets_the_reloaded_shader_if_it_fits() {
        each_device(|device| {
            device.reload_shader(&pixel_shader("edited.frag", "", "vec4(0, 1, 0, 1)")).unwrap();
            assert_eq!(color_from(device, &pipeline_with(device, "edited.frag")), GREEN);
            let unfit = pixel_shader("unfit.frag", "layout(location = 3) in vec4 unwritten;", "unwritten");
            device.reload_shader(&unfit).unwrap();
            assert_eq!(color_from(device, &pipeline_with(device, "unfit.frag")), RED);
        });
    }

    #[test]
    fn a_shader_that_does_not_fit_leaves_the_pipeline_drawing() {
        each_device(|device| {
            let pipeline = pipeline_with(device, "edited.frag");
            let unfit = pixel_shader("edited.frag", "layout(location = 3) in vec4 unwritten;", "unwritten");
            assert_refused(device.reload_shader(&unfit), &["unwritten"]);
            assert_eq!(color_from(device, &pipeline), RED);
        });
    }
}
