//! Playing clips: clocks and cross-fades, against formulas.

use southpaw::glam::{Mat4, Quat, Vec3, vec3};
use southpaw::gpu::Device;
use southpaw::math::Color;
use southpaw::render::{ClipId, Renderer};
use southpaw::scene::{Animation, Channel, Interpolation, MorphTarget, Property, Scene};

use super::renderer::{square, unlit};
use crate::support::lavapipe;

/// Node 0 shows a square and rests at z = 1. In t seconds "walk" takes it to x = t, over 4 seconds, and "run"
/// to y = 2t, over 2. "turn" holds it at 2 radians about Z and three times its size. "wave" moves node 1 only.
fn figure() -> Scene {
    let mut scene = Scene::default();
    let material = scene.add_material(unlit(Color::RED));
    let shape = scene.add_shape(square(), material);
    scene.add_node(None, Vec3::Z, Some(shape));
    scene.add_node(Some(0), Vec3::ZERO, None);
    let slide =
        |node: usize, seconds: f32, to: Vec3| Channel::translations(node, [(0.0, Vec3::ZERO), (seconds, to)]);
    let turn = vec![
        Channel::rotations(0, [(0.0, Quat::from_rotation_z(2.0))]),
        Channel::scales(0, [(0.0, Vec3::splat(3.0))]),
    ];
    scene.animations = vec![
        Animation::new("walk", vec![slide(0, 4.0, Vec3::X * 4.0)]),
        Animation::new("run", vec![slide(0, 2.0, Vec3::Y * 4.0)]),
        Animation::new("turn", turn),
        Animation::new("wave", vec![slide(1, 1.0, Vec3::Z)]),
    ];
    scene
}

fn start(device: &Device) -> (Renderer, [ClipId; 4]) {
    let renderer = Renderer::new(device, figure()).unwrap();
    let clips = ["walk", "run", "turn", "wave"].map(|name| renderer.find_clip(name).unwrap());
    (renderer, clips)
}

#[track_caller]
fn assert_at(renderer: &Renderer, node: usize, expected: Vec3) {
    let found = renderer.pose().world(node).transform_point3(Vec3::ZERO);
    assert!(found.abs_diff_eq(expected, 1e-5), "{found} is not {expected}");
}

#[test]
fn clips_are_listed_and_starting_one_stops_only_those_it_conflicts_with() {
    lavapipe(|device| {
        let (mut renderer, clips @ [_, run, _, wave]) = start(device);
        assert_eq!(renderer.clips().collect::<Vec<_>>(), clips);
        assert_eq!(clips.map(|clip| renderer.clip(clip).unwrap().duration()), [4.0, 2.0, 0.0, 1.0]);
        let weights = |renderer: &Renderer| clips.map(|clip| renderer.playback(clip).unwrap().weight);
        assert_eq!(weights(&renderer), [1.0, 0.0, 0.0, 0.0]);

        renderer.play(wave).unwrap();
        renderer.play(run).unwrap();
        assert_eq!(weights(&renderer), [0.0, 1.0, 0.0, 1.0]);
        renderer.set_time(1.5);
        assert_at(&renderer, 1, vec3(0.0, 3.0, 0.5));

        renderer.stop_all();
        assert_at(&renderer, 1, Vec3::Z);
        assert!(!renderer.is_playing() && !renderer.is_animated());
    });
}

#[test]
fn a_clock_pauses_seeks_loops_and_ends_at_any_speed() {
    lavapipe(|device| {
        let (mut renderer, [walk, ..]) = start(device);
        renderer.advance(5.0);
        assert_at(&renderer, 0, Vec3::X);

        renderer.set_paused(walk, true).unwrap();
        renderer.seek(walk, -1.0).unwrap();
        renderer.advance(0.5);
        assert_at(&renderer, 0, Vec3::X * 3.0);
        assert!(!renderer.is_playing());

        renderer.set_paused(walk, false).unwrap();
        renderer.set_speed(walk, -2.0).unwrap();
        renderer.advance(0.25);
        assert_at(&renderer, 0, Vec3::X * 2.5);

        renderer.set_looping(walk, false).unwrap();
        for (speed, end) in [(-2.0, 0.0), (0.5, 4.0)] {
            renderer.set_speed(walk, speed).unwrap();
            renderer.play(walk).unwrap();
            assert_at(&renderer, 0, Vec3::X * (4.0 - end));
            assert!(renderer.is_playing());
            renderer.advance(100.0);
            assert_at(&renderer, 0, Vec3::X * end);
            assert!(renderer.playback(walk).unwrap().finished && !renderer.is_playing());
        }
        assert!(renderer.seek(walk, f32::NAN).unwrap_err().to_string().contains("finite"));
    });
}

#[test]
fn a_cross_fade_is_the_weighted_mean_of_its_clips_even_when_it_is_interrupted() {
    lavapipe(|device| {
        let (mut renderer, [walk, run, turn, _]) = start(device);
        renderer.advance(1.0);
        renderer.cross_fade(run, 2.0).unwrap();
        assert_at(&renderer, 0, Vec3::X);
        renderer.advance(0.5);
        assert_at(&renderer, 0, 0.75 * vec3(1.5, 0.0, 0.0) + 0.25 * vec3(0.0, 1.0, 0.0));

        // Half-way through a second fade, the first two have half of what they had.
        renderer.cross_fade(turn, 1.0).unwrap();
        renderer.advance(0.5);
        assert_eq!(
            [walk, run, turn].map(|clip| renderer.playback(clip).unwrap().weight),
            [0.375, 0.125, 0.5]
        );
        assert_at(&renderer, 0, 0.375 * vec3(2.0, 0.0, 0.0) + 0.125 * vec3(0.0, 2.0, 0.0) + 0.5 * Vec3::Z);
        let axis = renderer.pose().world(0).transform_vector3(Vec3::X);
        assert!(axis.abs_diff_eq(2.0 * vec3(1.0_f32.cos(), 1.0_f32.sin(), 0.0), 1e-4), "{axis}");

        // A second fade to the same clip does not restart the fade that is under way.
        renderer.cross_fade(turn, 1.0).unwrap();
        renderer.advance(0.5);
        assert_at(&renderer, 0, Vec3::Z);
        assert!(!renderer.is_playing());
    });
}

#[test]
fn morph_weights_fade_in_from_rest() {
    lavapipe(|device| {
        let mut scene = figure();
        let mut target = MorphTarget::default();
        target.positions = vec![Vec3::Y * 8.0; 4];
        scene.shapes[0].parts[0].mesh.morph_targets.push(target);
        scene.nodes[0].weights = vec![0.25];
        let raise = Channel::new(0, Property::Weights, Interpolation::Step, vec![0.0], vec![0.75]);
        scene.animations = vec![Animation::new("raise", vec![raise])];
        let mut renderer = Renderer::new(device, scene).unwrap();

        renderer.stop_all();
        renderer.cross_fade(renderer.clip_at(0).unwrap(), 4.0).unwrap();
        renderer.advance(1.0);
        assert!((renderer.bounds().center().y - 8.0 * (0.75 * 0.25 + 0.25 * 0.75)).abs() < 1e-5);
    });
}

#[test]
fn a_clips_bounds_hold_all_of_it_and_leave_the_pose_alone() {
    lavapipe(|device| {
        let mut scene = figure();
        let keys = [(0.0, Vec3::ZERO), (0.001, Vec3::Y * -9.0), (0.002, Vec3::ZERO), (2.0, Vec3::Y * 4.0)];
        scene.animations[1].channels = vec![Channel::translations(0, keys)];
        let renderer = Renderer::new(device, scene).unwrap();
        let bounds = renderer.clip_bounds(&[renderer.find_clip("run").unwrap()]).unwrap();
        assert!(bounds.min.abs_diff_eq(vec3(-1.0, -10.0, 0.0), 1e-5), "{bounds:?}");
        assert!(bounds.max.abs_diff_eq(vec3(1.0, 5.0, 0.0), 1e-5), "{bounds:?}");
        assert_at(&renderer, 0, Vec3::ZERO);
    });
}

#[test]
fn added_models_play_apart_and_a_clip_goes_with_its_last_node() {
    lavapipe(|device| {
        let (mut renderer, [walk, _, _, wave]) = start(device);
        let model = renderer.add_model(figure()).unwrap();
        renderer.set_transform(model.root(), Vec3::Z * 7.0).unwrap();
        renderer.play(model.clips()[1]).unwrap();
        renderer.advance(1.0);
        assert_at(&renderer, 0, Vec3::X);
        assert_at(&renderer, model.nodes()[0].index(), vec3(0.0, 2.0, 7.0));

        renderer.remove_node(renderer.node_at(1).unwrap()).unwrap();
        assert!(renderer.play(wave).is_err() && renderer.play(walk).is_ok());
        renderer.remove_model(&model).unwrap();
        assert_eq!(renderer.clips().count(), 3);
        renderer.scene().validate().unwrap();
    });
}

#[test]
fn a_node_that_is_given_a_matrix_goes_on_playing() {
    lavapipe(|device| {
        let (mut renderer, [_, _, turn, _]) = start(device);
        let node = renderer.node_at(0).unwrap();
        let matrix = Mat4::from_translation(Vec3::Z * 9.0) * Mat4::from_scale(Vec3::splat(2.0));
        renderer.set_transform(node, matrix).unwrap();
        renderer.advance(1.0);
        assert_at(&renderer, 0, Vec3::X);
        assert!(renderer.world(node).unwrap().transform_vector3(Vec3::Y).abs_diff_eq(Vec3::Y * 2.0, 1e-5));

        renderer.stop_all();
        assert_eq!(renderer.world(node).unwrap(), matrix);
        renderer.cross_fade(turn, 2.0).unwrap();
        renderer.advance(1.0);
        assert_at(&renderer, 0, Vec3::Z * 9.0);
        let axis = renderer.world(node).unwrap().transform_vector3(Vec3::X);
        assert!(axis.abs_diff_eq(2.5 * vec3(1.0_f32.cos(), 1.0_f32.sin(), 0.0), 1e-4), "{axis}");
    });
}

#[test]
fn an_added_clip_waits_to_be_played_and_can_be_removed() {
    lavapipe(|device| {
        let mut renderer = Renderer::new(device, Scene::default()).unwrap();
        let [node, gone] = [(); 2].map(|()| renderer.add_node(None, Mat4::IDENTITY, None).unwrap());
        renderer.remove_node(gone).unwrap();
        let rise = |node: usize| {
            Animation::new("rise", vec![Channel::translations(node, [(0.0, Vec3::Y), (2.0, Vec3::Y * 5.0)])])
        };
        for (node, cause) in [(gone.index(), "removed"), (7, "node 7")] {
            assert!(renderer.add_clip(rise(node)).unwrap_err().to_string().contains(cause));
        }

        let clip = renderer.add_clip(rise(node.index())).unwrap();
        renderer.advance(1.0);
        assert_at(&renderer, 0, Vec3::ZERO);
        renderer.play(renderer.find_clip("rise").unwrap()).unwrap();
        renderer.advance(1.0);
        assert_at(&renderer, 0, Vec3::Y * 3.0);
        renderer.remove_clip(clip).unwrap();
        assert_at(&renderer, 0, Vec3::ZERO);
        assert_eq!(renderer.clips().count(), 0);
    });
}

#[test]
fn the_rest_of_a_clip_plays_on_as_its_nodes_are_removed() {
    lavapipe(|device| {
        // Node n goes along X at n units a second for n + 1 seconds, and is n + 1 times its size.
        let mut scene = Scene::default();
        let mut channels = Vec::new();
        for step in 0..6_u8 {
            let (node, n) = (scene.add_node(None, Vec3::ZERO, None), f32::from(step));
            channels
                .push(Channel::translations(node, [(0.0, Vec3::ZERO), (n + 1.0, Vec3::X * n * (n + 1.0))]));
            channels.insert(0, Channel::scales(node, [(0.0, Vec3::splat(n + 1.0))]));
        }
        scene.animations.push(Animation::new("all", channels));
        let mut renderer = Renderer::new(device, scene).unwrap();
        let clip = renderer.clip_at(0).unwrap();

        for (node, duration) in [(2, 6.0), (5, 5.0), (0, 5.0), (4, 4.0), (3, 2.0)] {
            renderer.remove_node(renderer.node_at(node).unwrap()).unwrap();
            assert_eq!(renderer.clip(clip).unwrap().duration(), duration);
            renderer.set_time(duration + 0.5);
            for left in (0..6).filter(|&node| renderer.node_at(node).is_some()) {
                let n = left as f32;
                let corner = renderer.pose().world(left).transform_point3(Vec3::Y);
                assert!(corner.abs_diff_eq(vec3(0.5 * n, n + 1.0, 0.0), 1e-5), "node {left} is at {corner}");
            }
        }
    });
}
