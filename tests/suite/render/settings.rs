//! Explicit settings such as fog, light culling, and pipelines that are made ahead.

use std::f32::consts::PI;

use southpaw::glam::{Mat4, Vec2, Vec3, vec2, vec3};
use southpaw::gpu::{Depth, Device, TargetDesc};
use southpaw::math::{self, Color};
use southpaw::render::{Camera, Renderer, Settings};
use southpaw::scene::{Fog, Light, LightKind, Material, Scene, Shading, shapes};
use southpaw::shader;

use super::renderer::{self, add, assert_near, at, bare, encoded, square};
use crate::support::{Picture, each_device, lavapipe, render, render_floats};

fn white() -> Material {
    let mut material = Material::new("white", Color::WHITE);
    material.shading = Shading::Lambert;
    material
}

#[test]
fn fog_follows_beers_law() {
    each_device(|device| {
        let mut scene = Scene::default();
        add(&mut scene, square(), white(), &[Vec3::ZERO, vec3(0.0, 3.0, 10.0)]);
        scene.add_light(Light::new(LightKind::Directional, Color::RED, PI), Vec3::ZERO, Vec3::Z);
        let even = Fog::new(20.0).color(Color::BLUE);
        // The squares are 10 and 20 from the eye. The pixel on the second is 2.94 up.
        for (fog, optical_depths) in
            [(even, [0.5, 1.0]), (even.thinning_above(-0.06, 3.0), [0.5, (-1.0_f32).exp()])]
        {
            let mut settings = bare();
            settings.fog = Some(fog);
            let camera = renderer::camera();
            let mut renderer = Renderer::new(device, scene.clone()).unwrap();
            let picture = render(device, TargetDesc::new([64, 64]), |frame| {
                renderer.draw(frame, &camera, &settings).unwrap()
            });
            for (y, optical_depth) in [0.0, 3.0].into_iter().zip(optical_depths) {
                let left = f32::exp(-optical_depth);
                assert_near(at(&picture, 0.0, y), encoded(left, 0.0, 1.0 - left, 1.0));
            }
        }
    });
}

/// A near cube and a far one on a floor.
fn cubes(device: &Device, change: impl FnOnce(&mut Settings)) -> Picture {
    let mut scene = Scene::default();
    add(&mut scene, shapes::grid(40.0, 40.0, 1, 1), white(), &[Vec3::ZERO]);
    add(&mut scene, shapes::cuboid(Vec3::splat(2.0)), white(), &[vec3(-2.5, 1.0, 0.0), vec3(4.0, 1.0, 12.0)]);
    let camera =
        Camera::perspective(math::look_at(vec3(0.0, 5.0, -7.0), 4.0 * Vec3::Z, Vec3::Y).unwrap(), 0.8);
    let mut settings = Settings::default();
    change(&mut settings);
    let mut renderer = Renderer::new(device, scene).unwrap();
    render(device, TargetDesc::new([160, 120]).depth(Depth::Float), |frame| {
        renderer.draw(frame, &camera, &settings).unwrap()
    })
}

#[test]
fn shadows_end_at_their_distance() {
    lavapipe(|device| {
        let [all, near, none] =
            [None, Some(15.0), Some(1.0)].map(|distance| cubes(device, |it| it.shadow_distance = distance));
        assert_eq!(none.differing(&cubes(device, |it| it.shadows = false), 1), 0);
        // The far cube is in the top third.
        let [far_part, near_part] = [[0, 0, 160, 45], [0, 55, 160, 120]];
        assert!(all.crop(far_part).differing(&none.crop(far_part), 12) > 10);
        assert_eq!(near.crop(far_part).differing(&none.crop(far_part), 1), 0);
        assert!(near.crop(near_part).differing(&none.crop(near_part), 12) > 100);
    });
}

#[test]
fn a_smaller_radius_of_occlusion_darkens_less() {
    lavapipe(|device| {
        let open = cubes(device, |it| it.sun = false);
        let darkened = [0.2, 1.0, 3.0].map(|radius| {
            let picture = cubes(device, |it| {
                (it.sun, it.ambient_occlusion, it.ambient_occlusion_radius) = (false, true, Some(radius))
            });
            picture.differing(&open, 1)
        });
        assert!(darkened[0] < darkened[1] && darkened[1] < darkened[2], "{darkened:?}");
    });
}

#[test]
fn impossible_settings_are_named() {
    lavapipe(|device| {
        let mut renderer = Renderer::new(device, Scene::default()).unwrap();
        type Change = fn(&mut Settings);
        let changes: [(Change, &str); 4] = [
            (|it| it.shadow_distance = Some(0.0), "shadow_distance"),
            (|it| it.ambient_occlusion_radius = Some(f32::NAN), "ambient_occlusion_radius"),
            (|it| it.bloom = 2.0, "bloom"),
            (|it| it.fog = Some(Fog::new(-1.0)), "fog"),
        ];
        for (change, name) in changes {
            let mut settings = Settings::default();
            change(&mut settings);
            render(device, TargetDesc::new([8, 8]), |frame| {
                assert!(
                    renderer
                        .draw(frame, &renderer::camera(), &settings)
                        .unwrap_err()
                        .to_string()
                        .contains(name)
                );
            });
        }
    });
}

#[test]
fn culled_lights_give_each_pixel_the_sum_of_them_all() {
    each_device(|device| {
        let mut random = fastrand::Rng::with_seed(7);
        let mut scene = Scene::default();
        add(&mut scene, shapes::grid(80.0, 80.0, 40, 40), white(), &[Vec3::ZERO]);
        // Some are out of view, some hold the eye, and one has no range.
        let lights: Vec<(Vec3, f32)> = (0..128)
            .map(|index| {
                let place = vec3(30.0 * random.f32() - 15.0, 0.3 + random.f32(), 30.0 * random.f32() - 12.0);
                (place, if index == 77 { f32::INFINITY } else { 1.0 + 6.0 * random.f32().powi(3) })
            })
            .collect();
        for &(place, range) in &lights {
            let mut light = Light::new(LightKind::Point, Color::WHITE, 1.0);
            (light.range, light.shadows) = (range.is_finite().then_some(range), false);
            scene.add_light(light, place, Vec3::Z);
        }
        let mut renderer = Renderer::new(device, scene).unwrap();
        let view = math::look_at(vec3(1.0, 4.0, -5.0), Vec3::ZERO, Vec3::Y).unwrap();
        for camera in [Camera::perspective(view, 0.9), Camera::orthographic(view, 12.0)] {
            let pixels =
                render_floats(device, [64, 64], |frame| renderer.draw(frame, &camera, &bare()).unwrap());
            let from_clip = renderer.last_view().unwrap().world_to_clip().as_dmat4().inverse();
            for (index, pixel) in pixels.iter().enumerate() {
                // A device may snap a triangle's corners to a sixteenth of a pixel, which moves its points as far.
                let center = vec2((index % 64) as f32, (index / 64) as f32) + 0.5;
                let expected =
                    [[0.0, 0.0], [-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]].map(|corner| {
                        let ndc = (center + Vec2::from(corner) / 16.0) / vec2(32.0, -32.0) + vec2(-1.0, 1.0);
                        let [a, b] =
                            [0.0, 1.0].map(|depth| from_clip.project_point3(ndc.extend(depth).as_dvec3()));
                        let point = a.lerp(b, a.y / (a.y - b.y)).as_vec3();
                        // This is the falloff of glTF's KHR_lights_punctual, on a white Lambert floor.
                        let light_of = |&(place, range): &(Vec3, f32)| {
                            let distance = place.distance(point);
                            (1.0 - (distance / range).powi(4)).max(0.0) * place.y / distance.powi(3) / PI
                        };
                        lights.iter().map(light_of).sum::<f32>()
                    });
                let is_enough = expected.iter().any(|&light| pixel[0] > 0.98 * light - 1e-3);
                let is_too_much = expected.iter().all(|&light| pixel[0] > 1.02 * light + 1e-3);
                assert!(is_enough && !is_too_much, "at {center}, {} is not among {expected:?}", pixel[0]);
            }
        }
    });
}

/// Reloading a shader says how many pipelines have it, and each of the renderer's has one of these.
fn pipeline_count(device: &Device) -> usize {
    let shaders = [
        shader!("scene/plain.vert"),
        shader!("scene/textured.vert"),
        shader!("scene/depth.vert"),
        shader!("scene/full_screen.vert"),
    ];
    shaders.into_iter().map(|shader| device.reload_shader(&shader.unwrap()).unwrap()).sum()
}

#[test]
fn after_prepare_no_view_makes_a_pipeline() {
    each_device(|device| {
        let mut scene = southpaw::scene::showcase();
        let mut glass = Material::new("glass", Color::WHITE);
        glass.transmission = 1.0;
        let shape = add(&mut scene, square(), glass, &[]);
        scene.place(shape, Mat4::from_translation(vec3(0.0, 1.0, -20.0)) * Mat4::from_rotation_y(PI));
        scene.add_light(Light::new(LightKind::Point, Color::WHITE, 1.0), Vec3::Y * 3.0, Vec3::Z);
        let mut settings = Settings::default();
        (settings.ambient_occlusion, settings.bloom, settings.ground) = (true, 0.1, Some(-1.0));

        let mut renderer = Renderer::new(device, scene).unwrap();
        for direction in [Vec3::Z, Vec3::NEG_Z] {
            let camera =
                Camera::perspective(math::look_to(vec3(0.0, 1.0, -8.0), direction, Vec3::Y).unwrap(), 0.8);
            render(device, TargetDesc::new([16, 16]).depth(Depth::Float), |frame| {
                renderer.prepare(frame.formats(), &settings).unwrap();
                let before = pipeline_count(device);
                assert!(before > 10);
                renderer.draw(frame, &camera, &settings).unwrap();
                assert_eq!(pipeline_count(device), before);
            });
        }
    });
}
