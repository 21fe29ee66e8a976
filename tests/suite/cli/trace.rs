//! `southpaw trace`, and the trace's verdicts against the devices.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use serde_json::{Value, json};
use southpaw::glam::{Vec3, vec3};
use southpaw::gpu::Feature;
use southpaw::math::{self, Convention, Cull, TraceInput, Verdict, Viewport, Winding};
use southpaw::render::verify;

use crate::cli::{fails, succeeds};
use crate::support::{each_device, southpaw};

/// Clockwise. Under `LENS`, its corners are the pixels (50, 75), (100, 25) and (150, 75).
const TRIANGLE: &str = "--vertex -2,-1,2 --vertex 0,1,2 --vertex 2,-1,2";
const LENS: &str = "--fov 90 --near 1 --far 3 --size 200x100";

fn trace(words: &str, more: &[&str]) -> Value {
    let text = succeeds(southpaw().args(["trace", "--json"]).args(words.split(' ')).args(more));
    serde_json::from_str(&text).unwrap()
}

#[track_caller]
fn assert_near(found: &Value, expected: &[f64]) {
    let found: Vec<f64> = serde_json::from_value(found.clone()).unwrap();
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4), "{found:?}, not {expected:?}");
}

#[test]
fn json_follows_a_vertex_through_every_space() {
    let world = "XMMATRIX world = {\n{1.0f, 0, 0, 0},\n{0, 1, 0, 0},\n{0, 0, 1, 0},\n{0, 1e0, 0, 1} };";
    let words = format!("--vertex 1,0,0 --vertex 0,0,-9 --eye 0,0,-2 --target 0,0,0 {LENS}");
    let trace = trace(&words, &["--world", world]);
    let vertex = &trace["vertices"][0];
    assert_near(&vertex["local"], &[1.0, 0.0, 0.0]);
    assert_near(&vertex["world"], &[1.0, 1.0, 0.0]);
    assert_near(&vertex["view"], &[1.0, 1.0, 2.0]);
    assert_near(&vertex["clip"], &[0.5, 1.0, 1.5, 2.0]);
    assert_near(&vertex["ndc"], &[0.25, 0.5, 0.75]);
    assert_near(&vertex["screen"], &[125.0, 25.0, 0.75]);
    assert_eq!(trace["vertices"][1].get("screen"), Some(&Value::Null));
    assert_eq!((&trace["verdict"], &trace["hints"]), (&json!("clipped"), &json!([])));
}

#[test]
fn a_pasted_projection_gives_up_its_field_of_view_and_planes() {
    // cot(fov / 2) is 1, far / (far - near) is 1.25, and near times that is 2.5.
    let words = "--vertex 0,0,5 --proj 0.5,0,0,0,0,1,0,0,0,0,1.25,1,0,0,-2.5,0";
    let found = &trace(words, &[])["projection"];
    assert_near(&json!([found["fov"], found["near"], found["far"]]), &[90.0, 2.0, 10.0]);
    let table = succeeds(southpaw().arg("trace").args(words.split(' ')));
    assert!(table.contains("field of view 90 degrees, near 2, far 10\n"), "{table}");

    // Depth is 2 / z.
    let found = &trace("--vertex 0,0,5 --proj 1,0,0,0,0,1,0,0,0,0,0,1,0,0,2,0", &[])["projection"];
    assert!(found["near"] == 2.0 && found["far"].is_null() && found["reversed"] == true, "{found}");
}

#[test]
fn every_verdict_is_a_success() {
    for (flags, verdict) in [
        ("--cull back", "visible"),
        ("--cull front", "culled"),
        ("--front ccw", "culled"),
        ("--front ccw --cull none", "visible"),
        ("--viewport 0,100,200,-100,0,0.5", "culled"),
        ("--eye 3,0,0 --target 3,0,1", "clipped"),
        ("--convention opengl", "outside"),
        ("--world 1,0,0,0,0,0,0,0,0,0,1,0,0,0,0,1", "degenerate"),
    ] {
        assert_eq!(trace(&format!("{TRIANGLE} {LENS} {flags}"), &[])["verdict"], verdict, "{flags}");
    }
}

#[test]
fn the_table_needs_no_driver_and_names_a_mirror() {
    let words = format!("trace {TRIANGLE} {LENS} --world -1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1");
    let table = succeeds(southpaw().args(words.split(' ')).env("VK_DRIVER_FILES", "no-driver.json"));
    for word in ["local", "ndc", "polygon", "culled: counter-clockwise on screen", "hint", "mirror"] {
        assert!(table.contains(word), "{word} is not in\n{table}");
    }
}

#[test]
fn impossible_arguments_are_usage_errors() {
    for (words, message) in [
        ("--json", "--vertex"),
        ("--vertex 1,2", "X,Y,Z"),
        ("--vertex 1,2,nan", "finite"),
        ("--vertex 0,0,1 --vertex 0,0,2 --vertex 0,0,3 --vertex 0,0,4", "1 to 3"),
        ("--vertex 0,0,1 --proj 1,2,3", "16 numbers"),
        ("--vertex 0,0,1 --near 5 --far 2", "near plane"),
        ("--vertex 0,0,1 --fov 180", "degrees"),
        ("--vertex 0,0,1 --eye 1,1,1 --target 1,1,1", "target"),
        ("--vertex 0,0,1 --viewport 0,0,8", "X,Y,W,H"),
        ("--vertex 0,0,1 --viewport 0,0,8,0", "viewport"),
        ("--vertex 0,0,1 --fov 60 --proj 1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1", "cannot be used with"),
    ] {
        fails(southpaw().arg("trace").args(words.split(' ')), 2, message);
    }
}

#[test]
fn verify_counts_the_area_of_the_triangle() {
    for (gpu, has_stream_out) in [("lavapipe", true), ("swiftshader", false)] {
        let trace = trace(&format!("{TRIANGLE} {LENS} --verify --gpu {gpu}"), &[]);
        let verify = &trace["verify"];
        assert_eq!(verify["agrees"], true, "{verify}");
        // Half of 100 × 50. Both slanted edges run through pixel centres, and only the left one owns them.
        assert_eq!(verify["pixels"], 2500);
        assert_eq!(verify["clip"].is_array(), has_stream_out);
    }
}

/// One to three vertices, mostly three, in and around the view of a camera 3 units from the origin.
fn inputs() -> impl Strategy<Value = TraceInput> {
    let vertices = prop::collection::vec(prop::array::uniform3(-1.0_f32..1.0), 3);
    let count = prop::sample::select(vec![1, 2, 3, 3, 3, 3, 3, 3]);
    let spread = prop::sample::select(vec![0.8_f32, 3.0, 6.0]);
    let convention = prop::sample::select(vec![Convention::Direct3D, Convention::Vulkan, Convention::OpenGl]);
    let cull = prop::sample::select(vec![Cull::None, Cull::Front, Cull::Back]);
    let front = prop::sample::select(vec![None, Some(Winding::Clockwise), Some(Winding::CounterClockwise)]);
    let viewport = prop::sample::select(vec![
        Viewport::new(0.0, 0.0, 96.0, 64.0),
        Viewport::new(-7.0, 30.0, 96.0, 64.0),
        Viewport::new(0.0, 64.0, 96.0, -64.0),
    ]);
    (vertices, count, spread, convention, cull, front, viewport).prop_map(
        |(vertices, count, spread, convention, cull, front, viewport)| {
            let vertices: Vec<Vec3> = vertices.iter().take(count).map(|&p| Vec3::from(p) * spread).collect();
            let mut input = TraceInput::new(&vertices);
            input.view = convention.look_at(vec3(1.0, 2.0, -2.0), Vec3::ZERO, Vec3::Y).unwrap();
            input.projection = convention.perspective(1.0, 1.5, 1.0, 5.0).unwrap();
            (input.convention, input.cull, input.front, input.viewport) = (convention, cull, front, viewport);
            input
        },
    )
}

#[test]
fn the_devices_agree_with_the_verdicts_on_random_primitives() {
    each_device(|device| {
        let verdicts = std::cell::RefCell::new(Vec::new());
        let config = Config { cases: 100, failure_persistence: None, ..Config::default() };
        let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
        let result = runner.run(&inputs(), |input| {
            let (trace, found) = (math::trace(&input).unwrap(), verify(device, &input).unwrap());
            prop_assert!(found.agrees(), "{:?}\n{}", found, trace);
            prop_assert!(found.expected_pixels.contains(&found.pixels));
            prop_assert!(found.pixels == 0 || !matches!(trace.verdict, Verdict::Outside | Verdict::Culled));
            prop_assert_eq!(found.clip.is_some(), device.supports(Feature::StreamOut));
            verdicts.borrow_mut().push(trace.verdict);
            Ok(())
        });
        result.unwrap();
        for verdict in [Verdict::Outside, Verdict::Culled, Verdict::Clipped, Verdict::Visible] {
            assert!(verdicts.borrow().contains(&verdict), "no case was {verdict}");
        }
    });
}
