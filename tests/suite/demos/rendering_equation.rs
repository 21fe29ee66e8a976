//! The path tracer of the `rendering_equation` demo, against answers that have a closed form.

#[allow(dead_code, reason = "the tests call the solver, not the demo's `main`")]
#[path = "../../../examples/rendering_equation.rs"]
mod example;

use std::f32::consts::PI;

use example::{Problem, Settings, Solver};
use southpaw::bytemuck;
use southpaw::glam::{Vec3, Vec4};
use southpaw::gpu::{Device, Offscreen, TargetDesc};
use southpaw::math;

use crate::support::{each_device, lavapipe};

const ROOM: Settings = Settings {
    emission: true,
    direct: true,
    visibility: true,
    bounces: 16,
    transmission: true,
    subsurface: true,
    furnace: false,
};
const FURNACE: Settings = Settings { furnace: true, ..ROOM };
/// The furnace's emission and albedo.
const LE: f32 = 0.25;
const ALBEDO: f32 = 0.5;
const SIZE: [u32; 2] = [16, 16];

fn looking(eye: Vec3, target: Vec3, fov: f32, settings: Settings) -> Problem {
    let view = math::look_at(eye, target, Vec3::Y).unwrap();
    Problem::new(eye, math::perspective(fov, 1.0, 0.1, 10.0).unwrap() * view, &settings).unwrap()
}

/// A view that the room fills, with both balls and the lamp in it.
fn from_the_front(settings: Settings) -> Problem {
    looking(Vec3::new(0.0, 0.0, -3.0), Vec3::ZERO, 0.8, settings)
}

/// Gives a new solver one frame for each step, of 32 paths per pixel, and returns its last mean.
fn solve(device: &Device, steps: &[([u32; 2], Problem)]) -> Vec<Vec4> {
    let mut solver = Solver::new(device).unwrap();
    let mut target = Offscreen::new(device, TargetDesc::new([1, 1])).unwrap();
    let mut pixels = Vec::new();
    for &(size, problem) in steps {
        let mut frame = target.begin_frame().unwrap();
        let mean = solver.refine(&mut frame, size, problem, 32).unwrap();
        let readback = frame.read_image(&mean).unwrap();
        frame.present().unwrap();
        pixels = bytemuck::pod_collect_to_vec(&readback.wait().unwrap());
    }
    pixels
}

fn average(device: &Device, problem: Problem) -> Vec4 {
    let pixels = solve(device, &[(SIZE, problem)]);
    pixels.iter().sum::<Vec4>() / pixels.len() as f32
}

#[test]
fn a_furnace_converges_on_emission_over_one_minus_albedo() {
    each_device(|device| {
        let error_after = |frames| {
            let pixels = solve(device, &vec![(SIZE, from_the_front(FURNACE)); frames]);
            let squares = pixels.iter().map(|pixel| (pixel.x - LE / (1.0 - ALBEDO)).powi(2));
            (squares.sum::<f32>() / pixels.len() as f32).sqrt()
        };
        // Sixteen times the paths should leave a quarter of the error.
        let (early, late) = (error_after(1), error_after(16));
        assert!(late < early / 3.0 && late < 0.002, "the error went from {early} to {late}");
    });
}

#[test]
fn each_term_adds_its_part_of_the_geometric_series() {
    let matte = Settings { transmission: false, subsurface: false, bounces: 0, ..FURNACE };
    lavapipe(|device| {
        for (settings, reflections) in [
            (Settings { direct: false, ..matte }, 0..1),
            (Settings { emission: false, ..matte }, 1..2),
            (Settings { emission: false, direct: false, bounces: 2, ..matte }, 2..4),
            (Settings { bounces: 3, ..matte }, 0..5),
        ] {
            let expected: f32 = reflections.map(|count| LE * ALBEDO.powi(count)).sum();
            let found = average(device, from_the_front(settings)).x;
            assert!((found - expected).abs() < 0.002, "{found} should be {expected}");
        }
    });
}

#[test]
fn direct_light_under_the_lamp_follows_the_form_factor() {
    // From a point to a square that is centred over it: the lamp has a side of 0.8, and is 2 away.
    let ratio = 0.4 / 0.4_f32.hypot(2.0);
    let form_factor = 4.0 / PI * ratio * ratio.atan();
    let (floor_albedo, lamp_red) = (0.73, 10.0);
    let expected = floor_albedo * lamp_red * form_factor;

    let settings = Settings { bounces: 0, visibility: false, ..ROOM };
    let floor = looking(Vec3::new(0.0, 0.0, -1.0), Vec3::NEG_Y, 0.01, settings);
    each_device(|device| {
        let found = average(device, floor).x;
        assert!((found / expected - 1.0).abs() < 0.01, "{found} should be {expected}");
    });
}

#[test]
fn light_reaches_the_shade_only_by_the_terms_that_carry_it() {
    let opaque = Settings { bounces: 0, transmission: false, subsurface: false, ..ROOM };
    let eye = Vec3::new(0.0, -0.97, -1.5);
    let under_the_glass = Vec3::new(0.56, -1.0, -0.26);
    let underside_of_the_jade = Vec3::new(-0.4, -0.93, -0.7);
    lavapipe(|device| {
        for (spot, settings) in [
            (under_the_glass, Settings { visibility: false, ..opaque }),
            (under_the_glass, Settings { transmission: true, ..opaque }),
            (underside_of_the_jade, Settings { bounces: 1, ..opaque }),
            (underside_of_the_jade, Settings { subsurface: true, ..opaque }),
        ] {
            assert_eq!(average(device, looking(eye, spot, 0.002, opaque)), Vec4::W, "at {spot}");
            assert!(average(device, looking(eye, spot, 0.002, settings)).y > 0.002, "at {spot}");
        }
    });
}

#[test]
fn a_new_camera_size_or_setting_starts_the_mean_again() {
    let step = (SIZE, from_the_front(ROOM));
    lavapipe(|device| {
        let fresh = solve(device, &[step]);
        assert!(solve(device, &[step, step]) != fresh, "a second frame should add paths");
        for before in [
            (SIZE, looking(Vec3::new(1.0, 0.0, -3.0), Vec3::ZERO, 0.8, ROOM)),
            ([8, 8], step.1),
            (SIZE, from_the_front(FURNACE)),
        ] {
            assert!(solve(device, &[before, step]) == fresh, "old paths stayed in the mean");
        }
    });
}
