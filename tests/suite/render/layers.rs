//! Clear coat, sheen, specular, index of refraction and glass: energy, closed forms, maps and switches.

use std::f32::consts::TAU;

use southpaw::glam::{Mat4, Vec2, Vec3, vec3};
use southpaw::gpu::{Device, PassDesc, TargetDesc};
use southpaw::math::{self, Color, Viewport};
use southpaw::render::{Background, Camera, Indirect, Layers, Renderer, Settings};
use southpaw::scene::{AlphaMode, Bitmap, Environment, Light, LightKind, Material, Scene, Texture, shapes};

use super::light::{ball, direct_only, radiance};
use super::renderer::{add, assert_near, bare, camera, encoded, one_texel, square, unlit};
use crate::support::{each_device, lavapipe, render};

const CENTER: usize = 32 * 64 + 32;

/// A white dielectric with a change.
fn white(change: impl FnOnce(&mut Material)) -> Material {
    let mut material = Material::new("white", Color::WHITE);
    change(&mut material);
    material
}

fn add_clearcoat(material: &mut Material) {
    material.clearcoat = 1.0;
    material.clearcoat_roughness = 0.6;
}

fn add_sheen(material: &mut Material) {
    material.sheen_color = Color::WHITE;
    material.sheen_roughness = 0.6;
}

fn make_glass(material: &mut Material) {
    material.transmission = 1.0;
}

fn make_solid_glass(material: &mut Material) {
    material.transmission = 1.0;
    material.thickness = 2.0;
}

fn with_environment() -> Settings {
    let mut settings = direct_only();
    settings.indirect = Indirect::Environment;
    settings
}

fn in_furnace(device: &Device, furnace: &Environment, scene: Scene, camera: Camera) -> Vec<[f32; 4]> {
    let mut renderer = Renderer::new(device, scene).unwrap();
    renderer.set_environment(furnace).unwrap();
    radiance(device, &mut renderer, camera, with_environment())
}

#[test]
fn a_white_ball_with_any_layer_vanishes_in_a_white_furnace() {
    let furnace = Environment::from_fn(0, |_| Vec3::ONE);
    let layers: [fn(&mut Material); 6] = [
        add_clearcoat,
        add_sheen,
        make_glass,
        make_solid_glass,
        |material| material.specular = 0.3,
        |material| material.ior = 2.4,
    ];
    each_device(|device| {
        for (number, layer) in layers.into_iter().enumerate() {
            let (scene, camera) = ball(white(layer));
            let mut pixels = in_furnace(device, &furnace, scene, camera);
            pixels.retain(|pixel| pixel[3] > 0.0);
            assert!(pixels.len() > 2500);
            // Glass lets the transparent background through, and the furnace is put behind it here.
            let over_white = |pixel: &[f32; 4]| pixel[1] + (1.0 - pixel[3]);
            assert!(pixels.iter().all(|pixel| (over_white(pixel) - 1.0).abs() < 0.01), "layer {number}");
        }
    });
}

/// What a floor reflects or lets through at three angles, from lamps that fill the half of the sky on `side`,
/// and from a white furnace.
fn under_lamps_and_in_furnace(
    device: &Device,
    furnace: &Environment,
    material: Material,
    side: f32,
) -> [[f32; 2]; 3] {
    const LAMPS: u8 = 128;
    const GOLDEN_ANGLE: f32 = 2.399_963;

    let mut scene = Scene::default();
    add(&mut scene, shapes::grid(8.0, 8.0, 1, 1), material, &[Vec3::ZERO]);
    for number in (0..LAMPS).map(f32::from) {
        let height = (number + 0.5) / f32::from(LAMPS);
        let around = Vec2::from_angle(GOLDEN_ANGLE * number) * (1.0 - height * height).sqrt();
        let lamp = Light::new(LightKind::Directional, Color::WHITE, TAU / f32::from(LAMPS));
        scene.add_light(lamp, Vec3::ZERO, -vec3(around.x, side * height, around.y));
    }
    let mut renderer = Renderer::new(device, scene).unwrap();
    renderer.set_environment(furnace).unwrap();
    let mut lamps = direct_only();
    lamps.shadows = false;
    let mut even = with_environment();
    even.lights.directional = false;
    [0.3_f32, 0.6, 0.9].map(|cosine| {
        let eye = vec3(0.0, cosine, -(1.0 - cosine * cosine).sqrt()) * 10.0;
        let camera = Camera::orthographic(math::look_at(eye, Vec3::ZERO, Vec3::Y).unwrap(), 1.0);
        [lamps, even].map(|settings| radiance(device, &mut renderer, camera, settings)[CENTER][1])
    })
}

#[test]
fn each_lobe_reflects_a_furnace_of_lamps_as_it_does_an_environment() {
    let furnace = Environment::from_fn(0, |_| Vec3::ONE);
    lavapipe(|device| {
        let layers: [fn(&mut Material); 2] = [add_clearcoat, add_sheen];
        for layer in layers {
            // Over a base that reflects nothing, only the layer's own reflection is measured.
            let mut alone = white(layer);
            alone.base_color = Color::BLACK;
            alone.specular = 0.0;
            for [lamps, even] in under_lamps_and_in_furnace(device, &furnace, alone, 1.0) {
                assert!(even > 0.02 && (lamps / even - 1.0).abs() < 0.04, "{lamps} from lamps, but {even}");
            }
            for [lamps, _] in under_lamps_and_in_furnace(device, &furnace, white(layer), 1.0) {
                assert!((0.8..1.0).contains(&lamps), "a white base and the layer reflect {lamps}");
            }
        }
        // Direct light has single scattering only, so rough glass loses some of it, as rough metal does.
        let frosted = white(make_glass).with_finish(0.0, 0.6);
        for [lamps, _] in under_lamps_and_in_furnace(device, &furnace, frosted, -1.0) {
            assert!((0.7..1.0).contains(&lamps), "frosted glass passes {lamps}");
        }
    });
}

#[test]
fn a_dielectric_reflects_what_its_index_and_its_specular_factors_say() {
    let furnace = Environment::from_fn(0, |_| Vec3::ONE);
    lavapipe(|device| {
        for (ior, specular, tint, expected) in
            [(1.5, 1.0, 1.0, 0.04), (3.0, 1.0, 1.0, 0.25), (3.0, 0.5, 2.0, 0.25), (3.0, 0.5, 8.0, 0.5)]
        {
            let mut material = Material::new("black", Color::BLACK).with_finish(0.0, 0.0);
            material.ior = ior;
            material.specular = specular;
            material.specular_color = Color::rgb(1.0, tint, 1.0);
            let (scene, camera) = ball(material);
            let found = in_furnace(device, &furnace, scene, camera)[CENTER][1];
            assert!((found - expected).abs() < 0.003, "{found}, not {expected}");
        }
    });
}

#[test]
fn a_volume_absorbs_by_beers_law_over_its_thickness_in_the_world() {
    let furnace = Environment::from_fn(0, |_| Vec3::ONE);
    lavapipe(|device| {
        for (scale, left) in [(1.0, 0.25), (0.5, 0.5)] {
            let mut glass = white(make_solid_glass).with_finish(0.0, 0.0);
            glass.attenuation_color = Color::rgb(1.0, 0.5, 0.0);
            glass.attenuation_distance = Some(1.0);
            let (mut scene, camera) = ball(glass);
            scene.transform(Mat4::from_scale(Vec3::splat(scale)));
            let found = Vec3::from_slice(&in_furnace(device, &furnace, scene, camera)[CENTER]);
            assert!(found.abs_diff_eq(0.04 + 0.96 * vec3(1.0, left, 0.0), 0.01), "{found} at scale {scale}");
        }
    });
}

#[test]
fn glass_shows_what_is_behind_it_in_a_panel_with_or_without_msaa() {
    each_device(|device| {
        let mut scene = Scene::default();
        add(&mut scene, square(), unlit(Color::rgb(1.0, 1.0, 0.0)), &[vec3(-1.0, 1.0, 1.0)]);
        let mut pane = white(make_glass).with_finish(0.0, 0.0);
        pane.base_color = Color::rgb(1.0, 0.5, 1.0);
        add(&mut scene, square().transformed(Mat4::from_scale(Vec3::splat(3.0))), pane, &[Vec3::ZERO]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let mut settings = bare();
        settings.viewport = Some(Viewport::new(64.0, 0.0, 64.0, 64.0));
        settings.background = Background::Color(Color::BLUE);
        for samples in [1, 4] {
            let picture = render(device, TargetDesc::new([128, 64]).samples(samples), |frame| {
                frame.begin_pass(PassDesc::new("white").clear(Color::WHITE)).unwrap().end();
                renderer.draw(frame, &camera(), &settings).unwrap();
            });
            assert_eq!(picture.crop([0, 0, 64, 64]).count(|pixel| pixel == [255; 4]), 64 * 64);
            assert_near(picture.at(64 + 24, 24), encoded(0.96, 0.48, 0.0, 1.0));
            assert_near(picture.at(64 + 40, 40), encoded(0.0, 0.0, 0.96, 1.0));
        }
    });
}

#[test]
fn a_glass_ball_turns_what_is_beyond_its_focus_round() {
    lavapipe(|device| {
        let (mut scene, camera) = ball(white(make_solid_glass).with_finish(0.0, 0.0));
        add(&mut scene, square(), unlit(Color::RED), &[vec3(-1.0, 0.0, 4.0)]);
        add(&mut scene, square(), unlit(Color::GREEN), &[vec3(1.0, 0.0, 4.0)]);
        let pixels = radiance(device, &mut Renderer::new(device, scene).unwrap(), camera, direct_only());
        let [left, right] = [CENTER - 8, CENTER + 8].map(|pixel| Vec3::from_slice(&pixels[pixel]));
        assert!(
            left.abs_diff_eq(Vec3::Y * 0.96, 0.02) && right.abs_diff_eq(Vec3::X * 0.96, 0.02),
            "{left}, {right}"
        );
    });
}

/// A material with every layer, each of them only in part.
fn layered() -> Material {
    let mut material = Material::new("layered", Color::rgb(0.6, 0.5, 0.4));
    add_clearcoat(&mut material);
    add_sheen(&mut material);
    material.ior = 2.0;
    material.specular = 0.9;
    material.transmission = 0.8;
    material.thickness = 1.0;
    material.attenuation_color = Color::rgb(0.3, 0.3, 0.3);
    material.attenuation_distance = Some(1.0);
    material
}

/// A [`layered`] ball under the sky and the sun, after a change to its scene.
fn layered_ball(device: &Device, layers: Layers, change: impl FnOnce(&mut Scene)) -> Vec<[f32; 4]> {
    let (mut scene, camera) = ball(layered());
    change(&mut scene);
    let mut settings = with_environment();
    settings.sun = true;
    settings.shadows = false;
    settings.layers = layers;
    radiance(device, &mut Renderer::new(device, scene).unwrap(), camera, settings)
}

fn largest_difference(a: &[[f32; 4]], b: &[[f32; 4]]) -> f32 {
    a.as_flattened().iter().zip(b.as_flattened()).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

#[test]
fn a_switch_that_is_off_takes_its_layer_away() {
    type Case = (fn(&mut Layers), fn(&mut Material));
    let cases: [Case; 6] = [
        (|layers| layers.clearcoat = false, |material| material.clearcoat = 0.0),
        (|layers| layers.sheen = false, |material| material.sheen_color = Color::BLACK),
        (|layers| layers.specular = false, |material| material.specular = 1.0),
        (|layers| layers.ior = false, |material| material.ior = 1.5),
        (|layers| layers.transmission = false, |material| material.transmission = 0.0),
        (|layers| layers.volume = false, |material| material.thickness = 0.0),
    ];
    lavapipe(|device| {
        let whole = layered_ball(device, Layers::default(), |_| {});
        for (number, (switch_off, take_away)) in cases.into_iter().enumerate() {
            let mut layers = Layers::default();
            switch_off(&mut layers);
            let switched = layered_ball(device, layers, |_| {});
            let without = layered_ball(device, Layers::default(), |scene| take_away(&mut scene.materials[0]));
            assert!(largest_difference(&switched, &without) < 1e-5, "case {number}");
            assert!(largest_difference(&switched, &whole) > 0.003, "case {number} changes nothing");
        }
    });
}

#[test]
fn a_live_material_can_gain_and_lose_layers_glass_and_blending() {
    let edits: [fn(&mut Material); 7] = [
        add_clearcoat,
        |material| material.clearcoat_map = Some(Texture::new(0)),
        add_sheen,
        make_glass,
        make_solid_glass,
        |material| {
            *material = Material::new("veil", Color::GREEN.with_alpha(0.5));
            material.alpha = AlphaMode::Blend;
            material.double_sided = true;
        },
        |material| material.alpha = AlphaMode::Opaque,
    ];
    let sky = Environment::from_fn(0, |direction| 0.5 + 0.4 * direction);
    let mut settings = with_environment();
    settings.sun = true;
    settings.ambient_occlusion = true;
    lavapipe(|device| {
        let (mut scene, camera) = ball(Material::new("clay", Color::rgb(0.6, 0.5, 0.4)));
        scene.add_bitmap(Bitmap::from_fn("dark", 1, 1, |_, _| [25; 4]));
        add(&mut scene, square(), Material::new("wall", Color::RED), &[vec3(1.0, 0.0, 1.5)]);
        let start = |scene: &Scene| {
            let mut renderer = Renderer::new(device, scene.clone()).unwrap();
            renderer.set_environment(&sky).unwrap();
            renderer
        };
        let mut live = start(&scene);
        let material = live.material_at(0).unwrap();
        let mut before = radiance(device, &mut live, camera, settings);
        for (number, edit) in edits.into_iter().enumerate() {
            live.edit_material(material, edit).unwrap();
            edit(&mut scene.materials[0]);
            let found = radiance(device, &mut live, camera, settings);
            let expected = radiance(device, &mut start(&scene), camera, settings);
            assert!(largest_difference(&found, &expected) < 1e-5, "edit {number}");
            assert!(largest_difference(&found, &before) > 0.003, "edit {number} changes nothing");
            before = found;
        }
    });
}

#[test]
fn each_map_of_a_layer_multiplies_its_factor_by_its_own_channel() {
    each_device(|device| {
        let mapped = layered_ball(device, Layers::default(), |scene| {
            // As data, the channels are 0.4, 0.6, 0.2 and 0.8. The nine maps come to seven pictures.
            let [data, colors, more_data, more_colors] =
                [(); 4].map(|()| one_texel(scene, [102, 153, 51, 204]));
            let bitmap = Bitmap::from_fn("tilted", 1, 1, |_, _| [189, 204, 209, 255]);
            let tilted = Some(Texture::new(scene.add_bitmap(bitmap)));
            let material = &mut scene.materials[0];
            material.specular_map = data;
            material.specular_color_map = colors;
            material.clearcoat_map = data;
            material.clearcoat_roughness_map = more_data;
            material.clearcoat_normal_map = tilted;
            material.clearcoat_normal_scale = 0.0;
            material.sheen_color_map = more_colors;
            material.sheen_roughness_map = more_colors;
            material.transmission_map = colors;
            material.thickness_map = data;
        });
        let multiplied = layered_ball(device, Layers::default(), |scene| {
            let color = Color::rgb(0.4, 0.6, 0.2).to_linear();
            let material = &mut scene.materials[0];
            material.specular *= 0.8;
            material.specular_color = color;
            material.clearcoat *= 0.4;
            material.clearcoat_roughness *= 0.6;
            material.sheen_color = color;
            material.sheen_roughness *= 0.8;
            material.transmission *= 0.4;
            material.thickness *= 0.6;
        });
        assert!(largest_difference(&mapped, &multiplied) < 0.005);
    });
}

#[test]
fn the_clear_coat_has_a_normal_map_of_its_own() {
    lavapipe(|device| {
        let smooth = layered_ball(device, Layers::default(), |_| {});
        let bumpy = layered_ball(device, Layers::default(), |scene| {
            scene.materials[0].clearcoat_normal_map = one_texel(scene, [189, 204, 209, 255]);
        });
        assert!(largest_difference(&smooth, &bumpy) > 0.02);
    });
}
