//! SPIR-V from elsewhere: what a release saved keeps its meaning, and what is damaged is refused without a panic.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};
use southpaw::gpu::{PipelineDesc, Shader};

use super::{VERTEX, assert_draws, bind_counting};
use crate::support::each_device;

const SPIRV: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/tests/reference_transform.vert.spv"));

#[test]
fn what_a_release_saved_means_the_same() {
    let load = |name: &str| {
        let path = format!("{}/tests/reference/saved/{name}.spv", env!("CARGO_MANIFEST_DIR"));
        Shader::new(name, &std::fs::read(path).unwrap()).unwrap()
    };
    let cover = load("shaders/spirv/check/plain.hlsl.CoverVS");
    // Each float of a buffer holds its own index, so these are the offsets in floats, 3 squared, and -7 % 3.
    for (name, keys, expected) in [
        ("shaders/spirv/check/packing.hlsl.PS", &[("b0", 0), ("t0", 0)][..], [5.0, 8.0, 23.0, 10.0]),
        ("placed.dxc", &[("b0", 0)][..], [4.0, 1.0, 9.0, -1.0]),
        ("placed.shaderc", &[("b0", 0)][..], [4.0, 1.0, 9.0, -1.0]),
    ] {
        let desc = PipelineDesc::new(name, &cover, &load(name));
        each_device(|device| {
            assert_draws(device, desc.clone(), expected, |pass| {
                bind_counting(pass, 0, keys);
                pass.draw(0..3, 0..1);
            });
        });
    }
}

#[test]
fn spirv_that_is_cut_short_or_is_not_spirv_is_refused() {
    assert_eq!(Shader::with_entry("whole", SPIRV, "main").unwrap().stage(), VERTEX);
    for length in 0..SPIRV.len() {
        assert!(Shader::new("cut", &SPIRV[..length]).is_err(), "{length} bytes passed");
    }
    assert!(Shader::new("text", b"#version 450\n").unwrap_err().to_string().contains("not SPIR-V"));
    assert!(Shader::with_entry("whole", SPIRV, "vs").unwrap_err().to_string().contains("\"main\""));
}

#[test]
fn damaged_spirv_is_read_or_refused_by_name() {
    let config = ProptestConfig { cases: 5000, failure_persistence: None, ..ProptestConfig::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    // Small numbers pass for IDs and counts, so they get further into the parser than random bits do.
    let word = prop_oneof![0..64_u32, any::<u32>(), Just(u32::MAX)];
    let edits = proptest::collection::vec((any::<Index>(), word), 1..6);
    let outcome = runner.run(&edits, |edits| {
        let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(SPIRV);
        for (index, word) in edits {
            *index.get_mut(&mut words) = word;
        }
        if let Err(error) = Shader::new("damaged.spv", bytemuck::cast_slice(&words)) {
            prop_assert!(error.to_string().contains("damaged.spv"));
        }
        Ok(())
    });
    outcome.unwrap();
}
