//! Materials with a user's own hooks, against built-in materials that should look the same.

use std::f32::consts::PI;

use southpaw::glam::{Mat4, Vec3, Vec4, vec3, vec4};
use southpaw::gpu::{Depth, Device, TargetDesc};
use southpaw::material;
use southpaw::math::{self, Color};
use southpaw::render::{Camera, Renderer, Settings};
use southpaw::scene::{
    AlphaMode, Fog, Hooks, Light, LightKind, Material, Mesh, Scene, Shading, Skin, shapes,
};

use super::renderer::{self, add, assert_near, at, bare, encoded, one_texel};
use crate::support::{Picture, each_device, lavapipe, render};

fn grey() -> Material {
    Material::new("grey", Color::rgb(0.6, 0.6, 0.6))
}

fn hooked(hooks: Hooks) -> Material {
    let mut material = grey();
    material.hooks = Some(hooks);
    material
}

/// A floor under the sun and a point light, with whatever `build` adds.
fn stage(build: impl FnOnce(&mut Scene)) -> Scene {
    let mut scene = Scene::default();
    add(&mut scene, shapes::grid(12.0, 12.0, 1, 1), grey(), &[Vec3::ZERO]);
    scene.add_light(Light::new(LightKind::Directional, Color::WHITE, 2.5), Vec3::ZERO, vec3(0.6, -1.0, -0.3));
    scene.add_light(Light::new(LightKind::Point, Color::WHITE, 8.0), vec3(1.5, 3.5, 1.0), Vec3::Z);
    build(&mut scene);
    scene
}

fn showing(mesh: Mesh, material: Material, places: &[Vec3]) -> Scene {
    stage(|scene| _ = add(scene, mesh, material, places))
}

fn shoot(device: &Device, renderer: &mut Renderer) -> Picture {
    let mut settings = Settings::default();
    settings.ambient_occlusion = true;
    settings.fog = Some(Fog::new(30.0));
    let camera =
        Camera::perspective(math::look_at(vec3(0.0, 3.5, -5.0), Vec3::Y / 2.0, Vec3::Y).unwrap(), 0.8);
    let target = TargetDesc::new([128, 96]).depth(Depth::Float).samples(4);
    render(device, target, |frame| renderer.draw(frame, &camera, &settings).unwrap())
}

fn draw(device: &Device, scene: Scene) -> Picture {
    shoot(device, &mut Renderer::new(device, scene).unwrap())
}

fn ball() -> Mesh {
    shapes::sphere(0.7, 16, 9)
}

#[test]
fn hooks_that_change_nothing_give_the_built_in_image() {
    each_device(|device| {
        let picture = |hooks: Option<Hooks>| {
            let scene = stage(|scene| {
                let mut solid = grey();
                solid.hooks = hooks;
                solid.base_color_map = one_texel(scene, [255, 128, 60, 255]);
                let mut blended = solid.clone();
                (blended.alpha, blended.base_color.a) = (AlphaMode::Blend, 0.5);
                add(scene, ball(), solid, &[vec3(-1.6, 0.7, 0.0), vec3(0.0, 0.7, 1.0)]);
                add(scene, ball(), blended, &[vec3(1.2, 0.7, -0.5)]);
            });
            draw(device, scene)
        };
        let unchanged = Hooks::new(material!("tests/unchanged.material")).reach(0.0);
        assert_eq!(picture(Some(unchanged)).differing(&picture(None), 1), 0);
    });
}

#[test]
fn a_displaced_object_shows_and_casts_where_it_has_gone() {
    each_device(|device| {
        // The ball starts out of view. Its hook moves it by the parameter times the texture, which is a fifth.
        let (start, end) = (vec3(-6.0, 1.0, -1.0), vec3(0.5, 1.0, 0.0));
        let scene = stage(|scene| {
            let fifth = one_texel(scene, [51; 4]).unwrap();
            let hooks = Hooks::new(material!("tests/shifted.material")).reach(7.0).data_texture(0, fifth);
            add(scene, ball(), hooked(hooks), &[start]);
        });
        let mut renderer = Renderer::new(device, scene).unwrap();
        let before = shoot(device, &mut renderer);
        renderer
            .set_parameter(renderer.material_at(1).unwrap(), 0, (5.0 * (end - start)).extend(0.0))
            .unwrap();
        let after = shoot(device, &mut renderer);
        assert!(after.differing(&before, 12) > 600);
        // The reach widens the shadow map, which softens the shadow's outline.
        let differing = after.differing(&draw(device, showing(ball(), grey(), &[end])), 24);
        assert!(differing < 60, "{differing}");
    });
}

#[test]
fn a_vertex_hook_follows_skinning() {
    lavapipe(|device| {
        let scene = stage(|scene| {
            let mut mesh = ball();
            mesh.joints = vec![vec![[0; 4]; mesh.positions.len()]];
            mesh.weights = vec![vec![Vec4::X; mesh.positions.len()]];
            let hooks =
                Hooks::new(material!("tests/shifted.material")).reach(0.5).parameter(0, Vec4::Y / 2.0);
            add(scene, mesh, hooked(hooks), &[Vec3::ZERO]);
            scene.nodes.last_mut().unwrap().skin = Some(0);
            let mut skin = Skin::default();
            let turned = Mat4::from_translation(vec3(1.0, 0.7, 0.0)) * Mat4::from_rotation_z(PI);
            (skin.joints, skin.inverse_binds) =
                (vec![scene.add_node(None, turned, None)], vec![Mat4::IDENTITY]);
            scene.skins.push(skin);
        });
        let expected = showing(ball().transformed(Mat4::from_rotation_z(PI)), grey(), &[vec3(1.0, 1.2, 0.0)]);
        assert!(draw(device, scene).differing(&draw(device, expected), 12) < 30);
    });
}

#[test]
fn a_painted_and_dissolved_surface_equals_the_mesh_that_is_left() {
    each_device(|device| {
        for (alpha, coverage) in
            [(AlphaMode::Mask(0.5), 1.0), (AlphaMode::Blend, 1.0), (AlphaMode::Blend, 0.4)]
        {
            let dissolved = stage(|scene| {
                let hooks = Hooks::new(material!("tests/painted.material"))
                    .parameter(0, vec4(1.0, 0.5, 0.2, coverage))
                    .parameter(1, vec4(0.3, 0.6, 0.0, 0.0))
                    .parameter(2, vec4(0.0, 0.0, 0.2, 0.0))
                    .color_texture(3, one_texel(scene, [188; 4]).unwrap());
                let mut material = hooked(hooks);
                material.alpha = alpha;
                add(scene, shapes::grid(3.0, 2.0, 1, 1), material, &[Vec3::Y]);
            });
            // The byte 188 in an sRGB texture is 0.5 in linear light.
            let mut plain =
                Material::new("plain", Color::rgba(0.5, 0.25, 0.1, coverage)).with_finish(0.6, 0.3);
            (plain.emissive, plain.alpha) = (Color::rgb(0.0, 0.0, 0.2), alpha);
            let expected = showing(shapes::grid(1.5, 2.0, 1, 1), plain, &[vec3(0.75, 1.0, 0.0)]);
            // The cut is about 25 pixels long, and is not multisampled.
            let differing = draw(device, dissolved).differing(&draw(device, expected), 12);
            assert!(differing < 90, "{alpha:?} {coverage}: {differing}");
        }
    });
}

#[test]
fn a_light_hook_gives_toon_bands() {
    each_device(|device| {
        let mut material = hooked(Hooks::new(material!("tests/banded.material")));
        material.shading = Shading::Lambert;
        let mut scene = Scene::default();
        add(&mut scene, shapes::sphere(4.0, 48, 25), material, &[Vec3::ZERO]);
        scene.add_light(Light::new(LightKind::Directional, Color::WHITE, PI), Vec3::ZERO, Vec3::Z);
        let picture = renderer::draw(device, &scene, bare());
        // The hook cuts the light off where n·l falls to a half, which is at 0.87 of the ball's radius.
        for (x, light) in [(0.0, 0.6), (3.2, 0.6), (3.7, 0.0)] {
            assert_near(at(&picture, x, 0.0), encoded(light, light, light, 1.0));
        }
    });
}

#[test]
fn a_live_material_can_change_its_hooks() {
    lavapipe(|device| {
        let scene = |material| showing(ball(), material, &[Vec3::Y]);
        let mut renderer = Renderer::new(device, scene(grey())).unwrap();
        let red = Hooks::new(material!("tests/painted.material")).parameter(0, vec4(1.0, 0.0, 0.0, 1.0));
        for hooks in [Hooks::new(material!("tests/banded.material")), red] {
            let id = renderer.material_at(1).unwrap();
            renderer.edit_material(id, |material| material.hooks = Some(hooks.clone())).unwrap();
            assert_eq!(shoot(device, &mut renderer).differing(&draw(device, scene(hooked(hooks))), 0), 0);
        }
    });
}

#[test]
fn faulty_hooks_are_refused_by_name() {
    lavapipe(|device| {
        let banded = || Hooks::new(material!("tests/banded.material"));
        for (hooks, cause) in [
            (Hooks::new(material!("tests/shifted.material")), "Hooks::reach"),
            (banded().reach(-1.0), "not negative"),
            (banded().parameter(8, Vec4::ONE), "8 parameters"),
            (banded().parameter(0, Vec4::NAN), "not finite"),
        ] {
            let error = Renderer::new(device, showing(ball(), hooked(hooks), &[])).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    });
}
