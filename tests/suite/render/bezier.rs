//! Bézier curves and paths, against closed forms.

use southpaw::glam::{Vec3, vec3};
use southpaw::math::{Bezier, BezierPath, Error};

const POINTS: [Vec3; 4] =
    [vec3(1.0, 2.0, 3.0), vec3(-2.0, 5.0, 0.5), vec3(4.0, -1.0, 2.0), vec3(0.0, 0.0, -3.0)];

fn tenths() -> impl Iterator<Item = f32> {
    (0..=10_u8).map(|step| f32::from(step) / 10.0)
}

#[test]
fn a_curve_is_its_bernstein_polynomial() {
    let [a, b, c, d] = POINTS;
    let curve = Bezier::new(POINTS);
    for t in tenths() {
        let s = 1.0 - t;
        let point = s * s * s * a + 3.0 * s * s * t * b + 3.0 * s * t * t * c + t * t * t * d;
        let derivative = 3.0 * s * s * (b - a) + 6.0 * s * t * (c - b) + 3.0 * t * t * (d - c);
        assert!(curve.point(t).abs_diff_eq(point, 1e-5));
        assert!(curve.derivative(t).abs_diff_eq(derivative, 1e-4));
        assert!(curve.tangent(t).abs_diff_eq(derivative.normalize(), 1e-5));
    }
}

#[test]
fn a_parabola_is_travelled_by_its_arc_length() {
    // This is y = x², whose length from 0 to x has a closed form.
    let parabola = Bezier::quadratic([Vec3::ZERO, vec3(0.5, 0.0, 0.0), vec3(1.0, 1.0, 0.0)]);
    let length_to = |x: f32| x * (1.0 + 4.0 * x * x).sqrt() / 2.0 + (2.0 * x).asinh() / 4.0;
    let path = BezierPath::new(&[parabola]).unwrap();
    assert!((path.length() - length_to(1.0)).abs() < 1e-5);
    for x in tenths() {
        assert!(path.point_at(length_to(x)).abs_diff_eq(vec3(x, x * x, 0.0), 1e-5));
        assert!(path.tangent_at(length_to(x)).abs_diff_eq(vec3(1.0, 2.0 * x, 0.0).normalize(), 1e-4));
    }
}

#[test]
fn doubled_control_points_change_neither_the_speed_nor_the_tangent() {
    let end = Vec3::X * 10.0;
    for points in [
        [Vec3::ZERO, Vec3::ZERO, end, end],
        [Vec3::ZERO, end, end, end],
        [Vec3::ZERO, Vec3::ZERO, Vec3::ZERO, end],
    ] {
        let curve = Bezier::new(points);
        let path = BezierPath::new(&[curve]).unwrap();
        for t in tenths() {
            assert!(path.point_at(10.0 * t).abs_diff_eq(end * t, 1e-4));
            assert!(curve.tangent(t).abs_diff_eq(Vec3::X, 1e-6));
        }
    }
}

#[test]
fn an_open_path_stops_at_its_ends_and_a_closed_one_goes_round() {
    let open = BezierPath::through(&POINTS).unwrap();
    assert!(open.point_at(-5.0).abs_diff_eq(POINTS[0], 1e-5));
    assert!(open.point_at(1e9).abs_diff_eq(POINTS[3], 1e-5));

    let closed = BezierPath::closed_through(&POINTS).unwrap();
    for laps in [-1.0, 2.0] {
        assert!(closed.point_at(1.0 + laps * closed.length()).abs_diff_eq(closed.point_at(1.0), 1e-4));
    }
    for (index, curve) in closed.curves().iter().enumerate() {
        assert_eq!(curve.point(0.0), POINTS[index]);
        assert!(curve.derivative(1.0).abs_diff_eq(closed.curves()[(index + 1) % 4].derivative(0.0), 1e-4));
    }
}

#[test]
fn a_path_needs_finite_points_and_a_length() {
    for points in [&[][..], &[Vec3::ONE], &[Vec3::ONE; 3]] {
        assert!(matches!(BezierPath::through(points), Err(Error::Zero(_))));
        assert!(matches!(BezierPath::closed_through(points), Err(Error::Zero(_))));
    }
    assert!(matches!(BezierPath::through(&[Vec3::ZERO, Vec3::NAN]), Err(Error::NotFinite(_))));
}
