//! Alpha: what is solid hides exactly, and what is translucent is in order from every side.

use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::gpu::{Device, TargetDesc};
use southpaw::math::{self, Color};
use southpaw::render::{Camera, Indirect, Renderer};
use southpaw::scene::{AlphaMode, Material, Mesh, Scene, shapes};

use super::renderer::{RED, add, assert_near, bare, draw, encoded, one_texel, square, unlit};
use crate::support::{Picture, each_device, render};

fn blended(color: Color) -> Material {
    let mut material = unlit(color);
    material.alpha = AlphaMode::Blend;
    material.double_sided = true;
    material
}

fn seen_from(device: &Device, renderer: &mut Renderer, eye: Vec3) -> Picture {
    let camera = Camera::perspective(math::look_at(eye, Vec3::ZERO, Vec3::Y).unwrap(), 0.7);
    let mut settings = bare();
    settings.indirect = Indirect::Hemispheric;
    settings.sun = true;
    settings.shadows = true;
    settings.ambient_occlusion = true;
    render(device, TargetDesc::new([64, 64]), |frame| renderer.draw(frame, &camera, &settings).unwrap())
}

#[test]
fn a_blended_model_of_alpha_one_looks_like_an_opaque_one() {
    each_device(|device| {
        let [opaque, by_factor, by_map] =
            [(AlphaMode::Opaque, false), (AlphaMode::Blend, false), (AlphaMode::Blend, true)].map(
                |(alpha, has_map)| {
                    let mut scene = Scene::default();
                    let mut material = Material::new("ring", Color::WHITE);
                    material.alpha = alpha;
                    material.double_sided = true;
                    material.base_color_map = one_texel(&mut scene, [255; 4]).filter(|_| has_map);
                    add(&mut scene, shapes::torus(1.0, 0.4, 24, 12), material, &[Vec3::ZERO]);
                    seen_from(device, &mut Renderer::new(device, scene).unwrap(), vec3(1.0, 1.5, -4.0))
                },
            );
        assert!(opaque.count(|pixel| pixel[3] == 255) > 500);
        assert_eq!([by_factor.differing(&opaque, 1), by_map.differing(&opaque, 1)], [0, 0]);
    });
}

#[test]
fn panes_in_one_mesh_are_in_order_from_every_side() {
    let pane = |color: Color, z: f32| {
        let mut mesh = square().transformed(Mat4::from_translation(Vec3::Z * z));
        mesh.colors = vec![color.with_alpha(0.5); mesh.positions.len()];
        mesh
    };
    // The middle pane comes first in the mesh, so its triangles need sorting from either side.
    let mut panes: Mesh = pane(Color::GREEN, 0.0);
    panes.merge(&pane(Color::RED, -0.1)).unwrap();
    panes.merge(&pane(Color::BLUE, 0.1)).unwrap();
    each_device(|device| {
        let mut scene = Scene::default();
        add(&mut scene, panes.clone(), blended(Color::WHITE), &[Vec3::ZERO]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        for eye in [vec3(0.0, 0.0, -4.0), vec3(2.0, 1.5, -3.0), vec3(-2.0, 1.5, 3.0), vec3(0.0, 0.0, 4.0)] {
            let [red, blue] = if eye.z < 0.0 { [0.5, 0.125] } else { [0.125, 0.5] };
            for pixel in seen_from(device, &mut renderer, eye).crop([28, 28, 36, 36]).pixels {
                assert_near(pixel, encoded(red, 0.25, blue, 0.875));
            }
        }
    });
}

#[test]
fn a_translucent_ball_inside_another_lies_between_its_two_sides() {
    each_device(|device| {
        let mut scene = Scene::default();
        for (radius, color) in [(1.0, Color::RED), (0.6, Color::GREEN)] {
            add(&mut scene, shapes::sphere(radius, 16, 8), blended(color.with_alpha(0.5)), &[Vec3::ZERO]);
        }
        let mut renderer = Renderer::new(device, scene).unwrap();
        for eye in [vec3(1.0, 1.0, -4.0), vec3(-3.0, -2.0, 2.0)] {
            // From the front: red, green, green and red.
            assert_near(
                seen_from(device, &mut renderer, eye).at(32, 32),
                encoded(0.5625, 0.375, 0.0, 0.9375),
            );
        }
    });
}

#[test]
fn alpha_equal_to_the_cut_off_is_kept_and_one_step_less_is_not() {
    each_device(|device| {
        for (alpha, cutoff, kept) in [(255, 1.0, 256), (254, 1.0, 0), (51, 0.2, 256), (50, 0.2, 0)] {
            let mut scene = Scene::default();
            let mut material = unlit(Color::RED);
            material.alpha = AlphaMode::Mask(cutoff);
            material.base_color_map = one_texel(&mut scene, [255, 255, 255, alpha]);
            add(&mut scene, square(), material, &[Vec3::ZERO]);
            assert_eq!(draw(device, &scene, bare()).count(|pixel| pixel == RED), kept, "alpha {alpha}");
        }
    });
}
