//! Impossible arguments give an error that names the cause.

use std::fmt::Debug;

use southpaw::glam::{Mat4, Quat, Vec2, Vec3, Vec4, vec3};
use southpaw::math::{self, Plane, Result, TraceInput, Viewport};

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T>, cause: &str) {
    let message = result.expect_err(cause).to_string();
    assert!(message.contains(cause), "{message:?} does not mention {cause:?}");
}

#[test]
fn impossible_projections_are_refused() {
    assert_refused(math::perspective(1.0, 1.0, 5.0, 5.0), "closer than the far plane");
    assert_refused(math::perspective_reversed(1.0, 1.0, 9.0, 1.0), "closer than the far plane");
    assert_refused(math::orthographic(1.0, 1.0, 2.0, 1.0), "closer than the far plane");
    assert_refused(math::perspective(1.0, 1.0, 0.0, 5.0), "near plane");
    assert_refused(math::perspective_infinite(1.0, 1.0, -1.0), "near plane");
    assert_refused(math::perspective(1.0, 1.0, 1.0, f32::INFINITY), "far plane");
    assert_refused(math::perspective(60.0, 1.0, 1.0, 5.0), "radians");
    assert_refused(math::perspective(1.0, f32::NAN, 1.0, 5.0), "aspect");
    assert_refused(math::perspective_off_center(1.0, 1.0, 0.0, 1.0, 1.0, 2.0), "width and height");
    assert_refused(math::orthographic(1e-42, 1.0, 0.0, 1.0), "too large");
    assert_refused(math::perspective_parameters(Mat4::IDENTITY), "perspective");
    assert_refused(math::perspective_infinite(1.0, 1.0, 0.1).and_then(math::frustum_corners), "infinity");
}

#[test]
fn impossible_transforms_are_refused() {
    assert_refused(math::look_at(Vec3::ONE, Vec3::ONE, Vec3::Y), "eye is at the target");
    assert_refused(math::look_at(Vec3::NAN, Vec3::ONE, Vec3::Y), "the eye must be finite");
    assert_refused(math::look_to(Vec3::ONE, Vec3::Z, Vec3::ZERO), "up vector");
    assert_refused(math::look_in_direction(Vec3::ONE, f32::NAN, 0.0, 0.0), "angle");
    assert_refused(math::rotation_axis(Vec3::ZERO, 1.0), "axis");
    assert_refused(math::rotation_power(Quat::from_array([0.0; 4]), 2.0), "quaternion");
    assert_refused(math::shear_z(f32::NAN, 0.0), "shear");
    assert_refused(Plane::from_points(Vec3::ZERO, Vec3::ONE, Vec3::ONE * 2.0), "one line");
    assert_refused(math::reflection(Plane::new(Vec3::ZERO, 1.0)), "normal");
    assert_refused(math::shadow(Plane::new(Vec3::Y, 0.0), Vec4::X), "light");
}

#[test]
fn singular_means_flat_and_not_merely_small() {
    assert_refused(math::normal_matrix(Mat4::from_scale(vec3(1.0, 0.0, 1.0))), "singular");
    assert_refused(math::flatten(Plane::new(vec3(1.0, 2.0, 3.0), 4.0)).and_then(math::inverse), "singular");
    assert!(math::inverse(Mat4::from_scale(Vec3::splat(1e-20))).is_ok());
}

#[test]
fn impossible_viewports_and_traces_are_refused() {
    let viewport = Viewport::new(0.0, 0.0, 64.0, 64.0);
    assert_refused(
        viewport.project(Vec3::X, math::perspective(1.0, 1.0, 1.0, 2.0).unwrap()),
        "level with the eye",
    );
    assert_refused(viewport.ray(Vec2::ZERO, Mat4::ZERO), "singular");
    assert_refused(viewport.with_depth(0.5, 0.5).unproject(Vec3::ZERO, Mat4::IDENTITY), "depth range");
    assert_refused(Viewport { width: 0.0, ..viewport }.project(Vec3::ZERO, Mat4::IDENTITY), "width");

    assert_refused(math::trace(&TraceInput::new(&[])), "1 to 3");
    assert_refused(math::trace(&TraceInput::new(&[Vec3::ZERO; 4])), "1 to 3");
    assert_refused(math::trace(&TraceInput::new(&[Vec3::NAN])), "vertex");
    let mut input = TraceInput::new(&[Vec3::splat(1e30)]);
    input.view = Mat4::NAN;
    assert_refused(math::trace(&input), "view matrix");
    input.view = Mat4::from_scale(Vec3::splat(1e30));
    assert_refused(math::trace(&input), "too large");
}
