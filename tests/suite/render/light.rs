//! The lighting shaders against physics: reciprocity, energy, fall-off, and shadows where geometry puts them.

use std::f32::consts::{FRAC_PI_2, LN_2, PI, SQRT_2};

use southpaw::glam::{Mat4, Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use southpaw::gpu::{Device, PassDesc, PipelineDesc, TargetDesc, vk};
use southpaw::math::{self, Color, Viewport};
use southpaw::render::{Background, Brdf, Camera, Indirect, Renderer, Settings};
use southpaw::scene::{
    AlphaMode, Bitmap, Environment, Light, LightKind, Material, Scene, Shading, Texture, shapes,
};
use southpaw::shader;

use crate::support::{each_device, lavapipe, render, render_floats};

const LAMBERT: f32 = 1.0;
const BLINN_PHONG: f32 = 2.0;
const GGX: f32 = 3.0;
const TABLE: [u32; 2] = [96, 192];
const SIZE: u32 = 64;

/// Calls `check` with each case (model, metallic, roughness, cosine of the view) and its BRDF's table.
fn each_brdf(check: impl Fn([f32; 4], &[[f32; 4]])) {
    lavapipe(|device| {
        let (vertex, pixel) =
            (shader!("scene/full_screen.vert").unwrap(), shader!("tests/light_brdf.frag").unwrap());
        let mut pipeline = None;
        let finishes =
            [0.0, 1.0].into_iter().flat_map(|metallic| [0.3, 0.6, 1.0].map(|rough| (metallic, rough)));
        for (metallic, roughness) in finishes {
            for model in [LAMBERT, BLINN_PHONG, GGX] {
                for cosine in [0.2, 0.5, 1.0] {
                    let case = [model, metallic, roughness, cosine];
                    let table = render_floats(device, TABLE, |frame| {
                        let desc =
                            PipelineDesc::new("brdf", &vertex, &pixel).targets(frame.formats()).no_depth();
                        let pipeline = pipeline.get_or_insert_with(|| device.create_pipeline(desc).unwrap());
                        let mut pass = frame.begin_pass(PassDesc::new("brdf")).unwrap();
                        pass.set_pipeline(pipeline);
                        pass.push_constants(&case);
                        pass.draw(0..3, 0..1);
                    });
                    check(case, &table);
                }
            }
        }
    });
}

#[test]
fn every_brdf_is_reciprocal() {
    each_brdf(|case, table| {
        for &[forth, back, ..] in table {
            assert!(forth > 0.0 || case[0] == BLINN_PHONG, "{case:?} reflects nothing");
            assert!(
                (forth - back).abs() <= 1e-3 * forth + 1e-6,
                "{case:?}: {forth} one way, {back} the other"
            );
        }
    });
}

#[test]
fn no_brdf_reflects_more_than_it_receives() {
    each_brdf(|case, table| {
        // The table covers half of the hemisphere, which is symmetric.
        let cell = 2.0 * PI * FRAC_PI_2 / table.len() as f32;
        let albedo: f32 = table.iter().map(|&[f, _, weight, _]| f * weight * cell).sum();
        let allowed = if case[0] == LAMBERT {
            0.995..1.005
        } else if case == [GGX, 1.0, 1.0, 1.0] {
            // Seen head on, the roughest GGX metal has a closed form.
            1.0 - LN_2 - 0.005..1.0 - LN_2 + 0.005
        } else if case[1] == 0.0 {
            0.75..1.0
        } else {
            0.1..1.0
        };
        assert!(allowed.contains(&albedo), "{case:?} has an albedo of {albedo}");
    });
}

/// Radiance as it is, from the scene's own lights alone.
pub(super) fn direct_only() -> Settings {
    let mut settings = Settings::default();
    settings.background = Background::Transparent;
    settings.indirect = Indirect::None;
    settings.tone_mapping = false;
    settings.sun = false;
    settings
}

pub(super) fn radiance(
    device: &Device,
    renderer: &mut Renderer,
    camera: Camera,
    settings: Settings,
) -> Vec<[f32; 4]> {
    render_floats(device, [SIZE; 2], |frame| renderer.draw(frame, &camera, &settings).unwrap())
}

fn matte() -> Material {
    let mut material = Material::new("matte", Color::WHITE);
    material.shading = Shading::Lambert;
    material
}

pub(super) fn ball(material: Material) -> (Scene, Camera) {
    let mut scene = Scene::default();
    let material = scene.add_material(material);
    let shape = scene.add_shape(shapes::sphere(1.0, 48, 24), material);
    scene.place(shape, Mat4::IDENTITY);
    (scene, Camera::orthographic(math::look_at(Vec3::Z * -4.0, Vec3::ZERO, Vec3::Y).unwrap(), 2.2))
}

#[test]
fn a_white_ball_vanishes_in_a_white_furnace() {
    let furnace = Environment::from_fn(32, |_| Vec3::splat(0.5));
    each_device(|device| {
        for (metallic, roughness) in [(0.0, 0.1), (0.0, 1.0), (1.0, 0.1), (1.0, 1.0)] {
            let (scene, camera) = ball(Material::new("white", Color::WHITE).with_finish(metallic, roughness));
            let mut renderer = Renderer::new(device, scene).unwrap();
            renderer.set_environment(&furnace).unwrap();
            let mut settings = direct_only();
            settings.indirect = Indirect::Environment;
            let mut pixels = radiance(device, &mut renderer, camera, settings);
            pixels.retain(|pixel| pixel[3] == 1.0);
            assert!(pixels.len() > 2500);
            assert!(pixels.iter().all(|pixel| (pixel[1] - 0.5).abs() < 0.005), "{metallic}, {roughness}");
        }
    });
}

#[test]
fn each_kind_of_indirect_light_keeps_its_part_of_the_environment() {
    // The cosine lobe scales the linear part of an environment by 2/3.
    let environment =
        Environment::from_fn(32, |direction| Vec3::splat(1.0 + 0.3 * direction.x + 0.6 * direction.y));
    lavapipe(|device| {
        let (scene, camera) = ball(matte());
        let mut renderer = Renderer::new(device, scene).unwrap();
        renderer.set_environment(&environment).unwrap();
        let normal = vec2(48.5 - 32.0, 32.0 - 15.5) * 2.2 / 64.0;
        for (indirect, expected) in [
            (Indirect::None, 0.0),
            (Indirect::Ambient, 1.0),
            (Indirect::Hemispheric, 1.0 + 0.4 * normal.y),
            (Indirect::Environment, 1.0 + 0.2 * normal.x + 0.4 * normal.y),
        ] {
            let mut settings = direct_only();
            settings.indirect = indirect;
            let found = radiance(device, &mut renderer, camera, settings)[15 * 64 + 48][1];
            assert!((found - expected).abs() < 0.01, "{indirect:?} gives {found}, not {expected}");
        }
    });
}

#[test]
fn msaa_leaves_no_specks_on_the_outline_of_a_mirror_ball() {
    // From straight ahead, the lower half of the ball reflects only what is below the horizon.
    let sky = Environment::from_fn(0, |direction| if direction.y > 0.15 { Vec3::ONE } else { Vec3::ZERO });
    each_device(|device| {
        let (scene, camera) = ball(Material::new("mirror", Color::WHITE).with_finish(1.0, 0.0));
        let mut renderer = Renderer::new(device, scene).unwrap();
        renderer.set_environment(&sky).unwrap();
        let mut settings = direct_only();
        settings.indirect = Indirect::Environment;
        let picture = render(device, TargetDesc::new([SIZE; 2]).samples(4), |frame| {
            renderer.draw(frame, &camera, &settings).unwrap();
        });
        let lower = picture.crop([0, 36, SIZE, SIZE]);
        assert!(picture.at(32, 16)[0] > 240);
        assert!(lower.count(|pixel| (1..255).contains(&pixel[3])) > 20);
        assert_eq!(lower.count(|pixel| pixel[0] > 0), 0);
    });
}

/// A white floor, 8 by 8 times `scale`.
fn floor(scale: f32) -> Scene {
    let mut scene = Scene::default();
    let material = scene.add_material(matte());
    let shape = scene.add_shape(shapes::grid(8.0, 8.0, 1, 1), material);
    scene.place(shape, Mat4::from_scale(Vec3::splat(scale)));
    scene
}

/// Each pixel of a view straight down on a [`floor`]: its X and Z at a scale of 1, and its radiance.
fn from_above(device: &Device, scene: Scene, scale: f32) -> Vec<(Vec2, f32)> {
    let view = math::look_at(Vec3::Y * 10.0 * scale, Vec3::ZERO, Vec3::Z).unwrap();
    let mut renderer = Renderer::new(device, scene).unwrap();
    let mut settings = direct_only();
    settings.cull = Some(vk::CullModeFlags::BACK);
    let pixels = radiance(device, &mut renderer, Camera::orthographic(view, 8.0 * scale), settings);
    let place = |i: u32| (vec2((i % SIZE) as f32, (i / SIZE) as f32) + 0.5) / SIZE as f32 * vec2(8.0, -8.0);
    (0..).zip(pixels).map(|(i, pixel)| (place(i) + vec2(-4.0, 4.0), pixel[1])).collect()
}

#[test]
fn a_point_light_falls_off_with_the_square_of_distance() {
    each_device(|device| {
        for lamp in [vec3(1.0, 1.0, -2.0), vec3(0.0, 4.0, 0.0)] {
            let mut scene = floor(1.0);
            scene.add_light(Light::new(LightKind::Point, Color::WHITE, 5.0), lamp, Vec3::Z);
            for (at, found) in from_above(device, scene, 1.0) {
                let distance = lamp.distance(vec3(at.x, 0.0, at.y));
                let expected = 5.0 / (distance * distance) * (lamp.y / distance) / PI;
                assert!((found / expected - 1.0).abs() < 0.01, "{found}, not {expected}, at {at}");
            }
        }
    });
}

#[test]
fn a_spot_light_fills_its_inner_cone_and_ends_at_its_outer() {
    lavapipe(|device| {
        let mut scene = floor(1.0);
        let cone = LightKind::Spot { inner_angle: 0.4, outer_angle: 0.6 };
        scene.add_light(Light::new(cone, Color::WHITE, 16.0 * PI), Vec3::Y * 4.0, Vec3::NEG_Y);
        for (at, found) in from_above(device, scene, 1.0) {
            let angle = at.length().atan2(4.0);
            let share = found / angle.cos().powi(3);
            let allowed = match angle {
                ..0.4 => 0.99..1.01,
                ..0.6 => 0.0..1.01,
                _ => 0.0..1e-4,
            };
            assert!(allowed.contains(&share), "{share} of the light arrives at {angle} radians");
        }
    });
}

/// Adds a square, 2 across at a height of 2. It faces down, so a camera above that culls back faces sees through it.
fn add_awning(scene: &mut Scene, mut material: Material, scale: f32) {
    material.double_sided = true;
    let material = scene.add_material(material);
    let shape = scene.add_shape(shapes::grid(2.0, 2.0, 1, 1), material);
    let world = Mat4::from_translation(Vec3::Y * 2.0) * Mat4::from_rotation_x(PI);
    scene.place(shape, Mat4::from_scale(Vec3::splat(scale)) * world);
}

/// Where the ray from a point of the floor towards a light crosses the awning's plane.
fn crossing(at: Vec2, to_light: Vec3) -> Vec2 {
    at + to_light.xz() * 2.0 / to_light.y
}

#[test]
fn shadows_fall_where_geometry_puts_them_at_any_scale() {
    let (to_sun, lamp) = (vec3(0.5, 1.0, -0.3).normalize(), vec3(-1.0, 6.0, 0.5));
    let cone = LightKind::Spot { inner_angle: 0.9, outer_angle: 1.0 };
    each_device(|device| {
        for (scale, kind) in
            [1e-3, 1.0, 1e4].into_iter().flat_map(|s| [(s, LightKind::Directional), (s, cone)])
        {
            let mut scene = floor(scale);
            add_awning(&mut scene, matte(), scale);
            let (intensity, direction) =
                if kind == cone { (scale * scale, Vec3::NEG_Y) } else { (1.0, -to_sun) };
            scene.add_light(Light::new(kind, Color::WHITE, PI * intensity), lamp * scale, direction);

            for (at, found) in from_above(device, scene, scale) {
                let to_light = if kind == cone { lamp - vec3(at.x, 0.0, at.y) } else { to_sun };
                let visibility = found / (to_light.y / to_light.length().powi(3));
                let outside = crossing(at, to_light).abs().max_element() - 1.0;
                let expected = if outside > 0.0 { 1.0 } else { 0.0 };
                assert!(
                    outside.abs() < 0.04 || (visibility - expected).abs() < 0.02,
                    "{kind:?} at scale {scale}: visibility {visibility} at {at}"
                );
            }
        }
    });
}

#[test]
fn a_point_light_casts_shadows_all_round_and_shines_out_of_its_bulb() {
    // The lamp is so near the awning that the shadow's edges lie in the side faces of its cube.
    let lamp = vec3(0.2, 2.9, -0.1);
    each_device(|device| {
        let mut scene = floor(1.0);
        add_awning(&mut scene, matte(), 1.0);
        let bulb = scene.add_shape(shapes::cuboid(Vec3::splat(0.02)), 0);
        scene.place(bulb, Mat4::from_translation(lamp));
        scene.add_light(Light::new(LightKind::Point, Color::WHITE, PI), lamp, Vec3::Z);

        let mut lit = 0;
        for (at, found) in from_above(device, scene.clone(), 1.0) {
            let to_light = lamp - vec3(at.x, 0.0, at.y);
            let visibility = found / (to_light.y / to_light.length().powi(3));
            let outside = crossing(at, to_light).abs().max_element() - 1.0;
            let expected = if outside > 0.0 { 1.0 } else { 0.0 };
            assert!(outside.abs() < 0.04 || (visibility - expected).abs() < 0.02, "{visibility} at {at}");
            lit += usize::from(outside > 0.04);
        }
        assert!(lit > 500);

        let mut settings = direct_only();
        settings.point_shadows = false;
        settings.cull = Some(vk::CullModeFlags::BACK);
        let camera = Camera::orthographic(math::look_at(Vec3::Y * 10.0, Vec3::ZERO, Vec3::Z).unwrap(), 8.0);
        let pixels = radiance(device, &mut Renderer::new(device, scene).unwrap(), camera, settings);
        assert!(pixels[40 * 64 + 32][1] > 0.05, "the awning still casts a shadow");
    });
}

/// The green radiance of a scene in an even environment, without ambient occlusion and with it.
fn open_and_occluded(device: &Device, scene: Scene, camera: Camera) -> [Vec<f32>; 2] {
    let mut renderer = Renderer::new(device, scene).unwrap();
    [false, true].map(|ambient_occlusion| {
        let mut settings = direct_only();
        settings.indirect = Indirect::Ambient;
        settings.ambient_occlusion = ambient_occlusion;
        radiance(device, &mut renderer, camera, settings).iter().map(|pixel| pixel[1]).collect()
    })
}

#[test]
fn a_wall_hides_half_of_the_sky_from_the_floor_at_its_foot() {
    each_device(|device| {
        for scale in [1e-3, 1e3] {
            // Dark surfaces bounce next to nothing.
            let mut scene = floor(1.0);
            scene.materials[0].base_color = Color::rgb(0.01, 0.01, 0.01);
            let wall = scene.add_shape(shapes::grid(8.0, 4.0, 1, 1), 0);
            scene.place(wall, Mat4::from_translation(Vec3::Y * 2.0) * Mat4::from_rotation_x(-FRAC_PI_2));
            scene.transform(Mat4::from_scale(Vec3::splat(scale)));
            let view = math::look_at(vec3(0.0, 7.0, -7.0) * scale, Vec3::ZERO, Vec3::Y).unwrap();
            let [open, occluded] = open_and_occluded(device, scene, Camera::orthographic(view, 8.0 * scale));

            for row in 33..40 {
                // A long wall leaves a point (1 + cos a) / 2 of an even sky, if its top is at the angle a.
                let distance = (row as f32 - 31.5) / 8.0 * SQRT_2;
                let expected = 0.5 + 0.5 * distance / distance.hypot(4.0);
                let found = occluded[row * 64 + 32] / open[row * 64 + 32];
                assert!((found - expected).abs() < 0.1, "{found}, not {expected}, in row {row}");
            }
        }
    });
}

#[test]
fn a_ball_does_not_occlude_itself() {
    each_device(|device| {
        let mut dark = matte();
        dark.base_color = Color::rgb(0.01, 0.01, 0.01);
        let (scene, camera) = ball(dark);
        let [open, occluded] = open_and_occluded(device, scene, camera);
        assert!(open.iter().filter(|&&green| green > 0.0).count() > 2500);
        assert!(open.iter().zip(occluded).all(|(&open, occluded)| occluded >= 0.98 * open));
    });
}

#[test]
fn light_passes_through_the_holes_of_an_alpha_mask() {
    each_device(|device| {
        let mut scene = floor(1.0);
        let left_half =
            Bitmap::from_fn("left half", 64, 1, |x, _| [255, 255, 255, if x < 32 { 255 } else { 0 }]);
        let mut material = matte();
        material.alpha = AlphaMode::Mask(0.5);
        material.base_color_map = Some(Texture::new(scene.add_bitmap(left_half)));
        add_awning(&mut scene, material, 1.0);
        scene.add_light(Light::new(LightKind::Directional, Color::WHITE, PI), Vec3::ZERO, Vec3::NEG_Y);
        for (at, found) in from_above(device, scene, 1.0) {
            let shaded = (-1.0..0.0).contains(&at.x) && at.y.abs() < 1.0;
            let expected = if shaded { 0.0 } else { 1.0 };
            assert!((found - expected).abs() < 0.02, "{found} at {at}");
        }
    });
}

#[test]
fn a_ball_does_not_shadow_its_own_lit_side() {
    each_device(|device| {
        for scale in [1e-3, 1e3] {
            let (mut scene, _) = ball(matte());
            scene.add_light(
                Light::new(LightKind::Directional, Color::WHITE, PI),
                Vec3::ZERO,
                vec3(1.0, -0.6, 0.5),
            );
            scene.transform(Mat4::from_scale(Vec3::splat(scale)));
            let view = math::look_at(Vec3::Z * -4.0 * scale, Vec3::ZERO, Vec3::Y).unwrap();
            let mut renderer = Renderer::new(device, scene).unwrap();
            let [with, without] = [true, false].map(|shadows| {
                let mut settings = direct_only();
                settings.shadows = shadows;
                radiance(device, &mut renderer, Camera::perspective(view, 0.6), settings)
            });
            // Triangles at the terminator, where light meets shade, really do shadow each other, so they are left
            // out.
            let lit: Vec<_> = with.iter().zip(&without).filter(|(_, plain)| plain[1] > 0.15).collect();
            assert!(lit.len() > 1000);
            assert!(lit.iter().all(|(with, plain)| with[1] > 0.98 * plain[1]), "acne at scale {scale}");
        }
    });
}

#[test]
fn cascades_carry_shadows_from_the_foreground_into_the_distance() {
    let to_sun = vec3(1.0, 1.0, 0.0).normalize();
    each_device(|device| {
        let mut scene = floor(100.0);
        let wall = scene.add_shape(shapes::cuboid(vec3(1.0, 40.0, 600.0)), 0);
        scene.place(wall, Mat4::from_translation(vec3(40.5, 20.0, 0.0)));
        scene.add_light(Light::new(LightKind::Directional, Color::WHITE, PI), Vec3::ZERO, -to_sun);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let camera =
            Camera::perspective(math::look_to(Vec3::Y * 3.0, vec3(0.0, -0.4, 1.0), Vec3::Y).unwrap(), 1.0);
        let world_to_clip = camera.world_to_clip(1.0, renderer.bounds()).unwrap();
        let pixels = radiance(device, &mut renderer, camera, direct_only());

        // The wall's shadow ends at x = 0, right under the camera.
        let viewport = Viewport::new(0.0, 0.0, SIZE as f32, SIZE as f32);
        for z in [4.0, 8.0, 20.0, 45.0, 110.0] {
            for (x, expected) in [(0.1 * z, 0.0), (-0.1 * z, to_sun.y)] {
                let pixel = viewport.project(vec3(x, 0.0, z), world_to_clip).unwrap();
                let found = pixels[pixel.y.round() as usize * SIZE as usize + pixel.x as usize][1];
                assert!((found - expected).abs() < 0.02, "{found} at x = {x}, z = {z}");
            }
        }
    });
}

#[test]
fn tone_mapping_keeps_base_colours_and_never_clips() {
    lavapipe(|device| {
        let mut material = matte();
        material.emissive = Color::rgb(0.5, 0.3, 0.2);
        let (scene, camera) = ball(material);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let mut center = |exposure: f32, brdf: Brdf| {
            let mut settings = direct_only();
            (settings.tone_mapping, settings.exposure, settings.brdf) = (true, exposure, brdf);
            Vec3::from_slice(&radiance(device, &mut renderer, camera, settings)[32 * 64 + 32])
        };
        // Below its knee, the curve only takes off the 4% that a dielectric's highlight adds.
        assert!(center(1.0, Brdf::Ggx).abs_diff_eq(vec3(0.46, 0.26, 0.16), 1e-3));
        assert!(center(0.5, Brdf::Ggx).abs_diff_eq(vec3(0.21, 0.11, 0.06), 1e-3));
        let glare = center(100.0, Brdf::Ggx);
        assert!(glare.x < 1.0 && glare.x > glare.z && glare.z > 0.9, "{glare}");
        assert!(center(100.0, Brdf::Unlit).abs_diff_eq(vec3(1.5, 1.3, 1.2), 1e-3));
    });
}

#[cfg(all(feature = "app", feature = "import"))]
#[test]
fn the_demos_switches_change_the_lit_panel() {
    let panels = |setting: &str| {
        let (picture, _) = crate::support::shoot(&["demo", "lighting", "--msaa", "1", "--set", setting]);
        [picture.crop([0, 0, 320, 360]), picture.crop([320, 0, 640, 360])]
    };
    let [unlit, lit] = panels("brdf=ggx");
    let lamps = ["directional=off", "point=off", "spot=off"];
    let surfaces = ["brdf=blinn-phong", "brdf=lambert", "normal-map=off", "reflection-map=off"];
    let indirect = ["indirect=hemispheric", "indirect=ambient", "indirect=none"];
    let shade = ["shadows=off", "point-shadows=off", "ambient-occlusion=off"];
    let layers = ["clearcoat=off", "sheen=off", "specular=off", "ior=off", "transmission=off", "volume=off"];
    for setting in lamps.into_iter().chain(surfaces).chain(indirect).chain(shade).chain(layers) {
        let [left, right] = panels(setting);
        assert_eq!(left.differing(&unlit, 0), 0, "{setting} changes the unlit panel");
        assert!(right.differing(&lit, 8) > 100, "{setting} does not change the lit panel");
    }
    // Colours, holes and the sky need no light, so these change both panels.
    for setting in ["emission=off", "texture-map=off", "alpha-map=off", "exposure=2", "tone-mapping=off"] {
        let [left, right] = panels(setting);
        assert!(left.differing(&unlit, 0) > 100, "{setting} does not change the unlit panel");
        assert!(right.differing(&lit, 8) > 100, "{setting} does not change the lit panel");
    }
}
