//! The reasons that the renderer gives for an empty picture, against the pictures themselves.

use std::f32::consts::PI;

use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::math::Color;
use southpaw::render::{Emptiness, Renderer};
use southpaw::scene::{AlphaMode, Scene};

use super::renderer::{add, bare, camera, one_texel, shoot, square, unlit};
use crate::support::lavapipe;

#[test]
fn an_empty_picture_has_a_reason_and_no_other_does() {
    let plain = Mat4::IDENTITY;
    let cases = [
        (plain, AlphaMode::Opaque, 0, None),
        (Mat4::from_scale(vec3(-1.0, 1.0, 1.0)), AlphaMode::Blend, 20, None),
        (Mat4::from_translation(Vec3::X * 5.5), AlphaMode::Opaque, 255, Some(Emptiness::NothingInView)),
        (Mat4::from_scale(Vec3::ZERO), AlphaMode::Opaque, 255, Some(Emptiness::NothingInView)),
        (Mat4::from_rotation_y(PI), AlphaMode::Opaque, 255, Some(Emptiness::TurnedAway)),
        (plain, AlphaMode::Blend, 0, Some(Emptiness::Transparent)),
        (plain, AlphaMode::Mask(0.5), 100, Some(Emptiness::Transparent)),
    ];
    lavapipe(|device| {
        for (world, alpha, texel_alpha, expected) in cases {
            let mut scene = Scene::default();
            let mut material = unlit(Color::RED);
            material.alpha = alpha;
            material.base_color_map = one_texel(&mut scene, [255, 255, 255, texel_alpha]);
            let shape = add(&mut scene, square(), material, &[]);
            scene.place(shape, world);
            let mut renderer = Renderer::new(device, scene).unwrap();
            assert_eq!(renderer.why_empty(&camera(), 1.0, &bare()).unwrap(), expected);
            let covered = shoot(device, &mut renderer, bare()).count(|pixel| pixel[3] != 0);
            assert_eq!(covered == 0, expected.is_some(), "{expected:?}");
        }
    });
}
