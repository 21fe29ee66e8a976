//! Passes of a user's own beside the renderer's: its matrices, tone mapping afterwards, and bloom.

use southpaw::glam::{Vec3, vec3};
use southpaw::gpu::{Depth, Device, PassDesc, TargetDesc, vk};
use southpaw::math::{self, Color, Viewport};
use southpaw::render::{Background, Camera, Lines, Renderer, Settings, Target};
use southpaw::scene::{self, Material, Scene};

use super::renderer::{GREEN, RED, add, at, bare, camera, square, unlit};
use crate::support::{Picture, each_device, render};

#[test]
fn lines_are_depth_tested_against_the_scene_with_the_matrices_that_it_used() {
    each_device(|device| {
        let mut scene = Scene::default();
        add(&mut scene, square(), unlit(Color::RED), &[Vec3::ZERO]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        assert_eq!(renderer.last_view(), None);
        // At the square, both cameras show from -4 to 4.
        let view = math::look_at(Vec3::Z * -10.0, Vec3::ZERO, Vec3::Y).unwrap();
        // The fitted planes lie closer to the square than the lines do.
        let fitted = [camera(), Camera::perspective(view, 2.0 * 0.4_f32.atan())];
        for camera in fitted.into_iter().chain(fitted.map(|camera| camera.with_depth_range(1.0, 20.0))) {
            let picture = render(device, TargetDesc::new([64, 64]).depth(Depth::Float), |frame| {
                renderer.draw(frame, &camera, &bare()).unwrap();
                let mut lines = Lines::new(device, frame.formats()).unwrap();
                lines.set_width(4.0);
                for (y, z) in [(0.5, 0.2), (-0.5, -0.2)] {
                    lines.line(vec3(-3.0, y, z), vec3(3.0, y, z), Color::GREEN);
                }
                lines.draw_in_scene(
                    &mut frame.begin_pass(PassDesc::new("lines")).unwrap(),
                    &renderer.last_view().unwrap(),
                );
            });
            assert_eq!(
                [at(&picture, 2.0, 0.5), at(&picture, 0.0, 0.5), at(&picture, 0.0, -0.5)],
                [GREEN, RED, GREEN]
            );
        }
        assert_eq!(renderer.last_view().unwrap().sun_direction(), None);
    });
}

/// The same scene drawn straight on the frame, and through an image of radiance.
fn direct_and_afterwards(device: &Device, scene: Scene, camera: &Camera, settings: Settings) -> [Picture; 2] {
    let size = [96, 64];
    let mut renderer = Renderer::new(device, scene).unwrap();
    let target = || TargetDesc::new(size).depth(Depth::Float);
    let direct = render(device, target(), |frame| renderer.draw(frame, camera, &settings).unwrap());
    let radiance = device.create_target("radiance", size, vk::Format::R16G16B16A16_SFLOAT, 1).unwrap();
    let afterwards = render(device, target(), |frame| {
        let mut linear = settings;
        linear.tone_mapping = false;
        let depth = frame.depth_buffer().unwrap();
        renderer.draw_to(frame, Target::new(&radiance, &depth), camera, &linear).unwrap();
        renderer.tone_map(frame, &radiance, &linear).unwrap();
    });
    let sun = renderer.scene().nodes.iter().position(|node| node.light.is_some()).unwrap();
    let direction = renderer.pose().world(sun).transform_vector3(Vec3::Z);
    assert!(renderer.last_view().unwrap().sun_direction().unwrap().abs_diff_eq(direction, 1e-5));
    [direct, afterwards]
}

#[test]
fn tone_mapping_afterwards_gives_the_same_image() {
    each_device(|device| {
        let camera =
            Camera::perspective(math::look_at(vec3(2.0, 2.0, -7.0), Vec3::Y, Vec3::Y).unwrap(), 0.75);
        // Blending comes before the tone curve in one and after it in the other, so the translucent glass goes.
        let mut scene = scene::showcase();
        scene.materials.iter_mut().for_each(|material| material.alpha = scene::AlphaMode::Opaque);
        for bloom in [0.0, 0.1] {
            let mut settings = Settings::default();
            (settings.exposure, settings.bloom) = (1.7, bloom);
            let [direct, afterwards] = direct_and_afterwards(device, scene.clone(), &camera, settings);
            assert_eq!(direct.differing(&afterwards, 2), 0, "with a bloom of {bloom}");
        }
    });
}

#[test]
fn bloom_spreads_bright_light_within_its_panel_and_leaves_the_background() {
    each_device(|device| {
        let mut lamp = Material::new("lamp", Color::BLACK);
        lamp.emissive = Color::rgb(30.0, 0.0, 0.0);
        let mut scene = Scene::default();
        add(&mut scene, square(), lamp, &[Vec3::ZERO]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let mut picture = |bloom: f32| {
            let mut settings = Settings::default();
            settings.background = Background::Color(Color::rgb(0.0, 0.0, 0.2));
            settings.viewport = Some(Viewport::new(0.0, 0.0, 128.0, 128.0));
            settings.bloom = bloom;
            render(device, TargetDesc::new([160, 128]).depth(Depth::Float).samples(4), |frame| {
                frame.begin_pass(PassDesc::new("beside").clear(Color::GREEN)).unwrap().end();
                renderer.draw(frame, &camera(), &settings).unwrap();
            })
        };
        let [without, with] = [picture(0.0), picture(0.1)];
        // The lamp spans the columns from 48 to 80.
        let glow = [83, 92, 110].map(|x| with.at(x, 64)[0]);
        assert!(without.at(83, 64)[0] == 0 && glow[0] > glow[1] && glow[1] > glow[2], "{glow:?}");
        assert!(with.at(1, 1)[2].abs_diff(without.at(1, 1)[2]) <= 2);
        assert_eq!(with.at(129, 64), GREEN);
    });
}
