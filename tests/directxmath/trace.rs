//! The verdicts and hints of `trace`.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

use southpaw::glam::camera::rh::proj as right_handed;
use southpaw::glam::{Mat4, Vec3, Vec4, vec3, vec4};
use southpaw::math::{self, Convention, Cull, HintKind, Result, TraceInput, Verdict, Winding};

use crate::{CONVENTIONS, assert_near};

/// Clockwise from −Z.
const TRIANGLE: [Vec3; 3] = [vec3(-0.5, -0.5, 0.5), vec3(0.0, 0.5, 0.5), vec3(0.5, -0.5, 0.5)];

/// A correct scene, with a front face in full view.
fn scene(convention: Convention) -> TraceInput {
    let convert = |p: Vec3| convention.from_left_handed().transform_point3(p);
    let mut input = TraceInput::new(&TRIANGLE.map(convert));
    if !convention.is_left_handed() {
        input.vertices.reverse();
    }
    input.convention = convention;
    input.world = Mat4::from_translation(vec3(0.25, 0.0, 0.0));
    input.view = convention.look_at(convert(vec3(1.0, 1.0, -5.0)), Vec3::ZERO, Vec3::Y).unwrap();
    input.projection = convention.perspective(FRAC_PI_4, 16.0 / 9.0, 0.1, 100.0).unwrap();
    input
}

#[track_caller]
fn assert_hints(convention: Convention, expected: &[HintKind], change: impl FnOnce(&mut TraceInput)) {
    let mut input = scene(convention);
    change(&mut input);
    let trace = math::trace(&input).unwrap();
    let kinds: Vec<HintKind> = trace.hints.iter().map(|hint| hint.kind).collect();
    assert_eq!(kinds, expected, "{convention}\n{trace}");
    assert!(trace.to_string().lines().all(|line| line.is_ascii() && line.len() <= 90), "{trace}");
}

#[track_caller]
fn assert_verdict(input: &TraceInput, verdict: Verdict, reason: &str) {
    let trace = math::trace(input).unwrap();
    assert!(trace.verdict == verdict && trace.reason.contains(reason), "{trace}");
}

#[test]
fn a_vertex_is_followed_through_every_space() -> Result<()> {
    let mut input = TraceInput::new(&[Vec3::X, Vec3::Z * -9.0]);
    input.world = Mat4::from_translation(Vec3::Y);
    input.view = Mat4::from_translation(Vec3::Z * 2.0);
    input.projection = math::perspective(FRAC_PI_2, 1.0, 1.0, 3.0)?;
    let trace = math::trace(&input)?;
    let vertex = trace.vertices[0];
    assert_eq!((vertex.world, vertex.view), (vec3(1.0, 1.0, 0.0), vec3(1.0, 1.0, 2.0)));
    assert!(vertex.clip.abs_diff_eq(vec4(1.0, 1.0, 1.5, 2.0), 1e-6));
    assert_near(vertex.ndc.unwrap(), vec3(0.5, 0.5, 0.75), 1e-6);
    assert_near(vertex.screen.unwrap(), vec3(960.0, 180.0, 0.75), 1e-3);
    assert_eq!((trace.vertices[1].ndc, trace.vertices[1].screen), (None, None));
    assert!(trace.to_string().contains("clipped: partly behind the near plane"), "{trace}");
    Ok(())
}

#[test]
fn each_verdict_comes_with_its_reason() {
    let moved = |by: Vec3| TraceInput::new(&TRIANGLE.map(|p| p + by));
    let [a, b, c] = TRIANGLE;
    assert_verdict(&moved(Vec3::ZERO), Verdict::Visible, "front face");
    assert_verdict(&moved(Vec3::Y), Verdict::Clipped, "top");
    assert_verdict(&moved(Vec3::NEG_Z), Verdict::Outside, "behind the near plane");
    assert_verdict(&moved(Vec3::Z), Verdict::Outside, "far plane");
    assert_verdict(&moved(Vec3::Y * 1.5), Verdict::Outside, "top");
    assert_verdict(&moved(vec3(-1.4, 1.0, 0.0)), Verdict::Clipped, "left plane and above the top");
    assert_verdict(&moved(vec3(1.4, -1.4, 0.0)), Verdict::Outside, "misses");
    assert_verdict(&TraceInput::new(&[a, a.lerp(b, 0.3), b]), Verdict::Degenerate, "no area");
    assert_verdict(&TraceInput::new(&[a, a]), Verdict::Degenerate, "one point");
    assert_verdict(&TraceInput::new(&[b, a]), Verdict::Visible, "inside");
    assert_verdict(&TraceInput::new(&[a]), Verdict::Visible, "inside");

    let mut input = TraceInput::new(&[c, b * 3.0, a]);
    assert_verdict(&input, Verdict::Culled, "counter-clockwise on screen");
    input.front = Some(Winding::CounterClockwise);
    assert_verdict(&input, Verdict::Clipped, "front face");
    input.cull = Cull::Front;
    assert_verdict(&input, Verdict::Culled, "front face");

    let mut input = TraceInput::new(&[Vec3::Z * 0.5]);
    input.projection = math::perspective_reversed(1.0, 1.0, 1.0, 10.0).unwrap();
    assert_verdict(&input, Verdict::Outside, "near plane");
}

#[test]
fn three_conventions_cover_the_same_pixels() -> Result<()> {
    let expected = math::trace(&scene(Convention::Direct3D))?.polygon;
    for convention in [Convention::Vulkan, Convention::OpenGl] {
        let trace = math::trace(&scene(convention))?;
        assert_eq!(trace.verdict, Verdict::Visible);
        trace.polygon.iter().rev().zip(&expected).for_each(|(&a, &e)| assert_near(a, e, 1e-3));
    }
    Ok(())
}

#[test]
fn a_correct_set_up_gets_no_hint() -> Result<()> {
    let projections = [
        math::perspective(1.0, 1.5, 0.1, 1000.0)?,
        math::perspective(FRAC_PI_2, 1.0, 1.0, 100.0)?,
        math::perspective(1.0, 1.5, 8.0, 100.0)?,
        math::perspective_off_center(-0.1, 0.3, -0.2, 0.1, 0.25, 50.0)?,
        math::perspective_reversed(1.0, 1.5, 0.0001, 10000.0)?,
        math::perspective_infinite(1.0, 1.5, 0.1)?,
        math::perspective_infinite_reversed(1.0, 1.5, 0.001)?,
        math::orthographic(8.0, 6.0, 0.1, 100.0)?,
        math::orthographic(8.0, 6.0, -25.0, 25.0)?,
        math::orthographic_off_center(0.0, 1280.0, 720.0, 0.0, 0.0, 10.0)?,
        math::orthographic(8.0, 6.0, 0.0, 10.0)? * math::cabinet(FRAC_PI_4)?,
        math::orthographic(8.0, 6.0, 0.0, 10.0)? * math::isometric(),
    ];
    for convention in CONVENTIONS {
        for projection in projections {
            let projection = convention.adapt_projection(projection)?;
            assert_hints(convention, &[], |input| input.projection = projection);
        }
        assert_hints(convention, &[], |input| input.vertices.reverse());
        assert_hints(convention, &[], |input| input.world = Mat4::from_translation(Vec3::X * 50.0));
        assert_hints(convention, &[], |input| input.world = Mat4::from_rotation_y(FRAC_PI_2));
        assert_hints(convention, &[], |input| {
            (input.projection, input.view) = (input.projection * input.view, Mat4::IDENTITY);
        });
        assert_hints(convention, &[], |input| {
            [input.world, input.view, input.projection] = [Mat4::IDENTITY; 3]
        });
    }
    Ok(())
}

#[test]
fn a_transposed_matrix_is_recognised() -> Result<()> {
    let orthographic = math::orthographic(8.0, 6.0, 0.1, 100.0)?;
    for convention in CONVENTIONS {
        let (expected, orthographic) = ([HintKind::Transposed], convention.adapt_projection(orthographic)?);
        assert_hints(convention, &expected, |input| input.world = input.world.transpose());
        assert_hints(convention, &expected, |input| input.view = input.view.transpose());
        assert_hints(convention, &expected, |input| input.projection = input.projection.transpose());
        assert_hints(convention, &expected, |input| input.projection = orthographic.transpose());
    }
    Ok(())
}

#[test]
fn a_view_of_the_other_handedness_is_recognised() -> Result<()> {
    for (convention, other) in
        [(Convention::Direct3D, Convention::OpenGl), (Convention::Vulkan, Convention::Direct3D)]
    {
        let view = other.look_at(vec3(1.0, 1.0, -5.0), Vec3::ZERO, Vec3::Y)?;
        assert_hints(convention, &[HintKind::Handedness], |input| input.view = view);
    }
    Ok(())
}

#[test]
fn the_other_depth_range_is_recognised() {
    let expected = [HintKind::DepthRange];
    let to_symmetric = Convention::OpenGl.to_direct3d().inverse();
    for convention in [Convention::Direct3D, Convention::Vulkan] {
        assert_hints(convention, &expected, |input| input.projection = to_symmetric * input.projection);
        let orthographic =
            convention.adapt_projection(math::orthographic(8.0, 6.0, 0.0, 100.0).unwrap()).unwrap();
        assert_hints(convention, &expected, |input| input.projection = to_symmetric * orthographic);
    }
    assert_hints(Convention::OpenGl, &expected, |input| {
        input.projection = right_handed::directx::perspective(1.0, 1.5, 0.1, 100.0);
    });
}

#[test]
fn an_extra_flip_is_recognised() {
    let flip = Mat4::from_scale(vec3(1.0, -1.0, 1.0));
    for convention in CONVENTIONS {
        assert_hints(convention, &[HintKind::FlippedY], |input| input.projection = flip * input.projection);
        assert_hints(convention, &[HintKind::FlippedY], |input| input.viewport.height *= -1.0);
    }
    assert_hints(Convention::Vulkan, &[], |input| {
        input.projection = flip * input.projection;
        input.viewport.height *= -1.0;
    });
}

#[test]
fn degrees_are_recognised() {
    for convention in CONVENTIONS {
        for degrees in [30.0, 45.0, 60.0, 72.0, 75.0, 90.0_f32] {
            // The scene's own field of view is 45°.
            let zoom = (FRAC_PI_4 / 2.0).tan() / (degrees / 2.0).tan();
            let zoom = Mat4::from_diagonal(Vec4::new(zoom, zoom, 1.0, 1.0));
            assert_hints(convention, &[HintKind::Degrees], |input| {
                input.projection = zoom * input.projection
            });
        }
        assert_hints(convention, &[HintKind::Degrees], |input| input.world = Mat4::from_rotation_z(90.0));
    }
}

#[test]
fn a_mirror_is_recognised_unless_it_is_allowed_for() {
    let mirror = Mat4::from_scale(vec3(-1.0, 1.0, 1.0));
    for convention in CONVENTIONS {
        assert_hints(convention, &[HintKind::Mirrored], |input| input.world = mirror);
        assert_hints(convention, &[HintKind::Mirrored], |input| {
            (input.world, input.cull) = (mirror, Cull::None)
        });
        assert_hints(convention, &[], |input| (input.world, input.cull) = (mirror, Cull::Front));
    }
}

#[test]
fn a_near_plane_too_close_is_recognised() -> Result<()> {
    for convention in CONVENTIONS {
        for (near, far) in [(0.001, 1000.0), (0.0001, 10000.0)] {
            let projection = convention.perspective(1.0, 1.5, near, far)?;
            assert_hints(convention, &[HintKind::DepthPrecision], |input| input.projection = projection);
        }
    }
    Ok(())
}

#[test]
fn a_world_or_view_matrix_that_changes_w_is_recognised() -> Result<()> {
    let expected = [HintKind::NotAffine];
    let shadow = math::shadow(math::Plane::new(Vec3::Y, 2.0), vec4(1.0, 6.0, 3.0, 1.0))?;
    for convention in CONVENTIONS {
        assert_hints(convention, &expected, |input| input.world.w_axis.w = 0.0);
        assert_hints(convention, &expected, |input| input.world = Mat4::ZERO);
        assert_hints(convention, &expected, |input| input.world *= 2.0);
        assert_hints(convention, &expected, |input| input.view.x_axis.w = 0.01);
        assert_hints(convention, &[], |input| input.view.w_axis.w = 0.999_999);
        assert_hints(convention, &[], |input| input.world = shadow);
    }
    Ok(())
}

#[test]
fn a_projection_whose_w_is_neither_one_nor_a_multiple_of_z_is_recognised() {
    let expected = [HintKind::ProjectionW];
    for convention in CONVENTIONS {
        assert_hints(convention, &expected, |input| input.projection.w_axis.w = 1.0);
        assert_hints(convention, &expected, |input| input.projection.z_axis.w = 0.0);
        assert_hints(convention, &expected, |input| input.projection *= input.view);
        assert_hints(convention, &expected, |input| {
            (input.view, input.projection.w_axis.w) = (Mat4::IDENTITY, 1.0)
        });
        assert_hints(convention, &expected, |input| {
            (input.view, input.projection.x_axis.w) = (Mat4::IDENTITY, 0.5)
        });
        assert_hints(convention, &[], |input| input.projection *= 2.0);
    }
}

#[test]
fn the_field_of_view_and_the_planes_are_read_back() -> Result<()> {
    // This window reaches from 1 below the line of sight to 3 above it, at a distance of 2.
    let off_center = 1.5_f32.atan() + 0.5_f32.atan();
    let cases = [
        (math::perspective(1.0, 1.5, 0.5, 40.0)?, Some(1.0), 0.5, 40.0, false),
        (math::perspective_reversed(2.0, 1.5, 0.5, 40.0)?, Some(2.0), 0.5, 40.0, true),
        (math::perspective_infinite(1.0, 1.5, 0.25)?, Some(1.0), 0.25, f32::INFINITY, false),
        (math::perspective_infinite_reversed(1.0, 1.5, 0.25)?, Some(1.0), 0.25, f32::INFINITY, true),
        (math::perspective_off_center(-1.0, 2.0, -1.0, 3.0, 2.0, 9.0)?, Some(off_center), 2.0, 9.0, false),
        (math::orthographic(8.0, 6.0, -2.0, 30.0)?, None, -2.0, 30.0, false),
    ];
    let is_close = |found: f32, expected: f32| found == expected || (found / expected - 1.0).abs() < 1e-4;
    for convention in CONVENTIONS {
        let mut input = scene(convention);
        for (projection, fov_y, near, far, reversed) in cases {
            input.projection = convention.adapt_projection(projection)?;
            let found = math::trace(&input)?.projection.unwrap();
            let has_fov = is_close(found.fov_y.unwrap_or(0.0), fov_y.unwrap_or(0.0));
            assert!(
                has_fov && is_close(found.near, near) && is_close(found.far, far),
                "{convention}: {found:?}"
            );
            assert_eq!(found.reversed, reversed, "{convention}: {found:?}");
        }
        input.projection = Mat4::IDENTITY;
        assert_eq!(math::trace(&input)?.projection, None);
    }
    Ok(())
}
