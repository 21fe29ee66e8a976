//! Laws that hold for any arguments: inverses, round trips, and what clipping keeps.

use proptest::array::{uniform3, uniform4};
use proptest::prelude::*;
use southpaw::glam::{Mat4, Quat, Vec2, Vec3, Vec4, vec2, vec3};
use southpaw::math::{self, ClipVertex, Plane, Viewport, Winding};

use crate::{CONVENTIONS, assert_near, seeded};

const VIEWPORT: Viewport = Viewport::new(16.0, 8.0, 640.0, 480.0).with_depth(0.25, 0.75);

fn point() -> impl Strategy<Value = Vec3> {
    uniform3(-10_f32..10.0).prop_map(Vec3::from_array)
}

fn angles() -> impl Strategy<Value = (f32, f32, f32)> {
    (-3_f32..3.0, -1.5_f32..1.5, -3_f32..3.0)
}

fn rotation() -> impl Strategy<Value = Quat> {
    angles().prop_map(|(yaw, pitch, roll)| math::yaw_pitch_roll(yaw, pitch, roll).unwrap())
}

fn world() -> impl Strategy<Value = Mat4> {
    (uniform3(0.5_f32..3.0), rotation(), point())
        .prop_map(|(scale, turn, origin)| Mat4::from_scale_rotation_translation(scale.into(), turn, origin))
}

/// The field of view, aspect ratio, and near and far distances.
fn lens() -> impl Strategy<Value = (f32, f32, f32, f32)> {
    (0.5_f32..2.0, 0.5_f32..2.0, 0.5_f32..2.0, 20_f32..100.0)
}

/// Four projections through one lens: plain, with reversed depth, with no far plane, and with both of those.
fn perspectives((fov_y, aspect, near, far): (f32, f32, f32, f32)) -> [Mat4; 4] {
    [
        math::perspective(fov_y, aspect, near, far),
        math::perspective_reversed(fov_y, aspect, near, far),
        math::perspective_infinite(fov_y, aspect, near),
        math::perspective_infinite_reversed(fov_y, aspect, near),
    ]
    .map(Result::unwrap)
}

/// Clip-space positions on both sides of every plane, and behind the eye.
fn clip_position() -> impl Strategy<Value = Vec4> {
    uniform4(-2_f32..2.0).prop_map(|p| Vec4::from_array(p) + Vec4::new(0.0, 0.0, 0.5, 1.5))
}

/// How far inside the clip volume a position is.
fn margin(p: Vec4) -> f32 {
    (p.w - p.x.abs()).min(p.w - p.y.abs()).min(p.z).min(p.w - p.z)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn an_inverse_undoes_and_normals_stay_perpendicular(world in world(), a in point(), b in point()) {
        prop_assert!((math::inverse(world)? * world).abs_diff_eq(Mat4::IDENTITY, 1e-4));
        let normal = (math::normal_matrix(world)? * a.cross(b)).normalize();
        prop_assert!(normal.dot(world.transform_vector3(a).normalize()).abs() < 1e-3);
    }

    #[test]
    fn reflections_and_shadows_respect_their_plane(turn in rotation(), d in -5_f32..5.0, p in point()) {
        let plane = Plane::new(turn * Vec3::Y, d);
        let mirrored = math::reflection(plane)?.transform_point3(p);
        assert_near(mirrored, p - plane.normal * 2.0 * plane.distance(p), 1e-4);
        let light = turn * vec3(1.0, 2.0, 3.0);
        let shadow = math::shadow(plane, light.extend(0.0))?.project_point3(p);
        assert_near(shadow, p - light * plane.distance(p) / 2.0, 1e-3);
    }

    #[test]
    fn euler_angles_and_powers_come_back((yaw, pitch, roll) in angles()) {
        let turn = math::yaw_pitch_roll(yaw, pitch, roll)?;
        assert_near(math::to_yaw_pitch_roll(turn)?.into(), vec3(yaw, pitch, roll), 1e-4);
        prop_assert!(math::rotation_power(turn, 3.0)?.abs_diff_eq(turn * turn * turn, 1e-5));
    }

    #[test]
    fn a_view_inverts_its_cameras_world_matrix(eye in point(), (yaw, pitch, roll) in angles()) {
        let camera = Mat4::from_translation(eye)
            * Mat4::from_rotation_y(yaw)
            * Mat4::from_rotation_x(pitch)
            * Mat4::from_rotation_z(roll);
        let target = camera.transform_point3(Vec3::Z * 20.0);
        let views = [
            math::look_in_direction(eye, yaw, pitch, roll)?,
            math::look_at_with_roll(eye, target, Vec3::Y, roll)?,
        ];
        for view in views {
            prop_assert!((view * camera).abs_diff_eq(Mat4::IDENTITY, 1e-4));
        }
    }

    #[test]
    fn a_perspectives_parameters_come_back(lens in lens()) {
        for (index, projection) in perspectives(lens).into_iter().enumerate() {
            let found = math::perspective_parameters(projection)?;
            assert_near(vec3(found.fov_y, found.aspect, found.near), vec3(lens.0, lens.1, lens.2), 1e-5);
            let inverse_far = if index < 2 { lens.3.recip() } else { 0.0 };
            prop_assert!((found.far.recip() - inverse_far).abs() < 1e-6);
            prop_assert_eq!(found.reversed, index % 2 == 1);
        }
    }

    #[test]
    fn a_pixel_leads_back_to_its_point(lens in lens(), eye in point(), turn in rotation(), p in point()) {
        let camera = Mat4::from_rotation_translation(turn, eye);
        let in_view = p * 0.2 + Vec3::Z * 6.0;
        let p = camera.transform_point3(in_view);
        for projection in perspectives(lens) {
            let world_to_clip = projection * camera.inverse();
            let screen = VIEWPORT.project(p, world_to_clip)?;
            assert_near(VIEWPORT.unproject(screen, world_to_clip)?, p, 1e-3);

            let ray = VIEWPORT.ray(screen.truncate(), world_to_clip)?;
            assert_near(ray.direction, (p - eye).normalize(), 1e-3);
            assert_near(ray.origin, eye.lerp(p, lens.2 / in_view.z), 1e-3);
        }
    }

    #[test]
    fn frustum_planes_agree_with_the_clip_volume(lens in lens(), world in world(), p in point()) {
        for projection in perspectives(lens) {
            let inside = margin(projection * world * p.extend(1.0));
            let planes = math::frustum_planes(projection * world);
            let accepted = planes.iter().all(|plane| plane.distance(p) >= 0.0);
            prop_assert!(inside.abs() < 1e-3 || accepted == (inside > 0.0));
        }
    }

    #[test]
    fn the_conventions_agree(lens in lens(), eye in point(), target in point(), p in point()) {
        // The second camera looks straight down, where the roll has to be chosen.
        for target in [target, eye - Vec3::Y] {
            let mut positions = Vec::new();
            for convention in CONVENTIONS {
                let mirror = convention.from_left_handed();
                let [eye, target, p] = [eye, target, p].map(|p| mirror.transform_point3(p));
                let projection = convention.perspective(lens.0, lens.1, lens.2, lens.3)?;
                let view = convention.look_at(eye, target, Vec3::Y)?;
                positions.push(convention.to_vulkan() * projection * view * p.extend(1.0));
            }
            prop_assert!(positions.iter().all(|position| position.abs_diff_eq(positions[0], 1e-3)));
        }
    }

    #[test]
    fn clipping_keeps_just_the_inside(positions in uniform3(clip_position()), mix in uniform3(0.01_f32..1.0)) {
        // An attribute that starts equal to the position must stay equal to it.
        let triangle = positions.map(|position| ClipVertex::new(position, position));
        let polygon = math::clip_triangle(triangle);
        for vertex in &polygon {
            prop_assert!(margin(vertex.position) > -1e-5);
            prop_assert!(vertex.attributes.abs_diff_eq(vertex.position, 1e-5));
        }

        let sample = positions.iter().zip(mix).map(|(&p, weight)| p * weight).sum::<Vec4>();
        let sample = sample / mix.iter().sum::<f32>();
        prop_assert_eq!(math::clip_point(sample), margin(sample) >= 0.0);
        if margin(sample) > 0.01 {
            let ndc = |p: Vec4| vec2(p.x, p.y) / p.w;
            let outline: Vec<Vec2> = polygon.iter().map(|vertex| ndc(vertex.position)).collect();
            let edges = outline.iter().zip(outline.iter().cycle().skip(1));
            let sides: Vec<f32> = edges.map(|(&a, &b)| (b - a).perp_dot(ndc(sample) - a)).collect();
            prop_assert!(sides.len() >= 3);
            prop_assert!(sides.iter().all(|&side| side > -1e-4) || sides.iter().all(|&side| side < 1e-4));
            let interpolated = math::interpolate(triangle, ndc(sample));
            prop_assert!(interpolated.is_some_and(|value| value.abs_diff_eq(sample, 1e-2)));
        }
    }

    #[test]
    fn a_clockwise_triangles_normal_faces_the_eye(triangle in uniform3(point())) {
        let [a, b, c] = triangle.map(|p| p + Vec3::Z * 15.0);
        let projection = math::perspective(1.0, 1.0, 1.0, 50.0)?;
        let pixels = [a, b, c].map(|p| VIEWPORT.project(p, projection).unwrap().truncate());
        let eye_height = Plane::from_points(a, b, c)?.distance(Vec3::ZERO);
        let expected = if eye_height > 0.0 { Winding::Clockwise } else { Winding::CounterClockwise };
        prop_assert!(eye_height.abs() < 0.01 || math::facing(&pixels) == Some(expected));
    }
}
