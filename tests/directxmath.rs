//! `math` against recorded DirectXMath results, worked figures and its own laws. No device is needed.

#[path = "directxmath/errors.rs"]
mod errors;
#[path = "directxmath/figures.rs"]
mod figures;
#[path = "directxmath/parsing.rs"]
mod parsing;
#[path = "directxmath/properties.rs"]
mod properties;
#[path = "directxmath/trace.rs"]
mod trace;

use std::path::{Path, PathBuf};

use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use southpaw::glam::{Mat4, Quat, Vec3, Vec4};
use southpaw::math::{self, ByteOrder, Color, Convention, Plane, Viewport};

const CONVENTIONS: [Convention; 3] = [Convention::Direct3D, Convention::Vulkan, Convention::OpenGl];

/// The same cases on every run.
fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[track_caller]
fn assert_near(actual: Vec3, expected: Vec3, tolerance: f32) {
    assert!(actual.abs_diff_eq(expected, tolerance), "{actual} is not within {tolerance} of {expected}");
}

/// One line of the reference file.
struct Row(Value);

impl Row {
    fn numbers(&self, name: &str) -> Vec<f64> {
        let number = |value: &Value| value.as_f64().unwrap_or_else(|| panic!("no {name} in {}", self.0));
        match &self.0[name] {
            Value::Array(values) => values.iter().map(number).collect(),
            value => vec![number(value)],
        }
    }

    fn array<const N: usize>(&self, name: &str) -> [f32; N] {
        let numbers: [f64; N] = self.numbers(name).try_into().expect("the wrong number of values");
        numbers.map(|number| number as f32)
    }

    fn float(&self, name: &str) -> f32 {
        self.array::<1>(name)[0]
    }

    fn vec3(&self, name: &str) -> Vec3 {
        Vec3::from_array(self.array(name))
    }

    fn vec4(&self, name: &str) -> Vec4 {
        Vec4::from_array(self.array(name))
    }

    fn quat(&self, name: &str) -> Quat {
        Quat::from_array(self.array(name))
    }

    fn plane(&self) -> Plane {
        Plane::new(self.vec4("plane").truncate(), self.vec4("plane").w)
    }

    fn viewport(&self) -> Viewport {
        let [x, y, width, height, min_depth, max_depth] = self.array("viewport");
        Viewport::new(x, y, width, height).with_depth(min_depth, max_depth)
    }

    fn local_to_clip(&self) -> Mat4 {
        ["projection", "view", "world"]
            .into_iter()
            .map(|name| Mat4::from_cols_array(&self.array(name)))
            .product()
    }

    fn euler(&self) -> math::Result<Quat> {
        math::yaw_pitch_roll(self.float("yaw"), self.float("pitch"), self.float("roll"))
    }
}

/// Our answer to a row, with the relative tolerance that it is held to.
fn evaluate(function: &str, row: &Row) -> math::Result<(Vec<f64>, f64)> {
    let within =
        |tolerance: f64, values: &[f32]| (values.iter().copied().map(f64::from).collect(), tolerance);
    let close = |values: &[f32]| within(1e-4, values);
    Ok(match function {
        "XMColorSRGBToRGB" => close(&Color::from(row.vec4("rgba")).to_linear().to_array()),
        "XMLoadColor" => close(&Color::unpack(row.numbers("argb")[0] as u32, ByteOrder::Argb).to_array()),
        "XMStoreColor" => (vec![f64::from(Color::from(row.vec4("rgba")).pack(ByteOrder::Argb))], 0.0),
        "XMPlaneFromPoints" => {
            close(&Plane::from_points(row.vec3("a"), row.vec3("b"), row.vec3("c"))?.to_vec4().to_array())
        }
        "XMQuaternionMultiply" => close(&(row.quat("then") * row.quat("first")).to_array()),
        "XMQuaternionRotationRollPitchYaw" => close(&row.euler()?.to_array()),
        "XMVector3Project" => {
            within(1e-3, &row.viewport().project(row.vec3("point"), row.local_to_clip())?.to_array())
        }
        "XMVector3Unproject" => {
            within(2e-3, &row.viewport().unproject(row.vec3("point"), row.local_to_clip())?.to_array())
        }
        _ => close(&evaluate_matrix(function, row)?.to_cols_array()),
    })
}

fn evaluate_matrix(function: &str, row: &Row) -> math::Result<Mat4> {
    let (f, v) = (|name: &str| row.float(name), |name: &str| row.vec3(name));
    let perspective = || math::perspective(f("fov_y"), f("aspect"), f("near"), f("far"));
    match function {
        "XMMatrixAffineTransformation" => math::affine_transformation(
            v("scale"),
            v("rotation_origin"),
            row.quat("rotation"),
            v("translation"),
        ),
        "XMMatrixLookAtLH" => math::look_at(v("eye"), v("target"), v("up")),
        "XMMatrixLookAtRH" => Convention::OpenGl.look_at(v("eye"), v("target"), v("up")),
        "XMMatrixLookToLH" => math::look_to(v("eye"), v("direction"), v("up")),
        "XMMatrixOrthographicLH" => math::orthographic(f("width"), f("height"), f("near"), f("far")),
        "XMMatrixOrthographicOffCenterLH" => {
            math::orthographic_off_center(f("left"), f("right"), f("bottom"), f("top"), f("near"), f("far"))
        }
        "XMMatrixPerspectiveFovLH" => perspective(),
        "XMMatrixPerspectiveFovRH" => Ok(perspective()? * Convention::OpenGl.from_left_handed()),
        "XMMatrixPerspectiveLH" => math::perspective_from_size(f("width"), f("height"), f("near"), f("far")),
        "XMMatrixPerspectiveOffCenterLH" => {
            math::perspective_off_center(f("left"), f("right"), f("bottom"), f("top"), f("near"), f("far"))
        }
        "XMMatrixReflect" => math::reflection(row.plane()),
        "XMMatrixRotationAxis" => math::rotation_axis(v("axis"), f("angle")),
        "XMMatrixRotationRollPitchYaw" => row.euler().map(Mat4::from_quat),
        "XMMatrixShadow" => math::shadow(row.plane(), row.vec4("light")),
        _ => panic!("no counterpart is known for {function}"),
    }
}

#[test]
fn every_recorded_result_matches() {
    let folder = std::env::var_os("SOUTHPAW_REFERENCE")
        .map_or_else(|| Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reference"), PathBuf::from);
    let path = folder.join("directxmath.jsonl");
    let text = std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    assert!(!text.trim().is_empty(), "{} holds no rows", path.display());

    let mut failures = Vec::new();
    for (index, line) in text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()) {
        let row = Row(serde_json::from_str(line).expect("a row is not JSON"));
        let function = row.0["fn"].as_str().expect("a row names no function");
        let expected = row.numbers("out");
        let result = evaluate(function, &row);
        let matches = result.as_ref().is_ok_and(|(actual, tolerance)| {
            actual.len() == expected.len()
                && actual.iter().zip(&expected).all(|(a, e)| (a - e).abs() <= tolerance * e.abs().max(1.0))
        });
        if !matches {
            failures.push(format!("line {}, {function}: {result:?}, not {expected:?}", index + 1));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
