//! Figures worked out from the textbook formulas.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, FRAC_PI_6, SQRT_2};

use southpaw::glam::{Mat4, Quat, Vec2, Vec3, vec2, vec3, vec4};
use southpaw::math::{self, Aabb, ByteOrder, ClipVertex, Color, Convention, Plane, Ray, Result, Viewport};

use crate::assert_near;

#[track_caller]
fn assert_maps(matrix: Mat4, from: Vec3, to: Vec3) {
    assert_near(matrix.project_point3(from), to, 1e-5);
}

#[test]
fn a_world_matrix_holds_the_local_axes_and_origin() -> Result<()> {
    let (turn, origin) = (Quat::from_rotation_y(FRAC_PI_4), vec3(10.0, 0.0, 10.0));
    let world = math::affine_transformation(vec3(2.0, 1.0, 2.0), Vec3::ZERO, turn, origin)?;
    let basis = math::from_basis(vec3(SQRT_2, 0.0, -SQRT_2), Vec3::Y, vec3(SQRT_2, 0.0, SQRT_2), origin)?;
    assert!(world.abs_diff_eq(basis, 1e-6), "{world}");
    assert_eq!(basis.to_cols_array()[12..], [10.0, 0.0, 10.0, 1.0]);
    Ok(())
}

#[test]
fn shears_mirrors_and_pivots_move_a_point_as_defined() -> Result<()> {
    let p = vec3(1.0, 2.0, 3.0);
    assert_maps(math::shear_x(2.0, 3.0)?, p, vec3(1.0, 4.0, 6.0));
    assert_maps(math::shear_y(2.0, 3.0)?, p, vec3(5.0, 2.0, 9.0));
    assert_maps(math::shear_z(2.0, 3.0)?, p, vec3(7.0, 11.0, 3.0));
    assert_maps(math::mirror_in_axis(Vec3::Y * 5.0)?, p, vec3(-1.0, 2.0, -3.0));
    assert_maps(math::mirror_in_point(Vec3::ONE)?, p, vec3(1.0, 0.0, -1.0));
    assert_maps(math::flatten(Plane::new(Vec3::Y * 2.0, -2.0))?, p, vec3(1.0, 1.0, 3.0));
    assert_maps(math::about_pivot(Mat4::from_scale(Vec3::splat(2.0)), Vec3::ONE)?, p, vec3(1.0, 3.0, 5.0));
    assert_maps(math::rotation_about_line(Vec3::X, Vec3::Y, FRAC_PI_2)?, p, vec3(4.0, 2.0, 0.0));
    assert_maps(math::z_up_to_y_up(), p, vec3(1.0, -3.0, 2.0));
    assert!(math::is_mirrored(math::mirror_in_point(p)?) && !math::is_mirrored(math::z_up_to_y_up()));
    Ok(())
}

#[test]
fn a_camera_looking_along_its_up_vector_keeps_x_to_the_right() -> Result<()> {
    assert_maps(math::look_at(Vec3::Y * 5.0, Vec3::ZERO, Vec3::Y)?, vec3(1.0, 0.0, 2.0), vec3(1.0, 2.0, 5.0));
    assert_maps(math::look_to(Vec3::ZERO, Vec3::X, Vec3::X)?, vec3(3.0, 1.0, 0.0), vec3(1.0, 0.0, 3.0));
    Ok(())
}

#[test]
fn depth_follows_its_formulas() -> Result<()> {
    let p = vec3(5.0, 5.0, 5.0);
    assert_maps(math::perspective(FRAC_PI_2, 2.0, 1.0, 100.0)?, p, vec3(0.5, 1.0, 80.0 / 99.0));
    assert_maps(math::perspective_reversed(FRAC_PI_2, 2.0, 1.0, 100.0)?, p, vec3(0.5, 1.0, 19.0 / 99.0));
    assert_maps(math::perspective_infinite(FRAC_PI_2, 2.0, 1.0)?, p, vec3(0.5, 1.0, 0.8));
    assert_maps(math::perspective_infinite_reversed(FRAC_PI_2, 2.0, 1.0)?, p, vec3(0.5, 1.0, 0.2));
    assert!((math::fov_x(FRAC_PI_2, 3_f32.sqrt())?.to_degrees() - 120.0).abs() < 1e-4);

    let p = vec3(5.0, 5.0, -5.0);
    assert_maps(Convention::OpenGl.perspective(FRAC_PI_2, 2.0, 1.0, 100.0)?, p, vec3(0.5, 1.0, 61.0 / 99.0));
    assert_maps(Convention::Vulkan.perspective(FRAC_PI_2, 2.0, 1.0, 100.0)?, p, vec3(0.5, -1.0, 80.0 / 99.0));
    Ok(())
}

#[test]
fn parallel_views_shorten_the_axes_as_their_names_say() -> Result<()> {
    let lengths = |m: Mat4| Vec3::from(Vec3::AXES.map(|axis| m.transform_vector3(axis).truncate().length()));
    assert_near(lengths(math::isometric()), Vec3::splat((2.0_f32 / 3.0).sqrt()), 1e-6);
    assert_near(lengths(math::dimetric(FRAC_PI_6)?).powf(2.0), vec3(0.625, 0.75, 0.625), 1e-6);
    assert_near(lengths(math::cavalier(FRAC_PI_4)?), Vec3::ONE, 1e-6);
    assert_maps(math::cabinet(FRAC_PI_6)?, Vec3::Z * 4.0, vec3(3_f32.sqrt(), 1.0, 4.0));
    assert!(math::isometric().transform_vector3(Vec3::Y).z < 0.0, "seen from above, the top is nearer");
    Ok(())
}

#[test]
fn the_clip_volume_and_viewport_map_corner_to_corner() -> Result<()> {
    assert_eq!(math::clip_volume(-1.0, 1.0, 2.0, 2.0, 0.0, 1.0)?, Mat4::IDENTITY);
    let zoom = math::clip_volume(0.0, 0.5, 1.0, 0.25, 0.5, 0.75)?;
    assert_maps(zoom, vec3(0.0, 0.5, 0.5), vec3(-1.0, 1.0, 0.0));
    assert_maps(zoom, vec3(1.0, 0.25, 0.75), vec3(1.0, -1.0, 1.0));

    let viewport = Viewport::new(10.0, 20.0, 200.0, 100.0).with_depth(0.25, 0.75).matrix();
    assert_maps(viewport, vec3(-1.0, 1.0, 0.0), vec3(10.0, 20.0, 0.25));
    assert_maps(viewport, vec3(1.0, -1.0, 1.0), vec3(210.0, 120.0, 0.75));
    Ok(())
}

#[test]
fn a_right_angled_frustum_has_known_corners_and_planes() -> Result<()> {
    let projection = math::perspective(FRAC_PI_2, 1.0, 1.0, 3.0)?;
    let corners = math::frustum_corners(projection)?;
    assert_near(corners[0b001], vec3(1.0, -1.0, 1.0), 1e-5);
    assert_near(corners[0b110], vec3(-3.0, 3.0, 3.0), 1e-5);
    let distances = math::frustum_planes(projection).map(|plane| plane.distance(vec3(1.0, 0.5, 2.5)));
    let expected = [3.5 / SQRT_2, 1.5 / SQRT_2, 3.0 / SQRT_2, 2.0 / SQRT_2, 1.5, 0.5];
    assert!(distances.iter().zip(expected).all(|(a, e)| (a - e).abs() < 1e-5), "{distances:?}");
    Ok(())
}

#[test]
fn colours_pack_in_each_order_and_follow_the_srgb_curve() {
    let color = Color::rgba(1.5, 0.2, -1.0, 0.4);
    for (order, packed) in
        [(ByteOrder::Argb, 0x66ff3300), (ByteOrder::Rgba, 0xff330066), (ByteOrder::Abgr, 0x660033ff)]
    {
        assert_eq!(color.pack(order), packed);
        assert_eq!(Color::unpack(packed, order), Color::rgba(1.0, 0.2, 0.0, 0.4));
    }
    for byte in 0..=255_u32 {
        let encoded = f64::from(byte) / 255.0;
        let linear = if byte <= 10 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) };
        assert!((f64::from(Color::hex(byte).b) - linear).abs() <= linear * 3e-7, "{byte}");
        assert_eq!(Color::hex(byte).to_srgb().pack(ByteOrder::Argb), 0xff000000 | byte);
    }
    assert_eq!(Color::hex(0xffffff), Color::WHITE);
    assert_eq!((Color::RED + Color::BLUE) * Color::RED - Color::RED * 0.5, Color::rgba(0.5, 0.0, 0.0, 1.5));
}

#[test]
fn a_line_is_cut_where_it_leaves_the_volume() {
    let from = ClipVertex::new(vec4(0.0, 0.0, -1.0, 1.0), 0.0_f32);
    let to = ClipVertex::new(vec4(0.0, 0.0, 3.0, 1.0), 4.0);
    let [a, b] = math::clip_line([from, to]).expect("the line passes through");
    assert_near(vec3(a.position.z, b.position.z, 0.0), Vec3::Y, 1e-6);
    assert_near(vec3(a.attributes, b.attributes, 0.0), vec3(1.0, 2.0, 0.0), 1e-6);
    assert_eq!(math::clip_line([from, from]), None);
    assert_eq!(math::interpolate([from, to, from], Vec2::ZERO), None);
    assert_eq!(math::facing(&[Vec2::ZERO, Vec2::ONE, vec2(2.0, 2.0)]), None);
}

#[test]
fn boxes_and_rays_work_at_any_scale() {
    for scale in [1e-20, 1.0, 1e20_f32] {
        let triangle = [vec3(-1.0, -1.0, 2.0), vec3(0.0, 2.0, 2.0), vec3(3.0, -1.0, 2.0)].map(|p| p * scale);
        let bounds = Aabb::from_points(triangle);
        assert!((bounds.radius() / scale - 2.5).abs() < 1e-5);

        for (origin, direction) in [(Vec3::ZERO, Vec3::Z), (Vec3::Z * 4.0 * scale, Vec3::NEG_Z)] {
            let ray = Ray { origin, direction };
            assert!(ray.hit_triangle(triangle).is_some_and(|t| (t / scale - 2.0).abs() < 1e-5));
            assert!(ray.hits_box(&bounds) && !ray.hits_box(&Aabb::EMPTY));
            let aside = Ray { origin: origin + Vec3::X * 4.0 * scale, direction };
            for miss in [aside, Ray { origin, direction: -direction }, Ray { origin, direction: Vec3::X }] {
                assert!(miss.hit_triangle(triangle).is_none() && !miss.hits_box(&bounds), "{miss:?}");
            }
        }
    }
    let turned = Aabb { min: Vec3::ZERO, max: vec3(1.0, 2.0, 3.0) }.transformed(math::z_up_to_y_up());
    assert_eq!(turned, Aabb { min: vec3(0.0, -3.0, 0.0), max: vec3(1.0, 0.0, 2.0) });
    assert!(Aabb::EMPTY.transformed(Mat4::IDENTITY).is_empty());
}
