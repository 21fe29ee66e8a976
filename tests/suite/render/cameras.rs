//! Cameras of every kind, targets of a user's own, and the ground that takes shadows.

use std::f32::consts::{FRAC_PI_4, PI};

use southpaw::bytemuck;
use southpaw::glam::{Mat4, Vec2, Vec3, vec2, vec3};
use southpaw::gpu::{Depth, Device, Offscreen, PassDesc, PipelineDesc, SamplerDesc, TargetDesc, vk};
use southpaw::math::{self, Color, Viewport};
use southpaw::render::{Camera, Indirect, Renderer, Settings, Target};
use southpaw::scene::{Environment, Light, LightKind, Material, Scene, shapes};
use southpaw::shader;

use super::renderer::{GREEN, NOTHING, RED, add, at, bare, camera, square, unlit};
use crate::support::{Picture, each_device, lavapipe, render, render_floats};

const VIEWPORT: Viewport = Viewport::new(0.0, 0.0, 64.0, 64.0);

fn view() -> Mat4 {
    math::look_at(Vec3::Z * -10.0, Vec3::ZERO, Vec3::Y).unwrap()
}

fn see(device: &Device, renderer: &mut Renderer, camera: Camera, settings: Settings) -> Picture {
    render(device, TargetDesc::new([64, 64]).depth(Depth::Float), |frame| {
        renderer.draw(frame, &camera, &settings).unwrap();
    })
}

/// The mean position of the pixels of one colour.
fn centroid(picture: &Picture, color: [u8; 4]) -> Vec2 {
    let all = (0..64).flat_map(|y| (0..64).map(move |x| (x, y)));
    let found = all.filter(|&(x, y)| picture.at(x, y) == color);
    let sum: Vec2 = found.map(|(x, y)| vec2(x as f32, y as f32) + 0.5).sum();
    sum / picture.count(|pixel| pixel == color) as f32
}

#[test]
fn any_projection_puts_a_surface_where_its_matrix_says_and_in_front_of_what_is_behind() {
    let parallel = math::orthographic(16.0, 16.0, -30.0, 30.0).unwrap();
    let projections = [
        math::perspective(1.0, 1.0, 1.0, 50.0).unwrap(),
        math::perspective_reversed(1.0, 1.0, 1.0, 50.0).unwrap(),
        math::perspective_infinite(1.0, 1.0, 1.0).unwrap(),
        math::perspective_infinite_reversed(1.0, 1.0, 1.0).unwrap(),
        math::perspective_off_center(-0.2, 0.8, -0.6, 0.4, 1.0, 50.0).unwrap(),
        math::perspective(1.0, 1.0, 1.0, 50.0).unwrap() * Mat4::from_translation(vec3(1.0, -2.0, 3.0)),
        math::orthographic_off_center(-2.0, 10.0, -7.0, 5.0, 1.0, 50.0).unwrap(),
        parallel * math::cabinet(FRAC_PI_4).unwrap(),
        parallel * math::trimetric(0.3, -0.2).unwrap(),
    ];
    lavapipe(|device| {
        let center = vec3(1.0, 0.5, 0.0);
        let mut scene = Scene::default();
        add(&mut scene, square(), unlit(Color::RED), &[center]);
        let wall = square().transformed(Mat4::from_scale(Vec3::splat(3.0)));
        add(&mut scene, wall, unlit(Color::GREEN), &[center + Vec3::Z]);
        let mut renderer = Renderer::new(device, scene).unwrap();

        for projection in projections {
            let expected = VIEWPORT.project(center, projection * view()).unwrap().truncate();
            let plain = Camera::new(view(), projection);
            for camera in [plain, plain.with_depth_range(2.0, f32::INFINITY)] {
                let picture = see(device, &mut renderer, camera, bare());
                // Counting whole pixels moves each edge by up to half of one.
                assert!(centroid(&picture, RED).abs_diff_eq(expected, 0.51), "{camera:?}");
                assert!(picture.count(|pixel| pixel == GREEN) > 0, "{camera:?}");
            }
        }
    });
}

#[test]
fn a_cameras_own_planes_clip() {
    lavapipe(|device| {
        // These are 8, 10 and 12 from the eye.
        let mut scene = Scene::default();
        add(&mut scene, square(), unlit(Color::GREEN), &[vec3(-2.5, 0.0, -2.0), vec3(2.5, 0.0, 2.0)]);
        add(&mut scene, square(), unlit(Color::RED), &[Vec3::ZERO]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let matrix = Camera::new(view(), math::perspective_reversed(1.0, 1.0, 1.0, 50.0).unwrap());
        for camera in [camera(), Camera::perspective(view(), 1.0), matrix] {
            assert!(see(device, &mut renderer, camera, bare()).count(|pixel| pixel == GREEN) > 0);
            let picture = see(device, &mut renderer, camera.with_depth_range(9.0, 11.0), bare());
            assert_eq!(picture.count(|pixel| pixel == GREEN), 0);
            assert_eq!(picture.at(32, 32), RED);
        }

        for impossible in [
            camera().with_depth_range(5.0, 1.0),
            camera().with_shift(Vec2::NAN),
            Camera::new(view(), Mat4::ZERO),
        ] {
            render(device, TargetDesc::new([8, 8]), |frame| {
                assert!(
                    renderer.draw(frame, &impossible, &bare()).unwrap_err().to_string().contains("camera")
                );
            });
        }
    });
}

#[test]
fn a_shift_slides_the_scene_and_the_sky_together() {
    lavapipe(|device| {
        let mut scene = Scene::default();
        add(&mut scene, square(), unlit(Color::RED), &[Vec3::ZERO]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        renderer.set_environment(&Environment::from_fn(32, |direction| 0.5 + 0.4 * direction)).unwrap();
        let plain = Camera::perspective(view(), 1.0);
        let shifted = plain.centered_in(Viewport::new(16.0, 8.0, 48.0, 56.0), VIEWPORT);
        let [before, after] = [plain, shifted].map(|it| see(device, &mut renderer, it, Settings::default()));

        assert_eq!(centroid(&after, RED), vec2(40.0, 36.0));
        assert_eq!(before.crop([0, 0, 56, 60]).differing(&after.crop([8, 4, 64, 64]), 1), 0);
        let world_to_clip = shifted.world_to_clip(1.0, renderer.bounds()).unwrap();
        let pixel = VIEWPORT.project(Vec3::ZERO, world_to_clip).unwrap().truncate();
        assert!(pixel.abs_diff_eq(vec2(40.0, 36.0), 1e-3));
    });
}

#[test]
fn a_later_pass_can_read_light_brighter_than_white_from_a_users_target() {
    each_device(|device| {
        let mut scene = Scene::default();
        let mut glowing = Material::new("glowing", Color::BLACK);
        glowing.emissive = Color::rgb(6.0, 0.5, 0.0);
        add(&mut scene, square(), glowing, &[Vec3::ZERO]);
        let mut renderer = Renderer::new(device, scene).unwrap();

        let hdr = vk::Format::R16G16B16A16_SFLOAT;
        let samples = device.create_target("samples", [16, 16], hdr, 4).unwrap();
        let depth =
            device.create_target("depth", [16, 16], device.depth_format(Depth::Float).unwrap(), 4).unwrap();
        let color = device.create_target("colour", [16, 16], hdr, 1).unwrap();
        let sampler = device.create_sampler(SamplerDesc::new("colour")).unwrap();
        let (vertex, pixel) =
            (shader!("tests/gpu_screen.vert").unwrap(), shader!("tests/gpu_texture.frag").unwrap());

        // The frame is smaller than the target, and its middle four pixels see the square.
        let pixels = render_floats(device, [8, 8], |frame| {
            let target = Target::new(&samples, &depth).resolve(&color);
            renderer.draw_to(frame, target, &camera(), &bare()).unwrap();

            let desc = PipelineDesc::new("show", &vertex, &pixel).targets(frame.formats());
            let show = device.create_pipeline(desc).unwrap();
            let mut pass = frame.begin_pass(PassDesc::new("show").reads(&color)).unwrap();
            pass.set_pipeline(&show);
            pass.bind(0, &[("picture", (&color, &sampler).into())]);
            pass.push_constants(&0.0_f32);
            pass.draw(0..3, 0..1);
        });
        assert_eq!(pixels[3 * 8 + 3], [6.0, 0.5, 0.0, 1.0]);
        assert_eq!(pixels.iter().filter(|pixel| pixel[3] > 0.0).count(), 4);
    });
}

#[test]
fn a_users_depth_target_keeps_reversed_depth() {
    lavapipe(|device| {
        let mut scene = Scene::default();
        add(&mut scene, square(), unlit(Color::RED), &[Vec3::ZERO]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let color = device.create_target("colour", [8, 8], vk::Format::R8G8B8A8_UNORM, 1).unwrap();
        let depth = device.create_target("depth", [8, 8], vk::Format::D32_SFLOAT, 1).unwrap();

        let mut offscreen = Offscreen::new(device, TargetDesc::new([4, 4]).depth(Depth::None)).unwrap();
        let mut frame = offscreen.begin_frame().unwrap();
        let camera = camera().with_depth_range(8.0, 16.0);
        renderer.draw_to(&mut frame, Target::new(&color, &depth), &camera, &bare()).unwrap();
        let readback = frame.read_image(&depth).unwrap();
        frame.present().unwrap();
        // The square is 10 away, which is a quarter of the way from the near plane to the far one.
        let depths: Vec<f32> = bytemuck::pod_collect_to_vec(&readback.wait().unwrap());
        assert_eq!(depths[0], 0.0);
        assert!((depths[3 * 8 + 3] - 0.75).abs() < 1e-6);
    });
}

#[test]
fn the_ground_shows_only_the_light_that_a_shadow_takes() {
    each_device(|device| {
        // A sun at 45 degrees throws the shadow of a floating box 2 along X.
        let mut scene = Scene::default();
        let sun = Light::new(LightKind::Directional, Color::WHITE, 3.0 * PI * 2.0_f32.sqrt());
        scene.add_light(sun, Vec3::ZERO, vec3(1.0, -1.0, 0.0));
        add(&mut scene, shapes::cuboid(vec3(1.5, 0.2, 1.5)), unlit(Color::RED), &[Vec3::Y * 2.0]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        renderer.set_environment(&Environment::from_fn(32, |_| Vec3::ONE)).unwrap();
        let mut settings = bare();
        settings.shadows = true;
        settings.ground = Some(0.0);
        settings.indirect = Indirect::Ambient;
        let from = |height: f32| {
            Camera::orthographic(math::look_at(Vec3::Y * height, Vec3::ZERO, Vec3::Z).unwrap(), 8.0)
        };

        // The sun gives the ground 3 and the sky gives it 1, so the shadow takes three quarters.
        let above = see(device, &mut renderer, from(10.0), settings);
        let [red, green, blue, alpha] = at(&above, 2.0, 0.0);
        assert_eq!([red, green, blue], [0; 3]);
        assert!(alpha.abs_diff(191) <= 2, "{alpha}");
        assert_eq!(
            [at(&above, 0.0, 0.0), at(&above, -2.0, 0.0), at(&above, 2.0, 2.0)],
            [RED, NOTHING, NOTHING]
        );

        let below = see(device, &mut renderer, from(-10.0), settings);
        assert_eq!(below.count(|pixel| pixel != RED && pixel != NOTHING), 0);
        assert!(renderer.bounds().min.y > 1.8);
    });
}
