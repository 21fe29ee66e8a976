//! Mistakes that safe code can make while drawing. Each gives its own message, and never reaches the driver.

use southpaw::gpu::{Error, MeshBuffers, Offscreen, TextureDesc};
use southpaw::math::Viewport;

use super::*;
use crate::support::{each_device, lavapipe, on_driver};

/// Asserts that the pass draws nothing, that `present` says why, and that the next frame is sound.
#[track_caller]
fn assert_misuse(device: &Device, words: &[&str], misuse: impl FnOnce(&mut Pass<'_>)) {
    let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
    let mut frame = offscreen.begin_frame().unwrap();
    misuse(&mut begin(&mut frame));
    let readback = frame.read_color().unwrap();
    let outcome = frame.present();
    assert!(matches!(outcome, Err(Error::Invalid { .. })), "{words:?}: {outcome:?}");
    assert_refused(outcome, words);
    assert_eq!(readback.wait().unwrap(), BLACK);
    offscreen.begin_frame().unwrap().present().unwrap();
}

fn quad(device: &Device) -> MeshBuffers {
    device.create_mesh("quad", &whole_viewport(), &[0_u16, 1, 2, 3, 4, 5]).unwrap()
}

fn white_texture(device: &Device) -> Image {
    device.create_texture(TextureDesc::new("white", [1, 1], UNORM), &WHITE).unwrap()
}

#[test]
fn a_draw_past_the_end_of_a_buffer() {
    each_device(|device| {
        let desc = shapes_through(shader!("tests/gpu_instance.vert")).instance_layout::<Placement>();
        let (pipeline, quad) = (device.create_pipeline(desc).unwrap(), quad(device));
        let check = |range: &str, draw: &dyn Fn(&mut Pass<'_>)| {
            assert_misuse(device, &[range, "past the end"], |pass| {
                let placements = pass.upload(&[Placement::zeroed(); 2]);
                pass.set_pipeline(&pipeline);
                pass.set_mesh(&quad);
                pass.set_vertices(1, placements);
                draw(pass);
            });
        };
        check("vertices 0..7", &|pass| pass.draw(0..7, 0..1));
        check("vertices 3..4294967295", &|pass| pass.draw(3..u32::MAX, 0..1));
        check("instances 1..3", &|pass| pass.draw(0..6, 1..3));
        check("indices 3..9", &|pass| pass.draw_indexed(3..9, 0, 0..1));
        check("instances 0..3", &|pass| pass.draw_indexed(0..6, 0, 0..3));
        assert_refused(device.create_mesh("quad", &whole_viewport(), &[0_u32, 1, 6]), &["quad", "index 6"]);
    });
}

#[test]
fn a_draw_with_part_of_its_state_missing() {
    each_device(|device| {
        assert_misuse(device, &["no pipeline"], |pass| pass.draw(0..3, 0..1));
        for (desc, words) in [
            (shapes(), ["shapes", "slot 0 has no buffer"]),
            (screen(shader!("tests/gpu_constants.frag")), ["tint", "missing"]),
            (screen(shader!("tests/gpu_pushed.frag")), ["16 bytes of push constants", "4 were pushed"]),
        ] {
            assert_misuse(device, &words, |pass| {
                pass.set_pipeline(&device.create_pipeline(desc).unwrap());
                pass.push_constants(&1.0_f32);
                pass.draw(0..3, 0..1);
            });
        }
        assert_misuse(device, &["index buffer"], |pass| {
            pass.set_pipeline(&device.create_pipeline(screen(shader!("tests/gpu_white.frag"))).unwrap());
            pass.draw_indexed(0..3, 0, 0..1);
        });
    });
}

#[test]
fn a_binding_that_does_not_fit_the_shader() {
    each_device(|device| {
        let pipeline = device.create_pipeline(screen(shader!("tests/gpu_constants.frag"))).unwrap();
        let buffer = |name: &str, usage, floats: usize| {
            device.create_buffer(name, usage, &vec![1.0_f32; floats]).unwrap()
        };
        let short = buffer("short", vk::BufferUsageFlags::UNIFORM_BUFFER, 3);
        let long = buffer("long", vk::BufferUsageFlags::UNIFORM_BUFFER, 8);
        let vertices = buffer("vertices", vk::BufferUsageFlags::VERTEX_BUFFER, 4);
        let texture = white_texture(device);
        for (resources, words) in [
            (vec![], ["tint", "missing"]),
            (vec![("hue", (&long).into())], ["hue", "tint"]),
            (vec![("tint", (&short).into())], ["16 bytes", "\"short\" has 12"]),
            (vec![("tint", (&vertices).into())], ["vertices", "UNIFORM_BUFFER"]),
            (vec![("tint", long.slice(1..17).into())], ["long", "not a multiple"]),
            (vec![("tint", long.slice(0..64).into())], ["long", "0..64"]),
            (vec![("tint", (&texture).into())], ["tint", "white"]),
        ] {
            assert_refused(device.create_bindings("bindings", &pipeline, 0, &resources), &words);
            assert_misuse(device, &words, |pass| {
                pass.set_pipeline(&pipeline);
                pass.bind(0, &resources);
                pass.draw(0..3, 0..1);
            });
        }

        let cubes = device.create_pipeline(screen(shader!("tests/gpu_cube.frag"))).unwrap();
        let flat =
            device.create_bindings("flat", &cubes, 0, &[("picture", (&texture, &nearest(device)).into())]);
        assert_refused(flat, &["picture", "white", "cube"]);

        let tint = device.create_bindings("tint", &pipeline, 0, &[("tint", (&long).into())]).unwrap();
        assert_misuse(device, &["picture", "missing"], |pass| {
            pass.set_bindings(&tint);
            pass.set_pipeline(&cubes);
            pass.push_constants(&[1.0_f32; 4]);
            pass.draw(0..3, 0..1);
        });
    });
}

#[test]
fn a_pipeline_that_does_not_fit_its_pass() {
    each_device(|device| {
        for formats in [
            Formats::new(&[vk::Format::R8G8B8A8_SRGB], None, 1),
            Formats::new(&[UNORM], device.depth_format(Depth::Float), 1),
            Formats::new(&[UNORM], None, 4),
        ] {
            let pipeline = device.create_pipeline(shapes().targets(formats)).unwrap();
            let made_for = format!("made for {formats:?}");
            let words = ["shapes", made_for.as_str(), "R8G8B8A8_UNORM"];
            assert_misuse(device, &words, |pass| draw_points(pass, &pipeline, &whole_viewport()));
        }
    });
}

#[test]
fn sampling_a_target_that_is_attached_or_undeclared() {
    each_device(|device| {
        let image = device.create_target("image", [1, 1], UNORM, 1).unwrap();
        assert_misuse(device, &["image", "PassDesc::reads"], |pass| draw_image(pass, device, &image, 0.0));

        let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
        let mut frame = offscreen.begin_frame().unwrap();
        let on_image = PassDesc::new("loop").color(&image);
        assert_refused(frame.begin_pass(on_image.reads(&image)), &["image", "its own target"]);
        draw_image(&mut frame.begin_pass(on_image).unwrap(), device, &image, 0.0);
        assert_refused(frame.present(), &["image", "its own target"]);
    });
}

#[test]
fn reading_the_buffer_that_is_being_streamed_to() {
    lavapipe(|device| {
        let buffer = device.create_stream_out_buffer("captured", 64).unwrap();
        let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
        let mut frame = offscreen.begin_frame().unwrap();
        frame.begin_pass(PassDesc::new("loop").stream_out(&buffer)).unwrap().set_vertices(0, &buffer);
        assert_refused(frame.present(), &["captured", "that it writes"]);
    });
}

#[test]
fn targets_that_do_not_make_a_pass() {
    each_device(|device| {
        let image =
            |name: &str, side, samples| device.create_target(name, [side, side], UNORM, samples).unwrap();
        let (small, large, samples) = (image("small", 1, 1), image("large", 2, 1), image("samples", 1, 4));
        let texture = white_texture(device);
        let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
        let mut frame = offscreen.begin_frame().unwrap();
        let desc = PassDesc::new("wrong");
        for (desc, problem) in [
            (desc.color(&small).color(&large), "\"large\" is [2, 2]"),
            (desc.color(&small).color(&small), "attached twice"),
            (desc.color(&small).color(&samples), "does not have 1 samples"),
            (desc.color(&small).resolve(&samples), "from many samples to one"),
            (desc.color(&texture), "is a texture"),
            (desc.depth(&small), "not a depth image"),
            (desc.clear_depth(2.0), "0..1"),
        ] {
            assert_refused(frame.begin_pass(desc), &["wrong", problem]);
        }
        assert_refused(frame.read_image(&samples), &["samples", "resolve it first"]);
        frame.present().unwrap();
    });
}

#[test]
fn more_than_the_limits_allow() {
    lavapipe(|device| {
        let pipeline = device.create_pipeline(shapes()).unwrap();
        assert_misuse(device, &["upload", "over the limit"], |pass| {
            let oversized = pass.upload(&vec![0_u8; (256 << 20) + 1]);
            pass.set_pipeline(&pipeline);
            pass.set_vertices(0, oversized);
            pass.draw(0..3, 0..1);
        });
        assert_misuse(device, &["push constants", "132"], |pass| pass.push_constants(&[0_u32; 33]));
        for width in [0.0, f32::NAN, 1e9] {
            assert_misuse(device, &["viewport"], |pass| {
                pass.set_viewport(Viewport::new(0.0, 0.0, width, 1.0))
            });
        }
    });
}

#[test]
fn frames_taken_out_of_turn() {
    lavapipe(|device| {
        let [mut first, mut second] = [(); 2].map(|()| Offscreen::new(device, target([1, 1])).unwrap());
        let mut frame = first.begin_frame().unwrap();
        assert_refused(second.begin_frame(), &["still open"]);
        assert_refused(frame.read_color().unwrap().wait(), &["present its frame"]);
        let stale = frame.upload(&whole_viewport());
        frame.present().unwrap();
        assert_misuse(device, &["only for the frame"], |pass| pass.set_vertices(0, stale));
    });
}

#[test]
fn a_resource_from_another_device() {
    on_driver("swiftshader", |other| {
        let (mesh, texture, sampler) = (quad(other), white_texture(other), nearest(other));
        let image = other.create_target("image", [1, 1], UNORM, 1).unwrap();
        let textured = || screen(shader!("tests/gpu_texture.frag"));
        let pipeline = other.create_pipeline(textured()).unwrap();
        let resources = [("picture", (&texture, &sampler).into())];
        let bindings = other.create_bindings("bindings", &pipeline, 0, &resources).unwrap();

        lavapipe(|device| {
            let foreign = |name: &'static str| [name, "another device"];
            assert_misuse(device, &foreign("quad"), |pass| pass.set_mesh(&mesh));
            assert_misuse(device, &foreign("screen"), |pass| pass.set_pipeline(&pipeline));
            assert_misuse(device, &foreign("bindings"), |pass| pass.set_bindings(&bindings));
            assert_misuse(device, &foreign("white"), |pass| draw_image(pass, device, &texture, 0.0));

            let (own, own_texture) = (device.create_pipeline(textured()).unwrap(), white_texture(device));
            let mixed = [("picture", (&own_texture, &sampler).into())];
            assert_refused(device.create_bindings("mixed", &own, 0, &mixed), &foreign("nearest"));

            let mut offscreen = Offscreen::new(device, target([1, 1])).unwrap();
            let mut frame = offscreen.begin_frame().unwrap();
            assert_refused(frame.begin_pass(PassDesc::new("draw").color(&image)), &foreign("image"));
            assert_refused(frame.begin_pass(PassDesc::new("read").reads(&image)), &foreign("image"));
            assert_refused(frame.read_image(&image), &foreign("image"));
        });
    });
}
